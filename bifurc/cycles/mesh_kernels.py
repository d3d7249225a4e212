"""Evaluate and measure a periodic piecewise polynomial.

It is given by the mesh points `times`, which span one period of length 1, and by its values x at the nodes, the last
included. Interval i has the rows i·DEGREE to (i + 1)·DEGREE of x. For an angle that winds, the last row exceeds the
first by a multiple of 2π, its advance.

Sums over the Lagrange basis use the offsets from an interval's first node: x(s) = x_0 + Σ l_k(s) (x_k - x_0).
Unsigned indices spare Numba's checks for negative ones.
"""

import math

import numpy as np
from numba import uint64

from bifurc.arrays import Array
from bifurc.compiler.lanes import LANES, broadcast, entry, load, store
from bifurc.compiler.native import inner, kernel
from bifurc.cycles.gauss import DEGREE, GAUSS, MONOMIALS, SLOPES, VALUES

PEAK_NEWTON_STEPS = 4

BASIS_IN_LANES = np.pad(MONOMIALS, ((0, 0), (0, LANES - DEGREE - 1)))
"""MONOMIALS with a vector in each row, so that all l_k(s) are evaluated at once."""

# The rows of the table of `peaks`.
PEAK_VALUE = 0
PEAK_TIME = 1

# The rows of the table `units` of `unpack`, which has a column for each state.
SCALE = 0
ORIGIN = 1
RELATIVE = 2  # 1 if the state's size grows with its magnitude, and 0 for an angle
ADVANCE = 3


@inner
def polynomial_at(x: Array, interval: int, state: int, s: float) -> tuple[float, float, float]:
    """x, dx/ds and d²x/ds² of one state at the share s of an interval, by Horner's rule."""
    base = x[interval * DEGREE, state]
    value = 0.0
    slope = 0.0
    curvature = 0.0
    for power in range(DEGREE, -1, -1):
        coefficient = 0.0
        for node in range(1, DEGREE + 1):
            coefficient += MONOMIALS[power, node] * (x[interval * DEGREE + node, state] - base)
        curvature = curvature * s + 2 * slope
        slope = slope * s + value
        value = value * s + coefficient
    return base + value, slope, curvature


@kernel
def sample(times: Array, x: Array, at: Array, values: Array) -> None:
    """Fill a row of `values` with x(t) for each time t in `at`. Outside the mesh, x(t + 1) = x(t) + advance."""
    n = x.shape[1]
    basis = np.empty(LANES)
    i = 0
    for row in range(len(at)):
        periods = np.floor(at[row] - times[0])
        t = at[row] - periods
        # The times are mostly in order, so try the last interval and its successor before bisecting.
        if i < len(times) - 2 and times[i + 1] <= t:
            i += 1
        if not times[i] <= t < times[i + 1]:
            i = 0
            end = len(times) - 1
            while end - i > 1:
                middle = (i + end) // 2
                if times[middle] <= t:
                    i = middle
                else:
                    end = middle
        s = (t - times[i]) / (times[i + 1] - times[i])
        weights = broadcast(0.0)
        for power in range(DEGREE, -1, -1):
            weights = weights * s + load(BASIS_IN_LANES, power * LANES)
        store(basis, 0, weights)
        for state in range(n):
            base = entry(x, i * DEGREE * n + state)
            advance = entry(x, x.size - n + state) - entry(x, state)
            offset = periods * advance
            for node in range(1, DEGREE + 1):
                offset += entry(basis, node) * (entry(x, (i * DEGREE + node) * n + state) - base)
            values.flat[row * n + state] = base + offset


@kernel
def peaks(times: Array, x: Array) -> Array:
    """The maximum of each state, and the time of it, in the rows PEAK_VALUE and PEAK_TIME.

    Newton's method for dx/ds = 0 starts at the highest node. That node may be a mesh point, so it is run both in the
    interval that follows the node and in the one that leads to it.
    """
    nodes = len(x) - 1
    found = np.empty((2, x.shape[1]))
    for state in range(x.shape[1]):
        highest = 0
        for row in range(nodes):
            if x[row, state] > x[highest, state]:
                highest = row
        found[PEAK_VALUE, state] = -math.inf
        for back in range(2):
            row = (highest + nodes - back) % nodes
            interval = row // DEGREE
            s = (row % DEGREE + back) / DEGREE
            for _ in range(PEAK_NEWTON_STEPS):
                value, slope, curvature = polynomial_at(x, interval, state, s)
                if value > found[PEAK_VALUE, state]:
                    found[PEAK_VALUE, state] = value
                    found[PEAK_TIME, state] = times[interval] + s * (times[interval + 1] - times[interval])
                if curvature < 0:
                    s = min(1.0, max(0.0, s - slope / curvature))
    return found


