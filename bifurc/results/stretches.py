"""Cut a branch where its stability changes."""

from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from bifurc.results.values import Branch


@dataclass(frozen=True)
class Stretch:
    """Consecutive steps that are "stable", "unstable" or "unknown". Neighbouring stretches share a step."""

    stability: str
    steps: slice


def stretches(branch: "Branch") -> list[Stretch]:
    stable, known = np.asarray(branch.stable), np.asarray(branch.stability_known)
    if len(stable) > 1:  # a special point is not stable itself, but ends a stable stretch
        stable, known = stable[:-1] | stable[1:], known[:-1] & known[1:]
    found, first = [], 0
    for stability, run in groupby(np.where(stable, "stable", np.where(known, "unstable", "unknown")).tolist()):
        last = first + len(list(run))
        found.append(Stretch(stability, slice(first, last + 1)))
        first = last
    return found
