"""A map and its derivatives, compiled for given free parameters."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import symengine as se
import sympy as sp

from bifurc.arrays import Array
from bifurc.compiler.compiled import Compiled
from bifurc.compiler.conservation import Law
from bifurc.compiler.derivatives import jets, private
from bifurc.compiler.field import VectorField
from bifurc.compiler.joint_phases import Winding
from bifurc.integrate.maps.circles import (
    RADIANS,
    Circle,
    names_in_sines,
    remainders,
    repeats,
    short_way,
    unnamed_circle,
)
from bifurc.model.model import Model
from bifurc.model.symbols import symbol
from bifurc.model.tables import smoothed

ANGLE_SAMPLES = 24  # points at which a map is compared with itself a turn later


class MapField(VectorField):
    """The map x → F(x, p), as the vector field F(x, p) − x of its displacements.

    That field has the map's fixed points as its equilibria, and shares its conservation laws, kinks, domain and higher
    derivatives. So `jet` is the displacement's, and the tools that find equilibria and scales serve as they are.

    Attributes:
        model: the map.
        image: z -> the matrix [F | dF/dz]. F − x would lose the digits of a next value that is tiny beside x.
        lifted: the next value of each state, without the remainder that keeps an angle on its circle.
        circles: those of the states that are angles, by their places in x.
        turns: for each state the length of its circle, or 0.
    """

    def __init__(self, model: Model, free: Sequence[str]) -> None:
        reduced = remainders(model, free)
        while True:
            self.lifted = model.equations | {state: formula for state, (formula, _) in reduced.items()}
            super().__init__(_displacement(model, self.lifted), free)
            circles = dict.fromkeys(model.angles, RADIANS) | {state: circle for state, (_, circle) in reduced.items()}
            self._set_circles(circles)
            jumping = [state for state in reduced if not self._repeats(state)]
            if not jumping:
                break
            for state in jumping:  # as in mod(βx, 1), where the remainder makes a true jump
                del reduced[state]
        self._set_circles(circles | self._unnamed_circles())
        self.model = model
        self._multilinear: dict[int, Compiled] = {}

    @cached_property
    def angles(self) -> dict[str, int]:
        """The states that lie on circles, with their places in x."""
        return {self._names[place]: place for place in self.circles}

    @cached_property
    def winding(self) -> Winding:
        """No state turns in the sense of a flow, whose angles all have the turn 2π. See `turns`."""
        return Winding(np.arange(self.n), np.zeros(self.n))

    def difference(self, x: Array, y: Array) -> Array:
        """x − y, the short way round in each angle."""
        if not self.circles:
            return x - y
        return short_way(x - y, self.turns)

    def wrapped(self, x: Array) -> Array:
        """x with each angle on its circle. One that rounding has left just short of the start stays there."""
        if not self.circles:
            return x
        x = x.copy()
        for place, circle in self.circles.items():
            share = (x[..., place] - circle.start) / circle.turn
            if circle is RADIANS:
                x[..., place] -= circle.turn * np.ceil(share - 1 - 1e-9)
            else:
                x[..., place] -= circle.turn * np.floor(share + 1e-9)
        return x

    def hessians(self, z: Array, w: Array) -> Array:
        """The second derivatives of w·F in the states and the free parameters, for each row of z and of w."""
        return self._hessian(np.hstack([z, w]))

    def form(self, z: Array, *vectors: Array) -> Array:
        """D²F(z)[a, b] or D³F(z)[a, b, c], for each row of z and of the vectors, which may be complex."""
        order = len(vectors)
        if order not in self._multilinear:
            self._multilinear[order] = self._compiled_form(order)
        parts = [[(1, each.real), (1j, each.imag)] if np.iscomplexobj(each) else [(1, each)] for each in vectors]
        total: Any = 0.0
        for choice in product(*parts):
            factors, directions = zip(*choice, strict=True)
            total = total + np.prod(factors) * self._multilinear[order](np.hstack([z, *directions]))
        return np.asarray(total)

    def _compiled_form(self, order: int) -> Compiled:
        terms = self._rates
        symbols: list[Any] = []
        for index in range(order):
            v = dict(zip(self._inputs, private(f"v{index}_", self.n), strict=False))
            terms = [se.Add(*(term.diff(x) * v[x] for x in term.free_symbols & v.keys())) for term in terms]
            symbols += v.values()
        return self._native(terms, symbols)

    @property
    def _names(self) -> list[str]:
        return [self.model.states[index] for index in self.kept]

    def _compiled(self, meanings: dict[sp.Basic, Any]) -> None:
        formulas = smoothed(self.lifted)
        images = [self._translation(formulas[name], f"The equation for {name}") for name in self._names]
        self.image = self._native(jets(images, self._inputs))

    def _washout_laws(self) -> list[Law]:
        """None: which states decay to 0 is judged by the eigenvalues of a flow."""
        return []

    def _set_circles(self, circles: dict[str, Circle]) -> None:
        self.circles = {place: circles[name] for place, name in enumerate(self._names) if name in circles}
        self.turns = np.zeros(self.n)
        for place, circle in self.circles.items():
            self.turns[place] = circle.turn

    def _next_values(self, z: Array) -> Array:
        return self.image(z)[..., 0]

    def _repeats(self, state: str) -> bool:
        if state not in self._names:
            return False
        return repeats(self._next_values, self._samples(ANGLE_SAMPLES)[::2], self._names.index(state), self.turns)

    def _unnamed_circles(self) -> dict[str, Circle]:
        """The states in sines in which the map is the lift of one on a circle. A note names each."""
        in_sines = names_in_sines(self.lifted.values())
        found = {}
        for place, name in enumerate(self._names):
            if place in self.circles or name not in in_sines:
                continue
            if circle := unnamed_circle(self._next_values, self._samples(ANGLE_SAMPLES)[::2], place):
                found[name] = circle
                turn = circle.turn
                self.notes.append(f"The map repeats when {name} grows by {turn:.6g}, so {name} is taken as an angle.")
        return found


def _displacement(model: Model, images: dict[str, sp.Expr]) -> Model:
    """The differential equations x' = F(x) − x."""
    return Model(
        {state: image - symbol(state) for state, image in images.items()},
        model.parameters,
        initial=model.initial | model.initial_formulas,
        ranges=model.ranges,
        domain=model.domain,
        name=model.name,
    )
