"""Simulate an ordinary or forced model: keep the samples, and say why a run ends early."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bifurc.arrays import Array
from bifurc.errors import InputError, Interrupted
from bifurc.model.model import Model
from bifurc.results.values import Trajectory
from bifurc.simulation.edges import stops
from bifurc.simulation.request import MOST_VALUES, Request
from bifurc.simulation.stepping import Stuck, steps
from bifurc.simulation.system import System

MOST_STEPS = 10_000_000
WINDOW = 20_000  # steps between looks at the progress
CRAWL = 1e-5  # of the span: a run that gains less in a window would need a hundred times MOST_STEPS
INFINITY = 1e100  # times a state's size: its cube is still a double
GROWN, BURST = 10.0, 1e-8  # a state has blown up if it is GROWN times its size, and grows by itself in BURST times t
RUNAWAY = 1e12  # times a state's size: a state that is beyond this and still doubling is on its way to infinity
SMALL = 1e-3  # of a state's size: its error is relative above this, and absolute below
DOMAIN_SLACK = 1e-6  # of how far an inequality varies along the orbit


@dataclass(frozen=True)
class _Run:
    """`peak` is the largest size of each state at any step, and `stopped` says why the run ended early."""

    t: Array
    x: Array
    peak: Array
    stopped: str | None = None
    escaped: bool = False
    interrupted: bool = False


def simulate_ordinary(model: Model, request: Request) -> Trajectory:
    system = System(model)
    x = np.array([model.initial.get(state, 0.0) for state in model.states])
    _check_start(system, x, request.start)
    times = stops(system, request.start, request.end)
    size = np.where(x == 0, 1, np.abs(x))
    run = _run(system, times, x, size, request)
    # A state that starts at 0 shows its size only by moving. If it is tiny, the first run did not resolve it.
    if request.atol is None and not run.stopped and (tiny := (run.peak > 0) & (run.peak < SMALL * size)).any():
        finer = _run(system, times, x, np.where(tiny, run.peak, size), request)
        if finer.interrupted or not finer.stopped:  # it stops where the state is only rounding noise around 0
            run = finer
    growth = None if run.stopped else _growth(system, run, size)
    notes = filter(None, [growth, _departure(model, system, run)])
    states = dict(zip(model.states, np.ascontiguousarray(run.x.T), strict=True))
    incomplete = (run.stopped,) if run.stopped else ()
    trajectory = Trajectory(run.t, states, model, run.escaped or bool(growth), incomplete, tuple(notes))
    if run.interrupted:
        raise Interrupted(trajectory)
    return trajectory


def _check_start(system: System, x: Array, t: float) -> None:
    for name, rate in zip(system.states, system.rates(np.r_[x, t]), strict=True):
        if not np.isfinite(rate):
            raise InputError(
                f"The equation for {name} is infinite or undefined (NaN) at the initial state. "
                "Start elsewhere, or look for a division by zero, or a root or logarithm of a negative number."
            )


def _run(system: System, times: Array, x: Array, size: Array, request: Request) -> _Run:
    atol = request.rtol * SMALL * size if request.atol is None else np.full(len(x), request.atol)
    samples, peak, far = _Samples(request, x), np.abs(x), INFINITY * np.maximum(size, 1)
    t = mark = request.start

    def ended(stopped: str | None = None, escaped: bool = False) -> _Run:
        del samples.t[len(samples.x) :]  # Ctrl-C can come between a time and its state
        samples.keep(t, x)
        return _Run(np.array(samples.t), np.array(samples.x), peak, stopped, escaped)

    try:
        for count, step in enumerate(steps(system, times, x, request.rtol, atol), 1):
            samples.take(step.t, step.x, step.within)
            t, x = step.t, step.x
            np.maximum(peak, np.abs(x), out=peak)
            if (peak > far).any():
                return ended(_escape(system, t, x, size), escaped=True)
            if count % WINDOW:
                continue
            if t - mark < CRAWL * (request.end - request.start):
                return ended(*_diagnosis(system, t, x, size, peak, undefined=False))
            if count >= MOST_STEPS or len(samples.t) * len(x) > MOST_VALUES:
                return ended(f"The run stopped at t = {t:.10g}, after {count:,} steps. Go on from its last state.")
            mark = t
            request.progress(f"t = {t:.6g} of {request.end:.6g}")
    except Stuck as stuck:
        return ended(*_diagnosis(system, t, x, size, peak, stuck.undefined))
    except KeyboardInterrupt:
        return replace(ended(f"The run was interrupted at t = {t:.10g}."), interrupted=True)
    return ended()


class _Samples:
    """Each step's end, or the times that were asked for."""

    def __init__(self, request: Request, x: Array) -> None:
        self.t, self.x = [request.start], [x]
        self._wanted = request.samples

    def take(self, t: float, x: Array, within: Callable[[Array], Array]) -> None:
        if self._wanted is None:
            self.keep(t, x)
        elif len(self.t) < len(self._wanted) and self._wanted[len(self.t)] <= t:
            times = self._wanted[len(self.t) : np.searchsorted(self._wanted, t, side="right")]
            self.t.extend(times.tolist())
            self.x.extend(within(times))

    def keep(self, t: float, x: Array) -> None:
        """Steps that the time cannot tell apart leave their last state, but never displace the initial one."""
        if t > self.t[-1]:
            self.t.append(t)
            self.x.append(x)
        elif len(self.t) > 1:
            self.x[-1] = x


def _escape(system: System, t: float, x: Array, size: Array) -> str:
    index = int(np.argmax(np.abs(x) / size))
    return f"The orbit escapes to infinity: {system.states[index]} reached {x[index]:.3g} at t = {t:.10g}."


def _diagnosis(system: System, t: float, x: Array, size: Array, peak: Array, undefined: bool) -> tuple[str, bool]:
    """Why the solver cannot go on, and whether that is an escape."""
    rates = system.rates(np.r_[x, t])
    if np.any((np.abs(x) > GROWN * size) & (np.abs(x) >= peak) & (rates / x > 1 / (BURST * abs(t)))):
        return _escape(system, t, x, size), True
    if undefined:
        cause = "the equations become undefined (NaN). Look for a root or logarithm of a negative number"
    elif system.switches is not None:
        cause = "its steps became too short. If the orbit slides along a jump in the equations, smooth the jump"
    else:
        cause = "its steps became too short. Look for a division by zero, or simulate a shorter time"
    return f"The solver stopped at t = {t:.10g}, where {cause}.", False


def _growth(system: System, run: _Run, size: Array) -> str | None:
    """An escape too slow to end the run."""
    late = run.t >= run.t[0] + 0.9 * (run.t[-1] - run.t[0])
    recent, earlier = np.abs(run.x[late]).max(axis=0), np.abs(run.x[~late]).max(axis=0)
    for name, now, before, unit in zip(system.states, recent, earlier, np.maximum(size, 1), strict=True):
        if now > RUNAWAY * unit and now > 2 * before:
            return f"The orbit seems to escape to infinity: |{name}| has reached {now:.3g}, and is still growing."
    return None


def _departure(model: Model, system: System, run: _Run) -> str | None:
    if not model.domain:
        return None
    room = system.room(np.column_stack([run.x, run.t]))
    times, bounds = np.nonzero(room < -DOMAIN_SLACK * np.abs(room).max(axis=0))
    if not len(times):
        return None
    return f"The orbit is outside the model's domain, {model.domain[bounds[0]]}, first at t = {run.t[times[0]]:.6g}."
