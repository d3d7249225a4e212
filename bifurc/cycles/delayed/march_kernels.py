"""Solve a linear delay equation forward, one interval after another.

On an interval of length h, the solution y is a polynomial Σ l_k(s) y_k. At each collocation point s_c it satisfies

    Σ l_k'(s_c) y_k - h T Σ A_j y(s_c - τ_j/T) = r_c.

Terms that fall in an earlier interval are known, and move to the right. Those that fall in the interval itself stay on
the left, so a delay may be shorter than an interval.

The intervals of the period are numbered from 0, and those of its history with negative numbers. The flat array `past`
has a slot for each, with the states at its nodes, both ends included. A place is an index into it, which is not
checked.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.lanes import LANES, broadcast, entry, load, store
from bifurc.compiler.native import call, inner, kernel, subroutine
from bifurc.cycles.gauss import DEGREE, MONOMIALS
from bifurc.linalg.elimination_kernels import eliminate

OWN_INTERVAL = 2**40
"""Stands for the number of the interval in which a delayed time falls, if that is the one being solved."""

MIN_DEPTH = 4
"""The fewest intervals of a history, so that it has more values than there are multipliers to be found."""


class Method(NamedTuple):
    """A collocation method on the interval from 0 to 1.

    Attributes:
        nodes: where the polynomial is stored. They include both ends.
        factors: those in l_k(s) = factors[k] Π (s - nodes[m]), over m ≠ k.
        points: where the equation is imposed.
        slopes: l_k' at each point.
    """

    nodes: Array
    factors: Array
    points: Array
    slopes: Array


class March(NamedTuple):
    """The discretised equation. Its points are those of all intervals in turn.

    Attributes:
        n: the number of states.
        stride: the length of a slot of `past`.
        depth: the number of intervals of the history.
        previous: for each interval, the one at whose end it starts.
        sources: for each point and delay, the interval in which the delayed time falls.
        weights: for each point and delay, the l_k at that time.
        reads: a row (delay, state) for each delayed state that has an effect.
        gains: for each point and read, its factor in each state's equation.
        solvers: for each interval, the transposed matrix that takes (y_0, the right-hand sides) to its later nodes.
    """

    n: int
    stride: int
    depth: int
    previous: Array
    sources: Array
    weights: Array
    reads: Array
    gains: Array
    solvers: Array


@inner
def in_whole_vectors(count: int) -> int:
    """The count, rounded up to a multiple of LANES."""
    return (count + LANES - 1) // LANES * LANES


@inner
def _locate(times: Array, t: float, hint: int) -> tuple[int, int, float]:
    """The period, the interval and the share of it at which a time falls. The search starts at the interval `hint`."""
    periods = np.floor(t - times[0])
    t -= periods
    interval = hint
    if t < times[interval]:
        interval = 0
    while interval < len(times) - 2 and times[interval + 1] <= t:
        interval += 1
    return int(periods), interval, (t - times[interval]) / (times[interval + 1] - times[interval])


@kernel
def along_cycle(
    handle: tuple[int, int],
    z: Array,
    active: Array,
    x: Array,
    times: Array,
    period: float,
    forcing_periods: float,
    scale: Array,
    lags: Array,
    at: Array,
) -> tuple[Array, Array, Array, Array]:
    """The tables of `march.Coefficients` at the times `at`.

    Args:
        handle: that of the field's `lagged`.
        z: the field's arguments, with the parameters filled in.
        active: the places of the free parameters among the model's.
        x: the states at the nodes of the mesh `times`, the last included.
        scale: the size of each state.
    """
    n = len(scale)
    monomials = np.zeros((len(times) - 1, n, DEGREE + 1))
    for i in range(len(monomials)):
        for a in range(n):
            monomials[i, a, 0] = x[i * DEGREE, a]
            for node in range(1, DEGREE + 1):
                offset = x[i * DEGREE + node, a] - x[i * DEGREE, a]
                for power in range(1, DEGREE + 1):
                    monomials[i, a, power] += MONOMIALS[power, node] * offset

    inputs = np.empty(len(z) + n * (len(lags) - 1))
    for place in range(len(z)):
        inputs[place] = z[place]
    first_input = np.zeros(len(lags), np.int64)
    for j in range(1, len(lags)):
        first_input[j] = len(z) + n * (j - 1)
    jet = np.empty((n, 1 + len(inputs)))
    hints = np.zeros(len(lags), np.int64)
    rates = np.empty((len(at), n))
    couplings = np.empty((len(at), len(lags), n, n))
    sensitivities = np.empty((len(at), n, len(active)))
    velocities = np.empty((len(at), len(lags), n))

    for point in range(len(at)):
        for j in range(len(lags)):
            periods, i, s = _locate(times, at[point] - lags[j], hints[j])
            hints[j] = i
            for a in range(n):
                value = 0.0
                slope = 0.0
                for power in range(DEGREE, -1, -1):
                    slope = slope * s + value
                    value = value * s + monomials[i, a, power]
                inputs[first_input[j] + a] = value + periods * (x[len(x) - 1, a] - x[0, a])
                velocities[point, j, a] = slope / ((times[i + 1] - times[i]) * scale[a])
        inputs[len(z) - 1] = forcing_periods * at[point]
        call(handle, jet, inputs)
        for a in range(n):
            factor = period / scale[a]
            rates[point, a] = factor * jet[a, 0]
            for k in range(len(active)):
                sensitivities[point, a, k] = factor * jet[a, 1 + n + active[k]]
            for j in range(len(lags)):
                for b in range(n):
                    couplings[point, j, a, b] = factor * jet[a, 1 + first_input[j] + b] * scale[b]
    return rates, couplings, sensitivities, velocities


@inner
def _lagrange(nodes: Array, factors: Array, s: float, basis: Array) -> None:
    """Fill in the l_k(s), from the products over the nodes before k and over those after it."""
    product = 1.0
    for k in range(len(nodes)):
        basis[np.uint64(k)] = product * entry(factors, k)
        product *= s - entry(nodes, k)
    product = 1.0
    for k in range(len(nodes) - 1, -1, -1):
        basis[np.uint64(k)] *= product
        product *= s - entry(nodes, k)


@inner
def _reads(couplings: Array) -> Array:
    """The rows (delay, state) of the delayed states that act anywhere. The delays are counted from 0."""
    points, lags, n, _ = couplings.shape
    reads = np.empty((lags * n, 2), np.int64)
    count = 0
    for j in range(1, lags):
        for b in range(n):
            acts = False
            for point in range(points):
                for a in range(n):
                    acts |= couplings[point, j, a, b] != 0
                if acts:
                    reads[count, 0] = j - 1
                    reads[count, 1] = b
                    count += 1
                    break
    return reads[:count]


@inner
def _derivative_terms(method: Method, n: int) -> Array:
    """The equations y' = r on one interval. The columns are the later nodes, then y_0, then the right-hand sides."""
    degree = len(method.points)
    size = degree * n
    matrix = np.zeros((size, in_whole_vectors(2 * size + n)))
    for c in range(degree):
        for a in range(n):
            row = c * n + a
            for node in range(1, degree + 1):
                matrix[row, (node - 1) * n + a] = method.slopes[c, node]
            matrix[row, size + a] = -method.slopes[c, 0]
            matrix[row, size + n + row] = 1.0
    return matrix


