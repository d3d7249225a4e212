"""The images of traced branches under the symmetries of the equations. They are mapped, and not traced."""

import logging
from dataclasses import replace
from itertools import islice

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.arc import Arc
from bifurc.continuation.corrector import point_at
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.traced import SIDES, TracedBranch
from bifurc.continuation.unknowns import length
from bifurc.cycles.collocation import Collocation
from bifurc.cycles.cycle import Layout
from bifurc.cycles.mesh import Mesh
from bifurc.cycles.system import CycleSystem
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.root_finding import TINY
from bifurc.problem.tolerances.symmetry import MAX_IMAGE_BRANCHES, MAX_IMAGE_UPDATE, MAX_IMAGES, PROBE_SHARES
from bifurc.search.branch_set import BranchSet
from bifurc.search.symmetric_modes import MirroredBranch
from bifurc.search.symmetry import Symmetry, distinct_symmetries, generators_of

LOG = logging.getLogger(__name__)


class BranchImages:
    """Keeps the images of a set's traced branches in that set.

    An image is never continued. If its original grows, it is replaced. If another branch runs onto its unfinished end,
    it becomes a part of that branch.

    Attributes:
        some_left_out: whether there were more images than are made.
    """

    def __init__(self, problem: ContinuationProblem, branch_set: BranchSet) -> None:
        self.some_left_out = False
        self._problem = problem
        self._branch_set = branch_set
        self._images: dict[TracedBranch, list[TracedBranch]] = {}
        self._mapped_steps: dict[TracedBranch, int] = {}

    def update(self) -> tuple[list[TracedBranch], list[CurvePoint]]:
        """Map the branches that are new or have grown, at no cost to the budget.

        Returns:
            The images that were added, and seeds on those that were not, because a part of them is traced.
        """
        if not generators_of(self._problem):
            return [], []
        branches = self._branch_set.branches
        for original in list(self._images):
            is_whole = all(image in branches for image in self._images[original])
            if not is_whole or original not in branches or len(original.arcs) != self._mapped_steps[original]:
                del self._images[original]
                branches[:] = [branch for branch in branches if branch.original is not original]
        done = set(self._images).union(*self._images.values())
        spent = self._problem.work_counter.spent
        added: list[TracedBranch] = []
        seeds: list[CurvePoint] = []
        for original in [branch for branch in branches if branch not in done]:
            self._images[original] = []
            self._mapped_steps[original] = len(original.arcs)
            seeds += self._add_images(original)
            added += self._images[original]
        self._problem.work_counter.spent = spent
        return added, seeds

    def _add_images(self, original: TracedBranch) -> list[CurvePoint]:
        """Add each image of which no part is traced. Return seeds on those of which only a part is."""
        steps = [point for point in original.points if not point.kind]
        if not steps:
            return []
        probes = [steps[int(share * len(steps))] for share in PROBE_SHARES]

        def fingerprint(symmetry: Symmetry) -> Array | None:
            if not _Mapping(self._problem, symmetry).applies_to(probes[0]):
                return None
            return _Mapping(self._problem, symmetry).point(probes[0]).fingerprint

        seeds: list[CurvePoint] = []
        symmetries = distinct_symmetries(self._problem, fingerprint, probes[0].system.identity_tolerance)
        for symmetry in islice(symmetries, MAX_IMAGES):
            mapping = _Mapping(self._problem, symmetry)
            images = [mapping.point(probe) for probe in probes if mapping.applies_to(probe)]
            new = [image for image in images if not self._branch_set.contains(image)]
            if not new or not _is_solution(new[0]):
                continue
            if sum(map(len, self._images.values())) >= MAX_IMAGE_BRANCHES:
                self.some_left_out = True
                return seeds
            if len(new) == len(probes) and all(map(mapping.applies_to, original.points)):
                self._images[original].append(mapping.branch(original))
                self._branch_set.add(self._images[original][-1])
            else:
                seeds += new
        if next(symmetries, None):
            self.some_left_out = True
        return seeds


def _is_solution(point: CurvePoint) -> bool:
    """Whether Newton's method leaves the image of a solution where it is."""
    update = point.system.newton(point.u, point.weights**2 * point.tangent).update
    size = length(point.weights * update)
    if not size < MAX_IMAGE_UPDATE:
        LOG.debug("An image under a symmetry is dropped: Newton's method moves it by %.3g.", size)
    return size < MAX_IMAGE_UPDATE


