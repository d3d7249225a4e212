"""Cycles with many states, against closed forms. The same solver is also made to take small and hard cycles."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from independent import model_of, places

import bifurc
from bifurc.continuation.corrector import Damping, correct
from bifurc.continuation.pseudo_arclength import continue_curve
from bifurc.cycles.branch import CycleBranch
from bifurc.cycles.fold_curve import CycleFoldCurve
from bifurc.cycles.gauss import DEGREE
from bifurc.cycles.mesh import Mesh, node_times
from bifurc.cycles.sparse.oscillations import frequency_bounds
from bifurc.cycles.sparse.products import product_eigenvalues
from bifurc.cycles.starts import from_samples
from bifurc.cycles.system import cycle_of
from bifurc.search.curve_starts import slice_problem
from bifurc.search.preparation import continuation_problem

TURN = np.linspace(0, 2 * np.pi, 60)
CIRCLE = np.column_stack([np.cos(TURN), np.sin(TURN)])
CLOCK = "x' = x*(1 - x^2 - y^2) - y; y' = y*(1 - x^2 - y^2) + x"
"""Its cycle is the unit circle, with the period 2π and the multiplier exp(-4π)."""


@pytest.fixture
def always_sparse(monkeypatch):
    monkeypatch.setattr("bifurc.cycles.collocation.MIN_KRYLOV_STATES", 1)


def cycle_near(text, x, mu, period=2 * np.pi, forcing_periods=0):
    """The cycle near samples of the first states at TURN. The other states start at 0."""
    model = model_of(text, mu=mu)
    model = model.with_values(dict.fromkeys(model.states, 1))
    problem = continuation_problem(model, {"mu": (mu - 1, mu + 1)})
    x = np.hstack([x, np.zeros((len(x), problem.field.n - x.shape[1]))])
    return from_samples(problem, TURN / (2 * np.pi) * period, x, mu, forcing_periods)


def ring(cells, coupling):
    """Oscillators z' = (mu + i - |z|²) z with diffusion. In step, they have the radius √mu and the period 2π."""
    lines = []
    for k in range(cells):
        for own, turn in [("x", f"-y{k}"), ("y", f"x{k}")]:
            diffusion = f"{own}{(k - 1) % cells} - 2*{own}{k} + {own}{(k + 1) % cells}"
            lines.append(f"{own}{k}' = (mu - x{k}^2 - y{k}^2)*{own}{k} + {turn} + {coupling}*({diffusion})")
    return "; ".join(lines)


@pytest.mark.parametrize(
    ("cells", "coupling", "listed"),
    [(16, 0.3, [31]), (64, 30, range(6, 13)), (64, 0.02, [127]), (16, -0.5, [31])],
    ids=["few states", "stiff", "half of all near 1", "many unstable"],
)
def test_a_ring_in_step_has_the_multipliers_of_its_fourier_modes(cells, coupling, listed):
    mu = 0.25
    point = cycle_near(ring(cells, coupling), np.tile(np.sqrt(mu) * CIRCLE, cells), mu)
    decay = 4 * coupling * np.sin(np.pi * np.arange(cells) / cells) ** 2
    expected = np.sort(np.exp(-2 * np.pi * np.append(decay[1:], decay + 2 * mu)))[::-1]
    tests = point.test_values
    assert cycle_of(point).period == pytest.approx(2 * np.pi, rel=1e-8)
    assert len(tests.spectrum) in listed
    error = np.abs(tests.spectrum - expected[: len(tests.spectrum)]) / np.maximum(np.abs(tests.spectrum), 1)
    assert (error < 1e-6 * np.log(np.e + np.abs(tests.spectrum))).all()  # that of an exponent is relative
    assert tests.unstable == np.count_nonzero(expected > 1)
    # Along the branch the radius is √mu.
    radial = point.tangent[:2] @ point.u[:2] / point.tangent[-1]
    assert radial == pytest.approx(1 / 2, rel=1e-6)


