"""A sweep of a theta network, against known powers and against single simulations."""

import numpy as np
import pytest
import sympy as sp
from scipy.signal import periodogram

import bifurc
from bifurc.spiking import ThetaNetwork, ThetaPopulation, Trials

MODEL = bifurc.load("theta_network")
QUIET = {"workers": 1, "checkpoint": False, "progress": False}


def test_by_default_it_maps_the_power_at_the_drives_frequency():
    found = bifurc.sweep(MODEL.with_values({"noise": 0}), {"tau_inh": [8, 28], "f": [20, 40]}, **QUIET)
    assert np.diag(found["power"]) == pytest.approx([90.33, 74.58], rel=0.005)


def test_each_measure_is_that_of_the_same_trials_simulated_alone():
    measures = ["power:40", "power:f/2", "power: 1.5*f", "total_power:20", "frequency", "rate:I"]
    trials = Trials(4, seed=2)
    found = bifurc.sweep(MODEL, {"tau_inh": [8, 28]}, measures, trials=trials, transient=250, **QUIET).sel(tau_inh=28)
    run = bifurc.simulate(MODEL.with_values("schizophrenia"), trials=trials)
    expected = {
        "power_40": run.power(40, transient=250),
        "power_f_over_2": run.power(20, transient=250),
        "power_1_5f": run.power(60, transient=250),
        "total_power_20": periodogram(run.meg_trials[:, 4096:-1], fs=8192 / 500)[1][:, 5].mean(),
        "frequency_MEG": run.dominant_frequency(transient=250),
        "rate_I": np.sum(run.spikes["I"].t >= 250) / (10 * 4 * 0.25),
    }
    assert {name: float(values) for name, values in found.items()} == pytest.approx(expected)


def test_a_cell_that_cannot_be_simulated_says_why_and_the_others_go_on():
    found = bifurc.sweep(MODEL, {"n_I": [2.5, 10]}, "rate:drive", **QUIET)
    assert found["rate_drive"].values == pytest.approx([np.nan, 40], nan_ok=True)
    assert "whole number" in str(found["reason"].values[0])


def test_a_network_without_a_drive_maps_its_dominant_frequency():
    b = sp.Symbol("b")
    cell = ThetaPopulation("E", decay=5, rise=0.5, current=b)
    network = ThetaNetwork([cell], {("E", "E"): 1e-9}, {b: 1}, duration=500)
    found = bifurc.sweep(network, {"b": (np.pi * np.array([0.03, 0.07])) ** 2}, **QUIET)
    assert found["frequency_MEG"].values == pytest.approx([30, 70])


@pytest.mark.parametrize(
    ("name", "measure", "words"),
    [
        ("theta_network", "power:-3", "not a frequency"),
        ("theta_network", "power:f/0", "not a frequency"),
        ("theta_network", "power:F", "Did you mean 'f'"),
        ("theta_network", "rate:X", "cannot be taken of 'X'"),
        ("hopf", "power:40", "needs a network of theta neurons"),
    ],
)
def test_a_wrong_measure_is_refused_before_any_cell_runs(name, measure, words):
    model = bifurc.load(name)
    with pytest.raises(bifurc.InputError, match=words):
        bifurc.sweep(model, {next(iter(model.parameters)): [1, 2]}, measure, **QUIET)
