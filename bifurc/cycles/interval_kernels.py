"""Linearise and solve the collocation equations of BATCH intervals at once.

One interval's system is so small that a processor mostly waits on its pivots. So every array here has a last axis
over the intervals of a batch, and each operation works on all of them.
"""

import numpy as np
from numba import uint64

from bifurc.arrays import Array
from bifurc.cycles.gauss import DEGREE
from bifurc.native import BATCH, kernel, subtract_product

THRESHOLD = 0.1  # the diagonal stays the pivot unless it is below this share of the largest candidate


@kernel
def workspace(n: int, sides: int) -> tuple[Array, Array, Array]:
    """The matrices, with a last row of scratch; the scaled Jacobians; and the collocation tables.

    The matrices' columns are the later nodes, and then `sides` right-hand sides, the first n for the first node.
    """
    size = DEGREE * n
    matrix = _aligned((size + 1) * (size + sides)).reshape(size + 1, size + sides, BATCH)
    jacobians = _aligned(DEGREE * n * n).reshape(DEGREE, n, n, BATCH)
    return matrix, jacobians, _aligned(2 * DEGREE * (DEGREE + 1)).reshape(2, DEGREE, DEGREE + 1, BATCH)


@kernel
def _aligned(vectors: int) -> Array:
    """Zeros in which no vector straddles two cache lines."""
    spare = np.zeros((vectors + 1) * BATCH)
    first = -np.int64(spare.ctypes.data // 8) % BATCH
    return spare[first : first + vectors * BATCH]


@kernel
def choose_table(tables: Array, lane: int, table: Array) -> None:
    for c in range(DEGREE):
        for node in range(DEGREE + 1):
            sign = 1.0 if node else -1.0
            tables[0, c, node, lane] = sign * table[c, 1 + node]
            tables[1, c, node, lane] = -sign * table[c, 2 + DEGREE + node]


@kernel
def linearise(matrix: Array, jacobians: Array, tables: Array) -> None:
    """Fill in the derivative of slope - duration·f at each collocation point. `jacobians` include the duration."""
    n, width = jacobians.shape[1], matrix.shape[1]
    zero = DEGREE * n * width
    for lane in range(BATCH):
        matrix[-1, 0, lane], matrix[-1, 1, lane] = 0.0, 1.0
    for c in range(DEGREE):
        for node in range(DEGREE + 1):
            first, entry = (node - 1 if node else DEGREE) * n, c * (DEGREE + 1) + node
            for a in range(n):
                row = (c * n + a) * width + first
                for b in range(n):
                    subtract_product(matrix, row + b, zero, tables, entry, jacobians, (c * n + a) * n + b)
                subtract_product(matrix, row + a, row + a, tables, DEGREE * (DEGREE + 1) + entry, matrix, zero + 1)


@kernel
def eliminate_batch(matrix: Array, first: int) -> None:
    """Solve for the right-hand sides, in the rows from `first` on, by Gauss with threshold pivoting in each lane."""
    size, width = matrix.shape[0] - 1, matrix.shape[1]
    zero = size * width
    for k in range(size):
        at, scratch = uint64(k), uint64(size)
        for lane in range(BATCH):
            matrix[scratch, 1, lane] = 0.0
        for row in range(k + 1, size):
            for lane in range(BATCH):
                matrix[scratch, 1, lane] = max(matrix[scratch, 1, lane], abs(matrix[uint64(row), at, lane]))
        for lane in range(BATCH):
            if abs(matrix[at, at, lane]) < THRESHOLD * matrix[scratch, 1, lane]:
                pivot = at
                while abs(matrix[pivot, at, lane]) != matrix[scratch, 1, lane] and pivot + uint64(1) < scratch:
                    pivot += uint64(1)
                for column in range(at, uint64(width)):
                    matrix[at, column, lane], matrix[pivot, column, lane] = (
                        matrix[pivot, column, lane],
                        matrix[at, column, lane],
                    )
        for lane in range(BATCH):
            matrix[scratch, 1, lane] = -1 / matrix[at, at, lane]
        for place in range(k * width + k + 1, (k + 1) * width):
            subtract_product(matrix, place, zero, matrix, zero + 1, matrix, place)
        for row in range(k + 1, size):
            for later in range(k + 1, width):
                subtract_product(
                    matrix, row * width + later, row * width + later, matrix, row * width + k, matrix, k * width + later
                )
    for row in range(size - 2, first - 1, -1):
        for k in range(row + 1, size):
            for side in range(size, width):
                subtract_product(
                    matrix, row * width + side, row * width + side, matrix, row * width + k, matrix, k * width + side
                )
