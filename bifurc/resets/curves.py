"""Curves of cycles with resets in two parameters, as the zeros of one function on the surface of all such cycles.

The method is that of `cycles.surface`: Newton's method needs the function's slope only in the surface's two directions.
"""

import math
from abc import abstractmethod

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.corrector import correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.defining_system import NewtonStep
from bifurc.continuation.detection import SignChange, TestValues
from bifurc.continuation.one_parameter_kernels import count_unstable
from bifurc.continuation.unknowns import PARAMETERS, length
from bifurc.cycles import floquet
from bifurc.problem.kinds import End, Ending, Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances import resets as tolerances
from bifurc.problem.tolerances.cycles import DOUBLE_MULTIPLIER_RADIUS, MAX_FINAL_UPDATE
from bifurc.resets.course import Hazard, least_margin
from bifurc.resets.cycle_system import ResetSystem, reset_system
from bifurc.resets.infinite_period import equilibrium_beside, log_sensitivity
from bifurc.resets.starts import SEED_DAMPING


class ResetCurve(ResetSystem):
    """The shooting equations G(u) = 0 with two free parameters, and one scalar `condition` g(u) = 0."""

    @abstractmethod
    def condition(self, u: Array) -> float:
        """The function g, which is zero on the curve."""

    @classmethod
    def through(cls, plane: ContinuationProblem, point: CurvePoint) -> CurvePoint | None:
        """The first point of the curve through a special point of a slice, or through the end of another curve."""
        old = reset_system(point)
        system = cls(plane, old.integrator, old.legs, old.first_period)
        system.sizes = old.sizes
        u = np.append(old.table(point.u), old.problem.parameters(point.u))
        system.set_out_from(point)
        directions = system._surface(u)
        if directions is None:
            return None
        _, basis = directions
        first, second = system._slopes(u, system.condition(u), basis)
        start = correct(system, u, second * basis[0] - first * basis[1], damping=SEED_DAMPING)
        return None if start is None else system.adapt(start)

    def set_out_from(self, point: CurvePoint) -> None:
        """Take from the first point whatever else defines the curve."""

    def newton(self, u: Array, normal: Array) -> NewtonStep:
        """Step onto the surface, and then within it to the zero of g."""
        failure = NewtonStep(np.full(len(u), np.nan), np.full(len(u), np.nan))
        shot = self.shot(u)
        directions = self._surface(u)
        if directions is None:
            return failure
        onto_surface, basis = directions
        value = self.condition(u)
        distance = length(self.weights(u) * onto_surface)
        slopes = self._slopes(u, value, basis)
        if distance > MAX_FINAL_UPDATE**2:
            value += distance * self._slopes(u, value, onto_surface[None] / distance)[0]
        try:
            right_sides = np.array([[-value, 0.0], [-normal @ onto_surface, 1.0]])
            shares = np.linalg.solve(np.array([slopes, basis @ normal]), right_sides)
        except np.linalg.LinAlgError:
            return failure
        update, tangent = shares.T @ basis
        return NewtonStep(onto_surface + update, tangent, shot)

    def _surface(self, u: Array) -> tuple[Array, Array] | None:
        """The shortest Newton update onto the surface, and two orthonormal directions in it."""
        shot = self.shot(u)
        if shot is None:
            return None
        weights = self.weights(u)
        jacobian = shot.jacobian(self.problem.active) / weights
        row_sizes = np.abs(jacobian).max(axis=1)
        if not (np.isfinite(jacobian).all() and row_sizes.all()):
            return None
        left, values, right = np.linalg.svd(jacobian / row_sizes[:, None])
        update = -(shot.residual() / row_sizes @ left / values) @ right[: len(values)]
        return update / weights, right[len(values) :] / weights

    def _slopes(self, u: Array, value: float, directions: Array) -> Array:
        """The derivatives of g in directions of scaled length 1, by forward differences from value = g(u)."""
        step = tolerances.CONDITION_DIFFERENCE
        return np.array([(self.condition(u + step * direction) - value) / step for direction in directions])

    def critical(self, multipliers: Array) -> list[int]:
        """The indices of the multipliers that define the curve."""
        return []

    def own_tests(self, point: CurvePoint, multipliers: Array, error_bound: float) -> tuple[list[float], list[float]]:
        """The test functions and their noise."""
        return [], []

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        """The `own_tests`, and the stability in all directions but the critical ones."""
        multipliers, error_bound = self.multipliers(self.shot_at(point))
        values, noise = self.own_tests(point, multipliers, error_bound)
        critical = self.critical(multipliers)
        others = [log for index, log in enumerate(floquet.log_moduli(multipliers)) if index not in critical]
        return TestValues(values, noise, multipliers, count_unstable(others, error_bound))

    def classify(self, change: SignChange, point: CurvePoint) -> Kind | None:
        return None


