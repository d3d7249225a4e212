"""First points on branches of cycles: from a Hopf point, a period doubling, or a sampled orbit."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.corrector import Damping, correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.unknowns import PARAMETER, length, unit_vector
from bifurc.cycles.adaptation import adapted_mesh
from bifurc.cycles.branch import CycleBranch
from bifurc.cycles.collocation import parts_for
from bifurc.cycles.cycle import Cycle
from bifurc.cycles.mesh import Mesh, node_times
from bifurc.cycles.remeshing import remeshed_until
from bifurc.cycles.system import CycleSystem, cycle_of, cycle_system
from bifurc.cycles.unknowns import LOG_PERIOD
from bifurc.equilibria import spectrum
from bifurc.equilibria.normal_forms import Expansion
from bifurc.problem.kinds import Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances import cycles as tolerances
from bifurc.problem.tolerances.mesh import MIN_INTERVALS

logger = logging.getLogger(__name__)

PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31)
"""The multiplicities for which a cycle is tested. A composite one is taken out a prime at a time."""


# From a Hopf point


def from_hopf(
    problem: ContinuationProblem, u: Array, frequency: float, fixed_intervals: int | None = None
) -> Iterator[CurvePoint | None]:
    """A small cycle for each of the `hopf_modes` at the equilibrium u; None for a mode that leads to no cycle."""
    for mode in hopf_modes(problem, u, frequency):
        mesh, equilibrium, direction = small_cycle(problem, u, frequency, mode)
        system = CycleBranch(problem, mesh, 0, 2 * math.pi / frequency, fixed_intervals)
        yield beside(system, equilibrium, direction, tolerances.HOPF_START_AMPLITUDES)


def hopf_eigenspace(problem: ContinuationProblem, u: Array, frequency: float) -> Array:
    """The eigenvectors for iω at the equilibrium u = (x, ..., parameters), as rows, orthonormal in scaled states.

    They are the null vectors of the characteristic matrix at iω, so this holds with delays too.
    """
    n = problem.field.n
    z = problem.z(u[:n], u)
    multiplicity = max(1, spectrum.multiplicity(problem.field.spectrum(z), 1j * frequency, frequency))
    _, _, right_vectors = np.linalg.svd(Expansion(problem.field, z, problem.scale).characteristic(1j * frequency))
    return right_vectors[-multiplicity:].conj() * problem.scale


def hopf_modes(problem: ContinuationProblem, u: Array, frequency: float) -> list[Array]:
    """The eigenvector for iω at the equilibrium u; or mixtures, if iω is multiple."""
    n = problem.field.n
    modes = hopf_eigenspace(problem, u, frequency) / problem.scale
    if len(modes) == 1:
        return [modes[0] * problem.scale]
    # Project random vectors on the eigenspace. Every second one is real, since symmetric branches are often standing
    # waves, whose modes are real up to a common factor per kind of state.
    real, imaginary = np.random.default_rng(0).normal(size=(2, tolerances.MODE_MIXTURE_COUNT, n))
    imaginary[::2] = 0
    return list((real + 1j * imaginary) @ modes.conj().T @ modes * problem.scale)


def small_cycle(problem: ContinuationProblem, u: Array, frequency: float, mode: Array) -> tuple[Mesh, Array, Array]:
    """The first-order form x + ε Re(mode exp(iωt)) of the cycles that leave the Hopf point u.

    Returns:
        An even mesh, the equilibrium as a cycle of period 2π/ω on it, and the derivative of the unknowns in ε.
    """
    mesh = Mesh.on(np.linspace(0, 1, MIN_INTERVALS + 1))
    wave = np.outer(np.exp(2j * math.pi * node_times(mesh.times)), mode).real
    period_and_parameters = [math.log(2 * math.pi / frequency), *u[problem.box.entries]]
    equilibrium = np.concatenate([np.tile(u[: problem.field.n], len(wave)), period_and_parameters])
    direction = np.concatenate([wave.ravel(), np.zeros(len(period_and_parameters))])
    return mesh, equilibrium, direction


def beside(system: CycleSystem, u: Array, direction: Array, distances: tuple[float, ...]) -> CurvePoint | None:
    """The cycle a short way from the singular point u along `direction`, with its tangent pointing away from u.

    The `distances` are tried in turn, until a cycle is so near u that no special point can lie between them. If none
    is, the last that was found is taken.
    """
    direction = direction / length(system.weights(u) * direction)
    damping = Damping(iterations=tolerances.START_ITERATIONS)
    problem = system.problem
    found = None
    for distance in distances:
        point = correct(system, u + distance * direction, direction, damping=damping)
        if point is None or not length(point.weights * (point.u - u)) < tolerances.MAX_START_DISTANCE_RATIO * distance:
            logger.debug("No first cycle at the distance %g from the special point at %.10g", distance, u[PARAMETER])
            continue
        found = fitted(point) or found
        if found is None:
            continue
        shift = np.abs(problem.range_shares(found.u) - problem.range_shares(u)).max()
        if system.is_near_birth(found) and shift < tolerances.MAX_START_PARAMETER_SHIFT:
            break
        logger.debug(
            "The first cycle at the distance %g may be too large; it is %.3g of the range away", distance, shift
        )
    return found


# From a cycle that is run through several times


def doubled(point: CurvePoint) -> CurvePoint:
    """The cycle run through twice. This makes a branch point of a period doubling, as the multiplier -1 becomes +1."""
    system = cycle_system(point)
    cycle = cycle_of(point)
    unknowns = system.collocation.unknowns
    mesh = replace(system.mesh, times=cycle.times).twice()
    shifts = np.zeros(len(mesh.moving_points))

    second_round = (cycle.x + cycle.advance).ravel()
    u = np.concatenate([point.u[unknowns.states], second_round, shifts, point.u[unknowns.period_and_parameters]])
    u[LOG_PERIOD + 1 - len(system.box)] += math.log(2)  # it stands just before the parameters
    change = point.tangent[unknowns.states]
    tangent = np.concatenate([change, change, shifts, point.tangent[unknowns.period_and_parameters]])
    branch = CycleBranch(system.problem, mesh, 2 * system.forcing_periods, 2 * system.first_period)
    return CurvePoint(branch, u, tangent)


def shortened(point: CurvePoint, rounds: int) -> CurvePoint | None:
    """The cycle that this one runs through `rounds` times, or nearly does. The mean of the rounds is the guess."""
    cycle = cycle_of(point)
    times = node_times(cycle.times)
    start = times[0]
    times = np.append(times[times < start + tolerances.ROUND_END_SHARE / rounds], start + 1 / rounds)
    each_round = [cycle.at(times + count / rounds) - count * cycle.advance / rounds for count in range(rounds)]
    x = np.mean(each_round, axis=0)
    return from_samples(cycle.problem, times * cycle.period, x, point.u[PARAMETER], cycle.forcing_periods // rounds)


def without_dying_populations(point: CurvePoint) -> CurvePoint | None:
    """The cycle beside this one on which its `dying_populations` are extinct."""
    cycle = cycle_of(point)
    times = np.append(node_times(cycle.times), cycle.times[-1])
    x = cycle.plain.closed.copy()
    x[:, cycle.dying_populations] = 0
    return from_samples(cycle.problem.plain, times * cycle.period, x, point.u[PARAMETER], cycle.forcing_periods)


def _multiplicity(cycle: Cycle) -> int:
    """A prime number of times that the cycle repeats within its period; 1 if it does not."""
    near = tolerances.MIN_CYCLE_AMPLITUDE * (min(cycle.amplitude, 1) + tolerances.REPEAT_AMPLITUDE_FLOOR)
    for rounds in PRIMES:
        if cycle.allows_multiplicity(rounds) and cycle.shift_distance(rounds) <= near:
            return rounds
    return 1


# From a sampled orbit


def from_samples(
    problem: ContinuationProblem, t: Array, x: Array, parameter: float, forcing_periods: int, *, insist: bool = False
) -> CurvePoint | None:
    """The cycle near one sampled period, at a fixed parameter, on a mesh that fits it and with its least period.

    Args:
        problem: the model and its one free parameter.
        t: the times, from the start of the period to its end. With forcing they must be those of the forcing.
        x: the states at those times, as rows.
        parameter: the value of the free parameter.
        forcing_periods: how many periods of the forcing the samples span; 0 if the model is autonomous.
        insist: whether Newton's method goes on for longer while it converges slowly.

    Returns:
        The cycle, or None if Newton's method fails or ends at an equilibrium.
    """
    period = t[-1] - t[0]
    if not period > 0 or len(t) < 3:
        logger.debug("A seed of %d samples over a time of %g is no period", len(t), period)
        return None
    system, guess = _interpolated_samples(problem, t, x, parameter, forcing_periods)
    patience = tolerances.INSISTENT_SEED_PATIENCE if insist else tolerances.SEED_PATIENCE
    damping = Damping(iterations=tolerances.SEED_ITERATIONS, patience=patience)
    point = correct(system, guess, unit_vector(len(guess), PARAMETER), damping=damping)
    if point is None:
        logger.debug("The seed of period %.6g at p = %.10g leads to no cycle", period, parameter)
        return None
    return proper_cycle(point)


def proper_cycle(solution: CurvePoint) -> CurvePoint | None:
    """A solution of the collocation equations on a mesh that fits it, and with its least period.

    None if it is an equilibrium, or if no mesh fits.
    """
    parameter = solution.u[PARAMETER]
    amplitude = cycle_of(solution).distance_to_hopf_or_pd.get(Kind.HB, math.inf)
    if amplitude < tolerances.MIN_CYCLE_AMPLITUDE:
        logger.debug("The seed at p = %.10g leads to an equilibrium: the amplitude is %.3g", parameter, amplitude)
        return None
    point = fitted(solution, fixed=True)
    if point is None:
        return None
    rounds = _multiplicity(cycle_of(point))
    if rounds > 1:
        return shortened(point, rounds)
    return point


def _interpolated_samples(
    problem: ContinuationProblem, t: Array, x: Array, parameter: float, forcing_periods: int
) -> tuple[CycleBranch, Array]:
    """A branch on a first mesh for the samples, and the unknowns that interpolate them linearly."""
    equations, timing = parts_for(problem, forcing_periods)
    period = t[-1] - t[0]
    times = timing.anchored(t) / period
    rows = _mesh_rows(t, x / problem.scale, equations.meshes_by_curvature)
    mesh = Mesh.on(np.interp(rows, np.arange(len(t)), times))
    is_angle = problem.field.relative == 0
    winding = np.round((x[-1] - x[0]) / (2 * math.pi) * is_angle).astype(int)
    if winding.any():
        mesh = replace(mesh, winding=tuple(winding.tolist()))

    states = np.column_stack([np.interp(node_times(mesh.times), times, column) for column in x.T])
    u = np.concatenate([states.ravel(), [math.log(period), parameter]])
    system = CycleBranch(problem, mesh, forcing_periods, period)
    if problem.field.switches is not None:  # each crossing of a switching surface needs a mesh point from the start
        return system.on_mesh(u, adapted_mesh(system.cycle(u), len(mesh)))
    return system, u


def _mesh_rows(t: Array, x: Array, by_curvature: bool) -> Array:
    """The points of a first mesh for the scaled samples x at the times t, as fractional row numbers.

    An adaptive integrator's steps are already where they are needed. With delays they also follow the delay and its
    echoes, and with many states the stiffest mode. So `by_curvature` spreads the intervals by the root of |x''|.
    """
    if by_curvature:
        steps = np.diff(t) + tolerances.TINY
        slopes = np.diff(x, axis=0) / steps[:, None] / (np.ptp(x, axis=0) + tolerances.RATE_FLOOR)
        bend = 2 * np.abs(slopes - np.roll(slopes, 1, axis=0)).max(axis=1) / (steps + np.roll(steps, 1))
        per_step = tolerances.SEED_INTERVALS_PER_BEND * steps * np.sqrt(np.minimum(bend, np.roll(bend, -1)))
        per_step += MIN_INTERVALS / 2 / len(x)
    else:
        per_step = np.full(len(x) - 1, tolerances.SEED_INTERVALS_PER_STEP)
    total = np.append(0, np.cumsum(per_step))
    wanted = min(max(total[-1], 1.5 * MIN_INTERVALS), tolerances.MAX_SEED_INTERVALS)
    even_count = 2 * round(wanted / 2)
    return np.interp(np.linspace(0, total[-1], even_count + 1), total, np.arange(len(x)))


def fitted(point: CurvePoint, *, fixed: bool = False) -> CurvePoint | None:
    """The cycle on a mesh that meets the tolerance; with `fixed`, at the same parameter. None if none nears it."""
    attempts = tolerances.MAX_START_REMESHINGS
    moved = remeshed_until(_meets_tolerance, cycle_system(point), point, attempts, hold_parameter=fixed)
    if moved is not None and _meets_tolerance(cycle_system(moved), moved.u):
        return moved
    best = moved or point
    coarseness = cycle_system(best).collocation.mesh_error(best.u).worst_coarseness
    if coarseness < tolerances.URGENT_COARSENESS:
        return best
    logger.debug("No mesh fits the cycle at %.10g: an interval is %.3g times too long", best.u[PARAMETER], coarseness)
    return None


def _meets_tolerance(system: CycleSystem, u: Array) -> bool:
    """Whether no interval is too coarse. With a fixed number of intervals, one adapted mesh is as good as any."""
    if system.fixed_intervals:
        return True
    return bool(system.collocation.mesh_error(u).worst_coarseness < tolerances.REMESH_COARSENESS)
