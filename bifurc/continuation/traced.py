"""A curve as it was followed, and the test of whether a solution lies on it."""

from dataclasses import dataclass, field

import numpy as np

from bifurc.continuation.arc import Arc
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.unknowns import length
from bifurc.problem.kinds import End, Ending, Kind
from bifurc.problem.tolerances.search import BLUR_MARGIN, MAX_ARC_BULGE, MIN_BLUR

FIRST, LAST = 0, -1
SIDES = (FIRST, LAST)
"""The two ends of a branch, as indices into its `points`, `ends` and `last_arcs`."""


@dataclass(eq=False)
class TracedBranch:
    """The steps along one curve.

    Attributes:
        points: the steps and the events, in order.
        ends: why it ends, at each side.
        arcs: the steps as arcs, in no particular order.
        last_arcs: at each side that was reached by stepping, the last step.
        faults: the cause of each end that is `End.FAULT`.
        is_minor: whether only its stable stretch is wanted, as of a periodic window or of one number of spikes.
        work: what tracing it has cost.
        settled_ends: the last points at which the period grows without bound for a known reason.
        original: the branch of which this is the image under a symmetry. An image is never continued.
        blur: the most by which a new mesh has moved the fingerprint of a stable cycle, if that was visible.
        most_blurred: that cycle.
    """

    points: list[CurvePoint]
    ends: list[Ending]
    arcs: list[Arc] = field(default_factory=list)
    last_arcs: list[Arc | None] = field(default_factory=lambda: [None, None])
    faults: list[str] = field(default_factory=list)
    is_minor: bool = False
    work: float = 0.0
    settled_ends: list[CurvePoint] = field(default_factory=list)
    original: "TracedBranch | None" = None
    blur: float = 0.0
    most_blurred: CurvePoint | None = None

    @property
    def kind(self) -> Kind:
        """What the curve consists of."""
        return self.points[FIRST].system.kind

    def reverse(self) -> None:
        """Exchange the two sides."""
        self.points.reverse()
        self.ends.reverse()
        self.last_arcs.reverse()

    def is_unfinished(self, side: int) -> bool:
        """Whether the budget cut the curve short at this side, within the range, so that it may be resumed."""
        arc = self.last_arcs[side]
        return arc is not None and self.ends[side] == End.BUDGET and arc.after.inside and self.original is None

    def contains(self, point: CurvePoint) -> bool:
        """Whether the solution at `point`, which may belong to another system, lies on this curve."""
        return _on_arcs(point, self.arcs, self.blur) is not None

    def compare_meshes(self, old: CurvePoint, new: CurvePoint) -> None:
        """Note the `blur` between a solution and its twin on a new mesh. It is normally far below any tolerance."""
        is_branch_of_cycles = self.kind.row.of_cycles and not self.kind.row.codimension
        if old is new or not is_branch_of_cycles or not old.inside or not are_comparable(old, new):
            return
        gap = length(new.fingerprint - old.fingerprint)
        if gap > max(self.blur, MIN_BLUR) and old.test_values.unstable == 0:
            self.blur = gap
            self.most_blurred = old


def are_comparable(first: CurvePoint, second: CurvePoint) -> bool:
    """Whether two fingerprints are of one sort. Those of a cycle with resets and of one without are not."""
    return len(first.fingerprint) == len(second.fingerprint)


def on_arc(point: CurvePoint, arc: Arc, blur: float = 0.0) -> CurvePoint | None:
    """The point of the arc that is the same solution as `point`, if there is one."""
    start = arc.before.fingerprint
    if not are_comparable(point, arc.before):
        return None
    reach = (1 + MAX_ARC_BULGE) * length(arc.after.fingerprint - start) + _tolerance(point, blur)
    if length(point.fingerprint - start) < reach:  # seldom, so this spares nearly every step the full test
        return _on_arcs(point, [arc], blur)
    return None


def _tolerance(point: CurvePoint, blur: float) -> float:
    return point.system.identity_tolerance + BLUR_MARGIN * blur


def _on_arcs(point: CurvePoint, arcs: list[Arc], blur: float) -> CurvePoint | None:
    """The same among many arcs. Those whose chords pass near the point's fingerprint are solved on, nearest first."""
    if not arcs or not are_comparable(point, arcs[0].before):
        return None
    starts = np.array([arc.before.fingerprint for arc in arcs])
    chords = np.array([arc.after.fingerprint for arc in arcs]) - starts
    offsets = point.fingerprint - starts
    squares = (chords * chords).sum(axis=1)
    shares = np.clip((offsets * chords).sum(axis=1) / np.maximum(squares, 1e-300), 0, 1)
    distances = np.sqrt(((offsets - shares[:, None] * chords) ** 2).sum(axis=1))
    tolerance = _tolerance(point, blur)
    near = np.flatnonzero(distances < MAX_ARC_BULGE * np.sqrt(squares) + tolerance)
    for index in near[np.argsort(distances[near])]:
        if found := arcs[index].passes(point, tolerance):
            return found
    return None
