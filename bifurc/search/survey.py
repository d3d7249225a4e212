"""Find by simulation where in a part of a plane there are bursts, tori, chaos or escape.

No traced curve borders these. Orbits are followed on a coarse grid, and then halfway between neighbouring places that
differ, the most distant pairs first. Each place stands for the points that are nearer to it than to any other.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely

from bifurc.arrays import Array
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances import survey as tolerances
from bifurc.search.scan.outcome import Fate, Outcome
from bifurc.search.single_orbit import OrbitFollower, word_of
from bifurc.search.slices import slice_problem
from bifurc.search.tiles import deepest, labelled_parts, neighbours

UNTRACED = ("bursts", "torus", "chaos")
"""The attractors that a region names in `others`, in the order of its label."""


@dataclass(frozen=True, eq=False)
class Sighting:
    """What attracts at one place.

    Attributes:
        shares: the place, in the unit square.
        equilibria, cycles: how many stable ones are known there.
        others: as for `Region`.
        source: an attractor there, from which orbits at nearby places start.
        on_slice: whether the counts are a slice's, and so rest on continuation and on several orbits.
    """

    shares: Array
    equilibria: int
    cycles: int
    others: tuple[str, ...]
    source: Outcome | None
    on_slice: bool


@dataclass(frozen=True, eq=False)
class Patch:
    """A connected part of a polygon in which the sightings have the same `others`, with a typical one of them."""

    polygon: shapely.Polygon
    typical: Sighting


def sighting_of(
    shares: Array, equilibria: int, cycles: int, outcomes: Sequence[Outcome], *, on_slice: bool
) -> Sighting | None:
    """What is known from these outcomes, beside so many stable solutions. None if that is nothing.

    Escape counts only where nothing attracts. Elsewhere it would only tell where an orbit happened to start.
    """
    by_word = {word_of(outcome): outcome for outcome in outcomes}
    others = tuple(word for word in UNTRACED if word in by_word)
    equilibria = max(equilibria, int(Fate.REST in by_word))
    cycles = max(cycles, int(Fate.CYCLE in by_word))
    if others:
        return Sighting(shares, equilibria, cycles, others, by_word[others[-1]], on_slice)
    if equilibria or cycles:
        source = by_word.get(Fate.CYCLE) or by_word.get(Fate.REST)
        return Sighting(shares, equilibria, cycles, (), source, on_slice)
    if Fate.ESCAPE in by_word and Fate.UNDECIDED not in by_word:
        return Sighting(shares, 0, 0, ("escape",), None, on_slice)
    return None


class Survey:
    """The survey of one polygon in the unit square.

    Args:
        plane: the problem in two parameters.
        follow: follows one orbit on a slice of it.
        sightings: those of the slices that cross it.
        least: the stable equilibria and cycles that every slice has throughout the polygon.
        effort: the factor on the work for one orbit.
    """

    def __init__(
        self,
        plane: ContinuationProblem,
        follow: OrbitFollower,
        polygon: shapely.Polygon,
        sightings: Sequence[Sighting],
        least: tuple[int, int],
        effort: float,
    ) -> None:
        self._plane = plane
        self._follow = follow
        self._polygon = polygon
        self._least = least
        self._effort = effort
        self._sightings = {_key(each.shares): each for each in sightings}
        self._tried = set(self._sightings)
        self._spent = 0.0

    def run(self, budget: float) -> float:
        """Follow orbits until the borders are resolved, or this much work is done. Return what is left of it."""
        for shares in self._grid():
            if self._spent < budget:
                self._visit(shares)
        while self._spent < budget and (middles := self._middles()):
            for shares, source in middles:
                if self._spent < budget:
                    self._visit(shares, source)
        return max(budget - self._spent, 0.0)

    def patches(self, polygon: shapely.Polygon, is_blank: bool = False) -> list[Patch]:
        """Divide a polygon, which is the surveyed one or slightly larger.

        The list is empty if only rests and cycles were seen, unless the polygon `is_blank`: no slice has any in it.
        """
        sightings = self._without_windows()
        labels = [each.others for each in sightings]
        if not sightings or not (any(labels) or is_blank):
            return []
        return [Patch(part, _typical(part, inside)) for part, inside in labelled_parts(polygon, sightings, labels)]

    def _grid(self) -> list[Array]:
        """The polygon's centre and the grid's places in it, shuffled so that a budget does not favour one end.

        A long strip may lie between the rows of the grid, and then gets a few places of a finer one.
        """
        places = self._grid_places(tolerances.SURVEY_VALUES)
        if len(places) < tolerances.MIN_SURVEY_PLACES:
            places += self._grid_places(tolerances.FINE_SURVEY_VALUES)[: tolerances.MIN_SURVEY_PLACES - len(places)]
        return [np.array(shapely.maximum_inscribed_circle(self._polygon).coords[0]), *places]

    def _grid_places(self, count: int) -> list[Array]:
        levels = np.linspace(*tolerances.GRID_ENDS, count)
        grid = np.random.default_rng(0).permutation(np.array(list(product(levels, levels))))
        return list(grid[shapely.contains_xy(self._polygon, *grid.T)])

    def _visit(self, shares: Array, source: Outcome | None = None) -> None:
        """Follow the orbit from a nearby attractor, and that from the initial state if the first finds none."""
        if _key(shares) in self._tried:
            return
        self._tried.add(_key(shares))
        place = self._plane.box.low + shares * self._plane.box.width
        problem = slice_problem(self._plane, 0, place)
        outcomes = []
        for start in dict.fromkeys([source or self._nearest_source(shares), None]):
            outcome, work = self._follow(problem, start, self._effort * tolerances.ORBIT_WORK)
            self._spent += work
            outcomes.append(outcome)
            if outcome.fate != Fate.ESCAPE:
                break
        if outcomes[-1].fate == Fate.UNDECIDED:
            return
        if sighting := sighting_of(shares, *self._least, outcomes, on_slice=False):
            self._sightings[_key(shares)] = sighting

    def _nearest_source(self, shares: Array) -> Outcome | None:
        """The nearest untraced attractor, since an orbit from a traced one would never show what coexists with it."""
        known = [each for each in self._sightings.values() if each.source is not None]
        nearest = min(known, key=lambda each: (not each.others, np.hypot(*(each.shares - shares))), default=None)
        return None if nearest is None else nearest.source

    def _middles(self) -> list[tuple[Array, Outcome | None]]:
        """The untried places halfway between the most distant neighbours that differ, each with a source."""
        found = []
        for first, second in neighbours(self._without_windows()):
            middle = (first.shares + second.shares) / 2
            distance = float(np.hypot(*(first.shares - second.shares)))
            is_open = first.others != second.others and distance > tolerances.BORDER_RESOLUTION
            if is_open and _key(middle) not in self._tried and shapely.contains_xy(self._polygon, *middle):
                richer = max(first, second, key=lambda each: (each.source is not None, len(each.others)))
                found.append((distance, middle, richer.source))
        found.sort(key=lambda entry: -entry[0])
        return [(middle, source) for distance, middle, source in found if distance > found[0][0] / 2]

    def _without_windows(self) -> list[Sighting]:
        """The sightings, but for a lone cycle amid chaos or tori. Such windows are dense there.

        A single torus is left out too, since an orbit at the end of a cascade has the same exponents.
        """
        sightings = list(self._sightings.values())
        if len(tori := [each for each in sightings if "torus" in each.others]) == 1:
            sightings.remove(tori[0])
        around: dict[Sighting, list[Sighting]] = {each: [] for each in sightings}
        for first, second in neighbours(sightings):
            around[first].append(second)
            around[second].append(first)

        def is_window(sighting: Sighting) -> bool:
            is_enclosed = all({"torus", "chaos"} & set(other.others) for other in around[sighting])
            return not sighting.others and len(around[sighting]) > 2 and is_enclosed

        return [each for each in sightings if not is_window(each)]


def _key(shares: Array) -> tuple[float, ...]:
    return tuple(np.round(shares, tolerances.PLACE_DIGITS).tolist())


def _typical(polygon: shapely.Polygon, sightings: list[Sighting]) -> Sighting:
    """Of the sightings with the commonest counts, that which lies deepest. The slices' counts take precedence."""
    voters = [each for each in sightings if each.on_slice] or sightings
    ((counts, _),) = Counter((each.equilibria, each.cycles) for each in voters).most_common(1)
    agreeing = [each for each in sightings if (each.equilibria, each.cycles) == counts]
    return deepest(polygon, agreeing)
