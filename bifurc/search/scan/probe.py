"""Follow one orbit until it has settled, in stretches that double in length.

After each stretch the orbit is compared with the attractors that are known at its parameter value, which ends most
orbits early. Otherwise it is tested for rest, then for a period. Once it is stationary without one, tangent vectors
are carried along, and their Lyapunov exponents tell chaos from a torus.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bifurc.arrays import Array
from bifurc.delay.field import DelayField
from bifurc.equilibria.root_finding import newton
from bifurc.integrate.driver import Driver, Status
from bifurc.integrate.rough_orbits import forcing_period
from bifurc.problem.tolerances import scan as tolerances
from bifurc.problem.tolerances.cycle_search import DOMAIN_OVERSHOOT, SAME_LOOP
from bifurc.search.cycle_identity import Outline, same_cycle
from bifurc.search.loops import Loop, find_loops, slow_states
from bifurc.search.samples import STENCIL, interpolate
from bifurc.search.scan.drift import Drift
from bifurc.search.scan.entries import describe
from bifurc.search.scan.outcome import Fate, Launch, Outcome
from bifurc.search.scan.simulator import Accuracy, Simulator
from bifurc.search.scan.stretch import Extent, Stretch, Summary

LOG = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Guess:
    """A loop for Newton's method.

    Attributes:
        settled: whether the orbit repeats it exactly, and so does not merely near it.
        spikes: its number of peaks.
    """

    loop: Loop
    settled: bool
    spikes: int


class Probe:
    """One orbit at one parameter value. It touches nothing that is shared, so each may run in a thread of its own.

    Attributes:
        outcome: what it has settled on; None until then.
        guess: a loop that the caller should solve for and then clear, before the orbit goes on.
        heading_for: a stable solution that was solved for from this orbit, which may not have reached it yet.
        work: the work so far.
        unstable_rest: an equilibrium that is unstable by its eigenvalues, although the orbit always returns to it.
    """

    def __init__(self, simulator: Simulator, value: float, launch: Launch, first_steps: int = 0) -> None:
        self.value = value
        self.outcome: Outcome | None = None
        self.guess: Guess | None = None
        self.heading_for: Outcome | None = None
        self.work = 0.0
        self.unstable_rest: Array | None = None
        self._simulator = simulator
        self._problem = simulator.problem
        self._parameters = simulator.problem.parameters(np.array([value]))
        self._forcing_period = forcing_period(simulator.problem.field, self._parameters)
        self._longest_delay = 0.0
        if isinstance(simulator.problem.field, DelayField):
            self._longest_delay = float(simulator.problem.field.delays(self._parameters).max())
        self._launch = launch
        self._driver: Driver | None = None
        self._steps = max(first_steps, tolerances.FIRST_STRETCH_STEPS)
        self._stretch: Stretch | None = None
        self._earlier: Summary | None = None
        self._is_examined = False
        self._earlier_loops: list[Outline] = []
        self._drift = Drift(simulator.read_outs)
        self._paused: Outcome | None = None
        self._is_paused = False
        self._solves = 0
        self._kicks = 0
        self._has_tried_settled_loop = False
        self._tracks_populations = False
        self._is_rough = False
        self._is_fine = False
        self._growth: list[Array] | None = None  # rows of (time, the logs of the tangent vectors' growth)
        self._peaks_measured = 0
        self._stretches_left = math.inf
        self._elapsed = 0.0
        self._longest_step = math.inf

    @classmethod
    def for_window(cls, simulator: Simulator, value: float, chaos: Outcome) -> "Probe":
        """An orbit from a nearby chaotic attractor, which is given a few Lyapunov times to fall onto a cycle."""
        assert chaos.lyapunov is not None
        steps = chaos.pace * tolerances.WINDOW_LYAPUNOV_TIMES / chaos.lyapunov / tolerances.WINDOW_STRETCHES
        probe = cls(simulator, value, chaos.launch, int(steps))
        probe._stretches_left = tolerances.WINDOW_STRETCHES
        return probe

    @classmethod
    def from_neighbour(cls, simulator: Simulator, value: float, attractor: Outcome) -> "Probe":
        """An orbit from the attractor at a nearby value. Its stretches are long enough for that from the start."""
        launch = simulator.disturbed(attractor.launch, tolerances.START_NOISE, within=attractor.extent)
        probe = cls(simulator, value, launch, int(attractor.pace * attractor.span))
        if attractor.fate == Fate.CHAOS:
            probe._growth = []
        return probe

    def has_reached(self, known: Sequence[Outcome]) -> bool:
        """Whether the orbit has reached one of these attractors, which is then its outcome."""
        if self._stretch is not None:
            self.outcome = next((each for each in known if each.is_reached_by(self._stretch)), None)
        return self.outcome is not None

    def leaves(self, cycle: Outcome) -> bool:
        """Whether the orbit is away from this cycle after its first stretch that is longer than the period."""
        while self.outcome is None and (self._stretch is None or self._stretch.duration < 2 * cycle.span):
            self._advance()
        has_left = self.outcome is not None or not self.has_reached([cycle])
        self.close()
        return has_left

    def keeps_period(self, period: float) -> bool:
        """Whether the orbit has this period if its steps are far more exact. It gets two stretches to show that."""
        self._is_fine = True
        tries = 2
        found = None
        while self.outcome is None and tries and found is None:
            self._advance()
            if self._stretch is not None and self._stretch.duration > 2.5 * period:
                tries -= 1
                found = self._stretch.period()
            elif self._stretch is not None and 2 * self._stretch.x.size > tolerances.MAX_STRETCH_VALUES:
                found = period  # no stretch is long enough to tell
        self.close()
        return found is not None and math.isclose(found, period, rel_tol=tolerances.CONFIRMED_PERIOD_RTOL)

    def ends_on(self, known: Sequence[Outcome], work_limit: float) -> bool:
        """Whether the orbit reaches one of these attractors, or comes to a dead stop, within this work."""
        while self.outcome is None and self.work < work_limit and not self.has_reached(known):
            self._advance()
        self.close()
        return self.outcome is not None and self.outcome.is_attractor

    def run(self, known: Sequence[Outcome], work_limit: float) -> None:
        """Go on until there is an outcome or a guess, or the work has reached the limit."""
        if not self.work:
            self._is_rough = bool(known) and self._steps == tolerances.FIRST_STRETCH_STEPS
            if self._is_rough and any(each.fate != Fate.REST for each in known):
                self._steps = tolerances.FIRST_APPROACH_STEPS
        while self.outcome is None and self.guess is None:
            if self._stretch is not None:
                if self.has_reached(known):
                    break
                if self._is_rough and self._steps > 2 * tolerances.FIRST_APPROACH_STEPS:
                    self._is_rough = False
                    self._steps //= 2
                    self._restart(self._launch_at_end(self._stretch))
                elif not self._is_examined and not self._is_rough:
                    self._is_examined = True
                    self._examine(self._stretch)
                    continue
            is_spent = self.work >= work_limit or self._stretches_left <= 0
            if is_spent and (self._stretch is not None or self._is_paused):
                return
            self._advance()
        if self.outcome is not None:
            self.close()

    def can_go_on(self, work_limit: float) -> bool:
        """Whether `run` has more to do within this limit, with no need of the caller."""
        return self.outcome is None and self.guess is None and self.work < work_limit and self._stretches_left > 0

    def close(self) -> None:
        """Give back the driver, and forget the samples."""
        if self._driver is not None:
            self._simulator.release(self._driver)
        self._driver = self._stretch = self._earlier = None

    def pause(self, known: Sequence[Outcome], described: bool = True) -> Outcome:
        """Free the memory of an orbit that has not settled, and return what can be said of it. It can go on later.

        It counts as having reached the cycle that it is heading for, or a known attractor that it is nearly on.
        Unless it is `described`, the outcome of another orbit cannot be shown in a result.
        """
        if self._stretch is None:
            assert self._paused is not None
            return self._paused
        nearly = (each for each in known if each.is_neared_by(self._stretch, self._earlier))
        if reached := next(nearly, self.heading_for):
            self.outcome = reached
            self.close()
            return reached
        outcome = self._outcome(Fate.UNDECIDED, self._stretch, described=described)
        self._paused = outcome
        self._is_paused = True
        self._earlier = self._stretch.summary
        self._stretch = None
        return outcome

    def kick(self) -> None:
        """Disturb an orbit that has settled on something unstable, as it can within an invariant subspace."""
        assert self._stretch is not None
        self._kicks += 1
        self._has_tried_settled_loop = False
        self._growth = None
        extent = self._stretch.extent
        within = extent if extent.liveliness > tolerances.SMALL_SPIRAL else None
        launch = self._launch_at_end(self._stretch)
        self._restart(self._simulator.disturbed(launch, tolerances.KICK, self._kicks, within))

    @property
    def is_for_window(self) -> bool:
        return self._stretches_left < math.inf

    @property
    def may_be_kicked(self) -> bool:
        return self._kicks < tolerances.MAX_KICKS

    def _restart(self, launch: Launch) -> None:
        self.close()
        self._launch = launch
        self._elapsed = 0.0
        if self._growth is not None:
            self._growth = []
            self._peaks_measured = 0

    def _advance(self) -> None:
        """Simulate the next stretch."""
        simulator = self._simulator
        self._is_paused = False
        if self._driver is None:
            self._driver = simulator.driver(
                Accuracy(self._is_rough, self._growth is not None, self._tracks_populations, self._is_fine)
            )
            simulator.start(self._driver, self._launch, self._parameters, self._forcing_period, self._longest_step)
        driver = self._driver
        effort = driver.work.effort
        if self._growth is None:
            status = driver.advance(steps=self._steps)
        else:
            for _ in range(tolerances.CHECKPOINTS):
                status = driver.advance(steps=self._steps // tolerances.CHECKPOINTS)
                self._growth.append(np.append(driver.t, driver.growth))
                if status != Status.PAUSED:
                    break
        rows = driver.take_samples()
        self.work += simulator.cost(driver.work.effort - effort, rows.x.size)
        if self._has_leapt(rows.t, rows.x):
            self._restart(self._launch)
            return
        self._stretches_left -= 1
        if 2 * rows.x.size <= tolerances.MAX_STRETCH_VALUES and not self.is_for_window:
            self._steps *= 2
        # A state that has decayed below its absolute error may come out negative, and then have no root or logarithm.
        has_revived = bool((driver.revived & simulator.nonnegative).any())
        crossing = simulator.first_negative(rows.x, self._launch)
        is_doubtful = has_revived or crossing is not None or status == Status.UNDEFINED
        needs_care = is_doubtful and not self._tracks_populations
        if needs_care or (self._is_rough and status not in (Status.PAUSED, Status.AT_REST)):
            self._tracks_populations |= needs_care
            self._is_rough = False
            self._restart(self._launch)
            return
        if self._stretch is not None:
            self._earlier = self._stretch.summary
        self._stretch = self._new_stretch(rows.t[:crossing], rows.x[:crossing], driver)
        self._is_examined = False
        if crossing is not None:  # a population has fallen below even its absolute error, and the rest is not its orbit
            self.outcome = replace(self._outcome(Fate.UNDECIDED, self._stretch), oscillates=False)
            return
        self._check_status(status, self._stretch)

    def _has_leapt(self, t: Array, x: Array) -> bool:
        """Whether an angle has turned too far between two samples, as at a constant speed. If so, limit the step."""
        if not self._problem.field.angles:
            return False
        turns = np.abs(np.diff(x[:, self._problem.field.relative == 0], axis=0)).max(axis=1, initial=0.0)
        leaps = np.isfinite(turns) & (turns > tolerances.MAX_TURN)
        if not leaps.any():
            return False
        step = tolerances.MAX_TURN * float((np.diff(t)[leaps] / turns[leaps]).min())
        if not 0 < step < self._longest_step / 2:
            return False
        self._longest_step = step
        return True

    def _new_stretch(self, t: Array, x: Array, driver: Driver) -> Stretch:
        if len(t) and not (t[1:] > t[:-1]).all():  # a step may be too short for the time to show it
            distinct = np.diff(t, prepend=-np.inf) > 0
            t, x = t[distinct], x[distinct]
        if len(t) < len(STENCIL):
            t = driver.t + (1 + abs(driver.t)) * (STENCIL - STENCIL[-1])
            x = np.tile(driver.x, (len(t), 1))
        delayed = None
        if self._longest_delay:
            past_t, past_x = t, x
            if self._stretch is not None and self._stretch.t[-1] < t[0]:
                past_t, past_x = np.concatenate([self._stretch.t, t]), np.vstack([self._stretch.x, x])
            delayed = interpolate(past_t, past_x, np.maximum(t - self._longest_delay, past_t[0]))
        return Stretch(self._problem, t, x, self._forcing_period, delayed)

    def _check_status(self, status: Status, stretch: Stretch) -> None:
        """End an orbit that has escaped, left the domain, or cannot be followed."""
        problem = self._problem
        x = stretch.x[-1]
        is_far = not (
            np.abs(x - problem.origin) * problem.field.relative < tolerances.ESCAPE_SIZE * problem.scale
        ).all()
        margin = self._margin(x)
        # An orbit cannot overshoot an edge beyond which the equations have no value.
        has_left_domain = margin < -DOMAIN_OVERSHOOT or (status == Status.UNDEFINED and margin < DOMAIN_OVERSHOOT)
        # At a pole of the equations the steps leap to and fro across it, and time all but stops.
        is_at_pole = stretch.duration < tolerances.POLE_TIME_SHARE * self._elapsed and len(stretch.spike_times) > 1
        self._elapsed += stretch.duration
        if is_at_pole or status == Status.ESCAPED or is_far or has_left_domain:
            self.outcome = self._outcome(Fate.ESCAPE, stretch)
        elif status == Status.AT_REST:
            self._is_examined = True
            end = stretch.last(0)  # the way there may fill most of the stretch
            self._earlier = end.summary
            self._examine_rest(end)
            if self.outcome is None and self._stretch is stretch:
                self.outcome = self._outcome(Fate.UNDECIDED, end)
        elif status != Status.PAUSED:
            LOG.debug("At %.7g an orbit cannot be followed beyond t = %.7g: %s.", self.value, stretch.t[-1], status)
            self.outcome = self._outcome(Fate.UNDECIDED, stretch)

    def _margin(self, x: Array) -> float:
        field = self._problem.field
        if not field.model.domain:
            return math.inf
        return field.margin(field.arguments(x, self._parameters), self._problem.scale + np.abs(x))

    def _examine(self, stretch: Stretch) -> None:
        """Set an outcome or a guess if the stretch shows one, or begin to measure the Lyapunov exponents."""
        is_creeping = self._steps > tolerances.MIN_STUCK_STEPS and stretch.extent.liveliness < tolerances.SMALL_SPIRAL
        if is_creeping and self._simulator.is_lost_in_rounding(stretch.x[-1], self._parameters):
            self._give_up(stretch)
        elif self._examine_rest(stretch):
            return
        elif period := stretch.period():
            self._examine_period(stretch, period)
        elif self._growth is not None:
            self._examine_exponents(stretch)
        elif loop := self._persistent_loop(stretch):
            self._solves += 1
            self.guess = Guess(loop, False, stretch.spikes_in(loop.period))
        elif not self.is_for_window and (shift := self._drift.jump(stretch)) is not None:
            self._steps //= 2
            self._restart(self._simulator.moved(self._launch_at_end(stretch), shift))
        elif not self.is_for_window and self._is_irregular(stretch, tolerances.STATIONARY_CHANGE):
            self._measure_exponents(stretch)

    def _give_up(self, stretch: Stretch) -> None:
        """End an orbit that rounding errors hold up. If that is at the domain's edge, it has left the domain."""
        LOG.debug("At %.7g an orbit is held up by rounding errors.", self.value)
        is_at_edge = self._margin(stretch.x[-1]) < DOMAIN_OVERSHOOT
        self.outcome = self._outcome(Fate.ESCAPE if is_at_edge else Fate.UNDECIDED, stretch)

    def _examine_rest(self, stretch: Stretch) -> bool:
        """Deal with an orbit that has all but stopped. Return whether it has."""
        field = self._problem.field
        late = Extent.of(self._problem, stretch.x[-max(2, len(stretch.t) // 3) :])
        if field.forced or late.liveliness > 2 * tolerances.NEAR_REST:
            return False
        has_stopped = late.liveliness < tolerances.AT_REST
        if has_stopped and self._simulator.is_lost_in_rounding(stretch.x[-1], self._parameters):
            self._give_up(stretch)
            return True
        z = field.arguments(stretch.x[-1], self._parameters)
        converged = newton(field, z, self._problem.scale)
        x = z[: field.n]
        rest = Outcome(Fate.REST, Extent.of(self._problem, x[None]), Launch(x))
        if not converged or not rest.is_reached_by(stretch):
            if has_stopped and self._earlier is not None and stretch.extent.liveliness < tolerances.AT_REST:
                # Newton's method finds nothing here, as on a line of equilibria or on a jump of the equations.
                if self._driver is not None and self._driver.advance(steps=1) == Status.AT_REST:
                    self.outcome = self._outcome(Fate.REST, stretch.last(0))
                return True
            return False
        leading = field.rightmost_eigenvalue(z)
        growth_rate = leading.real
        if not growth_rate > tolerances.SCAN_RTOL**2 * self._problem.rate:
            self.outcome = replace(rest, lyapunov=growth_rate)
        elif not has_stopped:
            return False
        elif self.may_be_kicked:
            if leading.imag:
                # An elliptic burst spirals in below the steps' error. Long implicit steps would then damp its way out.
                self._longest_step = min(self._longest_step, 1 / abs(leading))
            self.kick()
        else:
            # An orbit does come back to a saddle at which a population has died out below rounding. It
            # also comes back to a weak focus, whose oscillation the long steps of a stiff method damp.
            is_weak_focus = growth_rate < tolerances.MAX_WEAK_FOCUS_GROWTH * abs(leading.imag)
            if not self._simulator.nears_extinction(x) and not is_weak_focus:
                self.unstable_rest = x
            self.outcome = self._outcome(Fate.UNDECIDED, stretch)
        return True

    def _examine_period(self, stretch: Stretch, period: float) -> None:
        """A periodic orbit is solved for if that is affordable. If it is not solved, its exponents must show that it
        attracts, since a conservative system has periodic orbits that do not. Bursts always do."""
        loop = stretch.loop(period)
        is_traceable = self._simulator.is_traceable(loop, stretch)
        if is_traceable and not self._has_tried_settled_loop:
            self._has_tried_settled_loop = True
            self.guess = Guess(loop, True, stretch.spikes_in(period))
            return
        growth = self._fitted_growth()
        # The exponent along a flow is 0. Shear stretches that vector and shrinks the next, and leaves their sum alone.
        transverse = growth.sum()
        if len(growth) and growth[0] > tolerances.CHAOTIC_GROWTH and self.may_be_kicked:
            self.kick()
        elif stretch.is_bursting or not self._simulator.has_transverse_exponent:
            self.outcome = self._outcome(Fate.CYCLE, stretch, period)
        elif self._growth is None:
            self._measure_exponents(stretch)
        elif transverse < -tolerances.DECIDED_GROWTH:
            self.outcome = self._outcome(Fate.CYCLE, stretch, period)
        elif stretch.spikes_in(period) > tolerances.MAX_SIMPLE_SPIKES:
            self._examine_exponents(stretch)  # every torus nearly closes after enough rounds
        elif len(self._growth) >= 3 * tolerances.CHECKPOINTS and abs(transverse) < tolerances.NEUTRAL_GROWTH:
            LOG.debug("At %.7g an orbit of period %.7g neither attracts nor repels.", self.value, period)
            self.outcome = self._outcome(Fate.UNDECIDED, stretch)

    def _persistent_loop(self, stretch: Stretch) -> Loop | None:
        """A loop that nearly closes, and that the previous stretch ended in too. The orbit may be nearing its cycle."""
        if self._solves >= tolerances.MAX_SOLVES or not self._simulator.seeks_cycles:
            return None
        n = self._problem.field.n
        x = stretch.x if stretch.delayed is None else np.hstack([stretch.x, stretch.delayed])
        scale = np.resize(self._problem.scale, x.shape[1])
        angles = np.resize(stretch.angles, x.shape[1])
        loops = find_loops(stretch.t, x, scale, angles, self._forcing_period)
        if not loops and (slow := slow_states(stretch.t, x, scale) & ~angles).any():
            # Newton's method takes a slow state the rest of its way.
            loops = find_loops(stretch.t, x, np.where(slow, np.inf, scale), angles, self._forcing_period)[:1]
        loops = [Loop(loop.t, loop.x[:, :n], loop.forcing_periods) for loop in loops]
        earlier, self._earlier_loops = self._earlier_loops, [Outline.of_loop(loop, stretch.angles) for loop in loops]
        for loop, outline in reversed(list(zip(loops, self._earlier_loops, strict=True))):
            persists = any(same_cycle(outline, other, SAME_LOOP) for other in earlier)
            is_solved = self.heading_for is not None and math.isclose(
                self.heading_for.period or 0, loop.period, rel_tol=tolerances.STATIONARY_CHANGE
            )
            if persists and not is_solved and self._simulator.is_worth_solving(loop, stretch):
                return loop
        return None

    def _is_irregular(self, stretch: Stretch, share: float) -> bool:
        """Whether the orbit oscillates on, with the extremes and the means of the stretch before."""
        if self._earlier is None or len(stretch.spike_times) < tolerances.MIN_RETURNS:
            return False
        return stretch.is_stationary(self._earlier, share)

    def _measure_exponents(self, stretch: Stretch) -> None:
        if self._simulator.tangents:
            self._growth = []
            self._steps = max(self._steps // 2, tolerances.FIRST_STRETCH_STEPS)
            self._restart(self._launch_at_end(stretch))

    def _fitted_growth(self, part: slice = slice(None)) -> Array:
        """Each exponent times the time over which it was measured: the rise of a line through the checkpoints."""
        rows = np.array(self._growth or [])[part]
        if len(rows) < 3:
            return np.empty(0)
        times = rows[:, 0] - rows[:, 0].mean()
        return np.sort(times @ rows[:, 1:] / (times @ times) * np.ptp(times))[::-1]

    def _examine_exponents(self, stretch: Stretch) -> None:
        """Chaos has a positive exponent. A torus has one that is zero besides that along an autonomous flow."""
        assert self._growth is not None
        self._peaks_measured += len(stretch.spike_times)
        growth = self._fitted_growth()
        if not len(growth):
            return
        times = [row[0] for row in self._growth]
        middle = int(np.searchsorted(times, (times[0] + times[-1]) / 2))
        late = self._fitted_growth(slice(middle, None))
        halves = np.concatenate([self._fitted_growth(slice(middle))[:1], late[:1]])
        exponent = float(growth[0] / (times[-1] - times[0]))
        wanted = tolerances.CHAOTIC_GROWTH
        if self.work < tolerances.CHEAP_ORBIT_WORK:
            wanted = tolerances.ACCURATE_GROWTH
        is_steady = len(halves) == 2 and halves.min() > growth[0] / 5
        if growth[0] > wanted and is_steady and self._is_irregular(stretch, tolerances.STATIONARY_CHANGE):
            # A flow has an exponent 0, so in chaos the area between the two vectors grows as the first does.
            is_doubtful = growth.sum() < tolerances.DECIDED_GROWTH
            self.outcome = replace(self._outcome(Fate.CHAOS, stretch), lyapunov=exponent, is_doubtful=is_doubtful)
        elif growth[0] < -tolerances.CHAOTIC_GROWTH and self._lacks_zero_exponent(stretch):
            self._refine(stretch)
        elif self._peaks_measured >= tolerances.MIN_TORUS_RETURNS and self._simulator.has_transverse_exponent:
            # Shear stretches a vector in proportion to the time, which is by a factor 2 in the later half.
            is_neutral = len(late) and (np.abs(late) < tolerances.NEUTRAL_GROWTH).all()
            if is_neutral and self._is_irregular(stretch, tolerances.TORUS_CHANGE):
                self.outcome = replace(self._outcome(Fate.TORUS, stretch), lyapunov=exponent, span=stretch.filling_time)
        elif len(stretch.spike_times) and (np.abs(growth) < tolerances.NEUTRAL_GROWTH).all():
            # It looks like a torus, and a stretch of twice the length may have far more peaks than are still wanted.
            peaks = max(1.1 * (tolerances.MIN_TORUS_RETURNS - self._peaks_measured), tolerances.MIN_TORUS_RETURNS / 2)
            steps = len(stretch.t) / tolerances.SAMPLES_PER_STEP * peaks / len(stretch.spike_times)
            self._steps = min(self._steps, max(int(steps), tolerances.FIRST_STRETCH_STEPS))

    def _lacks_zero_exponent(self, stretch: Stretch) -> bool:
        """Whether negative exponents are impossible: an autonomous orbit that oscillates on has a 0 along the flow."""
        return not self._forcing_period and self._is_irregular(stretch, tolerances.STATIONARY_CHANGE)

    def _refine(self, stretch: Stretch) -> None:
        """Go on with more exact steps, since their errors steer the orbit. Give it up if they still do."""
        if self._is_fine:
            LOG.debug("At %.7g an orbit is steered by the errors of its steps.", self.value)
            self.outcome = self._outcome(Fate.UNDECIDED, stretch)
            return
        self._is_fine = True
        self._growth = None
        self._steps //= 2
        self._restart(self._launch_at_end(stretch))

    def _launch_at_end(self, stretch: Stretch) -> Launch:
        phase = 0.0
        if self._forcing_period:
            phase = stretch.t[-1] / self._forcing_period % 1
        x = self._problem.field.wrapped(stretch.x[-1])
        if not self._longest_delay:
            return Launch(x.copy(), phase)
        span = min(stretch.duration, 2 * self._longest_delay)  # at the next value the delay may be longer
        times = stretch.t[-1] + np.linspace(-span, 0, tolerances.HISTORY_PIECES + 1)
        return Launch(x.copy(), phase, interpolate(stretch.t, stretch.x, times) + (x - stretch.x[-1]), span)

    def _outcome(self, fate: Fate, stretch: Stretch, period: float | None = None, described: bool = True) -> Outcome:
        """The outcome as this stretch shows it."""
        outcome = Outcome(
            fate,
            stretch.extent,
            self._launch_at_end(stretch),
            span=stretch.duration / 4,
            oscillates=stretch.extent.liveliness > tolerances.AT_REST and len(stretch.spike_times) > 2,
            pace=len(stretch.t) / tolerances.SAMPLES_PER_STEP / stretch.duration,
            description=describe(stretch, self.value, fate, period) if described else None,
        )
        if period is None:
            return outcome
        loop = stretch.loop(period)
        advance = 2 * math.pi * np.round((loop.x[-1] - loop.x[0]) * stretch.angles / (2 * math.pi))
        return replace(outcome, period=period, advance=advance, span=period)
