"""Bring estimates of the characteristic roots to machine precision, without letting two become one."""

import numpy as np

from bifurc.arrays import Array
from bifurc.delay.characteristic import Characteristic

MOST_STEPS = 8
CONVERGED = 1e-9  # of the distance to the next root: Newton's method squares it, to below rounding
OWN_GROUND = 0.05  # of that distance: an estimate that moves further may be on its way to its neighbour
CLUSTER = 1e-7  # of the size of Δ: estimates this close may stand for one multiple root


def polished(equation: Characteristic, estimates: Array, others: Array) -> Array:
    """The roots for `estimates`, which have Im λ >= 0. `others` are all estimates, these included."""
    if not len(estimates):
        return estimates
    size = equation.size(estimates)
    distances = np.abs(estimates[:, None] - np.append(others, np.inf))
    gaps = np.minimum(np.partition(distances, 1, axis=1)[:, 1], 1 / equation.reach if equation.reach else size)
    roots = estimates
    for _ in range(MOST_STEPS):
        steps = np.where(gaps > 0, _newton_steps(equation, roots), 0)
        roots = roots - steps
        if not (np.abs(steps) > CONVERGED * gaps).any():
            break
    settled = np.abs(roots - estimates) < OWN_GROUND * gaps
    roots = np.where(settled, roots, estimates)
    for index in np.flatnonzero(gaps < CLUSTER * size):
        roots[index] = _multiple(equation, estimates[index], roots[index], CLUSTER * size[index])
    # Far to the left, terms of det Δ that cancel leave rounding errors large enough to have zeros of their own.
    genuine = settled | (gaps * equation.reach < 1 / 2)
    return np.where(estimates.imag == 0, roots.real, roots.real + 1j * np.abs(roots.imag))[genuine]


def _newton_steps(equation: Characteristic, roots: Array) -> Array:
    """det Δ over its derivative, which is 1/trace(Δ⁻¹Δ'). It is 0 where Δ is exactly singular."""
    matrices, slopes = equation(roots)
    exact = ~(np.abs(np.linalg.slogdet(matrices)[0]) > 0)
    matrices[exact] = np.eye(equation.n)
    steps = 1 / np.linalg.solve(matrices, slopes).trace(axis1=1, axis2=2)
    return np.where(exact | ~np.isfinite(steps), 0, steps)


def _multiple(equation: Characteristic, estimate: complex, fallback: complex, radius: float) -> complex:
    """Newton's method on det Δ crawls at a multiple root. The eigenvalues of Δ'⁻¹Δ do not, if it is semisimple."""
    (matrix,), (slope,) = equation(np.array([estimate]))
    try:
        steps = np.linalg.eigvals(np.linalg.solve(slope, matrix))
    except np.linalg.LinAlgError:
        return fallback
    near = steps[np.abs(steps) < radius]
    if len(near) < 2 or np.abs(near - near.mean()).max() > 1e-6 * radius:
        return fallback
    return complex(estimate - near.mean())
