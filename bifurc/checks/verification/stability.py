"""Does a solution attract? Disturb it, and see whether the disturbance dies away.

An equilibrium of the solver is compared with the disturbed orbit directly. Otherwise a second, undisturbed orbit is
run beside it, and the part of their difference that is only a shift in time is left out.
"""

import math
from dataclasses import dataclass

import numpy as np

from bifurc.arrays import Array
from bifurc.checks.verification.budget import Untestable
from bifurc.checks.verification.flows import Flow
from bifurc.checks.verification.retrace import closes
from bifurc.checks.verification.targets import Target

WINDOWS, LOOKS = 4, 48  # a run is judged at the end of each quarter, by this many samples of the last period
FOLDINGS = 6.0  # the first attempt lasts this many times 1/|rate|
MOST_PERIODS = 24  # but no more periods than this, since a steady trend can decide sooner
TREND, STEADY = 1.5, 0.2  # a change by this factor decides, if the three rates behind it agree to this share
FAR = 5  # times `match`, and at least FAR_FLOOR: an orbit this far from the target has left it
FAR_FLOOR = 0.05
FLOOR = 0.1  # of a disturbance: on a cycle with much shear this may stay, as the square of the shift in time
FLUCTUATIONS = 3  # times `match`: two runs of a chaotic ensemble drift apart, but on an attractor by less than this
SHOVE = 4  # times `match`: a disturbance that stands out from those fluctuations
INSTANT = 1e-6  # of the period, for the direction of motion by a difference
FRACTIONS = np.sort(1 - (np.arange(LOOKS) * (math.sqrt(5) - 1) / 2) % 1)  # uneven, so no oscillation hides in them


@dataclass(frozen=True, eq=False)
class Fate:
    """What became of a disturbance.

    Attributes:
        factor: its last size over its first; for one that grew, its largest.
        at_once: whether it was out of the linear range within the first window.
        x: the disturbed orbit's samples in the last window.
    """

    attracts: bool
    factor: float
    duration: float
    at_once: bool
    x: Array

    def __str__(self) -> str:
        fold = float(f"{max(self.factor, 1 / self.factor):.2g}")
        size = "without bound" if math.isinf(fold) else f"{fold:,g}-fold"
        return f"a disturbance {'shrank' if self.attracts else 'grew'} {size} by t = {self.duration:.4g}"


def window_times(duration: float, period: float | None, windows: int = WINDOWS) -> Array:
    """A row of times for each window. Windows last whole periods, so that all rows are at the same phases."""
    length = duration / windows if period is None else period * math.ceil(duration / windows / period)
    return np.asarray(length * np.arange(1, windows + 1)[:, None] - (period or length) * (1 - FRACTIONS))


def fate(flow: Flow, target: Target, *, second: bool = False, period: float | None = None) -> Fate:
    """`second` asks for another opinion: a smaller disturbance in another direction, followed for longer.

    `period` is that of an equilibrium's oscillation, where it is known.
    """
    size = flow.resolution.kick / (3 if second and not flow.noisy else 1)
    kick = flow.subject.kick(target.x[0], size, seed=1 + second)
    duration, period = _first_duration(flow, target, period)
    duration = max(duration, WINDOWS * flow.subject.delay(target.parameters))
    contrast, far = flow.resolution.contrast, max(FAR * flow.resolution.match, FAR_FLOOR)
    for factor in flow.budget.attempts():
        times = window_times(duration * factor * (3 if second else 1), period)
        gaps, x = _gaps(flow, target, times, kick)
        levels = np.maximum(np.nan_to_num(gaps.max(axis=1), nan=np.inf, posinf=np.inf) / size, 1e-9)
        away = ~(target.distances(flow.subject, x[:, -1]) < far)
        # Along a cycle a disturbance may swell and shrink again, so growth counts only where it began.
        grown = levels if target.period is None else np.nan_to_num(gaps[:, -1], nan=np.inf, posinf=np.inf) / size
        end, at_once = float(times[-1, -1]), bool(away[0] or levels[0] * size > far / 10)
        levelled = target.period is not None and factor > 1 and levels[-1] < min(FLOOR, (1 + STEADY) * levels[1])
        if (
            (levels[-1] < 1 / contrast or levelled)
            and not away[-1]
            and (target.period is None or grown.max() < contrast)
        ):
            return Fate(True, float(levels[-1]), end, at_once, x[-1])
        if grown.max() > (FLUCTUATIONS * flow.resolution.match / size if flow.noisy else contrast) or away.any():
            return Fate(False, float(max(grown.max(), away.any() * far / size)), end, at_once, x[-1])
        if flow.noisy and (returned := _return_from_afar(flow, target, times, 1 + second)):
            return returned
        rates = np.diff(np.log(levels))
        if not flow.noisy and abs(rates.sum()) > math.log(TREND) and np.ptp(rates) < STEADY * abs(rates.mean()):
            return Fate(bool(rates.sum() < 0), math.exp(rates.sum()), end, at_once, x[-1])
    raise AssertionError("attempts ends with an error")


