"""Remove what the mesh's error adds to a branch of cycles beside the period doubling at which it ends.

For the doubled cycle a period doubling is a pitchfork, whose symmetry is the shift by half a period. An adapted mesh
lacks that symmetry, and so unfolds the pitchfork a little. Within the mesh's error of the doubling, the branch may then
run along the shorter cycle, and turn off it at what looks like a fold or a branch point. Neither exists.
"""

from dataclasses import replace

import numpy as np

from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.traced import FIRST, SIDES, TracedBranch
from bifurc.continuation.unknowns import PARAMETER
from bifurc.cycles.branch import CycleBranch
from bifurc.problem.kinds import Kind, Unresolved
from bifurc.problem.tolerances.invariants import UNFOLDED_MULTIPLIER_RADIUS, UNFOLDED_PARAMETER_SHARE

ARTEFACTS = (Kind.LPC, Kind.BPC, Unresolved.ZERO)


def trim_unfolded_doublings(branch: TracedBranch) -> None:
    """Drop the steps between each doubling at an end of the branch and the last artefact beside it."""
    for side in SIDES:
        if branch.ends[side] != Kind.PD or not isinstance(branch.points[side].system, CycleBranch):
            continue
        points = branch.points if side == FIRST else branch.points[::-1]
        count = _unfolded_steps(points)
        if count:
            kept = points[count:] or [replace(points[-1], kind=None)]
            branch.points = kept if side == FIRST else kept[::-1]


def _unfolded_steps(points: list[CurvePoint]) -> int:
    """How many of these points, from the doubling on, lie before a fold, a branch point or a change of stability.

    Only those are looked at which are still at the doubling, both by their parameter and by their multiplier near 1.
    """
    first = points[0]
    reach = UNFOLDED_PARAMETER_SHARE * max(first.system.box.width[0], abs(first.u[PARAMETER]))
    count = 0
    for index, point in enumerate(points):
        if not point.inside or abs(point.u[PARAMETER] - first.u[PARAMETER]) > reach:
            break
        if not np.abs(point.test_values.spectrum - 1).min() < UNFOLDED_MULTIPLIER_RADIUS:
            break
        if point.kind in ARTEFACTS:
            count = index + 1
        elif point.kind:
            break
        elif index and point.test_values.unstable != points[index - 1].test_values.unstable:
            count = index
    return count
