"""How time and memory grow with the number of states and of mesh intervals. See docs/performance.md."""

import timing  # isort: skip

import argparse
import json
import math
import resource
import signal
import subprocess
import sys
import tracemalloc
from collections.abc import Callable
from dataclasses import asdict, dataclass

import sympy as sp
from engine import Line, Walked, follow
from problems import ACCURACY, CURRENTS, INTERVALS, LAST_CURRENT, Points, Run, axon_points, errors

import bifurc

FEED, DIFFUSION = 2, (0.008, 0.004)
RANGE = {"b": (4.0, 5.3)}  # it holds the first Hopf point and no other, for any number of cells
CYCLE_STEPS = 5
MOST_BYTES = 4 << 30
QUICK = 1.0  # seconds; shorter work is repeated, and its best time taken
TARGET_STATES, TARGET_SECONDS = 1000, 20.0


def brusselator(states: int) -> bifurc.Model:
    """The reaction with diffusion on [0, 1], by central differences, held at its equilibrium at both ends."""
    b, cells = sp.Symbol("b"), states // 2
    x, y = [FEED, *sp.symbols(f"x:{cells}"), FEED], [b / FEED, *sp.symbols(f"y:{cells}"), b / FEED]
    d_x, d_y = (d * (cells + 1) ** 2 for d in DIFFUSION)
    equations, initial = {}, {}
    for i in range(1, cells + 1):
        equations[x[i]] = FEED - (b + 1) * x[i] + x[i] ** 2 * y[i] + d_x * (x[i - 1] - 2 * x[i] + x[i + 1])
        equations[y[i]] = b * x[i] - x[i] ** 2 * y[i] + d_y * (y[i - 1] - 2 * y[i] + y[i + 1])
        initial |= {x[i]: 2, y[i]: 2}
    return bifurc.Model(equations, {b: 4}, initial=initial, name="brusselator")


def first_hopf(states: int) -> Points:
    """b = 1 + a² + (D_x + D_y) λ, where −λ is the first eigenvalue of the discrete Laplacian."""
    gaps = states // 2 + 1
    return [("HB", 1 + FEED**2 + sum(DIFFUSION) * (2 * gaps * math.sin(math.pi / (2 * gaps))) ** 2)]


@dataclass(frozen=True)
class Cost:
    """Attributes:
    setup: the seconds spent before the timed work.
    allocated: the most bytes that Python, NumPy and the kernels held for the work at once.
    error: the worst relative error of an expected point.
    """

    setup: float
    seconds: float
    steps: int
    allocated: int | None
    error: float
    remark: str = ""


def _error(points: Points, expected: Points) -> float:
    return max(errors(Run(0, 0, points), expected, curve=False).values())


def _walking(setup: float, work: Callable[[], Walked], error: Callable[[Walked], float]) -> Cost:
    seconds, walked = timing.timed(work)
    if seconds < QUICK:
        seconds = min(timing.timed(work)[0] for _ in range(3))
    tracemalloc.start()
    work()
    allocated = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return Cost(setup, seconds, len(walked.places), allocated, error(walked))


def equilibria(states: int) -> Cost:
    setup, line = timing.timed(lambda: Line(brusselator(states), RANGE))
    return _walking(setup, lambda: follow(line.equilibrium()), lambda walked: _error(walked.points, first_hopf(states)))


def cycles(states: int) -> Cost:
    line = Line(brusselator(states), RANGE)
    rest = follow(line.equilibrium())
    setup, start = timing.timed(lambda: line.cycle(rest.first("HB"), INTERVALS))
    error = _error(rest.points, first_hopf(states))
    return _walking(
        setup, lambda: follow(start, steps=CYCLE_STEPS), lambda walked: error if walked.places else math.inf
    )


