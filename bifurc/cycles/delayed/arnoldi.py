"""The largest eigenvalues of the monodromy operator M, by Arnoldi's method.

If a delay spans many periods, the eigenvalues crowd near one circle, and a Krylov space of M would have to hold them
all. A power of M has the same eigenvectors, and spreads them. So the space is built for a power, and each eigenvalue of
M is the Rayleigh quotient of a Ritz vector. It is accepted by its residual under M itself.
"""

import math
from typing import NamedTuple

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.lanes import LANES
from bifurc.cycles.delayed.arnoldi_kernels import extend_basis
from bifurc.cycles.delayed.march import marching_cost
from bifurc.cycles.delayed.march_kernels import March, history_places
from bifurc.problem.tolerances import delayed_cycles as tolerances
from bifurc.problem.tolerances.base import ROUNDING
from bifurc.problem.work import WorkCounter

WANTED = tolerances.MULTIPLIER_COUNT + 1
"""The eigenvalues that must converge. One may be the trivial multiplier."""


class Space(NamedTuple):
    """How a Krylov space is built.

    Attributes:
        block: the number of vectors from which it starts. It holds at most so many copies of a multiple eigenvalue.
        power: that of the operator.
        max_power: the highest that may still be tried.
    """

    dimension: int
    block: int
    power: int
    max_power: int


def first_space(n: int, lag: float) -> Space:
    """The space to try first, for n states and a longest delay of `lag` periods."""
    block = min(n, 2)
    dimension = min(tolerances.FIRST_KRYLOV_DIMENSION, WANTED + 3 + round(tolerances.DIMENSION_PER_LAG * lag))
    dimension += tolerances.DIMENSION_PER_START * (block - 1)
    return Space(
        dimension,
        block,
        max(1, round(tolerances.FIRST_POWER_PER_LAG * lag)),
        tolerances.MAX_POWER_PER_LAG * math.ceil(lag),
    )


def by_falling_modulus(values: Array) -> Array:
    """The order of the values. Of two conjugates, the upper one comes first."""
    return np.lexsort((-values.imag, -np.abs(values)))


def margins(values: Array) -> Array:
    """Each multiplier's distance from the unit circle; relative to its modulus, if it is outside."""
    moduli = np.abs(values)
    return np.asarray(np.abs(moduli - 1) / np.maximum(moduli, 1))


class _Ritz(NamedTuple):
    """What one Krylov space gives.

    Attributes:
        values: the operator's largest eigenvalues. There are a few more than the WANTED.
        converged: whether those that are wanted have small residuals.
        spread: the power's largest eigenvalue in modulus, over the last that is wanted.
        is_exhausted: whether the power's own eigenvalues have converged to rounding, so that no larger space can help.
    """

    values: Array
    converged: bool
    spread: float
    is_exhausted: bool


