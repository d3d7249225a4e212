"""Curves of Hopf points (HB) in two parameters.

The unknowns are u = (x, κ, p1, p2), with κ = ω². The matrix

    K = [  J    -σ ]
        [ κ/σ    J ]

has two null vectors where J has the eigenvalues ±√(-κ). The constant σ, which is near ω, only
balances the blocks. The defining system is

    f(x, p) = 0,    g1(x, κ, p) = 0,    g2(x, κ, p) = 0,

where g is the first column of the defect of the bordered K (see `curve`). Unlike one with J - iω,
it stays regular at κ = 0, so the Bogdanov-Takens point at which the curve ends can be located.

With delays, the characteristic matrix is Δ(iω) = iωS - R, where R = Σ Aj cos(ωτj) and
S = I + Σ Aj sin(ωτj)/ω are smooth in κ. Then K = [[R, -σS], [κS/σ, R]].

Let λ1, λ2, ... be the other eigenvalues, in falling order of real part.

    Test function          Its zero is
    κ                      a Bogdanov-Takens point (BT)
    ±(the least |λk|)      a zero-Hopf point (ZH); the sign changes as a real λk passes 0
    ω² Re c1 = ω³ l1       a generalised Hopf point (GH)
    Re λk + Re λ(k+1)      a double Hopf point (HH), if the two are a pair ±iω
"""

import cmath
import logging
import math
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.bordered import solve_bordered
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.defining_system import NewtonStep
from bifurc.continuation.detection import SignChange, TestValues, crossed
from bifurc.continuation.model_system import Solution
from bifurc.continuation.one_parameter import pair_sums
from bifurc.continuation.one_parameter_kernels import count_unstable, signed_distance
from bifurc.continuation.two_parameters import in_plane
from bifurc.continuation.unknowns import FIRST_PARAMETER, PARAMETERS
from bifurc.equilibria import spectrum, stiff_spectrum
from bifurc.equilibria.curve import FIRST_PAIR_TEST, EquilibriumCurve
from bifurc.equilibria.normal_forms import hopf_coefficients
from bifurc.equilibria.spectrum_kernels import rounding
from bifurc.problem.kinds import End, Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.equilibria import (
    DIFFERENCE_STEP,
    HOPF_CURVE_NOISE_FACTOR,
    LEAST_REFERENCE_FREQUENCY,
    LYAPUNOV_COEFFICIENT_NOISE,
    POLE_MOVEMENT,
)

logger = logging.getLogger(__name__)

BOGDANOV_TAKENS_TEST, ZERO_HOPF_TEST, GENERALISED_HOPF_TEST = range(FIRST_PAIR_TEST)
"""The indices of the curve's own test functions."""

KIND_OF_TEST = {BOGDANOV_TAKENS_TEST: Kind.BT, ZERO_HOPF_TEST: Kind.ZH, GENERALISED_HOPF_TEST: Kind.GH}

KAPPA_WEIGHT = 0.1  # what a relative change of κ counts in the length of a step
KAPPA_FINGERPRINT_WEIGHT = 0.01  # the same in a fingerprint


