"""The scan says where orbits go, on models whose attractors are known in closed form or from the literature."""

from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.signal import find_peaks

import bifurc
from bifurc.cycles import floquet
from bifurc.search import one_parameter
from bifurc.search.branch_switching import BranchSwitching
from bifurc.search.equilibria import Found
from bifurc.search.preparation import continuation_problem
from bifurc.search.scan.outcome import Launch
from bifurc.search.scan.probe import Probe
from bifurc.search.scan.simulator import Simulator
from bifurc.search.scan.stretch import Stretch

a, s, t, u, v, w, x, y = sp.symbols("a s t u v w x y")


def rotor(first, second, growth, frequency=1):
    return {first: growth * first - frequency * second, second: frequency * first + growth * second}


# r' = r (1/4 − a² − (r² − 1)²): an isola of cycles for |a| < 1/2, around an origin that is always stable.
ISOLA = bifurc.Model(rotor(x, y, sp.Rational(1, 4) - a**2 - (x**2 + y**2 - 1) ** 2), {a: 0})
BURSTER = {u: w - u**3 + 3 * u**2 + a - s, w: 1 - 5 * u**2 - w, s: 0.002 * (4 * (u + 1.6) - s)}


def outcome_at(model, value, work=2000):
    """What the orbit from the initial state settles on, with nothing known and nothing solved for."""
    with np.errstate(all="ignore"):
        simulator = Simulator(continuation_problem(model, {"a": (value - 0.1, value + 0.1)}), effort=0)
        probe = Probe(simulator, value, simulator.disturbed(Launch(simulator.problem.field.guess), 1e-4))
        probe.run([], work)
        return probe.outcome or probe.pause([])


def test_an_isola_is_found_and_each_entry_names_its_branch():
    result = bifurc.diagram(ISOLA, {a: (-1, 1)})
    assert [point.parameters["a"] for point in result.points_of("LPC")] == pytest.approx([-0.5, 0.5])
    assert len({entry.parameters["a"] for entry in result.attractors}) >= 41 and result.incomplete == ()
    cycles = [entry for entry in result.attractors if entry.kind == "cycle"]
    assert cycles and {result.branches[entry.branch].kind for entry in cycles} == {"cycle"}
    for entry in cycles:
        radius = np.sqrt(1 + np.sqrt(0.25 - entry.parameters["a"] ** 2))
        assert (entry.max["x"], entry.period, entry.spikes) == pytest.approx((radius, 2 * np.pi, 1), rel=1e-4)
    for entry in (entry for entry in result.attractors if entry.kind == "rest"):
        assert entry.lyapunov == pytest.approx(-0.75 - entry.parameters["a"] ** 2)


def test_a_stable_cycle_that_is_hidden_from_branch_switching_is_found_again(monkeypatch):
    monkeypatch.setattr(BranchSwitching, "_switch", lambda self, switch: None)
    result = bifurc.diagram(bifurc.Model(rotor(x, y, a - x**2 - y**2), {a: 0}), {a: (-1, 1)})
    (cycles,) = result.branches_of("cycle")
    assert cycles.max["x"] ** 2 == pytest.approx(cycles.parameters["a"], abs=1e-5)


def test_a_stable_cycle_that_cannot_be_solved_for_is_listed_and_reported(monkeypatch):
    monkeypatch.setattr("bifurc.search.scan.schedule.solved_loop", lambda *_, **__: None)
    result = bifurc.diagram(ISOLA, {a: (-0.3, 0.3)}, effort=0.2)
    cycles = [entry for entry in result.attractors if entry.kind == "cycle"]
    assert cycles and [entry.period for entry in cycles] == pytest.approx([2 * np.pi] * len(cycles), rel=1e-4)
    assert {entry.branch for entry in cycles} == {None}
    assert [warning.code for warning in result.warnings] == ["missed_branch"]


def test_a_rest_that_newtons_method_misses_is_seeded(monkeypatch):
    monkeypatch.setattr(one_parameter, "find_equilibria", lambda *_: Found())
    (branch,) = bifurc.diagram(bifurc.Model({x: a - x**3 - x}, {a: 0}), {a: (-2, 2)}).branches
    assert branch.states["x"] ** 3 + branch.states["x"] == pytest.approx(branch.parameters["a"])


