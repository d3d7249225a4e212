"""The leading Floquet multipliers of a cycle with many states, as Ritz values of a `KrylovSpace`.

The trivial multiplier is taken out of each interval as in `floquet_kernels.deflate`. There the transfer matrix A is
replaced by a Schur complement. The same map is v -> A v - w (g·A v)/(g·w), where w is the image of the flow under A,
and g the normal of the next section. That is a change of rank one, and it turns the trivial multiplier into 0.
"""

import logging
import math

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.field import MIN_SPARSE_STATES
from bifurc.compiler.lanes import LANES
from bifurc.cycles.cycle import Cycle
from bifurc.cycles.floquet import other_units
from bifurc.cycles.gauss import DEGREE
from bifurc.cycles.sparse import work
from bifurc.cycles.sparse.krylov import KrylovSpace
from bifurc.cycles.sparse.methods import RADAU_STEP_ERROR
from bifurc.cycles.sparse.oscillations import frequency_bounds, lasting_frequencies
from bifurc.cycles.sparse.pieces import Pieces
from bifurc.cycles.sparse.products import product_eigenvalues
from bifurc.cycles.sparse.rates import paired_exponents
from bifurc.cycles.switching import saltation_vectors
from bifurc.problem.tolerances import sparse_cycles as tolerances
from bifurc.problem.tolerances.floquet import (
    DEFECT_SAFETY_FACTOR,
    FORCED_MULTIPLIER_ERROR,
    MAX_SECTION_DISAGREEMENT,
    MIN_LOG_MODULUS,
    MIN_MULTIPLIER_ERROR,
)
from bifurc.problem.tolerances.mesh import CROSSING_OFFSET

logger = logging.getLogger(__name__)

SALTATION, DEFLATION = range(2)
"""The two kicks at the end of an interval."""


def leading_multipliers(cycle: Cycle, *, checked: bool = True) -> tuple[Array, float]:
    """The largest nontrivial multipliers by falling modulus, and a bound on the error in their logarithms.

    Below MIN_SPARSE_STATES they are all there. If `checked`, and perturbations grow so much that the cycle is cut into
    segments, they are computed again on other sections, and the disagreement adds to the bound.
    """
    counts, step_error = _piece_counts(cycle)
    pieces = Pieces(cycle, counts, uncoupled=True)
    cycle.problem.work_counter.spent += work.linearising(pieces.pattern, len(pieces))
    ends = pieces.firsts[1:] - 1
    pieces.kicks = np.zeros((len(pieces), 2, 2, pieces.n))
    for point, jump, gradient in saltation_vectors(cycle):
        pieces.kicks[ends[point - 1], SALTATION] = jump, gradient
    if not cycle.timing.has_free_phase:
        values, change = _ritz_values(KrylovSpace(pieces), pieces.n)
        return values, FORCED_MULTIPLIER_ERROR + step_error + change

    # Across one interval, the stiff part of the mesh's error dies out of the flow.
    flows = _unit_rows(np.roll(pieces.across_intervals(_flows(cycle)), 1, axis=0))
    images = pieces.across_intervals(flows)
    normals = np.roll(flows, -1, axis=0)
    defect = _defect(images, normals)
    pieces.kicks[ends, DEFLATION] = _projections(images, normals)
    space = KrylovSpace(pieces)
    values, change = _ritz_values(space, pieces.n - 1)
    if checked and len(space.sections) > 1:
        units = other_units(pieces.n)
        pieces.kicks[ends, DEFLATION] = _projections(images, normals / units**2)
        others, _ = _ritz_values(KrylovSpace(pieces), pieces.n - 1)
        disagreement = _distances(values[: len(others)], others).max()
        if not disagreement < MAX_SECTION_DISAGREEMENT:
            logger.debug("multipliers unknown at period %g: two sections differ by %.2g", cycle.period, disagreement)
            return values, math.inf
        defect += disagreement
    return values, MIN_MULTIPLIER_ERROR + DEFECT_SAFETY_FACTOR * defect + step_error + change


