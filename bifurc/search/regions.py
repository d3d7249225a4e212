"""Divide a plane into regions, and count the attractors in each.

The plane is mapped to the unit square and cut along the curves that can change what attracts. The stable solutions in
each piece are counted on the slices that cross it. Where those leave something unexplained, `survey` divides the piece
further by simulation.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from bifurc.arrays import Array
from bifurc.checks.diagnostics import describe_place
from bifurc.checks.invariants.borders import clear_crossings, obeys_border
from bifurc.continuation.model_system import stability
from bifurc.continuation.traced import FIRST, SIDES, TracedBranch
from bifurc.continuation.unknowns import PARAMETER
from bifurc.problem.kinds import Kind
from bifurc.problem.tolerances.search import (
    BORDER_HALF_WIDTH,
    COUNTING_SHARES,
    MAX_END_DISTANCE,
    MAX_REGION_SEARCHES,
    MIN_REGION_RADIUS,
    MIN_STRIP_WIDTH,
    REGION_OVERDRAFT,
)
from bifurc.problem.tolerances.survey import SURVEY_BUDGET, WINDOW_REACH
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
from bifurc.search.one_parameter import OneParameterSearch
from bifurc.search.scan.outcome import Fate, Outcome
from bifurc.search.survey import Patch, Sighting, Survey, sighting_of
from bifurc.search.two_parameters import TwoParameterSearch

AMID_WINDOWS = "Chaos is riddled with periodic windows. Only some are traced, and simulation labels the narrowest."


class _StableSteps:
    """The steps of a slice's branches on which the solution is stable."""

    def __init__(self, search: OneParameterSearch) -> None:
        self._steps = []
        for branch in search.branch_set.branches:
            for first, second in pairwise(branch.points):
                if (first.inside or second.inside) and (stability(first) or stability(second)):
                    low, high = sorted((float(first.u[PARAMETER]), float(second.u[PARAMETER])))
                    self._steps.append((branch.kind, low, high))

    def count_at(self, value: float) -> Counter[Kind]:
        """How many stable solutions of each kind there are at this value of the slice's parameter."""
        return Counter(kind for kind, low, high in self._steps if low <= value < high)


@dataclass(frozen=True, eq=False)
class _Count:
    """The stable solutions that a slice has at a place, which is `clearance` from the nearest border."""

    search: OneParameterSearch
    place: Array
    clearance: float
    equilibria: int
    cycles: int


@dataclass(frozen=True, eq=False)
class _Cell:
    """A polygon in the unit square, with the counts that were taken in it."""

    polygon: shapely.Polygon
    counts: list[_Count]

    @property
    def centre(self) -> Array:
        """The point that is farthest from the polygon's edge."""
        return centre_of(self.polygon)

    @property
    def best(self) -> _Count:
        """The largest of the counts well inside. A search can miss an attractor, but it cannot invent one."""
        deepest = max(count.clearance for count in self.counts)
        inner = (count for count in self.counts if count.clearance >= deepest / 2)
        return max(inner, key=lambda count: (count.equilibria + count.cycles, count.clearance))

    @property
    def is_blank(self) -> bool:
        """Whether no slice has a stable solution here."""
        return not any(count.equilibria or count.cycles for count in self.counts)

    def disputed(self) -> list[_Count]:
        """The counts that differ from the best; and first the best itself, if one of them has more of a kind."""
        best = self.best
        others = [count for count in self.counts if (count.equilibria, count.cycles) != (best.equilibria, best.cycles)]
        if any(count.equilibria > best.equilibria or count.cycles > best.cycles for count in others):
            return [best, *others]
        return others


