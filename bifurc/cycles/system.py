"""What all branches and curves of cycles share: how long a step may be, how they end, and how they are reported."""

import logging
import math
from operator import truediv
from typing import NamedTuple, Self

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.model_system import ModelSystem, Solution, stability
from bifurc.cycles import remeshing, switching
from bifurc.cycles.collocation import Collocation
from bifurc.cycles.cycle import Cycle
from bifurc.cycles.mesh import Mesh
from bifurc.cycles.moments import moments
from bifurc.cycles.multiplier_kernels import largest_move
from bifurc.cycles.normal_forms import coefficients_at
from bifurc.problem.kinds import End, Ending, Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances import cycles as tolerances
from bifurc.problem.tolerances.base import CYCLE_RESOLUTION, CYCLE_TOLERANCE
from bifurc.problem.tolerances.mesh import PERIOD_WEIGHT
from bifurc.results.values import Point

logger = logging.getLogger(__name__)

APPROACH_FACTORS = {Kind.HB: tolerances.HOPF_APPROACH_FACTOR, Kind.PD: tolerances.DOUBLING_APPROACH_FACTOR}
"""For each kind of collapse, how many times nearer it is approached when in doubt."""


class Collapse(NamedTuple):
    """A nearby place at which the cycle shrinks to an equilibrium (HB) or merges with one of half its period (PD).

    Attributes:
        distance: the scaled distance from that equilibrium or that cycle.
        slope: the derivative of the distance along the curve.
    """

    kind: Kind
    distance: float
    slope: float


