"""Give a workspace its arrays, its tables and the compiled functions of one `Dynamics`."""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.compiled import Compiled
from bifurc.compiler.lanes import LANES
from bifurc.integrate.dynamics import Dynamics, Sections
from bifurc.integrate.stepper import tables
from bifurc.integrate.stepper.workspace import SAMPLES, STEP_DEGREE, STRIDE, Watch, Workspace

MAX_HALVINGS = 100
"""Of the intervals in which one step is searched for switches or events. Two zeros may be as close as doubles."""

MAX_SECTION_HALVINGS = 12
"""The same for sections, where a pair of crossings so close together is of no interest."""

SPARE_FIRINGS = 100
"""Events trigger one another for ever if at one instant they fire this often, beyond four times each."""

LEAST_PATIENCE = 12
"""Explicit steps that must be held back before the implicit method is tried. A large Jacobian adds to them."""

ENTRIES_PER_PATIENCE = 8
COST_PER_ENTRY = 8.0
"""The cost of evaluating the equations, in multiplications for each entry of the Jacobian."""

DENSE_ROW = 10
COST_PER_OPERATION = 1.0
"""Equations with more entries in a row usually share a sum of many states, and their operations are counted instead."""

FIRST_ROWS = 256
MARGIN = 32  # entries, which are at least two lines of a processor's cache


def allocate(dynamics: Dynamics, tangents: int, sections: Sections | None) -> tuple[Workspace, list[Compiled | None]]:
    """A workspace without tolerances or an implicit method, and the compiled code that must outlive it."""
    s = Workspace()
    n = s.n = len(dynamics.states)
    s.tangents = tangents
    s.size = n * (1 + tangents)
    rates = dynamics.rates
    s.function = rates.handle
    s.time_place = len(dynamics.inputs) - 1
    s.inputs = _own_zeros(len(dynamics.inputs) + 2 * n)  # a plane's point and normal follow
    s.changes = _own_zeros(len(dynamics.inputs))
    s.jitter = np.sin(1.0 + np.arange(len(dynamics.inputs)) ** 2)  # of order 1, with no pattern that a model shares
    s.x, s.f, s.x_end, s.f_end, s.point, s.slope, s.tolerances = _own_zeros((7, _padded(s.size)))[:, : s.size]
    s.time_noise = np.finfo(float).eps * np.tile(dynamics.is_driven, 1 + tangents)
    s.is_driven = bool(dynamics.is_driven.any())
    s.growth, s.lateness = _own_zeros((2, tangents))
    s.peak = _own_zeros(n)
    s.fading = _own_zeros(n, dtype=int)
    s.sample_nodes, to_bernstein = tables.bernstein()
    s.to_bernstein = to_bernstein.T
    s.coefficients = _own_zeros(SAMPLES)
    for table in (s.samples, s.crossings):
        table.t = _own_zeros(FIRST_ROWS)
        table.x = _own_zeros(FIRST_ROWS * n)
        table.labels = _own_zeros(FIRST_ROWS, dtype=int)
    _allocate_explicit(s, dynamics)
    _allocate_tape(s, dynamics)
    watched = [dynamics.switch_values, dynamics.boundary_values, sections.functions if sections else None]
    for watch, functions in zip((s.switches, s.boundaries, s.sections), watched, strict=True):
        if functions:
            _allocate_watch(watch, functions)
    s.boundaries.is_exact = True
    if sections:
        s.directions = sections.directions
        s.sections.max_halvings = MAX_SECTION_HALVINGS
    return s, [rates, *watched, *_allocate_events(s, dynamics)]


def add_jacobian(s: Workspace, dynamics: Dynamics, stages: int) -> Compiled:
    """Compile the Jacobian, and prepare the implicit method. A run that is never stiff does without both."""
    slopes = dynamics.slopes
    s.jacobian.function = slopes.handle
    s.jacobian.is_compiled = True
    method = s.implicit
    radau = tables.radau(stages)
    method.stages = stages
    systems = method.systems = len(radau.shifts)
    for name, table in vars(radau).items():
        setattr(method, name, table)
    band = dynamics.band
    method.order = band.order
    method.lower = band.lower
    method.upper = band.upper
    n = s.n
    method.increments, method.residuals = _own_zeros((2, stages, s.size))
    method.modes = _own_zeros((systems, s.size), dtype=complex)
    method.factors = _own_zeros((systems * n, n), dtype=complex)
    method.pivots = _own_zeros(systems * n, dtype=int)
    method.row_scales = _own_zeros(n)
    method.right_side = _own_zeros(n, dtype=complex)
    choice = s.choice
    width = min(1 + band.lower + band.upper, n)
    choice.iteration_cost = s.size * (3.5 * stages**2 + systems * (15 + 4 * min(width + band.lower, n)))
    return slopes


