"""The vector field of a delay equation x' = f(x(t), x(t - τ1), ..., x(t - τm))."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from bifurc.arrays import Array
from bifurc.compiler.compiled import Compiled
from bifurc.compiler.derivatives import compile_table, directional, jets, private
from bifurc.compiler.field import Symbolic, VectorField
from bifurc.compiler.translation import Translation
from bifurc.delay.characteristic import Characteristic
from bifurc.delay.counting import counted_rightmost
from bifurc.delay.memories import Window
from bifurc.delay.roots import rightmost
from bifurc.errors import ComputationError, InputError
from bifurc.model.model import Model
from bifurc.model.symbols import TIME, past_states, symbol, terms_of
from bifurc.problem.tolerances.delay import MAX_DELAY_DENOMINATOR, SPARE_ROOTS


def delays_of(model: Model) -> dict[sp.Expr, sp.Expr]:
    """Each past state x(t - τ) of the equations, with its delay τ as an expression in the parameters."""
    for state, equation in model.equations.items():
        if any(isinstance(term, sp.Derivative | sp.Subs) for term in terms_of([equation])):
            raise InputError(f"The equation for {state} uses a derivative. Neutral delay equations are not supported.")
    delays = {}
    for term in model.delayed:
        delay = sp.expand(TIME - term.args[0])
        if delay.has(AppliedUndef, *map(symbol, model.states)):
            raise InputError(f"The delay in {term} depends on a state. Only constant delays are supported.")
        if delay.has(TIME):
            raise InputError(f"The delay in {term} changes with time. Write a past state as {term.name}(t - delay).")
        delays[term] = delay
    return delays


def check_delays(model: Model, ranges: dict[str, tuple[float, float]]) -> None:
    """Refuse a delay that is negative at the model's values, with the free parameters anywhere on a coarse grid."""
    grids = [np.linspace(low, high, 5).tolist() for low, high in ranges.values()]
    for (term, delay), corner in product(delays_of(model).items(), product(*grids)):
        values = {**model.parameters, **dict(zip(ranges, corner, strict=True))}
        value = delay.xreplace({symbol(name): sp.Float(number) for name, number in values.items()})
        if value.is_finite and not value.is_nonnegative:
            where = ", ".join(f"{name.name} = {values[name.name]:g}" for name in sorted(delay.free_symbols, key=str))
            if where:
                where = f" at {where}"
            raise InputError(
                f"The delay in {term} is negative{where}, so the state would depend on its future. "
                "Keep every delay at zero or above."
            )


def field_for(model: Model, ranges: dict[str, tuple[float, float]], sizes: Array | None = None) -> VectorField:
    """A `DelayField`, or the ordinary field if every delay stays zero."""
    check_delays(model, ranges)
    fixed = {symbol(name): value for name, value in model.parameters.items() if name not in ranges}
    if all(sp.sympify(delay.xreplace(fixed)).is_zero for delay in delays_of(model).values()):
        return VectorField(model, list(ranges), ignore_delays=True, sizes=sizes)
    return DelayField(model, list(ranges), sizes=sizes)


def _rightmost_roots(matrices: Array, delays: Array) -> Array:
    """Those of x' = Σ matrices[j] x(t - delays[j]); NaN if they cannot be found."""
    n = matrices.shape[1]
    if math.isfinite(matrices.sum() + delays.sum()):
        equation = Characteristic(matrices, [Window(delay) for delay in delays.tolist()])
        if (roots := counted_rightmost(equation, n + SPARE_ROOTS, SPARE_ROOTS)) is not None:
            return roots
        with suppress(ComputationError):  # too many unstable roots; the stability is then reported as unknown
            return rightmost(equation, n + SPARE_ROOTS, SPARE_ROOTS).values
    return np.full(n, np.nan + 0j)


