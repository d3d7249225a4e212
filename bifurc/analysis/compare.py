"""Compare two diagrams or two planes: which points and curves each has, and how far apart they are."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from bifurc.arrays import Array
from bifurc.errors import InputError
from bifurc.results.kinds import POINT_NAMES
from bifurc.results.numbers import short
from bifurc.results.records import plain, point_record
from bifurc.results.report import Report, Table
from bifurc.results.values import Diagram, Point

# Shares of the parameter ranges.
AGREEMENT = 1e-6
COUNTERPART = 0.01  # points or curves further apart than this are not the same one

SAME_STATE = 0.01  # of a state's size
SAME_PERIOD = 0.01  # relative; loose, since the period at a flat fold is ill-conditioned
BETWEEN_STEPS = 0.5  # a spline misses a curve by less than this share of what the chord does
REFINEMENT = 32  # samples of the spline for each step

_SIDES = ("first", "second")
_NEVER_POINTS = {"pydstool": {"HOM", "HET", "SNIC", "R2"}}
_NEVER_CURVES = {"pydstool": {"HOM", "HET", "BP", "BPC"}}


@dataclass(frozen=True)
class PointPair:
    """A special point in the first result, in the second, or in both.

    Attributes:
        distance: the largest difference in a parameter; None if only one result has the point.
        agrees: None if the other engine never computes this kind.
        remark: what differs.
    """

    kind: str
    first: Point | None
    second: Point | None
    distance: float | None
    agrees: bool | None
    remark: str = ""


@dataclass(frozen=True)
class CurvePair:
    """All the curves of one kind in two planes.

    Attributes:
        distance: the largest difference in a parameter between a step of either and the spline through the other's
            steps, where both have the curve.
        only_first, only_second: the share of each one's steps that the other has no curve near.
        agrees: None if one engine never computes this kind.
    """

    kind: str
    distance: float | None
    only_first: float
    only_second: float
    agrees: bool | None


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` returns. Print it for a table."""

    engines: tuple[str, str]
    points: tuple[PointPair, ...]
    curves: tuple[CurvePair, ...]
    notes: tuple[str, ...] = ()

    @property
    def agrees(self) -> bool:
        """Whether each point and curve that both engines can compute is in both results, at the same place."""
        return False not in [pair.agrees for pair in self.points] + [pair.agrees for pair in self.curves]

    def to_dict(self) -> dict[str, Any]:
        """The comparison in JSON's own types."""
        points = [
            vars(pair) | {side: point and point_record(point) for side in _SIDES for point in [getattr(pair, side)]}
            for pair in self.points
        ]
        curves = [vars(pair) for pair in self.curves]
        return plain({**vars(self), "agrees": self.agrees, "points": points, "curves": curves})

    def __str__(self) -> str:
        return self._report().text()

    def __repr__(self) -> str:
        return f"<Comparison of {' and '.join(self.engines)}: they {'agree' if self.agrees else 'differ'}>"

    def _repr_html_(self) -> str:
        return self._report().html()

    def _report(self) -> Report:
        names = _SIDES if self.engines[0] == self.engines[1] else self.engines
        verdicts = {True: "agree", False: "DIFFER", None: "not compared"}
        points = [
            [
                f"{POINT_NAMES.get(pair.kind, pair.kind)} ({pair.kind})",
                *(_place(point) for point in (pair.first, pair.second)),
                short(pair.distance, digits=2),
                verdicts[pair.agrees] + f": {pair.remark}" * bool(pair.remark),
            ]
            for pair in self.points
        ]
        curves = [
            [
                f"{POINT_NAMES.get(pair.kind, pair.kind)} ({pair.kind})",
                short(pair.distance, digits=2),
                *(f"{max(share, 0.01):.0%}" * bool(share) for share in (pair.only_first, pair.only_second)),
                verdicts[pair.agrees],
            ]
            for pair in self.curves
        ]
        tables = [Table("Points", ["kind", *names, "distance", "verdict"], points)]
        tables += [
            Table("Curves", ["kind", "distance", *(f"only {name}" for name in names), "verdict"], curves)
        ] * bool(curves)
        heading = f"The {names[0]} and the {names[1]} result {'agree' if self.agrees else 'differ'}."
        return Report([heading], tables, notes=self.notes)


