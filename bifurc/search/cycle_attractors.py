"""Find stable cycles by rough simulation: the first stage of `find_cycles`.

An orbit is followed until it has a loop, which is then the guess for Newton's method on the collocation
equations. Only stable cycles are kept. A chaotic orbit passes near countless unstable ones too, but
which of them it met would be an accident.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.corrector import correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.unknowns import PARAMETER, unit_vector
from bifurc.cycles.starts import from_samples
from bifurc.cycles.system import cycle_of
from bifurc.integrate.rough_orbits import forcing_period
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.cycle_search import (
    ATTRACTING_MULTIPLIER,
    FEWEST_PIECES_OF_DRIFT,
    MOST_FAILED_LOOPS,
    MOST_LOOPS_PER_START,
    MULTIPLIER_AGREEMENT,
    PRESENT_POPULATION,
    REPEATED_LOOP,
    SAME_LOOP,
    SCARCE_POPULATION,
    UNRESOLVED_POPULATION,
)
from bifurc.search.cycle_identity import Outline, same_cycle
from bifurc.search.loops import Loop, find_loops, slow_states
from bifurc.search.trial_orbits import moving_pieces

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class FoundCycles:
    """What a search for cycles found at one parameter value.

    Attributes:
        value: that of the problem's active parameter.
        cycles: solutions of the collocation equations. One cycle may be there twice.
        unsolved: loops that an orbit kept repeating, but from which no cycle could be computed.
    """

    value: float
    cycles: list[CurvePoint]
    unsolved: list[Loop]


class _Guess(NamedTuple):
    """A loop, and whether it closes only if its slow states are ignored."""

    loop: Loop
    drifting: bool


def attracting_cycles(problem: ContinuationProblem, value: float, starts: Sequence[Array]) -> FoundCycles:
    """The stable cycles that the orbits from `starts` approach: at most one for each."""
    parameters = problem.parameters(np.array([value]))
    angles = problem.field.relative == 0
    found = FoundCycles(value, [], [])
    known: list[Outline] = []
    failures = 0
    for start in starts:
        failed: list[Outline] = []
        for loop, drifting in islice(_guesses(problem, parameters, start), MOST_LOOPS_PER_START):
            outline = Outline.of_loop(loop, angles)
            if any(same_cycle(outline, other, SAME_LOOP) for other in known):
                log.debug("At %g, the loop of period %g is one that was met before", value, loop.period)
                break
            # A loop that stays the same from round to round is no slow spiral, and is worth more effort.
            repeated = sum(same_cycle(outline, other, REPEATED_LOOP) for other in failed) > 1
            point = solved_loop(problem, value, loop, insist=repeated or drifting)
            if point is not None and attracts(point):
                known.append(outline)
                found.cycles.append(point)
                break
            if point is None and repeated:
                known.append(outline)
                found.unsolved.append(loop)
                break
            failed.append(outline)
            failures += 1
            if failures > MOST_FAILED_LOOPS:
                log.debug("At %g, the search stops after %d loops that gave no stable cycle", value, failures)
                return found
    return found


def _guesses(problem: ContinuationProblem, parameters: Array, start: Array) -> Iterator[_Guess]:
    """Yield the loops at the end of each piece of the orbit from `start`, and count the work."""
    field = problem.field
    period = forcing_period(field, parameters)
    pieces = 0
    for t, x in moving_pieces(problem, parameters, start):
        pieces += 1
        problem.work_counter.spent += _simulation_cost(len(t), field.n, len(field.jet.nonzero_places))
        # A delay equation's pieces have each state twice: now, and in the past.
        scale = np.resize(problem.scale, x.shape[1])
        angles = np.resize(field.relative == 0, x.shape[1])
        loops = find_loops(t, x, scale, angles, period)
        for loop in loops:
            yield _Guess(_present_states(loop, field.n), drifting=False)
    if pieces < FEWEST_PIECES_OF_DRIFT or loops:
        return
    # A slow state may still be drifting when the orbit ends. Newton's method takes it the rest of the way.
    slow = slow_states(t, x, scale) & ~angles
    if slow.any():
        for loop in find_loops(t, x, np.where(slow, np.inf, scale), angles, period)[:1]:
            yield _Guess(_present_states(loop, field.n), drifting=True)


def _present_states(loop: Loop, n: int) -> Loop:
    return Loop(loop.t, loop.x[:, :n], loop.forcing_periods)


def _simulation_cost(steps: int, n: int, entries: int) -> float:
    """The work that is charged for a piece of an orbit in n states.

    A stiff step factorises a matrix. That costs less if the model's derivatives have few `entries` that are not zero.
    """
    return 0.2 + steps * (0.0005 + min((n / 170) ** 2 + (n / 130) ** 3, entries / 8000))


def solved_loop(problem: ContinuationProblem, value: float, loop: Loop, insist: bool) -> CurvePoint | None:
    """The cycle near the loop. With `insist`, Newton's method is given up later."""
    problem = problem.in_logarithms(_scarce_populations(problem, loop))
    x = loop.x.copy()
    x[:, problem.logarithms] = np.log(x[:, problem.logarithms])
    point = from_samples(problem, loop.t, x, value, loop.forcing_periods, insist=insist)
    if point is None:
        log.debug("At %g, Newton's method reached no cycle from the loop of period %g", value, loop.period)
        return None
    if _is_lost_to_rounding(point):
        log.debug("At %g, a population on the cycle of period %g falls below rounding", value, loop.period)
        return None
    return point


