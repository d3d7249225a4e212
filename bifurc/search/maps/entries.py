"""The whole search for a map's diagram or plane, from a checked request to the result."""

from itertools import product

import numpy as np

from bifurc.arguments import Progress
from bifurc.arrays import Array
from bifurc.checks.diagnostics import Diagnostics
from bifurc.errors import Interrupted
from bifurc.maps.shooting import field_of
from bifurc.model.model import Model
from bifurc.problem.tolerances import map_search as tolerances
from bifurc.problem.tolerances.search import DIAGRAM_REACH, SEARCHES_PER_SLICE
from bifurc.results.values import Diagram, Plane, Region
from bifurc.results.warnings import WarningCode
from bifurc.search.diagram import INTERRUPTED_DIAGRAM, UNUSED_ORBIT, Ranges, nothing_found
from bifurc.search.listing import listed_points
from bifurc.search.maps.assembly import assembled, attractors_of, report_curve, report_unsettled
from bifurc.search.maps.one_parameter import LineSearch, LineSettings
from bifurc.search.maps.preparation import map_problem
from bifurc.search.maps.regions import find_regions
from bifurc.search.maps.seeds import seed_from
from bifurc.search.maps.simulator import Simulator
from bifurc.search.maps.two_parameters import PlaneSearch
from bifurc.search.plane import INTERRUPTED_PLANE
from bifurc.search.preparation import sample_values
from bifurc.search.user_starts import Start, place_of


def map_diagram(
    model: Model,
    ranges: Ranges,
    starts: list[Start],
    notes: list[str],
    progress: Progress | None,
    scan: bool,
    effort: float,
) -> Diagram:
    """The diagram over one range. `notes` join those on how the model was read."""
    problem = map_problem(model, ranges, DIAGRAM_REACH)
    problem.field.notes += notes
    field = field_of(problem)
    settings = LineSettings.for_diagram(field.n, effort, scan)
    hints = [start.states[-1, field.kept] for start in starts]
    search = LineSearch(problem, settings, Simulator(field, tolerances.SCAN_STRETCHES), Diagnostics(), hints, progress)
    try:
        seeds = []
        for start in starts:
            if seed := seed_from(problem, start):
                seeds.append(seed)
            elif start.t is not None:
                search.diagnostics.warn(WarningCode.UNUSED_START, UNUSED_ORBIT, problem, place_of(problem, start))
        search.run(sample_values(problem.box.low[0], problem.box.high[0]), seeds)
    except KeyboardInterrupt:
        search.diagnostics.warn(WarningCode.INTERRUPTED, INTERRUPTED_DIAGRAM)
        raise Interrupted(_diagram(search, ranges)) from None
    diagram = _diagram(search, ranges)
    if not diagram.branches and not any(search.scan.attractors()):
        raise nothing_found(problem, ranges, search.diagnostics)
    return diagram


def _diagram(search: LineSearch, ranges: Ranges) -> Diagram:
    problem = search.problem
    diagnostics = search.diagnostics
    for curve in search.curves.branches:
        report_curve(diagnostics, curve)
    report_unsettled(search)
    points = listed_points(problem, search.special_points, [], diagnostics)
    branches, parts = assembled(problem, search.curves.branches, diagnostics)
    return Diagram(
        problem.field.model,
        ranges,
        points,
        branches,
        notes=(*problem.field.notes, *diagnostics.notes()),
        warnings=diagnostics.warnings(),
        attractors=tuple(attractors_of(search, parts, tolerances.SAMPLED_ITERATES)),
    )


def map_plane(
    model: Model,
    ranges: Ranges,
    starts: list[Start],
    notes: list[str],
    progress: Progress | None,
    scan: bool,
    effort: float,
) -> Plane:
    """The plane over two ranges. `notes` join those on how the model was read."""
    problem = map_problem(model, ranges)
    problem.field.notes += notes
    hints = [start.states[-1, problem.field.kept] for start in starts]
    search = PlaneSearch(problem, LineSettings.for_slice(problem.field.n, effort, scan), hints, progress)
    levels = [sample_values(*bounds, tolerances.SLICES_PER_PARAMETER) for bounds in ranges.values()]
    try:
        for start, active in product(starts, (0, 1)):
            _search_slice(search, active, place_of(problem, start), start)
        for place, active in product(np.transpose(levels), (0, 1)):
            _search_slice(search, active, place)
        if not any(each.curves.branches or any(each.scan.attractors()) for each in search.slices):
            raise nothing_found(problem, ranges, search.diagnostics)
        search.trace_curves()
        regions: tuple[Region, ...] = ()
        with search.diagnostics.guard("The regions are missing."):
            regions = find_regions(search)
    except KeyboardInterrupt:
        search.diagnostics.warn(WarningCode.INTERRUPTED, INTERRUPTED_PLANE)
        raise Interrupted(_plane(search, ranges, ())) from None
    return _plane(search, ranges, regions)


def _search_slice(search: PlaneSearch, active: int, place: Array, start: Start | None = None) -> None:
    line = search.new_line(active, place)
    search.announce(f"Surveying the slice {search.problem.field.free[1 - active]} = {place[1 - active]:.4g}")
    with search.diagnostics.guard("A slice is missing, and so may be the curves that cross it."):
        seed = None if start is None else seed_from(line.problem, start)
        box = line.problem.box
        line.run(sample_values(box.low[0], box.high[0], SEARCHES_PER_SLICE), [seed] if seed else [])
        search.slices.append(line)
        search.plan_curves(line.special_points)


def _plane(search: PlaneSearch, ranges: Ranges, regions: tuple[Region, ...]) -> Plane:
    problem = search.problem
    diagnostics = search.diagnostics
    for curves in [search.curves, *(each.curves for each in search.slices)]:
        for curve in curves.branches:
            report_curve(diagnostics, curve)
    points = listed_points(problem, search.special_points, [], diagnostics)
    branches, _ = assembled(problem, search.curves.branches, diagnostics)
    return Plane(
        problem.field.model,
        ranges,
        points,
        branches,
        notes=(*problem.field.notes, *diagnostics.notes()),
        regions=regions,
        attractors=tuple(entry for each in search.slices for entry in attractors_of(each, {}, sample=0)),
        warnings=diagnostics.warnings(),
    )
