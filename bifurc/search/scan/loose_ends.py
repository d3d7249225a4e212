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
from bifurc.problem.tolerances import scan as tolerances
from bifurc.search.branch_starts import collapsed_onto
from bifurc.search.scan.probe import Probe
from bifurc.search.scan.schedule import Scan, Site
from bifurc.search.scan.traced import outcome_of


class LooseEnd(NamedTuple):
    """A special point, and the sign of the parameter's change that leads out of its stable stretch."""

    point: CurvePoint
    direction: float


def beyond_loose_ends(scan: Scan) -> None:
    """Start on each cycle whose successor was not traced, a little beyond its loss of stability."""
    limit = scan.spent + tolerances.IRREGULAR_SHARE * scan.budget
    for end in loose_ends(scan.search.branch_set.branches):
        start = float(end.point.u[PARAMETER])
        nearest = _next_site(scan, start, end.direction)
        if scan.spent > limit:
            return
        if nearest is not None and scan.signature(nearest):
            continue  # what was found there is taken to reach this far
        launch = scan.simulator.disturbed(outcome_of(scan.problem, end.point).launch, tolerances.KICK / 10)
        for share in tolerances.LOOSE_END_DISTANCES:
            value = start + end.direction * share * float(scan.problem.box.width[0])
            is_scanned = nearest is not None and abs(nearest.value - start) < 1.5 * abs(value - start)
            if is_scanned or not scan.problem.box.holds(np.array([value])):
                break
            site = scan.sites.setdefault(value, Site(value))
            scan.follow([(value, launch)], tolerances.ORBIT_SHARE, essential=False)
            if not site.reached or not scan.signature(site):
                break
            launch = site.reached[-1].launch


def into_hysteresis(scan: Scan) -> None:
    """Where a rest gives way to chaos or a torus, follow that back to where the rest is still stable."""
    for end in ends_of_rests(scan.search.branch_set.branches):
        start = float(end.point.u[PARAMETER])
        source = _next_site(scan, start, end.direction)
        behind = _next_site(scan, start, -end.direction)
        if source is None or behind is None or any(each.is_irregular for each in behind.reached):
            continue
        value = start - end.direction * tolerances.MIN_GAP * float(scan.problem.box.width[0])
        irregular = [each for each in source.reached if each.is_irregular]
        if irregular and abs(behind.value - start) > 2 * abs(value - start):
            scan.sites.setdefault(value, Site(value))
            probe = Probe.from_neighbour(scan.simulator, value, irregular[0])
            scan.run([probe], tolerances.ORBIT_SHARE, essential=False)


def _next_site(scan: Scan, value: float, direction: float) -> Site | None:
    beyond = [site for site in scan.sites.values() if (site.value - value) * direction > 0]
    return min(beyond, key=lambda site: abs(site.value - value), default=None)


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
