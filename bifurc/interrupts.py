"""Make Ctrl-C arrive where it can be handled, and only once."""

import math
import signal
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

RETRY = 0.02  # seconds
SAME_PRESS = 3.0  # seconds: an impatient second Ctrl-C would otherwise stop the saving of what the first one kept
_CALLED_FROM_C = ("llvmlite.", "numba.core.serialize", "numba.core.codegen")


@contextmanager
def careful() -> Iterator[None]:
    """An exception in code that C has called is printed and dropped, and leaves its caller broken. So wait there.

    It also decorates each analysis, any of which may be the first to compile a kernel.
    """
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    raised, timers = -math.inf, []

    def handle(number: int, frame: FrameType | None) -> None:
        nonlocal raised
        if time.monotonic() - raised < SAME_PRESS:
            return
        if not any(_drops_exceptions(caller) for caller, _ in traceback.walk_stack(frame)):
            raised = time.monotonic()
            raise KeyboardInterrupt
        timers.append(threading.Timer(RETRY, signal.raise_signal, [number]))
        timers[-1].start()

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        for timer in timers:
            timer.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _drops_exceptions(frame: FrameType) -> bool:
    return frame.f_code.co_name == "__del__" or str(frame.f_globals.get("__name__")).startswith(_CALLED_FROM_C)
