"""Interpolate and integrate a sampled orbit: rising times t, with a row of x for each."""

import numpy as np

from bifurc.arrays import Array
from bifurc.search.sample_kernels import add_integrals, interpolate_rows

STENCIL = np.arange(4)
"""The samples through which a cubic goes. An orbit needs so many."""


def interpolate(t: Array, x: Array, times: Array) -> Array:
    """The rows at other times, by Lagrange's cubic through the four nearest samples."""
    if len(t) < len(STENCIL):
        raise ValueError(f"a cubic needs {len(STENCIL)} samples, not {len(t)}")
    found = np.empty((len(times), x.shape[1]))
    interpolate_rows(np.ascontiguousarray(t), np.ascontiguousarray(x), np.ascontiguousarray(times), found)
    return found


def integrals(t: Array, x: Array) -> Array:
    """∫ x dt and the travel ∫ |dx| of each column, as two rows."""
    found = np.zeros((2, x.shape[1]))
    add_integrals(np.ascontiguousarray(t), np.ascontiguousarray(x), found)
    return found


def upward_passages(t: Array, height: Array) -> tuple[Array, Array]:
    """The rows after which a function of the state rises through 0, and the times at which its chords do."""
    below = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))
    shares = height[below] / (height[below] - height[below + 1])
    return below, t[below] + shares * (t[below + 1] - t[below])