class CycleSystem(ModelSystem):
    """A curve whose points are cycles. It holds their `Collocation`, and a subclass adds the tests and any condition.

    A system never changes once it is in use. Whatever differs for the next step is set on a `copy`.

    Args:
        problem: the model and its free parameters.
        mesh: the mesh of the first cycle.
        forcing_periods: how many periods of the forcing make one of the cycle; 0 if the model is autonomous.
        first_period: the period of the curve's first cycle.
        fixed_intervals: the number of intervals of every later mesh; None lets the error estimate choose it.

    Attributes:
        cycle: u -> the piecewise polynomial that it stands for.
        first_sizes: the sizes of the states on the first cycle that had a mesh made for it; None until then.
        collapse_distance: the distance from a `Collapse` at which the curve ends.
        collapse_kinds: the kinds of collapse at which it can end.
        max_step: the longest step within the parameter range.
    """

    tolerance = CYCLE_TOLERANCE
    resolution = CYCLE_RESOLUTION
    collapse_distance = tolerances.BRANCH_COLLAPSE_DISTANCE
    collapse_kinds: tuple[Kind, ...] = (Kind.HB, Kind.PD)
    max_step = tolerances.MAX_CYCLE_STEP

    def __init__(
        self,
        problem: ContinuationProblem,
        mesh: Mesh,
        forcing_periods: int,
        first_period: float,
        fixed_intervals: int | None = None,
    ) -> None:
        self.box = problem.box
        self.work_counter = problem.work_counter
        self.forcing_periods = forcing_periods
        self.first_period = first_period
        self.fixed_intervals = fixed_intervals
        self.first_sizes: Array | None = None
        self._hold(Collocation.of(problem, mesh, forcing_periods))

    def _hold(self, collocation: Collocation) -> None:
        """Take this discretisation, and short names for what every step asks of it."""
        self.collocation = collocation
        self.problem = collocation.problem
        self.field = collocation.problem.field
        self.mesh = collocation.mesh
        self.cycle = collocation.cycle

    # Other discretisations

    def copy(self) -> Self:
        """A shallow copy, to be changed before it is used."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def with_collocation(self, collocation: Collocation) -> Self:
        """This system with another discretisation."""
        system = self.copy()
        system._hold(collocation)
        return system

    def on_mesh(self, u: Array, mesh: Mesh) -> tuple[Self, Array]:
        """This system on a mesh that was made for its solution u, and u interpolated on that mesh."""
        system = self.with_collocation(self.collocation.on_mesh(u, mesh))
        if self.first_sizes is None:
            system.first_sizes = self.cycle(u).plain.sizes
        assert system.collocation.meshed_at is not None
        return system, system.collocation.meshed_at

    def in_coordinates(self, problem: ContinuationProblem, slopes: Array) -> Self:
        """This system with other states in logarithms. `slopes` has each new unknown's derivative in the old one."""
        return self.with_collocation(self.collocation.in_coordinates(problem))

    def adapt(self, point: CurvePoint) -> CurvePoint:
        return remeshing.adapted(self, point)

    def refined(self, point: CurvePoint) -> CurvePoint | None:
        return remeshing.on_halved_mesh(self, point)

    # Measures

    def weights(self, u: Array) -> Array:
        return self.cycle(u).weights

    def fingerprint(self, u: Array) -> Array:
        """The orbit's `moments`, then log T, then the parameters."""
        cycle = self.cycle(u)
        log_period = PERIOD_WEIGHT * math.log(cycle.period)
        return np.concatenate([moments(cycle), [log_period], self.problem.parameter_fingerprint(u)])

    def margin(self, u: Array) -> float:
        """The least margin of the domain at any node, or the distance from a threshold."""
        if not self.problem.plain.field.model.domain:
            return self.clearance(u)
        cycle = self.cycle(u).plain
        margin = cycle.problem.field.margin(self.problem.z(cycle.x, u), cycle.sizes) + tolerances.DOMAIN_SLACK
        return min(margin, self.clearance(u))

    def cost(self) -> float:
        return self.collocation.cost

    def collapses(self, point: CurvePoint, reach: float = tolerances.COLLAPSE_WATCH_DISTANCE) -> list[Collapse]:
        """The collapses within this distance. By default that is the reach of any step."""
        distances = self.cycle(point.u).distance_to_hopf_or_pd
        near = [kind for kind in distances if distances[kind] < reach]
        if not near:
            return []
        step = tolerances.COLLAPSE_DIFFERENCE * min(distances.values()) + tolerances.TINY
        ahead = Cycle(self.collocation.layout, point.u + step * point.tangent).distance_to_hopf_or_pd
        return [
            Collapse(kind, distances[kind], (ahead[kind] - distances[kind]) / step)
            for kind in self.collapse_kinds
            if kind in near
        ]

    def is_near_birth(self, point: CurvePoint) -> bool:
        """Whether no special point can lie between this small cycle and the point at which its curve is born."""
        return True

    # The length of a step

    def longest_step(self, point: CurvePoint) -> float:
        """`max_step`, or less if that would pass a collapse or distort the mesh."""
        return self.shortened(point, math.inf)

    def shortened(self, point: CurvePoint, h: float) -> float:
        """On a fixed mesh the distance from a collapse changes no faster than the cycle, so a far one sets no limit."""
        longest = self.max_step
        if not point.inside:
            longest *= tolerances.OUTSIDE_STEP_FACTOR
        longest = min(longest, h)
        reach = tolerances.COLLAPSE_WATCH_DISTANCE
        if not self.mesh.moving_points:
            reach = min(reach, tolerances.COLLAPSE_WATCH_STEPS * longest)
        for _, distance, slope in self.collapses(point, reach):
            if slope < 0:
                longest = min(longest, distance * tolerances.MAX_COLLAPSE_SHARE / -slope)
            else:  # on the way out, the distance at most doubles
                longest = min(longest, distance / (slope + tolerances.RATE_FLOOR))
        if self.mesh.moving_points:
            velocity = self.collocation.mesh_velocity(point.tangent)
            stretching = np.abs(np.diff(velocity) / np.diff(self.cycle(point.u).times)).max()
            longest = min(longest, tolerances.MAX_INTERVAL_CHANGE / (stretching + tolerances.RATE_FLOOR))
        return longest

    def movement(self, before: CurvePoint, after: CurvePoint) -> float:
        """How far the multipliers moved, or the cycle outgrew its mesh, as a share of what one step allows."""
        outgrown = (remeshing.misfit(self, after.u) / tolerances.MAX_STEP_COARSENESS) ** 4
        if not self.is_watched(before, after):
            return outgrown
        first = before.test_values
        second = after.test_values
        if first.unstable is None or second.unstable is None:
            return outgrown
        move = float(largest_move(first.spectrum, second.spectrum, tolerances.MIN_WATCHED_MULTIPLIER))
        return max(outgrown, move / tolerances.MAX_MULTIPLIER_MOVE)

    def admits(self, before: CurvePoint, after: CurvePoint) -> bool:
        """Whether the cycle still crosses as many jumps of the equations as its mesh has points for."""
        if self.field.switches is None:
            return True
        jumps = sum(jump for _, _, jump in switching.crossings(self.cycle(after.u)))
        return jumps == sum(moving.jump for moving in self.mesh.moving_points)

    # Ends

    def ending(self, before: CurvePoint, after: CurvePoint) -> Ending | None:
        """End where the cycle collapses, grows without bound in size or period, grazes a switch, or has no mesh."""
        for collapse in self.collapses(after, self.collapse_distance):
            if self._has_reached(collapse, after):
                if collapse.kind == Kind.HB and self.mesh.crossings:
                    return End.SWITCH  # it has shrunk onto a switching surface
                return collapse.kind
        cycle = self.cycle(after.u)
        if self._is_unbounded(cycle):
            return End.UNBOUNDED
        if cycle.period > tolerances.MAX_PERIOD_GROWTH * self.first_period:
            return End.PERIOD
        if self.mesh.crossings and switching.are_merging(self.cycle(before.u), cycle):
            return End.SWITCH
        if len(self.mesh) >= tolerances.MAX_INTERVALS:
            coarseness = self.collocation.mesh_error(after.u).mean_coarseness
            if coarseness > tolerances.MAX_MEAN_COARSENESS:
                logger.debug("The curve stalls: its %d intervals are %.3g times too long", len(self.mesh), coarseness)
                return End.STALLED
        return None

    def obstacle(self, point: CurvePoint) -> End:
        """The domain's edge, if one resolution further on the cycle is beyond it, and the equations have no value.

        That is how a cycle grazes an edge such as that of a square root. No solution beyond it exists, so the `margin`
        never changes sign.
        """
        ahead = Cycle(self.collocation.layout, point.u + self.resolution * point.tangent).plain
        times, _ = ahead.quadrature()
        z = ahead.z(times)
        field = ahead.problem.field
        undefined = np.isnan(field.jet(z)[:, :, 0]).any(axis=1)
        if np.any(undefined & (field.margins(z, ahead.sizes) < 0)):
            return End.DOMAIN
        return End.STALLED

    def _has_reached(self, collapse: Collapse, point: CurvePoint) -> bool:
        """Whether the curve ends in this collapse. It goes nearer if it may yet turn away or pass a special point."""
        if not collapse.slope < 0:
            return False
        limit = self.collapse_distance
        if not (collapse.slope < tolerances.DIRECT_COLLAPSE_SLOPE and self.is_near_birth(point)):
            limit /= APPROACH_FACTORS[collapse.kind]
        return collapse.distance < limit

    def _is_unbounded(self, cycle: Cycle) -> bool:
        """Whether the states have grown so much since the first cycle that the curve runs off to infinity."""
        first_sizes = self.first_sizes
        if first_sizes is None:
            first_sizes = self.problem.plain.scale
        sizes = cycle.plain.sizes
        growth = max(map(truediv, sizes.tolist(), first_sizes.tolist()))
        if not growth > tolerances.MAX_SIZE_GROWTH:
            return False
        driver_growth = (sizes / first_sizes)[cycle.driver].max()
        return bool(driver_growth > tolerances.MAX_SIZE_GROWTH or growth > tolerances.MAX_READ_OUT_GROWTH)

    # Results

    def solution(self, point: CurvePoint) -> Solution:
        cycle = self.cycle(point.u)
        low, high = cycle.extremes()
        parameters = self.problem.named_parameters(point.u)
        spectrum = point.test_values.spectrum
        return Solution(parameters, low, high, spectrum, stability(point), cycle.period, cycle.orbit())

    def point(self, point: CurvePoint) -> Point:
        cycle = self.cycle(point.u)
        orbit = cycle.orbit()
        return Point(
            point.special_kind,
            self.problem.named_parameters(point.u),
            {name: float(values[0]) for name, values in orbit.states.items()},
            point.error,
            frequency=2 * math.pi / cycle.period,
            period=cycle.period,
            coefficients=coefficients_at(cycle, point.special_kind, point.test_values.spectrum),
            orbit=orbit,
            spectrum=point.test_values.spectrum,
        )


def cycle_system(point: CurvePoint) -> CycleSystem:
    """The system of a point that is known to be a cycle."""
    assert isinstance(point.system, CycleSystem)
    return point.system


def cycle_of(point: CurvePoint) -> Cycle:
    """The cycle at a point of a branch or a curve of cycles."""
    return cycle_system(point).cycle(point.u)
