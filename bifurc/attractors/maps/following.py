"""Follow a map's attractor as a parameter rises, and again as it falls. `attractors.following` has the method."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from bifurc.arguments import Progress
from bifurc.arrays import Array
from bifurc.attractors.maps.iterated import IteratedMap, as_limit, iterations_in
from bifurc.attractors.settling import Limit
from bifurc.integrate.maps.iteration import Ending, Iteration, MapOrbit
from bifurc.integrate.maps.limits import MapLimit, limit_of
from bifurc.problem.tolerances import iteration as tolerances
from bifurc.workers.threads import Cancellation, Team

VALUES_PER_TASK = 8


@dataclass(frozen=True)
class Selection:
    """Which iterates an orbit diagram shows; by default, all.

    Attributes:
        place: a state whose local maxima are wanted.
        level: a map whose first state has the next value g. The first iterates at which g ≥ 0 are wanted.
    """

    place: int | None = None
    level: Iteration | None = None

    @classmethod
    def on_section(cls, iterated: IteratedMap, function: Any) -> "Selection":
        carrier = iterated.model.with_values({})
        carrier.equations[carrier.states[0]] = function
        return cls(level=Iteration(carrier, iterated.free, timed=True))

    def points(self, iterated: IteratedMap, limit: MapLimit, value: float, count: int) -> Array:
        """Those of a cycle, or up to `count` of chaos or a torus. A fixed point always shows."""
        if (self.place is None and self.level is None) or len(limit.points) < 2:
            return limit.points if limit.cycle else limit.points[:count]
        if limit.cycle:
            rows = np.vstack([limit.points[-1:], limit.points, limit.points[:1]])
        else:
            rows = iterated.wrapped(limit.orbit(iterated, [value]).record(tolerances.IRREGULAR_STRETCH))
        if self.level is not None:
            is_beyond = self.level.images(rows, [value])[:, 0] >= 0
            chosen = is_beyond[1:-1] & ~is_beyond[:-2]
        else:
            x = rows[:, self.place]
            chosen = (x[1:-1] > x[:-2]) & (x[1:-1] >= x[2:])
        return rows[1:-1][chosen][: None if limit.cycle else count]


def map_limits_along(
    iterated: IteratedMap,
    selection: Selection,
    values: Array,
    transient: float | None,
    time: float | None,
    team: Team,
    progress: Progress,
) -> Iterator[tuple[Limit, Limit]]:
    """Yield, for each of the rising values, the limit on the way up and on the way down: one object if they agree."""
    (name,) = iterated.free
    discarded = iterations_in(transient, "The transient") or tolerances.CARRIED_ITERATIONS
    watched = iterations_in(time, "The time")
    stretches: tuple[int, ...] = tolerances.STRETCHES
    if watched is not None:
        stretches = (min(watched, max(stretches)),)
        discarded += watched - stretches[0]
    progress(f"Carrying an orbit up and down the range of {name}")
    rising, falling = team.map(
        lambda order: list(_carried(iterated, order, discarded, team.cancellation)), [values, values[::-1]]
    )
    count = int(np.clip(tolerances.DIAGRAM_POINTS // len(values), *tolerances.POINTS_AT_A_VALUE))

    def patient(limit: MapLimit, value: float) -> MapLimit:
        """In a periodic window, a chaotic transient would pass for hysteresis."""
        if limit.kind != "chaos" or watched is not None:
            return limit
        orbit = limit.orbit(iterated, [value])
        orbit.skip(tolerances.LONG_TRANSIENT // iterated.n)
        return limit_of(iterated, orbit.x, [value])

    def both(index: int) -> tuple[Limit, Limit]:
        team.cancellation.check()
        value = values[index]
        up = down = limit_of(iterated, rising[index], [value], stretches=stretches)
        arrival = falling[-1 - index]
        if not (up.cycle and iterated.distances(arrival[None], up.points, up.sizes)[0] < tolerances.SAME_POINT):
            down = limit_of(iterated, arrival, [value], stretches=stretches)
        if up.kind != down.kind:
            up, down = patient(up, value), patient(down, value)
        first = as_limit(up, selection.points(iterated, up, value, count))
        if up.is_like(iterated, down):
            return first, first
        return first, as_limit(down, selection.points(iterated, down, value, count))

    tasks = [range(len(values))[first : first + VALUES_PER_TASK] for first in range(0, len(values), VALUES_PER_TASK)]
    for task, pairs in zip(tasks, team.map(lambda task: [*map(both, task)], tasks), strict=True):
        yield from pairs
        progress(f"{task.stop:,} of {len(values):,} values of {name}")


def _carried(iterated: IteratedMap, values: Array, count: int, cancellation: Cancellation) -> Iterator[Array]:
    """Yield where the orbit is after `count` iterations at each value. A lost one begins again at the initial state."""
    x = None
    for index, value in enumerate(values.tolist()):
        initial = iterated.disturbed(iterated.initial_at([value]), index)
        for start in [initial] if x is None else [iterated.disturbed(x, index), initial]:
            x = arrival(MapOrbit(iterated, start, [value]), count, cancellation)
            if x is not None:
                break
        yield initial if x is None else x


def arrival(orbit: MapOrbit, count: int, cancellation: Cancellation) -> Array | None:
    """The state after so many iterations; None if the orbit is lost."""
    chunk = tolerances.MAX_STRETCH_VALUES // (orbit.iteration.n * max(1, len(orbit.vectors)))
    while count > 0 and orbit.ending == Ending.GOING:
        cancellation.check()
        count -= orbit.skip(min(count, chunk))
    return orbit.x if orbit.ending == Ending.GOING else None