class _Windows:
    """The surroundings of the places where a slice has met chaos.

    Periodic windows are dense there, so each further search finds more of their curves, and settles no dispute.
    """

    def __init__(self, plane: TwoParameterSearch) -> None:
        self._shares = plane.problem.range_shares
        places = [
            self._shares(search.problem.parameters(np.array([value])))
            for search in plane.slices
            for value, outcome in search.scanned
            if outcome.fate == Fate.CHAOS
        ]
        self._chaos = np.reshape(places, (-1, 2))

    def hold(self, cell: _Cell) -> bool:
        """Whether a cell is a sliver between the curves of windows."""
        return cell.polygon.area < WINDOW_REACH**2 and self._is_near(cell.centre)

    def may_hold(self, cell: _Cell) -> bool:
        """Whether a cell is so near that it may be chaotic, although its slices have met only windows."""
        return self._is_near(cell.centre)

    def explain(self, count: _Count, other: _Count) -> bool:
        """Whether the first count is taken here, and differs from the other in its cycles alone."""
        return count.equilibria == other.equilibria and self._is_near(self._shares(count.place))

    def _is_near(self, shares: Array) -> bool:
        return bool((np.abs(self._chaos - shares).max(axis=1) < WINDOW_REACH).any())


def find_regions(plane: TwoParameterSearch) -> tuple[Region, ...]:
    """The regions, largest first.

    Wherever one has no count, or its counts differ, the search goes on. That may show further curves, and so regions.
    """
    searched: list[Array] = []
    cells = _cells(plane)
    overdraft = REGION_OVERDRAFT * plane.branch_set.budget
    while len(searched) < MAX_REGION_SEARCHES and plane.branch_set.work_left > -overdraft:
        if not _search_once_more(plane, cells, searched):
            break
        plane.trace_curves()
        cells = _cells(plane)
    patches: dict[_Cell, list[Patch]] = {}
    windows = _Windows(plane)  # no slice changes from here on
    with plane.diagnostics.guard("Regions of chaos, tori and escape may be missing."):
        patches = _surveyed(plane, cells, windows)
    _report_doubts(plane, cells, patches, windows)
    known = [cell for cell in cells if cell.counts or patches.get(cell)]
    regions = [region for cell in known for region in _regions(plane, cell, patches.get(cell, []))]
    return largest_first(regions)


def _report_doubts(
    plane: TwoParameterSearch, cells: list[_Cell], patches: dict[_Cell, list[Patch]], windows: _Windows
) -> None:
    """Warn of cells without a count and of counts that contradict the borders, unless windows explain them."""
    diagnostics = plane.diagnostics
    for cell in cells:
        if not cell.counts:
            if windows.hold(cell):
                diagnostics.note(AMID_WINDOWS)
            else:
                opening = "Some regions were not examined and have no label, near"
                diagnostics.warn(WarningCode.UNEXAMINED_REGION, opening, plane.problem, _parameters(plane, cell.centre))
        elif disputed := _unexplained(plane, cell, patches.get(cell, [])):
            if unexplained := [count for count in disputed if not windows.explain(count, cell.best)]:
                opening = "The attractors differ within a region, so a border may be missing, near"
                diagnostics.warn(WarningCode.MISSED_BORDER, opening, plane.problem, unexplained[-1].place)
            else:
                diagnostics.note(AMID_WINDOWS)
    for kind, place, counts in _disobeyed_borders(plane, cells):
        if windows.explain(*counts):
            diagnostics.note(AMID_WINDOWS)
        else:
            opening = "The attractors do not change across a curve as its kind says, so one may be missing, near"
            diagnostics.warn(WarningCode.MISSED_BORDER, opening, plane.problem, place, kind)


def thin_strip_notes(plane: TwoParameterSearch) -> list[str]:
    """A note on the first strip that has attractors of its own on a slice, but is too thin to be a region."""
    for search in plane.slices:
        stable = _StableSteps(search)
        width = search.problem.box.width[0]
        values = sorted(float(point.u[PARAMETER]) for point in search.special_points if point.inside)
        for low, high in pairwise(values):
            gap = high - low
            if not MIN_STRIP_WIDTH * width < gap < 2 * (BORDER_HALF_WIDTH + MIN_REGION_RADIUS) * width:
                continue
            below, within, above = (stable.count_at(low + share * gap) for share in (-0.01, 0.5, 1.01))
            if within not in (below, above):
                place = describe_place(search.problem, np.array([low + gap / 2]))
                return [f"Some strips are too thin to be shown as regions, such as that at {place}."]
    return []


