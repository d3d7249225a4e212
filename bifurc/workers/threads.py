"""Do jobs ahead of time in threads, so that the result is the same as if each were done when it is needed."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import TypeVar

import numpy as np

from bifurc.workers.processes import cores, one_blas_thread

Result = TypeVar("Result")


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
    with np.errstate(all="ignore"):  # each thread has its own setting
        return job()
