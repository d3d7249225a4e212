import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import bifurc
from bifurc.populations import Gaussian, Lorentzian, Network, Population, WatanabeStrogatz

x, y, t, K = sp.symbols("x y t K")
Y = x + sp.I * y
LAGGED = 1.5 * Y * sp.exp(-1.2 * sp.I) + sp.sin(2 * t)


def directly(frequencies, phases, times):
    def rates(time, phi):
        field = 1.5 * np.exp(1j * phi).mean() * np.exp(-1.2j) + np.sin(2 * time)
        return frequencies + (field * np.exp(-1j * phi)).imag

    return solve_ivp(rates, (0, times[-1]), phases, "DOP853", times, rtol=1e-13, atol=1e-13).y.T


@pytest.mark.parametrize(("groups", "width", "frequencies"), [(1, 0, [1.0]), (2, 0.5, [0.5, 1.5])])
def test_three_equations_a_group_reproduce_twenty_oscillators_phase_by_phase(groups, width, frequencies):
    phases = np.random.default_rng(0).uniform(-np.pi, np.pi, (groups, 20 // groups))
    network = Network([Population(Y, Lorentzian(1, width), LAGGED)])
    system = WatanabeStrogatz(network, groups=groups, phases={"Y": phases})
    run = bifurc.simulate(system.model, 10, step=0.5, rtol=1e-12)
    expected = np.exp(1j * directly(np.repeat(frequencies, 20 // groups), phases.ravel(), run.t))
    assert len(system.model.states) == 3 * groups
    assert np.exp(1j * system.phases(run)["Y"].reshape(-1, 20)) == pytest.approx(expected, abs=1e-9)
    assert system.mean_fields(run).states["y"] == pytest.approx(expected.mean(axis=1).imag, abs=1e-9)


def test_one_group_of_evenly_spread_constants_is_the_ott_antonsen_model_kicks_included():
    network = bifurc.load("plastic_population").with_values({"gamma": 0, "D": 0.3, "I": 1, "x": 0.2})
    system = WatanabeStrogatz(network)
    run, reduced = (bifurc.simulate(model, 10, step=0.5) for model in (system.model, network))
    for name, values in system.mean_fields(run).states.items():
        assert values == pytest.approx(reduced.states[name], abs=1e-7)
    assert np.exp(1j * system.phases(run, count=2000)["Y"]).mean(axis=(1, 2)).real == pytest.approx(run.states["x_1"])


@pytest.mark.parametrize(
    ("noise", "arguments", "message"),
    [
        (0.1, {}, "noise"),
        (0, {"phases": {"Z": [0]}}, "no population"),
        (0, {"groups": 2, "phases": {"Y": [0]}}, "one row"),
        (0, {"groups": 400}, "limit"),
    ],
)
def test_a_system_that_does_not_exist_is_refused(noise, arguments, message):
    network = Network([Population(Y, Gaussian(1, 1), Y, noise=noise)])
    with pytest.raises(bifurc.InputError, match=message):
        WatanabeStrogatz(network, **arguments)
