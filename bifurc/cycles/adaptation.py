"""Choose the mesh for a cycle from an estimate of its error."""

import math
from dataclasses import replace

import numpy as np

from bifurc.arrays import Array
from bifurc.cycles import gauss
from bifurc.cycles.cycle import Cycle
from bifurc.cycles.fronts import fronts
from bifurc.cycles.mesh import FEWEST_INTERVALS, Mesh, equidistributed, within
from bifurc.cycles.mesh_kernels import roughness
from bifurc.cycles.switching import crossings

TOLERANCE = 3e-7  # between mesh points, as a share of each state's swing; periods and parameters are far better
DELAYED_SAFETY = 3.0  # with delays they are not
MOST_INTERVALS = 800
GROWTH_PER_INTERVAL = 3.0  # collocation follows e^z no further, and a canard lives on following it
MOST_FOR_GROWTH = 250  # intervals that may be spent on growth alone
RESOLVED = 1.2  # |λ| times a substep, for modes that matter to the multipliers
STIFF = 6.0  # beyond this Gauss collocation no longer damps a decaying mode as it should
MOST_SUBSTEPS = 8
ROUNDING = 1e-15  # a state this far below its size is zero
GRADING = 0.6  # the density falls by no more than this from one interval to the next
_MIDDLE = np.array([0.5])


def error_density(cycle: Cycle) -> Array:
    """For each interval, how many intervals per unit of time the tolerance needs there."""
    rough = roughness(cycle.times, cycle.closed, cycle.sizes, cycle.frame.field.relative, cycle.mesh.corners)
    tolerance = TOLERANCE / DELAYED_SAFETY if cycle.frame.field.delayed else TOLERANCE
    density = (gauss.ERROR_CONSTANT * rough / tolerance) ** (1 / (gauss.DEGREE + 1))
    return np.maximum(density, error_density(cycle.plain)) if cycle.frame.logarithms else density


def adapted_mesh(cycle: Cycle, count: int | None = None) -> Mesh:
    """The mesh that the cycle needs, or the best one of `count` intervals."""
    widths = np.diff(cycle.times)
    density = np.maximum(error_density(cycle), FEWEST_INTERVALS / 2)
    exponents = _exponents(cycle)
    growth = np.maximum(exponents.real.max(axis=1), _fading(cycle)) / GROWTH_PER_INTERVAL
    density = np.maximum(density, growth * min(1, MOST_FOR_GROWTH / (growth @ widths + 1e-300)))
    for _ in range(2):
        density = np.maximum(
            density, np.minimum(GRADING * np.maximum(np.roll(density, 1), np.roll(density, -1)), 1.5 / widths)
        )
    # An even count keeps the mesh as symmetric as an orbit with x(t + T/2) = -x(t).
    count = count or 2 * math.ceil(min(max(density @ widths, FEWEST_INTERVALS), MOST_INTERVALS) / 2)
    mesh = equidistributed(cycle.times, density, crossings(cycle) or fronts(cycle), count)
    middles = (within(mesh.times, _MIDDLE) - cycle.times[0]) % 1 + cycle.times[0]
    exponents = exponents[np.searchsorted(cycle.times[1:-1], middles)] * np.diff(mesh.times)[:, None]
    return replace(mesh, winding=cycle.mesh.winding, substeps=_substeps(exponents))


def _fading(cycle: Cycle) -> Array:
    """In each interval, the fastest relative change of a positive state. When a population comes back from near
    extinction depends on how far it fell, so the fall must be followed however small it leaves the state."""
    positive = (cycle.x.min(axis=0) > -ROUNDING * cycle.sizes) & (cycle.frame.field.relative > 0)
    positive[list(cycle.frame.logarithms)] = False
    logs = np.log(np.maximum(cycle.closed[:: gauss.DEGREE, positive], ROUNDING * cycle.sizes[positive]))
    return 2 * np.abs(np.diff(logs, axis=0)).max(axis=1, initial=0) / np.diff(cycle.times)


def _exponents(cycle: Cycle) -> Array:
    """The Jacobian's eigenvalues in the middle of each interval, per period."""
    n = cycle.frame.field.n
    jacobians = cycle.frame.field.jet(cycle.z(within(cycle.times, _MIDDLE)))[:, :, 1 : 1 + n]
    return np.linalg.eigvals(np.nan_to_num(jacobians, posinf=0, neginf=0)) * cycle.period


def _substeps(exponents: Array) -> Array:
    sizes = np.abs(exponents)
    lasting = np.where(exponents.real > -0.5 * sizes, sizes, 0).max(axis=1)
    needed = np.ceil(np.maximum(lasting / RESOLVED, sizes.max(axis=1) / STIFF)).clip(1, MOST_SUBSTEPS)
    return np.where(sizes.max(axis=1) > STIFF * MOST_SUBSTEPS, -needed, needed).astype(np.int64)
