"""A matrix whose eigenvalues are the characteristic roots, as far out as its degree resolves them.

It discretises the infinitesimal generator of the linear delay equation, which acts on the past as d/dθ.
The past is a polynomial through Chebyshev points (Breda, Maset and Vermiglio 2005), kept only for the states whose
past matters. A gamma kernel is a chain of first-order stages, exact if its shape is whole.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from bifurc.arrays import Array, Mask
from bifurc.delay.characteristic import Characteristic
from bifurc.delay.memories import Gamma, Window
from bifurc.problem.tolerances.delay import MAX_LOG_DECAY, TRANSFORM_TOLERANCE


class _Filter(NamedTuple):
    """A linear system whose input is one state, and whose outputs are that state's past under some kernels.

    Attributes:
        rates: from (input, own states) to the derivatives of its own states.
        outputs: from the same to one output for each kernel.
        couplings: the B_j of those kernels.
    """

    rates: Array
    outputs: Array
    couplings: Array


def generator(equation: Characteristic, degree: int) -> Array:
    """The matrix. Its unknowns are the states x, and then those of a filter for each state whose past matters."""
    n = equation.n
    matrix = np.zeros((order(equation, degree),) * 2)
    matrix[:n, :n] = equation.instant
    start = n
    for rates, outputs, couplings in _filters(equation, degree):
        for state in np.flatnonzero(couplings.any(axis=(0, 1))):
            own = slice(start, start + len(rates))
            start = own.stop
            matrix[own, state] = rates[:, 0]
            matrix[own, own] = rates[:, 1:]
            feedback = couplings[:, :, state].T @ outputs
            matrix[:n, state] += feedback[:, 0]
            matrix[:n, own] = feedback[:, 1:]
    return matrix


def _filters(equation: Characteristic, degree: int) -> list[_Filter]:
    """One polynomial for all the windows, and one chain for each gamma kernel."""
    windows = []
    window_couplings = []
    chains = []
    for memory, coupling in zip(equation.memories, equation.couplings, strict=True):
        if isinstance(memory, Window):
            windows.append(_weights(memory.mean / equation.reach, memory.width / equation.reach, degree))
            window_couplings.append(coupling)
        else:
            chains.append(_Filter(*_chain(memory, degree), coupling[None]))
    if not windows:
        return chains
    slopes = _differences(degree) / equation.reach
    return [_Filter(slopes[1:], np.array(windows), np.array(window_couplings)), *chains]


def order(equation: Characteristic, degree: int) -> int:
    """The number of the generator's rows."""
    if all(isinstance(memory, Window) for memory in equation.memories):
        return equation.n + degree * len(equation.remembered)
    chains = 0
    windowed = np.zeros(equation.n, dtype=bool)
    for memory, coupling in zip(equation.memories, equation.couplings, strict=True):
        used = coupling.any(axis=0)
        if isinstance(memory, Gamma):
            stages = int(memory.shape)
            if memory.shape % 1:
                stages += degree
            chains += int(used.sum()) * stages
        else:
            windowed |= used
    return equation.n + chains + degree * int(windowed.sum())


def resolves(equation: Characteristic, degree: int, s: Array) -> Mask:
    """Whether the generator has every K(λ) right at the complex points s.

    The Chebyshev coefficients of exp(λθ) are Bessel functions of z = λ reach/2, here by their uniform expansion.
    A Gauss rule for a gamma kernel converges as fast as the Bernstein ellipse through its pole is large.
    """
    good = np.ones(len(s), dtype=bool)
    if equation.reach:
        z = s * equation.reach / 2
        z = np.abs(z.real) + 1j * z.imag + 1e-300
        root = np.sqrt(degree**2 + z**2)
        error = (root + degree * np.log(z / (degree + root))).real - s.real * equation.reach / 2
        good &= (error < math.log(TRANSFORM_TOLERANCE)) & (s.real * equation.reach >= -1.01 * MAX_LOG_DECAY)
    for memory in equation.memories:
        if isinstance(memory, Gamma) and memory.shape % 1:
            root = np.sqrt(1 + s / memory.rate)
            good &= 2 * degree * np.log(np.abs((root - 1) / (root + 1))) < math.log(TRANSFORM_TOLERANCE)
    return good


def _nodes(degree: int) -> Array:
    """Chebyshev points, as shares of the longest delay from 0 to 1."""
    return np.sin(np.pi * np.arange(degree + 1) / (2 * degree)) ** 2


@lru_cache(maxsize=16)
def _barycentric(degree: int) -> Array:
    """The weights of the barycentric interpolation formula at the nodes."""
    return (-1.0) ** np.arange(degree + 1) * np.r_[0.5, np.ones(degree - 1), 0.5]


@lru_cache(maxsize=16)
def _differences(degree: int) -> Array:
    """From the past at the nodes to its time derivative there."""
    nodes = _nodes(degree)
    weights = _barycentric(degree)
    matrix = weights / weights[:, None] / (nodes - nodes[:, None] + np.eye(degree + 1))
    return matrix - np.diag(matrix.sum(axis=1))


@lru_cache(maxsize=16)
def _weights(mean: float, width: float, degree: int) -> Array:
    """From the past at the nodes to its mean over a window, which is given in shares of the longest delay."""
    if width:
        points, shares = legendre.leggauss(degree // 2 + 1)
    else:
        points = np.zeros(1)
        shares = np.array([2.0])
    gaps = mean + points[:, None] * width / 2 - _nodes(degree)
    rows = _barycentric(degree) / np.where(gaps == 0, 1e-100, gaps)
    return shares / 2 @ (rows / rows.sum(axis=1, keepdims=True))


def _chain(kernel: Gamma, degree: int) -> tuple[Array, Array]:
    """The rates of the stages, and the output, from (input, stages).

    For 0 < α < 1, (1 + u)^-α is the mean of 1/(1 + bu) over b from the beta distribution (α, 1 - α).
    """
    whole = int(kernel.shape)
    fraction = kernel.shape % 1
    times = shares = np.empty(0)
    if fraction:
        times, shares = beta_rule(fraction, degree)
    speeds = kernel.rate / np.r_[np.ones(whole), times]
    stages = np.arange(len(speeds))

    # The first `whole` stages feed one another in a row, and the last of them feeds all the others.
    rates = np.zeros((len(speeds), 1 + len(speeds)))
    rates[stages, stages + 1] = -speeds
    rates[stages, np.minimum(stages, whole)] = speeds
    output = np.zeros((1, 1 + len(speeds)))
    if fraction:
        output[0, whole + 1 :] = shares
    else:
        output[0, whole] = 1
    return rates, output


def beta_rule(alpha: float, count: int) -> tuple[Array, Array]:
    """The Gauss rule of the beta distribution (α, 1 - α), from its Jacobi matrix."""
    k = np.arange(1, count)
    diagonal = np.r_[2 * alpha - 1, (1 - 2 * alpha) / (4 * k**2 - 1)]
    squares = (k - alpha) * (k + alpha - 1) / (2 * k - 1) ** 2 * np.where(k == 1, 2, 1)
    points, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(np.sqrt(squares), -1))
    return (1 + points) / 2, vectors[0] ** 2
