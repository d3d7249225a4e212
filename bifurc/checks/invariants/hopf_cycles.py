"""The cycles of a Hopf point lie on the side, and have the stability, that its first Lyapunov coefficient says.

In the normal form r' = αr + l1 ω r³, where α is the real part of the critical pair, a cycle needs α l1 < 0. Its
multiplier is exp(-2αT), so it is unstable in the critical plane if l1 > 0. The coefficient comes from derivatives of f
at the Hopf point, and the cycle and its multipliers from collocation, so each checks the other.
"""

import math

import numpy as np

from bifurc.checks.invariants.unstable_count import certain_count
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.one_parameter_kernels import SINGULARITY_TEST
from bifurc.continuation.unknowns import PARAMETER
from bifurc.cycles.system import cycle_of
from bifurc.equilibria.branch import EquilibriumBranch
from bifurc.problem.tolerances.invariants import MIN_GROWTH_TO_ERROR, MIN_SPECTRAL_GAP


def contradicts_l1(hopf: CurvePoint, small_cycle: CurvePoint) -> bool:
    """Whether a small cycle beside a simple Hopf point is on the wrong side, or has the wrong number of multipliers
    outside the unit circle. A cycle that is too near to neutral contradicts nothing.
    """
    system = hopf.system
    assert isinstance(system, EquilibriumBranch)
    rest = system.start(hopf.u[:PARAMETER], small_cycle.u[PARAMETER])
    if rest is None:
        return False
    period = cycle_of(small_cycle).period
    eigenvalues = rest.test_values.spectrum
    pair = [int(np.abs(eigenvalues - sign * 2j * math.pi / period).argmin()) for sign in (1, -1)]
    alpha = eigenvalues[pair[0]].real
    if not 2 * abs(alpha) * period > MIN_GROWTH_TO_ERROR * small_cycle.test_values.noise[SINGULARITY_TEST]:
        return False

    l1 = system.point(hopf).coefficients.get("l1", math.nan)
    if not math.isfinite(l1) or l1 == 0:
        return False
    if alpha * l1 > 0:
        return True
    others = np.delete(eigenvalues, pair).real
    count = certain_count(small_cycle)
    if count is None or np.any(np.abs(others) < MIN_SPECTRAL_GAP * abs(alpha)):
        return False
    return count != np.count_nonzero(others > 0) + int(l1 > 0)
