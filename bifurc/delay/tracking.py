"""Crossings found by watching the roots as a parameter varies, whatever it changes: several delays, a kernel's mean or
width, or the equilibrium itself.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from bifurc.arrays import Array
from bifurc.delay.characteristic import Characteristic
from bifurc.delay.memories import Memory, Window
from bifurc.delay.roots import rightmost
from bifurc.delay.switches import ON_AXIS, Switches
from bifurc.delay.zeros import zeros

SPARE = 4  # stable roots that are watched
FEWEST_STEPS, MOST_STEPS = 48, 2000
MOST_UNSTABLE = 60  # the work for each further crossing grows as the square of this number
FIRST_STEP, GROWTH = 1e-5, 0.3  # of the range; and of the way come, so that a long range hides no early window
LARGEST_TURN = 0.8  # radians of any K(iω) in one step: a root that crosses comes back only after about 2π


def tracked(
    at: Callable[[float], Characteristic], kernels: Callable[[float], list[Memory]], low: float, high: float
) -> Switches:
    @cache
    def roots(p: float) -> Array:
        return rightmost(at(p), SPARE, SPARE).values

    grid = [low]
    while grid[-1] < high and len(grid) <= MOST_STEPS and np.sum(roots(grid[-1]).real > 0) <= MOST_UNSTABLE:
        p = grid[-1]
        step = min((high - low) / FEWEST_STEPS, max(FIRST_STEP * (high - low), GROWTH * (p - low)), high - p)
        fastest = min(float(roots(p).imag.max(initial=0)), at(p).radius(0.0))  # none that is faster can cross
        turn = _turn(kernels(p), kernels(p + step), fastest)
        grid.append(high if step == high - p and turn <= LARGEST_TURN else p + step / max(1, turn / LARGEST_TURN))
    rate = max(at(p).radius(0.0) for p in (low, grid[len(grid) // 2]))
    count = max(int(np.sum(roots(p).real > 0)) for p in grid) + SPARE

    def parts(p: float) -> Array:
        """A root that is too far left to be found counts as only fairly far."""
        return np.maximum(np.r_[roots(p).real, np.full(count, -np.inf)][:count], -rate)

    table, noise = np.array([parts(p) for p in grid]), ON_AXIS * rate
    clear = np.abs(table) > noise
    unstable = int(np.sum(table[clear.argmax(axis=0), np.arange(count)] > noise))
    neutral = bool(np.any(np.sum(~clear, axis=1)[1:-1].min(initial=count) > 0)) and len(grid) > 2
    result = Switches(low, grid[-1], unstable, neutral)
    for zero in zeros(parts, np.array(grid), table, noise):
        near = roots(zero.place)[np.argsort(np.abs(roots(zero.place).real), kind="stable")[: len(zero.signs)]]
        for root, sign in zip(near, sorted(zero.signs, reverse=True), strict=False):
            if root.imag >= 0:
                result.add(zero.place, float(root.imag), sign)
    if grid[-1] < high:
        result.doubts.append(f"The roots cross too often to be followed beyond {grid[-1]:.6g}. Shorten the range.")
    return result


def _turn(before: list[Memory], after: list[Memory], omega: float) -> float:
    """How far the phase of any part of a kernel moves at this frequency."""

    def phases(memory: Memory) -> Array:
        if isinstance(memory, Window):
            return omega * np.array([memory.mean - memory.width / 2, memory.reach])
        return np.full(2, memory.shape * math.atan(omega / memory.rate))

    return max(float(np.abs(phases(new) - phases(old)).max()) for old, new in zip(before, after, strict=True))
