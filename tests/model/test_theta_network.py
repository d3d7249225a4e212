"""What the declaration of a theta network accepts, and the model of one cell for each population."""

import numpy as np
import pytest
import sympy as sp

import bifurc
from bifurc.spiking import ThetaNetwork, ThetaPopulation

a, t = sp.symbols("a t")
SYNAPSE = {"decay": 2, "rise": 0.1}
E, DRIVE = ThetaPopulation("E", 4, **SYNAPSE), ThetaPopulation("D", frequency=40, **SYNAPSE)


def test_the_pacemakers_closed_form_moves_its_gate_as_a_cell_with_that_current_does():
    cell = ThetaPopulation("D", current=(np.pi * 0.04) ** 2, **SYNAPSE)
    paced, free = (bifurc.simulate(ThetaNetwork([p], {}).reduction(), 60, step=0.5) for p in (DRIVE, cell))
    assert list(paced.states) == ["s_D"]
    assert paced.states["s_D"].max() > 0.8
    assert paced.states["s_D"] == pytest.approx(free.states["s_D"], abs=1e-7)


def test_the_meg_sums_every_synapse_over_its_source_and_target_cells_unless_told():
    synapses = {(E, E): a, (DRIVE, E): -2}
    s_E, s_D, real = sp.symbols("s_E s_D a", real=True)
    assert ThetaNetwork([E, DRIVE], synapses, {a: 1}).outputs["MEG"] == 16 * real * s_E - 8 * s_D
    assert ThetaNetwork([E, DRIVE], synapses, {a: 1}, meg=[("D", "E")]).outputs["MEG"] == -8 * s_D


@pytest.mark.parametrize(
    ("declare", "words"),
    [
        (lambda: ThetaNetwork([], {}), "list of ThetaPopulation"),
        (lambda: ThetaNetwork([E, E], {}), "called 'E'"),
        (lambda: ThetaNetwork([E], [[1]]), "mapping"),
        (lambda: ThetaNetwork([E], {"EE": 1}), "pair of populations"),
        (lambda: ThetaNetwork([E], {("e", "E"): 1}), "Did you mean 'E'"),
        (lambda: ThetaNetwork([E], {("E", "E"): "a"}), "SymPy expression"),
        (lambda: ThetaNetwork([E], {("E", "E"): a}), "'a', which has no value"),
        (lambda: ThetaNetwork([E], {("E", "E"): sp.Symbol("s_E")}), "cannot depend on s_E"),
        (lambda: ThetaNetwork([E, DRIVE], {("E", "D"): 1}), "receives no synapse"),
        (lambda: ThetaNetwork([E], {}, meg=[("E", "E")]), "does not have"),
        (lambda: ThetaNetwork([E], {}, method="heun"), "no method"),
        (lambda: ThetaNetwork([E], {}, dt=0), "positive"),
        (lambda: ThetaNetwork([E], {}, autapses=a), "autapses uses 'a'"),
        (lambda: ThetaNetwork([ThetaPopulation("E", decay=2 + t, rise=1)], {}), "cannot depend on t"),
        (lambda: ThetaPopulation("a b", **SYNAPSE), "must be a word"),
        (lambda: ThetaPopulation("E", noise=0.5, **SYNAPSE), "must be a Poisson"),
        (lambda: ThetaPopulation("D", frequency=40, current=1, **SYNAPSE), "no current"),
    ],
)
def test_a_wrong_declaration_is_refused_with_its_cause(declare, words):
    with pytest.raises(bifurc.InputError, match=words):
        declare()
