"""The fast fronts of a relaxation or bursting cycle.

On a fixed mesh, a step may move a front by no more than its own width. So each front gets a moving mesh point, and a
phase condition of its own that carries the point along. The steps then depend on the slow parts alone.
"""

import numpy as np

from bifurc.cycles.cycle import Cycle
from bifurc.cycles.front_kernels import fast_stretches
from bifurc.cycles.mesh import FRONT, Feature
from bifurc.problem.tolerances.mesh import FRONT_PEAK_SPEED, MAX_FRONTS


def fronts(cycle: Cycle) -> list[Feature]:
    """The fronts that mesh points should follow, in order from the mesh's start.

    A front is a stretch on which the speed |x'|, in scaled states, is far above its mean. Its time is the mean of t
    over the stretch, weighted by |x'|². A lone front is not listed, since the common phase condition holds it.
    """
    if not cycle.equations.allows_moving_points:
        return []
    times, weights = cycle.quadrature()
    _, rates = cycle.motion()
    speed = np.empty(len(times))
    bounds = np.empty((len(times), 2), dtype=np.int64)
    count = fast_stretches(times, weights, rates, cycle.sizes, speed, bounds)
    if count < 2:
        return []

    start = cycle.times[0]
    found = []
    for first, end in bounds[:count].tolist():
        periods, stretch = np.divmod(np.arange(first, end), len(times))
        if speed[stretch].max() > FRONT_PEAK_SPEED:
            centre = np.average(times[stretch] + periods, weights=weights[stretch] * speed[stretch] ** 2)
            found.append(Feature(float((centre - start) % 1 + start), FRONT, jump=False))
    if not 1 < len(found) <= MAX_FRONTS:
        return []
    return sorted(found)
