"""Find the equilibria at given parameter values, by Newton's method with deflation from many starts."""

import dataclasses
import logging

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.field import VectorField
from bifurc.equilibria.root_finding import (
    has_regular_jacobian,
    is_flat,
    is_multiple_root,
    is_singular_by_rounding,
    lies_at_infinity,
    lies_on_curve,
    lies_on_pole,
    newton,
    polished,
)
from bifurc.problem.tolerances.equilibria import FAR_STATE, MOST_EQUILIBRIA
from bifurc.problem.tolerances.equilibrium_search import (
    FAR_START_DISTANCES,
    INDEPENDENT_SIZES_SHARE,
    MOST_STATES_FOR_ALL_STARTS,
    MOST_STATES_FOR_ANY_SIZE,
    MULTIPLE_ROOT_DISTANCE,
    SCATTERED_STARTS,
    SIMPLE_ROOT_DISTANCE,
    SINGULAR_ROOT_DISTANCE,
    SIZE_EXPONENTS,
    STARTS_OF_ANY_SIZE,
)
from bifurc.problem.tolerances.scales import MAX_GUESS_TO_SCALE_RATIO

logger = logging.getLogger(__name__)

ON_JUMP = 2  # what `VectorField.roughness` returns on a jump of the equations


@dataclasses.dataclass
class Found:
    """The outcome of a search.

    Attributes:
        states: the equilibria within the model's domain.
        crowded: there were more equilibria than are kept.
        degenerate: some were left out, because they are not isolated, lie on a jump of the
            equations, or are multiple roots that were not asked for.
    """

    states: list[Array] = dataclasses.field(default_factory=list)
    crowded: bool = False
    degenerate: bool = False


