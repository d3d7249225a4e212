"""The fast oscillations that disturbances of a cycle with many states may have. A frequency is in radians per period.

Radau's method damps an oscillation that it does not resolve, so an unstable cycle would pass for a stable one. A loop
of three or more states can oscillate although no pair of them does, and only all eigenvalues of the Jacobian show that.
Those cost n³ operations. A bound on their imaginary parts is cheap, and for most models it makes them unnecessary.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bifurc.arrays import Array
from bifurc.cycles.cycle import Cycle
from bifurc.cycles.sparse import work
from bifurc.cycles.sparse.pattern import Pattern, pattern_of
from bifurc.cycles.sparse.rates import slopes_along
from bifurc.linalg.eigenvalues import eigenvalues
from bifurc.problem.tolerances.floquet import MIN_LOG_MODULUS
from bifurc.problem.tolerances.sparse_cycles import LOOP_SAMPLES

NEGLIGIBLE_SLOPE = 1e-6
"""It is added to the moduli of two couplings whose ratio sets a unit, since either may pass through 0."""


def frequency_bounds(cycle: Cycle) -> Array:
    """For each interval, a bound on the imaginary parts of the eigenvalues of T ∂f/∂x.

    By Bendixson's theorem they are at most the norm of the skew part (J - Jᵀ)/2, whatever the units of the states.
    In `_balanced` units, diffusion and most other exchanges between two states have no skew part.
    """
    pattern = pattern_of(cycle.problem.field)
    slopes = _balanced(cycle, pattern)
    there, back = pattern.mutual
    links = np.concatenate([there, pattern.one_way])
    skew = np.abs(np.hstack([slopes[:, there] - slopes[:, back], slopes[:, pattern.one_way]])) / 2
    # The squared norm is at most the largest row sum of |skew|², which is far less than the sum squared at a hub.
    first = pattern.rows[links]
    second = pattern.columns[links]
    sums = _totals(skew, first, pattern.n) + _totals(skew, second, pattern.n)
    squares = _totals(skew * sums[:, second], first, pattern.n) + _totals(skew * sums[:, first], second, pattern.n)
    return np.nan_to_num(np.sqrt(squares.max(axis=1)), nan=np.inf)


def lasting_frequencies(cycle: Cycle, bounds: Array) -> Array:
    """For each interval, the frequency of the fastest oscillation that is not strongly damped somewhere on the cycle.

    It is sought among all eigenvalues at a few even times, and where the symmetric part allows the most growth.
    """
    field = cycle.problem.field
    pattern = pattern_of(field)
    slopes = slopes_along(cycle)
    times = cycle.times[0] + (np.arange(LOOP_SAMPLES) + 0.5) / LOOP_SAMPLES
    intervals = {*(np.searchsorted(cycle.times, times) - 1).tolist(), int(_growth_bounds(cycle, pattern).argmax())}
    fastest = 0.0
    jacobian = np.zeros((pattern.n, pattern.n))
    for interval in intervals:
        jacobian[pattern.rows, pattern.columns] = slopes[interval]
        for block in field.blocks:
            if len(block) > 2:  # a pair is looked at in every interval
                cycle.problem.work_counter.spent += work.eigenvalues(len(block), 0)
                exponents = eigenvalues(jacobian[np.ix_(block, block)])
                fastest = exponents.imag[exponents.real > MIN_LOG_MODULUS].max(initial=fastest)
    return np.minimum(bounds, fastest)


def _growth_bounds(cycle: Cycle, pattern: Pattern) -> Array:
    """For each interval, Gershgorin's bound on the eigenvalues of the symmetric part, and so on the rate of growth."""
    slopes = _balanced(cycle, pattern)
    there, back = pattern.mutual
    slopes[:, there] = slopes[:, back] = (slopes[:, there] + slopes[:, back]) / 2
    terms = np.where(pattern.rows == pattern.columns, slopes, np.abs(slopes)) / 2
    terms[:, pattern.between_groups] = 0
    sums = _totals(terms, pattern.rows, pattern.n) + _totals(terms, pattern.columns, pattern.n)
    return np.asarray(sums.max(axis=1))


def _totals(values: Array, states: Array, n: int) -> Array:
    """For each row of values, the sum of those that belong to each state."""
    places = n * np.arange(len(values))[:, None] + states
    return np.bincount(places.ravel(), values.ravel(), n * len(values)).reshape(-1, n)


def _balanced(cycle: Cycle, pattern: Pattern) -> Array:
    """The `slopes_along` the cycle, in units with |J_ab| = |J_ba| on a tree of the strongest mutual couplings."""
    slopes = slopes_along(cycle)
    there, back = pattern.mutual
    forward = np.abs(slopes[:, there]) + NEGLIGIBLE_SLOPE
    backward = np.abs(slopes[:, back]) + NEGLIGIBLE_SLOPE
    half_log_ratios = np.log(backward / forward).T / 2
    log_units = np.repeat(np.log(cycle.sizes)[:, None], len(slopes), axis=1)
    for parent, child, pair in _strongest_tree(pattern, (forward * backward).mean(axis=0)):
        if parent < child:
            log_units[child] = log_units[parent] + half_log_ratios[pair]
        else:
            log_units[child] = log_units[parent] - half_log_ratios[pair]
    return np.asarray(slopes * np.exp(log_units[pattern.columns] - log_units[pattern.rows]).T)


def _strongest_tree(pattern: Pattern, strengths: Array) -> list[list[int]]:
    """A spanning forest of the `mutual` pairs, as rows (parent, child, pair). Each parent comes before its children."""
    n = pattern.n
    there, _ = pattern.mutual
    # A further node is joined to every state by the longest links, so that it becomes the root of all the trees.
    lengths = np.concatenate([1 + np.argsort(np.argsort(-strengths)), np.full(n, len(there) + 1)])
    first = np.concatenate([pattern.rows[there], np.arange(n)])
    second = np.concatenate([pattern.columns[there], np.full(n, n)])
    graph = sparse.csr_matrix((lengths, (first, second)), shape=(n + 1, n + 1))
    order, parents = csgraph.breadth_first_order(csgraph.minimum_spanning_tree(graph), n, directed=False)
    children = order[1:][parents[order[1:]] < n]
    parents = parents[children]
    pairs = np.searchsorted(
        first[:-n] * n + second[:-n], np.minimum(parents, children) * n + np.maximum(parents, children)
    )
    rows: list[list[int]] = np.column_stack([parents, children, pairs]).tolist()
    return rows
