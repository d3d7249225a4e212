"""Find the special points on a branch of LC-C, and locate each on two meshes.

AUTO's own detection is left off. It loses whatever else happens in the step of a point and in the next, and it can
call a fold converged that is 1e-4 away.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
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


class _Lost(Exception):
    """The corrector failed."""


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

    @cache
    def at(distance: float) -> Cycle:
        cycle = curve.correct(base.shifted(distance * base.direction), moving)
        if cycle is None or np.isnan(cycle.growth[rank]):
            raise _Lost
        return cycle

    try:
        cycle = at(brentq(lambda distance: at(distance).growth[rank], -reach, reach, xtol=1e-11, disp=False))
    except (_Lost, ValueError):
        return None
    multiplier = cycle.multipliers[rank]
    kind = "NS" if abs(multiplier.imag) > ON_THE_CIRCLE else "PD" if multiplier.real < 0 else "BPC"
    return replace(cycle, kind=kind) if abs(cycle.growth[rank]) < ON_THE_CIRCLE else None


def with_special_points(curve: CycleCurve, cycles: list[Cycle], moving: int) -> list[Cycle]:
    """The branch with its special points inserted."""
    found: list[tuple[float, Cycle]] = []
    turns = _turns(np.array([cycle.p[moving] for cycle in cycles]) / curve.system.width[moving])
    for first, extreme, last in turns:
        curve.system.beat()
        found.append(_fold(curve, cycles, moving, first, extreme, last))
    trusted = [index for index, cycle in enumerate(cycles) if np.all(np.abs(cycle.growth) > NEUTRAL)]
    for index, later in pairwise(trusted):
        curve.system.beat()
        at_a_fold = any(first < later and index < last for first, _, last in turns)
        found += [(index + 0.5, point) for point in _crossings(curve, cycles[index], cycles[later], moving, at_a_fold)]
    ranked = [(place, _progress(cycles[int(place)], point), point) for place, point in found]
    ranked += [(index, 0.0, cycle) for index, cycle in enumerate(cycles)]
    return [cycle for *_, cycle in sorted(ranked, key=lambda entry: entry[:2])]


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


def _parity(cycle: Cycle, value: int = 1) -> float:
    """The sign of Π(μ - value), which changes where a multiplier passes through the value. NaN if that is unknown."""
    real = cycle.multipliers[cycle.multipliers.imag == 0].real
    return float(np.prod(np.sign(real - value)))


def crowded(a: Cycle, b: Cycle) -> bool:
    """Whether a step holds two bifurcations, which could hide each other."""
    through = [_parity(a, value) * _parity(b, value) < 0 for value in (1, -1)]
    change = abs(int((a.growth > 0).sum()) - int((b.growth > 0).sum()))
    return all(through) or (any(through) and change > 1)


def _fold(
    curve: CycleCurve, cycles: list[Cycle], moving: int, first: int, extreme: int, last: int
) -> tuple[float, Cycle]:
    before, base, after = cycles[extreme - 1 : extreme + 2]
    if last - first > 3:  # the parameter is flat, as in a canard explosion, so only the multipliers can tell where
        for index in range(first, last):
            a, b = cycles[index : index + 2]
            crossed = _crossings(curve, a, b, moving, at_a_fold=False) if _parity(a) * _parity(b) < 0 else []
            if crossed and crossed[0].kind in ("LPC", "BPC"):
                return index + 0.5, replace(crossed[0], kind="LPC")
    base = base.aimed(base.minus(before) - base.minus(after))
    reach = max(base.norm(base.minus(before)), base.norm(base.minus(after)))
    point = _on_two_meshes(lambda start: fold_near(curve, start, moving, reach), base, moving)
    if point is None and last - first > 3:
        flat = NOISE * curve.system.width[moving]
        return extreme + 0.5, replace(base, kind="LPC", error=flat)
    if point is None:
        return extreme + 0.5, replace(base, kind=UNEXPLAINED)
    touches = np.min(np.abs(point.multipliers - 1)) < 10 * ON_THE_CIRCLE
    if touches and _parity(cycles[first]) * _parity(cycles[last]) > 0:  # the tip of a pitchfork
        point = replace(point, kind="BPC")
    passed = base.mean((base.minus(point) * base.direction)[:, :-1] / base.scale**2).sum() > 0
    return extreme + (-0.5 if passed else 0.5), point


def _crossings(curve: CycleCurve, a: Cycle, b: Cycle, moving: int, at_a_fold: bool) -> list[Cycle]:
    counts = sorted(int((cycle.growth > 0).sum()) for cycle in (a, b))
    if at_a_fold and counts[1] - counts[0] == 1 and _parity(a) * _parity(b) < 0:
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
        return replace(fine, error=max(abs(fine.p - coarse.p)[moving], TOLERANCE * start.scale[start.n + moving]))

    return isolated(both)