@kernel
def march_fields(method: Method, times: Array, lags: Array, couplings: Array, periodic: bool) -> tuple[Any, ...]:
    """The fields of the result of `march.discretise`."""
    count = len(times) - 1
    degree = len(method.points)
    n = couplings.shape[2]
    size = degree * n  # the equations of one interval
    reads = _reads(couplings)
    sources = np.empty((count * degree, len(lags) - 1), np.int64)
    weights = np.empty((count * degree, len(lags) - 1, degree + 1))
    gains = np.empty((count * degree, len(reads), n))
    solvers = np.zeros((count, n + size, in_whole_vectors(size)))
    previous = np.empty(count, np.int64)
    hints = np.zeros(len(lags), np.int64)
    basis = np.empty(degree + 1)
    depth = MIN_DEPTH
    if periodic:
        depth = count

    derivatives = _derivative_terms(method, n)
    matrix = np.empty(derivatives.shape)
    for i in range(count):
        previous[i] = i - 1
        h = times[i + 1] - times[i]
        for place in range(0, matrix.size, LANES):
            store(matrix, place, load(derivatives, place))
        for c in range(degree):
            point = i * degree + c
            for read in range(len(reads)):
                for a in range(n):
                    gains[point, read, a] = h * couplings[point, 1 + reads[read, 0], a, reads[read, 1]]
            for j in range(len(lags)):
                source = i
                s = method.points[c]
                if lags[j] > 0:
                    periods, source, s = _locate(times, times[i] + h * s - lags[j], hints[j])
                    hints[j] = source
                    if not periodic:
                        source += periods * count
                    elif source > i:
                        source -= count
                    if source > i:  # by rounding, at the end of the interval
                        source = i
                        s = 1.0
                _lagrange(method.nodes, method.factors, s, basis)
                if source == i:
                    source = OWN_INTERVAL
                    for a in range(n):
                        equation = np.uint64(c * n + a)
                        for b in range(n):
                            gain = h * entry(couplings, ((point * len(lags) + j) * n + a) * n + b)
                            matrix[equation, np.uint64(size + b)] += gain * basis[0]
                            for node in range(degree):
                                matrix[equation, np.uint64(node * n + b)] -= gain * entry(basis, node + 1)
                if j > 0:
                    depth = max(depth, -source)
                    sources[point, j - 1] = source
                    for node in range(degree + 1):
                        weights[np.uint64(point), np.uint64(j - 1), np.uint64(node)] = entry(basis, node)
        eliminate(matrix)
        for column in range(n + size):
            for row in range(size):
                solvers[np.uint64(i), np.uint64(column), np.uint64(row)] = matrix[
                    np.uint64(row), np.uint64(size + column)
                ]
    return n, n + solvers.shape[2], depth, previous, sources, weights, reads, gains, solvers


