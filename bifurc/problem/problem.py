"""The problem whose curves are traced: a vector field, its free parameters, and its scales."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bifurc.arrays import Array, Mask
from bifurc.compiler.field import VectorField
from bifurc.problem.box import ParameterBox
from bifurc.problem.kernels import insert
from bifurc.problem.poles import lies_beyond, pole_planes
from bifurc.problem.positivity import nonnegative_states
from bifurc.problem.tolerances.positivity import NEGATIVE_CYCLE_RTOL, NEGATIVE_STATE_RTOL
from bifurc.problem.tolerances.scales import LOGARITHM_SCALE
from bifurc.problem.work import WorkCounter


@dataclass(frozen=True, eq=False)
class ContinuationProblem:
    """A vector field x' = f(x, p), the parameters that vary, and the size of each state.

    It converts between two layouts. The unknowns u of a defining system end with the active
    parameters. The field's arguments z are the states, all free parameters, and a forcing's phase.

    Attributes:
        field: the compiled f with its derivatives.
        values: a value for each of the field's free parameters. Those not active keep it.
        active: the indices of the parameters that vary. On a slice of a plane, one of the two.
        box: the range of the active parameters.
        scale: for each state, the size below which differences count absolutely, not relatively.
        work_counter: the work done on this problem and on those derived from it.
        landmarks: equilibria that were found while the scale was chosen, at some parameter values.
        origin: what sizes are measured from: 0, unless a state varies little about a large value.
        logarithms: the states that stand for their logarithms. Only cycles are traced so.
        parent: the problem in the states themselves, if some stand for their logarithms.
        clearance: if the model has events, (defining system, unknowns) -> the scaled distance of a solution with no
            reset from the nearest threshold. It is negative where the events rule that solution out.
    """

    field: VectorField
    values: Array
    active: Array
    box: ParameterBox
    scale: Array
    work_counter: WorkCounter
    landmarks: list[Array]
    origin: Array
    logarithms: tuple[int, ...] = ()
    parent: "ContinuationProblem | None" = None
    clearance: Callable[[Any, Array], float] | None = None

    @cached_property
    def columns(self) -> Array:
        """The columns of the field's jet that hold df/dx and df/d(active parameters)."""
        return 1 + np.concatenate([np.arange(self.field.n), self.field.n + self.active])

    @cached_property
    def rate(self) -> float:
        """A typical rate: the median |λ| of the Jacobian at the initial state, or 1."""
        field = self.field
        jacobian = field.jet(field.arguments(field.guess, self.values))[:, 1 : 1 + field.n]
        eigenvalues = np.linalg.eigvals(np.nan_to_num(jacobian, posinf=0, neginf=0))
        return float(np.median(np.abs(eigenvalues))) or 1.0

    @property
    def plain(self) -> "ContinuationProblem":
        """The same problem with no state in logarithms."""
        return self.parent or self

    def in_logarithms(self, states: tuple[int, ...]) -> "ContinuationProblem":
        """The same problem with these states, which are populations, replaced by their logarithms.

        It is the plain problem if there are none, or if the field cannot be written so.
        """
        plain = self.plain
        if not states:
            return plain
        field = plain.field.in_logarithms(states)
        if field is None:
            return plain
        chosen = np.isin(np.arange(field.n), states)
        return replace(
            plain,
            field=field,
            scale=np.where(chosen, LOGARITHM_SCALE, plain.scale),
            origin=np.where(chosen, np.log(plain.scale), plain.origin),
            logarithms=states,
            parent=plain,
        )

    def parameters(self, u: Array) -> Array:
        """All the free parameters at the unknowns u."""
        values = self.values.copy()
        values[self.active] = u[self.box.entries]
        return values

    def z(self, x: Array, u: Array, phase: Array | float = 0.0) -> Array:
        """The field's arguments for the states x, with the parameters of the unknowns u."""
        if len(self.active) == len(self.values):
            return self.field.arguments(x, u[self.box.entries], phase)
        return self.field.arguments(x, self.parameters(u), phase)

    @cached_property
    def blank(self) -> Array:
        """Arguments z that hold the inactive parameters. The rest is to be filled in."""
        return self.field.arguments(np.zeros(self.field.n), self.values)

    def at(self, u: Array) -> Array:
        """The field's arguments for unknowns u that begin with a state."""
        z = self.blank.copy()
        insert(self.field.n, self.active, u, z)
        return z

    def named_parameters(self, u: Array) -> dict[str, float]:
        """All the free parameters at the unknowns u, by name."""
        return dict(zip(self.field.free, self.parameters(u).tolist(), strict=True))

    def lift(self, x: Array, u: Array) -> Array:
        """All the model's states, from the field's states x in the last axis, at the parameters of the unknowns u."""
        if self.field.dependent:
            return self.field.lift(x, self.parameters(u))
        return self.field.lift(x)

    def named_state(self, x: Array, u: Array) -> dict[str, float]:
        """All the model's states at the field's state x and the parameters of u, by name, with angles wrapped."""
        values = self.lift(self.field.wrapped(x), u)
        return dict(zip(self.field.model.states, values.tolist(), strict=True))

    @cached_property
    def nonnegative(self) -> Mask:
        """For each of the model's states, whether it cannot turn negative while the parameters are in the box."""
        field = self.plain.field
        ranges = {name: (value, value) for name, value in zip(field.free, self.values.tolist(), strict=True)}
        for index, low, high in zip(self.active, self.box.low.tolist(), self.box.high.tolist(), strict=True):
            ranges[field.free[index]] = (low, high)
        return np.isin(field.model.states, nonnegative_states(field.model, ranges))

    @cached_property
    def _poles(self) -> Array:
        field = self.plain.field
        return pole_planes(field.model, field.free)

    def is_physical(self, low: Array, high: Array | None = None) -> bool:
        """Whether none of the `nonnegative` states is negative on a solution, and no pole keeps orbits from it.

        Args:
            low: all the model's states at an equilibrium, as `field.lift` gives them, or their minima on a cycle.
            high: their maxima on a cycle.
        """
        if len(self._poles) and lies_beyond(self._poles, low, low if high is None else high):
            return False
        if not self.nonnegative.any():
            return True
        slack = NEGATIVE_STATE_RTOL * self._model_scale
        if high is not None:
            slack = slack + NEGATIVE_CYCLE_RTOL * (high - low)
        return not (self.nonnegative & (low < -slack)).any()

    @cached_property
    def _model_scale(self) -> Array:
        """The scale of all the model's states, also of those that a conservation law determines."""
        field = self.plain.field
        axes = field.lift(np.diag(self.plain.scale)) - field.lift(np.zeros(field.n))
        return np.asarray(np.abs(axes).sum(axis=0))

    def range_shares(self, u: Array) -> Array:
        """The active parameters, from 0 at the lower end of their range to 1 at the upper."""
        return (u[self.box.entries] - self.box.low) / self.box.width

    def state_fingerprint(self, x: Array) -> Array:
        """A state's part of a fingerprint: asinh((x - origin) / scale).

        That is linear for small states and logarithmic for large ones. An angle gives its cosine
        instead, and its sine is appended. A phase that turns only with another gives its lag for the cosine.
        """
        scaled = np.arcsinh((x - self.origin) / self.scale)
        if not self.field.angles:
            return scaled
        is_angle = self.field.relative == 0
        scaled = np.where(is_angle, np.cos(x), scaled)
        scaled[self.field.winding.followers] = self.field.winding.lags(x)
        return np.append(scaled, np.sin(x[is_angle]))

    def parameter_fingerprint(self, u: Array) -> Array:
        """The active parameters' part of a fingerprint: (p - low) / unit."""
        return (u[self.box.entries] - self.box.low) / self.box.unit
