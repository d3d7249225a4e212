"""Choose the mesh for a cycle by equidistribution.

A density says how many intervals are needed per unit of scaled time. Its integral is their number, and the mesh points
are placed so that each interval has an equal share of it.
"""

import math
from typing import NamedTuple

import numpy as np

from bifurc.arrays import Array
from bifurc.cycles.adaptation_kernels import choose_substeps, raise_for_error, raise_for_growth, raise_for_stiffening
from bifurc.cycles.cycle import Cycle
from bifurc.cycles.fronts import fronts
from bifurc.cycles.mesh import Mesh, equidistributed
from bifurc.cycles.switching import crossings
from bifurc.problem.tolerances.cycles import MAX_INTERVALS, MAX_LOG_RATE_JUMP
from bifurc.problem.tolerances.mesh import MIN_INTERVALS


class MeshError(NamedTuple):
    """How well a mesh resolves a cycle.

    Attributes:
        density: for each interval, that at which the error between mesh points would equal the mesh tolerance.
        mean_coarseness: the mean length of an interval, as a multiple of what that density allows.
        worst_coarseness: likewise the largest.
    """

    density: Array
    mean_coarseness: float
    worst_coarseness: float


def mesh_error(cycle: Cycle) -> MeshError:
    """A state that is traced in its logarithm must meet the tolerance both in that and in itself."""
    density = mesh_error(cycle.plain).density if cycle.problem.logarithms else np.zeros(len(cycle.mesh))
    relative = cycle.problem.field.relative
    tolerance = cycle.equations.mesh_tolerance
    corners = cycle.mesh.corners
    mean, worst = raise_for_error(cycle.times, cycle.closed, cycle.sizes, relative, corners, tolerance, density)
    return MeshError(density, mean, worst)


def adapted_mesh(cycle: Cycle, intervals: int | None = None) -> Mesh:
    """The mesh that the cycle needs, or the best one with the given number of intervals.

    The density is the largest of those for the error, for a leap in stiffness, for the growth of perturbations,
    and the equations' own least. Each crossing of a switching surface gets a moving mesh point; if there is none, each
    fast front does.
    """
    exponents, for_substeps = cycle.equations.local_exponents(cycle)
    relative = cycle.problem.field.relative.copy()
    for state in cycle.problem.logarithms:
        relative[state] = 0
    density = np.maximum(mesh_error(cycle).density, cycle.equations.least_density(cycle))
    raise_for_stiffening(cycle.times, exponents, MIN_INTERVALS / 2, MAX_LOG_RATE_JUMP, density)
    raise_for_growth(cycle.times, cycle.closed, cycle.sizes, relative, exponents, density)

    if not intervals:
        needed = min(max(float(density @ cycle.widths), MIN_INTERVALS), MAX_INTERVALS)
        # An even number keeps the mesh as symmetric as an orbit with x(t + T/2) = -x(t).
        intervals = 2 * math.ceil(needed / 2)
    features = crossings(cycle) or fronts(cycle)
    times, moving_points = equidistributed(cycle.times, density, features, intervals)
    substeps = np.empty(len(times) - 1, dtype=np.int64)
    choose_substeps(cycle.times, for_substeps, times, substeps)
    return Mesh(times, substeps, moving_points, cycle.mesh.winding)
