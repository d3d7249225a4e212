"""Follow an attractor as a parameter rises, and again as it falls.

First one orbit is carried across the range in each direction, as in an experiment in which the parameter is turned
slowly. Then, at each value on its own, the two orbits go on from where they were until they have settled.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bifurc.arguments import Progress
from bifurc.arrays import Array
from bifurc.attractors.flow import Flow
from bifurc.attractors.returns import Recorder
from bifurc.attractors.settling import Limit, Settler, failure
from bifurc.integrate.driver import Status
from bifurc.problem.tolerances import attractors as tolerances
from bifurc.search.scan.outcome import Fate, Launch
from bifurc.workers.threads import Cancellation, Team

VALUES_PER_TASK = 8


@dataclass(frozen=True, eq=False)
class Arrival:
    """Where the carried orbit is after its time at one value, and its latest returns."""

    launch: Launch
    returns: Array

    def is_on(self, flow: Flow, limit: Limit) -> bool:
        """Whether these returns show that the orbit is on an attractor, so that it need not be followed further."""
        late = self.returns[len(self.returns) // 2 :]
        if limit.fate == Fate.REST or limit.thorough or len(late) < tolerances.MIN_PERIODS:
            return False
        if limit.fate != Fate.CYCLE:
            # A cycle may lie close to a chaotic attractor without being part of it.
            gaps = np.abs(flow.wrapped(self.returns[:-1] - self.returns[-1]) / limit.units).max(axis=1)
            if gaps.min() < tolerances.SAME_CYCLE:
                return False
        return limit.holds(flow, late)


def limits_along(
    recorder: Recorder, values: Array, transient: float | None, time: float | None, team: Team, progress: Progress
) -> Iterator[tuple[Limit, Limit]]:
    """Yield, for each of the rising values, the limit on the way up and on the way down: one object if they agree."""
    flow = recorder.flow
    name = flow.problem.field.free[0]
    progress(f"Carrying an orbit up and down the range of {name}")
    rising, falling = team.map(
        lambda order: list(carried(recorder, order, transient, team.cancellation)), [values, values[::-1]]
    )
    points = np.clip(tolerances.DIAGRAM_POINTS // len(values), tolerances.MIN_CLOUD_POINTS, tolerances.MAX_CLOUD_POINTS)
    settler = Settler(recorder, int(points), team.cancellation, time)
    if len(values) > tolerances.DENSE_VALUES:
        settler = replace(settler, stretches=tolerances.STRETCH_RETURNS[: tolerances.DENSE_STRETCHES])
    patient = replace(settler, cloud_points=tolerances.MAX_CLOUD_POINTS)

    def settled(start: Arrival | Limit, value: float, known: list[Limit]) -> Limit:
        if isinstance(start, Limit):
            return start
        if known and time is None and start.is_on(flow, known[0]):
            return known[0]
        return settler.limit(start.launch, value, known)

    def both(index: int) -> tuple[Limit, Limit]:
        up = settled(rising[index], values[index], [])
        down = settled(falling[-1 - index], values[index], [up])
        if time is None and {up.fate, down.fate} == {Fate.CHAOS, Fate.CYCLE}:
            # In a periodic window, a chaotic transient would pass for hysteresis.
            if up.fate == Fate.CHAOS:
                up = patient.limit(up.launch, values[index])
            else:
                down = patient.limit(down.launch, values[index])
        if up.is_like(flow, down):
            return up, up
        return up, down

    tasks = [range(len(values))[first : first + VALUES_PER_TASK] for first in range(0, len(values), VALUES_PER_TASK)]
    for task, pairs in zip(tasks, team.map(lambda task: [*map(both, task)], tasks), strict=True):
        yield from pairs
        progress(f"{task.stop:,} of {len(values):,} values of {name}")


def carried(
    recorder: Recorder, values: Array, transient: float | None, cancellation: Cancellation
) -> Iterator[Arrival | Limit]:
    """Yield where the orbit is after a while at each value in turn. One that is lost begins again at the next."""
    flow = recorder.flow
    driver = recorder.driver()
    share = tolerances.PASS_RETURNS // len(values)
    returns = int(np.clip(share, tolerances.MIN_CARRIED_RETURNS, tolerances.MAX_CARRIED_RETURNS))
    rows_per_step = recorder.rows_per_step if flow.is_delayed else 0
    launch = None
    for index, value in enumerate(values.tolist()):
        launch = flow.disturbed(launch or flow.first_launch(value), tolerances.CARRIED_NOISE, index)
        flow.start(driver, launch, value, rows_per_step)
        end = None if transient is None else driver.t + transient
        while True:
            cancellation.check()
            if end is None:
                status = driver.advance(steps=returns * tolerances.CARRIED_STEPS_PER_RETURN, crossings=returns)
            else:
                status = driver.advance(end, steps=tolerances.MAX_BLOCK_STEPS)
            latest = driver.take_crossings().x[-tolerances.LATE_RETURNS :].copy()
            launch = flow.launch_at_end(driver, driver.take_samples(), value)
            if end is None or status != Status.PAUSED:
                break
        if lost := failure(flow, status, launch, value):
            launch = None
            yield lost
        else:
            yield Arrival(launch, latest)
