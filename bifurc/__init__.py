"""Bifurcation and continuation analysis: equations in, the whole diagram out, checked.

The names in `__all__` are public, and so are those in the `__all__` of `delay`, `phase`, `populations`, `results`,
`spiking` and `sweeps`. Everything else is private and may change.
"""

from typing import TYPE_CHECKING

from bifurc.exports import exports

if TYPE_CHECKING:
    from bifurc import delay as delay
    from bifurc import phase as phase
    from bifurc import populations as populations
    from bifurc import results as results
    from bifurc import spiking as spiking
    from bifurc import sweeps as sweeps
    from bifurc.analysis.compare import compare as compare
    from bifurc.analysis.delays import characteristic_roots as characteristic_roots
    from bifurc.analysis.delays import critical_delays as critical_delays
    from bifurc.analysis.diagram import diagram as diagram
    from bifurc.analysis.plane import plane as plane
    from bifurc.analysis.portrait import animate as animate
    from bifurc.analysis.portrait import portrait as portrait
    from bifurc.analysis.prc import interaction as interaction
    from bifurc.analysis.prc import prc as prc
    from bifurc.analysis.simulate import simulate as simulate
    from bifurc.analysis.verify import verify as verify
    from bifurc.errors import BifurcError as BifurcError
    from bifurc.errors import ComputationError as ComputationError
    from bifurc.errors import InputError as InputError
    from bifurc.errors import Interrupted as Interrupted
    from bifurc.explorer.launch import explore as explore
    from bifurc.model.loading import load as load
    from bifurc.model.model import Model as Model
    from bifurc.results.storage import load_result as load_result
    from bifurc.results.values import Branch as Branch
    from bifurc.results.values import Diagram as Diagram
    from bifurc.results.values import Orbit as Orbit
    from bifurc.results.values import Plane as Plane
    from bifurc.results.values import Point as Point
    from bifurc.results.values import Region as Region
    from bifurc.results.values import Trajectory as Trajectory
    from bifurc.sweeps.sweep import sweep as sweep
else:
    __all__, __getattr__, __dir__ = exports(
        __name__,
        {
            "analysis.compare": "compare",
            "analysis.delays": "characteristic_roots critical_delays",
            "analysis.diagram": "diagram",
            "analysis.plane": "plane",
            "analysis.portrait": "animate portrait",
            "analysis.prc": "interaction prc",
            "analysis.simulate": "simulate",
            "analysis.verify": "verify",
            "errors": "BifurcError ComputationError InputError Interrupted",
            "explorer.launch": "explore",
            "model.loading": "load",
            "model.model": "Model",
            "results.storage": "load_result",
            "results.values": "Branch Diagram Orbit Plane Point Region Trajectory",
            "sweeps.sweep": "sweep",
        },
        modules=("delay", "phase", "populations", "results", "spiking", "sweeps"),
    )
