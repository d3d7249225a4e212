"""The results of analysing a delay equation's equilibria, as plain values."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bifurc.arrays import Array
from bifurc.model.model import Model
from bifurc.results import delay_tables
from bifurc.results.base import Result
from bifurc.results.records import FORMAT, plain
from bifurc.results.report import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Crossing:
    """At the value `tau` of the varied parameter, the roots ±i`omega` cross the imaginary axis; one root if ω = 0.

    Attributes:
        direction: +1 if they cross to the right as the parameter grows, -1 if to the left, and 0 if they only touch.
        unstable: the number of roots with a positive real part after the crossing.
    """

    tau: float
    omega: float
    direction: int
    unstable: int


@dataclass(frozen=True, eq=False)
class Quasipolynomial:
    """The characteristic equation as P(λ) + Q(λ) exp(-λτ) = 0, and what the textbook route makes of it.

    Attributes:
        P, Q: coefficients, by falling power.
        hurwitz: the Hurwitz determinants of P + Q. All are positive just if the equilibrium is stable at τ = 0.
        frequencies: the ω > 0 with |P(iω)| = |Q(iω)|, in rising order.
        delays: for each, the least τ at which iω is a root: arccos(-Re(P/Q))/ω, or 2π/ω less that if Im(P/Q) < 0.
    """

    P: Array
    Q: Array
    hurwitz: Array
    frequencies: Array
    delays: Array

    @property
    def factors(self) -> dict[str, Array]:
        """If P(0) = 0, the equation is λ Pm(λ) - Pk(λ) exp(-λτ). These two, named by their degrees, as "P3", "P2"."""
        if self.P[-1] or len(self.Q) == len(self.P) - 1:
            return {}
        return {f"P{len(self.P) - 2}": self.P[:-1], f"P{len(self.Q) - 1}": -self.Q}


@dataclass(frozen=True, eq=False)
class Spectrum:
    """An equilibrium with its characteristic roots.

    Attributes:
        roots: all with Re λ >= `right_of` (complex), by falling real part. Multiple roots are repeated.
        stable: whether all roots have negative real parts.
    """

    state: dict[str, float]
    roots: Array = field(repr=False)
    right_of: float
    stable: bool


@dataclass(frozen=True, eq=False)
class Stability(Spectrum):
    """An equilibrium as a delay varies.

    Attributes:
        at: the value of the parameter to which `state`, `roots` and `stable` belong: the model's own, or the middle
            of `extent` if the equilibrium depends on the parameter and was not followed there.
        extent: the part of the range over which it was followed.
        unstable: the number of unstable roots just above the start of `extent`.
        tau0, omega0: it is stable from the start of `extent` up to `tau0`, where ±i`omega0` cross. None if it stays
            stable, or is not stable at the start.
        intervals: the (low, high) on which it is stable.
        verdict: all this in a sentence.
        quasipolynomial: None unless the characteristic equation has that form.
    """

    at: float
    extent: tuple[float, float]
    unstable: int
    tau0: float | None
    omega0: float | None
    crossings: tuple[Crossing, ...] = field(repr=False)
    intervals: tuple[tuple[float, float], ...]
    verdict: str
    quasipolynomial: Quasipolynomial | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class CharacteristicRoots(Result):
    """The equilibria of a model, the nearest to its initial state first, each with its characteristic roots."""

    model: Model
    equilibria: tuple[Spectrum, ...]
    incomplete: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def roots(self) -> Array:
        """Those of the first equilibrium."""
        return self.equilibria[0].roots

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the roots in the complex plane, on `ax` or on a new figure, and return the axes."""
        from bifurc.plot.delays import draw_roots

        return draw_roots(self, ax)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "model": self.model.name,
            "fixed": plain(self.model.parameters),
            "incomplete": list(self.incomplete),
            "notes": list(self.notes),
            "equilibria": [_record(each) for each in self.equilibria],
        }

    def _report(self) -> Report:
        return delay_tables.roots_report(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.model.name!r}: {len(self.equilibria)} equilibria>"


@dataclass(frozen=True, eq=False, repr=False)
class CriticalDelays(CharacteristicRoots):
    """The stability of each equilibrium as the one parameter in `ranges` varies."""

    equilibria: tuple[Stability, ...]
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def tau0(self) -> float | None:
        """That of the first equilibrium."""
        return self.equilibria[0].tau0

    @property
    def omega0(self) -> float | None:
        """That of the first equilibrium."""
        return self.equilibria[0].omega0

    def plot(self, ax: "Axes | None" = None, *, y: str | None = None) -> "Axes":
        """Draw the number of unstable roots against the delay, or with `y="roots"` the spectrum; return the axes."""
        from bifurc.plot.delays import draw_delays

        return draw_delays(self, ax, y)

    def to_dict(self) -> dict[str, Any]:
        fixed = {name: value for name, value in self.model.parameters.items() if name not in self.ranges}
        own = {
            "fixed": fixed,
            "free": list(self.ranges),
            "ranges": self.ranges,
            "tau0": self.tau0,
            "omega0": self.omega0,
        }
        return super().to_dict() | plain(own)  # type: ignore[no-any-return]

    def _report(self) -> Report:
        return delay_tables.delays_report(self)


def _record(value: Any) -> Any:
    if isinstance(value, Spectrum | Crossing | Quasipolynomial):
        factors = value.factors if isinstance(value, Quasipolynomial) else {}
        return {name: _record(entry) for name, entry in (vars(value) | factors).items()}
    return [*map(_record, value)] if isinstance(value, tuple) else plain(value)
