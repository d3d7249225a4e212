"""What an orbit settles on, and how another orbit starts from there."""

import math
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.kernels import bounds_of
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.traced import TracedBranch
from bifurc.problem.tolerances import scan as tolerances
from bifurc.search.samples import interpolate
from bifurc.search.scan.stretch import Extent, Stretch, Summary

CLOSURE_SHARES = np.linspace(0, 1, 5)
"""Where an orbit is compared with itself a period earlier, between the first time that allows it and the last."""


class Fate(StrEnum):
    """The kinds of attractor, and the two ways of having none. They are the `kind` of an `Attractor`."""

    REST = "rest"
    CYCLE = "cycle"
    TORUS = "torus"
    CHAOS = "chaos"
    ESCAPE = "escape"
    UNDECIDED = "undecided"


@dataclass(frozen=True, eq=False)
class Launch:
    """All that is needed to start an orbit.

    Attributes:
        x: the state.
        phase: that of the forcing, in periods.
        history: for a delay equation, the states at even times over the last `span`. None stands for a constant.
    """

    x: Array
    phase: float = 0.0
    history: Array | None = None
    span: float = 0.0


@dataclass(frozen=True, eq=False)
class Description:
    """An attractor in all the model's states, as a result shows it. See `Attractor`."""

    low: Array
    high: Array
    spikes: int | None = None
    bursting: bool = False
    peaks: list[Array] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Outcome:
    """An attractor at one parameter value.

    Attributes:
        launch: a place on it.
        period: of a cycle.
        advance: x(t + period) − x(t), which is whole turns of the angles.
        span: how long an orbit takes to show its whole extent.
        pace: the steps of an orbit in unit time, where only simulation knows it.
        lyapunov: the largest exponent, if it was measured.
        description: where only simulation knows it.
        point: where it is a solution of a defining system.
        branch: where that lies on a traced branch.
        oscillates: whether the last stretch of a simulated orbit had several peaks.
        is_doubtful: whether chaos may be only the steps' errors, which a long burst can magnify enormously.
    """

    fate: Fate
    extent: Extent
    launch: Launch
    period: float | None = None
    advance: Array | None = None
    span: float = 0.0
    pace: float = 0.0
    lyapunov: float | None = None
    description: Description | None = None
    point: CurvePoint | None = None
    branch: TracedBranch | None = None
    oscillates: bool = False
    is_doubtful: bool = False

    @property
    def is_attractor(self) -> bool:
        return self.fate not in (Fate.ESCAPE, Fate.UNDECIDED)

    @property
    def is_irregular(self) -> bool:
        return self.fate in (Fate.TORUS, Fate.CHAOS)

    def is_reached_by(self, stretch: Stretch) -> bool:
        """Whether an orbit is so near this attractor, at the end of a stretch, that it will stay."""
        if self.fate == Fate.REST:
            return self._is_approached_by(stretch)
        if not self.is_attractor or stretch.duration < self.span:
            return False
        if self.branch is not None and self.extent.liveliness < tolerances.NEAR_REST / 2:
            # A tiny cycle lies beside a Hopf point, where orbits near it too slowly to be waited for.
            return self.extent.agrees(stretch.extent, 2.0) or self._is_approached_by(stretch)
        if self.period is None:
            return self.extent.agrees(stretch.extent, 2 * tolerances.NEAR_OUTLINE)
        if not self.extent.agrees(stretch.last(self.period).extent):
            return False
        return self.description is not None or self._is_repeated_by(stretch.last(1.5 * self.period), self.period)

    def is_neared_by(self, stretch: Stretch, earlier: Summary | None) -> bool:
        """Whether an orbit has nearly this attractor's extent, or spirals in towards this equilibrium."""
        if self.fate != Fate.REST:
            return self.extent.agrees(stretch.extent, tolerances.NEIGHBOUR_OUTLINE)
        if earlier is None:
            return False
        now, before, rest = stretch.extent, earlier.extent, self.extent.low
        slack = tolerances.NEAR_OUTLINE * now.liveliness * now.sizes
        surrounds = ((now.low - slack <= rest) & (rest <= now.high + slack)).all()
        return bool(surrounds and now.liveliness < tolerances.CLOSING_IN * before.liveliness)

    def is_like(self, other: "Outcome", share: float) -> bool:
        """Whether two outcomes are one attractor, to this share of each swing."""
        if self.fate == Fate.REST or other.fate == Fate.REST:
            distance = np.abs(self.extent.low - other.extent.low) / self.extent.sizes
            return self.fate == other.fate and bool(distance.max() < share * tolerances.NEAR_REST)
        if self.advance is not None and other.advance is not None and (self.advance * other.advance < 0).any():
            return False
        return self.is_attractor == other.is_attractor and self.extent.agrees(other.extent, share)

    def is_twice_round(self, cycle: "Outcome") -> bool:
        """Whether this simulated cycle is two rounds of a stable one.

        Just before a doubling, orbits near a cycle so slowly that every second round agrees first.
        """
        if self.point is not None or self.period is None or cycle.period is None:
            return False
        is_double = math.isclose(self.period, 2 * cycle.period, rel_tol=tolerances.PERIODIC_GAP)
        return is_double and self.is_like(cycle, 2 * tolerances.NEAR_OUTLINE)

    def _is_approached_by(self, stretch: Stretch) -> bool:
        rest, sizes = self.extent.low, self.extent.sizes
        rows = stretch.coordinates
        if not (np.abs(rows[-1] - rest) < tolerances.NEAR_REST * sizes).all():
            return False

        def distance(part: Array) -> float:
            return float((np.abs(bounds_of(np.ascontiguousarray(part)) - rest) / sizes).max())

        late = len(rows) - len(rows) // 3
        recent = distance(rows[late:])
        if recent < tolerances.AT_REST:
            return True
        return recent < min(tolerances.NEAR_REST, tolerances.CLOSING_IN * distance(rows[:late]))

    def _is_repeated_by(self, stretch: Stretch, period: float) -> bool:
        """Whether the orbit has this period and winding. The median ignores a time that falls on a steep flank."""
        times = stretch.t[-1] - CLOSURE_SHARES * max(stretch.duration - period, 0)
        rows = interpolate(stretch.t, stretch.x, np.concatenate([times, times - period]))
        gaps = np.abs(rows[: len(times)] - rows[len(times) :] - self.advance)
        worst = (gaps / self.extent.units()[: gaps.shape[1]]).max(axis=1)
        return bool(np.sort(worst)[len(worst) // 2] < 1)
