"""The comparisons: who attempts each problem, what they must find, and bifurc's target."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import with_auto
import with_bifurc
from problems import Attempt, Points, axon_points, loop_points

Preparation = Callable[[Path], Attempt]


@dataclass(frozen=True)
class Comparison:
    """Attributes:
    peers: the first is the one that the target refers to.
    target: the most that bifurc may take, as a multiple of that peer's time.
    points: what every program must find.
    further: what bifurc must find too. A peer that misses one of these is still compared.
    curve: whether the thalamo-cortical fold curve is to be traced from edge to edge.
    """

    title: str
    own: Preparation
    peers: dict[str, Preparation]
    target: float
    points: Points = ()
    further: Points = ()
    curve: bool = False
    per_step: bool = False


ROWS = {
    "cycle": Comparison(
        "A step on the Hodgkin–Huxley cycle branch",
        with_bifurc.axon_cycles,
        {"AUTO": with_auto.axon_cycles},
        0.6,
        axon_points("LPC"),
        axon_points("PD"),
        per_step=True,
    ),
    "fold": Comparison(
        "A step on the thalamo-cortical curve of folds of cycles",
        with_bifurc.loop_folds,
        {"AUTO": with_auto.loop_folds},
        0.4,
        curve=True,
        per_step=True,
    ),
    "equilibrium": Comparison(
        "A step on the Hodgkin–Huxley equilibrium branch",
        with_bifurc.axon_equilibria,
        {"AUTO": with_auto.axon_equilibria},
        2,
        axon_points("HB"),
        per_step=True,
    ),
    "study": Comparison(
        "Thalamo-cortical equilibria, cycles and fold curve, from the equations, in a running Python",
        with_bifurc.loop_study,
        {
            "AUTO": partial(with_auto.loop_whole, folds=True, bare=False),
            "AUTO, bare": partial(with_auto.loop_whole, folds=True, bare=True),
        },
        0.25,
        loop_points(),
        curve=True,
    ),
    "command": Comparison(
        "bifurc diagram thalamocortical2 --vary K_T=0:20, as a whole process",
        with_bifurc.loop_command,
        {
            "AUTO": partial(with_auto.loop_whole, folds=False, bare=False),
            "AUTO, bare": partial(with_auto.loop_whole, folds=False, bare=True),
        },
        3,
        loop_points(),
    ),
}
