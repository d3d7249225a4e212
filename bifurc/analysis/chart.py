"""Explore two parameters: survey slices, and follow each special point that they show as a curve."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from bifurc.analysis import curve_starts
from bifurc.analysis.branching import UNSTABLE, Branching, Progress
from bifurc.analysis.doubts import Doubts
from bifurc.analysis.setting import sample_values
from bifurc.analysis.survey import Survey
from bifurc.arrays import Array
from bifurc.continuation.atlas import Atlas, Trace
from bifurc.continuation.corrector import off_event
from bifurc.continuation.system import Node, length
from bifurc.cycles.collocation import cycle_of
from bifurc.cycles.limits import Limit
from bifurc.cycles.starts import from_hopf
from bifurc.equilibria.frame import Frame
from bifurc.equilibria.solution import distance, system_of
from bifurc.equilibria.steady import Steady
from bifurc.results.kinds import POINT_NAMES

SLICE_WORK = 2_000.0
SLICE_SEARCHES = 4  # parameter values in each slice at which equilibria and cycles are sought
SLICE_DEPTH = 2  # doublings followed in a slice
SAME_POINT = 3e-5
SHRUNK = 0.03
FROM_BT = (0.03, 0.1, 0.01)  # distances along the Hopf curve at which a slice may show the homoclinic orbit


@dataclass(frozen=True, eq=False)
class Slice:
    """A finished survey along the parameter `active`, with the other at `level`."""

    active: int
    level: float
    survey: Survey


class Chart:
    """Attributes:
    points: the points of codimension two, each once.
    """

    def __init__(
        self, frame: Frame, work: float, doubts: Doubts, hints: list[Array], progress: Progress | None
    ) -> None:
        self.frame, self.doubts, self.hints, self.atlas = frame, doubts, hints, Atlas(frame.meter, work)
        self.slices: list[Slice] = []
        self.points: list[Node] = []
        self._progress = progress or (lambda _: None)
        self._junctions: deque[tuple[Node, Trace]] = deque()
        self._queued: set[Node] = set()
        self._waiting: list[Node] = []
        self._limits: list[Limit] = []

    def survey(
        self, active: int, through: Array, *, search_here: bool = False, seeds: list[Node] | None = None
    ) -> Slice:
        """Survey the slice through a place. Its special points wait for `follow`."""
        frame = curve_starts.slice_frame(self.frame, active, through)
        level = float(through[1 - active])
        self._progress(f"Surveying the slice {frame.field.free[1 - active]} = {level:.4g}")
        survey = Survey(frame, SLICE_WORK, self.doubts, deepest=SLICE_DEPTH)
        values = [float(through[active])] * search_here + sample_values(
            frame.box.low[0], frame.box.high[0], SLICE_SEARCHES
        )
        survey.explore(values, self.hints, seeds or ())
        self.slices.append(Slice(active, level, survey))
        self._take(survey, 0, 0)
        return self.slices[-1]

    def look_again(self, piece: Slice, place: Array) -> None:
        """Search a slice at a place where it may have missed an attractor."""
        survey = piece.survey
        counts = len(survey.points), len(survey.limits)
        survey.atlas.grant(SLICE_WORK / 4)
        survey.look_again(float(place[piece.active]), self.hints)
        self._take(survey, *counts)

    def _take(self, survey: Survey, points: int, limits: int) -> None:
        self._waiting += [node for node in survey.points[points:] if node.inside]
        self._limits += [limit for limit in survey.limits[limits:] if limit.point.kind != "SNIC" and limit.node.inside]

    def follow_equilibria(self) -> None:
        """These curves are cheap, so they are traced at once, and an interrupted search has them."""
        for node in [node for node in self._waiting if node.system.kind == "equilibrium"]:
            self._waiting.remove(node)
            self._trace(curve_starts.from_slice(self.frame, node), node.kind, node)

    def follow(self) -> None:
        """Trace the curve through each waiting point: equilibria first, then the shortest cycles."""
        self._waiting.sort(key=_rank)
        while (self._waiting or self._limits or self._junctions) and self.atlas.work > 0:
            if self._junctions and not (self._waiting and self._waiting[0].system.kind == "equilibrium"):
                self._leave(*self._junctions.popleft())
            elif self._limits and not (self._waiting and self._waiting[0].kind != "PD"):
                limit = self._limits.pop(0)
                self._trace(curve_starts.from_limit(self.frame, limit), limit.point.kind, limit.node)
            else:
                node = self._waiting.pop(0)
                self._trace(curve_starts.from_slice(self.frame, node), node.kind, node)
        if trace := self.atlas.resume():
            self._collect(trace)
            self.follow()
        elif self.atlas.work <= 0:
            self.doubts.say("The search used up its budget, so curves may be missing. Narrow the ranges.")

    def _trace(self, start: Node | None, kind: str, source: Node) -> None:
        place = self.doubts.place(system_of(source).frame, source.u)
        if start is None:
            self.doubts.add_to("No curve could be started from", f"{kind} at {place}")
        elif not self.atlas.covers(start):
            self._progress(f"Following the {POINT_NAMES[kind]} curve through {place}")
            self._collect(self.atlas.both_ways(off_event(start)))

    def _collect(self, trace: Trace) -> None:
        for node in trace.nodes:
            if node.kind not in POINT_NAMES:
                continue
            solution = system_of(node).solution(node)
            twins = (other for other in self.points if other.kind == node.kind)
            near = SAME_POINT if isinstance(node.system, Steady) else 30 * SAME_POINT
            if not any(distance(self.frame, solution, system_of(other).solution(other)) < near for other in twins):
                self.points.append(node)
            if node.inside and node.kind not in ("CP", "CPC") and node not in self._queued:
                self._queued.add(node)
                self._junctions.append((node, trace))
        for side, end in zip((0, -1), trace.ends, strict=True):
            if (
                trace.kind not in ("LP", "HB", "BP")
                and end in ("HB", "GH", "SNIC", "stalled", "period")
                and not trace.nodes[side].kind
            ):
                trace.ends[side] = self._shrank_onto(trace.nodes[side]) or end

    def _shrank_onto(self, node: Node) -> str | None:
        """The kind of the point of a Hopf curve at which a curve of cycles ends."""
        last = system_of(node).solution(node)
        points = [point for point in self.points if isinstance(point.system, Steady) and point.kind != "CP"]
        gaps = [(distance(self.frame, last, system_of(point).solution(point)), point.kind) for point in points]
        gap, kind = min(gaps, default=(SHRUNK, ""))
        return kind if gap < SHRUNK else None

    def _leave(self, node: Node, trace: Trace) -> None:
        if node.kind in ("R1", "R2") and trace.kind == "NS":
            self._trace(curve_starts.resonant_curve(node), node.kind, node)
            return
        if node.kind in ("R1", "R2"):
            start = curve_starts.torus_curve(node)
            if start is None:
                self.doubts.add_to(
                    "No curve could be started from", f"{node.kind} at {self.doubts.place(self.frame, node.u)}"
                )
            elif not self.atlas.covers(start):
                self._collect(self.atlas.one_way(start, node.kind))
            return
        for start in filter(None, curve_starts.steady_curves(self.frame, node)):
            self._trace(start, start.system.kind, start)
        if node.system.kind != "HB":
            return
        if node.kind == "BT":
            self._leave_bogdanov_takens(node, trace)
        elif (start := curve_starts.small_cycle_curve(self.frame, node)) and not self.atlas.covers(start):
            self._progress(f"Following the {POINT_NAMES[start.system.kind]} curve that leaves {node.kind}")
            self._collect(self.atlas.one_way(start, node.kind))
        elif start is None and node.kind == "GH":
            self.doubts.add_to("No curve could be started from", f"GH at {self.doubts.place(self.frame, node.u)}")

    def _leave_bogdanov_takens(self, node: Node, trace: Trace) -> None:
        """The cycles of a nearby Hopf point end in the homoclinic orbit that starts here."""
        for wanted in FROM_BT:
            plain = (other for other in trace.nodes if not other.kind and other.inside)
            hopf = min(
                plain, key=lambda other: abs(length(other.fingerprint - node.fingerprint) - wanted), default=None
            )
            if hopf is None:
                break
            active = int(np.argmin(np.abs(hopf.tangent[-2:] / self.frame.box.width)))
            frame = curve_starts.slice_frame(self.frame, active, hopf.u[-2:])
            survey = Branching(frame, SLICE_WORK, Doubts())
            u = np.append(hopf.u[: frame.field.n], hopf.u[-2 + active])
            for start in filter(None, from_hopf(frame, u, curve_starts.frequencies(hopf)[0])):
                survey.trace_from(start, "HB")
            if limits := [limit for limit in survey.limits if limit.point.kind != "SNIC"]:
                self._limits += limits
                return
        self.doubts.add_to("No curve could be started from", f"BT at {self.doubts.place(self.frame, node.u)}")


def _rank(node: Node) -> tuple[bool, float]:
    """Equilibria first; then the cycles that are stable on one side, since their curves are borders; shortest first."""
    if node.system.kind == "equilibrium":
        return False, 0.0
    return bool(np.abs(node.reading.spectrum).max() > UNSTABLE), cycle_of(node).period
