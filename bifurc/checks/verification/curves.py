"""What a plane's curves claim: that the behaviour changes across them."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import shapely

from bifurc.arrays import Array
from bifurc.checks.verification.crossing import Crossing, cross
from bifurc.checks.verification.flows import Flow
from bifurc.checks.verification.offsets import offset_within, sizes_of
from bifurc.checks.verification.reporting import Claim, beyond_reach, place
from bifurc.checks.verification.resets import has_resets, reset_point_check
from bifurc.checks.verification.targets import step_target
from bifurc.problem.kinds import name_and_code
from bifurc.results.stretches import stretches
from bifurc.results.values import Branch, Plane
from bifurc.results.verification import Check

PER_WIDTH, MOST_SAMPLES = 3, 3  # a stretch is crossed about this often for each width of the plane, at most this often
COINCIDENT = 1e-3  # of the parameters' sizes: a mirror image, or a SNIC on its fold curve, drawn with other chords
CHOICES = 5  # steps in each part of a stretch, of which the one with the most room is taken


def curve_claims(flow: Flow, plane: Plane) -> Iterator[Claim]:
    widths = np.array([high - low for low, high in plane.ranges.values()])
    for branch in plane.branches:
        places = _places(plane, branch)
        for stretch in stretches(branch):
            steps = np.arange(len(branch))[stretch.steps][1:-1]
            if not len(steps):
                start = place({name: values[stretch.steps][0] for name, values in branch.parameters.items()})
                yield beyond_reach(f"{branch.name} curve from {start}", "the stretch has no inner step")
                continue
            way = np.r_[0, np.cumsum(np.linalg.norm(np.diff(places[steps] / widths, axis=0), axis=1))]
            count = int(np.clip(round(PER_WIDTH * way[-1]), 1, MOST_SAMPLES if stretch.stability == "stable" else 1))
            chosen = set()
            for part in range(count):
                shares = (part + 0.5 + np.array([0, -1, 1, -2, 2]) / (CHOICES + 1)) / count
                choices = steps[np.abs(way - way[-1] * shares[:, None]).argmin(axis=1)].tolist()
                room = [
                    min(_room(plane, branch, step).min(initial=np.inf), 4 * flow.resolution.offset) for step in choices
                ]
                chosen.add(choices[int(np.argmax(room))])
            for step in sorted(chosen):
                where = place(dict(zip(plane.free, places[step], strict=True)))
                yield Claim(
                    f"{branch.name} curve ({branch.kind}) through {where}", partial(_check, flow, plane, branch, step)
                )
    for point in plane.points:
        statement = f"{name_and_code(point.kind)} at {place(point.parameters)}"
        yield beyond_reach(statement, "simulation has no test for a point of codimension two")


def _places(plane: Plane, branch: Branch) -> Array:
    return np.column_stack([branch.parameters[name] for name in plane.free])


def _sizes(plane: Plane, here: Array) -> Array:
    return np.array([*sizes_of(dict(zip(plane.free, here, strict=True)), plane.ranges).values()])


def _room(plane: Plane, branch: Branch, step: int) -> Array:
    """The distances to other curves, and to the points at which this one may turn back.

    What happens to a saddle or a repeller does not disturb the test of an attractor.
    """
    here = _places(plane, branch)[step]
    sizes = _sizes(plane, here)
    lines = [
        shapely.LineString(_places(plane, other)[part.steps] / sizes)
        for other in plane.branches
        if other is not branch and len(other) > 1
        for part in stretches(other)
        if part.stability != "unstable" or not branch.stable[step]
    ]
    points = [shapely.Point([point.parameters[name] for name in plane.free] / sizes) for point in plane.points]
    distances = np.asarray(
        shapely.distance(shapely.Point(here / sizes), np.array([*lines, *points], dtype=object)), dtype=float
    )
    return distances[distances > COINCIDENT]


def _check(flow: Flow, plane: Plane, branch: Branch, step: int, claim: str) -> Check:
    places = _places(plane, branch)
    sizes = _sizes(plane, places[step])
    along = (places[step + 1] - places[step - 1]) / sizes
    across = (
        np.array([-along[1], along[0]])
        / np.linalg.norm(along)
        * sizes
        * offset_within(flow, _room(plane, branch, step))
    )
    target = step_target(flow.subject, branch, step)
    if branch.kind == "grazing" or has_resets(flow, target):
        return reset_point_check(flow, target, branch.kind, plane.ranges, claim)
    attracting = bool(branch.stable[step]) if branch.stability_known[step] else None
    period = float(branch.period[step]) if branch.kind == "HB" and branch.period is not None else None
    way = dict(zip(plane.free, across.tolist(), strict=True))
    return cross(flow, Crossing(branch.kind, target, way, attracting, period=period), claim)
