"""The number of unstable eigenvalues or multipliers changes only at special points, and by as much as they say.

A fold or a period doubling changes it by 1, and a Hopf or a Neimark–Sacker point by 2. That holds on saddles too, where
the stability shows nothing. The count does not depend on the test functions, so it checks them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.model_system import system_of
from bifurc.continuation.one_parameter_kernels import SINGULARITY_TEST, TURNING_TEST
from bifurc.continuation.unknowns import PARAMETER, length
from bifurc.cycles.floquet import log_moduli
from bifurc.equilibria.spectrum import hopf_frequency
from bifurc.problem.kinds import Kind, Unresolved
from bifurc.problem.tolerances.cycles import UNFOLDING_DISTANCE
from bifurc.problem.tolerances.invariants import MIN_GROWTH_TO_ERROR, MULTIPLE_CROSSING_RTOL
from bifurc.problem.tolerances.parameter_range import EDGE_SINGULARITY_DISTANCE


@dataclass(frozen=True, eq=False)
class Stretch:
    """A piece of a branch between two points at which the count is certain.

    Attributes:
        points: those two, with all that lie between them.
        change: the count at the last, less that at the first.
    """

    points: list[CurvePoint]
    change: int

    @property
    def special_points(self) -> list[CurvePoint]:
        """The special points on it."""
        return [point for point in self.points if isinstance(point.kind, Kind)]

    @property
    def middle(self) -> CurvePoint:
        """The point by which it is named: a zero that could not be located, or else the middle one."""
        unresolved = (point for point in self.points if point.kind == Unresolved.ZERO)
        return next(unresolved, self.points[len(self.points) // 2])


def unexplained_stretches(points: list[CurvePoint]) -> Iterator[Stretch]:
    """The stretches within the range on which these consecutive points of a branch or a curve lack a special point."""
    for (first, before), (last, after) in pairwise(_certain_counts(points)):
        if before == after and last == first + 1:
            continue
        stretch = Stretch(points[first : last + 1], after - before)
        if not all(point.inside for point in stretch.points):
            continue
        if all(point.depth < EDGE_SINGULARITY_DISTANCE for point in stretch.points):
            continue  # a rate is often zero at an edge
        if not is_explained(stretch):
            yield stretch


def is_explained(stretch: Stretch) -> bool:
    """Whether the stretch's special points can make its change, each crossing in one direction or the other."""
    totals = {0}
    for point in stretch.special_points:
        totals = {total + change for total in totals for change in possible_changes(point)}
    return stretch.change in totals and not _hides_turning_point(stretch)


def possible_changes(point: CurvePoint) -> set[int]:
    """By how much the count can change as a branch passes this special point.

    Symmetry can make several modes critical at once. At a branch point the count may also stay as it is: on the branch
    that leaves a pitchfork, the critical eigenvalue touches zero and turns back.
    """
    kind = point.special_kind
    if kind.row.codimension == 2:
        # At a zero-Hopf point a fold curve gains the pair of eigenvalues, and a Hopf curve the real one.
        crossing = kind.row.crossing
        if kind == Kind.ZH and point.system.kind == Kind.LP:
            crossing = Kind.HB.row.crossing
        return {crossing, -crossing}
    modes = critical_modes(point)
    if kind in (Kind.BP, Kind.BPC):
        return set(range(-modes, modes + 1))
    return {count * kind.row.crossing for count in range(-modes, modes + 1) if count}


def certain_count(point: CurvePoint) -> int | None:
    """The number of unstable directions, if each eigenvalue or multiplier is clear of the stability boundary."""
    unstable, undecided = _count(point)
    if undecided:
        return None
    return unstable


def _certain_counts(points: list[CurvePoint]) -> list[tuple[int, int]]:
    """The index and the count of each point at which the count can be relied on.

    A direction that is neutral all along the branch does not make it uncertain. A branch point of cycles does, close
    by, since a mesh that lacks the symmetry unfolds it.
    """
    pitchforks = [point for point in points if point.kind == Kind.BPC]
    counts = {
        index: _count(point)
        for index, point in enumerate(points)
        if point.inside
        and not isinstance(point.kind, Kind | Unresolved)
        and not _is_squeezed(points, index)
        and not any(length(point.fingerprint - other.fingerprint) < UNFOLDING_DISTANCE for other in pitchforks)
    }
    neutral = min((undecided for _, undecided in counts.values()), default=0)
    if neutral and points[0].system.kind != Kind.EQUILIBRIUM:
        return []  # the multipliers' error bound varies too much for that
    return [(index, unstable) for index, (unstable, undecided) in counts.items() if undecided == neutral]


def _is_squeezed(points: list[CurvePoint], index: int) -> bool:
    """Whether a point lies between two special points that are one within their errors, so their order is unknown."""
    if not 0 < index < len(points) - 1:
        return False
    before = points[index - 1]
    after = points[index + 1]
    if not (isinstance(before.kind, Kind) and isinstance(after.kind, Kind)):
        return False
    return bool(abs(after.u[PARAMETER] - before.u[PARAMETER]) <= before.error + after.error)


def _count(point: CurvePoint) -> tuple[int, int]:
    """How many directions are surely unstable, and how many may or may not be.

    On a curve in a plane the directions that define the curve are left out.
    """
    tests = point.test_values
    kind = point.system.kind
    if kind.row.codimension:
        return tests.unstable or 0, int(tests.unstable is None or 0 in tests.signs)
    error_bound = tests.noise[SINGULARITY_TEST]
    if kind == Kind.CYCLE or system_of(point).problem.field.model.discrete:
        growth = log_moduli(tests.spectrum)
        error_bound *= MIN_GROWTH_TO_ERROR
    else:
        growth = tests.spectrum.real.tolist()
    unstable = sum(rate > error_bound for rate in growth)
    stable = sum(rate < -error_bound for rate in growth)
    undecided = len(growth) - unstable - stable
    if not stable:
        field = system_of(point).problem.field
        if field.delayed or field.sparse:  # the spectrum is cut off, and may go on with unstable members
            undecided += 1
    return unstable, undecided


def critical_modes(point: CurvePoint, rtol: float = MULTIPLE_CROSSING_RTOL) -> int:
    """How many real eigenvalues or multipliers, or how many pairs, are critical at a special point. At least 1."""
    spectrum = point.test_values.spectrum
    size = 1.0
    if point.kind == Kind.HB:
        size = hopf_frequency(spectrum)
        critical = 1j * size
    elif point.kind == Kind.NS:
        critical = spectrum[np.argmin(np.abs(np.abs(spectrum) - 1))]
    elif point.kind == Kind.PD:
        critical = -1.0
    elif point.system.kind == Kind.CYCLE or system_of(point).problem.field.model.discrete:
        critical = 1.0
    elif point.kind == Kind.BP:
        critical = 0.0
        size = max(float(np.abs(spectrum).max()), system_of(point).problem.rate)
    else:
        return 1
    return max(1, int(np.count_nonzero(np.abs(spectrum - critical) < rtol * size)))


def _hides_turning_point(stretch: Stretch) -> bool:
    """Whether a zero could not be located, and the parameter turns back at no special point.

    That is how a pitchfork looks from the side, and it leaves the count as it is. Any other such zero that leaves the
    count as it is belongs to a neutral saddle.
    """
    if stretch.special_points or stretch.middle.kind != Unresolved.ZERO or stretch.middle.system.kind.row.codimension:
        return False
    first, last = (stretch.points[side].test_values.signs[TURNING_TEST] for side in (0, -1))
    return first != last
