"""Branches of cycles in one parameter, with their folds, branch points, period doublings and Neimark–Sacker points.

At a fold of cycles (LPC) two cycles meet and vanish: the parameter turns back along the branch, and a real Floquet
multiplier passes through +1. One is found in five stages, and the other special points in the same way.

1. `evaluate_tests` computes the nontrivial multipliers μ at each point, and from them and the tangent the test
   functions of the table below.
2. `sign_changes` compares their signs at the two ends of a step. Across a fold, SINGULARITY_TEST and TURNING_TEST both
   change sign, so their quotient does not.
3. `test_function` gives the function whose zero is the fold, Π(μ - 1). `continuation.events` finds that zero along the
   step by regula falsi, solving for a cycle at each trial with `newton`.
4. `classify` checks that a multiplier is 1 there, and that no second branch crosses. Then the point is an LPC.
5. `continuation.events` locates it again on a mesh twice as fine (`refined`), and reports the change as its error.

    Test function        Value                                       Zero at
    BRANCHING_TEST       SINGULARITY_TEST / TURNING_TEST             BPC
    SINGULARITY_TEST     the least |μ - 1|, with a sign              LPC, BPC
    TURNING_TEST         dp/ds, the parameter's share of the tangent LPC, and a pitchfork met from the side
    DOUBLING_TEST        the least |μ + 1|, with a sign              PD
    FIRST_PAIR_TEST + i  asinh log|μ_i μ_i+1|, by falling modulus    NS, and a neutral saddle, which is no bifurcation

The distances from ±1 are scaled to stay bounded, and their signs change where a real multiplier passes ±1.
"""

import logging
import math

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.corrector import point_at
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.defining_system import Corrector, NewtonStep
from bifurc.continuation.detection import SignChange, TestFunction, TestValues, crossed
from bifurc.continuation.one_parameter import (
    as_test_values,
    balances,
    branch_point_function,
    fold_and_branch_sign_changes,
    stays_a_saddle,
    turning_test,
)
from bifurc.continuation.one_parameter_kernels import (
    SINGULARITY_TEST,
    TURNING_TEST,
)
from bifurc.continuation.unknowns import PARAMETER, length
from bifurc.cycles import floquet
from bifurc.cycles.collocation import ByProducts
from bifurc.cycles.corrector_kernels import TANGENT, correct_cycle
from bifurc.cycles.infinite_period import infinite_period_end
from bifurc.cycles.multiplier_kernels import DOUBLING_TEST, FIRST_PAIR_TEST, branch_tests
from bifurc.cycles.system import CycleSystem
from bifurc.cycles.unknowns import LOG_PERIOD
from bifurc.problem.kinds import Ending, Kind, Unresolved, kind_of
from bifurc.problem.tolerances import cycles as tolerances

logger = logging.getLogger(__name__)

NOISE_SEED = np.random.SeedSequence(0)


class _Leap(SignChange):
    """A multiplier too large to be computed changes its sign as the parameter turns, as at the fold of a long canard.

    It passes +1 and -1 within rounding of the turn, so the turn locates both the fold and the period doubling.
    """


