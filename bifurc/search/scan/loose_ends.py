"""The places at which a stable solution hands over to an attractor that no branch shows.

That is so at a Neimark–Sacker point, and at the last doubling of a cascade that was traced. The torus or the chaos may
end again before the next scanned value. If something else attracts there too, nothing shows that one is missing.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bifurc.checks.branch_report import unobservable_setting
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.model_system import period_of
from bifurc.continuation.traced import SIDES, TracedBranch
from bifurc.continuation.unknowns import PARAMETER
from bifurc.problem.kinds import Kind
from bifurc.search.branch_starts import collapsed_onto


class LooseEnd(NamedTuple):
    """A special point, and the sign of the parameter's change that leads out of its stable stretch."""

    point: CurvePoint
    direction: float


def loose_ends(branches: Sequence[TracedBranch]) -> list[LooseEnd]:
    """The loose ends of these branches, those of the shortest cycles first. Images under a symmetry have none."""
    cycles = [branch for branch in branches if branch.kind == Kind.CYCLE]
    doubled = [branch.points[side] for branch in cycles for side in SIDES if branch.ends[side] == Kind.PD]
    ends = [end for branch in cycles for end in _losses_of_stability(branch, (Kind.PD, Kind.NS))]
    ends = [
        end for end in ends if end.point.kind == Kind.NS or not any(collapsed_onto(each, end.point) for each in doubled)
    ]
    return sorted(ends, key=lambda end: period_of(end.point))


def ends_of_rests(branches: Sequence[TracedBranch]) -> list[LooseEnd]:
    """The folds and Hopf points at which a stable equilibrium ends."""
    return [end for branch in branches for end in _losses_of_stability(branch, (Kind.LP, Kind.HB))]


def _losses_of_stability(branch: TracedBranch, kinds: tuple[Kind, ...]) -> Iterator[LooseEnd]:
    if branch.original is not None:
        return
    for pair in pairwise(branch.points):
        for step, point in (pair, pair[::-1]):
            if point.kind not in kinds or step.kind or not (point.inside and step.inside):
                continue
            if step.test_values.unstable == 0 and not unobservable_setting(point, None):
                yield LooseEnd(point, float(np.sign(point.u[PARAMETER] - step.u[PARAMETER])))
