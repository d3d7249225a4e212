"""What a result claims of cycles with resets, and of grazings.

A simulation with the events starts in the middle of the cycle's longest leg, and runs for one period. The differences
of such runs from nudged starts give the multipliers, in which the resets' delays are included without any formula.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from bifurc.arrays import Array
from bifurc.checks.verification.budget import Untestable
from bifurc.checks.verification.flows import Flow
from bifurc.checks.verification.subject import Parameters
from bifurc.checks.verification.targets import Target
from bifurc.integrate.ordinary import simulate_ordinary
from bifurc.integrate.request import Request
from bifurc.results.verification import Check

RTOL = 1e-12
NUDGES = (1e-6, 1e-7)  # of the scale; the multipliers must not depend on which is taken
SAME_MULTIPLIER = 0.01
NEUTRAL = 1e-3  # a multiplier this near the unit circle decides nothing
SAMPLES = 2000
SHIFTS = (1e-4, 1e-6)  # of the ranges, to each side of a grazing
LINEAR_RATIO = 0.04  # of the responses to those shifts: 0.01 if they are linear, and 0.1 if they go as the root
CRITICAL = {"LPC": 1.0, "BPC": 1.0, "PD": -1.0}
METHOD = "one period with the events, by solver"

Ranges = Mapping[str, tuple[float, float]]


@dataclass(frozen=True, eq=False)
class _Run:
    """The states of a simulation as rows, the instants at which events fired, and those events."""

    x: Array
    instants: list[float]
    firings: list[tuple[int, ...]]


def has_resets(flow: Flow, target: Target) -> bool:
    """Whether a cycle jumps, which its orbit shows by two rows with the same time. Without events that is rounding."""
    return bool(flow.subject.model.events) and bool(np.any(np.diff(target.t) == 0))


def reset_shape_check(flow: Flow, target: Target, low: Array, high: Array, claim: str) -> Check:
    """The orbit closes after the period, and has the extremes."""
    subject = flow.subject
    x = _run(flow, target, target.parameters).x
    swing = np.maximum((high - low) / subject.scale, flow.resolution.match)
    gaps = [
        subject.difference(x[-1], x[0]),
        *((x.min(axis=0) - low, x.max(axis=0) - high) * ~subject.angles / subject.scale),
    ]
    miss = float(np.abs(np.array(gaps) / swing).max())
    evidence = f"its end and extremes are off by {miss:.1g}; the tolerance is {flow.resolution.match:.1g}"
    return Check(claim, METHOD, miss < flow.resolution.match, evidence)


def reset_stability_check(flow: Flow, target: Target, stable: bool, claim: str) -> Check:
    """No nudge grows over a period, or one does."""
    largest = float(np.abs(_multipliers(flow, target)).max(initial=0))
    if abs(largest - 1) < NEUTRAL:
        raise Untestable("it is so nearly neutral that no disturbance would show it")
    return Check(claim, METHOD, (largest < 1) == stable, f"a disturbance changes up to {largest:.3g}-fold in a period")


def reset_point_check(flow: Flow, target: Target, kind: str, ranges: Ranges, claim: str) -> Check:
    """A cycle with resets has the critical multiplier of its kind; or a solution of any sort grazes a threshold."""
    if kind == "grazing":
        return _grazing_check(flow, target, ranges, claim)
    if kind not in (*CRITICAL, "NS"):
        raise Untestable("simulation has no test for such a point on a cycle with resets")
    multipliers = _multipliers(flow, target)
    if kind == "NS":
        misses = np.abs(np.abs(multipliers[multipliers.imag != 0]) - 1)
    else:
        misses = np.abs(multipliers - CRITICAL[kind])
    miss = float(misses.min(initial=np.inf))
    return Check(claim, METHOD, miss < SAME_MULTIPLIER, f"a multiplier is within {miss:.1g} of the critical value")


def _grazing_check(flow: Flow, target: Target, ranges: Ranges, claim: str) -> Check:
    """On the two sides other events fire, or the orbits differ by far more than in proportion to the shift."""
    if target.period is None:
        return _rest_on_threshold(flow, target, ranges, claim)
    for name, (low, high) in ranges.items():
        width = high - low
        gaps = []
        for shift in SHIFTS:
            below, above = (
                _run(flow, target, target.parameters | {name: target.parameters[name] + side * shift * width}, 2)
                for side in (-1, 1)
            )
            delays = [abs(first - second) for first, second in zip(below.instants, above.instants, strict=False)]
            gap = np.abs(flow.subject.difference(below.x[-1], above.x[-1])).max()
            gaps.append(max(gap, max(delays, default=0) / target.period))
        if below.firings != above.firings:
            return Check(claim, METHOD, True, f"other events fire as {name} changes by {SHIFTS[-1] * width:.1g}")
        if gaps[1] > LINEAR_RATIO * gaps[0] and gaps[1] > SHIFTS[-1]:
            return Check(claim, METHOD, True, f"the orbit does not depend smoothly on {name}")
    return Check(claim, METHOD, False, "the same events fire on both sides, and the orbit changes smoothly")


def _rest_on_threshold(flow: Flow, target: Target, ranges: Ranges, claim: str) -> Check:
    subject = flow.subject
    method = "the conditions at the equilibrium"
    times = np.linspace(0, subject.forcing_period(target.parameters) or 0.0, SAMPLES)
    for name, (low, high) in ranges.items():
        width = high - low
        held = []
        for side in (-1, 1):
            parameters = target.parameters | {name: target.parameters[name] + side * SHIFTS[0] * width}
            rest = subject.rest(parameters, target.x[0])
            if rest is None:
                raise Untestable("the equilibrium cannot be solved for on both sides")
            z = np.column_stack([np.tile(rest, (SAMPLES, 1)), times])
            held.append(subject.system(parameters).dynamics.conditions(z).any(axis=0).tolist())
        if held[0] != held[1]:
            return Check(claim, method, True, "an event's condition holds on one side alone")
    return Check(claim, method, False, "the same conditions hold on both sides")


def _multipliers(flow: Flow, target: Target) -> Array:
    """The nontrivial multipliers, from central differences of the period's map."""
    subject = flow.subject
    node = _quiet_node(target)
    rates = subject.system(target.parameters).rates(np.append(target.x[node], target.t[node])) / subject.scale
    moving = np.array([rate != 0 or _is_set(flow, name) for name, rate in subject.model.equations.items()])
    directions = np.eye(len(rates))[:, moving]
    if subject.period is None:
        directions = directions @ null_space((rates @ directions)[None])
    if not directions.size:
        return np.empty(0)
    found = []
    for size in NUDGES:
        columns = []
        for direction in directions.T:
            ahead, behind = (_run(flow, target, target.parameters, kick=side * size * direction) for side in (1, -1))
            if ahead.firings != behind.firings:
                raise Untestable("the smallest disturbance changes the order of its events")
            columns.append(subject.difference(ahead.x[-1], behind.x[-1]) / (2 * size))
        values = np.linalg.eigvals(directions.T @ np.column_stack(columns))
        found.append(values[np.argsort(np.abs(values))])
    if not np.allclose(np.abs(found[0]), np.abs(found[1]), SAME_MULTIPLIER / 2, SAME_MULTIPLIER / 2):
        raise Untestable("part of the cycle magnifies even the smallest disturbance beyond the linear range")
    return np.asarray(found[1])