class _Mapping:
    """The action of one symmetry. What is one object in a branch is one object in its image."""

    def __init__(self, problem: ContinuationProblem, symmetry: Symmetry) -> None:
        self._problem = problem
        self._field = problem.field
        self._symmetry = symmetry
        self._points: dict[CurvePoint, CurvePoint] = {}
        self._systems: dict[CycleSystem, CycleSystem] = {}

    def applies_to(self, point: CurvePoint) -> bool:
        """False if a population that is traced in its logarithm would turn negative, or have no logarithm."""
        if not isinstance(point.system, CycleSystem) or not point.system.problem.logarithms:
            return True
        return len(self._problem_for(point.system).logarithms) == len(point.system.problem.logarithms)

    def branch(self, original: TracedBranch) -> TracedBranch:
        """The image of a branch."""
        image = TracedBranch(list(map(self.point, original.points)), list(original.ends), faults=list(original.faults))
        image.is_minor = original.is_minor
        image.original = original
        image.arcs = list(map(self._arc, original.arcs))
        for side in SIDES:
            if arc := original.last_arcs[side]:
                image.last_arcs[side] = self._arc(arc)
        return image

    def point(self, point: CurvePoint) -> CurvePoint:
        """The image of a point, with the original's kind, error and spectrum."""
        if point in self._points:
            return self._points[point]
        system = point.system
        u = point.u.copy()
        tangent = point.tangent.copy()
        if isinstance(system, CycleSystem):
            system = self._move_cycle(system, point, u, tangent)
        else:
            n = self._field.n
            u[:n] = self._symmetry.of_state(self._field, u[:n])
            tangent[:n] = self._symmetry.of_direction(self._field, tangent[:n])
        if unit := point_at(system, u, tangent):  # the scales need not be symmetric
            tangent = unit.tangent
        image = CurvePoint(system, u, tangent, point.kind, point.error, point.best and self.point(point.best))
        if "test_values" in vars(point):
            vars(image)["test_values"] = point.test_values
        self._points[point] = image
        return image

    def _arc(self, arc: Arc) -> Arc:
        return Arc(self.point(arc.before), self.point(arc.after))

    def _move_cycle(self, system: CycleSystem, point: CurvePoint, u: Array, tangent: Array) -> CycleSystem:
        """Overwrite the states in u and in the tangent by their images, and return the system that these belong to."""
        states = system.collocation.unknowns.states
        x = system.cycle(point.u).plain.x
        direction = tangent[states].reshape(x.shape)
        old = list(system.problem.logarithms)
        direction[:, old] *= x[:, old]
        x = self._symmetry.of_state(self._field, x)
        direction = self._symmetry.of_direction(self._field, direction)
        problem = self._problem_for(system)
        new = list(problem.logarithms)
        direction[:, new] /= x[:, new]
        x[:, new] = np.log(x[:, new])
        u[states] = x.ravel()
        tangent[states] = direction.ravel()

        if system not in self._systems:
            layout = system.collocation.layout
            layout = Layout(problem, self._mesh(system), layout.equations, layout.timing)
            image = system.with_collocation(Collocation(layout))
            if system.mesh.crossings:
                image = image.with_collocation(Collocation(replace(layout, mesh=_with_own_switches(image, u))))
            if system.first_sizes is not None:
                image.first_sizes = np.abs(self._symmetry.of_direction(self._field, system.first_sizes)) + TINY
            if isinstance(image, MirroredBranch):
                action = self._symmetry.of_direction(self._field, np.eye(self._field.n))
                image.mirror = np.linalg.solve(action, image.mirror @ action)
            self._systems[system] = image
        return self._systems[system]

    def _problem_for(self, system: CycleSystem) -> ContinuationProblem:
        """The problem in the logarithms of the images of those states that a system has in logarithms."""
        if not system.problem.logarithms:
            return self._problem
        kept = self._field.kept
        targets, signs = self._symmetry.permutation
        images = [targets[kept[place]] for place in system.problem.logarithms if signs[kept[place]] > 0]
        return self._problem.in_logarithms(tuple(place for place in self._field.populations if kept[place] in images))

    def _mesh(self, system: CycleSystem) -> Mesh:
        """A system's mesh, shifted in time and with the image of its winding."""
        mesh = system.mesh
        if self._symmetry.shift:
            mesh = replace(mesh, times=mesh.times + self._symmetry.shift / system.forcing_periods)
        if mesh.winding:
            winding = self._symmetry.of_direction(self._field, np.array(mesh.winding, dtype=float))
            mesh = replace(mesh, winding=tuple(round(turns) for turns in winding))
        return mesh


def _with_own_switches(system: CycleSystem, u: Array) -> Mesh:
    """The mesh with each crossing tied to the switching surface in which the cycle u has it."""
    switches = system.field.switches
    assert switches is not None
    cycle = system.cycle(u)
    crossings = system.mesh.crossings
    jets = switches(cycle.z(cycle.times[[crossing.point for crossing in crossings]]))
    slopes = np.abs(jets[..., 1 : 1 + system.field.n]) @ cycle.sizes + np.abs(jets[..., -1])
    nearest = np.argmin(np.abs(jets[..., 0]) / (slopes + TINY), axis=1).tolist()
    tied = (replace(crossing, switch=switch) for crossing, switch in zip(crossings, nearest, strict=True))
    return replace(system.mesh, moving_points=tuple(tied))
