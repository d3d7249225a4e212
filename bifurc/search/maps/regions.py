"""Divide a map's plane into regions, and name the attractors in each.

The plane is cut along the curves that can change what attracts, and each cell gets some sites. Within a cell, a stable
fixed point or short cycle must exist everywhere or nowhere. Where it does not, its branch is followed from a site to
find the border that is missing. What still differs after that, such as chaos or the far side of a kink, divides the
cell by the nearest site.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np
import shapely

from bifurc.arrays import Array
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.model_system import stability
from bifurc.continuation.unknowns import PARAMETER
from bifurc.maps.shooting import field_of
from bifurc.problem.tolerances import map_search as tolerances
from bifurc.problem.tolerances.search import BORDER_HALF_WIDTH, MIN_REGION_RADIUS
from bifurc.results.values import Region
from bifurc.results.warnings import WarningCode
from bifurc.search.cells import (
    attracting_stretches,
    centre_of,
    grown,
    largest_first,
    line_of,
    pieces_between,
    rings_of,
    untraced_edges,
)
from bifurc.search.maps.one_parameter import LineSearch
from bifurc.search.maps.survey import Label, Seen, Site, Survey
from bifurc.search.maps.two_parameters import PlaneSearch
from bifurc.search.tiles import deepest, labelled_parts, neighbours

Cells = dict[shapely.Polygon, list[Site]]


def find_regions(plane: PlaneSearch) -> tuple[Region, ...]:
    """The regions, largest first. Finding them may trace further curves."""
    survey = Survey(plane.problem, plane.simulator, plane.hints)
    cells = _cells(plane, survey)
    _add_slice_sites(plane, survey, cells)
    if plane.settings.scan_values:
        _add_grid_sites(survey, cells)
    searched: set[Seen] = set()
    for count in range(tolerances.BORDER_ROUNDS + 1):
        cells = _cells(plane, survey)
        borders = list(_stable_steps(plane))
        for cell, sites in cells.items():
            _add_centre(borders, survey, cell, sites)
            _spread(survey, cell, sites)
        if count == tolerances.BORDER_ROUNDS or not _seek_borders(plane, survey, cells, searched):
            break
    if plane.settings.scan_values:
        plane.announce("Iterating between the places that differ")
        most = round(tolerances.MAX_SITES * plane.settings.effort)
        _add_rim_sites(survey, cells, (len(survey.sites) + most) // 2)
        _refine(survey, cells, most)
    regions = [region for cell, sites in cells.items() for region in _regions(plane, survey, cell, sites)]
    return largest_first(regions)


def _cells(plane: PlaneSearch, survey: Survey) -> Cells:
    """The pieces into which the borders cut the unit square, each with the sites that are well inside it."""
    borders: list[Array] = []
    for curve in plane.curves.branches:
        places = [plane.problem.range_shares(point.u) for point in curve.points]
        borders += attracting_stretches(places, [stability(point) is not False for point in curve.points])
    shares = np.reshape([site.shares for site in survey.sites], (-1, 2))
    cells = {}
    for cell in pieces_between(borders):
        inside = shapely.contains_xy(cell.buffer(-MIN_REGION_RADIUS / 2), *shares.T)
        cells[cell] = [survey.sites[index] for index in np.flatnonzero(inside)]
    return cells


# Sites


def _add_slice_sites(plane: PlaneSearch, survey: Survey, cells: Cells) -> None:
    """A site in the middle of each slice's way through each cell, with the stable solutions of its branches there."""
    for search in plane.slices:
        active = search.problem.active[0]
        line = line_of(plane.problem.range_shares(search.problem.values), active)
        for crossing in shapely.get_parts(shapely.intersection(list(cells), line)):
            if crossing.length > 2 * MIN_REGION_RADIUS:
                shares = np.array(crossing.interpolate(tolerances.SCAN_PHASE, normalized=True).coords[0])
                value = plane.problem.box.low[active] + shares[active] * plane.problem.box.width[active]
                survey.add(shares, _attractors_near(search, value), afresh=False)


def _attractors_near(search: LineSearch, value: float) -> Iterator[Seen]:
    """A stable step of each of a slice's branches that passes a value, and what it has found at the nearest one."""
    for branch in search.curves.branches:
        for step in pairwise(branch.points):
            if (step[0].u[PARAMETER] < value) != (step[1].u[PARAMETER] < value):
                yield from [Seen.solved(point) for point in step if stability(point)][:1]
    if search.scan.found:
        nearest = min(search.scan.found, key=lambda scanned: abs(scanned - value))
        yield from map(Seen.reached, search.scan.attractors_at(nearest))


