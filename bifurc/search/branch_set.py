"""A set of traced branches in which nothing is traced twice.

A branch stops where it closes on itself, reaches the unfinished end of another, or runs on along one that was traced.
"""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

from bifurc.continuation.arc import Arc
from bifurc.continuation.corrector import off_event
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.pseudo_arclength import Step
from bifurc.continuation.traced import FIRST, LAST, SIDES, TracedBranch, are_comparable, on_arc
from bifurc.continuation.unknowns import PARAMETER, length
from bifurc.faults import contained
from bifurc.problem.kinds import End, Ending, Kind
from bifurc.problem.tolerances.search import LEGS_AHEAD, MAX_START_DISTANCE, MAX_STEPS, MIN_LOOP_SIZE, RETRACE_CHECKS
from bifurc.problem.work import WorkCounter
from bifurc.search.legs import Allowance, Leg
from bifurc.workers.threads import Threads

LOG = logging.getLogger(__name__)


@dataclass(frozen=True)
class _OpenEnd:
    """A side of a branch at which a branch that is being traced may arrive."""

    branch: TracedBranch
    side: int

    @property
    def point(self) -> CurvePoint:
        return self.branch.points[self.side]

    @property
    def key(self) -> tuple[Arc, bool]:
        """All on which the next leg depends: the last step, and whether the branch is minor."""
        arc = self.branch.last_arcs[self.side]
        assert arc is not None
        return arc, self.branch.is_minor

    def rank(self) -> tuple[bool, float, bool]:
        """The lowest is resumed first: a stable end, then the branch with the least work, whose sides take turns."""
        was_last = self.branch.last_arcs[self.side] is self.branch.arcs[-1]
        return self.point.test_values.unstable != 0, self.branch.work, was_last


