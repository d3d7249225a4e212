"""A matrix whose eigenvalues are the characteristic roots, as far out as its degree resolves them.

The past is a polynomial through Chebyshev points (Breda, Maset and Vermiglio 2005), kept only for the states whose
past matters. A gamma kernel is a chain of first-order stages, exact if its shape is whole.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from bifurc.arrays import Array, Mask
from bifurc.delay.characteristic import Characteristic
from bifurc.delay.memories import Gamma, Window

ACCURACY = 1e-11  # of K(λ): enough to tell close roots apart before Newton's method has seen them
DEPTH = 25.0  # exp(λs) spans more than exp(DEPTH) over the past for roots further left, and rounding hides them


def generator(equation: Characteristic, degree: int) -> Array:
    """The states x come first."""
    n, blocks = equation.n, []
    terms = list(zip(equation.memories, equation.couplings, strict=True))
    if windows := [(memory, coupling) for memory, coupling in terms if isinstance(memory, Window)]:
        slopes = _differences(degree) / equation.reach
        rows = np.array([_weights(window, equation.reach, degree) for window, _ in windows])
        blocks.append((slopes[1:], rows, np.array([coupling for _, coupling in windows])))
    blocks += [(*_chain(memory, degree), coupling[None]) for memory, coupling in terms if isinstance(memory, Gamma)]
    matrix, start = np.zeros((order(equation, degree),) * 2), n
    matrix[:n, :n] = equation.instant
    for rates, rows, couplings in blocks:
        for state in np.flatnonzero(couplings.any(axis=(0, 1))):
            own = slice(start, start := start + len(rates))
            feedback = couplings[:, :, state].T @ rows
            matrix[own, state], matrix[own, own] = rates[:, 0], rates[:, 1:]
            matrix[:n, state] += feedback[:, 0]
            matrix[:n, own] = feedback[:, 1:]
    return matrix


def order(equation: Characteristic, degree: int) -> int:
    """The number of the generator's rows."""
    chains, windowed = 0, np.zeros(equation.n, dtype=bool)
    for memory, coupling in zip(equation.memories, equation.couplings, strict=True):
        used = coupling.any(axis=0)
        if isinstance(memory, Gamma):
            chains += int(used.sum()) * (int(memory.shape) + degree * bool(memory.shape % 1))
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
        good &= (error < math.log(ACCURACY)) & (s.real * equation.reach >= -1.01 * DEPTH)
    for memory in equation.memories:
        if isinstance(memory, Gamma) and memory.shape % 1:
            root = np.sqrt(1 + s / memory.rate)
            good &= 2 * degree * np.log(np.abs((root - 1) / (root + 1))) < math.log(ACCURACY)
    return good


def _nodes(degree: int) -> Array:
    """Chebyshev points, as shares of the longest delay from 0 to 1."""
    return np.sin(np.pi * np.arange(degree + 1) / (2 * degree)) ** 2


@lru_cache(maxsize=16)
def _barycentric(degree: int) -> Array:
    return (-1.0) ** np.arange(degree + 1) * np.r_[0.5, np.ones(degree - 1), 0.5]


@lru_cache(maxsize=16)
def _differences(degree: int) -> Array:
    """From the past at the nodes to its time derivative there."""
    nodes, weights = _nodes(degree), _barycentric(degree)
    matrix = weights / weights[:, None] / (nodes - nodes[:, None] + np.eye(degree + 1))
    return matrix - np.diag(matrix.sum(axis=1))


def _weights(window: Window, reach: float, degree: int) -> Array:
    """From the past at the nodes to its mean over the window."""
    points, shares = legendre.leggauss(degree // 2 + 1) if window.width else (np.zeros(1), np.array([2.0]))
    gaps = (window.mean + points[:, None] * window.width / 2) / reach - _nodes(degree)
    rows = _barycentric(degree) / np.where(gaps == 0, 1e-100, gaps)
    return shares / 2 @ (rows / rows.sum(axis=1, keepdims=True))


def _chain(kernel: Gamma, degree: int) -> tuple[Array, Array]:
    """The rates of the stages, and the output, from (input, stages).

    For 0 < α < 1, (1 + u)^-α is the mean of 1/(1 + bu) over b from the beta distribution (α, 1 - α).
    """
    whole, part = int(kernel.shape), kernel.shape % 1
    times, shares = beta_rule(part, degree) if part else (np.empty(0), np.empty(0))
    speeds = kernel.rate / np.r_[np.ones(whole), times]
    stages = np.arange(len(speeds))
    rates, output = np.zeros((len(speeds), 1 + len(speeds))), np.zeros((1, 1 + len(speeds)))
    rates[stages, stages + 1], rates[stages, np.minimum(stages, whole)] = -speeds, speeds
    output[0, whole], output[0, whole + 1 :] = not part, shares
    return rates, output


def beta_rule(alpha: float, count: int) -> tuple[Array, Array]:
    """The Gauss rule of the beta distribution (α, 1 - α), from its Jacobi matrix."""
    k = np.arange(1, count)
    diagonal = np.r_[2 * alpha - 1, (1 - 2 * alpha) / (4 * k**2 - 1)]
    squares = (k - alpha) * (k + alpha - 1) / (2 * k - 1) ** 2 * np.where(k == 1, 2, 1)
    points, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(np.sqrt(squares), -1))
    return (1 + points) / 2, vectors[0] ** 2
