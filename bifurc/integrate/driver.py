"""Follow orbits of ordinary, forced and delay equations, stiff or not, with no Python between the steps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from bifurc.arrays import Array, Mask
from bifurc.compiler.structs import address_of
from bifurc.errors import InputError
from bifurc.integrate import tape
from bifurc.integrate.dynamics import Dynamics, Sections
from bifurc.integrate.edges import blur
from bifurc.integrate.past import Past
from bifurc.integrate.stepper import workspace
from bifurc.integrate.stepper.allocation import add_jacobian, allocate
from bifurc.integrate.stepper.compilation import wait_for_stepper
from bifurc.integrate.stepper.loop_kernels import advance
from bifurc.integrate.stepper.workspace import MAX_CROSSINGS_PER_STEP, Table

SMALL = 1e-3
"""A state's error is relative above this share of its scale, and absolute below."""

SMALLEST_ATOL = 1e-250
"""Errors are divided by the tolerance."""

MIN_TANGENT_TOLERANCE = 1e-8
"""No Lyapunov exponent converges so far in time that finer tangent vectors would show."""

INFINITY = 1e100
"""An orbit has escaped at this many times a state's scale, or 1. Its cube is still a double."""

BLOW_UP_SIZE = 10.0
BLOW_UP_TIME = 1e-8
"""A run that stalls has blown up if a state is BLOW_UP_SIZE times its scale, and grows e-fold in this share of t."""

FADED = 1e-6
REVIVED = 1e-5
"""A state has revived once it has gone from above REVIVED times its scale to below FADED times it, and back."""

EFFORT_PER_CALL = 5e7
"""The stepper returns to Python after about this many multiplications, so that Ctrl-C is felt."""

STIFF_PRODUCT = 10.0
MAX_STIFF_PRODUCT = 1.5
"""An explicit step h counts as held back by stiffness if hρ exceeds STIFF_PRODUCT rtol^(1/8), or this maximum.

That is somewhat more than accuracy allows on a mode of the spectral radius ρ that is really there. It is well inside
the region of stability, since at a fine tolerance stiff states cost accuracy before they cost stability."""

STAGES_BY_TOLERANCE = ((1e-4, 3), (2e-10, 5), (0.0, 7))
"""The implicit method's number of stages, for relative tolerances above each bound."""

_NEVER = np.array([math.inf])
_NO_STOPS = np.empty(0)
_UNBOUNDED = 2**62


class Status(Enum):
    """Why `Driver.advance` returned. Only after the first three is there a point in calling it again."""

    FINISHED = workspace.FINISHED
    """The time asked for is reached."""
    PAUSED = workspace.PAUSED
    """The number of steps or of crossings asked for is reached."""
    STOPPED = workspace.STOPPED
    """An event that stops the run has fired."""
    AT_REST = workspace.AT_REST
    """No end was given, and the steps have grown without bound."""
    ESCAPED = workspace.ESCAPED
    """A state is on its way to infinity."""
    UNDEFINED = workspace.UNDEFINED
    """The equations are infinite or NaN."""
    STALLED = workspace.STALLED
    """The steps are too short to advance the time."""
    PILED_UP = workspace.PILED_UP
    """Events fire ever sooner, or trigger one another without end."""


@dataclass(frozen=True)
class Rows:
    """States x at the times t. For a crossing, `labels` has its section's place; events are counted on after those."""

    t: Array
    x: Array
    labels: Array


@dataclass(frozen=True)
class Work:
    """What a run has cost. `effort` sums it up as a rough count of multiplications, of which a second has about 10⁹."""

    steps: int
    implicit_steps: int
    rejections: int
    evaluations: int
    factorisations: int
    crossings: int
    effort: float


