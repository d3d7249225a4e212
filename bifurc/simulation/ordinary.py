"""Simulate an ordinary or forced model, with an absolute tolerance that suits each state."""

import numpy as np

from bifurc.arrays import Array, Mask
from bifurc.errors import InputError, Interrupted
from bifurc.model.model import Model
from bifurc.results.values import Trajectory
from bifurc.simulation import verdicts
from bifurc.simulation.edges import stops
from bifurc.simulation.lingering import lingering
from bifurc.simulation.request import Request
from bifurc.simulation.run import FADED, Run, run
from bifurc.simulation.stepping import SMALLEST_ATOL
from bifurc.simulation.system import System

SMALL = 1e-3  # of a state's size: its error is relative above this, and absolute below
MINUTE = 1e-30  # of a state's size: lost if the equations add it to an ordinary number


def simulate_ordinary(model: Model, request: Request, system: System | None = None) -> Trajectory:
    system = system or System(model)
    x = np.array([model.initial.get(state, 0.0) for state in model.states])
    system.rewind(x)
    _check_start(system, x, request.start)
    size = np.where(x == 0, 1, np.abs(x))
    best, doubt = _resolved_run(system, x, size, request)
    growth = None if best.stopped else verdicts.growth(system, best.t, best.x, size)
    notes = tuple(filter(None, [doubt, growth, verdicts.departure(model, system, best.t, best.x)]))
    states = dict(zip(model.states, np.ascontiguousarray(best.x.T), strict=True))
    incomplete = (best.stopped,) if best.stopped else ()
    trajectory = Trajectory(best.t, states, model, best.escaped or bool(growth), incomplete, notes)
    if best.interrupted:
        raise Interrupted(trajectory)
    return trajectory


def _resolved_run(system: System, x: Array, size: Array, request: Request) -> tuple[Run, str | None]:
    """Run again if the first run shows that the absolute tolerance hid something. Also return any doubt that is left.

    A state that starts at 0 shows its size only by moving. And one that grows back by itself from almost nothing, as
    a population does, remembers how small it was, so it needs its relative accuracy all the way down.
    """
    times = stops(system, request.start, request.end)
    atol = request.rtol * SMALL * size if request.atol is None else np.full(len(x), request.atol)
    first = run(system, times, x, size, atol, request)
    if first.interrupted:
        return first, None
    resting = _lingering(system, first, request, atol)
    if request.atol is not None:
        return first, _unstable_rest(system, resting)
    tiny = (first.peak > 0) & (first.peak < SMALL * size)
    revived = first.revived | (resting & (np.abs(first.x).min(axis=0) < FADED * size))
    revived = revived & system.unfed() if revived.any() else revived
    if not (tiny | revived).any():
        return first, _unstable_rest(system, resting)
    if (lost := _lost_in_rounding(system, first, revived, size)).any():
        return first, _fading(system, lost)
    atol = np.maximum(np.where(revived, 0, np.where(tiny, request.rtol * SMALL * first.peak, atol)), SMALLEST_ATOL)
    second = run(system, times, x, size, atol, request)
    # The second run stalls on a state that is only rounding noise around 0, which no step resolves.
    best = second if not second.stopped or second.interrupted or second.escaped else first
    if best.stopped:
        return best, None
    underflowed = (np.abs(second.x[1:]) < SMALLEST_ATOL / request.rtol).any(axis=0)
    doubtful = revived if best is first else revived & (underflowed | (first.revived & ~second.revived))
    if not doubtful.any():
        return best, _unstable_rest(system, resting if best is first else _lingering(system, best, request, atol))
    return best, _fading(system, doubtful)


def _lost_in_rounding(system: System, done: Run, faded: Mask, size: Array) -> Mask:
    """Which faded states have a rate, such as exp(x) - 1, that rounds to 0. No finer tolerance would help them."""
    if type(system) is not System or not faded.any():
        return np.zeros_like(faded)
    small = np.where(faded, MINUTE * size, 0)
    z = np.r_[np.where(faded, small, done.x[-1]), done.t[-1]]
    slopes = system.jacobian(z) * small
    linear = np.abs(slopes.sum(axis=1)) > SMALL * np.abs(slopes).sum(axis=1)  # and does not cancel by chance
    return faded & linear & (system.rates(z) == 0)


def _fading(system: System, faded: Mask) -> str:
    name = system.states[int(np.argmax(faded))]
    return f"{name} fades to almost 0, and whether and when it grows again depends on rounding errors."


def _lingering(system: System, done: Run, request: Request, atol: Array) -> Mask:
    """With a delay, the Jacobian does not tell stability."""
    return (
        lingering(system, done.t, done.x, request.rtol, atol) if type(system) is System else np.zeros(len(atol), bool)
    )


def _unstable_rest(system: System, resting: Mask) -> str | None:
    if not resting.any():
        return None
    name = system.states[int(np.argmax(resting))]
    return f"{name} comes to rest where that is unstable, so whether and when it leaves depends on rounding errors."


def _check_start(system: System, x: Array, t: float) -> None:
    for name, rate in zip(system.states, system.rates(np.r_[x, t]), strict=True):
        if not np.isfinite(rate):
            raise InputError(
                f"The equation for {name} is infinite or undefined (NaN) at the initial state. "
                "Start elsewhere, or look for a division by zero, or a root or logarithm of a negative number."
            )
