"""One periodic solution as a piecewise polynomial, and what can be read from its shape.

Time is scaled by the period T, so it runs over a span of 1.
"""

import math
from dataclasses import dataclass

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.kernels import bounds_of
from bifurc.cycles import gauss
from bifurc.cycles.mesh import Mesh, node_times, quadrature
from bifurc.cycles.mesh_kernels import (
    ADVANCE,
    PEAK_TIME,
    PEAK_VALUE,
    at_gauss_points,
    distance_from_mean,
    distance_from_shift,
    peaks,
    sample,
    unpack,
)
from bifurc.cycles.parts import Equations, Timing
from bifurc.cycles.unknowns import Unknowns
from bifurc.lazy import cached_property
from bifurc.problem.kinds import Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.cycles import MAX_DYING_PEAK
from bifurc.problem.tolerances.mesh import MAX_LOG_PERIOD, MIN_RELATIVE_SWING, MIN_SAMPLE_SPACING, PERIOD_WEIGHT
from bifurc.results.values import Orbit


@dataclass(frozen=True, eq=False)
class Layout:
    """What the cycles on one mesh share: all that is needed to read a vector of unknowns u as a cycle.

    Attributes:
        equations: the part that is ordinary or delayed.
        timing: the part that is autonomous or forced.
    """

    problem: ContinuationProblem
    mesh: Mesh
    equations: Equations
    timing: Timing

    @cached_property
    def unknowns(self) -> Unknowns:
        """The place of each part of u = (x at the nodes, shifts of the moving mesh points, log T, parameters)."""
        return Unknowns.of(gauss.DEGREE * len(self.mesh) * self.problem.field.n, len(self.mesh.moving_points))

    @cached_property
    def units(self) -> Array:
        """The table with the rows SCALE, ORIGIN, RELATIVE and ADVANCE that `unpack` takes."""
        problem = self.problem
        advance = np.zeros(problem.field.n)
        if self.mesh.winding:
            advance = 2 * math.pi * np.array(self.mesh.winding)
        return np.array([problem.scale, problem.origin, problem.field.relative, advance])

    @cached_property
    def unit_weights(self) -> Array:
        """The weights of the unknowns if all states had the size 1. Their squares sum to 1 over the nodes."""
        per_interval = gauss.DEGREE * self.problem.field.n
        nodes = np.sqrt(self.mesh.widths / per_interval).repeat(per_interval)
        shifts_and_period = [PERIOD_WEIGHT] * (len(self.mesh.moving_points) + 1)
        return np.concatenate([nodes, shifts_and_period, 1 / self.problem.box.unit])

    @cached_property
    def most_rounds(self) -> int:
        """A cycle that is a shorter one run through k times has a k that divides this."""
        return math.gcd(self.timing.forcing_periods, *self.mesh.winding)

    @cached_property
    def can_shrink(self) -> bool:
        """Whether the cycles can shrink to an equilibrium."""
        return self.timing.has_free_period and not self.mesh.winding

    @cached_property
    def can_halve(self) -> bool:
        """Whether they can merge with a cycle of half their period."""
        has_room = self.problem.field.n >= self.equations.min_states_to_double or not self.timing.has_free_phase
        return has_room and self.most_rounds % 2 == 0

    @cached_property
    def plain(self) -> "Layout":
        """The layout for the same problem without logarithms."""
        return Layout(self.problem.plain, self.mesh, self.equations, self.timing)


