"""Shorten the transient of a very slow state, by the method of averaging.

Under a fast oscillation a slow state s obeys s' ≈ g(s), where g is the mean of its rate. A stretch measures g, and the
secant method then moves s towards the zero of g. That changes only where the orbit starts: whatever it is said to
settle on, it has settled on afterwards by itself.
"""

import numpy as np

from bifurc.arrays import Array, Mask
from bifurc.problem.tolerances import scan as tolerances
from bifurc.search.scan.stretch import Stretch


class Drift:
    """The mean rates that the stretches of one orbit have shown.

    Args:
        read_outs: the states that act on no other. They may jump any distance, since the rest do not notice.
    """

    def __init__(self, read_outs: Mask) -> None:
        n = len(read_outs)
        self._read_outs = read_outs
        self._jumps = 0
        self._is_slow = np.zeros(n, dtype=bool)
        self._places = np.full(n, np.nan)
        self._rates = np.full(n, np.nan)

    def jump(self, stretch: Stretch) -> Array | None:
        """How far to move the state at the end of this stretch. None if no slow state drifts."""
        if self._jumps >= tolerances.MAX_JUMPS:
            return None
        n = len(self._rates)
        swing, sizes = stretch.extent.swing[:n], stretch.extent.sizes[:n]
        is_quiet = (swing < tolerances.SLOW_SWING * stretch.extent.liveliness * sizes) | self._read_outs
        is_quiet &= ~stretch.angles
        if not is_quiet.any() or len(stretch.spike_times) < tolerances.MIN_AVERAGED_PEAKS:
            return None
        places, rates = _weighted_means(stretch)
        travel = np.abs(rates) * stretch.duration
        self._is_slow |= is_quiet & (travel > tolerances.DRIFTING_SHARE * swing)
        hinders = travel > (1 - tolerances.COVERED_SWING) / 2 * swing + tolerances.NOISE_FLOOR * sizes
        drifts = self._is_slow & is_quiet & hinders
        if not drifts.any() or len(stretch.spike_times) < tolerances.MIN_RETURNS:
            return None
        # The time in which the rate would take the state to the zero of the secant, or a long time if that is behind.
        times = (places - self._places) / (self._rates - rates)
        longest = tolerances.MAX_JUMP_STRETCHES * stretch.duration
        times = np.where(np.isfinite(times) & (times > 0), times - stretch.duration / 2, longest)
        times = times.clip(0, np.where(self._read_outs, np.inf, 10 * longest))
        shifts = np.where(drifts, rates * times, 0.0)
        self._places, self._rates = places, rates
        self._jumps += 1
        excess = float(np.abs(shifts / sizes)[~self._read_outs].max(initial=0.0)) / tolerances.MAX_JUMP
        return shifts / max(1.0, excess)


def _weighted_means(stretch: Stretch) -> tuple[Array, Array]:
    """The means of the states and of their rates under Hann's window, which all but removes an oscillation."""
    middles = (stretch.t[1:] + stretch.t[:-1]) / 2
    window = np.sin(np.pi * (middles - stretch.t[0]) / stretch.duration) ** 2
    weights = window * np.diff(stretch.t)
    return weights @ stretch.x[1:] / weights.sum(), window @ np.diff(stretch.x, axis=0) / weights.sum()
