"""The normal form of a pitchfork bifurcation, supercritical when sigma < 0."""

import sympy as sp

import bifurc

x, mu, sigma = sp.symbols("x mu sigma")

model = bifurc.Model(
    {x: mu * x + sigma * x**3},
    parameters={mu: 0.5, sigma: -1},
    initial={x: 0.1},
    ranges={mu: (-1, 1)},
    duration=20,
    name="pitchfork",
)
