"""What all curves of cycles share: the collocation equations, their mesh, and how such a curve can end."""

import math
from copy import copy
from dataclasses import replace
from importlib import import_module
from typing import Self

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.corrector import node_at, settle
from bifurc.continuation.system import Node, crossed, length
from bifurc.cycles import floquet, gauss, switching
from bifurc.cycles.adaptation import MOST_INTERVALS, adapted_mesh, error_density
from bifurc.cycles.cycle import PERIOD_WEIGHT, Cycle
from bifurc.cycles.kernels import condense, solve
from bifurc.cycles.mesh import Mesh, node_times
from bifurc.cycles.moments import moments
from bifurc.equilibria.frame import Frame
from bifurc.equilibria.solution import Described, Solution, stability
from bifurc.results.values import Point

TOO_COARSE, UNFIT, HOPELESS = 1.35, 2.6, 5.0  # intervals as multiples of the length that the tolerance allows
STALE = 0.3  # after this distance the substeps are chosen anew
COLLAPSE = 0.6  # a step covers at most this share of the way to a collapse
NEAR = 0.12  # a collapse farther than this is out of one step's reach
CRITICAL = 0.1  # a multiplier this near to 1 is taken to be the one that was 1 at the branch's birth
SQUEEZE = 0.4  # no interval shrinks by more than this share in one step
LONGEST_PERIOD = 1e5  # as a multiple of the branch's first
ESCAPE = 1e6  # a cycle this many times the size of the branch's first has run off to infinity
SCARCE, RECOVERED, EXTINCT = 1e-5, 1e-3, 1e-8  # shares of a population's peak, and of its scale
GRAZING = 1e-4  # the share of the period between two jumps at which they are taken to merge
FAINT = 3e-4  # smaller multipliers may move as they like
LARGEST_MOVE = 0.9  # of asinh log|μ| in one step
_IDENTITY = np.eye(2)


