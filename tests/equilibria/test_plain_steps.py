"""A branch of equilibria is the same whether its plain steps are taken by the kernel or by the loop."""

from itertools import islice

import numpy as np
import pytest
import sympy as sp

import bifurc
from bifurc.continuation.pseudo_arclength import continue_curve
from bifurc.equilibria.branch import EquilibriumBranch
from bifurc.problem.kinds import End, Kind
from bifurc.search.preparation import continuation_problem

x, y, v, w, p = sp.symbols("x y v w p")


class Counting(EquilibriumBranch):
    compiled_steps = 0

    def plain_steps(self, point, past, h):
        for step in super().plain_steps(point, past, h):
            self.compiled_steps += 1
            yield step


class Uncompiled(EquilibriumBranch):
    def plain_steps(self, point, past, h):
        return ()


def walk(system, state, value):
    """The steps from the equilibrium near a state, and the work that had been counted after each."""
    start = system.start(np.array(state, dtype=float), value)
    system.work_counter.spent = 0.0
    return [(step, system.work_counter.spent) for step in islice(continue_curve(start), 400)]


OPPOSITE_PAIRS = {x: p * x - y, y: x + p * y, v: -(p - 1e-3) * v - 2 * w, w: 2 * v - (p - 1e-3) * w}
CASES = {
    "two folds": (bifurc.Model({x: p + x - x**3}, {p: -1}), [-1.3], [Kind.LP, Kind.LP, End.BOUNDARY]),
    "a pole": (bifurc.Model({x: 1 + (p - 0.3) * x}, {p: -1}), [0.8], []),
    "an edge of the domain": (bifurc.Model({x: 0.3 - p - x}, {p: -1}, domain=[x >= 0]), [1.3], [End.DOMAIN]),
    "pairs that cross both ways": (bifurc.Model(OPPOSITE_PAIRS, {p: -1}), [0] * 4, [Kind.HB, Kind.HB, End.BOUNDARY]),
}


@pytest.mark.parametrize(("model", "state", "events"), CASES.values(), ids=CASES)
def test_the_kernel_takes_the_steps_that_the_loop_would(model, state, events):
    problem = continuation_problem(model, {"p": (-1.0, 1.0)})
    system = Counting(problem)
    compiled = walk(system, state, -1.0)
    plain = walk(Uncompiled(problem), state, -1.0)

    assert [event.kind for step, _ in compiled for event in step.events] == events
    assert system.compiled_steps > len(compiled) / 2
    for (step, work), (twin, twins_work) in zip(compiled, plain, strict=True):
        assert step.end == twin.end
        assert work == pytest.approx(twins_work, rel=0.05)
        assert step.error_ratio == pytest.approx(twin.error_ratio, abs=1e-5)
        assert step.arc.after.test_values.unstable == twin.arc.after.test_values.unstable
        np.testing.assert_allclose(step.arc.after.u, twin.arc.after.u, rtol=1e-6, atol=1e-9)
        np.testing.assert_allclose(step.arc.after.test_values.values, twin.arc.after.test_values.values, 1e-5, 1e-9)
