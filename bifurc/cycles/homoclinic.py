"""Curves of homoclinic orbits (HOM) and heteroclinic loops (HET), as cycles that stay long at their saddles."""

import math
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.detection import SignChange, TestValues
from bifurc.continuation.model_system import Solution
from bifurc.continuation.one_parameter_kernels import count_unstable
from bifurc.continuation.two_parameters import in_plane
from bifurc.cycles.mesh import Mesh
from bifurc.cycles.saddles import approached_saddles, equilibrium_from, exponents
from bifurc.cycles.surface import SurfaceCurve
from bifurc.cycles.system import cycle_of
from bifurc.equilibria.spectrum import noise
from bifurc.problem.kinds import Ending, Kind
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances import cycles as tolerances


class Saddle(NamedTuple):
    """An equilibrium on the loop, and the eigenvalues of its driving states by falling real part. NaN if it is lost."""

    x: Array
    eigenvalues: Array


class HomoclinicCurve(SurfaceCurve):
    """The cycles whose dwell time, T times the saddles' slowest rate λ, is that of the first.

    A cycle's parameters differ from those of its homoclinic orbit by about exp(-λT). A branch ends where that is
    negligible, and a constant dwell time keeps it so along the curve. With several saddles the kind is HET.

    Args:
        problem: the model and its two free parameters.
        mesh: the mesh of the first cycle.
        period: its period.
        u: its unknowns.
        saddles: the saddles at which it stays.

    Attributes:
        saddles: where the saddles were at the last step.
        log_dwell_time: the value that `_log_dwell_time` keeps.
        widest_swing: the largest swing of a loop so far.
        first_period: here the least period so far.
    """

    collapse_distance = tolerances.HOMOCLINIC_COLLAPSE_DISTANCE
    collapse_kinds = (Kind.HB,)

    def __init__(self, problem: ContinuationProblem, mesh: Mesh, period: float, u: Array, saddles: list[Array]) -> None:
        super().__init__(problem, mesh, forcing_periods=0, first_period=period)
        self.kind = Kind.HOM if len(saddles) == 1 else Kind.HET
        self.identity_tolerance = self.collocation.equations.homoclinic_identity_tolerance
        self.saddles = saddles
        self.log_dwell_time = self._log_dwell_time(u)
        self.widest_swing = 0.0

    @classmethod
    def through_point(cls, plane: ContinuationProblem, point: CurvePoint) -> CurvePoint | None:
        """The first point of the curve through the last cycle of a slice's branch that ends in HOM or HET."""
        u, across, outward = in_plane(point)
        cycle = cycle_of(point)
        problem = plane.in_logarithms(cycle.problem.logarithms)
        return cls(problem, cycle.mesh, cycle.period, u, approached_saddles(point)).start(u, across, outward)

    def _saddles_at(self, u: Array) -> list[Saddle]:
        """The saddles at the parameters of u, by Newton's method from where they last were."""
        cycle = self.cycle(u).plain
        found = []
        for guess in self.saddles:
            x = equilibrium_from(cycle, guess)
            if x is None:
                found.append(Saddle(np.full(self.field.n, np.nan), np.full(self.field.n, np.nan + 0j)))
            else:
                found.append(Saddle(x, exponents(cycle, x)))
        return found

    def _log_dwell_time(self, u: Array) -> float:
        """log(λT), where λ = (Σ 1/r²)^(-1/2) over the slowest rates r = |Re eigenvalue| of each saddle.

        This is a smooth minimum, since the slowest rate may change places with another.
        """
        by_saddle = [np.sort(np.abs(saddle.eigenvalues.real)) for saddle in self._saddles_at(u)]
        rates = np.concatenate([rising[: tolerances.SADDLE_RATE_COUNT] for rising in by_saddle])
        return math.log(self.cycle(u).period) - float(np.log(np.sum(rates**-2))) / 2

    def condition(self, u: Array) -> float:
        return self._log_dwell_time(u) - self.log_dwell_time

    def for_step_from(self, point: CurvePoint) -> Self:
        system = super().for_step_from(point)
        system.saddles = [saddle.x for saddle in self._saddles_at(point.u)]
        system.widest_swing = max(self.widest_swing, self._swing(point.u))
        system.first_period = min(self.first_period, self.cycle(point.u).period)
        return system

    def evaluate_tests(self, point: CurvePoint) -> TestValues:
        """The loop's stability, and the first saddle's spectrum. No special points are sought, so the test is constant.

        The loop attracts if each saddle has one unstable direction, and the product of their saddle indices
        -Re λ2 / Re λ1 exceeds 1.
        """
        problem = self.problem.plain
        saddles = self._saddles_at(point.u)
        if len(self.field.blocks) > 1:  # the driven states count for the stability too
            spectra = [problem.field.spectrum(problem.z(saddle.x, point.u)) for saddle in saddles]
        else:
            spectra = [saddle.eigenvalues for saddle in saddles]
        unstable = 0
        for spectrum in spectra:
            unstable += count_unstable(spectrum.real[1:].tolist(), noise(spectrum)) or 0
        index = math.prod(-eigenvalues[1].real / eigenvalues[0].real for _, eigenvalues in saddles)
        if not index > 1:
            unstable += 1
        return TestValues([1.0], [0.0], spectra[0], unstable)

    def classify(self, test: SignChange, point: CurvePoint) -> Kind | None:
        return None

    def movement(self, before: CurvePoint, after: CurvePoint) -> float:
        return 0.0

    def _swing(self, u: Array) -> float:
        """The largest range of a state along the loop, in its scale."""
        return float((np.ptp(self.cycle(u).plain.x, axis=0) / self.problem.plain.scale).max())

    def ending(self, before: CurvePoint, after: CurvePoint) -> Ending | None:
        """End where a rate of the saddle vanishes, so that the period grows: BT if the loop shrinks, or else SNIC."""
        cycle = self.cycle(after.u)
        has_shrunk = self._swing(after.u) < tolerances.BT_SWING_RATIO * self.widest_swing
        if has_shrunk and cycle.period > tolerances.BT_PERIOD_GROWTH * self.first_period:
            return Kind.BT
        has_slowed = cycle.period > tolerances.SNIC_PERIOD_GROWTH * self.first_period
        if has_slowed and all(collapse.slope > tolerances.DIRECT_COLLAPSE_SLOPE for collapse in self.collapses(after)):
            return Kind.SNIC
        end = super().ending(before, after)
        if end != Kind.HB:
            return end
        # The amplitude is a mean over time, so it is also small for a wide loop that stays long at its saddle.
        if (np.ptp(cycle.x, axis=0) / cycle.sizes).max() < tolerances.BT_MAX_SWING:
            return Kind.BT
        return None

    def fingerprint(self, u: Array) -> Array:
        """The extremes of the driving states, the saddles and the parameters. Moments would depend on the period."""
        problem = self.problem.plain
        cycle = self.cycle(u)
        extremes = sum(problem.state_fingerprint(values[problem.field.kept]) for values in cycle.extremes())
        saddles = sum(problem.state_fingerprint(saddle.x) for saddle in self._saddles_at(u))
        driving = np.isin(np.arange(self.field.n), cycle.driver)  # a driven state may still be on its way
        driving = np.append(driving, driving[self.field.relative == 0])  # an angle has two coordinates
        weighted_extremes = tolerances.EXTREMES_WEIGHT * driving * extremes
        return np.concatenate([weighted_extremes, saddles, self.problem.parameter_fingerprint(u)])

    def solution(self, point: CurvePoint) -> Solution:
        """The loop, which has no period."""
        return replace(super().solution(point), period=math.nan)