class Periodic(Described):
    """x' = T f(x, p) on [0, 1] with x(0) = x(1), by Gauss collocation. See `Cycle` for the unknowns.

    An autonomous cycle's phase is fixed by keeping each update orthogonal to x'. A forced one has T = turns·T_forcing.

    Attributes:
        smallest: the amplitude, or the distance from a cycle of half the period, at which the curve has collapsed.
        count: a fixed number of intervals; None lets the error estimate choose it.
    """

    tolerance = 1e-7
    resolution = 2e-3
    smallest = 1e-3

    def __init__(self, frame: Frame, mesh: Mesh, turns: int, first_period: float, count: int | None = None) -> None:
        self.frame, self.box, self.field, self.meter = frame, frame.box, frame.field, frame.meter
        self.mesh, self.turns, self.first_period, self.count = mesh, turns, first_period, count
        self._meshed_at: Array | None = None
        self._coarseness: tuple[Array | None, Array] = None, np.empty(0)
        self._latest: tuple[Array, Array] | None = None
        self._collapses: tuple[Node | None, dict[str, tuple[float, float]]] = None, {}
        self._first_sizes = frame.plain.scale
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

    def carried(self, u: Array, vector: Array, mesh: Mesh) -> Array:
        """A solution or a direction, moved from this system's mesh at u to another."""
        cycle = self.cycle(u)
        values = cycle.at(
            node_times(mesh.times), None if vector is u else vector[: cycle.x.size].reshape(cycle.x.shape)
        )
        shifts = np.zeros(len(mesh.pins))
        if vector is not u and self.mesh.pins and mesh.pins:
            warp = self.mesh.hats @ vector[cycle.x.size : -len(self.box) - 1]
            shifts = np.interp(mesh.times[[pin.point for pin in mesh.pins]], cycle.times[:-1], warp[:-1], period=1)
            shifts -= 0 if self.turns else shifts[0]
        return np.concatenate([values.ravel(), shifts, vector[-len(self.box) - 1 :]])

    def on_mesh(self, u: Array, mesh: Mesh) -> Self:
        """This system, whose solution u is, on another mesh."""
        moved = copy(self)
        moved._latest = None
        moved._first_sizes = (
            self.cycle(u).plain.sizes if self._first_sizes is self.frame.plain.scale else self._first_sizes
        )
        moved.mesh, moved._meshed_at, moved._recent = mesh, self.carried(u, u, mesh), ()
        return moved

    def _moved(self, node: Node, mesh: Mesh) -> Node | None:
        system = self.on_mesh(node.u, mesh)
        return node_at(system, self.carried(node.u, node.u, mesh), self.carried(node.u, node.tangent, mesh))

    def refined(self, node: Node) -> Node | None:
        shifted = replace(self.mesh, times=self.cycle(node.u).times)
        return self._moved(node, shifted.halved())

    def remeshed(self, node: Node) -> Node | None:
        guess = self._moved(node, adapted_mesh(self.cycle(node.u), self.count))
        moved = guess and settle(guess.system, guess.u, guess.tangent, 6)
        if moved is None or not (self.mesh.pins or periodic(moved).mesh.pins):
            return moved
        # With other pins the nodes move differently, so the way ahead must be told from the orbit as a whole.
        old, new = (each.system.fingerprint(each.u + 1e-6 * each.tangent) - each.fingerprint for each in (node, moved))
        return moved.reversed() if old @ new < 0 else moved

    def coarseness(self, u: Array) -> Array:
        """Each interval's length, as a multiple of what the tolerance allows."""
        known = self._coarseness
        if known[0] is not u:
            cycle = self.cycle(u)
            known = self._coarseness = u, error_density(cycle) * (cycle.times[1:] - cycle.times[:-1])
        return known[1]

    def _misfit(self, u: Array) -> float:
        """The worst interval's length, as a multiple of what it would be on the best mesh that is allowed."""
        coarseness = self.coarseness(u)
        mean = coarseness.sum() / len(coarseness)
        return float(coarseness.max() / (max(1.3 * mean, 0.4) if self.count else max(mean, 1)))

    def recast(self, frame: Frame, stretch: Array) -> Self:
        """This system in other coordinates, in which small changes of the nodes are `stretch` times what they were."""
        system = copy(self)
        system.frame, system.field = frame, frame.field
        system._meshed_at, system._latest, system._recent = None, None, ()
        return system

    def _in_fitting_coordinates(self, node: Node) -> Node:
        """Go over to logarithms when a population comes near extinction, and back when it no longer does."""
        populations = self.frame.plain.field.populations
        if not populations:
            return node
        cycle = self.cycle(node.u)
        x = cycle.plain.x
        depths = x.min(axis=0) / (x.max(axis=0) + 1e-300)
        alive = [place for place in populations if x[:, place].max() > EXTINCT * cycle.plain.sizes[place]]
        limits = {place: RECOVERED if place in self.frame.logarithms else SCARCE for place in alive}
        scarce = tuple(
            place
            for place in alive
            if depths[place] < limits[place] and (depths[place] > 0 or place in self.frame.logarithms)
        )
        if scarce == self.frame.logarithms or (frame := self.frame.in_logarithms(scarce)).logarithms != scarce:
            return node
        u, stretch = node.u.copy(), np.ones(len(node.u))
        values, factors = (vector[: x.size].reshape(x.shape) for vector in (u, stretch))
        for place in set(scarce) ^ set(self.frame.logarithms):
            values[:, place], factors[:, place] = (
                (np.log(x[:, place]), 1 / x[:, place]) if place in scarce else (x[:, place],) * 2
            )
        guess = node_at(self.recast(frame, stretch), u, node.tangent * stretch)
        moved = guess and periodic(guess).remeshed(guess)
        return moved if moved and not crossed(node, moved) else node

    def adapt(self, node: Node) -> Node:
        if (recast := self._in_fitting_coordinates(node)) is not node:
            return recast
        worst = self._misfit(node.u)
        stale = self._meshed_at is None or length(node.weights * (node.u - self._meshed_at)) > STALE
        if worst < TOO_COARSE and not stale and self._pins_hold(node.u):
            return node
        moved = self.remeshed(node)
        if moved is None:
            return node
        # An event that lies between the two meshes' solutions would be lost, so wait one step.
        straddles = crossed(node, moved)
        return node if straddles and worst < 2 * TOO_COARSE else moved

    def _pins_hold(self, u: Array) -> bool:
        if not self.mesh.pins and self.field.switches is None:
            return True
        cycle = self.cycle(u)
        stretch = np.diff(cycle.times) / np.diff(self.mesh.times)
        return (
            len(switching.crossings(cycle)) == len(self.mesh.crossings) and 0.7 < stretch.min() <= stretch.max() < 1.4
        )

    def admits(self, before: Node, after: Node) -> bool:
        jumps = sum(jump for _, _, jump in switching.crossings(self.cycle(after.u)))
        return jumps == sum(pin.jump for pin in self.mesh.pins)

    def collapses(self, node: Node) -> dict[str, tuple[float, float]]:
        """Each of `Cycle.collapses` that is near, with its slope along the curve."""
        if self._collapses[0] is not node:
            self._collapses = node, self._near_collapses(node)
        return self._collapses[1]

    def _near_collapses(self, node: Node) -> dict[str, tuple[float, float]]:
        near = {kind: size for kind, size in self.cycle(node.u).collapses.items() if size < NEAR}
        if not near:
            return {}
        step = 1e-3 * min(near.values()) + 1e-300
        ahead = Cycle(self.frame, self.mesh, self.turns, node.u + step * node.tangent).collapses
        return {kind: (size, (ahead[kind] - size) / step) for kind, size in near.items()}

    def is_critical(self, node: Node) -> bool:
        """Whether a multiplier is near 1, as it is beside the point at which a branch is born. If none is, further
        special points may lie between the node and that point."""
        return self.kind != "cycle" or bool(np.abs(node.reading.spectrum - 1).min() < CRITICAL)

    def longest_step(self, node: Node) -> float:
        limits = [
            size * COLLAPSE / -slope if slope < 0 else size / (slope + 1e-9)
            for size, slope in self.collapses(node).values()
        ]
        if self.mesh.pins:
            cycle = self.cycle(node.u)
            warp = self.mesh.hats @ node.tangent[cycle.x.size : -len(self.box) - 1]
            limits.append(SQUEEZE / (np.abs(np.diff(warp) / np.diff(cycle.times)).max() + 1e-9))
        return min([0.06 if node.inside else 0.15, *limits])

    def movement(self, before: Node, after: Node) -> float:
        sizes = zip(np.abs(before.reading.spectrum).tolist(), np.abs(after.reading.spectrum).tolist(), strict=True)
        move = max(abs(math.asinh(math.log(max(a, FAINT))) - math.asinh(math.log(max(b, FAINT)))) for a, b in sizes)
        known = before.reading.unstable is not None and after.reading.unstable is not None
        # A solution that its mesh no longer fits can be spurious, and then no better mesh leads back from it.
        outgrown = (self._misfit(after.u) / UNFIT) ** 4
        return max(outgrown, move / LARGEST_MOVE if known else 0.0)

    def ending(self, before: Node, after: Node) -> str | None:
        cycle = self.cycle(after.u)
        for kind, (size, slope) in self.collapses(after).items():
            if slope < 0 and size < self.smallest / (1 if slope < -0.5 and self.is_critical(after) else 100):
                return "switch" if kind == "HB" and self.mesh.crossings else kind
        if (cycle.plain.sizes / self._first_sizes).max() > ESCAPE:
            return "unbounded"
        if cycle.period > LONGEST_PERIOD * self.first_period:
            return "period"
        places = [cycle.times[pin.point] for pin in self.mesh.crossings]
        if places and np.diff(places, append=places[0] + 1).min() < GRAZING:
            return "switch"
        return "stalled" if len(self.mesh) >= MOST_INTERVALS and self.coarseness(after.u).mean() > HOPELESS else None

    def margin(self, u: Array) -> float:
        cycle = self.cycle(u).plain
        if not cycle.frame.field.model.domain:
            return math.inf
        # A cycle may hug an invariant edge more closely than the mesh resolves.
        return cycle.frame.field.margin(self.frame.z(cycle.x, u), cycle.sizes) + 10 * self.tolerance

    def fingerprint(self, u: Array) -> Array:
        cycle = self.cycle(u)
        return np.concatenate([moments(cycle), [PERIOD_WEIGHT * math.log(cycle.period)], self.frame.mark(u)])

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


def periodic(node: Node) -> Periodic:
    assert isinstance(node.system, Periodic)
    return node.system


def cycle_of(node: Node) -> Cycle:
    return periodic(node).cycle(node.u)
