"""Do jobs ahead of time in threads, so that the result is the same as if each were done when it is needed."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import TypeVar

import numpy as np

from bifurc.workers.processes import cores, one_blas_thread

Result = TypeVar("Result")


class Threads:
    """Threads for jobs that change nothing shared, and spend their time in compiled code.

    Args:
        workers: how many; None for one on each core. With one, each job waits until its result is asked for.
    """

    def __init__(self, workers: int | None) -> None:
        self._workers = workers
        self._pool: ThreadPoolExecutor | None = None
        self._open: ExitStack | None = None

    def begin(self, job: Callable[[], Result]) -> Callable[[], Result]:
        """Begin a job. Return a function, to be called once, that waits for its result."""
        if self._open is None:
            self._open = ExitStack()
            self._open.enter_context(one_blas_thread())  # with one worker too, since it changes the rounding
            if (count := self._workers or cores()) > 1:
                self._pool = ThreadPoolExecutor(count)
                self._open.callback(self._pool.shutdown, cancel_futures=True)
        if self._pool is None:
            return job
        return self._pool.submit(_without_warnings, job).result

    def close(self) -> None:
        """Drop the jobs that no thread has taken, and wait for the others. New ones may be begun afterwards."""
        opened = self._open
        self._open = self._pool = None
        if opened is not None:
            opened.close()


def _without_warnings(job: Callable[[], Result]) -> Result:
    with np.errstate(all="ignore"):  # each thread has its own setting
        return job()
