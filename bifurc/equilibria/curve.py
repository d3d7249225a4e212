"""What curves of folds, Hopf points and branch points in two parameters share: minimal augmentation.

On each such curve a critical matrix M(u) loses rank. It is bordered by columns B and C, which are
near its left and right null vectors, so that the whole is regular:

    [ M   B ] [ V ]   [ 0 ]
    [ Cᵀ  0 ] [ G ] = [ I ]

The small matrix G vanishes exactly where M loses rank, and V then holds the null vectors. The
transposed system gives the left null vectors W, and dG = -Wᵀ dM V. The defining system is f = 0,
with as many entries of G = 0 as make a curve (Govaerts 2000).
"""

import math
from abc import abstractmethod
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.corrector import Damping, correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.detection import SignChange, crossed
from bifurc.continuation.one_parameter import balances, stays_a_saddle
from bifurc.continuation.unknowns import PARAMETERS
from bifurc.equilibria import normal_forms, spectrum
from bifurc.equilibria.spectrum_kernels import movement
from bifurc.equilibria.system import EquilibriumSystem
from bifurc.problem.kinds import Kind
from bifurc.problem.tolerances.equilibria import (
    JACOBIAN_NOISE,
    LEAST_BORDER_COSINE,
    LEAST_MATRIX_SIZE,
    SINGULAR_VALUE_GAP,
)
from bifurc.results.values import Point

FIRST_PAIR_TEST = 3
"""The index of the first sum Re λk + Re λ(k+1) of non-critical eigenvalues among the test functions.

Such a sum vanishes where a further pair crosses the imaginary axis. The three before are each curve's own."""


class BorderedSolution(NamedTuple):
    """The matrices V, W and G of the bordered system."""

    right: Array
    left: Array
    defect: Array


