"""The contract between the continuation loop and a kind of curve."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import NamedTuple

from bifurc.arrays import Array
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.detection import SignChange, TestFunction, TestValues, crossed
from bifurc.continuation.unknowns import PARAMETER, length
from bifurc.problem.box import ParameterBox
from bifurc.problem.kinds import End, Ending, Kind
from bifurc.problem.tolerances.base import EQUILIBRIUM_RESOLUTION, EQUILIBRIUM_TOLERANCE
from bifurc.problem.tolerances.location import IDENTITY_TOLERANCE, SAME_POINT_RESOLUTION_DIVISOR
from bifurc.problem.tolerances.step_control import MAX_STEP
from bifurc.problem.work import WorkCounter

Corrector = Callable[[Array, Array, float, float], CurvePoint | None]
"""See `DefiningSystem.corrector`."""

PastStep = tuple[Array, float]
"""The tangent at the start of an earlier step, and that step's length."""

PlainStep = tuple[CurvePoint, float, float, float, float]
"""A step's last point, its span, its error ratio, its length as a `PastStep`, and the length for the next step."""


class NewtonStep(NamedTuple):
    """One iteration of Newton's method; see `DefiningSystem.newton`.

    Attributes:
        update: the change of the unknowns.
        tangent: the curve's tangent, not yet of length 1.
        by_products: what else the iteration computed that its system can use again, in a type of
            the system's own. The corrector hands those of its last iteration to the point.
    """

    update: Array
    tangent: Array
    by_products: object = None


