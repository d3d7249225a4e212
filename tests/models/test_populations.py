"""Rosjat's and Jiao's systems. The reference values come from DOP853 at rtol 1e-12 on the printed equations."""

from importlib import import_module

import numpy as np
import pytest
import sympy as sp

import bifurc

REDUCED_AND_FULL = pytest.mark.parametrize(("ensemble", "tolerance"), [(None, 1e-5), (10_000, 0.03)])


def mean_field(run, suffix=""):
    return run.states[f"x{suffix}"] + 1j * run.states[f"y{suffix}"]


def real(names):
    return sp.symbols(names, real=True)


def assert_is_the_loop(model, fields):
    """Y' = (iω − 1/2) Y + (H − conj(H) Y²)/2, where `fields` gives each H from the mean fields."""
    names = [state[2:] for state in model.states[::2]]
    means = [real(f"x_{name}") + sp.I * real(f"y_{name}") for name in names]
    for name, Y, H in zip(names, means, fields(*means), strict=True):
        printed = (sp.I * real(f"omega_{name}") - sp.S.Half) * Y + (H - sp.conjugate(H) * Y**2) / 2
        assert sp.expand(model.equations[f"x_{name}"] + sp.I * model.equations[f"y_{name}"] - printed) == 0


def test_the_derived_equations_are_the_papers():
    I, K_C, K_T, K_C1, K_C2, K_T1, K_T2 = real("I K_C K_T K_C1 K_C2 K_T1 K_T2")
    assert_is_the_loop(bifurc.load("thalamocortical2"), lambda T, C: [K_C * C + sp.I * I, K_T * T])
    assert_is_the_loop(
        bifurc.load("thalamocortical3"), lambda T, C1, C2: [K_C1 * C1 + K_C2 * C2 + sp.I * I, K_T1 * T, K_T2 * T]
    )


def test_the_loop_takes_any_number_of_bands_and_couplings_between_them():
    loop = import_module("bifurc.models.thalamocortical3").loop
    I, across, up, down = *real("I K_C3_C1"), real("K_T1:4"), real("K_C1:4")
    assert_is_the_loop(
        loop([(3, 5, 1), (14, 7, 3), (30, 2, 2)], {(3, 1): 0.5}),
        lambda T, *C: [np.dot(down, C) + sp.I * I, up[0] * T + across * C[2], up[1] * T, up[2] * T],
    )
    with pytest.raises(bifurc.InputError, match="from 1 to 1"):
        loop([(3, 5, 1)], {(1, 2): 1})


@REDUCED_AND_FULL
@pytest.mark.parametrize(
    ("name", "values", "peaks"),
    [
        ("thalamocortical2", {"K_C": 1.2, "K_T": 1}, {"_C": 0.254516}),
        ("thalamocortical2", {"K_C": 1.2, "K_T": 5.5}, {"_C": 0.857128}),
        ("thalamocortical2", {"K_C": 1.2, "K_T": 16}, {"_C": 0.965768}),
        ("thalamocortical2", {"K_C": 2, "K_T": 5}, {"_C": 0.844646}),
        ("thalamocortical2", {"K_C": 1.1, "K_T": 5}, {"_C": 0.833122}),
        ("thalamocortical2", {"K_C": 2, "K_T": 4.5}, {"_C": 0.817239}),
        ("thalamocortical3", "patient", {"_C1": 0.833106, "_C2": 0.748104}),
        ("thalamocortical3", "control", {"_C1": 0.836191, "_C2": 0.752479}),
    ],
)
def test_the_stimulus_synchronises_the_cortex_as_far_as_the_reference(name, values, peaks, ensemble, tolerance):
    run = bifurc.simulate(bifurc.load(name).with_values(values), ensemble=ensemble, step=0.01 if ensemble else 5e-4)
    assert {suffix: abs(mean_field(run, suffix)).max() for suffix in peaks} == pytest.approx(peaks, abs=tolerance)


@REDUCED_AND_FULL
@pytest.mark.parametrize(
    ("I", "k", "least", "most", "strobed"),
    [
        (1, 0.05, 0.0861449, 0.4472014, -0.08410519 + 0.01968409j),
        (5, 0.05, 0.5334826, 0.9137545, -0.24829552 + 0.49743390j),
        (5, 2.5, 0.8363705, 0.9384135, -0.42662712 + 0.71946950j),
    ],
)
def test_the_forced_response_is_the_references(I, k, least, most, strobed, ensemble, tolerance):
    count = 1000 if ensemble else 20_000
    model = bifurc.load("forced_population").with_values({"I": I, "k": k})
    last = mean_field(bifurc.simulate(model, 40 * np.pi, ensemble=ensemble, step=10 * np.pi / count))[-count:]
    assert (abs(last).min(), abs(last).max(), last[-1]) == pytest.approx((least, most, strobed), abs=tolerance)


def test_the_polar_form_agrees_with_the_cartesian():
    polar = bifurc.simulate(bifurc.load("forced_population_polar"), 60, start={"r": 0.3, "phi": 0}, step=1)
    cartesian = bifurc.simulate(bifurc.load("forced_population"), 60, start={"x": 0.3}, step=1)
    assert polar.states["r"] * np.exp(1j * polar.states["phi"]) == pytest.approx(mean_field(cartesian), abs=1e-7)


def test_the_plastic_ensemble_follows_its_reduction_and_the_coupling_sums_its_kicks():
    model = bifurc.load("plastic_population")
    reduced, full = (bifurc.simulate(model, 100, step=0.5, ensemble=size) for size in (None, 10_000))
    assert mean_field(full) == pytest.approx(mean_field(reduced), abs=0.03)
    spikes = np.arange(1, 24) * 2 * np.pi / 1.5
    for run in (reduced, full):
        assert run.states["K"][-1] == pytest.approx(0.001 * np.exp(-0.005 * (100 - spikes)).sum(), rel=1e-6)
