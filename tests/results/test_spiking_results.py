"""Spectra, tables, files and pictures of a theta network's trials, in Python and on the command line."""

import csv
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.signal import periodogram

import bifurc
from bifurc.cli import main
from bifurc.results.spectra import Periodogram
from bifurc.spiking import Trials


@pytest.fixture(scope="module")
def run():
    return bifurc.simulate(bifurc.load("theta_network").with_values("schizophrenia"), trials=Trials(3, seed=7))


@pytest.mark.parametrize(("transient", "first"), [(0, 0), (250, 4096)])
def test_the_spectrum_is_scipys_periodogram_of_the_mean_signal(run, transient, first):
    kilohertz, expected = periodogram(run.meg_trials.mean(axis=0)[first:-1], fs=8192 / 500)
    frequency, power = run.spectrum(transient=transient)
    assert frequency == pytest.approx(1000 * kilohertz)
    assert power[:-1] == pytest.approx(expected[:-1], rel=1e-8, abs=1e-20)
    assert run.power(frequency[10], transient=transient) == pytest.approx(expected[10])
    assert run.dominant_frequency(transient=transient) == pytest.approx(1000 * kilohertz[expected.argmax()])


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(30, 200), st.floats(0.1, 10), st.floats(-100, 100))
def test_a_sine_has_the_power_of_half_its_square_times_the_duration_on_a_bin_or_off_it(frequency, size, offset):
    t = np.linspace(0, 1000, 4001)
    found = Periodogram.of(t, offset + size * np.sin(2 * np.pi * frequency * t / 1000))
    assert found.at(frequency) == pytest.approx(size**2 * 1000 / 2, rel=0.015)  # the mirror image leaks 1/(π f T)
    assert abs(found.peak - frequency) <= 0.51


def test_a_constant_signal_has_no_dominant_frequency_and_a_frequency_past_nyquists_is_refused(run):
    assert np.isnan(Periodogram.of(np.arange(50.0), np.full(50, 0.1)).peak)
    with pytest.raises(bifurc.InputError, match="0 to 8192 Hz"):
        run.power(9000)
    with pytest.raises(bifurc.InputError, match="three samples"):
        run.spectrum(transient=500)


def test_a_saved_run_brings_back_its_spikes_and_a_network_that_runs_the_same(run, tmp_path):
    run.save(tmp_path / "run.bifurc")
    loaded = bifurc.load_result(tmp_path / "run.bifurc")
    assert loaded.to_json() == run.to_json()
    assert bifurc.simulate(loaded.model, trials=Trials(3, seed=7)).to_json() == run.to_json()


def test_the_raster_has_the_spikes_of_the_trial_asked_for(run):
    ax = run.plot(Figure().add_subplot(), trial=2)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["E", "I", "drive"]
    assert np.array_equal(ax.lines[1].get_xdata(), run.spikes["I"].t[run.spikes["I"].trial == 2])
    with pytest.raises(bifurc.InputError, match="from 0 to 2"):
        run.plot(ax, trial=3)


def test_the_command_gives_what_the_function_does(run, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    line = "simulate theta_network --set schizophrenia --trials 3 --seed 7 --json --csv a.csv --plot a.svg"
    assert main([*line.split(), "--plot-y", "spectrum", "--plot-y", "s_I"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record == run.to_dict()
    assert record["rates"]["drive"] == 40
    with open("a.csv") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["MEG"]) for row in rows] == pytest.approx([20 * 0.015 * 20 * float(row["s_E"]) for row in rows])
    assert "frequency (Hz)" in (tmp_path / "a.svg").read_text()


def test_the_transient_counts_from_the_start_of_the_run():
    late = bifurc.simulate(bifurc.load("theta_network"), (100, 300), step=1)
    assert late.spectrum(transient=100)[0][1] == pytest.approx(10)
    with pytest.raises(bifurc.InputError, match="negative"):
        late.spectrum(transient=-1)


def test_the_reduced_command_has_no_spikes_and_phases_that_wind(capsys):
    assert main(["simulate", "theta_network", "--reduced", "--time", "100", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert "spikes" not in record
    assert round(record["states"]["theta_E"][-1] / (2 * np.pi)) == 4


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("theta_network --ensemble 10", "--trials N"),
        ("theta_network --rtol 1e-6", "--dt"),
        ("theta_network --reduced --seed 0", "Leave out --reduced"),
        ("theta_network --reduced --dt 0.1", "Leave out --reduced"),
        ("thalamocortical2 --dt 0.1", "Add --ensemble N"),
        ("theta_network --trials 1.5", "whole number"),
        ("theta_network --plot a.png --plot-y spike", "Did you mean 'spikes'"),
        ("hopf --time 1 --trials 2", "hopf is not one"),
        ("hopf --time 1 --wrap", "declares no angles"),
    ],
)
def test_flags_that_cannot_apply_are_refused(line, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", *line.split()]) == 2
    assert words in capsys.readouterr().err
