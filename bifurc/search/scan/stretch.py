"""What the samples of a piece of an orbit show: its extremes, its peaks, and whether it repeats itself."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bifurc.arrays import Array, Mask
from bifurc.compiler.kernels import bounds_of
from bifurc.lazy import cached_property
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances import scan as tolerances
from bifurc.search.loops import Loop, on_circles
from bifurc.search.samples import STENCIL, integrals, interpolate, upward_passages


@dataclass(frozen=True, eq=False)
class Extent:
    """The least and the greatest value of each coordinate on an orbit. An angle counts by its cosine and its sine.

    Attributes:
        sizes: each coordinate's scale, plus its largest distance from its origin.
    """

    low: Array
    high: Array
    sizes: Array

    @classmethod
    def of(cls, problem: ContinuationProblem, x: Array) -> "Extent":
        """The extent of these rows of states."""
        n = x.shape[1]
        if problem.field.angles:
            x = on_circles(x, problem.field.relative == 0)
        bounds = bounds_of(np.ascontiguousarray(x))
        sizes = np.ones(x.shape[1])
        sizes[:n] = problem.scale + np.maximum(bounds[1, :n] - problem.origin, problem.origin - bounds[0, :n])
        return cls(bounds[0], bounds[1], sizes)

    @cached_property
    def swing(self) -> Array:
        return self.high - self.low

    @cached_property
    def liveliness(self) -> float:
        """The largest swing, in sizes."""
        return float((self.swing / self.sizes).max())

    def units(self, share: float = tolerances.NEAR_OUTLINE) -> Array:
        """How far each coordinate of another orbit may be from this one's, if they are to agree to this share."""
        floor = tolerances.NEAR_OUTLINE_FLOOR / tolerances.NEAR_OUTLINE * self.liveliness
        return share * (self.swing + floor * self.sizes) + tolerances.NOISE_FLOOR * self.sizes

    def agrees(self, other: "Extent", share: float = tolerances.NEAR_OUTLINE) -> bool:
        """Whether the other's extremes are these, to this share of each swing."""
        gaps = np.maximum(np.abs(self.low - other.low), np.abs(self.high - other.high))
        return bool((gaps <= self.units(share)).all())


class Summary(NamedTuple):
    """What is remembered of a stretch: its extent, and the time average of each coordinate."""

    extent: Extent
    mean: Array


