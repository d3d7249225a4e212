"""Curves of folds, period doublings and Neimark–Sacker points of a map in two parameters.

Each is the shooting equations with one more, g(M) = 0, on the monodromy matrix. Its gradient has the form
dg = Σ w dM v for one or two pairs of vectors, and dM is a sum of one term for each iterate, so the map's Hessians give
it exactly.

    Curve   g                                       Points on it
    fold    the least singular value of M − 1       cusp (CP, CPC), 1:1 resonance (R1)
    PD      the least singular value of M + 1       generalised doubling (GPD), 1:2 resonance (R2)
    NS      μ1 μ2 − 1, for the critical pair        R1, R2, R3, R4, Chenciner point (CH)

A Newton step for a singular value is that of a minimally augmented system whose borders are renewed every time.
"""

import math
from abc import abstractmethod

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.bordered import solve_bordered
from bifurc.continuation.corrector import Damping, correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.defining_system import NewtonStep
from bifurc.continuation.detection import SignChange, TestFunction, TestValues
from bifurc.continuation.one_parameter_kernels import count_unstable
from bifurc.continuation.unknowns import PARAMETERS, length
from bifurc.cycles.floquet import log_moduli, torus_pair
from bifurc.maps.multipliers import carried_back, carried_forward, crossing_test, monodromy, null_vectors, without_one
from bifurc.maps.normal_forms import cubic_coefficient, fold_coefficients
from bifurc.maps.shooting import ShootingSystem
from bifurc.problem.kinds import End, Ending, Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances import maps as tolerances

Condition = tuple[float, list[tuple[Array, Array]]]
"""The value of g, and the pairs (w, v) of its gradient."""

CURVE_NOISE_FACTOR = 1e3  # on a curve, the multipliers also carry the error with which its condition is solved


class MultiplierCurve(ShootingSystem):
    """A defining system with u = (x_0, ..., x_(k−1), p1, p2), on which some multipliers are critical."""

    @abstractmethod
    def condition(self, matrix: Array) -> Condition:
        """g and its gradient at the monodromy matrix."""

    def equations(self, u: Array) -> tuple[Array, Array]:
        """The residuals of all the equations, and their Jacobian. They are NaN where the map is undefined."""
        z = self.z(u)
        jets = self.field.image(z)
        residual, jacobian = self.shooting(u, jets)
        jacobians, units = self.scaled_jacobians(u, jets)
        gradient = np.zeros((self.period, self.n + 2))
        try:
            value, pairs = self.condition(monodromy(jacobians))
        except np.linalg.LinAlgError:
            value = math.nan
            pairs = []
        for left, right in pairs:
            v = carried_forward(jacobians, right)[:-1] * units
            w = carried_back(jacobians, left) / units
            gradient += np.einsum("iab,ib->ia", self.field.hessians(z, w)[:, :, : self.n], v)
        row = np.append(gradient[:, : self.n], gradient[:, self.n :].sum(axis=0))
        return np.append(residual, value), np.vstack([jacobian, row])

    def newton(self, u: Array, normal: Array) -> NewtonStep:
        residual, jacobian = self.equations(u)
        return solve_bordered(jacobian, residual, normal, self.weights(u))

    def through(self, u: Array) -> CurvePoint | None:
        """The point of this curve that is nearest to u = (iterates, p1, p2), which lies on it or close by."""
        weights = self.weights(u)
        scaled = self.equations(u)[1] / weights
        scaled /= np.abs(scaled).max(axis=1, keepdims=True)
        if not np.isfinite(scaled).all():
            return None
        return correct(self, u, np.linalg.svd(scaled)[2][-1] / weights, damping=Damping())

    def cost(self) -> float:
        return 2 * super().cost() + self.period / 100

    def _tests(self, tests: list[tuple[float, float]], multipliers: Array, others: Array) -> TestValues:
        """The test functions, each with its noise. Only the `others` among the multipliers decide the stability."""
        values, noises = (list(column) for column in zip(*tests, strict=True))
        return TestValues(values, noises, multipliers, count_unstable(log_moduli(others), self._noise))

    @property
    def _noise(self) -> float:
        return CURVE_NOISE_FACTOR * self.error


class RealMultiplierCurve(MultiplierCurve):
    """A curve on which a multiplier has the value `target`."""

    target: float

    def condition(self, matrix: Array) -> Condition:
        value, left, right = null_vectors(matrix - self.target * np.eye(self.n))
        return value, [(left, right)]

    def _has_one_eigenvector(self, u: Array) -> bool:
        """Whether a double multiplier at `target` is a resonance. With two eigenvectors, two modes merely cross."""
        matrix = monodromy(self.scaled_jacobians(u)[0]) - self.target * np.eye(self.n)
        return bool(np.linalg.svd(matrix, compute_uv=False)[-2] > tolerances.EQUAL_MULTIPLIERS)


