"""Seeds for cycles that coexist because a delay spans more or fewer of their periods (Yanchuk and Perlikowski 2009).

A cycle of period T cannot tell a delay τ from τ + T, so it is a solution at both. Only its stability differs. So ever
more stable cycles coexist as a delay grows. No bifurcation need lead to their branches, and their basins may be too
small for a simulation to meet.

If the parameter sets the delays, that gives exact solutions at other values of it. Otherwise it gives guesses: the same
wave form with a period T' such that τ/T' = τ/T ± 1. Its delayed states are the same as before, so only its speed is
wrong. The modes of a laser with feedback are related in this way.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.corrector import correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.traced import TracedBranch
from bifurc.continuation.unknowns import PARAMETER, length, unit_vector
from bifurc.cycles.branch import CycleBranch
from bifurc.cycles.mesh import Mesh
from bifurc.cycles.starts import proper_cycle
from bifurc.cycles.system import cycle_of
from bifurc.cycles.unknowns import LOG_PERIOD
from bifurc.delay.field import DelayField
from bifurc.problem.kinds import Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.delayed_cycles import MAX_WAVE_FORM_CHANGE, REAPPEARANCE_TRIALS, SPEED_TRIALS
from bifurc.search.branch_set import BranchSet
from bifurc.search.cycle_attractors import attracts


def reappearing_cycles(problem: ContinuationProblem, branch: TracedBranch, traced: BranchSet) -> list[CurvePoint]:
    """The stable cycles on no traced branch, among those that a few of this branch's cycles lead to."""
    field = problem.field
    if branch.kind != Kind.CYCLE or not isinstance(field, DelayField):
        return []
    regular = [point for point in branch.points if point.kind is None and point.inside]
    stable = [point for point in regular if point.test_values.unstable == 0]
    if rate := field.delay_rate(field.free[problem.active[0]]):
        # A longer delay seldom steadies a cycle, but a shorter one often does.
        found = [*_at_other_delays(problem, stable, 1 / rate), *_at_other_delays(problem, regular, -1 / rate)]
    elif field.forced:
        return []
    else:
        found = [
            cycle for point in _spread(stable or regular, SPEED_TRIALS) for cycle in _at_other_speeds(field, point)
        ]
    return [seed for seed in found if seed is not None and not traced.contains(seed) and attracts(seed)]


def _spread(points: list[CurvePoint], most: int) -> list[CurvePoint]:
    """So many of the points, evenly chosen."""
    count = min(len(points), most)
    return [points[int((index + 0.5) * len(points) / count)] for index in range(count)]


def _at_other_delays(
    problem: ContinuationProblem, points: list[CurvePoint], periods: float
) -> Iterator[CurvePoint | None]:
    """A few of the cycles, each with its parameter moved by so many of its periods, and still in the range."""
    box = problem.box
    values = {point: point.u[PARAMETER] + periods * cycle_of(point).period for point in points}
    for point in _spread(
        [point for point in points if box.low[0] <= values[point] <= box.high[0]], REAPPEARANCE_TRIALS
    ):
        u = point.u.copy()
        u[PARAMETER] = values[point]
        yield correct(point.system, u, unit_vector(len(u), PARAMETER))


def _at_other_speeds(field: DelayField, point: CurvePoint) -> Iterator[CurvePoint | None]:
    """The cycles of about this one's form that make one turn more or one fewer within the longest delay.

    Either the parameter or the period has to adjust, and each is tried.
    """
    cycle = cycle_of(point)
    delay = field.delays(cycle.problem.parameters(point.u)).max()
    for more in (1, -1):
        turns = delay / cycle.period + more
        if delay > 0 and turns != 0:
            system, u = _with_period(point, delay / turns)
            yield _solved(system, u, held=LOG_PERIOD) or _solved(system, u, held=PARAMETER)


def _with_period(point: CurvePoint, period: float) -> tuple[CycleBranch, Array]:
    """A branch and a guess on it, with this cycle's wave form. A negative period stands for the form run backwards."""
    cycle = cycle_of(point)
    mesh = cycle.mesh
    x = cycle.x
    if period < 0:
        mesh = replace(Mesh.on(1 - mesh.times[::-1]), winding=tuple(-turns for turns in mesh.winding))
        x = cycle.closed[:0:-1]
    u = np.concatenate([x.ravel(), [math.log(abs(period)), point.u[PARAMETER]]])
    return CycleBranch(cycle.problem, mesh, 0, abs(period)), u


def _solved(system: CycleBranch, guess: Array, held: int) -> CurvePoint | None:
    """The cycle with one unknown held as in the guess. Most guesses are hopeless, which the first update shows."""
    direction = unit_vector(len(guess), held)
    update = system.newton(guess, direction).update
    system.work_counter.spent += system.cost()
    u = guess + update
    change = length((system.weights(guess) * update)[:LOG_PERIOD])
    if not (change < MAX_WAVE_FORM_CHANGE * system.cycle(guess).amplitude and system.box.outer.depth(u) > 0):
        return None
    point = correct(system, u, direction)
    if point is None or not system.box.outer.depth(point.u) > 0:
        return None
    return proper_cycle(point)
