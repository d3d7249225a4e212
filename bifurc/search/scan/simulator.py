"""What the orbits of one scan share: the compiled equations, and drivers that are used again."""

from collections import defaultdict
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bifurc.arrays import Array, Mask
from bifurc.compiler.kernels import bounds_of
from bifurc.equilibria.root_finding import has_regular_jacobian
from bifurc.integrate.driver import MIN_TANGENT_TOLERANCE, SMALL, Driver
from bifurc.integrate.past import Past
from bifurc.integrate.rough_orbits import shared_dynamics
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances import scan as tolerances
from bifurc.problem.tolerances.sparse_cycles import MIN_KRYLOV_STATES
from bifurc.search.loops import Loop
from bifurc.search.scan.outcome import Launch
from bifurc.search.scan.stretch import Extent, Stretch


class Accuracy(NamedTuple):
    """How an orbit is integrated.

    Attributes:
        is_rough: whether it only has to come near an attractor that is known.
        has_tangents: whether it carries tangent vectors.
        tracks_populations: whether a state keeps its relative accuracy as it falls towards 0.
        is_fine: whether the usual error of a step is suspected of steering it.
    """

    is_rough: bool = False
    has_tangents: bool = False
    tracks_populations: bool = False
    is_fine: bool = False


class Simulator:
    """Starts orbits of one problem.

    Args:
        effort: the factor on the size of the cycles that are worth tracing; 0 if none are.

    Attributes:
        nonnegative: which of the field's states cannot turn negative.
        read_outs: which of them act on no other state.
        seeks_cycles: whether any loop is worth solving for.
        tangents: how many Lyapunov exponents classify an orbit; 0 if they cannot be measured.
        has_transverse_exponent: whether one of them lies across the flow.
    """

    def __init__(self, problem: ContinuationProblem, effort: float) -> None:
        field = problem.field
        self.problem = problem
        self.nonnegative = problem.nonnegative[field.kept]
        self.read_outs = _read_outs(problem)
        self.seeks_cycles = effort > 0
        self._effort = effort
        self._dynamics = shared_dynamics(field)
        self._idle: defaultdict[Accuracy, list[Driver]] = defaultdict(list)
        self._settings: dict[Driver, Accuracy] = {}
        self.tangents = 2
        if field.delayed and field.jumps:
            self.tangents = 0
        elif field.forced or (field.n == 1 and not field.delayed):
            self.tangents = 1
        self.has_transverse_exponent = self.tangents > (not field.forced)

    def driver(self, accuracy: Accuracy) -> Driver:
        """A driver that no other orbit is using."""
        try:
            return self._idle[accuracy].pop()
        except IndexError:
            pass
        problem = self.problem
        rtol = tolerances.APPROACH_RTOL if accuracy.is_rough else tolerances.SCAN_RTOL
        if accuracy.is_fine:
            rtol = tolerances.FINE_RTOL
        atol = rtol * SMALL * problem.scale
        if accuracy.tracks_populations:
            atol = np.where(
                self.nonnegative | (problem.field.guess >= 0), tolerances.POPULATION_ATOL * problem.scale, atol
            )
        # A state that varies little about a large value is resolved to the same share of its own scale.
        rtol *= float((problem.scale / (problem.scale + np.abs(problem.origin))).min())
        driver = Driver(
            self._dynamics,
            max(rtol, tolerances.SCAN_RTOL**2),
            problem.scale,
            atol=atol,
            angles=list(problem.field.angles.values()),
            tangents=self.tangents if accuracy.has_tangents else 0,
            tangent_rtol=tolerances.DELAYED_TANGENT_RTOL if problem.field.delayed else MIN_TANGENT_TOLERANCE,
        )
        self._settings[driver] = accuracy
        return driver

    def release(self, driver: Driver) -> None:
        """Take back a driver."""
        self._idle[self._settings[driver]].append(driver)

    def start(
        self, driver: Driver, launch: Launch, parameters: Array, forcing_period: float, longest_step: float = np.inf
    ) -> None:
        """Begin an orbit. No step is so long that the forcing passes unseen."""
        t = launch.phase * forcing_period
        past = None
        if launch.history is not None and launch.span > 0:
            past = Past.linear(t + np.linspace(-launch.span, 0, len(launch.history)), launch.history)
        if forcing_period:
            longest_step = min(longest_step, forcing_period / tolerances.STEPS_PER_FORCING_PERIOD)
        driver.start(
            launch.x,
            parameters,
            t,
            past=past,
            longest_step=longest_step,
            rows_per_step=tolerances.SAMPLES_PER_STEP,
            divides_longest=True,
        )

    def disturbed(self, launch: Launch, distance: float, seed: int = 0, within: Extent | None = None) -> Launch:
        """The start moved at random by this share of each state's size. A population stays positive.

        Args:
            within: the extent of an attractor through the start. It overrules a size that is far beyond its swing.
        """
        problem = self.problem
        shares = distance * _uniform(problem.field.n, seed)
        sizes = problem.scale + problem.field.relative * np.abs(launch.x - problem.origin)
        if within is not None:
            swing = within.swing[: len(sizes)]
            swings = swing > tolerances.NOISE_FLOOR * sizes
            sizes = np.where(swings, np.minimum(sizes, tolerances.MAX_DISTURBED_SWINGS * swing), sizes)
        shift = shares * sizes
        # A population that is present keeps its order of magnitude. No state turns negative, which may be undefined.
        shift = np.where(self.nonnegative & (launch.x > 0), shares * launch.x, shift)
        shift = np.where((launch.x >= 0) & (launch.x + shift < 0), -shift, shift)
        return self.moved(launch, shift)

    def moved(self, launch: Launch, shift: Array) -> Launch:
        """The start, and its history, with this added. A state that cannot be negative is reflected at 0."""
        x = np.where(self.nonnegative & (launch.x >= 0), np.abs(launch.x + shift), launch.x + shift)
        if launch.history is None:
            return replace(launch, x=x)
        return replace(launch, x=x, history=launch.history + (x - launch.x))

    def first_negative(self, x: Array, launch: Launch) -> int | None:
        """The first of an orbit's rows in which a state is negative that only a step's error can make so."""
        if not self.nonnegative.any():
            return None
        floor = -tolerances.CLEARLY_NEGATIVE * self.problem.scale
        if not ((bounds_of(x)[0] < floor) & self.nonnegative).any() or (self.nonnegative & (launch.x < floor)).any():
            return None
        return int(((x < floor) & self.nonnegative).any(axis=1).argmax())

    def nears_extinction(self, least: Array) -> bool:
        """Whether a population with these least values is lost in a step's error, so that simulation cannot judge."""
        is_population = self.nonnegative.copy()
        is_population[list(self.problem.field.populations)] = True
        return bool((np.abs(least) < tolerances.AT_REST * self.problem.scale)[is_population].any())

    def is_lost_in_rounding(self, x: Array, parameters: Array) -> bool:
        """Whether the rates at this state are differences of terms so large that their rounding errors steer an orbit.

        The Jacobian is then huge, and singular however its rows are scaled. That of a merely stiff model is regular.
        """
        problem = self.problem
        z = problem.field.arguments(x, parameters)
        sizes = problem.scale + np.abs(x)
        stiffness = np.abs(problem.field.linearisation(z)[0][0] * sizes / sizes[:, None]).max()
        is_noisy = stiffness * np.finfo(float).eps > tolerances.SCAN_RTOL * problem.rate
        return bool(is_noisy) and not has_regular_jacobian(problem.field, z, problem.scale)

    def is_traceable(self, loop: Loop, stretch: Stretch) -> bool:
        """Whether the branch through a loop at the end of this stretch can be traced at a fair cost."""
        # With many states, the stiffest mode often sets the steps, and their number says nothing of the mesh.
        counts_samples = self.problem.field.n < MIN_KRYLOV_STATES or not self._effort
        if counts_samples and len(loop.t) > tolerances.MAX_TRACED_SAMPLES * self._effort:
            return False
        return not stretch.is_bursting or stretch.spikes_in(loop.period) <= tolerances.MAX_TRACED_SPIKES * self._effort

    def is_worth_solving(self, loop: Loop, stretch: Stretch) -> bool:
        """Whether to seek a cycle near a loop that the orbit does not yet repeat exactly."""
        has_few_peaks = stretch.spikes_in(loop.period) <= tolerances.MAX_TRACED_SPIKES * max(self._effort, 1)
        return has_few_peaks and self.is_traceable(loop, stretch)

    @staticmethod
    def cost(multiplications: float, values: int) -> float:
        """The work of a stretch with so many sampled values, its analysis included."""
        return 0.15 + multiplications / 1e6 + values / 2e4


@lru_cache
def _uniform(count: int, seed: int) -> Array:
    return np.random.default_rng(seed).uniform(-1, 1, count)


def _read_outs(problem: ContinuationProblem) -> Mask:
    field = problem.field
    equations = field.model.equations
    if field.delayed or field.n != len(equations):
        return np.zeros(field.n, dtype=bool)
    acting = set()
    for state, rate in equations.items():
        acting |= {str(symbol) for symbol in rate.free_symbols} - {str(state)}
    return np.array([str(state) not in acting for state in equations])
