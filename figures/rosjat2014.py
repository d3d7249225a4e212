"""Rosjat, Popovych and Daun-Gruhn 2014, Theor. Biol. Med. Model. 11:45: the thalamo-cortical loop."""

import logging
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import bifurc

ARROW = {"arrowstyle": "-|>", "color": "black", "linewidth": 0.9, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 7}
RINGS = {"linestyle": "", "marker": "o", "markersize": 4, "mfc": "white", "mec": "black", "mew": 0.6, "markevery": 0.05}


def figure_4() -> Figure:
    """The cortical mean field against K_T at K_C = 1.2, with the regions I to III."""
    diagram = bifurc.diagram(bifurc.load("thalamocortical2"), {"K_T": (0, 20)})
    ax = _axes()
    borders = [diagram.point(kind).parameters["K_T"] for kind in ("LPC", "HB")]
    ax.axvspan(*borders, color="#F7F3CF", zorder=0)
    for numeral, (left, right) in zip(("I", "II", "III"), pairwise([0, *borders, 20]), strict=True):
        ax.text((left + right) / 2, 1.1, numeral, ha="center", va="center")
    diagram.plot(ax, y="x_C")
    ax.set(xlim=(0, 20), ylim=(-1.1, 1.22))
    return ax.figure


def figure_6() -> Figure:
    """The Hopf and fold curves of two populations, with the paper's changes of coupling A and B."""
    ax = _both_engines("thalamocortical2", {"K_C": (0, 10), "K_T": (0, 10)})
    for name, tip, label in (("A", (1.1, 5), (0.85, 5)), ("B", (2, 4.5), (2, 4.15))):
        ax.annotate("", tip, xytext=(2, 5), arrowprops=ARROW)
        ax.text(*label, name, ha="center", va="center")
    return ax.figure


def figure_8() -> Figure:
    """The Hopf and fold curves of three populations, with the control (C) and patient (P) couplings."""
    ax = _both_engines("thalamocortical3", {"K_C2": (0, 10), "K_C1": (0, 10)})
    for name, place in (("C", (3.9, 2.2)), ("P", (3.2, 1.2))):  # C as the paper's text has it; its caption differs
        ax.plot(*place, "k*")
        ax.annotate(name, place, xytext=(-6, 0), textcoords="offset points", ha="right", va="center")
    return ax.figure


def _both_engines(name: str, ranges: dict[str, tuple[float, float]]) -> Axes:
    """The native plane, and as rings some of PyDSTool's steps along its Hopf and fold curves."""
    model, ax = bifurc.load(name), _axes()
    try:
        for branch in bifurc.plane(model, ranges, engine="pydstool").branches_of("HB", "LPC"):
            ax.plot(*branch.parameters.values(), **RINGS, zorder=3, label="PyDSTool")
    except bifurc.BifurcError as error:
        logging.getLogger("bifurc").warning("PyDSTool's points are left out. %s", error)
    return bifurc.plane(model, ranges).plot(ax)


def _axes() -> Axes:
    return Figure((7, 4), layout="constrained").add_subplot()
