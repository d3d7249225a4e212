"""What each step along a curve of equilibria asks of the eigenvalues, which are sorted by falling real part."""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.native import kernel
from bifurc.continuation.one_parameter_kernels import (
    FIRST_OWN_TEST,
    VALUES,
    begin_tests,
    signed_distance,
)
from bifurc.problem.tolerances.equilibria import (
    EIGENVALUE_NOISE,
    LARGEST_EIGENVALUE_MOVE,
    SLOW_EIGENVALUE_SHARE,
    SLOWEST_EIGENVALUE_SHARE,
)
from bifurc.problem.tolerances.location import TURNING_NOISE
from bifurc.problem.tolerances.root_finding import TINY


@kernel
def rounding(spectrum: Array) -> tuple[float, bool]:
    """A bound on the rounding error of each eigenvalue, in proportion to the largest; and whether some are too slow.

    They are if rounding blurs a slow pair, which may cross at a Hopf point, or the sign of one eigenvalue.
    """
    largest = abs(spectrum[0])
    least = math.inf
    second_least = math.inf
    for j in range(len(spectrum)):
        modulus = abs(spectrum[j])
        largest = max(largest, modulus)
        second_least = min(second_least, max(least, modulus))
        least = min(least, modulus)
    too_slow = second_least < SLOW_EIGENVALUE_SHARE * largest or least < SLOWEST_EIGENVALUE_SHARE * largest
    return EIGENVALUE_NOISE * largest, too_slow


@kernel
def branch_tests(spectrum: Array, noise: float, turning: float, tests: Array) -> int:
    """Fill in the test functions of a branch of equilibria, and return the number of unstable eigenvalues.

    Args:
        spectrum: the eigenvalues.
        noise: the size below which the sign of a real part means nothing.
        turning: dp/ds.
        tests: receives the rows VALUES and NOISE: for folds and branch points, and then for Re λk + Re λ(k+1).
    """
    growth = np.empty(len(spectrum))
    for k in range(len(spectrum)):
        growth[k] = spectrum[k].real
    unstable = begin_tests(signed_distance(spectrum), turning, TURNING_NOISE, growth, noise, tests)
    for k in range(len(growth) - 1):
        tests[VALUES, FIRST_OWN_TEST + k] = growth[k] + growth[k + 1]
    return int(unstable)


@kernel
def movement(before: Array, after: Array) -> float:
    """How far the real parts moved between two spectra, as a share of what one step may hide.

    A move is |ΔRe λ| / max(|λ|, median |λ|). The median keeps an eigenvalue that passes through zero from counting as
    a large move.
    """
    count = min(len(before), len(after))
    sizes = np.empty(count)
    for j in range(count):
        sizes[j] = max(abs(before[j]), abs(after[j]))

    median = 0.0
    for j in range(count):
        smaller = 0
        for other in range(count):
            smaller += sizes[other] < sizes[j]
        if smaller <= count // 2 and sizes[j] > median:
            median = sizes[j]

    largest = 0.0
    for j in range(count):
        move = abs(before[j].real - after[j].real) / max(sizes[j], median + TINY)
        if move > largest:
            largest = move
    return largest / LARGEST_EIGENVALUE_MOVE


@kernel
def opposite_crossings(before: Array, after: Array, frequencies: Array) -> int:
    """Find the complex pairs that cross the imaginary axis, if some cross in each direction. Return their number.

    If one pair turns unstable within a step and another stable, the sorted real parts keep their signs. So each
    eigenvalue is matched with the nearest one after the step. `frequencies` receives the imaginary parts before it.
    """
    if not before[0].real > 0:
        return 0
    noise, _ = rounding(before)
    count = 0
    stabilised = 0
    for old in before:
        if not old.imag > 0:
            continue
        gap = math.inf
        growth = old.real
        for new in after:
            if new.imag > 0 and abs(new - old) < gap:
                gap = abs(new - old)
                growth = new.real
        if old.real * growth < 0 and min(abs(old.real), abs(growth)) > noise:
            frequencies[count] = old.imag
            count += 1
            stabilised += old.real > 0
    if 0 < stabilised < count:
        return count
    return 0
