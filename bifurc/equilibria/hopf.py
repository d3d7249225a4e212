"""Curves of Hopf points, with their generalised Hopf, zero-Hopf, double Hopf and Bogdanov-Takens points."""

import math
from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.corrector import solve_bordered
from bifurc.continuation.family import pair_sums, signed_distance
from bifurc.continuation.system import Node, Reading, Test, crossed
from bifurc.equilibria import spectrum
from bifurc.equilibria.curve import PAIRS, SteadyCurve
from bifurc.equilibria.frame import Frame
from bifurc.equilibria.normal_forms import hopf_coefficients
from bifurc.equilibria.solution import Solution

DOUBLE_ZERO, ZERO, LYAPUNOV = range(3)
FLAT = 1e-9  # l1 below this share of the terms that make it up is zero
SLOWEST = 1e-2  # σ is at least this share of the Jacobian's size


class HopfCurve(SteadyCurve):
    """u = (x, κ, p1, p2), with κ = ω². K = [[J, -σ], [κ/σ, J]] has two null vectors where J has eigenvalues ±√(-κ).

    Unlike J - iω it stays regular at κ = 0, so that the Bogdanov-Takens point at which the curve ends can be located.
    """

    kind = "HB"
    terminal = frozenset({"BT"})
    sigma: float

    @classmethod
    def through(cls, frame: Frame, x: Array, parameters: Array, frequency: float) -> Node | None:
        """With frequency 0 it starts from a Bogdanov-Takens point. The tangent points towards higher frequency."""
        u = np.concatenate([x, [frequency**2], parameters])
        node = cls(frame).renewed(u).start(u)
        return node and (node if node.tangent[len(x)] >= 0 else node.reversed())

    def renewed(self, u: Array) -> Self:
        system = copy(self)
        system.scale = self.sizes(u)
        size = np.abs(system.scaled_jet(u)[:, : self.n]).max() or 1.0
        system.sigma = math.sqrt(abs(u[self.n])) or SLOWEST * size
        system.sigma = max(system.sigma, min(SLOWEST * size, getattr(self, "sigma", 0.0)))
        system = system.with_borders(u, (2, 2))
        # One null vector (v, Jv/σ) gives both equations, unless v is nearly an eigenvector. Put the best one first.
        angles = np.linspace(0, math.pi, 8, endpoint=False)
        top, bottom = np.split(system.right @ [np.cos(angles), np.sin(angles)], 2)
        best = angles[np.argmax((top**2).sum(0) * (bottom**2).sum(0) - (top * bottom).sum(0) ** 2)]
        system.right = system.right @ [[math.cos(best), -math.sin(best)], [math.sin(best), math.cos(best)]]
        return system

    def critical_matrix(self, u: Array) -> Array:
        n, matrix = self.n, np.zeros((2 * self.n, 2 * self.n))
        matrix[:n, :n] = matrix[n:, n:] = self.scaled_jet(u)[:, :n]
        np.fill_diagonal(matrix[:n, n:], -self.sigma)
        np.fill_diagonal(matrix[n:, :n], u[n] / self.sigma)
        return matrix

    def weights(self, u: Array) -> Array:
        weights = super().weights(u)
        weights[self.n] = 0.1 / (abs(u[self.n]) + 30 * self.sigma**2)
        return weights

    def fingerprint(self, u: Array) -> Array:
        """The frequency counts too, since two Hopf curves pass through each double Hopf point."""
        return np.append(super().fingerprint(u), 0.01 * math.asinh(u[self.n] / self.frame.rate**2))

    def newton(self, u: Array, normal: Array) -> tuple[Array, Array]:
        jet, n = self.field.jet(self.z(u)), self.n
        v, w, g = self.bordered(u)
        jacobian = np.zeros((n + 2, n + 3))
        free = np.arange(n + 3) != n
        jacobian[:n, free] = jet[:, self.frame.columns]
        for row in range(2):
            halves = (self.scaled_hessian(u, w[half, row])[:, :n] @ v[half, 0] for half in (slice(n), slice(n, None)))
            jacobian[n + row, free], jacobian[n + row, n] = -sum(halves), -w[n:, row] @ v[:n, 0] / self.sigma
        return solve_bordered(jacobian, np.append(jet[:, 0], g[:, 0]), normal, self.weights(u))

    def others(self, u: Array, values: Array) -> Array:
        for side in (1, -1):
            values = np.delete(values, np.argmin(np.abs(values - side * np.sqrt(-u[self.n] + 0j))))
        return values

    def frequency(self, node: Node) -> float:
        return math.sqrt(max(node.u[self.n], 0.0))

    def read(self, node: Node) -> Reading:
        values = spectrum.eigenvalues(self.jacobian(node.u))
        others, frequency = self.others(node.u, values), self.frequency(node)
        noise = 100 * spectrum.noise(values)
        lyapunov, flat = 0.0, math.inf
        if frequency > 0 and spectrum.multiplicity(values, 1j * frequency, frequency) == 1:
            (c1,), size = hopf_coefficients(self.expansion(node.u), frequency, 1)
            # Times ω², Re c1 stays finite at a Bogdanov-Takens point.
            lyapunov, flat = c1.real * frequency**2, FLAT * size * frequency**2
        monitors = np.concatenate([[node.u[self.n], signed_distance(others), lyapunov], pair_sums(others.real)])
        noises = np.array([noise**2, noise * bool(len(others)), flat] + [noise] * (len(monitors) - PAIRS))
        return Reading(monitors, noises, values, spectrum.count_unstable(others.real, noise))

    def movement(self, before: Node, after: Node) -> float:
        """l1 has a pole at a zero eigenvalue, so such a point is passed in a short step in which l1 is ignored."""
        if {DOUBLE_ZERO, ZERO} & set(crossed(before, after)):
            return 2.5
        return (
            float(spectrum.movement(*(self.others(node.u, node.reading.spectrum) for node in (before, after))))
            if self.n > 2
            else 0.0
        )

    def tests(self, before: Node, after: Node) -> list[Test]:
        tests = super().tests(before, after)
        return [test for test in tests if test.monitor != LYAPUNOV or tests[0].monitor == LYAPUNOV]

    def classify(self, test: Test, node: Node) -> str | None:
        if test.monitor < PAIRS:
            return ("BT", "ZH", "GH")[test.monitor]
        return "HH" if spectrum.on_axis(self.others(node.u, node.reading.spectrum)[test.monitor - PAIRS]) else None

    def ending(self, before: Node, after: Node) -> str | None:
        return "stalled" if after.u[self.n] < 0 else super().ending(before, after)

    def solution(self, node: Node) -> Solution:
        period = 2 * math.pi / self.frequency(node) if node.kind != "BT" and node.u[self.n] > 0 else math.nan
        return replace(super().solution(node), period=period)
