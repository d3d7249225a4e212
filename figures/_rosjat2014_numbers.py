"""The numbers that Rosjat, Popovych and Daun-Gruhn print, from ensembles of their size."""

from collections.abc import Iterator
from typing import Any

import bifurc

from . import Stated
from ._rosjat2014_maps import MEASURES, MILLISECOND

ABOUT = 0.2  # the share by which a time that the paper calls approximate may differ
ARROWS = (("start of the arrows", 2, 5, "0.37"), ("tip of A", 1.1, 5, "0.30"), ("tip of B", 2, 4.5, "0.30"))
GROUPS = {"control": {"θ": "0.37", "α": "0.26"}, "patient": {"θ": "0.30", "α": "0.19"}}
BANDS = {"θ": "Y_C1", "α": "Y_C2"}


def numbers() -> Iterator[Stated]:
    """The paper's SLI can be read in two ways, and both are given."""
    two, three = bifurc.load("thalamocortical2"), bifurc.load("thalamocortical3")
    hopf = bifurc.diagram(two, {"K_T": (0, 20)}).point("HB").parameters["K_T"]
    yield Stated("Hopf point: K_T K_C", "17", hopf * two.parameters["K_C"], 1e-8, "the paper's formula")
    yield from _both("Figure 5(b), settled", "0.6", _measured(two.with_values({"K_T": 16}), 3000, 2000), "Y_C")
    end = _measured(two)["desync_time_Y_C"] / MILLISECOND
    yield Stated("Figure 5(c): end of synchrony (ms)", "700", end, ABOUT * 700, "ours: the last |Y| > 0.5")
    for place, K_C, K_T, printed in ARROWS:
        found = _measured(two.with_values({"K_C": K_C, "K_T": K_T}))
        yield from _both(f"Figure 6, {place}", printed, found, "Y_C")
        yield Stated(f"Figure 6, {place}: frequency (Hz)", "6", found["frequency_Y_C"])
    for group, printed_for in GROUPS.items():
        found = _measured(three.with_values(group))
        for (band, name), (middle, half) in zip(BANDS.items(), (("6", 1), ("10.5", 1.5)), strict=True):
            yield from _both(f"Figure 8, {group}, {band}", printed_for[band], found, name)
            hertz = found[f"frequency_{name}"]
            yield Stated(
                f"Figure 8, {group}, {band}: frequency (Hz)", middle, hertz, half, "the paper gives this range"
            )
    found = _measured(three.with_values("patient"))
    for (band, name), hertz, end in zip(BANDS.items(), ("6", "9.4"), (400, 250), strict=True):
        yield Stated(f"Figure 9, {band}: frequency (Hz)", hertz, found[f"frequency_{name}"], note="ours: spectral peak")
        ours = found[f"desync_time_{name}"] / MILLISECOND
        yield Stated(
            f"Figure 9, {band}: end of synchrony (ms)", str(end), ours, ABOUT * end, "ours: the last |Y| > 0.5"
        )


def _measured(model: bifurc.Model, end: float = 1000, transient: float = 0) -> dict[str, float]:
    times = {"time": end * MILLISECOND, "transient": transient * MILLISECOND}
    found = bifurc.sweep(model, {"I": [0]}, MEASURES, ensemble=1000, checkpoint=False, **times)
    return {str(name): values.item() for name, values in found.items()}


def _both(what: str, printed: str, found: Any, name: str) -> Iterator[Stated]:
    yield Stated(f"{what}: max SLI", printed, found[f"peak_order_{name}"], note="order parameter")
    yield Stated(f"{what}: max SLI", printed, found[f"sli_{name}"], note="SLI as printed")
