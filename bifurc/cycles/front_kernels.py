"""The search for the fast stretches of an orbit; see `fronts`."""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.native import kernel
from bifurc.cycles.gauss import DEGREE
from bifurc.problem.tolerances.mesh import (
    FRONT_EDGE_SPEED,
    FRONT_JOINING_GAP,
    FRONT_PEAK_SPEED,
    MAX_FRONT_INTERVALS,
    MIN_ORBIT_LENGTH,
)


@kernel
def fast_stretches(times: Array, weights: Array, rates: Array, sizes: Array, speed: Array, stretches: Array) -> int:
    """Find the runs of Gauss points with a speed above FRONT_EDGE_SPEED times its mean. Runs that lie close are joined.

    Args:
        times, weights: the Gauss points and their weights.
        rates: x' at those points.
        sizes: the size of each state.
        speed: receives |x'| in scaled states, as a multiple of its mean.
        stretches: receives a row (first point, last point + 1) for each. The indices may run on into the next period.

    Returns:
        Their number. It is 0 if none can reach FRONT_PEAK_SPEED.
    """
    count = len(times)
    mean = 0.0  # the orbit's length, since the period is 1
    slowest = 0
    peak = 0.0
    for i in range(count):
        square = 0.0
        for a in range(len(sizes)):
            square += (rates[i, a] / sizes[a]) ** 2
        speed[i] = math.sqrt(square)
        mean += weights[i] * speed[i]
        peak = max(peak, speed[i])
        if speed[i] < speed[slowest]:
            slowest = i
    if not (mean >= MIN_ORBIT_LENGTH and peak >= FRONT_PEAK_SPEED * mean):
        return 0
    elapsed = np.zeros(2 * count + 1)  # the sum of the weights before each point of two periods
    for i in range(count):
        speed[i] /= mean
    for i in range(2 * count):
        elapsed[i + 1] = elapsed[i] + weights[i % count]

    # Go round from the slowest point, so that no stretch is cut in two.
    found = 0
    first = slowest + 1
    for end in range(slowest + 1, slowest + count + 1):
        if speed[end % count] > FRONT_EDGE_SPEED:
            continue
        if end > first:
            if found:
                earlier_first = stretches[found - 1, 0]
                earlier_end = stretches[found - 1, 1]
                gap = (times[first % count] - times[(earlier_end - 1) % count]) % 1
                duration = elapsed[earlier_end] - elapsed[earlier_first] + elapsed[end] - elapsed[first]
                if gap < FRONT_JOINING_GAP * duration and end - earlier_first < MAX_FRONT_INTERVALS * DEGREE:
                    found -= 1
                    first = earlier_first
            stretches[found, 0] = first
            stretches[found, 1] = end
            found += 1
        first = end + 1
    return found
