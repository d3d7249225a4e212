"""The normal form of a fold (saddle-node): the equilibria ±√mu meet at mu = 0."""

import sympy as sp

import bifurc

x, mu = sp.symbols("x mu")

model = bifurc.Model({x: mu - x**2}, parameters={mu: 0.5}, ranges={mu: (-1, 1)}, duration=10, name="fold")
