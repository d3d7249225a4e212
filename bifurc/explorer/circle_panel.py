"""A network's oscillators on their circle. The browser plays the run, so that the server is free meanwhile."""

import numpy as np
from bokeh.models import ColumnDataSource, CustomJS

from bifurc.explorer.canvas import Caption, key
from bifurc.explorer.oscillators import SHOWN, Run
from bifurc.explorer.state_panels import round_canvas
from bifurc.model.network import Network
from bifurc.plot import style

RING = 0.09  # between the circles of two populations
# The film halts for a moment at a click, so that the browser is free for what the click asks.
PLAY = """
clearInterval(film._timer)
const {phases, means, t} = film.data, radii = dots.data.radius
if (!t.length) return
let frame = 0
film._halt ??= () => { film._resume = performance.now() + 400 }
addEventListener("pointerdown", film._halt, true)
film._timer = setInterval(() => {
    if (performance.now() < film._resume) return
    const now = phases[frame], fields = means[frame], half = fields.length / 2
    dots.data.x = Array.from(now, (phase, index) => radii[index] * Math.cos(phase))
    dots.data.y = Array.from(now, (phase, index) => radii[index] * Math.sin(phase))
    tips.data.x = Array.from(fields.slice(0, half))
    tips.data.y = Array.from(fields.slice(half))
    clock.data.text = [`t = ${t[frame].toFixed(2)}`]
    for (const source of [dots, tips, clock]) source.change.emit()
    if (++frame == t.length) clearInterval(film._timer)
}, 40)
"""


class CirclePanel:
    def __init__(self, network: Network) -> None:
        self.canvas = round_canvas("circle", "Oscillators")
        self.key = Caption("circle key", 38)
        figure, count = self.canvas.figure, len(network.populations)
        self._populations = network.populations
        colours = [style.PALETTE[index % len(style.PALETTE)] for index in range(count)]
        radii, reach, hidden = np.repeat(1 + RING * np.arange(count), SHOWN), 1 + RING * count, np.full(count, np.nan)
        places = {"x": radii * np.nan, "y": radii * np.nan}
        dots = ColumnDataSource({**places, "radius": radii, "colour": np.repeat(colours, SHOWN)}, name="oscillators")
        looks = {"colour": 2 * colours, "alpha": [1] * count + [0] * count, "size": [8] * count + [16] * count}
        tips = ColumnDataSource({"x": np.tile(hidden, 2), "y": np.tile(hidden, 2), **looks}, name="mean fields")
        clock = ColumnDataSource({"text": [""]}, name="clock")
        frame = figure.scatter([-reach, reach], [-reach, reach], alpha=0)
        figure.x_range.renderers = figure.y_range.renderers = [frame]
        figure.scatter("x", "y", source=dots, color="colour", size=5, alpha=0.6)
        figure.segment(0, 0, "x", "y", source=tips, color="colour", line_alpha="alpha", line_width=2)
        figure.scatter("x", "y", source=tips, color="colour", fill_alpha="alpha", size="size", line_width=2)
        figure.text(
            -reach,
            -reach,
            "text",
            source=clock,
            text_align="left",
            text_baseline="middle",
            text_font_size="12px",
            text_color=style.GREY,
        )
        figure.axis.visible, figure.min_border_left = False, 8
        self._film = ColumnDataSource({"phases": [], "means": [], "t": []}, name="film")
        sources = {"film": self._film, "dots": dots, "tips": tips, "clock": clock}
        self._film.js_on_change("data", CustomJS(args=sources, code=PLAY))
        figure.tags = [self._film]  # a source that no glyph draws must be referred to, to be part of the page
        names = {each.name: ("●", colour) for each, colour in zip(network.populations, colours, strict=True)}
        self.key.show(key(names | {"ensemble's mean": ("━●", style.INK), "reduced mean field": ("◯", style.INK)}))
        self._shown: Run | None = None

    def show(self, run: Run | None) -> None:
        if run is self._shown:
            return
        self._shown = run
        if run is None:
            self._film.data = {"phases": [], "means": [], "t": []}
            return
        count = min(len(run.ensemble.t), len(run.reduced.t))
        phases = np.hstack(list(run.ensemble.phases.values()))[:count]
        means = [
            each.states[population.states[part]][:count]
            for part in (0, 1)
            for each in (run.ensemble, run.reduced)
            for population in self._populations
        ]
        rows = {"phases": phases.round(2), "means": np.column_stack(means).round(4), "t": run.reduced.t[:count]}
        self._film.data = {name: values.tolist() for name, values in rows.items()}
