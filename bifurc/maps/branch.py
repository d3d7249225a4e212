"""Branches of a map's fixed points and cycles in one parameter, with their special points.

Let μ1, μ2, ... be the multipliers by falling modulus, and d(σ) a function with the sign of det(M − σ).

    Test function             Its zero is
    d(1) / (dp/ds)            a branch point (BP, or BPC of a cycle)
    d(1), or else dp/ds       a fold (LP, or LPC)
    d(−1)                     a period doubling (PD)
    log|μj| + log|μ(j+1)|     a Neimark–Sacker point (NS), if the two are a complex pair

Here dp/ds is the parameter's share of the tangent. `continuation.one_parameter` has the first two.
"""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.bordered import solve_bordered
from bifurc.continuation.corrector import Damping, correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.defining_system import NewtonStep
from bifurc.continuation.detection import SignChange, TestFunction, TestValues, crossed
from bifurc.continuation.one_parameter import (
    branch_point_function,
    fold_and_branch_sign_changes,
    fold_and_branch_tests,
    pair_sums,
    stays_a_saddle,
)
from bifurc.continuation.one_parameter_kernels import BRANCHING_TEST, FIRST_OWN_TEST, count_unstable
from bifurc.continuation.unknowns import PARAMETER, unit_vector
from bifurc.cycles.floquet import characteristic, log_moduli
from bifurc.maps.multipliers import crossing_test
from bifurc.maps.normal_forms import first_lyapunov
from bifurc.maps.shooting import ShootingSystem
from bifurc.problem.kinds import Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.maps import EQUAL_MULTIPLIERS, MAX_PAIR_NOISE, MAX_PAIR_SUM, RESONANCE_DISTANCE

DOUBLING_TEST = FIRST_OWN_TEST
FIRST_PAIR_TEST = DOUBLING_TEST + 1
"""The indices of d(−1) and of log|μ1| + log|μ2| among the test functions. The other sums follow."""


class PeriodicBranch(ShootingSystem):
    """The defining system F(x_i, p) = x_(i+1), with u = (x_0, ..., x_(k−1), p)."""

    def __init__(self, problem: ContinuationProblem, period: int) -> None:
        super().__init__(problem, period)
        self.kind = self.for_period(Kind.EQUILIBRIUM, Kind.CYCLE)

    def newton(self, u: Array, normal: Array) -> NewtonStep:
        residual, jacobian = self.shooting(u, self.field.image(self.z(u)))
        return solve_bordered(jacobian, residual, normal, self.weights(u))

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        """The test functions for folds and branch points, for doublings, and then the sums log|μj| + log|μ(j+1)|."""
        multipliers = self.multipliers(point.u)
        error = self.error
        if self.lies_on_kink(point.u) or not np.isfinite(multipliers).all():
            error = math.inf
        growth = log_moduli(multipliers)
        values, noises = fold_and_branch_tests(point, *crossing_test(multipliers, 1.0, error))
        doubling, doubling_noise = crossing_test(multipliers, -1.0, error)
        values.append(doubling)
        noises.append(doubling_noise)
        for total, smaller in zip(pair_sums(growth), growth[1:], strict=True):
            values.append(max(-MAX_PAIR_SUM, min(total, MAX_PAIR_SUM)))
            # Rounding is in proportion to the largest multiplier.
            magnification = math.exp(min(max(growth[0], 0.0) - smaller, math.log(MAX_PAIR_NOISE / self.error)))
            noises.append(2 * error * max(magnification, 1.0))
        return TestValues(values, noises, multipliers, count_unstable(growth, error))

    def sign_changes(self, before: CurvePoint, after: CurvePoint) -> list[SignChange]:
        """The zeros to locate within a step: folds and branch points first, then the others."""
        changes = fold_and_branch_sign_changes(before, after)
        old = before.test_values.spectrum
        new = after.test_values.spectrum
        for index in crossed(before, after):
            j = index - FIRST_PAIR_TEST
            if index == DOUBLING_TEST:
                changes.append(SignChange(index))
            elif j >= 0 and not stays_a_saddle(log_moduli(old), log_moduli(new), j):
                # Symmetry can take two real multipliers through 1 together, while d(1) keeps its sign.
                is_branching = _is_double(old, j) and _is_double(new, j) and old[j].real > 0
                changes.append(SignChange(index, singular=is_branching))
        return changes

    def test_function(self, change: SignChange, before: CurvePoint) -> TestFunction:
        """The function in which a zero is located. For a branch point that is det(M − 1) / (dp/ds)."""
        if change.product:
            return branch_point_function(lambda point: characteristic(point.test_values.spectrum, 1.0)[1], before)
        return super().test_function(change, before)

    def classify(self, change: SignChange, point: CurvePoint) -> Kind | None:
        """The kind of a located zero. None at a neutral saddle, where two real multipliers have the product ±1."""
        if change.index == DOUBLING_TEST:
            return Kind.PD
        if change.index == BRANCHING_TEST or (change.index >= FIRST_PAIR_TEST and change.singular):
            return self.for_period(Kind.BP, Kind.BPC)
        if change.index < DOUBLING_TEST:
            return self.for_period(Kind.LP, Kind.LPC)
        multiplier = point.test_values.spectrum[change.index - FIRST_PAIR_TEST]
        if abs(abs(multiplier) - 1) > EQUAL_MULTIPLIERS:
            return None
        if abs(multiplier + 1) < EQUAL_MULTIPLIERS:
            return Kind.PD
        if abs(multiplier.imag) < EQUAL_MULTIPLIERS:
            return None
        return Kind.NS

    def coefficients(self, kind: Kind, u: Array) -> dict[str, float]:
        """l1 where the critical multipliers are simple and at no strong resonance, and the angle of a complex pair."""
        if kind not in (Kind.PD, Kind.NS):
            return {}
        multipliers = self.multipliers(u)
        critical = multipliers[np.abs(np.abs(multipliers) - 1) < EQUAL_MULTIPLIERS]
        if kind == Kind.PD:
            if len(critical) > 1:
                return {}
            return {"l1": first_lyapunov(self, u, -1.0)}
        upper = multipliers[multipliers.imag > 0]
        multiplier = complex(upper[np.argmin(np.abs(np.abs(upper) - 1))])
        angle = {"theta": float(np.angle(multiplier))}
        if len(critical) > 2 or any(abs(multiplier**order - 1) < RESONANCE_DISTANCE for order in (3, 4)):
            return angle
        return {"l1": first_lyapunov(self, u, multiplier), **angle}


def cycle_near(problem: ContinuationProblem, iterates: Array, value: float, damping: Damping) -> CurvePoint | None:
    """The cycle near these iterates at a value of the parameter, with its least period. None if none is found."""
    system = PeriodicBranch(problem, len(iterates))
    guess = np.append(iterates, value)
    point = correct(system, guess, unit_vector(len(guess), PARAMETER), damping=damping)
    if point is None or system.margin(point.u) < 0:
        return None
    if shorter := system.collapsed_period(point.u):
        return cycle_near(problem, system.iterates(point.u)[:shorter], value, damping)
    return point


def _is_double(multipliers: Array, j: int) -> bool:
    """Whether multipliers j and j + 1 are equal."""
    return bool(abs(multipliers[j] - multipliers[j + 1]) < EQUAL_MULTIPLIERS)
