"""The Lyapunov exponents of a map, from tangent vectors that are made orthonormal after each iteration."""

import math

import numpy as np

from bifurc.arguments import Progress
from bifurc.arrays import Array
from bifurc.attractors.maps.following import arrival
from bifurc.attractors.maps.iterated import IteratedMap, iterations_in
from bifurc.errors import ComputationError
from bifurc.integrate.maps.iteration import MapOrbit
from bifurc.integrate.maps.limits import MapLimit, limit_of
from bifurc.problem.tolerances import iteration as tolerances
from bifurc.problem.tolerances.attractors import SPECTRUM_BLOCKS, SPECTRUM_ORBITS
from bifurc.workers.threads import Team


def first_limit(iterated: IteratedMap, transient: float | None, team: Team) -> MapLimit:
    """What the model's initial state leads to."""
    start = iterated.disturbed(iterated.initial)
    orbit = MapOrbit(iterated, start)
    later = arrival(orbit, iterations_in(transient, "The transient") or 0, team.cancellation)
    if later is None:
        return MapLimit.lost(orbit.ending, start)
    return limit_of(iterated, later)


def map_blocks_on(
    iterated: IteratedMap,
    limit: MapLimit,
    count: int,
    time: float | None,
    team: Team,
    progress: Progress,
    found: list[Array],
) -> None:
    """As `attractors.spectrum.blocks_on`, with durations that count iterations."""
    length = max(tolerances.BLOCK_WORK // (iterated.n * count), tolerances.MIN_BLOCK)
    settling = length
    if total := iterations_in(time, "The time"):
        length = math.ceil(total / (SPECTRUM_ORBITS * SPECTRUM_BLOCKS))

    def blocks(number: int) -> Array:
        orbit = MapOrbit(iterated, iterated.disturbed(limit.x, number), tangents=count)
        orbit.dither = limit.dither
        rows = []
        for iterations in [settling + number, *[length] * SPECTRUM_BLOCKS]:
            orbit.growth[:] = 0
            if arrival(orbit, iterations, team.cancellation) is None:
                raise ComputationError("The motion is a transient: an orbit left it. Give a longer transient.")
            rows.append(np.append(iterations, orbit.growth))
        return np.array(rows[1:])

    for rows in team.map(blocks, range(SPECTRUM_ORBITS)):
        found.append(rows)
        progress(f"{len(found)} of {SPECTRUM_ORBITS} orbits")
