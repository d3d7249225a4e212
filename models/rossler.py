"""The Rössler system, which reaches chaos by period doubling."""

import sympy as sp

import bifurc

x, y, z, a, b, c = sp.symbols("x y z a b c")

model = bifurc.Model(
    {x: -y - z, y: x + a * y, z: b + z * (x - c)},
    parameters={a: 0.2, b: 0.2, c: 5.7},
    initial={x: 3, z: 1},
    ranges={c: (1, 4.3), a: (0.05, 0.3)},
    duration=200,
    name="rossler",
)
