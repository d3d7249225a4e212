"""Find the special points on a branch of LC-C, and locate each on two meshes.

AUTO's own detection is left off. It loses whatever else happens in the step of a point and in the next, and it can
call a fold converged that is 1e-4 away.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from bifurc.arrays import Array
from bifurc.pydstool.auto import isolated
from bifurc.pydstool.collocation import Cycle
from bifurc.pydstool.events import UNEXPLAINED
from bifurc.pydstool.lcc import TOLERANCE, CycleCurve

NOISE = 1e-7  # of the range: a change of mesh can move the parameter this far, so a smaller turn is no fold
NEUTRAL = 1e-7  # a log |multiplier| this small has no sign
ON_THE_CIRCLE = 1e-3  # how near a located multiplier must be to the unit circle, and to ±1 to count as real
FINEST_PARABOLA = 3e-4  # its vertex misses the fold by the square of this, and the parameter by the fourth power
PARABOLAS = 10
SIGNED = 1e6  # AUTO may give a multiplier larger than this the wrong sign
BESIDE = 2e-4  # the distance from a fold at which its multiplier is looked at, on either side


class _Lost(Exception):
    """The corrector failed at this distance."""


def fold_near(curve: CycleCurve, base: Cycle, moving: int, reach: float) -> Cycle | None:
    """The extremum of the parameter within about `reach` of `base`, by ever narrower parabolas. Call it isolated."""
    spacing, travelled, centre = reach, 0.0, curve.correct(base, moving)
    for _ in range(PARABOLAS):
        if centre is None:
            break
        behind, ahead = (curve.correct(centre.shifted(s * centre.direction), moving) for s in (-spacing, spacing))
        if behind is None or ahead is None:
            break
        before, now, after = (cycle.p[moving] for cycle in (behind, centre, ahead))
        if abs(bend := before - 2 * now + after) < 1e-14 * base.scale[base.n + moving]:
            break
        shift = float(np.clip((before - after) / (2 * bend), -2, 2)) * spacing
        if abs(travelled := travelled + shift) > 1.5 * reach:
            break
        centre = centre.aimed(ahead.z - behind.z)
        centre = curve.correct(centre.shifted(shift * centre.direction), moving)
        if centre and spacing <= FINEST_PARABOLA and abs(shift) < spacing / 2:
            return replace(centre, kind="LPC")
        spacing = min(spacing, max(2 * abs(shift), spacing / 30, FINEST_PARABOLA / 2))
    return None


def crossing_near(curve: CycleCurve, base: Cycle, moving: int, reach: float, rank: int) -> Cycle | None:
    """Where, within `reach` of `base`, the multiplier of this rank crosses the unit circle. Call it isolated."""

    seen: dict[float, Cycle] = {}

    def growth(distance: float) -> float:
        cycle = curve.correct(base.shifted(distance * base.direction), moving)
        if cycle is None or np.isnan(cycle.growth[rank]):
            raise _Lost(distance)
        seen[float(cycle.growth[rank])] = cycle
        return float(cycle.growth[rank])

    try:
        brentq(growth, -reach, reach, xtol=1e-11, disp=False)
    except ValueError:
        return None
    except _Lost as lost:  # as it is next to a branch point, which then lies between two cycles close by
        for side in (-1, 1):
            with suppress(_Lost):
                growth(lost.args[0] + side * reach / 50)
    below, above = [value for value in seen if value <= 0], [value for value in seen if value >= 0]
    if not below or not above:
        return None
    near, far = sorted((max(below), min(above)), key=abs)
    if abs(near) > ON_THE_CIRCLE * 10 or abs(near) > (max(above) - min(below)) / 30 + NEUTRAL:  # it jumps across
        return None
    change = (near / (near - far) if near else 0.0) * seen[far].minus(seen[near])
    cycle = seen[near].shifted(change)
    multiplier = cycle.multipliers[rank]
    kind = "NS" if abs(multiplier.imag) > ON_THE_CIRCLE else "PD" if multiplier.real < 0 else "BPC"
    return replace(cycle, kind=kind, error=abs(change[0, cycle.n + moving]) * min(1, 10 * abs(far)))


def with_special_points(curve: CycleCurve, cycles: list[Cycle], moving: int) -> list[Cycle]:
    """The branch with its special points inserted."""
    steps, explained = cycles, set[Cycle]()
    turns = _turns(np.array([cycle.p[moving] for cycle in cycles]) / curve.system.width[moving])
    for first, extreme, last in turns:
        curve.system.beat()
        index, found = _fold(curve, cycles, moving, first, extreme, last)
        explained.update(found if len(found) > 1 else cycles[first : last + 1])
        steps = _inserted(steps, cycles[index], found)
    plain = [cycle for cycle in steps if not cycle.kind and np.all(np.abs(cycle.growth) > NEUTRAL)]
    for a, b in pairwise(plain):
        curve.system.beat()
        steps = _inserted(steps, a, _crossings(curve, a, b, moving, at_a_fold={a, b} <= explained))
    return steps


def _inserted(steps: list[Cycle], after: Cycle, found: list[Cycle]) -> list[Cycle]:
    """The steps, with those found in their places between the step `after` and the next plain one."""
    start = steps.index(after) + 1
    stop = next((index for index in range(start, len(steps)) if not steps[index].kind), len(steps))
    return steps[:start] + sorted(steps[start:stop] + found, key=partial(_progress, after)) + steps[stop:]


def _progress(start: Cycle, point: Cycle) -> float:
    return point.norm(point.minus(start))


def _turns(values: Array) -> list[tuple[int, int, int]]:
    """Each extremum that stands out of the noise, between the nearest steps that are clearly short of it."""
    turns, extreme, sense = [], 0, 0.0
    for index, value in enumerate(values):
        if sense * (value - values[extreme]) > 0:
            extreme = index
        elif abs(value - values[extreme]) > NOISE:
            if sense:
                first = np.flatnonzero(np.abs(values[:extreme] - values[extreme]) > NOISE)[-1]
                turns.append((int(first), extreme, index))
            sense, extreme = np.sign(value - values[extreme]), index
    return turns


def _parity(a: Cycle, b: Cycle, value: int = 1) -> float:
    """-1 if an odd number of multipliers pass through the value from a to b, and else 1. NaN if that is unknown."""
    signed = [cycle.multipliers[(np.abs(cycle.multipliers) < SIGNED) | (cycle.n == 2)] for cycle in (a, b)]
    if len(signed[0]) != len(signed[1]) or not len(signed[0]):
        return np.nan
    both = np.concatenate(signed)
    return float(np.prod(np.sign(both[both.imag == 0].real - value)))


def crowded(a: Cycle, b: Cycle) -> bool:
    """Whether a step holds two bifurcations, which could hide each other."""
    through = [_parity(a, b, value) < 0 for value in (1, -1)]
    change = abs(int((a.growth > 0).sum()) - int((b.growth > 0).sum()))
    return all(through) or (any(through) and change > 1)


def _fold(
    curve: CycleCurve, cycles: list[Cycle], moving: int, first: int, extreme: int, last: int
) -> tuple[int, list[Cycle]]:
    """The point at a turn, perhaps between two new steps, and the index of the step before."""
    before, base, after = cycles[extreme - 1 : extreme + 2]
    if last - first > 3:  # the parameter is flat, as in a canard explosion, so only the multipliers can tell where
        for index in range(first, last):
            a, b = cycles[index : index + 2]
            crossed = _crossings(curve, a, b, moving, at_a_fold=False) if a.growth[0] * b.growth[0] < 0 else []
            if crossed and crossed[0].kind in ("LPC", "BPC"):
                return index, [replace(crossed[0], kind="LPC")]
    base = base.aimed(base.minus(before) - base.minus(after))
    reach = max(base.norm(base.minus(before)), base.norm(base.minus(after)))
    point = _on_two_meshes(lambda start: fold_near(curve, start, moving, reach), base, moving)
    if point is None:
        flat = replace(base, kind="LPC", error=NOISE * curve.system.width[moving])
        return extreme, [flat if last - first > 3 else replace(base, kind=UNEXPLAINED)]
    index = extreme - (base.mean((base.minus(point) * base.direction)[:, :-1] / base.scale**2).sum() > 0)
    if not _parity(cycles[first], cycles[last]) > 0:
        return index, [point]
    # No multiplier seems to pass +1. Either this is the tip of a pitchfork, or a branch point is in the same step.
    guesses = [point.shifted(side * BESIDE * point.direction) for side in (-1, 1)]
    left, right = (isolated(partial(curve.correct, guess, moving)) for guess in guesses)
    if left and right and _parity(left, right) < 0:
        return index, [left, point, right]
    return index, [replace(point, kind="BPC")]


def _crossings(curve: CycleCurve, a: Cycle, b: Cycle, moving: int, at_a_fold: bool) -> list[Cycle]:
    counts = sorted(int((cycle.growth > 0).sum()) for cycle in (a, b))
    if at_a_fold and counts[1] - counts[0] == 1 and not _parity(a, b) > 0:
        return []
    chord = b.minus(a)
    middle, reach = b.shifted(-chord / 2).aimed(chord), 0.52 * b.norm(chord)
    found, rank = [], counts[0]
    while rank < counts[1]:

        def locate(start: Cycle, rank: int = rank) -> Cycle | None:
            return crossing_near(curve, start, moving, reach, rank)

        point = _on_two_meshes(locate, middle, moving) or replace(b, kind=UNEXPLAINED)
        rank += 1 + (point.kind == "NS")
        if point.kind == "BPC" and not at_a_fold:
            turned = (point.p - a.p)[moving] * (b.p - point.p)[moving] < 0
            found.append(replace(point, kind="LPC") if turned or a.n == 2 else point)
        elif point.kind != "BPC":
            found.append(point)
    return found


def _on_two_meshes(locate: Callable[[Cycle], Cycle | None], start: Cycle, moving: int) -> Cycle | None:
    """The point on the finer mesh. Its distance from that on the coarser one bounds its error."""

    def both() -> Cycle | None:
        coarse, fine = locate(start), locate(start.refined())
        if coarse is None or fine is None or coarse.kind != fine.kind:
            return None
        floor = max(fine.error or 0.0, TOLERANCE * start.scale[start.n + moving])
        return replace(fine, error=max(abs(fine.p - coarse.p)[moving], floor))

    return isolated(both)