def compare(a: Diagram, b: Diagram) -> Comparison:
    """Pair the special points of two diagrams or two planes, and measure how far apart they and the curves are.

    Points agree within 1e-6 of the range plus their own error estimates. Only the ranges that both cover count.
    """
    for result in (a, b):
        if not isinstance(result, Diagram):
            raise InputError(f"compare takes two diagrams or two planes, not {type(result).__name__}.")
    if set(a.free) != set(b.free):
        raise InputError(
            f"One result varies {' and '.join(a.free)}, and the other {' and '.join(b.free)}. "
            "Compute both in the same parameters."
        )
    box = _Box(a, b)
    kinds = dict.fromkeys(point.kind for result in (a, b) for point in result.points)
    points = [pair for kind in kinds for pair in _pair_points(kind, a, b, box)]
    points.sort(key=lambda pair: tuple(box.scaled((pair.first or pair.second).parameters)))  # type: ignore[union-attr]
    kinds = dict.fromkeys(_curve_kind(branch.kind) for result in (a, b) for branch in result.branches)
    curves = [_pair_curves(kind, a, b, box) for kind in kinds] if len(a.free) == 2 else []
    notes = ["The results are of different equations or parameter values."] * (
        a.model.equations != b.model.equations or a.fixed != b.fixed
    )
    notes += ["The ranges differ, and only their common part is compared."] * (a.ranges != b.ranges)
    names = _SIDES if a.engine == b.engine else (a.engine, b.engine)
    for name, result in zip(names, (a, b), strict=True):
        notes += [f"The {name} result is incomplete. {sentence}" for sentence in result.incomplete]
    return Comparison((a.engine, b.engine), tuple(points), tuple(curves), tuple(notes))


class _Box:
    """The ranges that both results cover, as the unit interval or square."""

    def __init__(self, a: Diagram, b: Diagram) -> None:
        ends = np.array([[result.ranges[name] for name in a.free] for result in (a, b)])
        self.free, self.low = a.free, ends[..., 0].max(axis=0)
        self.width = ends[..., 1].min(axis=0) - self.low
        if (self.width <= 0).any():
            raise InputError("The two results have no range in common. Compute both over the same ranges.")

    def scaled(self, parameters: dict[str, Any]) -> Array:
        return (np.stack([parameters[name] for name in self.free], axis=-1) - self.low) / self.width

    def holds(self, scaled: Array) -> Array:
        return np.abs(scaled - 0.5).max(axis=-1) <= 0.5 + AGREEMENT


def _place(point: Point | None) -> str:
    return ", ".join(f"{name} = {value:.12g}" for name, value in point.parameters.items()) if point else "-"


def _pair_points(kind: str, a: Diagram, b: Diagram, box: _Box) -> list[PointPair]:
    firsts, seconds = (
        [point for point in result.points if point.kind == kind and box.holds(box.scaled(point.parameters))]
        for result in (a, b)
    )
    sizes = _state_sizes(a, b)
    costs = np.array([[_cost(p, q, box, sizes) for q in seconds] for p in firsts]).reshape(len(firsts), len(seconds))
    couples = [(firsts[i], seconds[j]) for i, j in zip(*linear_sum_assignment(costs), strict=True) if costs[i, j] < 1e3]
    pairs, paired = [_judge(p, q, box) for p, q in couples], {point for couple in couples for point in couple}
    for point in (point for point in firsts + seconds if point not in paired):
        first, second, other = (point, None, b) if point in firsts else (None, point, a)
        if kind in _NEVER_POINTS.get(other.engine, ()):
            pairs.append(PointPair(kind, first, second, None, None, f"{other.engine} does not compute these"))
        else:
            pairs.append(PointPair(kind, first, second, None, False, "only one has it"))
    return pairs


def _state_sizes(*results: Diagram) -> dict[str, float]:
    """For each state, the larger of its typical magnitude on the branches and its largest at a special point."""
    sizes: dict[str, float] = {}
    for result in results:
        tables: list[dict[str, Any]] = [branch.states or branch.max or {} for branch in result.branches]
        for table in [*tables, *(point.state for point in result.points)]:
            for name, values in table.items():
                sizes[name] = max(sizes.get(name, 0.0), float(np.median(np.abs(values))))
    floor = AGREEMENT * max(sizes.values(), default=0.0) + AGREEMENT**2
    return {name: size if size > floor else max(floor / AGREEMENT, 1e-3) for name, size in sizes.items()}


def _cost(p: Point, q: Point, box: _Box, sizes: dict[str, float]) -> float:
    """Small for the same point, and huge for two. A cycle's state depends on its phase, so it only breaks ties."""
    apart = np.abs(box.scaled(p.parameters) - box.scaled(q.parameters)).max()
    gaps = np.array([p.state[name] - q.state[name] for name in sizes if name in p.state and name in q.state] or [0.0])
    turns = np.round(gaps / (2 * np.pi))
    gaps[np.abs(gaps - 2 * np.pi * turns) < AGREEMENT * np.abs(turns)] = 0  # the same angle
    units = [size for name, size in sizes.items() if name in p.state and name in q.state] or [1.0]
    state = float(np.max(np.abs(gaps) / units))
    if apart > COUNTERPART or (p.orbit is None and q.orbit is None and state > SAME_STATE + 10 * np.sqrt(apart)):
        return 1e6
    return apart + AGREEMENT * min(state, 1) + COUNTERPART * min(_period_gap(p, q), 1)


