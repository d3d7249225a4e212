"""The normal form of a Bogdanov–Takens bifurcation, where fold, Hopf and homoclinic curves meet.

Folds lie on 4 beta1 = beta2². For beta2 < 0, Hopf points lie on beta1 = 0, and homoclinic orbits near
beta1 = −6 beta2²/25.
"""

import sympy as sp

import bifurc

x, y, beta1, beta2 = sp.symbols("x y beta1 beta2")

model = bifurc.Model(
    {x: y, y: beta1 + beta2 * x + x**2 - x * y},
    parameters={beta1: -0.1, beta2: -1},
    initial={x: 0.1},
    ranges={beta1: (-0.5, 0.5), beta2: (-1.2, 1.2)},
    duration=100,
    name="bogdanov_takens",
)
