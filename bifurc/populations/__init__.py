"""Networks of phase oscillators: their declaration, their ensemble, and the Watanabe–Strogatz system.

The names in `__all__` are public.
"""

from typing import TYPE_CHECKING

from bifurc.exports import exports

if TYPE_CHECKING:
    from bifurc.model.frequencies import Gaussian as Gaussian
    from bifurc.model.frequencies import Lorentzian as Lorentzian
    from bifurc.model.frequencies import Uniform as Uniform
    from bifurc.model.network import Network as Network
    from bifurc.model.population import Population as Population
    from bifurc.populations.ensemble import Ensemble as Ensemble
    from bifurc.populations.watanabe_strogatz import WatanabeStrogatz as WatanabeStrogatz
else:
    __all__, __getattr__, __dir__ = exports(
        __name__,
        {
            "model.frequencies": "Gaussian Lorentzian Uniform",
            "model.network": "Network",
            "model.population": "Population",
            "populations.ensemble": "Ensemble",
            "populations.watanabe_strogatz": "WatanabeStrogatz",
        },
    )
