"""First points for a map's branches: fixed points, the user's starts, the cycles within chaos, and locked ones."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from bifurc.arrays import Array
from bifurc.checks.diagnostics import Diagnostics
from bifurc.continuation.corrector import Damping, correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.one_parameter_kernels import SINGULARITY_TEST
from bifurc.continuation.unknowns import unit_vector
from bifurc.maps.branch import PeriodicBranch, cycle_near
from bifurc.maps.shooting import field_of, shooting_of
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.map_search import (
    CLOSE_RETURN,
    MAX_WINDOW_PERIOD,
    MIN_LOCKING,
    WINDING_STARTS,
    WINDOW_GUESSES,
)
from bifurc.problem.tolerances.search import START_NUDGES
from bifurc.results.warnings import WarningCode
from bifurc.search.equilibria import find_equilibria, scattered
from bifurc.search.maps.simulator import Outcome, Simulator
from bifurc.search.user_starts import Start, place_of

BRIEF = Damping(iterations=12, patience=6)
PATIENT = Damping(iterations=30, patience=20)


def regular_cycle(
    problem: ContinuationProblem, iterates: Array, value: float, damping: Damping = BRIEF
) -> CurvePoint | None:
    """The cycle near these iterates, if no multiplier is 1. Otherwise it need not lie on a curve."""
    point = cycle_near(problem, iterates, value, damping)
    if point is None or not np.isfinite(point.test_values.spectrum).all():
        return None
    if point.test_values.signs[SINGULARITY_TEST] or shooting_of(point).lies_on_kink(point.u):
        return point
    return None


def fixed_points(
    problem: ContinuationProblem, value: float, hints: Sequence[Array], seed: int, diagnostics: Diagnostics
) -> Iterator[CurvePoint]:
    """The fixed points at one value. One may come several times."""
    field = field_of(problem)
    place = np.array([value])
    parameters = problem.parameters(place)
    found = find_equilibria(field, parameters, problem.scale, [*hints, *problem.landmarks], seed, problem.origin)
    if found.degenerate:
        opening = "Fixed points that are not isolated, or lie on a jump of the map, are left out, at"
        diagnostics.warn(WarningCode.DEGENERATE, opening, problem, place)
    if found.crowded:
        diagnostics.warn(WarningCode.TOO_LARGE, "There are too many fixed points to follow all, at", problem, place)
    guesses = found.states
    if field.circles:  # where an angle makes whole turns, the displacement is not 0
        random = np.random.default_rng(seed)
        states = scattered(field, parameters, problem.scale, WINDING_STARTS, seed, problem.origin)
        guesses += list(np.where(field.turns > 0, field.turns * random.random(states.shape), states))
    for x in guesses:
        if point := regular_cycle(problem, field.wrapped(x)[None], value):
            yield point


def seed_from(problem: ContinuationProblem, start: Start) -> CurvePoint | None:
    """The fixed point near a user's state, or the cycle near the last return of a user's orbit."""
    field = field_of(problem)
    x = start.states[:, field.kept]
    if len(x) > 1:
        gaps = (np.abs(field.difference(x[:-1], x[-1])) / (problem.scale + np.ptp(x, axis=0))).max(axis=1)
        returns = np.flatnonzero(gaps <= 2 * gaps.min() + 1e-12)
        x = x[returns[-1] : -1]
    value = float(place_of(problem, start)[problem.active[0]])
    for nudge in START_NUDGES:
        if point := regular_cycle(problem, x, value + nudge * problem.box.width[0], PATIENT):
            return point
    return None


def cycles_within(problem: ContinuationProblem, orbit: Array, value: float) -> Iterator[CurvePoint]:
    """The short cycles near which a chaotic orbit passes, by rising period. Each is solved for from a close return."""
    field = field_of(problem)
    extents = np.ptp(orbit, axis=0) + CLOSE_RETURN * problem.scale

    def distances(first: Array, second: Array) -> Array:
        return np.asarray((np.abs(field.difference(first, second)) / extents).max(axis=-1))

    for period in range(2, min(MAX_WINDOW_PERIOD, len(orbit) - 1) + 1):
        gaps = distances(orbit[period:], orbit[:-period])
        times = np.argsort(gaps)[: np.count_nonzero(gaps < CLOSE_RETURN)]
        for _ in range(WINDOW_GUESSES):
            if not len(times):
                break
            iterates = orbit[times[0] : times[0] + period]
            point = regular_cycle(problem, iterates, value)
            if point is not None and shooting_of(point).period == period:
                yield point
            stretches = orbit[times[:, None] + np.arange(period)]
            for shift in range(period):  # the returns that follow the same cycle are done with
                is_other = distances(stretches, np.roll(iterates, shift, axis=0)).max(axis=1) > 2 * CLOSE_RETURN
                times = times[is_other]
                stretches = stretches[is_other]


def locked_cycles(
    problem: ContinuationProblem, simulator: Simulator, ends: Sequence[tuple[float, Outcome]], max_period: int
) -> Iterator[CurvePoint]:
    """The cycles whose rotation numbers p/q lie between those of the attractors at two neighbouring values.

    Their tongues may be too narrow to hit. So the parameter is solved for too, and an angle is held fixed instead.
    """
    field = field_of(problem)
    (first_value, first), (second_value, second) = ends
    for place in field.circles:
        start, end = (outcome.limit.rotation[field.kept[place]] for outcome in (first, second))
        for period in range(2, max_period + 1):
            for turns in range(math.ceil(period * min(start, end)), math.floor(period * max(start, end)) + 1):
                if math.gcd(turns, period) > 1 or period in (first.limit.period, second.limit.period):
                    continue
                value = first_value + (turns / period - start) / (end - start) * (second_value - first_value)
                orbit = simulator.orbit(first, problem.parameters(np.array([value])), period)
                if len(orbit) < period:
                    continue
                system = PeriodicBranch(problem, period)
                guess = np.append(orbit, value)
                point = correct(system, guess, unit_vector(len(guess), place), damping=BRIEF)
                if point is None or not point.inside or system.collapsed_period(point.u):
                    continue
                if np.abs(point.test_values.spectrum - 1).min() > MIN_LOCKING:
                    yield point
