"""Reduce a system by a rotation symmetry, so that its rotating waves become equilibria.

In a frame that turns with one complex state Y_j = r, the equations Y' = F(Y) become r' = Re F_j and
Y_k' = F_k - iΩY_k, where Ω = Im F_j / r. An equilibrium of these is a cycle of period T = 2π/|Ω|, and each of its
eigenvalues λ gives a nontrivial multiplier exp(λT).
"""

from typing import Any

import numpy as np
import sympy as sp

from bifurc.arrays import Array
from bifurc.model.forcing import forcing_of
from bifurc.model.model import Model
from bifurc.model.symbols import symbol
from bifurc.pydstool.system import System

SYMMETRY_TOLERANCE = 1e-11  # relative to the terms of f: rounding, and no more
SMALLEST_WAVE = 2e-3  # of the state's size. The frame is singular at r = 0.
STANDING = 1e-9  # an Ω this small beside the Jacobian is 0
PHASES = 128  # samples of one period


class Rotation:
    """The common rotation of the complex states that a model declares."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.pairs = system.field.model.rotation
        self.real, self.imaginary = (
            [system.names.index(name) for name in part] for part in zip(*self.pairs, strict=True)
        )

    def fields(self, x: Array) -> Array:
        """The complex states."""
        return x[..., self.real] + 1j * x[..., self.imaginary]

    def turn(self, z: Array, angle: Any) -> Array:
        """z turned by an angle, or by each of several."""
        fields = self.fields(z) * np.exp(1j * np.asarray(angle))[..., None]
        turned = np.broadcast_to(z, (*fields.shape[:-1], z.shape[-1])).copy()
        turned[..., self.real], turned[..., self.imaginary] = fields.real, fields.imag
        return turned

    def holds(self) -> bool:
        """Whether f(Rx) = R f(x), at random states of several sizes, angles and free parameters."""
        system, random, count = self.system, np.random.default_rng(0), 200
        x = system.size * 10 ** random.uniform(-3, 0.5, (count, 1)) * random.uniform(-1, 1, (count, system.n))
        x[::2] += system.field.guess
        z = np.hstack([x, system.low + system.width * random.random((count, system.m))])
        angle = random.uniform(0, 2 * np.pi, count)
        jet, turned = system.jet(z), system.jet(self.turn(z, angle))
        defined = np.isfinite(jet).all(axis=(1, 2)) & np.isfinite(turned).all(axis=(1, 2))
        terms = np.abs(jet[..., 0]) + np.abs(jet[..., 1:] * z[:, None]).sum(axis=2)
        terms[:, self.real] = terms[:, self.imaginary] = terms[:, self.real] + terms[:, self.imaginary]
        defect = np.abs(turned[..., 0] - self.turn(jet[..., 0], angle))
        return bool(defined.sum() > count / 10 and (defect <= SYMMETRY_TOLERANCE * terms)[defined].all())


def declared_rotation(system: System) -> Rotation | None:
    """The model's rotation, if it declares one and that one holds."""
    names = [name for pair in system.field.model.rotation for name in pair]
    if not names or len(set(names)) < len(names) or not set(names) <= set(system.names):
        return None
    rotation = Rotation(system)
    return rotation if rotation.holds() else None


class Frame(System):
    """The system in the frame that turns with its complex state number `reference`."""

    def __init__(self, rotation: Rotation, reference: int) -> None:
        full = rotation.system
        ranges = {name: (low, high) for name, low, high in zip(full.field.free, full.low, full.high, strict=True)}
        super().__init__(_reduced_model(full, reference), ranges, full.beat)
        self.rotation, self.full, self.reference = rotation, full, reference
        self._kept = [full.names.index(name) for name in self.names]
        self._radius = self.names.index(rotation.pairs[reference][0])
        size = full.size.copy()
        size[rotation.real] = size[rotation.imaginary] = np.maximum(size[rotation.real], size[rotation.imaginary])
        self.size = size[self._kept]

    def margins(self, z: Array) -> dict[str, float]:
        """A wave that shrinks to nothing ends in a Hopf point."""
        return {"HB": float(z[self._radius] / self.size[self._radius]) - SMALLEST_WAVE, **super().margins(z)}

    def reduce(self, z: Array) -> Array:
        """A point of the full system, in this frame."""
        turned = self.rotation.turn(z, -np.angle(self.rotation.fields(z)[self.reference]))
        return np.concatenate([turned[self._kept], self.full.parameters(z)])

    def restore(self, z: Array) -> Array:
        """The point of the full system at which the reference is real."""
        states = self.field.lift(z[: self.n])
        named = dict(zip(self.field.model.states, states, strict=True))
        return np.array([*(named.get(name, 0.0) for name in self.full.names), *self.parameters(z)])

    def speed(self, z: Array) -> float:
        """Ω."""
        jet = self.full.jet(self.restore(z))
        speed = float(jet[self.rotation.imaginary[self.reference], 0] / z[self._radius])
        return speed if abs(speed) > STANDING * np.abs(jet[:, 1 : self.full.n + 1]).max() else 0.0

    def wave(self, z: Array) -> Array:
        """The full states over one period, from where the first complex state that moves is real and positive."""
        point = self.restore(z)
        fields = self.rotation.fields(point)
        first = min(np.flatnonzero(fields), key=self.rotation.real.__getitem__)
        angles = np.copysign(1, self.speed(z)) * np.linspace(0, 2 * np.pi, PHASES + 1) - np.angle(fields[first])
        return self.rotation.turn(point[: self.full.n], angles)


def _reduced_model(system: System, reference: int) -> Model:
    model = system.field.model
    radius, lost = map(symbol, model.rotation[reference])
    rates = {name: rate.subs(lost, 0) for name, rate in forcing_of(model, system.field.free).equations.items()}
    speed = rates.pop(lost.name) / radius
    for index, (x, y) in enumerate(model.rotation):
        if index != reference:
            rates[x], rates[y] = rates[x] + speed * symbol(y), rates[y] - speed * symbol(x)
    initial = {name: value for name, value in model.initial.items() if name in rates}
    initial[radius.name] = abs(complex(model.initial.get(radius.name, 0.0), model.initial.get(lost.name, 0.0)))
    domain = [bound for original in model.domain if (bound := original.subs(lost, 0)) is not sp.true]
    return Model(rates, model.parameters, initial=initial, domain=[bound for bound in domain if bound is not sp.false])
