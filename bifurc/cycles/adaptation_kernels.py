"""How fine a cycle's mesh must be in each interval.

A density is a number of intervals per period, so it is 1/h for the wanted width h. `times` and x are as in
`mesh_kernels`. `exponents` has the eigenvalues of T ∂f/∂x in the middle of each interval, by falling real part.
"""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.native import kernel
from bifurc.cycles.gauss import DEGREE, ERROR_CONSTANT, MONOMIALS
from bifurc.problem.tolerances.mesh_density import (
    LOCAL_SIZE_FACTOR,
    MAX_DECAY_SHARE,
    MAX_GRADING_SPLIT,
    MAX_INTERVALS_FOR_GROWTH,
    MAX_LOG_GROWTH_PER_INTERVAL,
    MAX_SLOW_MODE_STEP,
    MAX_STIFF_MODE_STEP,
    MAX_SUBSTEPS,
    MIN_DENSITY_RATIO,
    MIN_LARGEST_SWING,
    MIN_LOCAL_SHARE,
    SWING_FLOOR_SHARE,
    ZERO_STATE_RTOL,
)

FACTORIAL = math.factorial(DEGREE)
GRADING_PASSES = 2
TINY = 1e-300  # stands for zero in a denominator


@kernel
def raise_for_error(
    times: Array, x: Array, sizes: Array, relative: Array, corners: Array, tolerance: float, density: Array
) -> tuple[float, float]:
    """Raise `density` to what keeps the error below `tolerance`, as a share of each state's swing.

    With m = DEGREE, the error in an interval is C h^(m+1) |x^(m+1)|, which is solved for the density 1/h.
    The derivative x^(m) is constant in each interval, and its differences to the neighbours estimate x^(m+1). No
    difference is taken across the start of an interval that `corners` marks.

    `relative` is 0 for an angle, whose swing counts as at most π. A concentration that falls by decades may do its
    work while it is small, so a state of one sign is measured against its local value too.

    Returns:
        The mean and the largest of the intervals' widths times their densities.
    """
    count = len(times) - 1
    n = x.shape[1]
    bounds = np.empty((2, n))
    largest_swing = MIN_LARGEST_SWING
    for state in range(n):
        low = math.inf
        high = -math.inf
        for row in range(len(x)):
            low = min(low, x[row, state])
            high = max(high, x[row, state])
        if not relative[state]:
            high = min(high, low + math.pi)
        bounds[0, state] = low
        bounds[1, state] = high
        largest_swing = max(largest_swing, (high - low) / sizes[state])

    derivative = np.empty(count)  # x^(m) of one state
    units = np.empty(count)  # what its error is measured against
    roughness = np.zeros(count)  # the largest |x^(m+1)|/unit of any state
    for state in range(n):
        low = bounds[0, state]
        high = bounds[1, state]
        swing = high - low
        size = swing + SWING_FLOOR_SHARE * sizes[state] * largest_swing
        one_signed = relative[state] and (low > -MIN_LOCAL_SHARE * swing or high < MIN_LOCAL_SHARE * swing)
        for i in range(count):
            leading = 0.0
            for node in range(1, DEGREE + 1):
                leading += MONOMIALS[DEGREE, node] * (x[i * DEGREE + node, state] - x[i * DEGREE, state])
            derivative[i] = FACTORIAL * leading / (times[i + 1] - times[i]) ** DEGREE
            units[i] = size
            if one_signed:
                middle = abs(x[i * DEGREE + DEGREE // 2, state])
                units[i] = min(size, LOCAL_SIZE_FACTOR * middle + MIN_LOCAL_SHARE * size)
        before = count - 1
        for i in range(count):
            if not corners[i]:
                both_widths = times[i + 1] - times[i] + times[before + 1] - times[before]
                next_derivative = 2 * abs(derivative[i] - derivative[before]) / both_widths
                roughness[i] = max(roughness[i], next_derivative / units[i])
                roughness[before] = max(roughness[before], next_derivative / units[before])
            before = i
    total = 0.0
    worst = 0.0
    for i in range(count):
        density[i] = max((ERROR_CONSTANT * roughness[i] / tolerance) ** (1 / (DEGREE + 1)), density[i])
        coarseness = density[i] * (times[i + 1] - times[i])
        total += coarseness
        worst = max(coarseness, worst)
    return total / count, worst


@kernel
def raise_for_stiffening(times: Array, exponents: Array, least: float, log_jump: float, density: Array) -> None:
    """Raise `density` to `least`, and to that at which log(1 + r h) changes by `log_jump` per interval.

    Here r is the fastest rate, and h the distance between the middles of two neighbouring intervals. A state that runs
    into a saturation turns a corner too sharp for the error estimate to see. The fastest rate shows it, by leaping from
    one interval to the next.
    """
    count = len(density)
    rates = np.zeros(count)
    for i in range(count):
        for k in range(exponents.shape[1]):
            rates[i] = max(rates[i], abs(exponents[i, k]))
    before = count - 1
    for i in range(count):
        gap = (times[i + 1] - times[i] + times[before + 1] - times[before]) / 2
        wanted = abs(math.log((1 + rates[i] * gap) / (1 + rates[before] * gap))) / (gap * log_jump)
        if not wanted > least:
            wanted = least
        density[i] = max(density[i], wanted)
        density[before] = max(density[before], wanted)
        before = i


@kernel
def raise_for_growth(times: Array, x: Array, sizes: Array, watched: Array, exponents: Array, density: Array) -> None:
    """Raise `density` to what keeps Re λ·h below MAX_LOG_GROWTH_PER_INTERVAL for the fastest growing mode; grade it.

    When a population comes back from near extinction depends on how far it fell. So for each `watched` state that
    stays positive, 2 |d log x/dt| counts as a rate of growth too, however small the state is.
    """
    count = len(density)
    growth = np.empty(count)
    for i in range(count):
        growth[i] = max(exponents[i, 0].real, 0.0)
    for state in range(len(sizes)):
        floor = ZERO_STATE_RTOL * sizes[state]
        positive = watched[state] > 0
        for row in range(len(x)):
            positive &= x[row, state] > -floor
        if positive:
            for i in range(count):
                ratio = max(x[(i + 1) * DEGREE, state], floor) / max(x[i * DEGREE, state], floor)
                growth[i] = max(growth[i], 2 * abs(math.log(ratio)) / (times[i + 1] - times[i]))

    wanted_intervals = TINY
    for i in range(count):
        wanted_intervals += growth[i] / MAX_LOG_GROWTH_PER_INTERVAL * (times[i + 1] - times[i])
    granted_share = min(1.0, MAX_INTERVALS_FOR_GROWTH / wanted_intervals)
    for i in range(count):
        density[i] = max(density[i], growth[i] / MAX_LOG_GROWTH_PER_INTERVAL * granted_share)

    graded = growth  # the array is free again
    for _ in range(GRADING_PASSES):
        for i in range(count):
            graded[i] = MIN_DENSITY_RATIO * max(density[i - 1], density[(i + 1) % count])
        for i in range(count):
            density[i] = max(density[i], min(graded[i], MAX_GRADING_SPLIT / (times[i + 1] - times[i])))


@kernel
def choose_substeps(times: Array, exponents: Array, new_times: Array, substeps: Array) -> None:
    """Fill in `Mesh.substeps` for the mesh `new_times`, from the exponents on the intervals of the mesh `times`.

    A substep h keeps |λ| h below MAX_SLOW_MODE_STEP for the modes that do not decay quickly, and below
    MAX_STIFF_MODE_STEP for all. Where MAX_SUBSTEPS are too few for the latter, the count is negated to mark it stiff.
    """
    for i in range(len(substeps)):
        middle = ((new_times[i] + new_times[i + 1]) / 2 - times[0]) % 1 + times[0]
        old = 0
        while old < len(exponents) - 1 and times[old + 1] < middle:
            old += 1
        fastest = 0.0
        fastest_lasting = 0.0
        for exponent in exponents[old]:
            modulus = abs(exponent)
            fastest = max(fastest, modulus)
            if exponent.real > -MAX_DECAY_SHARE * modulus:
                fastest_lasting = max(fastest_lasting, modulus)
        width = new_times[i + 1] - new_times[i]
        wanted = width * max(fastest_lasting / MAX_SLOW_MODE_STEP, fastest / MAX_STIFF_MODE_STEP)
        pieces = math.ceil(max(1.0, min(MAX_SUBSTEPS, wanted)))
        if width * fastest > MAX_STIFF_MODE_STEP * MAX_SUBSTEPS:
            pieces = -pieces
        substeps[i] = pieces
