"""The work that a search has done, against which its budgets are set."""

import threading


class WorkCounter(threading.local):
    """A running total of work. Each Newton iteration adds its system's `cost`.

    Work is counted and not timed, so that a result is the same on every run and every machine. Each thread has a total
    of its own, so what another thread does ahead of time counts only once it is used.

    Attributes:
        spent: the work so far, in units that take a millisecond or less.
    """

    def __init__(self) -> None:
        self.spent = 0.0

    def __reduce__(self) -> tuple[type["WorkCounter"], tuple[()], dict[str, float]]:
        return WorkCounter, (), {"spent": self.spent}
