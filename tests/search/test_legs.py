"""Steps that another thread takes ahead of time are the same steps, at the same cost."""

import pickle
import threading

import numpy as np
import pytest
import sympy as sp

import bifurc
from bifurc.cycles.branch import CycleBranch
from bifurc.cycles.starts import from_samples
from bifurc.errors import ComputationError
from bifurc.problem.tolerances import search as tolerances
from bifurc.problem.work import WorkCounter
from bifurc.search.legs import Allowance, Leg
from bifurc.search.preparation import continuation_problem
from bifurc.workers.threads import Threads

a, x, y = sp.symbols("a x y")
GROWTH = sp.Rational(1, 4) - a**2 - (x**2 + y**2 - 1) ** 2
ISOLA = bifurc.Model({x: GROWTH * x - y, y: x + GROWTH * y}, {a: 0})


@pytest.fixture(autouse=True)
def every_cycle_is_worth_a_thread(monkeypatch):
    monkeypatch.setattr(tolerances, "MIN_THREADED_COST", 0.0)


def leg_on_the_isola(is_ahead):
    """A leg from the stable cycle r² = 3/2 at a = 0, and its counter. If it is ahead, all its steps have been taken."""
    problem = continuation_problem(ISOLA, {"a": (-1, 1)})
    t = np.linspace(0, 2 * np.pi, 80)
    leg = Leg(
        from_samples(problem, t, 1.5**0.5 * np.column_stack([np.cos(t), np.sin(t)]), 0.0, 0), Allowance(1e6, 20), False
    )
    problem.work_counter.spent = 0.0
    if is_ahead:
        threads = Threads(2)
        assert leg.run_ahead(threads)
        threads.offer(lambda: None).result()  # the one spare thread takes its jobs in order
        threads.close()
    return leg, problem.work_counter


def test_steps_taken_ahead_are_charged_as_they_are_used():
    histories = []
    for is_ahead in (False, True):
        leg, counter = leg_on_the_isola(is_ahead)
        assert counter.spent == 0
        histories.append([(step.arc.after.u.tolist(), counter.spent) for step in leg])
    assert len(histories[0]) == 21 and histories[0][-1][1] > 0 and histories[0] == histories[1]


def test_a_fault_in_another_thread_comes_after_the_steps_before_it(monkeypatch):
    def ending(self, before, after):
        assert threading.current_thread() is not threading.main_thread()
        if abs(after.u[-1]) > 0.1:
            raise ComputationError("too far")

    monkeypatch.setattr(CycleBranch, "ending", ending)
    leg, _ = leg_on_the_isola(is_ahead=True)
    reached = []
    with pytest.raises(ComputationError, match="too far"):
        reached.extend(abs(step.arc.after.u[-1]) for step in leg)
    assert 0.03 < reached[-1] <= 0.1


def test_a_branch_in_many_legs_is_the_same_on_two_cores_and_leaves_no_thread(monkeypatch):
    monkeypatch.setattr(tolerances, "MAX_BUDGET_SHARE", 5e-4)
    before = threading.active_count()
    alone, shared = (bifurc.diagram(ISOLA, {a: (-1, 1)}, workers=count) for count in (1, 2))
    assert [point.parameters["a"] for point in shared.points_of("LPC")] == pytest.approx([-0.5, 0.5])
    assert shared.to_json() == alone.to_json() and threading.active_count() == before


def test_a_counter_takes_its_total_to_another_process():
    counter = WorkCounter()
    counter.spent = 3.0
    assert pickle.loads(pickle.dumps(counter)).spent == 3
