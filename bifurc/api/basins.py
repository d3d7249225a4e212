"""The basins of a model's attractors over two states."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from bifurc.api.long_runs import entries_of, no_progress, spaced_values
from bifurc.api.request import Vary
from bifurc.arguments import Progress
from bifurc.arrays import Array, Mask
from bifurc.attractors.basin_search import BasinSearch
from bifurc.attractors.entries import described
from bifurc.attractors.flow import Flow
from bifurc.attractors.maps.basin_search import MapBasinSearch
from bifurc.attractors.maps.iterated import IteratedMap
from bifurc.errors import InputError, Interrupted, suggest
from bifurc.integrate.maps.entries import described_limit
from bifurc.integrate.stepper.trap_kernels import ESCAPE, UNDECIDED
from bifurc.interrupts import careful
from bifurc.model.model import Model, require_model
from bifurc.portraits.equilibria import classified, equilibria_at, manifolds_of
from bifurc.portraits.maps.fixed_points import FixedPoints
from bifurc.portraits.maps.manifolds import Window, saddle_manifolds
from bifurc.problem.tolerances import attractors as tolerances
from bifurc.results.attractors import Attractor
from bifurc.results.basins import Basins
from bifurc.results.portrait import Equilibrium, Manifold
from bifurc.results.values import Orbit
from bifurc.search.scan.outcome import Fate
from bifurc.workers.processes import worker_count
from bifurc.workers.threads import team_of

Search = BasinSearch | MapBasinSearch

ORDER_DECIMALS = 3
"""Attractors are sorted by their centres, in scales and to so many decimals, so that rounding does not decide."""


@careful()
def basins(model: Model, vary: Vary, *, workers: int | None = None, progress: Progress | None = None) -> Basins:
    """Find the attractors that orbits reach from a grid over two states, and the basin of each.

    The other states start at their initial values, a forcing at t = 0, and a delay equation from a constant history.
    The model may have events, or be a map. Attractors that differ only by whole turns of an angle are one.

    Args:
        model: the equations, with the values of the parameters.
        vary: the two states, each as (low, high, count), or as (low, high) for 200 values. A name alone takes the
            model's range for that state.
        workers: the most threads. The result is the same for any number.
        progress: is called now and then with a short sentence.

    Returns:
        `Basins`. For a planar autonomous system it has the saddles' stable manifolds too.

    Raises:
        InputError: the request or the model is wrong.
        Interrupted: Ctrl-C was pressed. In its `result` the starts that were not finished are undecided.

    Examples:
        The damped double well x'' + x'/4 = x − x³ rests at x = ±1, and its basins are mirror images.

        >>> import sympy as sp
        >>> import bifurc
        >>> x, v = sp.symbols("x v")
        >>> well = bifurc.Model({x: v, v: x - x**3 - v / 4})
        >>> found = bifurc.basins(well, {x: (-2, 2, 40), v: (-2, 2, 40)})
        >>> [(each.kind, round(each.state["x"], 6)) for each in found.attractors], found.shares.tolist()
        ([('rest', -1.0), ('rest', 1.0)], [0.5, 0.5])
    """
    require_model(model)
    grid = _grid(model, vary)
    with team_of(worker_count(workers)) as team:
        flow = IteratedMap(model) if model.discrete else Flow(model, {})
        places = [flow.model.states.index(name) for name in grid]
        setting = (places, list(grid.values()), team, progress or no_progress)
        search = BasinSearch(flow, *setting) if isinstance(flow, Flow) else MapBasinSearch(flow, *setting)
        try:
            search.run()
            saddles, manifolds = _saddles(flow) if isinstance(flow, Flow) else _map_saddles(flow, grid)
        except KeyboardInterrupt:
            team.cancellation.set()
            partial = _assembled(model, flow, grid, search)
            sentence = "Ctrl-C stopped the work. The starts that were not finished are undecided."
            raise Interrupted(replace(partial, incomplete=(sentence,))) from None
        return replace(_assembled(model, flow, grid, search), saddles=saddles, manifolds=manifolds)


def _grid(model: Model, vary: Vary) -> dict[str, Array]:
    entries = entries_of(vary)
    grid = {}
    for key, given in entries:
        name = model.spelling(key)
        if name in model.parameters:
            raise InputError(f"{name!r} is a parameter, and basins lie over two states. {suggest('', model.states)}")
        if name not in model.states:
            raise InputError(f"No state is named {name!r}. {suggest(name, model.states)}")
        grid[name] = spaced_values(model, name, given, tolerances.DEFAULT_CELLS, tolerances.MAX_CELLS)
    if len(grid) != 2 or len(entries) != 2:
        raise InputError(f"Basins lie over two different states, not {len(grid)}. {suggest('', model.states)}")
    if (size := math.prod(map(len, grid.values()))) > tolerances.MAX_CELLS:
        raise InputError(f"The grid has {size:,} starts, and the limit is {tolerances.MAX_CELLS:,}. Take fewer values.")
    return grid


def _saddles(flow: Flow) -> tuple[tuple[Equilibrium, ...], tuple[Manifold, ...]]:
    """The saddles of a planar autonomous system, and their stable manifolds."""
    problem = flow.problem
    if not flow.n == problem.field.n == 2 or flow.period is not None or flow.is_delayed or flow.model.events:
        return (), ()
    rests = equilibria_at(problem, problem.landmarks).states
    saddles: list[Equilibrium] = []
    manifolds = []
    for rest in rests:
        equilibrium = classified(problem, rest)
        if equilibrium.kind == "saddle":
            for kind, t, x in manifolds_of(problem, rest, rests):
                if kind == "stable":
                    states = dict(zip(flow.model.states, x.T.copy(), strict=True))
                    manifolds.append(Manifold(kind, len(saddles), Orbit(t, states)))
            saddles.append(equilibrium)
    return tuple(saddles), tuple(manifolds)


def _map_saddles(iterated: IteratedMap, grid: dict[str, Array]) -> tuple[tuple[Equilibrium, ...], tuple[Manifold, ...]]:
    """The same for a planar map."""
    if iterated.n != 2:
        return (), ()
    window = Window(iterated, {name: (values[0], values[-1]) for name, values in grid.items()})
    saddles = [each for each in FixedPoints(iterated).at(())[0] if each.kind == "saddle"]
    return tuple(saddles), tuple(saddle_manifolds(window, (), saddles, ["stable"]))


def _assembled(model: Model, flow: Flow | IteratedMap, grid: dict[str, Array], search: Search) -> Basins:
    """An attractor that no start reaches is left out. A disturbed orbit may have found it."""
    reached = np.unique(search.fates).tolist()
    describe: Any = described_limit if model.discrete else described
    entries = {fate: describe(flow, search.limits[fate]) for fate in reached if fate >= 0}
    scale = flow.scale if isinstance(flow, Flow) else flow.sizes(flow.initial)

    def rank(fate: int) -> tuple[int, list[float]]:
        attractor = entries[fate][0]
        centre = (np.array([*attractor.min.values()]) + np.array([*attractor.max.values()])) / 2
        return list(Fate).index(Fate(attractor.kind)), (centre / scale).round(ORDER_DECIMALS).tolist()

    order = sorted(entries, key=rank)
    nowhere = Orbit(np.empty(0), {state: np.empty(0) for state in flow.model.states})
    for fate, kind in ((ESCAPE, Fate.ESCAPE), (UNDECIDED, Fate.UNDECIDED)):
        if fate in reached:
            order.append(fate)
            entries[fate] = Attractor({}, str(kind)), nowhere
    fates = search.fates.reshape([len(values) for values in grid.values()])
    basin = np.zeros(fates.shape, dtype=int)
    for index, fate in enumerate(order):
        basin[fates == fate] = index
    incomplete, notes = _sentences(flow, search, fates == UNDECIDED)
    return Basins(
        model.with_values({}),
        grid,
        tuple(entries[fate][0] for fate in order),
        basin,
        tuple(entries[fate][1] for fate in order),
        angles=tuple(flow.problem.field.angles) if isinstance(flow, Flow) else _in_radians(flow),
        incomplete=tuple(incomplete),
        notes=(*flow.notes, *notes),
    )


def _in_radians(iterated: IteratedMap) -> tuple[str, ...]:
    return tuple(state for state, period in zip(iterated.states, iterated.periods, strict=True) if period == math.tau)


def _sentences(flow: Flow | IteratedMap, search: Search, undecided: Mask) -> tuple[list[str], list[str]]:
    """What is incomplete, and the notes. Undecided starts that fill no square of four may just lie on a border."""
    incomplete = []
    notes = []
    sentence = f"{np.count_nonzero(undecided):,} of the {undecided.size:,} starts are undecided."
    if flow.preserves_volume(0.0):
        noun = "map" if flow.model.discrete else "flow"
        incomplete.append(f"The {noun} preserves volume, so nothing attracts. {sentence}")
    elif search.is_crowded:
        incomplete.append(
            f"There are more than {tolerances.MAX_ATTRACTORS} attractors, or a continuum of them, as with a conserved "
            f"quantity. {sentence}"
        )
    elif (undecided[1:, 1:] & undecided[1:, :-1] & undecided[:-1, 1:] & undecided[:-1, :-1]).any():
        causes = [f" Where an orbit was looked at, {cause}." for cause, _ in Counter(search.causes).most_common(1)]
        incomplete.append(sentence + "".join(causes))
    elif undecided.any():
        notes.append(f"{sentence} They cover no area, as on the border of a basin or on an invariant line.")
    if flow.is_delayed:
        notes.append("Each start is a constant history.")
    return incomplete, notes
