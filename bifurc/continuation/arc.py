"""The piece of a curve within one step, and the zeros of functions along it."""

import logging
import math
from collections.abc import Callable

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.corrector import correct, point_at
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.detection import TestFunction
from bifurc.continuation.kernels import distance, hermite, project
from bifurc.continuation.unknowns import length
from bifurc.lazy import cached_property
from bifurc.problem.tolerances.location import (
    LOCATION_TOLERANCE_RATIO,
    MAX_ZERO_ITERATIONS,
    POSITION_ROUNDING,
)

logger = logging.getLogger(__name__)


class Arc:
    """The solutions between two points u0 and u1 of one defining system.

    They are parametrised by their projection on the chord, s = <u1 - u0, u - u0> / |u1 - u0|²,
    which runs from 0 to 1.

    Attributes:
        before: the point at s = 0.
        after: the point at s = 1.
        system: the defining system of both.
        span: the scaled length of the chord. It is computed unless it is given.
    """

    def __init__(self, before: CurvePoint, after: CurvePoint, span: float | None = None) -> None:
        self.before = before
        self.after = after
        self.system = before.system
        self.span: float = span or distance(before.weights, before.u, after.u)

    @cached_property
    def _gradient(self) -> Array:
        """ds/du, which is normal to the hyperplanes of constant s."""
        return self.before.weights**2 * (self.after.u - self.before.u) / self.span**2

    def position(self, point: CurvePoint) -> float:
        """The s of a point."""
        return float(project(self._gradient, self.before.u, point.u))

    def guess(self, s: float, between: tuple[CurvePoint, CurvePoint] | None = None) -> Array:
        """Approximate u(s) by Hermite's cubic through two points, by default the arc's ends."""
        first, second = between or (self.before, self.after)
        guess = np.empty(len(first.u))
        hermite(self._gradient, self.before.u, first.u, first.tangent, second.u, second.tangent, float(s), guess)
        return guess

    def at(self, s: float, between: tuple[CurvePoint, CurvePoint] | None = None) -> CurvePoint | None:
        """The solution u(s), corrected from `guess` at constant s. None if the corrector fails."""
        guess = self.guess(s, between)
        direction = self._gradient / self.system.weights(guess) ** 2
        tolerance = self.system.tolerance * LOCATION_TOLERANCE_RATIO**0.5
        return correct(self.system, guess, direction, tolerance=tolerance)

    def interpolated(self, s: float) -> CurvePoint:
        """The point at s by interpolation alone, for where the corrector is singular."""
        tangent = (1 - s) * self.before.tangent + s * self.after.tangent
        return point_at(self.system, self.guess(s), tangent) or self.before

    def root(self, function: TestFunction) -> CurvePoint | None:
        """The solution at which a function vanishes that has opposite signs at the arc's ends.

        This is regula falsi in s, as modified by Anderson and Björck. The zero is bracketed by
        the latest iterate and a retained one. Where a new value f' has the sign of the latest value
        f, the retained value is multiplied by 1 - f'/f, or by 1/2 if that is not positive. So the
        retained end does not stay for ever, and convergence is superlinear.

        Each iterate is corrected from the cubic through the ends of the bracket, which becomes
        exact as that shrinks. SciPy's root finders do not show their bracket.

        Returns:
            The solution, whose `error` is twice the change of the parameters that the next iteration
            would make, which covers all later ones if each is at most half the last.
            None if the signs do not differ, or if an iterate cannot be computed.
        """
        retained = self.before
        s_retained = 0.0
        f_retained = function(retained)
        latest = self.after
        s = 1.0
        f = function(latest)
        if not f * f_retained <= 0 or f == f_retained:
            return None

        tolerance = self.system.tolerance * LOCATION_TOLERANCE_RATIO
        for iteration in range(MAX_ZERO_ITERATIONS):
            move = 0.0
            if f != 0:  # at a degenerate zero, both ends of the bracket can round to 0
                move = f / (f - f_retained) * (s_retained - s)
            if iteration > 0 and abs(move) * self.span <= tolerance:
                error = self.parameter_error(latest, 2 * move * self.span * latest.tangent)
                return latest.marked(latest.kind, error)
            if iteration > 4 and iteration % 4 == 3:
                # Convergence is slow, so every fourth iteration bisects.
                move = (s_retained - s) / 2

            point = self.at(s + move, (retained, latest))
            if point is None or not math.isfinite(f_new := function(point)):
                logger.debug("Regula falsi finds no solution or no value at s = %.6g", s + move)
                return None
            if f_new * f < 0:
                retained = latest
                s_retained = s
                f_retained = f
            elif abs(f_new) < abs(f):
                f_retained *= 1 - f_new / f
            else:
                f_retained *= 0.5
            latest = point
            s += move
            f = f_new
        logger.debug("Regula falsi does not converge: the value is %.3g at s = %.6g", f, s)
        return None

    def bisect(self, holds: Callable[[Array], bool], count: int) -> tuple[float, float]:
        """Two values of s, 2^-count apart, between which a condition on the unknowns changes.

        It is tested on the interpolating cubic, so nothing is solved.
        """
        at_start = holds(self.before.u)
        low = 0.0
        high = 1.0
        for _ in range(count):
            middle = (low + high) / 2
            if holds(self.guess(middle)) == at_start:
                low = middle
            else:
                high = middle
        return low, high

    def parameter_error(self, point: CurvePoint, error_bound: Array) -> float:
        """The largest error of a parameter, given the error of each unknown. Rounding is added."""
        box = self.system.box
        changes = error_bound[box.entries].tolist()
        rows = zip(changes, point.parameters, box.width.tolist(), strict=True)
        errors = [
            abs(change) + POSITION_ROUNDING * (abs(value) + width)  # in the user's units
            for change, value, width in rows
        ]
        return float(max(errors))

    def passes(self, point: CurvePoint, tolerance: float) -> CurvePoint | None:
        """The point of this arc that is the same solution as `point`. None if there is none.

        `point` may belong to another system, so fingerprints are compared, to within `tolerance`.
        The candidates are the arc's ends, and its point that is level with `point` along the chord.
        """
        chord = self.after.fingerprint - self.before.fingerprint

        def ahead(other: CurvePoint) -> float:
            return float((other.fingerprint - point.fingerprint) @ chord)

        level = None
        if ahead(self.before) < 0 < ahead(self.after):
            level = self.root(ahead)
        for candidate in (level, self.before, self.after):
            if candidate and length(candidate.fingerprint - point.fingerprint) < tolerance:
                return candidate
        return None
