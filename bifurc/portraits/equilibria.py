"""The equilibria of a phase portrait, their types, and the manifolds of the saddles."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.one_parameter_kernels import count_unstable
from bifurc.equilibria.root_finding import is_multiple_root
from bifurc.equilibria.spectrum import noise
from bifurc.portraits import flow
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.equilibria import (
    HYPERBOLICITY_NOISE_FACTOR,
    LEAST_FOCUS_ROTATION,
    MANIFOLD_END_DISTANCE,
    MANIFOLD_START_DISTANCE,
    MOST_MANIFOLD_PIECES,
)
from bifurc.results.portrait import Equilibrium
from bifurc.search.equilibria import Found, find_equilibria


def equilibria_at(problem: ContinuationProblem, hints: list[Array]) -> Found:
    """The equilibria at the problem's parameter values, sorted by their states.

    A diagram meets those with a singular Jacobian as special points. A portrait must search for them.
    """
    if problem.field.forced:
        return Found()
    found = find_equilibria(
        problem.field, problem.values, problem.scale, hints, origin=problem.origin, multiple_roots=True
    )
    found.states.sort(key=tuple)
    return found


def classified(problem: ContinuationProblem, x: Array) -> Equilibrium:
    """The equilibrium at x with its type: node, focus, saddle, saddle-focus or non-hyperbolic.

    It is unclassified on a kink or a jump, and where the Jacobian has no value.
    """
    field = problem.field
    z = field.arguments(x, problem.values)
    eigenvalues = field.spectrum(z)
    state = problem.named_state(x, problem.values[problem.active])
    if np.isnan(eigenvalues).any() or field.roughness(z, problem.scale):
        return Equilibrium("unclassified", state, None, eigenvalues)

    error_bound = HYPERBOLICITY_NOISE_FACTOR * noise(eigenvalues)
    if is_multiple_root(field, z, problem.scale):
        # The least eigenvalue is a zero, whatever the error of the root has made of it.
        error_bound = max(error_bound, float(np.abs(eigenvalues).min()))
    unstable = count_unstable(eigenvalues.real.tolist(), error_bound)
    stable = None if unstable is None else unstable == 0
    if np.abs(eigenvalues.real).min() <= error_bound:
        return Equilibrium("non-hyperbolic", state, stable, eigenvalues)
    return Equilibrium(_hyperbolic_type(eigenvalues, field.delayed), state, stable, eigenvalues)


def _hyperbolic_type(eigenvalues: Array, delayed: bool) -> str:
    """The type of an equilibrium whose eigenvalues, in falling order of real part, are off the axis.

    A focus is told from a node by the eigenvalues nearest the imaginary axis, on either side. Where
    all grow, a leading pair makes a focus too.
    """
    growing = eigenvalues[eigenvalues.real > 0]
    decaying = eigenvalues[eigenvalues.real < 0]
    if len(growing) == 0:
        return f"stable {_node_or_focus(decaying[0])}"
    if delayed:
        # Every equilibrium of a delay equation has stable directions, so none is called a saddle.
        return f"unstable {_node_or_focus(growing[0])}"
    if len(decaying) == 0:
        return f"unstable {_node_or_focus(growing[0], growing[-1])}"
    if _node_or_focus(growing[-1], decaying[0]) == "focus":
        return "saddle-focus"
    return "saddle"


def _node_or_focus(*eigenvalues: complex) -> str:
    """A focus if one of these eigenvalues is complex, and a node if all are real."""
    if any(abs(value.imag) > LEAST_FOCUS_ROTATION * abs(value) for value in eigenvalues):
        return "focus"
    return "node"


def manifolds_of(problem: ContinuationProblem, x: Array, rests: list[Array]) -> Iterator[tuple[str, Array, Array]]:
    """Both halves of each one-dimensional invariant manifold of the saddle at x.

    Each is the orbit from a point beside the saddle on its eigenvector, in reversed time for a
    stable manifold. It ends where it reaches another of the equilibria `rests`.

    Yields:
        "stable" or "unstable", the times, and the states.
    """
    field = problem.field
    jacobian = field.jet(field.arguments(x, problem.values))[:, 1 : 1 + field.n]
    eigenvalues, eigenvectors = np.linalg.eig(jacobian)
    others = [rest for rest in rests if rest is not x]
    for kind, time_direction in (("unstable", 1), ("stable", -1)):
        (departing,) = np.nonzero(time_direction * eigenvalues.real > 0)
        if len(departing) != 1:
            continue
        vector = eigenvectors[:, departing[0]].real
        offset = MANIFOLD_START_DISTANCE * vector / np.abs(vector / problem.scale).max()
        for start in (x + offset, x - offset):
            if field.margin(field.arguments(start, problem.values), problem.scale) >= 0:
                yield kind, *_orbit_until_rest(problem, start, time_direction, others)


def _orbit_until_rest(
    problem: ContinuationProblem, start: Array, time_direction: int, rests: list[Array]
) -> tuple[Array, Array]:
    """The times and states of the orbit from `start`, up to its first point near one of `rests`."""
    pieces = []
    for t, x in islice(flow.pieces(problem, start, time_direction), MOST_MANIFOLD_PIECES):
        arrived = np.zeros(len(t), dtype=bool)
        for rest in rests:
            distances = np.abs(problem.field.difference(x, rest) / problem.scale).max(axis=-1)
            arrived |= distances < MANIFOLD_END_DISTANCE
        if arrived.any():
            count = np.argmax(arrived) + 1
            pieces.append((t[:count], x[:count]))
            break
        pieces.append((t, x))
    return flow.joined(pieces)
