"""Evaluate a periodic piecewise polynomial, given by its values x at the nodes of a mesh, the last included."""

import math

import numpy as np
from numba import uint64

from bifurc.arrays import Array
from bifurc.cycles.gauss import DEGREE, MONOMIALS
from bifurc.native import kernel

FACTORIAL = math.factorial(DEGREE)
QUIET = 0.01  # a state that hardly moves is measured against this share of the others' swing
LOCAL, LOW = 30.0, 1e-3  # a state of one sign counts LOCAL times its size, down to the share LOW of its swing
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
        s, first = (t - times[low]) / (times[high] - times[low]), uint64(low * DEGREE)
        for state in range(uint64(x.shape[1])):
            values[row, state] = x[first, state] + periods * (x[-1, state] - x[0, state])
        for node in range(1, DEGREE + 1):
            weight = 0.0
            for power in range(DEGREE, -1, -1):
                weight = weight * s + MONOMIALS[power, node]
            for state in range(uint64(x.shape[1])):
                values[row, state] += weight * (x[first + uint64(node), state] - x[first, state])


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
def roughness(times: Array, x: Array, sizes: Array, relative: Array, corners: Array) -> Array:
    """For each interval, the largest |x^(DEGREE + 1)| as a share of the state's swing.

    It comes from the jumps of the last derivative to the neighbours. A concentration that falls by decades may do
    its work while it is small, so a state of one sign is measured against its local size too.
    """
    count, n = len(times) - 1, x.shape[1]
    last, units, found = np.empty(count), np.empty(count), np.zeros(count)
    bounds, widest = np.empty((2, n)), 1e-6
    for state in range(n):
        low, high = math.inf, -math.inf
        for row in range(len(x)):
            low, high = min(low, x[row, state]), max(high, x[row, state])
        bounds[0, state], bounds[1, state] = low, high if relative[state] else min(high, low + math.pi)
        widest = max(widest, (bounds[1, state] - low) / sizes[state])
    for state in range(n):
        swing = bounds[1, state] - bounds[0, state]
        size = swing + QUIET * sizes[state] * widest
        one_signed = relative[state] and (bounds[0, state] > -LOW * swing or bounds[1, state] < LOW * swing)
        for i in range(count):
            total = 0.0
            for node in range(1, DEGREE + 1):
                total += MONOMIALS[DEGREE, node] * (x[i * DEGREE + node, state] - x[i * DEGREE, state])
            last[i] = FACTORIAL * total / (times[i + 1] - times[i]) ** DEGREE
            units[i] = min(size, LOCAL * abs(x[i * DEGREE + DEGREE // 2, state]) + LOW * size) if one_signed else size
        for i in range(count):
            j = i - 1 if i else count - 1
            if not corners[i]:
                jump = 2 * abs(last[i] - last[j]) / (times[i + 1] - times[i] + times[j + 1] - times[j])
                found[i], found[j] = max(found[i], jump / units[i]), max(found[j], jump / units[j])
    return found


@kernel
def mean_of(times: Array, x: Array) -> Array:
    """By the trapezoidal rule on the nodes."""
    mean = np.zeros(x.shape[1])
    for row in range(len(x) - 1):
        share = (times[row // DEGREE + 1] - times[row // DEGREE]) / (2 * DEGREE)
        for state in range(x.shape[1]):
            mean[state] += share * (x[row, state] + x[row + 1, state])
    return mean


@kernel
def unlikeness(times: Array, x: Array, weights: Array, rounds: int) -> float:
    """The weighted distance of the nodes from the polynomial 1/rounds of a period later."""
    count, n = len(x) - 1, x.shape[1]
    at, later = np.empty(count), np.empty((count, n))
    for row in range(count):
        i = row // DEGREE
        at[row] = times[i] + (times[i + 1] - times[i]) * (row % DEGREE) / DEGREE + 1 / rounds
    sample(times, x, at, later)
    square = 0.0
    for row in range(count):
        for state in range(n):
            gap = later[row, state] - x[row, state] - (x[-1, state] - x[0, state]) / rounds
            square += (gap * weights[row * n + state]) ** 2
    return math.sqrt(square)


@kernel
def node_weights(x: Array, root_shares: Array, sizes: Array, origin: Array, relative: Array, weights: Array) -> None:
    """Add each state's largest magnitude to `sizes`, and give each node the weight of a mean square in those."""
    n = x.shape[1]
    for state in range(n):
        largest = 0.0
        for row in range(len(x)):
            largest = max(largest, abs(x[row, state] - origin[state]))
        sizes[state] += relative[state] * largest
        factor = 1 / (math.sqrt(n) * sizes[state])
        for row in range(len(x)):
            weights[row * n + state] = factor * root_shares[row, 0]
