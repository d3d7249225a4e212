"""Move a cycle to a mesh, and to coordinates, that suit it better.

`adaptation.py` chooses the mesh. This module says when, and solves for the cycle on it. No function changes a system:
the point that comes back belongs to a new one.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.corrector import Damping, correct, point_at
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.detection import crossed
from bifurc.continuation.kernels import distance
from bifurc.continuation.unknowns import PARAMETER, unit_vector
from bifurc.cycles import switching
from bifurc.cycles.adaptation import adapted_mesh
from bifurc.cycles.cycle import Cycle
from bifurc.cycles.mesh import Mesh
from bifurc.problem.tolerances import cycles as tolerances

if TYPE_CHECKING:
    from bifurc.cycles.system import CycleSystem

logger = logging.getLogger(__name__)


def adapted(system: "CycleSystem", point: CurvePoint) -> CurvePoint:
    """The point from which to take the next step: this one, or the same cycle in better coordinates or on a new mesh.

    The mesh is renewed if an interval is too coarse, if the mesh is old, or if its moving points no longer fit.
    """
    transformed = _in_best_coordinates(system, point)
    if transformed is not point:
        return transformed
    worst = misfit(system, point.u)
    if worst < tolerances.REMESH_COARSENESS and not _is_old(system, point) and _moving_points_fit(system, point.u):
        return point

    moved = remeshed_until(_fits, system, point, tolerances.MAX_STEP_REMESHINGS)
    if moved is None:
        logger.debug("The mesh stays, with a misfit of %.3g: the cycle was not found on a new one", worst)
        return point
    problem = system.problem
    shift = np.abs(problem.parameter_fingerprint(moved.u) - problem.parameter_fingerprint(point.u)).max()
    if shift > tolerances.MAX_REMESH_PARAMETER_SHIFT:
        logger.debug("The mesh stays: a new one moves the parameters by %.3g of their range", shift)
        return point
    # A special point that lies between the two meshes' solutions would be lost, so wait one step.
    if crossed(point, moved) and worst < tolerances.URGENT_COARSENESS:
        logger.debug("The mesh stays for one more step: a test function has another sign on the new one")
        return point
    return moved


def misfit(system: "CycleSystem", u: Array) -> float:
    """The coarsest interval's length, as a multiple of what it would be on the best mesh that is allowed."""
    _, mean, worst = system.collocation.mesh_error(u)
    if system.fixed_intervals:
        attainable = max(tolerances.FIXED_MESH_SLACK * mean, tolerances.FIXED_MESH_MIN_COARSENESS)
    else:
        attainable = max(mean, 1)
    return worst / attainable


def remeshed_until(
    fits: Callable[["CycleSystem", Array], bool],
    system: "CycleSystem",
    point: CurvePoint,
    attempts: int,
    *,
    hold_parameter: bool = False,
) -> CurvePoint | None:
    """Remesh until the mesh `fits` its solution, at most `attempts` times. Return the last cycle that was found.

    One mesh may not be enough: a corner that the old mesh has blurred shows only on the new one.
    """
    latest = None
    for _ in range(attempts):
        start: CurvePoint | None = point
        if hold_parameter:
            start = point_at(system, point.u, unit_vector(len(point.u), PARAMETER))
        moved = start and remeshed(system, start)
        if moved is None:
            break
        latest = point = moved
        system = cast("CycleSystem", moved.system)
        if fits(system, moved.u):
            break
    return latest


def remeshed(system: "CycleSystem", point: CurvePoint) -> CurvePoint | None:
    """The cycle on the mesh that its error estimate asks for, in the hyperplane normal to its tangent."""
    cycle = system.cycle(point.u)
    if not (cycle.widths > 0).all():
        logger.debug("No new mesh: two moving mesh points have passed each other")
        return None
    mesh = adapted_mesh(cycle, system.fixed_intervals)
    guess = _guess_on(mesh, system, point)
    if guess is None:
        return None
    moved = correct(guess.system, guess.u, guess.tangent, damping=Damping(iterations=tolerances.REMESH_ITERATIONS))
    if moved is None:
        return None
    # With other moving points the nodes move differently, so the way ahead must be told from the orbit as a whole.
    has_moving_points = system.mesh.moving_points or mesh.moving_points
    if has_moving_points and _fingerprint_change(point) @ _fingerprint_change(moved) < 0:
        return moved.reversed()
    return moved


