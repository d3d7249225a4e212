"""Tables for collocation on [0, 1]. A polynomial is stored as its values at DEGREE + 1 evenly spaced nodes."""

import math

import numpy as np
from numpy.polynomial import legendre, polynomial

from bifurc.arrays import Array

DEGREE = 4
NODES = np.linspace(0, 1, DEGREE + 1)
MONOMIALS = np.linalg.inv(polynomial.polyvander(NODES, DEGREE))
"""Values at the nodes -> coefficients of 1, s, s², ..."""


def _table(points: Array) -> Array:
    """For each point a row: the point, the basis polynomials' values, and their slopes."""
    values = polynomial.polyvander(points, DEGREE) @ MONOMIALS
    slopes = polynomial.polyvander(points, DEGREE - 1) @ polynomial.polyder(MONOMIALS)
    return np.column_stack([points, values, slopes])


POINTS = (legendre.leggauss(DEGREE)[0] + 1) / 2
WEIGHTS = legendre.leggauss(DEGREE)[1] / 2
GAUSS = _table(POINTS)
VALUES, SLOPES = GAUSS[:, 1 : DEGREE + 2], GAUSS[:, DEGREE + 2 :]
RADAU = _table((legendre.legroots([0] * (DEGREE - 1) + [-1, 1]) + 1) / 2)
"""Collocation at these points damps stiff modes, which Gauss collocation leaves almost undamped."""

_DRIFT = polynomial.polyval(POINTS, polynomial.polyint(polynomial.polyfromroots(POINTS)))
ERROR_CONSTANT = float(np.abs(_DRIFT).max()) / math.factorial(DEGREE)
"""Within an interval of length h, the error is about this times h^(DEGREE + 1) |x^(DEGREE + 1)|."""
