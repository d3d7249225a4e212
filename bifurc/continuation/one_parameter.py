"""The test functions that all curves in one parameter share, whether of equilibria or of cycles.

Three functions tell a fold from a branch point.

    singularity   vanishes where the linearisation at a fixed parameter is singular: where a real
                  eigenvalue passes 0, or a real multiplier passes 1
    turning       dp/ds, the parameter's share of the unit tangent
    branching     singularity / turning

At a fold the first two both change sign, so their quotient does not. At a branch point only one of
them does: `singularity` on a curve that passes straight through, and `turning` on the curve that
leaves a pitchfork. So `branching` changes sign at branch points alone, and a change of sign of the
others without it is a fold.

A complex pair crosses the stability boundary where the sum of its two growth rates vanishes. The
functions at the end of this file form those sums, and recognise their other zeros.
"""

import math
from collections.abc import Sequence
from operator import add

from bifurc.arrays import Array
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.detection import SignChange, TestFunction, TestValues, crossed
from bifurc.continuation.one_parameter_kernels import (
    BRANCHING_TEST,
    NOISE,
    SINGULARITY_TEST,
    TURNING_TEST,
    UNKNOWN_COUNT,
    VALUES,
    branching_test,
)
from bifurc.continuation.unknowns import PARAMETER
from bifurc.problem.tolerances.location import MAX_LOG_DETERMINANT, TURNING_NOISE


def turning_test(point: CurvePoint) -> float:
    """dp/ds at a point, scaled."""
    turning: float = point.tangent.item(PARAMETER) * point.weights.item(PARAMETER)
    return turning


def as_test_values(table: list[list[float]], spectrum: Array, unstable: int) -> TestValues:
    """The table of test functions and the unstable count that a kernel has computed from a spectrum."""
    if unstable == UNKNOWN_COUNT:
        return TestValues(table[VALUES], table[NOISE], spectrum, None)
    return TestValues(table[VALUES], table[NOISE], spectrum, unstable)


def fold_and_branch_tests(
    point: CurvePoint,
    singularity: float,
    singularity_noise: float,
    turn_noise: float = TURNING_NOISE,
) -> tuple[list[float], list[float]]:
    """The values of `branching`, `singularity` and `turning` at a point, and the noise of each.

    Below `turn_noise` the sign of `turning` is an artefact of rounding or of the discretisation.
    """
    turning = turning_test(point)
    branching, branching_noise = branching_test(singularity, singularity_noise, turning, turn_noise)
    return [branching, singularity, turning], [branching_noise, singularity_noise, turn_noise]


def fold_and_branch_sign_changes(before: CurvePoint, after: CurvePoint) -> list[SignChange]:
    """The zeros of the `fold_and_branch_tests` that are to be located within a step."""
    changed = crossed(before, after)
    if BRANCHING_TEST in changed:
        changes = [SignChange(BRANCHING_TEST, singular=True, product=True)]
        if TURNING_TEST in changed:
            # The curve turns either at the branch point or at a fold beside it.
            changes.append(SignChange(TURNING_TEST, singular=True))
        return changes
    # A fold is located by the spectrum if possible. On a canard the parameter stands still to
    # rounding, and only the spectrum shows the fold.
    if SINGULARITY_TEST in changed:
        return [SignChange(SINGULARITY_TEST)]
    if TURNING_TEST in changed:
        return [SignChange(TURNING_TEST)]
    return []


def branch_point_function(log_determinant: TestFunction, before: CurvePoint) -> TestFunction:
    """|det / turning| with the sign of `branching`: the function that locates a branch point.

    This is smooth enough to be interpolated. `singularity` is not: it comes from the mode that is
    nearest to critical, which may be another, slow one until just before the zero.

    Args:
        log_determinant: log |det|, for an analytic function det that vanishes with `singularity`.
        before: the start of the step, at which |det| is scaled to 1.
    """
    reference = log_determinant(before)

    def smooth_branching(point: CurvePoint) -> float:
        values = point.test_values.values
        if values[BRANCHING_TEST] == 0:
            return 0.0
        size = math.exp(min(log_determinant(point) - reference, MAX_LOG_DETERMINANT))
        return math.copysign(size / values[TURNING_TEST], values[BRANCHING_TEST])

    return smooth_branching


def pair_sums(growth: list[float]) -> list[float]:
    """The sums g[i] + g[i + 1] of growth rates in falling order.

    A growth rate is Re λ of an eigenvalue, or log |μ| of a multiplier. A sum vanishes where a
    complex pair crosses the stability boundary, and also at a neutral saddle.
    """
    return list(map(add, growth, growth[1:]))


def balances(growth: Sequence[float], index: int, noise: float) -> bool:
    """Whether of the pair at `index` one member grows and the other decays, by more than `noise`.

    A zero of their sum is then a neutral saddle, and no bifurcation.
    """
    return growth[index] > noise and growth[index + 1] < -noise


def stays_a_saddle(before: Sequence[float], after: Sequence[float], index: int) -> bool:
    """Whether a pair `balances` at both ends of a step, so that its sum's zero can be skipped."""
    return balances(before, index, 0.0) and balances(after, index, 0.0)
