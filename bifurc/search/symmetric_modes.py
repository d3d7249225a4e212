"""First points on the branches of cycles that symmetry demands at a multiple Hopf point.

A symmetry g that keeps the equilibrium acts on the modes of the eigenvalue iω. If just one mode v has gv = exp(iθ) v,
then a branch of cycles leaves along v, on which g acts as a shift in time by θ/ω. That is the equivariant Hopf theorem
of Golubitsky and Stewart. In a ring, the rotations give the travelling waves, and the reflections the standing ones.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.defining_system import NewtonStep
from bifurc.continuation.unknowns import PARAMETER
from bifurc.cycles import starts
from bifurc.cycles.branch import CycleBranch
from bifurc.cycles.mesh import Mesh
from bifurc.cycles.system import cycle_of
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.cycles import HOPF_START_AMPLITUDES
from bifurc.problem.tolerances.symmetric_modes import MAX_ACTIONS, SAME_ACTION, SAME_BENDING
from bifurc.search.symmetry import Symmetry, distinct_symmetries


class MirroredBranch(CycleBranch):
    """A branch of cycles that are their own mirror images at every instant, as standing waves are.

    In a large ring such a wave can be moved round almost freely, so Newton's equations are all but singular. Moving it
    breaks the symmetry, so that part is taken out of their solutions.

    Attributes:
        mirror: the matrix that takes a row of changes of the states to its image. Its square is the identity.
    """

    def __init__(self, problem: ContinuationProblem, mesh: Mesh, first_period: float, mirror: Array) -> None:
        super().__init__(problem, mesh, 0, first_period)
        self.mirror = mirror

    def unconstrained(self) -> CycleBranch:
        """The same equations on the same mesh, for cycles that need not have the symmetry."""
        system = CycleBranch(self.problem, self.mesh, 0, self.first_period)
        system.first_sizes = self.first_sizes
        return system

    def newton(self, u: Array, normal: Array) -> NewtonStep:
        step = super().newton(u, normal)
        if not self.problem.logarithms:
            for change in (step.update, step.tangent):
                states = change[self.collocation.unknowns.states].reshape(-1, self.field.n)
                states[:] = (states + states @ self.mirror) / 2
        return step


def hopf_cycles(problem: ContinuationProblem, u: Array, frequency: float) -> list[CurvePoint | None]:
    """A small cycle, or None, for each mode that is tried at the Hopf point u: symmetric ones first, then mixtures.

    A mixture is left out if its branch bends as a symmetric one does. It is then an image of that, or that wave moved
    round a large ring, where it solves the equations only to rounding.
    """
    symmetric = _symmetric_cycles(problem, u, frequency)
    bendings = [_bending(cycle, u) for cycle in symmetric if cycle]

    def is_new(cycle: CurvePoint | None) -> bool:
        if cycle is None:
            return True
        return not any(math.isclose(_bending(cycle, u), known, rel_tol=SAME_BENDING) for known in bendings)

    return symmetric + list(filter(is_new, starts.from_hopf(problem, u, frequency)))


def _bending(small_cycle: CurvePoint, hopf: Array) -> float:
    """The parameter's distance from the Hopf point, over the squared amplitude. No symmetry changes it."""
    cycle = cycle_of(small_cycle).plain
    times, weights = cycle.quadrature()
    variance = weights @ ((cycle.at(times) - cycle.mean) ** 2).sum(axis=1)
    return float((small_cycle.u[PARAMETER] - hopf[PARAMETER]) / variance)


def _symmetric_cycles(problem: ContinuationProblem, u: Array, frequency: float) -> list[CurvePoint | None]:
    """One for each mode that a symmetry singles out, but not for its images."""
    space = starts.hopf_eigenspace(problem, u, frequency)
    if len(space) == 1:
        return []
    period = 2 * math.pi / frequency
    cycles = []
    for mode, mirror in _symmetric_modes(problem, u[:PARAMETER], space):
        mesh, equilibrium, direction = starts.small_cycle(problem, u, frequency, mode)
        system = CycleBranch(problem, mesh, 0, period)
        if mirror is not None:
            system = MirroredBranch(problem, mesh, period, mirror)
        cycles.append(starts.beside(system, equilibrium, direction, HOPF_START_AMPLITUDES))
    return cycles


def _symmetric_modes(problem: ContinuationProblem, x: Array, space: Array) -> Iterator[tuple[Array, Array | None]]:
    """The modes, each with the matrix of a reflection that keeps it, if there is one.

    Args:
        x: the equilibrium.
        space: a basis of the eigenspace, as rows.
    """
    field = problem.field
    identity = np.eye(field.n)
    basis = np.linalg.qr(space.T)[0].T

    def on_modes(matrix: Array) -> Array:
        return basis @ matrix @ basis.conj().T

    def fingerprint(symmetry: Symmetry) -> Array | None:
        if np.abs(field.difference(symmetry.of_state(field, x), x) / problem.scale).max() > SAME_ACTION:
            return None
        return on_modes(symmetry.of_direction(field, identity)).ravel().view(float)

    symmetries = islice(distinct_symmetries(problem, fingerprint, SAME_ACTION), MAX_ACTIONS)
    matrices = [symmetry.of_direction(field, identity) for symmetry in symmetries]
    actions = np.array([np.eye(len(basis)), *map(on_modes, matrices)])
    mirrors = [matrix for matrix in matrices if np.allclose(matrix @ matrix, identity)]
    known = np.empty((0, len(basis)), dtype=complex)
    for action in actions:
        for vector in _simple_eigenvectors(action):
            if np.abs(known @ vector.conj()).max(initial=0) < 1 - SAME_ACTION:
                images = vector @ actions
                known = np.vstack([known, images / np.linalg.norm(images, axis=1, keepdims=True)])
                mode = vector @ basis
                keeping = (matrix for matrix in mirrors if np.abs(mode @ matrix - mode).max() < SAME_ACTION)
                yield mode, next(keeping, None)


def _simple_eigenvectors(action: Array) -> Array:
    """The unit rows v with v·action = λv, for each simple eigenvalue λ."""
    values, vectors = np.linalg.eig(action.T)
    copies = (np.abs(values[:, None] - values) < SAME_ACTION).sum(axis=1)
    return vectors.T[copies == 1]
