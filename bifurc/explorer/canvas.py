"""What all panels share: a Bokeh figure, layers that take rows, and text that stays text."""

import re
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, CustomJS, Div, HoverTool, Range1d, WheelZoomTool
from bokeh.plotting import figure

from bifurc.arrays import Array

FONT_SIZE = "13px"
SCREEN_WIDTH = 1.3  # pixels of a line for each of Matplotlib's points
TOOLTIP = '<div style="max-width:22em;font-size:14px"><b>@title</b><br>@text</div>'  # Bokeh escapes the fields
WRITE = """
const view = Bokeh.index.find_one(cb_obj.document.get_model_by_name(name))
view.shadow_el.querySelector("div").innerHTML = cb_obj.data.html[0]
"""


def inert(text: str) -> str:
    """Bokeh reads what stands between $$, \\[ or \\( as TeX. A space of no width breaks those up."""
    return re.sub(r"([$\\])", "\\1\u200b", text)


class Caption:
    """HTML in a box of fixed height. New text goes straight into the page: for a change to a Div's own text, Bokeh lays
    out every panel again, which takes longer than drawing them.
    """

    def __init__(self, name: str, height: int, **styles: str) -> None:
        self._source = ColumnDataSource({"html": [""]})
        self._source.js_on_change("data", CustomJS(args={"name": name}, code=WRITE))
        self.div = Div(name=name, height=height, sizing_mode="stretch_width", disable_math=True, margin=(0, 8))
        self.div.update(styles={"font-size": FONT_SIZE, "overflow-y": "auto", **styles}, tags=[self._source])

    def show(self, html: str) -> None:
        if self.div.document is None:  # the page is still being put together
            self.div.text = html
        if self._source.data["html"] != [html]:
            self._source.data = {"html": [html]}


def key(entries: dict[str, tuple[str, str]]) -> str:
    """A legend in HTML, from each label's sign and colour."""
    return " &nbsp; ".join(
        f'<span style="white-space:nowrap"><b style="color:{colour}">{sign}</b> {escape(label)}</span>'
        for label, (sign, colour) in entries.items()
    )


class Canvas:
    """A figure that can be dragged and zoomed."""

    def __init__(self, name: str, title: str, **settings: Any) -> None:
        ranges = {"x_range": Range1d(), "y_range": Range1d()}
        self.figure: Any = figure(
            name=name, title=title, tools="pan,reset", sizing_mode="stretch_both", **ranges | settings
        )
        self.figure.add_tools(wheel := WheelZoomTool())
        self.figure.toolbar.update(logo=None, autohide=True, active_scroll=wheel)
        self.figure.update(toolbar_location="above", min_border_left=58, min_border_right=12)
        self.figure.grid.visible = False
        self.figure.title.text_font_size = FONT_SIZE
        for axis in self.figure.axis:
            axis.update(axis_label_text_font_size="15px", major_label_text_font_size=FONT_SIZE, axis_label_standoff=2)
            axis.ticker.desired_num_ticks = 4
        self._bounds: list[Any] = [None, None]

    def frame(self, across: str, up: str, *bounds: tuple[float, float]) -> None:
        """A zoom is kept until the bounds themselves change."""
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = inert(across), inert(up)
        for index, (low, high) in enumerate(bounds):
            if self._bounds[index] != (low, high):
                self._bounds[index] = low, high
                scale = (self.figure.x_range, self.figure.y_range)[index]
                scale.update(start=low, end=high, reset_start=low, reset_end=high)

    def on_click(self, action: Callable[[float, float], None]) -> None:
        self.figure.on_event(Tap, lambda event: action(event.x, event.y))

    def layer(self, name: str, glyph: str, columns: Sequence[str], hover: bool = False, **fixed: Any) -> "Layer":
        """Each column feeds the glyph's property of the same name. With `hover`, a title and a text follow them."""
        source = ColumnDataSource({column: [] for column in [*columns, *("title", "text") * hover]}, name=name)
        source.selected.syncable = False
        renderer = getattr(self.figure, glyph)(source=source, **{column: column for column in columns}, **fixed)
        if hover:
            self.figure.add_tools(HoverTool(renderers=[renderer], tooltips=TOOLTIP, visible=False))
        return Layer(source, renderer)

    def lines(self, name: str) -> "Layer":
        return self.layer(name, "multi_line", ("xs", "ys", "line_color", "line_width", "line_dash"), line_join="round")

    def marks(self, name: str, size: int = 11) -> "Layer":
        return self.layer(name, "scatter", ("x", "y", "marker", "fill_color", "line_color"), True, size=size)


class Layer:
    def __init__(self, source: ColumnDataSource, renderer: Any) -> None:
        self.source, self.renderer = source, renderer

    def show(self, rows: Iterable[Sequence[Any]]) -> None:
        table = list(rows)
        if table or any(map(len, self.source.data.values())):
            self.source.data = {name: [row[index] for row in table] for index, name in enumerate(self.source.data)}

    def show_array(self, rows: Array) -> None:
        self.source.data = dict(zip(self.source.data, np.ascontiguousarray(rows.T), strict=True))


def line(x: Array, y: Array, colour: str, width: float, dash: str = "solid") -> tuple[Any, ...]:
    """A row for `Canvas.lines`."""
    return np.ascontiguousarray(x), np.ascontiguousarray(y), colour, SCREEN_WIDTH * width, dash
