"""The orbit diagram of a model in one parameter."""

from collections import defaultdict
from itertools import groupby
from typing import Any

import numpy as np

from bifurc.api.idle_parameters import idle_notes
from bifurc.api.long_runs import entries_of, no_progress, optional_time, spaced_values
from bifurc.api.request import Vary, free_ranges
from bifurc.arguments import Progress
from bifurc.arrays import Array
from bifurc.attractors.flow import Flow
from bifurc.attractors.following import limits_along
from bifurc.attractors.maps.following import Selection, map_limits_along
from bifurc.attractors.maps.iterated import IteratedMap
from bifurc.attractors.returns import Recorder
from bifurc.attractors.settling import UNSETTLED, Limit
from bifurc.errors import InputError, Interrupted, suggest
from bifurc.interrupts import careful
from bifurc.model.model import Model, require_model
from bifurc.problem.tolerances.attractors import DEFAULT_VALUES, MAX_VALUES
from bifurc.results.orbit_diagram import DIRECTIONS, OrbitDiagram
from bifurc.search.scan.outcome import Fate, Launch
from bifurc.workers.processes import worker_count
from bifurc.workers.threads import team_of

LISTED_STRETCHES = 4
INTERRUPTED = "Ctrl-C came first"


@careful()
def orbit_diagram(
    model: Model,
    vary: Vary,
    *,
    section: Any = None,
    maxima: Any = None,
    transient: float | None = None,
    time: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> OrbitDiagram:
    """Find by simulation what a model settles on as a parameter rises, and as it falls, with the largest exponent.

    The orbit starts from the initial state at each end of the range, and goes from each value on to the next, so that
    hysteresis shows. The model may be ordinary, forced, delayed or stiff, and may have events. It may be a map,
    whose points are its iterates and whose times count them.

    Args:
        model: the equations, with the values of the other parameters.
        vary: the parameter, as {"c": (2, 6)} for 400 values or {"c": (2, 6, 1000)}; or its name, if the model has a
            default range for it.
        section: a Poincaré section, as text or as a SymPy relation. "x = 0" is crossed as x rises, and "x < 0" as it
            falls. By default the points are stroboscopic if the model is forced, and otherwise local maxima. For a
            map they are the first iterates on or beyond the section.
        maxima: the state whose local maxima are the points. By default, the first that is no angle.
        transient: the time that is discarded at each value.
        time: how long the orbit is then watched. By default, until it has settled, on its own time scale.
        workers: the most threads. The result is the same for any number.
        progress: is called now and then with a short sentence.

    Returns:
        An `OrbitDiagram`. A value at which the orbit escapes or does not settle has no points, and a sentence says so.

    Raises:
        InputError: the request or the model is wrong.
        Interrupted: Ctrl-C was pressed. Its `result` has the values that were finished.

    Examples:
        Rössler's cycle has doubled once at c = 3.5 and twice at c = 4.

        >>> import bifurc
        >>> result = bifurc.orbit_diagram(bifurc.load("rossler"), {"c": (2.5, 4, 4)})
        >>> [len(maxima) for maxima in result.points["x"]]
        [1, 2, 2, 4]
    """
    require_model(model)
    entries = entries_of(vary)
    if len(entries) != 1:
        raise InputError(f"An orbit diagram varies one parameter, but this one was given {len(entries)}.")
    ((key, given),) = entries
    (name,) = free_ranges(model, {key: (0, 1)}, 1)
    values = spaced_values(model, name, given, DEFAULT_VALUES, MAX_VALUES)
    ranges = {name: (float(values[0]), float(values[-1]))}
    transient = optional_time(transient, "The transient")
    time = optional_time(time, "The time")
    if section is not None and maxima is not None:
        raise InputError("The points are either maxima or the crossings of a section. Give only one of the two.")
    pairs: list[tuple[Limit, Limit]] = []
    with team_of(worker_count(workers)) as team:
        flow: Flow | IteratedMap
        if model.discrete:
            flow = IteratedMap(model, [name])
            selection, recorded, text = _selection(flow, section, maxima)
            limits = map_limits_along(flow, selection, values, transient, time, team, progress or no_progress)
        else:
            flow = Flow(model, ranges, keeps_totals=True)
            recorder, recorded, text = _recorder(flow, section, maxima)
            limits = limits_along(recorder, values, transient, time, team, progress or no_progress)
        try:
            for pair in limits:
                pairs.append(pair)  # one by one, so that Ctrl-C keeps what is there
        except KeyboardInterrupt:
            missing = Limit.none(Fate.UNDECIDED, Launch(flow.initial), INTERRUPTED)
            pairs += [(missing, missing)] * (len(values) - len(pairs))
            raise Interrupted(_assembled(model, flow, name, values, recorded, text, pairs)) from None
        return _assembled(model, flow, name, values, recorded, text, pairs)


def _recorder(flow: Flow, section: Any, maxima: Any) -> tuple[Recorder, str, str]:
    """What records the points, and the result's `recorded` and `section`."""
    states = flow.model.states
    if section is not None:
        from bifurc.formats.section import read_section  # most diagrams have no need of the parsers

        function, direction, text = read_section(section, flow.model)
        return Recorder(flow, surface=(function, direction)), "section", text
    recorder = Recorder.default(flow)
    if maxima is not None:
        recorder = Recorder(flow, _place_of(flow.model, maxima))
    if recorder.place is None:
        return recorder, "stroboscopic", ""
    return recorder, "maxima", states[recorder.place]


def _selection(iterated: IteratedMap, section: Any, maxima: Any) -> tuple[Selection, str, str]:
    """The same for a map."""
    if section is not None:
        from bifurc.formats.section import read_section

        function, direction, text = read_section(section, iterated.model)
        return Selection.on_section(iterated, direction * function), "section", text
    if maxima is not None:
        place = _place_of(iterated.model, maxima)
        return Selection(place), "maxima", iterated.states[place]
    return Selection(), "iterates", ""


def _place_of(model: Model, maxima: Any) -> int:
    name = model.spelling(maxima)
    if name not in model.states:
        raise InputError(f"Cannot take the maxima of {name!r}, which is not a state. {suggest(name, model.states)}")
    return model.states.index(name)


def _assembled(
    model: Model,
    flow: Flow | IteratedMap,
    name: str,
    values: Array,
    recorded: str,
    text: str,
    pairs: list[tuple[Limit, Limit]],
) -> OrbitDiagram:
    points = []
    directions = []
    for up, down in pairs:
        if up is down:
            points.append(up.points)
            directions.append(np.zeros(len(up.points), dtype=int))
        else:
            points.append(np.vstack([up.points, down.points]))
            directions.append(np.repeat([1, -1], [len(up.points), len(down.points)]))
    ways = dict(zip(DIRECTIONS, zip(*pairs, strict=True), strict=True))
    incomplete, notes = _sentences(flow, name, values, pairs)
    if not model.events:  # which may be all that uses the parameter
        notes += idle_notes(model, {name: (values[0], values[-1])})
    return OrbitDiagram(
        model.with_values({}),
        {name: values},
        recorded,
        text,
        {state: tuple(rows[:, place].copy() for rows in points) for place, state in enumerate(flow.model.states)},
        tuple(directions),
        {way: tuple(str(limit.fate) for limit in limits) for way, limits in ways.items()},
        {way: np.array([limit.period for limit in limits]) for way, limits in ways.items()},
        {way: np.array([limit.lyapunov for limit in limits]) for way, limits in ways.items()},
        tuple(incomplete),
        (*flow.notes, *notes),
    )


def _sentences(
    flow: Flow | IteratedMap, name: str, values: Array, pairs: list[tuple[Limit, Limit]]
) -> tuple[list[str], list[str]]:
    """What is incomplete, and the notes."""
    undecided: defaultdict[str, set[int]] = defaultdict(set)
    escaping = set()
    pointless = set()
    for index, pair in enumerate(pairs):
        for limit in pair:
            if limit.fate == Fate.UNDECIDED:
                undecided[limit.cause].add(index)
            elif limit.fate == Fate.ESCAPE:
                escaping.add(index)
            elif not len(limit.points):
                pointless.add(index)
    incomplete = []
    notes = []
    for cause, indices in undecided.items():
        sentence = f"The orbit is undecided at {_where(name, values, indices)}: {cause}."
        if cause != UNSETTLED:
            incomplete.append(sentence)
        elif any(index + 1 in indices for index in indices):
            incomplete.append(f"{sentence} A longer transient or time may decide it.")
        else:
            notes.append(f"{sentence} That is usual beside a bifurcation.")
    if escaping:
        notes.append(f"The orbit escapes to infinity, or leaves the domain, at {_where(name, values, escaping)}.")
    if pointless:
        where = _where(name, values, pointless)
        incomplete.append(f"The attractor has no points at {where}. Choose another section, or another state's maxima.")
    if not flow.has_tangents:
        incomplete.append("With delays and also jumps or events there is no Lyapunov exponent, to tell chaos by.")
    if flow.preserves_volume(values[0]) and flow.preserves_volume(values[-1]):
        noun = "map" if flow.model.discrete else "flow"
        incomplete.append(f"The {noun} preserves volume, so nothing attracts, and the points depend on the start.")
    return incomplete, notes


def _where(name: str, values: Array, indices: set[int]) -> str:
    """The values with these indices, as in "a = 1, 2 to 3"."""
    stretches = []
    for _, run in groupby(enumerate(sorted(indices)), lambda entry: entry[1] - entry[0]):
        members = [index for _, index in run]
        stretches.append(" to ".join(dict.fromkeys(f"{values[index]:.6g}" for index in (members[0], members[-1]))))
    text = f"{name} = {', '.join(stretches[:LISTED_STRETCHES])}"
    if len(stretches) > LISTED_STRETCHES:
        text += f" and elsewhere ({len(indices):,} values in all)"
    return text