def _add_grid_sites(survey: Survey, cells: Cells) -> None:
    """A grid, shaken a little so that no four sites lie on one circle."""
    count = tolerances.SITES_PER_PARAMETER
    levels = np.linspace(tolerances.SITE_MARGIN, 1 - tolerances.SITE_MARGIN, count)
    grid = np.array(list(product(levels, levels)))
    grid += np.random.default_rng(0).uniform(-1, 1, grid.shape) * tolerances.SITE_MARGIN / 2
    for shares in grid[shapely.contains_xy(shapely.union_all(list(cells)), *grid.T)]:
        survey.add(shares, [], afresh=True)


def _stable_steps(plane: PlaneSearch) -> Iterator[tuple[list[CurvePoint], Array]]:
    """The steps of each curve at which all but the critical directions attract, with their places."""
    for curve in plane.curves.branches:
        if steps := [point for point in curve.points if stability(point)]:
            yield steps, np.array([plane.problem.range_shares(point.u) for point in steps])


def _add_centre(
    borders: list[tuple[list[CurvePoint], Array]], survey: Survey, cell: shapely.Polygon, sites: list[Site]
) -> None:
    """Give a cell a site at its centre, from the nearest sites and the nearest stable step of the nearest curves.

    A cycle that is born on a border can coexist with what the other sites have found.
    """
    centre = centre_of(cell)
    if any(np.abs(site.shares - centre).max() < BORDER_HALF_WIDTH for site in sites):
        return
    nearest = sorted(survey.sites, key=lambda site: np.hypot(*(site.shares - centre)))[:2]
    sources = [each for site in nearest for each in site.seen]
    closest = []
    for steps, places in borders:
        distances = np.hypot(*(places - centre).T)
        closest.append((distances.min(), steps[int(distances.argmin())]))
    closest.sort(key=lambda entry: entry[0])
    sources += [Seen.solved(point) for _, point in closest[: tolerances.SOURCE_CURVES]]
    sites.append(survey.add(centre, sources, afresh=True))


def _spread(survey: Survey, cell: shapely.Polygon, sites: list[Site]) -> None:
    """Carry each attractor on from site to site within a cell, for as far as it persists."""
    edges = list(neighbours(sites, cell))
    edges += [(second, first) for first, second in reversed(edges)]
    has_changed = True
    while has_changed:
        has_changed = False
        for source, site in edges:
            has_changed |= survey.carry(_worth_carrying(source, site), site)


def _worth_carrying(source: Site, site: Site) -> list[Seen]:
    """What one site has and the other lacks. A long cycle amid chaos or tori has a narrow window, and is left out."""
    is_irregular = any(each.period is None for each in site.seen)
    return [each for each in source.surplus(site) if not is_irregular or (each.period or 0) <= tolerances.SHORT_PERIOD]


def _add_rim_sites(survey: Survey, cells: Cells, most: int) -> None:
    """Line each cell that has several labels with sites, or one in its middle would stand for all up to its edge."""
    for cell, sites in cells.items():
        inner = _telling(cell, sites)
        if len({site.label for site in inner}) < 2:
            continue
        for rim in shapely.get_rings(shapely.get_parts(cell.buffer(-tolerances.SITE_MARGIN / 2))):
            ways = np.arange(0, rim.length, 1 / tolerances.SITES_PER_PARAMETER)
            for shares in shapely.get_coordinates(shapely.line_interpolate_point(rim, ways)):
                distances = np.hypot(*(np.array([site.shares for site in inner]) - shares).T)
                if distances.min() > tolerances.SITE_RESOLUTION and len(survey.sites) < most:
                    sites.append(survey.add(shares, inner[int(np.argmin(distances))].seen, afresh=False))


