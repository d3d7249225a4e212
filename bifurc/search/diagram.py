"""The whole search for a diagram, from a checked request to the result."""

from bifurc.arguments import Progress
from bifurc.checks.branch_report import report_branch
from bifurc.checks.diagnostics import Diagnostics
from bifurc.errors import ComputationError, Interrupted
from bifurc.model.model import Model
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.search import (
    DIAGRAM_REACH,
    SPARSE_SEARCHES,
)
from bifurc.results.values import Diagram
from bifurc.results.warnings import WarningCode
from bifurc.search.assembly import assemble_branches
from bifurc.search.listing import listed_points
from bifurc.search.one_parameter import OneParameterSearch
from bifurc.search.preparation import continuation_problem, sample_values
from bifurc.search.scan.outcome import Fate
from bifurc.search.settings import SearchSettings
from bifurc.search.user_starts import Start, place_of

Ranges = dict[str, tuple[float, float]]

INTERRUPTED_DIAGRAM = "The search was interrupted, so branches and points are missing."
UNUSED_ORBIT = "No cycle was found near the starting orbit, at"


def search_diagram(
    model: Model,
    ranges: Ranges,
    starts: list[Start],
    notes: list[str],
    progress: Progress | None,
    *,
    scan: bool = True,
    effort: float = 1.0,
    workers: int | None = 1,
) -> Diagram:
    """The diagram over one range. `notes` join those on how the model was read."""
    problem = continuation_problem(model, ranges, DIAGRAM_REACH)
    problem.field.notes += notes
    hints = [start.states[-1, problem.field.kept] for start in starts]
    search = OneParameterSearch(
        problem,
        SearchSettings.for_diagram(effort, scan, workers).for_states(problem.field.n),
        Diagnostics(),
        hints,
        progress,
    )
    return searched_diagram(search, ranges, starts)


def searched_diagram(search: OneParameterSearch, ranges: Ranges, starts: list[Start]) -> Diagram:
    """Run a search that has been set up, and assemble its result."""
    problem = search.problem
    values = sample_values(problem.box.low[0], problem.box.high[0])
    if problem.field.sparse:
        values = values[:SPARSE_SEARCHES]
    try:
        seeds = []
        for start in starts:
            place = place_of(problem, start)
            seed = search.seed_from(start)
            if seed is not None:
                seeds.append(seed)
            elif start.t is not None:
                search.diagnostics.warn(WarningCode.UNUSED_START, UNUSED_ORBIT, problem, place)
            if seed is None or start.t is None:
                values.append(float(place[0]))
        search.run(values, seeds)
    except KeyboardInterrupt:
        search.diagnostics.warn(WarningCode.INTERRUPTED, INTERRUPTED_DIAGRAM)
        raise Interrupted(_diagram(search, ranges)) from None
    diagram = _diagram(search, ranges)
    if not diagram.branches and all(each.kind in (Fate.ESCAPE, Fate.UNDECIDED) for each in diagram.attractors):
        raise nothing_found(problem, ranges, search.diagnostics)
    return diagram


def _diagram(search: OneParameterSearch, ranges: Ranges) -> Diagram:
    problem, diagnostics = search.problem, search.diagnostics
    for branch in search.branch_set.branches:
        report_branch(diagnostics, branch, search.branch_set.branches)
    limits = [end.point for end in search.infinite_period_ends]
    points = listed_points(problem, search.special_points, limits, diagnostics)
    branches = assemble_branches(problem, search.branch_set.branches, search.special_points, diagnostics)
    attractors = tuple(search.attractors(branches))
    notes = (*problem.field.notes, *diagnostics.notes())
    return Diagram(
        problem.field.model,
        ranges,
        points,
        branches,
        notes=notes,
        warnings=diagnostics.warnings(),
        attractors=attractors,
    )


def nothing_found(problem: ContinuationProblem, ranges: Ranges, diagnostics: Diagnostics) -> ComputationError:
    """The error for a search that has found no branch."""
    what = "equilibrium and no cycle"
    if problem.field.model.discrete:
        what = "fixed point, cycle or other attractor"
    elif problem.field.forced:
        what = "periodic response"
    where = " and ".join(f"{name} from {low:g} to {high:g}" for name, (low, high) in ranges.items())
    advice = "Try another range, or give an initial state nearer to one."
    return ComputationError(" ".join([f"No {what} was found for {where}.", *diagnostics.sentences()[:1], advice]))
