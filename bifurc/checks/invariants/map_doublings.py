"""The cycles that leave a period doubling of a map have the stability that its coefficient l1 says.

On the centre manifold the second iterate multiplies the amplitude ξ by about 1 + 2 (growth + l1 ξ²). So the doubled
cycle's critical multiplier is 1 + 4 l1 ξ², which is below 1 just where the doubling is supercritical. That multiplier
comes from first derivatives on the new branch, and l1 from second and third ones on the old.
"""

import numpy as np

from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.one_parameter_kernels import SINGULARITY_TEST
from bifurc.maps.shooting import shooting_of


def contradicts_criticality(doubling: CurvePoint, first_cycle: CurvePoint) -> bool:
    """Whether the first cycle on the branch that leaves a doubling has its critical multiplier on the wrong side."""
    l1 = shooting_of(doubling).coefficients(doubling.special_kind, doubling.u).get("l1", 0.0)
    tests = first_cycle.test_values
    if not tests.signs[SINGULARITY_TEST]:
        return False
    critical = tests.spectrum[np.argmin(np.abs(tests.spectrum - 1))]
    return bool(not critical.imag and l1 * (critical.real - 1) < 0)
