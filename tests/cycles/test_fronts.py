"""The fast stretches of an orbit whose speed is planted."""

import numpy as np
import pytest

from bifurc.cycles.front_kernels import fast_stretches

COUNT = 400


def stretches_of(*fast, speed=100.0):
    """Those found where the points of the ranges `fast` have this speed, and the other points of an even grid 1."""
    rates = np.ones((COUNT, 1))
    for first, end in fast:
        rates[np.arange(first, end) % COUNT] = speed
    rates[200] = 0.5  # the search starts here
    found = np.empty((COUNT, 2), dtype=np.int64)
    times = np.arange(COUNT) / COUNT
    count = fast_stretches(times, np.full(COUNT, 1 / COUNT), rates, np.ones(1), np.empty(COUNT), found)
    return sorted((first % COUNT, first % COUNT + end - first) for first, end in found[:count].tolist())


@pytest.mark.parametrize(
    ("fast", "expected"),
    [
        ([(10, 14), (300, 303)], [(10, 14), (300, 303)]),
        ([(398, 403), (100, 102)], [(100, 102), (398, 403)]),  # one reaches into the next period
        ([(10, 14), (18, 22), (300, 303)], [(10, 22), (300, 303)]),  # the flanks of a spike are joined
        ([(394, 398), (2, 6)], [(394, 406)]),  # also across the end of the period
    ],
)
def test_the_planted_stretches_are_found(fast, expected):
    assert stretches_of(*fast) == expected


def test_an_orbit_of_nearly_even_speed_has_none():
    assert stretches_of((10, 14), (300, 303), speed=5.0) == []
