"""How fast perturbations grow, turn and decay along a cycle with many states.

The dense solver takes these rates from all eigenvalues of the Jacobian in each interval. Here they are estimated in
time linear in the number of its entries. A rate is per period.
"""

import numpy as np

from bifurc.arrays import Array
from bifurc.cycles.cycle import Cycle
from bifurc.cycles.gauss import DEGREE
from bifurc.cycles.sparse.pattern import pattern_of
from bifurc.cycles.sparse.pieces import Pieces, irregular_vectors
from bifurc.problem.tolerances.sparse_cycles import GROWTH_ITERATIONS


def growth_rates(cycle: Cycle, pieces: Pieces) -> Array:
    """The rate of the fastest growing mode on each piece, by the power method on its transfer matrix; at least 0."""
    logs = np.empty(len(pieces))
    for piece in range(len(pieces)):
        vectors = irregular_vectors(pieces.n).copy()
        lengths = []
        for _ in range(GROWTH_ITERATIONS):
            pieces.carry(range(piece, piece + 1), vectors)
            lengths.append(np.linalg.norm(vectors))
        # Over one piece, a mode that merely turns can grow in length. So the later half of the iterations counts.
        half = GROWTH_ITERATIONS // 2
        logs[piece] = np.log(lengths[-1] / lengths[-1 - half]) / half
    return np.nan_to_num(logs, posinf=0).clip(0) * cycle.period / pieces.durations


def slopes_along(cycle: Cycle) -> Array:
    """T ∂f/∂x in the middle of each interval, as a row of the pattern's `couplings`. Those not finite count as 0."""
    problem = cycle.problem
    phases = cycle.forcing_periods * (cycle.times[:-1] + cycle.widths / 2)
    entries = problem.field.jet.nonzero_entries(problem.z(cycle.x[DEGREE // 2 :: DEGREE], cycle.u, phases))
    return np.nan_to_num(entries[:, pattern_of(problem.field).couplings], posinf=0, neginf=0) * cycle.period


def paired_exponents(cycle: Cycle) -> Array:
    """The eigenvalues of T ∂f/∂x in the middle of each interval, as far as single states and pairs show them.

    A row has the diagonal entries, and then an eigenvalue of each principal 2 × 2 submatrix whose two states act on
    one another: the one of larger modulus. For diffusion or waves on a line, the fastest is over 0.7 of the true one.
    """
    pattern = pattern_of(cycle.problem.field)
    slopes = slopes_along(cycle)
    own = pattern.rows == pattern.columns
    diagonal = np.zeros((len(slopes), pattern.n))
    diagonal[:, pattern.rows[own]] = slopes[:, own]

    there, back = pattern.mutual
    first = diagonal[:, pattern.rows[there]]
    second = diagonal[:, pattern.columns[there]]
    mean = (first + second) / 2
    root = np.sqrt(((first - second) / 2) ** 2 + slopes[:, there] * slopes[:, back] + 0j)
    return np.hstack([diagonal, mean + np.copysign(1, mean) * root])
