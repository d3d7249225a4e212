"""Recognise where a branch of cycles ends as its period T grows without bound, while the parameter p tends to p0.

- At a homoclinic orbit (HOM) the cycle stays ever longer at one saddle, and at a heteroclinic loop (HET) at several.
  Then |p - p0| falls as e^(-λT), where λ is the saddles' slowest rate.
- At a saddle-node on an invariant circle (SNIC) it slows down where a fold of equilibria is about to appear. Then
  |p - p0| falls as 1/T².

In both cases the drift dp/d log T tends to 0, and that starts the search for the saddles or the fold.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.arc import Arc
from bifurc.continuation.corrector import Damping, correct
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.one_parameter_kernels import SINGULARITY_TEST
from bifurc.continuation.unknowns import PARAMETER, PARAMETERS, length, unit_vector
from bifurc.cycles import saddles
from bifurc.cycles.system import cycle_of
from bifurc.cycles.unknowns import LOG_PERIOD, PLANE_LOG_PERIOD
from bifurc.equilibria.branch import EquilibriumBranch
from bifurc.problem.kinds import Kind
from bifurc.problem.tolerances.cycle_parts import SETTLED_DRIFT
from bifurc.problem.tolerances.infinite_period import (
    CURVE_SETTLED_DRIFT,
    FOLD_SEARCH_DISTANCES,
    MAX_CONNECTION_DRIFT,
    MAX_MESH_REFINEMENTS,
    MAX_RATE_DECAY_POWER,
    MAX_SNIC_DRIFT,
    MIN_CONNECTION_ERROR,
    REFINEMENT_ITERATIONS,
    SNIC_LAW_RTOL,
    UNSETTLED_DWELL_TIME,
)
from bifurc.results.values import Point

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class InfinitePeriodEnd:
    """The limit of a branch of cycles at infinite period.

    Attributes:
        point: the HOM, HET or SNIC point, as it is reported.
        equilibria: the saddles, or the fold, at which the orbit stays.
        last_cycle: the branch's last point.
    """

    point: Point
    equilibria: list[Array]
    last_cycle: CurvePoint


def parameter_drift(point: CurvePoint) -> float:
    """dp/d log T along a branch."""
    drift: float = point.tangent[PARAMETER] / point.tangent[LOG_PERIOD]
    return drift


def _parameter_scale(point: CurvePoint) -> float:
    """The width of the parameter's range, or its magnitude if that is more."""
    scale: float = max(point.system.box.width[0], abs(point.u[PARAMETER]))
    return scale


def infinite_period_end(before: CurvePoint, after: CurvePoint) -> InfinitePeriodEnd | None:
    """The limit that a branch has come close to in the step from `before` to `after`, if there is one."""
    if before.tangent.item(LOG_PERIOD) <= 0 or after.tangent.item(LOG_PERIOD) <= 0:
        return None
    drift = max(abs(parameter_drift(before)), abs(parameter_drift(after))) / _parameter_scale(after)
    end = None
    if drift < MAX_CONNECTION_DRIFT:
        end = _saddle_connection(before, after, drift)
    if end is None and drift < MAX_SNIC_DRIFT:
        end = _saddle_node_on_circle(after)
    return end


def _saddle_connection(before: CurvePoint, after: CurvePoint, drift: float) -> InfinitePeriodEnd | None:
    """The HOM or HET point at `after`, where the branch has this relative drift, if three conditions hold.

    The period's growth is spent at saddles. The dwell time λT, for their slowest rate λ, is long. And their rates
    hold up as T grows, so that no saddle is about to bifurcate.
    """
    found = saddles.approached_saddles(after)
    if not found:
        return None
    cycle = cycle_of(after).plain
    rates = saddles.slowest_rates(cycle, found)

    dwell_time = rates.min() * cycle.period
    needed = UNSETTLED_DWELL_TIME * len(found)
    if drift < cycle.equations.settled_drift:
        needed = cycle.equations.settled_dwell_time
    if not dwell_time >= needed:
        logger.debug("no connection yet at period %g: dwell time %.3g of %g", cycle.period, dwell_time, needed)
        return None

    earlier = cycle_of(before).plain
    least_rates = saddles.slowest_rates(earlier, found) * (earlier.period / cycle.period) ** MAX_RATE_DECAY_POWER
    if not (rates > least_rates).all():
        logger.debug("no connection at period %g: the rates %s fell below %s", cycle.period, rates, least_rates)
        return None

    kind = Kind.HOM
    if len(found) > 1:
        kind = Kind.HET
    problem = cycle.problem
    point = Point(
        kind,
        problem.named_parameters(after.u),
        problem.named_state(found[0], after.u),
        error=abs(parameter_drift(after)) + MIN_CONNECTION_ERROR * problem.box.width[0],
        orbit=cycle_of(after).orbit(),
        spectrum=problem.field.spectrum(problem.z(found[0], cycle.u)),
    )
    return InfinitePeriodEnd(point, found, after)


