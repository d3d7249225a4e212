"""Trace the branch through each seed in one parameter, and switch onto every branch that leaves those.

A seed is a solution that may lie on a new branch. The table of kinds says at which special points a branch leaves.
"""

import logging
from collections import deque
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from bifurc.arguments import Progress
from bifurc.arrays import Array
from bifurc.checks.branch_report import IN_CASCADE, IN_EXPLOSION, as_note, report_at
from bifurc.checks.diagnostics import Diagnostics, describe_place
from bifurc.checks.explosions import is_within_explosion
from bifurc.checks.invariants.unstable_count import critical_modes
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.model_system import period_of, system_of
from bifurc.continuation.traced import SIDES, TracedBranch
from bifurc.continuation.unknowns import PARAMETER
from bifurc.cycles import starts
from bifurc.cycles.branch import CycleBranch
from bifurc.cycles.infinite_period import InfinitePeriodEnd, infinite_period_end, refined_end
from bifurc.cycles.mesh import Mesh
from bifurc.cycles.system import cycle_of
from bifurc.equilibria.branch import EquilibriumBranch
from bifurc.equilibria.spectrum import on_axis
from bifurc.problem.kinds import End, Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.mesh import MIN_INTERVALS
from bifurc.problem.tolerances.parameter_range import EDGE_SINGULARITY_DISTANCE
from bifurc.problem.tolerances.search import (
    MAX_EQUILIBRIUM_SWITCHES,
    MIN_CYCLE_SOLVES,
    MIN_UNSTABLE_MULTIPLIER,
    RESUMING_RESERVES,
    STAGE_RESERVES,
    VERTICAL_BRANCH_ERRORS,
    VERTICAL_BRANCH_TOLERANCE,
)
from bifurc.problem.tolerances.sparse_cycles import MIN_KRYLOV_STATES
from bifurc.problem.tolerances.symmetric_modes import SAME_CRITICAL_MODE
from bifurc.results.warnings import WarningCode
from bifurc.search.branch_images import BranchImages
from bifurc.search.branch_set import BranchSet, same_point
from bifurc.search.branch_starts import collapsed_onto, runs_into, switch_branch
from bifurc.search.reappearance import reappearing_cycles
from bifurc.search.settings import SearchSettings
from bifurc.search.unfolded_doublings import trim_unfolded_doublings

LOG = logging.getLogger(__name__)


class Stage(IntEnum):
    """The order of work. Seeds, and switches at special points of equilibria, belong to every stage."""

    STABLE_SOLUTIONS = 0
    """The first switches at which a cycle loses its stability, since the new cycle may well be stable."""
    FIRST_SWITCHES = 1
    """The first switches on unstable cycles too."""
    CASCADES = 2
    """All that are not too deep."""


@dataclass(frozen=True, eq=False)
class PendingSwitch:
    """A special point from which branches are still to be started.

    Attributes:
        depth: how many switches lie between its branch and a seed or a Hopf point.
    """

    point: CurvePoint
    kind: Kind
    depth: int

    @property
    def stage(self) -> Stage:
        """The first stage in which it is due."""
        if self.kind == Kind.HB:
            return _stage_of_hopf_point(self.point)
        if not self.kind.row.of_cycles:
            return Stage.STABLE_SOLUTIONS
        if self.depth <= 1 and not unstable_on_both_sides(self.point):
            return Stage.STABLE_SOLUTIONS
        if self.depth == 0:
            return Stage.FIRST_SWITCHES
        return Stage.CASCADES

    @cached_property
    def priority(self) -> tuple[int, int, float]:
        """The lowest goes first: equilibria, then cycles from Hopf points, then the least deep and shortest cycles."""
        if self.kind.row.branch == Kind.EQUILIBRIUM:
            return 0, 0, 0.0
        if not self.kind.row.of_cycles:
            return 1, 0, 0.0
        return 2, self.depth, period_of(self.point)


