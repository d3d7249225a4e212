"""Fill the stepper's tape with a history, and make room on it. `stepper.workspace.Tape` describes its layout."""

import math
from functools import cache

import numpy as np

from bifurc.arrays import Array
from bifurc.integrate.past import DEGREE, Past
from bifurc.integrate.stepper.workspace import AREA, SMOOTH, STRIDE, Tape

SPARE_ROWS = 256
SPARE_VALUES = 2**16
"""A tape has at least so much room. When it is full, the stepper has to return to Python."""

MAX_ECHO_ORDER = 7
"""A jump comes back after each delay, one derivative higher. Higher ones are left to the error control."""

MAX_ECHOES = 400
"""The most echoes of one jump that end a step. Their number grows as a power of the number of delays."""


def set_delays(tape: Tape, delays: Array) -> None:
    """`delays` has a row (shortest, longest) for each past value."""
    lags = sorted(set(delays.ravel().tolist()))
    tape.lag_count = len(lags)
    tape.lags[: len(lags)] = lags
    tape.nearest[:] = np.searchsorted(lags, delays[:, 0])
    tape.furthest[:] = np.searchsorted(lags, delays[:, 1])
    tape.cursors[:] = 0
    tape.shortest = lags[0]
    tape.reach = lags[-1]
    tape.has_windows = bool((tape.nearest != tape.furthest).any())
    orders = (order for order in range(MAX_ECHO_ORDER, 1, -1) if math.comb(len(lags) + order, order) <= MAX_ECHOES)
    tape.last_mark = next(orders, 1)


def rewind(tape: Tape, past: Past, components: int) -> None:
    """Leave only the history on the tape. Before its beginning, each state is constant.

    The components beyond the states are tangent vectors. They get random polynomials, which have a part in every mode.
    """
    count, n, _ = past.powers.shape
    if tape.capacity < count + SPARE_ROWS:
        _resize(tape, 0, 0, max(count + SPARE_ROWS, SPARE_VALUES // (components * STRIDE)), components)
    own = slice(1, count + 1)
    tape.newest = count + 1
    widths = np.diff(past.knots)
    tape.starts[0] = tape.origins[0] = past.knots[0]
    tape.starts[1 : count + 2] = past.knots
    tape.origins[own] = past.knots[:-1] + widths / 2
    tape.units[0] = 1.0
    tape.units[own] = widths / 2
    tape.degrees[0] = 0
    tape.degrees[own] = DEGREE
    tape.marks[: count + 1] = SMOOTH
    if len(past.edges):
        tape.marks[1 + np.searchsorted(past.knots[:-1], past.edges)] = 0
    tape.marks[count + 1] = 0
    pieces = tape.pieces[: count + 2].reshape(count + 2, components, STRIDE)
    powers = pieces[own, :, : DEGREE + 1]
    powers[:, :n] = past.powers
    orders = np.arange(DEGREE + 1)
    if components > n:
        shrinking = np.vander(widths / widths.sum(), DEGREE + 1, increasing=True)
        powers[:, n:] = _random_powers(components - n) * shrinking[:, None]
    pieces[0, :, 0] = powers[0] @ (-1.0) ** orders
    pieces[:2, :, AREA] = 0.0
    means = powers[:, :, ::2] @ (1 / (1 + orders[::2]))
    pieces[2:, :, AREA] = np.cumsum(means * widths[:, None], axis=0)


@cache
def _random_powers(count: int) -> Array:
    """The coefficients of so many polynomials, the same in every run."""
    return np.random.default_rng(0).standard_normal((count, DEGREE + 1)) / np.arange(1, DEGREE + 2)


def make_room(tape: Tape, components: int) -> None:
    """Drop the pieces that no delay reaches any more, and enlarge the tape if it is still over half full."""
    oldest = max(int(tape.cursors[: tape.lag_count].min()) - 1, 0)
    kept = tape.newest + 1 - oldest
    _resize(tape, oldest, kept, max(tape.capacity, 2 * kept), components)
    tape.newest -= oldest
    tape.cursors[: tape.lag_count] -= oldest
    tape.degrees[0] = 0  # it is looked at only after a delay has been made longer
    areas = tape.pieces[:kept, AREA::STRIDE]
    areas -= areas[0].copy()  # or the integrals would grow, and lose digits


def _resize(tape: Tape, first: int, count: int, capacity: int, components: int) -> None:
    """Move `count` rows from `first` on to the front of a tape of this capacity."""
    shapes = dict.fromkeys(["starts", "origins", "units", "degrees", "marks"], (capacity,))
    for name, shape in (shapes | {"pieces": (capacity, components * STRIDE)}).items():
        old = getattr(tape, name)
        if capacity != tape.capacity:
            setattr(tape, name, np.zeros(shape))
        getattr(tape, name)[:count] = old[first : first + count]
    tape.capacity = capacity
