"""A point, a branch or a curve that is hidden from the search is found at a second look, or else reported."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from independent import kinds, model_of, places

import bifurc
from bifurc.checks.invariants.degree import degree_around
from bifurc.continuation.pseudo_arclength import continue_curve
from bifurc.cycles.branch import CycleBranch
from bifurc.equilibria import branch as equilibrium_branch
from bifurc.equilibria.branch import EquilibriumBranch
from bifurc.problem.kinds import End, Kind
from bifurc.search import branch_switching, curve_starts, one_parameter, plane, second_look
from bifurc.search.branch_starts import runs_into
from bifurc.search.preparation import continuation_problem
from bifurc.search.two_parameters import TwoParameterSearch

FOCUS = "x' = (mu - x^2 - y^2)*x - y; y' = x + (mu - x^2 - y^2)*y"
FOR_GOOD = np.inf


def codes(result):
    return sorted({warning.code for warning in result.warnings})


def hide(monkeypatch, system, kind, times):
    """Let the system reject the first so many points of this kind."""
    classify = system.classify
    hidden = []

    def rejecting(self, change, point):
        found = classify(self, change, point)
        if found == kind and len(hidden) < times:
            hidden.append(point)
            return None
        return found

    monkeypatch.setattr(system, "classify", rejecting)
    return hidden


# The count of unstable directions


def saddle_focus():
    return bifurc.diagram(model_of(f"{FOCUS}; z' = z", mu=0), {"mu": (-1, 0.7)})


def test_a_hopf_point_on_a_saddle_that_is_missed_once_is_found_again_with_its_cycles(monkeypatch):
    hidden = hide(monkeypatch, EquilibriumBranch, Kind.HB, 1)
    diagram = saddle_focus()
    assert hidden
    assert places(diagram, "HB") == pytest.approx([0], abs=1e-9)
    assert (len(diagram.branches_of("cycle")), diagram.incomplete) == (1, ())


def test_a_hopf_point_on_a_saddle_that_is_missed_for_good_is_reported_where_it_is(monkeypatch):
    hide(monkeypatch, EquilibriumBranch, Kind.HB, FOR_GOOD)
    (warning,) = saddle_focus().warnings
    assert warning.code == "missed_point"
    assert warning.ranges["mu"] == pytest.approx((0, 0), abs=0.05)


@pytest.mark.parametrize(("times", "folds", "warned"), [(1, [-0.25], []), (FOR_GOOD, [], ["missed_point"])])
def test_a_hidden_fold_of_cycles_is_found_again_or_reported(monkeypatch, times, folds, warned):
    hide(monkeypatch, CycleBranch, Kind.LPC, times)
    diagram = bifurc.diagram(bifurc.load("bautin").with_values({"beta2": 1}), {"beta1": (-1, 1)})
    assert (places(diagram, "LPC"), codes(diagram)) == (pytest.approx(folds, abs=1e-7), warned)


def test_two_pairs_that_cross_together_by_symmetry_are_one_hopf_point_and_no_missed_one():
    twins = FOCUS + "; " + FOCUS.replace("x", "u").replace("y", "v")
    diagram = bifurc.diagram(model_of(twins, mu=0), {"mu": (-1, 0.1)})
    assert kinds(diagram) == ["HB"]
    assert not [sentence for sentence in diagram.incomplete if "equilibria" in sentence]


# The index sum

BISTABLE = {
    "line": "x' = x - x^3 + a",
    "oscillator": "x' = y; y' = x - x^3 + a - y",
    "chain": "x' = 2*tanh(z) - x + a; y' = x - y; z' = y - z",
}


def without_middle_root(find_equilibria):
    def find(*arguments, **options):
        found = find_equilibria(*arguments, **options)
        return replace(found, states=[state for state in found.states if abs(state[0]) > 0.5])

    return find


def bistable(name):
    """The folds lie far outside this range, so no branch leads to the middle equilibrium."""
    return bifurc.diagram(model_of(BISTABLE[name], a=0), {"a": (-0.05, 0.05)})


@pytest.mark.parametrize("name", BISTABLE)
def test_a_middle_equilibrium_that_is_missed_once_is_found_again(monkeypatch, name):
    monkeypatch.setattr(one_parameter, "find_equilibria", without_middle_root(one_parameter.find_equilibria))
    diagram = bistable(name)
    assert sorted(bool(branch.stable.all()) for branch in diagram.branches) == [False, True, True]
    assert diagram.incomplete == ()


@pytest.mark.parametrize("name", BISTABLE)
def test_a_middle_equilibrium_that_is_missed_for_good_is_reported(monkeypatch, name):
    for module in (one_parameter, second_look):
        monkeypatch.setattr(module, "find_equilibria", without_middle_root(module.find_equilibria))
    diagram = bistable(name)
    assert (len(diagram.branches), codes(diagram)) == (2, ["missed_branch"])


def test_two_sinks_with_a_pole_between_them_need_no_saddle():
    diagram = bifurc.diagram(model_of("x' = a/x - x", initial={"x": -1}, a=1), {"a": (1, 2)})
    assert [bool(branch.stable.all()) for branch in diagram.branches] == [True, True]
    assert diagram.incomplete == ()


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(-3, 3), st.integers(-3, 3), st.booleans()), min_size=1, max_size=3))
def test_the_degree_in_a_plane_counts_a_polynomials_roots_less_those_of_its_conjugate_factors(factors):
    x, y, a = sp.symbols("x y a", real=True)
    product = sp.expand(a * sp.prod(x - p + (-1) ** mirrored * sp.I * (y - q) for p, q, mirrored in factors))
    problem = continuation_problem(bifurc.Model({x: sp.re(product), y: sp.im(product)}, {a: 1}), {"a": (1, 2)})
    box = degree_around(problem, 1.5, [np.array([-4.0, -4.0]), np.array([4.0, 4.0])])
    assert box.degree == sum((-1) ** mirrored for _, _, mirrored in factors)


# The cycles of a Hopf point


def test_a_first_lyapunov_coefficient_of_the_wrong_sign_is_reported(monkeypatch):
    first_lyapunov = equilibrium_branch.first_lyapunov
    monkeypatch.setattr(equilibrium_branch, "first_lyapunov", lambda *arguments: -first_lyapunov(*arguments))
    assert codes(bifurc.diagram(model_of(FOCUS, mu=0), {"mu": (-1, 1)})) == ["inconsistent"]


def test_a_fold_between_a_hopf_point_and_its_first_cycle_is_found(monkeypatch):
    """Bautin's cycles fold at r² = beta2/2, where beta1 = -beta2²/4. The first one is put beyond r² = beta2."""
    switch_branch = branch_switching.switch_branch

    def far_from_hopf(point):
        (start,) = switch_branch(point)
        return [next(step.arc.after for step in continue_curve(start) if step.arc.after.u[-1] > 0)]

    monkeypatch.setattr(branch_switching, "switch_branch", far_from_hopf)
    diagram = bifurc.diagram(bifurc.load("bautin").with_values({"beta2": 0.002}), {"beta1": (-1, 1)})
    assert places(diagram, "LPC") == pytest.approx([-(0.002**2) / 4], abs=1e-9)
    assert diagram.incomplete == ()


