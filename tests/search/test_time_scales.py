"""A state that is far slower or faster than the rest, or that only a square drives, hides and moves nothing."""

import numpy as np
import pytest
from independent import kinds, model_of, places
from pytest import approx

import bifurc

CIRCLE = "x' = (1 - x^2 - y^2)*x - y; y' = (1 - x^2 - y^2)*y + x"
ROSSLER_DOUBLING = 2.832445027863  # AUTO-07p


@pytest.mark.parametrize("births", [4e-5, 1e-7])
def test_the_threshold_of_an_epidemic_is_sharp_however_slow_the_births(births):
    text = "S' = m - b*S*Y - m*S; X' = b*S*Y - (0.2 + m)*X; Y' = 0.2*X - (0.1 + m)*Y"
    diagram = bifurc.diagram(model_of(text, {"S": 0.2, "Y": 1e-4}, m=births, b=0.25), {"b": (0.05, 1)})
    assert places(diagram, "BP") == approx([(0.1 + births) * (0.2 + births) / 0.2], abs=1e-11)
    assert diagram.incomplete == ()


def test_a_seasonal_epidemic_has_the_threshold_of_its_mean_rate():
    text = "S' = 0.02 - b*(1 + cos(6*t)/10)*S*Y - 0.02*S; Y' = b*(1 + cos(6*t)/10)*S*Y - 50.02*Y"
    diagram = bifurc.diagram(model_of(text, {"S": 0.8, "Y": 1e-4}, b=60), {"b": (25, 100)})
    assert places(diagram, "BPC") == approx([50.02], abs=1e-7)


def test_a_slow_state_does_not_hide_a_branch_point():
    diagram = bifurc.diagram(model_of("x' = (a - 0.3)*x - x^2; y' = 1e-9*(x^2 - y)", a=0), {"a": (-1, 1)})
    assert (kinds(diagram), diagram.incomplete) == (["BP"], ())
    assert places(diagram, "BP") == approx([0.3], abs=1e-11)


def test_three_modes_that_cross_at_once_are_located_as_sharply_as_one():
    text = "; ".join(f"{x}' = (exp(a) - 2)*{x} - {x}*(x^2 + y^2 + z^2) - {x}^3" for x in "xyz")
    diagram = bifurc.diagram(model_of(text, a=0), {"a": (0, 1)})
    assert places(diagram, "BP") == approx([np.log(2)], abs=1e-9)


@pytest.mark.parametrize("rate", [1, 1e-3, 1e-6])
def test_a_cycle_is_found_beside_a_state_that_averages_its_square(rate):
    """No Hopf point leads to the cycle, and at the equilibrium z is 0 and has no slope in x."""
    model = model_of(f"{CIRCLE}; w' = (a - 0.2 + x/5)*w - w^3; z' = {rate}*(x^2 - z)", {"x": 1}, a=0)
    diagram = bifurc.diagram(model, {"a": (-0.5, 0.5)})
    assert places(diagram, "BPC") == approx([0.2], abs=1e-7)
    assert np.abs(diagram.point("BPC").spectrum).max() == approx(1)
    assert diagram.point("BPC").orbit.states["z"].max() == approx(0.5 + rate / 2 / np.hypot(rate, 2), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("rate", [1e3, 1e5])
def test_a_stiff_state_does_not_blur_the_multipliers(rate):
    """w = x² is invariant, and on it these are Rössler's equations."""
    text = f"x' = -y - z; y' = x + 0.2*y + w - x^2; z' = 0.2 + z*(x - c); w' = -2*x*(y + z) - {rate}*(w - x^2)"
    diagram = bifurc.diagram(model_of(text, {"x": 3, "w": 9}, c=2), {"c": (2, 3)})
    assert (kinds(diagram), diagram.incomplete) == (["PD"], ())
    assert places(diagram, "PD") == approx([ROSSLER_DOUBLING], abs=1e-7)
    assert [regime.label for regime in diagram.regimes] == ["cycle"]


@pytest.mark.parametrize("mu", [5, 20])
def test_a_filter_does_not_disturb_the_multipliers_of_a_canard(mu):
    """z drives nothing, so the multipliers are exp(−T) and Liouville's, and the cycle is stable throughout."""
    diagram = bifurc.diagram(model_of(f"x' = y; y' = {mu}*(1 - x^2)*y - x + a; z' = x - z", a=1.2), {"a": (0.5, 1.3)})
    (cycles,) = diagram.branches_of("cycle")
    assert (kinds(diagram), diagram.incomplete) == (["HB"], ())
    assert cycles.stable[cycles.parameters["a"] < 0.9999].all()
    assert (cycles.spectrum.real >= 0).all()
    assert np.abs(np.log(cycles.spectrum.real) / cycles.period[:, None] + 1).min(axis=1).max() < 1e-3


def test_a_slow_read_out_does_not_delay_a_homoclinic_orbit():
    planar, vary = "x' = y; y' = a - x + x^2 - x*y", {"a": (-0.5, 0.4)}
    alone, read = (bifurc.diagram(model_of(text, a=0), vary) for text in (planar, f"{planar}; z' = 1e-6*(x^2 - z)"))
    assert (kinds(read), read.incomplete) == (["HB", "HOM", "LP"], ())
    assert places(read, "HOM") == approx(places(alone, "HOM"), abs=1e-8)


def test_multipliers_that_a_canard_has_ruined_are_called_unknown():
    """The same filter in coordinates that hide that it drives nothing."""
    text = "x' = y - z; y' = 5*(1 - x^2)*(y - z) + a - z; z' = x - z"
    diagram = bifurc.diagram(model_of(text, a=1.2), {"a": (0.5, 1.3)})
    (cycles,) = diagram.branches_of("cycle")
    assert kinds(diagram) == ["HB"]
    assert cycles.stable[cycles.stability_known & (cycles.parameters["a"] < 0.9999)].all()
    assert cycles.stability_known.mean() > 0.8


@pytest.mark.slow
def test_a_rotation_is_found_beside_a_slow_mean_of_its_speed():
    pendulum, vary = "x' = y; y' = a - y/2 - sin(x)", {"a": (0, 1.5)}
    alone, read = (bifurc.diagram(model_of(text, a=0.1), vary) for text in (pendulum, f"{pendulum}; z' = (y - z)/1e4"))
    assert kinds(read) == ["HOM", "LP"]
    assert places(read, "HOM") == approx(places(alone, "HOM"), abs=1e-7)


def test_a_cycle_that_runs_into_a_saturation_stays_in_its_domain():
    """Goldbeter's mitotic oscillator. No orbit can reach the edges, at which the flow points inwards."""
    text = """x' = 0.025 - 0.25*z*x/(0.02 + x) - 0.01*x; y' = a*x/(0.5 + x)*(1 - y)/(1.005 - y) - 1.5*y/(0.005 + y);
        z' = y*(1 - z)/(1.005 - z) - 0.5*z/(0.005 + z)"""
    model = model_of(text, dict.fromkeys("xyz", 0.3), ["x >= 0", "y >= 0", "z >= 0", "y <= 1", "z <= 1"], a=3)
    (cycles,) = bifurc.diagram(model, {"a": (1, 6)}).branches_of("cycle")
    assert sorted(cycles.ends) == ["HB", "boundary"]


def test_a_read_out_that_jumps_moves_no_doubling():
    text = "x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - c); w' = Heaviside(x - 1) - w"
    diagram = bifurc.diagram(model_of(text, c=2.5), {"c": (2, 4)})
    assert places(diagram, "PD") == approx([ROSSLER_DOUBLING, 3.83735816841], abs=1e-6)