@pytest.mark.parametrize("sign", [1, -1], ids=["marked unstable", "marked stable"])
def test_simulation_contradicts_a_wrong_stability(monkeypatch, sign):
    """The cycles of r' = ±r (a − r²) are given the reciprocals of their multipliers."""
    true_multiplier = floquet._planar_multiplier

    def reciprocal(*arguments):
        (multiplier,), error_bound = true_multiplier(*arguments)
        return [1 / multiplier], error_bound

    monkeypatch.setattr(floquet, "_planar_multiplier", reciprocal)
    monkeypatch.setattr("bifurc.problem.tolerances.scan.CLEARLY_UNSTABLE", 0.0)
    model = bifurc.Model(rotor(x, y, sign * (a - x**2 - y**2)), {a: 1}, initial={x: 0.5})
    result = bifurc.diagram(model, {a: (-0.1, 0.3)}, effort=0.2)
    assert any(warning.code == "inconsistent" and "Simulation" in warning.message for warning in result.warnings)


def test_the_lorenz_attractor_is_chaos_with_its_exponent():
    model = bifurc.Model({x: 10 * (y - x), y: x * (a - w) - y, w: x * y - 8 * w / 3}, {a: 28}, initial={x: 1})
    outcome = outcome_at(model, 28)
    assert outcome.fate == "chaos" and outcome.lyapunov == pytest.approx(0.906, rel=0.15)


@pytest.mark.parametrize("forced", [False, True])
def test_two_incommensurate_frequencies_are_a_torus(forced):
    second = {u: sp.cos(sp.sqrt(2) * t) - u} if forced else rotor(u, v, 1 - u**2 - v**2, sp.sqrt(2))
    outcome = outcome_at(bifurc.Model(rotor(x, y, a - x**2 - y**2) | second, {a: 1}, initial={x: 1, u: 1}), 1)
    assert outcome.fate == "torus" and abs(outcome.lyapunov) < 1e-2


def test_the_closed_orbits_of_a_conservative_system_are_no_attractors():
    assert outcome_at(bifurc.Model({x: y, y: -a * x - x**3}, {a: 1}, initial={x: 1}), 1).fate == "undecided"


def test_an_orbit_that_starts_in_an_invariant_subspace_leaves_it():
    outcome = outcome_at(bifurc.Model({x: a * x - x**3, y: -y}, {a: 1}), 1)
    assert outcome.fate == "rest" and np.abs(outcome.launch.x) == pytest.approx([1, 0], abs=1e-6)


def test_orbits_escape_beyond_a_fold():
    result = bifurc.diagram(bifurc.Model({x: a + x**2}, {a: 0}, initial={x: -3}), {a: (-1, 1)})
    for entry in result.attractors:
        assert entry.kind == ("rest" if entry.parameters["a"] < 0 else "escape")


def test_a_burst_has_the_period_and_the_spikes_that_scipy_finds():
    rates = sp.lambdify([t, (u, w, s)], [rate.subs(a, 2.5) for rate in BURSTER.values()])
    run = solve_ivp(rates, (0, 2500), [-1.5, -10, 2], "LSODA", np.arange(1400, 2500, 0.02), rtol=1e-8, atol=1e-9)
    spikes = run.t[find_peaks(run.y[0], height=1)[0]]
    onsets = 1 + np.flatnonzero(np.diff(spikes) > 100)
    outcome = outcome_at(bifurc.Model(BURSTER, {a: 2.5}, initial={u: -1.5, w: -10, s: 2}), 2.5)
    assert outcome.period == pytest.approx(spikes[onsets[-1]] - spikes[onsets[-2]], rel=1e-3)
    assert (outcome.description.bursting, outcome.description.spikes) == (True, onsets[-1] - onsets[-2])


def test_a_state_that_is_a_hundred_thousand_times_slower_is_moved_ahead():
    """s tends to the mean of x², which is (1 + s)/2: so to 1. Plain simulation would take 10⁵ rounds."""
    equations = rotor(x, y, a + s - x**2 - y**2) | {s: (x**2 - s) / 100_000}
    model = bifurc.Model(equations, {a: 1}, initial={x: 1, s: 0.7})
    assert outcome_at(model, 1, work=50).launch.x[2] == pytest.approx(1, abs=0.01)


def test_several_rounds_of_a_drifting_orbit_are_not_its_period():
    problem = continuation_problem(bifurc.Model(BURSTER, {a: 2.5}), {"a": (0, 1)})
    times = np.linspace(0, 200, 4000)
    for drift in np.geomspace(1e-9, 1e-6, 20):
        rows = np.column_stack([np.cos(times), np.sin(times), 1 + 5e-6 * np.sin(times) + drift * times])
        assert Stretch(problem, times, rows, 0.0).period() in (None, pytest.approx(2 * np.pi, rel=1e-4))


