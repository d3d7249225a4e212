"""Cut the unit square along curves, and turn the pieces into outlines in the parameters' own units."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from bifurc.arrays import Array
from bifurc.problem.box import ParameterBox
from bifurc.problem.tolerances.search import BORDER_HALF_WIDTH, MIN_REGION_RADIUS
from bifurc.results.values import Region

UNIT_SQUARE = shapely.box(0, 0, 1, 1)


def attracting_stretches(places: Sequence[Array], attracts: Sequence[bool]) -> Iterator[Array]:
    """The runs of a curve's steps of which either end attracts, as rows of places."""
    step_attracts = np.logical_or(attracts[:-1], attracts[1:])
    changes = np.flatnonzero(np.diff(step_attracts, prepend=False, append=False))
    for first, last in changes.reshape(-1, 2):
        yield np.array(places[first : last + 1])


def pieces_between(borders: Sequence[Array]) -> list[shapely.Polygon]:
    """What is left of the square without a strip along each border, the largest piece first. Slivers are left out."""
    lines = [shapely.LineString(border) for border in borders]
    pieces = UNIT_SQUARE.difference(shapely.union_all(shapely.buffer(lines, BORDER_HALF_WIDTH)))
    polygons = [part for part in shapely.get_parts(pieces) if not part.buffer(-MIN_REGION_RADIUS).is_empty]
    return sorted(polygons, key=lambda polygon: -polygon.area)


def line_of(shares: Array, active: int) -> shapely.LineString:
    """The slice through a place, along the parameter with this index."""
    ends = np.tile(shares, (2, 1))
    ends[:, active] = (0, 1)
    return shapely.LineString(ends)


def centre_of(polygon: shapely.Polygon) -> Array:
    """The point that is farthest from the polygon's edge."""
    return np.array(shapely.maximum_inscribed_circle(polygon, MIN_REGION_RADIUS / 4).coords[0])


def grown(piece: shapely.Polygon) -> shapely.Polygon:
    """A piece, grown back to the middle of its borders."""
    whole = piece.buffer(BORDER_HALF_WIDTH, join_style="mitre", mitre_limit=2).intersection(UNIT_SQUARE)
    return max(shapely.get_parts(whole), key=lambda part: part.area).simplify(BORDER_HALF_WIDTH / 10)


def rings_of(box: ParameterBox, polygon: shapely.Polygon) -> tuple[Array, ...]:
    """A region's `outline`."""
    polygon = orient(polygon)
    return tuple(box.low + np.array(ring.coords) * box.width for ring in (polygon.exterior, *polygon.interiors))


def untraced_edges(box: ParameterBox, patch: shapely.Polygon, whole: shapely.Polygon) -> tuple[Array, ...]:
    """The stretches of a patch's edge that are not on the edge of the grown piece of which it is a part."""
    traced = whole.boundary.buffer(BORDER_HALF_WIDTH / 10)
    lines = shapely.get_parts(shapely.line_merge(patch.boundary.difference(traced)))
    return tuple(box.low + np.array(line.coords) * box.width for line in lines if not line.is_empty)


def largest_first(regions: Iterable[Region]) -> tuple[Region, ...]:
    """The regions in the order in which a plane lists them."""
    return tuple(sorted(regions, key=lambda region: -shapely.Polygon(region.outline[0], region.outline[1:]).area))