def _search_once_more(plane: TwoParameterSearch, cells: list[_Cell], searched: list[Array]) -> bool:
    """Search in a cell without a count, at a disputed count, or beside a border that the counts disobey.

    False if all such places have been `searched`.
    """

    def is_new(place: Array) -> bool:
        shares = plane.problem.range_shares
        return not any(np.allclose(shares(place), shares(other), 0, MIN_REGION_RADIUS) for other in searched)

    windows = _Windows(plane)
    for cell in cells:
        if not cell.counts and not windows.hold(cell) and is_new(place := _parameters(plane, cell.centre)):
            searched.append(place)
            plane.search_new_slice(len(searched) % 2, place)
            return True
    for cell in (cell for cell in cells if cell.counts):
        for count in [count for count in cell.disputed() if not windows.explain(count, cell.best)][:2]:
            if is_new(count.place):
                searched.append(count.place)
                plane.search_again(count.search, count.place)
                return True
    for _, _, counts in _disobeyed_borders(plane, cells):
        for count in counts:
            if is_new(count.place) and not windows.explain(*counts):
                searched.append(count.place)
                plane.search_again(count.search, count.place)
                return True
    return False


def _disobeyed_borders(plane: TwoParameterSearch, cells: list[_Cell]) -> Iterator[tuple[Kind, Array, list[_Count]]]:
    """The borders across which the counts do not change as they must: the kind, a place, and the counts on both sides.

    A cell whose own counts are in dispute is left out, since that is reported by itself.
    """
    sure = [cell for cell in cells if cell.counts and not cell.disputed()]
    borders = [(curve.kind, line) for curve in plane.branch_set.branches for line in _borders(plane, curve)]
    for crossing in clear_crossings(borders):
        counts = [cell.best for side in crossing.sides for cell in sure if shapely.contains_xy(cell.polygon, *side)]
        if len(counts) == 2:
            first, second = counts
            if not obeys_border(crossing.kind, second.equilibria - first.equilibria, second.cycles - first.cycles):
                yield crossing.kind, _parameters(plane, crossing.sides.mean(axis=0)), counts


def _parameters(plane: TwoParameterSearch, shares: Array) -> Array:
    """From the unit square to the parameters."""
    return plane.problem.box.low + shares * plane.problem.box.width


def _cells(plane: TwoParameterSearch) -> list[_Cell]:
    """The pieces into which the borders cut the unit square, the largest first."""
    borders = [line for curve in plane.branch_set.branches for line in _borders(plane, curve)]
    stable = {search: _StableSteps(search) for search in plane.slices}
    cells = []
    for polygon in pieces_between(borders):
        counts = [count for search in plane.slices for count in _counts(plane, polygon, search, stable[search])]
        cells.append(_Cell(polygon, counts))
    return cells


def _borders(plane: TwoParameterSearch, curve: TracedBranch) -> Iterator[Array]:
    """The stretches of a curve on which all but the critical directions attract. Only those change the attractors."""
    shares = plane.problem.range_shares
    places = [shares(point.u) for point in curve.points]
    attracts = [stability(point) is not False for point in curve.points]
    for side in SIDES:
        ends = [shares(point.u) for point in plane.special_points if point.kind == curve.ends[side]]
        distances = [np.abs(end - places[side]).max() for end in ends]
        if min(distances, default=np.inf) < MAX_END_DISTANCE:
            position = 0 if side == FIRST else len(places)
            places.insert(position, ends[int(np.argmin(distances))])
            attracts.insert(position, False)
    return attracting_stretches(places, attracts)


def _counts(
    plane: TwoParameterSearch, polygon: shapely.Polygon, search: OneParameterSearch, stable: _StableSteps
) -> Iterator[_Count]:
    """The counts at a few places along each crossing of the polygon by a slice."""
    active = search.problem.active[0]
    shares = plane.problem.range_shares(search.problem.values)
    low, high = np.reshape(polygon.bounds, (2, 2))[:, 1 - active]
    if not low <= shares[1 - active] <= high:
        return
    for crossing in shapely.get_parts(polygon.intersection(line_of(shares, active))):
        if not crossing.length:
            continue
        for share in COUNTING_SHARES:
            point = crossing.interpolate(share, normalized=True)
            clearance = polygon.boundary.distance(point)
            if clearance > MIN_REGION_RADIUS / 2:
                place = _parameters(plane, np.array(point.coords[0]))
                kinds = stable.count_at(place[active])
                yield _Count(search, place, clearance, kinds[Kind.EQUILIBRIUM], kinds[Kind.CYCLE])


