"""The Floquet multipliers of a cycle of ordinary equations, and test functions of any cycle's multipliers.

The multipliers μ are the eigenvalues of the monodromy matrix, which carries a perturbation once round the cycle. An
autonomous cycle has the trivial multiplier 1, along the flow, which is left out. The cycle is stable if all others lie
within the unit circle. It has a fold or a branch point where one is 1, a period doubling where one is -1, and a
Neimark–Sacker point where a complex pair has the product 1.
"""

import cmath
import logging
import math
from functools import cache

import numpy as np

from bifurc.arrays import Array
from bifurc.cycles.cycle import Cycle
from bifurc.cycles.deflation_kernels import deflated_multipliers
from bifurc.cycles.floquet_kernels import transfer_matrices
from bifurc.cycles.multiplier_kernels import log_modulus, scaled_offset
from bifurc.cycles.product_kernels import TINY, product_blocks
from bifurc.cycles.switching import saltations
from bifurc.linalg.eigenvalues import clear_range_error, eigenvalues
from bifurc.problem.tolerances.floquet import (
    DEFECT_SAFETY_FACTOR,
    FORCED_MULTIPLIER_ERROR,
    MIN_MULTIPLIER_ERROR,
    MIN_TRACE_INTEGRAL,
)
from bifurc.problem.tolerances.mesh import CROSSING_OFFSET
from bifurc.problem.tolerances.monodromy import MAX_LOG_MULTIPLIER

logger = logging.getLogger(__name__)


def floquet_multipliers(cycle: Cycle, known: Array | None = None, *, checked: bool = True) -> tuple[Array, float]:
    """The nontrivial multipliers by falling modulus, and a bound on the error in their logarithms.

    Each of the field's `blocks` of states has its own multipliers, and the trivial one belongs to `cycle.driver`. If
    the blocks were taken together, the mesh's error would let a driven state act back on its driver, and a canard
    would magnify that.

    Args:
        cycle: a solution of ordinary equations.
        known: the intervals' transfer matrices, if Newton's method has just computed them. They are overwritten.
        checked: whether to repeat the computation on other sections. Without that, the bound may be too small.
    """
    field = cycle.problem.field
    driver = None
    if cycle.timing.has_free_phase:
        if field.n == 1:
            return np.zeros(1, dtype=complex), 0.0  # a lone angle has no direction across its orbit, so it attracts
        driver = cycle.driver

    blocks = field.blocks
    values: list[complex] = []
    error_bound = FORCED_MULTIPLIER_ERROR
    if driver is not None and len(driver) == 2:
        values, error_bound = _planar_multiplier(cycle, driver)
        blocks = [block for block in blocks if block is not driver]
        if blocks:
            error_bound = max(error_bound, MIN_MULTIPLIER_ERROR)
    if blocks:
        z = cycle.problem.at(cycle.u)
        factors = _monodromy_factors(cycle, z, known)
        for block in blocks:
            block_factors = factors
            if len(block) < field.n:
                block_factors = np.ascontiguousarray(factors[:, block[:, None], block])
            if block is driver:
                found, error_bound = _deflated_multipliers(cycle, z, block_factors, checked)
            else:
                found = _product_eigenvalues(block_factors)
            values += found

    clear_range_error()
    values.sort(key=abs, reverse=True)
    if math.isnan(error_bound) or not cmath.isfinite(sum(values)):
        error_bound = math.inf
    return np.array(values), error_bound


def _monodromy_factors(cycle: Cycle, z: Array, known: Array | None) -> Array:
    """The transfer matrix of each interval, times the saltation matrix of a jump at its end."""
    field = cycle.problem.field
    factors = known
    if factors is None:
        factors = np.empty((len(cycle.mesh), field.n, field.n))
    if known is None or cycle.mesh.has_substeps:
        transfer_matrices(
            field.jet.handle,
            z,
            cycle.closed,
            cycle.times,
            cycle.mesh.substeps,
            cycle.period,
            float(cycle.forcing_periods),
            cycle.sizes,
            known is not None,
            factors,
        )
    if cycle.mesh.crossings:
        for point, saltation in saltations(cycle):
            factors[point - 1] = saltation @ factors[point - 1]
    return factors


def _product_eigenvalues(factors: Array) -> list[complex]:
    """The eigenvalues of the product of the factors, the last on the left."""
    if not factors.size:
        return []
    values: list[complex] = eigenvalues(product_blocks(factors)).tolist()
    return values


