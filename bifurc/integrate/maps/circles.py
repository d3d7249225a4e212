"""Find the states of a map that lie on circles.

A state does if it is declared an angle, if its next value is a remainder, as in mod(x + Ω − a sin 2πx, 1), or if the
map is the lift of one on a circle, with F(x + turn) = F(x) + turn. Continuation works on the lift, which has no jump.
"""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

import numpy as np
import sympy as sp

from bifurc.arrays import Array
from bifurc.compiler.field import PERIODIC_FUNCTIONS
from bifurc.model.model import Model
from bifurc.model.symbols import symbol, terms_of
from bifurc.problem.tolerances.maps import SAME_TURN_RTOL


@dataclass(frozen=True)
class Circle:
    """The values of an angle: from `start`, once round to `start + turn`."""

    start: float
    turn: float


RADIANS = Circle(-math.pi, math.tau)

USUAL_CIRCLES = (RADIANS, Circle(0.0, 1.0))
"""Those that are tried for a state which is not known to be an angle."""


def remainders(model: Model, free: Collection[str]) -> dict[str, tuple[sp.Expr, Circle]]:
    """For each state whose next value is mod(f, turn) + start with constant turn and start: f + start, and that."""
    fixed = {symbol(name): value for name, value in model.parameters.items() if name not in free}
    found = {}
    for state, formula in model.equations.items():
        mods = [term for term in sp.Add.make_args(formula) if isinstance(term, sp.Mod)]
        if len(mods) != 1:
            continue
        dividend, divisor = mods[0].args
        offset = formula - mods[0]
        start = sp.sympify(offset.xreplace(fixed))
        turn = sp.sympify(divisor.xreplace(fixed))
        if start.is_number and turn.is_number and turn.is_positive:
            found[state] = (dividend + offset, Circle(float(start), float(turn)))
    return found


def short_way(gaps: Array, turns: Array) -> Array:
    """Differences of states, the short way round in those with a turn that is not 0."""
    return gaps - turns * np.round(gaps / np.where(turns > 0, turns, np.inf))


def repeats(image: Callable[[Array], Array], z: Array, place: int, turns: Array) -> bool:
    """Whether a turn of one state changes the map by whole turns at most, at all the rows z of its arguments."""
    before, after = _images_a_turn_apart(image, z, place, turns[place])
    return _is_rounding(short_way(after - before, turns), before, after)


def names_in_sines(formulas: Iterable[sp.Expr]) -> set[str]:
    """The symbols within periodic functions. No other state can be an angle unless it is declared one."""
    sines = (term for term in terms_of(formulas) if isinstance(term, PERIODIC_FUNCTIONS))
    return {str(name) for term in sines for name in term.free_symbols}


def unnamed_circle(image: Callable[[Array], Array], z: Array, place: int) -> Circle | None:
    """The usual circle, if any, a turn of which turns a state's next value once, and leaves the others as they are."""
    for circle in USUAL_CIRCLES:
        before, after = _images_a_turn_apart(image, z, place, circle.turn)
        change = after - before
        change[:, place] -= circle.turn
        if _is_rounding(change, before, after):
            return circle
    return None


def _images_a_turn_apart(image: Callable[[Array], Array], z: Array, place: int, turn: float) -> tuple[Array, Array]:
    later = z.copy()
    later[:, place] += turn
    return image(z), image(later)


def _is_rounding(change: Array, before: Array, after: Array) -> bool:
    is_defined = np.isfinite(before) & np.isfinite(after)
    is_small = np.abs(change) <= SAME_TURN_RTOL * (np.abs(before) + np.abs(after))
    return bool(is_defined.any() and is_small[is_defined].all())