@kernel
def at_gauss_points(times: Array, x: Array, values: Array, rates: Array) -> None:
    """Fill `values` with x and `rates` with dx/dt, a row for each Gauss point."""
    for i in range(len(times) - 1):
        first = uint64(i * DEGREE)
        inverse_width = 1 / (times[i + 1] - times[i])
        for state in range(uint64(x.shape[1])):
            for c in range(DEGREE):
                value = x[first, state]
                slope = 0.0
                for node in range(1, DEGREE + 1):
                    offset = x[first + uint64(node), state] - x[first, state]
                    value += GAUSS[c, VALUES + node] * offset
                    slope += GAUSS[c, SLOPES + node] * offset
                values[first + uint64(c), state] = value
                rates[first + uint64(c), state] = slope * inverse_width


@kernel
def distance_from_mean(times: Array, x: Array, weights: Array, mean: Array) -> float:
    """The norm of weights·(x - mean) over the nodes. `mean` receives ∫ x dt, by the trapezoidal rule on the nodes."""
    n = x.shape[1]
    square = 0.0
    for state in range(n):
        total = 0.0
        for i in range(len(times) - 1):
            first = i * DEGREE * n + state
            part = 0.0
            for node in range(DEGREE):
                part += entry(x, first + node * n) + entry(x, first + (node + 1) * n)
            total += part * (times[i + 1] - times[i])
        average = total / (2 * DEGREE)
        mean[state] = average
        for place in range(state, x.size - n, n):
            square += ((entry(x, place) - average) * entry(weights, place)) ** 2
    return math.sqrt(square)


@kernel
def distance_from_shift(times: Array, x: Array, weights: Array, multiplicity: int) -> float:
    """The norm of weights·(x(t + 1/k) - x(t) - advance/k) over the nodes, for k = `multiplicity`."""
    nodes = len(x) - 1
    n = x.shape[1]
    at = np.empty(nodes)
    shifted = np.empty((nodes, n))
    for i in range(len(times) - 1):
        for node in range(DEGREE):
            at[i * DEGREE + node] = times[i] + (times[i + 1] - times[i]) * (node / DEGREE) + 1 / multiplicity
    sample(times, x, at, shifted)
    square = 0.0
    for state in range(n):
        advance = (x[nodes, state] - x[0, state]) / multiplicity
        for place in range(state, nodes * n, n):
            square += ((entry(shifted, place) - entry(x, place) - advance) * entry(weights, place)) ** 2
    return math.sqrt(square)


@kernel
def unpack(u: Array, units: Array, unit_weights: Array, x: Array, sizes: Array, weights: Array) -> None:
    """Read a cycle's nodes from its unknowns u, and find its metric.

    Args:
        u: the unknowns, which start with the states at all nodes but the last.
        units: the rows SCALE, ORIGIN, RELATIVE and ADVANCE.
        unit_weights: the weights that the unknowns would have if each state had the size 1.
        x: receives the nodes. The last is the first plus the advance.
        sizes: receives scale + relative·max |x - origin| for each state.
        weights: receives `unit_weights`, with those of the states divided by their sizes.
    """
    nodes = len(x) - 1
    n = len(sizes)
    for place in range(nodes * n, len(u)):
        weights[place] = unit_weights[place]
    for state in range(n):
        origin = units[ORIGIN, state]
        largest = 0.0
        for place in range(state, nodes * n, n):
            value = entry(u, place)
            x.flat[place] = value
            largest = max(largest, abs(value - origin))
        x[nodes, state] = u[state] + units[ADVANCE, state]
        sizes[state] = units[SCALE, state] + units[RELATIVE, state] * largest
        inverse_size = 1 / sizes[state]
        for place in range(uint64(state), uint64(nodes * n), uint64(n)):
            weights[place] = inverse_size * unit_weights[place]
