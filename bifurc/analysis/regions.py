"""Divide a plane into regions, and count the attractors in each."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from bifurc.analysis import assembly
from bifurc.analysis.chart import Chart, Slice
from bifurc.arrays import Array
from bifurc.results.values import Branch, Region

GAP = 4e-4  # half the width of a curve, in shares of the ranges: curves that end this near each other meet
THINNEST = 6e-4  # a region must hold a circle of this radius; nearer to a curve, its polygon is not to be trusted
MOST_EXTRA_SLICES = 24

Counts = tuple[int, int]


@dataclass
class _Cell:
    """A polygon in the unit square, with the counts of each slice through it: (clearance, place, counts)."""

    polygon: shapely.Polygon
    readings: list[tuple[float, Array, Counts]] = field(default_factory=list)


def regions(chart: Chart) -> tuple[Region, ...]:
    """Survey a further slice through each region that none has crossed, which may show further curves."""
    stretches: dict[Slice, list[tuple[str, float, float]]] = {}
    tried: list[Array] = []
    while True:
        cells = _cells(chart, stretches)
        unseen = [centre for cell in cells if not cell.readings and not _near(centre := _centre(cell.polygon), tried)]
        if not unseen or len(tried) >= MOST_EXTRA_SLICES or chart.atlas.work < -chart.atlas.budget / 4:
            break
        tried.append(unseen[0])
        chart.survey(len(tried) % 2, _place(chart, unseen[0]), search_here=True)
        chart.follow()
    for cell in cells:
        where = chart.doubts.place(chart.frame, _place(chart, _centre(cell.polygon)))
        if not cell.readings:
            chart.doubts.add_to("Some regions were not examined and have no label, near", where)
        elif len({counts for _, _, counts in cell.readings}) > 1:
            chart.doubts.add_to("The attractors differ within a region, so a border may be missing, near", where)
    return tuple(_region(chart, cell) for cell in cells if cell.readings)


def _near(place: Array, others: list[Array]) -> bool:
    return any(np.abs(place - other).max() < THINNEST for other in others)


def _place(chart: Chart, shares: Array) -> Array:
    return chart.frame.box.low + shares * chart.frame.box.width


def _centre(polygon: shapely.Polygon) -> Array:
    return np.array(shapely.maximum_inscribed_circle(polygon, THINNEST / 4).coords[0])


def _cells(chart: Chart, stretches: dict[Slice, list[tuple[str, float, float]]]) -> list[_Cell]:
    """The largest first. Only a curve on which all other directions attract can change the attractors."""
    curves = assembly.branches(chart.frame, chart.atlas.traces, chart.points)
    lines = [line for curve in curves for line in _borders(chart, curve)]
    cut = shapely.box(0, 0, 1, 1).difference(
        shapely.union_all(shapely.buffer([shapely.LineString(line) for line in lines], GAP))
    )
    polygons = [part for part in shapely.get_parts(cut) if not part.buffer(-THINNEST).is_empty]
    cells = [_Cell(polygon) for polygon in sorted(polygons, key=lambda polygon: -polygon.area)]
    for piece in chart.slices:
        if piece not in stretches:
            survey = piece.survey
            stretches[piece] = _stable_stretches(
                assembly.branches(survey.frame, survey.atlas.traces, survey.points), piece
            )
        for cell in cells:
            cell.readings += _readings(chart, cell.polygon, piece, stretches[piece])
    return cells


def _borders(chart: Chart, curve: Branch) -> list[Array]:
    places = (np.column_stack(list(curve.parameters.values())) - chart.frame.box.low) / chart.frame.box.width
    attracts = curve.stable | ~curve.stability_known
    flips = np.flatnonzero(np.diff(attracts[:-1] | attracts[1:], prepend=False, append=False))
    return [places[first : last + 1] for first, last in flips.reshape(-1, 2)]


def _stable_stretches(branches: tuple[Branch, ...], piece: Slice) -> list[tuple[str, float, float]]:
    found = []
    for branch in branches:
        values = list(branch.parameters.values())[piece.active]
        stable = branch.stable[:-1] | branch.stable[1:]
        found += [(branch.kind, min(ends), max(ends)) for ends, on in zip(pairwise(values), stable, strict=True) if on]
    return found


def _readings(
    chart: Chart, polygon: shapely.Polygon, piece: Slice, stable: list[tuple[str, float, float]]
) -> list[tuple[float, Array, Counts]]:
    """The counts at a few places along each crossing of the polygon by the slice."""
    box, other = chart.frame.box, 1 - piece.active
    ends = np.zeros((2, 2))
    ends[1, piece.active], ends[:, other] = 1, (piece.level - box.low[other]) / box.width[other]
    found = []
    for crossing in shapely.get_parts(polygon.intersection(shapely.LineString(ends))):
        for share in (0.503, 0.21, 0.79) if crossing.length else ():
            point = crossing.interpolate(share, normalized=True)
            place, clearance = _place(chart, np.array(point.coords[0])), polygon.boundary.distance(point)
            kinds = Counter(kind for kind, low, high in stable if low <= place[piece.active] < high)
            found += [(clearance, place, (kinds["equilibrium"], kinds["cycle"]))] * (clearance > THINNEST / 2)
    return found


def _region(chart: Chart, cell: _Cell) -> Region:
    """A search can miss an attractor but not invent one, so of the readings well inside, the richest counts."""
    deepest = max(clearance for clearance, _, _ in cell.readings)
    inner = [reading for reading in cell.readings if reading[0] >= deepest / 2]
    _, place, counts = max(inner, key=lambda reading: (sum(reading[2]), reading[0]))
    whole = cell.polygon.buffer(GAP, join_style="mitre", mitre_limit=2).intersection(shapely.box(0, 0, 1, 1))
    polygon = orient(max(shapely.get_parts(whole), key=lambda part: part.area).simplify(GAP / 10))
    rings = tuple(_place(chart, np.array(ring.coords)) for ring in (polygon.exterior, *polygon.interiors))
    return Region(chart.frame.named_parameters(place), *counts, rings)
