"""The stable solutions that the traced branches have at a parameter value, as outcomes that orbits may reach."""

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.arc import Arc
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.traced import TracedBranch
from bifurc.continuation.unknowns import PARAMETER
from bifurc.cycles.system import cycle_of
from bifurc.problem.kinds import Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.scan import HISTORY_PIECES
from bifurc.search.branch_set import BranchSet
from bifurc.search.scan.outcome import Fate, Launch, Outcome
from bifurc.search.scan.stretch import Extent

SECANT_STEPS = 4


class StableSolutions:
    """The stable solutions of a growing set of branches. Each arc is looked at once for each value."""

    def __init__(self, problem: ContinuationProblem, branch_set: BranchSet) -> None:
        self._problem = problem
        self._branch_set = branch_set
        self._seen: set[Arc] = set()
        self._arcs: list[tuple[Arc, TracedBranch]] = []
        self._bounds = np.empty((0, 2))
        self._at: dict[float, tuple[int, list[Outcome]]] = {}

    def update(self) -> None:
        """Take in the arcs that have been traced since the last call."""
        for branch in self._branch_set.branches:
            for arc in [arc for arc in branch.arcs if arc not in self._seen]:
                self._seen.add(arc)
                is_in_range = arc.before.inside or arc.after.inside
                if is_in_range and 0 in (arc.before.test_values.unstable, arc.after.test_values.unstable):
                    self._arcs.append((arc, branch))
        new = [sorted((arc.before.u[PARAMETER], arc.after.u[PARAMETER])) for arc, _ in self._arcs[len(self._bounds) :]]
        if new:
            self._bounds = np.vstack([self._bounds, new])

    def at(self, value: float) -> list[Outcome]:
        """The stable solutions at this value."""
        count, outcomes = self._at.get(value, (0, []))
        if count < len(self._bounds):
            low, high = self._bounds[count:].T
            for index in count + np.flatnonzero((low <= value) & (value < high)):
                arc, branch = self._arcs[index]
                if point := _stable_point(arc, value):
                    outcomes.append(outcome_of(self._problem, point, branch))
            self._at[value] = len(self._bounds), outcomes
        return outcomes


def _stable_point(arc: Arc, value: float) -> CurvePoint | None:
    """The solution on an arc at this parameter value, if it is stable.

    Between two stable ends the interpolating cubic serves. Otherwise the solution and its spectrum are computed.
    """
    shares = [0.0, 1.0]
    gaps = [arc.before.u[PARAMETER] - value, arc.after.u[PARAMETER] - value]
    for _ in range(SECANT_STEPS):
        share = shares[0] + (shares[1] - shares[0]) * gaps[0] / (gaps[0] - gaps[1])
        u = arc.guess(share)
        gap = u[PARAMETER] - value
        if abs(gap) < arc.system.tolerance * arc.system.box.width[0]:
            break
        side = int(gap * gaps[0] <= 0)
        shares[side], gaps[side] = share, gap
    if arc.before.test_values.unstable == arc.after.test_values.unstable:
        return CurvePoint(arc.system, u, arc.before.tangent)
    point = arc.at(share)
    if point is None or point.test_values.unstable != 0:
        return None
    return point


def outcome_of(problem: ContinuationProblem, point: CurvePoint, branch: TracedBranch | None = None) -> Outcome:
    """A stable equilibrium or cycle as an outcome."""
    if point.system.kind == Kind.EQUILIBRIUM:
        x = point.u[:PARAMETER]
        return Outcome(Fate.REST, Extent.of(problem, x[None]), Launch(x), point=point, branch=branch)
    cycle = cycle_of(point).plain
    launch = Launch(cycle.x[0], cycle.forcing_periods * cycle.times[0] % 1)
    if problem.field.delayed:
        span = 2 * float(problem.field.linearisation(problem.z(cycle.x[0], point.u))[1].max())
        times: Array = cycle.times[0] + np.linspace(-span / cycle.period, 0, HISTORY_PIECES + 1)
        launch = Launch(launch.x, launch.phase, cycle.at(times), span)
    return Outcome(
        Fate.CYCLE,
        Extent.of(problem, cycle.closed),
        launch,
        period=cycle.period,
        advance=cycle.advance,
        span=cycle.period,
        point=point,
        branch=branch,
    )
