"""The first Lyapunov coefficient. PyCont's own is wrong, sign included: its third derivative has two axes swapped."""

from itertools import product
from math import factorial

import numpy as np
from scipy.linalg import eig

from bifurc.arrays import Array
from bifurc.pydstool.system import System

CANCELLED = 1e-10  # a sum this small beside its terms is 0


def critical_vectors(matrix: Array, frequency: float) -> tuple[Array, Array]:
    """Return (p, q) with Aq = iωq, pA = iωp, |q| = 1 and p·q = 1."""
    values, left, right = eig(matrix, left=True)
    index = np.argmin(np.abs(values - 1j * frequency))
    p, q = left[:, index].conj(), right[:, index]
    return p / (p @ q), q


def first_lyapunov(system: System, z: Array, frequency: float) -> float:
    """l1 = Re p·(C(q,q,q̄) - 2B(q, A⁻¹B(q,q̄)) + B(q̄, (2iω - A)⁻¹B(q,q))) / 2ω, as in Kuznetsov's Elements, ch. 5."""
    a = system.jacobian(z)
    p, q = critical_vectors(a, frequency)

    def form(*vectors: Array) -> Array:
        return _multilinear(system, z, vectors)

    try:
        mean = np.linalg.solve(a, form(q, q.conj()))
        harmonic = np.linalg.solve(2j * frequency * np.eye(system.n) - a, form(q, q))
    except np.linalg.LinAlgError:
        return np.nan
    terms = np.array([p @ form(q, q, q.conj()), -2 * p @ form(q, mean), p @ form(q.conj(), harmonic)])
    total = float(terms.sum().real)
    return 0.0 if abs(total) <= CANCELLED * np.abs(terms).sum() else total / (2 * frequency)


def _multilinear(system: System, z: Array, vectors: tuple[Array, ...]) -> Array:
    """A derivative of f along complex vectors, by polarisation over their real and imaginary parts."""
    order = len(vectors)
    sizes = np.array([np.linalg.norm(vector / system.size) or 1.0 for vector in vectors])
    units = np.array(list(product((1, -1, 1j, -1j), repeat=order)))
    directions = (units.conj() @ (np.array(vectors) / sizes[:, None])).real
    values = system.field.taylor(order, system.arguments(z), directions)
    return sizes.prod() * (units.prod(axis=1) @ values) / (2**order * factorial(order))
