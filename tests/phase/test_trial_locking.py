import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from bifurc import InputError, phase

RATE = 100
T = np.arange(-200, 200) / RATE


def waves(angles, frequency=10):
    return np.cos(2 * np.pi * frequency * T + np.asarray(angles)[..., None])


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape, len(T)))


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(st.floats(5, 25), st.floats(-3, 3), st.floats(-12, 6))
def test_a_cosine_of_any_size_has_its_own_phase(frequency, angle, power):
    found = phase.morlet_phases(10**power * waves(angle, frequency), RATE, [frequency])[0]
    assert np.abs(np.exp(1j * found) - np.exp(1j * (2 * np.pi * frequency * T + angle)))[120:-120].max() < 1e-5


def test_pli_and_plv_agree_with_mne_at_every_sample():
    mne, connectivity = pytest.importorskip("mne"), pytest.importorskip("mne_connectivity")
    data = noise(25, 3) + 0.5 * noise(25, 1, seed=1) + 0.3 * waves(0)
    frequencies, cycles = np.array([4.0, 10, 23]), np.array([3.0, 7, 9])
    result = phase.locking(data, RATE, frequencies, cycles=cycles)
    itc = mne.time_frequency.tfr_array_morlet(data, RATE, frequencies, cycles, zero_mean=True, output="itc")
    plv = connectivity.spectral_connectivity_epochs(
        data,
        method="plv",
        indices=([0, 0, 1], [1, 2, 2]),
        sfreq=RATE,
        mode="cwt_morlet",
        cwt_freqs=frequencies,
        cwt_n_cycles=cycles,
        verbose=False,
    )
    assert np.abs(result.pli - itc).max() < 1e-10
    assert np.abs(result.splv - plv.get_data()).max() < 1e-10


def test_von_mises_phases_give_the_ratio_of_bessel_functions():
    angles = stats.vonmises(2).ppf((np.arange(400) + 0.5) / 400)
    result = phase.locking(waves(angles), RATE, [10])
    assert result.pli[0, 0, 100:-100] == pytest.approx(special.i1(2) / special.i0(2), abs=1e-3)


def test_a_pair_can_be_locked_while_neither_channel_is():
    angles = np.arange(20) * 2 * np.pi / 20
    result = phase.locking(waves(np.c_[angles, angles - 0.8]), RATE, [10], channels=["a", "b"], pairs=[("a", "b")])
    assert result.pli[..., 100:-100].max() < 1e-5
    assert result.splv[..., 100:-100] == pytest.approx(1)
    assert result.difference[..., 100:-100] == pytest.approx(0.8, abs=1e-5)


def test_rplv_is_the_relative_change_from_the_baseline():
    spread = np.tile([1, -1], 10)  # differences of ±a have the PLV cos a
    second = np.where(T < 0, waves(spread * np.pi / 3), waves(spread * np.arccos(0.9)))
    result = phase.locking(np.stack([waves(0 * spread), second], 1), RATE, [10], t0=-2, baseline=(-1.3, -0.7))
    assert result.rplv[0, 0, 270:330] == pytest.approx((0.9 - 0.5) / 0.5, abs=1e-4)


def test_a_planted_burst_is_significant_in_its_channel_time_and_band():
    data = noise(60, 2)
    data[:, 0] += waves(0) * (np.abs(T - 0.5) < 0.25)
    result = phase.locking(data, RATE, [10, 30], t0=-2, baseline=(-1.5, -0.5))
    significant = result.pli_p <= 0.05
    assert significant[0, 0, np.abs(T - 0.5) < 0.2].all()
    assert significant[0, 0, np.abs(T - 0.5) < 0.6].sum() > 0.95 * significant.sum()


@pytest.mark.parametrize("trials", [10, 50])
def test_noise_gives_the_chance_level_and_few_false_findings(trials):
    results = [phase.locking(noise(trials, 2, seed=seed), RATE, [8, 20], baseline=(0.5, 1.5)) for seed in range(60)]
    for measure in ("pli", "splv"):
        assert np.mean([getattr(each, measure) for each in results]) == pytest.approx(results[0].chance, rel=0.03)
        assert sum((getattr(each, f"{measure}_p") <= 0.05).any() for each in results) <= stats.binom(60, 0.05).ppf(0.95)


def test_an_offset_is_not_taken_for_locking_at_the_edges():
    result = phase.locking(noise(50, 1) + 1e3, RATE, [10], baseline=(1.5, 2.5))
    assert result.pli[0, 0, 0] > 0.99
    assert result.pli[0, result.reliable].max() < 0.4
    assert "offset" in result.notes[0]


def test_a_flat_channel_has_no_phase():
    data = noise(12, 2)
    data[:, 1] = 5.0
    result = phase.locking(data, RATE, [10])
    assert np.isnan(result.pli[1]).all() and np.isnan(result.splv).all() and np.isfinite(result.pli[0]).all()


def test_the_lateralisation_is_the_mean_excess_of_the_opposite_side():
    def hand(c3, c4):
        angles = np.outer([1, -1], np.arccos([c3, c4]))
        return phase.locking(waves(angles), RATE, [10], channels=["C3", "C4"])

    index = phase.lateralisation(hand(0.2, 0.9), hand(0.7, 0.4))
    assert index[0, 100:-100] == pytest.approx((0.7 + 0.3) / 2, abs=1e-5)


def test_the_group_test_is_scipys_paired_test_adjusted_by_mne():
    mne = pytest.importorskip("mne")
    curves = noise(12) + 2 * (T > 1)
    found = phase.baseline_test(curves, T, (-2, -1))
    raw = stats.ttest_rel(curves[:, T > -1], curves[:, T <= -1].mean(axis=1, keepdims=True)).pvalue
    assert found[T > -1] == pytest.approx(mne.stats.fdr_correction(raw)[1], rel=1e-8)
    assert np.isnan(found[T <= -1]).all()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"frequencies": [50]}, "half the sampling rate"),
        ({"data": noise(1, 2)}, "only one"),
        ({"data": noise(3, 2) * np.where(T == 0, np.nan, 1)}, r"\[0, 0, 200\] is nan"),
        ({"data": noise(3, 2) * 1j}, "real numbers"),
        ({"baseline": (-2, -1)}, "holds no sample"),
        ({"baseline": (0, 0.1)}, "beyond the trial"),
        ({"pairs": [(0, 2)]}, "no channel 2"),
        ({"pairs": ("0", "1")}, "is no pair"),
        ({"channels": ["a", "a"]}, "different names"),
    ],
)
def test_bad_arguments_are_refused_with_the_cause(change, words):
    with pytest.raises(InputError, match=words):
        phase.locking(**{"data": noise(3, 2), "rate": RATE, "frequencies": [10]} | change)


def test_trials_too_short_for_every_wavelet_are_refused_with_the_shape_that_was_read():
    swapped = np.random.default_rng(0).normal(size=(10, 200, 2))
    with pytest.raises(ValueError, match="10 trials × 200 channels × 2 times"):
        phase.locking(swapped, 200, [10])
