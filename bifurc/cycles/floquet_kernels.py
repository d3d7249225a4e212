"""The factors of the monodromy matrix, and the eigenvalues of their product without forming it."""

import math

import numpy as np
from numba import uint64

from bifurc.arrays import Array
from bifurc.cycles.gauss import DEGREE, GAUSS, LOBATTO, MONOMIALS
from bifurc.cycles.interval_kernels import choose_table, eliminate_batch, linearise, workspace
from bifurc.model.kernels import padded, triangularise
from bifurc.native import BATCH, call, kernel

SWEEPS = 8
HARMLESS = 7.0  # the log of a block's largest partial product, below which its small eigenvalues keep 12 digits
DECOUPLED = 1e-13
LARGEST_LOG = 200.0  # multipliers are clipped to e^±200


@kernel
def transfer_matrices(
    handle: tuple[int, int],
    z: Array,
    x: Array,
    times: Array,
    substeps: Array,
    period: float,
    turns: float,
    scale: Array,
    known: bool,
    factors: Array,
) -> None:
    """Solve the variational equation over each interval, in |substeps| pieces: by Gauss, or by Lobatto if negative.

    With `known`, the factors of the intervals in one piece are there already.
    """
    n = len(scale)
    matrix, jacobians, tables = workspace(n, n)
    jet, owners, lane = np.empty((n, 1 + len(z))), np.empty(BATCH, np.int64), 0
    for i in range(len(times) - 1):
        if known and substeps[i] == 1:
            continue
        pieces, table = abs(substeps[i]), GAUSS if substeps[i] > 0 else LOBATTO
        h = times[i + 1] - times[i]
        for a in range(n):
            for b in range(n):
                factors[i, a, b] = a == b
        for piece in range(pieces):
            choose_table(tables, lane, table)
            for c in range(DEGREE):
                s = (piece + table[c, 0]) / pieces
                for a in range(n):
                    z[a] = x[i * DEGREE, a]
                for node in range(1, DEGREE + 1):
                    weight = 0.0
                    for power in range(DEGREE, -1, -1):
                        weight = weight * s + MONOMIALS[power, node]
                    for a in range(uint64(n)):
                        z[a] += weight * (x[uint64(i * DEGREE + node), a] - x[uint64(i * DEGREE), a])
                z[-1] = turns * (times[i] + h * s)
                call(handle, jet, z)
                for a in range(uint64(n)):
                    step = h * period / (pieces * scale[a])
                    for b in range(uint64(n)):
                        jacobians[c, a, b, uint64(lane)] = step * jet[a, uint64(1) + b] * scale[b]
            owners[lane], lane = i, (lane + 1) % BATCH
            if lane == 0:
                _apply_pieces(matrix, jacobians, tables, owners, factors)
    if lane:
        _apply_pieces(matrix, jacobians, tables, owners[:lane], factors)


@kernel
def _apply_pieces(matrix: Array, jacobians: Array, tables: Array, owners: Array, factors: Array) -> None:
    """Solve a batch of pieces, and multiply each onto the factor of the interval that owns it."""
    n = uint64(factors.shape[1])
    last, column = uint64(DEGREE - 1) * n, np.empty(factors.shape[1])
    linearise(matrix, jacobians, tables)
    eliminate_batch(matrix, (DEGREE - 1) * factors.shape[1])
    for lane in range(len(owners)):
        i = uint64(owners[lane])
        for b in range(n):
            for a in range(n):
                total = 0.0
                for j in range(n):
                    total += matrix[last + a, last + n + j, uint64(lane)] * factors[i, j, b]
                column[a] = total
            for a in range(n):
                factors[i, a, b] = column[a]


