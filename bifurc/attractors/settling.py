"""Follow one orbit until it is known what it has settled on, in ever longer stretches.

It rests if it closes in on a stable equilibrium. It is a cycle if its returns repeat and a tangent vector does not
grow. Otherwise, once its extent stays the same, the growth of that vector tells chaos from a torus.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bifurc.arrays import Array
from bifurc.attractors.flow import Flow
from bifurc.attractors.multipliers import floquet_exponent
from bifurc.attractors.rest import equilibrium_near, is_repelling
from bifurc.attractors.returns import Recorder, Stretch
from bifurc.integrate.driver import Rows, Status
from bifurc.problem.tolerances import attractors as tolerances
from bifurc.problem.tolerances.scan import AT_REST, CLOSING_IN, KICK, MAX_KICKS, NEAR_REST
from bifurc.search.scan.outcome import Fate, Launch
from bifurc.workers.threads import Cancellation

_CAUSES = {
    Status.UNDEFINED: "the equations became undefined (NaN)",
    Status.STALLED: "the steps became too short",
    Status.PILED_UP: "events piled up",
    Status.STOPPED: "an event stopped it",
}
UNSETTLED = "it had not settled when its time was up"


@dataclass(frozen=True, eq=False)
class Limit:
    """What an orbit tends to.

    Attributes:
        launch: a place on it.
        returns: rows of states that stand for it: an equilibrium, or returns of any kind.
        points: those of them that the recorder was asked for.
        low, high, units: as in `Stretch`.
        lyapunov: the largest exponent, or NaN.
        pace: the steps from one return to the next.
        span: the time that `returns` cover.
        thorough: whether the returns are those of a thorough driver.
        cause: why it is undecided.
    """

    fate: Fate
    launch: Launch
    returns: Array
    points: Array
    low: Array
    high: Array
    units: Array
    period: float = math.nan
    lyapunov: float = math.nan
    pace: float = 0.0
    span: float = 0.0
    thorough: bool = False
    cause: str = ""

    @classmethod
    def none(cls, fate: Fate, launch: Launch, cause: str = "") -> "Limit":
        """An escape, or an orbit that stays undecided."""
        nothing = np.empty((0, len(launch.x)))
        return cls(fate, launch, nothing, nothing, launch.x, launch.x, np.ones(len(launch.x)), cause=cause)

    @property
    def is_attractor(self) -> bool:
        return self.fate not in (Fate.ESCAPE, Fate.UNDECIDED)

    def distances(self, flow: Flow, rows: Array) -> Array:
        """How far each of these states is from the nearest of the returns, in `units`."""
        gaps = np.zeros((len(rows), len(self.returns)))
        for place, unit in enumerate(self.units):
            gap = rows[:, place, None] - self.returns[:, place]
            if flow.angles[place]:
                gap -= 2 * np.pi * np.round(gap / (2 * np.pi))
            np.maximum(gaps, np.abs(gap) / unit, out=gaps)
        return np.asarray(gaps.min(axis=1))

    def holds(self, flow: Flow, rows: Array) -> bool:
        """Whether these returns lie on this attractor."""
        if not len(rows) or not len(self.returns):
            return False
        distances = self.distances(flow, rows[-tolerances.MIN_CLOUD_POINTS :])
        if self.fate == Fate.REST:
            return bool(distances.max() < tolerances.SAME_REST)
        if self.fate == Fate.CYCLE:
            return bool(distances.max() < tolerances.SAME_CYCLE)
        return bool(np.median(distances) < tolerances.SAME_CLOUD)

    def is_like(self, flow: Flow, other: "Limit") -> bool:
        """Whether two orbits have met the same fate."""
        if self is other or self.fate != other.fate or not self.is_attractor:
            return self.fate == other.fate
        return self.holds(flow, other.returns) and other.holds(flow, self.returns)


def failure(flow: Flow, status: Status, launch: Launch, value: float) -> Limit | None:
    """The end of an orbit that has escaped or cannot be followed; None if it can go on from `launch`."""
    if status == Status.ESCAPED or flow.has_escaped(launch.x, value):
        return Limit.none(Fate.ESCAPE, launch)
    if status in _CAUSES:
        return Limit.none(Fate.UNDECIDED, launch, _CAUSES[status])
    return None


@dataclass(frozen=True)
class Settler:
    """Finds the limits of orbits.

    Attributes:
        cloud_points: how many returns are wanted of chaos or a torus.
        duration: if given, an orbit is watched for just this long, in two stretches.
        thorough: whether to use the thorough driver from the start, and not only where returns have been missed.
        stretches: the returns in each stretch.
    """

    recorder: Recorder
    cloud_points: int
    cancellation: Cancellation
    duration: float | None = None
    thorough: bool = False
    stretches: tuple[int, ...] = tolerances.STRETCH_RETURNS

    def limit(self, launch: Launch, value: float, known: Sequence[Limit] = ()) -> Limit:
        """The limit of the orbit from `launch`. If that is a `known` cycle, torus or chaos, it ends early."""
        return _Orbit(self, value, known).follow(launch)


class _Orbit:
    def __init__(self, settler: Settler, value: float, known: Sequence[Limit]) -> None:
        self._settler = settler
        self._recorder = settler.recorder
        self._flow = settler.recorder.flow
        self._value = value
        self._known = [each for each in known if each.fate in (Fate.CYCLE, Fate.CHAOS, Fate.TORUS)]
        self._thorough = settler.thorough
        self._kicks = 0
        self._stretches = list(settler.stretches)
        self._earlier: Stretch | None = None

    def follow(self, launch: Launch) -> Limit:
        flow = self._flow
        duration = self._settler.duration
        self._start(launch)
        while self._stretches:
            self._settler.cancellation.check()
            stretch = self._record(self._stretches[0], duration and duration / 2)
            launch = flow.launch_at_end(self._driver, stretch.samples, self._value)
            self._is_restarted = False
            limit = failure(flow, stretch.status, launch, self._value) or self._examine(stretch, launch)
            if limit is not None:
                return limit
            if self._is_restarted:
                continue
            if stretch.status == Status.AT_REST or (duration and self._earlier):
                break
            self._earlier = stretch
            del self._stretches[0]
        return Limit.none(Fate.UNDECIDED, launch, UNSETTLED)

    def _start(self, launch: Launch) -> None:
        self._driver = self._recorder.driver(int(self._flow.has_tangents), self._thorough)
        self._flow.start(self._driver, launch, self._value, self._recorder.rows_per_step)
        self._driver.advance(steps=0)
        self._earlier = None
        self._is_restarted = True

    def _record(self, returns: int, duration: float | None) -> Stretch:
        before = self._log_length()
        stretch = self._recorder.record(self._driver, returns, duration)
        stretch.growth = self._log_length() - before
        return stretch

    def _log_length(self) -> float:
        """The logarithm of the tangent vector's length. In an autonomous flow it is measured against the velocity,
        which is a tangent vector too, so that it does not swing with the speed along a cycle."""
        flow = self._flow
        if not flow.has_tangents:
            return math.nan
        length = float(self._driver.growth[0])
        if flow.period is None and not flow.is_delayed:
            length -= math.log(math.hypot(*(self._driver.rates / flow.scale).tolist()) or 1.0)
        return length

    def _kick(self, launch: Launch) -> bool:
        """Disturb an orbit that lingers on something unstable, unless that has been tried often enough."""
        if self._kicks >= MAX_KICKS:
            return False
        self._kicks += 1
        self._start(self._flow.disturbed(launch, KICK, self._kicks, revives=True))
        return True

    def _examine(self, stretch: Stretch, launch: Launch) -> Limit | None:
        limit = self._as_rest(stretch, launch)
        if limit is not None or self._is_restarted:
            return limit
        if not self._thorough and self._recorder.has_missed_returns(stretch):
            self._thorough = True
            self._start(launch)
            return None
        if known := self._as_known_cycle(stretch):
            return known
        for part in stretch.late_parts():
            if count := part.returns_per_period():
                return self._as_cycle(part, launch, count)
        if self._earlier is None or len(self._earlier.returns.t) < tolerances.MIN_PERIODS:
            return None
        return self._as_irregular(self._earlier, stretch, launch)

    def _as_rest(self, stretch: Stretch, launch: Launch) -> Limit | None:
        flow = self._flow
        x = stretch.samples.x
        late = x[-max(2, len(x) // 3) :]
        if stretch.status == Status.AT_REST:
            late = x[-1:]
        if (
            flow.period is not None
            or (np.abs(late[:: len(late) // 8 + 1] - x[-1]) > 2 * NEAR_REST * stretch.sizes).any()
        ):
            return None
        rest = equilibrium_near(flow, launch.x, self._value)
        if rest is None:
            return None
        sizes = flow.sizes(rest)
        distances = (np.abs(x - rest) / sizes).max(axis=1)
        recent = distances[-len(late) :].max()
        if recent > NEAR_REST:
            return None
        spectrum = flow.spectrum(rest, self._value)
        if is_repelling(spectrum):
            if recent < NEAR_REST * KICK and not self._kick(launch):
                return Limit.none(Fate.UNDECIDED, launch, "it keeps returning to an unstable equilibrium")
            return None
        # Within a stretch a weak focus hardly shrinks, but it does from one stretch to the next.
        is_shrinking = self._earlier is not None and stretch.liveliness < CLOSING_IN * self._earlier.liveliness
        if recent < AT_REST or recent < CLOSING_IN * distances.max() or is_shrinking:
            row = flow.wrapped(rest)[None]
            return Limit(Fate.REST, Launch(rest), row, row, row[0], row[0], sizes, lyapunov=float(spectrum[0]))
        return None

    def _as_known_cycle(self, stretch: Stretch) -> Limit | None:
        """Beside a doubling, an orbit is close to a stable cycle long before its returns repeat."""
        for known in self._known:
            if known.fate != Fate.CYCLE or known.thorough != self._thorough or self._settler.duration:
                continue
            count = max(tolerances.LATE_RETURNS, tolerances.MIN_PERIODS * len(known.returns))
            late = stretch.returns.x[-count:]
            if len(late) == count and known.distances(self._flow, late).max() < tolerances.SAME_CYCLE:
                return known
        return None

    def _as_cycle(self, stretch: Stretch, launch: Launch, count: int) -> Limit | None:
        flow = self._flow
        returns = stretch.returns
        period = float(returns.t[-1] - returns.t[-1 - count])
        if forcing_period := flow.forcing_period(self._value):
            periods = round(period / forcing_period)
            if not periods or abs(period / forcing_period - periods) > tolerances.SAME_CYCLE:
                return None
            period = periods * forcing_period
        exponent = self._cycle_exponent(stretch, launch, period, count)
        if exponent > 0:
            self._kick(launch)
            return None
        last = Rows(returns.t[-count:], returns.x[-count:], returns.labels[-count:])
        return replace(self._limit(Fate.CYCLE, stretch, launch, last), period=period, lyapunov=exponent, span=period)

    def _cycle_exponent(self, stretch: Stretch, launch: Launch, period: float, count: int) -> float:
        """The largest exponent, which is positive if the cycle repels. An autonomous one has 0, along the flow."""
        flow = self._flow
        if not flow.has_tangents:
            return math.nan
        if flow.period is None and stretch.growth < tolerances.UNSTABLE_GROWTH:
            return 0.0
        exponent = None
        if flow.period is not None:
            exponent = floquet_exponent(flow, launch, self._value, period)
            if exponent is not None and 0 < exponent * period < tolerances.PERIODIC_GAP:
                return 0.0
        if exponent is not None:
            return exponent
        duration = period * math.ceil(tolerances.EXPONENT_RETURNS / count)
        growth = self._record(0, duration).growth
        if growth > tolerances.UNSTABLE_GROWTH or (growth < 0 and flow.period is not None):
            return growth / duration
        return 0.0

    def _as_irregular(self, earlier: Stretch, stretch: Stretch, launch: Launch) -> Limit | None:
        flow = self._flow
        settler = self._settler
        growth = earlier.growth + stretch.growth
        is_growing = min(earlier.growth, stretch.growth) > tolerances.STEADY_SHARE * abs(growth)
        for known in self._known:
            may_be_chaos = is_growing and growth > tolerances.UNSTABLE_GROWTH
            may_be_it = known.fate == Fate.TORUS or (known.fate == Fate.CHAOS and may_be_chaos)
            if may_be_it and known.thorough == self._thorough and known.holds(flow, stretch.returns.x):
                return known
        count = len(earlier.returns.t) + len(stretch.returns.t)
        is_last = settler.duration is not None or len(self._stretches) == 1
        if count < settler.cloud_points and not is_last:
            return None
        if not stretch.has_extent_of(earlier, tolerances.STATIONARY_CHANGE):
            return None
        if growth > tolerances.CHAOTIC_GROWTH and is_growing:
            fate = Fate.CHAOS
        elif self._is_torus(earlier, stretch):
            fate = Fate.TORUS
        else:
            return None
        parts = zip(vars(earlier.returns).values(), vars(stretch.returns).values(), strict=True)
        returns = Rows(*map(np.concatenate, parts))
        limit = self._limit(fate, stretch, launch, returns)
        kept = slice(-max(settler.cloud_points, tolerances.MAX_CLOUD_POINTS), None)
        if settler.duration:
            kept = slice(None)
        duration = earlier.duration + stretch.duration
        return replace(
            limit, returns=limit.returns[kept], points=limit.points[kept], lyapunov=growth / duration, span=duration
        )

    def _is_torus(self, earlier: Stretch, stretch: Stretch) -> bool:
        wanted = tolerances.MIN_CLOUD_POINTS if self._settler.duration else tolerances.TORUS_RETURNS
        if len(stretch.returns.t) < wanted or not abs(stretch.growth) < tolerances.NEUTRAL_GROWTH:
            return False
        before = np.ptp(self._flow.wrapped(earlier.returns.x), axis=0) / stretch.units
        after = np.ptp(self._flow.wrapped(stretch.returns.x), axis=0) / stretch.units
        if np.abs(after - before).max() > tolerances.TORUS_CHANGE * after.max():
            return False
        # The returns fill a curve. Those of an orbit that nears a doubled cycle gather in separate clusters.
        widest = np.sort(self._flow.wrapped(stretch.returns.x)[:, np.argmax(after)])
        gaps = np.sort(np.diff(widest))
        return bool(gaps[: int(tolerances.NARROW_GAPS * len(gaps))].sum() > tolerances.TORUS_FILLING * gaps.sum())

    def _limit(self, fate: Fate, stretch: Stretch, launch: Launch, returns: Rows) -> Limit:
        """A state that stays constant while others oscillate has no maxima, and shows as its value."""
        x = self._flow.wrapped(returns.x)
        points = x[self._recorder.are_points(returns, self._value, self._thorough)]
        place = self._recorder.place
        if place is not None and stretch.high[place] - stretch.low[place] < AT_REST * stretch.sizes[place]:
            points = x[-1:]
        pace = len(stretch.samples.t) / self._recorder.rows_per_step / len(stretch.returns.t)
        return Limit(
            fate, launch, x, points, stretch.low, stretch.high, stretch.units, pace=pace, thorough=self._thorough
        )
