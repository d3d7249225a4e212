"""Runs of plain steps along a branch of equilibria, in one call.

A step is plain if it is accepted at its first length, and nothing happens on it. `take_plain_steps` stops before any
other step, which the loop in `continuation.pseudo_arclength` then takes. Both call the same predictor, corrector, test
functions and step control, so a branch is the same whichever takes a step.
"""

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.native import inner, kernel
from bifurc.continuation.control_kernels import (
    bending_ratio,
    deviation,
    extrapolate,
    longest_length,
    next_length,
    sign_beyond,
    spans_to_next_zero,
    spectral_ratio,
)
from bifurc.continuation.kernels import distance
from bifurc.continuation.one_parameter_kernels import NOISE, VALUES
from bifurc.equilibria.spectrum_kernels import branch_tests, movement, opposite_crossings, rounding
from bifurc.equilibria.system_kernels import SOLUTION, TANGENT, WEIGHTS, correct_equilibrium, is_beyond
from bifurc.linalg.eigenvalue_kernels import jacobian_eigenvalues
from bifurc.problem.kernels import insert
from bifurc.problem.tolerances.step_control import MIN_STEP_RATIO

START = 2
"""The index of the point at which a run starts. Of the two points before it, only the tangents are known."""

SPAN, ERROR_RATIO, TRAVELLED, NEXT_LENGTH, ITERATIONS, UNSTABLE = range(6)
RECORD_WIDTH = 6
"""The columns of the record of the step that leads to a point."""


@kernel
def take_plain_steps(
    handle: tuple[int, int],
    blank: Array,
    active: Array,
    metric: Array,
    bounds: Array,
    limits: tuple[float, float, float, float, float],
    tolerance: float,
    resolution: float,
    points: Array,
    spectra: Array,
    tests: Array,
    records: Array,
) -> int:
    """Fill the last four arrays, which have an entry for each point, from START on. Return how many points they hold.

    Args:
        handle, blank, active, metric: as in `correct_equilibrium`.
        bounds: as in `is_beyond`.
        limits: the two values between which the parameter must stay; the width of its range; the longest step; and the
            largest change of the parameter in a step, in widths.
        tolerance, resolution: the system's.
        points: the rows SOLUTION, TANGENT and WEIGHTS.
        spectra: the eigenvalues.
        tests: the tables of `branch_tests`.
        records: up to START, the lengths TRAVELLED, and at START the NEXT_LENGTH too.
    """
    low, high, width, longest, parameter_step = limits
    n = spectra.shape[1]  # also the index of the parameter
    z = np.empty(len(blank))
    for j in range(len(z)):
        z[j] = blank[j]
    guess = np.empty(n + 1)
    frequencies = np.empty(n)

    for new in range(START + 1, len(points)):
        old = new - 1
        u0 = points[old, SOLUTION]
        t0 = points[old, TANGENT]
        w0 = points[old, WEIGHTS]
        u1 = points[new, SOLUTION]
        t1 = points[new, TANGENT]
        w1 = points[new, WEIGHTS]

        # Predict and correct.
        h = min(records[old, NEXT_LENGTH], longest_length(longest, parameter_step, abs(t0[n] / width)))
        if not h >= MIN_STEP_RATIO * tolerance:
            return new
        h1 = records[old, TRAVELLED]
        h2 = records[old - 1, TRAVELLED]
        extrapolate(u0, t0, points[old - 1, TANGENT], h1, points[old - 2, TANGENT], h2, h, guess)
        found = points[new]
        iterations = correct_equilibrium(handle, blank, active, metric, guess, t0, tolerance, tolerance, 1.0, found)
        if iterations < 0 or not low < u1[n] < high or is_beyond(bounds, u1):
            return new

        # Look for events.
        insert(n, active, u1, z)
        before = spectra[old]
        after = spectra[new]
        if not jacobian_eigenvalues(handle, z, after):
            return new
        noise, too_slow = rounding(after)
        old_tests = tests[old]
        new_tests = tests[new]
        unstable = branch_tests(after, noise, t1[n] * w1[n], new_tests)
        if too_slow or _signs_differ(old_tests, new_tests) or opposite_crossings(before, after, frequencies):
            return new

        # Control the step.
        drift, turn = deviation(w0, u0, t0, h, u1, t1)
        error_ratio = bending_ratio(drift, turn, h, tolerance)
        if h > resolution:
            error_ratio = max(error_ratio, spectral_ratio(movement(before, after), h, resolution))
        if not error_ratio <= 1:
            return new
        span = distance(w0, u0, u1)
        to_zero = spans_to_next_zero(old_tests[VALUES], old_tests[NOISE], new_tests[VALUES], new_tests[NOISE])
        records[new, SPAN] = span
        records[new, ERROR_RATIO] = error_ratio
        records[new, TRAVELLED] = (span + distance(w1, u0, u1)) / 2
        records[new, NEXT_LENGTH] = next_length(span, error_ratio, to_zero, resolution)
        records[new, ITERATIONS] = iterations
        records[new, UNSTABLE] = unstable
    return len(points)


@inner
def _signs_differ(first: Array, second: Array) -> bool:
    """Whether any test function has another sign in the second table, or gains or loses one."""
    for index in range(first.shape[1]):
        old = sign_beyond(first[VALUES, index], first[NOISE, index])
        if old != sign_beyond(second[VALUES, index], second[NOISE, index]):
            return True
    return False