def test_a_doublet_is_a_burst_and_a_wave_with_a_notch_is_not():
    problem = continuation_problem(bifurc.Model(BURSTER, {a: 2.5}), {"a": (2, 3)})
    times = np.linspace(0, 10.3, 8000)
    phase = times % 1
    doublets = np.exp(-(((phase - 0.4) / 0.02) ** 2)) + np.exp(-(((phase - 0.5) / 0.02) ** 2))
    notched = np.cos(2 * np.pi * (phase - 0.5)) - 0.4 * np.exp(-(((phase - 0.5) / 0.05) ** 2))
    for signal, is_burst in ((doublets, True), (notched, False)):
        stretch = Stretch(problem, times, np.column_stack([signal, 0 * times, 0 * times]), 0.0)
        assert (stretch.spikes_in(1.0), stretch.is_bursting) == (2, is_burst)


def test_where_no_pioneer_settles_one_orbit_is_given_more(monkeypatch):
    for share in ("PIONEER_SHARE", "ORBIT_SHARE", "TRIAL_SHARE"):
        monkeypatch.setattr(f"bifurc.problem.tolerances.scan.{share}", 1e-9)
    monkeypatch.setattr(BranchSwitching, "_switch", lambda self, switch: None)
    model = bifurc.Model(rotor(x, y, a - x**2 - y**2), {a: 1}, initial={x: 0.01})
    (cycles,) = bifurc.diagram(model, {a: (0.1, 0.2)}, effort=0.2).branches_of("cycle")
    assert cycles.max["x"] ** 2 == pytest.approx(cycles.parameters["a"], abs=1e-5)


def test_a_delay_equation_is_chaotic_where_mackey_and_glass_found_it_so():
    past = sp.Function("x")(t - a)
    model = bifurc.Model({x: 0.2 * past / (1 + past**10) - 0.1 * x}, {a: 17}, initial={x: 0.5})
    assert [outcome_at(model, delay).fate for delay in (3, 7, 17)] == ["rest", "cycle", "chaos"]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(0.1, 100), st.integers(1, 5), st.floats(0, 1))
def test_the_period_of_a_sampled_signal_is_that_of_its_lowest_harmonic(period, harmonic, phase):
    problem = continuation_problem(ISOLA, {"a": (0, 1)})
    times = np.linspace(0, 4.3 * period, 900)
    angle = 2 * np.pi * (times / period + phase)
    rows = np.column_stack(
        [np.cos(harmonic * angle) + 0.3 * np.cos(angle), np.sin(harmonic * angle) + 0.3 * np.sin(angle)]
    )
    assert Stretch(problem, times, rows, 0.0).period() == pytest.approx(period, rel=1e-4)


def test_two_rounds_that_meet_only_where_the_orbit_is_fastest_are_one_period():
    times = np.linspace(0, 13.1, 4000)
    angle = 2 * np.pi * times + 0.8 * np.sin(2 * np.pi * times)
    radius = 1 + 0.04 * np.sin(np.pi * times) ** 9
    rows = radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    assert Stretch(continuation_problem(ISOLA, {"a": (0, 1)}), times, rows, 0.0).period() == pytest.approx(2, rel=1e-4)


def test_where_orbits_are_costly_one_is_settled_and_its_branch_does_the_rest(monkeypatch):
    monkeypatch.setattr(Simulator, "cost", staticmethod(lambda multiplications, values: 1500.0))
    result = bifurc.diagram(bifurc.Model(rotor(x, y, a - x**2 - y**2), {a: 3}, initial={x: 0.5}), {a: (3, 4)})
    (cycles,) = result.branches_of("cycle")
    assert cycles.parameters["a"].min() <= 3 and cycles.parameters["a"].max() >= 4
    assert cycles.max["x"] ** 2 == pytest.approx(cycles.parameters["a"], abs=1e-5)
    assert {entry.kind for entry in result.attractors} == {"cycle"}
    assert any("Orbits of this model are costly" in note for note in result.notes)


def test_threads_give_the_result_of_one_core():
    model = bifurc.Model(BURSTER, {a: 2.5}, initial={u: -1.5, w: -10, s: 2})
    alone, shared = (bifurc.diagram(model, {a: (2, 3)}, effort=0.2, workers=count) for count in (1, 2))
    assert any(entry.bursting for entry in shared.attractors) and shared.to_json() == alone.to_json()


def test_without_the_scan_there_are_no_attractors_and_a_small_effort_is_named():
    assert bifurc.diagram(ISOLA, {a: (-1, 1)}, scan=False).attractors == ()
    short = bifurc.diagram(ISOLA, {a: (-1, 1)}, effort=0.002)
    assert any("--effort" in warning.message for warning in short.warnings)