def _piece_counts(cycle: Cycle) -> tuple[Array, float]:
    """Into how many pieces to cut each interval, and the error in log|μ| that this leaves to a fast oscillation.

    The mesh's substeps follow the growing modes. An oscillation must be followed too, or Radau's method would damp it.
    """
    exponents = paired_exponents(cycle)
    turns = np.abs(exponents.imag) * cycle.widths[:, None]
    counts = np.maximum(np.abs(cycle.mesh.substeps), _pieces_for(turns.max(axis=1), tolerances.MAX_PIECES))
    lasting_turns = turns[:, cycle.widths @ exponents.real > MIN_LOG_MODULUS]

    # More than two states may oscillate together. Pieces for the fastest that they could are often cheap.
    bounds = frequency_bounds(cycle)
    safe_counts = np.maximum(counts, np.ceil(bounds * cycle.widths / tolerances.MAX_UNSEEN_TURN))
    if safe_counts.sum() <= tolerances.MAX_SAFETY_FACTOR * counts.sum():
        counts = safe_counts.astype(np.int64)
    else:
        loop_turns = lasting_frequencies(cycle, bounds) * cycle.widths
        most = max(tolerances.MAX_PIECES, tolerances.MAX_PIECE_STATES // cycle.x.shape[1])
        counts = np.maximum(counts, _pieces_for(loop_turns, most))
        lasting_turns = np.column_stack([lasting_turns, loop_turns])
    errors = RADAU_STEP_ERROR * counts @ (lasting_turns / counts[:, None]) ** (2 * DEGREE)
    return counts, float(errors.max(initial=0))


def _pieces_for(turns: Array, most: int) -> Array:
    """The pieces for an oscillation that turns by so many radians in each interval."""
    return np.asarray(np.ceil(turns / tolerances.MAX_PIECE_TURN).clip(1, most), dtype=np.int64)


def _flows(cycle: Cycle) -> Array:
    """f at the start of each interval, in scaled states. It is set to 0 outside the cycle's `driver`."""
    times = cycle.times[:-1]
    if cycle.mesh.crossings:  # f must be that of the interval which starts there
        times = times + CROSSING_OFFSET
    rates = cycle.problem.field.rates_at(cycle.z(times)) / cycle.sizes
    flows = np.zeros(rates.shape)
    flows[:, cycle.driver] = rates[:, cycle.driver]
    return flows


def _unit_rows(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _defect(images: Array, flows: Array) -> float:
    """The defect of `floquet_kernels.deflate`, from the images of the unit flows and the unit flows there."""
    along = (images * flows).sum(axis=1)
    if not np.prod(np.sign(along)) > 0:
        return math.inf
    misalignment = np.abs(images / along[:, None] - flows).max()
    return float(abs(np.log(np.abs(along)).sum()) + misalignment**2)


def _projections(images: Array, normals: Array) -> Array:
    """The kicks that project along each of the `images` onto the section with the corresponding normal."""
    return np.stack([-images / (images * normals).sum(axis=1, keepdims=True), normals], axis=1)


def _ritz_values(space: KrylovSpace, most: int) -> tuple[Array, float]:
    """The largest eigenvalues of the monodromy matrix, at most so many, and their error.

    The space grows until the wanted ones no longer change with it. They are the MIN_LISTED_MULTIPLIERS largest of
    those that lie well inside the unit circle, and all before them. The error is the last change of the near ones.
    """
    n = space.pieces.n
    previous = None
    dimension = tolerances.FIRST_RITZ_DIMENSION
    while True:
        if n < MIN_SPARSE_STATES or dimension > tolerances.MAX_KRYLOV_SHARE * n:
            dimension = n
        space.grow(dimension)
        values, rounding = _projected_multipliers(space, most)
        if not np.isfinite(values).all():
            return values, math.inf
        if space.is_whole:
            return values, rounding
        if previous is not None:
            near = np.count_nonzero(np.abs(values) > tolerances.MIN_NEAR_MULTIPLIER)
            count = near + tolerances.MIN_LISTED_MULTIPLIERS
            if count < len(previous):
                count += values[count - 1].imag > 0  # a complex pair stays whole
                changes = np.maximum(_distances(values[:count], previous), _distances(previous[:count], values))
                change = float(changes[:near].max(initial=0))
                if change < tolerances.MAX_NEAR_RITZ_CHANGE and changes.max() < tolerances.MAX_FAR_RITZ_CHANGE:
                    return values[:count], change + rounding
        previous = values
        dimension = max(space.dimension + LANES, int(tolerances.KRYLOV_GROWTH * space.dimension))


def _projected_multipliers(space: KrylovSpace, most: int) -> tuple[Array, float]:
    """The largest eigenvalues of H_(K-1) ... H_0, at most so many, and the error that rounding may have left in them.

    Of a complex pair, the upper one is first.
    """
    m = space.dimension
    factors = [section.images[:m, :m].T for section in space.sections]
    if not all(np.isfinite(factor).all() for factor in factors):
        return np.full(most, np.nan + 0j), math.inf
    values, rounding, sweeps = product_eigenvalues(factors)
    space.pieces.work_counter.spent += work.eigenvalues(m, sweeps * len(factors))
    values = values[np.lexsort((-values.imag, -np.abs(values)))][:most]
    if values[-1].imag > 0:  # rounding has paired it with the 0 that stands for the trivial multiplier
        values[-1] = 2 * values[-1].real
    return values, rounding


def _distances(values: Array, others: Array) -> Array:
    """The distance of each value from the nearest of the others; as a share of its modulus if that is above 1."""
    return np.abs(values[:, None] - others).min(axis=1) / np.maximum(np.abs(values), 1)