def _sightings(plane: TwoParameterSearch) -> list[Sighting]:
    """What the slices know at each value that they have scanned."""
    found = []
    for search in plane.slices:
        stable = _StableSteps(search)
        outcomes: dict[float, list[Outcome]] = defaultdict(list)
        for value, outcome in search.scanned:
            outcomes[value].append(outcome)
        for value, reached in outcomes.items():
            kinds = stable.count_at(value)
            shares = plane.problem.range_shares(search.problem.parameters(np.array([value])))
            found.append(sighting_of(shares, kinds[Kind.EQUILIBRIUM], kinds[Kind.CYCLE], reached, on_slice=True))
    return [each for each in found if each is not None]


def _surveyed(plane: TwoParameterSearch, cells: list[_Cell], windows: _Windows) -> dict[_Cell, list[Patch]]:
    """The patches of each cell in which a slice has met an untraced attractor, or a place with no stable solution."""
    if not plane.slice_settings.scan_budget:
        return {}
    effort = plane.slice_settings.effort
    sightings = _sightings(plane)
    surveys = {}
    follow = None
    for cell in (cell for cell in cells if cell.counts or windows.hold(cell)):
        inside = [each for each in sightings if shapely.contains_xy(cell.polygon, *each.shares)]
        has_gap = any(not count.equilibria and not count.cycles for count in cell.counts)
        if has_gap or cell.is_blank or windows.may_hold(cell) or any(each.others for each in inside):
            least = (
                min((count.equilibria for count in cell.counts), default=0),
                min((count.cycles for count in cell.counts), default=0),
            )
            follow = follow or plane.orbit_follower()
            surveys[cell] = Survey(plane.problem, follow, cell.polygon, inside, least, effort)
    area = sum(cell.polygon.area for cell in surveys)
    left = 0.0
    for cell, survey in sorted(surveys.items(), key=lambda entry: -entry[0].polygon.area):
        plane.announce(
            f"Simulating in the region round {describe_place(plane.problem, _parameters(plane, cell.centre))}"
        )
        left = survey.run(left + effort * SURVEY_BUDGET * cell.polygon.area / area)
    return {cell: survey.patches(grown(cell.polygon), cell.is_blank) for cell, survey in surveys.items()}


def _unexplained(plane: TwoParameterSearch, cell: _Cell, patches: list[Patch]) -> list[_Count]:
    """The disputed counts of a cell, apart from those that its patches account for.

    Cycles come and go in the windows of chaos and tori, and are not traced at the end of a cascade.
    """
    if not patches or len({count.equilibria for count in cell.counts}) > 1:
        return cell.disputed()
    for patch in (patch for patch in patches if not patch.typical.others):
        counts = [
            count
            for count in cell.counts
            if count.cycles and shapely.contains_xy(patch.polygon, *plane.problem.range_shares(count.place))
        ]
        if counts and (disputed := _Cell(patch.polygon, counts).disputed()):
            return disputed
    return []


def _regions(plane: TwoParameterSearch, cell: _Cell, patches: list[Patch]) -> Iterator[Region]:
    """A cell, or each of its patches, in the parameters' own units."""
    whole = grown(cell.polygon)
    if not patches:
        best = cell.best
        yield Region(
            plane.problem.named_parameters(best.place), best.equilibria, best.cycles, rings_of(plane.problem.box, whole)
        )
        return
    for patch in patches:
        seen = patch.typical
        yield Region(
            plane.problem.named_parameters(_parameters(plane, seen.shares)),
            seen.equilibria,
            seen.cycles,
            rings_of(plane.problem.box, patch.polygon),
            seen.others,
            untraced_edges(plane.problem.box, patch.polygon, whole),
        )
