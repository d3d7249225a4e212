"""Send a search in one parameter back, once, to each place at which an invariant fails.

    The count of unstable directions    the stretch is traced again, in shorter steps
    The index sum                       a wider search for equilibria
    The cycles of a Hopf point          smaller cycles, in case a fold lies between

What still fails is reported. `checks.invariants` has the invariants themselves.
"""

import logging
from itertools import pairwise

import numpy as np

from bifurc.checks.branch_report import has_count, report_at, unobservable_setting
from bifurc.checks.invariants import index_sum
from bifurc.checks.invariants.hopf_cycles import contradicts_l1
from bifurc.checks.invariants.index_sum import Census
from bifurc.checks.invariants.unstable_count import unexplained_stretches
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.traced import SIDES, TracedBranch
from bifurc.equilibria.root_finding import lies_at_infinity
from bifurc.problem.kinds import Kind
from bifurc.problem.tolerances.invariants import (
    MAX_SECOND_LOOKS,
    SHARES_BETWEEN_EQUILIBRIA,
    WIDER_SEARCH_FACTORS,
    WIDER_SEARCH_SEED,
)
from bifurc.results.warnings import WarningCode
from bifurc.search.branch_starts import collapsed_onto
from bifurc.search.branch_switching import BranchSwitching, Stage
from bifurc.search.equilibria import find_equilibria
from bifurc.search.short_steps import approach_hopf, retrace

LOG = logging.getLogger(__name__)


class Recount:
    """Traces again the stretches on which the count of unstable directions fails, each once."""

    def __init__(self) -> None:
        self._tried: set[CurvePoint] = set()
        self._lengths: dict[TracedBranch, int] = {}

    def new_points(self, branch: TracedBranch) -> list[CurvePoint]:
        """Mend a branch's stretches where that can be done, and return the special points on them."""
        if not has_count(branch) or self._lengths.get(branch) == len(branch.points):
            return []
        found = []
        for stretch in list(unexplained_stretches(branch.points)):
            place = stretch.middle
            if place in self._tried or len(self._tried) >= MAX_SECOND_LOOKS or unobservable_setting(place, branch):
                continue
            self._tried.add(place)
            LOG.debug("The count on a %s changes by %d near %s.", branch.kind, stretch.change, place.parameters)
            found += retrace(branch, stretch)
        self._lengths[branch] = len(branch.points)
        return found


class SecondLook:
    """The invariants of one search. Call `run` whenever it has traced its branches, and `report` at its end."""

    def __init__(self, search: BranchSwitching) -> None:
        self._search = search
        self._recount = Recount()
        self._steps_at_census = -1
        self._searched_values: set[float] = set()
        self._short_censuses: list[Census] = []
        self._examined_cycles: set[CurvePoint] = set()
        self._contradicted: list[CurvePoint] = []

    def run(self) -> None:
        """Check what has not been checked yet, and trace the branches to which a second look leads."""
        search = self._search
        with search.diagnostics.guard("The branches could not be checked."):
            self._check_counts()
            if self._search_where_index_fails():
                self._check_counts()
            self._check_hopf_points()

    def report(self) -> None:
        """Warn of the failures that remain. Those of the count are part of each branch's own report."""
        search = self._search
        for census in self._short_censuses:
            opening = "The indices of the equilibria do not add up, so a branch of them is missing, at"
            search.diagnostics.warn(WarningCode.MISSED_BRANCH, opening, search.problem, np.array([census.value]))
        for hopf in self._contradicted:
            opening = "The cycles of a Hopf point contradict the sign of its l1, so either may be wrong, at"
            report_at(search.diagnostics, WarningCode.INCONSISTENT, opening, hopf)

    def _branches(self, kind: Kind) -> list[TracedBranch]:
        return [branch for branch in self._search.branch_set.branches if branch.kind == kind]

    def _check_counts(self) -> None:
        found = [point for branch in self._search.branch_set.branches for point in self._recount.new_points(branch)]
        if found:
            self._search.add_special_points(found)
            self._search.trace_all(Stage.STABLE_SOLUTIONS)

    # The index sum

    def _search_where_index_fails(self) -> bool:
        """Search wherever the equilibria fall short, and return whether that was anywhere."""
        search = self._search
        steps = sum(len(branch.arcs) for branch in self._branches(Kind.EQUILIBRIUM))
        if search.problem.field.forced or steps == self._steps_at_census:
            return False
        censuses = self._take_censuses()
        # Two more sinks than saddles is no proof of a loss where the degree is unknown, but it is worth a search.
        doubtful = [census for census in censuses if census in self._short_censuses or abs(census.index_sum) > 1]
        doubtful = [census for census in doubtful if census.value not in self._searched_values]
        for census in doubtful:
            self._searched_values.add(census.value)
            LOG.debug("The indices sum to %d at %.7g.", census.index_sum, census.value)
            self._seed_more_equilibria(census)
        if not search.seeds:
            return False
        search.trace_all(Stage.STABLE_SOLUTIONS)
        self._take_censuses()
        return True

    def _take_censuses(self) -> list[Census]:
        """Take the censuses, and keep those that show a loss."""
        branches = self._branches(Kind.EQUILIBRIUM)
        self._steps_at_census = sum(len(branch.arcs) for branch in branches)
        censuses = index_sum.take_censuses(self._search.equilibria, branches)
        changing = [census for pair in index_sum.unexplained_changes(censuses, branches) for census in pair]
        self._short_censuses = [
            census
            for census in censuses
            if census in changing or index_sum.contradicts_degree(self._search.problem, census)
        ]
        return censuses

    def _seed_more_equilibria(self, census: Census) -> None:
        """Search from between the known equilibria, and from new scattered states of more than one size."""
        search = self._search
        problem = search.problem
        known = sorted(census.states, key=tuple)
        hints = known + [x + share * (y - x) for x, y in pairwise(known) for share in SHARES_BETWEEN_EQUILIBRIA]
        parameters = problem.parameters(np.array([census.value]))
        for factor in WIDER_SEARCH_FACTORS:
            scale = problem.scale * factor**problem.field.relative
            found = find_equilibria(problem.field, parameters, scale, hints, WIDER_SEARCH_SEED, problem.origin)
            for state in found.states:
                if lies_at_infinity(problem.field, problem.field.arguments(state, parameters), problem.scale):
                    continue  # in the wider scales it did not seem far
                seed = search.equilibria.start(state, census.value)
                if seed is not None and not search.branch_set.contains(seed):
                    search.seeds.append(seed)

    # The cycles of a Hopf point

    def _check_hopf_points(self) -> None:
        search = self._search
        hopf_points = [point for point in search.special_points if point.kind == Kind.HB and point.inside]
        for branch in self._branches(Kind.CYCLE):
            for side in SIDES:
                last = branch.points[side]
                if branch.ends[side] != Kind.HB or last in self._examined_cycles:
                    continue
                near = [point for point in hopf_points if collapsed_onto(last, point)]
                if len(near) == 1 and contradicts_l1(near[0], last):
                    LOG.debug("The cycle at %s contradicts its Hopf point's l1.", last.parameters)
                    search.add_special_points(approach_hopf(branch, side))
                    if contradicts_l1(near[0], branch.points[side]):
                        self._contradicted.append(near[0])
                self._examined_cycles.add(branch.points[side])