def on_halved_mesh(system: "CycleSystem", point: CurvePoint) -> CurvePoint | None:
    """The cycle interpolated on a mesh with each interval cut in two, as a guess for the corrector."""
    shifted = replace(system.mesh, times=system.cycle(point.u).times)
    return _guess_on(shifted.halved(), system, point)


def _guess_on(mesh: Mesh, system: "CycleSystem", point: CurvePoint) -> CurvePoint | None:
    """The point and its tangent, interpolated on another mesh."""
    moved, u = system.on_mesh(point.u, mesh)
    return point_at(moved, u, system.collocation.interpolated_direction(point.u, point.tangent, mesh))


def _fingerprint_change(point: CurvePoint) -> Array:
    """The direction of the tangent in terms that do not depend on the mesh."""
    ahead = point.u + tolerances.ORIENTATION_STEP * point.tangent
    return point.system.fingerprint(ahead) - point.fingerprint


def _fits(system: "CycleSystem", u: Array) -> bool:
    return misfit(system, u) < tolerances.REMESH_COARSENESS


def _is_old(system: "CycleSystem", point: CurvePoint) -> bool:
    """Whether the mesh was made for a solution far from this one, or for none."""
    meshed_at = system.collocation.meshed_at
    return meshed_at is None or distance(point.weights, point.u, meshed_at) > tolerances.MAX_MESH_AGE


def _moving_points_fit(system: "CycleSystem", u: Array) -> bool:
    """Whether each crossing of a switching surface has its mesh point, and no interval is much distorted."""
    mesh = system.mesh
    if not mesh.moving_points and system.field.switches is None:
        return True
    cycle = system.cycle(u)
    if len(switching.crossings(cycle)) != len(mesh.crossings):
        return False
    stretch = np.diff(cycle.times) / np.diff(mesh.times)
    return bool(stretch.min() > tolerances.MIN_INTERVAL_STRETCH and stretch.max() < tolerances.MAX_INTERVAL_STRETCH)


def _in_best_coordinates(system: "CycleSystem", point: CurvePoint) -> CurvePoint:
    """Go over to the logarithm of a population (x' = x g) that comes near extinction, and back when it recovers."""
    if not system.problem.plain.field.populations:
        return point
    cycle = system.cycle(point.u)
    old = system.problem.logarithms
    new = _populations_near_extinction(cycle)
    if new == old:
        return point
    problem = system.problem.in_logarithms(new)
    if problem.logarithms != new:
        return point

    # `slopes` is the derivative of each new unknown in the old one: d log x = dx/x, and dx = x d log x.
    x = cycle.plain.x
    u = point.u.copy()
    slopes = np.ones(len(u))
    states = system.collocation.unknowns.states
    state_values = u[states].reshape(x.shape)
    state_slopes = slopes[states].reshape(x.shape)
    for state in set(new) - set(old):
        state_values[:, state] = np.log(x[:, state])
        state_slopes[:, state] = 1 / x[:, state]
    for state in set(old) - set(new):
        state_values[:, state] = x[:, state]
        state_slopes[:, state] = x[:, state]

    transformed = system.in_coordinates(problem, slopes)
    guess = point_at(transformed, u, point.tangent * slopes)
    moved = guess and remeshed(transformed, guess)
    if moved is None or crossed(point, moved):
        logger.debug("The logarithms stay those of the states %s: with %s the cycle is lost or changed", old, new)
        return point
    return moved


def _populations_near_extinction(cycle: Cycle) -> tuple[int, ...]:
    """The populations to trace in their logarithms. The limits for entering and leaving differ, lest they alternate."""
    plain = cycle.plain
    peaks = plain.x.max(axis=0)
    ratios = plain.x.min(axis=0) / (peaks + tolerances.TINY)
    found = []
    for state in plain.problem.field.populations:
        if state in cycle.problem.logarithms:
            scarce = ratios[state] < tolerances.LOGARITHM_EXIT_RATIO
        else:
            scarce = 0 < ratios[state] < tolerances.LOGARITHM_ENTRY_RATIO
        if scarce and peaks[state] > tolerances.MIN_POPULATION_PEAK * plain.sizes[state]:
            found.append(state)
    return tuple(found)