def test_a_chain_of_like_cells_that_is_driven_has_their_multiplier_to_full_accuracy():
    """Taken together, the cells have a Jordan block, which rounding would scatter."""
    cells = "; ".join(f"c{k + 1}' = mu*(c{k} - c{k + 1})" for k in range(1, 30))
    point = cycle_near(f"{CLOCK}; c1' = x - mu*c1; {cells}", CIRCLE, 0.5)
    assert point.test_values.spectrum[:30] == pytest.approx([np.exp(-np.pi)] * 30, rel=1e-7)
    assert point.test_values.unstable == 0


@pytest.mark.parametrize(("frequency", "unstable"), [(30.3, {2}), (3000.3, {2, None})])
def test_a_fast_oscillation_that_grows_slowly_is_not_called_stable(always_sparse, frequency, unstable):
    """Radau's method would damp it on the orbit's own mesh."""
    point = cycle_near(f"{CLOCK}; u' = mu*u - {frequency}*v; v' = {frequency}*u + mu*v", CIRCLE, 0.001)
    assert point.test_values.unstable in unstable


def test_the_error_falls_with_order_2m_minus_1_in_the_period(always_sparse):
    """On the unit circle θ' = mu - sin θ, so the period is 2π/√(mu² - 1)."""
    model = model_of("x' = x*(1 - x^2 - y^2) - y*(mu - y); y' = y*(1 - x^2 - y^2) + x*(mu - y)", {"x": 1, "y": 1}, mu=3)
    problem = continuation_problem(model, {"mu": (2, 4)})
    period, errors = 2 * np.pi / np.sqrt(8), []
    for count in (12, 24):
        mesh = Mesh.on(np.linspace(0, 1, count + 1))
        angle = 2 * np.pi * node_times(mesh.times)
        u = np.append(np.column_stack([np.cos(angle), np.sin(angle)]), [np.log(period), 3])
        system = CycleBranch(problem, mesh, 0, period, count)
        point = correct(system, u, np.eye(len(u))[-1], tolerance=1e-12, damping=Damping())
        errors.append(abs(cycle_of(point).period - period))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2 * DEGREE - 1, abs=0.7)


def test_a_multiplier_of_1e30_does_not_drown_the_small_ones(always_sparse):
    point = cycle_near(f"{CLOCK}; u' = (1 + x)*mu*u + v; v' = y*u*u - v/10 + u*v", CIRCLE, 11)
    growth = np.log(np.abs(point.test_values.spectrum)) / (2 * np.pi)
    assert growth == pytest.approx([11, -0.1, -2], rel=1e-4)


def test_a_relaxation_oscillation_with_moving_fronts_has_the_published_period(always_sparse):
    """Van der Pol at mu = 100: Urabe's 162.837."""
    model = model_of("x' = y; y' = mu*(1 - x^2)*y - x", mu=100)
    (cycles,) = bifurc.diagram(model, {"mu": (90, 100)}).branches_of("cycle")
    assert cycles.period.max() == pytest.approx(162.837, abs=1e-3)
    assert cycles.stable.all()


def test_a_cycle_across_jumps_has_the_period_and_the_multiplier_of_the_closed_form(always_sparse):
    """x'' + 2a x' + x = mu sign(x') swings for π/√(1 - a²) each way, and each swing shrinks an error by exp(-a t)."""
    point = cycle_near("x' = y; y' = -x - y/5 + mu*sign(y)", 6.4 * CIRCLE * [1, -1], 1)
    period = 2 * np.pi / np.sqrt(0.99)
    assert cycle_of(point).period == pytest.approx(period, rel=1e-7)
    assert point.test_values.spectrum == pytest.approx([np.exp(-period / 10)], rel=1e-6)