class HopfCurve(EquilibriumCurve):
    """The defining system f = 0, g = 0, with u = (x, κ, p1, p2).

    Attributes:
        sigma: σ.
        derivative: computes Wᵀ dK/du v from (curve, u, v, W), in the way that the field allows.
    """

    kind = Kind.HB
    terminal = frozenset({Kind.BT})
    sigma: float = 0.0
    derivative: Callable[["HopfCurve", Array, Array, Array], Array]

    @classmethod
    def through_point(cls, plane: ContinuationProblem, point: CurvePoint) -> CurvePoint | None:
        """The first point of the curve through a Hopf point of a slice."""
        u, _, _ = in_plane(point)
        frequency = spectrum.hopf_frequency(point.test_values.spectrum)
        return cls.through(plane, u[:FIRST_PARAMETER], u[PARAMETERS], frequency)

    @classmethod
    def through(cls, problem: ContinuationProblem, x: Array, parameters: Array, frequency: float) -> CurvePoint | None:
        """The first point of the curve near (x, parameters), with its tangent towards higher frequency.

        With frequency 0 it starts from a Bogdanov-Takens point.
        """
        u = np.concatenate([x, [frequency**2], parameters])
        system = cls(problem).renewed(u)
        first = system.start(u)
        if first is None or system.kappa(first.tangent) >= 0:
            return first
        return first.reversed()

    def kappa(self, u: Array) -> float:
        """The entry κ of the unknowns, or of a tangent."""
        return u[self.n]

    def frequency(self, point: CurvePoint) -> float:
        """ω = √κ, or 0 beyond a Bogdanov-Takens point."""
        return math.sqrt(max(self.kappa(point.u), 0.0))

    def renewed(self, u: Array) -> Self:
        """A copy whose σ, borders and scales suit u."""
        system = copy(self)
        system.scale = self.sizes(u)
        matrices = system.expansion(u).matrices
        # The field's Hessian is the derivative of the sum of the matrices Aj, and not of each.
        system.derivative = _derivative_by_hessian if len(matrices) == 1 else _derivative_by_differences

        # σ follows ω, but not down to 0.
        floor = LEAST_REFERENCE_FREQUENCY * (np.abs(matrices).max() or 1.0)
        frequency = math.sqrt(abs(self.kappa(u))) or floor
        system.sigma = max(frequency, min(floor, self.sigma))

        system = system.with_borders(u, 2, 2)
        # One null vector (v, Jv/σ) gives both equations, unless Jv = 0. Put the farthest from that first.
        _, _, rotation = np.linalg.svd(system.right_border[self.n :])
        system.right_border = system.right_border @ rotation.T
        return system

    def adapt(self, point: CurvePoint) -> CurvePoint:
        """Also renew the system whenever κ has halved: the best null vector changes as ω falls to 0."""
        if 0 < self.kappa(point.u) < self.sigma**2 / 2:
            return CurvePoint(self.renewed(point.u), point.u, point.tangent)
        return super().adapt(point)

    def critical_matrix(self, u: Array) -> Array:
        """K = [[R, -σS], [κS/σ, R]]. Without delays R = J and S = I."""
        n = self.n
        kappa = self.kappa(u)
        matrices, delays = self.field.linearisation(self.z(u))
        r = matrices[0]
        s = np.eye(n)
        for lagged, delay in zip(matrices[1:], delays[1:].tolist(), strict=True):
            angle = np.complex128(cmath.sqrt(kappa) * delay)  # ωτ, which is imaginary for κ < 0
            sinc = (np.sin(angle) / angle).real if angle else 1.0
            r = r + lagged * np.cos(angle).real
            s = s + lagged * (delay * sinc)
        units = self.scale / self.scale[:, None]
        r = r * units
        s = s * units
        matrix = np.empty((2 * n, 2 * n))
        matrix[:n, :n] = r
        matrix[:n, n:] = -self.sigma * s
        matrix[n:, :n] = kappa / self.sigma * s
        matrix[n:, n:] = r
        return matrix

    def weights(self, u: Array) -> Array:
        """κ is measured against itself plus the square of the model's typical rate."""
        weights = super().weights(u)
        weights[self.n] = KAPPA_WEIGHT / (abs(self.kappa(u)) + self.problem.rate**2)
        return weights

    def fingerprint(self, u: Array) -> Array:
        """The frequency counts too, since two Hopf curves pass through each double Hopf point."""
        kappa = KAPPA_FINGERPRINT_WEIGHT * math.asinh(self.kappa(u) / self.problem.rate**2)
        return np.append(super().fingerprint(u), kappa)

    def newton(self, u: Array, normal: Array) -> NewtonStep:
        """One Newton step for (f, g1, g2), with dg = -Wᵀ dK v for the first null vector v."""
        n = self.n
        jet = self.field.jet(self.z(u))
        v, w, g = self.bordered(u)
        jacobian = np.zeros((n + 2, n + 3))
        all_but_kappa = np.arange(n + 3) != n
        jacobian[:n, all_but_kappa] = jet[:, self.problem.columns]
        jacobian[n:] = -self.derivative(self, u, v[:, 0], w)
        return solve_bordered(jacobian, np.append(jet[:, 0], g[:, 0]), normal, self.weights(u))

    def noncritical(self, u: Array, eigenvalues: Array) -> Array:
        """The eigenvalues without the two that are nearest to ±√(-κ)."""
        critical = np.sqrt(-self.kappa(u) + 0j)
        for value in (critical, -critical):
            eigenvalues = np.delete(eigenvalues, np.argmin(np.abs(eigenvalues - value)))
        return eigenvalues

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        """The test functions for BT, ZH and GH points, then those for HH points."""
        z = self.z(point.u)
        eigenvalues = self.field.spectrum(z)
        noise, too_slow = rounding(np.ascontiguousarray(eigenvalues, dtype=complex))
        if too_slow:
            eigenvalues, noise = stiff_spectrum.resolved(self.field, z, self.sizes(point.u), eigenvalues)
        noise *= HOPF_CURVE_NOISE_FACTOR
        others = self.noncritical(point.u, eigenvalues)
        zero_noise = noise if len(others) else 0.0
        lyapunov, lyapunov_noise = self._generalised_hopf_test(point, eigenvalues)
        growth = others.real.tolist()
        sums = pair_sums(growth)

        values = [float(self.kappa(point.u)), signed_distance(others.tolist()), lyapunov, *sums]
        noises = [noise * noise, zero_noise, lyapunov_noise] + [noise] * len(sums)
        return TestValues(values, noises, eigenvalues, count_unstable(growth, noise))

    def _generalised_hopf_test(self, point: CurvePoint, eigenvalues: Array) -> tuple[float, float]:
        """ω² Re c1, and its noise. The factor ω² keeps it finite at a Bogdanov-Takens point.

        The noise is infinite unless ±iω is a simple pair, since c1 is not defined then.
        """
        frequency = self.frequency(point)
        if not (frequency > 0 and spectrum.multiplicity(eigenvalues, 1j * frequency, frequency) == 1):
            return 0.0, math.inf
        (c1,), size = hopf_coefficients(self.expansion(point.u), frequency, 1)
        return float(c1.real * frequency**2), float(LYAPUNOV_COEFFICIENT_NOISE * size * frequency**2)

    def movement(self, before: CurvePoint, after: CurvePoint) -> float:
        """As on any curve, but a zero eigenvalue is passed in a short step, since l1 has a pole there."""
        changed = crossed(before, after)
        if BOGDANOV_TAKENS_TEST in changed or ZERO_HOPF_TEST in changed:
            return POLE_MOVEMENT
        return super().movement(before, after)

    def sign_changes(self, before: CurvePoint, after: CurvePoint) -> list[SignChange]:
        """The zeros to locate within a step. A change of l1 beside a zero eigenvalue is its pole."""
        changes = super().sign_changes(before, after)
        if any(change.index in (BOGDANOV_TAKENS_TEST, ZERO_HOPF_TEST) for change in changes):
            return [change for change in changes if change.index != GENERALISED_HOPF_TEST]
        return changes

    def classify(self, test: SignChange, point: CurvePoint) -> Kind | None:
        """BT, ZH, GH or HH. None where two other real parts only cancel."""
        if test.index in KIND_OF_TEST:
            return KIND_OF_TEST[test.index]
        if self.has_imaginary_pair(test, point):
            return Kind.HH
        logger.debug("No HH point at %s: no second pair is on the imaginary axis.", point.u[PARAMETERS])
        return None

    def ending(self, before: CurvePoint, after: CurvePoint) -> End | None:
        """The curve also ends if κ turns negative, since its points are then neutral saddles."""
        if self.kappa(after.u) < 0:
            return End.STALLED
        return super().ending(before, after)

    def solution(self, point: CurvePoint) -> Solution:
        """The equilibrium, with the period 2π/ω of the cycles that are born there."""
        period = math.nan
        if point.kind != Kind.BT and self.kappa(point.u) > 0:
            period = 2 * math.pi / self.frequency(point)
        return replace(super().solution(point), period=period)


def _derivative_by_hessian(curve: HopfCurve, u: Array, v: Array, w: Array) -> Array:
    """Wᵀ dK/du v without delays. x and p move the diagonal blocks J, and κ the lower left one."""
    n = curve.n
    rows = []
    for column in w.T:
        upper = curve.scaled_hessian(u, column[:n])[:, :n] @ v[:n]
        lower = curve.scaled_hessian(u, column[n:])[:, :n] @ v[n:]
        rows.append(upper + lower)
    by_kappa = v[:n] @ w[n:] / curve.sigma
    return np.insert(np.array(rows), n, by_kappa, axis=1)


def _derivative_by_differences(curve: HopfCurve, u: Array, v: Array, w: Array) -> Array:
    """Wᵀ dK/du v by central differences. They only steer Newton's method, so the curve is as exact."""
    steps = DIFFERENCE_STEP / curve.weights(u)
    steps[curve.n] = DIFFERENCE_STEP * (abs(curve.kappa(u)) + curve.sigma**2)
    changes = [(curve.critical_matrix(u + step) - curve.critical_matrix(u - step)) @ v for step in np.diag(steps)]
    return (np.array(changes) @ w).T / (2 * steps)
