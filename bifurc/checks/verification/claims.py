"""For each kind of result: the model that it speaks of, and all that it claims."""

from typing import Any

import numpy as np

from bifurc.arrays import Array
from bifurc.checks.verification.branches import branch_claims
from bifurc.checks.verification.completeness import completeness_claims
from bifurc.checks.verification.curves import curve_claims
from bifurc.checks.verification.delays import delay_claims
from bifurc.checks.verification.flows import Flow
from bifurc.checks.verification.points import point_claims
from bifurc.checks.verification.regions import region_claims
from bifurc.checks.verification.reporting import Claim
from bifurc.checks.verification.subject import Subject
from bifurc.errors import InputError
from bifurc.model.network import Network
from bifurc.results.delays import CriticalDelays
from bifurc.results.values import Diagram, Plane

PROBES = (0.37, 0.71)  # shares of the ranges at which the equations are sampled: no special values
SAMPLES_PER_RANGE = 50  # of a branch's states, from which the scales are taken
FEWEST_SAMPLES = 10


def subject_of(result: Any) -> Subject:
    if not isinstance(result, Diagram | CriticalDelays):
        raise InputError(f"Only a diagram, a plane or critical delays can be verified, not {result!r}.")
    model = result.model
    if isinstance(result, Diagram):
        rows = _typical_states(result)
    else:
        rows = [np.column_stack([each.state[name] for name in model.states]) for each in result.equilibria]
    seen = np.concatenate([*rows, [[model.initial.get(name, 0.0) for name in model.states]]])
    places = [{name: low + share * (high - low) for name, (low, high) in result.ranges.items()} for share in PROBES]
    unit = [name for each in model.populations for name in each.states] if isinstance(model, Network) else []
    return Subject(model, places, seen[np.isfinite(seen).all(axis=1)], unit)


def _typical_states(diagram: Diagram) -> list[Array]:
    """For each branch, its physical states at even steps of the parameters, as rows.

    A branch takes most of its own steps where it runs off to infinity, and those would set the scales.
    """
    any_physical = any(branch.physical.any() for branch in diagram.branches)
    rows = []
    for branch in diagram.branches:
        kept = np.flatnonzero(branch.physical | (not any_physical))
        if not len(kept):
            continue
        shares = [np.diff(branch.parameters[name][kept]) / (high - low) for name, (low, high) in diagram.ranges.items()]
        way = np.r_[0, np.cumsum(np.linalg.norm(shares, axis=0))]
        count = max(FEWEST_SAMPLES, round(SAMPLES_PER_RANGE * way[-1]))
        steps = kept[np.searchsorted(way, (np.arange(count) + 0.5) / count * way[-1])]
        for table in filter(None, (branch.states, branch.min, branch.max)):
            rows.append(np.column_stack([table[name][steps] for name in diagram.model.states]))
    return rows


def claims_of(flow: Flow, result: Any) -> list[Claim]:
    """The special points come first, so that they never wait for time."""
    if isinstance(result, CriticalDelays):
        return list(delay_claims(flow, result))
    if isinstance(result, Plane):
        return [*curve_claims(flow, result), *region_claims(flow, result)]
    return [*point_claims(flow, result), *branch_claims(flow, result), *completeness_claims(flow, result)]
