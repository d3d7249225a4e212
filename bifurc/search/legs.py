"""A leg: the steps in one direction of a curve, until it has had its share of the budget or stays outside the range.

The steps depend on their start alone. So a free core can take them ahead of time, and the result is the same.
"""

from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import dataclass, replace

from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.pseudo_arclength import Step, continue_curve
from bifurc.problem.kinds import End, Kind
from bifurc.problem.tolerances import search as tolerances
from bifurc.problem.tolerances.step_control import FIRST_STEP
from bifurc.workers.threads import Threads


@dataclass(frozen=True)
class Allowance:
    """The budget of the whole search, and the most steps in one leg."""

    budget: float
    max_steps: float


class Leg:
    """An iterable of steps, each of which is charged to the work counter as it is handed out.

    Args:
        start: the first point, with the tangent that the leg follows.
        is_minor: whether the branch is one of endlessly many, of which only the stable stretch matters.
        resumed_step: where the leg goes on from the end of another, the length of that one's last step.
    """

    def __init__(
        self, start: CurvePoint, allowance: Allowance, is_minor: bool, resumed_step: float | None = None
    ) -> None:
        self._system = start.system
        self._steps = _limited(_with_work(start, resumed_step), allowance, is_minor)
        self._taken: list[tuple[Step, float]] = []
        self._ahead: Future[None] | None = None
        self._stops_running_ahead = False

    def run_ahead(self, threads: Threads) -> bool:
        """Let a free core take steps until they are asked for, if they are worth a thread. Return whether one will."""
        if self._system.is_thread_safe and self._system.cost() > tolerances.MIN_THREADED_COST:
            self._ahead = threads.offer(lambda: self._take_steps(threads))
        return self._ahead is not None

    def drop(self) -> None:
        """Say that the steps will not be asked for."""
        self._stops_running_ahead = True

    def __iter__(self) -> Iterator[Step]:
        counter = self._system.work_counter
        self._stops_running_ahead = True
        fault = None
        if self._ahead is not None and not self._ahead.cancel():
            fault = self._ahead.exception()
        for step, work in self._taken:
            counter.spent += work
            yield step
        if fault is not None:
            raise fault
        for step, work in self._steps:
            counter.spent += work
            yield step

    def _take_steps(self, threads: Threads) -> None:
        while not (self._stops_running_ahead or threads.is_closing) and (taken := next(self._steps, None)):
            self._taken.append(taken)


def _with_work(start: CurvePoint, resumed_step: float | None) -> Iterator[tuple[Step, float]]:
    """The steps of a curve, each with its work, which is left out of the counter."""

    def curve() -> Iterator[Step]:
        if resumed_step is None:
            yield from continue_curve(start, FIRST_STEP)
        else:
            yield from continue_curve(start.system.adapt(start), resumed_step)

    counter = start.system.work_counter
    steps = curve()
    while True:
        spent = counter.spent
        counter.spent = 0.0
        try:
            step = next(steps, None)
            work = counter.spent
        finally:
            counter.spent = spent
        if step is None:
            return
        yield step, work


def _limited(steps: Iterator[tuple[Step, float]], allowance: Allowance, is_minor: bool) -> Iterator[tuple[Step, float]]:
    """These steps, of which the last is marked as the end of the budget if it is."""
    unstable_work = allowance.budget * (tolerances.MAX_MINOR_SHARE if is_minor else tolerances.MAX_UNSTABLE_SHARE)
    total = 0.0
    total_when_inside = 0.0
    total_when_stable = 0.0
    steps_outside = 0
    for count, (step, work) in enumerate(steps):
        total += work
        arc = step.arc
        if arc is None:
            yield step, work
            return
        share = tolerances.MAX_BUDGET_SHARE
        work_outside = total - total_when_inside
        if arc.after.inside:
            steps_outside = 0
            total_when_inside = total
            if arc.system.kind != Kind.CYCLE or arc.after.test_values.unstable == 0:
                total_when_stable = total
            is_spent = total - total_when_stable > unstable_work
        elif is_minor:
            is_spent = work_outside > unstable_work
        else:  # a branch that stops here is not resumed, so it goes on for as long as it nears the range
            share *= 2
            steps_outside += 1
            is_spent = steps_outside > tolerances.MAX_STEPS_OUTSIDE and work_outside > tolerances.MAX_WORK_OUTSIDE
            is_spent |= work_outside > tolerances.MAX_COSTLY_WORK_OUTSIDE
            is_spent &= arc.after.depth <= arc.before.depth
        if is_spent or total >= share * allowance.budget or count >= allowance.max_steps:
            yield replace(step, end=step.end or End.BUDGET), work
            return
        yield step, work
