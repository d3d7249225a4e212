"""Curves of folds, doublings and tori in two parameters, which PyCont lacks.

Each point of one is a short run of LC-C: one parameter is moved on, and the bifurcation is found again in the other.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from bifurc.arrays import Array
from bifurc.pydstool.auto import isolated
from bifurc.pydstool.collocation import Cycle, near_path
from bifurc.pydstool.cycle_events import crossing_near, fold_near
from bifurc.pydstool.cycle_tracing import DEFECT, LARGEST_STRETCH, MOST_INTERVALS, CycleTrack, at_boundary
from bifurc.pydstool.lcc import CycleCurve, along
from bifurc.pydstool.tracing import AT_THE_EDGE, LONGEST_ADVANCE

FIRST_STEP = 1e-3
LONGEST_STEP = 0.08
SHORTEST_STEP = 2e-5
SMALLEST_CYCLE = 0.01  # scaled amplitude. The parameters are then about its square away from where the cycle vanishes.
SHARPEST_TURN = 0.3  # how far a point may be from its prediction, as a share of the step
MOST_STEPS = 400


def sweep(curve: CycleCurve, point: Cycle, moving: int) -> CycleTrack:
    """The curve through a special point that was found along the parameter `moving`."""
    aim = along(point, 1 - moving).direction
    ahead, last = _follow(curve, point, aim)
    behind, first = ([point], last) if last == "closed" else _follow(curve, point, -aim)
    return CycleTrack(str(point.kind), [replace(step, kind=None) for step in behind[:0:-1] + ahead], (first, last))


def _follow(curve: CycleCurve, start: Cycle, secant: Array) -> tuple[list[Cycle], str]:
    system, steps, length = curve.system, [start], FIRST_STEP
    while len(steps) < MOST_STEPS:
        system.beat()
        last, advance = steps[-1], np.abs(secant[0, start.n : -1]) / system.width
        length = min(length, LONGEST_STEP, LONGEST_ADVANCE / advance.max(), last.amplitude / 4)
        guess = last.shifted(length * secant)
        moving = int(np.argmin(advance))
        if leaves := system.margins(guess.z)["boundary"] < 0:
            guess = at_boundary(system, last, guess)
            moving = int(np.argmax(np.minimum(guess.p - system.low, system.high - guess.p) / system.width))
        found = isolated(partial(_find_again, curve, last, guess, moving, length))
        if found and len(steps) > 1 and _strays(last, guess, found, length):
            found = None
        if found is None:
            length /= 3
            if length < SHORTEST_STEP or last.intervals > MOST_INTERVALS:
                return steps, "boundary" if system.margins(last.z)["boundary"] < AT_THE_EDGE else "stalled"
            continue
        margins = system.margins(found.z)
        if margins[nearest := min(margins, key=margins.__getitem__)] < -AT_THE_EDGE:
            return steps, nearest
        ring = np.array([step.signature(found.scale) for step in (last, found, start)])
        if len(steps) > 20 and near_path(ring[:2], ring[2]):
            return [*steps, start], "closed"
        steps.append(found)
        if leaves or found.amplitude < min(SMALLEST_CYCLE, last.amplitude):
            return steps, "boundary" if leaves else "HB"
        secant, length = found.aimed(found.minus(last)).direction, 1.6 * length
    return steps, "budget"


def _strays(last: Cycle, guess: Cycle, found: Cycle, length: float) -> bool:
    stretched = abs(np.log(found.period / last.period)) > LARGEST_STRETCH
    return stretched or found.norm(found.minus(guess)) > SHARPEST_TURN * max(length, FIRST_STEP)


def _find_again(curve: CycleCurve, last: Cycle, guess: Cycle, moving: int, length: float) -> Cycle | None:
    rank = int(np.argmin(np.nan_to_num(np.abs(last.growth), nan=np.inf)))
    reach = min(max(length / 2, 4 * FIRST_STEP), last.amplitude / 4)
    if last.kind == "LPC":
        guess = guess.aimed(np.hstack([guess.direction[:, : guess.n], np.zeros((len(guess.t), 3))]))
    else:
        guess = along(guess, moving)
    base = curve.correct(guess, moving)
    adapted = curve.leg(base, moving, reach / 100, 3) if base else []  # only a run of several steps adapts the mesh
    if not adapted:
        return None
    base = adapted[-1].refined() if adapted[-1].defect(curve.system) > DEFECT else adapted[-1]
    if last.kind != "LPC":
        found = crossing_near(curve, base, moving, reach, rank)
        return found if found and found.kind == last.kind else None
    found = fold_near(curve, base, moving, reach) or crossing_near(curve, base, moving, reach, rank)
    return replace(found, kind="LPC") if found and found.kind in ("LPC", "BPC") else None
