"""Let orbits take turns, so that threads can share them and the result is the same for any number of threads.

A turn sees only the attractors that were known when it joined the queue, and turns leave the queue in that order.
While the caller deals with one, and perhaps traces a branch from it, threads go on with the others.
"""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial

from bifurc.problem.tolerances.scan import MIN_THREADED_WORK, ORBITS_AT_ONCE, TURN_WORK
from bifurc.search.scan.outcome import Outcome
from bifurc.search.scan.probe import Probe
from bifurc.workers.threads import Threads


class Turns:
    """The queue of one scan."""

    def __init__(self, threads: Threads) -> None:
        self._threads = threads
        self._queue: deque[tuple[Probe, Callable[[], float]]] = deque()
        self._offered: dict[Probe, tuple[Callable[[], float], Future[float] | None]] = {}
        self._usual_work = 0.0

    def __len__(self) -> int:
        return len(self._queue)

    @property
    def are_slow(self) -> bool:
        """Whether the latest turns were long enough for threads."""
        return self._usual_work > MIN_THREADED_WORK

    def offer_trial(self, probe: Probe, known: Sequence[Outcome], work_limit: float) -> None:
        """Fix the first turn of a trial that will be added later, so that a free core can take it meanwhile."""
        turn = partial(_whole_trial, probe, tuple(known), work_limit)
        self._offered[probe] = turn, self._threads.offer(turn)

    def clear(self) -> None:
        self._queue.clear()

    def add(self, probe: Probe, known: Sequence[Outcome], work_limit: float) -> None:
        """Give an orbit a turn, which ends sooner than at this limit if it is long."""
        turn: Callable[[], float]
        if probe in self._offered:
            turn, ahead = self._offered.pop(probe)
            turn = self._threads.begin(turn) if ahead is None or ahead.cancel() else ahead.result
        else:
            turn = partial(_turn, probe, tuple(known), min(work_limit, probe.work + TURN_WORK))
            if self.are_slow or probe.work > MIN_THREADED_WORK:
                turn = self._threads.begin(turn)
        self._queue.append((probe, turn))

    def take(self) -> tuple[Probe, float]:
        """The orbit whose turn was added first, once that is over, and the work that it took."""
        probe, turn = self._queue.popleft()
        work = turn()
        self._usual_work += (work - self._usual_work) / ORBITS_AT_ONCE
        return probe, work


def _turn(probe: Probe, known: Sequence[Outcome], work_limit: float) -> float:
    before = probe.work
    probe.run(known, work_limit)
    return probe.work - before


def _whole_trial(probe: Probe, known: Sequence[Outcome], work_limit: float) -> float:
    """An unsettled trial gives its memory back at once, since very many may wait to be looked at."""
    work = _turn(probe, known, work_limit)
    if probe.outcome is None and probe.guess is None:
        probe.pause(known, described=False)
        probe.close()
    return work
