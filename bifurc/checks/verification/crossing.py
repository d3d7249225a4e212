"""Does the behaviour change across a special point? Simulate on both sides of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bifurc.arrays import Array
from bifurc.checks.verification.budget import Untestable
from bifurc.checks.verification.flows import Flow
from bifurc.checks.verification.reporting import observed, place
from bifurc.checks.verification.stability import fate, window_times
from bifurc.checks.verification.targets import Target, at_rest
from bifurc.results.verification import Check, Observation

APART, ALIKE = 2.5, 1.5  # one side strays this many times as far as the other, or less than this many
SETTLED, FLAT = 0.15, 0.02  # growth of that distance in the second half of a run: the near side's, and for a failure
NARROWER = 0.1  # of the offset, for a second look: a neighbouring change may lie inside the first
FOLD_PATIENCE, PATIENCE = 5.0, 4.0  # periods: over √offset to pass a fold's ghost, and over offset for slow growth
FOLDS = ("LP", "LPC", "SNIC")
LOOPS = ("HOM", "HET")
EXCHANGES = ("HB", "BP")


@dataclass(frozen=True, eq=False)
class Crossing:
    """A special point, and a way across it.

    Attributes:
        step: from the point to one side, for each free parameter. The other side is opposite.
        attracting: whether the directions that are not critical attract; None if that is not known.
        shift: how the equilibrium that passes through a branch point changes over `step`; None if that is not known.
        period: of a Hopf point's oscillation.
        is_cramped: whether another special point makes `step` so short that the two sides may well look alike.
    """

    kind: str
    target: Target
    step: dict[str, float]
    attracting: bool | None
    shift: Array | None = None
    period: float | None = None
    is_cramped: bool = False

    def sides(self, share: float) -> list[tuple[float, dict[str, float]]]:
        here = self.target.parameters
        return [(way, {name: here[name] + way * self.step[name] for name in here}) for way in (-share, share)]


def cross(flow: Flow, crossing: Crossing, claim: str) -> Check:
    """A point fails only if the sides are alike at two distances from it, and its solution should be an attractor."""
    others = crossing.target.others(crossing.kind)
    if crossing.attracting is False:
        if crossing.kind in LOOPS or others is None or not (others > 0).all() or flow.backwards is None:
            raise Untestable("it lies on a solution with an unstable direction, which hides it from simulation")
        flow, crossing = flow.backwards, replace(crossing, attracting=True, target=_reversed(crossing.target))
    test: Callable[..., tuple[bool, str, list[Observation]]] = _exchange if crossing.kind in EXCHANGES else _departure
    results = []
    for share in (1.0,) if flow.noisy else (1.0, NARROWER):
        try:
            results.append(test(flow, crossing, share))
        except _Unclear:
            if share != 1.0 or flow.noisy:
                raise
            continue
        if results[-1][0]:
            break
    passed, evidence, observations = results[-1]
    if not passed and not crossing.attracting:
        raise Untestable("nothing changed, but an unstable direction may hide it")
    if not passed and crossing.is_cramped and crossing.kind not in EXCHANGES:
        raise Untestable("another special point is so near that the two sides cannot be told apart")
    if not passed and crossing.kind == "BP" and crossing.shift is None:
        raise Untestable("the equilibrium that passes through it could not be told from the one that branches off")
    method = (
        "stability on both sides"
        if crossing.kind in EXCHANGES
        else "hysteresis"
        if crossing.kind in FOLDS
        else "departure on one side"
    )
    return Check(claim, f"{method}, by {flow.name}", passed, evidence, tuple(observations))


class _Unclear(Untestable):
    """A look from nearer by may decide."""


def _reversed(target: Target) -> Target:
    spectrum = target.spectrum
    if target.period is None:
        return replace(target, spectrum=None if spectrum is None else -spectrum)
    return replace(
        target, t=target.period - target.t[::-1], x=target.x[::-1], spectrum=None if spectrum is None else 1 / spectrum
    )


def _exchange(flow: Flow, crossing: Crossing, share: float) -> tuple[bool, str, list[Observation]]:
    """The equilibrium attracts on one side, and repels on the other."""
    targets = []
    for way, parameters in crossing.sides(share):
        x = flow.subject.rest(
            parameters, crossing.target.x[0] + way * (0 if crossing.shift is None else crossing.shift)
        )
        if x is None:
            raise _Unclear(f"no equilibrium was found beside it, at {place(parameters)}")
        targets.append(at_rest(parameters, x))
    fates = [fate(flow, target, second=share != 1.0, period=crossing.period) for target in targets]
    if flow.noisy and fates[0].attracts == fates[1].attracts:  # an ensemble has no look from nearer by
        fates = [fate(flow, target, second=True, period=crossing.period) for target in targets]
    pairs = list(zip(targets, fates, strict=True))
    evidence = "; ".join(f"at {place(target.parameters)} {found}" for target, found in pairs)
    observations = [
        observed(flow, target.parameters, found.x if found.attracts else target.x, found.attracts)
        for target, found in pairs
    ]
    return fates[0].attracts != fates[1].attracts, evidence, observations


def _departure(flow: Flow, crossing: Crossing, share: float) -> tuple[bool, str, list[Observation]]:
    """From the critical solution, an orbit stays near on one side, and goes much further on the other.

    At a parameter distance ε, it stays within √ε of a fold on the side that has solutions, and leaves on the other. At
    a doubling, a torus or a pitchfork it stays within ε on one side, and goes at least √ε on the other. On a regular
    solution the two sides are alike, and so they are where there is no solution at all.
    """
    subject, target, sides = flow.subject, crossing.target, [values for _, values in crossing.sides(share)]
    offset, fold, loop = share * flow.resolution.offset, crossing.kind in FOLDS, crossing.kind in LOOPS
    clock = target.period or max(_clock(flow, target, sides, offset), subject.delay(target.parameters))
    patience = clock * (FOLD_PATIENCE / math.sqrt(offset) if fold or loop else PATIENCE / offset)
    kick = subject.kick(target.x[0], flow.resolution.kick if fold or loop else offset / 10, seed=1)
    was_flat = False
    for factor in flow.budget.attempts():
        duration = factor * max(min(patience / 3, 32 * clock), 16 * clock)
        times = window_times(duration, target.period, windows=8)
        runs, distances = zip(*(_strays(flow, target, values, times, kick) for values in sides), strict=True)
        reach = np.maximum.accumulate(np.maximum(distances, flow.resolution.kick), axis=1)
        near, growth = int(np.argmin(reach[:, -1])), np.nan_to_num(reach[:, -1] / reach[:, 3] - 1, posinf=np.inf)
        ratio = float(np.nan_to_num(reach[1 - near, -1] / reach[near, -1], nan=1.0))
        flat, passed = (
            bool((growth < (SETTLED if flow.noisy else FLAT)).all()),
            ratio > APART and growth[near] < SETTLED,
        )
        if passed or (flat and was_flat and duration >= patience):
            break
        was_flat = flat
    if not passed and ratio > ALIKE:
        raise _Unclear("the two sides differ, but too little to be sure")
    evidence = "; ".join(
        f"at {place(values)} the orbit {'escapes' if math.isinf(far) else f'strays by {far:.2g}'}"
        for values, far in zip(sides, reach[:, -1], strict=True)
    )
    settled = [(values, x[-1]) for values, x in zip(sides, runs, strict=True) if np.isfinite(x[-1]).all()]
    return bool(passed), evidence, [observed(flow, values, x, True) for values, x in settled]


def _strays(flow: Flow, target: Target, values: dict[str, float], times: Array, kick: Array) -> tuple[Array, Array]:
    """The states at `times`, and in each window their largest distance from the target."""
    subject = flow.subject
    if target.period is not None and (subject.model.delayed or len(kick) == 1):
        lag = target.period / 4
        x, earlier = flow.run(target, values, np.array([times, times - lag]).ravel(), kick).reshape(2, *times.shape, -1)
        distances = target.lagged_distances(subject, x, earlier, lag)
    else:
        x = flow.run(target, values, times.ravel(), kick).reshape(*times.shape, -1)
        distances = target.distances(subject, x)
    return x, np.nan_to_num(distances, nan=np.inf, posinf=np.inf).max(axis=1)


def _clock(flow: Flow, target: Target, sides: list[dict[str, float]], offset: float) -> float:
    """The time in which the orbit moves by the offset, or if it is longer, in which the other directions settle."""
    subject, x = flow.subject, target.x[0]
    speeds = [np.linalg.norm(subject.system(values).rates(np.r_[x, 0.0]) / subject.scale) for values in sides]
    rates = np.sort(np.abs(subject.eigenvalues(target.parameters, x).real))[1:]
    clock = max(offset / np.float64(np.mean(speeds)), 1 / rates.min(initial=np.inf))
    if not 0 < clock < math.inf:
        raise Untestable("the parameter does not move the equilibrium there")
    return float(clock)