def confirmed_fate(flow: Flow, target: Target, stable: bool) -> Fate:
    """The fate, which contradicts `stable` only if a second disturbance does so too."""
    first = fate(flow, target)
    if first.attracts == stable:
        return first
    second = fate(flow, target, second=True)
    if second.attracts == stable:
        raise Untestable(f"two disturbances disagree: first {first}, then {second}")
    rates = target.exponents.real
    if stable and second.at_once and target.period is not None and len(rates) and rates.max() < 0:
        raise Untestable("part of the cycle magnifies even the smallest disturbance beyond the linear range")
    if not stable and target.period is not None and not flow.noisy and not closes(flow, target):
        raise Untestable("even an undisturbed orbit leaves it, and settles on something that lies close to it")
    return first


def _return_from_afar(flow: Flow, target: Target, times: Array, seed: int) -> Fate | None:
    """Where single oscillators are chaotic, a small disturbance is lost among the fluctuations. A large one is not."""
    size = SHOVE * flow.resolution.match
    kick = flow.subject.kick(target.x[0], size, seed)
    for way in (kick, -kick):
        if flow.subject.holds(target.parameters, (target.x[0] + way)[None]):
            gaps, x = _gaps(flow, target, times, way)
            near = target.distances(flow.subject, x[:, -1]).max() < size
            left = float(np.median(gaps[-1])) / size
            if near and left < 1 / SHOVE / 2 and gaps[-1].max() < size / 2:
                return Fate(True, left, float(times[-1, -1]), False, x[-1])
            break
    return None


def _first_duration(flow: Flow, target: Target, period: float | None) -> tuple[float, float | None]:
    rates, period = target.exponents, target.period or period
    if not len(rates) and period is None:
        rates = flow.subject.eigenvalues(target.parameters, target.x[0])
    leading = rates[np.argmax(rates.real)] if len(rates) else 0j
    if period is None and abs(leading.imag) > abs(leading.real):
        period = 2 * math.pi / abs(leading.imag)
    duration = FOLDINGS / abs(leading.real) if leading.real else math.inf
    if period is not None:
        return max(min(duration, MOST_PERIODS * period), WINDOWS * period), period
    return (duration if math.isfinite(duration) else 1.0), None


def _gaps(flow: Flow, target: Target, times: Array, kick: Array) -> tuple[Array, Array]:
    """The size of the disturbance at each time, and the disturbed states."""
    subject, parameters, shape = flow.subject, target.parameters, (*times.shape, len(kick))
    x = flow.run(target, parameters, times.ravel(), kick).reshape(shape)
    if target.period is None and not flow.noisy:
        return target.distances(subject, x), x
    if target.period is None or subject.period is not None:
        return np.linalg.norm(
            subject.difference(x, flow.run(target, parameters, times.ravel()).reshape(shape)), axis=-1
        ), x
    if subject.model.delayed:
        pairs = flow.run(target, parameters, np.stack([times - INSTANT * target.period, times], axis=-1).ravel())
        reference, motion = pairs[1::2].reshape(shape), (pairs[1::2] - pairs[::2]).reshape(shape)
    else:
        reference = flow.run(target, parameters, times.ravel()).reshape(shape)
        motion = subject.system(parameters).rates(np.concatenate([reference, times[..., None]], axis=-1))
    gap, motion = subject.difference(x, reference), motion / subject.scale
    # With a delay the state is the whole past, so one shift must serve for all of a window.
    axes = (-2, -1) if subject.model.delayed else (-1,)
    along = (gap * motion).sum(axes, keepdims=True) / np.maximum((motion**2).sum(axes, keepdims=True), 1e-300)
    return np.linalg.norm(gap - along * motion, axis=-1), x
