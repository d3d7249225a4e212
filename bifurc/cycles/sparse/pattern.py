"""Where the Jacobian of a vector field can be nonzero, and an order of elimination that fills in few other places."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from bifurc.arrays import Array, Mask
from bifurc.compiler.field import VectorField


class Elimination(NamedTuple):
    """The blocks of the LU factors. A block couples the stages of one state to those of another.

    The rows are stored in the order of elimination, and so are the blocks within a row.

    Attributes:
        starts: the first block of each row, and then the number of blocks.
        pivots: the diagonal block of each row. Those before it belong to L, and those after it to U.
        columns: for each block, the state on which it acts.
        ranks: for each state, its row.
    """

    starts: Array
    pivots: Array
    columns: Array
    ranks: Array


class Pattern:
    """The entries of a field's jet [f | df/dz] that can be nonzero, as `Compiled.nonzero_entries` lists them.

    Attributes:
        couplings: the places in that list of the entries of df/dx.
        rows, columns: the row and the column in df/dx of each coupling.
        blocks: the block of the LU factors to which each coupling belongs.
        between_groups: for each coupling, whether it leads from one of the field's `blocks` of states to another.
        mutual: two lists of couplings, J_ab and J_ba, for the pairs of states a < b that act on one another.
        one_way: the couplings within a block whose state is acted back on only through further states.
        products: how many products of two blocks one factorisation takes.
    """

    def __init__(self, field: VectorField) -> None:
        n = field.n
        self._rows, self._columns = np.divmod(field.jet.nonzero_places, field.jet.shape[1])
        self.n = n
        self.couplings = np.flatnonzero((self._columns > 0) & (self._columns <= n))
        self.rows = self._rows[self.couplings]
        self.columns = self._columns[self.couplings] - 1

        linked = np.eye(n, dtype=bool)
        linked[self.rows, self.columns] = True
        order = _eliminate_by_markowitz(linked)
        ranks = np.argsort(order)
        filled = linked[np.ix_(order, order)]
        rows, columns = np.nonzero(filled)
        starts = np.searchsorted(rows, np.arange(n + 1))
        self.elimination = Elimination(starts, np.flatnonzero(rows == columns), order[columns], ranks)
        self.blocks = np.searchsorted(rows * n + columns, ranks[self.rows] * n + ranks[self.columns])
        self.products = int(np.tril(filled).sum(axis=0) @ np.triu(filled, 1).sum(axis=1))

        places = self.rows * n + self.columns  # in rising order
        mirrored = self.columns * n + self.rows
        there = np.flatnonzero((self.rows < self.columns) & np.isin(mirrored, places))
        self.mutual = (there, np.searchsorted(places, mirrored[there]))

        groups = np.empty(n, dtype=int)
        for index, group in enumerate(field.blocks):
            groups[group] = index
        self.between_groups = groups[self.rows] != groups[self.columns]
        self.one_way = np.flatnonzero(~self.between_groups & ~np.isin(mirrored, places))

    def column(self, entries: Array, column: int) -> Array:
        """One column of the jet, in the last axis, from its `entries` in the last axis."""
        places = np.flatnonzero(self._columns == column)
        values = np.zeros((*entries.shape[:-1], self.n))
        values[..., self._rows[places]] = entries[..., places]
        return values


_PATTERNS: WeakKeyDictionary[VectorField, Pattern] = WeakKeyDictionary()


def pattern_of(field: VectorField) -> Pattern:
    """The field's pattern, which is worked out once."""
    if field not in _PATTERNS:
        _PATTERNS[field] = Pattern(field)
    return _PATTERNS[field]


def _eliminate_by_markowitz(linked: Mask) -> Array:
    """The states in an order of elimination. The entries that it fills in are added to `linked`.

    The next pivot is the diagonal entry with the least product of the numbers of other entries in its row and in its
    column, which bounds the fill (Markowitz's rule).
    """
    n = len(linked)
    remaining = np.ones(n, dtype=bool)
    in_row = linked.sum(axis=1) - 1
    in_column = linked.sum(axis=0) - 1
    order = np.empty(n, dtype=np.int64)
    for rank in range(n):
        candidates = np.flatnonzero(remaining)
        products = in_row[candidates] * in_column[candidates]
        if products.min() == (len(candidates) - 1) ** 2:  # the rest is full, so any order is as good
            order[rank:] = candidates
            break
        pivot = order[rank] = candidates[products.argmin()]
        remaining[pivot] = False
        rows = np.flatnonzero(linked[:, pivot] & remaining)
        columns = np.flatnonzero(linked[pivot] & remaining)
        update = np.ix_(rows, columns)
        fill = ~linked[update]
        linked[update] = True
        in_row[rows] += fill.sum(axis=1) - 1
        in_column[columns] += fill.sum(axis=0) - 1
    return order
