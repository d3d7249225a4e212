"""An orbit: states against time, or against one another."""

from collections.abc import Iterable, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from bifurc.arrays import Array
from bifurc.errors import InputError, suggest
from bifurc.model.symbols import name_of
from bifurc.plot import marks, style
from bifurc.plot.names import typeset
from bifurc.results.values import Orbit, Trajectory


def columns(states: Sequence[str], x: str, y: str | Sequence[str] | None) -> tuple[str, list[str]]:
    """By default, as many states as there are colours against time, and one against a state."""
    across = name_of(x)
    if y is None:
        others = [state for state in states if state != across] or ["t"]
        ups = others[: len(style.PALETTE) if across == "t" else 1]
    else:
        ups = [name_of(y)] if isinstance(y, str) or not isinstance(y, Iterable) else [name_of(name) for name in y]
    for name in (across, *ups):
        if name not in (choices := (*states, "t")):
            raise InputError(f"Cannot plot {name!r}, which is neither a state nor 't'. {suggest(name, choices)}")
    return across, ups


def _cut(orbit: Orbit, *names: str) -> list[Array]:
    """The columns, with a gap wherever a wrapped angle leaves at one edge and comes back at the other."""
    values = {"t": orbit.t, **orbit.states}
    angles = [values[name] for name in names if isinstance(orbit, Trajectory) and name in orbit.model.angles]
    jumps = [np.abs(np.diff(angle)) > np.pi for angle in angles if np.abs(angle).max() <= np.pi]
    gaps = 1 + np.flatnonzero(np.any(jumps, axis=0))
    return [np.insert(np.asarray(values[name], dtype=float), gaps, np.nan) for name in names]


def draw_orbit(orbit: Orbit, ax: Axes | None, x: str, y: str | Sequence[str] | None) -> Axes:
    across, ups = columns(list(orbit.states), x, y)
    ax = style.axes_or_new(ax)
    colours = cycle(style.PALETTE[(used := len(ax.lines) % len(style.PALETTE)) :] + style.PALETTE[:used])
    lines = {
        typeset(name): ax.plot(*_cut(orbit, across, name), color=colour, linewidth=1, label=typeset(name))[0]
        for name, colour in zip(ups, colours, strict=False)
    }
    ax.set_xlabel(typeset(across))
    if across == "t":
        ax.margins(x=0)
    if len(ups) == 1:
        ax.set_ylabel(typeset(ups[0]))
    else:
        style.add_legend(ax, lines)
    if isinstance(orbit, Trajectory):
        marks.warn_incomplete(ax, orbit.incomplete)
    return ax
