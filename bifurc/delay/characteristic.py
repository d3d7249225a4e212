"""The characteristic matrix Δ(λ) = λI - A - Σ_j B_j K_j(λ) of a linear delay equation."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bifurc.arrays import Array
from bifurc.delay.memories import Memory, Window


class Characteristic:
    """Δ(λ) for x' = Σ_j matrices[j] y_j, where y_j is the past of x as memories[j] weighs it.

    Attributes:
        instant: A, the sum of the terms without delay.
        memories, couplings: the distinct K_j that have an effect, and their B_j.
    """

    def __init__(self, matrices: Array, memories: Sequence[Memory]) -> None:
        self.n = matrices.shape[-1]
        self.instant = np.zeros((self.n, self.n))
        sums: dict[Memory, Array] = {}
        for matrix, memory in zip(matrices, memories, strict=True):
            if memory.mean:
                sums[memory] = sums.get(memory, 0) + matrix
            else:
                self.instant = self.instant + matrix
        self.memories = [memory for memory, matrix in sums.items() if matrix.any()]
        self.couplings = np.array([sums[memory] for memory in self.memories]).reshape(-1, self.n, self.n)
        self.reach = max((memory.reach for memory in self.memories if isinstance(memory, Window)), default=0.0)
        self._identity = np.eye(self.n)

    def __call__(self, s: Array) -> tuple[Array, Array]:
        """Δ and dΔ/dλ at each of the points s."""
        weights = np.array([memory.transform(s) for memory in self.memories]).reshape(-1, 2 * len(s))
        past = (weights.T @ self.couplings.reshape(-1, self.n**2)).reshape(2, len(s), self.n, self.n)
        return s[:, None, None] * self._identity - self.instant - past[0], self._identity - past[1]

    @cached_property
    def remembered(self) -> Array:
        """The indices of the states whose past matters."""
        return np.flatnonzero(self.couplings.any(axis=(0, 1)))

    def radius(self, line: float) -> float:
        """No root with Re λ >= line is larger: the Perron root of |A| + Σ |B_j| K_j(line), which no scaling changes."""
        total = np.abs(self.instant)
        for memory, coupling in zip(self.memories, self.couplings, strict=True):
            total = total + np.abs(coupling) * memory.envelope(np.array(line))
        return float(np.abs(np.linalg.eigvals(total)).max()) if np.isfinite(total).all() else np.inf

    def gain(self, s: Array) -> Array:
        """The largest gain around the delayed loops, whatever their phases. It is at least 1 at a root."""
        columns = self.remembered
        shifted = s[:, None, None] * self._identity - self.instant
        responses = np.linalg.solve(shifted, np.hstack(list(self.couplings[:, :, columns]))[None])[:, columns]
        parts = np.split(responses if len(self.memories) == 1 else np.abs(responses), len(self.memories), axis=2)
        loop = sum(part * memory.envelope(s)[:, None, None] for part, memory in zip(parts, self.memories, strict=True))
        loop = np.nan_to_num(loop, nan=1e150, posinf=1e150, neginf=-1e150)
        return np.abs(loop[:, 0, 0]) if len(columns) == 1 else np.abs(np.linalg.eigvals(loop)).max(axis=1)

    def size(self, s: Array) -> Array:
        """The size of the terms of Δ, against which a residual counts as small."""
        terms = zip(self.memories, np.abs(self.couplings).max(axis=(1, 2)), strict=True)
        return np.abs(s) + np.abs(self.instant).max() + sum(memory.envelope(s) * most for memory, most in terms)
