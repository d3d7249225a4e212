"""Hand a branch of equilibria to `step_kernels`, and turn what comes back into points."""

from collections.abc import Iterator

import numpy as np

from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.defining_system import PastStep, PlainStep
from bifurc.continuation.one_parameter import as_test_values
from bifurc.continuation.pseudo_arclength import largest_parameter_step
from bifurc.continuation.unknowns import PARAMETER
from bifurc.equilibria.spectrum_kernels import rounding
from bifurc.equilibria.step_kernels import NEXT_LENGTH, RECORD_WIDTH, START, TRAVELLED, take_plain_steps
from bifurc.equilibria.system import EquilibriumSystem
from bifurc.equilibria.system_kernels import SOLUTION, TANGENT, WEIGHTS
from bifurc.problem.box import ParameterBox
from bifurc.problem.tolerances.parameter_range import EDGE_SINGULARITY_DISTANCE

RUN_LENGTH = 40
"""The most steps in one call. A caller that wants fewer wastes the rest, and each point keeps the whole run alive."""


def plain_steps(system: EquilibriumSystem, start: CurvePoint, past: list[PastStep], h: float) -> Iterator[PlainStep]:
    """`DefiningSystem.plain_steps`, for a branch of a small, smooth model without delays."""
    known = start.test_values
    _, too_slow = rounding(known.spectrum)
    if too_slow:  # the next spectrum will hardly be plain either
        return
    field = system.field
    size = START + 1 + RUN_LENGTH
    points = np.zeros((size, 3, field.n + 1))
    spectra = np.empty((size, field.n), dtype=complex)
    tests = np.empty((size, 2, len(known.values)))
    records = np.zeros((size, RECORD_WIDTH))
    points[START] = (start.u, start.tangent, start.weights)
    spectra[START] = known.spectrum
    tests[START] = (known.values, known.noise)
    records[START, NEXT_LENGTH] = h
    for age, (tangent, length) in enumerate(reversed(past)):
        points[START - 1 - age, TANGENT] = tangent
        records[START - age, TRAVELLED] = length

    low, high = _stretch_without_edges(system.box, start)
    limits = (low, high, system.box.width.item(), system.longest_step(start), largest_parameter_step(start))
    count = take_plain_steps(
        field.jet.handle,
        system.problem.blank,
        system.problem.active,
        system.metric(field.n + 1),
        system.bounds,
        limits,
        system.tolerance,
        system.resolution,
        points,
        spectra,
        tests,
        records,
    )

    new = slice(START + 1, count)
    cost = system.cost()
    has_margin = bool(field.model.domain or system.problem.clearance)
    vectors = (points[new, SOLUTION], points[new, TANGENT], points[new, WEIGHTS])
    rows = zip(*vectors, spectra[new], tests[new].tolist(), records[new].tolist(), strict=True)
    for u, tangent, weights, spectrum, table, record in rows:
        if has_margin and system.margin(u) < 0:
            return
        span, error_ratio, travelled, next_length, iterations, unstable = record
        system.work_counter.spent += iterations * cost
        point = CurvePoint.weighted(system, u, tangent, weights)
        vars(point)["test_values"] = as_test_values(table, spectrum, int(unstable))
        yield point, span, error_ratio, travelled, next_length


def _stretch_without_edges(box: ParameterBox, point: CurvePoint) -> tuple[float, float]:
    """The values of the parameter that can be reached from a point without nearing an edge of the box or the outer."""
    low = box.low.item()
    high = box.high.item()
    clearance = EDGE_SINGULARITY_DISTANCE * (high - low)
    if point.inside:
        return low + clearance, high - clearance
    if point.u[PARAMETER] > high:
        return high + clearance, box.outer.high.item()
    return box.outer.low.item(), low - clearance
