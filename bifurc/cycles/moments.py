"""Averages that tell cycles apart, mirror images and senses of rotation included, whatever their mesh and phase."""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.cycles.cycle import Cycle


def moments(cycle: Cycle) -> Array:
    """Each state's mean, and its covariance with a few probes. All are linear in a small cycle's amplitude."""
    cycle = cycle.plain
    times, weights = cycle.quadrature()
    x, rates, scale = cycle.values() - cycle.frame.origin, cycle.velocities(), cycle.frame.scale
    if angles := list(cycle.frame.field.angles.values()):
        cosines, sines = np.cos(x[:, angles]), np.sin(x[:, angles])
        x, rates = np.hstack([x, sines]), np.hstack([rates, cosines * rates[:, angles]])
        x[:, angles], rates[:, angles], scale = cosines, -sines * rates[:, angles], np.append(scale, scale[angles])
    mean, sizes = weights @ x, np.sqrt(scale**2 + weights @ x**2)
    x = (x - mean) / sizes
    mixture = np.cos(1 + 2.4 * np.arange(len(scale)))
    blend, phases = x @ mixture, 2 * math.pi * cycle.turns * times
    probes = [np.cos(phases), np.sin(phases)] if cycle.turns else [rates @ (mixture / sizes)]
    table = np.array([*probes, blend, blend**2])
    table *= weights / np.sqrt(table**2 @ weights + 1e-300)[:, None]
    return np.concatenate([np.arcsinh(mean / scale), (table @ x).ravel()]) / math.sqrt(len(scale))
