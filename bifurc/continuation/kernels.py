"""The corrector's linear system, for small dense Jacobians."""

from bifurc.arrays import Array
from bifurc.model.kernels import eliminate, padded
from bifurc.native import kernel


@kernel
def solve_small(jacobian: Array, residual: Array, normal: Array, weights: Array, solutions: Array) -> None:
    """See `corrector.solve_bordered`."""
    size = len(normal)
    matrix = padded(size, size + 2)
    for row in range(size):
        largest = 0.0
        for column in range(size):
            matrix[row, column] = (jacobian[row, column] if row < size - 1 else normal[column]) / weights[column]
            largest = max(largest, abs(matrix[row, column]))
        matrix[row, size + (row == size - 1)] = -residual[row] if row < size - 1 else 1.0
        for column in range(size + 2):
            matrix[row, column] /= largest
    eliminate(matrix)
    for row in range(size):
        solutions[0, row], solutions[1, row] = matrix[row, size] / weights[row], matrix[row, size + 1] / weights[row]
