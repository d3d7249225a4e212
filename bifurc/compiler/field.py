"""A model's vector field and its derivatives, compiled for given free parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import symengine as se
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.utilities.iterables import strongly_connected_components

from bifurc.arrays import Array
from bifurc.compiler.compiled import Compiled
from bifurc.compiler.conservation import Law, conservation_laws, is_regular, samples, with_large_states_eliminated
from bifurc.compiler.derivatives import compile_table, directional, gradients, jets, private
from bifurc.compiler.joint_phases import Winding, joint_shifts
from bifurc.compiler.kernels import lower_margins
from bifurc.compiler.powers_at_zero import with_powers_defined
from bifurc.compiler.translation import Translation
from bifurc.compiler.washout import washed_out
from bifurc.compiler.weighted_laws import generic_values, weight_powers
from bifurc.errors import InputError
from bifurc.linalg.eigenvalue_kernels import jacobian_eigenvalues
from bifurc.linalg.eigenvalues import MAX_KERNEL_SIZE, eigenvalues
from bifurc.model.forcing import PHASE, forcing_of
from bifurc.model.initial import value_at
from bifurc.model.model import Model, refuse_map
from bifurc.model.symbols import past_states, symbol, terms_of
from bifurc.model.tables import smoothing_notes

MIN_SPARSE_STATES = 120
"""From this many states on, a sparse Jacobian is treated as one."""

MAX_SPARSE_DENSITY = 0.1
"""A Jacobian is sparse if less than this share of its entries can be nonzero."""

SWITCH_DISTANCE = 1e-12
"""A state that is this near a switching surface, in scaled distance, lies in it."""

SMOOTHNESS_TOLERANCE = 1e-6
"""The relative change of f or of its slopes across a switching surface that still counts as none."""

DOMAIN_SLACK = 1e-9
"""Added to each margin, so that solutions in the domain's edge, such as an extinct species, are inside."""

MAX_SLOPE_SAMPLES = 40
"""The Jacobians at so many points help to find conservation laws, where the rates alone are not enough."""

PERIODIC_FUNCTIONS = (sp.sin, sp.cos, sp.tan, sp.Mod)
"""A state is tested for being an angle if it occurs in one of these."""


@dataclass(frozen=True)
class Symbolic:
    """A field's `rates` and `switches`, as `translation` gave them in the symbols `inputs` of z and `pasts` of y."""

    translation: Translation
    inputs: list[Any]
    pasts: list[Any]
    rates: list[Any]
    switches: list[Any]


