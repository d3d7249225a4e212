"""What a mesh or a canard does to a branch is neither listed as a bifurcation nor taken for a loss."""

from types import SimpleNamespace

import numpy as np
import pytest
import sympy as sp
from independent import kinds, model_of, places
from pytest import approx
from scipy.integrate import solve_ivp

import bifurc
from bifurc.checks.explosions import is_within_explosion
from bifurc.cycles.system import cycle_of
from bifurc.problem.kinds import Kind
from bifurc.search.cycle_attractors import solved_loop
from bifurc.search.equilibria import find_equilibria
from bifurc.search.loops import Loop
from bifurc.search.preparation import continuation_problem


def test_a_brief_stimulus_does_not_end_a_branch():
    """A pulse of height h and length d in each unit of time takes x' = -a x up to h (1 - exp(-a d))/(a - a exp(-a))."""
    x, a, t = sp.symbols("x a t")
    pulse = 1e4 * sp.Heaviside(sp.Mod(t, 1) - 0.3) * sp.Heaviside(0.30005 - sp.Mod(t, 1))
    diagram = bifurc.diagram(bifurc.Model({x: pulse - a * x}, {a: 1}), {a: (1, 2)}, scan=False)
    (branch,) = diagram.branches
    rate = branch.parameters["a"]
    assert (rate.min(), rate.max(), diagram.incomplete) == (1, 2, ())
    assert branch.max["x"] == approx(1e4 * np.expm1(-5e-5 * rate) / (rate * np.expm1(-rate)), rel=1e-3)


def test_a_doubled_spike_has_no_fold_and_no_branch_point_beside_its_doubling():
    """Hindmarsh and Rose's spikes double twice on their way to chaos. An adapted mesh unfolds the first doubling."""
    text = "x' = y - x^3 + 2.9*x^2 - z + b; y' = 1 - 5*x^2 - y; z' = 0.003*(4*(x + 1.56) - z)"
    diagram = bifurc.diagram(model_of(text, {"x": -1.5, "y": -10, "z": 1}, b=2), {"b": (3.5, 3.6)}, effort=0.3)
    assert (kinds(diagram), diagram.incomplete) == (["PD", "PD"], ())


@pytest.mark.slow
def test_cycles_that_grow_without_bound_at_one_value_leave_nothing_missing():
    """Selkov's cycle is born at a = 1, and ends in a loop through infinity."""
    model = model_of("x' = 1 - x*y^2; y' = a*y*(x*y - 1)", {"x": 1.1, "y": 1}, a=1)
    diagram = bifurc.diagram(model, {"a": (0.5, 1.5)})
    assert places(diagram, "HB") == approx([1])
    assert [regime.label for regime in diagram.regimes] == ["rest", "cycle", "orbits escape"]
    assert diagram.incomplete == ()


def test_a_cycle_that_depends_on_its_mesh_is_reported_and_not_counted_as_several():
    """The focus repels while cos t > -a, and magnifies errors by e^13 and more. A linear equation has one cycle."""
    text = "x' = 12*(cos(t) + a)*(x - sin(t)) - 60*y; y' = 12*(cos(t) + a)*y + 60*(x - sin(t))"
    diagram = bifurc.diagram(model_of(text, a=-0.5), {"a": (-0.3, -0.1)}, effort=0.3, scan=False)
    assert any("depends on the mesh" in warning.message for warning in diagram.warnings)
    assert max(len(regime.kinds) for regime in diagram.regimes) == 1


@pytest.mark.parametrize(
    ("values", "counts", "fold", "expected"),
    [
        ([0.1, 0.5, 0.5, 0.5, 0.9], [1, None, None, None, 1], False, True),
        ([0.1, 0.5, 0.5, 0.5, 0.9], [1, None, None, None, 0], True, True),
        ([0.1, 0.5, 0.5, 0.5, 0.9], [1, None, None, None, 0], False, False),
        ([0.1, 0.4, 0.5, 0.6, 0.9], [1, None, None, None, 1], False, False),
        ([0.5] * 5, [None] * 5, False, False),
    ],
    ids=["among saddles", "with its fold", "without its fold", "at several values", "a family of centres"],
)
def test_an_explosion_excuses_nothing_that_could_be_observed(values, counts, fold, expected, monkeypatch):
    monkeypatch.setattr("bifurc.checks.explosions.period_of", lambda point: point.period)
    system = SimpleNamespace(box=SimpleNamespace(width=[1.0]))
    points = [
        SimpleNamespace(
            u=[value], period=period, kind=None, inside=True, system=system, test_values=SimpleNamespace(unstable=count)
        )
        for period, (value, count) in enumerate(zip(values, counts, strict=True), 1)
    ]
    if fold:
        points[3].kind = Kind.LPC
    assert is_within_explosion(points[2], SimpleNamespace(kind=Kind.CYCLE, points=points, ends=[Kind.HB])) == expected


