"""The continuation loop: Keller's pseudo-arclength method.

A `DefiningSystem` has N equations G(u) = 0 in N + 1 unknowns, whose solutions form a curve. Lengths
and angles are those of the inner product <a, b> = Σ w² a b, with the system's weights w. One step
of length h, from a point u0 with the unit tangent t0, has four parts.

1. Predict. The guess v extrapolates the last three tangents (`predict`). With one, v = u0 + h t0.

2. Correct. Newton's method (`corrector.correct`) solves the pseudo-arclength system

       G(u) = 0,    <t0, u - v> = 0.

   For v = u0 + h t0 the last equation is Keller's <t0, u - u0> = h. No unknown is singled out as
   the parameter, so the system stays regular where the curve turns back.

3. Control the step. The error ratio is the largest share that the step has used of its limits: on
   the turn of the tangent, on the distance from the straight line, and on the movement of the
   spectrum. Above 1 the step is taken again, shorter. Otherwise the ratio sets the length of the
   next step, which also ends just past the nearest zero that a test function is heading for.

4. Locate events. A test function with different signs at the two ends has a zero between them.
   `events.special_points` finds it by regula falsi along the step, with a corrected solution at
   each iterate, and the system says what kind of point it is. `edges.edge_points` finds where the
   step crosses an edge of the parameter range or of the model's domain.

The formulas of parts 1 and 3 are in `control_kernels`. On a small model the Python between them takes ten times as long
as they do, so a system may take the steps on which nothing happens in one call (`DefiningSystem.plain_steps`).
"""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.arc import Arc
from bifurc.continuation.control_kernels import (
    bending_ratio,
    deviation,
    extrapolate,
    longest_length,
    next_length,
    spans_to_next_zero,
    spectral_ratio,
)
from bifurc.continuation.corrector import correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.defining_system import PastStep
from bifurc.continuation.edges import edge_points
from bifurc.continuation.events import special_points
from bifurc.continuation.kernels import distance
from bifurc.problem.kinds import End, Ending, Kind, Unresolved
from bifurc.problem.tolerances.parameter_range import EDGE_SINGULARITY_DISTANCE, EDGE_TOLERANCE
from bifurc.problem.tolerances.step_control import (
    FIRST_STEP,
    MAX_PARAMETER_STEP,
    MAX_PARAMETER_STEP_OUTSIDE,
    MIN_RELOCATION_STEP_RATIO,
    MIN_STEP_RATIO,
    MIN_STEP_REDUCTION,
    TARGET_ERROR_RATIO,
    ZERO_AVOIDANCE_FACTOR,
)

logger = logging.getLogger(__name__)


@dataclass
class Step:
    """One step along a curve.

    Attributes:
        arc: the piece of the curve that it covers. None if no step could be taken.
        events: the special points and edges on the arc, in their order along it.
        end: why the curve ends here. Only the last step has one.
        error_ratio: the largest share that the step has used of its limits, at most 1.
    """

    arc: Arc | None
    events: list[CurvePoint]
    end: Ending | None = None
    error_ratio: float = 0.0


def continue_curve(start: CurvePoint, first_step: float = FIRST_STEP) -> Iterator[Step]:
    """Follow a curve in the direction of the tangent at `start`, and yield each accepted step.

    The iteration stops after a step that has an `end`. A closed curve has none, so the caller
    bounds the number of steps.
    """
    point = start
    h = first_step
    past: list[PastStep] = []
    while True:
        for after, span, error_ratio, travelled, following in point.system.plain_steps(point, past, h):
            yield Step(Arc(point, after, span), [], None, error_ratio)
            past = [*past[-1:], (point.tangent, travelled)]
            point = after
            h = following

        step = _advance(point, past, _allowed_step(point, h))
        arc = step.arc
        if arc is None:
            yield step
            return

        system = arc.system
        for index, event in enumerate(step.events):
            if event.kind is End.DOMAIN or (isinstance(event.kind, Kind) and event.kind in system.terminal):
                yield replace(step, events=step.events[: index + 1], end=event.kind)
                return
        if _has_left_range(arc):
            yield replace(step, end=End.BOUNDARY)
            return
        after = arc.after
        if end := system.ending(point, after):
            yield replace(step, end=end)
            return
        yield step

        h = next_length(arc.span, step.error_ratio, _spans_to_next_zero(arc), system.resolution)

        # The weights change along the curve, so the step's length is the mean of that at its ends.
        travelled = (arc.span + distance(after.weights, point.u, after.u)) / 2
        past = [*past[-1:], (point.tangent, travelled)]
        point = system.adapt(after)
        if point.u is not after.u:
            past = []  # the earlier tangents belong to another discretisation


def predict(point: CurvePoint, past: list[PastStep], h: float) -> Array:
    """Predict the solution at the distance h from a point, from its tangent and those of up to two `past` steps."""
    unknown = (point.tangent, 0.0)
    *_, (t2, h2), (t1, h1) = unknown, unknown, *past
    guess = np.empty(len(point.u))
    extrapolate(point.u, point.tangent, t1, h1, t2, h2, h, guess)
    return guess


