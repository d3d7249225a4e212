"""Cycles that reappear when a delay grows by their period."""

from itertools import islice

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import minimize_scalar

from bifurc import Model, diagram, load
from bifurc.checks.diagnostics import Diagnostics
from bifurc.continuation.pseudo_arclength import continue_curve
from bifurc.cycles.starts import from_samples
from bifurc.delay.field import DelayField
from bifurc.problem.kinds import End
from bifurc.problem.tolerances.search import DIAGRAM_REACH
from bifurc.search.branch_set import BranchSet
from bifurc.search.branch_switching import BranchSwitching, Stage
from bifurc.search.preparation import continuation_problem
from bifurc.search.settings import SearchSettings

x, v, t, tau, b = sp.symbols("x v t tau b", real=True)
X = sp.Function("x", real=True)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        (X(t - tau) + X(t - 1), 1),
        (X(t - b * tau), 3),
        (X(t - 2 * tau) + X(t - 3 * tau), 1),
        (X(t - tau) + X(t - 9 + tau), 1),
        (X(t - tau) + X(t - sp.sqrt(2) * tau), None),
        (X(t - tau**2), None),
        (sp.exp(-tau) * X(t - tau), None),
        (tau * X(t - 1), None),
    ],
    ids=str,
)
def test_a_cycle_reappears_only_if_the_parameter_moves_all_delays_by_whole_periods(rate, expected):
    found = DelayField(Model({x: rate - x}, {tau: 1, b: 3}), ["tau"]).delay_rate("tau")
    assert (found and abs(found)) == expected


@pytest.mark.slow
def test_the_folds_of_a_delayed_duffing_oscillator_recur_a_period_apart():
    model = Model({x: v, v: -0.2 * v - 1.1 * x - x**3 + 0.6 * X(t - tau)}, {tau: 2}, initial={x: 0.1})
    result = diagram(model, {tau: (1, 8.5)}, scan=False)
    folds = sorted((point.parameters["tau"], point.period) for point in result.points if point.kind == "LPC")
    places, periods = np.transpose(folds)
    assert np.diff(places) == pytest.approx(periods[1:], rel=0.03)
    assert len(folds) == 4  # no Hopf point leads to the last two


def oscillator(number, shear, feedback):
    """z' = (a + iw − (1 + i shear)|z|²) z + k (the delayed z of the oscillator `feedback`)."""
    x, y = f"x{number}", f"y{number}"
    square = f"({x}^2 + {y}^2)"
    return {
        x: f"a*{x} - w*{y} - {square}*({x} - {shear}*{y}) + k*x{feedback}(t - tau)",
        y: f"a*{y} + w*{x} - {square}*({y} + {shear}*{x}) + k*y{feedback}(t - tau)",
    }


def model_from(tmp_path, equations, **parameters):
    lines = ["[parameters]", *(f"{name} = {value}" for name, value in parameters.items()), "[equations]"]
    lines += [f'{state} = "{rate}"' for state, rate in equations.items()]
    path = tmp_path / "model.toml"
    path.write_text("\n".join([*lines, "[initial]", "x0 = 0.1"]))
    return load(path)


def parameter_of_wave(frequency):
    """The a at which z = R exp(iΩt) solves the `oscillator` with w = 1, shear 3, k = 1/4 and τ = 12."""
    return (1 - frequency - np.sin(12 * frequency) / 4) / 3 - np.cos(12 * frequency) / 4


def wave(model, limits, frequency):
    a = parameter_of_wave(frequency)
    times = np.linspace(0, 2 * np.pi / abs(frequency), 60)
    z = np.sqrt(a + np.cos(12 * frequency) / 4) * np.exp(1j * frequency * times)
    problem = continuation_problem(model, {"a": limits}, reach=DIAGRAM_REACH)
    return problem, from_samples(problem, times, np.column_stack([z.real, z.imag]), a, 0)


def traced_from(problem, seed):
    search = BranchSwitching(problem, SearchSettings.for_diagram(), Diagnostics())
    search.seeds.append(seed)
    search.trace_all(Stage.STABLE_SOLUTIONS)
    while search.resume():
        search.trace_all(Stage.STABLE_SOLUTIONS)
    return search


def fold_near(frequency):
    return minimize_scalar(parameter_of_wave, bounds=(frequency - 0.1, frequency + 0.1), options={"xatol": 1e-9}).fun


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limits", "frequencies"),
    [((0.3, 0.6), [-1.01, -1.53]), ((0.38, 0.43), [-1.01])],
    ids=["by folds outside the range", "too far outside for that"],
)
def test_a_wave_of_an_oscillator_with_shear_leads_to_the_faster_ones(tmp_path, limits, frequencies):
    model = model_from(tmp_path, oscillator(0, 3, 0), a=0, w=1, k=0.25, tau=12)
    search = traced_from(*wave(model, limits, -0.585))
    folds = [point.u[-1] for point in search.special_points if point.kind == "LPC"]
    for frequency in frequencies:
        assert pytest.approx(fold_near(frequency), abs=1e-7) in folds


def test_a_branch_that_was_stopped_outside_the_range_is_joined_and_not_traced_again(tmp_path, monkeypatch):
    monkeypatch.setattr("bifurc.problem.tolerances.search.MAX_STEPS_OUTSIDE", 3)
    monkeypatch.setattr("bifurc.problem.tolerances.search.MAX_WORK_OUTSIDE", 0)
    problem, seed = wave(model_from(tmp_path, oscillator(0, 3, 0), a=0, w=1, k=0.25, tau=12), (0.1, 0.45), -0.55)
    traced = BranchSet(problem.work_counter, 1e5)
    first = traced.trace_from(seed if seed.tangent[-1] > 0 else seed.reversed(), End.BUDGET)
    outside = [arc.after for arc in first.arcs if not arc.before.inside and not arc.after.inside]
    assert len(outside) == 3
    assert not any("test_values" in vars(point) for point in outside)

    *_, step = islice(continue_curve(first.points[-1]), 10)
    second = traced.trace_from(step.arc.after.reversed(), End.BUDGET)
    assert traced.branches == [second]
    assert second.points[-1] is first.points[-1]


@pytest.mark.slow
def test_a_loop_of_cycles_through_two_pitchforks_is_listed_as_two_halves(tmp_path):
    """The budget stops the first half just beyond the second pitchfork, where it is on its own mirror image."""
    model = model_from(tmp_path, oscillator(0, 1, 1) | oscillator(1, 1, 0), a=0.5, w=2, k=0.3, tau=1)
    result = diagram(model, {"tau": (0, 5)}, scan=False)
    halves = [branch for branch in result.branches if "BPC" in branch.ends]
    assert [branch.ends for branch in halves] == [("BPC", "BPC")] * 4


@pytest.mark.slow
def test_stable_waves_are_found_where_every_orbit_ends_on_a_torus(tmp_path):
    model = model_from(tmp_path, oscillator(0, 3, 0), a=0, w=1, k=0.25, tau=12)
    result = diagram(model, {"a": (0.35, 0.45)}, workers=1)
    assert [point.parameters["a"] for point in result.points if point.kind == "LPC"] == pytest.approx(
        [fold_near(-1.01)]
    )