def _refine(survey: Survey, cells: Cells, most: int) -> None:
    """Add sites halfway between neighbours that differ, the most distant pairs first."""
    tried: set[tuple[Site, Site]] = set()
    for _ in range(most // tolerances.MIN_SITE_BATCH):
        pairs = []
        for cell, sites in cells.items():
            for pair in neighbours(_telling(cell, sites), cell):
                distance = float(np.hypot(*(pair[0].shares - pair[1].shares)))
                if pair[0].label != pair[1].label and distance > tolerances.SITE_RESOLUTION and pair not in tried:
                    pairs.append((distance, pair, sites))
        if not pairs or len(survey.sites) >= most:
            return
        pairs.sort(key=lambda entry: -entry[0])
        count = max(sum(distance > pairs[0][0] / 2 for distance, *_ in pairs), tolerances.MIN_SITE_BATCH)
        for _, (first, second), sites in pairs[: min(count, most - len(survey.sites))]:
            tried |= {(first, second), (second, first)}
            sources = [*first.seen, *second.surplus(first)]
            sites.append(survey.add((first.shares + second.shares) / 2, sources, afresh=False))


def _telling(cell: shapely.Polygon, sites: list[Site]) -> list[Site]:
    """The sites that have a label, but for those in windows: the ones whose label few of their neighbours share.

    Locked cycles are dense among tori, and stable ones in chaos, so no number of sites would resolve them. A site in
    which a fixed point comes or goes is never such a window, and neither is one that only borders on escape.
    """
    labelled = [site for site in sites if site.label]
    around: dict[Site, list[Label]] = defaultdict(list)
    for first, second in neighbours(labelled, cell):
        assert first.label and second.label
        around[first].append(second.label)
        around[second].append(first.label)

    def is_window(site: Site) -> bool:
        label = site.label
        assert label
        others = [each for each in around[site] if each != label and each.equilibria == label.equilibria]
        others = [each for each in others if "escape" not in each.others]
        irregular = [each for each in (label, *others) if {"torus", "chaos"} & set(each.others)]
        return len(others) > 2 and len(others) > tolerances.WINDOW_SHARE * len(around[site]) and bool(irregular)

    return [site for site in labelled if not is_window(site)] or labelled


# Missing borders


def _lost_cycles(plane: PlaneSearch, cell: shapely.Polygon, sites: list[Site]) -> Iterator[tuple[Site, Seen]]:
    """The fixed points and short cycles that a site has and a neighbour in its cell lacks."""
    for pair in neighbours([site for site in sites if site.label], cell):
        for site, other in (pair, pair[::-1]):
            for each in site.surplus(other):
                if each.period is not None and each.period <= plane.settings.max_period:
                    yield site, each


def _seek_borders(plane: PlaneSearch, survey: Survey, cells: Cells, searched: set[Seen]) -> bool:
    """Follow lost cycles along both parameters, and trace the curves that they meet. Return whether any is new."""
    groups = defaultdict(list)
    for cell, sites in cells.items():
        for site, each in _lost_cycles(plane, cell, sites):
            if each not in searched:
                groups[len(each.iterates), -cell.area].append((site, each))
    chosen = [lost for key in sorted(groups) for lost in (groups[key][0], groups[key][-1])]
    known = len(plane.curves.branches)
    for site, each in list(dict.fromkeys(chosen))[: round(tolerances.MAX_BORDER_SEARCHES * plane.settings.effort)]:
        searched.add(each)
        for active in (0, 1):
            line = plane.new_line(active, survey.place_of(site))
            with plane.diagnostics.guard("A border may be missing."):
                if cycle := survey.stable_cycle(each, site, line.problem):
                    line.follow(cycle)
                    plane.plan_curves(line.special_points)
    plane.trace_curves()
    return len(plane.curves.branches) > known


# Regions


def _regions(plane: PlaneSearch, survey: Survey, cell: shapely.Polygon, sites: list[Site]) -> Iterator[Region]:
    """A cell, or each part of it in which the nearest sites have one label."""
    problem = plane.problem
    sites = _telling(cell, sites)
    if not sites:
        opening = "Orbits do not settle in some regions, which have no label, near"
        place = problem.box.low + centre_of(cell) * problem.box.width
        plane.diagnostics.warn(WarningCode.UNEXAMINED_REGION, opening, problem, place)
        return
    if field_of(problem).switches is None and not problem.field.model.domain:
        for site, each in _lost_cycles(plane, cell, sites):
            if each.kind == "rest":
                opening = "The stable fixed points differ within a region, so a border may be missing, near"
                plane.diagnostics.warn(WarningCode.MISSED_BORDER, opening, problem, survey.place_of(site))
    whole = grown(cell)
    for patch, inside in labelled_parts(whole, sites, [site.label for site in sites]):
        site = deepest(patch, inside)
        label = site.label
        assert label
        yield Region(
            problem.named_parameters(survey.place_of(site)),
            label.equilibria,
            label.cycles,
            rings_of(problem.box, patch),
            label.others,
            untraced_edges(problem.box, patch, whole),
        )
