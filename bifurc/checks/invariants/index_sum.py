"""The sum of the equilibria's indices, Σ sign det(-J), is the same at every parameter value.

Equilibria are born and lost in pairs of opposite index. So the sum changes only where a branch leaves the domain, runs
to infinity or ends otherwise. Over a box it equals the degree of the vector field on the box's boundary. A sum that
breaks either rule lacks a branch.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bifurc.arrays import Array
from bifurc.checks.invariants.degree import degree_around
from bifurc.continuation.arc import Arc
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.one_parameter_kernels import SINGULARITY_TEST
from bifurc.continuation.traced import SIDES, TracedBranch
from bifurc.continuation.unknowns import PARAMETER, length
from bifurc.equilibria.branch import EquilibriumBranch
from bifurc.problem.kinds import End, Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.base import EQUILIBRIUM_RESOLUTION
from bifurc.problem.tolerances.invariants import INDEX_BISECTIONS, MAX_INDEX_VALUES, MIN_INDEX_GAP
from bifurc.problem.tolerances.search import GAP_SHARE

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Census:
    """The equilibria that the traced branches have at one parameter value."""

    value: float
    equilibria: list[CurvePoint]

    @property
    def states(self) -> list[Array]:
        """The state of each."""
        return [point.u[:PARAMETER] for point in self.equilibria]

    @property
    def index_sum(self) -> int:
        """Σ sign det(-J)."""
        return sum(map(index_of, self.equilibria))


def index_of(equilibrium: CurvePoint) -> int:
    """sign det(-J), which is (-1)^k for k positive real eigenvalues. It is 0 if one is too near to zero to tell."""
    return equilibrium.test_values.signs[SINGULARITY_TEST]


def take_censuses(system: EquilibriumBranch, branches: list[TracedBranch]) -> list[Census]:
    """A census in each of the widest stretches between the branches' folds, branch points and ends, in order."""
    box = system.box
    marks = [box.low[0], box.high[0]]
    for branch in branches:
        marks += [point.u[PARAMETER] for point in branch.points if point.kind in (Kind.LP, Kind.BP)]
        marks += [branch.points[side].u[PARAMETER] for side in SIDES]
    untraced = list(_gaps_at_branch_points(branches))
    stretches = sorted(pairwise(np.unique(np.clip(marks, box.low[0], box.high[0]))), key=lambda ends: ends[0] - ends[1])
    censuses = []
    for low, high in stretches[:MAX_INDEX_VALUES]:
        value = float(low + GAP_SHARE * (high - low))
        if high - low < MIN_INDEX_GAP * box.width[0] or any(start <= value <= stop for start, stop in untraced):
            continue
        if census := _census(system, branches, value):
            censuses.append(census)
    return sorted(censuses, key=lambda census: census.value)


def unexplained_changes(censuses: list[Census], branches: list[TracedBranch]) -> Iterator[tuple[Census, Census]]:
    """The neighbouring censuses whose sums differ, although no equilibrium can have come or gone alone between them."""
    exits = list(_exits(branches))
    for first, second in pairwise(censuses):
        if first.index_sum != second.index_sum and not any(first.value < value < second.value for value in exits):
            yield first, second


def contradicts_degree(problem: ContinuationProblem, census: Census) -> bool:
    """Whether the field's degree on a box about the physical equilibria is known, and is not their sum of indices.

    A census whose sum is the degree of a field that points inward is taken to be right.
    """
    physical = [each for each in census.equilibria if problem.is_physical(problem.lift(each.u[:PARAMETER], each.u))]
    if sum(map(index_of, physical)) == inward_degree(problem):
        return False
    box = degree_around(problem, census.value, [point.u[:PARAMETER] for point in physical])
    if box is None:
        return False
    return box.degree != sum(index_of(point) for point in census.equilibria if box.holds(point.u[:PARAMETER]))


def inward_degree(problem: ContinuationProblem) -> int:
    """The Euler characteristic of a box in the model's states: 1, or 0 if one of its sides is a circle."""
    return int(not problem.field.angles)


def _census(system: EquilibriumBranch, branches: list[TracedBranch], value: float) -> Census | None:
    """Solve for each equilibrium at this value. None if one is not found, or if its index cannot be told."""
    found: list[CurvePoint] = []
    for branch in branches:
        for arc in branch.arcs:
            if (arc.before.u.item(PARAMETER) < value) == (arc.after.u.item(PARAMETER) < value):
                continue
            point = system.start(_state_at(arc, value), value)
            if point is None or not index_of(point):
                return None
            is_new = all(length(point.fingerprint - other.fingerprint) > system.identity_tolerance for other in found)
            if is_new and system.margin(point.u) >= 0:
                found.append(point)
    return Census(value, found)


def _state_at(arc: Arc, value: float) -> Array:
    """The state at this parameter value, on the cubic through the arc's ends."""
    s, _ = arc.bisect(lambda u: u[PARAMETER] < value, INDEX_BISECTIONS)
    return arc.guess(s)[:PARAMETER]


def _gaps_at_branch_points(branches: list[TracedBranch]) -> Iterator[Interval]:
    """The parameter values between each branch point and the nearest step of a branch that leaves it."""
    branch_points = [point for branch in branches for point in branch.points if point.kind == Kind.BP]
    if not branch_points:
        return
    fingerprints = np.array([point.fingerprint for point in branch_points])
    for branch in branches:
        for side in SIDES:
            if branch.ends[side] == Kind.BP:
                last = branch.points[side]
                nearest = branch_points[np.linalg.norm(fingerprints - last.fingerprint, axis=1).argmin()]
                low, high = sorted([last.u[PARAMETER], nearest.u[PARAMETER]])
                yield low, high


def _exits(branches: list[TracedBranch]) -> Iterator[float]:
    """The parameter values at which a single equilibrium may come or go.

    Those are the ends of branches, other than at a special point. A branch point on the domain's edge is one too, since
    half of the branch that crosses there lies outside.
    """
    for branch in branches:
        for side in SIDES:
            if isinstance(branch.ends[side], End) and branch.ends[side] != End.CLOSED:
                yield branch.points[side].u[PARAMETER]
        for point in branch.points:
            if point.kind == Kind.BP and point.system.margin(point.u) < EQUILIBRIUM_RESOLUTION:
                yield point.u[PARAMETER]
