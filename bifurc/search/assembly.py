"""Turn traced curves into the branches of a result."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from bifurc.arrays import Array
from bifurc.checks.branch_report import report_on_branch
from bifurc.checks.diagnostics import Diagnostics, curve_name
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.model_system import Solution, system_of
from bifurc.continuation.traced import FIRST, LAST, SIDES, TracedBranch
from bifurc.continuation.unknowns import PARAMETER
from bifurc.equilibria.spectrum import hopf_frequency
from bifurc.problem.kinds import End, Kind, Unresolved
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.parameter_range import EDGE_SINGULARITY_DISTANCE, RANGE_OVERSHOOT
from bifurc.problem.tolerances.search import MAX_LINK_DISTANCE
from bifurc.results.values import Branch, Orbit
from bifurc.results.warnings import WarningCode
from bifurc.search.solution_distance import parameter_values, solution_distance

SpecialSolutions = list[tuple[str, Solution]]
"""Each special point's kind, and the point as a step of a branch."""


def assemble_branches(
    problem: ContinuationProblem, traced: list[TracedBranch], special_points: list[CurvePoint], diagnostics: Diagnostics
) -> tuple[Branch, ...]:
    """The parts of the traced curves that lie in the range, each drawn on to the special points at which it ends."""
    special: SpecialSolutions = []
    for point in special_points:
        with diagnostics.guard(f"Branches may stop short of a {point.kind} point."):
            special.append((point.special_kind, system_of(point).solution(point)))
    branches: list[Branch] = []
    for curve in traced:
        with diagnostics.guard(f"A {curve_name(curve.kind)} was traced, but is missing."):
            branches += _parts(problem, curve, special, diagnostics)
    return tuple(branches)


def _parts(
    problem: ContinuationProblem, curve: TracedBranch, special: SpecialSolutions, diagnostics: Diagnostics
) -> Iterator[Branch]:
    points = [point for point in curve.points if point.kind != Unresolved.ZERO]
    for run in _runs_in_range(points, closed=curve.ends[FIRST] == End.CLOSED):
        if len(run) < 2 or all(point.depth < EDGE_SINGULARITY_DISTANCE for point in run):
            continue
        steps = [system_of(point).solution(point) for point in run]
        ends: list[str] = []
        for side in SIDES:
            last = run[side]
            end = last.kind or End.BOUNDARY
            if last is points[side]:
                end = curve.ends[side]
            ends.append(end)
            if not isinstance(end, Kind) or end.row.infinite_period or last.kind == end:
                continue
            if link := _step_at_end(problem, steps[side], end, special):
                steps.insert(0 if side == FIRST else len(steps), link)
            elif curve.kind == end == Kind.PD:
                opening = "Within a cascade, a curve of doublings ends where it all but meets the one before, near"
                diagnostics.note(opening, problem, last.u)
            elif last.depth > RANGE_OVERSHOOT:
                opening = "A branch ends at a point that is not listed, near"
                report_on_branch(diagnostics, WarningCode.MISSED_POINT, opening, last, curve, end)
        yield _branch(problem, curve.kind, steps, (ends[FIRST], ends[LAST]))


def _runs_in_range(points: list[CurvePoint], closed: bool) -> list[list[CurvePoint]]:
    """The stretches of a curve within the range. On a closed curve the first and the last may be one."""
    runs = [list(run) for inside, run in groupby(points, key=lambda point: point.inside) if inside]
    if closed and len(runs) > 1 and points[FIRST].inside and points[LAST].inside:
        runs = [runs[-1][:-1] + runs[0], *runs[1:-1]]
    return [part for run in runs for part in _cut_at_pitchforks(run)]


def _cut_at_pitchforks(run: list[CurvePoint]) -> list[list[CurvePoint]]:
    """Cut a curve wherever it turns back at a branch point, since its two halves are then mirror images."""
    cuts = [0]
    for index in range(1, len(run) - 1):
        before, here, after = (point.u[PARAMETER] for point in run[index - 1 : index + 2])
        if run[index].kind in (Kind.BP, Kind.BPC) and (before - here) * (after - here) > 0:
            cuts.append(index)
    cuts.append(len(run) - 1)
    return [run[first : last + 1] for first, last in pairwise(cuts)]


