"""True results pass, and each kind of falsehood that is written into one is caught."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import bifurc
from bifurc.checks.verification.budget import Budget
from bifurc.checks.verification.claims import subject_of
from bifurc.checks.verification.flows import SolverFlow
from bifurc.checks.verification.retrace import retrace
from bifurc.checks.verification.targets import step_target
from bifurc.cli import main

x, y, z, p, t = sp.symbols("x y z p t")


@cache
def diagram(name, parameter):
    return bifurc.diagram(bifurc.load(name), parameter)


@cache
def delays():
    return bifurc.critical_delays(bifurc.load("prefrontal_limbic"), {"tau": (0, 1)})


def only_point(result, kind, factor=1.0, **changes):
    point = max(result.points_of(kind), key=lambda point: list(point.parameters.values()))
    moved = {name: factor * value for name, value in point.parameters.items()}
    return replace(result, points=(replace(point, parameters=moved, **changes),), branches=result.branches)


def only_branch(result, kind, **changes):
    (branch,) = result.branches_of(kind)
    return replace(result, branches=(replace(branch, **{key: change(branch) for key, change in changes.items()}),))


def failures(verification):
    return [check.claim for check in verification.failed]


@pytest.fixture
def stated_alone(monkeypatch):
    """What a diagram lacks is tested elsewhere."""
    monkeypatch.setattr("bifurc.checks.verification.claims.completeness_claims", lambda flow, result: [])


@pytest.fixture
def points_alone(monkeypatch, stated_alone):
    """The branches are tested elsewhere."""
    monkeypatch.setattr("bifurc.checks.verification.claims.branch_claims", lambda flow, result: [])


@pytest.fixture
def branches_alone(monkeypatch, stated_alone):
    monkeypatch.setattr("bifurc.checks.verification.claims.point_claims", lambda flow, result: [])


def test_morris_lecar_passes_with_nothing_untested():
    verification = bifurc.verify(diagram("morris_lecar", "I"))
    assert (verification.passed, verification.untested, verification.ensemble) == (True, (), None)
    assert sum("(LP)" in check.claim for check in verification.checks) == 2


@pytest.mark.parametrize(
    ("name", "parameter", "kinds"),
    [
        ("thalamocortical2", "K_T", ["(HB)", "(LPC)"]),
        ("thalamocortical3", "K_C1", ["(HB)", "(LPC)"]),
        ("forced_population", "I", []),
    ],
)
def test_a_saved_network_passes_against_its_ensemble(name, parameter, kinds, tmp_path):
    diagram(name, parameter).save(tmp_path / "saved.bifurc")
    verification = bifurc.verify(bifurc.load_result(tmp_path / "saved.bifurc"))
    assert (verification.passed, verification.untested, verification.ensemble) == (True, (), 10_000)
    stated = [check for check in verification.checks if "shows all that attracts" not in check.claim]
    assert stated and all("ensemble of N = 10,000" in check.method for check in stated)
    assert all(any(kind in check.claim for check in verification.checks) for kind in kinds)


@pytest.mark.parametrize("factor", [0.9, 1.1])
@pytest.mark.parametrize(
    ("name", "parameter", "kind"),
    [
        ("morris_lecar", "I", "LP"),
        ("morris_lecar", "I", "HB"),
        ("thalamocortical2", "K_T", "LPC"),
        ("thalamocortical2", "K_T", "HB"),
    ],
)
def test_a_point_moved_by_a_tenth_fails(name, parameter, kind, factor, points_alone):
    verification = bifurc.verify(only_point(diagram(name, parameter), kind, factor))
    assert not verification.passed
    assert f"({kind})" in failures(verification)[0]


def test_a_wrong_hopf_frequency_fails(points_alone):
    result = diagram("morris_lecar", "I")
    wrong = only_point(result, "HB", frequency=1.05 * result.point("HB").frequency)
    assert ["frequency" in claim for claim in failures(bifurc.verify(wrong))] == [True]


@pytest.mark.parametrize("kind", ["equilibrium", "cycle"])
@pytest.mark.parametrize(("name", "parameter"), [("morris_lecar", "I"), ("thalamocortical2", "K_T")])
def test_flipped_stability_fails_both_ways(name, parameter, kind, branches_alone):
    flipped = only_branch(diagram(name, parameter), kind, stable=lambda branch: ~branch.stable)
    verification = bifurc.verify(flipped, ensemble=4000 if name.startswith("thal") else None)
    assert {claim.split()[-1] for claim in failures(verification)} == {"stable", "unstable"}
    assert not [check for check in verification.checks if check.passed and check.claim.endswith("stable")]


def test_a_single_flipped_flag_fails(written_diagram, branches_alone):
    wrong = only_branch(written_diagram, "equilibrium", stable=lambda branch: branch.stable ^ (np.arange(21) == 3))
    assert failures(bifurc.verify(wrong)) == ["the equilibrium at beta1 = -0.7 with x = 0 is unstable"]


@pytest.mark.parametrize(
    "change",
    [
        {"period": lambda branch: 1.01 * branch.period},
        {
            "max": lambda branch: {
                name: values + 0.02 * (values - branch.min[name]) for name, values in branch.max.items()
            }
        },
    ],
    ids=["period", "amplitude"],
)
def test_a_wrong_period_or_amplitude_fails(change, branches_alone):
    verification = bifurc.verify(only_branch(diagram("hopf", "mu"), "cycle", **change))
    shapes = [check.passed for check in verification.checks if "has period" in check.claim]
    assert shapes and not any(shapes)


def test_a_state_that_is_no_equilibrium_does_not_pass_as_an_unstable_one(written_diagram, branches_alone):
    wrong = only_branch(
        written_diagram, "equilibrium", states=lambda branch: {"x": np.full(21, 0.1), "y": np.zeros(21)}
    )
    assert not any(check.passed for check in bifurc.verify(wrong).checks)


def test_the_critical_delay_passes_on_both_sides():
    verification = bifurc.verify(delays())
    assert (verification.passed, verification.untested) == (True, ())
    below, above = verification.checks[0].observations
    assert below.parameters["tau"] < 0.084164601593933 < above.parameters["tau"]
    assert (below.attracts, above.attracts) == (True, False)


@pytest.mark.parametrize("factor", [0.8, 1.2])
def test_a_critical_delay_moved_by_a_fifth_fails(factor):
    first = delays().equilibria[0]
    moved = replace(first, tau0=factor * first.tau0, crossings=(), intervals=((0.0, factor * first.tau0),))
    assert "loses stability" in failures(bifurc.verify(replace(delays(), equilibria=(moved,))))[0]


def test_a_delayed_cycle_in_one_state_is_told_stable_from_unstable_and_its_doubling_is_placed(stated_alone):
    result = bifurc.diagram(bifurc.load("mackey_glass"), {"tau": (1.1, 1.45)})
    (simple,) = (branch for branch in result.branches_of("cycle") if branch.period.max() < 5)
    verification = bifurc.verify(replace(result, branches=(simple,)))
    assert (verification.passed, verification.untested) == (True, ())
    assert {check.claim.split()[-1] for check in verification.checks} >= {"stable", "unstable"}


@pytest.fixture(scope="module")
def plane():
    return bifurc.plane(bifurc.load("bautin"), ["beta1", "beta2"])


def test_a_plane_passes_and_its_codimension_two_point_is_untested(plane):
    verification = bifurc.verify(plane)
    assert verification.passed
    assert [claim.claim.split(" at ")[0] for claim in verification.untested] == ["generalised Hopf (GH)"]
    assert sum("region" in check.claim for check in verification.checks) == 3


def test_a_moved_curve_and_a_region_that_lacks_an_attractor_fail(plane):
    (fold,) = plane.branches_of("LPC")
    moved = replace(fold, parameters={**fold.parameters, "beta1": 1.1 * fold.parameters["beta1"]})
    (both,) = (region for region in plane.regions if region.label == "rest + cycle")
    found = failures(bifurc.verify(replace(plane, branches=(moved,), regions=(replace(both, cycles=0),))))
    assert "(LPC)" in found[0]
    assert "region" in found[-1]


@pytest.mark.parametrize(
    ("equations", "initial", "bounds"),
    [
        ({x: -p * x * y + z, y: p * x * y - y, z: y - z}, {x: 0.9, y: 0.1}, (0.5, 3)),
        ({x: p - sp.sin(x)}, {}, (0.2, 2)),
        ({x: p * x - x**3 + sp.Heaviside(t - 1) + 0.5}, {}, (-1, 3)),
        ({x: 1e-9 * (p - (1e9 * x) ** 2), y: 1e4 * (1e15 * x - y)}, {x: 1e-9, y: 1e6}, (-1, 1)),
    ],
    ids=["conservation law", "angle", "pulse", "stiff and badly scaled"],
)
def test_an_awkward_model_passes(equations, initial, bounds):
    verification = bifurc.verify(bifurc.diagram(bifurc.Model(equations, {p: 1}, initial=initial), {p: bounds}))
    assert (verification.passed, verification.untested) == (True, ())


@settings(derandomize=True, deadline=None, max_examples=5)
@given(st.floats(0.1, 100), st.floats(-3, 3), st.floats(-3, 3), st.sampled_from([0.9, 1, 1.1]))
def test_a_fold_passes_just_where_it_is_whatever_the_units(place, size, speed, factor):
    model = bifurc.Model({x: 10**speed * (10**size * (p / place - 1) - x**2 / 10**size)}, {p: place})
    values = np.linspace(-1, 1, 9)
    branch = bifurc.Branch(
        "equilibrium",
        {"p": place * (1 + values**2)},
        ("boundary",) * 2,
        values > 0,
        values < 9,
        {"x": 10**size * values},
    )
    fold = bifurc.Point("LP", {"p": factor * place}, {"x": 0.0}, spectrum=np.zeros(1, complex))
    verification = bifurc.verify(bifurc.Diagram(model, {"p": (0, 2 * place)}, (fold,), (branch,)))
    assert (verification.checks[0].claim[:9], verification.checks[0].passed) == ("fold (LP)", factor == 1)


def test_a_point_on_a_saddle_is_untested_and_not_passed(points_alone):
    model = bifurc.Model({x: p - x**2, y: y, z: -z}, {p: 1})
    verification = bifurc.verify(bifurc.diagram(model, {p: (-1, 1)}))
    assert (verification.checks, verification.passed) == ((), False)
    assert "unstable direction" in verification.untested[0].reason


def test_without_time_everything_is_untested_and_nothing_passes():
    verification = bifurc.verify(diagram("hopf", "mu"), seconds=1e-9)
    assert (verification.checks, verification.passed) == ((), False)
    assert "lack of time" in verification.incomplete[0]


def test_the_plot_lays_the_simulated_extremes_on_the_cycles():
    ax = bifurc.verify(diagram("hopf", "mu")).plot(Figure().add_subplot())
    (settled,) = (line.get_xydata() for line in ax.lines if line.get_gid() == "orbit settles")
    mu, height = settled[settled[:, 0] > 0].T
    assert len(mu) >= 4
    assert abs(height) == pytest.approx(np.sqrt(mu), rel=0.01)


def test_the_command_prints_json_saves_and_fails_on_a_false_result(tmp_path, capsys):
    files = [
        f"--{flag}={tmp_path / name}" for flag, name in (("save", "v.bifurc"), ("csv", "v.csv"), ("plot", "v.png"))
    ]
    assert main(["verify", "fold", "--vary", next(iter(bifurc.load("fold").ranges)), "--json", *files]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["passed"] is True
    assert all(check["claim"] and check["method"] and check["passed"] is True for check in record["checks"])
    assert json.loads(bifurc.load_result(tmp_path / "v.bifurc").to_json()) == record
    assert len((tmp_path / "v.csv").read_text().splitlines()) == 1 + len(record["checks"])
    only_branch(diagram("hopf", "mu"), "equilibrium", stable=lambda branch: ~branch.stable).save(
        tmp_path / "bad.bifurc"
    )
    assert main(["verify", str(tmp_path / "bad.bifurc")]) == 1
    assert "Simulation contradicts" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("verify hopf", "Give --vary"),
        ("verify hopf --vary mu --ensemble 5000", "not a network"),
        ("verify thalamocortical2 --vary K_T --ensemble 10", "too noisy"),
        ("verify hopf --vary mu --seconds 0", "must be positive"),
        ("simulate thalamocortical2 --seed 1", "Add --ensemble"),
        ("simulate thalamocortical2 --ensemble 1e9", "limit"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(words, message, capsys):
    assert main(words.split()) == 2
    assert message in capsys.readouterr().err


def test_only_a_result_can_be_verified():
    with pytest.raises(bifurc.InputError, match="Only a diagram"):
        bifurc.verify(bifurc.load("hopf"))


def test_the_picture_takes_a_formula():
    """The cycles of r' = mu r − r³ have x² + y² = mu."""
    from bifurc.plot.pictures import picture

    report = bifurc.verify(bifurc.diagram(bifurc.load("hopf"), {"mu": (0.5, 1)}))
    (settled,) = (line for line in picture(report, y="x^2 + y^2").axes[0].lines if line.get_gid() == "orbit settles")
    mu, radius_squared = settled.get_xydata().T
    assert len(mu) and radius_squared == pytest.approx(mu, rel=0.02)
    assert "states" not in report.to_dict()["checks"][0]["observations"][0]