class BranchSet:
    """The branches of one search, and its budget.

    Attributes:
        branches: in the order in which they were begun.
        budget: the work that was first allowed.
        threads: those that take the steps which are likely to be wanted next.
    """

    def __init__(self, work_counter: WorkCounter, budget: float, effort: float = 1.0, workers: int | None = 1) -> None:
        self.branches: list[TracedBranch] = []
        self.budget = budget
        self.threads = Threads(workers)
        self._allowance = Allowance(budget, MAX_STEPS * effort)
        self._ahead: dict[tuple[Arc, bool], Leg] = {}
        self._work_counter = work_counter
        self._work_limit = work_counter.spent + budget
        self._special_points: list[CurvePoint] = []

    @property
    def work_left(self) -> float:
        """What is left of the budget."""
        return self._work_limit - self._work_counter.spent

    def grant(self, work: float) -> None:
        """Let this much more work be done from now on."""
        self._work_limit = self._work_counter.spent + work

    def contains(self, point: CurvePoint) -> bool:
        """Whether the solution lies on a traced branch of its kind."""
        return any(branch.contains(point) for branch in self.branches if branch.kind == point.system.kind)

    def add(self, branch: TracedBranch) -> None:
        """Add a branch that needed no tracing."""
        self.branches.append(branch)
        self._special_points += [point for point in branch.points if isinstance(point.kind, Kind)]

    def trace_both_ways(self, start: CurvePoint, is_minor: bool = False) -> TracedBranch:
        """Trace the branch through a point."""
        start = off_event(start)
        way_back = Leg(start.reversed(), self._allowance, is_minor)
        way_back.run_ahead(self.threads)
        branch = self.trace_from(start, End.BUDGET, is_minor)
        branch.reverse()
        if branch.ends[FIRST] == End.CLOSED:
            branch.ends[LAST] = End.CLOSED
        elif branch in self.branches:
            self._extend(branch, way_back)
        way_back.drop()
        branch.reverse()
        self._drop_blurred_repeats()
        return branch

    def trace_from(self, start: CurvePoint, origin: Ending, is_minor: bool = False) -> TracedBranch:
        """Trace the branch that leaves a special point of the kind `origin`, from a first point beside it."""
        branch = TracedBranch([start], [origin, End.BUDGET], is_minor=is_minor)
        self.branches.append(branch)
        self._extend(branch, Leg(start, self._allowance, is_minor))
        return branch

    def resume(self, only_stable: bool = False) -> TracedBranch | None:
        """Go on with a branch that the budget cut short. None if there is none, or no work is left."""
        unfinished = [end for end in self._open_ends() if end.branch.is_unfinished(end.side)]
        unfinished = [end for end in unfinished if len(end.branch.arcs) < self._allowance.max_steps]
        unfinished = [
            end for end in unfinished if end.point.test_values.unstable == 0 or not (only_stable or end.branch.is_minor)
        ]
        if not unfinished or self.work_left <= 0:
            return None
        end, *later = sorted(unfinished, key=_OpenEnd.rank)
        leg = self._ahead.pop(end.key, None) or self._leg_from(end)
        for other in later[:LEGS_AHEAD]:
            if other.key not in self._ahead and (next_leg := self._leg_from(other)).run_ahead(self.threads):
                self._ahead[other.key] = next_leg
        # Its images will be made anew. Beyond a pitchfork it may be on one of them already.
        self.branches[:] = [branch for branch in self.branches if branch.original is not end.branch]
        if end.side == FIRST:
            end.branch.reverse()
        self._extend(end.branch, leg)
        if end.side == FIRST:
            end.branch.reverse()
        self._drop_blurred_repeats()
        return end.branch

    def join(self, first: TracedBranch, middle: CurvePoint, second: TracedBranch) -> None:
        """Make one branch of two that leave the point `middle` in opposite directions."""
        if first in self.branches and second in self.branches:
            first.reverse()
            first.points.append(middle)
            second.points.insert(0, middle)
            self._append(first, _OpenEnd(second, FIRST))

    def close(self) -> None:
        """End the threads, and forget the steps that they have taken ahead."""
        self.threads.close()
        self._ahead.clear()

    def _leg_from(self, end: _OpenEnd) -> Leg:
        arc, is_minor = end.key
        return Leg(arc.after, self._allowance, is_minor, arc.span)

    def _extend(self, branch: TracedBranch, leg: Leg) -> None:
        """Step on from the last side of a branch until it ends. A fault keeps the steps before it."""

        def end_at_fault(cause: str) -> None:
            branch.ends[LAST] = End.FAULT
            branch.faults.append(cause)

        spent = self._work_counter.spent
        with contained(end_at_fault):
            self._add_steps(branch, leg)
        branch.work += self._work_counter.spent - spent
        LOG.debug("A branch of kind %s ends after %d steps: %s.", branch.kind, len(branch.arcs), branch.ends[LAST])

    def _add_steps(self, branch: TracedBranch, steps: Iterable[Step]) -> None:
        others = [end for end in self._open_ends() if end.branch.kind == branch.kind and end.branch is not branch]
        own_start = _OpenEnd(branch, FIRST)
        has_left_start = False
        previous = None
        for count, step in enumerate(steps):
            arc = step.arc
            if arc is None:
                branch.ends[LAST] = step.end or End.STALLED
                return
            if previous is not None:
                branch.compare_meshes(previous.after, arc.before)
            previous = arc
            events = [self._with_known_kind(event) for event in step.events]
            if not has_left_start:
                distance = length(arc.before.fingerprint - own_start.point.fingerprint)
                has_left_start = distance > MIN_LOOP_SIZE * arc.system.identity_tolerance
            targets = others
            if has_left_start and count > 2:
                targets = [own_start, *others]
            if targets and self._arrives(branch, arc, events, targets):
                return
            end = self._add_step(branch, arc, events, step.end)
            if end is None and len(branch.arcs) - 1 in RETRACE_CHECKS and self._drop_if_retraced(branch, arc.after):
                return
            if end is None and arc.system.parent_kind and self._runs_along_parent(arc):
                end = arc.system.parent_kind
            if end is not None or self.work_left <= 0:
                branch.ends[LAST] = end or End.BUDGET
                return

    def _arrives(self, branch: TracedBranch, arc: Arc, events: list[CurvePoint], targets: list[_OpenEnd]) -> bool:
        """If the step reaches one of these ends, add it as far as that, and tie the two together."""
        for target in targets:
            blur = 0.0 if target.branch is branch else max(branch.blur, target.branch.blur)
            if meeting := on_arc(target.point, arc, blur):
                passed = [event for event in events if arc.position(event) < arc.position(meeting)]
                self._store(branch, arc, passed)
                branch.points.append(meeting)
                if target.branch is branch:
                    _close(branch)
                else:
                    self._append(branch, target)
                return True
        return False

    def _add_step(self, branch: TracedBranch, arc: Arc, events: list[CurvePoint], end: Ending | None) -> Ending | None:
        """Add a step with its events. Return why the branch ends with it, if it does."""
        for index, event in enumerate(events):
            if isinstance(event.kind, Kind) and self._is_known_beyond(branch, arc, event):
                self._store(branch, arc, events[: index + 1])
                return event.kind
        self._store(branch, arc, events)
        ends_at_event = bool(events) and events[-1].kind == end and end != End.BOUNDARY
        if not ends_at_event:
            branch.points.append(arc.after)
        return end

    def _store(self, branch: TracedBranch, arc: Arc, events: list[CurvePoint]) -> None:
        branch.arcs.append(arc)
        branch.last_arcs[LAST] = arc
        if events:
            branch.points += separated(arc, events)
            self._special_points += [event for event in events if isinstance(event.kind, Kind)]

    def _open_ends(self) -> list[_OpenEnd]:
        """Where the budget cut a branch short, within the range or outside it."""
        ends = (_OpenEnd(branch, side) for branch in self.branches for side in SIDES)
        return [end for end in ends if end.branch.ends[end.side] == End.BUDGET and end.branch.last_arcs[end.side]]

    def _append(self, branch: TracedBranch, end: _OpenEnd) -> None:
        """Continue a branch by the other branch whose end it has reached."""
        other = end.branch
        if end.side == LAST:
            other.reverse()
        branch.points += other.points[1:]
        branch.arcs += other.arcs
        branch.faults += other.faults
        branch.work += other.work
        branch.is_minor &= other.is_minor
        if other.blur > branch.blur:
            branch.blur = other.blur
            branch.most_blurred = other.most_blurred
        branch.ends[LAST] = other.ends[LAST]
        branch.last_arcs[LAST] = other.last_arcs[LAST]
        self.branches.remove(other)

    def _drop_if_retraced(self, branch: TracedBranch, latest: CurvePoint) -> bool:
        """Drop a new branch whose latest point lies on an old one, unless it was the first to meet a special point."""
        others = (other for other in self.branches if other is not branch and other.kind == branch.kind)
        if not any(other.contains(latest) for other in others):
            return False
        if branch.last_arcs[FIRST] not in (None, branch.arcs[0]):  # it has gone the other way by more than a step
            return False
        for point in branch.points:
            if point.kind and not isinstance(point.kind, End):
                meetings = sum(same_point(point, other) for other in self._special_points)
                if meetings < 2:
                    return False
        self._drop(branch)
        return True

    def _drop_blurred_repeats(self) -> None:
        """Where cycles depend on their mesh, a seed is not recognised, and its branch is traced a second time."""
        if any(branch.blur for branch in self.branches):
            for branch in self.branches[::-1]:
                if self._repeats_blurred_branch(branch):
                    self._drop(branch)

    def _repeats_blurred_branch(self, branch: TracedBranch) -> bool:
        """Whether a branch lies within the range of another that depends on its mesh, and has an end on that one."""
        values = [point.u[PARAMETER] for point in branch.points if point.inside]
        for other in self.branches:
            if other is branch or other.kind != branch.kind or not (other.blur or branch.blur) or not values:
                continue
            covered = [point.u[PARAMETER] for point in other.points]
            is_within = min(covered) <= min(values) and max(values) <= max(covered)
            if is_within and any(other.contains(branch.points[side]) for side in SIDES):
                return True
        return False

    def _drop(self, branch: TracedBranch) -> None:
        LOG.debug("A branch of kind %s is dropped, since it runs along one that was traced.", branch.kind)
        self.branches.remove(branch)
        branch.points = branch.points[:1]
        branch.last_arcs = [None, None]

    def _runs_along_parent(self, arc: Arc) -> bool:
        """Whether a whole step lies on a traced curve of the system's `parent_kind`."""
        parents = (branch for branch in self.branches if branch.kind == arc.system.parent_kind)
        return any(parent.contains(arc.before) and parent.contains(arc.after) for parent in parents)

    def _with_known_kind(self, event: CurvePoint) -> CurvePoint:
        """The event as a branch point of cycles if it was met as one before. From the side it can look like a fold."""
        if event.kind != Kind.BPC:
            for other in self._special_points:
                if other.kind == Kind.BPC and same_point(event, other):
                    return replace(event, kind=Kind.BPC)
        return event

    def _is_known_beyond(self, branch: TracedBranch, arc: Arc, event: CurvePoint) -> bool:
        """Whether the event is the point at which this branch began, or one beyond which its curve was traced."""
        if not any(same_point(event, other) for other in self._special_points):
            return False
        if event.kind == branch.ends[FIRST] and len(branch.arcs) > 2:
            distance = length(event.fingerprint - branch.points[FIRST].fingerprint)
            if distance < MAX_START_DISTANCE:
                return True
        return self.contains(arc.after)


def same_point(first: CurvePoint, second: CurvePoint) -> bool:
    """Whether two special points are one, judged on the finest discretisation of each."""
    first = first.best or first
    second = second.best or second
    if first.system.kind != second.system.kind or not are_comparable(first, second):
        return False
    return first.system.same_point(first, second)


def _close(branch: TracedBranch) -> None:
    """Mark a branch that has come back to its first point as closed, or as stalled if it turned round to get there."""
    arc = branch.arcs[-1]
    outward = branch.points[1].fingerprint - branch.points[0].fingerprint
    if (arc.after.fingerprint - arc.before.fingerprint) @ outward < 0:
        branch.ends[LAST] = End.STALLED
        return
    if branch.ends[FIRST] == End.BUDGET:
        branch.ends[FIRST] = End.CLOSED
    branch.ends[LAST] = End.CLOSED


def separated(arc: Arc, events: list[CurvePoint]) -> list[CurvePoint]:
    """The events with a plain point between each two, which carries the stability of that stretch."""
    points = events[:1]
    for first, second in pairwise(events):
        if middle := arc.at((arc.position(first) + arc.position(second)) / 2):
            points.append(middle)
        points.append(second)
    return points
