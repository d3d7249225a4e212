"""The five ways in which PyDSTool gives a wrong answer, or none, without a word."""

import numpy as np
import pytest
import sympy as sp

import bifurc

x, y, a, b = sp.symbols("x y a b", real=True)
r2 = x**2 + y**2
TWO_LINES = "from bifurc.pydstool import plane; plane.CUTS = plane.SIMULATIONS = (); plane.MOST_FACES = 0"


def test_repeated_lcc_follows_the_fold_and_not_a_curve_of_fixed_period(compiler, prelude):
    """Cycles fold on b² + 4a = 0, where r² = b/2, and their period 2π/(1 + r²) changes along it."""
    prelude(TWO_LINES)
    growth, speed = a + b * r2 - r2**2, 1 + r2
    model = bifurc.Model({x: growth * x - speed * y, y: speed * x + growth * y}, {a: -0.2, b: 0.5})
    result = bifurc.plane(model, {a: (-0.5, 0.1), b: (-0.5, 1)}, engine="pydstool")
    (fold,) = result.branches_of("LPC")
    assert fold.parameters["a"] == pytest.approx(-(fold.parameters["b"] ** 2) / 4, abs=1e-8)
    assert fold.period == pytest.approx(2 * np.pi / (1 + fold.parameters["b"] / 2), rel=1e-5)
    assert (sorted(fold.ends), fold.parameters["b"].max()) == (["GH", "boundary"], pytest.approx(1))
    assert result.point("GH").parameters == pytest.approx({"a": 0, "b": 0}, abs=1e-9)


def test_the_first_lyapunov_coefficient_is_right_where_the_third_derivative_is_lopsided(no_compiler):
    """Guckenheimer and Holmes (3.4.11) give r' = c r³, and l1 = 2c for a unit eigenvector at ω = 1."""
    f, g = x * y**2 + x**2 + 2 * x * y, -3 * x**2 * y + 5 * x**3 + y**2
    cubic = f.diff(x, 3) + f.diff(x, y, y) + g.diff(x, x, y) + g.diff(y, 3)
    quadratic = f.diff(x, y) * (f.diff(x, 2) + f.diff(y, 2)) - g.diff(x, y) * (g.diff(x, 2) + g.diff(y, 2))
    quadratic += f.diff(y, 2) * g.diff(y, 2) - f.diff(x, 2) * g.diff(x, 2)
    extra = x**3 / 2
    expected = float((cubic + quadratic + extra.diff(x, 3)).subs({x: 0, y: 0})) / 8
    box = dict.fromkeys((x, y), (-0.1, 0.1))
    model = bifurc.Model({x: a * x - y + f + extra, y: x + a * y + g}, {a: 0}, ranges=box)
    hopf = bifurc.diagram(model, {a: (-0.1, 0.1)}, engine="pydstool").point("HB", near={x: 0})
    assert hopf.coefficients["l1"] == pytest.approx(expected, abs=1e-9)


def test_no_hopf_point_depends_on_random_borders(no_compiler, prelude):
    results = []
    for seed in (1, 2):
        prelude(f"import numpy; numpy.random.seed({seed})")
        results.append(bifurc.diagram(bifurc.load("hodgkin_huxley"), {"I": (0, 200)}, engine="pydstool"))
    assert [point.parameters["I"] for point in results[0].points] == pytest.approx([9.779337995393, 154.5263336658])
    assert results[0].to_json() == results[1].to_json()


def test_a_hopf_curve_ends_at_the_bogdanov_takens_point(no_compiler, prelude):
    """The trace vanishes on all of a = 0, but for b > 0 the equilibrium there is a neutral saddle."""
    prelude(TWO_LINES)
    model = bifurc.Model({x: y, y: a + b * x + x**2 - x * y}, {a: 0.1, b: -0.5})
    result = bifurc.plane(model, {a: (-0.5, 0.5), b: (-1, 1)}, engine="pydstool")
    (hopf,), (fold,) = result.branches_of("HB"), result.branches_of("LP")
    assert sorted(hopf.ends) == ["BT", "boundary"]
    assert sorted(hopf.parameters["b"][[0, -1]]) == pytest.approx([-1, 0], abs=1e-9)
    assert 4 * fold.parameters["a"] == pytest.approx(fold.parameters["b"] ** 2, abs=1e-9)
    assert result.point("BT").parameters == pytest.approx({"a": 0, "b": 0}, abs=1e-9)
    assert not result.regions and "Regions are left out" in result.incomplete[-1]


def test_an_exit_with_status_zero_inside_auto_is_a_reported_failure(compiler, prelude):
    prelude("import ctypes; from bifurc.pydstool import auto; auto.Auto.Compute = lambda _: ctypes.CDLL(None).exit(0)")
    model = bifurc.Model({x: (a - r2) * x - y, y: x + (a - r2) * y}, {a: 0})
    result = bifurc.diagram(model, {a: (-1, 0.1)}, engine="pydstool")
    assert [point.kind for point in result.points] == ["HB"]
    assert "LC-C could not start" in result.incomplete[0]
