"""A model prepared for long runs: compiled in all its states, with their scales, its forcing and its delays."""

import math
from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from bifurc.arrays import Array, Mask
from bifurc.compiler.compiled import Compiled
from bifurc.delay.chains import without_distributions
from bifurc.delay.field import DelayField, delays_of
from bifurc.errors import InputError
from bifurc.integrate.driver import Driver, Rows
from bifurc.integrate.past import Past
from bifurc.integrate.system import System
from bifurc.model.forcing import PHASE, forcing_with_events
from bifurc.model.model import Model
from bifurc.model.symbols import TIME, substituted, symbol
from bifurc.problem.tolerances import attractors as tolerances
from bifurc.problem.tolerances.cycle_search import DOMAIN_OVERSHOOT
from bifurc.problem.tolerances.scan import ESCAPE_SIZE, HISTORY_PIECES, STEPS_PER_FORCING_PERIOD
from bifurc.search.preparation import continuation_problem
from bifurc.search.samples import STENCIL, interpolate
from bifurc.search.scan.outcome import Launch

SLIVER = 1e-6
"""The range of the idle parameter that stands in where none is varied."""


class _EndlessSystem(System):
    """A run has no end that is known beforehand, so the edges of a pulse are found as switches, and not as stops."""

    def _timed(self, expression: Any) -> bool:
        return False


