"""CPU times of the delay analysis and the delay simulator, each with its error against a value from elsewhere.

Run it as `python benchmarks/delay.py`. It exits with status 1 if the target is missed.
"""

import math
import statistics
import sys
from collections.abc import Callable
from typing import Any

from timing import duration, pin_to_one_core, timed

# isort: split
import numpy as np
import sympy as sp
from scipy.special import lambertw

import bifurc
from bifurc.delay import gamma_delay

TARGET, ACCURACY = 0.05, 1e-10  # for the critical delay of prefrontal_limbic
TAU0, OMEGA0 = 0.084164601593933, 0.62800930702357  # multiprecision root finding
x, t, tau = sp.symbols("x t tau")
X = sp.Function("x")


def row(what: str, work: Callable[[], Any], error: Callable[[Any], float], repeats: int = 3) -> tuple[float, float]:
    runs = [timed(work) for _ in range(repeats)]
    seconds, worst = statistics.median(time for time, _ in runs), error(runs[-1][1])
    print(f"{what:<62}{duration(seconds):>9}   error {worst:.0e}", flush=True)
    return seconds, worst


def limbic_error(result: Any) -> float:
    return float(max(abs(result.tau0 - TAU0), abs(result.omega0 - OMEGA0)))


def lambert_error(result: Any) -> float:
    expected = -1 + lambertw(-200 * math.exp(100), np.arange(-200, 200), tol=1e-15) / 100
    expected = expected[expected.real >= 0]
    return float(np.abs(result.roots[:, None] - expected).min(axis=0).max())


def main() -> int:
    pin_to_one_core()
    limbic, solve = bifurc.load("prefrontal_limbic"), bifurc.critical_delays
    row("prefrontal_limbic: first call, which also starts Numba", lambda: solve(limbic, "tau"), limbic_error, 1)
    seconds, error = row("prefrontal_limbic: critical delays in 0:1", lambda: solve(limbic, "tau"), limbic_error, 21)
    long = bifurc.Model({x: -x - 2 * X(t - 100)})
    row(
        "x' = -x - 2x(t - 100): all unstable roots",
        lambda: bifurc.characteristic_roots(long, right_of=0),
        lambert_error,
    )
    strong = bifurc.Model({x: -X(t - gamma_delay(tau, 2))}, {tau: 1})
    row("strong kernel: critical mean in 0:20", lambda: solve(strong, {tau: (0, 20)}), lambda r: abs(r.tau0 - 4))
    wave = bifurc.Model({x: -X(t - sp.pi / 2)}, history={x: sp.cos(t)})
    row(
        "x' = -x(t - π/2): simulate 100 periods",
        lambda: bifurc.simulate(wave, 200 * math.pi),
        lambda run: float(np.abs(run.states["x"] - np.cos(run.t)).max()),
    )
    met = seconds < TARGET and error < ACCURACY
    print(f"Target of {duration(TARGET)} at an error of {ACCURACY:g}: {'met' if met else 'not met'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