class CycleBranch(CycleSystem):
    """The collocation equations with one free parameter: u = (the cycle on its mesh, log T, p)."""

    kind = Kind.CYCLE
    is_thread_safe = True

    def newton(self, u: Array, normal: Array) -> NewtonStep:
        solutions, by_products = self.collocation.solve_bordered(u, [normal])
        return NewtonStep(solutions[0], solutions[1], by_products)

    @property
    def corrector(self) -> Corrector | None:  # type: ignore[override]
        """One kernel runs all the corrector's iterations, where they are the plainest and no subclass alters them."""
        if self.collocation.is_plain and type(self).newton is CycleBranch.newton:
            return self._correct_compiled
        return None

    def _correct_compiled(self, guess: Array, direction: Array, tolerance: float, limit: float) -> CurvePoint | None:
        problem = self.problem
        layout = self.collocation.layout
        u = np.empty(len(guess))
        solutions = np.empty((2, len(guess)))
        transfer_matrices = np.empty((len(self.mesh), self.field.n, self.field.n))
        iterations, last_update = correct_cycle(
            self.field.jet.handle,
            problem.blank,
            problem.active,
            layout.units,
            layout.unit_weights,
            self.mesh.times,
            guess,
            direction,
            tolerance,
            self.tolerance,
            limit,
            u,
            solutions,
            transfer_matrices,
        )
        self.work_counter.spent += abs(iterations) * self.cost()
        if iterations < 0:
            logger.debug("The corrector gave up after %d iterations near p = %.9g", -iterations, guess[PARAMETER])
            return None
        by_products = ByProducts(u)
        if last_update < self.tolerance:
            by_products.transfer_matrices = transfer_matrices
        return point_at(self, u, solutions[TANGENT], by_products)

    # Detection

    def is_watched(self, before: CurvePoint, after: CurvePoint) -> bool:
        """Outside the range a branch is followed only to see whether it comes back, which needs no multipliers."""
        return before.inside or after.inside

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        """The test functions of the module's table. A value within the multipliers' error bound has no sign."""
        multipliers, error_bound = self.collocation.multipliers(point)
        return multiplier_tests(point, multipliers, error_bound, tolerances.BRANCH_TURN_NOISE)

    def sign_changes(self, before: CurvePoint, after: CurvePoint) -> list[SignChange]:
        """The test functions whose zeros are to be located within a step, those of folds and branch points first."""
        if not self.is_watched(before, after):
            return []
        changed = crossed(before, after)
        if not changed:
            return []

        if (
            {SINGULARITY_TEST, TURNING_TEST, DOUBLING_TEST} <= set(changed)
            and _is_clipped(before)
            and _is_clipped(after)
        ):
            return [_Leap(SINGULARITY_TEST), _Leap(DOUBLING_TEST)]

        changes = fold_and_branch_sign_changes(before, after)
        if changes and changes[0].index == TURNING_TEST and _turns_by_mesh_error(before, after):
            logger.debug("The turn near p = %.10g is no fold: no multiplier is known to be near 1", after.u[PARAMETER])
            changes = []

        first = floquet.log_moduli(before.test_values.spectrum)
        second = floquet.log_moduli(after.test_values.spectrum)
        for index in changed:
            pair = index - FIRST_PAIR_TEST
            if index == DOUBLING_TEST:
                changes.append(SignChange(index))
            elif pair >= 0 and not stays_a_saddle(first, second, pair):
                # Symmetry can take two equal multipliers through +1 together, and the corrector is singular there.
                double = _is_positive_double(before, pair) and _is_positive_double(after, pair)
                changes.append(SignChange(index, singular=double))
        return changes

    # Location

    def test_function(self, test: SignChange, before: CurvePoint) -> TestFunction:
        """The function in which a zero is located: Π(μ - 1) for a fold, and Π(μ + 1) for a period doubling.

        These have the same zeros as the distances from ±1, and stay smooth where a huge multiplier sweeps through ±1
        in an instant. For a branch point, Π(μ - 1) is divided by dp/ds.
        """
        if isinstance(test, _Leap):
            return super().test_function(SignChange(TURNING_TEST), before)
        if test.product:
            return branch_point_function(_log_determinant, before)
        if test.index == SINGULARITY_TEST:
            return _characteristic_polynomial(1, before)
        if test.index == DOUBLING_TEST:
            return _characteristic_polynomial(-1, before)
        return super().test_function(test, before)

    # Classification

    def classify(self, test: SignChange, point: CurvePoint) -> Kind | None:
        if test.index == DOUBLING_TEST:
            return Kind.PD
        if isinstance(test, _Leap):
            return Kind.LPC
        if test.index >= FIRST_PAIR_TEST:
            return _classify_pair(test, point)
        return self._fold_or_branch_point(point)

    def _fold_or_branch_point(self, point: CurvePoint) -> Kind | None:
        """What a cycle is at which a multiplier passes +1, or at which the parameter turns."""
        tests = point.test_values
        offset = abs(tests.values[SINGULARITY_TEST])
        if tests.signs[SINGULARITY_TEST] and offset > tolerances.MAX_FOLD_OFFSET:
            logger.debug("No fold at p = %.10g: the nearest multiplier is %.3g from 1", point.u[PARAMETER], offset)
            return None
        to_doubling = self.cycle(point.u).distance_to_hopf_or_pd.get(Kind.PD, math.inf)
        if to_doubling < self.collapse_distance / tolerances.DOUBLING_APPROACH_FACTOR:
            logger.debug("No fold at p = %.10g: it is the period doubling at which the branch ends", point.u[PARAMETER])
            return None
        if not self._is_branch_point(point):
            return Kind.LPC
        if offset > tolerances.MAX_FOLD_OFFSET:  # such a cycle may be as nearly singular anywhere
            logger.debug("No branch point at p = %.10g: its multipliers are too inexact", point.u[PARAMETER])
            return None
        return Kind.BPC

    def _is_branch_point(self, point: CurvePoint) -> bool:
        """Whether the Jacobian, bordered by the tangent, is singular. It is at a branch point, and not at a fold.

        The response to a random right-hand side is compared with that a short way to either side. The test functions
        cannot decide this: on a canard the parameter turns by rounding alone, and a fold can look like a branch point.
        """
        step = self.resolution * point.tangent
        beside = min(length(self._response(point, point.u + step)), length(self._response(point, point.u - step)))
        return length(self._response(point, point.u)) > tolerances.MIN_BRANCH_POINT_RESPONSE * beside

    def _response(self, point: CurvePoint, u: Array) -> Array:
        """One step of inverse iteration, scaled: the bordered system's solution at u for a fixed random residual."""
        normal = point.weights**2 * point.tangent
        solutions, _ = self.collocation.solve_bordered(u, [normal], np.random.Generator(np.random.PCG64(NOISE_SEED)))
        return solutions[0] * point.weights

    def null_vector(self, point: CurvePoint) -> Array:
        """At a branch point, the unit null vector normal to the tangent. It is all that the `_response` consists of."""
        response = self._response(point, point.u)
        return response / length(response) / point.weights

    def same_point(self, first: CurvePoint, second: CurvePoint) -> bool:
        """Whether two special points are one. A branch point may be the same as a fold, or as an unresolved zero.

        A mesh that lacks the symmetry unfolds a pitchfork a little, so from the side it looks like a fold.
        """
        kinds = {first.kind, second.kind}
        if Kind.BPC not in kinds or not kinds <= {Kind.BPC, Kind.LPC, Unresolved.ZERO}:
            return super().same_point(first, second)
        gaps = np.abs(first.fingerprint - second.fingerprint)
        in_period_and_parameter = gaps[LOG_PERIOD:].max()  # a fingerprint ends as u does
        if Unresolved.ZERO in kinds or in_period_and_parameter < tolerances.UNFOLDING_TOLERANCE:
            return length(gaps) < tolerances.UNFOLDING_DISTANCE
        return False

    # Ends

    def is_near_birth(self, point: CurvePoint) -> bool:
        """Whether a multiplier is near 1, as one is beside the Hopf point or period doubling where a branch is born."""
        return bool(np.abs(point.test_values.spectrum - 1).min() < tolerances.BIRTH_MULTIPLIER_RADIUS)

    def _is_dying_out(self, before: CurvePoint, after: CurvePoint) -> bool:
        """Whether a population that is traced in its logarithm has all but vanished, and a multiplier has reached 1.

        The branch then crosses that of the cycles without it. In logarithms that crossing is infinitely far away.
        """
        if not self.problem.logarithms:
            return False
        dying = self.cycle(after.u).dying_populations
        if not dying or abs(after.test_values.values[SINGULARITY_TEST]) > tolerances.MAX_FOLD_OFFSET:
            return False
        return bool(np.all(self.cycle(after.u).x[:, dying].max(axis=0) < self.cycle(before.u).x[:, dying].max(axis=0)))

    def ending(self, before: CurvePoint, after: CurvePoint) -> Ending | None:
        """A branch can also end at infinite period, in HOM, HET or SNIC; and where a population dies out, in a BPC."""
        if self._is_dying_out(before, after):
            return Kind.BPC
        if self.collocation.timing.has_free_period:
            limit = infinite_period_end(before, after)
            if limit is not None:
                return kind_of(limit.point.kind)
        return super().ending(before, after)