def _stage_of_hopf_point(hopf: CurvePoint) -> Stage:
    """A chain of cells has a Hopf point for each of its modes, and so has a long delay. Their cycles would use up any
    budget, so those wait that nobody will observe: they are unstable in another mode, or unphysical.
    """
    problem = system_of(hopf).problem
    leading = hopf.test_values.spectrum.item(0)
    is_later_mode = bool(hopf.test_values.unstable) and not on_axis(leading)
    if is_later_mode and problem.field.n >= MIN_KRYLOV_STATES:
        return Stage.CASCADES
    if problem.field.delayed and (is_later_mode or not problem.is_physical(problem.lift(hopf.u[:PARAMETER], hopf.u))):
        return Stage.FIRST_SWITCHES
    return Stage.STABLE_SOLUTIONS


def _has_several_modes(point: CurvePoint) -> bool:
    """Whether several modes are critical at a point at which cycles branch off, so that several branches may."""
    return point.kind in (Kind.HB, Kind.PD, Kind.BPC) and critical_modes(point, SAME_CRITICAL_MODE) > 1


def unstable_on_both_sides(point: CurvePoint) -> bool:
    """Whether a cycle at a special point has a multiplier outside the unit circle besides the critical ones."""
    return bool(np.abs(point.test_values.spectrum).max() > MIN_UNSTABLE_MULTIPLIER)


