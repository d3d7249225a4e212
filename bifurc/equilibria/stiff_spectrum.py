"""The spectrum of an equilibrium whose rates span many decades, and a bound on its rounding error.

The QR algorithm errs by a share of the largest eigenvalue, so beside a rate of 10⁹ one of 10⁻² has
few digits left. But the eigenvalues μ of (J − σ)⁻¹ give λ = σ + 1/μ, and those λ that are of the
size of σ are then the exact ones. So the slow eigenvalues are computed again, with ever smaller σ.

That helps only if the entries of J determine them. They do not if a slow rate is the difference of
two fast ones. So all is done once more with slightly wrong numbers, and the change is the error.
"""

from functools import cache

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.field import VectorField
from bifurc.equilibria import spectrum
from bifurc.linalg.eigenvalues import eigenvalues
from bifurc.problem.tolerances.equilibria import (
    EIGENVALUE_NOISE,
    MOST_SHIFTS,
    SHIFT_FACTOR,
    SLOW_EIGENVALUE_SHARE,
)


def resolved(field: VectorField, z: Array, sizes: Array, values: Array) -> tuple[Array, float]:
    """The spectrum at z with its slow part computed again, and the noise: no larger real part has a doubtful sign.

    Args:
        sizes: the size of each state.
        values: the spectrum as the field gives it. It is returned as it is where nothing is gained.
    """
    plain_noise = spectrum.noise(values)
    if field.delayed or field.sparse:
        return values, plain_noise
    n = field.n
    of_arguments, of_entries = _disturbances(len(z), n)
    nearby = z + np.concatenate([sizes, z[n:]]) * of_arguments
    jacobians = field.jet(np.array([z, nearby]))[..., 1 : 1 + n] * sizes / sizes[:, None]
    jacobians[1] *= 1 + of_entries

    found = values[np.abs(values).argsort()]
    errors = np.full(n, plain_noise)
    size = abs(found[-1])
    for _ in range(MOST_SHIFTS):
        count = np.count_nonzero(np.abs(found) < SLOW_EIGENVALUE_SHARE * size)
        if not count:
            break
        size = SHIFT_FACTOR * (abs(found[count - 1]) + errors[count - 1])
        slow, perturbed = _by_shifted_inverse(jacobians, size)[:, :count]
        change = np.abs(slow[:, None] - perturbed).min(axis=1).max()
        error = change + EIGENVALUE_NOISE * size
        if not error < errors[0]:
            break
        found[:count] = slow
        errors[:count] = error
    doubtful = np.abs(found.real) <= errors
    return np.sort(found)[::-1].copy(), float(errors[doubtful].max(initial=errors[0]))


@cache
def _disturbances(arguments: int, n: int) -> tuple[Array, Array]:
    """Fixed random shares, up to EIGENVALUE_NOISE, for the field's arguments and for the entries of its Jacobian."""
    random = np.random.default_rng(0)
    return EIGENVALUE_NOISE * random.uniform(-1, 1, arguments), EIGENVALUE_NOISE * random.uniform(-1, 1, (n, n))


def _by_shifted_inverse(matrices: Array, shift: float) -> Array:
    """For each matrix J, the values σ + 1/μ by rising modulus, where μ runs over the spectrum of (J − σ)⁻¹."""
    identity = np.eye(matrices.shape[-1])
    shifted = matrices - shift * identity
    with np.errstate(all="ignore"):
        rows = np.abs(shifted).max(axis=-1, keepdims=True)  # pivots are chosen well only among rows of one size
        try:
            inverses = np.linalg.solve(shifted / rows, identity / rows)
        except np.linalg.LinAlgError:
            return np.full(matrices.shape[:-1], np.nan + 0j)
        values = shift + 1 / eigenvalues(inverses)
    return np.array([row[np.abs(row).argsort()] for row in values])