def test_a_forced_response_is_that_of_the_closed_form(always_sparse):
    """x' = -x + cos(mu t) has the response (cos(mu t) + mu sin(mu t))/(1 + mu²), and the multiplier exp(-2π/mu)."""
    point = cycle_near("x' = -x + cos(mu*t)", CIRCLE[:, :1] / 2, 2, np.pi, 1)
    assert cycle_of(point).at(np.array([0, 0.25]))[:, 0] == pytest.approx([1 / 5, 2 / 5], abs=1e-6)
    assert point.test_values.spectrum == pytest.approx([np.exp(-np.pi)], rel=1e-6)


def test_a_fold_of_cycles_is_found_where_the_closed_form_has_it(always_sparse):
    growth = "(mu + 2*(x^2 + y^2) - (x^2 + y^2)^2)"
    model = model_of(f"x' = x*{growth} - y; y' = y*{growth} + x; z' = x^2 - z", mu=-0.5)
    assert places(bifurc.diagram(model, {"mu": (-2, 1)}), "LPC") == pytest.approx([-1], abs=1e-7)


def test_a_curve_of_folds_follows_the_closed_form(always_sparse):
    growth = "(mu + a*(x^2 + y^2) - (x^2 + y^2)^2)"
    model = model_of(f"x' = x*{growth} - y; y' = y*{growth} + x; z' = x^2 - z", dict.fromkeys("xyz", 1), mu=-1, a=2)
    plane = continuation_problem(model, {"a": (0, 4), "mu": (-3, 1)})
    samples = np.column_stack([1.01 * CIRCLE, 0.5 + 0 * TURN])
    cycle = from_samples(slice_problem(plane, 1, np.array([2.0, -1.0])), TURN, samples, -0.9996, 0)
    steps = islice(continue_curve(CycleFoldCurve.through_point(plane, cycle)), 10)
    a, mu = np.transpose([step.arc.after.parameters for step in steps])
    assert np.ptp(a) > 0.1
    np.testing.assert_allclose(mu, -(a**2) / 4, atol=1e-7)


@pytest.mark.parametrize(
    ("kind", "across"),
    [
        ("NS", "u' = (mu + x - u^2 - v^2)*u - 0.3*v; v' = (mu + x - u^2 - v^2)*v + 0.3*u"),
        ("BPC", "u' = (mu + x - u^2)*u; v' = u - v"),
        ("PD", "u' = (mu - 1 + x)*u + (y - 1/2)*v - u^3; v' = (y + 1/2)*u + (mu - 1 - x)*v - v^3"),
    ],
)
def test_multipliers_cross_the_unit_circle_where_the_closed_form_says(always_sparse, kind, across):
    """Across the clock's cycle the largest exponent is mu. In the last case its mode makes half a turn in a period."""
    steps = islice(continue_curve(cycle_near(f"{CLOCK}; {across}", CIRCLE, -0.1)), 12)
    (point,) = [event for step in steps for event in step.events]
    assert point.kind == kind
    assert point.parameters == pytest.approx([0], abs=1e-6)


@pytest.mark.slow
def test_a_ring_of_128_states_has_its_branch_of_stable_cycles():
    diagram = bifurc.diagram(model_of(ring(64, 30), mu=0.1), {"mu": (-0.05, 0.1)}, scan=False)
    (cycles,) = diagram.branches_of("cycle")
    assert cycles.parameters["mu"].max() == 0.1
    np.testing.assert_allclose(cycles.max["x7"], np.sqrt(np.abs(cycles.parameters["mu"])), atol=1e-5)
    assert cycles.stable[1:].all()
    assert not diagram.incomplete


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.integers(1, 8), st.integers(2, 20))
def test_a_product_has_the_eigenvalues_of_its_periodic_schur_form(seed, count, size):
    random = np.random.default_rng(seed)
    bases = [np.linalg.qr(random.normal(size=(size, size)))[0] for _ in range(count)]
    expected = np.append(1e4**count, np.linspace(1.2, 0.1, size - 1))
    triangle = np.diag(expected ** (1 / count)) + np.triu(random.normal(size=(size, size)), 1) / (10 * size * count)
    factors = [bases[(k + 1) % count] @ triangle @ bases[k].T for k in range(count)]
    found = product_eigenvalues(factors)
    np.testing.assert_allclose(np.sort(found.values)[::-1], expected, rtol=1e-7)
    assert found.rounding < 1e-9


