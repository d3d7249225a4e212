"""Find the planes on which a rate is infinite, such as K + x = 0 for a term of Michaelis and Menten's.

No orbit crosses such a pole. So a solution beyond it, as seen from the initial state, is unphysical. That also holds
where a conserved total has been eliminated, and no state's own sign shows it.
"""

from collections.abc import Collection, Mapping

import numpy as np
import sympy as sp

from bifurc.arrays import Array
from bifurc.model.model import Model
from bifurc.model.symbols import symbol

NEAR, NEARER = 1e-5, 1e-9
"""A rate is compared at these shares of the initial state's distance from the plane."""

LEAST_GROWTH = 1e3
"""At a pole it grows by this factor between them. Where the numerator vanishes too, it does not."""


def pole_planes(model: Model, free: Collection[str]) -> Array:
    """A row (c, w) for each pole c + w·x = 0 that no `free` parameter moves, with c + w·x > 0 at the initial state."""
    states = [symbol(name) for name in model.states]
    rows: dict[sp.Expr, Array] = {}
    if model.initial and not (model.discrete or model.events or model.delayed):
        start = np.array([model.initial.get(name, 0.0) for name in model.states])
        values = {symbol(name): sp.Float(value) for name, value in model.parameters.items()}
        fixed = {key: value for key, value in values.items() if key.name not in free}
        for rate in model.equations.values():
            if rate.has(sp.Piecewise, sp.Heaviside, sp.Max, sp.Min):  # its pole may be switched off
                continue
            for base in {power.base for power in rate.atoms(sp.Pow) if power.exp.is_negative} - rows.keys():
                row = _affine_row(base.xreplace(fixed), states)
                if row is not None and _is_pole(rate, values, states, start, row):
                    rows[base] = row * np.sign(row[0] + row[1:] @ start)
    return np.reshape(list(rows.values()), (-1, 1 + len(states)))


def lies_beyond(planes: Array, low: Array, high: Array) -> bool:
    """Whether a solution with these extremes is certain to be beyond one of the planes, at some time.

    Each state takes its extremes, though not all at once. So one counts at its worst, and the others at their best.
    """
    terms = planes[:, 1:] * np.array([low, high])[:, None]
    nearest = terms.max(axis=0).sum(axis=1) - np.ptp(terms, axis=0).max(axis=1)
    return bool((planes[:, 0] + nearest < 0).any())


def _affine_row(denominator: sp.Expr, states: list[sp.Symbol]) -> Array | None:
    terms = denominator.as_coefficients_dict()
    if not terms.keys() <= {sp.S.One, *states} or terms.keys() == {sp.S.One}:
        return None
    return np.array([float(terms.get(key, 0)) for key in (sp.S.One, *states)])


def _is_pole(
    rate: sp.Expr, values: Mapping[sp.Symbol, sp.Float], states: list[sp.Symbol], start: Array, row: Array
) -> bool:
    """Whether the rate grows without bound on the shortest way from the initial state to the plane."""
    weights = row[1:]
    way = -(row[0] + weights @ start) * weights / (weights @ weights)
    sizes = []
    for share in (NEAR, NEARER):
        place = map(sp.Float, (start + (1 - share) * way).tolist())
        size = abs(rate.xreplace({**values, **dict(zip(states, place, strict=True))}).evalf())
        if not (size.is_Number and size.is_finite):
            return False
        sizes.append(size)
    return bool(sizes[1] > LEAST_GROWTH * sizes[0])
