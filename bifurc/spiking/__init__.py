"""Networks of theta neurons: their declaration, and the simulation of every cell.

The names in `__all__` are public.
"""

from typing import TYPE_CHECKING

from bifurc.exports import exports

if TYPE_CHECKING:
    from bifurc.model.theta_network import ThetaNetwork as ThetaNetwork
    from bifurc.model.theta_population import Poisson as Poisson
    from bifurc.model.theta_population import ThetaPopulation as ThetaPopulation
    from bifurc.spiking.trials import Trials as Trials
else:
    __all__, __getattr__, __dir__ = exports(
        __name__,
        {
            "model.theta_network": "ThetaNetwork",
            "model.theta_population": "Poisson ThetaPopulation",
            "spiking.trials": "Trials",
        },
    )
