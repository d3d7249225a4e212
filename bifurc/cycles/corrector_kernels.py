"""All iterations of the corrector on a branch of cycles, in one call. `kernels` has the equations."""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.native import kernel
from bifurc.continuation.kernels import apply_update, distance
from bifurc.cycles.gauss import DEGREE
from bifurc.cycles.kernels import condense, solve
from bifurc.cycles.mesh_kernels import unpack
from bifurc.problem.kernels import insert
from bifurc.problem.tolerances.mesh import MAX_LOG_PERIOD
from bifurc.problem.tolerances.newton import MAX_NEWTON_ITERATIONS

UPDATE, TANGENT = range(2)
"""The rows of the solutions of a Newton iteration."""

PHASE_CONDITION, ARCLENGTH_CONDITION = range(2)
"""The rows of its border."""


@kernel
def correct_cycle(
    handle: tuple[int, int],
    blank: Array,
    active: Array,
    units: Array,
    unit_weights: Array,
    times: Array,
    guess: Array,
    direction: Array,
    tolerance: float,
    usual_tolerance: float,
    limit: float,
    u: Array,
    solutions: Array,
    factors: Array,
) -> tuple[int, float]:
    """Solve for an autonomous cycle on a fixed mesh, in the plane through `guess` normal to `direction`.

    This is `continuation.corrector.correct` without damping, for the unknowns (nodes, log T, p).

    Args:
        handle: the compiled jet [f | df/dz].
        blank: the field's arguments z, with the parameters that do not move.
        active: the index of the parameter that moves.
        units, unit_weights: as in `unpack`.
        times: the mesh points.
        guess, direction: vectors of unknowns.
        tolerance, usual_tolerance: that of this solve and that of the system, as in `apply_update`.
        limit: the first update must be shorter than this.
        u: receives the solution.
        solutions: receives the last UPDATE, and the TANGENT, which is not yet of length 1.
        factors: receives the intervals' transfer matrices at the last iterate.

    Returns:
        The number of iterations, which is negative on failure; and the length of the last update.
    """
    size = len(guess)
    count, n, _ = factors.shape
    log_period = size - 2
    z = np.empty(len(blank))
    x = np.empty((count * DEGREE + 1, n))
    sizes = np.empty(n)
    weights = np.empty(size)
    first_weights = np.empty(size)  # these measure the updates
    no_moving_points = np.empty((count + 1, 0))
    border = np.empty((2, size))
    targets = np.zeros((2, 2))
    targets[ARCLENGTH_CONDITION, TANGENT] = 1.0
    update_length = limit

    unpack(guess, units, unit_weights, x, sizes, first_weights)
    for j in range(len(z)):
        z[j] = blank[j]
    for j in range(size):
        u[j] = guess[j]
        weights[j] = first_weights[j]
        border[ARCLENGTH_CONDITION, j] = weights[j] ** 2 * direction[j]

    for iterations in range(1, MAX_NEWTON_ITERATIONS + 1):
        for j in range(size):
            border[PHASE_CONDITION, j] = 0.0
        insert(n, active, u, z)
        period = math.exp(min(u[log_period], MAX_LOG_PERIOD))
        condensed = condense(handle, z, active, x, times, no_moving_points, period, 0.0, sizes, border)
        solve(condensed, border, targets, sizes, weights, solutions, factors)
        update = solutions[UPDATE]
        update_length = apply_update(u, update, first_weights, update_length, tolerance, usual_tolerance, u)
        if update_length == 0:  # converged
            return iterations, distance(weights, update, np.zeros(size))
        if math.isnan(update_length):  # not contracting
            return -iterations, math.nan
        unpack(u, units, unit_weights, x, sizes, weights)
    return -MAX_NEWTON_ITERATIONS, math.nan
