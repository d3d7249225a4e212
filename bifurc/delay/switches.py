"""The crossings of an equilibrium within a range, and the stretches on which it is stable."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from bifurc.arrays import Array
from bifurc.delay.characteristic import Characteristic
from bifurc.delay.frequencies import Ladder
from bifurc.delay.roots import rightmost
from bifurc.errors import ComputationError
from bifurc.results.delays import Crossing

MOST_CROSSINGS = 10_000
ON_AXIS = 1e-13  # of the model's largest rate: a real part this small has no sign
CHECKED_SIZE = 150  # delay times rate times delayed states: up to this, counting the roots takes milliseconds


@dataclass
class Switches:
    """What happens from `low` to `high`.

    Attributes:
        unstable: the number of roots with Re λ > 0 just above `low`.
        neutral: whether some root stays on the axis, so that the equilibrium never attracts.
        beyond: the least value above `high` at which a root crosses: infinite if there is none, None if unknown.
        ever: whether any root crosses at any delay; None if unknown.
    """

    low: float
    high: float
    unstable: int
    neutral: bool
    crossings: list[Crossing] = field(default_factory=list)
    beyond: float | None = None
    ever: bool | None = None
    doubts: list[str] = field(default_factory=list)

    def add(self, place: float, omega: float, direction: int) -> None:
        before = self.crossings[-1].unstable if self.crossings else self.unstable
        self.crossings.append(Crossing(place, omega, direction, before + direction * (2 if omega else 1)))

    def loss(self) -> Crossing | None:
        """Where an equilibrium that is stable at the start first becomes unstable."""
        lost = (crossing for crossing in self.crossings if crossing.unstable)
        return None if self.unstable or self.neutral else next(lost, None)

    def stable(self) -> list[tuple[float, float]]:
        ends = [self.low, *(crossing.tau for crossing in self.crossings), self.high]
        counts = [self.unstable, *(crossing.unstable for crossing in self.crossings)]
        stretches = zip(ends, ends[1:], counts, strict=False)
        return [(low, high) for low, high, count in stretches if not count and low < high and not self.neutral]


def census(equation: Characteristic) -> tuple[int, bool]:
    """The number of unstable roots, and whether there is one on the axis."""
    parts, noise = rightmost(equation, 2).values.real, ON_AXIS * equation.radius(0.0)
    return int(np.count_nonzero(parts > noise)), bool(np.any(np.abs(parts) <= noise))


def climbed(
    ladders: list[Ladder],
    at_delay: Callable[[float], Characteristic],
    offset: float,
    slope: float,
    ends: tuple[float, float],
) -> Switches:
    """For the delay offset + slope p, with p between `ends`. The roots are counted once, at a short delay."""
    low, high = (offset + slope * end for end in ends)
    first = min((ladder.first or ladder.spacing for ladder in ladders), default=math.inf)
    unstable, neutral = census(at_delay(min(first / 2, 1 / (at_delay(0.0).radius(0.0) or 1.0))))
    unstable -= 2 * sum(ladder.direction for ladder in ladders if not ladder.first)
    doubts = _checked(ladders, at_delay, unstable, high)
    passed = [max(0, math.floor((low - ladder.first) / ladder.spacing) + 1) for ladder in ladders]
    unstable += 2 * sum(count * ladder.direction for count, ladder in zip(passed, ladders, strict=True))
    result = Switches(*ends, unstable, neutral, beyond=math.inf, ever=bool(ladders), doubts=doubts)
    for delay, omega, direction in _rungs(ladders, passed, high, MOST_CROSSINGS).tolist():
        place = (delay - offset) / slope
        if delay > high or len(result.crossings) == MOST_CROSSINGS:
            result.beyond = place
            if delay <= high:
                result.high = place
                doubts.append(f"Only the first {MOST_CROSSINGS:,} crossings are listed, up to {place:.6g}.")
            break
        result.add(place, omega, int(direction))
    return result


def _rungs(ladders: list[Ladder], passed: list[int], high: float, most: int) -> Array:
    """Rows (delay, ω, direction) by rising delay: up to `most` of each ladder as far as `high`, and one more."""
    rows = [np.empty((0, 3))]
    for ladder, start in zip(ladders, passed, strict=True):
        count = min(most, max(0, math.floor((high - ladder.first) / ladder.spacing) + 1 - start)) + 1
        delays = ladder.first + ladder.spacing * (start + np.arange(count, dtype=float))
        rows.append(np.column_stack([delays, np.full((count, 2), (ladder.omega, ladder.direction))]))
    table = np.vstack(rows)
    return table[np.lexsort((-table[:, 2], table[:, 0]))]


def _checked(
    ladders: list[Ladder], at_delay: Callable[[float], Characteristic], unstable: int, high: float
) -> list[str]:
    """Count the roots at a long delay too. A frequency that was missed would show there."""
    equation = at_delay(high)
    delay = min(high, CHECKED_SIZE / (equation.radius(0.0) * len(equation.remembered) or 1.0))
    delays, _, directions = _rungs(ladders, [0] * len(ladders), delay, MOST_CROSSINGS).T
    expected = unstable + 2 * int(directions[delays < delay].sum())
    try:
        counted, neutral = census(at_delay(delay))
    except ComputationError:
        return []
    if counted == expected or neutral:
        return []
    return [f"At the delay {delay:.6g} there are {counted} unstable roots, but the crossings account for {expected}."]
