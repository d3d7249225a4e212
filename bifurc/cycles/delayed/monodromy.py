"""The largest Floquet multipliers of a cycle with delays, and a bound on their error.

They are eigenvalues of the monodromy operator, which is discretised on the mesh of `resolution` and never formed as a
matrix. The degree of its polynomials rises until two degrees agree so well that the stability is in no doubt.
"""

import logging
import math
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from bifurc.arrays import Array
from bifurc.cycles.cycle import Cycle
from bifurc.cycles.delayed.arnoldi import Space, by_falling_modulus, first_space, largest_eigenvalues, margins
from bifurc.cycles.delayed.iteration import iterated_multipliers
from bifurc.cycles.delayed.march import coefficients, discretise, lags_of, radau
from bifurc.cycles.delayed.resolution import resolving_mesh
from bifurc.cycles.delayed.trivial import without_trivial
from bifurc.cycles.mesh import within
from bifurc.linalg.eigenvalues import clear_range_error
from bifurc.problem.tolerances import delayed_cycles as tolerances

logger = logging.getLogger(__name__)


class _Estimate(NamedTuple):
    """The multipliers of one discretisation.

    Attributes:
        values: the nontrivial ones, by falling modulus. Those beyond MULTIPLIER_COUNT are rough.
        error: the part of their error that no other degree would show. It is infinite if they did not converge.
        space: that which Arnoldi's method needed; None if they come from orthogonal iteration.
    """

    values: Array
    error: float
    space: Space | None

    @property
    def margin(self) -> float:
        """The least distance of a multiplier from the unit circle."""
        return float(margins(self.values[: tolerances.MULTIPLIER_COUNT]).min())


def floquet_multipliers(cycle: Cycle, *, checked: bool = True) -> tuple[Array, float]:
    """The largest nontrivial multipliers by falling modulus, and a bound on the error of those near the unit circle.

    The bound is infinite if an unstable multiplier may have been left out, or if the equations jump. Unless `checked`,
    one fixed degree is used, so that the multipliers are smooth in the cycle, and the bound may be too small.
    """
    count = tolerances.MULTIPLIER_COUNT
    lags = lags_of(cycle)
    times = None
    if np.isfinite(cycle.u).all() and np.isfinite(lags).all():
        times = resolving_mesh(cycle, lags)
    if times is None:
        return np.full(count, np.nan + 0j), math.inf

    first_degree, *later_degrees = tolerances.MONODROMY_DEGREES
    if not checked:
        estimate = _first_estimate(cycle, lags, times, later_degrees[0])
        return estimate.values[:count], estimate.error

    estimate = _first_estimate(cycle, lags, times, first_degree)
    error = tolerances.FIRST_DEGREE_ERROR
    in_doubt = estimate.margin < tolerances.DOUBTFUL_MARGIN or estimate.error > error or estimate.space is None
    if in_doubt and estimate.error < math.inf:
        for degree in later_degrees:
            coarse = estimate
            estimate = _estimate(cycle, lags, times, degree, coarse.space)
            error, is_settled = _disagreement(estimate.values[:count], coarse.values)
            if is_settled:
                break
    values = estimate.values[:count]
    clear_range_error()
    if abs(values[-1]) < 1 and not cycle.problem.field.jumps:
        return values, tolerances.MIN_MULTIPLIER_ERROR + error + estimate.error
    return values, math.inf


def _first_estimate(cycle: Cycle, lags: Array, times: Array, degree: int) -> _Estimate:
    """That of Arnoldi's method; or that of orthogonal iteration, if the other is too inexact and this is better.

    The iteration is no choice if a delay is longer than the period. Its first histories would outlast its few sweeps,
    and give small multipliers with a small error, whatever the true ones are.
    """
    estimate = _estimate(cycle, lags, times, degree, first_space(cycle.problem.field.n, lags.max()))
    if estimate.error < max(tolerances.FIRST_DEGREE_ERROR, tolerances.SETTLED_MARGIN_SHARE * estimate.margin):
        return estimate
    if lags.max() > 1:
        return estimate
    return min(estimate, _estimate(cycle, lags, times, degree, None), key=attrgetter("error"))


def _disagreement(fine: Array, coarse: Array) -> tuple[float, bool]:
    """How far the multipliers have moved with the degree, and whether that is little enough.

    A multiplier does not count if it is clearly on one side of the unit circle, and another is nearer to the circle.
    """
    moves = np.abs(fine[:, None] - coarse).min(axis=1) / np.maximum(np.abs(fine), 1)
    growth = np.log(np.maximum(np.abs([fine, coarse[: len(fine)]]), 1))
    moves = np.maximum(moves, np.abs(growth[0] - growth[1]))
    if not np.isfinite(moves).all():
        return math.inf, True
    distances = margins(fine)
    counts = moves > tolerances.SETTLED_MARGIN_SHARE * distances
    is_settled = not (moves[counts] > tolerances.MIN_MULTIPLIER_ERROR).any()
    counts[distances.argmin()] = True
    return float(moves[counts].max()), is_settled


def _estimate(cycle: Cycle, lags: Array, times: Array, degree: int, space: Space | None) -> _Estimate:
    """The multipliers for polynomials of this degree on the mesh `times`: in a Krylov space, or else by iteration."""
    method = radau(degree)
    found = coefficients(cycle, lags, within(times, method.points))
    counter = cycle.problem.work_counter
    if space is None:
        values, error = iterated_multipliers(method, times, found, cycle.timing.has_free_phase, counter)
    else:
        march = discretise(method, times, lags, found.couplings)
        values, space, converged = largest_eigenvalues(march, space, counter)
        error = tolerances.LARGEST_MULTIPLIER_ROUNDING * float(np.abs(values).max())
        if cycle.timing.has_free_phase:
            values, trivial_error = without_trivial(values, march, found)
            error += trivial_error
        if not converged:
            logger.debug("At period %g, %d Krylov vectors are too few", cycle.period, space.dimension)
            error = math.inf
    if math.isnan(error):
        error = math.inf
    return _Estimate(values[by_falling_modulus(values)], error, space)
