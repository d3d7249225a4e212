"""PyCont's curve LC-C, driven a few steps at a time, and always with one free parameter.

With two, it would hold the period fixed, and follow a curve that looks like a fold of cycles but is none.
"""

from dataclasses import replace

import numpy as np

from bifurc.arrays import Array
from bifurc.pydstool.auto import Auto
from bifurc.pydstool.collocation import DEGREE, Cycle, nontrivial
from bifurc.pydstool.compatibility import import_pydstool
from bifurc.pydstool.pycont import new_curve
from bifurc.pydstool.system import System

TOLERANCE = 1e-9  # on AUTO's last Newton correction, in scaled variables
CORRECTIONS = 9
STANDSTILL = 1e-12  # a step that only corrects; AUTO takes none of length 0


class CycleCurve:
    """Cycles of a system. Call its methods through `auto.isolated`, since AUTO may end the process."""

    def __init__(self, system: System, auto: Auto) -> None:
        self.system, self._auto = system, auto
        self._pycont, self._names = new_curve("LC-C", system.n, 1, auto)
        curve = self._pycont
        curve.VarTol = curve.FuncTol = TOLERANCE
        curve.MaxCorrIters, curve.NumCollocation, curve.NumSPOut, curve.DiagVerbosity = CORRECTIONS, DEGREE, 1, 0
        curve.SaveEigen, curve.AdaptMesh, curve._AdaptCycle = True, 2, False

    def leg(self, start: Cycle, moving: int, length: float, count: int) -> list[Cycle]:
        """Let AUTO take up to `count` steps of this length in the direction of `start`, adapting the mesh."""
        dst, curve, n = import_pydstool(), self._pycont, self.system.n
        origin, unit = np.array([*np.zeros(n), *start.p, 0.0]), np.append(start.scale, 0.0)
        self._auto.use_model(self.system.field.jet, n + moving, origin, unit, start.period)
        orbit = dst.Pointset(
            coordnames=self._names, coordarray=(start.z[:, :n] / unit[:n]).T, indepvarname="t", indepvararray=start.t
        )
        slopes = np.array([start.direction[0, n + moving] / unit[n + moving], start.direction[0, -1]])
        tangent = {"udotps": start.direction[:, :n] / unit[:n], "rldot": slopes}
        curve.initcycle, curve.initpoint = {"cycle": orbit, "data": dst.args(V=tangent)}, np.zeros(n + 2)
        curve.StepSize = curve.MaxStepSize = length
        curve.MinStepSize, curve.MaxNumPoints, curve.NumIntervals = 0.9 * length, count + 1, start.intervals
        curve.CurveInfo = dst.PointInfo()
        curve._compute()
        cycles = [start]
        for index in range(1, curve.loc + 1):
            labels = curve.CurveInfo[index]
            advance, period = curve.curve[index, -2:]
            if "MX" in labels or not period > 0:
                break
            orbit = next(label["cycle"] for label in labels.values() if "cycle" in label)
            constants = [*start.p, start.z[0, -1] + np.log(period)]
            constants[moving] += advance * unit[n + moving]
            x = orbit.coordarray.T * unit[:n]
            cycles.append(
                self._cycle(cycles[-1], orbit.indepvararray / period, x, constants, labels["LC"]["data"].evals)
            )
        return cycles[1:]

    def correct(self, guess: Cycle, moving: int) -> Cycle | None:
        """The cycle in the hyperplane through `guess` that is normal to its direction, on the same mesh."""
        found = self.leg(guess, moving, STANDSTILL, 1)
        return replace(found[0], direction=guess.direction) if found else None

    def _cycle(self, last: Cycle, t: Array, x: Array, constants: list[float], multipliers: Array) -> Cycle:
        z = np.hstack([x, np.tile(constants, (len(t), 1))])
        scale = np.maximum(last.scale, self.system.scale(np.abs(x).max(axis=0)))
        cycle = Cycle(t / t[-1], z, z, scale, nontrivial(multipliers))
        if cycle.n == 2:  # Liouville's formula holds where AUTO's multipliers fail, as on a canard
            growth = cycle.period * cycle.mean(np.trace(self.system.jacobian(z), axis1=1, axis2=2))
            cycle = replace(cycle, multipliers=np.exp([np.clip(growth, -200, 200) + 0j]))
        return cycle.aimed(cycle.minus(last))


def along(cycle: Cycle, moving: int) -> Cycle:
    """The cycle, aimed at a change in one parameter alone."""
    direction = np.zeros_like(cycle.z)
    direction[:, cycle.n + moving] = 1
    return cycle.aimed(direction)
