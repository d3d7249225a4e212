"""Scattered places in the unit square: which are neighbours, and which part of a polygon each stands for."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np
import shapely

from bifurc.arrays import Array
from bifurc.problem.tolerances.survey import PLACE_NOISE


class Place(Protocol):
    """Anything that lies in the unit square."""

    @property
    def shares(self) -> Array:
        """Its coordinates."""


P = TypeVar("P", bound=Place)


def neighbours(places: Sequence[P], within: shapely.Polygon | None = None) -> Iterator[tuple[P, P]]:
    """The edges of the Delaunay triangulation; only those within a polygon, if one is given."""
    if len(places) < 2:
        return
    at = {tuple(place.shares.tolist()): place for place in places}
    edges = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(list(at)), only_edges=True))
    if within is not None:
        shapely.prepare(within)
        edges = edges[shapely.covers(within, edges)]
    for first, second in shapely.get_coordinates(edges).reshape(-1, 2, 2).tolist():
        yield at[tuple(first)], at[tuple(second)]


def labelled_parts(
    polygon: shapely.Polygon, places: Sequence[P], labels: Sequence[Any]
) -> Iterator[tuple[shapely.Polygon, list[P]]]:
    """The connected parts of a polygon whose nearest places share a label, each with those places, by label."""
    groups: dict[Any, list[int]] = defaultdict(list)
    for index, label in enumerate(labels):
        groups[label].append(index)
    if len(groups) == 1:
        yield polygon, list(places)
        return
    # Four places on one circle, as on a grid, would give tiles that cross themselves by rounding.
    noise = np.random.default_rng(0).uniform(-1, 1, (len(places), 2)) * PLACE_NOISE
    shares = np.array([place.shares for place in places])
    tiles = shapely.voronoi_polygons(shapely.multipoints(shares + noise), extend_to=polygon, ordered=True)
    for _, members in sorted(groups.items()):
        for part in shapely.get_parts(shapely.union_all(shapely.get_parts(tiles)[members]).intersection(polygon)):
            inside = np.compress(shapely.contains_xy(part, *shares[members].T), members)
            if len(inside):  # otherwise a tile reaches across a bend of the polygon, to where nothing was seen
                yield part, [places[index] for index in inside]


def deepest(polygon: shapely.Polygon, places: Sequence[P]) -> P:
    """The place that is farthest from the polygon's edge."""
    return max(places, key=lambda place: polygon.boundary.distance(shapely.Point(place.shares)))