def _own_zeros(shape: int | tuple[int, ...], dtype: type = float) -> Array:
    """Zeros that share no line of the cache with another array. Two threads that wrote to one would slow each other."""
    count = math.prod(shape) if isinstance(shape, tuple) else shape
    return np.zeros(count + 2 * MARGIN, dtype)[MARGIN : MARGIN + count].reshape(shape)


def _padded(size: int) -> int:
    return LANES * math.ceil(size / LANES)


def _allocate_explicit(s: Workspace, dynamics: Dynamics) -> None:
    """The explicit method, and what is known of the Jacobian without compiling it."""
    for name, table in vars(tables.dormand_prince()).items():
        setattr(s.explicit, name, table)
    s.explicit.points, s.explicit.slopes = _own_zeros((2, len(s.explicit.nodes), _padded(s.size)))
    s.explicit.sums = _own_zeros((STEP_DEGREE + 1, _padded(s.size)))
    jacobian = s.jacobian
    jacobian.rows, jacobian.columns = dynamics.pattern
    jacobian.states = dynamics.pattern_states
    jacobian.count = len(jacobian.rows)
    jacobian.values, jacobian.delays = _own_zeros((2, jacobian.count))
    s.implicit.guide = _own_zeros(s.size * STRIDE)
    s.implicit.eigenvector = _own_zeros(s.n)
    choice = s.choice
    choice.evaluation_cost = COST_PER_ENTRY * jacobian.count
    if jacobian.count > DENSE_ROW * s.n:
        choice.evaluation_cost = min(choice.evaluation_cost, COST_PER_OPERATION * dynamics.operations)
    if s.tangents:
        choice.evaluation_cost += (COST_PER_ENTRY + s.tangents) * jacobian.count
    choice.explicit_cost = 12 * choice.evaluation_cost + 130 * s.size
    choice.least_patience = LEAST_PATIENCE + jacobian.count / ENTRIES_PER_PATIENCE


def _allocate_tape(s: Workspace, dynamics: Dynamics) -> None:
    """Without delays, only the first row is ever used."""
    tape = s.tape
    tape.capacity = 2
    tape.starts, tape.origins, tape.units = _own_zeros((3, tape.capacity))
    tape.degrees, tape.marks = _own_zeros((2, tape.capacity), dtype=int)
    tape.pieces = _own_zeros((tape.capacity, s.size * STRIDE))
    tape.shortest = math.inf
    count = tape.past_count = len(dynamics.pasts)
    if count:
        tape.sources = np.array(dynamics.sources)
        tape.nearest, tape.furthest = _own_zeros((2, count), dtype=int)
        tape.lags, tape.places = _own_zeros((2, 2 * count))
        tape.cursors, tape.found = _own_zeros((2, 2 * count), dtype=int)


def _allocate_watch(watch: Watch, functions: Compiled) -> None:
    count = watch.count = functions.shape[0]
    watch.function = functions.handle
    watch.max_halvings = MAX_HALVINGS
    watch.values, watch.sides, watch.noise, watch.excursions = _own_zeros((4, count))
    watch.samples = _own_zeros((SAMPLES, count))
    watch.audible = _own_zeros(count, dtype=int)


def _allocate_events(s: Workspace, dynamics: Dynamics) -> list[Compiled]:
    if not dynamics.resets:
        return []
    events = s.events
    conditions = dynamics.conditions
    assignments = dynamics.assignments
    events.count = len(dynamics.resets)
    events.conditions = conditions.handle
    events.resets = assignments.handle
    events.starts = np.cumsum([0, *(len(reset.assignments) for reset in dynamics.resets)])
    events.targets = np.array([place for reset in dynamics.resets for place in reset.assignments])
    events.is_terminal = np.array([reset.is_terminal for reset in dynamics.resets])
    events.max_firings = SPARE_FIRINGS + 4 * events.count
    events.holds, events.held = _own_zeros((2, events.count))
    events.assigned, events.varied = _own_zeros((2, assignments.shape[0]))
    events.last_times, events.longest_gaps, events.widest_excursions = _own_zeros((3, s.boundaries.count))
    return [conditions, assignments]
