"""The characteristic matrix Δ(λ) = λI - A - Σ_j B_j K_j(λ) of a linear delay equation."""

from collections.abc import Sequence

import numpy as np

from bifurc.arrays import Array
from bifurc.delay.memories import Memory, Window
from bifurc.lazy import cached_property


class Characteristic:
    """Δ(λ) for x' = Σ_j matrices[j] y_j, where y_j is the past of x as memories[j] weighs it.

    The characteristic roots are the λ at which Δ is singular. In the methods, `s` is an array of values of λ.

    Attributes:
        n: the number of states.
        instant: A, the sum of the terms without delay.
        memories: the distinct kernels that have an effect. Their Laplace transforms are the K_j.
        couplings: the B_j of each.
        reach: the longest delay of any window.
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

    @cached_property
    def _identity(self) -> Array:
        return np.eye(self.n)

    def __call__(self, s: Array) -> tuple[Array, Array]:
        """Δ and dΔ/dλ at each of the points s."""
        transforms = np.array([memory.transform(s) for memory in self.memories]).reshape(-1, 2 * len(s))
        sums = transforms.T @ self.couplings.reshape(-1, self.n**2)
        delayed, delayed_slope = sums.reshape(2, len(s), self.n, self.n)
        return s[:, None, None] * self._identity - self.instant - delayed, self._identity - delayed_slope

    @cached_property
    def remembered(self) -> Array:
        """The indices of the states whose past matters."""
        return np.flatnonzero(self.couplings.any(axis=(0, 1)))

    def radius(self, line: float) -> float:
        """A bound on |λ| for all roots with Re λ >= line.

        It is the Perron root of |A| + Σ |B_j| K_j(line), which no scaling of the states changes.
        """
        total = np.abs(self.instant)
        for memory, coupling in zip(self.memories, self.couplings, strict=True):
            total = total + np.abs(coupling) * memory.envelope(np.array(line))
        if not np.isfinite(total).all():
            return np.inf
        return float(np.abs(np.linalg.eigvals(total)).max())

    def gain(self, s: Array) -> Array:
        """The largest gain around the delayed loops, whatever their phases. It is at least 1 at a root.

        It is the spectral radius of Σ |K_j(λ)| |(λI - A)⁻¹ B_j|, with each kernel's `envelope` for |K_j|. With one
        kernel its phase factors out, so the entries keep theirs.
        """
        columns = self.remembered
        shifted = s[:, None, None] * self._identity - self.instant
        responses = np.linalg.solve(shifted, np.hstack(list(self.couplings[:, :, columns]))[None])[:, columns]
        if len(self.memories) > 1:
            responses = np.abs(responses)
        parts = np.split(responses, len(self.memories), axis=2)
        loop = sum(part * memory.envelope(s)[:, None, None] for part, memory in zip(parts, self.memories, strict=True))
        loop = np.nan_to_num(loop, nan=1e150, posinf=1e150, neginf=-1e150)
        if len(columns) == 1:
            return np.abs(loop[:, 0, 0])
        return np.abs(np.linalg.eigvals(loop)).max(axis=1)

    def size(self, s: Array) -> Array:
        """The size of the terms of Δ, against which a residual counts as small."""
        terms = zip(self.memories, np.abs(self.couplings).max(axis=(1, 2)), strict=True)
        return np.abs(s) + np.abs(self.instant).max() + sum(memory.envelope(s) * most for memory, most in terms)
