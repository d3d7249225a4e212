"""One periodic solution as a piecewise polynomial, and what can be read from its shape."""

import math
from dataclasses import dataclass

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.system import length
from bifurc.cycles import gauss
from bifurc.cycles.mesh import Mesh, node_times, within
from bifurc.cycles.mesh_kernels import mean_of, node_weights, peaks, sample, unlikeness
from bifurc.equilibria.frame import Frame
from bifurc.lazy import cached_property
from bifurc.results.values import Orbit

PERIOD_WEIGHT = 0.15  # of log T, and of the pins' shifts, in the length of a step


@dataclass(frozen=True, eq=False)
class Cycle:
    """A view of the unknowns u = (x at the nodes, shifts of the pins, log T, parameters).

    Attributes:
        turns: the number of forcing periods in one period; 0 if the model is autonomous.
    """

    frame: Frame
    mesh: Mesh
    turns: int
    u: Array

    @cached_property
    def x(self) -> Array:
        return self.u[: len(self.mesh) * gauss.DEGREE * self.frame.field.n].reshape(-1, self.frame.field.n)

    @cached_property
    def advance(self) -> Array:
        """x(T) - x(0), which is a multiple of 2π for an angle that winds."""
        return 2 * math.pi * np.array(self.mesh.winding or [0] * self.frame.field.n)

    @cached_property
    def closed(self) -> Array:
        """x with the last node too."""
        return np.concatenate([self.x, self.x[:1] + self.advance if self.mesh.winding else self.x[:1]])

    @property
    def plain(self) -> "Cycle":
        """The cycle in the states themselves, where the frame has logarithms."""
        return self._plain if self.frame.logarithms else self

    @cached_property
    def _plain(self) -> "Cycle":
        return Cycle(
            self.frame.plain, self.mesh, self.turns, np.append(self._exponentiated(self.x), self.u[self.x.size :])
        )

    def _exponentiated(self, x: Array) -> Array:
        x = x.copy()
        x[..., self.frame.logarithms] = np.exp(x[..., self.frame.logarithms])
        return x

    @cached_property
    def times(self) -> Array:
        """The mesh points, moved with the pins."""
        if not self.mesh.pins:
            return self.mesh.times
        return self.mesh.times + self.mesh.hats @ self.u[self.x.size : self.x.size + len(self.mesh.pins)]

    @cached_property
    def period(self) -> float:
        return math.exp(min(self.u[self.x.size + len(self.mesh.pins)], 700))

    @cached_property
    def sizes(self) -> Array:
        return self._scales[0]

    @cached_property
    def weights(self) -> Array:
        """The metric in u: the scaled mean square of the states over the period, and the scaled other unknowns."""
        return self._scales[1]

    @cached_property
    def _scales(self) -> tuple[Array, Array]:
        sizes, weights = self.frame.scale.copy(), np.empty(len(self.u))
        node_weights(self.x, self.mesh.root_shares, sizes, self.frame.origin, self.frame.field.relative, weights)
        weights[self.x.size : -len(self.frame.box)] = PERIOD_WEIGHT
        weights[-len(self.frame.box) :] = 1 / self.frame.box.unit
        return sizes, weights

    @cached_property
    def mean(self) -> Array:
        return mean_of(self.times, self.closed)

    def norm(self, shape: Array) -> Array:
        """Values at the nodes, scaled so that their sum of squares is the scaled mean square."""
        return shape.ravel() * self.weights[: shape.size]

    def at(self, times: Array, values: Array | None = None) -> Array:
        """The states at these shares of the period; or other `values` given at the nodes, interpolated likewise."""
        values = self.closed if values is None else np.concatenate([values, values[:1]])
        found = np.empty((len(times), values.shape[1]))
        sample(self.times, values, times, found)
        return found

    def z(self, times: Array) -> Array:
        return self.frame.z(self.at(times), self.u, self.turns * times)

    def quadrature(self) -> tuple[Array, Array]:
        """The Gauss points, and their weights, which sum to 1."""
        return within(self.times, gauss.POINTS), np.outer(np.diff(self.times), gauss.WEIGHTS).ravel()

    @property
    def _pieces(self) -> Array:
        """For each interval, the values at all its nodes."""
        return np.concatenate(
            [self.x.reshape(len(self.mesh), gauss.DEGREE, -1), self.closed[gauss.DEGREE :: gauss.DEGREE, None]], axis=1
        )

    def values(self) -> Array:
        """x at the Gauss points."""
        return (gauss.VALUES @ self._pieces).reshape(self.x.shape)

    def velocities(self) -> Array:
        """dx/d(t/T) at the Gauss points."""
        return (gauss.SLOPES @ self._pieces / np.diff(self.times)[:, None, None]).reshape(self.x.shape)

    @cached_property
    def collapses(self) -> dict[str, float]:
        """The scaled distance from an equilibrium ("HB") and from a cycle of half the period ("PD"), where possible."""
        found = {} if self.turns or self.mesh.winding else {"HB": length(self.norm(self.x - self.mean))}
        if (self.turns or self.x.shape[1] > 2 or self.frame.field.delayed) and self.divides(2):
            found["PD"] = self.unlike_itself(2) / 2
        return found

    def divides(self, rounds: int) -> bool:
        """Whether the cycle could be a shorter one run through so many times."""
        return all(count % rounds == 0 for count in (self.turns, *self.mesh.winding))

    def unlike_itself(self, rounds: int) -> float:
        """The scaled distance from the cycle 1/rounds of a period later."""
        return float(unlikeness(self.times, self.closed, self.weights, rounds))

    def _unwound(self, x: Array) -> Array:
        """The model's states, with whole turns taken off the angles."""
        x = x + self.frame.field.wrapped(self.mean) - self.mean if self.frame.field.angles else x
        return self.frame.plain.field.lift(self._exponentiated(x))

    def extremes(self) -> tuple[Array, Array]:
        """The least and the greatest value of each of the model's states; ∓π for an angle that winds."""
        lifted = self._unwound(self.closed)
        low, high = -peaks(self.times, -lifted)[0], peaks(self.times, lifted)[0]
        kept, logarithms = np.array(self.frame.plain.field.kept), list(self.frame.logarithms)
        if logarithms:
            low[kept[logarithms]] = np.exp(-peaks(self.times, -self.closed)[0, logarithms])
        winds = kept[self.advance != 0]
        low[winds], high[winds] = -math.pi, math.pi
        return low, high

    def origin(self) -> float:
        """Where time starts: with the forcing, or else where the first state that varies is largest, or passes π."""
        if self.turns:
            return 0.0
        shape = np.where(self.advance == 0, self.closed, -np.cos(self.closed))
        swing = np.ptp(shape, axis=0) / self.sizes
        return float(peaks(self.times, shape)[1, np.argmax(swing > 1e-6 * swing.max())])

    def orbit(self) -> Orbit:
        start = self.origin()
        times = np.sort((node_times(self.times) - start) % 1)
        times = np.concatenate([[0], times[(times > 1e-12) & (times < 1 - 1e-12)], [1]])
        x = self.at(times + start)
        x[-1] = x[0] + self.advance
        if self.mesh.winding:
            x += self.frame.field.wrapped(x[0]) - x[0] - self.frame.field.wrapped(self.mean) + self.mean
        states = dict(zip(self.frame.plain.field.model.states, self._unwound(x).T, strict=True))
        return Orbit(times * self.period, states)
