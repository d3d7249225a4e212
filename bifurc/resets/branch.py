"""Branches of cycles with resets in one parameter, with their folds, branch points, doublings and tori.

The test functions are those of `cycles.branch`, but for one thing. Where a leg only touches its threshold, h' = 0 and
a multiplier passes through infinity. So Π(μ ∓ 1) is multiplied by the h' of the legs, which takes away that pole.
"""

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.bordered import solve_bordered
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.defining_system import NewtonStep
from bifurc.continuation.detection import SignChange, TestFunction, TestValues, crossed
from bifurc.continuation.one_parameter import branch_point_function, fold_and_branch_sign_changes, stays_a_saddle
from bifurc.continuation.one_parameter_kernels import BRANCHING_TEST, FIRST_OWN_TEST, SINGULARITY_TEST, TURNING_TEST
from bifurc.cycles import floquet
from bifurc.cycles.branch import multiplier_tests
from bifurc.problem.kinds import End, Ending, Kind
from bifurc.problem.tolerances import resets as tolerances
from bifurc.resets.cycle_system import ResetSystem
from bifurc.resets.infinite_period import infinite_period_limit

DOUBLING_TEST = FIRST_OWN_TEST
FIRST_PAIR_TEST = FIRST_OWN_TEST + 1


class ResetBranch(ResetSystem):
    """The shooting equations with one free parameter."""

    kind = Kind.CYCLE

    def newton(self, u: Array, normal: Array) -> NewtonStep:
        shot = self.shot(u)
        if shot is None:
            return NewtonStep(np.full(len(u), np.nan), np.full(len(u), np.nan))
        step = solve_bordered(shot.jacobian(self.problem.active), shot.residual(), normal, self.weights(u))
        return step._replace(by_products=shot)

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        multipliers, error_bound = self.multipliers(self.shot_at(point))
        side = float(np.prod(np.sign(self._speeds(point))))
        return multiplier_tests(point, multipliers, error_bound, tolerances.TURN_NOISE, side)

    def _speeds(self, point: CurvePoint) -> Array:
        """h' at the end of each leg that is not steep."""
        shot = self.shot_at(point)
        if shot is None:
            return np.full(1, np.nan)
        return shot.speeds[[not leg.is_steep for leg in self.legs]]

    def sign_changes(self, before: CurvePoint, after: CurvePoint) -> list[SignChange]:
        if not (before.inside or after.inside):
            return []
        changes = fold_and_branch_sign_changes(before, after)
        first = floquet.log_moduli(before.test_values.spectrum)
        second = floquet.log_moduli(after.test_values.spectrum)
        for index in crossed(before, after):
            pair = index - FIRST_PAIR_TEST
            if index == DOUBLING_TEST or (pair >= 0 and not stays_a_saddle(first, second, pair)):
                changes.append(SignChange(index))
        return changes

    def test_function(self, change: SignChange, before: CurvePoint) -> TestFunction:
        if change.product:
            return branch_point_function(lambda point: self._characteristic(point, 1)[1], before)
        if change.index not in (SINGULARITY_TEST, DOUBLING_TEST):
            return super().test_function(change, before)
        target = 1 if change.index == SINGULARITY_TEST else -1
        _, level = self._characteristic(before, target)

        def polynomial(point: CurvePoint) -> float:
            sign, log = self._characteristic(point, target)
            return float(sign * np.exp(log - level))

        return polynomial

    @staticmethod
    def _characteristic(point: CurvePoint, target: float) -> tuple[float, float]:
        """The sign of Π(μ − target) Πh', and the logarithm of its magnitude."""
        assert isinstance(point.system, ResetBranch)
        sign, log = floquet.characteristic(point.test_values.spectrum, target)
        speeds = point.system._speeds(point)
        return sign * float(np.prod(np.sign(speeds))), log + float(np.log(np.abs(speeds)).sum())

    def classify(self, change: SignChange, point: CurvePoint) -> Kind | None:
        """A zero is a special point only if a multiplier is critical there."""
        multipliers = point.test_values.spectrum
        if change.index >= FIRST_PAIR_TEST:
            multiplier = multipliers[change.index - FIRST_PAIR_TEST]
            if multiplier.imag and abs(abs(multiplier) - 1) < tolerances.CRITICAL_RADIUS:
                return Kind.NS
            return None
        target = -1 if change.index == DOUBLING_TEST else 1
        if not np.abs(multipliers - target).min() < tolerances.CRITICAL_RADIUS:
            return None
        if change.index == DOUBLING_TEST:
            return Kind.PD
        return Kind.BPC if change.index == BRANCHING_TEST else Kind.LPC

    def null_vector(self, point: CurvePoint) -> Array:
        """At a branch point, the null vector of the Jacobian that is normal to the tangent, of scaled length 1."""
        shot = self.shot(point.u)
        assert shot is not None
        matrix = np.vstack([shot.jacobian(self.problem.active) / point.weights, point.tangent * point.weights])
        _, _, rows = np.linalg.svd(matrix / np.abs(matrix).max(axis=1, keepdims=True))
        return np.asarray(rows[-1] / point.weights)

    def ending(self, before: CurvePoint, after: CurvePoint) -> Ending | None:
        """A branch can also end as its period grows without bound, or in a canard."""
        if limit := infinite_period_limit(before, after):
            return limit.ending
        if stands_still(before) and stands_still(after):
            return End.STALLED
        return super().ending(before, after)


def stands_still(point: CurvePoint) -> bool:
    """Whether the parameter changes along the branch by no more than the legs' errors, as in a canard."""
    return bool(abs(point.test_values.values[TURNING_TEST]) < tolerances.STANDSTILL)