class BranchSwitching:
    """The branches that a set of seeds leads to.

    Attributes:
        seeds: the solutions that wait to be followed.
        special_points: each once, those outside the range included.
        infinite_period_ends: how each branch of cycles that ends in HOM, HET or SNIC does so.
    """

    def __init__(
        self,
        problem: ContinuationProblem,
        settings: SearchSettings,
        diagnostics: Diagnostics,
        progress: Progress | None = None,
    ) -> None:
        self.problem = problem
        self.diagnostics = diagnostics
        self.progress = progress
        self.branch_set = BranchSet(problem.work_counter, settings.budget, settings.effort, settings.workers)
        self.equilibria = EquilibriumBranch(problem)
        self.seeds: deque[CurvePoint] = deque()
        self.special_points: list[CurvePoint] = []
        self.infinite_period_ends: list[InfinitePeriodEnd] = []
        self.settings = settings
        self._pending: list[PendingSwitch] = []
        self._collapsed_ends: list[CurvePoint] = []
        self._images = BranchImages(problem, self.branch_set)

    def trace_all(self, stage: Stage) -> None:
        """Follow seeds and pending switches until none is left, or the budget is used up.

        Equilibria come before cycles. Switches come before seeds, since a branch point is located best on the branch
        that passes through it. Switches among cycles wait for their stage, and leave a reserve for the later ones.
        """
        while self.branch_set.work_left > 0:
            if switch := self._next_switch(stage):
                self._pending.remove(switch)
                with self.diagnostics.guard(f"Branches that leave a {switch.kind} point may be missing."):
                    self._switch(switch)
            elif self.seeds:
                self._follow_seed(self.seeds.popleft())
            else:
                return

    def trace_minor(self, seed: CurvePoint) -> None:
        """Trace the stable stretch through a cycle that is one of endlessly many, if the budget has room for it."""
        if self.branch_set.work_left > STAGE_RESERVES[Stage.FIRST_SWITCHES] * self.branch_set.budget:
            self._follow_seed(seed, is_minor=True)

    def trace_from(self, start: CurvePoint, origin: Kind, depth: int = 0) -> TracedBranch:
        """Trace the one branch that leaves a special point of the kind `origin`."""
        branch = self.branch_set.trace_from(start, origin)
        self._collect(branch, depth)
        return branch

    def resume_stable(self) -> None:
        """Go on with the branches that stopped on a stable stretch, and leave a reserve for the later stages."""
        reserve = min(RESUMING_RESERVES) * self.branch_set.budget
        while self.branch_set.work_left > reserve and self.resume(only_stable=True):
            self.trace_all(Stage.STABLE_SOLUTIONS)

    def resume(self, only_stable: bool = False) -> bool:
        """Go on with one branch that the budget cut short. Return whether there was one."""
        branch = self.branch_set.resume(only_stable)
        if branch is not None:
            with self.diagnostics.guard("Special points of a branch may be missing."):
                self._collect(branch, depth=1)
        return branch is not None

    def add_special_points(self, points: list[CurvePoint]) -> None:
        """Record points that a second look has found on traced branches, and plan the switches at them."""
        for point in points:
            if not self._is_parent_doubling(point):
                self._record(point, point.special_kind, depth=1)

    def report_unstarted_branches(self) -> None:
        """Say what the budget has left undone. The rest of a cascade is a note."""
        advice = "Raise the effort (--effort) or narrow the range."
        if self.seeds or any(switch.stage == Stage.STABLE_SOLUTIONS and switch.depth == 0 for switch in self._pending):
            self.diagnostics.warn(
                WarningCode.BUDGET, f"The search used up its budget, so branches may be missing. {advice}"
            )
        elif self._pending:
            self.diagnostics.note(f"The budget left cascades and unstable cycles unfinished. {advice}")

    def affords_cycles(self) -> bool:
        """Whether the budget allows a branch of cycles on the coarsest mesh. If not, the result will say so."""
        coarsest = CycleBranch(self.problem, Mesh.on(np.linspace(0, 1, MIN_INTERVALS + 1)), 0, 1.0)
        if MIN_CYCLE_SOLVES * coarsest.cost() <= self.branch_set.budget:
            return True
        sentence = f"Cycles were not computed, because the model is too large ({self.problem.field.n} states)."
        if self.settings.effort < 1:
            self.diagnostics.warn(WarningCode.BUDGET, "Cycles were not computed. Raise the effort (--effort).")
        else:
            self.diagnostics.warn(WarningCode.TOO_LARGE, sentence)
        return False

    def announce(self, sentence: str) -> None:
        """Tell the user what the search is doing."""
        LOG.debug("%s.", sentence)
        if self.progress is not None:
            self.progress(sentence)

    def _next_switch(self, stage: Stage) -> PendingSwitch | None:
        """The switch that is due; None if a seed goes first."""
        allowed = [switch for switch in self._pending if switch.stage <= stage]
        if self.branch_set.work_left <= STAGE_RESERVES[stage] * self.branch_set.budget:
            allowed = [switch for switch in allowed if not switch.kind.row.of_cycles]
        if self.seeds and self.seeds[0].system.kind == Kind.EQUILIBRIUM:
            allowed = [switch for switch in allowed if switch.kind.row.branch == Kind.EQUILIBRIUM]
        return min(allowed, key=lambda switch: switch.priority, default=None)

    def _follow_seed(self, seed: CurvePoint, is_minor: bool = False) -> None:
        name = f"the {seed.system.kind} at {describe_place(self.problem, seed.u)}"
        with self.diagnostics.guard(f"The branch through {name} may be missing."):
            if self._is_new(seed):
                self.announce(f"Following {name}")
                self._collect(self.branch_set.trace_both_ways(seed, is_minor), depth=0)

    def _is_new(self, seed: CurvePoint) -> bool:
        """Whether a solution is in the model's domain, and on no traced branch."""
        if not seed.system.margin(seed.u) >= 0:
            LOG.debug("A seed at %.7g is rejected: it is outside the domain.", seed.u[PARAMETER])
            return False
        if self.branch_set.contains(seed):
            LOG.debug("A seed at %.7g is rejected: it lies on a traced branch.", seed.u[PARAMETER])
            return False
        return True

    def _switch(self, switch: PendingSwitch) -> None:
        """Trace the branches that leave a special point."""
        point = switch.point
        name = f"{switch.kind} at {describe_place(self.problem, point.u)}"
        if switch.kind == Kind.HB and not self.affords_cycles():
            return
        if self._is_too_deep(switch):
            self.diagnostics.note(
                "Cascades are followed only so deep. No branch was started from", self.problem, point.u, switch.kind
            )
            return
        if self._was_reached(point):
            LOG.debug("No branch is started from %s: it was traced from its other end.", name)
            return
        self.announce(f"Following the branch that leaves {name}")
        first_points = self._first_points(point)
        if point.inside and not any(first_points):
            self._warn_of_missed_branch("No branch could be started from", switch)
        if point.inside and (len(first_points) > 2 or _has_several_modes(point)):
            self._warn_of_missed_branch("Several modes cross at once, so some branches may be missing, at", switch)
        depth = switch.depth + 1
        if switch.kind == Kind.HB:
            depth = 0
        halves, shifts = [], []
        for start in filter(None, first_points):
            if self.branch_set.work_left > 0 and self._is_new(start):
                halves.append(self.trace_from(start, switch.kind, depth))
                shifts.append(start.u[PARAMETER] - point.u[PARAMETER])
        # The halves of a pitchfork leave on one side, and stay two mirror images. Those of a crossing are one branch.
        if switch.kind != Kind.HB and len(first_points) == len(halves) == 2 and shifts[0] * shifts[1] < 0:
            self.branch_set.join(halves[0], point, halves[1])
            self._collect_images()

    def _first_points(self, point: CurvePoint) -> list[CurvePoint | None]:
        """A first point, or None, for each direction in which a branch may leave a special point."""
        return switch_branch(point)

    def _was_reached(self, point: CurvePoint) -> bool:
        """Whether just one branch is born at a special point, and has been traced from its other end."""
        if point.kind not in (Kind.HB, Kind.PD) or _has_several_modes(point):
            return False
        return any(collapsed_onto(end, point) for end in self._collapsed_ends)

    def _warn_of_missed_branch(self, opening: str, switch: PendingSwitch) -> None:
        """Warn that a branch may be missing; or only note it, if it would be unstable in a cascade, or in a canard."""
        if switch.kind == Kind.PD and unstable_on_both_sides(switch.point):
            self.diagnostics.note(as_note(IN_CASCADE, opening), self.problem, switch.point.u, switch.kind)
        elif switch.kind == Kind.PD and any(
            is_within_explosion(switch.point, each) for each in self.branch_set.branches
        ):
            self.diagnostics.note(as_note(IN_EXPLOSION, opening), self.problem, switch.point.u, switch.kind)
        else:
            report_at(self.diagnostics, WarningCode.MISSED_BRANCH, opening, switch.point, kind=switch.kind)

    def _is_too_deep(self, switch: PendingSwitch) -> bool:
        if switch.kind == Kind.HB:
            return False
        if not switch.kind.row.of_cycles:
            return switch.depth >= MAX_EQUILIBRIUM_SWITCHES
        if unstable_on_both_sides(switch.point):  # it has endless unstable offspring, which nobody will observe
            return switch.depth >= min(self.settings.max_cycle_switches, 1)
        return switch.depth >= self.settings.max_cycle_switches

    def _collect(self, branch: TracedBranch, depth: int) -> None:
        """Examine a branch that was traced, and its images under the symmetries of the equations."""
        self._examine(branch, depth)
        self._collect_images()
        if self.problem.field.delayed and depth == 0 and not branch.is_minor:
            with self.diagnostics.guard("Cycles that reappear at other delays may be missing."):
                self.seeds += reappearing_cycles(self.problem, branch, self.branch_set)

    def _collect_images(self) -> None:
        """No switch is made on an image, since what leaves it is an image too."""
        with self.diagnostics.guard("Images of branches under a symmetry may be missing."):
            images, seeds = self._images.update()
            self.seeds += seeds
            planned = len(self._pending)
            for image in images:
                self._examine(image, depth=0)
            del self._pending[planned:]
        if self._images.some_left_out:
            self.diagnostics.note("The symmetries of the equations give more images of some branches than are listed.")

    def _examine(self, branch: TracedBranch, depth: int) -> None:
        """Record a branch's special points, and seed what lies beyond its ends."""
        trim_unfolded_doublings(branch)
        if Kind.PD in branch.ends:
            branch.points = [
                replace(each, kind=None) if self._is_parent_doubling(each) else each for each in branch.points
            ]
        for point in branch.points:
            if isinstance(point.kind, Kind):
                self._record(point, point.kind, depth, may_switch=not branch.is_minor)
        for side in SIDES:
            if branch.last_arcs[side] is None:
                continue
            if branch.kind == Kind.EQUILIBRIUM:
                self._examine_equilibrium_end(branch, side)
            else:
                self._examine_cycle_end(branch, side)

    def _is_parent_doubling(self, point: CurvePoint) -> bool:
        """Whether a branch point is a known doubling's cycle, run through twice. As such it looks like a pitchfork."""
        if point.kind != Kind.BPC or not isinstance(point.system, CycleBranch):
            return False
        return any(collapsed_onto(point, other) for other in self.special_points if other.kind == Kind.PD)

    def _record(self, point: CurvePoint, kind: Kind, depth: int, may_switch: bool = True) -> None:
        """Add a special point unless it is known, and plan the switch at it."""
        if kind in (Kind.BP, Kind.BPC) and self._is_degenerate_edge(point):
            LOG.debug("A %s on the edge of the range is dropped: its branch stays on that edge.", kind)
            return
        for index, other in enumerate(self.special_points):
            if not same_point(point, other):
                continue
            if (other.kind, kind) in ((Kind.LP, Kind.BP), (Kind.LPC, Kind.BPC)):  # a pitchfork, seen from the side
                del self.special_points[index]
                break
            if point.kind == other.kind and point.error < other.error / 10:
                self.special_points[index] = point
            return
        self.special_points.append(point)
        # A branch from an equilibrium outside the range may come back into it.
        if may_switch and kind.row.branch and (point.inside or not kind.row.of_cycles):
            self._pending.append(PendingSwitch(point, kind, depth))

    def _is_degenerate_edge(self, point: CurvePoint) -> bool:
        """Whether a branch point is on the edge of the range, and its new branch stays at that parameter value.

        At the edge a rate is often zero, and then all the states on a line are equilibria.
        """
        box = self.problem.box
        if not abs(box.depth(point.u)) < EDGE_SINGULARITY_DISTANCE:
            return False
        shifts = [abs(start.u[PARAMETER] - point.u[PARAMETER]) for start in self._first_points(point) if start]
        return max(shifts, default=0) < VERTICAL_BRANCH_ERRORS * point.error + VERTICAL_BRANCH_TOLERANCE * box.unit[0]

    def _examine_equilibrium_end(self, branch: TracedBranch, side: int) -> None:
        last = branch.points[side]
        if branch.ends[side] == End.SWITCH:
            self._cross_kink(last)
        elif branch.ends[side] == End.STALLED:
            # Where several modes cross, the Jacobian is singular to rounding well before the point itself.
            branch_points = (point for point in self.special_points if point.kind == Kind.BP)
            if any(runs_into(last, point) for point in branch_points):
                branch.ends[side] = Kind.BP

    def _examine_cycle_end(self, branch: TracedBranch, side: int) -> None:
        """Seed the equilibria or the shorter cycle on which a branch of cycles ends, since those may be new."""
        last, end, arc = branch.points[side], branch.ends[side], branch.last_arcs[side]
        assert arc is not None
        states: list[Array] = []
        if isinstance(end, Kind) and end.row.infinite_period:
            if limit := infinite_period_end(arc.before, arc.after):
                self.infinite_period_ends.append(refined_end(limit))
                if end != Kind.SNIC:
                    states = limit.equilibria
        elif end == Kind.HB and not last.kind:
            self._collapsed_ends.append(last)
            states = [cycle_of(last).mean]
        elif end == Kind.PD and not last.kind:
            self._collapsed_ends.append(last)
            if half := starts.shortened(last, 2):
                if branch.is_minor:
                    self.trace_minor(half)
                else:
                    self.seeds.append(half)
        elif end == Kind.BPC and not last.kind and (cycle := starts.without_dying_populations(last)):
            self.seeds.append(cycle)
        for state in states:
            if seed := self.equilibria.start(state, last.u[PARAMETER]):
                self.seeds.appendleft(seed)

    def _cross_kink(self, last: CurvePoint) -> None:
        """Seed the branch beyond a kink of the equations. If it turns back, that is a fold with no zero eigenvalue."""
        beyond = self.equilibria.across_switch(last)
        if beyond is not None:
            self.seeds.append(beyond)
            if beyond.tangent[PARAMETER] * last.tangent[PARAMETER] < 0:
                fold = replace(last, kind=Kind.LP, error=abs(beyond.u[PARAMETER] - last.u[PARAMETER]))
                self._record(fold, Kind.LP, depth=0)
                return
            if beyond.test_values.unstable == last.test_values.unstable:
                return
        if last.inside:
            opening = "Equilibria change at a kink or a jump in a way that is not classified, at"
            report_at(self.diagnostics, WarningCode.MISSED_POINT, opening, last)
