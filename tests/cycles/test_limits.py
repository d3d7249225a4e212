"""Branches whose period grows without bound, in models built so that the limit is known."""

import numpy as np
import pytest
from independent import kinds, model_of

import bifurc


def level_sets(force, potential):
    """The cycles are the closed level sets of the energy, at the height mu."""
    return model_of(f"x' = y; y' = {force} - y*(y^2/2 + {potential} - mu)", mu=0)


def test_cycles_end_in_a_homoclinic_orbit_at_the_saddles_energy():
    diagram = bifurc.diagram(level_sets("x - x^2", "x^3/3 - x^2/2"), {"mu": (-0.3, 0.2)})
    assert kinds(diagram) == ["HB", "HOM"]
    loop = diagram.point("HOM")
    assert (loop.parameters["mu"], *loop.state.values()) == pytest.approx((0, 0, 0), abs=1e-7)
    assert diagram.branches_of("cycle")[0].max["x"].max() == pytest.approx(1.5, abs=1e-4)


def test_cycles_end_in_a_heteroclinic_loop_between_two_saddles():
    diagram = bifurc.diagram(level_sets("x^3 - x", "x^2/2 - x^4/4"), {"mu": (-0.2, 0.5)})
    assert kinds(diagram) == ["HB", "HET"]
    assert diagram.point("HET").parameters["mu"] == pytest.approx(0.25, abs=1e-7)


def test_cycles_end_on_a_fold_that_lies_on_them():
    model = model_of("x' = x*(1 - x^2 - y^2) - y*(mu - y); y' = y*(1 - x^2 - y^2) + x*(mu - y)", mu=2)
    diagram = bifurc.diagram(model, {"mu": (0.5, 2)})
    assert kinds(diagram) == ["LP", "SNIC"]
    end, (cycles,) = diagram.point("SNIC"), diagram.branches_of("cycle")
    assert (end.parameters["mu"], *end.state.values()) == pytest.approx((1, 0, 1), abs=1e-8)
    np.testing.assert_allclose(np.hypot(1, 2 * np.pi / cycles.period), cycles.parameters["mu"], atol=1e-7)
    assert diagram.incomplete == ()


def test_a_narrow_range_keeps_the_homoclinic_orbit_of_a_wide_one():
    text = "V' = (I - 2*(V + 60) - 8*n*(V + 84) - 2*(1 + tanh((V + 1.2)/18))*(V - 120))/20;"
    model = model_of(text + "n' = 0.23*((1 + tanh((V - 12)/17.4))/2 - n)*cosh((V - 12)/34.8)", I=0)
    wide, narrow = (bifurc.diagram(model, {"I": bounds}) for bounds in [(-20, 120), (34.79324, 37.14584)])
    assert narrow.point("HOM").parameters == pytest.approx(wide.point("HOM").parameters, abs=1e-5)


@pytest.mark.parametrize(("a", "kind", "place"), [(0.6, "SNIC", 0.03938763), (0.85, "HOM", 0.006784843)])
def test_the_saddles_that_a_cycle_only_passes_make_no_heteroclinic_loop(a, kind, place):
    """Bazykin's prey and predator come close to extinction. The places are where simulation loses the cycle."""
    text = "x' = x - x*y/(1 + a*x) - x^2/100; y' = x*y/(1 + a*x) - y - b*y^2"
    diagram = bifurc.diagram(model_of(text, {"x": 2, "y": 1}, ["x >= 0", "y >= 0"], a=a, b=0.1), {"b": (0.001, 0.6)})
    assert kinds(diagram) == sorted([kind, "LP", "LP"])
    assert diagram.point(kind).parameters["b"] == pytest.approx(place, rel=1e-6)


def test_the_saddle_of_a_loop_beside_a_branch_point_starts_no_second_branch():
    """Yamada's laser has two branches of equilibria: off, and on."""
    text = "g' = (A - g - g*u)/25; q' = (5.8 - q - 1.8*q*u)/25; u' = (g - q - 1)*u"
    diagram = bifurc.diagram(model_of(text, {"g": 5, "q": 5.8}, ["u >= 0"], A=5), {"A": (5, 9)})
    assert len(diagram.branches_of("equilibrium")) == 2


def test_a_saddle_that_is_losing_its_instability_has_no_homoclinic_orbit():
    """Yamada's laser. Its pulses grow rare as A falls to 6.8, and the saddle's stable manifold is the plane u = 0."""
    text = "g' = (A - g - g*u)/100; q' = (5.8 - q - 1.8*q*u)/100; u' = (g - q - 1)*u"
    diagram = bifurc.diagram(model_of(text, {"g": 5, "q": 5.8}, ["u >= 0"], A=5), {"A": (5, 9)})
    assert "HOM" not in kinds(diagram)
    assert min(each.parameters["A"].min() for each in diagram.branches_of("cycle")) == pytest.approx(6.8, abs=1e-4)