def find_equilibria(
    field: VectorField,
    parameters: Array,
    scale: Array,
    hints: list[Array],
    seed: int = 0,
    origin: Array | float = 0.0,
    *,
    multiple_roots: bool = False,
) -> Found:
    """Search from the hints, the model's initial state, the zero state, and scattered and far states.

    Args:
        field: the vector field.
        parameters: the values of its free parameters.
        scale: the scale of each state.
        hints: states to start from first.
        seed, origin: as in `scattered`.
        multiple_roots: also return the isolated equilibria whose Jacobian is singular, each once,
            and polish the others. No branch can start from those, so a diagram goes without.
    """
    count = SCATTERED_STARTS
    if field.n > MOST_STATES_FOR_ALL_STARTS:
        count = max(1, SCATTERED_STARTS * MOST_STATES_FOR_ALL_STARTS**2 // field.n**2)
    given = [*hints, field.guess_at(parameters), np.zeros(field.n)]

    search = _Search(field, parameters, scale)
    for start in [*given, *scattered(field, parameters, scale, count, seed, origin)]:
        search.run_from(start)
        if search.found.crowded:
            break
    if not search.found.crowded and field.n <= MOST_STATES_FOR_ANY_SIZE:
        for distance in FAR_START_DISTANCES:
            search.run_from_afar(field.guess + distance * scale * field.relative)
    if multiple_roots:
        search.add_multiple_roots(given)
    else:
        search.report_singular_roots()
    return search.found


class _Search:
    """The roots that have been met so far.

    Attributes:
        known: those with a regular Jacobian, as rows, also outside the domain. They are deflated.
        singular: those within the domain whose Jacobian is singular, as often as they were met.
    """

    def __init__(self, field: VectorField, parameters: Array, scale: Array) -> None:
        self.field = field
        self.parameters = parameters
        self.scale = scale
        self.found = Found()
        self.known = np.empty((0, field.n))
        self.singular: list[Array] = []

    def z(self, x: Array) -> Array:
        return self.field.arguments(x, self.parameters)

    def run_from(self, start: Array) -> None:
        """Run the plain method from a start, and then the deflated one while it yields new roots."""
        root = self._new_root(start, None)
        if root is None:
            if len(self.known) == 0 or self.field.n > MOST_STATES_FOR_ALL_STARTS:
                return
        elif not self._record(root):
            return
        if self.field.sparse:
            return
        for _ in range(MOST_EQUILIBRIA - 1):
            root = self._new_root(start, self.known)
            if root is None or not self._record(root):
                return

    def run_from_afar(self, start: Array) -> None:
        """Run the plain method in the sizes of a far start, and then from the root that it reaches.

        Far out a rate may vanish by underflow, so only a root with a regular Jacobian counts.
        """
        z = self.z(start)
        if not newton(self.field, z, self.scale + np.abs(start) / FAR_STATE):
            return
        root = self._new_root(z[: self.field.n], None)
        if root is not None and not is_multiple_root(self.field, self.z(root), self.scale):
            self.run_from(root)

    def _new_root(self, start: Array, deflated: Array | None) -> Array | None:
        """The root that Newton's method reaches. None if it fails, or if that root is known."""
        z = self.z(start)
        if not newton(self.field, z, self.scale, deflated):
            return None
        x = self.field.wrapped(z[: self.field.n])
        agrees = np.abs(self.known - x) < SIMPLE_ROOT_DISTANCE * (self.scale + np.abs(x))
        if agrees.all(axis=1).any():
            return None
        return x

    def _record(self, x: Array) -> bool:
        """Note a new root, and return whether the search may deflate it and go on."""
        z = self.z(x)
        if lies_at_infinity(self.field, z, self.scale) or lies_on_pole(self.field, z, self.scale):
            logger.debug("The root %s is left out: it is at infinity, or a pole.", x)
            return False
        inside = self.field.margin(z, self.scale) >= 0
        if self.field.roughness(z, self.scale) == ON_JUMP:
            logger.debug("The root %s is left out: it lies on a jump of the equations.", x)
            self.found.degenerate |= inside
            return False
        if not has_regular_jacobian(self.field, z, self.scale):
            logger.debug("The root %s starts no branch: its Jacobian is singular.", x)
            if inside and not is_singular_by_rounding(self.field, z, self.scale):
                self.singular.append(x)
            return False
        self.known = np.vstack([self.known, x])
        if inside:
            self.found.states.append(x)
        else:
            logger.debug("The root %s is left out: it lies outside the domain.", x)
        self.found.crowded = len(self.known) >= MOST_EQUILIBRIA
        return not self.found.crowded

    def report_singular_roots(self) -> None:
        """Leave the singular roots out, and say so if f is flat at one."""
        if any(is_flat(self.field, self.z(x), self.scale) for x in self.singular):
            self.found.degenerate = True

    def add_multiple_roots(self, given: list[Array]) -> None:
        """Add each isolated singular root once, and remove the roots that are not isolated."""
        isolated: list[Array] = []
        for x in [*self._singular_roots_from(given), *self.singular]:
            if self._is_near(x, isolated, SINGULAR_ROOT_DISTANCE):
                continue
            if lies_on_curve(self.field, self.z(x), self.scale):
                logger.debug("The root %s is left out: it lies on a curve of equilibria.", x)
                self.found.degenerate = True
            else:
                isolated.append(x)

        # A multiple root, or a point of a curve, can also pass for regular, and be met many times.
        others: list[Array] = []
        for root in self.found.states:
            x = polished(self.field, self.z(root), self.scale)
            if self._is_near(x, isolated, MULTIPLE_ROOT_DISTANCE):
                continue
            if is_multiple_root(self.field, self.z(x), self.scale):
                if self._is_near(x, others, MULTIPLE_ROOT_DISTANCE):
                    continue
                if self.found.degenerate and lies_on_curve(self.field, self.z(x), self.scale):
                    continue
            others.append(x)
        self.found.states = isolated + others

    def _singular_roots_from(self, starts: list[Array]) -> list[Array]:
        """The singular roots that the starts lead to, or are: Newton's method can take no step from one."""
        if self.found.degenerate:
            return []  # roots on a jump were left out, and these may be the same
        roots = []
        for start in starts:
            z = self.z(start)
            is_root = not self.field.jet(z)[:, 0].any() or newton(self.field, z, self.scale)
            if not is_root or has_regular_jacobian(self.field, z, self.scale):
                continue
            if self.field.margin(z, self.scale) >= 0:
                roots.append(self.field.wrapped(z[: self.field.n]))
        return roots

    def _is_near(self, x: Array, others: list[Array], distance: float) -> bool:
        """Whether one of the others is within this scaled distance of x in every state."""
        reach = distance * self.scale
        return any(np.all(np.abs(self.field.difference(x, other)) <= reach) for other in others)


def scattered(
    field: VectorField, parameters: Array, scale: Array, count: int, seed: int, origin: Array | float = 0.0
) -> Array:
    """Up to `count` seeded states within the model's domain, as rows.

    A state that has a range in the model is uniform in it. The others lie up to 20 scales from
    `origin`, or from the initial state where `origin` is 0.
    """
    random = np.random.default_rng(seed)
    shares = random.uniform(-1, 1, (20 * count, field.n))  # many may fall outside the domain
    spread = 10 ** random.uniform(-0.3, 1.3, (len(shares), 1))
    # A third lie above the centre, since many models mean only positive states.
    shares[::3] = np.abs(shares[::3])
    guess = np.clip(field.guess, -MAX_GUESS_TO_SCALE_RATIO * scale, MAX_GUESS_TO_SCALE_RATIO * scale)
    guess = np.where(field.relative == 0, field.guess, guess)
    states = np.where(origin, origin, guess) + shares * spread * scale
    # Another third are multiples of the initial state, by up to 1.5 decades either way.
    multiples = guess * 10 ** (1.5 * shares[1::3])
    states[1::3] = np.where((field.guess == 0) | (origin != 0), states[1::3], multiples)
    for column, index in enumerate(field.kept):
        if bounds := field.model.ranges.get(field.model.states[index]):
            states[:, column] = random.uniform(*bounds, len(states))
    inside = field.margins(field.arguments(states, parameters), scale) >= 0
    return states[inside][:count]


def typical_equilibria(field: VectorField, guesses: Array, rough_scale: Array) -> list[Array]:
    """At most one equilibrium for each guess, from which the scale of the states can be chosen.

    Guesses and results are the field's arguments z, so each has its own parameter values. If no
    guess leads to an equilibrium, starts of every size are tried.
    """
    roots = _regular_roots(field, [(guess, rough_scale) for guess in guesses])
    if roots or field.n > MOST_STATES_FOR_ANY_SIZE:
        return roots

    def negatives_then_size(z: Array) -> tuple[int, float]:
        x = z[: field.n]
        return int(np.count_nonzero(x < 0)), float(np.abs(x).sum())

    random = np.random.default_rng(0)
    for guess in guesses:
        starts = [_start_of_any_size(field, guess, random) for _ in range(STARTS_OF_ANY_SIZE)]
        if candidates := _regular_roots(field, starts):
            roots.append(min(candidates, key=negatives_then_size))
    return roots


def _start_of_any_size(field: VectorField, guess: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """A start z and its scale. States whose initial value is 0 get a random size, mostly positive."""
    if random.random() < INDEPENDENT_SIZES_SHARE:
        exponents = random.uniform(*SIZE_EXPONENTS, field.n)
    else:
        exponents = np.full(field.n, random.uniform(*SIZE_EXPONENTS))
    unknown = field.guess == 0
    scale = np.where(unknown, 10**exponents, np.abs(field.guess))
    signs = random.choice([1, 1, 1, -1], field.n)
    z = guess.copy()
    z[: field.n] = np.where(unknown, scale * signs, field.guess)
    return z, scale


def _regular_roots(field: VectorField, starts: list[tuple[Array, Array]]) -> list[Array]:
    """The polished roots z, within the domain and with a regular Jacobian, that starts (z, scale) lead to."""
    roots = []
    for start, scale in starts:
        z = start.copy()
        if not newton(field, z, scale):
            continue
        z[: field.n] = polished(field, z, scale)
        if field.margin(z, scale) >= 0 and has_regular_jacobian(field, z, scale):
            roots.append(z)
    return roots
