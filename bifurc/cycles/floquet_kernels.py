"""The monodromy matrix of a cycle as a product of transfer matrices.

The transfer matrix A_i of a mesh interval carries a solution of the variational equation v' = T J(t) v across it,
where J = ∂f/∂x on the orbit. The monodromy matrix is A_(N-1) ... A_1 A_0, and its eigenvalues are the Floquet
multipliers; `product_kernels` finds them. All matrices are in states divided by `scale`.
"""

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.lanes import LANES, entry, load
from bifurc.compiler.native import inner, kernel
from bifurc.cycles.gauss import DEGREE, GAUSS, LOBATTO, POINT
from bifurc.cycles.interval_kernels import eliminate_batch, evaluate_model, linearise, workspace


@kernel
def transfer_matrices(
    handle: tuple[int, int],
    z: Array,
    x: Array,
    times: Array,
    substeps: Array,
    period: float,
    forcing_periods: float,
    scale: Array,
    known: bool,
    factors: Array,
) -> None:
    """Fill `factors` with the transfer matrix of each interval.

    Interval i is cut into |substeps[i]| equal pieces. Each is solved by Gauss collocation, or by Lobatto IIIC if
    substeps[i] is negative. With `known`, `factors` already has the matrices from Newton's method, and those of the
    intervals in one Gauss piece are kept. The other arguments are as in `kernels.condense`.
    """
    n = len(scale)
    count = len(times) - 1
    matrix, tables, states, jets = workspace(n, n, len(z))
    intervals = np.empty(LANES, np.int64)
    durations = np.ones(LANES)
    points = np.zeros((DEGREE, LANES))
    i = 0
    piece = 0
    while i < count:
        # Give each lane the next piece.
        used = 0
        while used < LANES and i < count:
            pieces = abs(substeps[i])
            table = LOBATTO
            if substeps[i] > 0:
                table = GAUSS
            if not (known and substeps[i] == 1):
                if tables[0, POINT, used] != table[0, POINT]:  # the lane had the other method
                    for place in range(table.size):
                        tables.flat[place * LANES + used] = entry(table, place)
                for c in range(DEGREE):
                    points[c, used] = (piece + table[c, POINT]) / pieces
                if piece == 0:  # start from the identity
                    for place in range(n * n):
                        factors.flat[i * n * n + place] = place % (n + 1) == 0
                intervals[used] = i
                durations[used] = (times[i + 1] - times[i]) * period / pieces
                used += 1
            piece += 1
            if piece >= pieces:
                i += 1
                piece = 0
        if used:
            evaluate_model(handle, z, x, times, forcing_periods, intervals[:used], points, states, jets)
            linearise(matrix, jets, tables, load(durations, 0), scale)
            eliminate_batch(matrix, (DEGREE - 1) * n)  # only the last node is needed
            _apply_pieces(matrix, intervals[:used], factors)


@inner
def _apply_pieces(matrix: Array, intervals: Array, factors: Array) -> None:
    """Multiply the factor of each lane's interval, from the left, by the transfer matrix of that lane's piece."""
    n = factors.shape[1]
    width = matrix.shape[1]
    column = np.empty(n)
    for lane in range(len(intervals)):
        first = intervals[lane] * n * n
        for b in range(n):
            for a in range(n):
                row = (((DEGREE - 1) * n + a) * width + DEGREE * n) * LANES + lane
                total = 0.0
                for j in range(n):
                    total += entry(matrix, row + j * LANES) * entry(factors, first + j * n + b)
                column[a] = total
            for a in range(n):
                factors.flat[first + a * n + b] = column[a]
