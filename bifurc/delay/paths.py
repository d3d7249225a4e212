"""Follow an equilibrium that depends on the parameter, for as long as it is a function of it."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from bifurc.arrays import Array
from bifurc.delay.linearised import Linearised

LONGEST, SHORTEST = 1 / 200, 1e-13  # steps, of the range
MOST_STEPS = 20_000
DRIFT = 0.02  # of the predicted move: a larger correction may be a jump to another equilibrium
EXACT = 1e-9  # of the state's size
FARTHEST = 0.05  # of the state's size, in one step
ESCAPE = 1e8  # times its scale


class Path:
    """x(p) through the equilibrium x at p, from `low` to `high`. It ends at a fold, the domain's edge or infinity.

    Attributes:
        cut: whether it ran out of steps.
    """

    def __init__(self, system: Linearised, x: Array, p: float, ends: tuple[float, float]) -> None:
        self._system, self._width, self.cut = system, ends[1] - ends[0], False
        start = (p, x, self._slope(x, p))
        nodes = [*self._follow(start, ends[0])[::-1], start, *self._follow(start, ends[1])]
        self.low, self.high = nodes[0][0], nodes[-1][0]
        self._spline = CubicHermiteSpline(*map(np.array, zip(*nodes, strict=True))) if len(nodes) > 1 else lambda _: x

    def __call__(self, p: float) -> Array:
        guess = self._spline(p)
        x = self._system.solved(guess, p)
        return guess if x is None or self._distance(x, guess) > 1e-5 else x

    def holds(self, x: Array, p: float) -> bool:
        return self.low <= p <= self.high and self._distance(self(p), x) < 1e3 * EXACT

    def _distance(self, x: Array, other: Array) -> float:
        return float(np.max(np.abs(x - other) / (self._system.scale + np.abs(x))))

    def _slope(self, x: Array, p: float) -> Array:
        jet = self._system.field.jet(self._system.z(x, p))
        try:
            return np.nan_to_num(np.linalg.solve(jet[:, 1 : 1 + len(x)], -jet[:, 1 + len(x)]), posinf=0, neginf=0)
        except np.linalg.LinAlgError:
            return np.zeros(len(x))

    def _follow(self, start: tuple[float, Array, Array], end: float) -> list[tuple[float, Array, Array]]:
        system, nodes, step = self._system, [start], LONGEST * self._width
        for _ in range(MOST_STEPS):
            p, x, slope = nodes[-1]
            if p == end or step < SHORTEST * (self._width + abs(p)) or np.any(np.abs(x) > ESCAPE * system.scale):
                break
            q = end if abs(end - p) <= 1.01 * step else p + float(np.copysign(step, end - p))
            guess = x + (q - p) * slope
            new, move = system.solved(guess, q), self._distance(x, guess)
            if (
                new is None
                or move > FARTHEST
                or self._distance(new, guess) > DRIFT * move + 1e3 * EXACT * step / (LONGEST * self._width) + EXACT
                or system.field.margin(system.z(new, q), system.scale) < 0
            ):
                step /= 2
            else:
                nodes.append((q, new, self._slope(new, q)))
                step = min(1.5 * step, LONGEST * self._width)
        else:
            self.cut = True
        return nodes[1:]
