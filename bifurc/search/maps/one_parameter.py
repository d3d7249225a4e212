"""The search in one parameter of a map: for a diagram, or for a slice of a plane.

Fixed points come first. Last comes what branches off them, by rising period. The scan's cycles that lie on none of
those branches are followed next. Then come the short unstable cycles within chaos, whose branches are kept if they lead
to a periodic window, and then what branches off unstable solutions.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, takewhile

import numpy as np

from bifurc.arguments import Progress
from bifurc.arrays import Array
from bifurc.checks.branch_report import report_at
from bifurc.checks.diagnostics import Diagnostics, describe_place
from bifurc.checks.invariants.map_doublings import contradicts_criticality
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.model_system import stability
from bifurc.continuation.one_parameter_kernels import SINGULARITY_TEST, TURNING_TEST
from bifurc.continuation.traced import FIRST, SIDES, TracedBranch
from bifurc.continuation.unknowns import PARAMETER
from bifurc.maps.shooting import shooting_of
from bifurc.maps.switching import across_border, departures, doubled
from bifurc.problem.kinds import End, Ending, Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances import map_search as tolerances
from bifurc.problem.tolerances.maps import BORDER_RESTART_DISTANCE, MIN_PARAMETER_SHARE
from bifurc.results.warnings import WarningCode
from bifurc.search.maps import seeds
from bifurc.search.maps.agenda import Agenda
from bifurc.search.maps.curve_set import CurveSet
from bifurc.search.maps.scan import Scan
from bifurc.search.maps.simulator import Outcome, Simulator


@dataclass(frozen=True)
class LineSettings:
    """How much a search in one parameter may do.

    Attributes:
        effort: the user's factor, which the others include already.
        budget: the work for continuation.
        scan_values: at how many values the map is iterated; 0 if it is not.
        max_period: the longest cycle that is followed.
        is_thorough: whether narrow windows and the gaps between stable branches are looked into.
    """

    effort: float
    budget: float
    scan_values: int
    max_period: int
    is_thorough: bool

    @classmethod
    def for_diagram(cls, states: int, effort: float, scan: bool) -> "LineSettings":
        longest = max(tolerances.SHORT_PERIOD, int(tolerances.MAX_CYCLE_SIZE * math.sqrt(effort) / states))
        values = _scan_values(tolerances.SCAN_VALUES, states, effort) if scan else 0
        return cls(effort, effort * tolerances.DIAGRAM_BUDGET, values, longest, is_thorough=True)

    @classmethod
    def for_slice(cls, states: int, effort: float, scan: bool) -> "LineSettings":
        longest = max(2, round(tolerances.MAX_CURVE_PERIOD * math.sqrt(effort)))
        values = _scan_values(tolerances.SLICE_SCAN_VALUES, states, effort) if scan else 0
        return cls(effort, effort * tolerances.SLICE_BUDGET, values, longest, is_thorough=False)


def _scan_values(usual: int, states: int, effort: float) -> int:
    share = min(1.0, tolerances.FULL_SCAN_STATES / states)
    return max(tolerances.MIN_SCAN_VALUES, round(usual * share * math.sqrt(effort)))


class LineSearch:
    """The branches of a map along one parameter.

    Attributes:
        special_points: each once.
    """

    def __init__(
        self,
        problem: ContinuationProblem,
        settings: LineSettings,
        simulator: Simulator,
        diagnostics: Diagnostics,
        hints: Sequence[Array] = (),
        progress: Progress | None = None,
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.simulator = simulator
        self.diagnostics = diagnostics
        self.curves = CurveSet(problem.work_counter, settings.budget, settings.effort)
        self.scan = Scan(problem, simulator, hints)
        self.special_points: list[CurvePoint] = []
        self._hints = hints
        self._announce = progress or (lambda sentence: None)
        self._agenda = Agenda()
        self._among_saddles = Agenda()
        self._crossings = 0
        self._reserve = (1 - tolerances.LONG_CYCLE_SHARE) * settings.budget
        self._examined: set[Outcome] = set()
        self._scanned_cycles: dict[Outcome, CurvePoint] = {}

    def run(self, values: Sequence[float], starts: Sequence[CurvePoint] = ()) -> None:
        """Search from the user's solutions, from the fixed points at these values, and from the scan."""
        for start in starts:
            self.follow(start)
        self._announce("Following the fixed points")
        for seed, value in enumerate(values):
            with self.diagnostics.guard("Fixed points may be missing."):
                for point in seeds.fixed_points(self.problem, value, self._hints, seed, self.diagnostics):
                    if point.test_values.unstable and len(self.curves.branches) >= tolerances.MAX_EARLY_BRANCHES:
                        self._among_saddles.add(1, partial(self.follow, point))
                    else:
                        self.follow(point)
        self._work_through(tolerances.SHORT_PERIOD)
        if self.settings.scan_values:
            self._announce("Iterating across the range")
            with self.diagnostics.guard("The scan failed, so attractors may be missing."):
                fixed = [each for each in self.curves.branches if each.kind == Kind.EQUILIBRIUM]
                steps = np.array([point.u for each in fixed for point in each.points])
                self.scan.run(self.settings.scan_values, self.settings.effort, steps)
                if self.scan.is_conservative:
                    self.diagnostics.note(
                        "The map preserves volume, so nothing attracts. The scan shows single orbits."
                    )
                self._follow_scanned_cycles()
                if not self.scan.is_conservative:
                    self._seek_tongues()
                if self.settings.is_thorough and not self.scan.is_conservative:
                    self._seek_windows()
                    self._scan_gaps()
        self._work_through(self.settings.max_period)
        self._work_among_saddles()

    def follow(self, start: CurvePoint, origin: Ending | None = None) -> TracedBranch | None:
        """Trace the branch through a solution, and plan to follow what leaves it. None if it was traced before."""
        branch = self._trace(start, origin)
        if branch is not None:
            self._collect(branch)
        return branch

    def holder(self, outcome: Outcome) -> TracedBranch | None:
        """The traced branch on which one of the scan's fixed points or cycles lies."""
        point = self._scanned_cycles.get(outcome)
        return None if point is None else self.curves.holder(point)

    def has_stable_solution(self, value: float) -> bool:
        """Whether a stable stretch of a branch passes this value."""
        return any(low <= value <= high for low, high in self._stable_steps())

    def _stable_steps(self) -> list[tuple[float, float]]:
        """The least and the greatest value of the parameter on each stable step."""
        steps = (pair for branch in self.curves.branches for pair in pairwise(branch.points))
        values = ([point.u.item(PARAMETER) for point in pair] for pair in steps if any(map(stability, pair)))
        return sorted((min(ends), max(ends)) for ends in values)

    def _trace(self, start: CurvePoint, origin: Ending | None = None) -> TracedBranch | None:
        is_long = shooting_of(start).period > tolerances.SHORT_PERIOD
        return self.curves.trace(start, origin, tolerances.MAX_UNSTABLE_STEPS if is_long else None)

    # The order of work

    def _work_through(self, longest: int) -> None:
        """Do what is planned for cycles up to this period, the shortest first, while the budget lasts."""
        for period, task in self._agenda.up_to(longest):
            if self.curves.work_left > (0 if period <= tolerances.SHORT_PERIOD else self._reserve):
                with self.diagnostics.guard("A branch may be missing."):
                    task()
            elif period <= tolerances.SHORT_PERIOD:
                message = "The search used up its budget, so cycles are missing. Raise --effort or narrow the range."
                self.diagnostics.warn(WarningCode.BUDGET, message)
            else:
                self.diagnostics.note("Some long cycles are shown only as the scan found them. See --effort.")

    def _work_among_saddles(self) -> None:
        """Do what was put off because it starts from unstable solutions, of which a lattice has thousands."""
        for _, task in self._among_saddles.up_to(self.settings.max_period):
            if self.curves.work_left < (1 - tolerances.SADDLE_SHARE) * self.settings.budget:
                message = "The search used up its budget, so unstable branches are missing. Raise --effort for more."
                self.diagnostics.warn(WarningCode.BUDGET, message)
                return
            with self.diagnostics.guard("A branch may be missing."):
                task()
            self._work_through(self.settings.max_period)

    # What leaves a branch

    def _collect(self, branch: TracedBranch) -> None:
        """Record a branch's special points, plan the switches at them, and look at its ends."""
        for index, point in enumerate(branch.points):
            if not isinstance(point.kind, Kind) or any(_same(point, other) for other in self.special_points):
                continue
            self.special_points.append(point)
            if point.inside and point.kind in (Kind.PD, Kind.BP, Kind.BPC):
                self._plan_switch(point, _stable_width(branch.points, index))
        for side in SIDES:
            last = branch.points[side]
            if branch.ends[side] == End.SWITCH and last.inside and branch.arcs:
                self._cross_border(branch, last)
            elif isinstance(branch.ends[side], Kind) and not last.kind:
                self._tie_collapse(branch, side)

    def _plan_switch(self, point: CurvePoint, stable_width: float) -> None:
        """Short cycles have all their branches followed, and others those that leave a stable stretch of some width."""
        period = shooting_of(point).period
        is_short = period <= tolerances.MAX_UNSTABLE_SWITCH_PERIOD
        if not is_short and not stable_width:
            return
        is_wide = stable_width > tolerances.MIN_STABLE_WIDTH / self.settings.effort * self.problem.box.width[0]
        agenda = self._agenda if stable_width else self._among_saddles
        if point.kind != Kind.PD:
            agenda.add(period, partial(self._switch_at_branch_point, point))
        elif (is_short or is_wide) and 2 * period <= self.settings.max_period:
            agenda.add(2 * period, partial(self._switch_at_doubling, point))
        elif self.settings.is_thorough:
            opening = "Cascades of doublings are followed until they are too narrow to see, or their cycles too long:"
            self.diagnostics.note(opening, self.problem, point.u, Kind.PD)

    def _switch_at_branch_point(self, point: CurvePoint) -> None:
        for start in self._regular_departures(point):
            self.follow(start)

    def _switch_at_doubling(self, point: CurvePoint) -> None:
        twice = doubled(point)
        self._announce(f"Following the doubling at {describe_place(self.problem, point.u)}")
        for start in self._regular_departures(twice):
            if (branch := self._trace(start, Kind.PD)) is None:
                continue
            if contradicts_criticality(point, start):
                opening = "The stability of doubled cycles contradicts the coefficient l1, so one is wrong, at"
                report_at(self.diagnostics, WarningCode.INCONSISTENT, opening, point)
            self.special_points.append(twice)  # so that it is not collected as a point of the new branch
            branch.points.insert(0, twice)
            self._collect(branch)
            self.special_points.remove(twice)

    def _regular_departures(self, point: CurvePoint) -> list[CurvePoint]:
        """The first points of the branches that leave a special point, but for those that stay at its parameter."""
        starts = list(departures(point))
        if not starts:
            report_at(self.diagnostics, WarningCode.MISSED_BRANCH, "No branch could be started from", point)
        moving = [start for start in starts if abs(start.test_values.values[TURNING_TEST]) > MIN_PARAMETER_SHARE]
        if starts and not moving:
            opening = "A family of neutral cycles or fixed points exists at one value alone, and is left out:"
            self.diagnostics.note(opening, self.problem, point.u, point.special_kind)
        return moving

    def _tie_collapse(self, branch: TracedBranch, side: int) -> None:
        """Draw a branch whose cycle has collapsed on to the doubling of the shorter cycle, whose branch may be new."""
        last = branch.points[side]
        system = shooting_of(last)
        shorter = system.collapsed_period(last.u)
        if shorter and (parent := seeds.regular_cycle(self.problem, system.iterates(last.u)[:shorter], last.u[-1])):
            self.follow(parent)
        near = tolerances.LINK_RESOLUTIONS * system.resolution
        for point in self.special_points:
            if point.kind == branch.ends[side] == Kind.PD and 2 * shooting_of(point).period == system.period:
                twice = system.aligned(doubled(point), last.fingerprint)
                if system.distance(twice, last) < near:
                    branch.points.insert(0 if side == FIRST else len(branch.points), twice)
                    return

    def _cross_border(self, branch: TracedBranch, last: CurvePoint) -> None:
        """Say that a branch has met a border, and plan to follow it beyond, if the map is continuous there."""
        beyond = across_border(last)
        if beyond is not None and not beyond.test_values.signs[SINGULARITY_TEST]:
            beyond = None
        sides = [last.test_values.unstable == 0, beyond is not None and beyond.test_values.unstable == 0]
        turns_back = beyond is not None and beyond.tangent[PARAMETER] * _arrival(branch, last) < 0
        near = BORDER_RESTART_DISTANCE * self.problem.box.width[0]
        is_listed = any(abs(point.u[PARAMETER] - last.u[PARAMETER]) < near for point in self.special_points)
        if any(sides) and (not all(sides) or turns_back) and not is_listed:
            opening = (
                "A stable solution is lost where it meets a border of the map. Such a border collision is no special "
                "point of the list, and what it gives rise to is found only by the scan. It is at"
            )
            report_at(self.diagnostics, WarningCode.MISSED_POINT, opening, last)
        else:
            self.diagnostics.note(
                "Multipliers jump where a solution meets a border of the map, at", self.problem, last.u
            )
        if beyond is None:
            return
        self._crossings += 1
        if self._crossings <= tolerances.MAX_BORDER_CROSSINGS * self.settings.effort:
            self._agenda.add(shooting_of(last).period, partial(self.follow, beyond, End.SWITCH))
        else:
            opening = "Branches meet too many borders of the map to be followed across all (see --effort), such as at"
            report_at(self.diagnostics, WarningCode.BUDGET, opening, last, branch)

    # What the scan adds

    def _follow_scanned_cycles(self) -> None:
        """Follow the scan's cycles that lie on no branch; a long one only if its window is wide."""
        values = sorted(self.scan.found)
        for index, value in enumerate(values):
            beside = [*values[max(index - 1, 0) : index], *values[index + 1 : index + 2]]
            periods = {each.limit.period for other in beside for each in self.scan.attractors_at(other)}
            for outcome in self.scan.attractors_at(value):
                period = outcome.limit.period
                if period is not None and period <= self.settings.max_period and outcome not in self._examined:
                    self._examined.add(outcome)
                    is_wanted = period <= tolerances.SHORT_PERIOD or period in periods
                    self._solve(outcome, value, is_wanted)
        self._work_through(tolerances.SHORT_PERIOD)

    def _solve(self, outcome: Outcome, value: float, is_wanted: bool) -> None:
        point = seeds.regular_cycle(self.problem, outcome.iterates, value)
        if point is None:
            return
        if point.test_values.unstable:
            opening = "Orbits settle on a cycle whose multipliers say that it is unstable, at"
            self.diagnostics.warn(WarningCode.INCONSISTENT, opening, self.problem, point.u)
        self._scanned_cycles[outcome] = point
        if is_wanted:
            self._agenda.add(shooting_of(point).period, partial(self.follow, point))

    def _seek_windows(self) -> None:
        """Follow the short unstable cycles in the chaos at a few values, and keep those that are stable somewhere."""
        chaotic = [(value, each) for value, each in self.scan.attractors() if each.limit.kind == "chaos"]
        if not chaotic:
            return
        self._announce("Looking for periodic windows")
        chosen = np.linspace(0, len(chaotic) - 1, tolerances.WINDOW_VALUES).round().astype(int).tolist()
        strongest = int(np.argmax([each.limit.lyapunov for _, each in chaotic]))
        points: list[CurvePoint] = []
        for index in dict.fromkeys([strongest, *chosen]):
            value, outcome = chaotic[index]
            parameters = self.problem.parameters(np.array([value]))
            orbit = self.simulator.orbit(outcome, parameters, tolerances.WINDOW_ORBIT)
            points += seeds.cycles_within(self.problem, orbit[np.isfinite(orbit).all(axis=1)], value)
        traced = 0
        for point in sorted(points, key=lambda point: shooting_of(point).period):
            if traced >= tolerances.MAX_WINDOW_SEEDS or self.curves.work_left < self._reserve:
                break
            traced += self._follow_if_ever_stable(point)

    def _seek_tongues(self) -> None:
        """Follow the short locked cycles that lie between scanned values with different rotation numbers."""
        regular = [(value, each) for value, each in self.scan.attractors() if each.limit.kind != "chaos"]
        reach = tolerances.MAX_TONGUE_GAP * self.problem.box.width[0]
        longest = min(self.settings.max_period, tolerances.SHORT_PERIOD)
        for ends in pairwise(regular):
            if 0 < ends[1][0] - ends[0][0] < reach:
                for point in seeds.locked_cycles(self.problem, self.simulator, ends, longest):
                    self._agenda.add(shooting_of(point).period, partial(self._follow_if_ever_stable, point))
        self._work_through(longest)

    def _follow_if_ever_stable(self, start: CurvePoint) -> bool:
        """Trace a cycle's branch, and keep it if it is stable somewhere in the range. Return whether it was new."""
        branch = self._trace(start)
        if branch is None:
            return False
        if any(point.inside and stability(point) for point in branch.points):
            self._collect(branch)
        else:
            self.curves.discard(branch)
        return True

    def _scan_gaps(self) -> None:
        """Iterate in the widest stretches that have neither a stable branch nor a scanned value."""
        self._work_through(self.settings.max_period)
        box = self.problem.box
        scanned = np.array(sorted(self.scan.found))
        gaps = []
        reached = float(box.low[0])
        for low, high in [*self._stable_steps(), (float(box.high[0]), math.inf)]:
            low = min(low, float(box.high[0]))
            is_wide = low - reached > tolerances.MIN_STABLE_WIDTH * box.width[0]
            if is_wide and not np.any((scanned > reached) & (scanned < low)):
                gaps.append((low - reached, reached + tolerances.SCAN_PHASE * (low - reached)))
            reached = max(reached, high)
        for _, value in sorted(gaps, reverse=True)[: tolerances.MAX_GAP_VALUES]:
            self.scan.visit(value, scanned[np.argsort(np.abs(scanned - value))[:2]].tolist())
        self._follow_scanned_cycles()


