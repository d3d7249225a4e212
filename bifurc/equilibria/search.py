"""Find the equilibria at given parameter values, from many starts."""

from dataclasses import dataclass, field

import numpy as np

from bifurc.arrays import Array
from bifurc.equilibria.kernels import deflated_newton
from bifurc.model.field import VectorField

STARTS = 24
LARGE_MODEL = 40  # states; beyond this the starts are fewer, as each costs n³
MOST_EQUILIBRIA = 40  # at one parameter value; a pendulum has infinitely many
DISTINCT = 1e-6
SINGULAR = 1e-12  # an equilibrium whose Jacobian has a smaller reciprocal condition number is not isolated


@dataclass
class Found:
    """Attributes:
    crowded: there were more equilibria than are kept.
    degenerate: some were left out because they are not isolated.
    """

    states: list[Array] = field(default_factory=list)
    crowded: bool = False
    degenerate: bool = False


def scattered(field: VectorField, parameters: Array, scale: Array, count: int, seed: int) -> Array:
    """Seeded states in the model's search box, or else around its initial state at several distances."""
    random = np.random.default_rng(seed)
    shares = random.uniform(-1, 1, (20 * count, field.n))
    spread = 10 ** random.uniform(-0.3, 1.3, (len(shares), 1))
    shares[::3] = np.abs(shares[::3])  # many models mean only positive states
    states = field.guess + shares * spread * scale
    states[1::3] = np.where(field.guess == 0, states[1::3], field.guess * 10 ** (1.5 * shares[1::3]))
    for column, index in enumerate(field.kept):
        if box := field.model.ranges.get(field.model.states[index]):
            states[:, column] = random.uniform(*box, len(states))
    allowed = (x for x in states if field.margin(field.arguments(x, parameters), scale) >= 0)
    return np.array([x for x, _ in zip(allowed, range(count), strict=False)]).reshape(-1, field.n)


def find_equilibria(field: VectorField, parameters: Array, scale: Array, hints: list[Array], seed: int = 0) -> Found:
    """Try the hints, the model's initial state, the origin and scattered states; each again while it yields more."""
    count = STARTS if field.n <= LARGE_MODEL else max(1, STARTS * LARGE_MODEL**2 // field.n**2)
    found, known = Found(), np.empty((0, field.n))
    for start in [*hints, field.guess, np.zeros(field.n), *scattered(field, parameters, scale, count, seed)]:
        for attempt in range(MOST_EQUILIBRIA):
            z = field.arguments(start, parameters)
            converged = deflated_newton(field.jet.handle, z, scale, known[: len(known) if attempt else 0])
            x = z[: field.n] = field.wrapped(z[: field.n])
            if not converged or np.any(np.all(np.abs(known - x) < DISTINCT * (scale + np.abs(x)), axis=1)):
                if attempt or not len(known) or field.n > LARGE_MODEL:
                    break
                continue
            inside = field.margin(z, scale) >= 0
            if not is_isolated(field, z, scale) or field.roughness(z, scale) == 2:
                found.degenerate |= inside
                break
            known = np.vstack([known, x])
            found.states += [x] * inside
            if len(known) >= MOST_EQUILIBRIA:
                found.crowded = True
                return found
    return found


def is_isolated(field: VectorField, z: Array, scale: Array) -> bool:
    matrix = field.jet(z)[:, 1 : 1 + field.n] * (scale + np.abs(z[: field.n]))
    values = np.linalg.svd(matrix / (np.abs(matrix).max(axis=1, keepdims=True) + 1e-300), compute_uv=False)
    return bool(values[-1] > SINGULAR * values[0])
