"""The Lyapunov spectrum of the attractor that a model's initial state leads to."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bifurc.api.long_runs import no_progress, optional_time
from bifurc.arguments import Progress, whole
from bifurc.arrays import Array
from bifurc.attractors.flow import Flow
from bifurc.attractors.following import carried
from bifurc.attractors.maps.iterated import IteratedMap, as_limit
from bifurc.attractors.maps.spectrum import first_limit, map_blocks_on
from bifurc.attractors.returns import Recorder
from bifurc.attractors.settling import UNSETTLED, Limit, Settler
from bifurc.attractors.spectrum import Blocks, blocks_on
from bifurc.errors import ComputationError, InputError, Interrupted
from bifurc.interrupts import careful
from bifurc.model.model import Model, require_model
from bifurc.problem.tolerances import attractors as tolerances
from bifurc.results.lyapunov import LyapunovSpectrum
from bifurc.search.scan.outcome import Fate
from bifurc.workers.processes import worker_count
from bifurc.workers.threads import Team, team_of


@careful()
def lyapunov_spectrum(
    model: Model,
    *,
    count: int | None = None,
    transient: float | None = None,
    time: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> LyapunovSpectrum:
    """Compute the Lyapunov exponents of the attractor that the initial state leads to, each with its standard error.

    They are the mean growth rates of tangent vectors that are kept orthonormal, along eight orbits on the attractor.
    The model may be ordinary, forced, delayed or stiff, and may have events. It may be a map, whose times count
    iterations. On a cycle of a map they are exact: the logarithms of the multipliers' moduli, divided by the period.

    Args:
        model: the equations, with the values of the parameters and the initial state.
        count: how many of the largest. By default one for each state, and at least four for a delay equation.
        transient: a time that is discarded before the orbit is watched until it has settled.
        time: the time to average over, in all. By default about 8,000 rounds. The errors fall as its square root.
        workers: the most threads. The result is the same for any number.
        progress: is called now and then with a short sentence.

    Returns:
        A `LyapunovSpectrum`.

    Raises:
        InputError: the request or the model is wrong.
        ComputationError: the orbit escapes, or cannot be followed.
        Interrupted: Ctrl-C was pressed after the first orbit. Its `result` is the mean of the finished ones.

    Examples:
        The exponents of Lorenz's attractor sum to the divergence, −(σ + 1 + β).

        >>> import bifurc
        >>> spectrum = bifurc.lyapunov_spectrum(bifurc.load("lorenz"))
        >>> print(spectrum.kind, f"{spectrum.exponents[0]:.1f} {spectrum.exponents.sum():.3f}")
        chaos 0.9 -13.667
    """
    require_model(model)
    transient = optional_time(transient, "The transient")
    time = optional_time(time, "The time")
    progress = progress or no_progress
    with team_of(worker_count(workers)) as team:
        if model.discrete:
            return _of_map(model, count, transient, time, team, progress)
        flow = Flow(model, {})
        count = _checked_count(flow, count)
        recorder = Recorder.default(flow)
        progress("Waiting for the orbit to settle")
        limit = next(carried(recorder, np.zeros(1), transient, team.cancellation))
        if not isinstance(limit, Limit):
            limit = Settler(recorder, tolerances.MAX_CLOUD_POINTS, team.cancellation).limit(limit.launch, 0.0)
        _require_motion(limit)
        if limit.fate == Fate.REST:
            exponents = flow.spectrum(limit.launch.x, 0.0)[:count]
            errors = np.zeros(len(exponents))
            return LyapunovSpectrum(model.with_values({}), "rest", exponents, errors, 0.0, (), tuple(flow.notes))
        return _averaged(model, flow, limit, partial(blocks_on, flow, limit, count, time, team, progress))


def _of_map(
    model: Model, count: int | None, transient: float | None, time: float | None, team: Team, progress: Progress
) -> LyapunovSpectrum:
    iterated = IteratedMap(model)
    count = _checked_count(iterated, count)
    progress("Waiting for the orbit to settle")
    reached = first_limit(iterated, transient, team)
    limit = as_limit(reached, reached.points)
    _require_motion(limit)
    if reached.cycle:
        exponents = reached.cycle.exponents[:count]
        notes = tuple(iterated.notes)
        return LyapunovSpectrum(model.with_values({}), reached.kind, exponents, np.zeros(count), 0.0, (), notes)
    return _averaged(model, iterated, limit, partial(map_blocks_on, iterated, reached, count, time, team, progress))


def _require_motion(limit: Limit) -> None:
    if limit.fate == Fate.ESCAPE:
        raise ComputationError("The orbit escapes to infinity, or leaves the domain. Start from another state.")
    if limit.fate == Fate.UNDECIDED and limit.cause != UNSETTLED:
        raise ComputationError(f"The orbit has no Lyapunov exponents: {limit.cause}.")


def _averaged(
    model: Model, flow: Flow | IteratedMap, limit: Limit, collect: Callable[[list[Array]], None]
) -> LyapunovSpectrum:
    """`collect` adds the blocks of each orbit to a list."""
    found: list[Array] = []
    try:
        collect(found)
    except KeyboardInterrupt:
        if not found:
            raise
        sentence = f"Ctrl-C came after {len(found)} of the {tolerances.SPECTRUM_ORBITS} orbits."
        raise Interrupted(_assembled(model, flow, limit, found, [sentence])) from None
    return _assembled(model, flow, limit, found, [])


def _checked_count(flow: Flow | IteratedMap, count: int | None) -> int:
    if not flow.has_tangents:
        raise InputError("Lyapunov exponents of a delay equation are not available if it has jumps or events.")
    if count is None:
        return max(flow.n, tolerances.DELAY_EXPONENTS) if flow.is_delayed else flow.n
    count = whole(count, "The count of exponents", 1)
    most = max(flow.n, tolerances.MAX_DELAY_EXPONENTS) if flow.is_delayed else flow.n
    if count > most:
        raise InputError(f"The count of exponents can be at most {most} for this model, not {count}.")
    return count


def _assembled(
    model: Model, flow: Flow | IteratedMap, limit: Limit, found: list[Array], incomplete: list[str]
) -> LyapunovSpectrum:
    rows = np.array(found)
    blocks = Blocks(rows[..., 0], rows[..., 1:])
    if limit.fate == Fate.UNDECIDED:
        incomplete.append(
            "The orbit had not settled, so these may be a transient's exponents. Give a longer transient."
        )
    elif blocks.is_drifting:
        incomplete.append("The exponents change with time by more than their errors. Give a longer transient or time.")
    if not np.isfinite(blocks.exponents).all():
        cause = "the Jacobian is singular" if model.discrete else "an event resets a state to a constant"
        incomplete.append(f"An exponent is not finite, as when {cause}.")
    order = np.argsort(-blocks.exponents, kind="stable")
    return LyapunovSpectrum(
        model.with_values({}),
        str(limit.fate),
        blocks.exponents[order],
        blocks.errors[order],
        float(blocks.durations.sum()),
        tuple(incomplete),
        tuple(flow.notes),
    )
