"""The periodogram of a signal whose time is in ms, against frequency in Hz."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bifurc.arguments import number
from bifurc.arrays import Array
from bifurc.errors import InputError
from bifurc.model.theta_population import SECOND

FLAT = 1e-12  # a signal whose swing is below this share of its size is constant, up to rounding


@dataclass(frozen=True, eq=False)
class Periodogram:
    """P(f) = 2 |Σ x e^(−2πift)|² dt/n, of n samples less their mean, with no window. Its unit is x² ms."""

    signal: Array
    dt: float

    @classmethod
    def of(cls, t: Array, signal: Array, since: float | None = None) -> "Periodogram":
        """The last sample is left out: it closes the interval, and need not be a whole step after the one before."""
        first = 0 if since is None else int(np.searchsorted(t, since - 1e-6 * (t[1] - t[0])))
        if len(t) - first < 3:
            raise InputError("A spectrum needs three samples or more. Take a shorter step, or a shorter transient.")
        kept = signal[first:-1]
        return cls((kept - kept.mean()) * (np.ptp(kept) > FLAT * np.abs(kept).max()), float(t[1] - t[0]))

    @property
    def frequency(self) -> Array:
        """The bins, in Hz."""
        return np.fft.rfftfreq(len(self.signal), self.dt / SECOND)

    @property
    def power(self) -> Array:
        """P in each bin."""
        return np.asarray(2 * np.abs(np.fft.rfft(self.signal)) ** 2 * self.dt / len(self.signal))

    @property
    def peak(self) -> float:
        """The frequency of the bin with the most power; NaN for a constant signal."""
        return float(self.frequency[self.power.argmax()]) if self.signal.any() else math.nan

    def at(self, frequency: Any) -> float:
        """P at exactly this frequency, on a bin or not."""
        frequency, highest = number(frequency, "The frequency"), SECOND / self.dt / 2
        if not 0 <= frequency <= highest:
            raise InputError(f"These samples show frequencies from 0 to {highest:.6g} Hz, and not {frequency:g}.")
        wave = np.exp(-2j * np.pi * frequency * self.dt / SECOND * np.arange(len(self.signal)))
        return float(2 * abs((wave * self.signal).sum()) ** 2 * self.dt / len(self.signal))
