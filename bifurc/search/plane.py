"""The whole search for a plane, from a checked request to the result."""

from itertools import product

import numpy as np

from bifurc.arguments import Progress
from bifurc.checks.branch_report import report_branch
from bifurc.errors import Interrupted
from bifurc.model.model import Model
from bifurc.problem.tolerances.search import SLICES_PER_PARAMETER
from bifurc.results.values import Plane, Region
from bifurc.results.warnings import WarningCode
from bifurc.search.assembly import assemble_branches
from bifurc.search.diagram import Ranges, nothing_found
from bifurc.search.listing import listed_points
from bifurc.search.plane_second_look import look_again, report_missing_curves
from bifurc.search.preparation import continuation_problem, sample_values
from bifurc.search.regions import find_regions, thin_strip_notes
from bifurc.search.settings import SearchSettings
from bifurc.search.slices import SlicePlan, slice_problem
from bifurc.search.tongues import seek_tongues
from bifurc.search.two_parameters import TwoParameterSearch
from bifurc.search.user_starts import Start, place_of
from bifurc.workers.processes import one_blas_thread

INTERRUPTED_PLANE = "The search was interrupted, so curves and points are missing, and there are no regions."


def search_plane(
    model: Model,
    ranges: Ranges,
    starts: list[Start],
    notes: list[str],
    workers: int | None,
    progress: Progress | None,
    *,
    scan: bool = True,
    effort: float = 1.0,
) -> Plane:
    """The plane over two ranges. `notes` join those on how the model was read."""
    problem = continuation_problem(model, ranges)
    problem.field.notes += notes
    hints = [start.states[-1, problem.field.kept] for start in starts]
    search = TwoParameterSearch(problem, SearchSettings.for_slice(effort, scan), hints, progress)
    return searched_plane(search, ranges, starts, workers)


def searched_plane(search: TwoParameterSearch, ranges: Ranges, starts: list[Start], workers: int | None) -> Plane:
    """Run a search that has been set up, and assemble its result."""
    problem = search.problem
    try:
        with one_blas_thread():  # as in a worker, since the number of threads changes the rounding
            search.search_slices(_slice_plans(search, starts), workers)
            if not any(each.has_found_anything for each in search.slices):
                raise nothing_found(problem, ranges, search.diagnostics)
            search.trace_curves()
            seek_tongues(search)
            look_again(search)
            regions: tuple[Region, ...] = ()
            with search.diagnostics.guard("The regions are missing."):
                regions = find_regions(search)
            report_missing_curves(search)
            return _plane(search, ranges, regions)
    except KeyboardInterrupt:
        search.diagnostics.warn(WarningCode.INTERRUPTED, INTERRUPTED_PLANE)
        raise Interrupted(_plane(search, ranges, ())) from None


def _slice_plans(search: TwoParameterSearch, starts: list[Start]) -> list[SlicePlan]:
    """A slice along each parameter through each of the user's starts, and then a grid of slices."""
    plane = search.problem
    plans = []
    for start, active in product(starts, (0, 1)):
        place = place_of(plane, start)
        problem = slice_problem(plane, active, place)
        plan = SlicePlan(problem, search.slice_settings, search.hints, [float(place[active])])
        if seed := search.seed_from(problem, start):
            plan.seeds.append(seed)
        plans.append(plan)
    levels = [sample_values(*ends, SLICES_PER_PARAMETER) for ends in zip(plane.box.low, plane.box.high, strict=True)]
    for place, active in product(np.transpose(levels), (0, 1)):
        plans.append(SlicePlan(slice_problem(plane, active, place), search.slice_settings, search.hints))
    return plans


def _plane(search: TwoParameterSearch, ranges: Ranges, regions: tuple[Region, ...]) -> Plane:
    problem, diagnostics = search.problem, search.diagnostics
    for branch_set in [search.branch_set, *(each.branch_set for each in search.slices)]:
        for branch in branch_set.branches:
            report_branch(diagnostics, branch)
    points = listed_points(problem, search.special_points, [], diagnostics)
    curves = assemble_branches(problem, search.branch_set.branches, search.special_points, diagnostics)
    attractors = tuple(entry for each in search.slices for entry in each.attractors())
    notes = [*problem.field.notes, *diagnostics.notes()]
    if regions:
        notes += thin_strip_notes(search)
    return Plane(
        problem.field.model,
        ranges,
        points,
        curves,
        notes=tuple(notes),
        regions=regions,
        attractors=attractors,
        warnings=diagnostics.warnings(),
    )
