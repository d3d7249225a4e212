"""What the declaration of a theta network accepts, and the model of one cell for each population."""

import numpy as np
import pytest
import sympy as sp

import bifurc

a, t = sp.symbols("a t")
SYNAPSE = {"decay": 2, "rise": 0.1}
E, DRIVE = bifurc.ThetaPopulation("E", 4, **SYNAPSE), bifurc.ThetaPopulation("D", frequency=40, **SYNAPSE)


def test_the_pacemakers_closed_form_moves_its_gate_as_a_cell_with_that_current_does():
    cell = bifurc.ThetaPopulation("D", current=(np.pi * 0.04) ** 2, **SYNAPSE)
    paced, free = (bifurc.simulate(bifurc.ThetaNetwork([p], {}).reduction(), 60, step=0.5) for p in (DRIVE, cell))
    assert list(paced.states) == ["s_D"]
    assert paced.states["s_D"].max() > 0.8
    assert paced.states["s_D"] == pytest.approx(free.states["s_D"], abs=1e-7)


def test_the_meg_sums_every_synapse_over_its_source_and_target_cells_unless_told():
    synapses = {(E, E): a, (DRIVE, E): -2}
    s_E, s_D, real = sp.symbols("s_E s_D a", real=True)
    assert bifurc.ThetaNetwork([E, DRIVE], synapses, {a: 1}).outputs["MEG"] == 16 * real * s_E - 8 * s_D
    assert bifurc.ThetaNetwork([E, DRIVE], synapses, {a: 1}, meg=[("D", "E")]).outputs["MEG"] == -8 * s_D


@pytest.mark.parametrize(
    ("declare", "words"),
    [
        (lambda: bifurc.ThetaNetwork([], {}), "list of ThetaPopulation"),
        (lambda: bifurc.ThetaNetwork([E, E], {}), "called 'E'"),
        (lambda: bifurc.ThetaNetwork([E], [[1]]), "mapping"),
        (lambda: bifurc.ThetaNetwork([E], {"EE": 1}), "pair of populations"),
        (lambda: bifurc.ThetaNetwork([E], {("e", "E"): 1}), "Did you mean 'E'"),
        (lambda: bifurc.ThetaNetwork([E], {("E", "E"): "a"}), "SymPy expression"),
        (lambda: bifurc.ThetaNetwork([E], {("E", "E"): a}), "'a', which has no value"),
        (lambda: bifurc.ThetaNetwork([E], {("E", "E"): sp.Symbol("s_E")}), "cannot depend on s_E"),
        (lambda: bifurc.ThetaNetwork([E, DRIVE], {("E", "D"): 1}), "receives no synapse"),
        (lambda: bifurc.ThetaNetwork([E], {}, meg=[("E", "E")]), "does not have"),
        (lambda: bifurc.ThetaNetwork([E], {}, method="heun"), "no method"),
        (lambda: bifurc.ThetaNetwork([E], {}, dt=0), "positive"),
        (lambda: bifurc.ThetaNetwork([E], {}, autapses=a), "autapses uses 'a'"),
        (lambda: bifurc.ThetaNetwork([bifurc.ThetaPopulation("E", decay=2 + t, rise=1)], {}), "cannot depend on t"),
        (lambda: bifurc.ThetaPopulation("a b", **SYNAPSE), "must be a word"),
        (lambda: bifurc.ThetaPopulation("E", noise=0.5, **SYNAPSE), "must be a Poisson"),
        (lambda: bifurc.ThetaPopulation("D", frequency=40, current=1, **SYNAPSE), "no current"),
    ],
)
def test_a_wrong_declaration_is_refused_with_its_cause(declare, words):
    with pytest.raises(bifurc.InputError, match=words):
        declare()
