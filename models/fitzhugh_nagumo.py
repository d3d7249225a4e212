"""The FitzHugh–Nagumo neuron, whose cycles grow through canards."""

import sympy as sp

import bifurc

v, w, I, a, b, epsilon = sp.symbols("v w I a b epsilon")

model = bifurc.Model(
    {v: v - v**3 / 3 - w + I, w: epsilon * (v + a - b * w)},
    parameters={I: 0.5, a: 0.7, b: 0.8, epsilon: 0.08},
    initial={v: -1.2, w: -0.6},
    ranges={I: (0, 2), b: (0.1, 2)},
    duration=200,
    name="fitzhugh_nagumo",
)
