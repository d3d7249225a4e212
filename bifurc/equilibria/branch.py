"""Branches of equilibria in one parameter, with their folds, branch points and Hopf points.

The defining system is f(x, p) = 0, with u = (x, p). Let λ1, λ2, ... be the eigenvalues in falling
order of real part, and d the least |λ|, with a sign that changes as a real eigenvalue passes 0.

    Test function         Its zero is
    d / (dp/ds)           a branch point (BP)
    d, or else dp/ds      a fold (LP)
    Re λk + Re λ(k+1)     a Hopf point (HB), if the two are a pair ±iω

Here dp/ds is the parameter's share of the tangent. `continuation.one_parameter` has the first two.
"""

import logging
import math
from collections.abc import Iterable

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.bordered import solve_bordered
from bifurc.continuation.corrector import Damping, correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.defining_system import Corrector, NewtonStep, PastStep, PlainStep
from bifurc.continuation.detection import SignChange, TestFunction, TestValues, crossed
from bifurc.continuation.one_parameter import (
    as_test_values,
    balances,
    branch_point_function,
    fold_and_branch_sign_changes,
    stays_a_saddle,
    turning_test,
)
from bifurc.continuation.one_parameter_kernels import BRANCHING_TEST, FIRST_OWN_TEST
from bifurc.continuation.unknowns import PARAMETER, length, unit_vector
from bifurc.equilibria import spectrum, stiff_spectrum
from bifurc.equilibria.normal_forms import first_lyapunov
from bifurc.equilibria.plain_steps import plain_steps
from bifurc.equilibria.spectrum_kernels import branch_tests, opposite_crossings, rounding
from bifurc.equilibria.system import EquilibriumSystem
from bifurc.equilibria.system_kernels import SOLUTION, TANGENT, WEIGHTS, correct_equilibrium
from bifurc.linalg.eigenvalues import MAX_KERNEL_SIZE, dense_eigenvalue_cost
from bifurc.problem.kinds import End, Kind
from bifurc.problem.tolerances.cycles import UNFOLDING_DISTANCE
from bifurc.problem.tolerances.degenerate_hopf import LYAPUNOV_SHIFT, SMALL_LYAPUNOV
from bifurc.problem.tolerances.equilibria import (
    FAR_STATE,
    LEAST_PARAMETER_SHARE,
    MULTIPLE_EIGENVALUE_DISTANCE,
    NULL_SINGULAR_VALUE,
    ROW_SIZE_PROBE,
    SAME_POINT_ERROR_FACTOR,
    SWITCH_RESTART_DISTANCE,
)
from bifurc.problem.tolerances.newton import MAX_COMPILED_UNKNOWNS
from bifurc.problem.tolerances.parameter_range import EDGE_TOLERANCE
from bifurc.problem.tolerances.root_finding import TINY
from bifurc.results.values import Point

logger = logging.getLogger(__name__)

FIRST_HOPF_TEST = FIRST_OWN_TEST
"""The index of Re λ1 + Re λ2 among the test functions. The other sums follow it."""


