"""What the printed form of each result says."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import groupby, islice
from textwrap import shorten, wrap
from typing import TYPE_CHECKING

import numpy as np

from bifurc.arrays import Array
from bifurc.problem.kinds import End, Kind, name_and_code
from bifurc.results.main_regions import main_regions
from bifurc.results.numbers import short, supported
from bifurc.results.regime_table import regime_table
from bifurc.results.regimes import MOST_LISTED, side_points
from bifurc.results.report import Report, Table
from bifurc.results.stretches import stretches

if TYPE_CHECKING:
    from bifurc.results.values import Branch, Diagram, Plane, Point, Trajectory

SHOWN_STATES = 2  # enough to tell mirror images apart, and few enough for one line
SHOWN_VALUES = 24
NOISE = 1e-10  # beside the largest value of its kind, a smaller one is a zero that was computed
CYCLE_NOISE = 1e-6  # the same beside a cycle's amplitude: the time of a maximum has only half the digits
LINE_WIDTH = 100
EVENT_WIDTH = 60
UNFOLD = "--full or to_text(full=True) lists them."


def diagram_report(diagram: "Diagram", *, full: bool = False) -> Report:
    """Unless it is to be `full`, a long table has only the rows that bear on what attracts."""
    side: set[Point] = set()
    unstable = []
    if not full:
        side = side_points(diagram)
        unstable = _never_stable(diagram)
    points = _points(diagram, "Special points", side)
    branches = _branches(diagram, "Branches", unstable)
    if not full:
        points = _without_repeats(points, ["kind", *diagram.free, "period"])
        branches = _without_repeats(branches, branches.header)
    if side:
        counts = Counter(point.kind for point in diagram.points if point in side)
        kinds = ", ".join(f"{count} {kind}" for kind, count in counts.most_common())
        points = replace(
            points, footer=f"and {len(side)} more on unstable solutions or narrow windows ({kinds}). {UNFOLD}"
        )
    if unstable:
        branches = replace(branches, footer=f"and {len(unstable)} more with no stable stretch. {UNFOLD}")
    regimes = regime_table(diagram.free[0], diagram.regimes)
    measured = [_measured(diagram, formula) for formula in diagram.formulas]
    return _report(diagram, [points, branches, *measured, regimes])


def _without_repeats(table: Table, compared: list[str]) -> Table:
    """A long table with only the first of the rows that agree in these columns, as images under a symmetry do."""
    if len(table.rows) <= MOST_LISTED:
        return table
    columns = [table.header.index(name) for name in compared]
    groups: dict[tuple[str, ...], list[list[str]]] = {}
    for row in table.rows:
        groups.setdefault(tuple(row[column] for column in columns), []).append(row)
    after_kind = table.header.index("kind") + 1
    rows = []
    for first, *repeats in groups.values():
        copies = str(1 + len(repeats)) if repeats else ""
        rows.append([*first[:after_kind], copies, *first[after_kind:]])
    return replace(table, header=[*table.header[:after_kind], "copies", *table.header[after_kind:]], rows=rows)


def _measured(diagram: "Diagram", formula: str) -> Table:
    """The least and the greatest value of a formula on each branch where it has one."""
    rows = []
    for branch in diagram.branches:
        values = branch.measure(formula)
        known = np.isfinite(values.min) & np.isfinite(values.max)
        if known.any():
            extent = _extent(branch.parameters[diagram.free[0]][known], 0.0)
            rows.append([branch.name, extent, short(values.min[known].min()), short(values.max[known].max())])
    return Table(f"Along the branches, {formula}", ["kind", diagram.free[0], "min", "max"], rows)


def _never_stable(diagram: "Diagram") -> list["Branch"]:
    """Of many branches, those that are unstable throughout; none if all are."""
    found = [each for each in diagram.branches if all(part.stability == "unstable" for part in stretches(each))]
    if len(diagram.branches) <= MOST_LISTED or len(found) == len(diagram.branches):
        return []
    return found


def plane_report(plane: "Plane", *, full: bool = False) -> Report:
    listed = plane.regions if full else main_regions(plane)
    rows = [[region.label, *(short(region.sample[name], digits=4) for name in plane.free)] for region in listed]
    regions = Table("Regions, each with a point inside it", ["attractors", *plane.free], rows)
    if omitted := len(plane.regions) - len(listed):
        regions = replace(regions, footer=f"and {omitted} small ones with the same labels. {UNFOLD}")
    points = _points(plane, "Codimension-two points")
    curves = _branches(plane, "Curves")
    if not full:
        points = _without_repeats(points, ["kind", *plane.free, "period"])
        curves = _without_repeats(curves, curves.header)
    return _report(plane, [points, curves, regions])


def trajectory_report(trajectory: "Trajectory") -> Report:
    t = trajectory.t
    heading = f"{trajectory.model.name}: t from {short(t[0])} to {short(t[-1])}, {len(t):,} samples"
    tables = [_extents("States", "state", trajectory.states)]
    if trajectory.outputs:
        tables.append(_extents("Outputs", "output", trajectory.outputs))
    if trajectory.events:
        tables.append(_firings(trajectory))
    stimulus = [f"and the stimulus {added} added to {name}" for name, added in trajectory.model.stimulus.items()]
    lines = [heading, *settings(trajectory.model.parameters), *stimulus]
    return Report(lines, tables, trajectory.incomplete, trajectory.notes)


def _extents(title: str, kind: str, series: Mapping[str, Array]) -> Table:
    rows = [[name, *map(short, (x[0], x[-1], x.min(), x.max()))] for name, x in series.items()]
    return Table(title, [kind, "first", "last", "min", "max"], rows)


def _firings(trajectory: "Trajectory") -> Table:
    rows = []
    for event, times in zip(trajectory.model.events, trajectory.events, strict=True):
        ends = [short(times[0]), short(times[-1])] if len(times) else ["", ""]
        rows.append([shorten(str(event), EVENT_WIDTH), f"{len(times):,}", *ends])
    return Table("Events", ["event", "fired", "first", "last"], rows)


def point_line(point: "Point") -> str:
    place = ", ".join(f"{name} = {supported(value, point.error)}" for name, value in point.parameters.items())
    line = f"{name_and_code(point.kind)} at {place}" + (f", period {short(point.period)}" if point.period else "")
    if remark := _remark(point):  # a bare a and b would pass for parameters
        line += f", {remark}" if point.criticality else f"; normal form with {remark}"
    if not point.physical:
        line += " (unphysical)"
    return line


def _report(diagram: "Diagram", tables: list[Table]) -> Report:
    ranges = ", ".join(f"{name} from {low:.12g} to {high:.12g}" for name, (low, high) in diagram.ranges.items())
    heading = f"{diagram.model.name}: {ranges}{'' if diagram.engine == 'native' else f' ({diagram.engine} engine)'}"
    return Report([heading, *settings(diagram.fixed)], tables, diagram.incomplete, diagram.notes)


def settings(values: Mapping[str, float]) -> list[str]:
    shown = [f"{name}\0=\0{value:.12g}" for name, value in islice(values.items(), SHOWN_VALUES)]
    shown += [f"and {len(values) - SHOWN_VALUES} more"] * (len(values) > SHOWN_VALUES)
    lines = wrap(f"with {', '.join(shown)}", LINE_WIDTH, break_on_hyphens=False) if shown else []
    return [line.replace("\0", " ") for line in lines]  # no line ends inside "a = 1"


def _points(diagram: "Diagram", title: str, omitted: Collection["Point"] = ()) -> Table:
    states = diagram.model.states[:SHOWN_STATES]
    noise = {name: NOISE * _size(diagram, name) for name in states}
    rows = [
        [
            str(number),
            name_and_code(point.kind),
            *(supported(point.parameters[name], _error(point, diagram.ranges[name])) for name in diagram.free),
            short(_error(point, diagram.ranges[diagram.free[0]]), digits=1),
            short(point.period),
            *(short(point.state.get(name), max(noise[name], _blur(point, name)), digits=4) for name in states),
            _remark(point) if point.physical else "unphysical",
        ]
        for number, point in sorted(enumerate(diagram.points, 1), key=lambda pair: not pair[1].physical)
        if point not in omitted
    ]
    return Table(title, ["#", "kind", *diagram.free, "error", "period", *states, ""], rows)


def _error(point: "Point", bounds: tuple[float, float]) -> float | None:
    """No estimate is trusted below the rounding of the range's width, or a zero would print as 3.1e-19."""
    return None if point.error is None else max(point.error, float(np.spacing(bounds[1] - bounds[0])))


