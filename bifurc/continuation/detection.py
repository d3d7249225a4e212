"""Test functions: their values at a point, and their changes of sign within a step.

A test function is a scalar function along a curve that changes sign at a special point.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bifurc.arrays import Array
from bifurc.continuation.control_kernels import sign_beyond
from bifurc.lazy import cached_property

if TYPE_CHECKING:
    from bifurc.continuation.curve_point import CurvePoint

TestFunction = Callable[["CurvePoint"], float]


@dataclass(eq=False)
class TestValues:
    """The test functions and the spectrum at one solution.

    Attributes:
        values: the value of each test function, in an order that the defining system fixes.
        noise: for each test function, the size below which its sign means nothing.
        spectrum: eigenvalues or multipliers, the least stable first.
        unstable: the number of unstable non-critical directions; None if it cannot be told.
    """

    values: list[float]
    noise: list[float]
    spectrum: Array
    unstable: int | None

    @cached_property
    def signs(self) -> list[int]:
        """+1 or -1 for each test function, and 0 where it is lost in its noise."""
        return list(map(sign_beyond, self.values, self.noise))


@dataclass(frozen=True)
class SignChange:
    """A test function that changes sign within a step, and how its zero is to be located.

    Attributes:
        index: the function's place in `TestValues.values`.
        singular: whether the corrector may fail at the zero itself, as where two curves cross.
        near: if given, the member of the spectrum nearest to this value is followed instead.
        product: whether a product over the whole spectrum, with the same sign, is tried first.
    """

    index: int
    singular: bool = False
    near: complex | None = None
    product: bool = False


def crossed(before: "CurvePoint", after: "CurvePoint") -> list[int]:
    """The indices of the test functions that have opposite signs, beyond noise, at two points."""
    first = before.test_values.signs
    second = after.test_values.signs
    if first == second:
        return []
    # An infinite spectrum is cut off at varying lengths, and so is the list of its test functions.
    pairs = zip(first, second, strict=False)
    return [index for index, (old, new) in enumerate(pairs) if old * new < 0]
