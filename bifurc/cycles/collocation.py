"""The discretisation of a cycle: Gauss collocation on one mesh.

With time scaled to s = t/T, a cycle solves the boundary value problem

    dx/ds = T f(x, p) on [0, 1],    x(1) = x(0).

On each interval of the mesh x is a polynomial, and the equation is imposed at the interval's Gauss points. With a
condition for each moving mesh point, and one for the phase and the period, this is a system G(u) = 0 that leaves as
many directions free as there are free parameters. `unknowns.py` names the parts of u.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.kernels import distance
from bifurc.cycles import switching
from bifurc.cycles.adaptation import MeshError, mesh_error
from bifurc.cycles.cycle import Cycle, Layout
from bifurc.cycles.mesh import Mesh
from bifurc.cycles.ordinary import OrdinaryEquations
from bifurc.cycles.parts import Equations, Timing
from bifurc.cycles.timing import Autonomous, Forced
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.base import CYCLE_TOLERANCE
from bifurc.problem.tolerances.sparse_cycles import MIN_KRYLOV_STATES

REMEMBERED_CYCLES = 5
"""So many cycles are kept, since each step asks for the same few several times."""


def parts_for(problem: ContinuationProblem, forcing_periods: int) -> tuple[Equations, Timing]:
    """Choose the parts for a model's cycles that last so many periods of its forcing; 0 if it has none."""
    timing: Timing = Autonomous()
    if forcing_periods:
        timing = Forced(forcing_periods)
    if problem.field.delayed:
        from bifurc.cycles.delayed.equations import DelayEquations  # an ordinary model need not load its kernels

        return DelayEquations(), timing
    if problem.field.n >= MIN_KRYLOV_STATES:
        from bifurc.cycles.sparse.equations import SparseEquations  # few models need it, and the start stays short

        return SparseEquations(problem.field), timing
    return OrdinaryEquations(), timing


@dataclass(eq=False)
class ByProducts:
    """What an iteration of Newton's method has computed besides its update. The point that it finds carries them.

    Attributes:
        u: the iterate at which the equations were linearised, or the solution if that is as good.
        transfer_matrices: each interval's, if the linear solver gave them. The multipliers use them up.
        across: on a curve in two parameters, the direction across it; see `SurfaceCurve`.
        multipliers: the point's multipliers and their error bound, once they have been asked for.
    """

    u: Array
    transfer_matrices: Array | None = None
    across: Array | None = None
    multipliers: tuple[Array, float] | None = None


