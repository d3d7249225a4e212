"""Orbits from seeded states, which are spread over the state space to find attractors that nothing leads to."""

import numpy as np

from bifurc.problem.tolerances.scan import START_NOISE
from bifurc.search.equilibria import scattered
from bifurc.search.scan.histories import oscillating_launch
from bifurc.search.scan.outcome import Launch
from bifurc.search.scan.probe import Probe
from bifurc.search.scan.simulator import Simulator


def seeded_trials(simulator: Simulator, value: float, rounds: int, seed: int) -> list[Probe | None]:
    """An orbit for each round, or None where the state is of no use."""
    problem = simulator.problem
    parameters = problem.parameters(np.array([value]))
    rows = scattered(problem.field, parameters, problem.scale, 3 * rounds, seed, problem.origin)
    # The rows are of three sorts in turn, and neighbouring values begin with different ones.
    states = np.roll(np.where(simulator.nonnegative, np.abs(rows), rows), -seed, axis=0)[:rounds]
    launches = [Launch(x) for x in states]
    for turn in range(1, len(states), 2):
        launches[turn] = oscillating_launch(problem, value, states[turn], seed + turn // 2)
    return [trial(simulator, value, launch) for launch in launches] + [None] * (rounds - len(states))


def trial(simulator: Simulator, value: float, launch: Launch) -> Probe | None:
    """The orbit from beside a start. None if that is unphysical: no orbit gets there, and poles often lie in wait."""
    problem = simulator.problem
    if not problem.is_physical(problem.lift(launch.x, np.array([value]))):
        return None
    return Probe(simulator, value, simulator.disturbed(launch, START_NOISE))