class DelayField(VectorField):
    """The right-hand side f(x, y1, ..., ym) of a delay equation, and the characteristic roots of its equilibria.

    `jet` and `hessian` are those of f(x, x, ..., x), which has the same equilibria.

    Attributes:
        lagged: (z, y1, ..., ym) -> the matrix [f | df/dz | df/dy], where yj stands for x(t - τj).
    """

    delayed = True

    def __init__(self, model: Model, free: Sequence[str], *, sizes: Array | None = None) -> None:
        delays_of(model)  # this refuses the delays that are not supported
        if not free:
            check_delays(model, {})
        super().__init__(model, free, ignore_delays=True, sizes=sizes)

    @cached_property
    def lags(self) -> Compiled:
        """Free parameters -> a row [τj | its gradient] for each delay."""
        parameters = self._inputs[self.n : -1]
        delays = [self._translation(delay, "A delay") for delay in self._delays]
        return compile_table(self._translation, parameters, jets(delays, parameters))

    @property
    def symbolic(self) -> Symbolic:
        return Symbolic(self._lagged_translation, self._inputs, self._pasts, self._lagged_rates, self._lagged_switches)

    def delays(self, parameters: Array) -> Array:
        """The τj. A curve may overshoot its range a little, and there a negative one counts as zero."""
        return np.maximum(self.lags(parameters)[:, 0], 0)

    def delay_rate(self, name: str) -> float | None:
        """The greatest r such that each delay changes by a whole multiple of r, as this parameter rises by 1.

        Its sign is that of a delay's change. None if there is no such r, or if the parameter acts in any other way.
        """
        parameter = symbol(name)
        without_pasts = {past: sp.Dummy() for past in self.model.delayed}
        if any(rate.xreplace(without_pasts).has(parameter) for rate in self.model.equations.values()):
            return None
        values = {symbol(other): value for other, value in self.model.parameters.items() if other not in self.free}
        slopes = [delay.diff(parameter).xreplace(values) for delay in self._delays if delay.has(parameter)]
        if not slopes or not all(sp.sympify(slope).is_number and slope != 0 for slope in slopes):
            return None
        ratios = [Fraction(float(slope / slopes[0])).limit_denominator(MAX_DELAY_DENOMINATOR) for slope in slopes]
        if not all(math.isclose(ratio * slopes[0], slope) for ratio, slope in zip(ratios, slopes, strict=True)):
            return None
        return float(slopes[0]) / math.lcm(*(ratio.denominator for ratio in ratios))

    def at_rest(self, z: Array) -> Array:
        """The arguments of `lagged` for a constant history."""
        return np.concatenate([z, *[z[..., : self.n]] * len(self._delays)], axis=-1)

    def linearisation(self, z: Array) -> tuple[Array, Array]:
        jet = self.lagged(self.at_rest(z))
        delays = np.zeros(1 + len(self._delays))
        delays[1:] = self.delays(z[self.n : -1])
        return jet[:, self._state_columns].transpose(1, 0, 2), delays

    @cached_property
    def _state_columns(self) -> Array:
        """The columns of `lagged` for the present states, and a further row of them for each delay."""
        past = len(self._inputs) + np.arange(len(self._pasts))
        return 1 + np.append(np.arange(self.n), past).reshape(-1, self.n)

    def spectrum(self, z: Array) -> Array:
        return _rightmost_roots(*self.linearisation(z))

    def block_spectrum(self, z: Array, block: Array) -> Array:
        """The rightmost characteristic roots of one of `blocks`; NaN if they cannot be found."""
        matrices, delays = self.linearisation(z)
        return _rightmost_roots(matrices[:, block[:, None], block], delays)

    def taylor(self, order: int, z: Array, directions: Array) -> Array:
        if order not in self._forms:
            variables = [*self._inputs[: self.n], *self._pasts]
            terms, v = directional(self._lagged_rates, variables, order)
            self._forms[order] = self._lagged_native(terms, v)
        at = self.at_rest(z)
        return self._forms[order](np.hstack([np.broadcast_to(at, (len(directions), len(at))), directions]))

    def _lagged_native(self, expressions: Any, extra: Sequence[Any] = ()) -> Compiled:
        """Compile a table of expressions in z, the past states and the `extra` inputs."""
        inputs = [*self._inputs, *self._pasts, *extra]
        return compile_table(self._lagged_translation, inputs, expressions, seldom=bool(extra))

    def _compiled(self, meanings: dict[sp.Basic, Any]) -> None:
        """Compile `lagged`, with one copy of the states for each distinct delay."""
        equations = self._forcing.equations
        terms = {term: sp.expand(TIME - term.args[0]) for term in past_states(equations.values())}
        self._delays = sorted({delay for delay in terms.values() if delay != 0}, key=str) or [sp.S.Zero]
        self._pasts = private("y", self.n * len(self._delays))
        for term, delay in terms.items():
            if delay != 0:
                past = self._pasts[self.n * self._delays.index(delay) :][: self.n]
                meanings[term] = meanings[term].xreplace(dict(zip(self._inputs, past, strict=False)))
        self._lagged_translation = translate = Translation(meanings)
        states = [self.model.states[index] for index in self.kept]
        self._lagged_rates = [translate(equations[state], f"The equation for {state}") for state in states]
        self._lagged_switches = list(translate.switches)
        variables = [*self._inputs, *self._pasts]
        self.lagged = self._lagged_native(jets(self._lagged_rates, variables))

    def rates_at(self, z: Array) -> Array:
        """f at each row of z, with other rows as its past: a conservation law must hold whatever the past is."""
        pasts = [np.roll(z[:, : self.n], shift + 1, axis=0) for shift in range(len(self._delays))]
        return self.lagged(np.hstack([z, *pasts]))[..., 0]
