"""Branch switching in one parameter: first points on the branches that leave a special point.

At a branch point the linearised equations have a null vector besides the tangent. The first point is the solution on
the plane normal to that vector, a short way along it. A period doubling is a branch point of the doubled cycle.
"""

from dataclasses import replace

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.arc import Arc
from bifurc.continuation.corrector import Damping, correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.model_system import system_of
from bifurc.continuation.unknowns import PARAMETER, length
from bifurc.cycles import starts
from bifurc.cycles.branch import CycleBranch
from bifurc.cycles.system import cycle_of, cycle_system
from bifurc.equilibria.branch import EquilibriumBranch
from bifurc.equilibria.spectrum import hopf_frequency
from bifurc.problem.kinds import Kind
from bifurc.problem.tolerances.search import (
    COLLAPSE_PARAMETER_SHARE,
    MAX_COLLAPSE_DISTANCE,
    MAX_START_DISTANCE,
    MAX_SWITCH_OVERSHOOT,
    MODE_MIXTURES,
    MULTIPLE_SWITCH_DISTANCES,
    SWITCH_DISTANCES,
)
from bifurc.search.symmetric_modes import MirroredBranch, hopf_cycles


def switch_branch(point: CurvePoint) -> list[CurvePoint | None]:
    """A first point, or None, for each direction that was tried at an HB, BP, BPC or PD point.

    There are more than two only where several modes cross at once.
    """
    if point.kind == Kind.HB:
        frequency = hopf_frequency(point.test_values.spectrum)
        return hopf_cycles(system_of(point).problem, point.u, frequency)
    if isinstance(point.system, EquilibriumBranch):
        return _crossing_equilibria(point.system, point)
    if point.kind == Kind.PD:  # the other side holds the same cycles, half a period later
        (start,) = _crossing_cycles(starts.doubled(point), (1,), SWITCH_DISTANCES[Kind.PD])
        return [start and _heading_away(start)]
    return _crossing_cycles(point, (1, -1), SWITCH_DISTANCES[Kind.BPC])


def _crossing_equilibria(system: EquilibriumBranch, point: CurvePoint) -> list[CurvePoint | None]:
    modes = system.null_space(point)
    distances = SWITCH_DISTANCES[Kind.BP]
    if len(modes) > 1:
        modes = np.random.default_rng(0).normal(size=(MODE_MIXTURES, len(modes))) @ modes
        distances = MULTIPLE_SWITCH_DISTANCES
    directions = [side * mode / length(mode) / point.weights for mode in modes for side in (1, -1)]
    return [_equilibrium_along(point, direction, distances) for direction in directions]


def _equilibrium_along(point: CurvePoint, direction: Array, distances: tuple[float, ...]) -> CurvePoint | None:
    for distance in distances:
        start = correct(point.system, point.u + distance * direction, direction, damping=Damping(iterations=30))
        if start and length(point.weights * (start.u - point.u)) < MAX_SWITCH_OVERSHOOT * distance:
            return start
    return None


def _crossing_cycles(
    point: CurvePoint, sides: tuple[int, ...], distances: tuple[float, ...]
) -> list[CurvePoint | None]:
    assert isinstance(point.system, CycleBranch)
    system = point.system
    if isinstance(system, MirroredBranch):  # the crossing branch may break the symmetry
        system = system.unconstrained()
    direction = point.system.null_vector(point)
    return [starts.beside(system, point.u, side * direction, distances) for side in sides]


def _heading_away(start: CurvePoint) -> CurvePoint:
    """The first doubled cycle, heading away from the shorter one. A new mesh may have turned its tangent round."""
    if any(each.kind == Kind.PD and each.slope < 0 for each in cycle_system(start).collapses(start)):
        return start.reversed()
    return start


def runs_into(last: CurvePoint, point: CurvePoint) -> bool:
    """Whether a branch of equilibria that stalled at `last` passes through this branch point just ahead.

    The branch is solved for beyond the point, where it is regular again. The cubic through the two solutions must hit
    the point, which that of a branch that merely passes by does not.
    """
    gap = length(point.fingerprint - last.fingerprint)
    if gap > MAX_START_DISTANCE:
        return False
    system = last.system
    offset = point.u - last.u
    offset[:PARAMETER] = system_of(last).problem.field.difference(point.u[:PARAMETER], last.u[:PARAMETER])
    for distance in MULTIPLE_SWITCH_DISTANCES[::-1]:
        if distance < 2 * gap:
            continue
        beyond = correct(system, last.u + distance * last.tangent, last.tangent, damping=Damping())
        if beyond is not None:
            arc = Arc(last, beyond)
            passing = arc.guess(arc.position(replace(last, u=last.u + offset)))
            if length(last.weights * (passing - last.u - offset)) < system.resolution:
                return True
    return False


def collapsed_onto(end: CurvePoint, point: CurvePoint) -> bool:
    """Whether a branch of cycles, whose last cycle is `end`, collapsed onto this HB or PD point.

    The cycle's mean, its period and its parameter must be those of the branch that would leave the point.
    """
    cycle = cycle_of(end).plain
    if point.kind == Kind.HB:
        mean = point.u[:PARAMETER]
        period = 2 * np.pi / hopf_frequency(point.test_values.spectrum)
    else:
        mean = cycle_of(point).plain.mean
        period = 2 * cycle_of(point).period
    tolerance = MAX_COLLAPSE_DISTANCE * cycle_system(end).collapse_distance
    gaps = [*(cycle.problem.field.difference(cycle.mean, mean) / cycle.sizes), np.log(cycle.period / period)]
    shift = abs(end.u[PARAMETER] - point.u[PARAMETER]) / cycle.problem.box.unit[0]
    return bool(np.abs(gaps).max() < tolerance and shift < COLLAPSE_PARAMETER_SHARE * tolerance)
