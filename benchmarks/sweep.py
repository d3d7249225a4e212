"""Rosjat's Figures 6 and 8 at full size, the gain from a second core, and the reduction on the same grid.

    python benchmarks/sweep.py [figure6] [figure8] [cores] [reduced]

Each is a whole command on two cores, start-up included. The times are wall times, so the machine must be quiet; the
CPU time beside each shows whether it was. Memory is the largest sum, over the command's processes, of their
proportional set sizes, which count a shared page once. It needs psutil, which comes with the extra `cluster`.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil
from timing import cpu_seconds

PLANE = "sweep thalamocortical2 --vary K_C=0:10:{0} --vary K_T=0:10:{0}"
LOOK = 0.25  # seconds between looks at the memory
GIGABYTE = 1e9


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    memory: float

    def __str__(self) -> str:
        return f"{self.wall:6.1f} s wall, {self.cpu:6.1f} s CPU, {self.memory / GIGABYTE:.2f} GB"


def cost(line: str) -> Cost:
    began, before, memory = time.monotonic(), cpu_seconds() - time.process_time(), 0
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-m", "bifurc", *line.split()]
        with psutil.Popen(words, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
            while True:
                with suppress(psutil.Error):
                    sizes = [each.memory_full_info() for each in (process, *process.children(recursive=True))]
                    memory = max(memory, sum(getattr(size, "pss", size.rss) for size in sizes))
                with suppress(subprocess.TimeoutExpired):
                    said = process.communicate(timeout=LOOK)[1]
                    break
    if process.returncode or "Resuming" in said:
        raise RuntimeError(f"bifurc {line} did not do its whole work. Run the benchmark again.\n{said}")
    return Cost(time.monotonic() - began, cpu_seconds() - time.process_time() - before, memory)


def figure(number: int, minutes: int) -> bool:
    found = cost(f"reproduce rosjat2014:{number} --full")
    return report(
        f"Figure {number}", found, f"{minutes} min, 1 GB", found.wall < 60 * minutes and found.memory < GIGABYTE
    )


def cores() -> bool:
    one, two = (cost(f"{PLANE.format(201)} --ensemble 1000 --workers {count}") for count in (1, 2))
    print(f"{'one worker':12} {one}")
    return report("two workers", two, f"1.7× as fast, is {one.wall / two.wall:.2f}×", one.wall >= 1.7 * two.wall)


def reduced() -> bool:
    found = cost(PLANE.format(201))
    return report("reduction", found, "15 s", found.wall < 15)


def report(name: str, found: Cost, target: str, met: bool) -> bool:
    print(f"{name:12} {found}   target {target}: {'met' if met else 'MISSED'}", flush=True)
    return met


CASES = {"reduced": reduced, "figure6": lambda: figure(6, 4), "figure8": lambda: figure(8, 8), "cores": cores}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - CASES.keys():
        sys.exit(f"There is no case {unknown.pop()!r}. Choose from {', '.join(CASES)}.")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    for warming in ("", "--ensemble 10 --measure sli"):  # compile the kernels
        cost(f"{PLANE.format(2)} {warming}")
    verdicts = [CASES[name]() for name in sys.argv[1:] or CASES]
    sys.exit(not all(verdicts))
