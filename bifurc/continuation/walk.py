"""The continuation loop."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.arc import Arc
from bifurc.continuation.box import AT_EDGE, EDGE
from bifurc.continuation.corrector import correct
from bifurc.continuation.events import UNRESOLVED, edges, special_points
from bifurc.continuation.system import Node, length

FIRST_STEP = 1e-3
SMALLEST_STEP = 3.0  # times the corrector's tolerance; below this its own error is as long as the step
LARGEST_TURN = 0.3  # radians; more could be a jump to a neighbouring branch
AIM = 0.6  # the next step aims at this share of each limit
GROWTH = 2.0
PARAMETER_STEP = 0.025  # in widths of the range: a feature that nothing announces must be wider than this to be seen
OUTSIDE = 3.0  # steps outside the range may be this much longer
OVERSTEP = 1.05  # a step reaches just past the zero that a monitor is heading for, so that no second one hides in it
NUDGE = 1.31  # a step that lands on a zero is made this much longer


@dataclass(frozen=True)
class Step:
    """An accepted step, with the events on it in order. The last step has the reason why the curve ends."""

    arc: Arc | None
    events: list[Node]
    end: str | None = None


def walk(start: Node, step: float = FIRST_STEP) -> Iterator[Step]:
    """Follow a curve along the tangent of `start`. The caller bounds the number of steps."""
    node = start
    past: list[Arc] = []
    while True:
        taken = _advance(node, past, min(step, _longest(node)))
        if isinstance(taken, str):
            yield Step(None, [], "boundary" if node.system.box.depth(node.u) < AT_EDGE else taken)
            return
        arc, events, strain = taken
        final = [event.kind == "domain" or event.kind in arc.system.terminal for event in events]
        if any(final):
            yield Step(arc, events[: final.index(True) + 1], events[final.index(True)].kind)
            return
        end = "boundary" if _at_boundary(arc) else arc.system.ending(node, arc.after)
        yield Step(arc, events, end)
        if end:
            return
        step = min(arc.span * min(GROWTH, AIM / max(strain, 1e-9)), max(_to_next_zero(arc), arc.system.resolution))
        node = arc.system.adapt(arc.after)
        past = [*past[-1:], arc] if node.u is arc.after.u else []


def _at_boundary(arc: Arc) -> bool:
    """Whether the curve has left the outer box, or runs on along the very edge of the range."""
    box = arc.system.box
    on_edge = all(abs(box.depth(node.u)) < EDGE for node in (arc.before, arc.after))
    return box.outer.depth(arc.after.u) <= 0 or (on_edge and arc.span > FIRST_STEP)


def _longest(node: Node) -> float:
    box = node.system.box
    speed = length(node.tangent[-len(box) :] / box.width)
    return min(node.system.longest_step(node), PARAMETER_STEP * (1 if node.inside else OUTSIDE) / max(speed, 1e-9))


def _curving(past: list[Arc], step: float) -> Array | float:
    """What the last tangents add to a straight prediction (Adams and Bashforth). Positions are of no use here: the
    corrector leaves a cycle's phase as it finds it, so an error in that would grow from step to step."""
    if not past:
        return 0.0
    spans = [(arc.span + length(arc.after.weights * (arc.after.u - arc.before.u))) / 2 for arc in past]
    bends = [(arc.after.tangent - arc.before.tangent) / span for arc, span in zip(past, spans, strict=True)]
    change = (spans[-1] / 2 + step / 3) * 2 / sum(spans) * (len(past) > 1)
    return step * step / 2 * ((1 + change) * bends[-1] - change * bends[0])


def _advance(node: Node, past: list[Arc], step: float) -> tuple[Arc, list[Node], float] | str:
    """Take the longest step up to `step` that passes every check. Return why, if there is none."""
    system, nudged, reason = node.system, False, ""
    while step >= SMALLEST_STEP * system.tolerance:
        guess = node.u + step * node.tangent
        after = correct(system, guess + _curving(past, step), node.tangent)
        if after is None:
            step /= 2
            continue
        if not system.admits(node, after):
            step, reason = step / 2, "switch"
            continue
        drift = 2 * length(node.weights * (after.u - guess)) / step
        turn = length(node.weights * (after.tangent / length(node.weights * after.tangent) - node.tangent))
        strain = max(turn, drift - 2 * system.tolerance / step) / LARGEST_TURN
        if strain <= 1 and step > system.resolution:
            strain = max(strain, min(system.movement(node, after), step / system.resolution))
        if not strain <= 1:
            step *= max(0.2, AIM / strain) if np.isfinite(strain) else 0.2
            continue
        if not nudged and any(
            old and not new for old, new in zip(node.reading.signs, after.reading.signs, strict=False)
        ):
            step, nudged = step * NUDGE, True
            continue
        arc = Arc(node, after)
        events = special_points(arc)
        if step > system.resolution / 8 and any(event.kind == UNRESOLVED for event in events):
            step /= 3
            continue
        return arc, sorted(events + edges(arc), key=arc.position), strain
    return reason or system.obstacle(node)


def _to_next_zero(arc: Arc) -> float:
    before, after = arc.before.reading, arc.after.reading
    rows = zip(
        before.monitors.tolist(), after.monitors.tolist(), before.signs, after.signs, after.noise.tolist(), strict=False
    )
    shares = [new / (old - new) for old, new, was, now, noise in rows if was * now > 0 and abs(old) - abs(new) > noise]
    return OVERSTEP * arc.span * min(shares, default=np.inf)
