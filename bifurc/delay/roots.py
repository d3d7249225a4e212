"""The characteristic roots to the right of a line, none missed.

A bound says where roots can lie. The generator's degree rises until it resolves all that ground, so that its
eigenvalues there are the roots, one for one. Newton's method finishes them.
"""

import math
from dataclasses import dataclass

import numpy as np

from bifurc.arrays import Array
from bifurc.delay.characteristic import Characteristic
from bifurc.delay.generator import DEPTH, generator, order, resolves
from bifurc.delay.memories import Gamma
from bifurc.delay.polish import polished
from bifurc.errors import ComputationError

FIRST_DEGREE, GROWTH = 20, 1.25
LARGEST_ORDER = 2400  # of the generator, whose eigenvalues then take about ten seconds
SHORT = 1e-5  # delay times rate: below this, the equation without delay estimates the near roots better
NEAR_CUT = 0.9  # of the way to a gamma kernel's branch cut, at which roots can gather without end
RUNG = 1.15  # the ratio between the distances at which the gain is sampled
RAYS = np.exp(0.5j * np.pi * np.array([1, 0.9, 0.7, 0.4, 0]))


@dataclass(frozen=True)
class Roots:
    """All roots with Re λ >= `line`, by falling real part. `capped` says that this is not all that was asked for."""

    values: Array
    line: float
    capped: bool = False


def rightmost(equation: Characteristic, count: int, spare: int = 0) -> Roots:
    """The `count` rightmost roots, all with Re λ >= 0, and at least `spare` beyond those.

    There are fewer if the equation has no more, or if the rest lie left of -DEPTH/max(delays) or past the largest
    generator. Conjugates are exact, the upper one first. Multiple roots are repeated.
    """
    roots = _search(equation, -np.inf, count, 0.0, spare)
    if roots.line > 0:
        raise ComputationError(
            "The delay is so long beside the model's time scales that the unstable characteristic roots are too many "
            "to find. Shorten the delay."
        )
    return roots


def roots_right_of(equation: Characteristic, line: float, most: int) -> Roots:
    """All roots with Re λ >= line, or the `most` rightmost of them. A conjugate pair is never split."""
    roots = _search(equation, line, most + 1, np.inf)
    if len(roots.values) <= most:
        return Roots(roots.values, roots.line, roots.line > line)
    kept = roots.values[: most + (roots.values[most - 1].imag > 0)]
    if len(kept) == len(roots.values) and roots.line <= line:
        return roots
    return Roots(kept, float(kept[-1].real), capped=True)


def _search(equation: Characteristic, leftmost: float, count: int, latest: float, spare: int = 0) -> Roots:
    """The roots right of the line through the count-th, but with the line between `leftmost` and `latest`."""
    with np.errstate(all="ignore"):  # far to the left K overflows, and such points are never resolved
        leftmost, degree = max(leftmost, _horizon(equation)), FIRST_DEGREE
        while True:
            estimates = _estimates(equation, degree)
            trusted = estimates[resolves(equation, degree, estimates)]
            parts = np.sort(trusted.real)[::-1]
            wanted = max(count, int(np.count_nonzero(parts >= 0)) + spare)
            line = max(leftmost, min(latest, parts[wanted - 1] if len(parts) >= wanted else -np.inf))
            needed = _needed(equation, degree, line)
            if needed == degree:
                break
            if order(equation, math.ceil(GROWTH * degree)) > LARGEST_ORDER:
                line = _resolved_line(equation, degree, line)
                break
            degree = min(needed, 2 * degree)
            while order(equation, degree) > LARGEST_ORDER:
                degree -= 1
        slack = 1e-7 * (abs(line) + equation.radius(0.0))  # an estimate may lie just across the line from its root
        upper = polished(equation, trusted[(trusted.imag >= 0) & (trusted.real >= line - slack)], estimates)
        upper = upper[upper.real >= leftmost]
    upper = upper[np.lexsort((upper.imag, -upper.real))]
    pairs = np.column_stack([upper, upper.conj()])
    return Roots(pairs[np.column_stack([np.ones(len(upper), dtype=bool), upper.imag > 0])], float(line))


def _horizon(equation: Characteristic) -> float:
    cuts = [-NEAR_CUT * memory.rate for memory in equation.memories if isinstance(memory, Gamma) and memory.shape % 1]
    return max([-DEPTH / equation.reach if equation.reach else -np.inf, *cuts])


def _estimates(equation: Characteristic, degree: int) -> Array:
    values = np.linalg.eigvals(generator(equation, degree)).astype(complex)
    longest = max((memory.mean for memory in equation.memories), default=np.inf)
    if longest * equation.radius(0.0) < SHORT:
        near = np.linalg.eigvals(equation.instant + equation.couplings.sum(axis=0))
        return np.r_[near, values[np.argsort(np.abs(values))[equation.n :]]]
    return values


def _needed(equation: Characteristic, degree: int, line: float) -> int:
    """A degree, from `degree` up, that resolves every root right of the line."""
    if order(equation, degree) == order(equation, degree + 1):
        return degree
    radius = equation.radius(line)
    if resolves(equation, degree, np.array([line + 1j * radius, radius, line])).all():
        return degree
    frontier = _frontier(equation, line, radius)
    while degree < LARGEST_ORDER and not resolves(equation, degree, frontier).all():
        degree = math.ceil(GROWTH * degree)
    return degree


def _frontier(equation: Characteristic, line: float, radius: float) -> Array:
    """Points just beyond all the ground right of the line on which the loop gain reaches 1.

    The gain is subharmonic, so each piece of that ground touches the line or holds an eigenvalue of A. Along the line
    it peaks sharply only beside such an eigenvalue.
    """
    poles = np.linalg.eigvals(equation.instant)
    nearest = 1 / max(equation.reach, *(memory.mean for memory in equation.memories))
    rungs = math.ceil(math.log(min(max((radius + abs(line)) / nearest, 1), 1e30), RUNG)) + 2
    heights = np.abs(poles.imag[np.abs(poles.imag) > nearest]) * (1 + 1e-9)
    distances = np.unique(np.r_[nearest * RUNG ** np.arange(rungs), heights]) * (1 + 1e-10 * np.pi)
    gains = equation.gain(line + np.outer(RAYS, distances).ravel()).reshape(len(RAYS), -1)
    possible = gains >= 1
    possible[0, 1:-1] |= (gains[0, 1:-1] > 0.7) & (gains[0, 1:-1] >= np.maximum(gains[0, :-2], gains[0, 2:]))
    furthest = RUNG * np.where(possible, distances, nearest).max(axis=1)
    furthest[:-1] = np.maximum(furthest[:-1], np.r_[0, furthest[2:]])  # the ground may bulge between two rays
    islands = poles[poles.real >= line] - line
    return line + np.r_[RAYS * furthest, islands * RUNG, islands + 0.2j * np.abs(islands) * np.sign(islands.imag), 0]


def _resolved_line(equation: Characteristic, degree: int, line: float) -> float:
    """The leftmost line, from `line` on, to the right of which this degree resolves every root."""
    low, high = line, 2 * equation.radius(0.0)
    if line < 0 and _needed(equation, degree, 0.0) == degree:
        high = 0.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (low, middle) if _needed(equation, degree, middle) == degree else (middle, high)
    return high