def _period_gap(p: Point, q: Point) -> float:
    return abs(p.period / q.period - 1) if p.period and q.period and np.isfinite(p.period + q.period) else 0.0


def _judge(p: Point, q: Point, box: _Box) -> PointPair:
    gaps = np.abs([p.parameters[name] - q.parameters[name] for name in box.free])
    allowed = AGREEMENT * box.width + np.nansum([p.error or 0.0, q.error or 0.0])
    faults = {
        "too far apart": (gaps > allowed).any(),
        f"periods {short(p.period)} and {short(q.period)}": _period_gap(p, q) > SAME_PERIOD,
        f"{p.criticality} and {q.criticality}": {p.criticality, q.criticality} == {"subcritical", "supercritical"},
    }
    remark = ", ".join(fault for fault, found in faults.items() if found)
    return PointPair(p.kind, p, q, float(gaps.max()), not remark, remark)


def _curve_kind(kind: str) -> str:
    return "LP" if kind == "SNIC" else kind  # a stretch of a fold curve, which only one engine may tell apart


def _pair_curves(kind: str, a: Diagram, b: Diagram, box: _Box) -> CurvePair:
    firsts, seconds = (
        [box.scaled(branch.parameters) for branch in result.branches if _curve_kind(branch.kind) == kind]
        for result in (a, b)
    )
    distances, alone, close = [], [], True
    for own, other in ((firsts, seconds), (seconds, firsts)):
        steps = np.vstack([np.zeros((0, 2)), *own])
        offsets, slack = _offsets(steps[box.holds(steps)], other)
        gaps = np.linalg.norm(offsets, axis=1)
        shared = gaps <= COUNTERPART
        distances += list(np.abs(offsets[shared] * box.width).max(axis=1))
        alone.append(float(np.mean(~shared)) if len(shared) else 0.0)
        close &= bool((gaps <= AGREEMENT + slack).all())
    never = any(kind in _NEVER_CURVES.get(result.engine, ()) for result in (a, b)) and not (firsts and seconds)
    return CurvePair(kind, float(max(distances)) if distances else None, alone[0], alone[1], None if never else close)


def _offsets(steps: Array, curves: list[Array]) -> tuple[Array, Array]:
    """From the nearest point of the curves to each step, and how well the curves are known there."""
    pieces = [_refined(piece) for curve in curves for piece in _smooth_pieces(curve)]
    if not pieces or not len(steps):
        return np.full_like(steps, np.inf), np.zeros(len(steps))
    starts, chords, slack = (np.concatenate(part) for part in zip(*pieces, strict=True))
    nearby = KDTree(starts + chords / 2).query(steps, k=list(range(1, min(4 * REFINEMENT, len(starts)) + 1)))[1]
    offsets, chords = steps[:, None] - starts[nearby], chords[nearby]
    shares = np.clip((offsets * chords).sum(axis=2) / np.maximum((chords**2).sum(axis=2), 1e-300), 0, 1)
    offsets -= shares[..., None] * chords
    best = np.arange(len(steps)), np.argmin(np.linalg.norm(offsets, axis=2), axis=1)
    return offsets[best], slack[nearby[best]]


def _smooth_pieces(curve: Array) -> list[Array]:
    """Drop repeated steps, and split the curve at its cusps."""
    curve = curve[np.append(True, np.linalg.norm(np.diff(curve, axis=0), axis=1) > AGREEMENT / 100)]
    chords = np.diff(curve, axis=0)
    cuts = [0, *(1 + np.flatnonzero((chords[1:] * chords[:-1]).sum(axis=1) < 0)), len(chords)]
    return [curve[first : last + 1] for first, last in pairwise(cuts) if last > first]


def _refined(piece: Array) -> tuple[Array, Array, Array]:
    """Short chords of the spline through a piece: their starts, their vectors, and the spline's uncertainty."""
    arc = np.append(0, np.cumsum(np.linalg.norm(np.diff(piece, axis=0), axis=1)))
    spline = CubicSpline(arc, piece)
    sagitta = np.linalg.norm(spline((arc[1:] + arc[:-1]) / 2) - (piece[1:] + piece[:-1]) / 2, axis=1)
    padded = np.pad(sagitta, 1, mode="edge")  # a chord through an inflection has none of its own
    slack = BETWEEN_STEPS * np.max([padded[:-2], sagitta, padded[2:]], axis=0)
    fine = spline(np.interp(np.arange((len(arc) - 1) * REFINEMENT + 1) / REFINEMENT, np.arange(len(arc)), arc))
    return fine[:-1], np.diff(fine, axis=0), np.repeat(slack, REFINEMENT)
