"""The waves that leave a double Hopf point of a ring of oscillators z' = (a + 2i − (1 + 0.3i)|z|²) z with diffusion."""

from itertools import islice

import numpy as np
import pytest
from independent import model_of

import bifurc
from bifurc.continuation.pseudo_arclength import continue_curve
from bifurc.cycles.system import cycle_of
from bifurc.search.branch_starts import switch_branch
from bifurc.search.preparation import continuation_problem
from bifurc.search.symmetric_modes import MirroredBranch, hopf_cycles


def ring(cells, coupling):
    lines = []
    for k in range(cells):
        for own, other, sign in [("x", "y", "-"), ("y", "x", "+")]:
            cubic = f"(x{k}^2 + y{k}^2)*({own}{k} {sign} 0.3*{other}{k})"
            diffusion = f"{own}{(k - 1) % cells} - 2*{own}{k} + {own}{(k + 1) % cells}"
            lines.append(f"{own}{k}' = a*{own}{k} {sign} 2*{other}{k} - {cubic} + {coupling}*({diffusion})")
    return model_of("; ".join(lines), a=0)


@pytest.mark.slow
def test_standing_waves_are_found_although_a_travelling_wave_has_reached_their_hopf_point(monkeypatch):
    """In a ring of six, (z, z, 0, −z, −z, 0) and its two turns are solutions with |z|² = a − coupling."""
    monkeypatch.setattr("bifurc.search.branch_switching.MIN_KRYLOV_STATES", 1)  # simulation then goes first
    result = bifurc.diagram(ring(6, 0.1), {"a": (-0.02, 0.28)}, workers=1)
    standing = [
        branch
        for branch in result.branches
        if branch.kind == "cycle" and sum(branch.max[f"x{k}"].max() < 1e-6 for k in range(6)) == 2
    ]
    assert len(standing) == 3
    for branch in standing:
        squares = np.max([branch.max[f"x{k}"] for k in range(6)], axis=0) ** 2
        assert squares == pytest.approx(branch.parameters["a"] - 0.1, abs=1e-5)
        assert branch.period == pytest.approx(2 * np.pi / (2 - 0.3 * squares), rel=1e-5)
    assert any("Several modes cross at once" in sentence for sentence in result.incomplete)


def test_a_large_ring_has_one_travelling_and_two_standing_waves_that_can_be_followed():
    """The mean of |z|² is a − a₀ on a travelling wave, and at first 2/3 of that on a standing one."""
    onset = 2 - 2 * np.cos(np.pi / 10)
    problem = continuation_problem(ring(20, 1), {"a": (0, 0.5)})
    cycles = [cycle for cycle in hopf_cycles(problem, np.append(np.zeros(40), onset), 2.0) if cycle]
    shares = [2 * np.mean(cycle_of(cycle).x ** 2) / (cycle.u[-1] - onset) for cycle in cycles]
    assert sorted(shares) == pytest.approx([2 / 3, 2 / 3, 1], rel=0.01)
    steps = list(islice(continue_curve(cycles[int(np.argmin(shares))]), 18))
    assert steps[-1].end is None
    assert steps[-1].arc.after.u[-1] > onset + 0.05


def test_a_branch_that_leaves_a_standing_wave_may_break_its_symmetry():
    problem = continuation_problem(ring(6, 0.1), {"a": (0, 0.5)})
    cycles = hopf_cycles(problem, np.append(np.zeros(12), 0.1), 2.0)
    steps = [step for cycle in cycles if isinstance(cycle.system, MirroredBranch) for step in continue_curve(cycle)]
    crossing = next(event for step in steps for event in step.events if event.kind == "BPC")
    starts = list(filter(None, switch_branch(crossing)))
    assert starts
    for start in starts:
        [update, _], _ = start.system.collocation.solve_bordered(start.u, [start.weights**2 * start.tangent])
        assert np.abs(update).max() < 1e-6
