import json
import math

import numpy as np
import pytest
import sympy as sp

import bifurc

t, x, y, z, a = sp.symbols("t x y z a", real=True)
DECAY = bifurc.Model({x: -a * x}, {a: 1}, initial={x: 1})


def last(run):
    return [values[-1] for values in run.states.values()]


def test_a_forced_oscillator_at_resonance_grows_as_the_closed_form_says():
    run = bifurc.simulate(bifurc.Model({x: y, y: -x + sp.cos(t)}), 30)
    assert run.states["x"] == pytest.approx(run.t * np.sin(run.t) / 2, abs=1e-6)
    assert (run.t[0], run.t[-1], run.escaped, run.incomplete, run.notes) == (0, 30, False, (), ())
    assert np.all(np.diff(run.t) > 0)


def test_incommensurate_forcing_can_be_simulated():
    run = bifurc.simulate(bifurc.Model({x: sp.cos(t) + sp.cos(sp.sqrt(2) * t)}), 20)
    assert last(run) == pytest.approx([math.sin(20) + math.sin(20 * 2**0.5) / 2**0.5], abs=1e-7)


def test_a_stiff_problem_takes_few_steps_and_meets_its_closed_form():
    run = bifurc.simulate(bifurc.Model({x: -1e9 * (x - sp.cos(t)) - sp.sin(t)}, initial={x: 2}), 10)
    assert last(run) == pytest.approx([math.cos(10)], abs=1e-8)
    assert len(run.t) < 5000


def test_robertsons_kinetics_agree_with_an_implicit_runge_kutta_method():
    from scipy.integrate import solve_ivp

    def rates(_, u):
        return [-0.04 * u[0] + 1e4 * u[1] * u[2], 0.04 * u[0] - 1e4 * u[1] * u[2] - 3e7 * u[1] ** 2, 3e7 * u[1] ** 2]

    run = bifurc.simulate(bifurc.Model(dict(zip((x, y, z), rates(0, (x, y, z)), strict=True)), initial={x: 1}), 1e5)
    expected = solve_ivp(rates, (0, 1e5), [1, 0, 0], method="Radau", rtol=1e-9, atol=1e-16).y[:, -1]
    assert last(run) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("unit", [1e-15, 1, 1e15])
def test_the_accuracy_does_not_depend_on_the_unit_of_a_state_that_starts_at_zero(unit):
    run = bifurc.simulate(bifurc.Model({x: unit * 50 * sp.cos(50 * t)}), 20)
    assert run.states["x"] / unit == pytest.approx(np.sin(50 * run.t), abs=1e-6)
    assert not run.escaped


def test_a_state_that_is_only_rounding_noise_does_not_stop_the_run():
    run = bifurc.simulate(bifurc.Model({x: y, y: -x, z: sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1}, initial={x: 1}), 5)
    assert not run.incomplete
    assert last(run) == pytest.approx([math.cos(5), -math.sin(5), 0], abs=1e-7)


def test_a_population_that_nearly_dies_out_keeps_its_first_integral():
    run = bifurc.simulate(bifurc.Model({x: x * (1 - y), y: y * (x - 1)}, initial={x: 40, y: 1}), 100)
    prey, predators = run.states.values()
    assert prey.min() < 1e-15
    assert prey - np.log(prey) + predators - np.log(predators) == pytest.approx(41 - math.log(40), rel=1e-6)


def test_a_slow_passage_through_a_hopf_point_remembers_how_small_the_orbit_was():
    rate = (t - 60) / 20  # its integral over the run is 0, and -90 halfway
    run = bifurc.simulate(bifurc.Model({x: rate * x - y, y: x + rate * y}, initial={x: 1}), 120)
    assert last(run) == pytest.approx([math.cos(120), math.sin(120)], abs=1e-5)


def test_a_return_that_rounding_decides_is_noted():
    run = bifurc.simulate(bifurc.Model({x: (t - 60) * x / 3}, initial={x: 0.1}), 120)  # down to 1e-262
    assert "depends on rounding" in run.notes[0]


@pytest.mark.parametrize(("deviation", "start"), [(sp.exp(x) - 1, 0.1), (x - 1, 2), (sp.sin(x - 3), 3.5)], ids=str)
@pytest.mark.parametrize("step", [None, 1])
def test_a_return_from_below_the_rounding_of_the_equations_is_noted(deviation, start, step):
    run = bifurc.simulate(bifurc.Model({x: (t - 60) / 20 * deviation}, initial={x: start}), 120, step=step)
    assert "depends on rounding" in run.notes[0]  # by symmetry about t = 60 it should end where it began


