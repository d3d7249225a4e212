"""Prepare a model for continuation: compile it, and find the size of its states."""

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.box import Box
from bifurc.continuation.system import Meter
from bifurc.delay.field import field_for
from bifurc.equilibria.frame import Frame
from bifurc.equilibria.kernels import deflated_newton
from bifurc.equilibria.scales import state_scale
from bifurc.equilibria.search import scattered
from bifurc.errors import InputError
from bifurc.model.field import VectorField
from bifurc.model.model import Model

SHARES = (0.4871, 0.0213, 0.9787, 0.2347, 0.7411, 0.1129, 0.8693, 0.3581, 0.6173)
"""Where in a range searches are made. No round number, since that is where models are degenerate."""

DECADES = 30  # a range whose ends differ by this factor is also searched on a logarithmic scale


def sample_values(low: float, high: float, count: int = len(SHARES)) -> list[float]:
    values = [low + share * (high - low) for share in SHARES[:count]]
    near, far = sorted((low, high), key=abs)
    if low * high >= 0 and abs(far) > DECADES * abs(near) and count == len(SHARES):
        values += [near + share * (far - near) for share in (0.0047, 0.00093)]
    return values


def frame_for(model: Model, ranges: dict[str, tuple[float, float]], reach: float = 0.0) -> Frame:
    """A frame in which all the free parameters move."""
    field = field_for(model, ranges)
    low, high = np.array(list(ranges.values())).T
    shares = np.array([np.roll(SHARES[:5], shift) for shift in range(len(low))]).T
    parameters = low + shares * (high - low)
    guesses = _finite_guesses(field, parameters)
    rough = state_scale(field, guesses)
    solved = guesses.copy()
    converged = [deflated_newton(field.jet.handle, z, rough, np.empty((0, field.n))) for z in solved]
    scale = state_scale(field, solved[converged]) if any(converged) else rough
    scale = np.maximum(scale, np.abs(field.guess) / 2)
    return Frame(field, parameters[0], np.arange(len(low)), Box(low, high, reach), scale, Meter())


def _finite_guesses(field: VectorField, parameters: Array) -> Array:
    """For each row of parameters a point z at which the equations have a value: the initial state, if it is one."""
    points = []
    for values in parameters:
        size = np.where(field.guess == 0, 1, np.abs(field.guess))
        candidates = field.arguments(np.vstack([field.guess, scattered(field, values, size, 40, 0)]), values)
        points += [next((z for z in candidates if np.isfinite(field.jet(z)[:, : 1 + field.n]).all()), None)]
    if not any(z is not None for z in points):
        row = int(np.argmin(np.isfinite(field.jet(candidates[0])[:, : 1 + field.n]).all(axis=1)))
        raise InputError(
            f"The equation for {field.model.states[field.kept[row]]} is NaN or infinite at the initial state and at "
            "every state tried near it. Look for a root or logarithm of a negative number, or give an initial state."
        )
    return np.array([z for z in points if z is not None])
