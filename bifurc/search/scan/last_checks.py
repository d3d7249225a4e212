"""The stages of the scan that check the branches once all are traced: for gaps between them, and for stability."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.model_system import stability
from bifurc.continuation.traced import TracedBranch
from bifurc.continuation.unknowns import PARAMETER
from bifurc.problem.tolerances import scan as tolerances
from bifurc.search.scan.outcome import Fate, Outcome
from bifurc.search.scan.probe import Probe
from bifurc.search.scan.schedule import Scan, Site


def fill_gaps(scan: Scan) -> None:
    """Add a value in each stretch of the range that has neither a stable solution nor a scanned value."""
    box = scan.problem.box
    covered = [(value, value) for value in (box.low[0], box.high[0])]
    for branch in scan.search.branch_set.branches:
        covered += _not_repelling(branch, scan.search.special_points)
    gaps = []
    reached = box.low[0]
    for low, high in sorted(covered):
        is_wide = min(low, box.high[0]) - reached > tolerances.MIN_GAP * box.width[0]
        if is_wide and not any(reached < value < low for value in scan.sites):
            gaps.append((reached, min(low, box.high[0])))
        reached = max(reached, high)
    scan.from_initial_state(low + tolerances.GRID_OFFSET * (high - low) for low, high in gaps)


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
