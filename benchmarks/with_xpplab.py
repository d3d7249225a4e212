"""xpplab's attempt at the Hodgkin–Huxley problems. It holds XPPAUT's AUTO, and interprets the equations."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from engine import ode_file
from problems import CURRENTS, DEGREE, INTERVALS, LAST_CURRENT, Attempt, Missing, Run, rest_state
from timing import timed

import bifurc

COMMON = {
    **{"ntst": INTERVALS, "ncol": DEGREE, "epsl": 1e-7, "epsu": 1e-7, "epss": 1e-5, "dsmin": 1e-7, "ds": 0.1},
    **{"nmax": 5000, "npr": 5000, "iid": 0, "parmin": -1, "normmax": 1e4},
}
REST = COMMON | {"dsmax": 4, "parmax": CURRENTS["I"][1]}
CYCLES = COMMON | {"dsmax": 1, "parmax": LAST_CURRENT}


def _loader(folder: Path) -> Callable[[], Any]:
    try:
        xpplab = import_module("xpplab")
    except ImportError:
        raise Missing("pip install xpplab") from None
    model = bifurc.load("hodgkin_huxley").with_values({"I": 0})
    path = folder / "axon.ode"
    path.write_text(ode_file(model.with_values(rest_state(model))))
    return lambda: xpplab.load(path)


def _rest(model: Any) -> Any:
    return model.auto.equilibria("I", **REST)


def _cycles(model: Any, rest: Any) -> Any:
    return model.auto.continue_from(rest.first("HB"), "periodic", **CYCLES)


def _run(seconds: float, *branches: Any) -> Run:
    special = [point for branch in branches for point in branch.special()]
    points = [("LPC" if point.periodic and point.type == "LP" else point.type, point.value) for point in special]
    reach = min(max(point.value for point in branch) for branch in branches)
    return Run(seconds, sum(map(len, branches)), points, reach=reach)


def axon_equilibria(folder: Path) -> Attempt:
    load = _loader(folder)

    def attempt() -> Run:
        model = load()
        return _run(*timed(lambda: _rest(model)))

    return attempt


def axon_cycles(folder: Path) -> Attempt:
    load = _loader(folder)

    def attempt() -> Run:
        model = load()
        rest = _rest(model)
        return _run(*timed(lambda: _cycles(model, rest)))

    return attempt


def axon_diagram(folder: Path) -> Attempt:
    load = _loader(folder)

    def work() -> tuple[Any, Any]:
        model = load()
        rest = _rest(model)
        return rest, _cycles(model, rest)

    def attempt() -> Run:
        seconds, branches = timed(work)
        return _run(seconds, *branches)

    return attempt
