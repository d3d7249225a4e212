"""What each step along a branch of cycles asks of the multipliers μ, which are sorted by falling modulus.

A function marked `inner` also runs as Python.
"""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.native import inner, kernel
from bifurc.continuation.one_parameter_kernels import FIRST_OWN_TEST, VALUES, begin_tests, signed_distance
from bifurc.problem.tolerances.floquet import MIN_LOG_MODULUS

DOUBLING_TEST = FIRST_OWN_TEST
FIRST_PAIR_TEST = FIRST_OWN_TEST + 1

TINY = 1e-300  # stands for zero in a logarithm


@inner
def log_modulus(multiplier: complex) -> float:
    """log|μ|, but at least MIN_LOG_MODULUS. It is positive for an unstable multiplier."""
    return max(math.log(math.hypot(multiplier.real, multiplier.imag) + TINY), MIN_LOG_MODULUS)


@inner
def scaled_offset(multiplier: complex, target: float) -> complex:
    """(μ - target)/√(1 + |μ|²). For a target of ±1 it stays below 2, however large μ is."""
    size = math.hypot(1.0, math.hypot(multiplier.real, multiplier.imag))
    return complex((multiplier.real - target) / size, multiplier.imag / size)


@kernel
def branch_tests(
    multipliers: Array, error_bound: float, turning: float, turn_noise: float, side: float, tests: Array
) -> int:
    """Fill in the table of the test functions of `cycles.branch`, and return the number of unstable multipliers.

    The arguments are those of `multiplier_tests` there, with dp/ds as `turning`.
    """
    count = len(multipliers)
    from_plus_one = np.empty(count, np.complex128)
    from_minus_one = np.empty(count, np.complex128)
    growth = np.empty(count)
    for k in range(count):
        from_plus_one[k] = scaled_offset(multipliers[k], 1.0)
        from_minus_one[k] = scaled_offset(-multipliers[k], 1.0)
        growth[k] = log_modulus(multipliers[k])
    unstable = begin_tests(side * signed_distance(from_plus_one), turning, turn_noise, growth, error_bound, tests)
    tests[VALUES, DOUBLING_TEST] = side * signed_distance(from_minus_one)
    for k in range(count - 1):
        tests[VALUES, FIRST_PAIR_TEST + k] = math.asinh(growth[k] + growth[k + 1])
    return int(unstable)


@kernel
def largest_move(before: Array, after: Array, least: float) -> float:
    """The largest change of asinh log|μ|, which is the less, the farther μ is from the unit circle.

    A modulus below `least` counts as that. The two lists may be cut off at different lengths.
    """
    largest = 0.0
    for k in range(min(len(before), len(after))):
        old = math.asinh(math.log(max(abs(before[k]), least)))
        new = math.asinh(math.log(max(abs(after[k]), least)))
        largest = max(largest, abs(new - old))
    return largest