def largest_eigenvalues(march: March, space: Space, counter: WorkCounter) -> tuple[Array, Space, bool]:
    """A few more than the WANTED eigenvalues, the space that was needed, and whether those wanted have converged."""
    places = history_places(march)
    most = min(len(places), tolerances.MAX_KRYLOV_DIMENSION, math.isqrt(tolerances.MAX_ARNOLDI_WORK // len(places)))
    while True:
        tried = space._replace(dimension=min(space.dimension, most))
        counter.spent += _cost(march, len(places), tried)
        try:
            ritz = _ritz_values(march, places, tried)
        except np.linalg.LinAlgError:
            return np.full(WANTED + 1, np.nan + 0j), space, False
        if ritz.converged:
            if space.block >= min(march.n, WANTED) or _multiplicity(ritz.values[:WANTED]) < space.block:
                break
            dimension = space.dimension + tolerances.DIMENSION_PER_START * space.block
            space = space._replace(dimension=dimension, block=2 * space.block)
        elif better := _with_better_power(space, ritz):
            space = better
        elif space.dimension < most:
            space = space._replace(dimension=math.ceil(tolerances.KRYLOV_GROWTH * space.dimension))
        else:
            break
    return np.concatenate([ritz.values, np.zeros(WANTED)]), space, ritz.converged


def _cost(march: March, history: int, space: Space) -> float:
    """The work for one space: its marches, its orthogonalisation, and its eigenvalues."""
    dimension = space.dimension
    return marching_cost(march, dimension * space.power) + dimension**2 * (history + 10 * dimension + 1000) / 2e6


def _ritz_values(march: March, places: Array, space: Space) -> _Ritz:
    dimension, block, power, _ = space
    width = LANES * math.ceil(len(places) / LANES)
    basis = np.zeros((dimension + block, width))
    images = np.zeros((dimension, width))
    projection = np.zeros((dimension, dimension + block))
    extend_basis(march, places, power, block, basis, images, projection)

    values, vectors = np.linalg.eig(projection[:, :dimension].T)
    leading = by_falling_modulus(values)[: WANTED + 2]
    values = values[leading].astype(complex)
    vectors = vectors[:, leading].T
    residuals = np.abs(vectors[:WANTED] @ projection[:, dimension:]).sum(axis=1)
    largest = abs(values[0])
    spread = largest / (abs(values[len(residuals) - 1]) + ROUNDING * largest)
    is_exhausted = residuals.max() < tolerances.EXHAUSTED_RESIDUAL * largest
    if power > 1:
        values, residuals = _rayleigh_quotients(values, vectors, basis[:dimension], images)
        residuals = residuals[:WANTED]
    return _Ritz(values, bool((residuals <= _allowed_residuals(values[:WANTED])).all()), spread, is_exhausted)


def _rayleigh_quotients(values: Array, vectors: Array, basis: Array, images: Array) -> tuple[Array, Array]:
    """The operator's own eigenvalues and their residuals, from the power's `values` and their `vectors` in the basis.

    The long vectors are kept real, and only one of two conjugates is formed.
    """
    is_second = np.append(False, (values[1:] == values[:-1].conj()) & (values[1:].imag < 0))
    vectors = vectors[~is_second]
    parts = np.concatenate([vectors.real, vectors.imag])
    long_images = parts @ images
    real, imaginary = (long_images @ basis.T).reshape(2, len(vectors), -1)
    quotients = (vectors.conj() * (real + 1j * imaginary)).sum(axis=1)
    multiples = quotients[:, None] * vectors
    long_images -= np.concatenate([multiples.real, multiples.imag]) @ basis
    residuals = np.sqrt(np.einsum("ij,ij->i", long_images, long_images).reshape(2, -1).sum(axis=0))
    rows = np.cumsum(~is_second) - 1
    return np.where(is_second, quotients[rows].conj(), quotients[rows]), residuals[rows]


def _allowed_residuals(values: Array) -> Array:
    """The residual of an eigenvalue may be the larger, the farther it is from the unit circle."""
    allowed = tolerances.RITZ_TOLERANCE + tolerances.FAR_RITZ_TOLERANCE * margins(values) ** 4
    return np.asarray(allowed * np.maximum(np.abs(values), 1))


def _multiplicity(values: Array) -> int:
    """The greatest number of these multipliers that are all but equal, as symmetry makes them, and not negligible."""
    moduli = np.abs(values)
    equal = np.abs(values[:, None] - values) < tolerances.MULTIPLE_MULTIPLIER_RADIUS * moduli
    return int(equal[:, moduli > tolerances.NEGLIGIBLE_MULTIPLIER].sum(axis=0).max(initial=0))


def _with_better_power(space: Space, ritz: _Ritz) -> Space | None:
    """The space with a power that promises more than a larger dimension does, if there is one.

    A power that is exhausted is lowered for good. It has lost the smaller eigenvalues in rounding, or has made two
    different ones equal.
    """
    factor = tolerances.MAX_POWER_GROWTH
    if ritz.spread**factor > tolerances.POWER_SPREAD:
        factor = math.log(tolerances.POWER_SPREAD, ritz.spread)
    best = min(math.floor(factor * space.power), space.max_power)
    if ritz.is_exhausted and space.power > 1:
        lower = max(1, min(best, math.floor(tolerances.POWER_REDUCTION * space.power)))
        return space._replace(power=lower, max_power=lower)
    if best >= 1.5 * space.power:
        return space._replace(power=best)
    return None
