"""The normal form of a cusp: two folds, on 27 beta1² = 4 beta2³, enclose two stable equilibria."""

import sympy as sp

import bifurc

x, beta1, beta2 = sp.symbols("x beta1 beta2")

model = bifurc.Model(
    {x: beta1 + beta2 * x - x**3},
    parameters={beta1: 0.1, beta2: 1},
    ranges={beta1: (-1, 1), beta2: (-1, 2)},
    duration=20,
    name="cusp",
)
