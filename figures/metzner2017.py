"""Metzner's replication, for ReScience, of Vierling-Claassen et al. 2008. A and B go further than the article."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import bifurc
from bifurc.spiking import Trials

from . import Stated

GROUPS, DRIVES, TRIALS = ("control", "schizophrenia"), (40, 30, 20), 20
BAND = (0, 55)  # Hz
TAU = r"$\tau_\mathrm{inh}$ (ms)"
METHODS = (
    ("full network, Euler", Trials(), "#D55E00"),
    ("full network, RK4", Trials(method="rk4", dt=0.05), "#0072B2"),
)
SEEDS = 10
PEAKS = {  # of Figure 2: for each drive and each frequency, in the two groups
    40: {40: ("265.4", "88.6"), 20: ("0.0", "12.8")},
    30: {30: ("154.0", "76.8")},
    20: {20: ("47.7", "69.4"), 40: ("43.9", "52.6")},
}


def figure_1() -> Figure:
    """The MEG signal, as the mean of 20 trials, of both groups at three drive frequencies."""
    return _grid("MEG", _groups_and_drives())


def figure_2() -> Figure:
    """The spectra of the signals of Figure 1."""
    return _grid("spectrum", _groups_and_drives())


def figure_3() -> Figure:
    """One trial of the control network at 40 Hz."""
    return _single_trial("control", 40)


def figure_4() -> Figure:
    """One trial of the schizophrenia network at 40 Hz."""
    return _single_trial("schizophrenia", 40)


def figure_5() -> Figure:
    """One trial of the control network at 20 Hz."""
    return _single_trial("control", 20)


def figure_6() -> Figure:
    """One trial of the schizophrenia network at 20 Hz."""
    return _single_trial("schizophrenia", 20)


def figure_7() -> Figure:
    """The mean MEG signal with no noise, and with 75 and 50 % of it."""
    return _grid("MEG", _weaker_noise())


def figure_8() -> Figure:
    """The spectra of the signals of Figure 7."""
    return _grid("spectrum", _weaker_noise())


def figure_A(full: bool = False) -> Figure:
    """The response over τ_inh and the drive's frequency f: its power at f and at f/2, and the firing per click."""
    columns, rows = (37, 31) if full else (19, 16)
    grid = {"tau_inh": (4, 40, columns), "f": (10, 70, rows)}
    found = bifurc.sweep(bifurc.load("theta_network"), grid, ["power:f", "total_power:f/2", "rate:I"], trials=TRIALS)
    panels = {
        "power of the mean MEG at f": found["power_f"],
        "power of single trials at f/2": found["total_power_f_over_2"],
        "spikes per click (I), up to 1.5": (found["rate_I"] / found["f"]).clip(max=1.5),
    }
    figure = Figure((8, 3.6), layout="constrained")
    for ax, (label, values) in zip(figure.subplots(1, 3, sharey=True), panels.items(), strict=True):
        mesh = ax.pcolormesh(found["tau_inh"], found["f"], values.T, vmin=0, rasterized=True)
        figure.colorbar(mesh, location="top", label=label)
        for letter, tau in (("C", 8), ("S", 28)):
            ax.text(tau, 40, letter, ha="center", va="center", bbox={"boxstyle": "circle,pad=0.15", "fc": "white"})
        ax.set(xlabel=TAU, ylabel="drive frequency f (Hz)")
        ax.label_outer()
    if not full:
        warning = f"Quick mode: {columns} × {rows} cells. bifurc reproduce --full gives twice the resolution."
        figure.suptitle(warning, fontsize="medium", color="#CC3311")
    return figure


