"""Turn the outcomes of a scan into the `attractors` of a result."""

import math
from collections.abc import Sequence

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.kernels import bounds_of
from bifurc.continuation.corrector import correct
from bifurc.continuation.unknowns import PARAMETER, unit_vector
from bifurc.cycles.system import cycle_of
from bifurc.equilibria.root_finding import newton
from bifurc.problem.kinds import Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances import scan as tolerances
from bifurc.results.attractors import Attractor
from bifurc.results.values import Branch
from bifurc.search.samples import interpolate
from bifurc.search.scan.outcome import Description, Fate, Outcome
from bifurc.search.scan.stretch import Stretch, peak_rows, peak_values


def describe(stretch: Stretch, value: float, fate: Fate, period: float | None) -> Description:
    """What a stretch shows of an attractor, in all the model's states. An angle that winds goes from −π to π."""
    field = stretch.problem.field
    u = np.array([value])
    shown = stretch if period is None else stretch.last(period)
    bounds = bounds_of(np.ascontiguousarray(shown.x))
    middle = bounds.mean(axis=0)
    states = stretch.problem.lift(shown.x + (field.wrapped(middle) - middle), u)
    low, high = bounds_of(np.ascontiguousarray(states))
    if fate in (Fate.REST, Fate.ESCAPE):
        return Description(low, high)
    peaks = []
    for index, values in enumerate(np.ascontiguousarray(states.T)):
        maxima = peak_values(shown.t, values, peak_rows(values))
        high[index] = maxima.max(initial=high[index])
        low[index] = -peak_values(shown.t, -values, peak_rows(-values)).max(initial=-low[index])
        peaks.append(maxima[-tolerances.MAX_PEAKS_KEPT :])
    if stretch.forcing_period:
        times = shown.stroboscopic_times()[-tolerances.MAX_PEAKS_KEPT :]
        peaks = list(stretch.problem.lift(field.wrapped(interpolate(shown.t, shown.x, times)), u).T)
    winds = np.array(field.kept)[stretch.angles & (np.ptp(bounds, axis=0) >= 2 * math.pi)]
    low[winds], high[winds] = -math.pi, math.pi
    for index in winds:
        peaks[index] = np.angle(np.exp(1j * peaks[index]))
    if period is None:
        return Description(low, high, None, stretch.is_bursting, peaks)
    return Description(low, high, *stretch.spiking_pattern(period), peaks)


def attractor_entry(
    problem: ContinuationProblem, value: float, outcome: Outcome, branches: Sequence[Branch] = ()
) -> Attractor:
    """An outcome as a result shows it, with the index of the branch among these on which it lies."""
    u = np.array([value])
    x = outcome.launch.x
    lyapunov = outcome.lyapunov
    description = outcome.description
    if description is None and outcome.fate == Fate.REST:
        z = problem.z(x, u)
        if newton(problem.field, z, problem.scale):
            x = z[: problem.field.n]
        lyapunov = float(problem.field.spectrum(problem.z(x, u))[0].real)
        state = problem.lift(problem.field.wrapped(x), u)
        description = Description(state, state)
    elif description is None and outcome.point is not None:
        description = _describe_cycle(problem, outcome)
    elif description is None:
        description = Description(problem.lift(x, u), problem.lift(x, u))
    if outcome.fate == Fate.CYCLE and not problem.field.forced:
        lyapunov = 0.0  # along the flow
    names = problem.field.model.states
    return Attractor(
        problem.named_parameters(u),
        str(outcome.fate),
        outcome.period,
        lyapunov,
        dict(zip(names, description.low.tolist(), strict=True)),
        dict(zip(names, description.high.tolist(), strict=True)),
        _branch_index(problem, value, outcome, description, branches),
        problem.named_state(x, u),
        description.spikes,
        description.bursting,
        dict(zip(names, description.peaks, strict=False)),
    )


def _describe_cycle(problem: ContinuationProblem, outcome: Outcome) -> Description:
    assert outcome.point is not None and outcome.period is not None
    cycle = cycle_of(outcome.point)
    low, high = cycle.extremes()
    if (low[problem.nonnegative] < 0).any():  # it was interpolated between two steps, and a steep flank has moved
        u = outcome.point.u
        cycle = cycle_of(correct(outcome.point.system, u, unit_vector(len(u), PARAMETER)) or outcome.point)
        low, high = cycle.extremes()
    x = cycle.plain.x
    rising = np.diff(cycle.plain.closed, axis=0) > 0
    if np.count_nonzero(rising[:-1] != rising[1:], axis=0).max() <= 2:  # no state turns more than twice
        return Description(low, high, spikes=1)
    shares = np.interp(np.arange(len(x)) * len(cycle.mesh) / len(x), np.arange(len(cycle.times)), cycle.times)
    rounds = np.arange(3)
    t = outcome.period * (rounds[:, None] + shares).ravel()
    stretch = Stretch(problem, t, np.vstack([x + count * cycle.advance for count in rounds]), 0.0)
    return Description(low, high, *stretch.spiking_pattern(outcome.period))


def _branch_index(
    problem: ContinuationProblem, value: float, outcome: Outcome, description: Description, branches: Sequence[Branch]
) -> int | None:
    """The branch whose stable solution at this value is nearest to a rest or a cycle, if it is that solution."""
    kind = {Fate.REST: Kind.EQUILIBRIUM, Fate.CYCLE: Kind.CYCLE}.get(outcome.fate)
    name = problem.field.free[problem.active[PARAMETER]]
    kept = problem.field.kept
    sizes = outcome.extent.sizes[: len(kept)]
    best = None
    least = math.inf if outcome.branch is not None else tolerances.SAME_SOLUTION
    for index, branch in enumerate(branches):
        if branch.kind != kind:
            continue
        gaps = branch.parameters[name] - value
        for step in np.flatnonzero((gaps[:-1] * gaps[1:] <= 0) & (branch.stable[:-1] | branch.stable[1:])):
            share = gaps[step] / (gaps[step] - gaps[step + 1] or 1)
            distance = 0.0
            for table, own in (
                (branch.min or branch.states, description.low),
                (branch.max or branch.states, description.high),
            ):
                assert table is not None
                there = _between(np.array([column[step : step + 2] for column in table.values()]).T, share)
                distance = max(
                    distance, float((np.abs(problem.field.difference(there[kept], own[kept])) / sizes).max())
                )
            if outcome.period and branch.period is not None:
                distance = max(
                    distance, abs(math.log(_between(branch.period[step : step + 2], share) / outcome.period))
                )
            if distance < least:
                best, least = index, distance
    return best


def _between(ends: Array, share: float) -> Array:
    return (1 - share) * ends[0] + share * ends[1]