@cache
def canards():
    """Van der Pol's cycles explode at a = 1 - eps/8 - 3 eps²/32 - ..., and on the way they magnify errors by e^50."""
    model = bifurc.Model({x: (y - x**3 / 3 + x) / 0.01, y: p - x}, {p: 0.9}, initial={x: 1, y: 0})
    return bifurc.diagram(model, {p: (0.99, 1.01)}, scan=False)


def canard_shape(stretch=1.0, shift=0.0):
    """The check of the shape of the largest canard without a head, with its period and its parameter changed."""
    (branch,) = canards().branches_of("cycle")
    step = int(np.argmax(branch.period))
    assert branch.parameters["p"][step] == pytest.approx(1 - 0.01 / 8 - 3e-4 / 32, abs=1e-6)
    subject = subject_of(canards())
    changed = replace(branch, period=stretch * branch.period, parameters={"p": branch.parameters["p"] + shift})
    target = step_target(subject, changed, step)
    return retrace(SolverFlow(subject, Budget(60)), target, target.x.min(axis=0), target.x.max(axis=0))


def test_a_canard_is_confirmed_in_pieces_though_its_parameter_has_the_error_of_the_mesh():
    found = canard_shape(shift=1e-7)
    assert found.agrees and found.pieces > 1


@pytest.mark.parametrize("change", [{"stretch": 1.02}, {"shift": 0.05}], ids=str)
def test_a_wrong_canard_fails(change):
    assert not canard_shape(**change).agrees