def _step_at_end(
    problem: ContinuationProblem, last: Solution, kind: Kind, special: SpecialSolutions
) -> Solution | None:
    """The special point of this kind beside a branch's last step, as one more step of that branch."""
    near = [
        solution
        for other, solution in special
        if other == kind
        and solution_distance(problem, last, solution) < MAX_LINK_DISTANCE
        and _periods_agree(kind, solution, last)
    ]
    point = min(near, key=lambda solution: solution_distance(problem, last, solution), default=None)
    if point is None or not problem.box.holds(parameter_values(point)[problem.active]):
        return None
    if last.period is None:
        return replace(point, period=None)
    if last.orbit is None:  # a Hopf curve, whose period is infinite at a Bogdanov–Takens point
        return replace(point, period=math.nan) if kind == Kind.BT else point
    if point.orbit is None:
        return _as_cycle(point, list(last.orbit.states), last.period)
    if kind in (Kind.PD, Kind.GPD):
        return _doubled(point, point.orbit)
    return point


def _periods_agree(kind: Kind, point: Solution, last: Solution) -> bool:
    """Whether the cycles that are born at a PD, GPD or HB point have the period of a branch's last step."""
    if kind in (Kind.PD, Kind.GPD) and last.period and point.period:
        return abs(math.log(2 * point.period / last.period)) < MAX_LINK_DISTANCE
    if kind == Kind.HB and last.period:
        return abs(hopf_frequency(point.spectrum) * last.period / (2 * math.pi) - 1) < MAX_LINK_DISTANCE
    return True


def _doubled(point: Solution, orbit: Orbit) -> Solution:
    """A cycle that is run through twice, which squares its multipliers."""
    states = {name: np.concatenate([values[:-1], values]) for name, values in orbit.states.items()}
    twice = Orbit(np.concatenate([orbit.t[:-1], orbit.t + orbit.t[-1]]), states)
    return replace(point, orbit=twice, period=2 * orbit.t[-1], spectrum=point.spectrum**2)


def _as_cycle(point: Solution, names: list[str], nearby_period: float) -> Solution:
    """An equilibrium as a cycle of no amplitude.

    Its period T is that of the eigenvalue which fits `nearby_period`, and its multipliers are exp(λT) of the others.
    """
    states = {name: np.full(2, value) for name, value in zip(names, point.low, strict=True)}
    if math.isnan(nearby_period):  # a homoclinic orbit
        return replace(point, period=nearby_period, orbit=Orbit(np.array([0.0, 1.0]), states))
    critical = int(np.argmin(np.abs(point.spectrum - 2j * math.pi / nearby_period)))
    period = 2 * math.pi / abs(point.spectrum[critical].imag)
    multipliers = np.exp(np.delete(point.spectrum, critical) * period)
    return replace(point, period=period, orbit=Orbit(np.array([0, period]), states), spectrum=multipliers)


def _branch(problem: ContinuationProblem, kind: Kind, steps: list[Solution], ends: tuple[str, str]) -> Branch:
    """The steps as columns."""
    field = problem.field
    period = None
    if any(step.period is not None for step in steps):
        period = np.array([step.period for step in steps], dtype=float)
    branch = Branch(
        kind,
        dict(zip(field.free, np.array([parameter_values(step) for step in steps]).T, strict=True)),
        ends,
        stable=np.array([bool(step.stable) for step in steps]),
        stability_known=np.array([step.stable is not None for step in steps]),
        period=period,
        spectrum=_padded([step.spectrum for step in steps]),
        physical=np.array([problem.is_physical(step.low, step.high) for step in steps]),
    )
    low = dict(zip(field.model.states, np.array([step.low for step in steps]).T, strict=True))
    if orbits := tuple(step.orbit for step in steps if step.orbit is not None):
        high = dict(zip(field.model.states, np.array([step.high for step in steps]).T, strict=True))
        return replace(branch, min=low, max=high, orbits=orbits)
    phases = {place: low[name] for name, place in field.angles.items()}
    for name, place in field.angles.items():
        leader = phases[field.winding.leaders[place]]
        low[name] = low[name] + field.winding.turns[place] * (_centred(np.unwrap(leader)) - leader)
    return replace(branch, states=low)


def _centred(angles: Array) -> Array:
    """The angles less the whole turns that bring their mean into (−π, π]."""
    return angles - 2 * math.pi * math.ceil(angles.mean() / (2 * math.pi) - 0.5 - 1e-9)


def _padded(spectra: list[Array]) -> Array:
    """The spectra as rows of one table. Those of a delay equation are cut off at varying lengths, and NaN fills up."""
    table = np.full((len(spectra), max(map(len, spectra))), complex(math.nan, math.nan))
    for row, spectrum in zip(table, spectra, strict=True):
        row[: len(spectrum)] = spectrum
    return table
