"""The collocation equations of a cycle on a given mesh."""

import math
from importlib import import_module

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.system import Node, length
from bifurc.cycles import floquet, gauss, switching
from bifurc.cycles.cycle import PERIOD_WEIGHT, Cycle
from bifurc.cycles.kernels import condense, solve
from bifurc.cycles.mesh import Mesh
from bifurc.cycles.moments import moments
from bifurc.equilibria.frame import Frame
from bifurc.equilibria.solution import Described, Solution, stability
from bifurc.results.values import Point

_IDENTITY = np.eye(2)


class Collocation(Described):
    """x' = T f(x, p) on [0, 1] with x(0) = x(1), by Gauss collocation. See `Cycle` for the unknowns.

    An autonomous cycle's phase is fixed by keeping each update orthogonal to x'. A forced one has T = turns·T_forcing.
    """

    tolerance = 1e-7
    resolution = 2e-3

    def __init__(self, frame: Frame, mesh: Mesh, turns: int) -> None:
        self.frame, self.box, self.field, self.meter = frame, frame.box, frame.field, frame.meter
        self.mesh, self.turns = mesh, turns
        self._latest: tuple[Array, Array] | None = None
        self._recent: tuple[Cycle, ...] = ()

    def cycle(self, u: Array) -> Cycle:
        """The last few are kept, since each step asks for the same ones several times."""
        recent = self._recent
        for cycle in recent:
            if cycle.u is u:
                return cycle
        cycle = Cycle(self.frame, self.mesh, self.turns, u)
        self._recent = (cycle, *recent[:4])
        return cycle

    def weights(self, u: Array) -> Array:
        return self.cycle(u).weights

    def bordered(self, u: Array, rows: list[Array], kick: np.random.Generator | None = None) -> Array:
        """Solve the linearised equations with further rows. The first solution is the Newton update on which all of
        them vanish; in each later one, one of them is 1. With `kick`, noise takes the place of the residual."""
        cycle, n, own = self.cycle(u), self.field.n, 1 + len(self.mesh.pins)
        border, targets = np.zeros((own + len(rows), len(u))), np.zeros((own + len(rows), 1 + len(rows)))
        border[own:], targets[own:, 1:] = rows, _IDENTITY[: len(rows), : len(rows)]
        flow = border[0, : cycle.x.size].reshape(-1, n)
        if self.field.delayed:
            delayed = import_module("bifurc.cycles.delayed")  # it needs SciPy, which is slow to import
            border[0, : cycle.x.size] = delayed.flow_row(cycle)
        else:
            local = np.empty((len(self.mesh), gauss.DEGREE * n, n + len(border) + 1))
            mesh = (cycle.closed, cycle.times, self.mesh.hats, cycle.period, float(self.turns), cycle.sizes)
            condense(self.field.jet.handle, self.frame.z(cycle.x[0], u), self.frame.active, *mesh, local, flow)
        if self.mesh.crossings:
            values, border[1:own] = switching.pin_rows(cycle)
            targets[1:own, 0] = -values
        elif self.mesh.pins:
            border[1:own, : cycle.x.size] = (self.mesh.node_hats[:, :, None] * flow).reshape(own - 1, -1)
        if self.mesh.pins:
            border[0] = np.eye(1, len(u), cycle.x.size)
        if self.turns:
            forcing = self.field.period(self.frame.parameters(u))
            border[0] = 0
            border[0, -len(self.box) - 1 :] = [1, *(-forcing[1 + self.frame.active] / forcing[0])]
            targets[0, 0] = np.log(self.turns * forcing[0] / cycle.period)
        if kick is not None:
            targets[:, 0] = 0
        if self.field.delayed:
            return delayed.solve(cycle, border, targets, kick)  # type: ignore[no-any-return]
        if kick is not None:
            local[..., -1] = kick.normal(size=local.shape[:2])
        solutions = np.empty((1 + len(rows), len(u)))
        solve(local, border, targets, cycle.sizes, cycle.weights, solutions)
        self._latest = u, local[:, -n:, :n]
        return solutions

    def multipliers_at(self, node: Node) -> tuple[Array, float]:
        """As `floquet_multipliers`, with the last Newton iteration's work if that was at this solution."""
        latest = self._latest
        fresh = latest is not None and length(node.weights * (node.u - latest[0])) < self.tolerance
        return floquet.floquet_multipliers(self.cycle(node.u), latest[1] if latest and fresh else None)

    def fingerprint(self, u: Array) -> Array:
        cycle = self.cycle(u)
        return np.concatenate([moments(cycle), [PERIOD_WEIGHT * math.log(cycle.period)], self.frame.mark(u)])

    def margin(self, u: Array) -> float:
        cycle = self.cycle(u).plain
        if not cycle.frame.field.model.domain:
            return math.inf
        # A cycle may hug an invariant edge more closely than the mesh resolves.
        return cycle.frame.field.margin(self.frame.z(cycle.x, u), cycle.sizes) + 10 * self.tolerance

    def cost(self) -> float:
        if self.field.delayed:
            return 1.5 + len(self.mesh) * self.field.n / 40 + (len(self.mesh) * self.field.n / 150) ** 2
        return 0.5 + len(self.mesh) * (1 + len(self.mesh.pins) / 6) * (
            0.001 + (self.field.n / 50) ** 2 + (self.field.n / 37) ** 3
        )

    def solution(self, node: Node) -> Solution:
        cycle = self.cycle(node.u)
        parameters = self.frame.named_parameters(node.u)
        return Solution(
            parameters, *cycle.extremes(), node.reading.spectrum, stability(node), cycle.period, cycle.orbit()
        )

    def point(self, node: Node) -> Point:
        cycle = self.cycle(node.u)
        orbit = cycle.orbit()
        state = {name: float(values[0]) for name, values in orbit.states.items()}
        timing = (2 * math.pi / cycle.period, cycle.period)
        return Point(
            node.kind, self.frame.named_parameters(node.u), state, node.error, *timing, {}, orbit, node.reading.spectrum
        )
