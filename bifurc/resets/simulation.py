"""Follow an orbit of a model with events until it has settled, and record its firings."""

import math
from dataclasses import dataclass, field

import numpy as np

from bifurc.arrays import Array
from bifurc.attractors.flow import Flow
from bifurc.attractors.returns import Recorder
from bifurc.attractors.settling import UNSETTLED, Limit, Settler, failure
from bifurc.integrate.driver import Driver, Rows, Status
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances import resets as tolerances
from bifurc.problem.tolerances.attractors import MIN_CLOUD_POINTS, NARROW_GAPS, TORUS_FILLING
from bifurc.resets.clearance import Clearance
from bifurc.resets.firing import Firing, firings_of, last_period, repeat_count, stretching
from bifurc.resets.legs import LegIntegrator
from bifurc.resets.system import HybridSystem
from bifurc.search.scan.outcome import Description, Fate, Launch, Outcome
from bifurc.search.scan.stretch import Extent
from bifurc.workers.threads import Cancellation

WORK_PER_STRETCH = 0.5
WORK_PER_FIRING = 0.03
EFFORT_PER_WORK = 1e6


@dataclass(frozen=True, eq=False)
class Settled:
    """What an orbit has settled on.

    Attributes:
        limit: its fate, its extent and a place on it.
        firings: those of one period of a cycle, or the latest of anything else.
    """

    limit: Limit
    firings: list[Firing] = field(default_factory=list)

    def is_like(self, other: "Settled") -> bool:
        """Whether two orbits have met the same fate, as far as their extents, periods and last firings tell."""
        first = self.limit
        second = other.limit
        if first.fate != second.fate or not first.is_attractor:
            return first.fate == second.fate
        share = tolerances.SAME_CLOUD if first.fate in (Fate.CHAOS, Fate.TORUS) else tolerances.SAME_LIMIT
        gaps = np.maximum(np.abs(first.low - second.low), np.abs(first.high - second.high))
        if np.any(gaps > share * first.units):
            return False
        if first.fate != Fate.CYCLE:
            return True
        if len(self.firings) != len(other.firings) or abs(first.period - second.period) > share * first.period:
            return False
        return bool(np.all(np.abs(first.returns.mean(axis=0) - second.returns.mean(axis=0)) <= share * first.units))


