"""Passes over the oscillators. Each is a point z = x + iy on the unit circle, and no step needs trigonometry.

A step of length h turns each z by its own ωh/2, applies the Möbius map z → (z + a)/(1 + conj(a) z), which solves
z' = (H − conj(H) z²)/2 exactly for a constant H, and turns it again. That is Strang's splitting, and it is stable for
any ω. Sums are kept for fixed blocks, so that the result does not depend on how threads share the blocks out.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import uint64
from numba.extending import intrinsic

from bifurc.arrays import Array
from bifurc.native import kernel

BLOCK = 4096
SUMS = 6  # x and y now; x, y, x² and xy half a step ahead
DONE, RETIME, STEP = range(3)
CENTRE, WIDTH, NOISE = range(3)


class Crowd(NamedTuple):
    """One row for each population.

    Attributes:
        cos, sin: of each oscillator's turn in half a step.
        spread: each oscillator's ξ, where ω = centre + width × ξ.
        laws: centre, width and noise.
        pushes: the complex a of the next Möbius map.
        sums: for each block, the `SUMS`.
    """

    x: Array
    y: Array
    cos: Array
    sin: Array
    spread: Array
    laws: Array
    pushes: Array
    sums: Array


@intrinsic
def _plus(_typing: Any, total: Any, term: Any) -> Any:
    """An addition that may be reordered, which lets a sum use vector instructions."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.fadd(*arguments, flags=("reassoc", "nsz", "contract"))

    return total(total, term), generate


@kernel
def place(x: Array, y: Array, even_x: Array, even_y: Array, mean: complex) -> None:
    """Map evenly spread points to the Poisson kernel with this mean field, which is the Ott–Antonsen state."""
    for k in range(len(x)):
        x[k], y[k] = _moebius(even_x[k], even_y[k], mean.real, mean.imag)


@kernel
def act(crowd: Crowd, order: int, dt: float, key: int, first: int, last: int) -> None:
    """Carry out RETIME or STEP on these blocks, counted through all populations. `key` seeds this step's noise."""
    size, blocks = crowd.x.shape[1], crowd.sums.shape[1]
    for index in range(first, last):
        row, block = index // blocks, index % blocks
        low, high = block * BLOCK, min((block + 1) * BLOCK, size)
        x, y, sums = crowd.x[row, low:high], crowd.y[row, low:high], crowd.sums[row, block]
        cos, sin = crowd.cos[row, low:high], crowd.sin[row, low:high]
        if order == RETIME:
            for k in range(high - low):
                angle = (crowd.laws[row, CENTRE] + crowd.laws[row, WIDTH] * crowd.spread[row, low + k]) * dt / 2
                cos[k], sin[k] = math.cos(angle), math.sin(angle)
            _look(x, y, cos, sin, sums)
        elif crowd.laws[row, NOISE] == 0:
            _step(x, y, cos, sin, crowd.pushes[row], sums)
        else:
            variance, counter = crowd.laws[row, NOISE] * dt, _mix(uint64(key)) + uint64(row * size + low)
            _jiggle(x, y, variance, counter, uint64(0))
            _step(x, y, cos, sin, crowd.pushes[row], sums)
            _jiggle(x, y, variance, counter, uint64(32))
            _look(x, y, cos, sin, sums)


@kernel
def _moebius(x: float, y: float, real: float, imaginary: float) -> tuple[float, float]:
    """z u/conj(u) with u = 1 + a conj(z). In this form an error in |z| does not grow."""
    p, q = 1 + real * x + imaginary * y, imaginary * x - real * y
    scale = 2 * q / (p * p + q * q)
    cos, sin = 1 - q * scale, p * scale
    return x * cos - y * sin, x * sin + y * cos


@kernel
def _step(x: Array, y: Array, cos: Array, sin: Array, push: complex, sums: Array) -> None:
    now_x = now_y = next_x = next_y = squares = products = 0.0
    for k in range(uint64(len(x))):
        c, s = cos[k], sin[k]
        u, v = _moebius(x[k] * c - y[k] * s, x[k] * s + y[k] * c, push.real, push.imag)
        u, v = u * c - v * s, u * s + v * c
        x[k], y[k] = u, v
        now_x, now_y = _plus(now_x, u), _plus(now_y, v)
        u, v = u * c - v * s, u * s + v * c
        next_x, next_y = _plus(next_x, u), _plus(next_y, v)
        squares, products = _plus(squares, u * u), _plus(products, u * v)
    sums[0], sums[1], sums[2], sums[3], sums[4], sums[5] = now_x, now_y, next_x, next_y, squares, products


@kernel
def _look(x: Array, y: Array, cos: Array, sin: Array, sums: Array) -> None:
    now_x = now_y = next_x = next_y = squares = products = 0.0
    for k in range(uint64(len(x))):
        u, v = x[k] * cos[k] - y[k] * sin[k], x[k] * sin[k] + y[k] * cos[k]
        now_x, now_y, next_x, next_y = _plus(now_x, x[k]), _plus(now_y, y[k]), _plus(next_x, u), _plus(next_y, v)
        squares, products = _plus(squares, u * u), _plus(products, u * v)
    sums[0], sums[1], sums[2], sums[3], sums[4], sums[5] = now_x, now_y, next_x, next_y, squares, products


@kernel
def _jiggle(x: Array, y: Array, variance: float, counter: int, shift: int) -> None:
    """Turn by ±√(3 variance), each with probability 1/6. That has a Gaussian's first five moments: weak order 2."""
    angle = math.sqrt(3 * variance)
    cos, sin, sixth = math.cos(angle), math.sin(angle), uint64(2**32 // 6)
    for k in range(uint64(len(x))):
        draw = (_mix(uint64(counter) + k) >> uint64(shift)) & uint64(2**32 - 1)
        c, s = (cos, sin) if draw < sixth else (cos, -sin) if draw < sixth + sixth else (1.0, 0.0)
        x[k], y[k] = x[k] * c - y[k] * s, x[k] * s + y[k] * c


@kernel
def _mix(counter: Any) -> Any:
    """The output of SplitMix64 at this place in its sequence (Steele, Lea and Flood 2014)."""
    bits = (counter + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
