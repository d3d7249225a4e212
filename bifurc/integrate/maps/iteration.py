"""A map as native code, and an orbit that it steps."""

import math
from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from bifurc.arrays import Array, Mask
from bifurc.compiler.compiled import Compiled
from bifurc.compiler.conservation import conservation_laws, samples
from bifurc.compiler.derivatives import compile_table, directional, private
from bifurc.compiler.guarded import GuardedTranslation
from bifurc.errors import InputError
from bifurc.integrate.maps import kernels
from bifurc.integrate.maps.circles import names_in_sines, remainders, unnamed_circle
from bifurc.model.initial import value_at
from bifurc.model.model import Model
from bifurc.model.symbols import TIME, symbol, terms_of
from bifurc.problem.tolerances import iteration as tolerances


class Ending(IntEnum):
    """Why an orbit stopped. One that is GOING has made all the iterations that were asked for."""

    GOING = kernels.GOING
    ESCAPED = kernels.ESCAPED
    OUTSIDE = kernels.OUTSIDE
    UNDEFINED = kernels.UNDEFINED


def refuse_time(model: Model) -> None:
    """Fixed points, cycles and attractors are those of a map that is the same at every iteration."""
    if TIME in terms_of(model.equations.values()):
        raise InputError(
            f"The map {model.name} uses t, so it can only be simulated. For a periodic forcing, add its phase as a "
            "state and an angle, whose next value is phase + omega."
        )


