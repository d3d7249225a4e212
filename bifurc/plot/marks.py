"""The marks that diagrams and planes share: branches, special points, and the warning on an incomplete result."""

from collections import Counter
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from bifurc.arrays import Array
from bifurc.plot import style
from bifurc.plot.labels import add_label
from bifurc.results.stretches import stretches
from bifurc.results.values import Branch, Point

Place = tuple[float, float]


def draw_branch(ax: Axes, branch: Branch, across: Array, up: Array) -> set[str]:
    """Return the stabilities that were drawn."""
    parts = stretches(branch)
    for part in parts:
        line = style.LINES[part.stability]
        ax.plot(across[part.steps], up[part.steps], color=style.colour(branch.kind), gid=branch.kind, **line)
    return {part.stability for part in parts}


def draw_points(ax: Axes, points: Sequence[tuple[Point, Sequence[Place]]], labels: bool) -> dict[str, Artist]:
    """Mark each point at its places, and label it at the first. Return the entries for the legend."""
    entries: dict[str, Artist] = {}
    counts = Counter(point.kind for point, _ in points)
    for point, places in sorted(points, key=lambda pair: counts[pair[0].kind]):  # rare kinds choose their room first
        if places:
            ax.plot(
                *zip(*places, strict=True), zorder=4, markeredgewidth=0.6, gid=point.kind, **style.marker(point.kind)
            )
            entries[point.name] = style.sample(**style.marker(point.kind))
            if labels:
                add_label(ax, point.name, places[0])
    return entries


def warn_incomplete(ax: Axes, sentences: Sequence[str]) -> None:
    """A picture travels without the messages that came with it."""
    if sentences:
        ax.set_title("incomplete", loc="right", fontsize="small", color=style.GREY, fontstyle="italic")
