"""Follow a PyCont curve from end to end, choosing the length of its steps."""

from dataclasses import dataclass, replace

import numpy as np

from bifurc.arrays import Array
from bifurc.pydstool.events import growth_rates, marked, special_points, zero_of
from bifurc.pydstool.pycont import LEG, Curve, Step, hermite

# Lengths are in scaled variables, in which the parameter range has the width 1.
FIRST_STEP = 5e-3
LONGEST_STEP = 0.1
LONGEST_ADVANCE = 0.02  # of the parameters alone
CAREFUL_STEP = 5e-4  # below this the spectrum no longer shortens a step, or no eigenvalue could ever cross
KINK_STEP = 1e-7  # below this a turn is a kink, and is taken
SHORTEST_STEP = 1e-9
SHARPEST_TURN = 0.15  # radians per step
AT_THE_EDGE = 1e-4  # equations are often singular in the edge of a range or a domain, so a stall this near is there
ON_THE_CURVE = 1e-4  # far above the error of the cubic between two steps
ROUNDING = 1e-11
MOST_STEPS = 3000


@dataclass(frozen=True, eq=False)
class Track:
    """The steps of a curve, with its special points among them, and why it ends."""

    curve: Curve
    steps: list[Step]
    ends: tuple[str, str]

    @property
    def points(self) -> list[Step]:
        return [step for step in self.steps if step.kind]

    def passes(self, z: Array) -> bool:
        return _passes(self.curve, self.steps, z)


def trace(curve: Curve, start: Step) -> Track:
    """Follow the curve both ways, first in the direction of the parameter."""
    start = start.reversed() if start.tangent[curve.moving[0]] < 0 else start
    ahead, last = _follow(curve, start)
    behind, first = ([start], last) if last == "closed" else _follow(curve, start.reversed())
    return Track(curve, [step.reversed() for step in behind[:0:-1]] + ahead, (first, last))


def _follow(curve: Curve, start: Step) -> tuple[list[Step], str]:
    steps, length = [start], FIRST_STEP
    while len(steps) < MOST_STEPS:
        advance = np.linalg.norm(steps[-1].heading(steps[-1].scale)[curve.moving])
        length = min(length, LONGEST_STEP, LONGEST_ADVANCE / max(float(advance), SHORTEST_STEP))
        taken = 0
        for step in curve.leg(steps[-1], length):
            if _too_long(curve, steps[-1], step, length):
                break
            taken += 1
            if end := _append(curve, steps, step):
                return steps, end
        length *= 2 if taken == LEG else 0.5 if taken else 0.25
        if length < SHORTEST_STEP:
            margins = curve.system.margins(steps[-1].z)
            nearest = min(margins, key=margins.__getitem__)
            return steps, nearest if margins[nearest] < AT_THE_EDGE else "stalled"
    return steps, "budget"


def _too_long(curve: Curve, a: Step, b: Step, length: float) -> bool:
    chord = (b.z - a.z) / a.scale
    distance = np.linalg.norm(chord)
    straightness = min(a.heading(a.scale) @ b.heading(a.scale), a.heading(a.scale) @ chord / distance)
    if not (distance < 3 * length and straightness > (np.cos(SHARPEST_TURN) if length > KINK_STEP else 0)):
        return True
    before, after = growth_rates(curve.kind, a), growth_rates(curve.kind, b)
    hasty = np.abs(after - before) > 0.6 * np.maximum(np.abs(before), np.abs(after))
    return length > CAREFUL_STEP and bool(hasty.any())


def _append(curve: Curve, steps: list[Step], step: Step) -> str | None:
    """Add a step and the special points before it. If the curve ends on the way, stop there and return the reason."""
    system, last, end = curve.system, steps[-1], None
    if len(steps) > LEG and _passes(curve, [last, step], steps[0].z):
        step, end = replace(steps[0], z=last.z + system.offset(steps[0].z, last.z)), "closed"
    if curve.kind == "HB" and step.z[-1] <= 0:  # beyond lie neutral saddles, which are no bifurcation
        step, end = marked(zero_of(lambda at: at.z[-1], curve, last, step), "BT", curve), "BT"
    beyond = step
    for reason in system.margins(step.z):

        def margin(at: Step, reason: str = reason) -> float:
            return system.margins(at.z)[reason]

        if margin(step) < 0:
            step, end = zero_of(margin, curve, last, step), reason
    if step is last:
        return end
    if not end and system.margins(step.z)["boundary"] < ROUNDING:  # it may approach the edge for ever
        end = "boundary"
    # A bifurcation may lie in the very end of the range, where only the step beyond it shows a change of sign.
    points = special_points(curve, last, beyond if end == "boundary" else step)
    steps += [point for point in points if min(system.margins(point.z).values()) > -SHORTEST_STEP]
    if end == "boundary":
        z = step.z.copy()
        system.parameters(z)[:] = _snapped(system.parameters(z), system.low, system.high)
        step = replace(step, z=z)
    steps.append(step)
    return end


def _snapped(values: Array, low: Array, high: Array) -> Array:
    rounding = ROUNDING * (high - low)
    return np.where(values < low + rounding, low, np.where(values > high - rounding, high, values))


def _passes(curve: Curve, steps: list[Step], z: Array) -> bool:
    """Whether z lies on the cubics through the steps."""
    count = curve.system.n + curve.system.m
    corners, scales = np.array([[step.z[:count], step.scale[:count]] for step in steps]).transpose(1, 0, 2)
    offsets = curve.system.offset(z[:count], corners) / scales
    chords = np.diff(corners, axis=0) / scales[:-1]
    for index in np.flatnonzero(np.linalg.norm(offsets[:-1], axis=1) <= np.linalg.norm(chords, axis=1) + ON_THE_CURVE):
        if chords[index].any():
            share = np.clip(offsets[index] @ chords[index] / (chords[index] @ chords[index]), 0, 1)
            nearest = hermite(steps[index], steps[index + 1], share)[0][:count]
            miss = offsets[index] - (nearest - corners[index]) / scales[index]
            along = miss @ chords[index] / np.linalg.norm(chords[index]) if 0 < share < 1 else 0.0
            if miss @ miss - along**2 < ON_THE_CURVE**2:
                return True
    return False
