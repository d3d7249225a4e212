"""The Newton equations of collocation, and their solution in time linear in the number of intervals.

States are divided by `scale`. θ stands for all other unknowns: the shifts of the pins, log T, and the parameters.
"""

import numpy as np
from numba import uint64

from bifurc.arrays import Array
from bifurc.cycles.gauss import DEGREE, GAUSS, WEIGHTS
from bifurc.cycles.interval_kernels import choose_table, eliminate_batch, linearise, workspace
from bifurc.model.kernels import eliminate, padded, triangularise
from bifurc.native import BATCH, call, kernel


@kernel
def condense(
    handle: tuple[int, int],
    z: Array,
    active: Array,
    x: Array,
    times: Array,
    hats: Array,
    period: float,
    turns: float,
    scale: Array,
    local: Array,
    flow: Array,
) -> None:
    """Solve each interval's equations for its later nodes: δx_later = local[i] (δx_first, δθ, 1).

    `hats` is d(times)/d(shifts). `flow` receives the row that gives ∫ f·δx, for the phase condition.
    """
    count, n, pins = len(times) - 1, len(scale), hats.shape[1]
    size, width = DEGREE * n, local.shape[2]
    matrix, jacobians, tables = workspace(n, width)
    jet, inverse, slopes = np.empty((n, 1 + len(z))), 1 / scale, np.empty((DEGREE, n))
    for lane in range(BATCH):
        choose_table(tables, lane, GAUSS)
    for i in range(count):
        lane, h, first = uint64(i % BATCH), times[i + 1] - times[i], uint64(i * DEGREE)
        for c in range(DEGREE):
            for a in range(uint64(n)):
                value, rate = 0.0, 0.0
                for node in range(1, DEGREE + 1):
                    offset = x[first + uint64(node), a] - x[first, a]
                    value += GAUSS[c, 1 + node] * offset
                    rate += GAUSS[c, 2 + DEGREE + node] * offset
                z[a], slopes[c, a] = x[first, a] + value, rate * inverse[a]
            z[-1] = turns * (times[i] + h * GAUSS[c, 0])
            call(handle, jet, z)
            for a in range(uint64(n)):
                row, step, column = uint64(c * n) + a, period * inverse[a], uint64(size + n + pins)
                for b in range(uint64(n)):
                    jacobians[c, a, b, lane] = step * h * jet[a, uint64(1) + b] * scale[b]
                for pin in range(pins):
                    stretch = hats[i + 1, pin] - hats[i, pin]
                    shift = turns * (hats[i, pin] + GAUSS[c, 0] * stretch)
                    matrix[row, size + n + pin, lane] = step * (stretch * jet[a, 0] + h * shift * jet[a, -1])
                matrix[row, column, lane] = step * h * jet[a, 0]
                for k in range(len(active)):
                    matrix[row, column + uint64(1 + k), lane] = step * h * jet[a, uint64(1 + n + active[k])]
                matrix[row, uint64(size + width - 1), lane] = step * h * jet[a, 0] - slopes[c, a]
        for node in range(DEGREE + 1):
            row = uint64(i * DEGREE + node if i * DEGREE + node < len(flow) else 0)
            for a in range(uint64(n)):
                total = 0.0
                for c in range(DEGREE):
                    total += WEIGHTS[c] * GAUSS[c, 1 + node] * slopes[c, a]
                flow[row, a] += total * inverse[a]
        if i % BATCH == BATCH - 1 or i == count - 1:
            linearise(matrix, jacobians, tables)
            eliminate_batch(matrix, 0)
            for done in range(lane + uint64(1)):
                for row in range(uint64(size)):
                    for column in range(uint64(width)):
                        local[uint64(i) - lane + done, row, column] = matrix[row, uint64(size) + column, done]


@kernel
def _reduce_border(
    local: Array, rows: Array, targets: Array, scale: Array, weights: Array, reduced: Array, rest: Array
) -> None:
    """Write each border row, at unit length, in the intervals' first nodes (`reduced`), and θ and the right sides."""
    count, n, k = len(local), len(scale), len(rows)
    for b in range(k):
        square = 0.0
        for j in range(len(weights)):
            square += (rows[b, j] / weights[j]) ** 2
        size = square**-0.5
        for j in range(k):
            rest[b, j] = size * rows[b, count * DEGREE * n + j]
        for r in range(targets.shape[1]):
            rest[b, k + r] = size * targets[b, r]
        for i in range(count):
            for a in range(n):
                reduced[b, i, a] = size * rows[b, i * DEGREE * n + a] * scale[a]
            for node in range(DEGREE - 1):
                for a in range(n):
                    row = node * n + a
                    entry = size * rows[b, (i * DEGREE + 1) * n + row] * scale[a]
                    for j in range(n):
                        reduced[b, i, j] += entry * local[i, row, j]
                    for j in range(k):
                        rest[b, j] += entry * local[i, row, n + j]
                    rest[b, k] -= entry * local[i, row, n + k]


