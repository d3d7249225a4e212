"""The systems of cycles and their parts, each on its own."""

import numpy as np
import pytest
from independent import model_of

from bifurc.continuation.corrector import correct
from bifurc.continuation.one_parameter_kernels import BRANCHING_TEST, SINGULARITY_TEST, TURNING_TEST
from bifurc.continuation.unknowns import PARAMETER, PARAMETERS
from bifurc.cycles import starts
from bifurc.cycles.branch import CycleBranch
from bifurc.cycles.fold_curve import CycleFoldCurve
from bifurc.cycles.system import cycle_of
from bifurc.cycles.unknowns import LOG_PERIOD, Unknowns
from bifurc.search.curve_starts import slice_problem
from bifurc.search.preparation import continuation_problem

TURN = np.linspace(0, 2 * np.pi, 60)
CIRCLE = np.column_stack([np.cos(TURN), np.sin(TURN)])

GROWTH = "(mu + 2*(x^2 + y^2) - (x^2 + y^2)^2)"
FOLDED = f"x' = x*{GROWTH} - y; y' = y*{GROWTH} + x"
"""Its cycles are circles with mu = r⁴ - 2r², of period 2π and multiplier exp(8π r² (1 - r²)). They fold at r = 1."""


def circle(radius):
    """The cycle of FOLDED with this radius, heading outwards."""
    problem = continuation_problem(model_of(FOLDED, {"x": 1, "y": 1}, mu=-0.5), {"mu": (-2, 1)})
    point = starts.from_samples(problem, TURN, radius * CIRCLE, radius**4 - 2 * radius**2, 0)
    return point if radius > 1 else point.reversed()


def test_the_parts_of_the_unknowns_cover_them_in_order():
    unknowns = Unknowns.of(state_values=6, moving_points=2)
    u = list("xxxxxxssTpq")
    parts = [u[unknowns.states], u[unknowns.shifts], [u[unknowns.log_period]], u[unknowns.parameters]]
    assert ["".join(part) for part in parts] == ["xxxxxx", "ss", "T", "pq"]
    assert u[unknowns.period_and_parameters] == list("Tpq")


def test_across_a_fold_the_multiplier_and_the_parameter_turn_but_not_their_quotient():
    inner, outer = circle(0.98), circle(1.02)
    for point, radius in [(inner, 0.98), (outer, 1.02)]:
        assert point.test_values.spectrum == pytest.approx([np.exp(8 * np.pi * radius**2 * (1 - radius**2))], rel=1e-5)
    products = np.multiply(inner.test_values.signs, outer.test_values.signs)
    assert products[[SINGULARITY_TEST, TURNING_TEST, BRANCHING_TEST]].tolist() == [-1, -1, 1]
    assert [change.index for change in inner.system.sign_changes(inner, outer)] == [SINGULARITY_TEST]


def test_correcting_and_refining_leave_a_system_as_it_was():
    point = circle(1.2)
    before = dict(vars(point.system))
    ahead = correct(point.system, point.u + 0.01 * point.tangent, point.tangent)
    finer = point.system.refined(ahead)
    assert len(finer.system.mesh) == 2 * len(point.system.mesh)
    assert vars(point.system).keys() == before.keys()
    assert all(value is before[name] for name, value in vars(point.system).items())


def test_a_cycle_run_through_twice_has_the_squared_multiplier_and_shortens_to_itself():
    point = circle(1.05)
    twice = starts.doubled(point)
    assert twice.u[LOG_PERIOD] == pytest.approx(np.log(4 * np.pi))
    assert twice.test_values.spectrum == pytest.approx([np.exp(16 * np.pi * 1.05**2 * (1 - 1.05**2))], rel=1e-5)
    assert cycle_of(starts.shortened(twice, 2)).period == pytest.approx(2 * np.pi)


def test_a_forced_response_keeps_the_period_of_its_forcing_as_that_changes():
    """x' = -x + cos(w t) has the response (cos(w t) + w sin(w t))/(1 + w²), with the multiplier exp(-2π/w)."""
    problem = continuation_problem(model_of("x' = -x + cos(w*t)", w=2), {"w": (1, 3)})
    point = starts.from_samples(problem, TURN / 2, CIRCLE[:, :1] / 2, 2.0, 1)
    assert cycle_of(point).at(np.array([0, 0.25]))[:, 0] == pytest.approx([1 / 5, 2 / 5], abs=1e-6)
    assert point.test_values.spectrum == pytest.approx([np.exp(-np.pi)], rel=1e-6)
    assert point.tangent[LOG_PERIOD] / point.tangent[PARAMETER] == pytest.approx(-1 / 2)


def test_a_new_mesh_keeps_what_a_curve_renews_at_each_step(monkeypatch):
    """With a·r² in place of 2r², the folds lie on mu = -a²/4, whose direction at a is (1, -a/2)."""
    model = model_of(FOLDED.replace("2*(", "a*("), {"x": 1, "y": 1}, mu=-1, a=2)
    plane = continuation_problem(model, {"a": (0, 4), "mu": (-3, 1)})
    cycle = starts.from_samples(slice_problem(plane, 1, np.array([2.0, -1.0])), TURN, 1.01 * CIRCLE, -0.9996, 0)
    first = CycleFoldCurve.through_point(plane, cycle)
    ahead = correct(first.system, first.u + 0.05 * first.tangent, first.tangent)

    monkeypatch.setattr("bifurc.problem.tolerances.cycles.MAX_MESH_AGE", 0.0)
    adapted = first.system.adapt(ahead)
    assert adapted.system.mesh is not first.system.mesh
    a, _ = ahead.u[PARAMETERS]
    heading = adapted.system.heading
    assert heading[1] / heading[0] == pytest.approx(-a / 2, rel=1e-4)


class Uncompiled(CycleBranch):
    def newton(self, u, normal):
        return super().newton(u, normal)


def test_the_compiled_corrector_finds_the_cycle_that_the_general_one_does():
    """A third state feels the circle and acts back on it only off it, so the radius is still that of FOLDED."""
    rates = f"x' = x*{GROWTH} - y + z; y' = y*{GROWTH} + x; z' = {GROWTH} - 3*z"
    problem = continuation_problem(model_of(rates, {"x": 1, "y": 1, "z": 0}, mu=-0.5), {"mu": (-2, 1)})
    point = starts.from_samples(problem, TURN, np.column_stack([1.2 * CIRCLE, 0 * TURN]), 1.2**4 - 2 * 1.2**2, 0)
    general = Uncompiled(problem, point.system.mesh, 0, 2 * np.pi)
    assert point.system.corrector is not None
    assert general.corrector is None

    found = []
    work = []
    for system in (point.system, general):
        problem.work_counter.spent = 0.0
        found.append(correct(system, point.u + 0.03 * point.tangent, point.tangent))
        work.append(problem.work_counter.spent)
    compiled, expected = found
    radius = np.hypot(*cycle_of(compiled).x[0, :2])
    assert compiled.u[PARAMETER] == pytest.approx(radius**4 - 2 * radius**2, abs=1e-7)
    np.testing.assert_allclose([compiled.u, compiled.tangent], [expected.u, expected.tangent], atol=1e-11)
    np.testing.assert_allclose(compiled.test_values.spectrum, expected.test_values.spectrum, rtol=1e-7)
    assert work[0] == pytest.approx(work[1])
    assert correct(point.system, point.u + 30 * point.tangent, point.tangent) is None
