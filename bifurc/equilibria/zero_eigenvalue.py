"""The test functions of the curves on which an eigenvalue is zero: folds and branch points.

Let λ1, λ2, ... be the other eigenvalues, in falling order of real part.

    Test function                           Its zero is
    ±|sum of the two least eigenvalues|     a Bogdanov-Takens point (BT), if they form a Jordan block
    Re λk + Re λ(k+1)                       a zero-Hopf point (ZH), if the two are a pair ±iω

The sign of the first changes as another real eigenvalue passes 0.
"""

import logging

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.detection import SignChange, TestValues
from bifurc.continuation.one_parameter import pair_sums
from bifurc.continuation.one_parameter_kernels import count_unstable, signed_distance
from bifurc.continuation.unknowns import PARAMETERS
from bifurc.equilibria import spectrum
from bifurc.equilibria.curve import EquilibriumCurve
from bifurc.problem.kinds import Kind
from bifurc.problem.tolerances.equilibria import ZERO_EIGENVALUE_NOISE_FACTOR

logger = logging.getLogger(__name__)

BOGDANOV_TAKENS_TEST, CUSP_TEST = range(2)
"""The indices of the test functions. The third place before `FIRST_PAIR_TEST` is not used."""


class ZeroEigenvalueCurve(EquilibriumCurve):
    """A curve of equilibria with a zero eigenvalue."""

    def noncritical(self, u: Array, eigenvalues: Array) -> Array:
        """The eigenvalues without the one of least modulus."""
        return np.delete(eigenvalues, np.argmin(np.abs(eigenvalues)))

    def cusp_test(self, u: Array) -> tuple[float, float]:
        """The test function for a cusp, and its noise. Only a fold curve has one that can vanish."""
        return 1.0, 0.0

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        """The test functions for BT and CP points, then those for ZH points."""
        eigenvalues = self.field.spectrum(self.z(point.u))
        others = self.noncritical(point.u, eigenvalues)
        moduli = np.abs(eigenvalues)
        noise = spectrum.noise(eigenvalues) + ZERO_EIGENVALUE_NOISE_FACTOR * float(moduli.min())

        double_zero = 1.0
        double_zero_noise = 0.0
        if len(others):
            # The two least eigenvalues are ill-conditioned where they meet, but their sum is not.
            two_least = eigenvalues[np.argsort(moduli)[:2]]
            double_zero = float(np.sign(signed_distance(others.tolist())) * abs(two_least.sum()))
            double_zero_noise = noise
        cusp, cusp_noise = self.cusp_test(point.u)
        growth = others.real.tolist()
        sums = pair_sums(growth)

        values = [double_zero, cusp, 1.0, *sums]
        noises = [double_zero_noise, cusp_noise, 0.0] + [noise] * len(sums)
        return TestValues(values, noises, eigenvalues, count_unstable(growth, noise))

    def classify(self, test: SignChange, point: CurvePoint) -> Kind | None:
        """BT or ZH. None for a double zero with two eigenvectors, and for a neutral saddle."""
        if test.index == BOGDANOV_TAKENS_TEST:
            if self.is_jordan_block(point.u):
                return Kind.BT
            logger.debug("No BT point at %s: the double zero has two eigenvectors.", point.u[PARAMETERS])
            return None
        if self.has_imaginary_pair(test, point):
            return Kind.ZH
        logger.debug("No ZH point at %s: no pair is on the imaginary axis.", point.u[PARAMETERS])
        return None