@kernel
def solve(local: Array, rows: Array, targets: Array, scale: Array, weights: Array, solutions: Array) -> None:
    """Solve the condensed cycle with the dense border rows·δu = targets[:, r]. Only solution 0 has the residual.

    The mesh points are eliminated in turn by orthogonal steps, which stay stable however strongly the orbit expands.
    The border takes part, since on a canard it alone fixes the solution. A working row has the columns: this point,
    the next, the first, θ, its share of each border row's unvisited tail, and the right-hand sides.
    """
    count, n, k, sides = len(local), len(scale), len(rows), targets.shape[1]
    theta, tail, right, last = 3 * n, 3 * n + k, 3 * n + 2 * k, (DEGREE - 1) * n
    reduced, rest = np.empty((k, count, n)), np.empty((k, k + sides))
    _reduce_border(local, rows, targets, scale, weights, reduced, rest)
    work, kept = padded(2 * n + k + 1, right + sides), np.empty((count, n, right + sides))
    for b in range(k):
        for j in range(n):
            work[n + b, 2 * n + j] = reduced[b, 0, j]
        for j in range(k):
            work[n + b, theta + j] = rest[b, j]
        for r in range(sides):
            work[n + b, right + r] = rest[b, k + r]
        work[n + b, tail + b] = 1.0
    for i in range(count):
        top, source, target = (n + k, 0, n) if i else (0, 2 * n, 0)
        for a in range(n):
            for j in range(right + sides):
                work[top + a, j] = 0.0
            for j in range(n):
                work[top + a, source + j] = -local[i, last + a, j]
            for j in range(k):
                work[top + a, theta + j] = -local[i, last + a, n + j]
            work[top + a, target + a], work[top + a, right] = 1.0, local[i, last + a, n + k]
        if i:
            _eliminate_point(work, reduced, i, kept)
    ends = padded(n + k, n + k + sides)
    for row in range(n + k):
        for j in range(n + k):
            ends[row, j] = work[row, 2 * n + j] + (work[row, j] if j < n else 0.0)
        for r in range(sides):
            ends[row, n + k + r] = work[row, right + r]
    eliminate(ends)
    for r in range(sides):
        _substitute(local, reduced, kept, ends, r, scale, solutions[r])


@kernel
def _eliminate_point(work: Array, reduced: Array, i: int, kept: Array) -> None:
    k, n, at = uint64(reduced.shape[0]), uint64(reduced.shape[2]), uint64(i)
    for row in range(n + k):
        for b in range(k):
            share = work[row, n + n + n + k + b]
            for j in range(n):
                work[row, j] += share * reduced[b, at, j]
    triangularise(work, reduced.shape[2])
    for row in range(n):
        for j in range(uint64(kept.shape[2])):
            kept[at, row, j] = work[row, j]
    for row in range(n + k):
        for j in range(n):
            work[row, j], work[row, n + j] = work[n + row, n + j], 0.0
        for j in range(n + n, uint64(work.shape[1])):
            work[row, j] = work[n + row, j]


@kernel
def _substitute(local: Array, reduced: Array, kept: Array, ends: Array, r: int, scale: Array, solution: Array) -> None:
    k, count, n = reduced.shape
    known = np.zeros(3 * n + 2 * k)
    for j in range(n + k):
        known[2 * n + j] = ends[j, n + k + r]
    for j in range(k):
        solution[count * DEGREE * n + j] = known[3 * n + j]
    for a in range(n):
        known[a] = known[2 * n + a]
    for i in range(count - 1, -1, -1):
        for a in range(n):
            known[n + a] = known[a]
        for a in range(n - 1, -1, -1):
            if i:
                total = kept[i, a, len(known) + r]
                for j in range(a + 1, len(known)):
                    total -= kept[i, a, j] * known[j]
                known[a] = total / kept[i, a, a]
            else:
                known[a] = known[2 * n + a]
            solution[i * DEGREE * n + a] = known[a] * scale[a]
        for b in range(k):
            for a in range(n):
                known[3 * n + k + b] += reduced[b, i, a] * known[a]
        for node in range(DEGREE - 1):
            for a in range(n):
                row = node * n + a
                total = local[i, row, n + k] if r == 0 else 0.0
                for j in range(n):
                    total += local[i, row, j] * known[j]
                for j in range(k):
                    total += local[i, row, n + j] * known[3 * n + j]
                solution[(i * DEGREE + 1) * n + row] = total * scale[a]
