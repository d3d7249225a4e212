"""Report what is amiss on a traced branch: an early end, unknown stability, or a special point that it lacks."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from bifurc.checks.diagnostics import Diagnostics, curve_name, place_of_point
from bifurc.checks.explosions import is_met_in_explosion, is_within_explosion
from bifurc.checks.invariants.unstable_count import certain_count, unexplained_stretches
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.model_system import system_of
from bifurc.continuation.traced import SIDES, TracedBranch
from bifurc.continuation.unknowns import PARAMETER
from bifurc.problem.kinds import End, Kind, Unresolved
from bifurc.problem.tolerances.parameter_range import RANGE_OVERSHOOT
from bifurc.problem.tolerances.search import MAX_UNKNOWN_STEPS
from bifurc.results.warnings import WarningCode

UNPHYSICAL = "On an unphysical branch,"
ON_MINOR_BRANCH = "Beyond the stable stretch of a burst, a periodic window or a locked torus,"
IN_CASCADE = "Within a cascade of unstable cycles,"
IN_EXPLOSION = "Where the parameter all but stands still, as in a canard explosion,"
AMID_SADDLES = "Between cycles that are equally unstable,"


def report_branch(diagnostics: Diagnostics, branch: TracedBranch, branches: Sequence[TracedBranch] = ()) -> None:
    """Add the warnings and the notes on one of the `branches` of a diagram or a slice, or on one curve of a plane."""
    with diagnostics.guard(f"A {curve_name(branch.kind)} could not be checked."):
        _report_early_ends(diagnostics, branch, branches)
        _report_unknown_stability(diagnostics, branch)
        _report_missed_points(diagnostics, branch)
        _report_blur(diagnostics, branch)


def report_at(
    diagnostics: Diagnostics,
    code: WarningCode,
    opening: str,
    point: CurvePoint,
    branch: TracedBranch | None = None,
    kind: Kind | None = None,
) -> None:
    """Warn of trouble at a point of a branch; or note it, if it is among solutions that nobody will observe."""
    problem = system_of(point).problem
    if setting := unobservable_setting(point, branch):
        diagnostics.note(as_note(setting, opening), problem, point.u, kind)
    else:
        diagnostics.warn(code, opening, problem, point.u, kind)


def report_on_branch(
    diagnostics: Diagnostics,
    code: WarningCode,
    opening: str,
    point: CurvePoint,
    branch: TracedBranch,
    kind: Kind | None = None,
) -> None:
    """The same for trouble that concerns only the point's own surroundings, which is a note within an explosion too."""
    if is_within_explosion(point, branch):
        diagnostics.note(as_note(IN_EXPLOSION, opening), system_of(point).problem, point.u, kind)
    else:
        report_at(diagnostics, code, opening, point, branch, kind)


def as_note(setting: str, opening: str) -> str:
    """The opening of a warning, after the words that say why it is only a note."""
    return f"{setting} {opening[0].lower()}{opening[1:]}"


def unobservable_setting(point: CurvePoint, branch: TracedBranch | None) -> str | None:
    """The words that begin a note, if the point is unphysical or amid a branch's unstable doubled cycles."""
    system = system_of(point)
    solution = system.solution(point)
    if not system.problem.plain.is_physical(solution.low, solution.high):
        return UNPHYSICAL
    if branch is not None and branch.kind.row.of_cycles and Kind.PD in branch.ends and _is_amid_saddles(point, branch):
        return IN_CASCADE
    if branch is not None and branch.is_minor and point.test_values.unstable != 0:
        return ON_MINOR_BRANCH
    return None


def _is_amid_saddles(point: CurvePoint, branch: TracedBranch) -> bool:
    """Whether the nearest step of known stability is unstable, on each side of the point that has one."""
    index = branch.points.index(point)
    nearest = []
    for side in (reversed(branch.points[:index]), branch.points[index:]):
        counts = (step.test_values.unstable for step in side if not step.kind)
        nearest.append(next((count for count in counts if count is not None), None))
    return 0 not in nearest and any(nearest)


def _report_early_ends(diagnostics: Diagnostics, branch: TracedBranch, branches: Sequence[TracedBranch]) -> None:
    name = curve_name(branch.kind)
    faulty = [place_of_point(branch.points[side]) for side in SIDES if branch.ends[side] == End.FAULT]
    for cause in branch.faults:
        diagnostics.warn(WarningCode.FAULT, f"A {name} ends early, at {' and at '.join(faulty)}. {cause}")

    early = {End.STALLED, End.PERIOD}
    if branch.kind != Kind.EQUILIBRIUM:  # equilibria are followed across a kink, and may well run to infinity
        early |= {End.SWITCH, End.UNBOUNDED}
    for side in SIDES:
        end = branch.ends[side]
        last = branch.points[side]
        if not isinstance(end, End) or not last.inside or last in branch.settled_ends:
            continue
        opening = f"A {name} ends early because {end.reason}, at"
        if end == End.BUDGET:
            opening = f"A {name} ends early because {end.reason} (see --effort), at"
            if is_met_in_explosion(last, branch, branches):
                diagnostics.note(as_note(IN_EXPLOSION, opening), system_of(last).problem, last.u)
            else:
                report_at(diagnostics, WarningCode.BUDGET, opening, last, branch)
        elif end in early:
            report_at(diagnostics, WarningCode.EARLY_END, opening, last, branch)
        elif end == End.DOMAIN and branch.kind == Kind.CYCLE:
            diagnostics.note(f"A {name} ends at the edge of the model's domain, at", system_of(last).problem, last.u)


