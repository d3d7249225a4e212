"""The ensemble against SciPy's solution of the phase equations, closed forms, and the published reductions."""

import pickle
import tracemalloc

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import i0, i1, ndtri

import bifurc
from bifurc.populations import Ensemble, Gaussian, Lorentzian, Network, Population, Uniform
from bifurc.populations.simulator import Simulator

x, y, u, v, K, t, a, w = sp.symbols("x y u v K t a w")
Y, Z = x + sp.I * y, u + sp.I * v


def one(frequencies, field=0, noise=0, parameters=None, **more):
    return Network([Population(Y, frequencies, field, noise=noise)], parameters, **more)


def mean_field(run, suffix=""):
    return run.states[f"x{suffix}"] + 1j * run.states[f"y{suffix}"]


@pytest.fixture(scope="module")
def everything():
    """Two populations, a phase lag, a forcing, a pulse that ends between steps, and a kicked plastic coupling."""
    network = Network(
        [
            Population(Y, Gaussian(2, 0.5), K * Z * sp.exp(-0.4 * sp.I) + a),
            Population(Z, Uniform(-1, 1), 2 * Y + Z + sp.I * sp.cos(3 * t)),
        ],
        {a: 0},
        equations={K: sp.Abs(Y) ** 2 - K},
        kicks={K: sp.floor(t / 0.77) / 2},
        stimulus={a: 3 * sp.Heaviside(0.333 - t)},
        initial={K: 1, x: 0.3, v: -0.2},
    )
    simulator = Simulator(network, Ensemble(7, recorded=7))
    start = np.angle(simulator.run([0, 1e-9]).points[0]).ravel()
    shares = (np.arange(7) + 0.5) / 7
    omega = np.r_[2 + 0.5 * ndtri(shares), 2 * shares - 2]

    def rates(time, state, pulse):
        z, coupling = np.exp(1j * state[:-1]), state[-1]
        first, second = z[:7].mean(), z[7:].mean()
        field = np.repeat([coupling * second * np.exp(-0.4j) + pulse, 2 * first + second + 1j * np.cos(3 * time)], 7)
        return np.r_[omega + (field / z).imag, abs(first) ** 2 - coupling]

    state = np.r_[start, 1.0]
    for begin, end, pulse, kick in [(0, 0.333, 3, 0), (0.333, 0.77, 0, 0.5), (0.77, 1.54, 0, 0.5), (1.54, 2, 0, 0)]:
        state = solve_ivp(rates, (begin, end), state, "DOP853", rtol=1e-12, atol=1e-12, args=(pulse,)).y[:, -1]
        state[-1] += kick

    def error(**choices):
        run = Simulator(network, Ensemble(7, recorded=7, **choices)).run([0, 2])
        return max(abs(run.points[-1].ravel() - np.exp(1j * state[:-1])).max(), abs(run.states[-1, -1] - state[-1]))

    return error


def test_every_phase_converges_at_second_order_through_pulses_and_kicks(everything):
    errors = np.array([everything(dt=dt) for dt in (0.004, 0.002, 0.001)])
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(2, abs=0.1)


def test_the_automatic_step_keeps_the_error_below_the_square_of_the_turn(everything):
    assert everything() < 0.1**2
    assert everything(turn=0.01) < 0.01**2


@pytest.mark.parametrize(
    ("frequencies", "noise", "decay"),
    [
        (Lorentzian(3, 0.5), 0, lambda t: np.exp(-0.5 * t)),
        (Gaussian(3, 0.5), 0, lambda t: np.exp(-(t**2) / 8)),
        (Uniform(3, 2), 0, lambda t: np.sinc(2 * t / np.pi)),
        (Lorentzian(3, 0), 0.5, lambda t: np.exp(-0.5 * t)),
    ],
    ids=["lorentzian", "gaussian", "uniform", "noise"],
)
def test_uncoupled_oscillators_disperse_as_their_characteristic_function(frequencies, noise, decay):
    run = bifurc.simulate(one(frequencies, noise=noise), 4, start={x: 1}, ensemble=40_000, step=0.25)
    assert mean_field(run) == pytest.approx(np.exp(3j * run.t) * decay(run.t), abs=3 / 200)


def test_noisy_identical_oscillators_reach_the_von_mises_density():
    expected = brentq(lambda r: i1(3 * r) / i0(3 * r) - r, 0.1, 1)
    run = bifurc.simulate(one(Lorentzian(1, 0), 3 * Y, noise=1), 30, start={x: 0.5}, ensemble=10_000, step=0.1)
    assert abs(mean_field(run))[100:].mean() == pytest.approx(expected, abs=0.005)


def test_the_gap_to_the_reduction_shrinks_as_the_root_of_the_size():
    model, times, sizes = bifurc.load("thalamocortical2"), np.linspace(0, 2, 41), [250, 1000, 4000, 16_000]
    reduced = mean_field(bifurc.simulate(model, 2, step=0.05), "_C")

    def gap(size):
        runs = [Simulator(model, Ensemble(size, sampling="random", seed=seed)).run(times) for seed in range(16)]
        return np.sqrt(np.mean([abs(run.mean_fields[:, 1] - reduced) ** 2 for run in runs]))

    assert np.polyfit(np.log(sizes), np.log([*map(gap, sizes)]), 1)[0] == pytest.approx(-0.5, abs=0.1)


