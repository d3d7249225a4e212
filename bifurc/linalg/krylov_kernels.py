"""The orthonormal basis of a Krylov space, as GMRES and Arnoldi's method build it.

The basis is the rows of a matrix. Their length must be a multiple of LANES, and zeros fill it up.
"""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.lanes import LANES, broadcast, entry, load, store
from bifurc.compiler.native import inner, kernel, subroutine

DEPENDENT_SHARE = 1e-15
"""A vector lies in the span of the others, to rounding, if less than this share of its length is left."""

REPEAT_SHARE = 0.5
"""If a pass leaves less than this share of its length, rounding may have spoilt the orthogonality."""


@inner
def _subtract(basis: Array, row: int, factor: float, other: int, following: int, lanes: Array) -> float:
    """Take a multiple of the `other` row from a row, and return its product with the `following` one.

    One loop does both, since each alone would wait for its own results. `lanes` is scratch.
    """
    width = basis.shape[1]
    products = broadcast(0.0)
    for place in range(0, width, LANES):
        rest = load(basis, row * width + place) - load(basis, other * width + place) * factor
        store(basis, row * width + place, rest)
        products += rest * load(basis, following * width + place)
    store(lanes, 0, products)
    total = 0.0
    for lane in range(0, LANES, 4):
        total += (entry(lanes, lane) + entry(lanes, lane + 1)) + (entry(lanes, lane + 2) + entry(lanes, lane + 3))
    return total


@subroutine
def orthonormalise(basis: Array, row: int, components: Array) -> None:
    """Make a row orthonormal to those before it, by modified Gram–Schmidt, and fill in its components.

    The row was Σ components[k] basis[k], over k ≤ row. If it depends on the others, it becomes zero, and so does its
    own component. If it is not finite, its own component is NaN.
    """
    width = basis.shape[1]
    lanes = np.empty(LANES)
    for k in range(row + 1):
        components[k] = 0.0
    length = math.sqrt(_subtract(basis, row, 0.0, row, row, lanes))
    rounding = DEPENDENT_SHARE * length
    previous = math.inf
    while rounding < length < REPEAT_SHARE * previous:
        product = _subtract(basis, row, 0.0, row, 0, lanes)
        for k in range(row):
            components[k] += product
            product = _subtract(basis, row, product, k, k + 1, lanes)
        previous = length
        length = math.sqrt(product)  # the last product is that of the row with itself
    factor = 0.0
    if not length < math.inf:
        components[row] = math.nan
    elif length > rounding:
        components[row] = length
        factor = 1 / length
    for place in range(row * width, (row + 1) * width, LANES):
        store(basis, place, load(basis, place) * factor)


@kernel
def absorb(basis: Array, count: int, vectors: Array, coordinates: Array) -> int:
    """Extend a basis of `count` vectors until it spans some others, and return the new number of its vectors.

    Args:
        basis: has a row for each of the n states, and a spare one.
        vectors: has a vector in each column, of which only as many are taken as `coordinates` has rows.
        coordinates: zeros. Each row receives the coordinates of a vector in the extended basis, or a NaN.
    """
    n = len(vectors)
    components = np.empty(n + 1)
    for j in range(len(coordinates)):
        for state in range(n):
            basis[count, state] = vectors[state, j]
        for state in range(n, basis.shape[1]):
            basis[count, state] = 0.0
        orthonormalise(basis, count, components)
        if math.isnan(components[count]):
            components[0] = math.nan
        elif components[count] > 0 and count < n:
            count += 1
        for k in range(max(count, 1)):
            coordinates[j, k] = components[k]
    return count
