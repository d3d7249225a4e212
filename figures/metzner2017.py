"""Metzner's replication, for ReScience, of Vierling-Claassen et al. 2008. A and B go further than the article."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import bifurc

GROUPS, DRIVES, TRIALS = ("control", "schizophrenia"), (40, 30, 20), 20
BAND = (0, 55)  # Hz
BLUE, RED = "#0072B2", "#D55E00"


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


def figure_A() -> Figure:
    """The response over τ_inh and the drive's frequency f: its power at f and at f/2, and the firing per click."""
    grid = {"tau_inh": (4, 40, 37), "f": (10, 70, 31)}
    found = bifurc.sweep(bifurc.load("theta_network"), grid, ["power:f", "total_power:f/2", "rate:I"], trials=TRIALS)
    panels = {
        "power of the mean MEG at f": found["power_f"],
        "power of single trials at f/2": found["total_power_f_over_2"],
        "spikes of an I cell per click": found["rate_I"] / found["f"],
    }
    figure = Figure((8, 3.6), layout="constrained")
    for ax, (label, values) in zip(figure.subplots(1, 3, sharey=True), panels.items(), strict=True):
        mesh = ax.pcolormesh(found["tau_inh"], found["f"], values.T, vmin=0, rasterized=True)
        figure.colorbar(mesh, location="top", label=label)
        for letter, tau in (("C", 8), ("S", 28)):
            ax.text(tau, 40, letter, ha="center", va="center", bbox={"boxstyle": "circle,pad=0.15", "fc": "white"})
        ax.set(xlabel=r"$\tau_\mathrm{inh}$ (ms)", ylabel="drive frequency f (Hz)")
        ax.label_outer()
    return figure


def figure_B() -> Figure:
    """The locked responses to 40 Hz without noise: by continuation, and in the full network."""
    model = bifurc.load("theta_network").with_values({"noise": 0})
    ratios, periods = Figure((7, 5.5), layout="constrained").subplots(2, sharex=True)
    diagram = bifurc.diagram(model, "tau_inh")
    taus = np.linspace(*model.ranges["tau_inh"], 161)
    for method, dt, colour, label in (("euler", None, RED, "Euler, as published"), ("rk4", 0.05, BLUE, "RK4")):
        trials = bifurc.Trials(method=method, dt=dt)
        runs = (bifurc.simulate(model, 3000, start={"tau_inh": tau}, step=100, trials=trials) for tau in taus)
        counts = [np.sum(run.spikes["E"].t > 600) / run.spikes["E"].size for run in runs]
        beats = 2.4 * model.parameters["f"]
        ratios.plot(taus, np.divide(counts, beats), ".", color=colour, markersize=3, label=f"full network, {label}")
    for branch in diagram.branches:
        turns = np.ptp(branch.orbits[0].states["theta_E"][[0, -1]]) / (2 * np.pi)
        ratio = turns / (branch.period[0] * model.parameters["f"] / 1000)
        line = ratios.plot(branch.parameters["tau_inh"], np.full(len(branch), ratio), color="0.8", lw=6, zorder=1)[0]
        line.set_solid_capstyle("butt")
    line.set_label("continuation")
    for period, words, side in ((25, "1:1 ends", "right"), (50, "1:2 begins", "left")):
        for fold in (point for point in diagram.points_of("LPC") if round(point.period) == period):
            tau = fold.parameters["tau_inh"]
            ratios.axvline(tau, color="black", linewidth=0.6, gid="fold")
            ratios.text(tau, 0.6, f" {words} at {tau:.3f} ", ha=side)
    ratios.set(ylabel="spikes of an E cell per click")
    ratios.legend(frameon=False, fontsize="small")
    diagram.plot(periods, y="s_I", labels=False)
    return ratios.figure


def _run(group: str, drive: float, trials: int = TRIALS, noise: float = 1) -> bifurc.Trajectory:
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