def _size(diagram: "Diagram", state: str) -> float:
    """The typical size of a state on the branch where it is largest. A branch may end near infinity."""
    tables = (table for branch in diagram.branches for table in (branch.states, branch.max) if table)
    return max((float(np.median(np.abs(table[state]))) for table in tables if state in table), default=0.0)


def _blur(point: "Point", state: str) -> float:
    return 0.0 if point.orbit is None else CYCLE_NOISE * float(np.ptp(point.orbit.states[state]))


def _remark(point: "Point") -> str:
    parts = [f"{name} = {short(value, digits=4)}" for name, value in point.coefficients.items() if np.isfinite(value)]
    return ", ".join(filter(None, [point.criticality, *parts]))


def _branches(diagram: "Diagram", title: str, omitted: Collection["Branch"] = ()) -> Table:
    noise = {name: NOISE * (high - low) for name, (low, high) in diagram.ranges.items()}
    rows = [
        [
            branch.name,
            _map_period(branch) if diagram.model.discrete else "",
            *(_extent(branch.parameters[name], noise[name]) for name in diagram.free),
            _stability(branch, noise) if len(diagram.free) == 1 else "",
            _unphysical(branch, noise),
            "; ".join(dict.fromkeys(_endings(branch, diagram.model.discrete))),
        ]
        for branch in sorted(diagram.branches, key=_is_unphysical)
        if branch not in omitted
    ]
    return Table(title, ["kind", "period", *diagram.free, "stable", "unphysical", "ends"], rows)


