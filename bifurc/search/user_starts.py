"""Take the user's own states, orbits and points as places to start from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from bifurc.arguments import number
from bifurc.arrays import Array
from bifurc.continuation.corrector import Damping, correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.one_parameter_kernels import SINGULARITY_TEST
from bifurc.continuation.unknowns import PARAMETER, unit_vector
from bifurc.cycles.starts import from_samples
from bifurc.equilibria.branch import EquilibriumBranch
from bifurc.errors import InputError, suggest
from bifurc.integrate.rough_orbits import forcing_period
from bifurc.model.model import Model
from bifurc.model.symbols import name_of
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.search import (
    CLOSED_ORBIT_ATOL,
    CLOSED_ORBIT_RTOL,
    MIN_SAMPLES_FOR_LOOPS,
    START_NUDGES,
    START_OFFSETS,
)
from bifurc.results.base import Result
from bifurc.results.starts import starts_in
from bifurc.results.values import Orbit, Point
from bifurc.search.loops import Loop, find_loops

Starts = Point | Orbit | Result | Mapping[Any, Any] | Iterable[Point | Orbit | Result | Mapping[Any, Any]] | None


@dataclass(frozen=True, eq=False)
class Start:
    """Rows of all the model's states: one for a state, or one for each time t of an orbit."""

    parameters: dict[str, float]
    states: Array
    t: Array | None = None


def read_starts(model: Model, given: Starts, free: Iterable[str]) -> tuple[Model, list[Start]]:
    """Return the starts, and the model with the values that they fix for parameters that are not free."""
    if given is None:
        return model, []
    several = isinstance(given, Iterable) and not isinstance(given, Mapping | str | Point | Orbit)
    items: Any = given if several else [given]
    starts = [_read(model, each) for item in items for each in starts_in(item)]
    fixed: dict[str, float] = {}
    for name, value in (item for start in starts for item in start.parameters.items() if item[0] not in free):
        if fixed.setdefault(name, value) != value:
            raise InputError(f"The starts lie at different values of {name}, which is not varied. Give one of them.")
    return model.with_values(fixed), starts


def _read(model: Model, item: Any) -> Start:
    if isinstance(item, Point):
        inner = _read(model, item.orbit or item.state)
        _check_names(item.parameters, model.parameters)
        return Start(dict(item.parameters), inner.states, inner.t)
    if isinstance(item, Orbit):
        _check_names(item.states, [*model.states, *model._set_aside])
        if missing := [name for name in model.states if name not in item.states]:
            raise InputError(f"The starting orbit has no values for the state {missing[0]!r}. It needs every state.")
        t, columns = (
            np.asarray(item.t, dtype=float),
            [np.asarray(item.states[name], dtype=float) for name in model.states],
        )
        if (
            len(t) < 2
            or any(column.shape != t.shape for column in columns)
            or not np.isfinite([t, *columns]).all()
            or np.any(np.diff(t) < 0 if model.events else np.diff(t) <= 0)
        ):
            raise InputError("A starting orbit needs rising times, and a finite value of each state at each time.")
        return Start({}, np.column_stack(columns), t)
    if not isinstance(item, Mapping):
        raise InputError(f"A start is a Point, an Orbit, or a mapping from states to values, not {item!r}.")
    values = {model.spelling(key): number(value, f"The start's {name_of(key)}") for key, value in item.items()}
    _check_names(values, [*model.states, *model.parameters, *model._set_aside])
    state = [values.get(name, model.initial.get(name, 0.0)) for name in model.states]
    return Start({name: value for name, value in values.items() if name in model.parameters}, np.array([state]))


def _check_names(names: Iterable[str], known: Iterable[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"The start names {name!r}, which the model does not have. {suggest(name, known)}")


def place_of(problem: ContinuationProblem, start: Start) -> Array:
    """All the free parameters at a start: its own, or else the model's."""
    return np.array([start.parameters.get(name, problem.field.model.parameters[name]) for name in problem.field.free])


def seed_from(problem: ContinuationProblem, start: Start) -> CurvePoint | None:
    """The equilibrium or the cycle that a start is near to, in a problem with one active parameter."""
    x = start.states[:, problem.field.kept]
    parameter = float(place_of(problem, start)[problem.active[0]])
    values = [parameter + nudge * problem.box.width[0] for nudge in START_NUDGES]
    if start.t is not None:
        return _cycle(problem, start.t, x, values)
    if problem.field.forced:
        return None
    return _equilibrium(problem, x[0], values)


def _cycle(problem: ContinuationProblem, t: Array, x: Array, values: list[float]) -> CurvePoint | None:
    """The cycle near the last loop of an orbit, or near the whole orbit if that closes, at the first of the values."""
    angles = problem.field.relative == 0
    x = np.where(angles, np.unwrap(x, axis=0), x)
    period = forcing_period(problem.field, problem.parameters(np.array(values[:1])))
    loops = []
    if len(x) >= MIN_SAMPLES_FOR_LOOPS:
        loops = find_loops(t, x, problem.scale, angles, period)
    gap = np.abs(problem.field.difference(x[-1], x[0]))
    if np.all(gap <= CLOSED_ORBIT_RTOL * np.ptp(x, axis=0) + CLOSED_ORBIT_ATOL * problem.scale):
        forcing_periods = 0
        if period:
            forcing_periods = max(1, round((t[-1] - t[0]) / period))
        loops.append(Loop(t, x, forcing_periods))
    for loop, value in product(loops, values):
        if cycle := from_samples(problem, loop.t, loop.x, value, loop.forcing_periods):
            return cycle
    return None


def _equilibrium(problem: ContinuationProblem, x: Array, values: list[float]) -> CurvePoint | None:
    """A regular equilibrium near x: at the first value, or else a little way along its branch, or at another value."""
    system = EquilibriumBranch(problem)
    u = np.append(x, values[0])
    guesses = [(np.append(x, value), unit_vector(len(u), PARAMETER)) for value in values]
    jacobian = problem.field.jet(system.z(u))[:, problem.columns]
    if np.isfinite(jacobian).all():
        weights = system.weights(u)
        tangent = np.linalg.svd(jacobian / weights)[2][-1] / weights
        guesses[1:1] = [(u + offset * tangent, tangent) for offset in START_OFFSETS]
    for guess, direction in guesses:
        point = correct(system, guess, direction, damping=Damping(iterations=40))
        if point and point.test_values.signs[SINGULARITY_TEST]:
            return point
    return None
