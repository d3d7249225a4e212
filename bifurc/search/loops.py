"""Find loops in a sampled orbit: rounds after which it nearly returns to where it was.

The candidates are the returns to a Poincaré section, or whole periods of the forcing. A candidate's
gap is the distance between its two ends, as a share of the orbit's swing between them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bifurc.arrays import Array, Mask
from bifurc.compiler.kernels import bounds_of
from bifurc.problem.tolerances.cycle_search import (
    CLOSING_GAP,
    FEWEST_LOOP_SAMPLES,
    LONGER_LOOP_GAIN,
    MOST_FORCING_PERIODS,
    MOST_RETURNS,
    SAMPLE_SEPARATION,
    SLOW_TRAVEL,
    SWING_FLOOR,
)
from bifurc.search.sample_kernels import closing_gap
from bifurc.search.samples import integrals, upward_passages


@dataclass(frozen=True, eq=False)
class Loop:
    """One round of an orbit that nearly closes.

    Attributes:
        t: the times, from 0 to the period.
        x: one row of states for each time.
        forcing_periods: how many periods of the forcing the round lasts; 0 for an autonomous model.
    """

    t: Array
    x: Array
    forcing_periods: int

    @property
    def period(self) -> float:
        return float(self.t[-1] - self.t[0])


class _Return(NamedTuple):
    """Two times at which an orbit may be at the same state."""

    start: float
    end: float
    forcing_periods: int


def find_loops(t: Array, x: Array, scale: Array, angles: Mask, forcing_period: float) -> list[Loop]:
    """The shortest loop at the end of the orbit (t, x), and a longer one if that closes far better.

    Args:
        scale: the size of each state. A state whose scale is infinite need not close.
        angles: which states close up to whole turns.
        forcing_period: 0 for an autonomous model.
    """
    t = np.ascontiguousarray(t)
    embedded = np.ascontiguousarray(on_circles(x, angles))
    scale = np.append(scale, scale[angles])
    returns = _stroboscopic_returns(t, forcing_period) if forcing_period else _section_returns(t, embedded, scale)
    loops = []
    gap_to_beat = CLOSING_GAP
    for start, end, forcing_periods in returns:
        first = min(max(int(t.searchsorted(start, "right")) - 1, 0), len(t) - 2)
        last = min(max(int(t.searchsorted(end)) - 1, first), len(t) - 2)
        gap = closing_gap(t, embedded, scale, first, last, float(start), float(end))
        if not gap < gap_to_beat:
            continue
        times, states = _samples_between(t, x, start, end)
        if forcing_period or len(times) >= FEWEST_LOOP_SAMPLES:
            loops.append(Loop(times - start, states, forcing_periods))
            gap_to_beat = gap / LONGER_LOOP_GAIN
    return loops[:2]


def on_circles(x: Array, angles: Mask) -> Array:
    """The states with each angle replaced by its cosine, and with the sines as further columns."""
    if not angles.any():
        return x
    return np.hstack([np.where(angles, np.cos(x), x), np.sin(x[:, angles])])


def slow_states(t: Array, x: Array, scale: Array) -> Mask:
    """Which states travel far less than the fastest. A state's travel is Σ |Δx| / (scale + max |x|)."""
    travel = integrals(t, x)[1] / (scale + np.abs(bounds_of(np.ascontiguousarray(x))).max(axis=0))
    return np.asarray(travel < SLOW_TRAVEL * travel.max())


def _stroboscopic_returns(t: Array, period: float) -> Iterator[_Return]:
    """The last whole period of the forcing, then the last two, and so on."""
    last = np.floor(t[-1] / period)
    for count in range(1, MOST_FORCING_PERIODS + 1):
        start = (last - count) * period
        if start >= t[0]:
            yield _Return(start, last * period, count)


def _section_returns(t: Array, x: Array, scale: Array) -> Iterator[_Return]:
    """The earlier passages through a Poincaré section near the orbit's end, the latest first.

    The section is the plane normal to the orbit at the longest step of its last sixteenth. Lengths
    and angles are measured with each state divided by its swing in the orbit's second half.
    """
    low, high = bounds_of(x[len(t) // 2 :])
    sizes = high - low + SWING_FLOOR * scale
    late = len(t) - max(2, len(t) // 16)
    step_lengths = np.abs(np.diff(x[late:], axis=0) / sizes).sum(axis=1)
    base = late + int(np.argmax(step_lengths))
    normal = (x[base + 1] - x[base - 1]) / sizes**2
    _, starts = upward_passages(t, x[:base] @ normal - x[base] @ normal)
    for start in starts[::-1][:MOST_RETURNS]:
        yield _Return(start, t[base], 0)


def _samples_between(t: Array, x: Array, start: float, end: float) -> tuple[Array, Array]:
    """The orbit from `start` to `end`, with the two ends interpolated linearly."""
    margin = SAMPLE_SEPARATION * (end - start)
    inner = slice(t.searchsorted(start + margin, "right"), t.searchsorted(end - margin))
    ends = np.array([start, end])
    rows = np.clip(t.searchsorted(ends) - 1, 0, len(t) - 2)
    shares = ((ends - t[rows]) / (t[rows + 1] - t[rows])).clip(0, 1)
    first, last = x[rows] + shares[:, None] * (x[rows + 1] - x[rows])
    return np.concatenate([[start], t[inner], [end]]), np.vstack([first, x[inner], last])
