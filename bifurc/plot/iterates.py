"""The branches of a map's diagram, with a line for each iterate of a cycle."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bifurc.arrays import Array
from bifurc.plot import style
from bifurc.plot.view import cut_at_wraps
from bifurc.results.stretches import Stretch, stretches
from bifurc.results.values import Branch, Diagram

if TYPE_CHECKING:
    from bifurc.integrate.maps.circles import Circle

MAX_UNSTABLE_PERIOD = 3  # the unstable stretches of longer cycles would cover the orbit diagram
THINNING = 0.4  # the width of a cycle's lines falls as its period to this power
THINNEST = 0.5  # points


def draw_iterates(ax: Axes, diagram: Diagram, state: str) -> dict[tuple[str, str], list[Line2D]]:
    """Draw the branches in one state, and return the lines of each kind of branch with each stability."""
    drawn: dict[tuple[str, str], list[Line2D]] = {}
    for branch, part, places, look in iterate_lines(diagram, state):
        lines = ax.plot(*places, color=style.colour(branch.kind), gid=branch.kind, **look)
        drawn.setdefault((branch.kind, part.stability if part.physical else "unphysical"), []).extend(lines)
    return drawn


def iterate_lines(diagram: Diagram, state: str) -> Iterator[tuple[Branch, Stretch, Array, dict[str, Any]]]:
    """Each stretch that is drawn, with the two rows of its places and Matplotlib's settings for its lines."""
    circle = _circle_of(diagram, state)
    for branch in diagram.branches:
        across = branch.parameters[diagram.free[0]]
        rows = _iterates(branch, state)
        period = 1 if branch.period is None else int(branch.period[0])
        parts = stretches(branch, by_physical=True)
        for index, part in enumerate(parts):
            # An unstable stretch that joins a stable one to a doubling or to another stable one explains a jump.
            joins = 0 < index < len(parts) - 1 or branch.ends[0 if index == 0 else 1] == "PD"
            if part.stability != "stable" and period > MAX_UNSTABLE_PERIOD and not joins:
                continue
            places = np.hstack([_line(across[part.steps], up[part.steps], circle) for up in rows])
            yield branch, part, places, _look(part, period)


def _iterates(branch: Branch, state: str) -> Array:
    """A row for each iterate, with its value at each step. A branch without orbits has only its extremes."""
    if branch.orbits:
        return np.array([orbit.states[state][:-1] for orbit in branch.orbits]).T
    return np.array([table[state] for table in (branch.states, branch.max, branch.min) if table is not None])


def _circle_of(diagram: Diagram, state: str) -> "Circle | None":
    if not any(state in (branch.winding or ()) for branch in diagram.branches):
        return None
    from bifurc.maps.field import MapField  # loads the compiler, which most pictures do not need

    field = MapField(diagram.model, diagram.free)
    return field.circles[field.angles[state]]


def _line(across: Array, up: Array, circle: "Circle | None") -> Array:
    """The two rows of a line's places, with a gap at its end and wherever its angle passes the ends of its circle."""
    if circle is not None:
        middle = circle.start + circle.turn / 2
        unit = circle.turn / math.tau
        across, radians = cut_at_wraps(across, (up - middle) / unit)
        up = middle + unit * radians
    return np.array([np.append(across, np.nan), np.append(up, np.nan)])


def _look(part: Stretch, period: int) -> dict[str, Any]:
    line = dict(style.LINES[part.stability])
    line["linewidth"] = max(line["linewidth"] / period**THINNING, THINNEST)
    if part.stability != "stable":
        line["zorder"] = 1.2
    if not part.physical:
        line["alpha"] = style.FAINT
    return line