class FoldCurve(RealMultiplierCurve):
    """Folds. The one listed test function is that of R1. At a cusp the curve turns back on itself in the plane."""

    target = 1.0

    def __init__(self, problem: ContinuationProblem, period: int) -> None:
        super().__init__(problem, period)
        self.kind = self.for_period(Kind.LP, Kind.LPC)

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        multipliers = self.multipliers(point.u)
        others = without_one(multipliers, 1.0)
        return self._tests([crossing_test(others, 1.0, self._noise)], multipliers, others)

    def sign_changes(self, before: CurvePoint, after: CurvePoint) -> list[SignChange]:
        changes = super().sign_changes(before, after)
        if self._heading(before) @ self._heading(after) < 0:
            changes.append(CUSP)
        return changes

    def test_function(self, change: SignChange, before: CurvePoint) -> TestFunction:
        if change.index == CUSP.index:
            return lambda point: float(self._heading(point) @ self._heading(before))
        return super().test_function(change, before)

    def classify(self, change: SignChange, point: CurvePoint) -> Kind | None:
        """Where the fold meets a branch point, the parameters do not act on it, and neither zero means what it says."""
        _, slopes = fold_coefficients(self, point.u)
        if length(slopes) < tolerances.MIN_TRANSVERSALITY:
            return None
        if change.index != CUSP.index:
            return Kind.R1 if self._has_one_eigenvector(point.u) else None
        is_double = np.any(np.abs(without_one(point.test_values.spectrum, 1.0) - 1) < tolerances.EQUAL_MULTIPLIERS)
        if is_double or length(self._heading(point)) > tolerances.CUSP_SPEED:
            return None
        return self.for_period(Kind.CP, Kind.CPC)

    def ending(self, before: CurvePoint, after: CurvePoint) -> Ending | None:
        """The edge of an Arnold tongue also ends where the tongue has become too narrow for doubles."""
        if self._is_flat(after) and not self._is_flat(before):
            return End.STALLED
        return super().ending(before, after)

    def _is_flat(self, point: CurvePoint) -> bool:
        """Whether a cycle's fold has all but lost its quadratic term, though it is at no cusp."""
        if self.period == 1:
            return False
        quadratic, _ = fold_coefficients(self, point.u)
        return abs(quadratic) < tolerances.MIN_FOLD_COEFFICIENT * length(self._heading(point))

    def _heading(self, point: CurvePoint) -> Array:
        """The parameters' part of the tangent, scaled."""
        return point.tangent[PARAMETERS] / self.box.unit


CUSP = SignChange(1)


class DoublingCurve(RealMultiplierCurve):
    """Period doublings. The test functions are those of R2 and of GPD."""

    kind = Kind.PD
    target = -1.0

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        """l1 has a pole where another multiplier is ±1, so it is multiplied by the functions that vanish there."""
        multipliers = self.multipliers(point.u)
        others = without_one(multipliers, -1.0)
        resonance = crossing_test(others, -1.0, self._noise)
        factor = resonance[0] * crossing_test(others, 1.0, self._noise)[0]
        l1 = cubic_coefficient(self, point.u, -1.0)
        return self._tests([resonance, (factor * l1.value, abs(factor) * l1.noise)], multipliers, others)

    def classify(self, change: SignChange, point: CurvePoint) -> Kind | None:
        if change.index == 0:
            return Kind.R2 if self._has_one_eigenvector(point.u) else None
        if np.any(np.abs(np.abs(without_one(point.test_values.spectrum, -1.0)) - 1) < tolerances.EQUAL_MULTIPLIERS):
            return None  # the factor has vanished, and l1 had no pole to cancel it
        return Kind.GPD


RESONANCES = {Kind.R1: 1.0, Kind.R2: -1.0, Kind.R3: -0.5, Kind.R4: 0.0}
"""cos θ at each strong resonance, where the critical multipliers are exp(±iθ)."""


class NeimarkSackerCurve(MultiplierCurve):
    """Neimark–Sacker points. The test functions are cos θ less its value at each of the RESONANCES, and then l1.

    Beyond R1 and R2 the equations go on to hold for neutral saddles, so the curve ends there.
    """

    kind = Kind.NS
    terminal = frozenset({Kind.R1, Kind.R2})

    def condition(self, matrix: Array) -> Condition:
        """det A − 1, where A is M on the invariant plane of the pair. That plane is smooth where the two collide."""
        multipliers = np.linalg.eigvals(matrix)
        first, second = multipliers[list(torus_pair(multipliers))]
        quadratic = matrix @ matrix - (first + second).real * matrix + (first * second).real * np.eye(self.n)
        left, _, right = np.linalg.svd(quadratic)
        plane = right[-2:].T
        projection = np.linalg.solve(left[:, -2:].T @ plane, left[:, -2:].T)
        (a, b), (c, d) = projection @ matrix @ plane
        adjugate = np.array([[d, -b], [-c, a]])
        return a * d - b * c - 1, list(zip(adjugate @ projection, plane.T, strict=True))

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        """l1 has a pole where another multiplier is 1, so it is multiplied by a function that vanishes there."""
        multipliers = self.multipliers(point.u)
        others = np.delete(multipliers, torus_pair(multipliers))
        cosine = critical_cosine(multipliers)
        tests = [(cosine - value, self._noise) for value in RESONANCES.values()]
        if abs(cosine) < 1:
            factor = (1 - cosine**2) * crossing_test(others, 1.0, self._noise)[0]
            l1 = cubic_coefficient(self, point.u, complex(cosine, math.sqrt(1 - cosine**2)))
            tests.append((factor * l1.value, abs(factor) * l1.noise))
        else:
            tests.append((0.0, math.inf))
        return self._tests(tests, multipliers, others)

    def classify(self, change: SignChange, point: CurvePoint) -> Kind | None:
        if change.index < len(RESONANCES):
            return list(RESONANCES)[change.index]
        if np.any(np.abs(point.test_values.spectrum - 1) < tolerances.EQUAL_MULTIPLIERS):
            return None  # the factor has vanished, and l1 had no pole to cancel it
        return Kind.CH


def critical_cosine(multipliers: Array) -> float:
    """cos θ of the pair exp(±iθ) on a Neimark–Sacker curve. Its size exceeds 1 at a neutral saddle."""
    return float(multipliers[list(torus_pair(multipliers))].sum().real / 2)