class Simulator:
    """The compiled equations of a model with events, which all slices of a search share.

    An orbit that keeps firing is judged by its firings. Any other is left to `attractors.settling`.

    Args:
        problem: with all the free parameters.

    Attributes:
        work: what the orbits have cost so far, in about milliseconds.
        first_firings: those with which the latest orbit began.
    """

    def __init__(self, problem: ContinuationProblem) -> None:
        self.hybrid = HybridSystem(problem)
        self.clearance = Clearance(self.hybrid)
        self.integrator = LegIntegrator(self.hybrid)
        self.work = 0.0
        self.first_firings: list[Firing] = []
        self._longest_step = tolerances.LONGEST_STEP / problem.rate
        ranges = zip(problem.box.low.tolist(), problem.box.high.tolist(), strict=True)
        self._flow = Flow(problem.field.model, dict(zip(problem.field.free, ranges, strict=True)))
        self._recorder = Recorder.default(self._flow)
        angles = np.flatnonzero(self.hybrid.turns).tolist()
        self._driver = Driver(self.hybrid.dynamics, tolerances.ORBIT_RTOL, self.hybrid.scale, angles=angles)

    def flow_on(self, problem: ContinuationProblem) -> Flow:
        """The model on a slice."""
        return self._flow.along(int(problem.active[0]), problem.values)

    def settle(self, flow: Flow, value: float, launch: Launch, known: list[Settled]) -> Settled:
        """Follow an orbit on a slice. It ends early on a `known` chaotic attractor or torus."""
        parameters = flow.parameters(value)
        driver = self._start(launch, parameters, rows_per_step=1)
        clouds = [each for each in known if each.limit.fate in (Fate.CHAOS, Fate.TORUS)]
        for count in tolerances.STRETCH_FIRINGS:
            effort = driver.work.effort
            status = driver.advance(steps=count * tolerances.STEPS_PER_FIRING, crossings=count)
            crossings = driver.take_crossings()
            samples = driver.take_samples()
            self.work += WORK_PER_STRETCH + WORK_PER_FIRING * len(crossings.t)
            self.work += (driver.work.effort - effort) / EFFORT_PER_WORK
            y = driver.x
            launch = Launch(y[: self.hybrid.n], y[-1] % 1 if self.hybrid.forced else 0.0)
            firings = firings_of(self.hybrid, crossings, parameters)
            if count == tolerances.STRETCH_FIRINGS[0]:
                self.first_firings = firings
            if failed := failure(flow, status, launch, value):
                return Settled(failed)
            if self._walls_passed(y, parameters, tolerances.AT_THRESHOLD).size:
                return Settled(Limit.none(Fate.UNDECIDED, launch, "it came to stick to a threshold"))
            if status == Status.AT_REST or len(crossings.t) < count // 2:
                return self._without_firing(flow, value, launch)
            if repeats := repeat_count(self.hybrid, firings, len(firings), tolerances.EXACT_RETURN):
                return self._described(flow, Fate.CYCLE, launch, samples, *last_period(firings, repeats))
            if count < tolerances.CLOUD_FIRINGS:
                continue
            for cloud in clouds:
                if cloud.is_like(self._described(flow, cloud.limit.fate, launch, samples, firings)):
                    return cloud
            if count > tolerances.CLOUD_FIRINGS:
                fate, exponent = self._irregular_fate(firings, parameters)
                if fate != Fate.UNDECIDED:
                    return self._described(flow, fate, launch, samples, firings, lyapunov=exponent)
        return self._described(flow, Fate.UNDECIDED, launch, samples, firings)

    def _start(self, launch: Launch, parameters: Array, rows_per_step: int) -> Driver:
        hybrid = self.hybrid
        period = hybrid.forcing_period(parameters)
        self._driver.start(
            np.append(launch.x, launch.phase) if hybrid.forced else launch.x,
            parameters,
            launch.phase * period,
            longest_step=period / tolerances.STEPS_PER_FORCING_PERIOD or self._longest_step,
            rows_per_step=rows_per_step,
            divides_longest=True,
        )
        return self._driver

    def _without_firing(self, flow: Flow, value: float, launch: Launch) -> Settled:
        """The limit of an orbit that fires seldom or never."""
        self._recorder.flow = flow
        settler = Settler(self._recorder, MIN_CLOUD_POINTS, Cancellation(), stretches=tolerances.STRETCH_RETURNS)
        limit = settler.limit(launch, value)
        driver = self._recorder.driver(int(flow.has_tangents), limit.thorough)
        self.work += 4 * WORK_PER_STRETCH + driver.work.effort / EFFORT_PER_WORK
        parameters = flow.parameters(value)
        if limit.fate == Fate.REST and self.clearance.at_rest(limit.launch.x, parameters) < 0:
            return Settled(Limit.none(Fate.UNDECIDED, launch, "it came to rest beyond a threshold"))
        if limit.fate != Fate.CYCLE:
            return Settled(limit)
        driver = self._start(limit.launch, parameters, rows_per_step=0)
        driver.advance(driver.t + 3.5 * limit.period, steps=tolerances.MAX_LEG_STEPS * tolerances.MAX_FIRINGS)
        firings = firings_of(self.hybrid, driver.take_crossings(), parameters)
        repeats = repeat_count(self.hybrid, firings, len(firings), tolerances.SAME_LIMIT)
        return Settled(limit, firings[len(firings) - repeats :])

    def samples(self, limit: Limit, parameters: Array) -> Rows:
        """One period of a cycle."""
        driver = self._start(limit.launch, parameters, tolerances.SAMPLES_PER_STEP)
        driver.advance(driver.t + limit.period, steps=tolerances.MAX_LEG_STEPS)
        return driver.take_samples()

    def _irregular_fate(self, firings: list[Firing], parameters: Array) -> tuple[Fate, float]:
        """Chaos if a perturbation grows in both halves of the firings, and a torus if it keeps its size in both."""
        integrator = self.integrator.coarser
        effort = integrator.effort
        logs = stretching(integrator, firings, parameters)
        self.work += 4 * WORK_PER_FIRING * len(firings) + (integrator.effort - effort) / EFFORT_PER_WORK
        if logs is None:
            return Fate.UNDECIDED, math.nan
        skipped = len(logs) // 10  # while the perturbation finds its direction
        halves = np.array([part.sum() for part in np.array_split(logs[skipped:], 2)])
        exponent = float(halves.sum() / (firings[-1].t - firings[skipped].t))
        if halves.min() > tolerances.CHAOTIC_GROWTH:
            return Fate.CHAOS, exponent
        returns = repeat_count(self.hybrid, firings, tolerances.MAX_UNSETTLED_FIRINGS, tolerances.TORUS_RETURN)
        if np.abs(halves).max() < tolerances.NEUTRAL_GROWTH and not returns and self._fill_a_curve(firings):
            return Fate.TORUS, exponent
        return Fate.UNDECIDED, exponent

    def _fill_a_curve(self, firings: list[Firing]) -> bool:
        """Whether the firings spread evenly. Those at the end of a cascade gather in ever finer clusters."""
        hybrid = self.hybrid
        y = hybrid.difference(np.array([each.before for each in firings]), hybrid.origin) / hybrid.scale
        gaps = np.sort(np.diff(np.sort(y[:, np.argmax(np.ptp(y, axis=0))])))
        return bool(gaps[: int(NARROW_GAPS * len(gaps))].sum() > TORUS_FILLING * gaps.sum())

    def _described(
        self,
        flow: Flow,
        fate: Fate,
        launch: Launch,
        samples: Rows,
        firings: list[Firing],
        period: float = math.nan,
        lyapunov: float = math.nan,
    ) -> Settled:
        """A limit from the samples of its last period, or from all if it has none."""
        n = self.hybrid.n
        returns = flow.wrapped(np.array([each.before[:n] for each in firings]))
        x = np.vstack([flow.wrapped(samples.x[~(samples.t < samples.t[-1] - period), :n]), returns])
        low = x.min(axis=0)
        high = x.max(axis=0)
        units = high - low + tolerances.SCALE_SHARE * flow.sizes(high)
        return Settled(
            Limit(fate, launch, returns, returns, low, high, units, period, lyapunov, cause=UNSETTLED), firings
        )

    def outside_walls(self, x: Array, parameters: Array) -> Array | None:
        """A state from which to start at phase 0: x, after the resets of the walls that it is beyond. None if it stays
        beyond one."""
        hybrid = self.hybrid
        y = np.append(x, np.zeros(hybrid.size - hybrid.n))
        for _ in range(1 + len(hybrid.levels)):
            beyond = self._walls_passed(y, parameters, 0.0)
            if not len(beyond):
                return y[: hybrid.n] if np.isfinite(y).all() else None
            y = hybrid.reset(int(beyond[0]), y, parameters)
        return None

    def _walls_passed(self, y: Array, parameters: Array, distance: float) -> Array:
        """The events whose walls a state is beyond, by more than this scaled distance."""
        return np.flatnonzero(self.hybrid.walls & (self.hybrid.heights(y, parameters) > distance))

    def outcome(self, flow: Flow, settled: Settled) -> Outcome:
        """A limit with its description. Its launch has all the model's states."""
        limit = settled.limit
        firings = settled.firings
        extent = Extent(limit.low, limit.high, flow.sizes(limit.high))
        peaks = np.array([np.maximum(each.before, each.after)[: self.hybrid.n] for each in firings])
        period = None if math.isnan(limit.period) else limit.period
        times = _times_of_commonest(firings)
        spikes = None if period is None else max(len(times), 1)
        description = Description(limit.low, limit.high, spikes, _is_bursting(times, period), list(peaks.T.copy()))
        lyapunov = None if math.isnan(limit.lyapunov) else limit.lyapunov
        return Outcome(limit.fate, extent, limit.launch, period, lyapunov=lyapunov, description=description)


def _times_of_commonest(firings: list[Firing]) -> Array:
    """The times of the event that fires most often."""
    if not firings:
        return np.empty(0)
    commonest = np.bincount([event for each in firings for event in each.events]).argmax()
    return np.array([each.t for each in firings if commonest in each.events])


def _is_bursting(times: Array, period: float | None) -> bool:
    """Whether groups of firings alternate with pauses."""
    if len(times) < 2:
        return False
    intervals = np.diff(times if period is None else np.append(times, times[0] + period))
    return bool(intervals.max() > tolerances.BURST_PAUSE * np.quantile(intervals, 0.5, method="lower"))
