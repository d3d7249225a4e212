"""The normal form of a Bautin (generalised Hopf) bifurcation, where a fold of cycles is born.

In polar coordinates r' = beta1 r + beta2 r³ − r⁵. Cycles fold on beta2² + 4 beta1 = 0, beta2 > 0.
"""

import sympy as sp

import bifurc

x, y, beta1, beta2 = sp.symbols("x y beta1 beta2", real=True)
z, r2 = x + sp.I * y, x**2 + y**2

model = bifurc.Model(
    {z: (beta1 + sp.I + beta2 * r2 - r2**2) * z},
    parameters={beta1: -0.1, beta2: 1},
    initial={x: 0.5},
    ranges={beta1: (-1, 1), beta2: (-1, 1.5)},
    rotation=[z],
    duration=40,
    name="bautin",
)
