"""The stages of the scan that check the branches once all are traced: for gaps between them, and for stability."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate, pairwise

import numpy as np

from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.model_system import stability
from bifurc.continuation.traced import TracedBranch
from bifurc.continuation.unknowns import PARAMETER
from bifurc.problem.kinds import Kind
from bifurc.problem.tolerances import scan as tolerances
from bifurc.search.scan.outcome import Fate, Outcome
from bifurc.search.scan.probe import Probe
from bifurc.search.scan.schedule import Scan, Site


def fill_gaps(scan: Scan) -> None:
    """Add a value in each stretch of the range that has neither a stable solution nor a scanned value.

    Then do the same for stable cycles alone, since a rest that attracts throughout says nothing of a gap in them.
    """
    box = scan.problem.box
    for kinds, edges in (((Kind.EQUILIBRIUM, Kind.CYCLE), [box.low[0], box.high[0]]), ((Kind.CYCLE,), [])):
        covered = [(value, value) for value in edges]
        for branch in scan.search.branch_set.branches:
            if branch.kind in kinds:
                covered += _not_repelling(branch, scan.search.special_points)
        gaps = _unscanned_gaps(scan, sorted(covered))
        scan.from_initial_state(low + tolerances.GRID_OFFSET * (high - low) for low, high in gaps)


def _unscanned_gaps(scan: Scan, covered: list[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    """The stretches of the range between these sorted intervals that are wide enough, and hold no scanned value."""
    box = scan.problem.box
    for reached, (low, _) in zip(accumulate((high for _, high in covered), max), covered[1:], strict=False):
        gap = max(reached, box.low[0]), min(low, box.high[0])
        is_wide = gap[1] - gap[0] > tolerances.MIN_GAP * box.width[0]
        if is_wide and not any(gap[0] < value < gap[1] for value in scan.sites):
            yield gap


def check_stable_cycles(scan: Scan) -> None:
    """Start beside a cycle in the middle of each stable stretch. The orbit must stay there."""
    stretches: dict[tuple[object, int], list[tuple[Site, Outcome]]] = {}
    special = np.sort([point.u[PARAMETER] for point in scan.search.special_points])
    for site in scan.ordered_sites():
        for outcome in scan.stable.at(site.value):
            least = outcome.extent.low[: scan.problem.field.n]
            if outcome.fate == Fate.CYCLE and not scan.simulator.nears_extinction(least):
                between = int(np.searchsorted(special, site.value))
                stretches.setdefault((outcome.branch, between), []).append((site, outcome))
    for site, outcome in (each[len(each) // 2] for each in stretches.values() if len(each) > 2):
        # A basin can be narrower than the first disturbance.
        if all(_leaves(scan, site, outcome, distance) for distance in (tolerances.START_NOISE, 0.0)):
            site.has_wrong_stability = True


def confirm_periods(scan: Scan) -> None:
    """Follow some of the cycles that were not solved for again, with far more exact steps. Their periods must stay.

    They are spread over the order of the periods, and the longest is among them.
    """
    cycles = [
        (site, each)
        for site in scan.ordered_sites()
        for each in site.reached
        if each.fate == Fate.CYCLE and each.point is None
    ]
    cycles.sort(key=lambda entry: -entry[1].span)
    checks = []
    for site, cycle in cycles[:: math.ceil(len(cycles) / tolerances.CONFIRMED_CYCLES) or 1]:
        probe = Probe(scan.simulator, site.value, cycle.launch, int(cycle.pace * cycle.span))
        checks.append((site, scan.search.branch_set.threads.begin(partial(probe.keeps_period, cycle.span))))
    for site, keeps_period in checks:
        site.has_inexact_period |= not keeps_period()


def _leaves(scan: Scan, site: Site, cycle: Outcome, distance: float) -> bool:
    launch = scan.simulator.disturbed(cycle.launch, distance)
    probe = Probe(scan.simulator, site.value, launch, tolerances.STABILITY_STEPS)
    has_left = probe.leaves(cycle)
    scan.spent += probe.work
    return has_left


def _not_repelling(branch: TracedBranch, special: Sequence[CurvePoint]) -> Iterator[tuple[float, float]]:
    """The parameter's intervals over the steps of a branch that may attract, and from those to the points at its ends.

    Orbits settle far too slowly beside such a point to tell anything.
    """
    steps = [step for step in pairwise(branch.points) if step[0].inside or step[1].inside]
    steps = [step for step in steps if any(map(stability, step)) or False not in map(stability, step)]
    for end, last in zip(branch.ends, (branch.points[0], branch.points[-1]), strict=True):
        points = [point for point in special if point.kind == end]
        if points and stability(last) is not False:
            steps.append((last, min(points, key=lambda point: abs(point.u[PARAMETER] - last.u[PARAMETER]))))
    for step in steps:
        values = [float(point.u[PARAMETER]) for point in step]
        yield min(values), max(values)
