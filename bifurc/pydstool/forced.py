"""Make a periodically forced model autonomous, since LC-C takes no other, by adding an oscillator as its clock."""

import numpy as np
import sympy as sp

from bifurc.model.forcing import PHASE, forcing_of
from bifurc.model.model import Model
from bifurc.model.symbols import symbol

CLOCK_STATES = 2
_PULL = 3  # how fast the clock returns to the unit circle, per period
CLOCK_MULTIPLIER = float(np.exp(-2 * _PULL))


def with_clock(model: Model, free: list[str]) -> Model:
    """The model with two more states, the cosine and the sine of the forcing's phase."""
    forcing = forcing_of(model, free)
    stem = "_" * max(map(len, [*model.states, *model.parameters]))  # longer than any name of the user's
    cos, sin = symbol(f"{stem}cos"), symbol(f"{stem}sin")
    rates = {name: rate.xreplace({PHASE: sp.atan2(sin, cos) / (2 * sp.pi)}) for name, rate in forcing.equations.items()}
    pull = _PULL * (1 - cos**2 - sin**2)
    rates[cos.name] = (pull * cos - 2 * sp.pi * sin) / forcing.period
    rates[sin.name] = (pull * sin + 2 * sp.pi * cos) / forcing.period
    initial = {**model.initial, cos.name: 1}
    return Model(rates, model.parameters, initial=initial, ranges=model.ranges, domain=model.domain)
