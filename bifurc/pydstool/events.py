"""Find the special points between two steps of a PyCont curve.

They are read from the eigenvalues. PyCont's own Hopf test has random borders and misses points, its Hopf curves run
on as neutral saddles, and it accepts or drops a point by absolute tolerances.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import brentq

from bifurc.arrays import Array
from bifurc.pydstool.lyapunov import first_lyapunov
from bifurc.pydstool.pycont import TOLERANCE, Curve, Step

NEUTRAL = 1e-11  # a real part this small beside the largest eigenvalue has no sign
VANISHED = 1e-3  # a test function ends below this share of its size at a zero, and above it at a jump or a pole
TOGETHER = 1e-4  # in scaled variables: the reach of the noise around a branch point
UNEXPLAINED = "?"  # the kind of a change of stability that is no bifurcation of a smooth system

_CROSSINGS = {"equilibrium": ("BP", "HB"), "LP": ("BT", "ZH"), "HB": ("ZH", "HH")}  # a real eigenvalue, or a pair

Test = Callable[[Step], float]


def other_eigenvalues(kind: str, step: Step) -> Array:
    """The spectrum without the eigenvalues that are critical all along a curve of this kind."""
    if kind == "LP":
        return np.delete(step.spectrum, np.argmin(np.abs(step.spectrum)))
    if kind == "HB":
        return np.delete(step.spectrum, np.argsort(np.abs(step.spectrum**2 + step.z[-1]))[:2])
    return step.spectrum


def growth_rates(kind: str, step: Step) -> Array:
    rates = other_eigenvalues(kind, step).real
    return np.where(np.abs(rates) <= NEUTRAL * np.abs(step.spectrum).max(), 0.0, rates)


def frequency(step: Step) -> float:
    """That of the complex pair whose real part is nearest 0."""
    pairs = step.spectrum[step.spectrum.imag > 0]
    return float(pairs[np.argmin(np.abs(pairs.real))].imag)


def zero_of(test: Test, curve: Curve, a: Step, b: Step) -> Step:
    """The point from a to b at which `test` changes sign."""

    @cache
    def at(share: float) -> Step:
        return a if share == 0 else b if share == 1 else curve.between(a, b, share)

    if not test(a) * test(b) < 0:
        return min(a, b, key=lambda step: abs(test(step)))
    return at(brentq(lambda share: np.nan_to_num(test(at(share))), 0, 1, xtol=1e-12, disp=False))


def special_points(curve: Curve, a: Step, b: Step) -> list[Step]:
    """The special points from a to b, in order."""
    found = {"equilibrium": _folds_and_branch_points, "LP": _cusps, "HB": _generalised_hopf}[curve.kind](curve, a, b)
    for point in _crossings(curve, a, b):
        if point.kind == UNEXPLAINED:  # at a kink, a branch turns without a fold
            return [point]
        twin = any(other.kind == point.kind and _gap(other, point) < TOGETHER for other in found)
        if not twin and not (point.kind == "BP" and any(other.kind in ("LP", "BP") for other in found)):
            found.append(point)
    return sorted(found, key=lambda point: _gap(a, point))


def marked(step: Step, kind: str, curve: Curve) -> Step:
    return replace(step, kind=kind, error=max(step.error or 0.0, TOLERANCE * step.scale[curve.moving].max()))


def _gap(a: Step, b: Step) -> float:
    return float(np.linalg.norm((a.z - b.z) / a.scale))


def _checked(kind: str, test: Test, curve: Curve, a: Step, b: Step) -> list[Step]:
    """The point of this kind, if `test` passes through zero and not through a jump or a pole."""
    if not (test(a) > 0 >= test(b) or test(b) > 0 >= test(a)):
        return []
    point = zero_of(test, curve, a, b)
    return [marked(point, kind, curve)] if abs(test(point)) <= VANISHED * abs(test(a) - test(b)) else []


def _crossings(curve: Curve, a: Step, b: Step) -> list[Step]:
    """Each real part in turn, by rank, is continuous, so two crossings in one step do not hide each other."""
    counts = sorted(int((growth_rates(curve.kind, step) > 0).sum()) for step in (a, b))
    found, rank = [], counts[0]
    while rank < counts[1]:

        def value(step: Step, rank: int = rank) -> complex:
            return complex(other_eigenvalues(curve.kind, step)[rank])

        point = zero_of(lambda step: value(step).real, curve, a, b)
        pair = abs(value(point).imag) > VANISHED * max(abs(value(a)), abs(value(b)))
        smooth = abs(value(point).real) <= VANISHED * abs(value(a) - value(b)) + NEUTRAL * np.abs(a.spectrum).max()
        found.append(marked(point, _CROSSINGS[curve.kind][pair] if smooth else UNEXPLAINED, curve))
        rank += 1 + pair
    return found


def _folds_and_branch_points(curve: Curve, a: Step, b: Step) -> list[Step]:
    columns = [*range(curve.system.n), *curve.moving]

    def bordered(step: Step) -> tuple[float, float]:
        slopes = curve.system.jet(step.z)[:, 1:] * a.scale
        return np.linalg.slogdet(np.vstack([slopes, a.heading(a.scale)])[:, columns])

    def determinant(step: Step) -> float:
        sign, logarithm = bordered(step)
        return sign * np.exp(logarithm - size)

    def advance(step: Step) -> float:
        return float(step.heading(a.scale)[curve.moving[0]])

    size = max(bordered(a)[1], bordered(b)[1])
    found = []
    for rough in _checked("BP", determinant, curve, a, b):
        point = curve.branch_point(rough)
        found.append(marked(point, "BP", curve))
    singular = ((growth_rates(curve.kind, a) > 0).sum() + (growth_rates(curve.kind, b) > 0).sum()) % 2
    if singular or found:  # else a turn is noise on a vertical branch
        folds = _checked("LP", advance, curve, a, b)
        found += [fold for fold in folds if all(_gap(fold, point) > TOGETHER for point in found)]
    return found


def _cusps(curve: Curve, a: Step, b: Step) -> list[Step]:
    """At a cusp the curve's shadow in the parameter plane stops and turns back."""

    def shadow(step: Step) -> Array:
        return step.heading(a.scale)[curve.moving]

    found = _checked("CP", lambda step: float(shadow(step) @ shadow(a)), curve, a, b)
    speed = np.linalg.norm(shadow(a) - shadow(b))
    return [cusp for cusp in found if speed > TOLERANCE and np.linalg.norm(shadow(cusp)) <= VANISHED * speed]


def _generalised_hopf(curve: Curve, a: Step, b: Step) -> list[Step]:
    @cache
    def l1(step: Step) -> float:
        return first_lyapunov(curve.system, step.z, np.sqrt(step.z[-1]))

    return _checked("GH", l1, curve, a, b) if b.kind != "BT" and l1(a) * l1(b) < 0 else []
