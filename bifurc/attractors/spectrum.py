"""Lyapunov exponents as the mean growth rates of tangent vectors that are kept orthonormal."""

from dataclasses import dataclass

import numpy as np

from bifurc.arguments import Progress
from bifurc.arrays import Array
from bifurc.attractors.flow import Flow
from bifurc.attractors.settling import Limit, failure
from bifurc.errors import ComputationError
from bifurc.integrate.driver import Driver, Status
from bifurc.problem.tolerances import attractors as tolerances
from bifurc.problem.tolerances.scan import START_NOISE
from bifurc.search.scan.outcome import Launch
from bifurc.workers.threads import Team


@dataclass(frozen=True, eq=False)
class Blocks:
    """Pieces of orbits, by orbit and then in the order of time: each one's duration, and each vector's growth in it."""

    durations: Array
    growths: Array

    @property
    def exponents(self) -> Array:
        """λ = Σ g / Σ T over the blocks."""
        return np.asarray(self.growths.sum(axis=(0, 1)) / self.durations.sum())

    @property
    def errors(self) -> Array:
        """The standard error of that ratio, from the residuals g − λT, plus what the steps cause."""
        residuals = self.growths - self.durations[..., None] * self.exponents
        count = self.durations.size
        statistical = np.sqrt((residuals**2).sum(axis=(0, 1)) * count / (count - 1)) / self.durations.sum()
        return np.asarray(statistical + tolerances.INTEGRATION_ERROR * np.abs(self.exponents).max())

    @property
    def is_drifting(self) -> bool:
        """Whether the early blocks disagree with the late ones."""
        half = self.durations.shape[1] // 2
        early = Blocks(self.durations[:, :half], self.growths[:, :half])
        late = Blocks(self.durations[:, half:], self.growths[:, half:])
        allowed = tolerances.DRIFT_ERRORS * np.hypot(early.errors, late.errors)
        return bool((np.abs(early.exponents - late.exponents) > allowed).any())


def blocks_on(
    flow: Flow, limit: Limit, count: int, time: float | None, team: Team, progress: Progress, found: list[Array]
) -> None:
    """Follow several orbits on an attractor with `count` tangent vectors, for `time` in all if that is given.

    Each orbit adds to `found` a row (duration, growths) for each block. A first block, in which the orbits part and the
    vectors find their directions, is left out.
    """
    steps = int(np.clip(tolerances.BLOCK_RETURNS * limit.pace, tolerances.MIN_BLOCK_STEPS, tolerances.MAX_BLOCK_STEPS))
    duration = time and time / (tolerances.SPECTRUM_ORBITS * tolerances.SPECTRUM_BLOCKS)
    accuracy = flow.accuracy(tolerances.SPECTRUM_RTOL)
    drivers = [Driver(flow.dynamics, tangents=count, **accuracy) for _ in range(tolerances.SPECTRUM_ORBITS)]

    def advance(driver: Driver, steps: int, duration: float | None) -> Array:
        end = duration and driver.t + duration
        while True:
            team.cancellation.check()
            status = driver.advance(end, steps=steps)
            driver.take_crossings()
            if end is None or status != Status.PAUSED:
                break
        if end is None and status == Status.PAUSED and flow.is_delayed:  # the growth is up to date only at an end
            status = driver.advance(driver.t + flow.longest_delay(0.0))
        if status == Status.AT_REST or failure(flow, status, Launch(driver.x), 0.0):
            raise ComputationError(
                f"The motion is a transient: an orbit left it at t = {driver.t:.4g}. Give a longer transient."
            )
        return np.append(driver.t, driver.growth)

    def orbit(number: int) -> Array:
        driver = drivers[number]
        flow.start(driver, flow.disturbed(limit.launch, START_NOISE, number), 0.0)
        marks = [advance(driver, steps + number, None)]  # orbits on a cycle then differ in phase
        marks += [advance(driver, steps, duration) for _ in range(tolerances.SPECTRUM_BLOCKS)]
        return np.diff(marks, axis=0)

    for rows in team.map(orbit, range(tolerances.SPECTRUM_ORBITS)):
        found.append(rows)
        progress(f"{len(found)} of {tolerances.SPECTRUM_ORBITS} orbits")