# Planes


def bautin_plane():
    return bifurc.plane(bifurc.load("bautin"), {"beta1": (-1, 1), "beta2": (-1, 1)}, workers=1)


@pytest.fixture
def no_switch_to_folds_of_cycles(monkeypatch):
    """Only slices below the generalised Hopf point are planned, and no curve is started from the point itself."""
    plans = plane._slice_plans

    def supercritical(*arguments):
        return [plan for plan in plans(*arguments) if plan.problem.active[0] == 0 and plan.problem.values[1] < 0][:1]

    monkeypatch.setattr(plane, "_slice_plans", supercritical)
    monkeypatch.setattr(curve_starts, "_curve_of_small_cycles", lambda *arguments: None)
    monkeypatch.setattr(plane, "find_regions", lambda search: ())


def test_the_fold_curve_of_a_generalised_hopf_point_is_found_from_a_further_slice(no_switch_to_folds_of_cycles):
    result = bautin_plane()
    (folds,) = result.branches_of("LPC")
    np.testing.assert_allclose(folds.parameters["beta1"], -(folds.parameters["beta2"] ** 2) / 4, atol=1e-6)
    assert result.incomplete == ()


def test_a_generalised_hopf_point_without_its_fold_curve_is_reported(no_switch_to_folds_of_cycles, monkeypatch):
    monkeypatch.setattr(TwoParameterSearch, "search_new_slice", lambda *arguments: None)
    (warning,) = bautin_plane().warnings
    assert (warning.code, "No fold of cycles curve" in warning.message) == ("missed_branch", True)