class Driver:
    """One orbit at a time: `start` it, `advance` it, and take what was recorded. Each thread needs its own driver.

    Args:
        dynamics: the equations, which drivers can share.
        rtol: the error allowed in one step is atol + rtol |x|.
        scale: the size of each state.
        atol: by default, SMALL rtol times the scale.
        angles: the places of states that wind. Their error is rtol times their scale, however large they get.
        tangents: how many tangent vectors to carry along; see `growth`.
        tangent_rtol: the error allowed in those, if it is larger than rtol.
        sections: where to record crossings. Firings of events are always recorded, with the state before the reset.
        backward: whether time runs down. That needs ordinary equations without events.

    Examples:
        x' = −kx from x = 1, with k free.

        >>> import sympy as sp
        >>> import bifurc
        >>> from bifurc.integrate.system import System
        >>> x, k = sp.symbols("x k")
        >>> driver = Driver(System(bifurc.Model({x: -k * x}, {k: 1}), free=["k"]).dynamics, 1e-10, np.ones(1))
        >>> driver.start([1.0], [2.0])
        >>> print(driver.advance(until=0.5), f"{driver.x[0]:.6f}")
        Status.FINISHED 0.367879
    """

    def __init__(
        self,
        dynamics: Dynamics,
        rtol: float,
        scale: Array,
        *,
        atol: Array | None = None,
        angles: Sequence[int] = (),
        tangents: int = 0,
        tangent_rtol: float = MIN_TANGENT_TOLERANCE,
        sections: Sections | None = None,
        backward: bool = False,
    ) -> None:
        n = len(dynamics.states)
        if backward and (dynamics.pasts or dynamics.resets):
            raise InputError("Time can run backwards only in equations without delays or events.")
        if tangents and dynamics.pasts and (dynamics.resets or not dynamics.is_continuous):
            raise InputError("Lyapunov exponents of a delay equation are not available if it has jumps or events.")
        if tangents > n and not dynamics.pasts:
            raise InputError(f"There are only as many Lyapunov exponents as states, {n}, not {tangents}.")
        wait_for_stepper()
        self.dynamics = dynamics
        self._stages = next(stages for bound, stages in STAGES_BY_TOLERANCE if rtol > bound)
        s, self._compiled = allocate(dynamics, tangents, sections)
        self._workspace = s
        self._address = address_of(s)
        s.direction = -1.0 if backward else 1.0
        s.choice.stiff_product = min(STIFF_PRODUCT * rtol ** (1 / 8), MAX_STIFF_PRODUCT)
        scale = np.broadcast_to(scale, n)
        tangent_tolerance = max(rtol, tangent_rtol)
        s.scale = np.tile(scale, 1 + tangents)
        s.rtol = np.repeat([rtol, tangent_tolerance], [n, n * tangents])
        s.atol = tangent_tolerance * s.scale
        s.atol[:n] = np.maximum(SMALL * rtol * scale if atol is None else atol, SMALLEST_ATOL)
        for place in angles:
            s.rtol[place] = 0.0
            s.atol[place] = rtol * scale[place]
        s.wanted = _NEVER
        s.far = INFINITY * np.maximum(scale, 1)
        s.faint = FADED * scale
        s.plain = REVIVED * scale
        self._first_tangents = np.empty(0)
        if tangents:
            self._compiled.append(add_jacobian(s, dynamics, self._stages))
            self._first_tangents = _generic_vectors(n, tangents).ravel() * s.scale[n:]
        self._has_started = False
        self._stops: Array | None = None
        self._has_plane = sections is not None and sections.has_plane

    def start(
        self,
        x: Array | Sequence[float],
        parameters: Array | Sequence[float] = (),
        t: float = 0.0,
        *,
        past: Past | None = None,
        stops: Array | None = None,
        longest_step: float = math.inf,
        samples: Array | None = None,
        rows_per_step: int = 0,
        divides_longest: bool = False,
    ) -> None:
        """Begin a new orbit at the state x. Nothing of an earlier one affects it.

        Args:
            x, parameters, t: the state, the values of the free parameters, and the time.
            past: with delays, the states up to t. By default they have always been x.
            stops: increasing times at which the equations may jump, as `edges.stops` gives them. No step passes one.
            longest_step: a bound on the steps, for a forcing or a section that their error would not reveal.
            samples: the times at which to record the state, in the order in which they are reached.
            rows_per_step: without `samples`, how often to record it in each step. A reset adds a row at the same time.
            divides_longest: whether a step of the longest length has so many rows too, and not just one.
        """
        s = self._workspace
        # `trap_kernels._rewind` must reset the same fields.
        s.t = s.stall_time = s.normalised_at = s.direction * t
        s.t_low = s.effort = s.time_offset = s.time_rate = s.last_ideal_step = 0.0
        s.steps = s.implicit_steps = s.rejections = s.evaluations = s.factorisations = s.crossing_count = 0
        s.stall_attempts = s.next_stop = s.next_wanted = s.fixed_rows = s.samples.count = s.crossings.count = 0
        s.stall_cause = workspace.STALLED
        s.is_starting = True
        s.was_rejected = False
        s.x[: s.n] = x
        s.x[s.n :] = self._first_tangents
        s.peak[:] = s.fading[:] = s.growth[:] = s.lateness[:] = s.implicit.eigenvector[:] = 0
        s.step = s.h = 1.0
        s.longest_step = longest_step
        s.divides_longest = divides_longest
        s.approach = math.inf
        choice = s.choice
        choice.held_steps = choice.gain = choice.deficit = choice.effort_before = 0.0
        choice.patience = choice.least_patience
        choice.explicit_reach = 3.0
        choice.is_implicit = False
        self._set_parameters(parameters)
        s.time_offset = 0.0
        self._set_stops(stops)
        if s.tape.past_count:
            past = past or Past.constant(s.x[: s.n], t - max(s.tape.reach, blur(np.array(t)).item(), 1e-100), t)
            if past.powers.shape[1] != s.n:
                raise ValueError(f"expected the past of {s.n} states, not {past.powers.shape[1]}")
            tape.rewind(s.tape, past, s.size)
        self._has_started = True
        self._set_output(samples, rows_per_step)
        if s.events.count:
            self._arm_events(past)

    def change(self, parameters: Array | Sequence[float]) -> None:
        """Go on with other parameters, from the same state, past, phase of the forcing and tangent vectors."""
        s = self._workspace
        self._set_parameters(parameters)
        s.tape.marks[s.tape.newest] = min(s.tape.marks[s.tape.newest], 1)

    def limit_steps(self, longest_step: float) -> None:
        """Go on with another bound on the steps."""
        self._workspace.longest_step = longest_step

    def set_plane(self, point: Array, normal: Array) -> None:
        """From now on, the last section is where normal·(x − point) rises through 0."""
        if not self._has_plane:
            raise RuntimeError("the driver's sections have no plane")
        s = self._workspace
        s.inputs[-2 * s.n : -s.n] = point
        s.inputs[-s.n :] = normal
        s.sections.sides[-1] = np.sign(normal @ (s.x[: s.n] - point))

    def advance(self, until: float | None = None, *, steps: int | None = None, crossings: int | None = None) -> Status:
        """Go on to the time `until`, but for no more than so many further steps, or steps with so many crossings.

        A run is the same to the last bit however it is divided by `steps` and `crossings`. An orbit that slides along
        a jump crawls without stalling, so a caller that cannot rule that out should bound the steps.
        """
        if not self._has_started:
            raise RuntimeError("the driver has not been started")
        s = self._workspace
        s.end = math.inf if until is None else s.direction * until
        s.last_step = _UNBOUNDED if steps is None else s.steps + steps
        s.last_crossing = _UNBOUNDED if crossings is None else s.crossing_count + crossings
        while True:
            s.last_effort = s.effort + EFFORT_PER_CALL
            code = advance(self._address)
            if code == workspace.NEEDS_ROOM:
                self._make_room()
            elif code == workspace.NEEDS_JACOBIAN:
                self._compiled.append(add_jacobian(s, self.dynamics, self._stages))
            elif code in (workspace.STALLED, workspace.UNDEFINED) and self.is_blowing_up:
                return Status.ESCAPED
            elif code != workspace.PAUSED or s.steps >= s.last_step or s.crossing_count >= s.last_crossing:
                return Status(code)

    @property
    def t(self) -> float:
        return self._workspace.direction * self._workspace.t

    @property
    def x(self) -> Array:
        return self._workspace.x[: self._workspace.n].copy()

    @property
    def rates(self) -> Array:
        """x', after a call of `advance`."""
        return self._workspace.direction * self._workspace.f[: self._workspace.n]

    @property
    def inputs(self) -> Array:
        """z = (x, past values, parameters, clock), after a call of `advance`."""
        return self._workspace.inputs[: self._workspace.time_place + 1].copy()

    @property
    def growth(self) -> Array:
        """For each tangent vector, the logarithm of how far it has been stretched across those before it.

        Its gain in a long time, divided by that time, is a Lyapunov exponent. Lengths are in scaled states. With
        delays it is brought up to date once in each longest delay, and at `until`.
        """
        return self._workspace.growth.copy()

    @property
    def peak(self) -> Array:
        """The largest size of each state at the end of any step."""
        return self._workspace.peak.copy()

    @property
    def revived(self) -> Mask:
        """Which states have faded to almost nothing, and grown again."""
        return np.asarray(self._workspace.fading == 2)

    @property
    def is_blowing_up(self) -> bool:
        """Whether a state is large, and grows so fast that the time can hardly follow."""
        s = self._workspace
        x = s.x[: s.n]
        large = np.abs(x) > BLOW_UP_SIZE * s.scale[: s.n]
        return bool((s.f[: s.n][large] / x[large] * BLOW_UP_TIME * abs(s.t) > 1).any())

    @property
    def work(self) -> Work:
        s = self._workspace
        return Work(
            s.steps, s.implicit_steps, s.rejections, s.evaluations, s.factorisations, s.crossing_count, s.effort
        )

    @property
    def stored_samples(self) -> int:
        """How many samples are waiting to be taken."""
        return self._workspace.samples.count

    def take_samples(self) -> Rows:
        """The samples since the start, or since they were last taken."""
        self._workspace.fixed_rows = 0
        return self._take(self._workspace.samples)

    def take_crossings(self) -> Rows:
        """The crossings of sections and the firings of events, likewise."""
        return self._take(self._workspace.crossings)

    def _take(self, table: Table) -> Rows:
        s = self._workspace
        count = table.count
        rows = Rows(s.direction * table.t[:count], table.x.reshape(-1, s.n)[:count].copy(), table.labels[:count].copy())
        table.count = 0
        return rows

    def _set_parameters(self, parameters: Array | Sequence[float]) -> None:
        s = self._workspace
        values = np.asarray(parameters, dtype=float)
        if values.shape != (len(self.dynamics.parameters),):
            raise ValueError(f"expected {len(self.dynamics.parameters)} parameters, not {values.shape}")
        s.inputs[s.time_place - len(values) : s.time_place] = values
        rate = s.direction * self.dynamics.clock_rate(values)
        s.time_offset += (s.time_rate - rate) * s.t
        s.time_rate = rate
        s.is_restarting = True
        if s.tape.past_count:
            delays = self.dynamics.delays(values)
            if not (np.isfinite(delays) & (delays >= 0)).all():
                raise InputError("A delay is negative, infinite or undefined at these parameter values.")
            tape.set_delays(s.tape, delays)
            s.jacobian.delays[:] = np.concatenate([np.zeros(s.n), delays.sum(axis=1) / 2])[s.jacobian.columns]
            if s.tape.shortest == 0:  # no explicit step is that short
                s.choice.is_implicit = True

    def _set_stops(self, stops: Array | None) -> None:
        """The many runs of a sweep or an orbit diagram have the same stops, which are then laid out only once."""
        stops = _NO_STOPS if stops is None else stops
        if self._stops is not None and np.array_equal(stops, self._stops):
            return
        self._stops = None  # in case Ctrl-C comes between the fields
        self._lay_out_stops(stops)
        self._stops = stops.copy()

    def _lay_out_stops(self, stops: Array) -> None:
        """At its ends, the time between two stops takes the values that the equations have inside it."""
        s = self._workspace
        if not len(stops):
            s.stops = s.latest = _NEVER
            s.earliest = -_NEVER
            return
        times = np.sort(s.direction * stops)
        halves = np.diff(times) / 2
        margins = 2 * blur(times)
        s.stops = np.concatenate([times, _NEVER])
        s.earliest = np.concatenate([-_NEVER, times[:-1] + np.minimum(margins[:-1], halves), times[-1:]])
        s.latest = np.concatenate([times[:1], times[1:] - np.minimum(margins[1:], halves), _NEVER])

    def _set_output(self, samples: Array | None, rows_per_step: int) -> None:
        s = self._workspace
        if samples is not None:
            s.wanted = np.append(s.direction * samples, math.inf)
        elif s.wanted is not _NEVER:
            s.wanted = _NEVER
        s.rows_per_step = rows_per_step if samples is None else 0
        self._make_room()
        if s.rows_per_step:
            s.samples.t[0] = s.t
            s.samples.x[: s.n] = s.x[: s.n]
            s.samples.count = s.fixed_rows = 1

    def _arm_events(self, past: Past | None) -> None:
        """A condition that holds at the start has not turned true."""
        s = self._workspace
        z = self.inputs
        z[: s.n] = s.x[: s.n]
        z[-1] = s.time_rate * s.t
        if past:
            for row, source in enumerate(self.dynamics.sources):
                lags = s.tape.lags[[s.tape.nearest[row], s.tape.furthest[row]]]
                z[s.n + row] = past.mean(source, s.t - lags[1], s.t - lags[0])
        s.events.held[:] = self.dynamics.conditions(z)
        s.events.last_times[:] = s.t
        s.events.longest_gaps[:] = s.events.widest_excursions[:] = 0
        if s.boundaries.count:
            s.boundaries.excursions[:] = 0

    def _make_room(self) -> None:
        """Enlarge each table that might not hold what the next step adds, and all the samples that are still wanted."""
        s = self._workspace
        per_step = MAX_CROSSINGS_PER_STEP * s.sections.count + s.events.max_firings + s.events.count
        _reserve(s.crossings, s.n, per_step)
        if s.rows_per_step:
            _reserve(s.samples, s.n, s.rows_per_step + 2)
        else:
            _enlarge(s.samples, s.n, s.samples.count + len(s.wanted) - s.next_wanted)
            s.samples.limit = _UNBOUNDED
        if s.tape.newest + 1 >= s.tape.capacity:
            tape.make_room(s.tape, s.size)


def _reserve(table: Table, n: int, rows: int) -> None:
    if table.count + rows > len(table.t):
        _enlarge(table, n, 2 * (table.count + rows))
    table.limit = len(table.t) - rows


def _enlarge(table: Table, n: int, rows: int) -> None:
    """The times come last, since their length is taken for the table's, even after Ctrl-C."""
    if rows > len(table.t):
        for name, width in (("x", n), ("labels", 1), ("t", 1)):
            old = getattr(table, name)
            new = np.empty(rows * width, old.dtype)
            new[: table.count * width] = old[: table.count * width]
            setattr(table, name, new)


def _generic_vectors(n: int, count: int) -> Array:
    """Rows of length 1 that lie in no invariant subspace of a model. The first n are orthogonal."""
    basis = np.linalg.qr(np.random.default_rng(0).standard_normal((n, min(n, count))))[0].T
    return np.resize(basis, (count, n))
