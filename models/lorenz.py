"""The Lorenz equations for convection: a pitchfork, a homoclinic explosion and chaos."""

import sympy as sp

import bifurc

x, y, z, sigma, rho, beta = sp.symbols("x y z sigma rho beta")

model = bifurc.Model(
    {x: sigma * (y - x), y: rho * x - y - x * z, z: x * y - beta * z},
    parameters={rho: 28, sigma: 10, beta: sp.Rational(8, 3)},
    initial={x: 1, y: 1, z: 1},
    ranges={rho: (0, 30), sigma: (1, 20)},
    duration=50,
    name="lorenz",
)
