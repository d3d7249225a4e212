"""Measures on a grid of parameter values: what is taken in one cell, and how the cells are shared out and kept.

The names in `__all__` are public. They take the Dataset that `bifurc.sweep` returns.
"""

from typing import TYPE_CHECKING

from bifurc.exports import exports

if TYPE_CHECKING:
    from bifurc.plot.sweep import plot as plot
    from bifurc.sweeps.files import save as save
else:
    __all__, __getattr__, __dir__ = exports(
        __name__,
        {
            "plot.sweep": "plot",
            "sweeps.files": "save",
        },
    )
