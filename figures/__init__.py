"""The published figures, one module per paper.

A function `figure_4()` returns Figure 4; one that has a quick mode takes `full`. A function `numbers()`, if there is
one, yields a `Stated` for each number that the paper prints.
"""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Stated:
    """A number in a paper, and ours.

    Attributes:
        paper: as printed, since its last digit matters: "0.30".
        within: the difference that counts as agreement. By default, half a unit of that digit.
    """

    what: str
    paper: str
    ours: float
    within: float | None = None
    note: str = ""

    @property
    def tolerance(self) -> float:
        return 0.5 * 10.0 ** Decimal(self.paper).as_tuple().exponent if self.within is None else self.within

    @property
    def agrees(self) -> bool:
        return bool(abs(self.ours - float(self.paper)) <= self.tolerance)
