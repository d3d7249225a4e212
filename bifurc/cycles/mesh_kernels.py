"""Evaluate a periodic piecewise polynomial, given by its values x at the nodes of a mesh, the last included."""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.cycles.gauss import DEGREE, MONOMIALS
from bifurc.native import kernel

PEAK_STEPS = 4  # of Newton's method, from the highest node


@kernel
def polynomial_at(x: Array, interval: int, state: int, s: float) -> tuple[float, float, float]:
    """The value and two derivatives at the share s of an interval."""
    base = x[interval * DEGREE, state]
    value, slope, bend = 0.0, 0.0, 0.0
    for power in range(DEGREE, -1, -1):
        coefficient = 0.0
        for node in range(1, DEGREE + 1):
            coefficient += MONOMIALS[power, node] * (x[interval * DEGREE + node, state] - base)
        value, slope, bend = value * s + coefficient, slope * s + value, bend * s + 2 * slope
    return base + value, slope, bend


@kernel
def sample(times: Array, x: Array, at: Array, values: Array) -> None:
    """Evaluate at the times `at`, in any period."""
    for row in range(len(at)):
        periods = np.floor(at[row] - times[0])
        t = at[row] - periods
        low, high = 0, len(times) - 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if times[middle] <= t else (low, middle)
        for state in range(x.shape[1]):
            values[row, state] = polynomial_at(x, low, state, (t - times[low]) / (times[high] - times[low]))[0]
            values[row, state] += periods * (x[-1, state] - x[0, state])


@kernel
def peaks(times: Array, x: Array) -> Array:
    """For each state a column: its largest value, and the time of it."""
    found = np.empty((2, x.shape[1]))
    for state in range(x.shape[1]):
        best = 0
        for row in range(len(x) - 1):
            best = row if x[row, state] > x[best, state] else best
        found[0, state] = -math.inf
        for row in (best, (best + len(x) - 2) % (len(x) - 1)):
            interval = row // DEGREE
            s = (row % DEGREE + (row != best)) / DEGREE
            for _ in range(PEAK_STEPS):
                value, slope, bend = polynomial_at(x, interval, state, s)
                if value > found[0, state]:
                    found[0, state] = value
                    found[1, state] = times[interval] + s * (times[interval + 1] - times[interval])
                s = min(1.0, max(0.0, s - slope / bend)) if bend < 0 else s
    return found


@kernel
def roughness(times: Array, x: Array, sizes: Array, corners: Array) -> Array:
    """For each interval, the largest |x^(DEGREE + 1)|/size, from the jumps of the last derivative to its neighbours."""
    count = len(times) - 1
    last, found = np.empty(count), np.zeros(count)
    for state in range(x.shape[1]):
        for i in range(count):
            total = 0.0
            for node in range(1, DEGREE + 1):
                total += MONOMIALS[DEGREE, node] * (x[i * DEGREE + node, state] - x[i * DEGREE, state])
            last[i] = math.gamma(DEGREE + 1) * total / (times[i + 1] - times[i]) ** DEGREE
        for i in range(count):
            j = (i + count - 1) % count
            if not corners[i]:
                jump = 2 * abs(last[i] - last[j]) / (times[i + 1] - times[i] + times[j + 1] - times[j])
                found[i], found[j] = max(found[i], jump / sizes[i, state]), max(found[j], jump / sizes[j, state])
    return found


@kernel
def node_weights(x: Array, root_shares: Array, sizes: Array, relative: Array, weights: Array) -> None:
    """Add each state's largest magnitude to `sizes`, and give each node the weight of a mean square in those."""
    n = x.shape[1]
    for state in range(n):
        largest = 0.0
        for row in range(len(x)):
            largest = max(largest, abs(x[row, state]))
        sizes[state] += relative[state] * largest
        factor = 1 / (math.sqrt(n) * sizes[state])
        for row in range(len(x)):
            weights[row * n + state] = factor * root_shares[row, 0]
