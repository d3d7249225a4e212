"""PyCont's curves EP-C, LP-C and H-C2, driven a few steps at a time.

PyCont's tolerances are absolute and its borders are random. So each leg of a curve is rescaled to have variables and
rates near 1, and is bordered with its own null vectors.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np
from scipy.linalg import schur

from bifurc.arrays import Array
from bifurc.pydstool.compatibility import import_pydstool
from bifurc.pydstool.system import System

CURVE_TYPES = {"equilibrium": "EP-C", "LP": "LP-C", "HB": "H-C2"}  # H-C1 is singular for two states
TOLERANCE = 1e-10  # on the last Newton correction, in scaled variables
RESIDUAL = 1e-8  # loose, so that the correction decides
CORRECTIONS = 8
LEG = 4  # steps; few, because the step length and the borders are fixed for a leg


@dataclass(frozen=True, eq=False)
class Step:
    """A point z = (x, free parameters) of a curve. On a Hopf curve, z ends with κ = ω².

    Attributes:
        scale: the unit of each entry of z. That of a state never shrinks along a curve.
        kind, error: those of a special point.
    """

    z: Array
    tangent: Array
    scale: Array
    spectrum: Array
    kind: str | None = None
    error: float | None = None

    def heading(self, scale: Array) -> Array:
        """The unit tangent in these units."""
        scaled = self.tangent / scale
        return scaled / np.linalg.norm(scaled)

    def reversed(self) -> "Step":
        return replace(self, tangent=-self.tangent)


def new_curve(curve_type: str, states: int, parameters: int, auto: Any = None) -> tuple[Any, list[str]]:
    """Return a PyCont curve and the names of its states.

    PyDSTool's parser lacks most functions and reserves names such as `gamma` and `e`. So its generator holds only
    private names, and the caller gives the curve the compiled equations.
    """
    dst = import_pydstool()
    names, free = [f"x{index:04}" for index in range(states)], [f"p{index}" for index in range(parameters)]
    zeros = dict.fromkeys(names, 0.0)
    shape = dst.args(name="model", varspecs=dict.fromkeys(names, "0"), pars=dict.fromkeys(free, 0.0), ics=zeros)
    continuer = dst.ContClass(dst.Generator.Vode_ODEsystem(shape))
    continuer._autoMod = auto
    continuer.newCurve(dst.args(name="curve", type=curve_type, freepars=free, verbosity=0))
    return continuer["curve"], names


def hermite(a: Step, b: Step, share: float) -> tuple[Array, Array]:
    """The point and the tangent, this share of the way along the cubic from a to b."""
    chord = b.z - a.z
    length = np.linalg.norm(chord / a.scale)
    first, last = (step.heading(a.scale) * a.scale * length - chord for step in (a, b))
    bend = (1 - share) * first - share * last
    rest = share * (1 - share)
    return a.z + share * chord + rest * bend, chord + (1 - 2 * share) * bend - rest * (first + last)


class Curve:
    """Equilibria, folds or Hopf points of a system, as the parameters with the indices `moving` vary."""

    def __init__(self, system: System, kind: str, moving: Sequence[int]) -> None:
        self.system, self.kind, n = system, kind, system.n
        self.moving = [n + index for index in moving]
        self._active = [*range(n), *self.moving, *([n + system.m] if kind == "HB" else [])]
        self._pycont, _ = new_curve(CURVE_TYPES[kind], n, len(moving))
        self._pycont.VarTol, self._pycont.FuncTol, self._pycont.MaxCorrIters = TOLERANCE, RESIDUAL, CORRECTIONS
        self._pycont.MaxNumPoints = LEG + 1
        self._pycont.sysfunc.func, self._pycont.sysfunc.jac = self._rates, self._slopes
        if kind != "equilibrium":
            self._pycont.CorrFunc.diff = self._pycont.CorrFunc.jac = self._augmented_slopes

    def start(self, z: Array, tangent: Array | None = None) -> Step | None:
        """Correct z onto the curve."""
        scale = self.system.scale(z)
        if self.kind == "HB":
            scale = np.append(scale, self._rate(z, scale) ** 2)
        with suppress(ValueError, np.linalg.LinAlgError):
            x = self._focus(z, scale)
            if tangent is None:
                return self._correct(x, np.linalg.svd(self._pycont.CorrFunc.jac(x))[2][-1])
            return self._correct(x, self._scaled_tangent(tangent))
        return None

    def leg(self, start: Step, length: float) -> list[Step]:
        """Let PyCont take up to `LEG` steps of this length."""
        self.system.beat()
        curve, dst = self._pycont, import_pydstool()
        curve.StepSize = curve.MinStepSize = curve.MaxStepSize = length
        curve.sol, curve.loc, curve.Corrector = None, 0, curve._MoorePenrose
        try:
            curve.initpoint, curve.initdirec = self._focus(start.z, start.scale), self._scaled_tangent(start.tangent)
            curve.forward()
            count = curve.loc + ("MX" not in curve.CurveInfo[curve.loc])
        except (dst.PyDSTool_ExistError, ValueError, np.linalg.LinAlgError):
            count = curve.loc
        return [self._step(curve.curve[index], curve.V[index]) for index in range(1, count)]

    def between(self, a: Step, b: Step, share: float) -> Step:
        """The point this share of the way from a to b.

        Where two curves cross, the corrector fails or changes curve. The cubic then stands in, with an `error`.
        """
        z, tangent = hermite(a, b, share)
        guess = Step(z, tangent, a.scale, self.system.spectrum(z))
        length = float(np.linalg.norm((b.z - a.z) / a.scale))
        with suppress(ValueError, np.linalg.LinAlgError):
            step = self._correct(self._focus(z, a.scale), self._scaled_tangent(tangent))
            near = step and np.linalg.norm((step.z - z) / a.scale) < 0.01 * length + TOLERANCE
            if step and near and step.heading(a.scale) @ guess.heading(a.scale) > 0.999:
                return step
        return replace(guess, error=float(np.max(np.abs(z - a.z - share * (b.z - a.z))[self.moving])))

    def branch_point(self, near: Step) -> Step:
        """Solve PyCont's defining system for a simple branch point, which is regular where the curve is not."""
        pair = self._focus(near.z, near.scale), self._scaled_tangent(near.tangent)
        solver = import_module("PyDSTool.PyCont.BifPoint").BranchPoint([], [])
        x, tangent = solver.locate(pair, pair, self._pycont)
        residual = np.abs([*self._rates(x), *(solver.data.psi @ self._slopes(x))]).max()
        return self._step(x, tangent) if residual < TOLERANCE and np.linalg.norm(x - pair[0]) < 1e-3 else near

    def _focus(self, z: Array, scale: Array) -> Array:
        """Scale and border the problem for the neighbourhood of z, and return z in the new variables."""
        n = self.system.n
        self._scale, rate = scale, self._rate(z, scale)
        self._unit, self._rate_unit = scale.copy(), scale[:n] * rate
        self._origin = np.where(np.isin(np.arange(len(z)), self._active), 0.0, z)
        self._origin[self.moving] = z[self.moving]
        if self.kind == "HB":
            self._unit[-1] = rate**2
        x = ((z - self._origin) / self._unit)[self._active]
        if self.kind != "equilibrium":
            matrix, data = self._slopes(x)[:, :n], self._pycont.CorrFunc.testfunc.data
            data.B, data.C = _fold_borders(matrix) if self.kind == "LP" else _hopf_borders(matrix, x[-1])
        return x

    def _rate(self, z: Array, scale: Array) -> float:
        n = self.system.n
        slopes = np.abs(self.system.jet(z)[:, 1:] * scale[: n + self.system.m] / scale[:n, None])
        return float(slopes[:, : n if self.kind == "HB" else None].max()) or 1.0

    def _scaled_tangent(self, tangent: Array) -> Array:
        scaled = (tangent / self._unit)[self._active]
        return scaled / np.linalg.norm(scaled)

    def _unscaled(self, x: Array) -> Array:
        z = np.zeros(len(self._unit))
        z[self._active] = x
        return z * self._unit

    def _step(self, x: Array, tangent: Array) -> Step:
        z, scale, n = self._origin + self._unscaled(x), self._scale.copy(), self.system.n
        scale[:n] = np.maximum(scale[:n], np.abs(z[:n]))
        if self.kind == "HB":
            scale[-1] = self._unit[-1]
        return Step(z, self._unscaled(tangent), scale, self.system.spectrum(z))

    def _correct(self, x: Array, tangent: Array) -> Step | None:
        _, converged, _, _ = self._pycont._MoorePenrose(x, tangent)
        return self._step(x, tangent) if converged else None

    def _rates(self, x: Array) -> Array:
        return self.system.jet(self._origin + self._unscaled(x))[:, 0] / self._rate_unit

    def _slopes(self, x: Array, columns: Sequence[int] | None = None) -> Array:
        jet = self.system.jet(self._origin + self._unscaled(x))
        jet[:, 0] = 0  # the last column after the roll, which stands for κ
        slopes = np.roll(jet, -1, axis=1)[:, self._active] * self._unit[self._active] / self._rate_unit[:, None]
        return slopes if columns is None else slopes[:, columns]

    def _augmented_slopes(self, x: Array, columns: Sequence[int] | None = None) -> Array:
        """The exact derivative of PyCont's bordered system: g' = -w·M'v, where M is A, or A² + κ on a Hopf curve."""
        n, count = self.system.n, self.system.n + self.system.m
        slopes, z = self._slopes(x), self.system.arguments(self._origin + self._unscaled(x))
        a, unit = slopes[:, :n], self._unit[:count]

        def form(w: Array, v: Array) -> Array:
            return unit * (self.system.field.hessian(z, w / self._rate_unit)[:, :n] @ (v * unit[:n]))

        right, left = self._pycont.CorrFunc.testfunc.getVW(a if self.kind == "LP" else a @ a + x[-1] * np.eye(n))
        rows = [
            form(w, v) if self.kind == "LP" else np.append(form(w, a @ v) + form(w @ a, v), w @ v)
            for w, v in zip(left[:n].T, right[:n].T, strict=True)
        ]
        whole = np.vstack([slopes, -np.array(rows)])
        return whole if columns is None else whole[:, columns]


def _fold_borders(matrix: Array) -> tuple[Array, Array]:
    left, _, right = np.linalg.svd(matrix)
    return left[:, -1:], right[-1:].T


def _hopf_borders(matrix: Array, kappa: float) -> tuple[Array, Array]:
    """Borders for A² + κ, whose two equations are then m00 ± m10 and m11, with m its block on the critical plane.

    That block is tr(a) a + (κ - det a), where a is the block of A. So the equations fix both tr a and det a
    if a00 - a11 ± a10 is not 0, which the order of the basis and the sign see to.
    """
    gaps = np.sort(np.abs(np.linalg.eigvals(matrix) ** 2 + kappa))
    limit = (gaps[1] + gaps[2]) / 2 if len(gaps) > 2 else np.inf
    plane = schur(matrix, sort=lambda real, imaginary: abs(complex(real, imaginary) ** 2 + kappa) <= limit)[1][:, :2]
    block = plane.T @ matrix @ plane
    if abs(block[1, 0]) < abs(block[0, 1]):
        plane, block = plane[:, ::-1], block[::-1, ::-1]
    shear = np.copysign(1, (block[0, 0] - block[1, 1]) * block[1, 0])
    return plane @ np.array([[1, -shear], [0, 1]]), plane