def _advance(point: CurvePoint, past: list[PastStep], h: float) -> Step:
    """Try a step of length h, and shorten it until it passes every check.

    If even the shortest fails, the result has no arc, and its `end` says why.
    """
    system = point.system
    lengthened = False
    met_switch = False
    while h >= MIN_STEP_RATIO * system.tolerance:
        after = correct(system, predict(point, past, h), point.tangent)
        if after is None:
            _log_rejection(point, h, "the corrector did not converge")
            h /= 2
            continue
        if not system.admits(point, after):
            _log_rejection(point, h, "it passes a kink or a jump of the equations")
            met_switch = h < system.resolution  # from farther, it need not be what stops the curve
            h /= 2
            continue

        drift, turn = deviation(point.weights, point.u, point.tangent, h, after.u, after.tangent)
        error_ratio = bending_ratio(drift, turn, h, system.tolerance)
        if error_ratio <= 1 and h > system.resolution:
            error_ratio = max(error_ratio, spectral_ratio(system.movement(point, after), h, system.resolution))
        if not error_ratio <= 1:
            reason = "its error ratio is %.3g (turn %.3g rad, drift %.3g)"
            _log_rejection(point, h, reason, error_ratio, turn, drift)
            h *= _reduction(error_ratio)
            continue

        is_watched = system.is_watched(point, after)
        if is_watched and not lengthened and _lands_on_zero(point.test_values.signs, after.test_values.signs):
            _log_rejection(point, h, "it lands on the zero of a test function")
            lengthened = True
            h *= ZERO_AVOIDANCE_FACTOR
            continue

        arc = Arc(point, after)
        events = special_points(arc)
        if events and h > system.resolution * MIN_RELOCATION_STEP_RATIO and _any_unresolved(events):
            _log_rejection(point, h, "the zero of a test function could not be located")
            h /= 3
            continue
        edges = edge_points(arc)
        if edges is None:
            _log_rejection(point, h, "it ends outside the domain without meeting its edge")
            h /= 2
            continue

        events += edges
        if events:
            events.sort(key=arc.position)
        return Step(arc, events, None, error_ratio)

    end = _reason_for_stopping(point, met_switch)
    logger.debug("No step is possible from %s at %s: %s", system.kind, point.parameters, end)
    return Step(None, [], end)


def _reason_for_stopping(point: CurvePoint, met_switch: bool) -> End:
    """Why a curve ends at a point from which no step can be taken."""
    if point.depth < EDGE_SINGULARITY_DISTANCE:
        return End.BOUNDARY
    if met_switch:
        return End.SWITCH
    return point.system.obstacle(point)


def _reduction(error_ratio: float) -> float:
    """The factor on a rejected step's length. The error ratio is taken as proportional to it."""
    if not math.isfinite(error_ratio):
        return MIN_STEP_REDUCTION
    return max(MIN_STEP_REDUCTION, TARGET_ERROR_RATIO / error_ratio)


def _allowed_step(point: CurvePoint, h: float) -> float:
    """The longest step, up to h, that the system and the limit on the change of the parameters allow."""
    speed = point.system.box.speed(point.tangent)
    return float(longest_length(point.system.shortened(point, h), largest_parameter_step(point), speed))


def _spans_to_next_zero(arc: Arc) -> float:
    if not arc.system.is_watched(arc.before, arc.after):
        return math.inf
    old = arc.before.test_values
    new = arc.after.test_values
    return float(spans_to_next_zero(old.values, old.noise, new.values, new.noise))


def largest_parameter_step(point: CurvePoint) -> float:
    """The most by which the parameters may change in a step from a point, in widths of the range."""
    if point.inside:
        return MAX_PARAMETER_STEP
    return MAX_PARAMETER_STEP_OUTSIDE


def _has_left_range(arc: Arc) -> bool:
    """Whether the curve has left the outer box, or runs on along the very edge of the range."""
    if arc.after.depth >= EDGE_TOLERANCE:
        return False
    if arc.system.box.outer.depth(arc.after.u) <= 0:
        return True
    along_edge = abs(arc.before.depth) < EDGE_TOLERANCE and abs(arc.after.depth) < EDGE_TOLERANCE
    return along_edge and arc.span > FIRST_STEP


def _lands_on_zero(before: list[int], after: list[int]) -> bool:
    """Whether a test function had a sign before a step, and is lost in its noise after it."""
    if before == after:
        return False
    return any(old != 0 and new == 0 for old, new in zip(before, after, strict=False))


def _any_unresolved(events: list[CurvePoint]) -> bool:
    return any(event.kind == Unresolved.ZERO for event in events)


def _log_rejection(point: CurvePoint, h: float, reason: str, *numbers: float) -> None:
    """Tell why a step is tried again. `reason` is a format for the numbers."""
    if logger.isEnabledFor(logging.DEBUG):
        message = "Rejected a step of %.3g from %s at %s: " + reason
        logger.debug(message, h, point.system.kind, point.parameters, *numbers)
