"""Mackey and Glass's model of blood cell production: one delay leads from rest through period doublings to chaos."""

import sympy as sp

import bifurc

x, t, beta, gamma, n, tau = sp.symbols("x t beta gamma n tau")
past = sp.Function("x")(t - tau)

model = bifurc.Model(
    {x: beta * past / (1 + past**n) - gamma * x},
    parameters={tau: 2, beta: 2, gamma: 1, n: 10},
    initial={x: 1.1},
    ranges={tau: (0, 2), beta: (1.1, 4)},
    domain=[x >= 0],
    duration=100,
    name="mackey_glass",
)
