"""Take the trivial multiplier 1 from among the eigenvalues of the monodromy operator, and learn from its error.

That error comes from the orbit, and no degree of the operator's can mend it or show it.
"""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.cycles.delayed.arnoldi_kernels import rayleigh_quotient
from bifurc.cycles.delayed.march import Coefficients, in_slots
from bifurc.cycles.delayed.march_kernels import March, history_places
from bifurc.problem.tolerances import delayed_cycles as tolerances


def without_trivial(values: Array, march: March, found: Coefficients) -> tuple[Array, float]:
    """Remove the eigenvalue nearest to 1. Return the others, and a bound on their error from its distance to 1.

    Beside a fold two multipliers are near 1. Each alone is ill-conditioned there, but their product is not. The
    trivial one is truly 1, so the product takes the place of the second. Two are also near 1 beside a Hopf point, and
    there the orbit's error moves both the same way. That shows in how the operator stretches the cycle's velocity.
    """
    radius = tolerances.TRIVIAL_MULTIPLIER_RADIUS
    gaps = np.abs(values - 1)
    trivial, second = np.argsort(gaps)[:2]
    error = float(gaps[trivial])
    if not error < radius:
        if np.abs(values[: tolerances.MULTIPLIER_COUNT + 1]).min() > 1:  # so many are larger that it is not among them
            return values, math.inf
        error = math.inf
    elif gaps[second] < radius:
        product = values[trivial] * values[second]
        if abs(product.imag) < tolerances.MAX_IMAGINARY_ROUNDING:
            values[second] = product.real
        error = float(max(error * gaps[second] / radius, min(_stretch_of_velocity(march, found), gaps[second])))
    return np.concatenate([values[:trivial], values[trivial + 1 :]]), tolerances.TRIVIAL_ERROR_FACTOR * error


def _stretch_of_velocity(march: March, found: Coefficients) -> float:
    """The share by which a period stretches or shrinks the history of the velocity, which it should leave alone.

    The velocity is known both as f and as the orbit's slope. The first is the more exact unless f is stiff.
    """
    places = history_places(march)
    velocities = (found.rates, found.velocities[:, 0])
    return min(abs(rayleigh_quotient(march, places, in_slots(march, each)) - 1) for each in velocities)