@pytest.fixture(scope="module")
def kuramoto():
    return Simulator(one(Lorentzian(w, 0.5), a * Y, parameters={a: 2, w: 1}), 2000)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(0, 1), st.floats(-3, 3))
def test_the_ensemble_starts_with_any_mean_field_asked_for(kuramoto, radius, angle):
    wanted = radius * np.exp(1j * angle)
    run = kuramoto.run([0, 0.01], {"x": wanted.real, "y": wanted.imag})
    assert run.mean_fields[0, 0] == pytest.approx(wanted, abs=5e-3)


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.floats(1.5, 30), st.floats(-10, 10))
def test_one_compilation_serves_all_values_and_gives_kuramotos_order_parameter(kuramoto, coupling, centre):
    run = kuramoto.run(np.linspace(0, 30, 61), {"a": coupling, "w": centre, "x": 0.5})
    assert abs(run.mean_fields[30:]).mean() == pytest.approx(np.sqrt(1 - 1 / coupling), abs=0.01)


def test_a_resumed_run_goes_on_as_an_unbroken_one_would():
    network = one(Lorentzian(1, 0.5), K * Y, 0.1, equations={K: 3 - K}, kicks={K: sp.floor(t / 0.3)})
    simulator = Simulator(network, Ensemble(100, dt=0.01))
    whole = simulator.run([0, 1, 2], {"x": 0.3}).states[-1]
    simulator.run([0, 1], {"x": 0.3})
    assert simulator.run([1, 2], resume=True).states[-1] == pytest.approx(whole, abs=1e-10)


def test_threads_and_pickling_leave_every_digit_and_a_seed_does_not():
    network = one(Lorentzian(1, 0.5), 3 * Y, 0.1)

    def states(seed, threads):
        simulator = Simulator(network, Ensemble(20_000, sampling="random", seed=seed, threads=threads))
        return pickle.loads(pickle.dumps(simulator)).run([0, 0.5, 1]).states

    assert np.array_equal(states(1, 1), states(1, 3))
    assert not np.array_equal(states(1, 1), states(2, 1))


def test_memory_does_not_grow_with_the_length_of_the_run(kuramoto):
    def peak(end):
        tracemalloc.start()
        steps = kuramoto.run([0, end]).steps
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return steps, size

    peak(1)
    (few, small), (many, large) = peak(1), peak(1000)
    assert many > 500 * few
    assert large < small + 10_000


@pytest.mark.parametrize("shape", ["square", "smooth"])
def test_a_pulse_far_shorter_than_a_step_is_not_missed(shape):
    """Under a real field of area A, tan(φ/2) shrinks by e^(−A)."""
    pulses = {
        "square": 1e6 * (sp.Heaviside(t - 3) - sp.Heaviside(t - 3 - w)),
        "smooth": sp.exp(-(((t - 3) / w) ** 2)) / (w * sp.sqrt(sp.pi)),
    }
    simulator = Simulator(one(Lorentzian(0, 0), pulses[shape], parameters={w: 1e-6}, initial={y: 1}), 3)
    assert np.angle(simulator.run([0, 7]).mean_fields[-1, 0]) == pytest.approx(2 * np.arctan(np.exp(-1)), abs=2e-3)
    if shape == "square":
        longer = simulator.run([0, 7], {"w": 2e-6})
        assert np.angle(longer.mean_fields[-1, 0]) == pytest.approx(2 * np.arctan(np.exp(-2)), abs=1e-6)


def test_a_stiff_further_state_shortens_the_step():
    run = bifurc.simulate(one(Lorentzian(1, 0), equations={K: 500 * (x - K)}, initial={x: 1}), 2, ensemble=5)
    assert run.states["K"][-1] == pytest.approx((500 / (500 + 1j) * np.exp(2j)).real, abs=1e-5)


def test_a_further_state_that_blows_up_ends_the_run_and_says_so():
    run = bifurc.simulate(one(Lorentzian(1, 1), equations={K: K**2}, initial={K: 1}), 2, ensemble=5)
    assert run.t[-1] == pytest.approx(1, abs=0.01)
    assert "infinite or undefined" in run.incomplete[0]


def test_ctrl_c_keeps_what_was_done():
    def interrupt(sentence):
        raise KeyboardInterrupt

    with pytest.raises(bifurc.Interrupted) as stop:
        bifurc.simulate(bifurc.load("thalamocortical2"), 1e4, ensemble=5000, progress=interrupt)
    assert 0 < stop.value.result.t[-1] < 1e4
    assert "interrupted" in stop.value.result.incomplete[0]


@pytest.mark.parametrize(
    ("name", "choices", "message"),
    [
        ("lorenz", {"ensemble": 10}, "not a network"),
        ("forced_population", {"ensemble": 0}, "whole number"),
        ("forced_population", {"ensemble": 2.5}, "whole number"),
        ("thalamocortical2", {"ensemble": 60_000_000}, "limit is 100,000,000"),
        ("forced_population", {"ensemble": 10, "start": {"x": 1.1}}, "No phases have"),
        ("forced_population", {"ensemble": 10, "start": {"gamma": -1}}, "negative"),
    ],
)
def test_an_impossible_ensemble_is_refused(name, choices, message):
    with pytest.raises(bifurc.InputError, match=message):
        bifurc.simulate(bifurc.load(name), **choices)