def _map_period(branch: "Branch") -> str:
    """The period of a map's branch, with the turns of its angles in one period unless all are 0."""
    period = "1" if branch.period is None else short(branch.period[0])
    turns = [_extent(values, 0.0) for values in (branch.winding or {}).values()]
    if all(text == "0" for text in turns):
        return period
    return f"{period} (winding {', '.join(turns)})"


def _is_unphysical(branch: "Branch") -> bool:
    """Whether no stretch of it is physical. The branch point at which it leaves the physical states may be."""
    return not any(part.physical for part in stretches(branch, by_physical=True))


def _unphysical(branch: "Branch", noise: dict[str, float]) -> str:
    if branch.physical.all():
        return ""
    if _is_unphysical(branch):
        return "throughout"
    if len(branch.parameters) > 1:
        return "in part"
    ((name, values),) = branch.parameters.items()
    spans = []
    for physical, parts in groupby(stretches(branch, by_physical=True), key=lambda part: part.physical):
        if not physical:
            spans.append(_extent(np.concatenate([values[part.steps] for part in parts]), noise[name]))
    return ", ".join(spans)


def _extent(values: Array, noise: float) -> str:
    return " to ".join(dict.fromkeys(short(value, noise) for value in (values.min(), values.max())))


def _stability(branch: "Branch", noise: dict[str, float]) -> str:
    ((name, values),) = branch.parameters.items()
    parts = stretches(branch)
    if len(parts) == 1:
        return {"stable": "throughout", "unstable": "nowhere", "unknown": "unknown"}[parts[0].stability]
    spans = [values[part.steps] for part in parts if part.stability == "stable"]
    if branch.ends == (End.CLOSED, End.CLOSED) and parts[0].stability == parts[-1].stability == "stable":
        spans = [np.r_[spans[-1], spans[0]], *spans[1:-1]]
    stable = [_extent(span, noise[name]) for span in spans]
    return ", ".join(stable + ["partly unknown"] * any(part.stability == "unknown" for part in parts))


def _endings(branch: "Branch", of_map: bool) -> list[str]:
    """A map's long cycles are left on purpose once they are unstable, which is no failure."""
    words = [_ending(reason) for reason in branch.ends]
    for side in (0, -1):
        if of_map and branch.ends[side] == End.BUDGET and not branch.stable[side]:
            words[side] = "unstable, and not followed further"
    return words


def _ending(reason: str) -> str:
    if isinstance(reason, Kind):
        return name_and_code(reason)
    if isinstance(reason, End):
        return reason.reason.removeprefix("it ")
    return reason  # from a file that a later version wrote