def multiplier_tests(
    point: CurvePoint, multipliers: Array, error_bound: float, turn_noise: float, side: float = 1.0
) -> TestValues:
    """The test functions of the module's table, from a cycle's nontrivial multipliers and their error bound.

    Args:
        turn_noise: below this, the sign of dp/ds means nothing.
        side: a sign for the distances from ±1, which keeps them from changing sign where a multiplier has a pole.
    """
    multipliers = np.ascontiguousarray(multipliers, dtype=complex)
    tests = np.empty((2, FIRST_PAIR_TEST + max(len(multipliers) - 1, 0)))
    unstable = branch_tests(multipliers, float(error_bound), turning_test(point), turn_noise, float(side), tests)
    return as_test_values(tests.tolist(), multipliers, unstable)


def _is_clipped(point: CurvePoint) -> bool:
    """Whether the largest multiplier is so large that it was clipped, and only its sign is known."""
    return bool(abs(point.test_values.spectrum[0]) > tolerances.MIN_CLIPPED_MULTIPLIER)


def _turns_by_mesh_error(before: CurvePoint, after: CurvePoint) -> bool:
    """Whether a turn of the parameter, in a step where no multiplier was seen to pass +1, is an artefact of the mesh.

    It is if all multipliers are far from 1 at both ends; or if they are too inexact to tell, and the turn is slight.
    """
    ends = (before.test_values, after.test_values)
    if all(tests.signs[SINGULARITY_TEST] for tests in ends):
        return min(abs(tests.values[SINGULARITY_TEST]) for tests in ends) > tolerances.MAX_FOLD_STEP_OFFSET
    inexact = max(tests.noise[SINGULARITY_TEST] for tests in ends) > tolerances.MAX_FOLD_OFFSET
    slight = max(abs(tests.values[TURNING_TEST]) for tests in ends) < tolerances.MAX_MESH_TURN
    return inexact and slight