@pytest.mark.slow
def test_the_canards_of_the_oregonator_are_not_failed(branches_alone):
    """Their residuals, by a spline through the nodes, imply errors below 2e-5. But they magnify errors by e^2000."""
    rates = {x: 77.27 * (y + x * (1 - 8.375e-6 * x - y)), y: (p * z - (1 + x) * y) / 77.27, z: 0.161 * (x - z)}
    result = bifurc.diagram(bifurc.Model(rates, {p: 1}, initial={x: 1, y: 2, z: 3}), {p: (0.45, 0.55)}, effort=0.3)
    verification = bifurc.verify(result, seconds=10)
    assert [check for check in verification.checks if "has period" in check.claim]
    assert failures(verification) == []


def test_a_branch_that_runs_off_to_infinity_does_not_set_the_size_of_a_disturbance(points_alone):
    """Goldbeter and Lefever's enzyme saturates at p = 4, where the substrate's equilibrium is infinite."""
    rate = 4 * x * (1 + x) * (1 + y) ** 2 / (5e6 + (1 + x) ** 2 * (1 + y) ** 2)
    model = bifurc.Model({x: p - rate, y: rate - y / 10}, {p: 0.5}, initial={x: 50, y: 5})
    verification = bifurc.verify(bifurc.diagram(model, {p: (0.01, 4.5)}, scan=False), seconds=10)
    assert [check.passed for check in verification.checks if check.claim.startswith("Hopf")] == [True, True]


def test_two_nodes_at_one_time_are_no_reset_in_a_model_without_events(written_diagram, branches_alone):
    def doubled(orbit):
        return bifurc.Orbit(np.r_[0, orbit.t], {name: np.r_[x[0], x] for name, x in orbit.states.items()})

    result = only_branch(written_diagram, "cycle", orbits=lambda branch: tuple(map(doubled, branch.orbits)))
    assert bifurc.verify(result).passed
