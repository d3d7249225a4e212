"""Solutions beyond a pole of the equations are out of every orbit's reach."""

import numpy as np
import pytest
import sympy as sp

import bifurc
from bifurc.problem.poles import lies_beyond, pole_planes

a, k, x, y = sp.symbols("a k x y")


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        (a * x / (k + x), [[2, 1, 0]]),
        ((10 - x - y) / (x + y - 11), [[11, -1, -1]]),
        (x / (a + x), []),  # the free parameter moves it
        (sp.sin(x - 3) / (x - 3), []),
        ((x**2 - 9) / (x - 3), []),
        (1 / (1 + x**2), []),
        (sp.Heaviside(x) / (k + x), []),
    ],
)
def test_only_true_and_fixed_poles_count(rate, expected):
    model = bifurc.Model({x: rate, y: -y}, {a: 1, k: 2}, initial={x: 1, y: 1})
    assert pole_planes(model, ["a"]) == pytest.approx(np.reshape(expected, (-1, 3)))


def test_more_than_the_total_of_an_enzyme_is_unphysical():
    """Of a total of 1, x is phosphorylated. The rests solve a quadratic, whose other root is beyond x = 1.1 or -0.1."""
    model = bifurc.Model({x: a * (1 - x) / (1.1 - x) - x / (0.1 + x)}, {a: 1}, initial={x: 0.5})
    result = bifurc.diagram(model, {a: (1.2, 3)})
    assert len(result.branches) == 2
    for branch in result.branches:
        assert (branch.physical == (np.abs(branch.states["x"] - 0.5) < 0.5)).all()


@pytest.mark.parametrize(
    ("plane", "low", "high", "expected"),
    [
        ([1, -1, 0], [0.9, 0], [1.7, 1], True),  # x passes 1
        ([1, -1, 0], [0.2, 0], [0.9, 5], False),
        ([1, -1, -1], [0.1, 0.1], [0.8, 0.8], False),  # x + y may stay at 0.9
        ([1, -1, -1], [0.3, 0.3], [0.8, 0.8], True),  # where x is 0.8, x + y is at least 1.1
    ],
)
def test_a_cycle_that_straddles_a_pole_lies_beyond_it(plane, low, high, expected):
    assert lies_beyond(np.array([plane], dtype=float), np.array(low), np.array(high)) == expected
