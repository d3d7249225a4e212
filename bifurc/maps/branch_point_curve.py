"""Curves of a map's branch points in two parameters.

At a branch point the Jacobian [∂G/∂x | ∂G/∂p] of the shooting equations G has a left null vector w. So the equations

    G = 0,    w [∂G/∂x | ∂G/∂p1 | ∂G/∂p2] = 0,    |w| = 1

hold along the curve, with u = (x, w, p1, p2). They are two more than a curve needs. That they can be met is owed to a
symmetry or an invariant subspace of the map, and where they can, the Gauss–Newton method converges quadratically.
"""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.corrector import Damping, correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.defining_system import NewtonStep
from bifurc.continuation.detection import SignChange, TestValues
from bifurc.continuation.one_parameter_kernels import count_unstable
from bifurc.continuation.unknowns import PARAMETERS, length
from bifurc.cycles.floquet import log_moduli
from bifurc.maps.curves import CURVE_NOISE_FACTOR
from bifurc.maps.multipliers import without_one
from bifurc.maps.shooting import ShootingSystem
from bifurc.problem.kinds import Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.maps import MAX_BRANCH_POINT_DEFECT


class BranchPointCurve(ShootingSystem):
    """Branch points. w belongs to the equations in units of the states' scales. No point is sought on the curve."""

    def __init__(self, problem: ContinuationProblem, period: int) -> None:
        super().__init__(problem, period)
        self.kind = self.for_period(Kind.BP, Kind.BPC)
        self.own_unknowns = self.size
        self._scales = np.tile(problem.scale, period)
        self._null_vector = slice(self.size, 2 * self.size)
        self._ordinary = np.r_[: self.size, -2, -1]  # the places of x and p among the unknowns

    def through(self, u: Array) -> CurvePoint | None:
        """The point of this curve at a branch point u = (iterates, p1, p2). None if it is an accident of a slice."""
        _, jacobian = self.shooting(u, self.field.image(self.z(u)))
        scaled = jacobian / self._scales[:, None] * np.append(self._scales, self.box.unit)
        if not np.isfinite(scaled).all():
            return None
        guess = np.concatenate([u[: self.size], np.linalg.svd(scaled)[0][:, -1], u[PARAMETERS]])
        direction = np.linalg.svd(self._equations(guess)[1])[2][-1] / self.weights(guess)
        return correct(self, guess, direction, damping=Damping())

    def newton(self, u: Array, normal: Array) -> NewtonStep:
        weights = self.weights(u)
        residual, jacobian = self._equations(u)
        failure = NewtonStep(np.full(len(u), math.nan), np.full(len(u), math.nan))
        if not np.isfinite(jacobian).all() or not np.isfinite(residual).all():
            return failure
        size = length(normal / weights)
        matrix = np.vstack([jacobian, normal / weights / size])
        sides = np.zeros((len(matrix), 2))
        sides[:-1, 0] = -residual
        sides[-1, 1] = 1
        solutions = np.linalg.lstsq(matrix, sides, rcond=None)[0]
        has_converged = length(solutions[:, 0]) < self.tolerance
        if has_converged and np.abs(matrix @ solutions - sides).max() > MAX_BRANCH_POINT_DEFECT:
            return failure
        return NewtonStep(solutions[:, 0] / weights, solutions[:, 1] / weights / size)

    def _equations(self, u: Array) -> tuple[Array, Array]:
        """The scaled residuals, and their Jacobian in the scaled unknowns."""
        z = self.z(u)
        w = u[self._null_vector]
        residual, slopes = self.shooting(u, self.field.image(z))
        slopes /= self._scales[:, None]
        curvature = np.zeros((self.size + 2, self.size + 2))
        for index, hessian in enumerate(self.field.hessians(z, self.iterates(w / self._scales))):
            places = np.r_[index * self.n : (index + 1) * self.n, -2, -1]
            curvature[np.ix_(places, places)] += hessian
        units = np.append(self._scales, self.box.unit)
        jacobian = np.zeros((2 * self.size + 3, len(u)))
        jacobian[: self.size, self._ordinary] = slopes
        jacobian[self.size : -1, self._ordinary] = units[:, None] * curvature
        jacobian[self.size : -1, self._null_vector] = (slopes * units).T
        jacobian[-1, self._null_vector] = w
        residuals = np.concatenate([residual / self._scales, w @ slopes * units, [(w @ w - 1) / 2]])
        return residuals, jacobian / self.weights(u)

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        multipliers = self.multipliers(point.u)
        growth = log_moduli(without_one(multipliers, 1.0))
        return TestValues([], [], multipliers, count_unstable(growth, CURVE_NOISE_FACTOR * self.error))

    def classify(self, change: SignChange, point: CurvePoint) -> Kind | None:
        """There is no test function, and so no zero to name."""
        return None

    def cost(self) -> float:
        return 3 * super().cost() + (self.size / 30) ** 3
