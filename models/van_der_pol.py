"""The Van der Pol oscillator with a constant bias a, which is stiff when mu is large.

x'' − mu (1 − x²) x' + x = a, in Liénard's coordinates. It oscillates for |a| < 1. At mu = 0 it is linear, and every
orbit is periodic.
"""

import sympy as sp

import bifurc

x, y, mu, a = sp.symbols("x y mu a")

model = bifurc.Model(
    {x: y + mu * (x - x**3 / 3), y: a - x},
    parameters={mu: 1, a: 0},
    initial={x: 0.5},
    ranges={a: (-1.5, 1.5), mu: (0.1, 5)},
    duration=50,
    name="van_der_pol",
)
