"""What a diagram's special points claim: that the behaviour changes there."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bifurc.arrays import Array
from bifurc.checks.verification.budget import Untestable
from bifurc.checks.verification.crossing import NARROWER, Crossing, cross
from bifurc.checks.verification.flows import Flow
from bifurc.checks.verification.frequency import frequency_check
from bifurc.checks.verification.offsets import offset_within, sizes_of
from bifurc.checks.verification.reporting import Claim, place
from bifurc.checks.verification.resets import has_resets, reset_point_check
from bifurc.checks.verification.targets import Target, point_target
from bifurc.problem.kinds import name_and_code
from bifurc.results.values import Diagram, Point
from bifurc.results.verification import Check

COINCIDENT = 1e-6  # of the parameter's size: a mirror image, or a fold and the SNIC that it is
ON_EQUILIBRIA = ("LP", "HB", "BP", "SNIC")
LAST_STEPS = 4


def point_claims(flow: Flow, diagram: Diagram) -> Iterator[Claim]:
    for point in diagram.points:
        yield Claim(f"{name_and_code(point.kind)} at {place(point.parameters)}", partial(_check, flow, diagram, point))
        if point.kind == "HB" and point.frequency:
            statement = f"the frequency at {place(point.parameters)} is {point.frequency:.6g}"
            yield Claim(statement, partial(_ring, flow, point, point.frequency))


def _ring(flow: Flow, point: Point, frequency: float, claim: str) -> Check:
    target = point_target(flow.subject, point)
    others = target.others(point.kind)
    if others is not None and not (others < 0).all():
        if not (others > 0).all() or flow.backwards is None:
            raise Untestable("an unstable direction drowns the oscillation")
        flow = flow.backwards
    return frequency_check(flow, target, frequency, claim)


def _check(flow: Flow, diagram: Diagram, point: Point, claim: str) -> Check:
    ((name, size),) = sizes_of(point.parameters, diagram.ranges).items()
    rivals = [other for other in diagram.points if other.kind in ON_EQUILIBRIA or point.kind not in ("HB", "BP", "LP")]
    distances = np.array([abs(other.parameters[name] - point.parameters[name]) / size for other in rivals])
    target = point_target(flow.subject, point)
    if point.kind == "grazing" or has_resets(flow, target):
        return reset_point_check(flow, target, point.kind, diagram.ranges, claim)
    attracting = _attracting(diagram, point, target)
    offset = offset_within(flow, distances[distances > COINCIDENT])
    step = size * offset
    is_cramped = offset < NARROWER * flow.resolution.offset
    slope = _slope(flow, diagram, target) if point.kind == "BP" else None
    period = point.period if point.kind == "HB" else None
    shift = None if slope is None else slope * step
    return cross(flow, Crossing(point.kind, target, {name: step}, attracting, shift, period, is_cramped), claim)


def _attracting(diagram: Diagram, point: Point, target: Target) -> bool | None:
    if point.kind not in ("HOM", "HET"):
        others = target.others(point.kind)
        return None if others is None else bool((others < 0).all())
    ((name, value),) = point.parameters.items()
    ends = [
        (abs(branch.parameters[name][side] - value), bool(branch.stable[:: 1 + 2 * side][:LAST_STEPS].any()))
        for branch in diagram.branches_of("cycle")
        for side in (0, -1)
        if branch.ends[side] == point.kind
    ]
    return min(ends)[1] if ends else None


def _slope(flow: Flow, diagram: Diagram, target: Target) -> Array | None:
    """dx/dp of the equilibrium that passes through the point, from the nearest steps on both sides of it."""
    ((name, (low, high)),), subject = diagram.ranges.items(), flow.subject
    found = []
    for branch in diagram.branches_of("equilibrium"):
        p, x = branch.parameters[name] - target.parameters[name], np.column_stack([*(branch.states or {}).values()])
        for step in np.flatnonzero(p[:-2] * p[2:] < 0):
            slope = (x[step + 2] - x[step]) / (p[step + 2] - p[step])
            gap = target.distances(subject, x[step + 1] - slope * p[step + 1]) + abs(p[step + 1]) / (high - low)
            found.append((float(gap), slope))
    return min(found, key=lambda pair: pair[0])[1] if found else None
