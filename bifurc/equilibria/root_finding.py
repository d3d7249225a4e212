"""Newton's method for one equilibrium f(x) = 0 at fixed parameters, and what sort of root it found.

Throughout, z holds the field's arguments, of which the states x come first, and `scale` has the
scale of each state. J is the Jacobian df/dx.
"""

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.conservation import is_regular
from bifurc.compiler.field import VectorField
from bifurc.equilibria.deflation_kernels import deflated_newton
from bifurc.problem.tolerances.distant_roots import CLOSED_GATE, DISTANT_ROOT, IDLE_COLUMN, POLE_PROBE, POLE_RATIO
from bifurc.problem.tolerances.equilibrium_search import (
    CURVE_PROBE,
    CURVE_PROBE_ITERATIONS,
    CURVE_RESIDUAL,
    FLAT_RESIDUAL,
    FLATNESS_PROBE,
    LARGEST_ROW_RATIO,
    MULTIPLE_ROOT_PROBE,
    RESIDUE_SHARE,
    SIMPLE_ROOT_DISTANCE,
)
from bifurc.problem.tolerances.root_finding import LONGEST_UPDATE, MOST_ITERATIONS, TINY, UPDATE_TOLERANCE
from bifurc.problem.tolerances.scales import RESIDUE_RTOL


def newton(field: VectorField, z: Array, scale: Array, known: Array | None = None) -> bool:
    """Move the states in z to an equilibrium by damped Newton steps, and return whether they converged.

    The rows of `known` are roots that are deflated, so that another is found. A sparse model goes
    without deflation, so its root may be a known one.
    """
    if field.sparse:
        return _sparse_newton(field, z, scale)
    if known is None:
        known = np.empty((0, field.n))
    return bool(deflated_newton(field.jet.handle, z, scale, known))


def _sparse_newton(field: VectorField, z: Array, scale: Array) -> bool:
    """The same iteration with a sparse factorisation of J."""
    from bifurc.linalg import sparse

    for _ in range(MOST_ITERATIONS):
        jet = field.sparse_jet(z)
        sizes = scale + np.abs(z[: field.n])
        jacobian = jet[:, 1 : 1 + field.n].multiply(sizes)
        update = sparse.solve(jacobian, -jet[:, [0]].toarray())[:, 0]
        size = np.abs(update).max()
        if np.isnan(size):
            return False
        if size < UPDATE_TOLERANCE:
            return True
        z[: field.n] += update * sizes * min(1, LONGEST_UPDATE / size)
    return False


def polished(field: VectorField, z: Array, scale: Array) -> Array:
    """The states of the equilibrium at z to the last digits, which `newton` stops short of.

    Two more Newton steps are taken, and what is left of a zero becomes 0. A step that is not tiny
    is refused, since it would leave the root. A sparse model's states are returned as they are.
    """
    z = z.copy()
    x = z[: field.n]  # a view, so z moves with it
    if field.sparse:
        return x
    for _ in range(2):
        try:
            step = np.linalg.solve(*_jacobian_and_rates(field, z))
        except np.linalg.LinAlgError:
            return x
        if not np.all(np.abs(step) < SIMPLE_ROOT_DISTANCE * (scale + np.abs(x))):
            return x
        x -= step
    return np.where(np.abs(step) > RESIDUE_SHARE * np.abs(x), 0, x)


def has_regular_jacobian(field: VectorField, z: Array, scale: Array) -> bool:
    """Whether J is far from singular once its rows and columns are scaled.

    The scaling hides a row that only nearly vanishes, as that of x' = x³ does beside 0.
    `is_multiple_root` sees those.
    """
    jacobian, _ = _jacobian_and_rates(field, z)
    magnitudes = np.abs(z[: field.n])
    if is_regular(jacobian * (scale + magnitudes)):
        return True
    # The root may lie far below the scale, as that of a reaction network with scarce species does.
    return bool(np.all(magnitudes > RESIDUE_RTOL * scale)) and is_regular(jacobian * magnitudes)


def is_multiple_root(field: VectorField, z: Array, scale: Array) -> bool:
    """Whether det J vanishes at the root, as far as Newton's method can place one.

    It does if J is singular, or if det J changes its sign, or by a factor e, close beside the root.
    """
    if not has_regular_jacobian(field, z, scale):
        return True
    generic_direction = scale * np.cos(np.arange(field.n))
    probes = np.tile(z, (3, 1))
    probes[:, : field.n] += MULTIPLE_ROOT_PROBE * np.outer([0, 1, -1], generic_direction)
    jacobians = field.jet(probes)[..., 1 : 1 + field.n]
    if not np.isfinite(jacobians).all():
        return False
    signs, logarithms = np.linalg.slogdet(jacobians)
    return bool(np.ptp(signs) > 0 or np.ptp(logarithms) > 1)


