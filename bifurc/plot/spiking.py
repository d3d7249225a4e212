"""Draw the spikes of a theta network, its MEG signal and that signal's spectrum."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bifurc.plot import marks, style
from bifurc.plot.names import verbatim
from bifurc.results.spiking import VIEWS, SpikingTrajectory

PANEL_HEIGHT = 1.9  # inches
SHOWN_POWER = 0.98  # the spectrum is shown up to the frequency below which this share of the power lies
LEAST_BAND = 100.0  # Hz
LEAST_SHARE = 0.06  # of the raster's height for one population, so that its name has room
MANY_SPIKES = 20_000  # more are drawn as pixels, or a PDF would be huge


def draw_view(run: SpikingTrajectory, ax: Axes | None, view: str, trial: int) -> Axes:
    ax = style.axes_or_new(ax)
    if view == "spectrum":
        _spectrum(run, ax)
    else:
        if view == "spikes":
            _raster(run, ax, trial)
        else:
            ax.plot(run.t, run.meg, color=_next_colour(ax), linewidth=1)
            ax.set_ylabel("MEG" if len(run.meg_trials) == 1 else f"MEG, mean of {len(run.meg_trials):,}")
        ax.set(xlim=(run.t[0], run.t[-1]), xlabel="time (ms)")
    marks.warn_incomplete(ax, run.incomplete)
    return ax


def draw_panels(run: SpikingTrajectory, figure: Figure, views: Sequence[str] | None) -> None:
    """A panel for each view or state."""
    views = [views] if isinstance(views, str) else views or VIEWS
    figure.set_figheight(max(style.FIGURE_SIZE[1], PANEL_HEIGHT * len(views)))
    for ax, view in zip(figure.subplots(len(views), squeeze=False).flat, views, strict=True):
        run.plot(ax, y=view)
    figure.align_ylabels()


def _raster(run: SpikingTrajectory, ax: Axes, trial: int) -> None:
    total = sum(spikes.size for spikes in run.spikes.values())
    top, middles = 0.0, []
    for spikes, colour in zip(run.spikes.values(), cycle(style.PALETTE)):
        height, own = max(spikes.size, LEAST_SHARE * total), spikes.trial == trial
        rows = top + (spikes.cell[own] + 0.5) * height / spikes.size
        size, many = float(np.clip(90 / total, 0.7, 8)), own.sum() > MANY_SPIKES
        ax.plot(spikes.t[own], rows, "|", color=colour, markersize=size, mew=min(size, 1), rasterized=many)
        middles.append(top + height / 2)
        top += height
    ax.set_yticks(middles, map(verbatim, run.spikes))
    ax.tick_params(axis="y", length=0)
    ax.set(ylim=(top, 0), ylabel="cells" if len(run.meg_trials) == 1 else f"cells, trial {trial}")


def _spectrum(run: SpikingTrajectory, ax: Axes) -> None:
    frequency, power = run.spectrum()
    band = max(LEAST_BAND, frequency[np.searchsorted(power.cumsum(), SHOWN_POWER * power.cumsum()[-1])])
    band = max(band, ax.get_xlim()[1] if ax.lines else 0)
    ax.plot(frequency, power, color=_next_colour(ax), linewidth=1)
    ax.set(xlim=(0, min(band, frequency[-1])), xlabel="frequency (Hz)", ylabel="power")


def _next_colour(ax: Axes) -> str:
    return style.PALETTE[len(ax.lines) % len(style.PALETTE)]
