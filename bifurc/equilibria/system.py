"""What all curves of equilibria share: their metric, their limits and their ends."""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.field import SWITCH_DISTANCE
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.model_system import ModelSystem, Solution, stability
from bifurc.equilibria.spectrum_kernels import movement
from bifurc.equilibria.system_kernels import is_beyond, weigh
from bifurc.problem.kinds import End
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.equilibria import (
    FAR_STATE,
    LARGEST_STATE,
    LONGEST_STEP_INSIDE,
    LONGEST_STEP_OUTSIDE,
    SWITCH_END_DISTANCE,
)
from bifurc.problem.tolerances.root_finding import TINY


class EquilibriumSystem(ModelSystem):
    """A defining system that includes f(x, p) = 0, with u = (x, the curve's own unknowns, p).

    Attributes:
        n: the number of states, so that x = u[:n].
        bounds: a row with each state's origin, and one with the distance from it at which it counts as infinite.
    """

    def __init__(self, problem: ContinuationProblem) -> None:
        self.problem = problem
        self.box = problem.box
        self.field = problem.field
        self.n = problem.field.n
        self.work_counter = problem.work_counter
        self._metric = np.empty((3, 0))
        self.extend_bounds(problem.origin)

    def extend_bounds(self, x: Array) -> None:
        """Set how far each state may go before it counts as infinite: well beyond x and the known equilibria."""
        problem = self.problem
        farthest = np.abs(np.array([x, *problem.landmarks]) - problem.origin).max(axis=0)
        bounds = LARGEST_STATE * np.maximum(problem.scale, farthest / FAR_STATE)
        self.bounds = np.array([problem.origin, bounds])

    def z(self, u: Array) -> Array:
        """The field's arguments at u."""
        return self.problem.at(u)

    def sizes(self, u: Array) -> Array:
        """The size of each state: its scale plus |x - origin|. An angle has its scale alone."""
        return self.problem.scale + self.field.relative * np.abs(u[: self.n] - self.problem.origin)

    def weights(self, u: Array) -> Array:
        """1/(√n size) for a state, 1/unit for a parameter, and 1 for any other unknown."""
        weights = np.empty(len(u))
        weigh(self.metric(len(u)), u, weights)
        return weights

    def metric(self, count: int) -> Array:
        """The rows a, b and origin of the weights 1/(a + b |u - origin|), for so many unknowns."""
        if self._metric.shape[1] != count:
            absolute = np.ones(count)
            absolute[: self.n] = math.sqrt(self.n) * self.problem.scale
            absolute[self.box.entries] = self.box.unit
            relative = np.zeros(count)
            relative[: self.n] = math.sqrt(self.n) * self.field.relative
            origin = np.zeros(count)
            origin[: self.n] = self.problem.origin
            self._metric = np.array([absolute, relative, origin])
        return self._metric

    def fingerprint(self, u: Array) -> Array:
        """The scaled states, then the scaled parameters."""
        states = self.problem.state_fingerprint(u[: self.n]) / math.sqrt(self.n)
        return np.concatenate([states, self.problem.parameter_fingerprint(u)])

    def movement(self, before: CurvePoint, after: CurvePoint) -> float:
        """How far the eigenvalues' real parts moved, as a share of what one step may hide."""
        return float(movement(before.test_values.spectrum, after.test_values.spectrum))

    def longest_step(self, point: CurvePoint) -> float:
        if point.inside:
            return LONGEST_STEP_INSIDE
        return LONGEST_STEP_OUTSIDE

    def margin(self, u: Array) -> float:
        """The scaled distance from the edge of the model's domain or from a threshold, negative beyond it."""
        if not self.field.model.domain:
            return self.clearance(u)
        return min(self.field.margin(self.z(u), self.sizes(u)), self.clearance(u))

    def admits(self, before: CurvePoint, after: CurvePoint) -> bool:
        """False if the step crosses a kink or a jump of the equations, and neither end lies on it."""
        if self.field.switches is None:
            return True
        first = self.switch_distances(before.u)
        second = self.switch_distances(after.u)
        both_off = np.minimum(np.abs(first), np.abs(second)) > SWITCH_DISTANCE
        return not np.any((first * second < 0) & both_off)

    def obstacle(self, point: CurvePoint) -> End:
        """Why no step can be taken: a kink or a jump, if one is near."""
        if self.field.switches is None:
            return End.STALLED
        if np.abs(self.switch_distances(point.u)).min() < SWITCH_END_DISTANCE:
            return End.SWITCH
        return End.STALLED

    def switch_distances(self, u: Array) -> Array:
        """s/|grad s| in scaled unknowns, for each surface s = 0 with a kink or a jump of the equations."""
        assert self.field.switches is not None
        jets = self.field.switches(self.z(u))
        gradients = jets[:, self.problem.columns] * np.concatenate([self.sizes(u), self.box.width])
        return jets[:, 0] / (np.linalg.norm(gradients, axis=1) + TINY)

    def ending(self, before: CurvePoint, after: CurvePoint) -> End | None:
        """The curve ends where a state runs off to infinity."""
        if is_beyond(self.bounds, after.u):
            return End.UNBOUNDED
        return None

    def cost(self) -> float:
        """The work of one Newton iteration, as a model of its time: an overhead, plus the linear algebra."""
        if self.field.sparse:
            return 2 + self.n / 100
        overhead = 0.15
        if self.field.delayed:
            overhead = 2.0
        return overhead + (self.n / 70) ** 2 + (self.n / 150) ** 3

    def solution(self, point: CurvePoint) -> Solution:
        state = self.problem.lift(point.u[: self.n], point.u)
        parameters = self.problem.named_parameters(point.u)
        return Solution(parameters, state, state, point.test_values.spectrum, stability(point))
