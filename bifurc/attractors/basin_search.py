"""Find the attractors that the orbits from a grid of starts reach, and which start reaches which.

The work goes in rounds. A few of the starts that have no fate yet are followed closely, which finds attractors and
shows how many steps an orbit needs. Then all those starts are followed into the attractors' traps, with no Python
between them.
"""

import threading
from dataclasses import replace
from functools import partial

import numpy as np

from bifurc.arguments import Progress
from bifurc.arrays import Array
from bifurc.attractors.flow import Flow
from bifurc.attractors.returns import Recorder
from bifurc.attractors.settling import Limit, Settler
from bifurc.attractors.traps import Traps
from bifurc.integrate.batch import BatchDriver
from bifurc.integrate.stepper.trap_kernels import UNDECIDED
from bifurc.problem.tolerances import attractors as tolerances
from bifurc.problem.tolerances.scan import START_NOISE
from bifurc.search.scan.outcome import Fate, Launch
from bifurc.workers.threads import Team


class BasinSearch:
    """The fates of the starts on a grid over the two states at `places`. The other states have their initial values.

    Attributes:
        limits: the attractors so far.
        fates: for each start, with the second axis running fastest, a place in `limits`, ESCAPE or UNDECIDED.
        causes: why the orbits that were followed closely stayed undecided.
        is_crowded: whether there are more attractors than can be kept.
    """

    def __init__(self, flow: Flow, places: list[int], axes: list[Array], team: Team, progress: Progress) -> None:
        self.limits: list[Limit] = []
        self.fates = np.full(len(axes[0]) * len(axes[1]), UNDECIDED)
        self.causes: list[str] = []
        self.is_crowded = False
        self._flow = flow
        self._places = places
        self._axes = axes
        self._team = team
        self._progress = progress
        self._recorder = Recorder.default(flow)
        self._settler = Settler(self._recorder, tolerances.TRAP_CLOUD_POINTS, team.cancellation)
        self._traps = Traps(flow, [])
        self._local = threading.local()
        self._compiling = threading.Lock()
        self._sizes = flow.sizes(flow.initial)
        self._sizes[places] = np.maximum(self._sizes[places], [np.abs(axis).max() for axis in axes])

    def run(self) -> None:
        """Go on until every start has a fate, or a round's closely followed orbits get none."""
        random = np.random.default_rng(0)
        for number in range(tolerances.MAX_ROUNDS):
            pending = np.flatnonzero(self.fates == UNDECIDED)
            if not len(pending):
                return
            self._progress("Looking for attractors")
            # One seed comes from each stretch of the pending starts, so that they cover the grid.
            parts = np.array_split(pending, min(tolerances.SEED_CELLS, len(pending)))
            seeds = np.array([random.choice(part) for part in parts])
            max_steps = tolerances.MIN_BLOCK_STEPS  # where nothing attracts, an orbit can only escape
            if not self._flow.preserves_volume(0.0):
                max_steps = tolerances.MAX_CELL_STEPS
                self._find_attractors(seeds, closely=number == 0)
            trials = list(self._team.map(partial(self._follow, max_steps=max_steps), seeds[:, None]))
            needed = [int(steps[0]) for fates, steps in trials if fates[0] != UNDECIDED]
            if not needed:
                return
            allowed = np.clip(tolerances.STEP_ALLOWANCE * max(needed), tolerances.MIN_CELL_STEPS, None)
            self._follow_all(pending, min(int(allowed), tolerances.MAX_CELL_STEPS))
            if self.is_crowded:
                return

    def _starts(self, cells: Array) -> Array:
        starts = np.tile(self._flow.initial, (len(cells), 1))
        indices = np.divmod(cells, len(self._axes[1]))
        for place, axis, index in zip(self._places, self._axes, indices, strict=True):
            starts[:, place] = axis[index]
        return starts

    def _find_attractors(self, seeds: Array, closely: bool) -> None:
        """Add the attractors that these starts reach. Unless `closely`, only where the traps do not catch them soon."""
        flow = self._flow
        for cell, start in zip(seeds, self._starts(seeds), strict=True):
            if not closely and self._follow(np.array([cell]), tolerances.MAX_BLOCK_STEPS)[0][0] != UNDECIDED:
                continue
            limit = self._settler.limit(flow.disturbed(Launch(start), START_NOISE, cell), 0.0, self.limits)
            if limit.thorough and not self._settler.thorough:  # all attractors must have returns of the same kinds
                self._settler = replace(self._settler, thorough=True)
                self.limits = [self._again(each) for each in self.limits]
            if limit.fate == Fate.UNDECIDED:
                self.causes.append(limit.cause)
            if not limit.is_attractor or any(each.is_like(flow, limit) for each in self.limits):
                continue
            if len(self.limits) == tolerances.MAX_ATTRACTORS:
                self.is_crowded = True
                break
            self.limits.append(limit)
            self._traps = Traps(flow, self.limits)
        self._traps = Traps(flow, self.limits)

    def _again(self, limit: Limit) -> Limit:
        again = self._settler.limit(limit.launch, 0.0)
        return again if again.fate == limit.fate else limit

    def _follow_all(self, cells: Array, max_steps: int) -> None:
        tasks = np.array_split(cells, -(-len(cells) // tolerances.CELLS_PER_TASK))
        answers = self._team.map(lambda task: self._follow(task, max_steps)[0], tasks)
        for task, fates in zip(tasks, answers, strict=True):
            self.fates[task] = fates
            self._progress(f"{np.count_nonzero(self.fates != UNDECIDED):,} of {len(self.fates):,} starts")

    def _follow(self, cells: Array, max_steps: int) -> tuple[Array, Array]:
        """The fate of each of these starts, and the steps that it took."""
        flow = self._flow
        driver = self._driver()
        starts = self._starts(cells)
        batch = self._traps.batch(starts, max_steps)
        sizes = np.max([self._sizes, *(np.maximum(-each.low, each.high) for each in self.limits)], axis=0)
        far = np.where(flow.angles, np.inf, tolerances.BASIN_ESCAPE * sizes)
        while batch.cell < len(starts):
            if flow.is_delayed:
                batch.count = batch.cell + 1
            flow.start(driver, Launch(starts[batch.cell]), 0.0)
            driver.follow(batch, far, self._team.cancellation.check)
        return batch.fates, batch.steps

    def _driver(self) -> BatchDriver:
        """This thread's. Sections cost time, so there are none while only equilibria are known."""
        sections = None
        if self._traps.needs_returns:
            sections = self._recorder.sections(self._settler.thorough)
        drivers = vars(self._local)
        key = str(id(sections))
        if key not in drivers:
            with self._compiling:
                accuracy = self._recorder.accuracy(sections is not None and self._settler.thorough)
                drivers[key] = BatchDriver(self._flow.dynamics, sections=sections, **accuracy)
        driver: BatchDriver = drivers[key]
        return driver