class EquilibriumBranch(EquilibriumSystem):
    """The defining system f(x, p) = 0, with u = (x, p)."""

    kind = Kind.EQUILIBRIUM

    def start(self, x: Array, parameter: float) -> CurvePoint | None:
        """The equilibrium near x at this value of the parameter. None if Newton's method fails."""
        fixed_parameter = unit_vector(self.n + 1, PARAMETER)
        system = self
        if (np.abs(x - self.problem.origin) > FAR_STATE * self.problem.scale).any():
            system = EquilibriumBranch(self.problem)
            system.extend_bounds(x)
        return correct(system, np.append(x, parameter), fixed_parameter, damping=Damping())

    def newton(self, u: Array, normal: Array) -> NewtonStep:
        """One Newton step, with the Jacobian [df/dx | df/dp]."""
        if self.field.sparse:
            from bifurc.linalg import sparse

            jet = self.field.sparse_jet(self.z(u))
            residual = jet[:, [0]].toarray()[:, 0]
            return NewtonStep(*sparse.solve_bordered(jet[:, self.problem.columns], residual, normal, self.weights(u)))
        jet = self.field.jet(self.z(u))
        return solve_bordered(jet[:, self.problem.columns], jet[:, 0], normal, self.weights(u))

    @property
    def corrector(self) -> Corrector | None:  # type: ignore[override]
        """For a small model, one kernel runs all the corrector's iterations."""
        if self.n < MAX_COMPILED_UNKNOWNS:
            return self._correct_compiled
        return None

    def _correct_compiled(self, guess: Array, direction: Array, tolerance: float, limit: float) -> CurvePoint | None:
        found = np.empty((3, len(guess)))
        iterations = correct_equilibrium(
            self.field.jet.handle,
            self.problem.blank,
            self.problem.active,
            self.metric(len(guess)),
            guess,
            direction,
            tolerance,
            self.tolerance,
            limit,
            found,
        )
        self.work_counter.spent += abs(iterations) * self.cost()
        if iterations < 0:
            logger.debug("The corrector gave up after %d iterations near p = %.9g.", -iterations, guess[PARAMETER])
            return None
        return CurvePoint.weighted(self, found[SOLUTION], found[TANGENT], found[WEIGHTS])

    def plain_steps(self, point: CurvePoint, past: list[PastStep], h: float) -> Iterable[PlainStep]:
        """One kernel takes them, if the model is smooth and the compiled QR algorithm gives its spectrum."""
        if self.n > MAX_KERNEL_SIZE or self.field.delayed or self.field.switches is not None:
            return ()
        return plain_steps(self, point, past, h)

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        """The test functions for folds and branch points, then the sums Re λk + Re λ(k+1)."""
        z = self.z(point.u)
        eigenvalues = np.ascontiguousarray(self.field.spectrum(z), dtype=complex)
        if self.field.sparse and len(eigenvalues) == self.n:
            self.work_counter.spent += dense_eigenvalue_cost(self.n)
        noise, too_slow = rounding(eigenvalues)
        if too_slow:
            eigenvalues, noise = stiff_spectrum.resolved(self.field, z, self.sizes(point.u), eigenvalues)
        if self.field.switches is not None and self.field.roughness(z, self.sizes(point.u)):
            noise = math.inf  # on a kink the Jacobian has two values, and neither decides
        tests = np.empty((2, FIRST_HOPF_TEST + len(eigenvalues) - 1))
        unstable = branch_tests(eigenvalues, noise, turning_test(point), tests)
        return as_test_values(tests.tolist(), eigenvalues, unstable)

    def sign_changes(self, before: CurvePoint, after: CurvePoint) -> list[SignChange]:
        """The zeros to locate within a step: folds and branch points first, then Hopf points."""
        changes = fold_and_branch_sign_changes(before, after)
        old = before.test_values.spectrum
        new = after.test_values.spectrum
        for index in crossed(before, after):
            k = index - FIRST_HOPF_TEST
            if k < 0 or stays_a_saddle(old.real.tolist(), new.real.tolist(), k):
                continue
            # Symmetry can take two real eigenvalues through zero together. That is a branch
            # point, although d keeps its sign.
            is_real = abs(old[k].imag) < MULTIPLE_EIGENVALUE_DISTANCE * abs(old[k])
            changes.append(SignChange(index, singular=_is_double(old, k) and _is_double(new, k) and is_real))
        frequencies = np.empty(len(old))
        for pair in range(opposite_crossings(old, new, frequencies)):
            changes.append(SignChange(FIRST_HOPF_TEST, near=complex(0, frequencies[pair])))
        return changes

    def log_determinant(self, point: CurvePoint) -> float:
        """log |det J|. With delays, J is the sum of the matrices of all of them."""
        matrices, _ = self.field.linearisation(self.z(point.u))
        _, logarithm = np.linalg.slogdet(matrices.sum(axis=0))
        return float(logarithm)

    def test_function(self, test: SignChange, before: CurvePoint) -> TestFunction:
        """The function in which a zero is located.

        That is det J / (dp/ds) for a branch point, and Re λ for a pair that is followed by itself.
        """
        if test.product:
            return branch_point_function(self.log_determinant, before)
        if test.near is not None:
            return lambda point: _critical_eigenvalue(test, point).real
        return super().test_function(test, before)

    def classify(self, test: SignChange, point: CurvePoint) -> Kind | None:
        """The kind of a located zero. None at a neutral saddle, where two real parts only cancel."""
        if test.index == BRANCHING_TEST:
            return Kind.BP
        if test.index < FIRST_HOPF_TEST:
            return Kind.LP
        if test.singular:
            return Kind.BP
        if test.near is None:
            growth = point.test_values.spectrum.real.tolist()
            if balances(growth, test.index - FIRST_HOPF_TEST, point.test_values.noise[FIRST_HOPF_TEST]):
                logger.debug("No Hopf point at p = %.9g: it is a neutral saddle.", point.u[PARAMETER])
                return None
        eigenvalue = _critical_eigenvalue(test, point)
        if not spectrum.on_axis(eigenvalue):
            logger.debug("No Hopf point at p = %.9g: %s is not imaginary.", point.u[PARAMETER], eigenvalue)
            return None
        return Kind.HB

    def same_point(self, first: CurvePoint, second: CurvePoint) -> bool:
        """Whether two special points are one.

        Their parameters must agree within their errors, and Hopf points must share their frequency. Rounding unfolds a
        pitchfork a little, so a fold that cannot be told from a branch point is that point.
        """
        error = SAME_POINT_ERROR_FACTOR * (first.error + second.error)
        gap = abs(first.u[PARAMETER] - second.u[PARAMETER]) - error
        if {first.kind, second.kind} == {Kind.BP, Kind.LP}:
            return bool(gap < 0) and length(first.fingerprint - second.fingerprint) < UNFOLDING_DISTANCE
        if not super().same_point(first, second):
            return False
        if not gap < EDGE_TOLERANCE * self.box.unit[0]:
            return False
        if first.kind != Kind.HB:
            return True
        frequencies = [spectrum.hopf_frequency(point.test_values.spectrum) for point in (first, second)]
        return math.isclose(*frequencies, rel_tol=MULTIPLE_EIGENVALUE_DISTANCE)

    def ending(self, before: CurvePoint, after: CurvePoint) -> End | None:
        """A state may also be huge because it grows quickly with the parameter. The branch then goes on."""
        end = super().ending(before, after)
        if end and after.inside and abs(after.tangent[PARAMETER]) * after.weights[PARAMETER] > LEAST_PARAMETER_SHARE:
            return None
        return end

    def null_space(self, point: CurvePoint) -> Array:
        """At a branch point, the null vectors of [df/dx | df/dp] that are normal to the tangent.

        They are orthonormal rows, in scaled unknowns. There is always at least one.
        """
        here = self._scaled_jacobian(point.u, point.weights)
        ahead = self._scaled_jacobian(point.u + ROW_SIZE_PROBE * point.tangent, point.weights)
        # Each equation has its own size. One that vanishes here shows it by its slope along the curve.
        slopes = np.abs(np.nan_to_num(ahead - here)) / ROW_SIZE_PROBE
        row_sizes = np.maximum(np.abs(here), slopes).max(axis=1, keepdims=True)
        _, _, basis = np.linalg.svd((point.tangent * point.weights)[None])
        normals = basis[1:]
        _, singular_values, vectors = np.linalg.svd(here / (row_sizes + TINY) @ normals.T)
        is_null = singular_values <= max(singular_values.min(), NULL_SINGULAR_VALUE)
        return vectors[is_null] @ normals

    def _scaled_jacobian(self, u: Array, weights: Array) -> Array:
        return self.field.jet(self.z(u))[:, self.problem.columns] / weights

    def across_switch(self, point: CurvePoint) -> CurvePoint | None:
        """The equilibrium just beyond the kink at which a branch ended, heading away. None at a jump."""
        assert self.field.switches is not None
        distances = self.switch_distances(point.u)
        nearest = int(np.argmin(np.where(distances == 0, np.inf, np.abs(distances))))
        gradient = self.field.switches(self.z(point.u))[nearest, self.problem.columns] / point.weights
        direction = -np.sign(distances[nearest]) * gradient / length(gradient) / point.weights
        beyond = correct(self, point.u + SWITCH_RESTART_DISTANCE * direction, direction, damping=Damping())
        if beyond is None:
            return None
        distance = length(point.weights * (beyond.u - point.u))
        if distance < math.sqrt(SWITCH_RESTART_DISTANCE):
            return beyond
        logger.debug("The branch jumps at p = %.9g: the next equilibrium is %.3g away.", point.u[PARAMETER], distance)
        return None

    def point(self, point: CurvePoint) -> Point:
        """The special point. A Hopf point has its frequency, and l1 if its pair is simple."""
        eigenvalues = point.test_values.spectrum
        parameters = self.problem.named_parameters(point.u)
        state = self.problem.named_state(point.u[: self.n], point.u)
        if point.kind != Kind.HB:
            return Point(point.special_kind, parameters, state, point.error, spectrum=eigenvalues)
        frequency = spectrum.hopf_frequency(eigenvalues)
        coefficients = {}
        if spectrum.multiplicity(eigenvalues, 1j * frequency, frequency) == 1:
            coefficients["l1"] = self._first_lyapunov(point, frequency)
        period = 2 * math.pi / frequency
        return Point(point.kind, parameters, state, point.error, frequency, period, coefficients, spectrum=eigenvalues)

    def _first_lyapunov(self, point: CurvePoint, frequency: float) -> float:
        """l1, or 0 if its sign is that of the rounding errors in the point's place, as in Van der Pol's equation."""
        sizes = self.sizes(point.u)
        l1 = first_lyapunov(self.field, self.z(point.u), frequency, sizes)
        if not abs(l1) * sizes.min() ** 2 < SMALL_LYAPUNOV:
            return l1
        beside = first_lyapunov(self.field, self.z(point.u + LYAPUNOV_SHIFT * point.tangent), frequency, sizes)
        if abs(l1) < abs(beside - l1):
            return 0.0
        return l1


def _is_double(eigenvalues: Array, k: int) -> bool:
    """Whether eigenvalues k and k + 1 are equal."""
    return bool(abs(eigenvalues[k] - eigenvalues[k + 1]) < MULTIPLE_EIGENVALUE_DISTANCE * abs(eigenvalues[k]))


def _critical_eigenvalue(test: SignChange, point: CurvePoint) -> complex:
    """The eigenvalue whose crossing a Hopf test function follows."""
    eigenvalues = point.test_values.spectrum
    if test.near is None:
        return complex(eigenvalues[test.index - FIRST_HOPF_TEST])
    return complex(eigenvalues[np.argmin(np.abs(eigenvalues - test.near))])
