"""The Newton equations of collocation, and their solution in time linear in the number of intervals.

States are divided by `scale`. θ stands for all other unknowns: the shifts of the pins, log T, and the parameters.
"""

import numpy as np
from numba import uint64

from bifurc.arrays import Array
from bifurc.cycles.gauss import DEGREE, GAUSS, WEIGHTS
from bifurc.model.kernels import eliminate, padded, triangularise
from bifurc.native import call, kernel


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
    jet, matrix = np.empty((n, 1 + len(z))), padded(size, size + width)
    slope, inverse = np.empty(n), 1 / scale
    for i in range(count):
        h = times[i + 1] - times[i]
        for c in range(DEGREE):
            for a in range(n):
                value, rate = 0.0, 0.0
                for node in range(DEGREE + 1):
                    offset = x[i * DEGREE + node, a] - x[i * DEGREE, a]
                    value += GAUSS[c, 1 + node] * offset
                    rate += GAUSS[c, 2 + DEGREE + node] * offset
                z[a], slope[a] = x[i * DEGREE, a] + value, rate
            z[-1] = turns * (times[i] + h * GAUSS[c, 0])
            call(handle, jet, z)
            linearise(matrix, jet, c, GAUSS, h * period, scale, inverse)
            for a in range(n):
                row, step = c * n + a, period * inverse[a]
                for pin in range(pins):
                    stretch = hats[i + 1, pin] - hats[i, pin]
                    shift = turns * (hats[i, pin] + GAUSS[c, 0] * stretch)
                    matrix[row, size + n + pin] = step * (stretch * jet[a, 0] + h * shift * jet[a, -1])
                matrix[row, size + n + pins] = step * h * jet[a, 0]
                for k in range(len(active)):
                    matrix[row, size + n + pins + 1 + k] = step * h * jet[a, 1 + n + active[k]]
                matrix[row, size + width - 1] = step * h * jet[a, 0] - slope[a] * inverse[a]
                for node in range(DEGREE + 1):
                    flow[(i * DEGREE + node) % len(flow), a] += (
                        WEIGHTS[c] * GAUSS[c, 1 + node] * slope[a] * inverse[a] ** 2
                    )
        eliminate(matrix, 0)
        for row in range(uint64(size)):
            for column in range(uint64(width)):
                local[i, row, column] = matrix[row, uint64(size) + column]


@kernel
def linearise(matrix: Array, jet: Array, c: int, table: Array, duration: float, scale: Array, inverse: Array) -> None:
    """Fill the rows of collocation point c: the later nodes' columns, then the first node's as a right-hand side."""
    n = len(scale)
    for a in range(n):
        row = uint64(c * n + a)
        for node in range(DEGREE + 1):
            first, sign = (uint64((node - 1) * n), 1.0) if node else (uint64(DEGREE * n), -1.0)
            factor = -sign * duration * table[c, 1 + node] * inverse[a]
            for b in range(uint64(n)):
                matrix[row, first + b] = factor * jet[a, uint64(1) + b] * scale[b]
            matrix[row, first + uint64(a)] += sign * table[c, 2 + DEGREE + node]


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
    eliminate(ends, 0)
    for r in range(sides):
        _substitute(local, reduced, kept, ends, r, scale, solutions[r])


@kernel
def _eliminate_point(work: Array, reduced: Array, i: int, kept: Array) -> None:
    k, _, n = reduced.shape
    for row in range(n + k):
        for b in range(k):
            for j in range(n):
                work[row, j] += work[row, 3 * n + k + b] * reduced[b, i, j]
    triangularise(work, n)
    for row in range(n):
        for j in range(kept.shape[2]):
            kept[i, row, j] = work[row, j]
    for row in range(n + k):
        for j in range(n):
            work[row, j], work[row, n + j] = work[n + row, n + j], 0.0
        for j in range(uint64(2 * n), uint64(work.shape[1])):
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