class DefiningSystem(ABC):
    """A curve G(u) = 0 of N equations in N + 1 unknowns, of which the last are the free parameters.

    A subclass sets `kind`, `box` and `work_counter`, and provides five methods:

        weights          the scale of the unknowns
        newton           one Newton iteration; `bordered.solve_bordered` does it, given G and G'
        evaluate_tests   the test functions and the spectrum
        classify         the kind of point at the zero of a test function
        fingerprint      numbers by which a solution is recognised when it is met again

    Everything else has a default that suits a small smooth system. The optional methods are:

        detection        sign_changes, test_function, same_point
        step control     longest_step, shortened, movement, admits
        ends             margin, ending, obstacle
        discretisation   adapt, refined
        speed            plain_steps
        budget           cost

    A system's equations never change. `adapt` moves a point to a new system instead, and events are
    only sought between points that share one. Lengths are |weights * du|, in which the parameter
    range and the size of each state are about 1.

    Attributes:
        kind: what the curve consists of.
        box: the range of the free parameters.
        work_counter: where the corrector counts its work.
        terminal: the kinds of special point at which the curve ends.
        parent_kind: another kind of curve on which these equations hold too. The curve ends where
            it runs onto one.
        tolerance: the corrector stops at a Newton update of this length.
        resolution: steps do not shrink below this for the sake of the test functions alone, and a
            singular point is approached no nearer.
        identity_tolerance: the fingerprints of one solution on two meshes agree better than this.
        is_thread_safe: whether two threads may step along it at once, each as if it were alone.
        corrector: a compiled equivalent of the undamped `corrector.correct`, if the system has one.
            It takes the guess, the direction, the tolerance, and the limit on the first update.
    """

    kind: Kind
    box: ParameterBox
    work_counter: WorkCounter
    terminal: frozenset[Kind] = frozenset()
    parent_kind: Kind | None = None
    tolerance = EQUILIBRIUM_TOLERANCE
    resolution = EQUILIBRIUM_RESOLUTION
    identity_tolerance = IDENTITY_TOLERANCE
    is_thread_safe = False
    corrector: Corrector | None = None

    # Required

    @abstractmethod
    def weights(self, u: Array) -> Array:
        """The reciprocal of each unknown's scale."""

    @abstractmethod
    def newton(self, u: Array, normal: Array) -> NewtonStep:
        """Solve the two linear systems of a Newton iteration at u. The results are NaN on failure.

            G' update = -G,    normal · update = 0
            G' tangent = 0,    normal · tangent = 1

        The tangent is used only where the update is short enough to end the iteration.
        """

    @abstractmethod
    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        """The test functions and the spectrum at a solution."""

    @abstractmethod
    def classify(self, change: SignChange, point: CurvePoint) -> Kind | None:
        """The kind of special point at the located zero of a test function.

        None if the zero is no special point, as a neutral saddle is none.
        """

    @abstractmethod
    def fingerprint(self, u: Array) -> Array:
        """Scaled numbers that tell solutions apart, whatever their mesh and phase.

        Like the unknowns, they end with the parameters.
        """

    # Optional: detection

    def is_watched(self, before: CurvePoint, after: CurvePoint) -> bool:
        """Whether special points are sought within a step. If not, no test function is evaluated for its sake."""
        return True

    def sign_changes(self, before: CurvePoint, after: CurvePoint) -> list[SignChange]:
        """The zeros to locate within a step: by default, of every test function that changes sign.

        A zero is dropped if it coincides with a singular one that is earlier in the list.
        """
        return [SignChange(index) for index in crossed(before, after)]

    def test_function(self, change: SignChange, before: CurvePoint) -> TestFunction:
        """The function in which a zero is located, on the step that starts at `before`.

        It is the test function that changed sign, or a smoother one with the same sign.
        """
        return lambda point: point.test_values.values[change.index]

    def same_point(self, first: CurvePoint, second: CurvePoint) -> bool:
        """Whether two special points are one: of the same kind, and with nearly equal fingerprints.

        The bound follows from the resolution and not from the tolerance, since a point is less
        sharply placed along its curve than in its parameters.
        """
        if first.kind != second.kind:
            return False
        near = self.resolution / SAME_POINT_RESOLUTION_DIVISOR
        # Most pairs differ in the last parameter, which is cheaper to compare.
        if abs(first.fingerprint.item(PARAMETER) - second.fingerprint.item(PARAMETER)) > near:
            return False
        return length(first.fingerprint - second.fingerprint) < near

    # Optional: step control

    def longest_step(self, point: CurvePoint) -> float:
        """The length of the longest step from a point."""
        return MAX_STEP

    def shortened(self, point: CurvePoint, h: float) -> float:
        """The lesser of h and the `longest_step`. A system may know a quicker way to that."""
        return min(h, self.longest_step(point))

    def movement(self, before: CurvePoint, after: CurvePoint) -> float:
        """How far the spectrum moves in a step, as a share of the limit. Above 1 it is rejected."""
        return 0.0

    def admits(self, before: CurvePoint, after: CurvePoint) -> bool:
        """False if a step passes a kink or a jump of the equations at which the curve must end.

        The step is then shortened, so that the curve approaches that place.
        """
        return True

    # Optional: ends

    def margin(self, u: Array) -> float:
        """The scaled distance to the edge of the equations' domain. It is negative outside."""
        return math.inf

    def ending(self, before: CurvePoint, after: CurvePoint) -> Ending | None:
        """A reason to end the curve after an accepted step. None to go on."""
        return None

    def obstacle(self, point: CurvePoint) -> End:
        """Why the curve ends at a point from which even the shortest step fails."""
        return End.STALLED

    # Optional: discretisation

    def adapt(self, point: CurvePoint) -> CurvePoint:
        """The same solution in a system that suits it better, with a new mesh or new borders.

        It is called after every step. If the unknowns keep their meaning, `u` must be the same
        object, which tells the predictor that its earlier tangents still hold.
        """
        return point

    def refined(self, point: CurvePoint) -> CurvePoint | None:
        """A first guess at the same solution on a finer discretisation. None if there is none."""
        return None

    # Optional: speed

    def plain_steps(self, point: CurvePoint, past: list[PastStep], h: float) -> Iterable[PlainStep]:
        """The next steps, as far as the system can take them in compiled code. The first is at most h long.

        They must be those that the loop would take, and each must be plain: accepted at its first
        length, with no change in the sign of a test function, and with no edge, end or `adapt`.
        """
        return ()

    # Optional: budget

    def cost(self) -> float:
        """The work of a Newton iteration, with its share of the step's; see `WorkCounter`."""
        return 0.15
