"""Cycles that are far shorter than their delay, as those of the later Hopf points of an unstable equilibrium are."""

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq
from scipy.special import lambertw

import bifurc
from bifurc.cycles.starts import from_hopf
from bifurc.search.preparation import continuation_problem

x, t, p = sp.symbols("x t p")
past = sp.Function("x")(t - 14.8)


@pytest.mark.parametrize("turns", [3, 8, 11])
def test_a_small_cycle_about_an_unstable_equilibrium_has_its_growth(turns):
    """With many turns, more multipliers are unstable than are listed, and the trivial one is not among those."""
    frequency = brentq(lambda w: 14.8 * w + np.arctan(w / 0.17) - 2 * np.pi * turns, 0, 10)
    gain = np.hypot(frequency, 0.17)
    growth = lambertw(14.8 * gain * np.exp(0.17 * 14.8)).real / 14.8 - 0.17
    problem = continuation_problem(bifurc.Model({x: -0.17 * x + p * sp.tanh(past)}, {p: gain}), {"p": (1, 5)})
    [cycle] = from_hopf(problem, np.array([0, gain]), frequency)
    assert cycle.test_values.spectrum[0] == pytest.approx(np.exp(growth * 2 * np.pi / frequency), rel=1e-3)
    assert cycle.test_values.unstable != 0


@pytest.mark.slow
def test_the_stable_cycle_of_the_blowflies_comes_before_the_many_unphysical_ones():
    model = bifurc.Model({x: p * past * sp.exp(-past / 600) - 0.17 * x}, {p: 1}, initial={x: 500})
    result = bifurc.diagram(model, {p: (0.05, 12)}, scan=False, effort=0.5)
    [stable] = [branch for branch in result.branches if branch.kind == "cycle" and branch.stable.any()]
    frequency = brentq(lambda w: 14.8 * w + np.arctan(w / 0.17) - np.pi, 0, 1)
    onset = 0.17 * np.exp(1 + np.hypot(frequency, 0.17) / 0.17)
    assert [stable.parameters["p"].min(), stable.parameters["p"].max()] == pytest.approx([onset, 12])
