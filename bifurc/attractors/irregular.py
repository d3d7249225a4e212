"""The chaotic attractors and tori that a portrait's orbits lead to."""

from collections.abc import Sequence

import numpy as np

from bifurc.arrays import Array
from bifurc.attractors.entries import described
from bifurc.attractors.flow import Flow
from bifurc.attractors.returns import Recorder
from bifurc.attractors.settling import Limit, Settler
from bifurc.model.model import Model
from bifurc.problem.tolerances.attractors import MAX_CLOUD_POINTS
from bifurc.problem.tolerances.scan import START_NOISE
from bifurc.results.attractors import Attractor
from bifurc.results.values import Orbit
from bifurc.search.scan.outcome import Fate, Launch
from bifurc.workers.threads import Cancellation


def irregular_attractors(model: Model, starts: Sequence[Array]) -> list[tuple[Attractor, Orbit]]:
    """Each distinct one that is reached from these values of all the states, with an orbit on it."""
    flow = Flow(model, {}, keeps_totals=True)
    settler = Settler(Recorder.default(flow), MAX_CLOUD_POINTS, Cancellation())
    found: list[Limit] = []
    for number, start in enumerate(starts):
        limit = settler.limit(flow.disturbed(Launch(np.asarray(start)), START_NOISE, number), 0.0, found)
        if limit.fate in (Fate.CHAOS, Fate.TORUS) and not any(each.is_like(flow, limit) for each in found):
            found.append(limit)
    if found and flow.preserves_volume(0.0):
        return []
    return [described(flow, limit) for limit in found]
