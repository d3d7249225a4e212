"""The saddles at which a cycle of long period spends its time.

Only the states of `cycle.driver` count, in distances and in spectra. Cycles here are `plain`: without logarithms.
"""

import logging

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.unknowns import length
from bifurc.cycles.cycle import Cycle
from bifurc.cycles.system import cycle_of
from bifurc.equilibria.root_finding import newton
from bifurc.linalg.eigenvalues import eigenvalues
from bifurc.problem.tolerances.infinite_period import (
    DWELL_DIFFERENCE_STEP,
    LINEARISATION_RTOL,
    MAX_SADDLE_CANDIDATES,
    MIN_CANDIDATE_SPACING,
    MIN_SADDLE_SHARE,
    MIN_TOTAL_SADDLE_SHARE,
    NEIGHBOURHOOD_RADIUS,
    SAME_SADDLE_DISTANCE,
)

logger = logging.getLogger(__name__)


def approached_saddles(point: CurvePoint) -> list[Array]:
    """The saddles at which the cycle stays ever longer as its period grows; none if it spends that time elsewhere.

    A saddle's share of the growth is dτ/dT along the branch, where τ is the time spent beside it. Nearness alone is
    not enough: a population's cycle passes close to the saddles of extinction, whatever else becomes of it.
    """
    cycle = cycle_of(point).plain
    nearby = _nearby_saddles(cycle)
    if not nearby:
        return []
    ahead = Cycle(cycle_of(point).layout, point.u + DWELL_DIFFERENCE_STEP * point.tangent).plain
    radii = _neighbourhood_radii(cycle)
    period_change = ahead.period - cycle.period
    shares = [(_time_beside(ahead, x, radii) - _time_beside(cycle, x, radii)) / period_change for x in nearby]
    if not sum(shares) > MIN_TOTAL_SADDLE_SHARE:
        logger.debug("saddles rejected at period %g: they take only %.3g of its growth", cycle.period, sum(shares))
        return []
    return [x for x, share in zip(nearby, shares, strict=True) if share > MIN_SADDLE_SHARE]


def slowest_first(cycle: Cycle) -> tuple[Array, Array]:
    """The states at the Gauss points and the velocities there, by rising speed."""
    states, velocities = cycle.motion()
    order = (velocities**2 @ _neighbourhood_radii(cycle) ** -2).argsort()
    return states.take(order, axis=0), velocities.take(order, axis=0)


def equilibrium_from(cycle: Cycle, x: Array) -> Array | None:
    """The equilibrium that Newton's method reaches from x, at the cycle's parameters; None if it fails."""
    field = cycle.problem.field
    z = cycle.problem.z(x, cycle.u)
    if not newton(field, z, cycle.sizes):
        return None
    return z[: field.n]


def equilibrium_beside(cycle: Cycle, x: Array) -> Array | None:
    """`equilibrium_from` x, if x lies in its neighbourhood."""
    found = equilibrium_from(cycle, x)
    if found is not None and length((found - x) / _neighbourhood_radii(cycle)) < 1:
        return found
    return None


def exponents(cycle: Cycle, x: Array) -> Array:
    """The eigenvalues at the equilibrium x, by falling real part."""
    field = cycle.problem.field
    z = cycle.problem.z(x, cycle.u)
    if len(field.blocks) == 1:
        return field.spectrum(z)
    return field.block_spectrum(z, cycle.driver)


def slowest_rates(cycle: Cycle, guesses: list[Array]) -> Array:
    """The least rate of growth and the least rate of decay, |Re λ|, over the equilibria near these states.

    Both are 0 if one of the equilibria is not found.
    """
    real_parts = []
    for guess in guesses:
        x = equilibrium_from(cycle, guess)
        if x is None:
            real_parts.append(np.zeros(1))
        else:
            real_parts.append(exponents(cycle, x).real)
    rates = np.concatenate(real_parts)
    growth = rates[rates >= 0].min(initial=np.inf)
    decay = -rates[rates <= 0].max(initial=-np.inf)
    return np.array([growth, decay])


def _neighbourhood_radii(cycle: Cycle) -> Array:
    """The semi-axes of an equilibrium's neighbourhood: NEIGHBOURHOOD_RADIUS of the cycle's scaled diameter.

    They are infinite for the states outside the driver.
    """
    sizes = cycle.sizes
    if len(cycle.driver) < len(sizes):
        sizes = np.full(len(cycle.sizes), np.inf)
        sizes[cycle.driver] = cycle.sizes[cycle.driver]
    return sizes * (NEIGHBOURHOOD_RADIUS * length(cycle.swing / sizes))


def _time_beside(cycle: Cycle, saddle: Array, radii: Array) -> float:
    """∫ exp(-|(x - saddle)/radii|²) dt over one period: the time spent beside the saddle, made smooth in the cycle."""
    states, _ = cycle.motion()
    _, weights = cycle.quadrature()
    squares = ((cycle.problem.field.difference(states, saddle) / radii) ** 2).sum(axis=1)
    return np.float64(cycle.period * weights @ np.exp(-squares))


def _nearby_saddles(cycle: Cycle) -> list[Array]:
    """The saddles beside the orbit; none unless the orbit is slowest beside an equilibrium.

    Newton's method starts from the orbit's slowest point, then from the slowest that is not near that one, and so on.
    """
    candidates, _ = slowest_first(cycle)
    radii = _neighbourhood_radii(cycle)
    fingerprint = cycle.problem.state_fingerprint
    found: list[Array] = []
    for _attempt in range(MAX_SADDLE_CANDIDATES):
        if not len(candidates):
            break
        slowest = candidates[0]
        x = equilibrium_beside(cycle, slowest)
        if x is not None and _linearisation_holds(cycle, x, slowest):
            if all(length(fingerprint(x) - fingerprint(other)) > SAME_SADDLE_DISTANCE for other in found):
                found.append(x)
        elif not found:
            break
        candidates = candidates[np.linalg.norm((candidates - slowest) / radii, axis=1) > MIN_CANDIDATE_SPACING]
    return [x for x in found if _is_saddle(cycle, x)]


def _is_saddle(cycle: Cycle, x: Array) -> bool:
    rates = exponents(cycle, x).real
    return bool(rates[0] > 0 > rates[-1])


def _linearisation_holds(cycle: Cycle, saddle: Array, x: Array) -> bool:
    """Whether the Jacobian at x has eigenvalues of about the same moduli as that at the saddle.

    A state that spans decades can seem near the saddle and yet be far outside its linear range.
    """
    at_saddle = _eigenvalue_moduli(cycle, saddle)
    at_x = _eigenvalue_moduli(cycle, x)
    return bool(np.all(np.abs(at_saddle - at_x) <= LINEARISATION_RTOL * (at_saddle + np.median(at_saddle))))


def _eigenvalue_moduli(cycle: Cycle, x: Array) -> Array:
    """|λ| for the eigenvalues of the driver's Jacobian at x, in rising order."""
    driver = cycle.driver
    jacobian = cycle.problem.field.jet(cycle.problem.z(x, cycle.u))[driver[:, None], 1 + driver]
    return np.sort(np.abs(eigenvalues(jacobian)))