class Stretch:
    """A piece of an orbit, sampled finely enough for cubic interpolation.

    Attributes:
        t, x: the rising times, and a row of states for each.
        forcing_period: 0 for an autonomous model.
        delayed: for a delay equation, the states one longest delay earlier. Two passages through one state need not
            have the same future, so these have to return too.
    """

    def __init__(
        self, problem: ContinuationProblem, t: Array, x: Array, forcing_period: float, delayed: Array | None = None
    ) -> None:
        self.problem = problem
        self.t = t
        self.x = x
        self.forcing_period = forcing_period
        self.delayed = delayed
        self._least_peak = -np.inf
        self.angles: Mask = problem.field.relative == 0

    @property
    def duration(self) -> float:
        return float(self.t[-1] - self.t[0])

    @cached_property
    def extent(self) -> Extent:
        return Extent.of(self.problem, self.x)

    @cached_property
    def coordinates(self) -> Array:
        """The rows of x with each angle on its circle, as `Extent` has them."""
        if not self.problem.field.angles:
            return self.x
        return on_circles(self.x, self.angles)

    @cached_property
    def _integrals(self) -> Array:
        return integrals(self.t, self.coordinates)

    @property
    def mean(self) -> Array:
        """The time average of each coordinate."""
        return self._integrals[0] / self.duration

    def last(self, duration: float) -> "Stretch":
        """The samples that cover this much time at the end."""
        first = max(0, min(int(self.t.searchsorted(self.t[-1] - duration)) - 1, len(self.t) - len(STENCIL)))
        delayed = None if self.delayed is None else self.delayed[first:]
        return Stretch(self.problem, self.t[first:], self.x[first:], self.forcing_period, delayed)

    @property
    def summary(self) -> Summary:
        return Summary(self.extent, self.mean)

    def is_stationary(self, earlier: Summary, share: float) -> bool:
        """Whether the extremes and the means are those of an earlier stretch, to this share of each swing."""
        allowed = share * self.extent.swing + tolerances.NOISE_FLOOR * self.extent.sizes
        # The highest of many irregular peaks varies far more than their mean, so the extremes get more room.
        return bool((np.abs(self.mean - earlier.mean) <= allowed).all()) and self.extent.agrees(
            earlier.extent, 2 * share
        )

    @cached_property
    def spiking_coordinate(self) -> Array:
        """The samples of the coordinate that oscillates most."""
        travel = self._integrals[1]
        return self.coordinates[:, int(np.argmax(travel / self.extent.units()))].copy()

    @cached_property
    def spike_times(self) -> Array:
        """The times of its prominent peaks."""
        rows = peak_rows(self.spiking_coordinate, tolerances.PEAK_PROMINENCE)
        return self.t[rows[self.spiking_coordinate[rows] > self._least_peak]]

    @property
    def filling_time(self) -> float:
        """A time in which the orbit shows its whole extent. For a torus that is far less than its exponents need."""
        time = self.duration / 4
        shortest = tolerances.MIN_FILLING_PEAKS * self.duration / max(len(self.spike_times), 1)
        while time / 2 > shortest and self.extent.agrees(self.last(time / 4).extent):
            time /= 2
        return time

    def spikes_in(self, period: float) -> int:
        """The number of spikes in the last period that begins in the middle of a pause."""
        times = self.spike_times
        if len(times) < 2:
            return len(times)
        start = times[-1] - period
        spacing = np.diff(times[times > start - period / 2]).min(initial=period)
        return int(np.count_nonzero(times > start + spacing / 2))

    def spiking_pattern(self, period: float) -> tuple[int, bool]:
        """A cycle's spikes in a period, and whether it bursts. Small oscillations in its pauses do not count."""
        spikes = self.spikes_in(period)
        if spikes > tolerances.MIN_TALL_SPIKES and not self.is_bursting:
            tall = Stretch(self.problem, self.t, self.x, self.forcing_period)
            values = self.spiking_coordinate
            tall._least_peak = values.min() + tolerances.TALL_PEAK * np.ptp(values)
            small = np.interp(self.spike_times, self.t, values) < values.min() + tolerances.SMALL_PEAK * np.ptp(values)
            has_two_sorts = small.sum() + len(tall.spike_times) == len(small)
            if has_two_sorts and tall.is_bursting and tall.spikes_in(period) >= tolerances.MIN_TALL_SPIKES:
                return tall.spikes_in(period), True
        return spikes, spikes > 1 and self.is_bursting

    @cached_property
    def is_bursting(self) -> bool:
        """Whether groups of spikes alternate with quiet phases. An autonomous orbit in a plane has no room for that."""
        field = self.problem.field
        is_planar = field.n <= 2 and not (field.forced or field.delayed or field.angles)
        intervals = np.diff(self.spike_times)
        if is_planar or len(intervals) < 3:
            return False
        pauses = intervals > tolerances.QUIET_PHASE * np.quantile(intervals, 0.25)
        if not intervals[pauses].sum() > tolerances.PEAK_PROMINENCE * intervals.sum():
            return False
        if intervals.max() > tolerances.QUIET_PHASE * np.quantile(intervals, 0.6):
            return True
        # Peaks in pairs are a doublet only if the orbit is quieter between the pairs. A wave with a notch is not.
        path = np.cumsum(np.abs(np.diff(self.spiking_coordinate, prepend=0.0)))
        speeds = np.diff(np.interp(self.spike_times, self.t, path)) / intervals
        return bool(speeds[~pauses].mean() > 2 * speeds[pauses].mean())

    def period(self) -> float | None:
        """The least period with which the whole stretch repeats itself, if it holds two of them.

        The candidates are the times between the last return to a section and the earlier ones. The period must cover
        the whole swing, and every return must recur after it: a chaotic orbit nearly closes now and then.
        """
        extent = self.extent
        rows = self.coordinates
        units = tolerances.PERIODIC_GAP * extent.swing + tolerances.NOISE_FLOOR * extent.sizes
        if self.delayed is not None:
            rows = np.hstack([rows, on_circles(self.delayed, self.angles)])
            units = np.tile(units, 2)
        times = self._return_times(rows, units)
        if len(times) < 3:
            return None
        returns = interpolate(self.t, rows, times) / units
        gaps = np.abs(returns[:-1] - returns[-1]).max(axis=1)
        lags = times[-1] - times[:-1]
        candidates = np.flatnonzero((gaps < 1) & (lags <= self.duration / 2))
        least_gap = np.inf
        while len(candidates):
            # The spikes next to the right one return almost as well, so take the best of those at about this lag.
            about = candidates[lags[candidates] < 1.5 * lags[candidates[-1]]]
            period = float(lags[about[np.argmin(gaps[about])]])
            if _recurs(times, returns, period):
                if gaps[about].min() > least_gap:  # several rounds of a drifting orbit cover it, and close less well
                    return None
                if self.is_covered_by(self.last(period).extent) and self._repeats_throughout(period, units):
                    return period
                least_gap = gaps[about].min()
            candidates = candidates[: -len(about)]
        return None

    def _repeats_throughout(self, period: float, units: Array) -> bool:
        """Whether the last round is like the one before it away from the section too, where orbits may be closest.

        The spikes of a burst are exempt, since the steps' errors shift them by more than their width.
        """
        times = self.t[-1] - period * np.linspace(0, 1, tolerances.COMPARED_TIMES)
        now, before = (interpolate(self.t, self.coordinates, each) for each in (times, times - period))
        gaps = (np.abs(now - before) / units[: now.shape[1]]).max(axis=1)
        return bool(np.mean(gaps < tolerances.GAP_GROWTH) >= tolerances.REPEATING_RETURNS) or self.is_bursting

    def is_covered_by(self, extent: Extent) -> bool:
        """Whether a part of the stretch with this extent has nearly all of each swing."""
        wanted = tolerances.COVERED_SWING * self.extent.swing - tolerances.NOISE_FLOOR * self.extent.sizes
        return bool((extent.swing >= wanted).all())

    def loop(self, period: float) -> Loop:
        """The last round of this period. A forced one begins with a period of the forcing."""
        end = self.t[-1]
        forcing_periods = 0
        if self.forcing_period:
            end = np.floor(end / self.forcing_period) * self.forcing_period
            forcing_periods = round(period / self.forcing_period)
        margin = tolerances.SCAN_RTOL * period
        inner = self.t[self.t.searchsorted(end - period + margin, "right") : self.t.searchsorted(end - margin)]
        times = np.concatenate([[end - period], inner, [end]])
        return Loop(times - times[0], interpolate(self.t, self.x, times), forcing_periods)

    def stroboscopic_times(self) -> Array:
        """The times at which a period of the forcing begins."""
        first = np.ceil(self.t[0] / self.forcing_period)
        return np.arange(first, np.floor(self.t[-1] / self.forcing_period) + 1) * self.forcing_period

    def _return_times(self, rows: Array, units: Array) -> Array:
        """The times of the passages through a Poincaré section, or the stroboscopic times.

        The section is the plane normal to the orbit `rows`, in these units, where that is fastest in its last eighth.
        """
        if self.forcing_period:
            return self.stroboscopic_times()
        t = self.t
        late = len(t) - max(3, len(t) // 8)
        speeds = np.abs(rows[late + 1 :] - rows[late - 1 : -2]) @ (1 / units) / (t[late + 1 :] - t[late - 1 : -2])
        base = late + int(np.argmax(speeds))
        height = rows @ ((rows[base + 1] - rows[base - 1]) / units / units)
        height -= height[base]
        below, times = upward_passages(t, height[:base])
        slopes = (height[below + 1] - height[below]) / (t[below + 1] - t[below])
        for _ in range(3):  # the chord method, on the cubic
            times = np.clip(times - interpolate(t, height[:, None], times)[:, 0] / slopes, t[below], t[below + 1])
        return np.append(times, t[base])


def _recurs(times: Array, returns: Array, period: float) -> bool:
    """Whether nearly every scaled return is within 2 of the one that is nearest in time to a period earlier."""
    later = np.flatnonzero(times - period >= times[0])
    wanted = times[later] - period
    after = np.clip(np.searchsorted(times, wanted), 1, len(times) - 1)
    earlier = after - (wanted - times[after - 1] < times[after] - wanted)
    gaps = np.abs(returns[later] - returns[earlier]).max(axis=1)
    return len(later) > 1 and bool(np.mean(gaps < 2) >= tolerances.REPEATING_RETURNS)


def peak_rows(values: Array, prominence: float = 0.0) -> Array:
    """The rows of the local maxima that rise above the minimum before them by this share of the swing."""
    rising = values[1:] > values[:-1]
    turns = 1 + np.flatnonzero(rising[:-1] != rising[1:])
    rises = np.diff(values[turns], prepend=values[0])
    return turns[rises > prominence * np.ptp(values)]


def peak_values(t: Array, values: Array, rows: Array) -> Array:
    """The maxima at these rows, each as the top of the parabola through its sample and the two beside it."""
    before = (values[rows] - values[rows - 1]) / (t[rows] - t[rows - 1])
    after = (values[rows + 1] - values[rows]) / (t[rows + 1] - t[rows])
    curvature = (after - before) / (t[rows + 1] - t[rows - 1])
    slope = before + curvature * (t[rows] - t[rows - 1])
    return values[rows] - slope**2 / (4 * curvature)
