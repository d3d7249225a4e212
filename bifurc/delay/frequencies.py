"""All crossings of the imaginary axis as one plain delay τ grows from 0 to infinity.

Write Δ(λ) = Δ0(λ) - B exp(-λτ). Then iω is a root just if Δ0(iω)⁻¹B has the eigenvalue g = exp(iωτ). So the
frequencies are those at which some |g| is 1, and each crosses at τ = (arg g + 2πk)/ω for every k. The roots cross to
the right where |g| falls with ω, and to the left where it rises.
"""

import math
from dataclasses import dataclass

import numpy as np

from bifurc.arrays import Array
from bifurc.delay.characteristic import Characteristic
from bifurc.delay.memories import Memory, Window
from bifurc.delay.roots import rightmost
from bifurc.delay.zeros import zeros
from bifurc.errors import ComputationError

NOISE = 1e-13  # in log |g|
SLOWEST = 1e-7  # of the slowest rate: |g| is even in ω, so below this it differs from |g(0)| by rounding alone
PER_DECADE, PER_RADIAN = 24, 6  # samples: in ω, and in the phase of the other delays
MOST_SAMPLES = 400_000
BESIDE_POLE = np.array([-4, -2, -1, -0.5, 0, 0.5, 1, 2, 4])  # times the width of its resonance


@dataclass(frozen=True)
class Ladder:
    """A pair ±iω that crosses at the delays `first` + 2πk/ω; `direction` is that of a `Crossing`."""

    omega: float
    first: float
    direction: int

    @property
    def spacing(self) -> float:
        return 2 * math.pi / self.omega


def ladders(matrices: Array, memories: list[Memory], index: int) -> list[Ladder]:
    """`memories[index]` is the delay that varies. By rising first delay."""
    others = [j for j in range(len(memories)) if j != index]
    rest, coupling = Characteristic(matrices[others], [memories[j] for j in others]), matrices[index]
    columns = np.flatnonzero(coupling.any(axis=0))
    top = Characteristic(np.abs(matrices), [Window(0.0)] * len(matrices)).radius(0.0)
    if not len(columns) or not top:
        return []

    def gains(omega: Array) -> Array:
        # The tiny real part keeps a pole on the axis from being hit exactly.
        loop = np.linalg.solve(rest(omega * (1j + 1e-30))[0], coupling[None, :, columns])[:, columns]
        return loop[:, 0] if len(columns) == 1 else np.linalg.eigvals(loop)

    def levels(omega: Array) -> Array:
        return -np.sort(-np.log(np.clip(np.abs(gains(omega)), 1e-8, 1e8)), axis=1)

    grid, found = _grid(rest, coupling, 1.1 * top), []
    table = np.vstack([levels(part) for part in np.array_split(grid, 1 + len(grid) * rest.n**2 // 10**6)])
    for zero in zeros(lambda omega: levels(np.array([omega]))[0], grid, table, NOISE):
        here, above = gains(zero.place * np.array([1, 1 + 1e-7]))
        for g in here[np.argsort(np.abs(np.abs(here) - 1))[: len(zero.signs)]]:
            rises = zero.signs[0] > 0 if len(set(zero.signs)) == 1 else abs(above[np.abs(above - g).argmin()]) > 1
            phase = float(np.angle(g))
            crosses = any(zero.signs)  # where |g| only touches 1, ω has half the digits
            phase = 0.0 if abs(phase) < (10 * NOISE) ** (1 if crosses else 0.4) else phase % (2 * math.pi)
            found.append(Ladder(zero.place, phase / zero.place, (-1 if rises else 1) * crosses))
    return sorted(found, key=lambda ladder: ladder.first)


def _grid(rest: Characteristic, coupling: Array, top: float) -> Array:
    """g has its poles at the roots of Δ0, and changes quickly only beside them."""
    poles = rightmost(rest, rest.n + 8).values
    closed = np.linalg.eigvals(rest.instant + rest.couplings.sum(axis=0) + coupling)
    rates = np.abs(np.r_[poles, closed, top])
    bottom = SLOWEST * rates[rates > 1e-14 * top].min()
    widths = np.maximum(np.abs(poles.real), 1e-9 * np.abs(poles))
    beside = poles.imag[:, None] + widths[:, None] * (BESIDE_POLE + 0.01)
    even = np.empty(0)
    if rest.reach:
        # Beyond the last frequency at which the loop's gain can reach 1, the phases do not matter.
        probes = np.geomspace(bottom, top, 400)
        every = np.array([rest.instant, *rest.couplings, coupling])
        gain = Characteristic(every, [Window(0.0), *rest.memories, Window(1e-300)]).gain(probes * (1j + 1e-30))
        last = min(top, 2 * max(probes[gain > 0.9].max(initial=0), np.abs(np.linalg.eigvals(rest.instant).imag).max()))
        if (count := math.ceil(PER_RADIAN * last * rest.reach)) > MOST_SAMPLES:
            raise ComputationError("The fixed delays are too long beside the model's time scales. Shorten them.")
        even = np.linspace(0, last, count)
    grid = np.unique(np.r_[np.geomspace(bottom, top, int(PER_DECADE * math.log10(top / bottom))), beside.ravel(), even])
    return grid[(grid >= bottom) & (grid <= top)]
