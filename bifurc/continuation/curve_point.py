"""A point of a curve, with what has been computed at it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from bifurc.arrays import Array
from bifurc.continuation.detection import TestValues
from bifurc.lazy import cached_property
from bifurc.problem.kinds import Event, Kind
from bifurc.problem.tolerances.parameter_range import EDGE_TOLERANCE

if TYPE_CHECKING:
    from bifurc.continuation.defining_system import DefiningSystem


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """A solution u of G(u) = 0, with the curve's tangent there.

    What follows from u, such as the spectrum, is computed when it is first asked for, and kept.

    Attributes:
        system: the defining system G.
        u: the unknowns; see `unknowns` for their layout.
        tangent: du/ds, of scaled length 1, in the direction in which the curve is followed.
        kind: the kind of special point or of edge. It is None at an ordinary point.
        error: the estimated error of a special point's parameters, in their own units.
        best: the same special point on a finer discretisation, if the system has one.
        by_products: those of the `NewtonStep` that found the point. Of its copies, only the `marked` have them.
    """

    system: "DefiningSystem"
    u: Array
    tangent: Array
    kind: Event | None = None
    error: float = 0.0
    best: "CurvePoint | None" = None
    by_products: object = field(default=None, init=False, repr=False)

    @classmethod
    def weighted(
        cls,
        system: "DefiningSystem",
        u: Array,
        tangent: Array,
        weights: Array,
        by_products: object = None,
    ) -> "CurvePoint":
        """A point whose weights are known already."""
        point = object.__new__(cls)  # the `__init__` of a frozen class would take longer than a compiled step
        known = vars(point)
        known["system"] = system
        known["u"] = u
        known["tangent"] = tangent
        known["weights"] = weights
        known["by_products"] = by_products
        return point

    def marked(self, kind: Event | None, error: float, best: "CurvePoint | None" = None) -> "CurvePoint":
        """The same point as a special one. It keeps what has been computed at it."""
        point = object.__new__(CurvePoint)
        vars(point).update(vars(self), kind=kind, error=error, best=best)
        return point

    @cached_property
    def weights(self) -> Array:
        """The reciprocal of each unknown's scale here."""
        return self.system.weights(self.u)

    @cached_property
    def test_values(self) -> TestValues:
        """The test functions and the spectrum."""
        return self.system.evaluate_tests(self)

    @cached_property
    def fingerprint(self) -> Array:
        """Scaled numbers by which this solution can be compared with one of another system."""
        return self.system.fingerprint(self.u)

    @cached_property
    def depth(self) -> float:
        """The distance to the nearest edge of the parameter range, in widths; negative outside."""
        return self.system.box.depth(self.u)

    @property
    def special_kind(self) -> Kind:
        """The kind of a point that is known to be a special point."""
        assert isinstance(self.kind, Kind)
        return self.kind

    @cached_property
    def inside(self) -> bool:
        """Whether the point is inside the parameter range or on its edge."""
        return self.depth >= -EDGE_TOLERANCE

    @property
    def parameters(self) -> list[float]:
        """The values of the parameters that vary along the curve."""
        values: list[float] = self.u[self.system.box.entries].tolist()
        return values

    def reversed(self) -> "CurvePoint":
        """The same solution as an ordinary point, heading the other way."""
        return CurvePoint(self.system, self.u, -self.tangent)