@inner
def empty_past(march: March) -> Array:
    """Slots of zeros for the history and for the period."""
    return np.zeros((march.depth + len(march.previous)) * march.stride)


@subroutine
def solve_intervals(march: March, first: int, end: int, right: Array, past: Array, known: Array) -> None:
    """Fill the slots of the intervals from `first` up to `end`, in turn.

    Args:
        right: the r_c of each state at each point, flat.
        known: room for one interval's y_0 and right-hand sides.
    """
    n, stride, depth, previous, sources, weights, reads, gains, solvers = march
    nodes = weights.shape[2]
    delays = weights.shape[1]
    width = stride - n
    size = (nodes - 1) * n
    for i in range(first, end):
        start = (depth + previous[np.uint64(i)]) * stride + size
        slot = (depth + i) * stride
        for a in range(n):
            known[np.uint64(a)] = entry(past, start + a)
            past[np.uint64(slot + a)] = entry(past, start + a)
        for row in range(size):
            known[np.uint64(n + row)] = entry(right, i * size + row)
        for read in range(len(reads)):
            delay = reads[np.uint64(read), 0]
            state = depth * stride + reads[np.uint64(read), 1]
            for c in range(1, nodes):
                point = i * (nodes - 1) + c - 1
                source = sources[np.uint64(point), np.uint64(delay)]
                if source != OWN_INTERVAL:
                    place = source * stride + state
                    weight = (point * delays + delay) * nodes
                    value = 0.0
                    for node in range(nodes):
                        value += entry(weights, weight + node) * entry(past, place + node * n)
                    for a in range(n):
                        known[np.uint64(c * n + a)] += value * entry(gains, (point * len(reads) + read) * n + a)
        for row in range(0, width, LANES):
            total = broadcast(0.0)
            for column in range(size + n - 1, -1, -1):  # y_0 comes last, since it is the last to be ready
                total += load(solvers, (i * nodes * n + column) * width + row) * entry(known, column)
            store(past, slot + n + row, total)


@kernel
def history_places(march: March) -> Array:
    """The places in the history on which this period or a later one depends, in rising order."""
    n, stride, depth, previous, sources, weights, reads, _, _ = march
    nodes = weights.shape[2]
    used = np.zeros(depth * stride, np.bool_)
    for i in range(len(previous)):
        if previous[i] < 0:
            for a in range(n):
                used[(depth + previous[i]) * stride + (nodes - 1) * n + a] = True
    for point in range(len(sources)):
        for read in range(len(reads)):
            source = sources[point, reads[read, 0]]
            if source < 0:
                for node in range(nodes):
                    used[(depth + source) * stride + node * n + reads[read, 1]] = True

    places = np.empty(len(used), np.int64)
    count = 0
    for place in range(len(used)):
        if used[place]:
            places[count] = place
            count += 1
            later = place + len(previous) * stride  # the next period reads this in its stead
            if later < len(used):
                used[later] = True
    return places[:count]


@inner
def irregular(index: int) -> float:
    """A number between -1 and 1 that shows no pattern in its index, and yet is the same in every run."""
    return math.cos(float(index) ** 2)
