import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bifurc import InputError, phase


def test_the_period_is_the_mean_of_the_three_before_the_stimulus():
    result = phase.recorded_prc([0, 10, 11, 13, 16, 19], [16.5])
    assert (result.periods[0], result.phase[0], result.shift[0]) == (2, 0.25, 0.5)


def test_the_period_is_one_number_in_python_and_in_json():
    result = phase.recorded_prc([0, 1, 2, 3, 4, 7, 10, 13, 16], [3.5, 14])
    record = result.to_dict()
    assert (result.period, result.periods.tolist()) == (record["period"], record["periods"]) == (2, [1, 3])


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.floats(0.01, 100), st.floats(-1e3, 1e3), st.floats(-0.3, 1.2))
def test_a_planted_line_is_recovered_in_any_unit_of_time(period, start, slope):
    phases = np.linspace(0.05, 0.8, 6)
    periods = np.ones((6, 5))
    periods[:, 3] += slope * phases + 0.1
    onsets = start + period * np.append(0, np.cumsum(periods))
    result = phase.recorded_prc(onsets, onsets[3::5] + period * phases)
    assert result.line(0, 1) == pytest.approx((slope, 0.1), abs=1e-8)


def test_stimuli_without_undisturbed_periods_are_left_out_and_counted():
    result = phase.recorded_prc(np.arange(30), [1.5, 5.5, 8.5, 14.2, 14.6, 20.25, 29.5])
    assert result.phase.tolist() == [0.5, 0.25]
    assert "1 because fewer than 3 periods came before, 3 because another stimulus" in result.notes[0]


@pytest.mark.parametrize(
    ("onsets", "words"), [([0, 2, 1, 3, 4, 5], "must rise"), ([0, 1], "one clock"), ([0, np.nan], "finite")]
)
def test_bad_times_are_refused(onsets, words):
    with pytest.raises(InputError, match=words):
        phase.recorded_prc(onsets, [4.5])
