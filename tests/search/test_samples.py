"""Interpolation and integration of sampled orbits, against polynomials and SciPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import trapezoid
from scipy.interpolate import BarycentricInterpolator

from bifurc.search.samples import integrals, interpolate, upward_passages


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(4, 60), st.integers(0, 1000), st.booleans())
def test_the_cubic_goes_through_the_four_nearest_samples_in_any_order_of_times(count, seed, is_sorted):
    random = np.random.default_rng(seed)
    t = np.cumsum(random.uniform(0.2, 1, count))
    x = random.normal(size=(count, 2))
    times = random.uniform(t[0] - 0.1, t[-1] + 0.1, 12)
    if is_sorted:
        times.sort()
    for time, row in zip(times, interpolate(t, x, times), strict=True):
        first = np.clip(np.count_nonzero(t < time) - 2, 0, count - 4)
        nearest = slice(first, first + 4)
        assert row == pytest.approx(BarycentricInterpolator(t[nearest], x[nearest])(time), abs=1e-10)


def test_three_samples_have_no_cubic():
    with pytest.raises(ValueError, match="needs 4 samples"):
        interpolate(np.arange(3.0), np.zeros((3, 1)), np.ones(1))


def test_a_sine_travels_four_in_a_period_and_rises_through_zero_once():
    t = 1 + 4 * np.pi * np.linspace(0, 1, 2001) ** 1.5
    x = np.column_stack([np.sin(t), t**2])
    area, travel = integrals(t, x)
    assert area == pytest.approx(trapezoid(x, t, axis=0), abs=1e-9)
    assert travel == pytest.approx([8, t[-1] ** 2 - 1], rel=1e-4)
    assert upward_passages(t, x[:, 0])[1] == pytest.approx([2 * np.pi, 4 * np.pi], abs=1e-6)
