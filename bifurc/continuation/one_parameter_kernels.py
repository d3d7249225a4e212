"""The formulas of the test functions of `one_parameter`. They run as Python on lists, and in kernels on arrays."""

import math
from collections.abc import Sequence

from bifurc.arrays import Array
from bifurc.compiler.native import inner
from bifurc.problem.tolerances.location import MIN_TURNING_TO_NOISE

# The places of the test functions in `TestValues.values`. A system's own follow these three.
BRANCHING_TEST = 0
SINGULARITY_TEST = 1
TURNING_TEST = 2
FIRST_OWN_TEST = 3

VALUES, NOISE = range(2)
"""The rows of a kernel's table of test functions."""

UNKNOWN_COUNT = -1
"""In a kernel, this stands for the None of `count_unstable`."""


@inner
def branching_test(singularity: float, noise: float, turning: float, turn_noise: float) -> tuple[float, float]:
    """singularity / turning, and its noise, given that of each. It has no sign where `turning` is near its noise."""
    if abs(turning) <= MIN_TURNING_TO_NOISE * turn_noise:
        return 0.0, math.inf
    return singularity / turning, noise / abs(turning)


@inner
def signed_distance(values: Sequence[complex]) -> float:
    """min |λ| times (-1)^k, where k of the values λ are real and positive. It is 1 if there are no values.

    Like the determinant it changes sign where a real value passes zero. But it cannot overflow, and
    values far to the left may be left out.
    """
    if len(values) == 0:
        return 1.0
    distance = math.hypot(values[0].real, values[0].imag)  # Python's `abs` can raise an error for NaN
    sign = 1.0
    for value in values:
        distance = min(distance, math.hypot(value.real, value.imag))
        if value.real > 0 and not value.imag:
            sign = -sign
    return sign * distance


@inner
def count_unstable(growth: Sequence[float], error_bound: float) -> int | None:
    """How many growth rates exceed `error_bound`.

    None if stability cannot be told: none does, and one lies within `error_bound` of 0.
    """
    count = 0
    all_signs_known = True
    for rate in growth:
        if rate > error_bound:
            count += 1
        elif not rate < -error_bound:
            all_signs_known = False
    if count or all_signs_known:
        return count
    return None


@inner
def begin_tests(
    singularity: float, turning: float, turn_noise: float, growth: Array, noise: float, tests: Array
) -> int:
    """Fill in the first three test functions of a table, and the noise of all. Return the unstable count.

    `noise` is that of the growth rates, of `singularity`, and of the system's own test functions.
    """
    for index in range(tests.shape[1]):
        tests[NOISE, index] = noise
    branching, branching_noise = branching_test(singularity, noise, turning, turn_noise)
    tests[VALUES, BRANCHING_TEST] = branching
    tests[NOISE, BRANCHING_TEST] = branching_noise
    tests[VALUES, SINGULARITY_TEST] = singularity
    tests[VALUES, TURNING_TEST] = turning
    tests[NOISE, TURNING_TEST] = turn_noise
    unstable = count_unstable(growth, noise)
    if unstable is None:
        return UNKNOWN_COUNT
    return int(unstable)
