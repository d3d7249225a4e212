"""Estimate a special point's error by locating it again on a finer discretisation."""

import logging
from dataclasses import replace

import numpy as np

from bifurc.continuation.arc import Arc
from bifurc.continuation.corrector import Damping, correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.detection import SignChange
from bifurc.continuation.zeros import locate_zero
from bifurc.problem.kinds import Unresolved
from bifurc.problem.tolerances.location import (
    BRACKET_END_ITERATIONS,
    MAX_REFINEMENT_SHIFT,
    MAX_SECANT_ITERATIONS,
    REFINEMENT_BRACKETS,
    SECANT_CORRECTOR_DIVISOR,
    SECANT_TOLERANCE_DIVISOR,
)

logger = logging.getLogger(__name__)

_Zero = tuple[CurvePoint, float]
"""The zero of a test function on the finer curve, and the noise of the function there."""


def with_discretisation_error(arc: Arc, change: SignChange, point: CurvePoint) -> CurvePoint:
    """A special point of an arc, with its twin on a finer discretisation as `best`.

    Its `error` is the sum of how far the parameters moved, of the twin's own error, and of what the
    test function's noise leaves open. The last matters where both meshes happen to agree.

    A point outside the range, or of a system that is no discretisation, is returned as it is. One
    that the finer discretisation does not have gets the kind `Unresolved.ZERO`.
    """
    if not point.inside:
        return point
    guess = arc.system.refined(point)
    if guess is None:
        return point

    found = None
    if not change.singular:
        found = _by_secant(arc, change, point, guess)
    if found is None:
        found = _by_bracket(arc, change, guess)
    if found is None:
        logger.debug("Rejected %s at %s: a finer mesh lacks it", point.kind, point.parameters)
        return replace(point, kind=Unresolved.ZERO)

    twin, noise = found
    parameters = arc.system.box.entries
    shift = float(np.abs(twin.u[parameters] - point.u[parameters]).max())
    rise = arc.after.test_values.values[change.index] - arc.before.test_values.values[change.index]
    share_in_noise = min(noise / abs(rise), 1)
    noise_error = arc.parameter_error(point, share_in_noise * arc.span * twin.tangent)
    error = shift + twin.error + noise_error
    return point.marked(point.kind, error, twin.marked(point.kind, twin.error))


def _by_secant(arc: Arc, change: SignChange, point: CurvePoint, guess: CurvePoint) -> _Zero | None:
    """The zero on the finer curve, by the secant method in arclength from `guess`.

    The first slope is that of the coarse arc. The result is None unless the zero is near.
    """
    function = arc.system.test_function(change, arc.before)
    system = guess.system
    tolerance = system.tolerance / SECANT_CORRECTOR_DIVISOR
    slope = (function(arc.after) - function(arc.before)) / arc.span
    current = guess
    previous_value = 0.0
    move = 0.0
    for _ in range(MAX_SECANT_ITERATIONS):
        predicted = current.u + move * current.tangent
        corrected = correct(system, predicted, current.tangent, tolerance=tolerance)
        if corrected is None:
            return None
        current = corrected
        value = function(current)
        if move != 0:
            slope = (value - previous_value) / move
        if slope == 0:
            return None
        previous_value = value
        move = -value / slope
        if not abs(move) < min(system.resolution, arc.span):
            return None
        if abs(move) < system.tolerance / SECANT_TOLERANCE_DIVISOR:
            last_step = move * current.tangent
            error = arc.parameter_error(point, last_step)
            return replace(current, u=current.u + last_step, error=error), current.test_values.noise[change.index]
    return None


def _by_bracket(arc: Arc, change: SignChange, guess: CurvePoint) -> _Zero | None:
    """The zero on the finer curve, sought in ever wider arcs about `guess`."""
    narrowest = min(2 * arc.system.resolution, arc.span / 2)
    widest = max(arc.span, MAX_REFINEMENT_SHIFT * arc.system.resolution)
    damping = Damping(iterations=BRACKET_END_ITERATIONS)
    for half_width in np.geomspace(narrowest, widest, REFINEMENT_BRACKETS):
        offset = half_width * guess.tangent
        low = correct(guess.system, guess.u - offset, guess.tangent, damping=damping)
        high = correct(guess.system, guess.u + offset, guess.tangent, damping=damping)
        if low is None or high is None:
            continue
        if low.test_values.values[change.index] * high.test_values.values[change.index] < 0:
            zero = locate_zero(Arc(low, high), change)
            if zero is not None:
                return zero, zero.test_values.noise[change.index]
    return None