def _same(first: CurvePoint, second: CurvePoint) -> bool:
    """Whether two special points are one. From the side, rounding can make a pitchfork look like a fold."""
    kinds = {first.kind, second.kind}
    if len(kinds) > 1 and kinds not in ({Kind.LP, Kind.BP}, {Kind.LPC, Kind.BPC}):
        return False
    system = shooting_of(first)
    if abs(first.fingerprint.item(PARAMETER) - second.fingerprint.item(PARAMETER)) > system.identity_tolerance:
        return False
    return system.distance(first, second) < system.resolution / 10


def _stable_width(points: list[CurvePoint], index: int) -> float:
    """How far the parameter moves on the longer of the stable stretches that end at a special point; 0 if none does."""
    widths = [0.0]
    for side in (points[index + 1 :], points[:index][::-1]):
        stable = list(takewhile(stability, side))
        if stable:
            values = [point.u[PARAMETER] for point in (points[index], *side[: len(stable) + 1])]
            widths.append(max(float(np.ptp(values)), math.ulp(0.0)))
    return max(widths)


def _arrival(branch: TracedBranch, last: CurvePoint) -> float:
    """The change of the parameter over the step with which a branch reaches its end."""
    neighbour = branch.points[1] if last is branch.points[FIRST] else branch.points[-2]
    return float(last.u[PARAMETER] - neighbour.u[PARAMETER])
