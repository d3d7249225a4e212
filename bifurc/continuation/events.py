"""The special points within one step.

For each test function that changes sign on the step (`DefiningSystem.sign_changes`):

1. Locate its zero: by regula falsi (`Arc.root`), or where the corrector is singular by
   interpolation (`singular_zero`).
2. Discard it if the function has a jump or a pole there, or if it is a point found already.
3. Ask the system what kind of point it is (`DefiningSystem.classify`). It may be none.
4. If the system is a discretisation, locate the point again on a finer one, and take the change as
   its error (`refinement`).
"""

import logging
from dataclasses import replace

from bifurc.continuation.arc import Arc
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.detection import SignChange
from bifurc.continuation.refinement import with_discretisation_error
from bifurc.continuation.zeros import locate_zero
from bifurc.problem.kinds import Unresolved
from bifurc.problem.tolerances.location import COINCIDENCE_RATIO, MAX_RESIDUAL_RATIO

logger = logging.getLogger(__name__)


def special_points(arc: Arc) -> list[CurvePoint]:
    """The special points on an arc, each with its `kind` and `error`.

    A zero that cannot be located is given as the arc's middle, with the kind `Unresolved.ZERO`.
    """
    found: list[CurvePoint] = []
    singular_points: list[CurvePoint] = []
    for change in arc.system.sign_changes(arc.before, arc.after):
        # After a singular point a zero may lie at that point too, where the corrector fails.
        point = locate_zero(arc, replace(change, singular=True) if singular_points else change)
        if point is None:
            _log_rejection(change, arc.after, "it could not be located")
            found.append(replace(arc.interpolated(0.5), kind=Unresolved.ZERO))
            continue

        if any(_coincide(arc, point, other) for other in singular_points):
            _log_rejection(change, point, "it belongs to the singular point there")
            continue
        if change.singular:
            singular_points.append(point)
        if _is_discontinuity(arc, change, point):
            _log_rejection(change, point, "the function has a jump or a pole there")
            continue

        kind = arc.system.classify(change, point)
        if not kind:
            _log_rejection(change, point, "it is no bifurcation")
            continue
        # Zeros of different members of the spectrum are different points, even at one place.
        twins = (other for other in found if other.kind == kind)
        if change.near is None and any(_coincide(arc, point, other) for other in twins):
            _log_rejection(change, point, "another test function has found the same point")
            continue
        found.append(with_discretisation_error(arc, change, point.marked(kind, point.error)))
    return found


def _coincide(arc: Arc, first: CurvePoint, second: CurvePoint) -> bool:
    """Whether two points of an arc are too near to be told apart."""
    tolerance = COINCIDENCE_RATIO * min(arc.system.resolution / arc.span, 1)
    return abs(arc.position(first) - arc.position(second)) < tolerance


def _is_discontinuity(arc: Arc, change: SignChange, point: CurvePoint) -> bool:
    """Whether a test function changes sign at `point` without becoming small."""
    function = arc.system.test_function(change, arc.before)
    size = max(abs(function(arc.before)), abs(function(arc.after)))
    return abs(function(point)) > MAX_RESIDUAL_RATIO * size


def _log_rejection(change: SignChange, point: CurvePoint, reason: str) -> None:
    if logger.isEnabledFor(logging.DEBUG):
        message = "Rejected the zero of test function %d on %s near %s: %s"
        logger.debug(message, change.index, point.system.kind, point.parameters, reason)
