"""One periodic solution as a piecewise polynomial, and what can be read from its shape."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bifurc.arrays import Array
from bifurc.cycles import gauss
from bifurc.cycles.mesh import Mesh, node_times, within
from bifurc.cycles.mesh_kernels import peaks, sample
from bifurc.equilibria.frame import Frame
from bifurc.results.values import Orbit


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
        return self.frame.scale + np.abs(self.x).max(axis=0)

    @cached_property
    def mean(self) -> Array:
        return self.mesh.root_shares[:, 0] ** 2 @ self.x

    def norm(self, shape: Array) -> Array:
        """Values at the nodes, scaled so that their sum of squares is the scaled mean square."""
        return (shape * self.mesh.root_shares / (math.sqrt(shape.shape[1]) * self.sizes)).ravel()

    def at(self, times: Array, values: Array | None = None) -> Array:
        """The states at these shares of the period; or other `values` given at the nodes, interpolated likewise."""
        values = self.x if values is None else values
        found = np.empty((len(times), values.shape[1]))
        sample(self.times, values, times, found)
        return found

    def z(self, times: Array) -> Array:
        return self.frame.z(self.at(times), self.u, self.turns * times)

    def quadrature(self) -> tuple[Array, Array]:
        """The Gauss points, and their weights, which sum to 1."""
        return within(self.times, gauss.POINTS), np.outer(np.diff(self.times), gauss.WEIGHTS).ravel()

    def extremes(self) -> tuple[Array, Array]:
        """The least and the greatest value of each of the model's states."""
        lifted = self.frame.field.lift(self.x)
        return -peaks(self.times, -lifted)[0], peaks(self.times, lifted)[0]

    def origin(self) -> float:
        """Where time starts: with the forcing, or else where the first state that varies is largest."""
        if self.turns:
            return 0.0
        swing = np.ptp(self.x, axis=0) / self.sizes
        return float(peaks(self.times, self.x)[1, np.argmax(swing > 1e-6 * swing.max())])

    def orbit(self) -> Orbit:
        start = self.origin()
        times = np.sort((node_times(self.times) - start) % 1)
        times = np.concatenate([[0], times[(times > 1e-12) & (times < 1 - 1e-12)], [1]])
        states = self.frame.field.lift(self.at(times + start))
        states[-1] = states[0]
        return Orbit(times * self.period, dict(zip(self.frame.field.model.states, states.T, strict=True)))

    def moments(self) -> Array:
        """Averages that tell cycles apart, mirror images and senses of rotation included, whatever their phase."""
        times, weights = self.quadrature()
        x = self.frame.squashed(self.at(times))
        mean = weights @ x
        x -= mean
        blend = x @ np.cos(1 + 2.4 * np.arange(x.shape[1]))
        square = weights @ blend**2 + 1e-300
        if self.turns:
            angles = 2 * math.pi * self.turns * times
            probes = [np.cos(angles), np.sin(angles)]
        else:
            slope = self.frame.field.jet(self.z(times))[..., 0] / np.hypot(self.frame.scale, self.at(times))
            rate = slope @ np.cos(1 + 2.4 * np.arange(x.shape[1]))
            probes = [rate / math.sqrt(weights @ rate**2 + 1e-300)]
        probes += [blend / math.sqrt(square), blend**2 / (weights @ blend**4 + 1e-300) ** 0.5]
        return np.concatenate([mean, ((np.array(probes) * weights) @ x).ravel()]) / math.sqrt(x.shape[1])
