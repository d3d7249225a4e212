"""The formulas of the test functions of `one_parameter`. They run as Python on lists, and in kernels on arrays."""

import math
from collections.abc import Sequence

from bifurc.compiler.native import inner
from bifurc.problem.tolerances.location import MIN_TURNING_TO_NOISE

# The places of the test functions in `TestValues.values`. A system's own follow these three.
BRANCHING_TEST = 0
SINGULARITY_TEST = 1
TURNING_TEST = 2
FIRST_OWN_TEST = 3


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
