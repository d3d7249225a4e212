"""The zeros of a family of continuous functions, such as the real parts of the roots in falling order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from bifurc.arrays import Array

TOGETHER = 1e-10  # of their size: zeros this close are one, as those of a conjugate pair are
CLEAR = 100  # times the noise: a function that is further from 0 on both sides has come down to touch it
LAST_DIGITS = 4 * np.finfo(float).eps


@dataclass(frozen=True)
class Zero:
    """`signs` has +1 for each function that rises through 0 here, -1 if it falls, and 0 if it only touches."""

    place: float
    signs: tuple[int, ...]


def zeros(family: Callable[[float], Array], grid: Array, table: Array, noise: float) -> list[Zero]:
    """`table` has a row of the family's values for each point of `grid`. A value below `noise` has no sign.

    Two zeros can hide between neighbouring points. So each dip towards 0 that could reach it is searched.
    """
    values, found = cache(family), []
    for column, samples in enumerate(table.T):

        def function(place: float, sign: float = 1, column: int = column) -> float:
            return sign * float(values(float(place))[column])

        clear = np.abs(samples) > noise
        places, heights = grid[clear], samples[clear]
        brackets = [(*places[i : i + 2], np.sign(heights[i + 1])) for i in np.flatnonzero(np.diff(np.sign(heights)))]
        for i in _dips(heights):
            low, high, sign = places[max(i - 1, 0)], places[min(i + 1, len(places) - 1)], np.sign(heights[i])
            options = {"xatol": 1e-9 * (high - low)}
            bottom = minimize_scalar(function, bounds=(low, high), args=(sign,), method="bounded", options=options)
            brackets += [(low, bottom.x, -sign), (bottom.x, high, sign)] * bool(bottom.fun < -noise)
            if (
                abs(bottom.fun) <= noise
                and 0 < i < len(places) - 1
                and min(abs(heights[[i - 1, i + 1]])) > CLEAR * noise
            ):
                found.append((float(bottom.x), 0))
        for low, high, sign in brackets:
            found.append((brentq(function, low, high, xtol=LAST_DIGITS * (high - low), rtol=LAST_DIGITS), int(sign)))
    joined: list[Zero] = []
    for place, sign in sorted(found):
        if joined and place - joined[-1].place <= TOGETHER * abs(place):
            joined[-1] = Zero(joined[-1].place, (*joined[-1].signs, sign))
        else:
            joined.append(Zero(place, (sign,)))
    return joined


def _dips(heights: Array) -> Array:
    """The samples nearer to 0 than both neighbours, by more than a quarter of the way that is left."""
    if len(heights) < 2:
        return np.empty(0, dtype=int)
    sizes, padded = np.abs(heights), np.pad(heights, 1, mode="reflect")
    before, after = padded[:-2] * np.sign(heights), padded[2:] * np.sign(heights)
    return np.flatnonzero((sizes < before) & (sizes <= after) & (sizes < 4 * (np.maximum(before, after) - sizes)))
