"""The normal form of a Hopf bifurcation, supercritical when sigma < 0.

In polar coordinates r' = mu r + sigma r³, and the angle turns at the rate omega.
"""

import sympy as sp

import bifurc

x, y, mu, omega, sigma = sp.symbols("x y mu omega sigma", real=True)
z = x + sp.I * y

model = bifurc.Model(
    {z: (mu + sp.I * omega + sigma * (x**2 + y**2)) * z},
    parameters={mu: 0.5, omega: 1, sigma: -1},
    initial={x: 0.1},
    ranges={mu: (-1, 1)},
    rotation=[z],
    duration=40,
    name="hopf",
)