@kernel
def deflate(handle: tuple[int, int], z: Array, starts: Array, factors: Array, scale: Array, across: Array) -> float:
    """Remove the flow's direction at `starts`, which each factor carries on. Return how far they fail to do so.

    That defect, which includes the log of the trivial multiplier, measures the accuracy of the others. What
    remains of each factor is its Schur complement: the plain block would let the defect outweigh a strong contraction.
    """
    count, n, _ = factors.shape
    mirrors, matrix = np.empty((count, n)), np.empty((n, n))
    jet = np.empty((n, 1 + len(z)))
    for i in range(count):
        for a in range(n):
            z[a] = starts[i * (len(starts) // count), a]
        call(handle, jet, z)
        square = 0.0
        for a in range(n):
            mirrors[i, a] = jet[a, 0] / scale[a]
            square += mirrors[i, a] ** 2
        norm = math.copysign(math.sqrt(square), mirrors[i, 0])
        mirrors[i, 0] += norm
        size = 1 / math.sqrt(norm * mirrors[i, 0])
        for a in range(n):
            mirrors[i, a] *= size
    trivial, defect, backward = 0.0, 0.0, False
    for i in range(count):
        following = (i + 1) % count
        for a in range(n):
            total = 0.0
            for b in range(n):
                total += factors[i, a, b] * mirrors[i, b]
            for b in range(n):
                matrix[a, b] = factors[i, a, b] - total * mirrors[i, b]
        for b in range(n):
            total = 0.0
            for a in range(n):
                total += mirrors[following, a] * matrix[a, b]
            for a in range(n):
                matrix[a, b] -= total * mirrors[following, a]
        trivial += math.log(abs(matrix[0, 0]))
        backward ^= matrix[0, 0] < 0
        for a in range(1, n):
            defect = max(defect, abs(matrix[a, 0] / matrix[0, 0]))
            for b in range(1, n):
                across[i, a - 1, b - 1] = matrix[a, b] - matrix[a, 0] * matrix[0, b] / matrix[0, 0]
    return math.inf if backward else abs(trivial) + defect**2


@kernel
def product_blocks(factors: Array) -> Array:
    """A block diagonal matrix with the eigenvalues of the product, last factor on the left.

    Where the plain product would grow so large that it hides the eigenvalues near 1, orthogonal iteration around the
    cycle makes every factor triangular, until the multipliers of very different size fall into separate blocks.
    """
    count, n, _ = factors.shape
    blocks, triangles = np.zeros((n, n)), np.empty((count + 1, n, n))
    if _multiply(factors, 0, n, blocks) < HARMLESS:
        return blocks
    basis, start, work = np.zeros((n, n)), np.empty((n, n)), padded(n + 1, 2 * n)
    for a in range(n):
        for b in range(n):
            # A reflection in a generic direction, so that no decoupled state starts in the wrong place.
            basis[a, b] = (a == b) - 12 * (a + 1) * (b + 1) / (n * (n + 1) * (2 * n + 1))
    for _ in range(SWEEPS):
        for a in range(n):
            for b in range(n):
                start[a, b], blocks[a, b] = basis[a, b], 0.0
        for i in range(count):
            for a in range(n):
                for b in range(n):
                    work[a, b], work[a, n + b] = 0.0, a == b
                    for j in range(n):
                        work[a, b] += factors[i, a, j] * basis[j, b]
            triangularise(work, n)
            for a in range(n):
                for b in range(n):
                    triangles[i, a, b], basis[b, a] = work[a, b], work[a, n + b]
        for a in range(n):
            for b in range(n):
                triangles[count, a, b] = 0.0
                for j in range(n):
                    triangles[count, a, b] += start[j, a] * basis[j, b]
        if _split(triangles, blocks):
            break
    return blocks


@kernel
def _split(triangles: Array, blocks: Array) -> bool:
    """Multiply out each decoupled block. Return whether all of them are accurate."""
    n, first, accurate = len(blocks), 0, True
    for end in range(1, n + 1):
        coupling = 0.0
        for a in range(end, n):
            for b in range(end):
                coupling = max(coupling, abs(triangles[-1, a, b]))
        if coupling < DECOUPLED or end == n:
            accurate &= _multiply(triangles, first, end, blocks) < HARMLESS or end - first == 1
            first = end
    return accurate


@kernel
def _multiply(factors: Array, first: int, end: int, blocks: Array) -> float:
    """Put the product of the factors' diagonal blocks into `blocks`. Return the log of the largest partial product."""
    column = np.empty(len(blocks))
    for a in range(first, end):
        blocks[a, a] = 1.0
    log, highest = 0.0, 0.0
    for i in range(len(factors)):
        largest = 1e-300
        for b in range(first, end):
            for a in range(first, end):
                column[a] = 0.0
                for j in range(first, end):
                    column[a] += factors[i, a, j] * blocks[j, b]
            for a in range(first, end):
                blocks[a, b] = column[a]
                largest = max(largest, abs(column[a]))
        log += math.log(largest)
        highest = max(highest, log)
        size = math.exp(min(LARGEST_LOG, max(-LARGEST_LOG, log))) if i == len(factors) - 1 else 1.0
        for a in range(first, end):
            for b in range(first, end):
                blocks[a, b] = blocks[a, b] / largest * size
    return highest
