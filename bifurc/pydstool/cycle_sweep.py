"""Curves of folds, doublings and tori in two parameters, which PyCont lacks.

Each point of one is a short run of LC-C: one parameter is moved on, and the bifurcation is found again in the other.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial

from bifurc.arrays import Array
from bifurc.pydstool.auto import isolated
from bifurc.pydstool.collocation import Cycle, near_path
from bifurc.pydstool.cycle_events import NOISE, crossing_near, fold_near
from bifurc.pydstool.cycle_tracing import DEFECT, LARGEST_STRETCH, MOST_INTERVALS, CycleTrack, at_boundary
from bifurc.pydstool.lcc import CycleCurve, along
from bifurc.pydstool.tracing import AT_THE_EDGE, LONGEST_ADVANCE

FIRST_STEP = 1e-3
LONGEST_STEP = 0.08
SHORTEST_STEP = 1e-4
SMALLEST_CYCLE = 0.01  # scaled amplitude. The parameters are then about its square away from where the cycle vanishes.
SHARPEST_TURN = 0.3  # how far a point may be from its prediction, as a share of the step
CUSP_SPAN = 0.03  # how far from a cusp its two folds are well apart
MOST_STEPS = 400


def sweep(curve: CycleCurve, point: Cycle, moving: int) -> CycleTrack:
    """The curve through a special point that was found along the parameter `moving`."""
    aim = along(point, 1 - moving).direction
    ahead, last = _follow(curve, point, aim)
    behind, first = ([point], last) if last == "closed" else _follow(curve, point, -aim)
    steps = [replace(step, kind=None) if step.kind == point.kind else step for step in behind[:0:-1] + ahead]
    return CycleTrack(str(point.kind), steps, (first, last))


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
            if length < SHORTEST_STEP and (beyond := _round_cusp(curve, steps)):
                steps += beyond
                secant, length = beyond[-1].aimed(beyond[-1].minus(beyond[-2])).direction, CUSP_SPAN / 3
            elif length < SHORTEST_STEP or last.intervals > MOST_INTERVALS:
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


def _round_cusp(curve: CycleCurve, steps: list[Cycle]) -> list[Cycle]:
    """If a fold curve has stalled at a cusp: the cusp, and three steps beyond it.

    There the cycles go straight on while the parameters turn back, so the far side mirrors the near one. The cusp is
    the vertex of a polynomial through both.
    """
    last, width = steps[-1], curve.system.width
    back = next((step for step in reversed(steps) if last.norm(last.minus(step)) > CUSP_SPAN), None)
    if last.kind != "LPC" or back is None or any(step.kind == "CPC" for step in steps[steps.index(back) :]):
        return []
    chord, free = last.minus(back), slice(last.n, -1)
    moving, shares = int(np.argmin(np.abs(chord[0, free]) / width)), (-2 / 3, -1 / 3, 1 / 3, 2 / 3, 1)
    arm = [back, last]
    for share in shares:
        curve.system.beat()
        change = share * chord
        change[:, free] *= -share
        guess, length = last.shifted(change), abs(share) * last.norm(chord)
        found = isolated(partial(_find_again, curve, last, guess, moving, length / 2))
        if found is None or found.norm(found.minus(guess)) > length / 2:
            return []
        arm.append(found)
    behind = np.array([last.mean((last.minus(step) * chord)[:, :-1] / last.scale**2)[: last.n].sum() for step in arm])
    places = -behind / behind[0]
    vertices = []
    for degree in (5, 6):
        fits = [Polynomial.fit(places, values, degree) for values in np.array([step.z[0, last.n :] for step in arm]).T]
        roots = fits[1 - moving].deriv().roots()
        place = complex(roots[np.argmin(np.abs(roots))])
        vertices.append(np.array([fit(place.real) for fit in fits]))
    if not abs(place) < 1 / 4 or place.imag:
        return []
    cusp = last.shifted(place.real * chord)
    cusp.z[:, last.n :] = vertices[1]
    error = max(3 * np.abs(vertices[1] - vertices[0])[:2].max(), NOISE * width.max())
    return [replace(cusp, kind="CPC", error=error), *arm[-3:]]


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