def _is_positive_double(point: CurvePoint, pair: int) -> bool:
    """Whether two neighbouring multipliers are equal, compared with their distance from 1, and in the right half."""
    first, second = point.test_values.spectrum[pair : pair + 2]
    return bool(abs(first - second) < tolerances.UNIT_CIRCLE_TOLERANCE * abs(first - 1) and first.real > 0)


def _log_determinant(point: CurvePoint) -> float:
    """log |Π(μ - 1)|."""
    _, log = floquet.characteristic(point.test_values.spectrum, 1)
    return log


def _characteristic_polynomial(target: float, before: CurvePoint) -> TestFunction:
    """Π(μ - target) as a function of the point, divided by its magnitude at `before` lest it overflow."""
    _, level = floquet.characteristic(before.test_values.spectrum, target)

    def polynomial(point: CurvePoint) -> float:
        sign, log = floquet.characteristic(point.test_values.spectrum, target)
        return float(sign * np.exp(log - level))

    return polynomial


def _classify_pair(test: SignChange, point: CurvePoint) -> Kind | None:
    """What a cycle is at which two multipliers have a product of modulus 1.

    A complex pair on the unit circle makes a Neimark–Sacker point. A double -1 makes a period doubling, and a double +1
    a branch point. Two real multipliers on either side of the circle make a neutral saddle.
    """
    pair = test.index - FIRST_PAIR_TEST
    tests = point.test_values
    multiplier = tests.spectrum[pair]
    off_circle = abs(abs(multiplier) - 1) > tolerances.UNIT_CIRCLE_TOLERANCE
    if off_circle or balances(floquet.log_moduli(tests.spectrum), pair, tests.noise[DOUBLING_TEST]):
        logger.debug("No bifurcation at p = %.10g: a neutral saddle with μ = %s", point.u[PARAMETER], multiplier)
        return None
    if abs(multiplier.imag) > tolerances.UNIT_CIRCLE_TOLERANCE:
        return Kind.NS
    if multiplier.real < 0:
        return Kind.PD
    if test.singular:
        return Kind.BPC
    logger.debug("No Neimark–Sacker point at p = %.10g: μ = %s is real", point.u[PARAMETER], multiplier)
    return None
