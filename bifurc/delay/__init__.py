"""Delay equations: their kernels, characteristic roots and critical delays.

The names in `__all__` are public.
"""

from typing import TYPE_CHECKING

from bifurc.exports import exports

if TYPE_CHECKING:
    from bifurc.delay.symbolic import characteristic_equation as characteristic_equation
    from bifurc.model.distributed import gamma_delay as gamma_delay
    from bifurc.model.distributed import uniform_delay as uniform_delay
else:
    __all__, __getattr__, __dir__ = exports(
        __name__,
        {
            "delay.symbolic": "characteristic_equation",
            "model.distributed": "gamma_delay uniform_delay",
        },
    )