class EquilibriumCurve(EquilibriumSystem):
    """A minimally augmented system in two parameters.

    Attributes:
        scale: the sizes by which the states are divided in the critical matrix.
        matrix_size: the size of that matrix's entries, even where it vanishes altogether.
        left_border, right_border: B and C.
    """

    scale: Array
    matrix_size: float
    left_border: Array
    right_border: Array

    @abstractmethod
    def critical_matrix(self, u: Array) -> Array:
        """The matrix M that loses rank on the curve, in scaled states."""

    @abstractmethod
    def noncritical(self, u: Array, eigenvalues: Array) -> Array:
        """The eigenvalues without those that are on the imaginary axis all along the curve."""

    def scaled_jet(self, u: Array) -> Array:
        """[df/dx | df/dp], for scaled states and parameters."""
        jet = self.field.jet(self.z(u))[:, self.problem.columns]
        return jet * np.concatenate([self.scale, self.box.width]) / self.scale[:, None]

    def scaled_hessian(self, u: Array, w: Array) -> Array:
        """The derivative of w·scaled_jet (columns) in the unscaled states and parameters (rows)."""
        return self.field.hessian(self.z(u), w / self.scale) * np.concatenate([self.scale, self.box.width])

    def bordered(self, u: Array) -> BorderedSolution:
        """Solve the bordered system and its transpose at u. All is NaN if it is singular."""
        matrix = self.critical_matrix(u)
        rows, columns = matrix.shape
        whole = np.zeros((rows + self.right_border.shape[1], columns + self.left_border.shape[1]))
        whole[:rows, :columns] = matrix / self.matrix_size
        whole[:rows, columns:] = self.left_border
        whole[rows:, :columns] = self.right_border.T
        try:
            inverse = np.linalg.inv(whole)
        except np.linalg.LinAlgError:
            inverse = whole * np.nan
        return BorderedSolution(
            right=inverse[:columns, rows:],
            left=inverse[columns:, :rows].T,
            defect=inverse[columns:, rows:] * self.matrix_size,
        )

    def with_borders(self, u: Array, left_count: int, right_count: int) -> Self:
        """A copy whose borders are so many of the least left and right singular vectors of M at u."""
        system = copy(self)
        system.scale = self.sizes(u)
        left, singular_values, right = np.linalg.svd(system.critical_matrix(u))
        system.matrix_size = max(
            singular_values[0], np.abs(system.scaled_jet(u)).max(), self.problem.rate * LEAST_MATRIX_SIZE
        )
        system.left_border = left[:, -left_count:]
        system.right_border = right[-right_count:].T
        return system

    def renewed(self, u: Array) -> Self:
        """A copy whose borders and scales suit u."""
        return self.with_borders(u, self.left_border.shape[1], self.right_border.shape[1])

    def adapt(self, point: CurvePoint) -> CurvePoint:
        """Renew the borders if the null vectors have turned away from them."""
        v, w, _ = self.bordered(point.u)
        # Since Cᵀ V = I, the length of a null vector is 1/cosine of its angle with the border.
        longest = max(np.linalg.norm(v, axis=0).max(), np.linalg.norm(w, axis=0).max())
        if longest > 1 / LEAST_BORDER_COSINE:
            return CurvePoint(self.renewed(point.u), point.u, point.tangent)
        return point

    def start(self, u: Array) -> CurvePoint | None:
        """The point of the curve nearest to u. None if Newton's method fails.

        The tangent is not known yet, so three planes are tried: each parameter fixed, and a generic
        one. The plane that the curve crosses most steeply gives the shortest tangent.
        """
        weights = self.weights(u)
        normals = [*np.eye(len(u))[PARAMETERS], np.cos(np.arange(len(u)))]
        tangents = [self.newton(u, normal * weights).tangent for normal in normals]
        finite = [tangent for tangent in tangents if np.isfinite(tangent).all()]
        if not finite:
            return None
        direction = min(finite, key=lambda tangent: np.linalg.norm(weights * tangent))
        return correct(self, u, direction, damping=Damping())

    def _noncritical_at(self, point: CurvePoint) -> Array:
        return self.noncritical(point.u, point.test_values.spectrum)

    def movement(self, before: CurvePoint, after: CurvePoint) -> float:
        """How far the non-critical eigenvalues moved, as a share of what one step may hide."""
        return float(movement(self._noncritical_at(before), self._noncritical_at(after)))

    def sign_changes(self, before: CurvePoint, after: CurvePoint) -> list[SignChange]:
        """The zeros to locate within a step, without those of neutral saddles.

        Symmetry can make any point of codimension two singular, so all are located from beside.
        """
        old = self._noncritical_at(before).real.tolist()
        new = self._noncritical_at(after).real.tolist()
        return [
            SignChange(index, singular=True)
            for index in crossed(before, after)
            if index < FIRST_PAIR_TEST or not stays_a_saddle(old, new, index - FIRST_PAIR_TEST)
        ]

    def has_imaginary_pair(self, test: SignChange, point: CurvePoint) -> bool:
        """Whether the zero of a sum Re λk + Re λ(k+1) is a pair on the imaginary axis."""
        eigenvalues = self._noncritical_at(point)
        k = test.index - FIRST_PAIR_TEST
        return spectrum.on_axis(eigenvalues[k]) and not balances(eigenvalues.real.tolist(), k, 0.0)

    def is_jordan_block(self, u: Array) -> bool:
        """Whether a double zero eigenvalue has a single eigenvector, as at a Bogdanov-Takens point."""
        if self.n == 1:
            return True  # only a delay equation has a double zero with one state
        jet = self.scaled_jet(u)
        *_, second_least, least = np.linalg.svd(jet[:, : self.n], compute_uv=False)
        return bool(second_least > SINGULAR_VALUE_GAP * least + JACOBIAN_NOISE * np.abs(jet).max())

    def expansion(self, u: Array) -> normal_forms.Expansion:
        """The Taylor expansion of f at u."""
        return normal_forms.Expansion(self.field, self.z(u), self.sizes(u))

    def frequency(self, point: CurvePoint) -> float:
        """ω of the pair ±iω at a point that has one."""
        return spectrum.hopf_frequency(point.test_values.spectrum)

    def point(self, point: CurvePoint) -> Point:
        """The point of codimension two, with its frequency and its normal-form coefficients."""
        eigenvalues = point.test_values.spectrum
        parameters = self.problem.named_parameters(point.u)
        state = self.problem.named_state(point.u[: self.n], point.u)
        place = (point.special_kind, parameters, state, point.error)
        if point.kind == Kind.CP:
            coefficients = normal_forms.cusp(self.expansion(point.u))
            return Point(*place, coefficients=coefficients, spectrum=eigenvalues)
        if point.kind == Kind.BT:
            coefficients = normal_forms.bogdanov_takens(self.expansion(point.u))
            return Point(*place, coefficients=coefficients, spectrum=eigenvalues)

        frequency = self.frequency(point)
        coefficients = {}
        if point.kind == Kind.GH:
            coefficients = normal_forms.generalised_hopf(self.expansion(point.u), frequency)
        elif point.kind == Kind.HH:
            other = spectrum.hopf_frequency(self._noncritical_at(point))
            lower, frequency = sorted((frequency, other))
            coefficients = {"omega1": frequency, "omega2": lower}
        return Point(*place, frequency, 2 * math.pi / frequency, coefficients, spectrum=eigenvalues)
