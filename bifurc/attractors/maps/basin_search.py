"""Find the attractors that a map's orbits reach from a grid of starts. `attractors.basin_search` has the method."""

from dataclasses import replace

import numpy as np

from bifurc.arguments import Progress
from bifurc.arrays import Array
from bifurc.attractors.maps.iterated import IteratedMap
from bifurc.attractors.maps.traps import Trap, caught, trap_of
from bifurc.integrate.maps.limits import MapLimit, limit_of
from bifurc.integrate.stepper.trap_kernels import UNDECIDED
from bifurc.problem.tolerances import iteration as tolerances
from bifurc.problem.tolerances.attractors import CELLS_PER_TASK, MAX_ATTRACTORS, MAX_ROUNDS, SEED_CELLS, STEP_ALLOWANCE
from bifurc.workers.threads import Team


class MapBasinSearch:
    """The fates of the starts on a grid over two states, with the attributes of a `BasinSearch`."""

    def __init__(
        self, iterated: IteratedMap, places: list[int], axes: list[Array], team: Team, progress: Progress
    ) -> None:
        self.limits: list[MapLimit] = []
        self.fates = np.full(len(axes[0]) * len(axes[1]), UNDECIDED)
        self.causes: list[str] = []
        self.is_crowded = False
        self._iterated = iterated
        self._places = places
        self._axes = axes
        self._team = team
        self._progress = progress
        self._traps: list[Trap] = []
        corner = iterated.initial.copy()
        corner[places] = [np.abs(axis).max() for axis in axes]
        self._sizes = iterated.sizes(corner)

    def run(self) -> None:
        """Go on until every start has a fate, or a round's closely followed orbits get none."""
        random = np.random.default_rng(0)
        is_conservative = self._iterated.is_conservative()
        for number in range(MAX_ROUNDS):
            pending = np.flatnonzero(self.fates == UNDECIDED)
            if not len(pending):
                return
            self._progress("Looking for attractors")
            seeds = np.array([random.choice(part) for part in np.array_split(pending, min(SEED_CELLS, len(pending)))])
            if not is_conservative:
                self._find_attractors(seeds)
            fates, steps = self._follow(seeds, tolerances.MAX_CELL_STEPS)
            needed = steps[fates != UNDECIDED]
            if number and not len(needed):
                return
            allowed = max(STEP_ALLOWANCE * needed.max(initial=0), tolerances.MIN_CELL_STEPS)
            self._follow_all(pending, min(int(allowed), tolerances.MAX_CELL_STEPS))
            if self.is_crowded or is_conservative:
                return

    def _starts(self, cells: Array) -> Array:
        starts = np.tile(self._iterated.initial, (len(cells), 1))
        starts[:, self._places[0]] = self._axes[0][cells // len(self._axes[1])]
        starts[:, self._places[1]] = self._axes[1][cells % len(self._axes[1])]
        return starts

    def _find_attractors(self, seeds: Array) -> None:
        iterated = self._iterated
        for cell, start in zip(seeds.tolist(), self._starts(seeds), strict=True):
            limit = limit_of(iterated, iterated.disturbed(start, cell))
            if limit.kind == "chaos" and not self._knows(limit):
                orbit = limit.orbit(iterated)
                orbit.skip(tolerances.LONG_TRANSIENT // iterated.n)
                limit = limit_of(iterated, orbit.x)
            if limit.kind == "undecided":
                self.causes.append(limit.cause)
            if not limit.is_attractor or self._knows(limit):
                continue
            is_one_of_many = limit.is_neutral and any(each.is_neutral for each in self.limits)
            if len(self.limits) == MAX_ATTRACTORS or is_one_of_many or iterated.laws[:, self._places].any():
                self.is_crowded = True
                return
            self._sizes = np.max([self._sizes, -limit.low, limit.high], axis=0)
            self.limits.append(replace(limit, sizes=self._sizes))
            self._traps.append(trap_of(iterated, self.limits[-1], self._far))

    def _knows(self, limit: MapLimit) -> bool:
        return any(each.is_like(self._iterated, limit) for each in self.limits)

    @property
    def _far(self) -> Array:
        return tolerances.BASIN_ESCAPE * self._sizes

    def _follow(self, cells: Array, max_steps: int) -> tuple[Array, Array]:
        self._team.cancellation.check()
        return caught(self._iterated, self._traps, self._starts(cells), self._far, max_steps)

    def _follow_all(self, cells: Array, max_steps: int) -> None:
        tasks = np.array_split(cells, -(-len(cells) // CELLS_PER_TASK))
        answers = self._team.map(lambda task: self._follow(task, max_steps)[0], tasks)
        for task, fates in zip(tasks, answers, strict=True):
            self.fates[task] = fates
            self._progress(f"{np.count_nonzero(self.fates != UNDECIDED):,} of {len(self.fates):,} starts")
