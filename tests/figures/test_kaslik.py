"""The pictures of the prefrontal-limbic model show its reference values."""

from importlib import import_module

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import fsolve

import bifurc
from bifurc.delay import gamma_delay

paper = import_module("bifurc.figures.kaslik")


def places(figure, kind):
    return np.vstack([line.get_xydata() for line in figure.axes[0].lines if line.get_gid() == kind])


def test_figure_1_has_the_three_curves_and_the_bogdanov_takens_point():
    figure = paper.figure_1()
    assert places(figure, "BT") == pytest.approx(np.array([(0.8866983024166, 3.5230337491)]))
    curves = (places(figure, kind) for kind in ("LP", "HB", "HOM"))
    fold, hopf, homoclinic = (np.interp(3, *curve[np.argsort(curve[:, 1])].T[::-1]) for curve in curves)
    assert (fold, hopf) == pytest.approx((0.99151572818, 1.01429558103), abs=1e-4)
    assert 1.02 < homoclinic < 1.05


def test_figure_2_comes_to_rest_without_delay_and_to_the_cycle_with_it():
    without, delayed = (ax.lines[0].get_ydata()[-200:] for ax in paper.figure_2().axes[-2:])
    assert without == pytest.approx(0.015552, abs=1e-6)
    assert (delayed.min(), delayed.max()) == pytest.approx((-0.002971, 0.040074), abs=5e-4)


def test_the_critical_mean_of_a_wide_kernel_solves_the_characteristic_equation():
    form = bifurc.critical_delays(bifurc.load("prefrontal_limbic"), "tau").equilibria[0].quasipolynomial

    def residual(unknowns):
        s = 1j * unknowns[1]
        value = np.polyval(form.P, s) + np.polyval(form.Q, s) * (1 + 4 * s * unknowns[0]) ** -0.25
        return value.real, value.imag

    mean = paper.critical_mean(gamma_delay(sp.Symbol("tau"), 0.25))
    assert mean == pytest.approx(fsolve(residual, (0.08, 0.6), xtol=1e-12)[0], rel=1e-10)
