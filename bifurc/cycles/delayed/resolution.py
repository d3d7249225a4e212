"""Choose the mesh for the disturbances of a cycle with delays.

A slow, smooth orbit needs few intervals, and may yet be unstable to a fast oscillation, as a laser with feedback is.
A discretisation that is too coarse for it damps it at every degree, so no comparison would show the loss. The fastest
frequency that matters is therefore found beforehand. Beside such a frequency the coefficients hardly change, so they
are frozen in each interval of the orbit. An oscillation can then last in two ways:

- it is a mode of the terms without delay, A_0, that is not damped strongly;
- the delayed terms feed it back with a gain near 1 or more.
"""

import logging

import numpy as np

from bifurc.arrays import Array
from bifurc.cycles.cycle import Cycle
from bifurc.cycles.delayed.march import coefficients, lags_of
from bifurc.cycles.delayed.resolution_kernels import fed_back_frequencies, rate_bounds
from bifurc.linalg.eigenvalues import eigenvalues
from bifurc.problem.tolerances import delayed_cycles as tolerances
from bifurc.problem.tolerances.mesh import MIN_INTERVALS

logger = logging.getLogger(__name__)


def least_orbit_density(cycle: Cycle) -> Array:
    """For each interval, the fewest intervals per period that the orbit itself should have there.

    On a mesh that is far too coarse for a frequency that is fed back, the shortest waves are fed back in its place.
    They can then resonate, which gives the branch folds that the equations do not have.
    """
    lags = lags_of(cycle)
    widths = cycle.widths
    couplings = coefficients(cycle, lags, cycle.times[:-1] + widths / 2).couplings
    bounds = rate_bounds(couplings, tolerances.MIN_LASTING_GAIN)
    lowest = tolerances.MAX_ORBIT_PHASE * MIN_INTERVALS
    if not bounds.max() > lowest:
        return np.zeros(len(widths))
    fed_back = fed_back_frequencies(
        couplings, eigenvalues(couplings[:, 0]), bounds, lowest, tolerances.MIN_LASTING_GAIN
    )
    return np.asarray(np.minimum(fed_back / tolerances.MAX_ORBIT_PHASE, tolerances.MAX_FEEDBACK_DENSITY))


def resolving_mesh(cycle: Cycle, lags: Array) -> Array | None:
    """The orbit's mesh points, with each interval cut evenly into as many pieces as the disturbances need.

    None if the coefficients are not finite, or the period and the history would have too many intervals.
    """
    times = cycle.times
    widths = cycle.widths
    couplings = coefficients(cycle, lags, times[:-1] + widths / 2).couplings
    resolved = tolerances.MAX_INTERVAL_PHASE / widths
    bounds = rate_bounds(couplings, tolerances.MIN_LASTING_GAIN)
    intervals = len(widths)
    if not bounds.max() <= resolved.min():
        exponents = eigenvalues(couplings[:, 0])
        fed_back = fed_back_frequencies(couplings, exponents, bounds, resolved.min(), tolerances.MIN_LASTING_GAIN)
        frequencies = np.maximum(_lasting_rates(exponents, widths), _carried_by_delays(fed_back, times, lags))
        pieces = np.maximum(np.ceil(frequencies / resolved), 1)
        intervals = pieces.sum()
    if not (intervals * (1 + lags.max()) <= tolerances.MAX_MONODROMY_INTERVALS and np.isfinite(bounds).all()):
        logger.debug("Multipliers unknown at period %g: disturbances need %.3g intervals", cycle.period, intervals)
        return None
    if intervals == len(widths):
        return times
    ends = np.concatenate([[0], pieces.cumsum()])
    return np.asarray(np.interp(np.arange(ends[-1] + 1), ends, times))


def _lasting_rates(exponents: Array, widths: Array) -> Array:
    """For each interval, the largest |λ| among those eigenvalues of T A_0 whose modes may outlast a period.

    If one that oscillates does so anywhere, all that oscillate count: what it loses elsewhere must be right too.
    For the same reason decay counts, as far as it is needed to undo all growth along the cycle.
    """
    lasting = exponents.real > -tolerances.MAX_LASTING_DECAY
    oscillating = np.abs(exponents.imag) > np.abs(exponents.real)
    if (lasting & oscillating).any():
        lasting |= oscillating
    growth = widths @ np.maximum(exponents.real.max(axis=1), 0)
    most = np.where(lasting, np.inf, tolerances.DECAY_PER_GROWTH * growth)
    return np.asarray(np.minimum(np.abs(exponents), most).max(axis=1))


def _carried_by_delays(frequencies: Array, times: Array, lags: Array) -> Array:
    """Each interval's frequency, raised to that of the stretches a few delays before it and after it.

    An oscillation that gains much in one round of the feedback may lose in the next, and still grow.
    """
    shifts = np.concatenate([lags[1:], -lags[1:]])
    shifted = times[0] + (times - times[0] + shifts[:, None]) % 1
    intervals = np.minimum(np.searchsorted(times, shifted, side="right"), len(frequencies)) - 1
    for _ in range(tolerances.CARRIED_ROUNDS):
        at_ends = frequencies[intervals]
        frequencies = np.maximum(frequencies, np.minimum(at_ends[:, :-1], at_ends[:, 1:]).max(axis=0))
    return frequencies
