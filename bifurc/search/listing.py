"""List each special point of a search once."""

from dataclasses import replace
from itertools import compress

import numpy as np

from bifurc.arrays import Array, Mask
from bifurc.checks.branch_report import report_at
from bifurc.checks.diagnostics import Diagnostics, describe_place
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.model_system import system_of
from bifurc.continuation.unknowns import PARAMETER
from bifurc.problem.kinds import Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.search import (
    MAX_BRANCH_POINT_ERROR,
    MIN_VALUE_SHARE,
    SAME_PERIOD_RTOL,
    SAME_STATE_RTOL,
    SAME_VALUE_RTOL,
)
from bifurc.results.values import Point
from bifurc.results.warnings import WarningCode
from bifurc.search.solution_distance import parameter_values


def listed_points(
    problem: ContinuationProblem, special_points: list[CurvePoint], limits: list[Point], diagnostics: Diagnostics
) -> tuple[Point, ...]:
    """The special points in the range, in the order of their parameters.

    Args:
        special_points: the zeros of test functions.
        limits: the HOM, HET and SNIC points. Several branches of cycles may end at one of them.
    """
    points = []
    for special in special_points:
        if special.inside:
            with diagnostics.guard(f"The {special.kind} point at {describe_place(problem, special.u)} is not listed."):
                best = special.best or special
                points.append(replace(system_of(best).point(best), error=float(special.error)))
                _warn_if_imperfect(problem, special, diagnostics)
    points = _without_accumulation(problem, points, diagnostics)
    for limit in limits:
        at_same_place = compress(points, _same_place(problem, [limit], points)[0])
        is_listed = any(_same_state(problem, limit, other) for other in at_same_place)
        if not is_listed and problem.box.holds(parameter_values(limit)[problem.active]):
            points.append(limit)
    points = [replace(point, physical=_is_physical(problem, point)) for point in points]
    return tuple(sorted(points, key=lambda point: [float(f"{value:.9g}") for value in parameter_values(point)]))


def _warn_if_imperfect(problem: ContinuationProblem, point: CurvePoint, diagnostics: Diagnostics) -> None:
    """A branch point is located by interpolation across it, which errs if the branch has jumped a narrow gap."""
    mesh_error = abs((point.best or point).u[PARAMETER] - point.u[PARAMETER])
    is_rough = point.error - 2 * mesh_error > MAX_BRANCH_POINT_ERROR * problem.box.width.min()
    if is_rough and point.kind in (Kind.BP, Kind.BPC) and len(problem.active) == 1:
        opening = "Two branches may only just miss each other, and a narrower range would tell, at"
        report_at(diagnostics, WarningCode.MISSED_POINT, opening, point, kind=point.special_kind)


def _is_physical(problem: ContinuationProblem, point: Point) -> bool:
    names = problem.field.model.states
    if point.orbit is None:
        return problem.is_physical(np.array([point.state[name] for name in names]))
    orbit = np.array([point.orbit.states[name] for name in names])
    return problem.is_physical(orbit.min(axis=1), orbit.max(axis=1))


def _without_accumulation(problem: ContinuationProblem, points: list[Point], diagnostics: Diagnostics) -> list[Point]:
    """Of the points of cycles that a reader could not tell apart, keep that of the shortest cycle.

    Near a saddle-focus loop, and in a cascade, infinitely many points of ever longer cycles accumulate at one value.
    Two at one place with different states stay, since they may be mirror images.
    """
    kept = [point for point in points if point.orbit is None]
    cycles = sorted((point for point in points if point.orbit is not None), key=_period)
    for point, same in zip(cycles, _same_place(problem, cycles, cycles), strict=True):
        beside = list(compress(cycles, same))
        shorter = [other for other in beside if _period(other) < _period(point) * (1 - SAME_PERIOD_RTOL)]
        not_longer = [other for other in beside if _period(other) < _period(point) * (1 + SAME_PERIOD_RTOL)]
        twins = [other for other in not_longer if other not in shorter and other in kept]
        if any(_same_state(problem, point, other) for other in twins):
            continue  # on a canard the parameter stands still, and one point can be located twice
        if shorter and (len(not_longer) > 2 or any(_same_state(problem, point, other) for other in shorter)):
            opening = "Special points of ever longer cycles pile up, and only the first are listed, at"
            rounded = [float(f"{value:.5g}") for value in parameter_values(point)[problem.active]]
            diagnostics.note(opening, problem, np.array(rounded))
        else:
            kept.append(point)
    return kept


def _period(point: Point) -> float:
    return point.period or 0.0


def _same_place(problem: ContinuationProblem, points: list[Point], others: list[Point]) -> Mask:
    """For each point a row: which of the others are of its kind, and at its parameters."""
    places = _places(problem, points)
    sizes = np.maximum(np.abs(places), MIN_VALUE_SHARE * problem.box.width)
    near = np.abs(places[:, None] - _places(problem, others)) < SAME_VALUE_RTOL * sizes[:, None]
    kinds = np.array([str(point.kind) for point in points], dtype=str)
    other_kinds = np.array([str(point.kind) for point in others], dtype=str)
    return np.asarray(near.all(axis=2) & (kinds[:, None] == other_kinds))


def _places(problem: ContinuationProblem, points: list[Point]) -> Array:
    rows = [parameter_values(point)[problem.active] for point in points]
    return np.array(rows).reshape(len(points), len(problem.active))


def _same_state(problem: ContinuationProblem, first: Point, second: Point) -> bool:
    state, other = (np.array(list(point.state.values()))[problem.field.kept] for point in (first, second))
    sizes = problem.scale + np.abs(state - problem.origin)
    return bool(np.all(np.abs(problem.field.difference(state, other)) < SAME_STATE_RTOL * sizes))
