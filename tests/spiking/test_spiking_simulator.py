"""The spiking simulator against SciPy's solution of every cell's equations, and against closed forms."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.stats import kstest

import bifurc
from bifurc.spiking import Poisson, ThetaNetwork, ThetaPopulation, Trials, kernels, simulator
from bifurc.spiking.simulator import SpikingSimulator

a, g, t = sp.symbols("a g t")
NOISE = Poisson(80, 0.6, decay=3, rise=0.4)


def cells(name="A", size=1, **more):
    return ThetaPopulation(name, size, **{"decay": 2, "rise": 0.2} | more)


def alone(parameters=None, **more):
    return ThetaNetwork([cells(**more)], {}, parameters)


@pytest.fixture(scope="module")
def everything():
    """Three populations and a pacemaker, noise of both signs, autapses, and a current and a synapse that vary."""
    return ThetaNetwork(
        [
            cells("A", 3, current=a, noise=NOISE),
            cells("P", 2, frequency=55, decay=1.5),
            cells("B", 2, decay=7, rise=0.3, sharpness=4, noise=Poisson(50, -0.3, decay=1, rise=2)),
            cells("C", 1, current=0.05 * sp.cos(t / 3)),
        ],
        {("A", "A"): g, ("A", "B"): 0.1, ("B", "A"): -0.08, ("P", "A"): 0.1, ("P", "C"): 0.2, ("C", "B"): 0.05},
        {a: -0.02, g: 0.04},
        meg=[("A", "A"), ("B", "A")],
        autapses=0.3,
        stimulus={g: 0.03 * sp.sin(t / 5)},
        initial={"theta_A": -7, "s_B": 0.4},
    )


@pytest.fixture(scope="module")
def by_scipy(everything):
    """The last MEG value, the last mean e^(iθ) of A, and each cell's spikes, with the simulator's noise events."""
    times, hit = SpikingSimulator(everything).wiring().events(0, 60, seed=3, trial=0)
    times, hit = times[times < 60], hit[times < 60]
    decay, rise, sharpness = np.repeat([[2, 1.5, 7, 2], [0.2, 0.2, 0.3, 0.2], [5, 5, 4, 5]], [3, 2, 2, 1], axis=1)
    charge, slow, fast = np.where(hit < 3, [[0.6], [3], [0.4]], [[-0.3], [1], [2]])

    def rates(time, state):
        theta, s = state.reshape(2, 8)
        age = np.maximum(time - times, 0)
        current = np.bincount(hit, charge * (np.exp(-age / slow) - np.exp(-age / fast)) / (slow - fast), 8)
        A, P, B, C = s[:3].sum(), s[3:5].sum(), s[5:7].sum(), s[7]
        current[:3] += -0.02 + (0.04 + 0.03 * np.sin(time / 5)) * (0.7 * A + 0.9 * s[:3]) - 0.08 * B + 0.1 * P
        current[3:] += [*[(np.pi * 0.055) ** 2] * 2, *[0.1 * A + 0.05 * C] * 2, 0.05 * np.cos(time / 3) + 0.2 * P]
        up = 1 + np.cos(theta)
        return np.r_[2 - up + current * up, -s / decay + np.exp(-sharpness * up) * (1 - s) / rise]

    state, spikes = np.r_[[-7] * 3, [0] * 10, 0.4, 0.4, 0], [[] for _ in range(8)]
    firing = [lambda _, state, k=k: np.cos(state[k] / 2) for k in range(8)]
    for span in pairwise([0, *times, 60]):
        solution = solve_ivp(rates, span, state, "DOP853", rtol=1e-10, atol=1e-12, events=firing)
        state, spikes = solution.y[:, -1], [[*old, *new] for old, new in zip(spikes, solution.t_events, strict=True)]
    meg = 3 * ((0.04 + 0.03 * np.sin(12)) * state[8:11].sum() - 0.08 * state[13:15].sum())
    return meg, np.exp(1j * state[:3]).mean(), spikes


def test_every_spike_the_meg_and_the_mean_phase_are_scipys(everything, by_scipy):
    meg, phasor, expected = by_scipy
    run = bifurc.simulate(everything, 60, trials=Trials(seed=3, dt=0.002))
    found = [spikes.t[spikes.cell == cell] for spikes in run.spikes.values() for cell in range(spikes.size)]
    assert min(map(len, expected)) >= 1
    for ours, theirs in zip(found, expected, strict=True):
        assert ours == pytest.approx(theirs, abs=1e-5)
    assert run.meg[-1] == pytest.approx(meg, rel=1e-5)
    assert run.states["theta_A"][-1] == pytest.approx(np.angle(phasor), abs=1e-5)


def test_the_default_step_gives_spike_times_to_a_hundredth_of_a_millisecond(everything, by_scipy):
    spikes = bifurc.simulate(everything, 60, trials=Trials(seed=3)).spikes["A"]
    assert spikes.t == pytest.approx(np.sort(np.concatenate(by_scipy[2][:3])), abs=0.01)


@pytest.mark.parametrize(("method", "order", "dt"), [("euler", 1, 0.004), ("rk4", 4, 0.04)])
def test_without_noise_the_cells_converge_to_the_reduction_at_the_methods_order(method, order, dt):
    network = bifurc.load("theta_network").with_values({"noise": 0})
    exact = bifurc.simulate(network.reduction(), (3, 43), step=0.4, rtol=1e-12).states["s_I"]
    runs = (bifurc.simulate(network, (3, 43), step=0.4, trials=Trials(method=method, dt=h)) for h in (dt, dt / 2))
    coarse, fine = (np.abs(run.states["s_I"] - exact).max() for run in runs)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.3)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.floats(0.005, 30))
def test_a_lone_cell_fires_with_the_period_pi_over_root_current(current):
    period = np.pi / np.sqrt(current)
    spikes = bifurc.simulate(alone({a: current}, current=a), 5 * period).spikes["A"]
    assert spikes.t == pytest.approx((np.arange(5) + 0.5) * period, rel=1e-4)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.floats(5, 200), st.floats(-3, 3))
def test_a_pacemakers_beats_do_not_depend_on_when_the_run_starts(frequency, start):
    period, first = 1000 / frequency, np.floor(start) + 0.4 * (start % 1)
    spikes = bifurc.simulate(alone({a: frequency}, frequency=a), (first * period, (first + 3) * period)).spikes["A"]
    assert spikes.t == pytest.approx((np.floor(start) + 0.5 + np.arange(3)) * period, abs=1e-3)


@settings(derandomize=True, deadline=None)
@given(st.floats(0, 200), st.floats(-np.pi - 1, np.pi + 1))
def test_the_series_are_the_exponential_and_the_cosine(x, theta):
    assert kernels.decayed(x) == pytest.approx(np.exp(-x), rel=1e-13, abs=1e-26)
    assert kernels.polynomial(kernels._COSINE, theta**2 / 4) == pytest.approx(np.cos(theta / 2), abs=1e-15)


def test_each_cell_has_a_poisson_train_of_its_own():
    times, hit = SpikingSimulator(alone(size=4, noise=NOISE)).wiring().events(0, 50_000, seed=0, trial=0)
    trains = [times[(hit == cell) & (times < 50_000)] for cell in range(4)]
    for train in trains:
        assert kstest(np.diff(train), "expon", (0, 1000 / 80)).pvalue > 0.01
    counts = [np.histogram(train, 2500, (0, 50_000))[0] for train in trains]
    assert np.abs(np.corrcoef(counts) - np.eye(4)).max() < 4 / np.sqrt(2500)


def test_a_trial_depends_on_its_seed_and_number_alone(everything):
    two, three = (bifurc.simulate(everything, end, trials=Trials(n, dt=0.05)) for n, end in ((2, 50), (3, 100)))
    other = bifurc.simulate(everything, 50, trials=Trials(seed=1, dt=0.05))
    assert two.meg_trials == pytest.approx(three.meg_trials[:2, : len(two.t)], abs=1e-9)
    assert min(np.abs(other.meg - two.meg_trials).max(axis=1)) > 0.01
    assert np.abs(np.subtract(*two.meg_trials)).max() > 0.01


def test_pauses_and_a_full_buffer_change_nothing(everything, monkeypatch):
    whole = bifurc.simulate(everything, 100)
    monkeypatch.setattr(simulator, "SPIKE_ROOM", 0)
    monkeypatch.setattr(simulator, "BETWEEN_LOOKS", 8 * 777)
    pieces = bifurc.simulate(everything, 100)
    assert len(whole.spikes["A"].t) > 8
    assert np.array_equal(pieces.spikes["A"].t, whole.spikes["A"].t)
    assert np.array_equal(pieces.meg, whole.meg)


def test_a_pickled_simulator_gives_the_same_trial_at_other_values(everything):
    copy = pickle.loads(pickle.dumps(SpikingSimulator(everything, Trials(seed=5))))
    wiring = copy.wiring({"a": 0.01, "s_B": 0.1})
    (trial,) = copy.run(wiring, copy.grid(wiring, 0, 30))
    run = bifurc.simulate(everything, 30, start={"a": 0.01, "s_B": 0.1}, trials=Trials(seed=5))
    assert np.array_equal(trial.meg, run.meg)


def test_ctrl_c_keeps_the_finished_trials(everything):
    def interrupt(sentence):
        if sentence.startswith("trial 3"):
            raise KeyboardInterrupt

    with pytest.raises(bifurc.Interrupted) as stop:
        bifurc.simulate(everything, 20, trials=5, progress=interrupt)
    assert np.array_equal(stop.value.result.states["s_A"], bifurc.simulate(everything, 20, trials=2).states["s_A"])
    assert "2 of 5" in stop.value.result.incomplete[0]


def test_an_input_too_strong_for_the_step_is_an_error_and_not_a_wrong_rate():
    with pytest.raises(bifurc.ComputationError, match="shorter dt"):
        bifurc.simulate(alone(current=50), 10, trials=Trials(dt=0.05))


@pytest.mark.parametrize(
    ("values", "arguments", "words"),
    [
        ({"n_E": 2.5}, {}, "size of E must be a whole number"),
        ({"n_I": 0}, {}, "size of I must be a whole number"),
        ({"n_E": 1e12}, {}, "cells, and the limit"),
        ({"tau_inh": 0}, {}, "decay of I must be positive"),
        ({"f": -1}, {}, "frequency of drive must be 0 or more"),
        ({"noise_rate": 1e12}, {}, "events in a trial"),
        ({"tau_exc": 0.1}, {}, "unlike its decay"),
        ({"tau_R": 0.01}, {}, "Take dt below 0.00995"),
        ({}, {"time": 1e9}, "shorter time"),
        ({}, {"trials": 10_000}, "fewer trials"),
        ({}, {"trials": 0}, "number of trials"),
        ({}, {"ensemble": 100}, "trials=N"),
    ],
)
def test_bad_values_are_refused_by_name(values, arguments, words):
    with pytest.raises(bifurc.InputError, match=words):
        bifurc.simulate(bifurc.load("theta_network").with_values(values), **arguments)


def test_trials_need_a_theta_network_and_a_stimulus_cannot_move_a_constant():
    with pytest.raises(bifurc.InputError, match="not a network of theta neurons"):
        bifurc.simulate(bifurc.load("hopf"), 1, trials=2)
    with pytest.raises(bifurc.InputError, match="decay of I must be constant"):
        bifurc.simulate(bifurc.load("theta_network").with_stimulus({"tau_inh": sp.sin(t)}))
