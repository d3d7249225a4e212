"""The corrector: Newton's method for G(u) = 0 within a hyperplane.

Each iteration solves G'(u) update = -G(u) with <direction, update> = 0. So every iterate stays in
the hyperplane through the guess, and N equations determine the N + 1 unknowns. With the curve's
tangent as the direction, this is the pseudo-arclength corrector. With the direction of one unknown,
it is Newton's method with that unknown fixed.
"""

import logging
import math
from dataclasses import dataclass

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.defining_system import DefiningSystem
from bifurc.continuation.kernels import apply_update, normalise
from bifurc.continuation.unknowns import length
from bifurc.problem.tolerances.newton import MAX_DAMPED_UPDATE, MAX_NEWTON_ITERATIONS, SLOW_CONTRACTION_RATIO

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Damping:
    """How long the corrector persists with shortened updates, from a guess that may be poor.

    Attributes:
        iterations: the most damped iterations. After them the undamped method has a last try.
        patience: it gives up after more than this many iterations that contract slowly.
    """

    iterations: int = 20
    patience: int = 100


def correct(
    system: DefiningSystem,
    guess: Array,
    direction: Array,
    *,
    tolerance: float | None = None,
    damping: Damping | None = None,
) -> CurvePoint | None:
    """Solve G(u) = 0 and <direction, u - guess> = 0 by Newton's method, starting at `guess`.

    Without damping, each update must be shorter than the one before, and the first shorter than 1.
    A prediction that needs more is better made again with a shorter step. With damping, updates may
    grow, but are cut to MAX_DAMPED_UPDATE. That suits a guess that may be poor, such as that of a
    curve's first point.

    Args:
        system: gives G and solves the linear systems.
        guess: the first iterate, which also fixes the hyperplane.
        direction: its normal, in the scaled inner product. The new tangent points to the same side.
        tolerance: the length of update at which to stop, if not the system's own.
        damping: the limits of the damped iteration; None for none.

    Returns:
        The solution with its unit tangent, or None if the iteration does not converge.
    """
    tolerance = tolerance or system.tolerance
    if compiled := system.corrector:
        if damping is None:
            return compiled(guess, direction, tolerance, 1.0)
        # Updates that are short and shrink are not damped, so the compiled iteration is then the same.
        if point := compiled(guess, direction, tolerance, MAX_DAMPED_UPDATE):
            return point
    if damping is not None:
        iterations = damping.iterations
        previous = math.inf
    else:
        iterations = MAX_NEWTON_ITERATIONS
        previous = 1.0

    weights = system.weights(guess)
    normal = weights * weights * direction
    cost = system.cost()
    slow_iterations = 0
    u = guess
    for _ in range(iterations):
        update, tangent, by_products = system.newton(u, normal)
        system.work_counter.spent += cost
        if damping is None:
            moved = np.empty(len(u))
            size = apply_update(u, update, weights, previous, tolerance, system.tolerance, moved)
            if size == 0:
                return point_at(system, moved, tangent, by_products)
            if math.isnan(size):
                logger.debug("Newton's update is not shorter than %.3g", previous)
                return None
        else:
            size = length(weights * update)
            if size > SLOW_CONTRACTION_RATIO * previous:
                slow_iterations += 1
            if not math.isfinite(size) or slow_iterations > damping.patience:
                logger.debug("Damped Newton fails: update %.3g, %d slow", size, slow_iterations)
                return None
            if size < tolerance:
                return point_at(system, u + update, tangent, by_products)
            moved = u + update * min(1.0, MAX_DAMPED_UPDATE / size)
        u = moved
        previous = size

    if damping is not None:
        return correct(system, u, direction, tolerance=tolerance)
    logger.debug("Newton's update is still %.3g after %d iterations", previous, iterations)
    return None


def point_at(
    system: DefiningSystem,
    u: Array,
    tangent: Array,
    by_products: object = None,
) -> CurvePoint | None:
    """The point u, uncorrected, with its tangent scaled to length 1. None if that cannot be."""
    weights = system.weights(u)
    unit_tangent = np.empty(len(u))
    if not normalise(weights, tangent, unit_tangent):
        return None
    return CurvePoint.weighted(system, u, unit_tangent, weights, by_products)


def off_event(start: CurvePoint) -> CurvePoint:
    """A first point for a curve that is not on the zero of a test function, if there is one nearby.

    A curve that starts on one of its special points would see no change of sign in either
    direction. It starts one resolution further on instead, if fewer test functions vanish there
    and that is within the domain.
    """
    zeros = start.test_values.signs.count(0)
    if zeros == 0:
        return start
    system = start.system
    beside = correct(system, start.u + system.resolution * start.tangent, start.tangent)
    if beside is None:
        return start
    if beside.test_values.signs.count(0) < zeros and system.margin(beside.u) >= 0:
        return beside
    return start
