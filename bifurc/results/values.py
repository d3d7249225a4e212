"""The results of an analysis, as plain values."""

from dataclasses import dataclass, field
from typing import Any

from bifurc.arrays import Array, Mask
from bifurc.model.model import Model
from bifurc.results import records


@dataclass(frozen=True, eq=False)
class Orbit:
    """A trajectory, or one period of a cycle with its first state repeated at the end."""

    t: Array
    states: dict[str, Array]


@dataclass(frozen=True, eq=False)
class Point:
    """A special point.

    Attributes:
        kind: "LP", "HB", "LPC", ...; see `bifurc.results.kinds`.
        parameters: the values of the free parameters.
        state: the equilibrium. For a cycle, its state where the first varying state is largest (at t = 0 if it is
            forced); for HOM, HET and SNIC, the equilibrium that the orbit tends to.
        error: an estimate of the absolute error in the parameters.
        frequency: the angular frequency.
        coefficients: normal-form coefficients, such as "l1".
        orbit: the cycle, if the point lies on one.
        spectrum: the equilibrium's eigenvalues, or the cycle's nontrivial Floquet multipliers (complex).
    """

    kind: str
    parameters: dict[str, float]
    state: dict[str, float]
    error: float | None = None
    frequency: float | None = None
    period: float | None = None
    coefficients: dict[str, float] = field(default_factory=dict)
    orbit: Orbit | None = field(default=None, repr=False)
    spectrum: Array | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve of solutions. Each array has one entry per step, and special points are steps too.

    Attributes:
        kind: "equilibrium", "cycle", or the kind of point that the curve consists of.
        ends: why it ended, at its first and last step: a kind of point, or a key of `kinds.END_REASONS`.
        stable: where the solution attracts. It is false at a special point, so the stretch between two steps is
            stable if either end is. On a bifurcation curve it says that all non-critical directions attract.
        stability_known: false where stability could not be determined. `stable` is false there, and null in JSON.
        states: the equilibria; None for cycles.
        min, max: the extremes of each state along the cycles; None for equilibria.
        period: of the cycles, or 2π/frequency on a Hopf curve.
        orbits: the cycle at each step.
        spectrum: a row of eigenvalues or nontrivial multipliers for each step (complex), the least stable first.
    """

    kind: str
    parameters: dict[str, Array] = field(repr=False)
    ends: tuple[str, str]
    stable: Mask = field(repr=False)
    stability_known: Mask = field(repr=False)
    states: dict[str, Array] | None = field(default=None, repr=False)
    min: dict[str, Array] | None = field(default=None, repr=False)
    max: dict[str, Array] | None = field(default=None, repr=False)
    period: Array | None = field(default=None, repr=False)
    orbits: tuple[Orbit, ...] | None = field(default=None, repr=False)
    spectrum: Array | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.stable)


@dataclass(frozen=True, eq=False)
class Region:
    """A part of a plane in which the attractors stay the same.

    Attributes:
        sample: a point well inside it.
        equilibria, cycles: how many stable ones there are at the sample.
        outline: closed rings, each of shape (vertices, 2) in the order of the free parameters. The first is the
            border, anticlockwise; the others are holes, clockwise.
    """

    sample: dict[str, float]
    equilibria: int
    cycles: int
    outline: tuple[Array, ...] = field(repr=False)

    @property
    def label(self) -> str:
        """The attractors in words: "rest", "2 rests + cycle", "none found"."""
        counts = ((self.equilibria, "rest"), (self.cycles, "cycle"))
        return " + ".join(word if count == 1 else f"{count} {word}s" for count, word in counts if count) or "none found"


@dataclass(frozen=True, eq=False)
class Diagram:
    """The branches and special points of a model as one parameter varies.

    Attributes:
        model: the model, with the values of its other parameters.
        ranges: the free parameters, in order, each with its (low, high).
        incomplete: sentences on whatever cut the search short.
        notes: sentences on how the model was read, such as a conservation law or a frozen pulse.
    """

    model: Model
    ranges: dict[str, tuple[float, float]]
    points: tuple[Point, ...]
    branches: tuple[Branch, ...]
    incomplete: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    engine: str = "native"

    @property
    def free(self) -> tuple[str, ...]:
        """The names of the free parameters."""
        return tuple(self.ranges)

    @property
    def fixed(self) -> dict[str, float]:
        """The values of the other parameters."""
        return {name: value for name, value in self.model.parameters.items() if name not in self.ranges}

    def to_dict(self) -> dict[str, Any]:
        """The content of `to_json`, as lists, dicts and numbers."""
        return records.diagram_record(self)

    def to_json(self) -> str:
        """Strict JSON at full precision, with null for what is undefined."""
        return records.strict_json(self.to_dict())


@dataclass(frozen=True, eq=False)
class Plane(Diagram):
    """The bifurcation curves, codimension-two points and regions of a model as two parameters vary."""

    regions: tuple[Region, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "regions": [records.region_record(region) for region in self.regions]}