@pytest.mark.parametrize(("mu", "unstable"), [(0.9, 0), (1.1, 2)])
def test_a_fast_feedback_loop_of_three_states_is_not_damped_away(always_sparse, mu, unstable):
    """Along the clock's cycle the loop has the exponents mu − 1 ± 50√3 i, and no pair of its states oscillates."""
    own = "(mu*(x^2 + y^2) - 51)"
    loop = f"p' = {own}*p - 100*r; q' = {own}*q + 100*p; r' = {own}*r + 100*q"
    tests = cycle_near(f"{CLOCK}; {loop}", CIRCLE, mu).test_values
    assert np.log(abs(tests.spectrum[0])) == pytest.approx(2 * np.pi * (mu - 1), abs=1e-4)
    assert tests.unstable == unstable


@pytest.mark.parametrize(("mu", "unstable"), [(0.9, 0), (1.1, 2)])
@pytest.mark.parametrize(
    ("gain", "back"),
    [("1", 20), ("(1 + 40*(x^2 - y^2))", 0)],
    ids=["each state acts back", "strongly damped at times"],
)
def test_a_fast_loop_among_130_states_is_not_damped_away(mu, unstable, gain, back):
    """The loop's matrix is circulant. Its leading exponents have the real part mu − 1, on average over the cycle."""
    own = f"(mu*(x^2 + y^2) + {gain} - 2 - {(100 + back) / 2})"
    loop = [f"p' = {own}*p - 100*r + {back}*q", f"q' = {own}*q + 100*p + {back}*r", f"r' = {own}*r + 100*q - {back}*p"]
    chain = ["c0' = x - 2*c0", *(f"c{k}' = c{k - 1} - {2 + k / 10}*c{k}" for k in range(1, 125))]
    tests = cycle_near("; ".join([CLOCK, *loop, *chain]), CIRCLE, mu).test_values
    assert np.log(abs(tests.spectrum[0])) == pytest.approx(2 * np.pi * (mu - 1), abs=0.01)
    assert tests.unstable == unstable


@settings(max_examples=6, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000), density=st.floats(0.15, 0.9))
def test_no_eigenvalue_turns_faster_than_the_bound(seed, density):
    random = np.random.default_rng(seed)
    units = 10 ** random.uniform(-2, 2, 6)
    matrix = random.normal(size=(6, 6)) * (random.random((6, 6)) < density) * 20 * units / units[:, None]
    rows = [f"p{a}' = -200*p{a}" + "".join(f" + {c:.17g}*p{b}" for b, c in enumerate(matrix[a]) if c) for a in range(6)]
    bounds = frequency_bounds(cycle_of(cycle_near("; ".join([CLOCK + " + (mu - 1)*x", *rows]), CIRCLE, 1)))
    assert bounds.min() >= 2 * np.pi * np.linalg.eigvals(matrix).imag.max() * (1 - 1e-6)


def test_the_bound_allows_no_oscillation_in_diffusion_with_a_drift():
    cells = [f"p{k}' = 900*p{max(k - 1, 0)} - 1001*p{k} + 100*p{min(k + 1, 9)}" for k in range(10)]
    alone = frequency_bounds(cycle_of(cycle_near(CLOCK + " + mu*x/1000", CIRCLE, 1)))
    beside = frequency_bounds(cycle_of(cycle_near("; ".join([CLOCK + " + mu*x/1000", *cells]), CIRCLE, 1)))
    assert beside.max() == pytest.approx(alone.max(), rel=0.05)
