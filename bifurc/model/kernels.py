"""Evaluate a compiled model at many points, and solve the small linear systems that other kernels meet."""

from numba import uint64

from bifurc.arrays import Array
from bifurc.native import call, kernel


@kernel
def evaluate_rows(handle: tuple[int, int], inputs: Array, outputs: Array) -> None:
    for row in range(len(inputs)):
        call(handle, outputs[row], inputs[row])


@kernel
def eliminate(matrix: Array) -> None:
    """Turn [A | B] into [ . | A⁻¹B] by Gaussian elimination with partial pivoting.

    LAPACK's call alone costs more than this at the sizes that matter. Unsigned indices let the inner loops vectorise.
    """
    size, width = uint64(matrix.shape[0]), uint64(matrix.shape[1])
    one = uint64(1)
    for k in range(size):
        pivot, largest = k, abs(matrix[k, k])
        for row in range(k + one, size):
            if abs(matrix[row, k]) > largest:
                pivot, largest = row, abs(matrix[row, k])
        inverse = 1.0 / matrix[pivot, k] if largest != 0.0 else 1e150
        for column in range(k, width):
            value = matrix[pivot, column]
            matrix[pivot, column] = matrix[k, column]
            matrix[k, column] = value * inverse
        for row in range(k + one, size):
            factor = matrix[row, k]
            if factor != 0.0:
                for column in range(k + one, width):
                    matrix[row, column] -= factor * matrix[k, column]
    for back in range(one, size):
        k = size - back
        for row in range(k):
            factor = matrix[row, k]
            for column in range(size, width):
                matrix[row, column] -= factor * matrix[k, column]