class Iteration:
    """A map, compiled in all its states. Threads may share it: nothing changes it, and the kernels release the GIL.

    Every `values` below is a sequence with a number for each free parameter. The stimulus is not applied.

    Args:
        free: the parameters that are given at each call. The others are compiled in.
        timed: whether the map may use t. Its `tangent` is then compiled on first use, so do not share it.

    Attributes:
        n: the number of states.
        initial: the model's initial state.
        angles: which states are angles: declared ones, and unless `timed`, those in which the map is the lift of one
            on a circle. Orbits keep them within half a turn of their middles.
        periods: the turn of an angle, c for a state whose next value is Mod(..., c), and 0 for any other.
        middles: the middle of each such state's values, which is 0 for an angle in radians.
        circles: for the kernels, the rows `periods`, with 0 for all but the angles, and `middles`.
        scale: the size of each state as its initial value and its range give it, which may be 0.
        next_state: (x, free parameters, t) -> f.
        tangent: (x, free parameters, t, v) -> (f, Df v).
        rooms: (x, free parameters, t) -> for each bound of the domain a number that is negative outside it.
    """

    def __init__(self, model: Model, free: Sequence[str] = (), *, timed: bool = False) -> None:
        if not timed:
            refuse_time(model)
        self.model = model
        self.free = tuple(free)
        self.states = model.states
        self.n = len(model.states)
        self.initial = np.array([model.initial.get(state, 0.0) for state in model.states])
        reach = np.array([np.abs(model.ranges.get(state, 0.0)).max() for state in model.states])
        self.scale = np.maximum(reach, np.abs(self.initial))

        variables = [*map(symbol, model.states), *map(symbol, free), TIME]
        inputs = private("z", len(variables))
        meanings: dict[sp.Basic, Any] = {symbol(name): value for name, value in model.parameters.items()}
        translate = GuardedTranslation(meanings | dict(zip(variables, inputs, strict=True)))
        images = [translate(formula, f"The equation for {state}") for state, formula in model.equations.items()]
        self._has_cases = bool(translate.switches)
        self.next_state = self.rooms = compile_table(translate, inputs, images)
        self._find_circles(unnamed=not timed)
        self._has_jumps = len(translate.switches) > np.count_nonzero(self.periods[~self.angles])  # besides a Mod
        self._symbolic = (translate, inputs, images)
        if not timed:
            _ = self.tangent  # threads would otherwise compile it at the same time
        if model.domain:
            rooms = [translate(bound.gts - bound.lts, "The domain") for bound in model.domain]
            self.rooms = compile_table(translate, inputs, rooms)

    def _find_circles(self, unnamed: bool) -> None:
        model = self.model
        centre = np.array([*self.initial, *(model.parameters[name] for name in self.free), 0.0])
        z = centre + np.random.default_rng(0).uniform(0.1, 1, (tolerances.VOLUME_SAMPLES, len(centre)))
        self.angles: Mask = np.isin(model.states, model.angles)
        self.periods = np.where(self.angles, math.tau, 0.0)
        self.middles = np.zeros(self.n)
        circles = {state: circle for state, (_, circle) in remainders(model, self.free).items()}
        in_sines = names_in_sines(model.equations.values())
        for place in np.flatnonzero(~self.angles).tolist():
            circle = circles.get(self.states[place])
            if unnamed and circle is None and self.states[place] in in_sines:
                circle = unnamed_circle(self.next_state, z, place)
                self.angles[place] = circle is not None
            if circle is not None:
                self.periods[place] = circle.turn
                self.middles[place] = circle.start + circle.turn / 2
        self.circles = np.array([self.periods * self.angles, self.middles])
        self.scale = np.where(self.periods > 0, self.periods / math.tau, self.scale)

    @property
    def notes(self) -> list[str]:
        """Sentences on how the map was read."""
        notes = [
            f"The map repeats when {state} grows by {turn:.6g}, so {state} is taken as an angle."
            for state, turn in zip(self.states, self.circles[0], strict=True)
            if turn and state not in self.model.angles
        ]
        if self.model.stimulus:
            notes.append("The stimulus is left out. Only a simulation applies it.")
        return notes

    @cached_property
    def tangent(self) -> Compiled:
        translate, inputs, images = self._symbolic
        slopes, vector = directional(images, inputs[: self.n], 1)
        return compile_table(translate, [*inputs, *vector], [*images, *slopes])

    def inputs(self, x: Array, values: Sequence[float] | Array, t: float = 0.0) -> Array:
        """The z of the kernels, with room for a tangent vector."""
        if len(x) != self.n or len(values) != len(self.free):
            raise ValueError(f"expected {self.n} states and {len(self.free)} parameters")
        return np.concatenate([self.wrapped(np.asarray(x, dtype=float)), values, [t], np.zeros(self.n)])

    def initial_at(self, values: Sequence[float]) -> Array:
        """The model's initial state, whose formulas follow the free parameters as far as they are defined."""
        parameters = self.model.parameters | dict(zip(self.free, values, strict=True))
        x = self.initial.copy()
        for state, formula in self.model.initial_formulas.items():
            x[self.states.index(state)] = value_at(formula, parameters)
        return np.where(np.isfinite(x), x, self.initial)

    def images(self, x: Array, values: Sequence[float] | Array = (), t: float = 0.0) -> Array:
        """f of one state or of each row, with the angles as the formulas give them."""
        return self.next_state(self._rows(x, values, t))

    def contains(self, x: Array, values: Sequence[float] | Array = ()) -> Mask:
        """Whether one state, or each row, is in the domain."""
        if not self.model.domain:
            return np.ones(x.shape[:-1], dtype=bool)
        return np.asarray((self.rooms(self._rows(x, values)) >= -kernels.DOMAIN_SLACK).all(axis=-1))

    def linearised(self, x: Array, values: Sequence[float] | Array = (), count: int = 1) -> tuple[Array, Array]:
        """The next `count` states, each before its angles are wrapped, and the Jacobian of the last one in x."""
        rows = np.empty((count, self.n))
        columns = np.eye(self.n)
        kernels.linearise(self.tangent.handle, self.circles, self.inputs(x, values), rows, columns)
        return rows, columns.T

    def is_conservative(self, values: Sequence[float] | Array = ()) -> bool:
        """Whether the map preserves volume at a sample of states. Nothing attracts then, unless it has jumps."""
        shares = np.random.default_rng(0).uniform(-2, 2, (tolerances.VOLUME_SAMPLES, self.n))
        starts = self.initial + self.sizes(self.initial) * shares
        changes = (np.linalg.slogdet(self.linearised(x, values)[1])[1] for x in starts)
        return not self._has_jumps and all(abs(change) < tolerances.VOLUME_CHANGE for change in changes)

    @cached_property
    def laws(self) -> Array:
        """A row w for each total w·x that the map conserves, whatever the free parameters are."""
        centre = np.array([*self.initial, *(self.model.parameters[name] for name in self.free), 0.0])
        z = samples(centre, 4 * self.n + 150)
        with np.errstate(all="ignore"):
            found = conservation_laws(self.next_state(z) - z[:, : self.n])
        return np.array([law.weights for law in found]).reshape(-1, self.n)

    def without_totals(self, multipliers: Array) -> Array:
        """A cycle's multipliers, less the 1 that each conserved total adds."""
        gaps = np.abs(multipliers - 1)
        count = np.count_nonzero(gaps < tolerances.NEUTRAL_MULTIPLIER)
        if not count or len(self.laws) == self.n:
            return multipliers
        return np.delete(multipliers, np.argsort(gaps)[: min(count, len(self.laws))])

    def wrapped(self, x: Array) -> Array:
        """States with each angle within half a turn of its middle."""
        if not self.angles.any():
            return x
        turns = np.where(self.angles, self.periods, math.inf)
        return np.asarray(x - self.circles[0] * np.rint((x - self.middles) / turns))

    def turns_in(self, advance: Array) -> Array:
        """A change of the states, in turns of each angle. It is 0 for the other states."""
        return np.asarray(advance / np.where(self.angles, self.periods, math.inf))

    def difference(self, x: Array, y: Array) -> Array:
        """x − y, the short way round in each state that has a period."""
        gap = x - y
        for place in np.flatnonzero(self.periods):
            gap[..., place] -= self.periods[place] * np.rint(gap[..., place] / self.periods[place])
        return gap

    def distances(self, probes: Array, points: Array, units: Array) -> Array:
        """For each row of `probes`, how far the nearest row of `points` is: the largest difference, in `units`."""
        return kernels.nearest_distances(
            np.ascontiguousarray(probes), np.ascontiguousarray(points), np.ascontiguousarray(units), self.periods
        )

    def sizes(self, x: Array) -> Array:
        """The size of each state at x, which is never 0."""
        sizes = np.where(self.periods > 0, self.scale, np.maximum(self.scale, np.abs(x)))
        return np.where(sizes > 0, sizes, 1.0)

    def disturbed(self, x: Array, seed: int = 0) -> Array:
        """x moved very slightly and at random, so that it lies in no invariant subspace.

        A state moves towards 0, unless it is all but 0, and so keeps its sign and stays within bounds such as x ≤ 1.
        In a map with cases a whole number stays, since it may be a counter.
        """
        shift = tolerances.START_NOISE * self.sizes(x) * np.random.default_rng(seed).uniform(0.1, 1, self.n)
        shift *= np.where(x < 0, -1, 1) * np.where(np.abs(x) > shift, -1, 1)
        return np.where(self._has_cases & (x == np.rint(x)), x, x + shift)

    def _rows(self, x: Array, values: Sequence[float] | Array, t: float = 0.0) -> Array:
        z = np.full((*x.shape[:-1], self.n + len(self.free) + 1), t)
        z[..., : self.n] = x
        z[..., self.n : -1] = values
        return z


