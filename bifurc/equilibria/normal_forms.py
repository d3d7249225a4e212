"""Normal-form coefficients, in the conventions of Kuznetsov, Elements of Applied Bifurcation Theory.

Critical eigenvectors have unit length in the model's own states.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from bifurc.arrays import Array
from bifurc.model.field import VectorField


class Expansion:
    """The Taylor expansion of f at an equilibrium, in states divided by `scale`, where rounding is even."""

    def __init__(self, field: VectorField, z: Array, scale: Array) -> None:
        self.field, self.z, self.scale, self.n = field, z, scale, field.n
        self.jacobian = field.jet(z)[:, 1 : 1 + self.n] * scale / scale[:, None]

    def form(self, *vectors: Array) -> Array:
        """D^k f[v1, ..., vk] for real vectors, or for rows of them, by polarisation."""
        order = len(vectors)
        sizes = [np.abs(vector).max() or 1.0 for vector in vectors]
        units = np.array([vector / size for vector, size in zip(vectors, sizes, strict=True)])
        signs = _signs(order)
        directions = (signs @ units.reshape(order, -1)).reshape(-1, self.n) * self.scale
        values = self.field.taylor(order, self.z, directions).reshape(len(signs), -1)
        total = (signs.prod(axis=1) @ values).reshape(units.shape[1:]) / self.scale
        return total * math.prod(sizes) / (len(signs) * math.factorial(order))

    def null_vectors(self, eigenvalue: complex) -> tuple[Array, Array]:
        """q of unit length in the model's states with its largest entry positive, and p with p·J = eigenvalue p."""
        left, _, right = np.linalg.svd(self.jacobian - eigenvalue * np.eye(self.n))
        q = right[-1].conj()
        lifted = self.lifted(q)
        largest = lifted[np.argmax(np.abs(lifted) > (1 - 1e-9) * np.abs(lifted).max())]
        return q / np.linalg.norm(lifted) * abs(largest) / largest, left[:, -1].conj()

    def lifted(self, vector: Array) -> Array:
        return self.field.lift(vector * self.scale) - self.field.lift(np.zeros(self.n))


@cache
def _signs(order: int) -> Array:
    return np.array([(1, *signs) for signs in product((1, -1), repeat=order - 1)], dtype=float)


def _bordered(matrix: Array, column: Array, row: Array, right: Array) -> tuple[Array, complex]:
    """Solve matrix h + c column = right with row·h = 0."""
    size = len(matrix)
    system = np.zeros((size + 1, size + 1), dtype=np.result_type(matrix, column))
    system[:size, :size], system[:size, size], system[size, :size] = matrix, column, row
    solution = _solve(system, np.append(right, 0))
    return solution[:-1], solution[-1]


def _solve(matrix: Array, right: Array) -> Array:
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        return right * np.nan


def _partitions(total: int, largest: int) -> Iterator[tuple[int, ...]]:
    if total == 0:
        yield ()
    for first in range(min(total, largest), 0, -1):
        for rest in _partitions(total - first, first):
            yield (first, *rest)


def hopf_coefficients(expansion: Expansion, frequency: float, count: int) -> tuple[list[complex], float]:
    """Return c1 and, if count is 2, c2 of w' = iωw + c1 w|w|² + c2 w|w|⁴; and the size of the terms that make up c1.

    On the centre manifold x = Σ r^k X_k(θ) with w = r e^(iθ) and X_1 = 2 Re(q e^(iθ)). Harmonic m of order k solves
    (imω - J) X_km = N_km - ((k - 2) Re c1 + im Im c1) X_(k-2)m, where N_k is the part of f of order r^k. For m = 1
    this is singular, and solvable only with the next coefficient.
    """
    q, p = expansion.null_vectors(1j * frequency)
    top, identity = 2 * count + 1, np.eye(expansion.n)
    samples = 2 * top + 2
    harmonics = {1: np.zeros((top + 2, expansion.n), dtype=complex)}
    harmonics[1][1] = q
    coefficients: list[complex] = []
    size = 0.0
    for order in range(2, top + 1):
        shapes = {k: np.fft.irfft(terms, samples, axis=0, norm="forward") for k, terms in harmonics.items()}
        parts = [
            expansion.form(*(shapes[k] for k in orders))
            / math.prod(math.factorial(orders.count(k)) for k in set(orders))
            for orders in _partitions(order, order - 1)
        ]
        forcing = np.fft.rfft(sum(parts), axis=0, norm="forward")
        if order == 3:
            size = sum(float(np.abs(part).max(axis=0) @ np.abs(p)) for part in parts) / abs(p @ q)
        harmonics[order] = np.zeros_like(forcing)
        for m in range(order % 2, order + 1, 2) if order < top else (1,):
            right = forcing[m]
            if order > 3:
                right = (
                    right
                    - ((order - 2) * coefficients[0].real + 1j * m * coefficients[0].imag) * harmonics[order - 2][m]
                )
            matrix = 1j * m * frequency * identity - expansion.jacobian
            if m == 1:
                harmonics[order][m], coefficient = _bordered(matrix, q, p, right)
                coefficients.append(coefficient)
            else:
                harmonics[order][m] = _solve(matrix, right)
    return coefficients, size


def first_lyapunov(field: VectorField, z: Array, frequency: float, scale: Array | None = None) -> float:
    """l1 = Re c1/ω, which is negative at a supercritical Hopf point. `scale` has the sizes of the states."""
    expansion = Expansion(field, z, np.ones(field.n) if scale is None else scale)
    return float(hopf_coefficients(expansion, frequency, 1)[0][0].real / frequency)


def generalised_hopf(expansion: Expansion, frequency: float) -> dict[str, float]:
    """l1 and l2 = Re c2/ω."""
    first, second = hopf_coefficients(expansion, frequency, 2)[0]
    return {"l1": float(first.real / frequency), "l2": float(second.real / frequency)}


def cusp(expansion: Expansion) -> dict[str, float]:
    """c of w' = β1 + β2 w + c w³."""
    q, p = expansion.null_vectors(0.0)
    bend, _ = _bordered(expansion.jacobian, q, p, -expansion.form(q, q))
    return {"c": float(p @ (expansion.form(q, q, q) + 3 * expansion.form(q, bend)) / (6 * (p @ q)))}


def jordan_chains(expansion: Expansion) -> tuple[Array, Array, Array, Array]:
    """At a double zero, (q0, q1, p0, p1) with J q0 = 0, J q1 = q0, p1 J = 0, p0 J = p1 and pi·qj = δij."""
    q0, p1 = expansion.null_vectors(0.0)
    q1, _ = _bordered(expansion.jacobian, p1, q0, q0)
    p1 = p1 / (p1 @ q1)
    p0, _ = _bordered(expansion.jacobian.T, q0, p1, p1)
    return q0, q1, p0 - (p0 @ q1) * p1, p1


def bogdanov_takens(expansion: Expansion) -> dict[str, float]:
    """a and b of w0' = w1, w1' = β1 + β2 w1 + a w0² + b w0 w1."""
    q0, q1, p0, p1 = jordan_chains(expansion)
    square = expansion.form(q0, q0)
    return {"a": float(p1 @ square / 2), "b": float(p0 @ square + p1 @ expansion.form(q0, q1))}
