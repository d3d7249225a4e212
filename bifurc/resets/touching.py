"""Curves in two parameters on which an equilibrium, or a cycle with no reset, touches a threshold."""

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.bordered import solve_bordered
from bifurc.continuation.corrector import Damping, correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.defining_system import NewtonStep
from bifurc.continuation.detection import SignChange, TestValues
from bifurc.continuation.one_parameter_kernels import count_unstable
from bifurc.continuation.two_parameters import in_plane
from bifurc.cycles import floquet
from bifurc.cycles.surface import SurfaceCurve
from bifurc.cycles.system import cycle_system
from bifurc.equilibria import spectrum
from bifurc.equilibria.system import EquilibriumSystem
from bifurc.problem.kinds import Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances import resets as tolerances
from bifurc.results.values import Point


def touching_curve(plane: ContinuationProblem, point: CurvePoint) -> CurvePoint | None:
    """The first point of the curve through a grazing of a slice."""
    u, across, outward = in_plane(point)
    if isinstance(point.system, EquilibriumSystem):
        return correct(TouchingEquilibria(plane), u, outward, damping=Damping())
    old = cycle_system(point)
    problem = plane.in_logarithms(old.problem.logarithms)
    return TouchingCycles(problem, old.mesh, old.forcing_periods, old.first_period).start(u, across, outward)


class TouchingEquilibria(EquilibriumSystem):
    """f(x, p) = 0 and a clearance of 0, with u = (x, p1, p2)."""

    kind = Kind.GRAZING

    def clearance(self, u: Array) -> float:
        """It defines the curve, and so does not end it."""
        return np.inf

    def newton(self, u: Array, normal: Array) -> NewtonStep:
        jet = self.field.jet(self.z(u))
        weights = self.weights(u)
        clearance = super().clearance
        steps = tolerances.CONDITION_DIFFERENCE / weights
        slopes = np.array([clearance(u + shift) - clearance(u - shift) for shift in np.diag(steps)]) / (2 * steps)
        jacobian = np.vstack([jet[:, self.problem.columns], slopes])
        return solve_bordered(jacobian, np.append(jet[:, 0], clearance(u)), normal, weights)

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        eigenvalues = self.field.spectrum(self.z(point.u))
        noise = spectrum.noise(eigenvalues)
        return TestValues([], [], eigenvalues, count_unstable(eigenvalues.real.tolist(), noise))

    def classify(self, change: SignChange, point: CurvePoint) -> Kind | None:
        return None

    def point(self, point: CurvePoint) -> Point:
        state = self.problem.named_state(point.u[: self.n], point.u)
        parameters = self.problem.named_parameters(point.u)
        return Point(point.special_kind, parameters, state, point.error, spectrum=point.test_values.spectrum)


class TouchingCycles(SurfaceCurve):
    """The cycles with no reset whose clearance is 0."""

    kind = Kind.GRAZING

    def clearance(self, u: Array) -> float:
        """It defines the curve, and so does not end it."""
        return np.inf

    def condition(self, u: Array) -> float:
        return super().clearance(u)

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        multipliers, error_bound = self.collocation.multipliers(point)
        return TestValues([], [], multipliers, count_unstable(floquet.log_moduli(multipliers), error_bound))

    def classify(self, change: SignChange, point: CurvePoint) -> Kind | None:
        return None
