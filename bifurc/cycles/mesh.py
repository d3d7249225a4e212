"""A mesh on one period, with time scaled to length 1.

The mesh points are the ends of its intervals. Each interval has DEGREE evenly spaced nodes, the first of which is its
mesh point, and as many Gauss points; see `gauss`.

A few mesh points may move with a feature of the orbit. The shift of each is then an unknown with an equation of its
own, and the mesh between two of them is stretched evenly.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bifurc.arrays import Array
from bifurc.cycles import gauss
from bifurc.lazy import cached_property
from bifurc.problem.tolerances.mesh import INTERVAL_COUNT_SLACK, MIN_INTERVALS_BETWEEN_MOVING_POINTS

FRONT = -1
"""Stands for the index of a switching function where the feature is a fast front."""


class Feature(NamedTuple):
    """A place on an orbit that a mesh point should follow: a crossing of a switching surface, or a fast front.

    Attributes:
        time: as a share of the period.
        switch: the index of the switching function, or FRONT.
        jump: whether f itself is discontinuous there.
    """

    time: float
    switch: int
    jump: bool


@dataclass(frozen=True)
class MovingMeshPoint:
    """The mesh point of index `point`, which follows a `Feature` with this `switch` and `jump`."""

    point: int
    switch: int
    jump: bool


@dataclass(frozen=True, eq=False)
class Mesh:
    """The intervals on which a cycle is a polynomial. Its length is their number.

    Attributes:
        times: the mesh points, before any shift, over a span of 1. If any point moves, the first does.
        substeps: into how many pieces each interval is cut for the multipliers; negative where it is stiff.
        moving_points: in order of time. They are all crossings, or all fronts.
        winding: how often each state goes round in one period; empty if none does.
    """

    times: Array
    substeps: Array
    moving_points: tuple[MovingMeshPoint, ...] = ()
    winding: tuple[int, ...] = ()

    @classmethod
    def on(cls, times: Array) -> "Mesh":
        """The fixed mesh with these points, and one substep in each interval."""
        return cls(np.array(times, dtype=float), np.ones(len(times) - 1, dtype=np.int64))

    def __len__(self) -> int:
        return len(self.times) - 1

    @cached_property
    def hat_functions(self) -> Array:
        """The matrix H by which shifts σ of the moving points take the mesh to `times` + H σ.

        Column j is the periodic, piecewise linear function that is 1 at moving point j and 0 at the others.
        """
        if not self.moving_points:
            return np.empty((len(self.times), 0))
        places = self.times[[moving.point for moving in self.moving_points]]
        return np.column_stack([np.interp(self.times, places, unit, period=1) for unit in np.eye(len(places))])

    @cached_property
    def hat_functions_at_nodes(self) -> Array:
        """The same functions at the nodes, with a row for each moving point."""
        return np.array([within(hat, gauss.NODES[:-1]) for hat in self.hat_functions.T])

    @cached_property
    def crossings(self) -> tuple[MovingMeshPoint, ...]:
        """The moving points that lie on switching surfaces."""
        return tuple(moving for moving in self.moving_points if moving.switch != FRONT)

    @cached_property
    def corners(self) -> Array:
        """For each interval, whether it starts at a crossing, where the orbit is not smooth."""
        corners = np.zeros(len(self), dtype=bool)
        for crossing in self.crossings:
            corners[crossing.point] = True
        return corners

    @cached_property
    def has_substeps(self) -> bool:
        """Whether the multipliers need more in any interval than one step of Gauss collocation."""
        return bool((self.substeps != 1).any())

    @cached_property
    def widths(self) -> Array:
        return self.times[1:] - self.times[:-1]

    @cached_property
    def nodes(self) -> Array:
        return node_times(self.times)

    @cached_property
    def quadrature(self) -> tuple[Array, Array]:
        return quadrature(self.times)

    def halved(self) -> "Mesh":
        """The mesh with each interval cut in two."""
        times = np.interp(np.arange(2 * len(self) + 1) / 2, np.arange(len(self.times)), self.times)
        moving_points = tuple(MovingMeshPoint(2 * old.point, old.switch, old.jump) for old in self.moving_points)
        return Mesh(times, np.repeat(self.substeps, 2), moving_points, self.winding)

    def twice(self) -> "Mesh":
        """The mesh for the same orbit run through twice, as at a period doubling."""
        times = np.concatenate([self.times[:-1], self.times + 1]) / 2
        repeated = tuple(MovingMeshPoint(old.point + len(self), old.switch, old.jump) for old in self.moving_points)
        winding = tuple(2 * count for count in self.winding)
        return Mesh(times, np.tile(self.substeps, 2), self.moving_points + repeated, winding)


def within(times: Array, shares: Array) -> Array:
    """The times t_i + s (t_(i+1) - t_i), for each interval i and within it for each s in `shares`."""
    widths = times[1:] - times[:-1]
    return (times[:-1, None] + widths[:, None] * shares).ravel()


def quadrature(times: Array) -> tuple[Array, Array]:
    """The Gauss points of all intervals, and their weights, which sum to 1."""
    widths = times[1:] - times[:-1]
    return within(times, gauss.POINTS), (widths[:, None] * gauss.WEIGHTS).ravel()


def node_times(times: Array) -> Array:
    """The times of all nodes, without the end of the period."""
    return within(times, gauss.NODES[:-1])


def equidistributed(
    times: Array, density: Array, features: list[Feature], count: int
) -> tuple[Array, tuple[MovingMeshPoint, ...]]:
    """The points of a mesh whose `count` intervals hold equal shares of ∫ density dt, and its moving points.

    `density` is constant on each interval of the old mesh `times`. With `features`, the new mesh starts at the first
    and has a moving point at each. Every stretch between two of them gets its share of the intervals, rounded up, so
    there may be more than `count`.
    """
    integral = np.zeros(len(times))
    (density * (times[1:] - times[:-1])).cumsum(out=integral[1:])
    if not features:
        return np.interp(np.arange(count + 1) / count * integral[-1], integral, times), ()

    # The new mesh reaches into the next period of the old one.
    times = np.concatenate([times[:-1], times + 1])
    integral = np.concatenate([integral[:-1], integral + integral[-1]])
    end = features[0].time + 1
    levels = np.interp([feature.time for feature in features] + [end], times, integral)
    total = levels[-1] - levels[0]
    points: list[float] = []
    moving_points = []
    for feature, low, high in zip(features, levels[:-1], levels[1:], strict=True):
        moving_points.append(MovingMeshPoint(len(points), feature.switch, feature.jump))
        share = math.ceil(count * (high - low) / total - INTERVAL_COUNT_SLACK)
        intervals = max(MIN_INTERVALS_BETWEEN_MOVING_POINTS, share)
        points.append(feature.time)
        points.extend(np.interp(np.linspace(low, high, intervals + 1)[1:-1], integral, times))
    return np.array([*points, end]), tuple(moving_points)
