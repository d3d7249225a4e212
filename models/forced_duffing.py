"""The periodically forced Duffing oscillator, whose resonance curve folds over.

x'' + delta x' + alpha x + beta x³ = F cos(omega t). The spring hardens when beta > 0, and softens when beta < 0.
"""

import sympy as sp

import bifurc

x, v, t, alpha, beta, delta, F, omega = sp.symbols("x v t alpha beta delta F omega")

model = bifurc.Model(
    {x: v, v: -delta * v - alpha * x - beta * x**3 + F * sp.cos(omega * t)},
    parameters={omega: 1.3, F: 0.15, delta: 0.1, alpha: 1, beta: 1},
    ranges={omega: (0.6, 2), F: (0.01, 0.3)},
    duration=150,
    name="forced_duffing",
)