@pytest.mark.parametrize(("ramp", "noted"), [(4000, True), (400, False)])
def test_a_ramp_through_a_hopf_point_is_noted_if_it_is_so_slow_that_the_tolerance_decides_the_onset(ramp, noted):
    model = bifurc.Model({x: x - x**3 / 3 - y + t / ramp, y: 0.08 * (x + 0.7 - 0.8 * y)}, initial={x: -1.2, y: -0.62})
    runs = [bifurc.simulate(model, 0.7 * ramp, rtol=rtol, step=ramp / 4000) for rtol in (1e-10, 1e-11, 1e-12, 1e-13)]
    onsets = [run.t[np.argmax(run.states["x"] > 1)] for run in runs]
    assert (np.ptp(onsets) > 1, bool(runs[0].notes)) == (noted, noted)


@pytest.mark.parametrize(
    ("equations", "initial"),
    [
        ({x: x - 1}, {x: 1}),  # it starts on the unstable equilibrium
        ({x: 1 - x, y: y * (2 * x - 1)}, {x: 0.2}),  # an invader that is absent
        ({x: (x - 1) - 3 * y, y: (x - 1) - 1.3 * y}, {x: 2}),  # x excites itself, but the focus is stable
        ({x: (t - 90) / 20 * x}, {x: 1}),  # on its way back, but not there yet
    ],
)
def test_a_rest_that_rounding_does_not_decide_gets_no_note(equations, initial):
    assert bifurc.simulate(bifurc.Model(equations, initial=initial), 150).notes == ()


def test_a_relay_oscillator_keeps_its_period_across_the_jumps():
    run = bifurc.simulate(bifurc.Model({x: y, y: -sp.sign(x)}, initial={x: 2}), 40)  # the period is 4 sqrt(2 x0) = 8
    assert last(run) == pytest.approx([2, 0], abs=1e-6)


def test_a_decaying_state_under_a_fractional_power_stays_defined():
    run = bifurc.simulate(bifurc.Model({x: -x, y: x**2.5}, initial={x: 1}), 400)
    assert not run.incomplete
    assert last(run) == pytest.approx([0, 0.4], abs=1e-8)


@pytest.mark.parametrize(("rate", "blow_up"), [(x**2, 1), (x**3, 0.5), (sp.exp(x), math.exp(-1))], ids=str)
def test_a_blow_up_is_reported_at_its_time(rate, blow_up):
    run = bifurc.simulate(bifurc.Model({x: rate}, initial={x: 1}), 5)
    assert run.escaped
    assert "escapes to infinity" in run.incomplete[0]
    assert run.t[-1] == pytest.approx(blow_up, rel=1e-7)
    assert json.loads(run.to_json())["escaped"] is True


def test_exponential_growth_runs_to_the_end_and_is_reported():
    run = bifurc.simulate(DECAY.with_values({a: -1}), 50)
    assert last(run) == pytest.approx([math.exp(50)], rel=1e-6)
    assert run.escaped
    assert not run.incomplete


@pytest.mark.parametrize(
    ("equations", "stop", "cause"),
    [
        ({x: -1, y: sp.sqrt(x)}, 1, "undefined"),
        ({x: -1 / x}, 0.5, "division by zero"),
        ({x: -sp.sign(x)}, 1, "slides"),
    ],
    ids=["root", "pole", "sliding"],
)
def test_an_orbit_that_cannot_be_followed_is_kept_and_explained(equations, stop, cause):
    run = bifurc.simulate(bifurc.Model(equations, initial={x: 1}), 5)
    assert cause in run.incomplete[0]
    assert run.t[-1] == pytest.approx(stop, abs=1e-2)
    assert not run.escaped
    assert np.isfinite(last(run)).all()


def test_leaving_the_domain_is_noted():
    run = bifurc.simulate(bifurc.Model({x: -1}, initial={x: 1}, domain=[x >= 0]), 2)
    assert "outside the model's domain, x >= 0, first at t = 1.00" in run.notes[0]


@pytest.mark.parametrize(("step", "times"), [(0.1, [0, 0.1, 0.2, 0.3]), (0.2, [0, 0.2, 0.3]), (7, [0, 0.3])])
def test_samples_at_a_fixed_step_include_both_ends_once(step, times):
    run = bifurc.simulate(DECAY, 0.3, step=step)
    assert run.t == pytest.approx(times, abs=1e-15)
    assert run.states["x"] == pytest.approx(np.exp(-run.t), rel=1e-8)