def _deflated_multipliers(cycle: Cycle, z: Array, factors: Array, checked: bool) -> tuple[list[complex], float]:
    """The driver's multipliers without the trivial one, and their error bound."""
    block = cycle.driver
    handle = cycle.problem.field.jet.handle
    starts = cycle.x
    if cycle.mesh.crossings:  # f must be that of the interval which starts there
        starts = cycle.at(cycle.times[:-1] + CROSSING_OFFSET)
    values = np.empty(len(block) - 1, dtype=complex)
    units = other_units(len(block))
    defect = deflated_multipliers(handle, z, starts, cycle.sizes, block, factors, units, checked, values)
    if defect == math.inf:
        logger.debug("multipliers unknown at period %g: the trivial one is lost, or two sections differ", cycle.period)
    return values.tolist(), MIN_MULTIPLIER_ERROR + DEFECT_SAFETY_FACTOR * defect


@cache
def other_units(count: int) -> Array:
    """Irregular units for so many states, between 0.4 and 2.5."""
    return 2.5 ** np.cos(2.4 * np.arange(count))


def _planar_multiplier(cycle: Cycle, block: Array) -> tuple[list[complex], float]:
    """The one multiplier of a block of two states, and its error bound, by Liouville's formula.

    log μ = ∫ tr J dt + Σ log |det S|, over the period and the saltation matrices S. So μ is positive, and a planar
    cycle has no period doubling and no Neimark–Sacker point.
    """
    first, second = block.tolist()
    _, weights = cycle.quadrature()
    x, _ = cycle.motion()
    jets = cycle.problem.field.jet(cycle.problem.z(x, cycle.u))
    trace = (jets[:, first, 1 + first] + jets[:, second, 1 + second]) * cycle.period
    determinants = (np.linalg.det(saltation[block[:, None], block]) for _, saltation in saltations(cycle))
    log = float(weights @ trace) + sum(math.log(abs(determinant) + TINY) for determinant in determinants)
    multiplier = math.exp(min(max(log, -MAX_LOG_MULTIPLIER), MAX_LOG_MULTIPLIER))
    return [complex(multiplier)], MIN_MULTIPLIER_ERROR * (MIN_TRACE_INTEGRAL + float(weights @ np.abs(trace)))


def log_moduli(multipliers: Array) -> list[float]:
    """The `log_modulus` of each multiplier."""
    return list(map(log_modulus, multipliers.tolist()))


def scaled_offsets(multipliers: Array, target: float) -> list[complex]:
    """The `scaled_offset` of each multiplier."""
    return [scaled_offset(value, target) for value in multipliers.tolist()]


def multiplier_test(multipliers: Array, target: float) -> float:
    """The test function Π (1 - μ/target)/√(1 + |μ|²), which changes sign where a real multiplier passes `target`.

    Unlike any one multiplier, it stays smooth where two collide. The target is ±1, here and in the next functions. A
    multiplier of 0 gives the factor 1, so it does not matter how many small ones are left out.
    """
    return math.prod(scaled_offsets(multipliers, target)).real * (-target) ** len(multipliers)


def characteristic(multipliers: Array, target: float) -> tuple[float, float]:
    """The sign of Π (1 - μ/target), and the log of its magnitude.

    The product is the characteristic polynomial at `target`, up to sign. Unlike `multiplier_test` it is analytic in the
    parameters, however fast a multiplier moves.
    """
    sign = 1.0
    log = 0.0
    for value in multipliers.tolist():
        if value.real / target > 1 and not value.imag:
            sign = -sign
        log += math.log(abs(value - target) + TINY)
    return sign, log


def double_multiplier_test(multipliers: Array, target: float) -> float:
    """The test function Σ_i Π_(j≠i) (μ_j - target) / Π √(1 + |μ|²), a scaled slope of the characteristic polynomial.

    Given that one multiplier is `target`, it vanishes where a second is, as at a 1:1 or a 1:2 resonance.
    It is multiplied by -target for each multiplier, so that its sign does not depend on the small ones.
    """
    terms = scaled_offsets(multipliers, target)
    return (-target) ** len(terms) * sum(
        math.prod(terms[:index] + terms[index + 1 :]).real / math.hypot(1, abs(value))
        for index, value in enumerate(multipliers.tolist())
    )


def pair_products(multipliers: Array) -> tuple[Array, Array, Array]:
    """The products μ_i μ_j for all i < j, and the indices i and j. One product is 1 at a Neimark–Sacker point."""
    first, second = np.triu_indices(len(multipliers), 1)
    return multipliers[first] * multipliers[second], first, second


def torus_pair(multipliers: Array) -> tuple[int, int]:
    """The indices of the two multipliers whose product is nearest 1."""
    products, first, second = pair_products(multipliers)
    nearest = np.argmin(np.abs(products - 1))
    return int(first[nearest]), int(second[nearest])