def _saddle_node_on_circle(last: CurvePoint) -> InfinitePeriodEnd | None:
    """The SNIC point that the branch tends to, if a fold of equilibria lies where the period's growth predicts.

    The fold is bracketed by two equilibria, with p free, just before and after the cycle's slowest point. From
    |p - p0| ∝ 1/T² follows the prediction p0 - p = (dp/d log T)/2.
    """
    cycle = cycle_of(last).plain
    system = EquilibriumBranch(cycle.problem)
    states, velocities = saddles.slowest_first(cycle)
    for fold in folds_near(system, states[0], velocities[0], last.u[PARAMETER]):
        predicted = parameter_drift(last) / 2
        actual = fold.u[PARAMETER] - last.u[PARAMETER]
        if abs(actual - predicted) < SNIC_LAW_RTOL * abs(predicted):
            point = replace(system.point(replace(fold, kind=Kind.SNIC)), orbit=cycle_of(last).orbit())
            return InfinitePeriodEnd(point, [fold.u[:PARAMETER]], last)
        logger.debug("no SNIC at period %g: a fold is %.3g away, not %.3g", cycle.period, actual, predicted)
    return None


def refined_end(end: InfinitePeriodEnd) -> InfinitePeriodEnd:
    """The same end, with a more exact parameter value and its error.

    The last cycle is solved again on finer meshes, at the same period, until p stands still. A homoclinic value is then
    extrapolated to infinite period. A SNIC point is a fold of equilibria, and needs neither.
    """
    point = end.point
    if point.kind == Kind.SNIC:
        return end
    last = end.last_cycle
    change = point.error or 0.0
    for _ in range(MAX_MESH_REFINEMENTS):
        finer = _on_finer_mesh(last)
        if finer is None:
            break
        change = abs(finer.u[PARAMETER] - last.u[PARAMETER])
        last = finer
        parameters = cycle_of(last).problem.named_parameters(last.u)
        point = replace(point, parameters=parameters, error=change + abs(parameter_drift(last)))
        if change < SETTLED_DRIFT * _parameter_scale(last):
            break

    if point.kind == Kind.HOM:
        cycle = cycle_of(last)
        slowest = min(saddles.exponents(cycle.plain, end.equilibria[0]), key=lambda value: abs(value.real))
        if not slowest.imag:
            # From |p - p0| ∝ e^(-|λ|T) follows p0 - p = (dp/d log T)/(|λ| T).
            remainder = float(parameter_drift(last) / (abs(slowest) * cycle.period))
            u = last.u.copy()
            u[PARAMETER] += remainder
            point = replace(point, parameters=cycle.problem.named_parameters(u), error=change + abs(remainder))
    return replace(end, point=point)


def _on_finer_mesh(point: CurvePoint) -> CurvePoint | None:
    """The cycle of the same period on a mesh twice as fine; None if Newton's method fails."""
    guess = point.system.refined(point)
    if guess is None:
        return None
    fixed_period = unit_vector(len(guess.u), LOG_PERIOD)
    return correct(guess.system, guess.u, fixed_period, damping=Damping(iterations=REFINEMENT_ITERATIONS))


def period_diverges(before: CurvePoint, after: CurvePoint) -> bool:
    """Whether a curve of cycles in two parameters ends at infinite period.

    It does if its parameters have all but stopped while log T grows, and the cycle is slowest beside an equilibrium.
    """
    width = after.system.box.width
    for point in (before, after):
        if length(point.tangent[PARAMETERS] / width) > CURVE_SETTLED_DRIFT * point.tangent[PLANE_LOG_PERIOD]:
            return False
    cycle = cycle_of(after).plain
    states, _ = saddles.slowest_first(cycle)
    return saddles.equilibrium_beside(cycle, states[0]) is not None


def folds_near(equilibria: EquilibriumBranch, state: Array, velocity: Array, value: float) -> Iterator[CurvePoint]:
    """The fold between two equilibria on either side of a slow state of an orbit, for each distance that finds one."""
    centre = np.append(state, value)
    along = np.append(velocity, 0)
    along /= length(equilibria.weights(centre) * along) or 1.0
    for distance in FOLD_SEARCH_DISTANCES:
        behind = correct(equilibria, centre - distance * along, along, damping=Damping())
        ahead = correct(equilibria, centre + distance * along, along, damping=Damping())
        if behind is None or ahead is None or not behind.tangent[PARAMETER] * ahead.tangent[PARAMETER] < 0:
            continue
        fold = Arc(behind, ahead).root(lambda point: float(point.test_values.values[SINGULARITY_TEST]))
        if fold is not None:
            yield fold