def test_a_run_starts_from_a_mapping_a_point_or_the_end_of_an_orbit():
    first = bifurc.simulate(DECAY, 1, start={x: 3})
    assert last(bifurc.simulate(DECAY, (1, 2), start=first)) == pytest.approx([3 * math.exp(-2)], rel=1e-8)
    point = bifurc.Point("LP", {"a": 2.0}, {"x": 5.0})
    assert last(bifurc.simulate(DECAY, 1, start=point)) == pytest.approx([5 * math.exp(-2)], rel=1e-8)
    assert DECAY.initial == {"x": 1}


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (DECAY, {}, "no default duration"),
        (DECAY, {"time": (2, 1)}, "empty"),
        (DECAY, {"time": 1, "step": 0}, "positive"),
        (DECAY, {"time": 1, "step": 1e-12}, "limit"),
        (DECAY, {"time": 1, "rtol": 1e-20}, "rtol"),
        (DECAY, {"time": 1, "start": {"X": 1}}, "Did you mean 'x'"),
        (DECAY, {"time": 1, "start": [1]}, "Start from"),
        ("lorenz", {"time": 1}, "bifurc.load"),
        (bifurc.Model({x: 1 / x}), {"time": 1}, "initial state"),
    ],
)
def test_bad_input_is_named(model, arguments, message):
    with pytest.raises(bifurc.InputError, match=message):
        bifurc.simulate(model, **arguments)


def promptly(model, time, start):
    """The run, which must not be so long that it reports progress."""
    reports = []
    run = bifurc.simulate(model, time, start=start, progress=reports.append)
    assert (reports, run.incomplete, run.escaped) == ([], (), False)
    return run


@pytest.mark.parametrize("tiny", [1e-6, 1e-17, 1e-300])
def test_a_tiny_start_does_not_hold_up_a_state_that_is_driven(tiny):
    smooth = promptly(bifurc.Model({x: 1 - sp.cos(t) - x}), 5, {x: tiny})
    expected = 1 - (math.cos(5) + math.sin(5) + math.exp(-5)) / 2 + tiny * math.exp(-5)
    assert (last(smooth), smooth.notes) == (pytest.approx([expected], abs=1e-8), ())
    jumping = promptly(bifurc.Model({x: sp.Heaviside(y - 0.5), y: 1 - y}), 5, {x: tiny})
    assert (last(jumping)[0], jumping.notes) == (pytest.approx(5 - math.log(2) + tiny, abs=1e-8), ())


def test_a_start_that_the_equations_round_away_is_followed_roughly_and_noted():
    run = promptly(bifurc.Model({x: y, y: 1 - sp.exp(x)}), 30, {x: 1e-9})
    assert run.states["x"] / 1e-9 == pytest.approx(np.cos(run.t), abs=1e-2)
    assert "depends on rounding" in run.notes[0]


@pytest.mark.parametrize("tiny", [1e-12, 1e-17, 1e-60])
def test_a_start_that_is_lost_in_rounding_is_named(tiny):
    focus = bifurc.Model({x: 1 - sp.exp(x) + y, y: y / 2 - x})
    assert "x starts too near 0" in promptly(focus, 30, {x: tiny}).notes[0]


def test_a_history_that_is_lost_in_rounding_is_named():
    model = bifurc.Model({x: 1 - sp.exp(sp.Function("x")(t - 1))}, initial={x: 1e-17})
    assert "x starts too near 0" in bifurc.simulate(model, 5).notes[0]


def test_a_nonlinear_model_in_tiny_units_keeps_its_accuracy():
    unit = 1e-15
    run = promptly(bifurc.Model({x: y, y: -unit * sp.sin(x / unit)}), 300, {x: 2 * unit})
    energy = (run.states["y"] / unit) ** 2 / 2 - np.cos(run.states["x"] / unit)
    assert (energy, run.notes) == (pytest.approx(-math.cos(2), abs=1e-6), ())


@pytest.mark.parametrize("tiny", [1e-17, 1e-100])
def test_states_at_zero_that_a_tiny_one_sets_off_grow_as_the_closed_form_says(tiny):
    rate = complex(math.log(1 / tiny) / 10, 5)  # of y + iz, which ends near 1
    model = bifurc.Model({x: 0, y: x + rate.real * y - 5 * z, z: 5 * y + rate.real * z})
    run, expected = promptly(model, 10, {x: tiny}), tiny * (np.exp(10 * rate) - 1) / rate
    assert (complex(*last(run)[1:]), run.notes) == (pytest.approx(expected, rel=1e-6), ())
