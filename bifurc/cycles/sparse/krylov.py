"""Krylov subspaces of the monodromy matrix, built segment by segment: the periodic block Arnoldi method.

The cycle is cut into K segments, usually one. The transfer matrix A_k of segment k leads from section k to section
k + 1, and section K is section 0. Each section has an orthonormal basis Q_k. Its first m_k vectors have been carried
across the segment, and their images lie in the span of the next basis:

    A_k Q_k[:m_k] = Q_(k+1) H_k.

The small matrices H_k stand for the A_k. Once every m_k is n, they are the A_k in other bases.
"""

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.lanes import LANES
from bifurc.cycles.sparse import work
from bifurc.cycles.sparse.pieces import NO_TABLE, Pieces, irregular_vectors
from bifurc.linalg.krylov_kernels import absorb


class Section:
    """The basis at the start of one segment.

    Attributes:
        segment: the pieces up to the next section.
        count: the number of vectors in the basis.
        carried: m, the number of those that have been carried across the segment.
        images: H transposed. Row j has the coordinates of the image of vector j in the next section's basis.
        sums: row j has the value of each linear function on the solution that starts from vector j.
    """

    def __init__(self, pieces: Pieces, segment: range, functions: int) -> None:
        self.segment = segment
        self.n = pieces.n
        self.count = 0
        self.carried = 0
        self.images = np.zeros((self.n, self.n))
        self.sums = np.zeros((self.n, functions))
        self._basis = np.zeros((self.n + 1, self.n + -self.n % LANES))
        self._work_counter = pieces.work_counter

    @property
    def basis(self) -> Array:
        """The vectors, as rows."""
        return self._basis[: self.count, : self.n]

    def absorb(self, vectors: Array, coordinates: Array) -> None:
        """Extend the basis to span the first columns of `vectors`, and write their coordinates into rows of zeros."""
        self.count = absorb(self._basis, self.count, vectors, coordinates)
        self._work_counter.spent += work.orthogonalising(self.n, self.count, len(coordinates))

    def waiting(self) -> Array:
        """The next LANES vectors to carry, as columns. Irregular ones join the basis if it has too few."""
        wanted = min(self.carried + LANES, self.n)
        if self.count < wanted:
            self.absorb(irregular_vectors(self.n, self.count), np.zeros((wanted - self.count, self.n)))
        vectors = np.zeros((self.n, LANES))
        vectors[:, : wanted - self.carried] = self._basis[self.carried : wanted, : self.n].T
        return vectors


class KrylovSpace:
    """The sections of a cycle.

    Args:
        pieces: the variational equation.
        readouts: linear functions of a solution, whose values are to be kept; see `kernels.carry`.

    Attributes:
        links: each section with the next.
    """

    def __init__(self, pieces: Pieces, readouts: Array = NO_TABLE) -> None:
        self.pieces = pieces
        self.readouts = readouts
        self.sections = [Section(pieces, segment, readouts.shape[1]) for segment in pieces.segments()]
        self.links = list(zip(self.sections, self.sections[1:] + self.sections[:1], strict=True))

    @property
    def dimension(self) -> int:
        """m, which is the same in all sections."""
        return self.sections[0].carried

    @property
    def is_whole(self) -> bool:
        """Whether the bases span all states."""
        return self.dimension == self.pieces.n

    def grow(self, dimension: float) -> None:
        """Carry further vectors round the cycle, until m is at least this or the bases are whole."""
        while self.dimension < dimension and not self.is_whole:
            for section, following in self.links:
                vectors = section.waiting()
                sums = np.zeros((self.readouts.shape[1], LANES))
                self.pieces.carry(section.segment, vectors, readouts=self.readouts, sums=sums)
                rows = slice(section.carried, min(section.carried + LANES, section.n))
                following.absorb(vectors, section.images[rows])
                section.sums[rows] = sums.T[: rows.stop - rows.start]
                section.carried = rows.stop