class VectorField:
    """f(z) at z = (x, free parameters, phase), with the other parameters compiled in as numbers.

    The phase is time in forcing periods. States that a conservation law determines are not part of x.

    Attributes:
        n: the number of states in x.
        kept: the index of each of them among the model's states.
        jet: z -> the matrix [f | df/dz], of shape (n, 1 + len(z)).
        unreduced_jet: the same with all the model's states in the place of x.
        notes: sentences for the user on how the model was read.
        laws: the conservation laws, and for each state that is washed out the law that it is 0.
        dependent: for each eliminated state whose law depends on a free parameter, by its index, its formula.
        sizes: the typical size of each of the model's states, if given. No tiny one is eliminated then.
    """

    delayed = False

    def __init__(
        self, model: Model, free: Sequence[str], *, ignore_delays: bool = False, sizes: Array | None = None
    ) -> None:
        refuse_map(model, "This analysis")
        if model.delayed and not ignore_delays:
            raise InputError(f"The model uses the delayed state {model.delayed[0]}, and this needs ordinary equations.")
        self.model = model
        self.free = tuple(free)
        forcing = forcing_of(model, free)
        self._forcing = replace(forcing, equations=with_powers_defined(forcing.equations, model.parameters, free))
        self.notes: list[str] = []
        if self._forcing.frozen and model._moment is None:
            self.notes.append("Time appears in a way that is not periodic, and is frozen at t = 0.")
        self.notes += model.notes + smoothing_notes(model.equations)
        self._initial = np.array([model.initial.get(state, 0.0) for state in model.states])
        self._fed = {
            model.states.index(state): formula
            for state, formula in model.initial_formulas.items()
            if formula.free_symbols & set(map(symbol, free))
        }
        self._forms: dict[int, Compiled] = {}
        self._logarithmic: dict[tuple[int, ...], VectorField | None] = {}
        self._compile([])
        self.unreduced_jet = self.jet
        self.sizes = sizes
        self.laws = self._laws()
        values = np.array([model.parameters[name] for name in free])
        has_free_weights = self._has_further_laws(values)
        if has_free_weights:
            self.laws = self._laws(values if values.all() else generic_values(values))
        described = self.laws
        if sizes is not None:
            self.laws = with_large_states_eliminated(self.laws, sizes)
        self._powers: dict[int, Array] = {}
        if has_free_weights:
            described = self.laws
            powers = weight_powers(self._rates_with, values, self.laws, self.free)
            self._powers = {law.eliminated: e for law, e in zip(self.laws, powers, strict=True) if e.any()}
        self.notes += [self._describe(law) for law in described]
        self.laws += self._washout_laws()
        if self.laws:
            self._compile(self.laws)
        self.forced = any(self._inputs[-1] in self._translation.thaw(rate).free_symbols for rate in self._rates)
        if self.forced and model.period is not None:
            self._check_period()

    @property
    def guess(self) -> Array:
        """The model's initial state."""
        return self._initial[self.kept]

    def guess_at(self, parameters: Array) -> Array:
        """The model's initial state at these values of the free parameters, as far as it is defined there."""
        values = self.model.parameters | dict(zip(self.free, parameters.tolist(), strict=True))
        x = self._initial.copy()
        for index, formula in self._fed.items():
            x[index] = value_at(formula, values)
        return np.where(np.isfinite(x), x, self._initial)[self.kept]

    @property
    def symbolic(self) -> Symbolic:
        """What the field was compiled from."""
        return Symbolic(self._translation, self._inputs, [], self._rates, self._switches)

    def lift(self, x: Array, parameters: Array | None = None) -> Array:
        """All the model's states, from x in the last axis.

        The free parameters matter if there are `dependent` states. By default they have the model's values.
        """
        if self.n == len(self._initial):
            return x
        states = x @ self._lift.T + self._offset
        if self.dependent and parameters is not None:
            states[..., list(self.dependent)] = self._dependent_at(self.arguments(x, parameters))
        return states

    def lift_direction(self, direction: Array, parameters: Array | None = None) -> Array:
        """The change of all the model's states, from a change of x in the last axis."""
        if self.n == len(self._initial):
            return direction
        if self._powers and parameters is not None:
            return direction @ (self.lift(np.eye(self.n), parameters) - self.lift(np.zeros(self.n), parameters))
        return direction @ self._lift.T

    def arguments(self, x: Array, parameters: Array, phase: Array | float = 0.0) -> Array:
        """Stack z, for one state or many."""
        z = np.empty((*x.shape[:-1], len(self._inputs)))
        z[..., : self.n] = x
        z[..., self.n : -1] = parameters
        z[..., -1] = phase
        return z

    def hessian(self, z: Array, w: Array) -> Array:
        """The second derivatives of w·f in the states and the free parameters."""
        return self._hessian(np.concatenate([z, w]))

    def linearisation(self, z: Array) -> tuple[Array, Array]:
        """(A, τ) with δx' = Σ A[j] δx(t - τ[j]) at an equilibrium, and τ[0] = 0."""
        return self.jet(z)[None, :, 1 : 1 + self.n], np.zeros(1)

    def spectrum(self, z: Array) -> Array:
        """The eigenvalues at an equilibrium, or the rightmost characteristic roots, by falling real part."""
        values = np.empty(self.n, dtype=complex)
        if self.n <= MAX_KERNEL_SIZE and jacobian_eigenvalues(self.jet.handle, self.jet.checked(z), values):
            return values
        if self.sparse:
            leading = self._leading(self.sparse_jet(z)[:, 1 : 1 + self.n])
            if leading is not None:
                return leading
        return eigenvalues(self.jet(z)[:, 1 : 1 + self.n])

    def rightmost_eigenvalue(self, z: Array) -> complex:
        """The first of `spectrum`. Unlike that of a sparse model, it does not depend on earlier calls."""
        if not self.sparse:
            return complex(self.spectrum(z)[0])
        from bifurc.linalg.sparse import LeadingEigenvalues

        jacobian = self.sparse_jet(z)[:, 1 : 1 + self.n]
        values = LeadingEigenvalues()(jacobian)
        if values is None:
            values = eigenvalues(jacobian.toarray())
        return complex(values[0])

    def block_spectrum(self, z: Array, block: Array) -> Array:
        """The part of the spectrum that belongs to one of `blocks`."""
        return eigenvalues(self.jet(z)[block[:, None], 1 + block])

    @cached_property
    def sparse(self) -> bool:
        """Whether the model is large and its Jacobian sparse."""
        return self.n >= MIN_SPARSE_STATES and self.jet.density < MAX_SPARSE_DENSITY

    def sparse_jet(self, z: Array) -> Any:
        """`jet(z)` as a sparse matrix."""
        return self.jet.sparse(z)

    @cached_property
    def _leading(self) -> Callable[[Any], Array | None]:
        from bifurc.linalg.sparse import LeadingEigenvalues

        return LeadingEigenvalues()

    def taylor(self, order: int, z: Array, directions: Array) -> Array:
        """D^order f(z)[v, ..., v] for each row v of `directions`, which has n entries for each τ[j]."""
        if order not in self._forms:
            self._forms[order] = self._native(*directional(self._rates, self._inputs[: self.n], order))
        return self._forms[order](np.hstack([np.broadcast_to(z, (len(directions), z.shape[-1])), directions]))

    @cached_property
    def populations(self) -> dict[int, sp.Expr]:
        """The states x with x' = x g, by their places, each with its g."""
        from bifurc.compiler.logarithmic import per_capita

        return per_capita(self)

    def in_logarithms(self, places: tuple[int, ...]) -> "VectorField | None":
        """This field with those `populations` replaced by their logarithms; None if that would lose a state."""
        from bifurc.compiler.logarithmic import in_logarithms

        if places not in self._logarithmic:
            rates = {place: self.populations[place] for place in places}
            self._logarithmic[places] = in_logarithms(self, rates)
        return self._logarithmic[places]

    def logarithms_in(self, field: "VectorField") -> tuple[int, ...]:
        """The places for which `in_logarithms` gave that field; none for this one."""
        return {self: (), **{made: places for places, made in self._logarithmic.items()}}[field]

    @property
    def additive(self) -> bool:
        """Whether the free parameters are inputs that are simply added, like an applied current."""
        slopes = [slope for row in gradients(self._rates, self._inputs[self.n : -1]) for slope in row]
        return all(slope.is_Number for slope in slopes) and not self.delayed and not self.forced

    @cached_property
    def blocks(self) -> list[Array]:
        """The places in x, in groups whose states all act on one another. No group acts on an earlier one."""
        places = {state: place for place, state in enumerate(self._inputs[: self.n])}
        drivers = (self._translation.thaw(rate).free_symbols & places.keys() for rate in self._rates)
        links = sorted((place, places[state]) for place, states in enumerate(drivers) for state in states)
        return [np.sort(group) for group in strongly_connected_components((range(self.n), links))]

    @cached_property
    def jumps(self) -> bool:
        """Whether the equations use a function that can be discontinuous."""
        steps = (sp.sign, sp.Heaviside, sp.floor, sp.ceiling, sp.Mod, sp.Piecewise)
        terms = terms_of(self._forcing.equations.values())
        return self.switches is not None and any(isinstance(term, steps) for term in terms)

    @cached_property
    def period(self) -> Compiled:
        """Free parameters -> the forcing period and its gradient."""
        period = self._translation(self._forcing.period, "The period of the forcing")
        parameters = self._inputs[self.n : -1]
        return compile_table(self._translation, parameters, jets([period], parameters)[0])

    @cached_property
    def switches(self) -> Compiled | None:
        """z -> [s | ds/dz] for the functions s at whose zeros f has a kink or a jump; None if f is smooth."""
        if not self._switches:
            return None
        return self._native(jets(self._switches, self._inputs))

    def roughness(self, z: Array, scale: Array) -> int:
        """0 if f is differentiable at z, 1 if z lies on a kink, and 2 if it lies on a jump.

        For each switching surface through z, f and its slopes are compared just to either side.
        """
        if self.switches is None:
            return 0
        found = 0
        for value, *slope in self.switches(z)[:, : 1 + self.n]:
            normal = np.array(slope) * scale
            if abs(value) <= SWITCH_DISTANCE * np.linalg.norm(normal) and normal.any():
                shift = np.zeros(len(z))
                shift[: self.n] = 100 * SWITCH_DISTANCE * scale * normal / np.linalg.norm(normal)
                above = self.jet(z + shift)[:, : 1 + self.n] * [1, *scale]
                below = self.jet(z - shift)[:, : 1 + self.n] * [1, *scale]
                agrees = np.abs(above - below) <= SMOOTHNESS_TOLERANCE * np.abs(above).max(axis=1, keepdims=True)
                if not agrees[:, 0].all():
                    return 2
                if not agrees.all():
                    found = 1
        return found

    @cached_property
    def angles(self) -> dict[str, int]:
        """The states in which f has the period 2π, alone or shifted together with others, with their places in x."""
        return {self.model.states[self.kept[place]]: place for place in np.flatnonzero(self.winding.turns).tolist()}

    @cached_property
    def winding(self) -> Winding:
        """Which shifts by whole turns leave f unchanged."""
        winding = Winding(np.arange(self.n), np.zeros(self.n))
        equations = self._forcing.equations.values()
        if not self.model.angles and not any(f.has(*PERIODIC_FUNCTIONS) for f in equations):
            return winding
        sines = sorted(set().union(*(f.atoms(*PERIODIC_FUNCTIONS) for f in equations)), key=str)
        names = set(self.model.angles)
        for term in sines:
            names |= {variable.name for variable in term.atoms(sp.Symbol, AppliedUndef)}
        candidates = [place for place, index in enumerate(self.kept) if self.model.states[index] in names]
        z = self._samples(24)[::2]
        now = self.rates_at(z)

        def repeats(turns: Array) -> bool:
            later = z.copy()
            later[:, : self.n] += 2 * np.pi * turns
            tolerance = 1e-9 * np.nanmedian(np.abs(now))
            return np.allclose(now, self.rates_at(later), rtol=1e-9, atol=tolerance, equal_nan=True)

        for place in candidates:
            winding.turns[place] = repeats(np.eye(1, self.n, place))
        others = [place for place in candidates if not winding.turns[place]]
        if others and 1 < self.n < MIN_SPARSE_STATES:
            for leader, turns in joint_shifts(self._jacobians_without(sines, z), others):
                if not winding.turns[turns != 0].any() and repeats(turns):
                    winding.leaders[turns != 0] = leader
                    winding.turns[turns != 0] = turns[turns != 0]
        return winding

    def _jacobians_without(self, terms: list[sp.Expr], z: Array) -> Array:
        """df/dx at the rows z, with these terms of the equations replaced by constants of no special value."""
        values = np.random.default_rng(0).uniform(0.3, 0.9, len(terms))
        constants = dict(zip(terms, map(sp.Float, values), strict=True))
        equations = [self._forcing.equations[self.model.states[index]] for index in self.kept]
        rates = [self._translation(equation.xreplace(constants), "An equation") for equation in equations]
        return self._native(jets(rates, self._inputs[: self.n]))(z)[..., 1:]

    @cached_property
    def relative(self) -> Array:
        """1 for each state whose magnitude says something about its scale, and 0 for each angle."""
        return 1.0 - np.isin(np.arange(self.n), list(self.angles.values()))

    def difference(self, x: Array, y: Array) -> Array:
        """x - y, the short way round in each angle. Phases that turn together follow their leader."""
        gap = x - y
        leaders, turns = self.winding
        return gap - turns * 2 * np.pi * np.ceil(gap[..., leaders] / (2 * np.pi) - 0.5 - 1e-9)

    def wrapped(self, x: Array) -> Array:
        """x with its angles, or their leaders, within half a turn of 0."""
        if not self.angles:
            return x
        return self.difference(x, np.zeros(self.n))

    def margin(self, z: Array, scale: Array) -> float:
        """The scaled distance of the worst of the points z from the edge of the domain; negative outside it."""
        if not self.model.domain:
            return np.inf
        return float(self.margins(z.reshape(-1, z.shape[-1]), scale).min())

    def margins(self, z: Array, scale: Array) -> Array:
        """The same for each row of z."""
        found = np.full(len(z), np.inf)
        if self.model.domain:
            points = np.ascontiguousarray(z, dtype=float).reshape(len(z), len(self._inputs))
            lower_margins(self._domain.handle, len(self.model.domain), points, scale, found)
        return found + DOMAIN_SLACK

    @cached_property
    def _domain(self) -> Compiled:
        """z -> a row [b | db/dx] for each bound b >= 0 of the domain."""
        rooms = [self._translation(bound.gts - bound.lts, "The domain") for bound in self.model.domain]
        return compile_table(self._translation, self._inputs, jets(rooms, self._inputs[: self.n]), seldom=True)

    @cached_property
    def _hessian(self) -> Compiled:
        w = private("w", self.n)
        variables = self._inputs[:-1]
        slopes = gradients([se.Add(*map(se.Mul, w, self._rates))], variables)[0]
        return self._native(gradients(slopes, variables), w)

    def _native(self, expressions: Any, extra: Sequence[Any] = ()) -> Compiled:
        """Compile a table of expressions in z and the `extra` inputs.

        Tables with extra inputs are the higher derivatives, of which a step needs only a few values.
        """
        return compile_table(self._translation, [*self._inputs, *extra], expressions, seldom=bool(extra))

    def _compile(self, laws: list[Law]) -> None:
        """Compile `jet`, with one state eliminated by each conservation law."""
        states = self.model.states
        self.kept = sorted(set(range(len(states))) - {law.eliminated for law in laws})
        self.n = len(self.kept)
        if not self.n:
            raise InputError("No state changes with time, so every state is an equilibrium. Check the equations.")
        self._lift = np.eye(len(states))[:, self.kept]
        self._offset = np.zeros(len(states))
        self._inputs = private("z", self.n + len(self.free) + 1)
        meanings: dict[sp.Basic, Any] = {symbol(name): value for name, value in self.model.parameters.items()}
        variables = [*(symbol(states[index]) for index in self.kept), *map(symbol, self.free), PHASE]
        meanings.update(zip(variables, self._inputs, strict=True))
        self.dependent = {law.eliminated: self._remainder(law) for law in laws if self._depends_on_free(law)}
        for law in laws:
            row = -law.weights[self.kept]
            total = float(law.weights @ self._initial)
            self._lift[law.eliminated] = row
            self._offset[law.eliminated] = total
            terms = (float(weight) * x for weight, x in zip(row, self._inputs[: self.n], strict=True) if weight)
            meanings[symbol(states[law.eliminated])] = total + se.Add(*terms)
        if self.dependent:
            formulas = {symbol(states[i]): _smooth(formula, meanings) for i, formula in self.dependent.items()}
            self._dependent_at = Compiled(self._inputs, list(formulas.values()))
            meanings |= formulas
        equations = self._forcing.equations
        if self.model.delayed:
            meanings |= {term: meanings[symbol(term.name)] for term in past_states(equations.values())}
        self._translation = Translation(meanings)
        self._rates = [self._translation(equations[states[i]], f"The equation for {states[i]}") for i in self.kept]
        self._switches = list(self._translation.switches)
        self.jet = self._native(jets(self._rates, self._inputs))
        vars(self).pop("_rates_alone", None)  # it was compiled for other states
        self._compiled(meanings)

    def _depends_on_free(self, law: Law) -> bool:
        return law.eliminated in self._powers or bool(law.weights[list(self._fed)].any())

    def _weights(self, law: Law) -> dict[int, sp.Expr]:
        """Those that are not 0, by their states' indices, as formulas in the free parameters."""
        weights = {index: sp.Float(law.weights[index]) for index in np.flatnonzero(law.weights).tolist()}
        if law.eliminated in self._powers:
            for index in weights:
                for name, power in zip(self.free, self._powers[law.eliminated][index], strict=True):
                    weights[index] *= (symbol(name) / self.model.parameters[name]) ** int(power)
        return weights

    def _remainder(self, law: Law) -> sp.Expr:
        """The eliminated state, as the total less the other terms."""
        others = (w * symbol(self.model.states[i]) for i, w in self._weights(law).items() if i != law.eliminated)
        return self._total(law) - sp.Add(*others)

    def _total(self, law: Law) -> sp.Expr:
        """A law's value at the initial state, with the formulas of the states that a free parameter feeds."""
        return sp.Add(*(w * self._fed.get(i, float(self._initial[i])) for i, w in self._weights(law).items()))

    def _compiled(self, meanings: dict[sp.Basic, Any]) -> None:
        """For a subclass to compile more, given what each symbol and past state stands for."""

    def _samples(self, count: int) -> Array:
        """Points z scattered about the initial state and the parameters' values."""
        centre = np.array([*self.guess, *(self.model.parameters[name] for name in self.free), 0.0])
        return samples(centre, count)

    def rates_at(self, z: Array) -> Array:
        """f(z). Only for a large model is it worth compiling f without its Jacobian."""
        if self.n < MIN_SPARSE_STATES:
            return self.jet(z)[..., 0]
        return self._rates_alone(z)

    @cached_property
    def _rates_alone(self) -> Compiled:
        return self._native(self._rates)

    def _laws(self, parameters: Array | None = None) -> list[Law]:
        """The linear conservation laws w·f = 0, at these values of the free parameters or else at all.

        A regular Jacobian rules them out.
        """
        if self.n >= MIN_SPARSE_STATES and is_regular(self.jet(self._samples(1)[0])[:, 1 : 1 + self.n]):
            return []
        z = self._samples(4 * self.n + 150)
        if parameters is not None:
            z[:, self.n : -1] = parameters

        def slopes() -> Array:
            return self.jet(z[:MAX_SLOPE_SAMPLES])[..., 1 : 1 + self.n].transpose(0, 2, 1).reshape(-1, self.n)

        return conservation_laws(self.rates_at(z), slopes)

    def _has_further_laws(self, values: Array) -> bool:
        """Whether more is conserved at fixed values of the free parameters than as they move."""
        if not self.free or is_regular(self.jet(self._samples(1)[0])[:, 1 : 1 + self.n]):
            return False
        return len(self._laws(generic_values(values))) > len(self.laws)

    def _rates_with(self, parameters: Array) -> Array:
        """f at scattered states, with these values of the free parameters."""
        z = self._samples(4 * self.n + 150)
        z[:, self.n : -1] = parameters
        return self.rates_at(z)

    def _washout_laws(self) -> list[Law]:
        """Hold the states at 0 that `washed_out` finds, unless a conserved total takes up what they lose."""
        if self.n >= MIN_SPARSE_STATES:
            return []
        places = washed_out(self, self._samples(24))
        if not places or any(law.weights[places].any() for law in self.laws):
            return []
        self._initial[places] = 0
        self._fed = {index: formula for index, formula in self._fed.items() if index not in places}
        names = ", ".join(self.model.states[place] for place in places)
        self.notes.append(f"These states decay to 0, where the equations have no slope, and are held there: {names}.")
        return [Law(place, np.eye(self.n)[place]) for place in places]

    def _describe(self, law: Law) -> str:
        terms = zip(law.weights, self.model.states, strict=True)
        total = sp.Add(*(sp.nsimplify(weight, rational=True) * symbol(state) for weight, state in terms))
        if self._depends_on_free(law):
            total = sp.Add(*(w * symbol(self.model.states[i]) for i, w in self._weights(law).items()))
            return f"{_rounded(total)} is conserved, and is held at its initial value {_rounded(self._total(law))}."
        return f"{total} is conserved, and is held at its initial value {law.weights @ self._initial:.12g}."

    def _check_period(self) -> None:
        """Refuse equations that differ one stated forcing period later."""
        now = self._samples(120)[::2]
        later = now + np.eye(now.shape[1])[-1]
        first = self.jet(now)[..., 0]
        second = self.jet(later)[..., 0]
        if not np.allclose(first, second, rtol=1e-7, atol=1e-9 * np.nanmedian(np.abs(first)), equal_nan=True):
            raise InputError(f"The equations do not have the period {self.model.period} that the model states.")


def _rounded(formula: sp.Expr) -> str:
    numbers = {number: sp.nsimplify(number, rational=True) for number in formula.atoms(sp.Float)}
    return str(formula.xreplace(numbers))


def _smooth(formula: sp.Expr, meanings: dict[sp.Basic, Any]) -> Any:
    translation = Translation(meanings)
    translated = translation(formula, "A conserved total")
    if translation.switches:
        raise InputError("A conserved total has a kink or a jump in a parameter that is varied.")
    return translation.thaw(translated)