def intervals(count: int) -> Cost:
    line = Line(bifurc.load("hodgkin_huxley"), CURRENTS)
    hopf = follow(line.equilibrium()).first("HB")
    setup, start = timing.timed(lambda: line.cycle(hopf, count))
    expected = axon_points("LPC", "PD")
    return _walking(setup, lambda: follow(start, LAST_CURRENT), lambda walked: _error(walked.points, expected))


def diagram(states: int) -> Cost:
    setup, model = timing.timed(lambda: brusselator(states))
    seconds, result = timing.timed(lambda: bifurc.diagram(model, RANGE))
    error = _error([(point.kind, point.parameters["b"]) for point in result.points], first_hopf(states))
    steps = sum(len(branch.parameters["b"]) for branch in result.branches)
    return Cost(setup, seconds, steps, None, error, " ".join(result.incomplete))


# For each study: its title, its function, a small size that loads the kernels, and the sizes that are measured.
STUDIES = {
    "equilibria": ("The Brusselator's equilibrium branch, by states", equilibria, 4, (4, 40, 400)),
    "cycles": (f"{CYCLE_STEPS} steps on the Brusselator's cycle branch, by states", cycles, 4, (4, 40, 400)),
    "intervals": ("The Hodgkin–Huxley cycle branch, by mesh intervals", intervals, 60, (60, 600)),
    "diagram": ("bifurc.diagram on the Brusselator, by states", diagram, 4, (200, TARGET_STATES)),
}


def _one_case(name: str, size: int, limit: int) -> None:
    _, study, small, _ = STUDIES[name]
    study(small)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    signal.alarm(limit)  # it ends the process even inside a kernel; a timer of CPU time would coarsen the CPU clock
    cost = study(size)
    resident = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps([asdict(cost), resident]))


def _report(name: str, size: int, limit: int) -> bool:
    """Measure a case in a process of its own, so that the peak memory is its own. Return whether nothing was wrong."""
    words = [sys.executable, __file__, name, "--case", str(size), "--limit", str(limit)]
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode == -signal.SIGALRM:
        print(f"  {size:>5}  stopped after {limit} s", flush=True)
        return True
    if done.returncode:
        print(f"  {size:>5}  FAILED: {(done.stderr.strip() or f'status {done.returncode}').splitlines()[-1]}")
        return False
    values, resident = json.loads(done.stdout)
    cost = Cost(**values)
    right = cost.error <= ACCURACY
    times = "".join(f"{timing.duration(t):>10}" for t in (cost.setup, cost.seconds, cost.seconds / max(cost.steps, 1)))
    memory = "".join(f"{f'{count / 1e6:.3g} MB' if count else '':>11}" for count in (cost.allocated, resident))
    print(f"  {size:>5}{cost.steps:>7}{times}{memory}  {'error' if right else 'WRONG: error'} {cost.error:.0e}")
    if cost.remark:
        print(f"{'':>9}Incomplete: {cost.remark}")
    if (name, size) == ("diagram", TARGET_STATES):
        met = right and cost.setup + cost.seconds < TARGET_SECONDS
        print(f"  Target {TARGET_SECONDS:g} s: {'met' if met else 'not met'}")
    return right


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"any of {', '.join(STUDIES)}; all by default")
    parser.add_argument("--limit", type=int, default=40, help="seconds allowed for each case (default: 40)")
    parser.add_argument("--case", type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.studies if name not in STUDIES]:
        parser.error(f"there is no study {unknown[0]!r}. Choose from {', '.join(STUDIES)}.")
    if arguments.limit < 1:
        parser.error("--limit must be at least 1.")
    timing.pin_to_one_core()
    if arguments.case:
        _one_case(arguments.studies[0], arguments.case, arguments.limit)
        return 0
    sound = True
    for name in arguments.studies or STUDIES:
        title, _, _, sizes = STUDIES[name]
        print(f"{name}: {title}\n   size  steps    set-up    in all    a step  allocated    process  check", flush=True)
        for size in sizes:
            sound &= _report(name, size, arguments.limit)
        print(flush=True)
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