def test_a_torus_that_lies_between_two_scanned_values_is_found_beside_another_attractor():
    """The unit circle in (x, y) gives way at a = 0.5 to a torus, whose r² = u² + v² solves r⁴ - r² + 25 (a - 0.5) = 0.

    That ends in a fold at a = 0.51. The rest at the origin attracts throughout.
    """
    radial = "(1 - x^2 - y^2)*(x^2 + y^2 - 0.25)"
    growth = "(25*(a - 0.5) - (u^2 + v^2)*(1 - u^2 - v^2) - 20*(1 - x^2 - y^2)^2)"
    text = f"x' = {radial}*x - y; y' = {radial}*y + x; u' = {growth}*u - 1.618*v; v' = {growth}*v + 1.618*u"
    diagram = bifurc.diagram(model_of(text, {"x": 1, "u": 0.01}, a=0), {"a": (0.2, 1.2)})
    assert places(diagram, "NS") == approx([0.5], abs=1e-7)
    tori = [regime for regime in diagram.regimes if "torus" in regime.kinds]
    assert [(regime.low, regime.high) for regime in tori] == [(approx(0.5), approx(0.51, abs=0.003))]


@pytest.mark.parametrize(
    ("text", "initial", "bounds"),
    [
        ("x' = x*(1 - x/a) - x*y/(0.1 + x); y' = 0.05*y*(x/(0.1 + x) - 0.5)", {"x": 0.5, "y": 0.2}, (0.05, 3)),
        (
            "x' = x*(1 - x - a*y - 0.6*z); y' = y*(1 - 0.6*x - y - a*z); z' = z*(1 - a*x - 0.6*y - z)",
            {"x": 0.3, "y": 0.2, "z": 0.1},
            (1.45, 1.6),
        ),
    ],
    ids=["Rosenzweig and MacArthur", "May and Leonard"],
)
def test_bounded_populations_do_not_escape_through_zero(text, initial, bounds):
    """They fall below 1e-30 and recover, where the error of one step can make them negative."""
    diagram = bifurc.diagram(model_of(text, initial, a=1), {"a": bounds})
    assert diagram.attractors
    assert "escape" not in {each.kind for each in diagram.attractors}


@pytest.mark.parametrize(
    ("text", "l1"),
    [
        ("x' = y; y' = -x + a*(1 - x^2)*y", 0),
        ("x' = a*x - y - 1e-9*x*(x^2 + y^2); y' = x + a*y - 1e-9*y*(x^2 + y^2)", -2e-9),
    ],
    ids=["Van der Pol", "weak"],
)
def test_a_hopf_point_has_no_criticality_from_rounding(text, l1):
    hopf = bifurc.diagram(model_of(text, a=1), {"a": (-0.7, 2)}, scan=False, effort=0.1).point("HB")
    assert hopf.coefficients["l1"] == approx(l1, rel=1e-6, abs=0)
    assert hopf.criticality == ("supercritical" if l1 else None)


def test_a_membrane_without_a_leak_has_no_equilibrium_where_all_its_channels_are_closed():
    """The currents tend to 0 as V falls, but below the reversal potential of potassium all are inward."""
    text = (
        "V' = (-3.6/(1 + exp((-20 - V)/12))*(V - 25) - 10*n*(V + 75) - 4*s*(V + 75))/0.02;"
        "n' = 46.5*(1/(1 + exp((-16 - V)/5.6)) - n); s' = (1/(1 + exp((a - V)/10)) - s)/35"
    )
    diagram = bifurc.diagram(model_of(text, {"V": -60, "s": 0.2}, a=-50), {"a": (-60, -45)}, scan=False)
    assert (len(diagram.branches), diagram.incomplete) == (1, ())


@pytest.mark.slow
def test_lorenz_chaos_begins_before_the_equilibria_lose_their_stability():
    """It attracts from r = 24.06 on, and they up to r = 470/19. That overlap is 0.3 % of this range."""
    model = model_of("x' = 10*(y - x); y' = x*(r - z) - y; z' = x*y - 8*z/3", {"x": 1, "y": 1, "z": 1}, r=28)
    diagram = bifurc.diagram(model, {"r": (0, 250)})
    (both,) = [regime for regime in diagram.regimes if regime.label == "2 rests + chaos"]
    assert (both.low, both.high) == (approx(24.06, abs=0.4), approx(470 / 19))


@pytest.mark.slow
def test_the_oregonator_is_complete_and_its_concentrations_stay_positive():
    """x' > 0 wherever 0 < x < 1."""
    text = "x' = 77.27*(y + x*(1 - 8.375e-6*x - y)); y' = (f*z - (1 + x)*y)/77.27; z' = 0.161*(x - z)"
    diagram = bifurc.diagram(model_of(text, {"x": 1, "y": 2, "z": 3}, f=1), {"f": (0.3, 3)})
    assert [regime.label for regime in diagram.regimes] == ["rest", "rest + cycle", "cycle", "rest + cycle", "rest"]
    assert diagram.incomplete == ()
    assert min(each.min["x"] for each in diagram.attractors) > 0


