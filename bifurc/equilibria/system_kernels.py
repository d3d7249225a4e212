"""What each step along a branch of equilibria computes, compiled."""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.native import call, kernel
from bifurc.continuation.kernels import apply_update, normalise, solve_filled
from bifurc.linalg.elimination_kernels import padded
from bifurc.problem.kernels import insert
from bifurc.problem.tolerances.newton import MAX_NEWTON_ITERATIONS

SOLUTION, TANGENT, WEIGHTS = range(3)
"""The rows of the array that `correct_equilibrium` fills."""


@kernel
def weigh(metric: Array, u: Array, weights: Array) -> None:
    """Fill in the weights 1/(a + b |u - origin|), for a metric with the rows a, b and origin."""
    for j in range(len(u)):
        weights[j] = 1 / (metric[0, j] + metric[1, j] * abs(u[j] - metric[2, j]))


@kernel
def correct_equilibrium(
    handle: tuple[int, int],
    blank: Array,
    active: Array,
    metric: Array,
    guess: Array,
    direction: Array,
    tolerance: float,
    usual_tolerance: float,
    limit: float,
    found: Array,
) -> int:
    """Solve f(x, p) = 0 in the plane through `guess` normal to `direction`, as `corrector.correct` does.

    Args:
        handle: the compiled jet [f | df/dz].
        blank: the field's arguments z, with the parameters that do not move.
        active: the index of the parameter that moves.
        metric: as in `weigh`.
        guess, direction: vectors (x, p).
        tolerance, usual_tolerance: that of this solve and that of the system, as in `apply_update`.
        limit: the first update must be shorter than this.
        found: receives the rows SOLUTION, TANGENT and WEIGHTS.

    Returns:
        The number of iterations, which is negative on failure.
    """
    size = len(guess)
    n = size - 1
    u = found[SOLUTION]
    weights = found[WEIGHTS]
    z = np.empty(len(blank))
    jet = np.empty((n, 1 + len(blank)))
    matrix = padded(size, size + 2)
    normal = np.empty(size)
    solutions = np.empty((2, size))  # the update and the tangent
    update_length = limit

    weigh(metric, guess, weights)
    for j in range(len(z)):
        z[j] = blank[j]
    for j in range(size):
        u[j] = guess[j]
        normal[j] = weights[j] ** 2 * direction[j]

    for count in range(1, MAX_NEWTON_ITERATIONS + 1):
        insert(n, active, u, z)
        call(handle, jet, z)
        # Fill [df/dx | df/dp | -f].
        for i in range(n):
            for j in range(n):
                matrix[i, j] = jet[i, 1 + j]
            matrix[i, n] = jet[i, 1 + n + active[0]]
            matrix[i, size] = -jet[i, 0]
        solve_filled(matrix, normal, weights, solutions)
        update_length = apply_update(u, solutions[0], weights, update_length, tolerance, usual_tolerance, u)
        if update_length == 0:  # converged
            weigh(metric, u, weights)
            if normalise(weights, solutions[1], found[TANGENT]):
                return count
            return -count
        if math.isnan(update_length):  # not contracting
            return -count
    return -MAX_NEWTON_ITERATIONS


@kernel
def is_beyond(bounds: Array, u: Array) -> bool:
    """Whether any state is farther from its origin than its bound. Those are the two rows of `bounds`."""
    beyond = False
    for j in range(bounds.shape[1]):
        beyond |= abs(u[j] - bounds[0, j]) > bounds[1, j]
    return beyond