def lorenz96(sites):
    xs = sp.symbols(f"x:{sites}")
    return bifurc.Model(
        {xs[i]: xs[i - 1] * (xs[(i + 1) % sites] - xs[i - 2]) - xs[i] + a for i in range(sites)}, {a: 1}
    )


def test_an_orbit_that_has_lain_on_a_saddle_for_ages_has_not_escaped():
    """Lorenz's model of 1996 is bounded. Uniform states stay so, and tend to an unstable equilibrium."""
    simulator = Simulator(continuation_problem(lorenz96(6), {"a": (1, 2)}), effort=0)
    probe = Probe(simulator, 1.5, Launch(np.full(6, 0.3)))
    probe.run([], 500)
    assert probe.outcome.fate == "cycle"


@pytest.mark.parametrize("turns", [156, 168, 180])
def test_an_orbit_that_stops_abruptly_is_at_rest(turns):
    """The rotor turns until s has grown to 1, and is then damped very strongly."""
    damping = 1e4 * sp.Max(s - 1, 0)
    model = bifurc.Model(
        {**rotor(x, y, -damping), s: (2 - s) / (9 * turns) + damping * (2 - s)}, {a: 0}, initial={x: 1}
    )
    assert outcome_at(model, 0).fate == "rest"


@pytest.mark.parametrize("start", [(80, -60), (200, -100), (90, -20)])
def test_an_orbit_that_rounding_errors_hold_up_is_given_up(start):
    """A stirred tank in rotated coordinates, far too hot: its terms of size exp(100) cancel only to rounding."""
    reacted, heat = 0.6 * x + 0.8 * y, 0.8 * x - 0.6 * y
    rates = a * (1 - reacted) * sp.exp(heat) - reacted, 14 * a * (1 - reacted) * sp.exp(heat) - 3 * heat
    model = bifurc.Model({x: 0.6 * rates[0] + 0.8 * rates[1], y: 0.8 * rates[0] - 0.6 * rates[1]}, {a: 0.1})
    with np.errstate(all="ignore"):
        probe = Probe(
            Simulator(continuation_problem(model, {"a": (0, 0.2)}), effort=0), 0.1, Launch(np.array(start, dtype=float))
        )
        probe.run([], 500)
    assert probe.work < 100
    if probe.outcome.fate != "undecided":  # the errors may also carry it back
        assert probe.outcome.fate == "rest" and np.abs(probe.outcome.launch.x).max() < 10


@pytest.mark.slow
def test_a_short_chaotic_transient_is_no_attractor_and_a_slow_spiral_no_alarm():
    """Lorenz's attractor is born at rho = 24.06. At 22.4 an orbit stays chaotic for about a thousand rounds."""
    result = bifurc.diagram(bifurc.load("lorenz"), {"rho": (20, 26)})
    assert min(entry.parameters["rho"] for entry in result.attractors if entry.kind == "chaos") > 23.2
    assert result.incomplete == ()


@pytest.mark.slow
def test_cycles_that_coexist_with_a_torus_are_found():
    """The folds of the isola are AUTO-07p's."""
    result = bifurc.diagram(lorenz96(6), {a: (0, 6)})
    folds = {round(point.parameters["a"], 5) for point in result.points_of("LPC")}
    assert folds == {5.59373, 5.83303}
    assert "escape" not in {entry.kind for entry in result.attractors}


@pytest.mark.slow
def test_an_elliptic_burst_is_not_held_at_its_unstable_focus_by_long_implicit_steps():
    """s falls while the rotor is large, and rises to a > 0 while it is small. The stiff w calls for implicit steps."""
    square = x**2 + y**2
    rates = {**rotor(x, y, s + 2 * square - square**2), s: 0.002 * (a - s - 2 * square), w: 1e3 * (x - w)}
    outcome = outcome_at(bifurc.Model(rates, {a: 0}, initial={x: 1}), 0.01, work=500)
    assert outcome.fate in ("cycle", "torus", "chaos", "undecided") and outcome.extent.high[0] > 1


@pytest.mark.slow
def test_the_end_of_a_doubled_branch_is_no_branch_point_in_a_cell_without_symmetry():
    """The doubled cycles of this adapting Morris–Lecar cell return to their parent with a multiplier of 1e19."""
    file = Path(__file__).parents[3] / "shared" / "wild" / "256627_eLIFE_model.ode"
    if not file.exists():
        pytest.skip("the published model is not here")
    result = bifurc.diagram(bifurc.load(file), {"Istim": (0, 100)})
    assert len(result.points_of("PD")) >= 4 and not result.points_of("BPC")
    assert "inconsistent" not in [warning.code for warning in result.warnings]


