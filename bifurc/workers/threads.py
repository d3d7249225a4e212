"""Share work among threads, so that results do not depend on their number and Ctrl-C keeps what is finished.

A `Team` does a list of tasks. `Threads` do the jobs of a search ahead of time, before it asks for their results.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TypeVar

import numpy as np

from bifurc.workers.processes import cores, one_blas_thread

Task = TypeVar("Task")
Result = TypeVar("Result")


class Cancellation(threading.Event):
    """Is set when the calling thread gives up. A long task calls `check` now and then."""

    def check(self) -> None:
        if self.is_set():
            raise CancelledError


class Team:
    """The threads of one analysis. Tasks touch nothing that another writes."""

    def __init__(self, pool: ThreadPoolExecutor) -> None:
        self.cancellation = Cancellation()
        self._pool = pool

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """The results in the order of the tasks, each as soon as it is there."""
        return self._pool.map(lambda task: _without_warnings(partial(work, task)), tasks)


@contextmanager
def team_of(workers: int | None) -> Iterator[Team]:
    """So many threads, or one for each core. None is left running afterwards."""
    pool = ThreadPoolExecutor(workers or cores())
    team = Team(pool)
    with one_blas_thread(), np.errstate(all="ignore"):
        try:
            yield team
        finally:
            team.cancellation.set()
            pool.shutdown(cancel_futures=True)


class Threads:
    """Threads for jobs that change nothing shared, and spend their time in compiled code.

    Args:
        workers: the cores to use; None for all. With one, each job waits until its result is asked for.

    Attributes:
        is_closing: whether a long job is to stop.
    """

    def __init__(self, workers: int | None) -> None:
        self.is_closing = False
        self._workers = workers
        self._open: ExitStack | None = None
        self._pool: ThreadPoolExecutor | None = None
        self._spare_pool: ThreadPoolExecutor | None = None

    def begin(self, job: Callable[[], Result]) -> Callable[[], Result]:
        """Begin a job that is needed soon. Return a function, to be called once, that waits for its result."""
        self._start()
        if self._pool is None:
            return job
        return self._pool.submit(_without_warnings, job).result

    def offer(self, job: Callable[[], Result]) -> Future[Result] | None:
        """Offer a job to the cores that the caller leaves free while it does something else. None if there are none."""
        self._start()
        if self._spare_pool is None:
            return None
        return self._spare_pool.submit(_without_warnings, job)

    def close(self) -> None:
        """Drop the jobs that no thread has taken, and wait for the others. New ones may be begun afterwards."""
        opened = self._open
        self._open = self._pool = self._spare_pool = None
        if opened is not None:
            self.is_closing = True
            opened.close()

    def _start(self) -> None:
        if self._open is not None:
            return
        self.is_closing = False
        self._open = ExitStack()
        self._open.enter_context(one_blas_thread())  # with one worker too, since it changes the rounding
        if (count := self._workers or cores()) > 1:
            self._pool = ThreadPoolExecutor(count)
            self._spare_pool = ThreadPoolExecutor(count - 1)
            for pool in (self._pool, self._spare_pool):
                self._open.callback(pool.shutdown, cancel_futures=True)


def _without_warnings(job: Callable[[], Result]) -> Result:
    with np.errstate(all="ignore"):  # each thread has its own setting; overflow and NaN are reported in words
        return job()