class Cycle:
    """The periodic piecewise polynomial that a vector of unknowns u stands for. It need not solve the equations.

    Attributes:
        x: the states at the nodes, a row for each.
        closed: the same with a further row, for the end of the period.
        times: the mesh points, with their shifts.
        period: T.
        sizes: each state's scale, plus its largest magnitude unless it is an angle. Scaled states are x/sizes.
        weights: the metric in u. |weights·δu|² is the mean square of the scaled states' change over the period, plus
            the squares of the other unknowns' scaled changes.
    """

    def __init__(self, layout: Layout, u: Array) -> None:
        self.layout = layout
        self.u = u
        self.problem = layout.problem
        self.mesh = layout.mesh
        self.equations = layout.equations
        self.timing = layout.timing
        self.forcing_periods = layout.timing.forcing_periods
        unknowns = layout.unknowns
        n = self.problem.field.n
        self.closed = np.empty((unknowns.states.stop // n + 1, n))
        self.sizes = np.empty(n)
        self.weights = np.empty(len(u))
        unpack(u, layout.units, layout.unit_weights, self.closed, self.sizes, self.weights)
        self.x = self.closed[:-1]
        self.times = self.mesh.times
        if self.mesh.moving_points:
            self.times = self.times + self.mesh.hat_functions @ u[unknowns.shifts]
        self.period = math.exp(min(u.item(unknowns.log_period), MAX_LOG_PERIOD))

    @property
    def advance(self) -> Array:
        """x(T) - x(0), which is a multiple of 2π for an angle that winds, and otherwise 0."""
        return self.layout.units[ADVANCE]

    @property
    def widths(self) -> Array:
        """The lengths of the intervals, with the shifts."""
        if self.mesh.moving_points:
            return np.diff(self.times)
        return self.mesh.widths

    @property
    def plain(self) -> "Cycle":
        """The cycle in the states themselves, where the problem traces some of them by their logarithms."""
        if self.problem.logarithms:
            return self._without_logarithms
        return self

    @cached_property
    def _without_logarithms(self) -> "Cycle":
        return Cycle(self.layout.plain, np.append(self._exponentiated(self.x), self.u[self.x.size :]))

    def _exponentiated(self, x: Array) -> Array:
        if self.problem.logarithms:
            x = x.copy()
            x[..., self.problem.logarithms] = np.exp(x[..., self.problem.logarithms])
        return x

    @property
    def dying_populations(self) -> list[int]:
        """The states that are traced in their logarithms, and whose peaks are below MAX_DYING_PEAK of their sizes."""
        plain = self.plain
        return [k for k in self.problem.logarithms if plain.x[:, k].max() < MAX_DYING_PEAK * plain.sizes[k]]

    @cached_property
    def swing(self) -> Array:
        """The distance between the least and the greatest value of each state at the nodes."""
        low, high = bounds_of(self.closed)
        return np.asarray(high - low)

    @property
    def driver(self) -> Array:
        """The first of the field's `blocks` that moves. It sets the period, and has the trivial multiplier."""
        blocks = self.problem.field.blocks
        if len(blocks) == 1:
            return blocks[0]
        swing = self.swing / self.sizes
        for block in blocks:
            if swing[block].max() > MIN_RELATIVE_SWING * swing.max():
                return block
        return blocks[0]

    @property
    def mean(self) -> Array:
        """The mean of each state over the period."""
        return self._mean_and_amplitude[0]

    @property
    def amplitude(self) -> float:
        """The root mean square of the scaled states' distance from their means."""
        return self._mean_and_amplitude[1]

    @cached_property
    def _mean_and_amplitude(self) -> tuple[Array, float]:
        mean = np.empty(len(self.sizes))
        amplitude = distance_from_mean(self.times, self.closed, self.weights, mean)
        return mean, amplitude

    def at(self, times: Array, values: Array | None = None) -> Array:
        """The states at these shares of the period; or other periodic `values`, given at the nodes, interpolated."""
        closed = self.closed
        if values is not None:
            closed = np.concatenate([values, values[:1]])
        found = np.empty((len(times), closed.shape[1]))
        sample(self.times, closed, times, found)
        return found

    def z(self, times: Array) -> Array:
        """The model's arguments (states, parameters, phase of the forcing) at these shares of the period."""
        return self.problem.z(self.at(times), self.u, self.forcing_periods * times)

    def quadrature(self) -> tuple[Array, Array]:
        """The Gauss points, and their weights, which sum to 1."""
        if self.mesh.moving_points:
            return quadrature(self.times)
        return self.mesh.quadrature

    def motion(self) -> tuple[Array, Array]:
        """x and dx/d(t/T) at the Gauss points."""
        values = np.empty(self.x.shape)
        rates = np.empty(self.x.shape)
        at_gauss_points(self.times, self.closed, values, rates)
        return values, rates

    @cached_property
    def distance_to_hopf_or_pd(self) -> dict[Kind, float]:
        """The scaled distance to each kind of point at which this cycle's branch could end.

        For HB it is the distance to the nearest constant, the amplitude. For PD it is that to the nearest cycle of
        half the period, which is |x(t + T/2) - x(t)|/2.
        """
        found: dict[Kind, float] = {}
        if self.layout.can_shrink:
            found[Kind.HB] = self.amplitude
        if self.layout.can_halve:
            found[Kind.PD] = self.shift_distance(2) / 2
        return found

    def allows_multiplicity(self, multiplicity: int) -> bool:
        """Whether this could be a shorter cycle run through so many times."""
        return self.layout.most_rounds % multiplicity == 0

    def shift_distance(self, multiplicity: int) -> float:
        """The scaled distance of x(t + T/multiplicity) from x(t). It is 0 for a shorter cycle run so many times."""
        return float(distance_from_shift(self.times, self.closed, self.weights, multiplicity))

    def _model_states(self, x: Array) -> Array:
        """All of the model's states for these rows of x, with the angles moved by the turns that wrap their means."""
        if self.problem.field.angles:
            x = x + self.problem.field.wrapped(self.mean) - self.mean
        return self.problem.plain.lift(self._exponentiated(x), self.u)

    def extremes(self) -> tuple[Array, Array]:
        """The least and the greatest value of each of the model's states; ∓π for an angle that winds."""
        states = self._model_states(self.closed)
        low = -peaks(self.times, -states)[PEAK_VALUE]
        high = peaks(self.times, states)[PEAK_VALUE]
        if not (self.problem.logarithms or self.mesh.winding):
            return low, high
        kept = np.array(self.problem.plain.field.kept)
        logarithms = list(self.problem.logarithms)
        if logarithms:  # a polynomial through the small values themselves could fall below zero
            low[kept[logarithms]] = np.exp(-peaks(self.times, -self.closed)[PEAK_VALUE, logarithms])
        winding = kept[self.advance != 0]
        low[winding] = -math.pi
        high[winding] = math.pi
        return low, high

    def origin(self) -> float:
        """The share of the period at which a reported orbit starts.

        A forced cycle starts with the forcing. Any other starts where the first state that varies is largest, or, if
        that is an angle that winds, where it passes π.
        """
        if not self.timing.has_free_phase:
            return 0.0
        profile = self.closed
        if self.mesh.winding:
            profile = np.where(self.advance == 0, self.closed, -np.cos(self.closed))
        low, high = bounds_of(profile)
        swing = (high - low) / self.sizes
        first_varying = (swing > MIN_RELATIVE_SWING * swing.max()).argmax()
        return float(peaks(self.times, profile)[PEAK_TIME, first_varying])

    def orbit(self) -> Orbit:
        """One period in the model's states and its time, from `origin`, with a sample at each node and at both ends."""
        field = self.problem.field
        start = self.origin()
        nodes = node_times(self.times) if self.mesh.moving_points else self.mesh.nodes
        shares = (nodes - start) % 1
        shares.sort()
        first, end = shares.searchsorted((MIN_SAMPLE_SPACING, 1 - MIN_SAMPLE_SPACING))
        times = np.concatenate([[0.0], shares[first:end], [1.0]])
        x = self.at(times + start)
        x[-1] = x[0] + self.advance
        if self.mesh.winding:  # wrap the first sample, and cancel the wrapping of the mean that follows
            x += field.wrapped(x[0]) - x[0] - field.wrapped(self.mean) + self.mean
        states = dict(zip(self.problem.plain.field.model.states, self._model_states(x).T, strict=True))
        return Orbit(times * self.period, states)
