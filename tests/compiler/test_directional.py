"""Derivatives along a direction, against SymPy's derivatives of f(x + sv) in s."""

import pytest
import symengine as se
import sympy as sp

from bifurc.compiler.derivatives import directional

x, y, p, s = sp.symbols("x y p s")


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(
    "rate",
    [
        p * sp.tanh(2 * x - y) - x * y**2,
        1 / (1 + sp.exp(-p * (x + 3 * y))),
        (x * y) ** p / (1 + (x + y) ** p),
        (x + 1) ** (x * y),
        sp.sqrt(x**2 + sp.sin(sp.pi * y) ** 2) * sp.log(p + x * y),
        sp.atan2(x * y, x + p),
        sp.Piecewise((x**3 * y, p > 1), (y, True)),
        p,
    ],
    ids=str,
)
def test_a_directional_derivative_is_that_along_a_line(rate, order):
    [term], (vx, vy) = directional([se.sympify(rate)], se.symbols("x y"), order)
    [found] = se.Lambdify([x, y, p, vx, vy], [term], backend="lambda")(0.7, 0.4, 2.5, -0.3, 1.1)
    on_line = rate.xreplace({x: 0.7 - 0.3 * s, y: 0.4 + 1.1 * s, p: sp.Float(2.5)})
    assert found == pytest.approx(float(on_line.diff(s, order).subs(s, 0)), rel=1e-11)
