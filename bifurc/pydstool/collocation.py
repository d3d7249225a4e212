"""A cycle as AUTO stores it: a polynomial of degree 4 on each interval of a mesh, given at equally spaced nodes."""

from dataclasses import dataclass, replace

import numpy as np

from bifurc.arrays import Array
from bifurc.pydstool.system import System

DEGREE = 4
TRIVIAL_TOLERANCE = 0.01  # the multipliers are trusted if the one that must be 1 is this near it
SAGITTA = 0.12  # a branch strays from a chord by less than this share of its length
SAME_CYCLE = 2e-4  # signatures on different meshes agree better than this

_COEFFICIENTS = np.linalg.inv(np.vander(np.linspace(0, 1, DEGREE + 1), increasing=True))
_WEIGHTS = 1 / np.arange(1, DEGREE + 2) @ _COEFFICIENTS


def nodes_of(mesh: Array) -> Array:
    return np.interp(np.arange(DEGREE * (len(mesh) - 1) + 1) / DEGREE, np.arange(len(mesh)), mesh)


def evaluate(nodes: Array, values: Array, times: Array) -> Array:
    """The piecewise polynomial with these values at the nodes, at other times."""
    mesh = nodes[::DEGREE]
    interval = np.clip(np.searchsorted(mesh, times, side="right") - 1, 0, len(mesh) - 2)
    weights = np.vander((times - mesh[interval]) / np.diff(mesh)[interval], DEGREE + 1, increasing=True) @ _COEFFICIENTS
    return np.einsum("tk,tkn->tn", weights, values[DEGREE * interval[:, None] + np.arange(DEGREE + 1)])


@dataclass(frozen=True, eq=False)
class Cycle:
    """A step on a branch of cycles.

    Attributes:
        t: the nodes, from 0 to 1.
        z: at each node, the states, the free parameters and the logarithm of the period.
        direction: the way on, in the same form.
        scale: the unit of each state and parameter.
        multipliers: the nontrivial ones, the largest first; NaN where they cannot be trusted.
        kind, error: those of a special point.
    """

    t: Array
    z: Array
    direction: Array
    scale: Array
    multipliers: Array
    kind: str | None = None
    error: float | None = None

    @property
    def n(self) -> int:
        return len(self.multipliers) + 1

    @property
    def p(self) -> Array:
        return self.z[0, self.n : -1]

    @property
    def period(self) -> float:
        return float(np.exp(self.z[0, -1]))

    @property
    def intervals(self) -> int:
        return len(self.t) // DEGREE

    @property
    def growth(self) -> Array:
        """log |multiplier|."""
        return np.log(np.clip(np.abs(self.multipliers), 1e-100, 1e100))

    @property
    def amplitude(self) -> float:
        """Half the largest scaled swing of a state."""
        return float(np.max(np.ptp(self.z[:, : self.n], axis=0) / self.scale[: self.n])) / 2

    def mean(self, values: Array) -> Array:
        """The mean over a period, by Boole's rule."""
        pieces = np.lib.stride_tricks.sliding_window_view(values, DEGREE + 1, axis=0)[::DEGREE]
        return np.diff(self.t[::DEGREE]) @ (pieces @ _WEIGHTS)

    def norm(self, change: Array) -> float:
        """AUTO's length of a change in z, in which the period does not count."""
        return float(np.sqrt(self.mean((change[:, :-1] / self.scale) ** 2).sum()))

    def minus(self, other: "Cycle") -> Array:
        return self.z - evaluate(other.t, other.z, self.t)

    def aimed(self, direction: Array) -> "Cycle":
        return replace(self, direction=direction / (self.norm(direction) or 1.0))

    def shifted(self, change: Array) -> "Cycle":
        return replace(self, z=self.z + change, kind=None, error=None)

    def refined(self) -> "Cycle":
        """The same cycle with each interval halved."""
        t = nodes_of(self.t[:: DEGREE // 2])
        return replace(self, t=t, z=evaluate(self.t, self.z, t), direction=evaluate(self.t, self.direction, t))

    def defect(self, system: System) -> float:
        """The largest scaled error that one interval makes, from how badly its polynomial obeys the equation."""
        x = self.z[:, : self.n]
        pieces = np.lib.stride_tricks.sliding_window_view(x, DEGREE + 1, axis=0)[::DEGREE]
        rates = self.period * np.diff(self.t[::DEGREE])[:, None] * system.jet(self.z[:-1:DEGREE])[..., 0]
        return float(np.max(np.abs(pieces @ _COEFFICIENTS[1] - rates) / self.scale[: self.n]))

    def signature(self, scale: Array) -> Array:
        """Numbers that tell cycles apart, whatever their phase and mesh."""
        centre = self.mean(self.z[:, :-1])
        spread = np.sqrt(self.mean((self.z[:, : self.n] - centre[: self.n]) ** 2))
        return np.array([*centre / scale, *spread / scale[: self.n], self.z[0, -1] / 4])


def sampled(system: System, t: Array, x: Array, p: Array, period: float) -> Cycle:
    """A cycle with these states at the nodes t, which has no direction and no multipliers yet."""
    z = np.hstack([x, np.tile([*p, np.log(period)], (len(t), 1))])
    return Cycle(t, z, np.zeros_like(z), system.scale(np.abs(x).max(axis=0)), np.full(system.n - 1, np.nan + 0j))


def nontrivial(multipliers: Array) -> Array:
    """Drop the multiplier nearest 1, and sort the rest."""
    gaps = np.nan_to_num(np.abs(multipliers - 1), nan=np.inf)
    rest = np.delete(multipliers, np.argmin(gaps))
    if gaps.min() > TRIVIAL_TOLERANCE or np.isnan(rest).any():
        return np.full(len(rest), np.nan + 0j)
    return rest[np.argsort(-np.abs(rest), kind="stable")]


def overlap(cycle: Cycle, turns: int) -> Array:
    """x(t) - x(t + 1/turns), scaled. It vanishes if the cycle is a shorter one, run through this many times."""
    x = cycle.z[:, : cycle.n]
    return (x - evaluate(cycle.t, x, (cycle.t + 1 / turns) % 1)) / cycle.scale[: cycle.n]


def first_turn(system: System, cycle: Cycle, turns: int) -> Cycle:
    """The shorter cycle that this one runs through so many times."""
    mesh = np.append(cycle.t[::DEGREE][cycle.t[::DEGREE] < 0.999 / turns] * turns, 1)
    t = nodes_of(mesh)
    return sampled(system, t, evaluate(cycle.t, cycle.z[:, : cycle.n], t / turns), cycle.p, cycle.period / turns)


def near_path(path: Array, point: Array) -> bool:
    """Whether a signature lies on the curve through the rows of `path`, as well as its chords can tell."""
    chords, offsets = np.diff(path, axis=0), point - path[:-1]
    lengths = np.linalg.norm(chords, axis=1)
    shares = np.clip((chords * offsets).sum(axis=1) / np.maximum(lengths**2, 1e-300), 0, 1)
    return bool((np.linalg.norm(offsets - shares[:, None] * chords, axis=1) < SAGITTA * lengths + SAME_CYCLE).any())
