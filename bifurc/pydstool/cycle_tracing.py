"""Follow a branch of LC-C from end to end, choosing its steps and its mesh."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.linalg import expm

from bifurc.arrays import Array
from bifurc.pydstool.auto import isolated
from bifurc.pydstool.collocation import DEGREE, Cycle, evaluate, near_path, nodes_of, overlap, sampled
from bifurc.pydstool.cycle_events import crowded, with_special_points
from bifurc.pydstool.lcc import CycleCurve, along
from bifurc.pydstool.lyapunov import critical_vectors
from bifurc.pydstool.system import System
from bifurc.pydstool.tracing import AT_THE_EDGE, LONGEST_ADVANCE

LEG = 8
LONGEST_STEP = 0.06
SHORTEST_STEP = 1e-7
CAREFUL_STEP = 1e-4  # below this a turn no longer shortens a step, as the last direction may be at fault
SHARPEST_TURN = 0.25  # radians per step
LARGEST_STRETCH = 0.15  # of the logarithm of the period, per step
SMALLEST_CYCLE = 2e-3  # the scaled amplitude at which a branch leaves a Hopf point, and reaches one
DEFECT = 1e-4  # per interval. Gauss collocation makes parameters and periods far more accurate than that.
INTERVALS = 40
MOST_INTERVALS = 640
SETTLED = 1e-5  # of the range: if the period doubles while the parameter moves less, it grows without bound
SAME_SHAPE = 0.01  # the scaled change in its extremes meanwhile
MOST_STEPS = 1500


@dataclass(frozen=True, eq=False)
class CycleTrack:
    """The steps of a branch or curve of cycles, with its special points among them, and why it ends."""

    kind: str
    steps: list[Cycle]
    ends: tuple[str, str]

    @property
    def points(self) -> list[Cycle]:
        return [step for step in self.steps if step.kind]

    def passes(self, cycle: Cycle) -> bool:
        return near_path(np.array([step.signature(cycle.scale) for step in self.steps]), cycle.signature(cycle.scale))


def born_at_hopf(system: System, z: Array, frequency: float) -> Cycle:
    """The small cycle x + ε Re(q exp(iωt)), aimed at growing."""
    t, q = nodes_of(np.linspace(0, 1, INTERVALS + 1)), critical_vectors(system.jacobian(z), frequency)[1]
    q /= np.max(np.abs(q) / system.scale(z)[: system.n])
    rest = sampled(system, t, np.tile(z[: system.n], (len(t), 1)), system.parameters(z), 2 * np.pi / frequency)
    return _nudged(rest, (np.exp(2j * np.pi * t)[:, None] * q).real)


def born_on_cycle(system: System, point: Cycle) -> list[Cycle]:
    """The cycles next to a period doubling or a branch point, along the critical Floquet mode."""
    middles = evaluate(point.t, point.z, (point.t[1:] + point.t[:-1]) / 2)
    n, scale, multiplier = point.n, point.scale[: point.n], -1 if point.kind == "PD" else 1
    flows = [np.eye(n)]
    for flow in expm(
        point.period * np.diff(point.t)[:, None, None] * system.jacobian(middles) * scale / scale[:, None]
    ):
        flows.append(flow @ flows[-1])
    velocity = system.jet(point.z[0])[:, 0] / scale
    conditions = [
        np.nan_to_num(flows[-1]) - multiplier * np.eye(n),
        *[velocity / np.linalg.norm(velocity)] * (multiplier > 0),
    ]
    mode = np.array(flows) @ np.linalg.svd(np.vstack(conditions))[2][-1]
    mode -= point.t[:, None] * (mode[-1] - multiplier * mode[0])
    t = nodes_of(point.t[:: 2 * DEGREE])  # the point was located on a mesh twice as fine as it needs
    x, mode = evaluate(point.t, point.z[:, :n], t), evaluate(point.t, scale * mode / np.abs(mode).max(), t)
    if multiplier > 0:
        return [_nudged(sampled(system, t, x, point.p, point.period), 5 * side * mode) for side in (1, -1)]
    twice = sampled(system, np.append(t, 1 + t[1:]) / 2, np.vstack([x, x[1:]]), point.p, 2 * point.period)
    return [_nudged(twice, np.vstack([mode, -mode[1:]]))]


def _nudged(cycle: Cycle, mode: Array) -> Cycle:
    change = np.zeros_like(cycle.z)
    change[:, : cycle.n] = mode
    return cycle.shifted(SMALLEST_CYCLE * change).aimed(change)


def trace_cycles(curve: CycleCurve, start: Cycle, moving: int, origin: str | None) -> CycleTrack:
    """Follow the branch away from the point of the kind `origin`, or both ways if there is none."""
    steps, last = _follow(curve, start, moving)
    first = origin or last
    if not origin and last != "closed":
        behind, first = _follow(curve, start.aimed(-start.direction), moving)
        steps = behind[:0:-1] + steps
    return CycleTrack("cycle", with_special_points(curve, steps, moving), (first, last))


def _follow(curve: CycleCurve, start: Cycle, moving: int) -> tuple[list[Cycle], str]:
    system, steps, last, length = curve.system, [start], start, SMALLEST_CYCLE
    for _ in range(MOST_STEPS):
        system.beat()
        advance = abs(last.direction[0, last.n + moving]) / system.width[moving]
        length = min(length, LONGEST_STEP, LONGEST_ADVANCE / max(advance, SHORTEST_STEP), 0.7 * last.amplitude / LEG)
        taken = 0
        for cycle in isolated(partial(curve.leg, last, moving, length, LEG)) or []:
            if last is not start and _too_long(last, cycle, length):  # the first direction is a guess
                break
            taken += 1
            if end := _append(curve, steps, cycle, moving):
                return steps, end
            last = cycle
        length *= 2 if taken == LEG else 0.6 if taken else 0.3
        if last.defect(system) > DEFECT * (1 if taken > 2 else 10):  # at first, AUTO has not adapted the mesh
            finer = isolated(partial(curve.correct, last.refined(), moving))
            if finer is None or finer.intervals > MOST_INTERVALS:
                return steps, _stall(system, steps)
            last = finer
        if length < SHORTEST_STEP:
            return steps, _stall(system, steps)
        if len(steps) > MOST_STEPS:
            break
    return steps, "budget"


def _too_long(a: Cycle, b: Cycle, length: float) -> bool:
    if length > CAREFUL_STEP / 10 and crowded(a, b):
        return True
    turn = b.norm(b.direction - evaluate(a.t, a.direction, b.t))
    return abs(np.log(b.period / a.period)) > LARGEST_STRETCH or turn > (SHARPEST_TURN if length > CAREFUL_STEP else 1)


def _stall(system: System, steps: list[Cycle]) -> str:
    margins = system.margins(steps[-1].z)
    if margins[nearest := min(margins, key=margins.__getitem__)] < AT_THE_EDGE:
        return nearest
    periods = [step.period for step in steps]
    return "period" if periods[-1] == max(periods) > 3 * min(periods) else "stalled"


def _append(curve: CycleCurve, steps: list[Cycle], cycle: Cycle, moving: int) -> str | None:
    """Add a step. If the branch ends on the way, stop there and return the reason."""
    system, last, start = curve.system, steps[-1], steps[0]
    margins = system.margins(cycle.z)
    if margins["boundary"] < 0:
        edge = at_boundary(system, last, cycle)
        if final := isolated(partial(curve.correct, along(edge, moving), moving)):
            final.z[:, final.n : -1] = edge.p
            steps.append(final)
    if margins[nearest := min(margins, key=margins.__getitem__)] < 0:
        return nearest
    stride = cycle.norm(cycle.minus(last))
    split, before = overlap(cycle, 2), evaluate(last.t, overlap(last, 2), cycle.t)
    if cycle.mean(split * before).sum() < 0 and np.sqrt(cycle.mean(split**2).sum()) < 2.5 * stride:
        return "PD"  # it has passed through a cycle of half its period
    signatures = np.array([step.signature(cycle.scale) for step in (last, cycle, start)])
    away = len(steps) > 2 * LEG and not near_path(signatures[:2], steps[LEG].signature(cycle.scale))
    if away and near_path(signatures[:2], signatures[2]) and _overtakes(*signatures):
        steps.append(_in_phase(start, cycle))
        return "closed"
    steps.append(cycle)
    if cycle.amplitude < min(SMALLEST_CYCLE, last.amplitude):
        return "HB"
    return "period" if _lingers(system, steps, moving) else None


def _lingers(system: System, steps: list[Cycle], moving: int) -> bool:
    """Whether the period grows without bound. It grows at a fixed parameter on a canard too, but nothing slows down."""
    cycle = steps[-1]
    halved = next((step for step in reversed(steps) if step.period < cycle.period / 2), None)
    if not halved or abs(cycle.p - halved.p)[moving] > SETTLED * system.width[moving]:
        return False
    now, before = (np.abs(system.jet(step.z)[..., 0] / cycle.scale[: cycle.n]).max(axis=1) for step in (cycle, halved))
    unchanged = np.abs(np.ptp(cycle.z, axis=0) - np.ptp(halved.z, axis=0))[:-1] < SAME_SHAPE * cycle.scale
    return bool(unchanged.all() and now.min() < max(before.min() / 3, DEFECT**2 * now.max()))


def _in_phase(cycle: Cycle, model: Cycle) -> Cycle:
    """The cycle with the mesh and phase of its neighbour, as the phase drifts on the way round a closed branch."""
    turned = [evaluate(cycle.t, cycle.z, (model.t + shift) % 1) for shift in cycle.t]
    z = min(turned, key=lambda z: model.norm(z - model.z))
    return replace(cycle, t=model.t, z=z, direction=model.direction)


def _overtakes(a: Array, b: Array, start: Array) -> bool:
    return bool((start - a) @ (b - a) > 0 >= (start - b) @ (b - a))


def at_boundary(system: System, inside: Cycle, outside: Cycle) -> Cycle:
    """The point of the chord between two cycles at which it leaves the parameter ranges."""
    excess = outside.p - np.clip(outside.p, system.low, system.high)
    share = np.max(excess[excess != 0] / (outside.p - inside.p)[excess != 0])
    edge = outside.shifted(-share * outside.minus(inside))
    p = np.clip(edge.p, system.low, system.high)
    return replace(edge, z=np.hstack([edge.z[:, : edge.n], np.tile([*p, edge.z[0, -1]], (len(edge.t), 1))]))
