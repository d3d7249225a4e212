"""Is a solution where it is said to be? Start on it, and see whether the simulation stays on it."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from bifurc.arrays import Array
from bifurc.checks.verification.budget import Untestable
from bifurc.checks.verification.flows import Flow
from bifurc.checks.verification.targets import Target

PIECES = (1, 6, 36, 216)  # an unstable cycle is followed in pieces, since it magnifies errors over a whole period
CONCLUSIVE_PIECES = 36  # a miss in fewer may come from a passage by a saddle, whose time no nudge is sure to change
SAMPLES = 1200  # in a period, beside the cycle's own nodes
CLEAR = 2.5  # times `match`: a miss between 1 and this is neither agreement nor disagreement
NUDGE = 0.01  # of `match`: about the error of the cycle's nodes and of its parameters
SMALL_STATE = 0.1  # a state that hardly takes part in the cycle is judged by this share of the largest amplitude


@dataclass(frozen=True, eq=False)
class Retraced:
    """`miss` is the larger of the gap after one period and the error of the extremes, beside the cycle's amplitude.

    `x` has the samples of the simulated period.
    """

    agrees: bool
    miss: float
    pieces: int
    x: Array


def retrace(flow: Flow, target: Target, low: Array, high: Array) -> Retraced:
    """Follow the cycle for the period that is claimed, and compare its end and its extremes with the claim.

    It disagrees only if it does so in many pieces too, and by more than the errors of its nodes could explain.
    """
    match = flow.resolution.match
    unit = _unit(flow, low, high)
    for pieces in PIECES[:2] if flow.noisy else PIECES:
        found, first, last = _follow(flow, target, low, high, pieces)
        if found.agrees:
            return found
        if flow.noisy:
            magnified, gap = _magnification(flow, target, first, last, match / CLEAR, unit)
            trusted = magnified < max(gap, match)
            if trusted and found.miss >= CLEAR * match and magnified < match:
                return found
        elif pieces >= CONCLUSIVE_PIECES:
            last = _first_departure(flow, target, first, last, unit)
            magnified, gap = _magnification(flow, target, first, last, NUDGE * match * float(unit.min()), unit)
            trusted = magnified < max(gap, match) / CLEAR
            if trusted and found.miss >= CLEAR * match:
                return found
            if trusted:
                break
    if not trusted:
        raise Untestable("the cycle magnifies errors too much to be followed")
    raise Untestable(f"the simulation misses it by {found.miss:.1g}, which is too near the tolerance of {match:.1g}")


def closes(flow: Flow, target: Target) -> bool:
    """Whether the orbit from the cycle's first node stays on it for a whole period."""
    found, _, _ = _follow(flow, target, target.x.min(axis=0), target.x.max(axis=0), 1)
    return found.miss < CLEAR * flow.resolution.match


def _unit(flow: Flow, low: Array, high: Array) -> Array:
    """For each state, the scaled length of which a miss is a share."""
    if flow.noisy:
        return np.ones(len(low))
    amplitudes = (high - low) / flow.subject.scale
    return np.asarray(np.maximum(amplitudes, max(SMALL_STATE * amplitudes.max(), 1e-4)))


def _follow(flow: Flow, target: Target, low: Array, high: Array, pieces: int) -> tuple[Retraced, int, int]:
    """The cycle followed in so many pieces, and the first and the last node of the piece that misses most."""
    subject = flow.subject
    unit = _unit(flow, low, high)
    nodes = np.unique(np.linspace(0, len(target.t) - 1, pieces + 1).astype(int))
    runs = [_piece(flow, target, first, last, pieces) for first, last in pairwise(nodes)]
    gaps = _gaps(flow, np.array([run[-1] for run in runs]), target.x[nodes[1:]], unit)
    x = np.concatenate(runs)
    extremes = np.abs([x.min(axis=0) - low, x.max(axis=0) - high]) / subject.scale / unit * ~subject.angles
    miss = float(max(gaps.max() if flow.noisy else gaps.sum(), np.nan_to_num(extremes, nan=np.inf).max()))
    worst = int(np.argmax(gaps))
    return Retraced(miss <= flow.resolution.match, miss, len(runs), x), int(nodes[worst]), int(nodes[worst + 1])


def _gaps(flow: Flow, x: Array, y: Array, unit: Array) -> Array:
    """For each row, the largest difference between the states."""
    gaps = np.abs(flow.subject.difference(x, y) / unit).max(axis=-1)
    return np.asarray(np.nan_to_num(gaps, nan=np.inf, posinf=np.inf))


def _first_departure(flow: Flow, target: Target, first: int, last: int, unit: Array) -> int:
    """The node at which the orbit from the first is first clearly off the cycle; or else the last.

    Later on, orbits that have left a canard draw together again, and no longer show how it magnifies errors.
    """
    x = flow.run(target, target.parameters, target.t[first + 1 : last + 1] - target.t[first], node=first)
    off = np.flatnonzero(_gaps(flow, x, target.x[first + 1 : last + 1], unit) > CLEAR * flow.resolution.match)
    return first + 1 + int(off[0]) if len(off) else last


def _magnification(flow: Flow, target: Target, first: int, last: int, size: float, unit: Array) -> tuple[float, float]:
    """How far a nudge of this size at the first node moves the orbit at the last; and its gap from the cycle there.

    The solver also nudges the parameters. Orbits draw together before a canard, so those alone decide its course.
    """
    kick = flow.subject.kick(target.x[first], size, seed=1)
    plain = _piece(flow, target, first, last, PIECES[-1])[-1]
    nudged = [_piece(flow, target, first, last, PIECES[-1], kick)[-1]]
    if not flow.noisy:
        parameters = {name: value * (1 + NUDGE * flow.resolution.match) for name, value in target.parameters.items()}
        nudged.append(_piece(flow, replace(target, parameters=parameters), first, last, PIECES[-1], -kick)[-1])
    return float(_gaps(flow, np.array(nudged), plain, unit).max()), float(_gaps(flow, plain, target.x[last], unit))


def _piece(flow: Flow, target: Target, first: int, last: int, pieces: int, kick: Array | float = 0.0) -> Array:
    """The nodes are dense where the cycle is fast, so samples between them catch a spike's tip."""
    t = target.t[first : last + 1] - target.t[first]
    between = np.interp(np.linspace(0, len(t) - 1, max(SAMPLES // pieces, 4 * len(t))), np.arange(len(t)), t)
    if flow.noisy:  # uneven samples would make an ensemble change its step at each
        between = np.linspace(0, t[-1], SAMPLES // 3)
    return flow.run(target, target.parameters, np.r_[between[1:-1], t[-1]], kick, first)
