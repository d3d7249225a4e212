"""The Rosenzweig–MacArthur prey x and predator y, which oscillate once the capacity K is high.

Prey grow logistically at the rate r. A predator attacks at the rate a, handles a catch for the time h, turns the share
e of it into offspring, and dies at the rate m.
"""

import sympy as sp

import bifurc

x, y, r, K, a, h, e, m = sp.symbols("x y r K a h e m")
eaten = a * x * y / (1 + a * h * x)

model = bifurc.Model(
    {x: r * x * (1 - x / K) - eaten, y: e * eaten - m * y},
    parameters={K: 4, m: 0.25, r: 1, a: 1, h: 1, e: 0.5},
    initial={x: 1, y: 1},
    ranges={K: (0.2, 6), m: (0.1, 0.45)},
    domain=[x >= 0, y >= 0],
    duration=200,
    name="predator_prey",
)