class MapOrbit:
    """An orbit that is being iterated, with so many tangent vectors. It belongs to one thread.

    Attributes:
        ending: why the last call stopped.
        vectors: the tangent vectors, as rows that are orthonormal in the states divided by `sizes`.
        growth: the log of the factor by which each has grown. Divided by the iterations, it tends to a Lyapunov
            exponent. The caller may reset it.
        dither: the share by which each state is shrunk at most, at each iteration.
    """

    def __init__(
        self, iteration: Iteration, x: Array, values: Sequence[float] | Array = (), *, t: float = 0.0, tangents: int = 0
    ) -> None:
        self.iteration = iteration
        self.ending = Ending.GOING
        self._z = iteration.inputs(x, values, t)
        self.sizes = iteration.sizes(self.x)
        shares = np.outer(np.arange(1, tangents + 1), np.arange(1, iteration.n + 1) ** 2) * kernels.GOLDEN % 1
        self.vectors = shares * self.sizes
        self.growth = np.zeros(tangents)
        self.dither = 0.0

    @property
    def x(self) -> Array:
        """The present state."""
        return self._z[: self.iteration.n].copy()

    def record(self, count: int) -> Array:
        """Iterate, and return the new states as rows, each before its angles are wrapped.

        If the orbit ends early, the last row is the state that ended it.
        """
        rows = np.empty((count, self.iteration.n))
        return rows[: self._advance(count, rows)]

    def skip(self, count: int) -> int:
        """Iterate without a record, and return how many iterations were made."""
        return self._advance(count, np.empty((0, self.iteration.n)))

    def _advance(self, count: int, rows: Array) -> int:
        iteration = self.iteration
        function = iteration.tangent if len(self.vectors) else iteration.next_state
        compiled = (function.handle, iteration.rooms.handle, len(iteration.model.domain), iteration.circles)
        tangents = (self.vectors, 1 / self.sizes, self.growth)
        status, made = kernels.advance(*compiled, self._z, count, rows, *tangents, self.dither)
        self.ending = Ending(status)
        return int(made)
