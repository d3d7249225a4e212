"""Where a cycle crosses a switching surface s(x, p, t) = 0 of the equations, and what that does to perturbations.

At a kink f is continuous and its derivative is not. At a jump f itself is discontinuous. A polynomial cannot follow
either, so each crossing gets a moving mesh point, with the equation s = 0.

A jet, of f or of the switching functions, has the value in column 0, then the derivatives in the states and in the
parameters, and last that in the phase of the forcing.
"""

import numpy as np

from bifurc.arrays import Array
from bifurc.cycles.cycle import Cycle
from bifurc.cycles.gauss import DEGREE
from bifurc.cycles.interval_kernels import PHASE
from bifurc.cycles.mesh import Feature
from bifurc.problem.tolerances.cycles import MERGING_RATIO, MIN_CROSSING_GAP
from bifurc.problem.tolerances.mesh import (
    CROSSING_BISECTIONS,
    CROSSING_OFFSET,
    MIN_KINK_GAP,
    MIN_RELATIVE_JUMP,
    SAME_CROSSING_GAP,
    SWITCH_RTOL,
)


def crossings(cycle: Cycle) -> list[Feature]:
    """The crossings that mesh points should follow, in order from the mesh's start.

    They are the changes of sign of the switching functions between neighbouring Gauss points, located by bisection.
    """
    field = cycle.problem.field
    if field.switches is None or not cycle.equations.allows_moving_points:
        return []
    times, _ = cycle.quadrature()
    closed_times = np.append(times, times[0] + 1)
    gradients = field.switches(cycle.z(times[:1]))[0, :, 1 : 1 + field.n]
    thresholds = SWITCH_RTOL * np.abs(gradients) @ cycle.sizes
    positive = field.switches(cycle.z(closed_times))[..., 0] > thresholds
    rows, switches = np.nonzero(positive[:-1] != positive[1:])
    if not len(rows):
        return []

    low = closed_times[rows]
    high = closed_times[rows + 1]
    for _ in range(CROSSING_BISECTIONS):
        middle = (low + high) / 2
        values = field.switches(cycle.z(middle))[np.arange(len(rows)), switches, 0]
        before_crossing = (values > thresholds[switches]) == positive[rows, switches]
        low = np.where(before_crossing, middle, low)
        high = np.where(before_crossing, high, middle)

    speed = np.abs(field.jet(cycle.z(times))[..., 0] / cycle.sizes).max()
    f_before = field.jet(cycle.z(low - CROSSING_OFFSET))[..., 0]
    f_after = field.jet(cycle.z(high + CROSSING_OFFSET))[..., 0]
    jumps = np.abs((f_after - f_before) / cycle.sizes).max(axis=1) > MIN_RELATIVE_JUMP * speed
    # A crossing just before the mesh's start stays first, and does not go to the end of the period.
    start = cycle.times[0]
    places = (low - start + CROSSING_OFFSET) % 1 + start - CROSSING_OFFSET
    return _thinned(sorted(map(Feature, places.tolist(), switches.tolist(), jumps.tolist())))


def _thinned(found: list[Feature]) -> list[Feature]:
    """The crossings without those that are too near their neighbours to have mesh points.

    Two are too near if they coincide, or if one is a kink and they lie within MIN_KINK_GAP. If they are of the same
    surface, both go. Otherwise the later goes, unless it alone is a jump.
    """
    if len(found) < 2:
        return found
    for index, later in enumerate(found):
        previous = (index - 1) % len(found)
        earlier = found[previous]
        gap = (later.time - earlier.time) % 1
        both_jump = earlier.jump and later.jump
        if gap < SAME_CROSSING_GAP or (gap < MIN_KINK_GAP and not both_jump):
            if later.switch == earlier.switch:
                dropped = {previous, index}
            elif later.jump and not earlier.jump:
                dropped = {previous}
            else:
                dropped = {index}
            return _thinned([crossing for place, crossing in enumerate(found) if place not in dropped])
    return found


def are_merging(before: Cycle, after: Cycle) -> bool:
    """Whether two crossings are about to merge, judged by two neighbouring cycles on one mesh.

    To be near is not enough. A brief stimulus has its two ends near each other on every cycle of a branch.
    """
    points = [moving.point for moving in after.mesh.crossings]
    earlier, gaps = (np.diff(cycle.times[points], append=cycle.times[points[0]] + 1) for cycle in (before, after))
    return bool(np.any((gaps < MIN_CROSSING_GAP) & (gaps < MERGING_RATIO * earlier)))


def crossing_conditions(cycle: Cycle) -> tuple[Array, Array]:
    """The equations s = 0 that hold each moving mesh point on its surface: their values, and their rows ∂s/∂u."""
    problem = cycle.problem
    field = problem.field
    assert field.switches is not None
    n = field.n
    unknowns = cycle.layout.unknowns
    points = np.array([moving.point for moving in cycle.mesh.moving_points])
    switches = [moving.switch for moving in cycle.mesh.moving_points]
    z = problem.z(cycle.x[points * DEGREE], cycle.u, cycle.forcing_periods * cycle.times[points])
    jets = field.switches(z)[np.arange(len(points)), switches]
    rows = np.zeros((len(points), len(cycle.u)))
    for index, point in enumerate(points):
        first = point * DEGREE * n
        rows[index, first : first + n] = jets[index, 1 : 1 + n]
        rows[index, unknowns.shifts.start + index] = cycle.forcing_periods * jets[index, PHASE]
    rows[:, unknowns.parameters] = jets[:, problem.columns[n:]]
    return jets[:, 0], rows


def saltations(cycle: Cycle) -> list[tuple[int, Array]]:
    """For each jump, the index of its mesh point, and its saltation matrix in scaled states.

    The matrix is I + a bᵀ, with the `saltation_vectors` a and b.
    """
    return [(point, np.eye(len(a)) + np.outer(a, b)) for point, a, b in saltation_vectors(cycle)]


def saltation_vectors(cycle: Cycle) -> list[tuple[int, Array, Array]]:
    """For each jump, the index of its mesh point, and the two factors of its saltation, in scaled states.

    The matrix I + (f⁺ - f⁻) ∇sᵀ/(∇s·f⁻ + ∂s/∂t) carries a perturbation across the surface. f⁻ and f⁺ are the
    vector field just before and just after the crossing.
    """
    field = cycle.problem.field
    found = []
    for moving in cycle.mesh.moving_points:
        if not moving.jump or field.switches is None:
            continue
        z = cycle.z(cycle.times[moving.point] + np.array([-CROSSING_OFFSET, CROSSING_OFFSET]))
        f_before, f_after = field.jet(z)[..., 0]
        switch_jet = field.switches(z[0])[moving.switch]
        gradient = switch_jet[1 : 1 + field.n]
        crossing_rate = gradient @ f_before + switch_jet[PHASE] * cycle.forcing_periods / cycle.period
        found.append((moving.point, (f_after - f_before) / cycle.sizes, gradient * cycle.sizes / crossing_rate))
    return found
