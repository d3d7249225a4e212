"""What the curves share on which a cycle has a critical Floquet multiplier. Each kind has a file of its own."""

import logging
import math
from typing import Self

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.detection import SignChange, TestValues
from bifurc.continuation.one_parameter_kernels import count_unstable
from bifurc.continuation.two_parameters import in_plane
from bifurc.cycles import floquet
from bifurc.cycles.infinite_period import period_diverges
from bifurc.cycles.surface import SurfaceCurve
from bifurc.cycles.system import cycle_system
from bifurc.problem.kinds import Ending, Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances import cycles as tolerances

logger = logging.getLogger(__name__)


class MultiplierCurve(SurfaceCurve):
    """The cycles of a plane that have the nontrivial multiplier `target`.

    Attributes:
        resonance: the kind of point at which a second multiplier equals `target`.
    """

    target: float
    resonance: Kind
    collapse_distance = tolerances.CURVE_COLLAPSE_DISTANCE

    @classmethod
    def through_point(cls, plane: ContinuationProblem, point: CurvePoint) -> CurvePoint | None:
        """The first point of the curve through a special point of a slice."""
        u, across, outward = in_plane(point)
        return cls.on_mesh_of(plane, point).start(u, across, outward)

    @classmethod
    def on_mesh_of(cls, plane: ContinuationProblem, point: CurvePoint) -> Self:
        """This system on the mesh, and in the coordinates, of another curve's cycle."""
        old = cycle_system(point)
        return cls(plane.in_logarithms(old.problem.logarithms), old.mesh, old.forcing_periods, old.first_period)

    def multipliers(self, u: Array) -> Array:
        """The nontrivial multipliers, without the work of bounding their error."""
        values, _ = self.collocation.equations.multipliers(self.cycle(u), checked=False)
        return values

    def condition(self, u: Array) -> float:
        """Π(μ - target); or log(μ/target), if there is only one multiplier and it has the target's sign."""
        values = self.multipliers(u)
        if len(values) == 1 and values[0].real * self.target > 0:
            return float(np.log(values[0].real * self.target))
        sign, log = floquet.characteristic(values, self.target)
        return sign * math.exp(min(log, tolerances.MAX_LOG_CONDITION))

    def critical(self, multipliers: Array) -> list[int]:
        """The indices of the multipliers that define the curve."""
        return [int(np.abs(multipliers - self.target).argmin())]

    def own_tests(self, point: CurvePoint, multipliers: Array, error_bound: float) -> tuple[list[float], list[float]]:
        """The test functions and their noise. The one here is zero where a second multiplier equals `target`."""
        return [floquet.double_multiplier_test(multipliers, self.target)], [error_bound]

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        """The `own_tests`, and the stability in all directions but the critical ones."""
        multipliers, error_bound = self.collocation.multipliers(point)
        values, noise = self.own_tests(point, multipliers, error_bound)
        critical = self.critical(multipliers)
        others = [log for index, log in enumerate(floquet.log_moduli(multipliers)) if index not in critical]
        return TestValues(values, noise, multipliers, count_unstable(others, error_bound))

    def classify(self, test: SignChange, point: CurvePoint) -> Kind | None:
        multipliers = point.test_values.spectrum
        if np.count_nonzero(np.abs(multipliers - self.target) < tolerances.DOUBLE_MULTIPLIER_RADIUS) > 1:
            return self.resonance
        logger.debug("No resonance: %g is not a double multiplier among %s", self.target, multipliers)
        return None

    def ending(self, before: CurvePoint, after: CurvePoint) -> Ending | None:
        """The curve can also end on a curve of homoclinic orbits."""
        end = super().ending(before, after)
        if end is None and self.collocation.timing.has_free_period and period_diverges(before, after):
            return Kind.HOM
        return end
