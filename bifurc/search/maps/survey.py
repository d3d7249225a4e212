"""Find what attracts at scattered sites of a map's plane.

A fixed point or a cycle that is known at one site is carried to its neighbours by Newton's method, which needs neither
a wide basin nor fast convergence. Everything else is found by iteration.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.curve_point import CurvePoint
from bifurc.maps.shooting import field_of, shooting_of
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.map_search import MAX_CARRIED, MAX_SOLVED_PERIOD, SAME_SITE_CYCLE
from bifurc.search.equilibria import scattered
from bifurc.search.maps.seeds import regular_cycle
from bifurc.search.maps.simulator import Outcome, Simulator
from bifurc.search.slices import slice_problem


class Label(NamedTuple):
    """What attracts, as a `Region` has it."""

    equilibria: int
    cycles: int
    others: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Seen:
    """An attractor.

    Attributes:
        kind: "rest", "cycle", "torus" or "chaos".
        iterates: all the points of a fixed point or a cycle in order, or a sample of the others.
        outcome: the orbit that found it, if one did.
    """

    kind: str
    iterates: Array
    outcome: Outcome | None = None

    @classmethod
    def solved(cls, point: CurvePoint) -> "Seen":
        system = shooting_of(point)
        return cls("rest" if system.period == 1 else "cycle", system.iterates(point.u))

    @classmethod
    def reached(cls, outcome: Outcome) -> "Seen":
        return cls(outcome.limit.kind, outcome.iterates, outcome)

    @property
    def period(self) -> int | None:
        return len(self.iterates) if self.kind in ("rest", "cycle") else None

    @property
    def sort(self) -> tuple[str, int | None]:
        """What two attractors share if one may be the other at a nearby site."""
        return self.kind, self.period


@dataclass(eq=False)
class Site:
    """A place in the unit square.

    Attributes:
        seen: its attractors, but only one torus and one chaos.
        label: what attracts; None if nothing is known. Escape counts only where nothing attracts.
        is_unsettled: whether an orbit did not settle there.
        tried: the attractors of other sites that have been carried here.
    """

    shares: Array
    seen: list[Seen] = field(default_factory=list)
    label: Label | None = None
    is_unsettled: bool = False
    tried: set[Seen] = field(default_factory=set)

    def add(self, attractor: Seen) -> None:
        self.seen.append(attractor)
        kinds = Counter(each.kind for each in self.seen)
        self.label = Label(kinds["rest"], kinds["cycle"], tuple(kind for kind in ("torus", "chaos") if kinds[kind]))

    def add_lost_orbit(self, *, has_escaped: bool) -> None:
        self.is_unsettled |= not has_escaped
        if not self.seen:
            self.label = None if self.is_unsettled else Label(0, 0, ("escape",))

    def surplus(self, other: "Site") -> list[Seen]:
        """Its attractors of the sorts of which the other site has fewer."""
        more = Counter(each.sort for each in self.seen) - Counter(each.sort for each in other.seen)
        return [each for each in self.seen if more[each.sort]]


class Survey:
    """The sites of a plane.

    Args:
        hints: states from which orbits start, besides the initial state.
    """

    def __init__(self, plane: ContinuationProblem, simulator: Simulator, hints: Iterable[Array]) -> None:
        self.sites: list[Site] = []
        self._plane = plane
        self._field = field_of(plane)
        self._simulator = simulator
        self._hints = list(hints)

    def place_of(self, site: Site) -> Array:
        """The site's parameters."""
        return self._plane.box.low + site.shares * self._plane.box.width

    def add(self, shares: Array, sources: Iterable[Seen], *, afresh: bool) -> Site:
        """Add a site, with what becomes of some attractors of nearby places there.

        Args:
            afresh: whether to follow the orbits of the initial state and of a seeded one, even if those persist.
        """
        site = Site(shares)
        self.sites.append(site)
        self.carry(sources, site)
        if afresh or not site.seen:
            place = self.place_of(site)
            seeded = scattered(self._field, place, self._plane.scale, 1, len(self.sites), self._plane.origin)
            for x in (self._field.guess_at(place), *self._hints, *seeded):
                self._iterate(x, site)
        return site

    def carry(self, sources: Iterable[Seen], site: Site) -> bool:
        """See what becomes of these attractors at a site. Return whether it has gained any."""
        known = len(site.seen)
        for source in sources:
            if source in site.tried:
                continue
            site.tried.add(source)
            if cycle := self.stable_cycle(source, site):
                self._keep(Seen.solved(cycle), site)
            elif source.period or not any(each.kind == source.kind for each in site.seen):
                self._iterate(source.iterates[-1], site)
        return len(site.seen) > known

    def stable_cycle(self, source: Seen, site: Site, line: ContinuationProblem | None = None) -> CurvePoint | None:
        """The stable fixed point or cycle that Newton's method reaches at a site, as a point of a line through it."""
        if source.period is None or source.period > MAX_SOLVED_PERIOD:
            return None
        place = self.place_of(site)
        line = line or slice_problem(self._plane, 0, place)
        point = regular_cycle(line, source.iterates, float(place[line.active[0]]))
        if point is None or point.test_values.unstable != 0:
            return None
        return point

    def _iterate(self, x: Array, site: Site) -> None:
        known = [each.outcome for each in site.seen if each.outcome is not None]
        outcome = self._simulator.settle(x, self.place_of(site), known)
        if outcome.limit.is_attractor:
            self._keep(Seen.reached(outcome), site)
        else:
            site.add_lost_orbit(has_escaped=outcome.limit.kind == "escape")

    def _keep(self, new: Seen, site: Site) -> None:
        if len(site.seen) < MAX_CARRIED and not any(self._is_same(new, other) for other in site.seen):
            site.add(new)

    def _is_same(self, first: Seen, second: Seen) -> bool:
        if first.sort != second.sort:
            return False
        if first.period is None:
            return True
        x = first.iterates[0]
        gaps = np.abs(self._field.difference(second.iterates, x)) / (self._plane.scale + np.abs(x - self._plane.origin))
        return bool(gaps.max(axis=1).min() < SAME_SITE_CYCLE)
