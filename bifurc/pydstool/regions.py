"""The regions of a plane: the faces that its curves enclose, with the attractors counted on the lines that cut it.

Shapes are in scaled parameters, in which the plane is the unit square.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from bifurc.arrays import Array
from bifurc.pydstool.rows import Row
from bifurc.pydstool.system import System
from bifurc.results.values import Region

GRID = 1e-7  # curves that end in one point agree on it better than this
CLEARANCE = 1e-3  # a curve strays less than this from its chords. A face with no more room gets no region.
SAMPLES = 1000  # along each cut


@dataclass(frozen=True, eq=False)
class Cut:
    """The branches on the line that starts at the parameters p, and along which the parameter `moving` grows."""

    p: Array
    moving: int
    branches: list[list[Row]]

    def attractors(self, p: Array) -> list[Row]:
        """A step next to each stable solution at a point of the line."""
        return [
            a
            for rows in self.branches
            for a, b in pairwise(rows)
            if (a.p <= p)[self.moving] != (b.p <= p)[self.moving] and _stable(a, b)
        ]

    def counts(self, p: Array) -> tuple[int, int]:
        """How many of them are equilibria, and how many cycles."""
        rests = [row.t is None for row in self.attractors(p)]
        return sum(rests), len(rests) - sum(rests)


def faces(system: System, curves: list[list[Row]]) -> list[shapely.Polygon]:
    """Only the stretches of a curve in which an attractor takes part are borders."""
    square = shapely.box(0, 0, 1, 1)
    borders = [
        shapely.LineString((np.array([a.p, b.p]) - system.low) / system.width)
        for rows in curves
        for a, b in pairwise(rows)
        if a.attracts or b.attracts
    ]
    network = shapely.union_all([square.exterior, *borders], grid_size=GRID)
    return [face for face in shapely.polygonize(shapely.get_parts(network)).geoms if _centre(face)[1] > 2 * CLEARANCE]


def uncut_point(system: System, shapes: list[shapely.Polygon], cuts: list[Cut]) -> Array | None:
    """The parameters at the centre of a face that no cut crosses, if there is one."""
    bare = next((face for face in shapes if not _samples(system, face, cuts)), None)
    return None if bare is None else system.low + system.width * _centre(bare)[0]


def shortfalls(
    system: System, shapes: list[shapely.Polygon], cuts: list[Cut]
) -> Iterator[tuple[Cut, Array, list[Row]]]:
    """Where a cut knows fewer attractors than another in the same face: the cut, a place on it, and those others."""
    for face in shapes:
        places = [(cut, points[np.argmax(room)]) for cut, points, room in _samples(system, face, cuts)]
        most = max((cut.attractors(p) for cut, p in places), key=len, default=[])
        yield from ((cut, p, most) for cut, p in places if len(cut.attractors(p)) < len(most))


def regions(system: System, shapes: list[shapely.Polygon], cuts: list[Cut]) -> list[Region] | None:
    """Join the faces that have the same attractors. None if they differ within a face, for then a border is missing."""
    alike = defaultdict(list)
    for face in shapes:
        counts = {cut.counts(p) for cut, points, _ in _samples(system, face, cuts) for p in _spread(points)}
        if len(counts) != 1:
            return None
        alike[counts.pop()].append(face)
    found = []
    for (equilibria, cycles), parts in sorted(alike.items()):
        for shape in map(orient, shapely.get_parts(shapely.union_all(parts))):
            _, points, room = max(_samples(system, shape, cuts), key=lambda samples: samples[2].max())
            sample = dict(zip(system.field.free, map(float, points[np.argmax(room)]), strict=True))
            rings = (system.low + system.width * np.array(ring.coords) for ring in (shape.exterior, *shape.interiors))
            found.append(Region(sample, equilibria, cycles, tuple(rings)))
    return found


def _stable(*rows: Row) -> bool:
    return any(row.attracts and not row.kind for row in rows)


def _spread(points: Array) -> Array:
    return points[np.linspace(0, len(points) - 1, 5).astype(int)]


def _centre(face: shapely.Polygon) -> tuple[Array, float]:
    """The centre and the radius of the largest circle inside."""
    radius = shapely.maximum_inscribed_circle(face, CLEARANCE / 10)
    return np.array(radius.coords[0]), radius.length


def _samples(system: System, face: shapely.Polygon, cuts: list[Cut]) -> list[tuple[Cut, Array, Array]]:
    """For each cut that crosses a face: parameters on it that are clear of the border, and how clear."""
    found = []
    for cut in cuts:
        scaled = np.tile((cut.p - system.low) / system.width, (SAMPLES, 1))
        scaled[:, cut.moving] = (np.arange(SAMPLES) + 0.5) / SAMPLES
        scaled = scaled[shapely.contains_xy(face, *scaled.T)]
        room = shapely.distance(face.boundary, shapely.points(scaled))
        if (clear := room > CLEARANCE).any():
            found.append((cut, system.low + system.width * scaled[clear], room[clear]))
    return found
