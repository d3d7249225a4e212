"""The search in one parameter: where to look for the seeds of branches.

Equilibria are sought by Newton's method at a few values of the parameter, and the cycles that leave their Hopf points
are traced. Then the scan simulates across the range, and seeds whatever attracts and is on no branch. Unstable
stretches and cascades come last, with what is left of the budget.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import pairwise

import numpy as np

from bifurc.arguments import Progress
from bifurc.arrays import Array
from bifurc.checks.diagnostics import Diagnostics, describe_place
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.unknowns import PARAMETER
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.cycle_search import SCATTERED_STARTS
from bifurc.problem.tolerances.equilibria import MOST_EQUILIBRIA
from bifurc.problem.tolerances.scan import GRID_OFFSET, SEEDED_STARTS
from bifurc.problem.tolerances.search import (
    GAP_SHARE,
    MAX_GAP_SEARCHES,
    MAX_STATES_FOR_LANDMARKS,
    MIN_GAP_WIDTH,
    RESUMING_RESERVES,
)
from bifurc.results.attractors import Attractor
from bifurc.results.values import Branch
from bifurc.results.warnings import WarningCode
from bifurc.search.branch_switching import BranchSwitching, Stage
from bifurc.search.cycles import departures, find_cycles, search_starts
from bifurc.search.equilibria import find_equilibria
from bifurc.search.scan.entries import attractor_entry
from bifurc.search.scan.last_checks import check_stable_cycles, confirm_periods, fill_gaps
from bifurc.search.scan.loose_ends import beyond_loose_ends, into_hysteresis
from bifurc.search.scan.outcome import Outcome
from bifurc.search.scan.report import DEGENERATE_EQUILIBRIA, UNSOLVED_CYCLE, findings, report_scan
from bifurc.search.scan.schedule import Scan
from bifurc.search.scan.within_chaos import drop_transient_chaos, seek_windows
from bifurc.search.second_look import SecondLook
from bifurc.search.settings import SearchSettings
from bifurc.search.user_starts import Start, seed_from


class OneParameterSearch(BranchSwitching):
    """The branches of a diagram, or of one slice of a plane.

    Args:
        hints: states from which every search for equilibria and for cycles starts too.

    Attributes:
        scanned: what the scan's orbits settled on, each with its parameter value.
    """

    def __init__(
        self,
        problem: ContinuationProblem,
        settings: SearchSettings,
        diagnostics: Diagnostics,
        hints: list[Array],
        progress: Progress | None = None,
    ) -> None:
        super().__init__(problem, settings, diagnostics, progress)
        self.scanned: list[tuple[float, Outcome]] = []
        self._hints = hints
        self._equilibria_at: dict[float, list[Array]] = {}

    def run(self, values: list[float], seeds: Iterable[CurvePoint] = ()) -> None:
        """Search at these parameter values, from the user's solutions, and across the range."""
        self.seeds += seeds
        with closing(self.branch_set):
            self._run_stages(values)

    def _run_stages(self, values: list[float]) -> None:
        for value in values:
            self._seed_equilibria(value)
            self._seed_forced_responses(value)
        self.trace_all(Stage.STABLE_SOLUTIONS)
        second_look = SecondLook(self)
        second_look.run()
        with self._scanning() as scan:
            if scan is None:
                self._seek_cycles(values + self._gaps(values))
            else:
                self._scan_range(scan, values)
            for reserve, stage in zip(RESUMING_RESERVES, (Stage.FIRST_SWITCHES, Stage.CASCADES), strict=True):
                while self.branch_set.work_left > reserve * self.branch_set.budget and self.resume():
                    self.trace_all(Stage(stage - 1))
                self.trace_all(stage)
            while self.resume():
                self.trace_all(Stage.CASCADES)
            second_look.run()
            if scan is not None and self.settings.is_thorough:
                with self.diagnostics.guard("The scan failed, so attractors may be missing."):
                    fill_gaps(scan)
                    beyond_loose_ends(scan)
                    into_hysteresis(scan)
                with self.diagnostics.guard("The stability of cycles was not checked by simulation."):
                    check_stable_cycles(scan)
                    confirm_periods(scan)
        second_look.report()
        self.report_unstarted_branches()

    def seed_from(self, start: Start) -> CurvePoint | None:
        """The solution that one of the user's starts is near to."""
        return seed_from(self.problem, start)

    def search_at(self, value: float) -> None:
        """Search at one more parameter value."""
        with closing(self.branch_set):
            self._run_stages_at(value)

    def _run_stages_at(self, value: float) -> None:
        self._seed_equilibria(value)
        self._seed_forced_responses(value)
        self.trace_all(Stage.CASCADES)
        with self._scanning() as scan:
            if scan is None:
                self._seek_cycles([value])
            else:
                with self.diagnostics.guard("The scan failed, so attractors may be missing."):
                    scan.from_initial_state([value])
                    scan.from_states(self._departures([value]))
                    scan.from_seeded_states(SCATTERED_STARTS)
                scan.trace_minor_cycles()
        self.trace_all(Stage.CASCADES)

    @property
    def has_found_anything(self) -> bool:
        """Whether there is a branch or an attractor."""
        return bool(self.branch_set.branches) or any(outcome.is_attractor for _, outcome in self.scanned)

    def attractors(self, branches: Sequence[Branch] = ()) -> list[Attractor]:
        """The scan's findings, each with its index among these branches."""
        entries = []
        with self.diagnostics.guard("Some of the scan's attractors are not listed."):
            for value, outcome in sorted(self.scanned, key=lambda entry: entry[0]):
                entries.append(attractor_entry(self.problem, value, outcome, branches))
        return entries

    @contextmanager
    def _scanning(self) -> Iterator[Scan | None]:
        """A scan, if there is to be one. Its findings are kept however the block ends."""
        scan = None
        if self.settings.scan_budget:
            traced_size = self.settings.effort if self._may_have_cycles() else 0.0
            with self.diagnostics.guard("The scan could not be started."):
                scan = Scan(self, self.settings.scan_budget, traced_size)
        try:
            yield scan
        except KeyboardInterrupt:
            if scan is not None:
                self.scanned += findings(scan)
            raise
        if scan is not None:
            self.scanned += findings(scan)
            report_scan(scan, self.problem, self.diagnostics)

    def _scan_range(self, scan: Scan, values: list[float]) -> None:
        """The stages of the scan, the most telling first, since a budget may end it."""
        box = self.problem.box
        count = self.settings.scan_values
        grid = box.low[0] + (np.arange(count) + GRID_OFFSET) / count * box.width[0]
        # The given values take the place of those that they are very near.
        grid = grid[np.abs(grid[:, None] - values).min(axis=1) > box.width[0] / count / 4]
        with self.diagnostics.guard("The scan failed, so attractors may be missing."):
            scan.expect_seeded_states(SEEDED_STARTS)
            scan.from_initial_state([*grid.tolist(), *values])
            scan.from_hints([(value, hint) for value in values for hint in self._hints])
            gaps = self._gaps(list(scan.sites))
            scan.from_initial_state(gaps)
            scan.settle_first_orbits()
            scan.from_states(self._departures(values + gaps))
            scan.from_seeded_states(SEEDED_STARTS)
            if self.settings.is_thorough:
                scan.where_attractors_abound()
                scan.bisect()
                seek_windows(scan)
            scan.finish_orbits()
            if self.settings.is_thorough:
                drop_transient_chaos(scan)
        scan.trace_minor_cycles()

    def _departures(self, values: list[float]) -> list[tuple[float, Array]]:
        """States beside the unstable equilibria at these values."""
        starts = []
        for value in values:
            parameters = self.problem.parameters(np.array([value]))
            for x in self._equilibria(value):
                starts += [(value, start) for start in departures(self.problem, parameters, x)]
        return starts

    def _seed_forced_responses(self, value: float) -> None:
        if self.problem.field.forced and self.affords_cycles():
            with self.diagnostics.guard("A search for forced responses failed, so some may be missing."):
                self.seeds += find_cycles(self.problem, value, [], responses_near=self._equilibria(value)).cycles

    def _may_have_cycles(self) -> bool:
        """An autonomous equation on a line has none."""
        field = self.problem.field
        if field.n == 1 and not (field.forced or field.delayed or field.angles):
            return False
        return self.affords_cycles()

    def _seed_equilibria(self, value: float) -> None:
        if self.problem.field.forced:
            return
        with self.diagnostics.guard("A search for equilibria failed, so some may be missing."):
            for state in self._equilibria(value):
                if seed := self.equilibria.start(state, value):
                    self.seeds.append(seed)

    def _equilibria(self, value: float) -> list[Array]:
        """The equilibria at a parameter value. For a forced model they are those with the forcing frozen."""
        if value in self._equilibria_at:
            return self._equilibria_at[value]
        problem = self.problem
        landmarks = problem.landmarks[:3]
        if problem.field.n >= MAX_STATES_FOR_LANDMARKS:
            landmarks = landmarks[:1]
        parameters = problem.parameters(np.array([value]))
        random_seed = len(self._equilibria_at)
        found = find_equilibria(
            problem.field, parameters, problem.scale, self._hints + landmarks, random_seed, problem.origin
        )
        if found.crowded and not problem.field.forced:
            self.diagnostics.warn(
                WarningCode.TOO_LARGE,
                f"The model has more than {MOST_EQUILIBRIA} equilibria, and only so many were followed.",
            )
        if found.degenerate and not problem.field.forced:
            self.diagnostics.warn(WarningCode.DEGENERATE, DEGENERATE_EQUILIBRIA)
        self._equilibria_at[value] = found.states
        return found.states

    def _gaps(self, searched: list[float]) -> list[float]:
        """A value in each stretch between special points that holds no searched value, the widest first."""
        box = self.problem.box
        special = [point.u[PARAMETER] for point in self.special_points if point.inside]
        gaps = []
        for low, high in pairwise(np.unique([box.low[0], box.high[0], *special])):
            if high - low > MIN_GAP_WIDTH * box.width[0] and not any(low < value < high for value in searched):
                gaps.append((high - low, (1 - GAP_SHARE) * low + GAP_SHARE * high))
        return [value for _, value in sorted(gaps, reverse=True)[:MAX_GAP_SEARCHES]]

    def _seek_cycles(self, values: list[float]) -> None:
        """Without a scan: a few short simulations at each of these values, for stable cycles alone."""
        if not self._may_have_cycles():
            return
        for random_seed, value in enumerate(values):
            if self.branch_set.work_left <= 0:
                return
            self.announce(f"Looking for cycles by simulation at {describe_place(self.problem, np.array([value]))}")
            with self.diagnostics.guard("A search for cycles by simulation failed, so some may be missing."):
                starts = search_starts(self.problem, value, self._equilibria(value), self._hints, random_seed)
                found = find_cycles(self.problem, value, starts)
                self.seeds += found.cycles
                if found.unsolved:
                    self.diagnostics.warn(WarningCode.MISSED_BRANCH, UNSOLVED_CYCLE, self.problem, np.array([value]))
            self.trace_all(Stage.STABLE_SOLUTIONS)
