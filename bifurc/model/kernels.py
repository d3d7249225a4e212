"""Evaluate a compiled model at many points, and solve the small linear systems that other kernels meet."""

import math

import numpy as np
from numba import uint64

from bifurc.arrays import Array
from bifurc.lanes import SHORT, add_short
from bifurc.native import call, inner, kernel


@kernel
def evaluate_rows(handle: tuple[int, int], inputs: Array, outputs: Array) -> None:
    for row in range(len(inputs)):
        call(handle, outputs[row], inputs[row])


@inner
def padded(height: int, width: int) -> Array:
    """A matrix of zeros for `eliminate` and `triangularise`, whose rows hold a whole number of lanes."""
    return np.zeros((height, (width + SHORT - 1) // SHORT * SHORT))


@inner
def eliminate(matrix: Array) -> None:
    """Turn a padded [A | B] into [ . | A⁻¹B], by Gauss with partial pivoting.

    LAPACK's call alone costs more than this at the sizes that matter. Unsigned indices spare the checks for negative.
    """
    size, width = matrix.shape
    for k in range(size):
        at, pivot, largest = uint64(k), uint64(k), 0.0
        for row in range(at, uint64(size)):
            if abs(matrix[row, at]) > largest:
                pivot, largest = row, abs(matrix[row, at])
        inverse = 1.0 / matrix[pivot, at] if largest != 0.0 else 1e150
        for column in range(at, uint64(width)):
            value = matrix[pivot, column]
            matrix[pivot, column] = matrix[at, column]
            matrix[at, column] = value * inverse
        for below in range(k + 1, size):
            factor = matrix[uint64(below), at]
            if factor != 0.0:
                for lane in range((k + 1) // SHORT, width // SHORT):
                    add_short(matrix, below * width + lane * SHORT, k * width + lane * SHORT, -factor)
    for above in range(size - 2, -1, -1):
        for k in range(above + 1, size):
            factor = matrix[uint64(above), uint64(k)]
            for lane in range(size // SHORT, width // SHORT):
                add_short(matrix, above * width + lane * SHORT, k * width + lane * SHORT, -factor)


@inner
def triangularise(matrix: Array, columns: int) -> None:
    """Clear the first columns of a padded matrix below the diagonal, by Householder reflections of whole rows.

    Its last row is scratch.
    """
    height, width = matrix.shape[0] - 1, matrix.shape[1]
    for k in range(columns):
        at, square = uint64(k), 0.0
        for row in range(at, uint64(height)):
            square += matrix[row, at] ** 2
        if square == 0.0:
            continue
        norm = math.copysign(math.sqrt(square), matrix[at, at])
        head = matrix[at, at] + norm
        factor = 1 / (norm * head)
        for column in range(uint64(width)):
            matrix[uint64(height), column] = head * factor * matrix[at, column]
        for below in range(k + 1, height):
            entry = matrix[uint64(below), at] * factor
            for lane in range(k // SHORT, width // SHORT):
                add_short(matrix, height * width + lane * SHORT, below * width + lane * SHORT, entry)
        for below in range(k, height):
            entry = matrix[uint64(below), at] if below > k else head
            for lane in range(k // SHORT, width // SHORT):
                add_short(matrix, below * width + lane * SHORT, height * width + lane * SHORT, -entry)
            matrix[uint64(below), at] = 0.0 if below > k else -norm


@kernel
def lower_margins(handle: tuple[int, int], bounds: int, points: Array, scale: Array, margins: Array) -> None:
    """Lower each point's margin to b/|∇b scale|, for each of the functions b whose jets a compiled table has."""
    table = np.empty((bounds, 1 + len(scale)))
    for row in range(len(points)):
        call(handle, table, points[row])
        for bound in range(bounds):
            square = 0.0
            for j in range(len(scale)):
                slope = table[bound, 1 + j] * scale[j]
                square += 0.0 if math.isnan(slope) else slope * slope
            room = table[bound, 0] / (math.sqrt(square) if square > 0 else 1.0)
            if room < margins[row] or math.isnan(room):
                margins[row] = room


@kernel
def bounds_of(x: Array) -> Array:
    """The least and the greatest entry of each column; NaN if it has one. NumPy takes ten times as long on few."""
    found = np.empty((2, x.shape[1]))
    for column in range(x.shape[1]):
        low, high, total = math.inf, -math.inf, 0.0
        for row in range(len(x)):
            value = x[row, column]
            low, high, total = min(low, value), max(high, value), total + math.isnan(value)
        found[0, column], found[1, column] = (math.nan, math.nan) if total else (low, high)
    return found
