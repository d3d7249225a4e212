"""The arithmetic of a step, compiled.

On a small model each call of NumPy would cost as much as one of these kernels whole. Lengths are
scaled: |v| = sqrt(Σ (weights v)²). A kernel whose result is an array writes it into its last
argument.
"""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.native import inner, kernel, vector_kernel
from bifurc.linalg.elimination_kernels import eliminate, padded
from bifurc.problem.tolerances.newton import ROUNDING_FLOOR, STAGNATION_RATIO


@vector_kernel
def distance(weights: Array, first: Array, second: Array) -> float:
    """|first - second|."""
    square = 0.0
    for j in range(len(weights)):
        square += (weights[j] * (first[j] - second[j])) ** 2
    return math.sqrt(square)


@vector_kernel
def normalise(weights: Array, vector: Array, unit: Array) -> bool:
    """unit = vector / |vector|. Return False if that length is zero or not finite."""
    square = 0.0
    for j in range(len(weights)):
        square += (weights[j] * vector[j]) ** 2
    factor = 1 / math.sqrt(square)
    for j in range(len(weights)):
        unit[j] = factor * vector[j]
    return 0 < square < math.inf


@vector_kernel
def apply_update(
    u: Array,
    update: Array,
    weights: Array,
    previous: float,
    tolerance: float,
    system_tolerance: float,
    moved: Array,
) -> float:
    """moved = u + update, with the test of convergence of the undamped Newton iteration.

    It has converged if the update is shorter than `tolerance`, or has stopped shrinking within
    ROUNDING_FLOOR times the system's own tolerance. `previous` is the length of the last update.

    Returns:
        0 if it has converged, NaN if it does not contract, and otherwise the update's length.
    """
    square = 0.0
    for j in range(len(u)):
        moved[j] = u[j] + update[j]
        square += (weights[j] * update[j]) ** 2
    size = math.sqrt(square)
    if size < tolerance or STAGNATION_RATIO * previous < size < ROUNDING_FLOOR * system_tolerance:
        return 0.0
    if size < previous:
        return size
    return math.nan


@kernel
def solve_small(jacobian: Array, residual: Array, normal: Array, weights: Array, solutions: Array) -> None:
    """`bordered.solve_bordered`. The rows of `solutions` become the update and the tangent."""
    size = len(normal)
    matrix = padded(size, size + 2)
    for row in range(size - 1):
        for column in range(size):
            matrix[row, column] = jacobian[row, column]
        matrix[row, size] = -residual[row]
    solve_filled(matrix, normal, weights, solutions)


@inner
def solve_filled(matrix: Array, normal: Array, weights: Array, solutions: Array) -> None:
    """`solve_small`, given a padded matrix with [G', -G] in all rows but the last.

    The border and the tangent's right side are filled in here, and the matrix is overwritten.
    """
    size = len(normal)
    border = size - 1
    update_column = size
    tangent_column = size + 1
    for column in range(size):
        matrix[border, column] = normal[column]
    matrix[border, update_column] = 0.0
    for row in range(size):
        largest = np.float64(0.0)
        for column in range(size):
            matrix[row, column] /= weights[column]
            largest = max(largest, abs(matrix[row, column]))
        matrix[row, tangent_column] = row == border
        for column in range(size + 2):
            matrix[row, column] /= largest
    eliminate(matrix)
    for row in range(size):
        solutions[0, row] = matrix[row, update_column] / weights[row]
        solutions[1, row] = matrix[row, tangent_column] / weights[row]


@kernel
def project(gradient: Array, origin: Array, u: Array) -> float:
    """gradient · (u - origin)."""
    total = 0.0
    for j in range(len(u)):
        total += gradient[j] * (u[j] - origin[j])
    return total


@kernel
def hermite(gradient: Array, origin: Array, u0: Array, t0: Array, u1: Array, t1: Array, s: float, guess: Array) -> None:
    """Hermite's cubic through u0 and u1 with the tangents t0 and t1, where gradient · (u - origin) = s.

    If that is at the share x of the way from s0 to s1, and the slopes are m = t (s1 - s0) / (gradient · t), then

        guess = u0 + x² (3 - 2x) (u1 - u0) + x (1 - x)² m0 - x² (1 - x) m1.
    """
    s0 = 0.0
    width = 0.0
    speed0 = 0.0
    speed1 = 0.0
    for j in range(len(guess)):
        s0 += gradient[j] * (u0[j] - origin[j])
        width += gradient[j] * (u1[j] - u0[j])
        speed0 += gradient[j] * t0[j]
        speed1 += gradient[j] * t1[j]
    x = (s - s0) / width
    rest = 1 - x
    of_chord = x**2 * (3 - 2 * x)
    of_t0 = x * rest**2 * width / speed0
    of_t1 = x**2 * rest * width / speed1
    for j in range(len(guess)):
        guess[j] = u0[j] + (of_chord * (u1[j] - u0[j]) + of_t0 * t0[j] - of_t1 * t1[j])
