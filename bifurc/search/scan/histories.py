"""Histories that oscillate, for the seeded starts of a delay equation.

Cycles that make more or fewer turns within a long delay coexist, and an orbit tends to keep the turns of its history.
So constant histories alone would miss the faster ones.
"""

import numpy as np

from bifurc.arrays import Array
from bifurc.delay.field import DelayField
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.scan import HISTORY_PIECES
from bifurc.search.scan.outcome import Launch

TURNS = (1, -1, 2, -2, 3, -3, 5)
"""The turns within the longest delay that are tried one after another. A negative one runs the other way round."""


def oscillating_launch(problem: ContinuationProblem, value: float, x: Array, number: int) -> Launch:
    """A start at x whose history circles the initial state. It is constant if the model does not allow that one.

    Args:
        value: that of the parameter.
        number: which of the TURNS to take, counted round.
    """
    field = problem.field
    if not isinstance(field, DelayField):
        return Launch(x)
    parameters = problem.parameters(np.array([value]))
    centre = field.guess_at(parameters)
    offset = (x - centre) / problem.scale
    across = np.roll(offset, 1) * (-1.0) ** np.arange(field.n)  # in a plane, it is at a right angle to the offset
    phases = 2 * np.pi * TURNS[number % len(TURNS)] * np.linspace(-1, 0, HISTORY_PIECES + 1)[:, None]
    history = centre + problem.scale * (offset * np.cos(phases) + across * np.sin(phases))
    history = np.where(problem.nonnegative[field.kept], np.abs(history), history)
    if not field.margin(field.arguments(history, parameters), problem.scale) >= 0:
        return Launch(x)
    return Launch(x, history=history, span=float(field.delays(parameters).max()))