class Collocation:
    """The equations G(u) = 0 of a model's cycles on one mesh. Every system of cycles holds one.

    Attributes:
        meshed_at: the solution for which the mesh was made; None if it was made for none.
        is_plain: whether they are ordinary, dense and autonomous, with no moving mesh point.
        cost: the work of one Newton iteration.
    """

    def __init__(self, layout: Layout, meshed_at: Array | None = None) -> None:
        self.layout = layout
        self.problem = layout.problem
        self.mesh = layout.mesh
        self.equations = layout.equations
        self.timing = layout.timing
        self.unknowns = layout.unknowns
        self.meshed_at = meshed_at
        is_dense = type(self.equations) is OrdinaryEquations
        self.is_plain = is_dense and self.timing.has_free_phase and not self.mesh.moving_points
        self.cost = self.equations.cost(self.mesh, self.problem.field.n)
        self._recent_cycles: tuple[Cycle, ...] = ()
        self._recent_error: tuple[Array, MeshError] | None = None

    @classmethod
    def of(cls, problem: ContinuationProblem, mesh: Mesh, forcing_periods: int) -> "Collocation":
        """The equations of a model on a mesh, with the parts that suit the model."""
        return cls(Layout(problem, mesh, *parts_for(problem, forcing_periods)))

    def on_mesh(self, u: Array, mesh: Mesh) -> "Collocation":
        """The same equations on another mesh, which was made for the solution u."""
        return Collocation(Layout(self.problem, mesh, self.equations, self.timing), self.interpolated(u, mesh))

    def in_coordinates(self, problem: ContinuationProblem) -> "Collocation":
        """The same equations on the same mesh, with other states in logarithms."""
        return Collocation(Layout(problem, self.mesh, self.equations, self.timing))

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the recent cycles, which would be most of what is sent to another process."""
        return vars(self) | {"_recent_cycles": ()}

    def cycle(self, u: Array) -> Cycle:
        """The piecewise polynomial that u stands for."""
        recent = self._recent_cycles
        for cycle in recent:
            if cycle.u is u:
                return cycle
        cycle = Cycle(self.layout, u)
        self._recent_cycles = (cycle, *recent[: REMEMBERED_CYCLES - 1])
        return cycle

    def solve_bordered(
        self, u: Array, rows: list[Array], noise: np.random.Generator | None = None
    ) -> tuple[Array, ByProducts]:
        """Solve the linearised equations at u, made square by one further row for each free parameter.

        Solution 0 is the Newton update: G' δu = -G, and row·δu = 0 for all `rows`. Solution 1 + i is a tangent:
        G' δu = 0, rows[i]·δu = 1, and the other rows give 0. If `noise` is given, random numbers take the place of G.
        """
        cycle = self.cycle(u)
        # The border has the condition for phase and period, then one for each moving mesh point, and then `rows`.
        own = 1 + len(self.mesh.moving_points)
        border = np.zeros((own + len(rows), len(u)))
        targets = np.zeros((own + len(rows), 1 + len(rows)))
        for index, row in enumerate(rows):
            border[own + index] = row
            targets[own + index, 1 + index] = 1.0

        linearisation = self.equations.linearise(cycle, border)
        if self.mesh.moving_points:
            self._tie_moving_points(cycle, border, targets)
        self.timing.fix_phase_and_period(cycle, border, targets)
        if noise is not None:
            targets[:, 0] = 0
        solutions, transfer_matrices = linearisation.solve(border, targets, noise)
        return solutions, ByProducts(u, transfer_matrices)

    def _tie_moving_points(self, cycle: Cycle, border: Array, targets: Array) -> None:
        """Write the condition that keeps each moving mesh point on its feature of the orbit.

        At a crossing, the switching function vanishes. At a front, ∫ h x'·δx dt = 0 with the point's hat function h:
        a phase condition for that front alone.
        """
        count = len(self.mesh.moving_points)
        rows = slice(1, 1 + count)
        if self.mesh.crossings:
            values, gradients = switching.crossing_conditions(cycle)
            border[rows] = gradients
            targets[rows, 0] = -values
        else:
            states = self.unknowns.states
            phase_row = border[0, states].reshape(cycle.x.shape)
            border[rows, states] = (self.mesh.hat_functions_at_nodes[:, :, None] * phase_row).reshape(count, -1)

    def multipliers(self, point: CurvePoint) -> tuple[Array, float]:
        """The nontrivial Floquet multipliers at a point, by falling modulus, and the error bound of their logarithms.

        They reuse the transfer matrices of Newton's last iteration, if that was made at this very solution.
        """
        known = point.by_products
        if not isinstance(known, ByProducts):
            return self.equations.multipliers(self.cycle(point.u))
        if known.multipliers is None:
            matrices = None
            if known.u is point.u or distance(point.weights, point.u, known.u) < CYCLE_TOLERANCE:
                matrices = known.transfer_matrices
            known.transfer_matrices = None
            known.multipliers = self.equations.multipliers(self.cycle(point.u), matrices)
        return known.multipliers

    def mesh_error(self, u: Array) -> MeshError:
        """How well the mesh resolves the solution u. The last answer is kept, since each step asks twice."""
        recent = self._recent_error
        if recent is None or recent[0] is not u:
            recent = (u, mesh_error(self.cycle(u)))
            self._recent_error = recent
        return recent[1]

    def mesh_velocity(self, tangent: Array) -> Array:
        """How fast each mesh point moves along a tangent, as the moving points take the others with them."""
        return self.mesh.hat_functions @ tangent[self.unknowns.shifts]

    def interpolated(self, u: Array, mesh: Mesh) -> Array:
        """The solution u on another mesh, whose moving points are not yet shifted."""
        states = self.cycle(u).at(mesh.nodes)
        shifts = np.zeros(len(mesh.moving_points))
        return np.concatenate([states.ravel(), shifts, u[self.unknowns.period_and_parameters]])

    def interpolated_direction(self, u: Array, direction: Array, mesh: Mesh) -> Array:
        """A direction at the solution u, on another mesh. Its moving points move as this mesh does at their times."""
        cycle = self.cycle(u)
        states = cycle.at(mesh.nodes, direction[self.unknowns.states].reshape(cycle.x.shape))
        shifts = np.zeros(len(mesh.moving_points))
        if self.mesh.moving_points and mesh.moving_points:
            times = mesh.times[[moving.point for moving in mesh.moving_points]]
            velocity = self.mesh_velocity(direction)
            shifts = self.timing.anchored(np.interp(times, cycle.times[:-1], velocity[:-1], period=1))
        return np.concatenate([states.ravel(), shifts, direction[self.unknowns.period_and_parameters]])
