import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from bifurc import InputError, phase

RATE = 20
T = np.arange(400 * RATE) / RATE
RHYTHM = 2 * np.pi * T / 5


def bursts(angle, seed=0):
    return np.exp(2 * np.sin(angle)) + gaussian_filter1d(np.random.default_rng(seed).normal(size=len(T)), 2)


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(st.floats(2, 20), st.floats(0, 6), st.floats(-1e3, 1e3), st.floats(1e-3, 1e3))
def test_the_phase_of_a_sine_is_its_argument(period, shift, offset, size):
    angle = 2 * np.pi * T / period + shift
    found = phase.hilbert_phase(offset + size * np.sin(angle), section=offset)
    assert np.isfinite(found).mean() > 0.89
    assert np.nanmax(np.abs(np.exp(1j * found) - np.exp(1j * angle))) < 1e-3


def test_noise_at_the_section_adds_no_cycle():
    noisy = np.exp(2 * np.sin(RHYTHM - 1)) + 0.4 * np.random.default_rng(0).normal(size=len(T))
    assert np.nanmax(phase.hilbert_phase(noisy)) == pytest.approx(79 * 2 * np.pi, abs=0.1)


def test_a_higher_section_passes_over_small_bursts():
    signal = np.exp(8 * (np.sin(RHYTHM - 1) - 1)) + 0.6 * np.exp(8 * (-np.sin(RHYTHM - 1) - 1))
    counts = [np.nanmax(phase.hilbert_phase(signal, section=level)) / (2 * np.pi) for level in (0.3, 0.8)]
    assert counts == pytest.approx([159, 79], abs=1)


def test_planted_intervals_are_recovered_and_a_short_one_is_not():
    locked = ((T > 50) & (T < 150)) | ((T > 200) & (T < 230)) | ((T > 280) & (T < 360))
    slip = np.cumsum(~locked) / RATE * 2 * np.pi / 10
    first, second = phase.hilbert_phase(bursts(RHYTHM)), phase.hilbert_phase(bursts(RHYTHM - 1 + slip, 1))
    result = phase.coupled_intervals(first, second, RATE)
    ends = np.array([(each.start, each.end) for each in result.intervals])
    assert ends == pytest.approx(np.array([(50, 150), (280, 360)]), abs=5)
    assert [each.difference for each in result.intervals] == pytest.approx([1, 1], abs=0.1)
    assert result.strength == pytest.approx(180 / 400, abs=0.04)


def test_a_slow_drift_passes_every_window_but_is_not_coupled():
    result = phase.coupled_intervals(RHYTHM, RHYTHM + 2 * np.pi * T / 100, RATE)
    assert result.r[500] == pytest.approx(np.sinc(15.05 / 100), abs=1e-4)
    assert (result.intervals, result.strength) == ((), 0)


def test_independent_noise_is_not_coupled():
    for seed in range(10):
        signals = gaussian_filter1d(np.random.default_rng(seed).normal(size=(2, len(T))), 10)
        assert phase.coupled_intervals(*map(phase.hilbert_phase, signals), RATE).strength == 0


def test_a_common_silence_is_not_coupling():
    awake = (T < 100) | (T > 300)
    phases = [phase.hilbert_phase(awake * np.exp(2 * np.sin(speed * RHYTHM))) for speed in (1, 1.5)]
    assert phase.coupled_intervals(*phases, RATE).strength == 0


def test_a_window_shorter_than_the_rhythm_is_pointed_out():
    assert "Lengthen" in phase.coupled_intervals(RHYTHM, 1.2 * RHYTHM, RATE, window=2).notes[0]


def test_a_signal_without_bursts_and_a_short_recording_are_refused():
    with pytest.raises(InputError, match="does not rise through"):
        phase.hilbert_phase(np.ones(100))
    with pytest.raises(InputError, match="length of the recording"):
        phase.coupled_intervals(RHYTHM[:200], RHYTHM[:200], RATE)
