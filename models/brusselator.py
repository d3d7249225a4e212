"""The Brusselator, an autocatalytic reaction that oscillates for b > 1 + a²."""

import sympy as sp

import bifurc

x, y, a, b = sp.symbols("x y a b")

model = bifurc.Model(
    {x: a - (b + 1) * x + x**2 * y, y: b * x - x**2 * y},
    parameters={a: 1, b: 3},
    initial={x: 1, y: 1},
    ranges={b: (0, 4), a: (0.5, 2)},
    domain=[x >= 0, y >= 0],
    duration=50,
    name="brusselator",
)