def _report_blur(diagnostics: Diagnostics, branch: TracedBranch) -> None:
    if branch.most_blurred is not None:
        opening = (
            "Part of a cycle magnifies errors so much that its shape depends on the mesh, as in a slow passage through"
            " a Hopf point. Noise would decide what is observed, at"
        )
        report_on_branch(diagnostics, WarningCode.INCONSISTENT, opening, branch.most_blurred, branch)


def _report_unknown_stability(diagnostics: Diagnostics, branch: TracedBranch) -> None:
    if branch.kind.row.codimension:
        return
    steps = [point for point in branch.points if point.inside and not point.kind]
    unknown = [point for point in steps if point.test_values.unstable is None]
    if len(unknown) <= MAX_UNKNOWN_STEPS:
        return
    span = np.ptp([point.u[PARAMETER] for point in unknown]) / unknown[0].system.box.width[0]
    if span < RANGE_OVERSHOOT and any(isinstance(end, Kind) and end.row.infinite_period for end in branch.ends):
        return  # the multipliers of the longest cycles are lost, but their parameter has all but reached its limit
    name = curve_name(branch.kind)
    opening = f"A {name} is neutral, or its stability cannot be told, so special points may be missing, near"
    runs = [list(run) for _, run in groupby(steps, lambda point: point.test_values.unstable is None)]
    observable = []
    notes = []
    for index, run in enumerate(runs):
        if run[0].test_values.unstable is not None:
            continue
        middle = run[len(run) // 2]
        if all(is_within_explosion(end, branch) for end in (run[0], run[-1])):
            notes.append((len(run), IN_EXPLOSION, middle))
        elif branch.kind == Kind.CYCLE and 0 < index < len(runs) - 1 and _are_equally_unstable(runs, index):
            notes.append((len(run), AMID_SADDLES, middle))
        elif seen := [point for point in run if not unobservable_setting(point, branch)]:
            observable += seen
        else:
            notes.append((len(run), unobservable_setting(middle, branch) or "", middle))
    if len(observable) > MAX_UNKNOWN_STEPS or not notes:
        report_at(diagnostics, WarningCode.UNKNOWN_STABILITY, opening, observable[len(observable) // 2])
    else:
        _, setting, point = max(notes, key=lambda note: note[0])
        diagnostics.note(as_note(setting, opening), system_of(point).problem, point.u)


def _are_equally_unstable(runs: list[list[CurvePoint]], index: int) -> bool:
    """Whether the steps before and after this run of steps have the same unstable directions, and have some."""
    return runs[index - 1][-1].test_values.unstable == runs[index + 1][0].test_values.unstable != 0


def _report_missed_points(diagnostics: Diagnostics, branch: TracedBranch) -> None:
    """Failures of the count of unstable directions, and unlocated zeros on which the count cannot pass judgement."""
    name = curve_name(branch.kind)
    unjudged = branch.points
    if has_count(branch):
        for stretch in unexplained_stretches(branch.points):
            opening = f"The special points on a {name} do not explain its stability, so one may be missing, near"
            report_on_branch(diagnostics, WarningCode.MISSED_POINT, opening, stretch.middle, branch)
        if not branch.kind.row.codimension:
            unjudged = _uncounted_tails(branch.points)
    for point in unjudged:
        if point.kind == Unresolved.ZERO and point.inside:
            opening = f"A {name} may have a special point that could not be located, near"
            report_on_branch(diagnostics, WarningCode.MISSED_POINT, opening, point, branch)


def has_count(branch: TracedBranch) -> bool:
    """Whether every point that can change the branch's number of unstable directions is of a kind that is sought."""
    if system_of(branch.points[0]).problem.field.model.discrete:
        return not branch.kind.row.codimension
    return branch.kind in (Kind.EQUILIBRIUM, Kind.CYCLE, Kind.LP, Kind.HB)


def _uncounted_tails(points: list[CurvePoint]) -> list[CurvePoint]:
    """The points before the first and after the last plain step within the range at which the count is certain."""
    tails = []
    for direction in (points, reversed(points)):
        for point in direction:
            if point.inside and not point.kind and certain_count(point) is not None:
                break
            tails.append(point)
    return tails
