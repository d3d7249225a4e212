"""Passes over the samples of an orbit. NumPy is several times slower on so few columns, and holds up other threads."""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.native import kernel

SWING_SHARE = 0.01
"""This share of the widest scaled swing is added to each state's own, since a state may hardly move."""

SWING_FLOOR = 1e-12
"""So is this, since all may be constant."""


@kernel
def interpolate_rows(t: Array, x: Array, times: Array, found: Array) -> None:
    """Fill `found` with the rows of x at other times, by the cubic through the four nearest samples."""
    k = 0  # the first of the four
    for row in range(len(times)):
        time = times[row]
        if time < t[k + 1] or time > t[min(k + 5, len(t) - 1)]:
            k = 0
            high = len(t) - 4
            while high - k > 1:
                middle = (k + high) // 2
                if t[middle + 2] < time:
                    k = middle
                else:
                    high = middle
        while k + 4 < len(t) and t[k + 2] < time:
            k += 1
        a = time - t[k]
        b = time - t[k + 1]
        c = time - t[k + 2]
        d = time - t[k + 3]
        # Lagrange's weights, which sum to 1.
        second = a * c * d / ((a - b) * (c - b) * (d - b))
        third = a * b * d / ((a - c) * (b - c) * (d - c))
        fourth = a * b * c / ((a - d) * (b - d) * (c - d))
        for column in range(x.shape[1]):
            base = x[k, column]
            change = second * (x[k + 1, column] - base) + third * (x[k + 2, column] - base)
            found[row, column] = base + change + fourth * (x[k + 3, column] - base)


@kernel
def add_integrals(t: Array, x: Array, integrals: Array) -> None:
    """Add ∫ x dt, by the trapezoidal rule, to the first row of `integrals`, and ∫ |dx| to the second."""
    for row in range(1, len(t)):
        half_step = (t[row] - t[row - 1]) / 2
        for column in range(x.shape[1]):
            integrals[0, column] += half_step * (x[row, column] + x[row - 1, column])
            integrals[1, column] += abs(x[row, column] - x[row - 1, column])


@kernel
def closing_gap(t: Array, x: Array, scale: Array, first: int, last: int, start: float, end: float) -> float:
    """How far the orbit at `end` is from where it was at `start`, as a share of its swing between the two.

    The two times follow the samples `first` and `last`. Those are interpolated linearly, and the state with the largest
    share counts.
    """
    n = len(scale)
    early = (start - t[first]) / (t[first + 1] - t[first])
    late = (end - t[last]) / (t[last + 1] - t[last])
    swings = np.empty(n)
    gaps = np.empty(n)
    widest = 0.0
    for a in range(n):
        left = x[first, a] + early * (x[first + 1, a] - x[first, a])
        reached = x[last, a] + late * (x[last + 1, a] - x[last, a])
        low = min(left, reached)
        high = max(left, reached)
        for row in range(first + 1, last + 1):
            low = min(low, x[row, a])
            high = max(high, x[row, a])
        swings[a] = (high - low) / scale[a]
        gaps[a] = abs(reached - left) / scale[a]
        widest = max(widest, swings[a])
        if not math.isfinite(gaps[a]):
            return math.inf
    worst = 0.0
    for a in range(n):
        worst = max(worst, gaps[a] / (swings[a] + SWING_SHARE * widest + SWING_FLOOR))
    return worst