@pytest.mark.slow
def test_an_orbit_that_creeps_to_infinity_is_no_sign_of_an_attractor():
    """In Wang and Chen's system z grows in proportion to the time, while x and y tend to 0."""
    model = model_of("x' = y*z + a; y' = x^2 - y; z' = 1 - 4*x", {"x": 1, "y": 1, "z": 1}, a=0)
    diagram = bifurc.diagram(model, {"a": (-0.02, -0.0165)}, effort=0.5)
    assert "unsettled" not in [warning.code for warning in diagram.warnings]


def test_an_outbreak_is_solved_for_although_the_infection_all_but_dies_out_before_the_next():
    """SciPy's solver, in log I, finds a response of three years on which I falls from 7,900 to 3e-14."""
    rate = "1800*(1 + a*cos(2*pi*t))*S*Y/1e6"
    model = model_of(f"S' = 0.02*(1e6 - S) - {rate}; Y' = {rate} - 100.02*Y", {"S": 56000, "Y": 200}, a=0.135)

    def rates(t, u):
        force = 1800 * (1 + 0.135 * np.cos(2 * np.pi * t)) / 1e6
        return [0.02 * (1e6 - u[0]) - force * u[0] * np.exp(u[1]), force * u[0] - 100.02]

    t = np.linspace(60, 63, 1500)
    susceptible, logs = solve_ivp(rates, (0, 63), [44237, -23.03], t_eval=t, rtol=1e-9, atol=1e-9, method="LSODA").y
    problem = continuation_problem(model, {"a": (0.1, 0.15)}, 1.0)
    point = solved_loop(problem, 0.135, Loop(t, np.column_stack([susceptible, np.exp(logs)]), 3), insist=False)
    assert logs.min() < np.log(1e-12)
    assert np.log(cycle_of(point).extremes()[0][1]) == approx(logs.min(), abs=0.05)


def test_a_stirred_tank_has_no_degenerate_equilibria_at_negative_temperatures():
    """There the Arrhenius rate is 1e30, and Newton's method stops on rounding errors."""
    rate = "7.2e10*exp(-8750/T)*c"
    model = model_of(f"c' = 1 - c - {rate}; T' = 350 - T + 209.2*{rate} + 2.092*(a - T)", {"c": 0.5, "T": 350}, a=300)
    diagram = bifurc.diagram(model, {"a": (280, 320)})
    assert (kinds(diagram), diagram.incomplete) == (["HB", "HOM", "LP", "LP"], ())


@pytest.mark.slow
def test_orbits_beyond_the_poles_of_a_kinase_cascade_raise_no_alarm():
    """Kholodenko's cascade also has stable solutions at negative concentrations, from which orbits run into poles."""
    text = (
        "a' = 2.5*v*(100 - a)/((1 + f/9)*(110 - a)) - 0.25*a/(8 + a);"
        "b' = 0.025*a*(300 - b - c)/(315 - b - c) - 0.025*a*b/(15 + b) + 0.75*c/(15 + c) - 0.75*b/(15 + b);"
        "c' = 0.025*a*b/(15 + b) - 0.75*c/(15 + c);"
        "g' = 0.025*c*(300 - g - f)/(315 - g - f) - 0.025*c*g/(15 + g) + 0.5*f/(15 + f) - 0.5*g/(15 + g);"
        "f' = 0.025*c*g/(15 + g) - 0.5*f/(15 + f)"
    )
    diagram = bifurc.diagram(model_of(text, dict.fromkeys("abcgf", 10), v=1), {"v": (0.02, 3)})
    assert [regime.label for regime in diagram.regimes] == ["rest", "cycle", "rest"]
    assert diagram.incomplete == ()


def test_a_pole_is_no_equilibrium():
    """Newton's step from 1e-13 beside the pole at -0.2 is 1e-13 long. The only equilibrium is x = 0.2 a/(1 - a)."""
    problem = continuation_problem(model_of("x' = a - x/(0.2 + x)", a=0.5), {"a": (0.1, 0.9)}, 1.0)
    found = find_equilibria(problem.field, np.array([0.5]), problem.scale, [np.array([-0.2 + 1e-13])])
    assert np.ravel(found.states) == approx([0.2])


@pytest.mark.parametrize("gap", [0, 0.003])
def test_cycles_that_just_miss_each_other_are_not_taken_quietly_for_a_crossing(gap):
    """r' = r (p (p − gap)/2 − (r² − 1)²) has folds at p = 0 and p = gap, or a crossing if those are one."""
    p, x, y = sp.symbols("p x y")
    growth = p * (p - gap) / 2 - (x**2 + y**2 - 1) ** 2
    model = bifurc.Model({x: growth * x - y, y: x + growth * y}, {p: 0}, initial={x: 1.2})
    wide = bifurc.diagram(model, {p: (-1, 1)})
    assert any("just miss each other" in sentence for sentence in wide.incomplete) == bool(gap)
    if gap:
        folds = bifurc.diagram(model, {p: (-0.2, 0.2)}).points_of("LPC")
        assert [point.parameters["p"] for point in folds] == pytest.approx([0, gap], abs=1e-7)
