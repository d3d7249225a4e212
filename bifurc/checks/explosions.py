"""Stretches of a branch of cycles on which the period changes while the parameter all but stands still.

A canard explosion is one, and so is the approach to an infinite period. Multipliers are hard to compute there, and
special points pile up. But whatever lies on such a stretch exists for too few parameter values to be observed.
"""

import math
from collections.abc import Iterable
from itertools import takewhile

from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.model_system import period_of
from bifurc.continuation.traced import SIDES, TracedBranch
from bifurc.continuation.unknowns import PARAMETER
from bifurc.problem.kinds import Kind
from bifurc.problem.tolerances.invariants import EXPLOSION_WIDTH, MIN_EXPLOSION_GROWTH


def is_within_explosion(point: CurvePoint, branch: TracedBranch) -> bool:
    """Whether the point is on such a stretch, and a point that is missing there would not be missed.

    It would be if the cycles are stable on just one side of the stretch, and no special point on it says so. A branch
    that stands still throughout is a family of neutral cycles, unless it leaves a doubling on an explosion.
    """
    if branch.kind != Kind.CYCLE or point not in branch.points:
        return False
    points = branch.points
    index = points.index(point)
    first = index - _count_beside(point, reversed(points[:index]))
    last = index + _count_beside(point, points[index + 1 :])
    stretch = points[first : last + 1]
    periods = [period_of(each) for each in stretch]
    if len(stretch) == len(points):
        return Kind.PD in branch.ends
    if math.log(max(periods) / min(periods)) < MIN_EXPLOSION_GROWTH:
        return False
    if first == 0 or last == len(points) - 1 or any(isinstance(each.kind, Kind) for each in stretch):
        return True
    return (points[first - 1].test_values.unstable == 0) == (points[last + 1].test_values.unstable == 0)


def is_met_in_explosion(end: CurvePoint, branch: TracedBranch, branches: Iterable[TracedBranch]) -> bool:
    """Whether this end is within an explosion that another unfinished branch enters from the other side."""
    ends = [
        (other.points[side], other)
        for other in branches
        for side in SIDES
        if other.is_unfinished(side) and _are_level(end, other.points[side])
    ]
    return is_within_explosion(end, branch) and sum(is_within_explosion(*each) for each in ends) == 2


def _count_beside(point: CurvePoint, others: Iterable[CurvePoint]) -> int:
    """How many of these points in a row have the parameter of `point`."""
    return len(list(takewhile(lambda other: _are_level(point, other), others)))


def _are_level(first: CurvePoint, second: CurvePoint) -> bool:
    return bool(abs(first.u[PARAMETER] - second.u[PARAMETER]) < EXPLOSION_WIDTH * first.system.box.width[0])