def _scarce_populations(problem: ContinuationProblem, loop: Loop) -> tuple[int, ...]:
    """The populations that fall so far on a loop, and recover, that only their logarithms can be solved for."""
    low = loop.x.min(axis=0) / problem.scale
    high = loop.x.max(axis=0) / problem.scale
    scarce = (low > 0) & (low < SCARCE_POPULATION * high) & (high > PRESENT_POPULATION)
    return tuple(state for state in problem.field.populations if scarce[state])


def _is_lost_to_rounding(point: CurvePoint) -> bool:
    """Whether a population falls so far that the cycle's digits no longer say how far, and so when it returns."""
    cycle = cycle_of(point)
    for index in set(cycle.problem.field.populations) - set(cycle.problem.logarithms):
        population = cycle.x[:, index] / cycle.sizes[index]
        if abs(population.min()) < UNRESOLVED_POPULATION and population.max() > PRESENT_POPULATION:
            return True
    return False


def attracts(point: CurvePoint) -> bool:
    """Whether all nontrivial Floquet multipliers are inside the unit circle, by more than the mesh's error.

    A leading multiplier near the circle is computed again on a finer mesh. If the cycle is one of a
    centre's family, its distance from the circle is all error, and changes with the mesh.
    """
    modulus = abs(point.test_values.spectrum[0])
    if point.test_values.unstable != 0:
        log.debug("The cycle is unstable: its leading multiplier has the modulus %g", modulus)
        return False
    if modulus < ATTRACTING_MULTIPLIER:
        return True
    guess = point.system.refined(point)
    if guess is None:
        log.debug("The multiplier of modulus %.9g cannot be confirmed: there is no finer mesh", modulus)
        return False
    fine = correct(guess.system, guess.u, unit_vector(len(guess.u), PARAMETER))
    if fine is None:
        log.debug("The multiplier of modulus %.9g cannot be confirmed: no cycle on a finer mesh", modulus)
        return False
    fine_modulus = abs(fine.test_values.spectrum[0])
    if abs(fine_modulus - modulus) < MULTIPLIER_AGREEMENT * (1 - modulus):
        return True
    log.debug("The cycle may be a centre's: its multiplier is %.9g, and %.9g on a finer mesh", modulus, fine_modulus)
    return False