def figure_B() -> Figure:
    """The locked responses to 40 Hz without noise: by continuation, and in the full network."""
    model = bifurc.load("theta_network").with_values({"noise": 0})
    ax, click = Figure((7, 4), layout="constrained").add_subplot(), 1000 / model.parameters["f"]
    three_in_four = bifurc.simulate(model.reduction(), 3000, start={"tau_inh": 16.4}, step=0.05)
    diagram = bifurc.diagram(model.with_values({"tau_inh": 16.4}), "tau_inh", start=three_in_four)
    for branch in diagram.branches:
        taus, turns = branch.parameters["tau_inh"], np.ptp(branch.orbits[0].states["theta_E"][[0, -1]]) / (2 * np.pi)
        ratio = turns * click / branch.period[0]
        ax.plot([taus.min(), taus.max()], [ratio] * 2, color="0.8", lw=8, solid_capstyle="butt")
    ax.lines[0].set_label("continuation")
    for label, trials, colour in METHODS:
        found = bifurc.sweep(model, {"tau_inh": (8, 28, 161)}, "rate:E", time=4000, transient=1000, trials=trials)
        ax.plot(found["tau_inh"], found["rate_E"] * click / 1000, ".", color=colour, markersize=3, label=label)
    for clicks, words, side in ((1, "1:1 ends", "right"), (2, "1:2 begins", "left")):
        for fold in (point for point in diagram.points_of("LPC") if round(point.period / click) == clicks):
            ax.axvline(tau := fold.parameters["tau_inh"], color="black", linewidth=0.6)
            ax.text(tau, 0.75, f" {words} at {tau:.3f} ", ha=side, va="center")
    ax.set(xlim=(8, 28), xlabel=TAU, ylabel="spikes of an E cell per click")
    ax.legend(frameon=False, loc="upper right", fontsize="small")
    return ax.figure


def numbers() -> Iterator[Stated]:
    """The peaks of Figure 2. The article's noise is one draw, so ours is the mean over seeds, with their scatter."""
    for drive, (column, group) in product(DRIVES, enumerate(GROUPS)):
        runs = [_run(group, drive, Trials(TRIALS, seed=seed)) for seed in range(SEEDS)]
        for at, printed in PEAKS[drive].items():
            powers = [run.power(at) for run in runs]
            what, within = f"Figure 2, {group}, {drive} Hz: power at {at} Hz", max(0.05, 3 * np.std(powers, ddof=1))
            yield Stated(what, printed[column], np.mean(powers), within, f"allowed: 3 SD of {SEEDS} seeds")


def _run(group: str, drive: float, trials: int | Trials = TRIALS, noise: float = 1) -> bifurc.Trajectory:
    """With the coupling of the article's code, and this share of its noise."""
    model = bifurc.load("theta_network").with_values("published").with_values(group)
    return bifurc.simulate(model.with_values({"f": drive, "noise": noise * model.parameters["noise"]}), trials=trials)


def _groups_and_drives() -> Iterator[tuple[str, bifurc.Trajectory]]:
    for drive, group in product(DRIVES, GROUPS):
        yield f"{group}, {drive} Hz", _run(group, drive)


def _weaker_noise() -> Iterator[tuple[str, bifurc.Trajectory]]:
    for share, (group, drive) in product((0, 0.75, 0.5), (("schizophrenia", 40), ("control", 20))):
        yield f"{group}, {drive} Hz, {100 * share:g} % noise", _run(group, drive, noise=share)


def _grid(view: str, runs: Iterator[tuple[str, bifurc.Trajectory]]) -> Figure:
    figure = Figure((7, 5.5), layout="constrained")
    for ax, (title, run) in zip(figure.subplots(3, 2, sharex=True, sharey=True).flat, runs, strict=True):
        _draw(run, ax, view).set_title(title, fontsize="medium")
        ax.label_outer()
    return figure


def _single_trial(group: str, drive: float) -> Figure:
    figure, run = Figure((7, 5.5), layout="constrained"), _run(group, drive, trials=1)
    for ax, view in zip(figure.subplots(3), ("spikes", "MEG", "spectrum"), strict=True):
        _draw(run, ax, view)
    figure.axes[0].set_title(f"{group}, {drive} Hz", fontsize="medium")
    figure.align_ylabels()
    return figure


def _draw(run: bifurc.Trajectory, ax: Axes, view: str) -> Axes:
    run.plot(ax, y=view)
    if view == "spectrum":
        ax.set_xlim(BAND)
    return ax