def _is_set(flow: Flow, state: str) -> bool:
    """Whether an event changes a state by an amount, so that it is more than a flag."""
    values = [event.set[state] for event in flow.subject.model.events if state in event.set]
    return any(not value.is_Number for value in values)


def _quiet_node(target: Target) -> int:
    """The node nearest to the middle of the longest time without a reset."""
    edges = np.concatenate([target.t[:1], target.t[1:][np.diff(target.t) == 0], target.t[-1:]])
    longest = int(np.argmax(np.diff(edges)))
    return int(np.argmin(np.abs(target.t - edges[longest : longest + 2].mean())))


def _run(flow: Flow, target: Target, parameters: Parameters, periods: int = 1, kick: Array | float = 0.0) -> _Run:
    flow.budget.watch()
    subject = flow.subject
    node = _quiet_node(target)
    x = target.x[node] + kick * subject.scale
    model = subject.model.with_values({**parameters, **dict(zip(subject.names, x.tolist(), strict=True))})
    start = float(target.t[node])
    atol = RTOL * float(subject.scale.min()) / 10
    request = Request(start, start + periods * float(target.t[-1]), None, RTOL, atol, flow.budget.watch)
    run = simulate_ordinary(model, request, subject.system(parameters))
    if run.incomplete:
        raise Untestable("the simulation stopped within the period")
    instants = np.unique(np.concatenate(run.events)).tolist()
    firings = [tuple(event for event, times in enumerate(run.events) if instant in times) for instant in instants]
    return _Run(np.column_stack([run.states[name] for name in subject.names]), instants, firings)
