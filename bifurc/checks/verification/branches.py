"""What a diagram's branches claim: where the solutions are, and whether they attract."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby

import numpy as np

from bifurc.arrays import Array
from bifurc.checks.verification.budget import Untestable
from bifurc.checks.verification.flows import Flow
from bifurc.checks.verification.offsets import sizes_of
from bifurc.checks.verification.reporting import Claim, beyond_reach, observed, place
from bifurc.checks.verification.resets import has_resets, reset_shape_check, reset_stability_check
from bifurc.checks.verification.retrace import retrace
from bifurc.checks.verification.stability import confirmed_fate
from bifurc.checks.verification.targets import Target, step_target
from bifurc.results.values import Branch, Diagram
from bifurc.results.verification import Check

PER_RANGE, MOST_SAMPLES = (
    6,
    4,
)  # a stretch is tested at about this many steps for each width of the range, at most these
AT_POINT = 1e-9  # of the range: a step this near to a special point is that point


def branch_claims(flow: Flow, diagram: Diagram) -> Iterator[Claim]:
    ((name, (low, high)),) = diagram.ranges.items()
    special = np.array([point.parameters[name] for point in diagram.points])
    blur = [flow.resolution.offset * sizes_of(point.parameters, diagram.ranges)[name] for point in diagram.points]
    for branch in diagram.branches:
        values = branch.parameters[name]
        for whole, words, steps in flagged_stretches(diagram, branch):
            clear = steps[(np.abs(values[steps, None] - special) > blur).all(axis=1)]
            if flow.noisy and not len(clear):
                yield beyond_reach(whole, "it is too near a special point for an ensemble of this size")
                continue
            for step in spread_steps(clear if len(clear) else steps, values / (high - low)):
                yield from _step_claims(flow, branch, step, words)
            if words is None:
                yield beyond_reach(whole, "the result makes no claim on its stability")


def flagged_stretches(diagram: Diagram, branch: Branch) -> Iterator[tuple[str, str | None, Array]]:
    """For each run of steps with equal flags: its claim in words, "stable", "unstable" or None, and the steps.

    Steps are grouped by their own flags, so that a single wrong flag is a stretch, and is tested.
    """
    ((name, (low, high)),) = diagram.ranges.items()
    values = branch.parameters[name]
    gaps = np.abs(values[:, None] - np.array([point.parameters[name] for point in diagram.points]))
    regular = np.flatnonzero(branch.stable | (gaps > AT_POINT * (high - low)).all(axis=1)).tolist()
    regular = [step for step in regular if not _at_an_end(branch, step)]
    for (stable, known), run in groupby(regular, lambda step: (branch.stable[step], branch.stability_known[step])):
        steps = np.array(list(run))
        words = "stable" if stable else "unstable" if known else "of unknown stability"
        whole = f"the {branch.kind} from {name} = {values[steps[0]]:.6g} to {values[steps[-1]]:.6g} is {words}"
        yield whole, words if known else None, steps


def _at_an_end(branch: Branch, step: int) -> bool:
    """A branch that ends on a special point may do so outside the list of points, and has no stability there."""
    ends = {0: branch.ends[0], len(branch) - 1: branch.ends[1]}
    return ends.get(step, "").isupper() or ends.get(step) == "grazing"


def spread_steps(steps: Array, values: Array) -> list[int]:
    way = np.r_[0, np.cumsum(np.abs(np.diff(values[steps])))]
    count = int(np.clip(round(PER_RANGE * way[-1]), 1, MOST_SAMPLES))
    return sorted({int(steps[np.argmin(np.abs(way - way[-1] * (k + 0.5) / count))]) for k in range(count)})


def _step_claims(flow: Flow, branch: Branch, step: int, words: str | None) -> Iterator[Claim]:
    where = place({name: values[step] for name, values in branch.parameters.items()})
    try:
        target = step_target(flow.subject, branch, step)
    except Untestable as reason:
        yield beyond_reach(f"the {branch.kind} at {where} is {words or 'as given'}", str(reason))
        return
    first = flow.subject.names[0]
    if branch.min is not None and branch.max is not None:
        low, high = (
            flow.subject.row({name: x[step] for name, x in table.items()}) for table in (branch.min, branch.max)
        )
        shape = f"has period {target.period:.6g}, and {first} from {low[0]:.4g} to {high[0]:.4g}"
        yield Claim(f"a cycle at {where} {shape}", partial(_shape, flow, target, low, high, bool(branch.stable[step])))
        subject = f"the cycle at {where} with period {target.period:.4g}"
    else:
        subject = f"the equilibrium at {where} with {first} = {round(target.x[0, 0], 12) + 0.0:.4g}"
    if words is not None and target.neutral:
        yield beyond_reach(f"{subject} is {words}", "it is so nearly neutral that no disturbance would show it")
    elif words is not None:
        yield Claim(f"{subject} is {words}", partial(stability_check, flow, target, words == "stable"))


def stability_check(flow: Flow, target: Target, stable: bool, claim: str) -> Check:
    """Any state that is no equilibrium is left, so being left shows nothing until the state is known to be one."""
    if has_resets(flow, target):
        return reset_stability_check(flow, target, stable, claim)
    subject, method = flow.subject, f"disturbance, by {flow.name}"
    if target.period is None:
        rest = subject.rest(target.parameters, target.x[0])
        miss = np.inf if rest is None else float(target.distances(subject, rest))
        if miss > flow.resolution.match:
            evidence = "there is no equilibrium there" + (f": the nearest is {miss:.2g} away" if miss < np.inf else "")
            return Check(claim, "the rates at the state", False, evidence)
        target = Target(target.parameters, target.t, np.array([rest]), None, target.spectrum)
    found = confirmed_fate(flow, target, stable)
    seen = [observed(flow, target.parameters, found.x if found.attracts else target.x, found.attracts)]
    return Check(claim, method, found.attracts == stable, str(found), tuple(seen))


def _shape(flow: Flow, target: Target, low: Array, high: Array, stable: bool, claim: str) -> Check:
    if has_resets(flow, target):
        return reset_shape_check(flow, target, low, high, claim)
    found = retrace(flow, target, low, high)
    method = f"one period{f' in {found.pieces} pieces' * (found.pieces > 1)}, by {flow.name}"
    evidence = f"its end and extremes are off by {found.miss:.1g}; the tolerance is {flow.resolution.match:.1g}"
    seen = [observed(flow, target.parameters, found.x, stable)]
    return Check(
        claim, method, found.agrees, evidence, tuple(seen) if not found.agrees and np.isfinite(found.miss) else ()
    )
