"""Bifurcation and continuation analysis: equations in, the whole diagram out, checked.

The names in `__all__` are public. Everything else is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bifurc.analysis.compare import compare
    from bifurc.analysis.delays import characteristic_equation, characteristic_roots, critical_delays
    from bifurc.analysis.diagram import diagram
    from bifurc.analysis.plane import plane
    from bifurc.analysis.portrait import animate, portrait
    from bifurc.analysis.prc import interaction, prc, pulse_prc
    from bifurc.analysis.simulate import simulate
    from bifurc.analysis.verify import verify
    from bifurc.errors import BifurcError, ComputationError, InputError, Interrupted
    from bifurc.explorer.launch import explore
    from bifurc.model.distributed import gamma_delay, uniform_delay
    from bifurc.model.frequencies import Gaussian, Lorentzian, Uniform
    from bifurc.model.loading import load
    from bifurc.model.model import Model
    from bifurc.model.network import Network
    from bifurc.model.population import Population
    from bifurc.model.theta_network import ThetaNetwork
    from bifurc.model.theta_population import Poisson, ThetaPopulation
    from bifurc.plot.sweep import plot_sweep
    from bifurc.populations.ensemble import Ensemble
    from bifurc.populations.watanabe_strogatz import WatanabeStrogatz
    from bifurc.results.comparison import Comparison
    from bifurc.results.delays import CharacteristicRoots, CriticalDelays
    from bifurc.results.orbit_table import load_orbit
    from bifurc.results.portrait import Portrait
    from bifurc.results.storage import load_result
    from bifurc.results.values import Branch, Diagram, Orbit, Plane, Point, Region, Trajectory
    from bifurc.results.verification import Verification
    from bifurc.spiking.trials import Trials
    from bifurc.sweeps.files import save_sweep
    from bifurc.sweeps.sweep import sweep

__all__ = [
    "BifurcError",
    "Branch",
    "CharacteristicRoots",
    "Comparison",
    "ComputationError",
    "CriticalDelays",
    "Diagram",
    "Ensemble",
    "Gaussian",
    "InputError",
    "Interrupted",
    "Lorentzian",
    "Model",
    "Network",
    "Orbit",
    "Plane",
    "Point",
    "Poisson",
    "Population",
    "Portrait",
    "Region",
    "ThetaNetwork",
    "ThetaPopulation",
    "Trajectory",
    "Trials",
    "Uniform",
    "Verification",
    "WatanabeStrogatz",
    "animate",
    "characteristic_equation",
    "characteristic_roots",
    "compare",
    "critical_delays",
    "diagram",
    "explore",
    "gamma_delay",
    "interaction",
    "load",
    "load_orbit",
    "load_result",
    "plane",
    "plot_sweep",
    "portrait",
    "prc",
    "pulse_prc",
    "save_sweep",
    "simulate",
    "sweep",
    "uniform_delay",
    "verify",
]

# SymPy and Numba take most of a second to import, so each name loads its module on first use.
_HOMES = {
    "BifurcError": "errors",
    "Branch": "results.values",
    "CharacteristicRoots": "results.delays",
    "Comparison": "results.comparison",
    "ComputationError": "errors",
    "CriticalDelays": "results.delays",
    "Diagram": "results.values",
    "Ensemble": "populations.ensemble",
    "Gaussian": "model.frequencies",
    "InputError": "errors",
    "Interrupted": "errors",
    "Lorentzian": "model.frequencies",
    "Model": "model.model",
    "Network": "model.network",
    "Orbit": "results.values",
    "Plane": "results.values",
    "Point": "results.values",
    "Poisson": "model.theta_population",
    "Population": "model.population",
    "Portrait": "results.portrait",
    "Region": "results.values",
    "ThetaNetwork": "model.theta_network",
    "ThetaPopulation": "model.theta_population",
    "Trajectory": "results.values",
    "Trials": "spiking.trials",
    "Uniform": "model.frequencies",
    "Verification": "results.verification",
    "WatanabeStrogatz": "populations.watanabe_strogatz",
    "animate": "analysis.portrait",
    "characteristic_equation": "analysis.delays",
    "characteristic_roots": "analysis.delays",
    "compare": "analysis.compare",
    "critical_delays": "analysis.delays",
    "diagram": "analysis.diagram",
    "explore": "explorer.launch",
    "gamma_delay": "model.distributed",
    "interaction": "analysis.prc",
    "load": "model.loading",
    "load_orbit": "results.orbit_table",
    "load_result": "results.storage",
    "plane": "analysis.plane",
    "plot_sweep": "plot.sweep",
    "portrait": "analysis.portrait",
    "prc": "analysis.prc",
    "pulse_prc": "analysis.prc",
    "save_sweep": "sweeps.files",
    "simulate": "analysis.simulate",
    "sweep": "sweeps.sweep",
    "uniform_delay": "model.distributed",
    "verify": "analysis.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bifurc' has no attribute {name!r}")
    return getattr(import_module(f"bifurc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
