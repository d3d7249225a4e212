"""Place labels where they cover neither each other nor, if possible, a curve.

The places are chosen each time the axes are drawn, so they follow changes of size and limits.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.text import Annotation

from bifurc.arrays import Array
from bifurc.plot.style import GREY, wrapped

# Lengths are in points.
GAPS = (6.0, 16.0, 30.0, 48.0)  # between a place and its label; all but the first get a leader line
PADDING = 2.0
MARKER_RADIUS = 4.0
SAME_PLACE = 12.0  # one label serves all equal ones within this distance, such as a cascade of period doublings
CURVE_SAMPLING = 2.0
CURVE_COST = 60.0  # a label would rather move this far than touch a curve
MOST_STRUCK = 16.0  # with more curve than this through it, a label cannot be read, and is left to the legend
MOST_CURVE_SAMPLES, LEADER_SAMPLES = 20_000, 24
_DIRECTIONS = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (1, 0), (-1, 0), (0, -1)], dtype=float)


@dataclass(frozen=True)
class _Label:
    text: Annotation
    area: Path | None


def add_label(ax: Axes, text: str, place: tuple[float, float], area: Path | None = None) -> None:
    """Label a point, or the `area` (in data coordinates) that `place` lies in."""
    arranger = next((artist for artist in ax.artists if isinstance(artist, _Arranger)), None)
    if arranger is None:
        ax.add_artist(arranger := _Arranger())
    annotation = ax.annotate(
        wrapped(text),
        place,
        xytext=(0, 0),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize="small",
        fontstyle="normal" if area is None else "italic",
        arrowprops={"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 0 if area else 3},
        zorder=5,
        in_layout=False,
        linespacing=1.0,
    )
    arranger.labels.append(_Label(annotation, area))


class _Arranger(Artist):
    """Draws nothing, but is drawn first, and moves the labels. One that finds no room is hidden."""

    zorder = -100

    def __init__(self) -> None:
        super().__init__()
        self.labels: list[_Label] = []
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        ax: Any = self.axes
        unit = renderer.points_to_pixels(1.0)
        frame = ax.bbox.extents / unit
        curves, markers = _ink(ax, unit, frame)
        texts = [*(text for text in ax.texts if not any(text is label.text for label in self.labels)), ax.get_legend()]
        taken = [text.get_window_extent(renderer).extents / unit for text in texts if text and text.get_visible()]
        taken += [np.r_[centre - MARKER_RADIUS, centre + MARKER_RADIUS] for centre in markers]
        written = len(taken)  # the boxes from here on are labels
        named: list[tuple[str, Array]] = []
        for label in self.labels:
            text: Any = label.text
            anchor = ax.transData.transform(text.xy) / unit
            repeated = any(name == text.get_text() and np.hypot(*(anchor - at)) < SAME_PLACE for name, at in named)
            text.set_visible(not repeated and bool(np.all((anchor >= frame[:2] - 0.5) & (anchor <= frame[2:] + 0.5))))
            if not text.get_visible():
                continue
            text.xyann = (0, 0)
            text.arrow_patch.set_visible(False)
            half = _size(text, renderer) / unit / 2 + PADDING
            offsets, costs = _candidates(half, label.area is not None)
            boxes = np.hstack([anchor + offsets - half, anchor + offsets + half])
            leaders = anchor + offsets[:, None] * np.linspace(0, 1, LEADER_SAMPLES)[:, None]
            struck = MOST_STRUCK if label.area is None else 0  # across a border, it could mean either side
            costs += _crowding(boxes, frame, np.reshape(taken, (-1, 4)), curves, struck)
            costs[_cross(leaders, np.reshape(taken[written:], (-1, 4)))] = np.inf
            astray = np.arange(len(offsets)) >= len(_DIRECTIONS)
            if label.area is not None:
                astray = ~_encloses(label.area, ax.transData.inverted().transform((anchor + offsets) * unit))
                costs += GAPS[-1] * astray
            best = int(np.argmin(costs))
            if not np.isfinite(costs[best]):
                text.set_visible(False)
                continue
            text.xyann = tuple(offsets[best])
            text.arrow_patch.set_visible(bool(astray[best]))
            taken.append(boxes[best])
            curves = np.vstack([curves, leaders[best]])
            named.append((text.get_text(), anchor))


def _encloses(area: Path, places: Array) -> Array:
    """By the even-odd rule, since `contains_points` takes a hole for a part of the area."""
    return np.logical_xor.reduce([Path(ring).contains_points(places) for ring in area.to_polygons()])


def _size(text: Annotation, renderer: Any) -> Array:
    return np.asarray(super(Annotation, text).get_window_extent(renderer).size)  # without the leader line


def _candidates(half: Array, centred: bool) -> tuple[Array, Array]:
    """Offsets of the label's centre, and how much each is disliked."""
    units = _DIRECTIONS / np.hypot(*_DIRECTIONS.T)[:, None]
    offsets = np.vstack([_DIRECTIONS * half + units * gap for gap in GAPS])
    costs = np.repeat(GAPS, len(_DIRECTIONS))
    return (np.vstack([np.zeros(2), offsets]), np.r_[0, costs]) if centred else (offsets, costs)


def _crowding(boxes: Array, frame: Array, taken: Array, curves: Array, struck: float) -> Array:
    """The cost of each box (left, bottom, right, top): infinite if it leaves the frame or cannot be read."""
    low, high = boxes[:, None, :2], boxes[:, None, 2:]
    inside = np.all((boxes[:, :2] >= frame[:2]) & (boxes[:, 2:] <= frame[2:]), axis=1)
    free = ~np.all((low < taken[:, 2:]) & (high > taken[:, :2]), axis=2).any(axis=1)
    near = curves[np.all((curves > low.min(axis=0)) & (curves < high.max(axis=0)), axis=1)]
    touched = np.all((low < near) & (near < high), axis=2).sum(axis=1)
    return np.where(inside & free & (touched * CURVE_SAMPLING <= struck), CURVE_COST * (touched > 0) + touched, np.inf)


def _cross(lines: Array, boxes: Array) -> Array:
    """Whether each row of places passes through any of the boxes."""
    places = lines[:, :, None]
    return np.asarray(np.all((boxes[:, :2] < places) & (places < boxes[:, 2:]), axis=3).any(axis=(1, 2)))


def _ink(ax: Axes, unit: float, frame: Array) -> tuple[Array, Array]:
    """Closely spaced places along the visible curves, and the places of the markers."""
    curves, markers = [np.empty((0, 2))], [np.empty((0, 2))]
    reach = frame[2:] - frame[:2]
    for line in ax.lines:
        vertices = line.get_transform().transform(line.get_xydata()) / unit
        vertices = np.clip(vertices[np.isfinite(vertices).all(axis=1)], frame[:2] - reach, frame[2:] + reach)
        if not line.get_visible() or not len(vertices):
            continue
        if line.get_linestyle() == "None" and line.get_markevery() is None:
            markers.append(vertices)
            continue
        length = np.r_[0, np.cumsum(np.hypot(*np.diff(vertices, axis=0).T))]
        along = np.linspace(0, length[-1], min(int(length[-1] / CURVE_SAMPLING) + 2, MOST_CURVE_SAMPLES))
        curves.append(np.column_stack([np.interp(along, length, column) for column in vertices.T]))
    return np.vstack(curves), np.vstack(markers)