def test_the_rests_of_a_line_attractor_start_no_branches():
    """Beyond the threshold the rate x is 0 to rounding, and its integral y stays wherever it is."""
    drive = -a - y
    result = bifurc.diagram(bifurc.Model({x: drive / (1 + sp.exp(-2000 * drive)) - x, y: x}, {a: 0.5}), {a: (0.15, 1)})
    assert len(result.branches) <= 1 and [warning.code for warning in result.warnings] == ["degenerate"]


def test_a_narrow_stretch_without_a_stable_solution_gets_a_value_of_its_own():
    """x' = a² − ε² − x² has no equilibrium for |a| < ε, which is a tenth of the scan's spacing."""
    result = bifurc.diagram(bifurc.Model({x: a**2 - 0.002**2 - x**2}, {a: 1}), {a: (-0.7, 1)})
    assert [regime.label for regime in result.regimes] == ["rest", "orbits escape", "rest"]


@pytest.mark.slow
def test_where_several_cycles_attract_a_subharmonic_with_a_smaller_basin_is_found():
    """SciPy shows that the state below returns after six periods of the forcing."""
    model = bifurc.Model(
        {x: v, v: -0.1 * v - (1 + a * sp.cos(2 * t)) * sp.sin(x)}, {a: 0.1}, initial={x: 0.1}, angles=[x]
    )
    start = [2.0626944, -0.151616]
    rates = lambda time, z: [z[1], -0.1 * z[1] - (1 + 1.1 * np.cos(2 * time)) * np.sin(z[0])]  # noqa: E731
    orbit = solve_ivp(rates, (0, 60 * np.pi), start, t_eval=np.pi * np.array([57, 58, 60]), rtol=1e-10, atol=1e-10)
    assert list(np.abs(orbit.y[1] - start[1]) < 1e-4) == [False, False, True]
    cycles = [
        branch for branch in bifurc.diagram(model, {a: (0, 2)}).branches if branch.period[0] == pytest.approx(6 * np.pi)
    ]
    stable = [branch.parameters["a"][branch.stable] for branch in cycles if branch.stable.any()]
    assert any(values.min() < 1.1 < values.max() for values in stable)


def test_the_stretch_between_two_stable_cycles_is_scanned_although_a_rest_attracts_there(monkeypatch):
    """r' = r (g − (r² − 1)²) has a stable cycle where g > 0, which is everywhere but from a = 0.003 to 0.023."""
    monkeypatch.setattr(one_parameter.OneParameterSearch, "_gaps", lambda self, searched: [])
    growth = (a - 0.003) * (a - 0.023) / 2 - (x**2 + y**2 - 1) ** 2
    result = bifurc.diagram(bifurc.Model(rotor(x, y, growth), {a: 0}, initial={x: 1.2}), {a: (-1, 1)})
    assert any(0.003 < entry.parameters["a"] < 0.023 for entry in result.attractors)


def test_small_oscillations_between_groups_of_tall_spikes_are_a_pause():
    problem = continuation_problem(bifurc.Model(BURSTER, {a: 2.5}), {"a": (2, 3)})
    times = np.linspace(0, 60.4, 6000)
    heights = np.where(times % 20 < 4, 1.0, 0.15)
    rows = np.column_stack([heights * (1 - np.cos(2 * np.pi * times)), 0 * times, 0 * times])
    assert Stretch(problem, times, rows, 0.0).spiking_pattern(20) == (4, True)
    planar = continuation_problem(ISOLA, {"a": (0, 1)})
    assert Stretch(planar, times, rows[:, :2], 0.0).spiking_pattern(20) == (20, False)


def test_a_simulated_burst_is_confirmed_with_finer_steps_and_a_wrong_period_is_not():
    model = bifurc.Model(BURSTER, {a: 2.5}, initial={u: -1.5, w: -10, s: 2})
    cycle = outcome_at(model, 2.5)
    simulator = Simulator(continuation_problem(model, {"a": (2.4, 2.6)}), effort=0)
    verdicts = [Probe(simulator, 2.5, cycle.launch).keeps_period(factor * cycle.period) for factor in (1, 2)]
    assert verdicts == [True, False]


def test_a_period_that_changes_with_the_accuracy_is_a_warning(monkeypatch):
    monkeypatch.setattr(Probe, "keeps_period", lambda self, period: False)
    result = bifurc.diagram(
        bifurc.Model(BURSTER, {a: 2.5}, initial={u: -1.5, w: -10, s: 2}), {a: (2.4, 2.6)}, effort=0.1
    )
    assert any(each.code == "unsettled" and "changes with the accuracy" in each.message for each in result.warnings)
