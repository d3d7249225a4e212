"""The intervals in which two rhythms keep step, as a plain value."""

from dataclasses import asdict, astuple, dataclass, field
from typing import TYPE_CHECKING, Any

from bifurc.arrays import Array
from bifurc.results.numbers import short
from bifurc.results.panelled import Panelled
from bifurc.results.records import record_of
from bifurc.results.report import Report, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class CoupledInterval:
    """Attributes:
    r, difference: the length and the angle, in radians, of the mean of exp(i(first − second)) over the interval.
    """

    start: float
    end: float
    r: float
    difference: float


@dataclass(frozen=True, eq=False)
class Coupling(Panelled):
    """Attributes:
    difference: the first phase less the second at each time, between −π and π.
    r: R in the window around each time.
    strength: the share of the recording that lies in the intervals.
    """

    t: Array = field(repr=False)
    difference: Array = field(repr=False)
    r: Array = field(repr=False)
    intervals: tuple[CoupledInterval, ...]
    strength: float
    threshold: float
    incomplete: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw R and the phase difference against time, shade the coupled intervals, and return the axes."""
        from bifurc.plot.locking import draw_coupling

        return draw_coupling(self, ax)

    def to_dict(self) -> dict[str, Any]:
        intervals = [asdict(each) for each in self.intervals]
        return record_of(self, ("strength", "threshold", "t", "r", "difference")) | {"intervals": intervals}

    def _table(self) -> dict[tuple[str, str], Array]:
        return {(name, ""): getattr(self, name) for name in ("t", "r", "difference")}

    def _report(self) -> Report:
        heading = f"Coupling strength {self.strength:.3f}, for t from {short(self.t[0])} to {short(self.t[-1])}"
        rows = [[short(value, digits=4) for value in astuple(each)] for each in self.intervals]
        table = Table("Coupled intervals", ["start", "end", "R", "phase difference (rad)"], rows)
        return Report([heading], [table], self.incomplete, self.notes)