class Flow:
    """The orbits of a model as one parameter takes any value. Threads share a flow, and each has its own drivers.

    Time is read as in a diagram: it is periodic, or else frozen at 0, and the stimulus and the noise are off.

    Args:
        ranges: the parameter with its range. Without one, every `value` below is 0.
        keeps_totals: whether conserved quantities keep their initial values, even if an orbit is disturbed.

    Attributes:
        model: the model, in which gamma kernels have become states.
        problem: its equations without the events, as continuation sees them.
        scale, origin: of each state.
        angles: which states are angles.
        period: that of the forcing as an expression in the parameters, or None.
        notes: sentences on how the model was read.
    """

    def __init__(self, model: Model, ranges: Mapping[str, tuple[float, float]], keeps_totals: bool = False) -> None:
        self.model, chained = without_distributions(model, ranges)
        smooth = self.model.with_values({})
        smooth.events = ()
        if not ranges:
            idle = "unused" + "_" * max(map(len, [*smooth.parameters, *smooth.states]))
            smooth.parameters[idle] = 0.0
            ranges = {idle: (0.0, SLIVER)}
        self.problem = continuation_problem(smooth, dict(ranges))
        self._varied = 0
        self._values = self.problem.values
        field = self.problem.field
        self.n = len(smooth.states)
        self.initial = np.array([smooth.initial.get(state, 0.0) for state in smooth.states])
        self.scale = np.abs(field.lift_direction(np.diag(self.problem.scale))).sum(axis=0)
        self.scale = np.where(self.scale > 0, self.scale, np.where(self.initial == 0, 1.0, np.abs(self.initial)))
        self.origin = np.zeros(self.n)
        self.origin[field.kept] = self.problem.origin
        self.angles: Mask = np.isin(smooth.states, list(field.angles))
        self.nonnegative: Mask = self.problem.nonnegative & (not model.events)
        self.notes = [*field.notes, *chained]

        timed = smooth.with_values({})
        timed.events = self.model.events
        timed.equations, self.period = _in_true_time(timed, list(ranges))
        if keeps_totals and not model.events:
            timed.equations = self._with_stable_laws(timed.equations)
        delays = delays_of(smooth)
        self.system = _EndlessSystem(timed, list(delays), list(ranges))
        self._times = _compiled_times(self.system, [self.period or sp.S.Zero, *delays.values()])
        self.dynamics = replace(self.system.dynamics, delays=self._delay_rows)
        self.is_delayed = bool(delays)
        self.has_tangents = not (delays and (model.events or not self.dynamics.is_continuous))
        self._populations = self.nonnegative & self.system.unfed()
        # What threads would otherwise compile at the same time:
        self.dynamics.rates, self.dynamics.slopes, self.system.dynamics.rates, self.system.dynamics.slopes  # noqa: B018

    def along(self, varied: int, values: Array) -> "Flow":
        """With several ranges: the flow in which `value` is the parameter at this index, and the others are held."""
        flow = copy(self)
        flow._varied = varied
        flow._values = values
        return flow

    def parameters(self, value: float) -> Array:
        """All the parameters that have a range."""
        values = self._values.copy()
        values[self._varied] = value
        return values

    def forcing_period(self, value: float) -> float:
        """0 for an autonomous model."""
        if self.period is None:
            return 0.0
        period = float(self._times(self.parameters(value))[0])
        if not 0 < period < math.inf:
            name = self.problem.field.free[self._varied]
            raise InputError(f"The forcing has no finite period at {name} = {value:g}. Keep its frequency above 0.")
        return period

    def longest_delay(self, value: float) -> float:
        return float(self._times(self.parameters(value))[1:].max(initial=0))

    def inputs(self, x: Array, value: float, t: Array | float = 0.0) -> Array:
        """The arguments z of the compiled functions for one state or many, with a constant history."""
        z = np.empty((*x.shape[:-1], len(self.dynamics.inputs)))
        z[..., : self.n] = x
        first_parameter = self.n + len(self.dynamics.sources)
        z[..., self.n : first_parameter] = x[..., list(self.dynamics.sources)]
        z[..., first_parameter:-1] = self.parameters(value)
        z[..., -1] = t
        return z

    def accuracy(self, rtol: float) -> dict[str, Any]:
        """The arguments of a `Driver` for this relative error."""
        atol = np.where(self._populations, tolerances.POPULATION_ATOL, tolerances.SMALL_STATE * rtol) * self.scale
        # A state that varies little about a large value is resolved to the same share of its own scale.
        share = float((self.scale / (self.scale + np.abs(self.origin))).min())
        angles = np.flatnonzero(self.angles).tolist()
        return {"rtol": max(rtol * share, 1e-12), "scale": self.scale, "atol": atol, "angles": angles}

    def start(self, driver: Driver, launch: Launch, value: float, rows_per_step: int = 0) -> None:
        """Begin an orbit. No step is so long that the forcing passes unseen."""
        period = self.forcing_period(value)
        t = launch.phase * period
        past = None
        if launch.history is not None and launch.span > 0:
            past = Past.linear(t + np.linspace(-launch.span, 0, len(launch.history)), launch.history)
        longest_step = period / STEPS_PER_FORCING_PERIOD or math.inf
        driver.start(
            launch.x, self.parameters(value), t, past=past, longest_step=longest_step, rows_per_step=rows_per_step
        )

    def first_launch(self, value: float) -> Launch:
        """The model's initial state, with its history if it has one."""
        span = self.longest_delay(value)
        if not self.model.history or not span:
            return Launch(self.initial)
        from bifurc.integrate.history import Sources  # loads SciPy's splines

        history = Sources(self.model, None, 0.0)(np.linspace(-span, 0, HISTORY_PIECES + 1))
        is_given = np.isin(self.model.states, list(self.model.initial))
        return Launch(np.where(is_given, self.initial, history[-1]), 0.0, history, span)

    def launch_at_end(self, driver: Driver, samples: Rows, value: float) -> Launch:
        """Where the driver's orbit is now. A delay equation takes its history from the latest samples."""
        period = self.forcing_period(value)
        phase = driver.t / period % 1 if period else 0.0
        if not self.is_delayed:
            return Launch(driver.x, phase)
        distinct = np.diff(samples.t, prepend=-np.inf) > 0
        t = samples.t[distinct]
        if len(t) < len(STENCIL):
            return Launch(driver.x, phase)
        span = min(t[-1] - t[0], 2 * self.longest_delay(value))  # at the next value the delay may be longer
        times = t[-1] + np.linspace(-span, 0, HISTORY_PIECES + 1)
        return Launch(driver.x, phase, interpolate(t, samples.x[distinct], times), span)

    def disturbed(self, launch: Launch, distance: float, seed: int, revives: bool = False) -> Launch:
        """The start moved at random by this share of each state's size, so that it lies in no invariant subspace.

        A population keeps its order of magnitude, unless the move `revives` it. A state that only events change stays.
        """
        x = launch.x
        shares = distance * np.random.default_rng(seed).uniform(-1, 1, self.n) * self._is_moving
        shift = shares * self.sizes(x)
        if not revives:
            shift = np.where(self.nonnegative & (x > 0), shares * x, shift)
        shift = np.where((self.nonnegative | (x >= 0)) & (x + shift < 0), np.abs(shift) - np.minimum(x, 0), shift)
        history = None if launch.history is None else launch.history + shift
        return replace(launch, x=x + shift, history=history)

    def sizes(self, x: Array) -> Array:
        """Each state's scale plus its distance from its origin; 1 for an angle."""
        return np.where(self.angles, 1.0, self.scale + np.abs(x - self.origin))

    def wrapped(self, x: Array) -> Array:
        """States, or their differences, with each angle within half a turn of 0."""
        if not self._has_angles:
            return x
        return x - 2 * np.pi * self.angles * np.round(x / (2 * np.pi))

    def has_escaped(self, x: Array, value: float) -> bool:
        """Whether a state is practically infinite, or outside the model's domain."""
        if (np.abs(self.wrapped(x) - self.origin) > ESCAPE_SIZE * self.scale).any():
            return True
        if not self.model.domain:
            return False
        field = self.problem.field
        z = field.arguments(x[field.kept], self.parameters(value))
        return field.margin(z, self.sizes(x)[field.kept]) < -DOMAIN_OVERSHOOT

    def spectrum(self, x: Array, value: float) -> Array:
        """The real parts of an equilibrium's eigenvalues or rightmost characteristic roots, in falling order."""
        field = self.problem.field
        if isinstance(field, DelayField):
            return field.spectrum(field.arguments(x[field.kept], self.parameters(value))).real
        return np.sort(np.linalg.eigvals(self.system.jacobian(self.inputs(x, value))).real)[::-1]

    def preserves_volume(self, value: float) -> bool:
        """Whether the divergence of the field vanishes at a sample of states. Nothing attracts then."""
        if self.is_delayed or self.model.events or not self.dynamics.is_continuous:
            return False
        random = np.random.default_rng(0)
        x = self.initial + self.sizes(self.initial) * random.uniform(-2, 2, (tolerances.SEED_CELLS, self.n))
        jacobians = self.system.jacobian(self.inputs(x, value, random.uniform(0, 1, len(x))))
        diagonals = np.diagonal(jacobians, axis1=1, axis2=2)
        is_balanced = np.abs(diagonals.sum(axis=1)) <= tolerances.NEUTRAL_RATE * np.abs(diagonals).sum(axis=1)
        return self.n > 1 and bool(is_balanced.all() and jacobians.any())

    @cached_property
    def _has_angles(self) -> bool:
        return bool(self.angles.any())

    @cached_property
    def _is_moving(self) -> Mask:
        return np.array([rate != 0 for rate in self.model.equations.values()])

    def _delay_rows(self, parameters: Array) -> Array:
        return np.repeat(self._times(parameters)[1:, None], 2, axis=1)

    def _with_stable_laws(self, equations: dict[str, sp.Expr]) -> dict[str, sp.Expr]:
        """Add −k (x − X) to the rate of each state x that a conservation law fixes at X.

        That leaves the orbits on the law as they are, and takes the law's zero out of the Lyapunov exponents.
        """
        field = self.problem.field
        states = [symbol(name) for name in equations]
        offsets = field.lift(np.zeros(field.n))
        slopes = field.lift_direction(np.eye(field.n))
        rate = tolerances.CONSERVATION_RATE * self.problem.rate
        stable = dict(equations)
        for place in sorted(set(range(self.n)) - set(field.kept)):
            terms = (float(slope) * states[kept] for slope, kept in zip(slopes[:, place], field.kept, strict=True))
            fixed = field.dependent.get(place, float(offsets[place]) + sp.Add(*terms))
            stable[states[place].name] -= rate * (states[place] - fixed)
        return stable


def _in_true_time(model: Model, free: list[str]) -> tuple[dict[str, sp.Expr], sp.Expr | None]:
    """The equations with time frozen where it is not periodic, and the period, to which the events contribute."""
    forcing = forcing_with_events(model, free)
    equations = forcing.equations
    if forcing.period is None:
        return equations, None
    return {
        state: substituted(rate, {PHASE: TIME / forcing.period}) for state, rate in equations.items()
    }, forcing.period


def _compiled_times(system: System, times: list[sp.Expr]) -> Compiled:
    """The free parameter -> these expressions in the parameters."""
    translate = system.dynamics.translation
    translated = [translate.thaw(translate(time, "A period or a delay")) for time in times]
    return Compiled(list(system.dynamics.parameters), translated)