def lies_at_infinity(field: VectorField, z: Array, scale: Array) -> bool:
    """Whether a state has gone so far that it acts on no rate any more, so that f only tends to 0 as it goes on.

    That is so in a membrane without a leak, at a voltage that has closed every channel.
    """
    x = z[: field.n]
    is_far = np.abs(x - field.guess) * field.relative > DISTANT_ROOT * scale
    if not is_far.any() or field.sparse:
        return False
    closed = np.where(np.abs(x) < CLOSED_GATE * scale, 0.0, x)
    entries = np.abs(_jacobian_and_rates(field, np.r_[closed, z[field.n :]])[0]) * (scale + np.abs(x))
    is_idle = (entries <= IDLE_COLUMN * entries.max(axis=1, keepdims=True)).all(axis=0)
    return bool((is_far & is_idle).any())


def lies_on_pole(field: VectorField, z: Array, scale: Array) -> bool:
    """Whether a rate and its slope are both far larger here than close by. Newton's steps are tiny at a pole too."""
    if field.sparse:
        return False
    probes = np.tile(z, (2, 1))
    probes[1, : field.n] += POLE_PROBE * scale
    jets = np.abs(field.jet(probes))
    rates = jets[..., 0]
    slopes = (jets[..., 1 : 1 + field.n] * scale).max(axis=-1)
    return bool(np.any((rates[0] > POLE_RATIO * rates[1]) & (slopes[0] > POLE_RATIO**2 * slopes[1]) & (rates[1] > 0)))


def is_singular_by_rounding(field: VectorField, z: Array, scale: Array) -> bool:
    """Whether the rank of J means nothing.

    That is so if its rows that are not zero differ too much in size. It is also so if one is that much larger
    than at the initial state, as where an Arrhenius rate has a negative temperature and drowns every other term.
    """
    jacobian, _ = _jacobian_and_rates(field, z)
    rows = np.abs(jacobian * scale).max(axis=1)
    usual = np.abs(_jacobian_and_rates(field, np.r_[field.guess, z[field.n :]])[0] * scale).max(axis=1)
    if np.any((usual > 0) & (rows > LARGEST_ROW_RATIO * usual)):
        return True
    least = rows[rows > 10 * TINY].min(initial=np.inf)
    return bool(np.isfinite(rows).all() and rows.max() >= LARGEST_ROW_RATIO * least)


def is_flat(field: VectorField, z: Array, scale: Array) -> bool:
    """Whether f still all but vanishes a short way along the null vector of a singular J.

    It does on a curve of equilibria, but also at a triple root. `lies_on_curve` tells them apart.
    """
    jacobian = _jacobian_and_rates(field, z)[0] * scale
    if not np.isfinite(jacobian).all():
        return False
    rows = np.abs(jacobian).max(axis=1) + TINY
    null_vector = np.linalg.svd(jacobian / rows[:, None])[2][-1]
    probe = z.copy()
    probe[: field.n] += FLATNESS_PROBE * scale * null_vector
    _, rates = _jacobian_and_rates(field, probe)
    return bool(np.all(np.abs(rates) <= FLAT_RESIDUAL * rows + TINY))


def lies_on_curve(field: VectorField, z: Array, scale: Array) -> bool:
    """Whether a root with a singular J is one of a curve of equilibria, and not an isolated one.

    A curve is tangent to the null vector v, so it crosses a plane normal to v some way from the
    root. Gauss-Newton steps seek a zero of f in such a plane, on either side. Beside an isolated
    root of multiplicity k they leave a residual of the distance to the power k.
    """
    jacobian, _ = _jacobian_and_rates(field, z)
    if not np.isfinite(jacobian).all():
        return False
    directions = np.linalg.svd(jacobian * scale)[2]
    null_vector = directions[-1]
    plane = directions[:-1]
    for distance in (CURVE_PROBE, -CURVE_PROBE):
        probe = z.copy()
        probe[: field.n] += distance * null_vector * scale
        for _ in range(CURVE_PROBE_ITERATIONS):
            jacobian, rates = _jacobian_and_rates(field, probe)
            jacobian = jacobian * scale
            if not (np.isfinite(jacobian).all() and np.isfinite(rates).all()):
                # The equations have no value here, so only the nearer probe can tell.
                if is_flat(field, z, scale):
                    return True
                break
            if np.all(np.abs(rates) <= CURVE_RESIDUAL * np.abs(jacobian).max(axis=1)):
                return True
            step = np.linalg.lstsq(jacobian @ plane.T, rates, rcond=None)[0]
            probe[: field.n] -= step @ plane * scale
    return False


def _jacobian_and_rates(field: VectorField, z: Array) -> tuple[Array, Array]:
    """J and f at z."""
    jet = field.jet(z)
    return jet[:, 1 : 1 + field.n], jet[:, 0]
