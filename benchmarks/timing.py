"""CPU times on one thread. Import this before NumPy, which reads its thread count once."""

import os
import resource
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

for _library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
# An installed package has its byte code, so a checkout must keep it too.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

Value = TypeVar("Value")


def pin_to_one_core() -> None:
    """Keep this process and its children on one core, where the system allows it."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def cpu_seconds() -> float:
    """The user and system time of this process, and of the children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(work: Callable[[], Value]) -> tuple[float, Value]:
    before = cpu_seconds()
    value = work()
    return cpu_seconds() - before, value


def command(words: Sequence[str], folder: Path | None = None, **options: Any) -> tuple[float, str]:
    """Run a program, and return its CPU time and its standard output."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, **{"timeout": 200} | options)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        reason = (done.stderr.strip() or done.stdout.strip() or "no message").splitlines()[-1]
        raise RuntimeError(f"{Path(words[0]).name} ended with status {done.returncode}: {reason}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"
