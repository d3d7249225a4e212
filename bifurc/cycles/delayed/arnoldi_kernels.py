"""Arnoldi's method on the monodromy operator, which takes the history of a disturbance to that one period later."""

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.lanes import entry
from bifurc.compiler.native import inner, kernel
from bifurc.cycles.delayed.march_kernels import March, irregular, solve_intervals
from bifurc.linalg.krylov_kernels import orthonormalise


@inner
def _write_history(vector: Array, places: Array, past: Array) -> None:
    for k in range(np.uint64(len(places))):
        past[np.uint64(places[k])] = vector[k]


@inner
def _read_history(past: Array, places: Array, vector: Array) -> None:
    for k in range(np.uint64(len(places))):
        vector[k] = entry(past, places[k])


@kernel
def extend_basis(
    march: March, places: Array, power: int, block: int, basis: Array, images: Array, projection: Array
) -> None:
    """Fill in an orthonormal basis, as rows, for a Krylov space of a power of the operator.

    The first `block` rows are arbitrary. Each later one comes from the power's image of the row `block` before it,
    which is Ruhe's form of the block method. The arrays must hold zeros.

    Args:
        places: the march's `history_places`, which are the coordinates of the basis.
        images: row k gets the operator's own image of row k of the basis, if the power is above 1.
        projection: row k gets the components of the power's image of row k.
    """
    count = len(march.previous)
    period = count * march.stride
    # Several periods follow one another in `past`, so that a history far longer than one is seldom moved.
    rounds = min(power, 1 + 2 * march.depth // count)
    past = np.zeros(march.depth * march.stride + rounds * period)
    right = np.zeros(len(march.sources) * march.n)
    known = np.empty(march.stride)
    components = np.empty(len(basis))
    for row in range(len(basis)):
        if row >= block:
            source = row - block
            for first in range(0, power, rounds):
                _write_history(basis[source], places, past)
                done = min(rounds, power - first)
                for turn in range(done):
                    solve_intervals(march, 0, count, right, past[turn * period :], known)
                if first == 0 and power > 1:
                    _read_history(past[period:], places, images[source])
                _read_history(past[done * period :], places, basis[row])
                source = row
            orthonormalise(basis, row, projection[row - block])
            if projection[row - block, row] != 0:
                continue
        # The space has yet to be started, or is invariant.
        for k in range(len(places)):
            basis[row, k] = irregular(1 + row * len(places) + k)
        orthonormalise(basis, row, components)


@kernel
def rayleigh_quotient(march: March, places: Array, past: Array) -> float:
    """The operator's Rayleigh quotient for the history in `past`, whose slots for the period are overwritten."""
    count = len(march.previous)
    solve_intervals(march, 0, count, np.zeros(len(march.sources) * march.n), past, np.empty(march.stride))
    product = 0.0
    square = 0.0
    for place in places:
        product += past[place] * past[place + count * march.stride]
        square += past[place] ** 2
    return product / square