def test_a_hopf_curve_across_which_the_stable_equilibria_do_not_change_is_reported(monkeypatch):
    """Each slice's equilibria are made stable throughout, so the counts agree within each region."""
    evaluate = EquilibriumBranch.evaluate_tests
    monkeypatch.setattr(EquilibriumBranch, "plain_steps", lambda *_: ())  # the kernel would count rightly
    monkeypatch.setattr(EquilibriumBranch, "evaluate_tests", lambda *given: replace(evaluate(*given), unstable=0))
    result = bifurc.plane(model_of(FOCUS.replace("mu", "a - b"), a=0, b=0), {"a": (-1, 1), "b": (-1, 0.5)}, workers=1)
    assert codes(result) == ["missed_border"]


# Ends


def test_a_branch_that_stalls_beside_a_branch_point_of_another_is_not_said_to_end_there(monkeypatch):
    """Two branches cross at x = y = 1 and mu = 0. A third, at x = 1.003, is made to stall as it passes by."""

    def ending(self, before, after):
        if abs(after.u[0] - 1.003) < 1e-6 and abs(after.u[1] - 1) < 1e-6 and abs(after.u[-1]) < 0.015:
            return End.STALLED
        return None

    monkeypatch.setattr(EquilibriumBranch, "plain_steps", lambda *_: ())  # the kernel knows neither change
    monkeypatch.setattr(EquilibriumBranch, "ending", ending)
    monkeypatch.setattr(EquilibriumBranch, "longest_step", lambda self, point: 0.004 + abs(point.u[-1]) / 8)
    model = model_of("x' = (x - 1)*(1.003 - x); y' = (y - 1)*(1 + mu + 300*(x - 1) - y)", {"x": 1, "y": 1}, mu=0)
    diagram = bifurc.diagram(model, {"mu": (-0.5, 0.5)})
    passing = [branch for branch in diagram.branches if np.allclose(branch.states["x"][1:-1], 1.003)]
    assert any("stalled" in branch.ends for branch in passing)
    assert not any("BP" in branch.ends for branch in passing)
    assert "early_end" in codes(diagram)


def test_cycles_that_graze_the_edge_of_a_square_root_end_at_the_domain_with_a_note():
    """The cycles have the radius √mu, whatever their speed, so they reach x = -1/2 at mu = 1/4."""
    speed = "(1 + sqrt(x + 1/2))"
    rates = f"x' = (mu - x^2 - y^2)*x - {speed}*y; y' = {speed}*x + (mu - x^2 - y^2)*y"
    diagram = bifurc.diagram(model_of(rates, domain=["x >= -1/2"], mu=0), {"mu": (-1, 1)})
    (cycles,) = diagram.branches_of("cycle")
    assert (cycles.ends, cycles.parameters["mu"][-1]) == (("HB", "domain"), pytest.approx(0.25, abs=1e-4))
    assert diagram.incomplete == ()
    assert "edge of the model's domain" in diagram.notes[0]


def test_a_branch_that_stalls_before_a_branch_point_on_its_way_runs_into_it():
    problem = continuation_problem(model_of("x' = (x - 1)*(1 + mu + mu^2 - x)", {"x": 1}, mu=0), {"mu": (-1, 1)})
    system = EquilibriumBranch(problem)
    last = system.start(np.array([1 - 0.005 + 0.005**2]), -0.005)
    assert runs_into(last, replace(last, u=np.array([1.0, 0.0])))
    assert not runs_into(last, replace(last, u=np.array([1.0, 0.004])))


def test_cycles_on_which_a_population_dies_out_end_at_the_branch_point_and_go_no_further():
    """On the cycle of radius √mu the mean growth rate of a scarce z is 1/2 - mu, and z swings over many decades."""
    model = model_of(f"{FOCUS}; z' = z*(1/2 - x^2 - y^2 + 12*x - z)", {"x": 0.1, "z": 0.5}, ["z >= 0"], mu=0)
    diagram = bifurc.diagram(model, {"mu": (-0.2, 1)})
    assert places(diagram, "BPC") == pytest.approx([0.5], abs=1e-5)
    assert sorted(sorted(branch.ends) for branch in diagram.branches_of("cycle")) == [["BPC", "HB"], ["HB", "boundary"]]
    assert diagram.incomplete == ()


def test_a_point_that_is_missed_on_an_unphysical_branch_is_a_note(monkeypatch):
    """z' is positive at z = 0, so z cannot reach its root at -2, where the oscillator has its Hopf point."""
    hide(monkeypatch, EquilibriumBranch, Kind.HB, FOR_GOOD)
    rates = FOCUS.replace("mu", "mu - z - 2") + "; z' = 4 - z^2"
    diagram = bifurc.diagram(model_of(rates, {"z": 1}, mu=0), {"mu": (-1, 0.7)})
    assert diagram.incomplete == ()
    assert any(note.startswith("On an unphysical branch") for note in diagram.notes)