class MultiplierCurve(ResetCurve):
    """The cycles that have the multiplier `target`. At a `resonance`, a second multiplier equals it."""

    target: float
    resonance: Kind

    def condition(self, u: Array) -> float:
        multipliers, _ = self.multipliers(self.shot(u))
        sign, log = floquet.characteristic(multipliers, self.target)
        return float(sign * np.exp(log))

    def critical(self, multipliers: Array) -> list[int]:
        return [int(np.abs(multipliers - self.target).argmin())]

    def own_tests(self, point: CurvePoint, multipliers: Array, error_bound: float) -> tuple[list[float], list[float]]:
        return [floquet.double_multiplier_test(multipliers, self.target)], [error_bound]

    def classify(self, change: SignChange, point: CurvePoint) -> Kind | None:
        if np.count_nonzero(np.abs(point.test_values.spectrum - self.target) < DOUBLE_MULTIPLIER_RADIUS) > 1:
            return self.resonance
        return None


class DoublingCurve(MultiplierCurve):
    """The cycles that have a multiplier −1."""

    kind = Kind.PD
    target = -1.0
    resonance = Kind.R2


class FoldCurve(MultiplierCurve):
    """The cycles that have a multiplier 1. At a cusp the parameters stop, and turn back against their `heading`."""

    kind = Kind.LPC
    target = 1.0
    resonance = Kind.R1
    heading = np.zeros(2)

    def adapt(self, point: CurvePoint) -> CurvePoint:
        adapted = super().adapt(point)
        assert isinstance(adapted.system, FoldCurve)
        velocity = self._velocity(point)
        adapted.system.heading = velocity / (length(velocity) or 1.0)
        return adapted

    def _velocity(self, point: CurvePoint) -> Array:
        return point.tangent[PARAMETERS] / self.box.width

    def own_tests(self, point: CurvePoint, multipliers: Array, error_bound: float) -> tuple[list[float], list[float]]:
        values, noise = super().own_tests(point, multipliers, error_bound)
        return [*values, float(self.heading @ self._velocity(point))], [*noise, tolerances.CURVE_TURN_NOISE]

    def classify(self, change: SignChange, point: CurvePoint) -> Kind | None:
        if change.index == 0:
            return super().classify(change, point)
        return Kind.CPC if length(self._velocity(point)) < tolerances.MAX_CUSP_SPEED else None


class TorusCurve(ResetCurve):
    """The cycles that have two multipliers exp(±iθ). The curve ends where they meet on the real axis."""

    kind = Kind.NS
    terminal = frozenset({Kind.R1, Kind.R2})

    def condition(self, u: Array) -> float:
        multipliers, _ = self.multipliers(self.shot(u))
        products, _, _ = floquet.pair_products(multipliers)
        return floquet.multiplier_test(products, 1.0)

    def critical(self, multipliers: Array) -> list[int]:
        return list(floquet.torus_pair(multipliers))

    def own_tests(self, point: CurvePoint, multipliers: Array, error_bound: float) -> tuple[list[float], list[float]]:
        cosine = float(multipliers[self.critical(multipliers)].sum().real / 2)
        return [1 - cosine, 1 + cosine], [error_bound, error_bound]

    def classify(self, change: SignChange, point: CurvePoint) -> Kind | None:
        return (Kind.R1, Kind.R2)[change.index]


class GrazingCurve(ResetCurve):
    """The cycles on which the margin of one `hazard` is zero. The curve ends where that of another is."""

    kind = Kind.GRAZING
    hazard: Hazard

    def set_out_from(self, point: CurvePoint) -> None:
        old = reset_system(point)
        course = old.course(point.u)
        assert course is not None
        own = old.hazard if isinstance(old, GrazingCurve) else None
        margins = {hazard: margin for hazard, margin in course.margins.items() if hazard != own}
        self.hazard = min(margins, key=margins.__getitem__)

    def condition(self, u: Array) -> float:
        course = self._followed(u, sampled=False)
        return math.nan if course is None else course.margins.get(self.hazard, math.nan)

    def threshold_margin(self, u: Array) -> float:
        return least_margin(self.course(u), self.hazard)

    def movement(self, before: CurvePoint, after: CurvePoint) -> float:
        """On a leg that only touches its threshold, a multiplier is infinite."""
        return 0.0

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        """No test function. Beside a leg that only touches its threshold, the cycles are unstable or fully reset."""
        multipliers, error_bound = self.multipliers(self.shot_at(point))
        return TestValues([], [], multipliers, count_unstable(floquet.log_moduli(multipliers), error_bound))


class HomoclinicCurve(ResetCurve):
    """The cycles just beside a homoclinic orbit: their period has a fixed, large sensitivity to the parameters."""

    kind = Kind.HOM

    def condition(self, u: Array) -> float:
        return log_sensitivity(self, u)

    def movement(self, before: CurvePoint, after: CurvePoint) -> float:
        return 0.0

    def ending(self, before: CurvePoint, after: CurvePoint) -> Ending | None:
        """The curve ends where its saddle vanishes in a fold, or passes the threshold."""
        if equilibrium_beside(after) is None:
            return End.PERIOD
        return super().ending(before, after)


CURVES: dict[Kind, type[ResetCurve]] = {
    curve.kind: curve for curve in (DoublingCurve, FoldCurve, TorusCurve, GrazingCurve, HomoclinicCurve)
}
