"""Two half-centres, of which the first drives the second cell by cell: the "skeleton" of two leg segments.

Rosjat's dissertation (Cologne 2016), section 2.2, with its numbers for the cells: 1 and 2 are the retractor and the
protractor of the prothorax, and 7 and 8 those of the mesothorax. I1 and I2 are its stimuli I_sr and I_sp.
"""

from importlib import import_module

import sympy as sp

import bifurc

half = import_module("bifurc.models.half_centre")
V1, V2, V7, V8, I1, I2, g_e, g_i = sp.symbols("V1 V2 V7 V8 I1 I2 g_e g_i")


def synapses(source: sp.Symbol, target: sp.Symbol) -> sp.Expr:
    return -half.release(source) * (g_e * target + g_i * (target + 80))


model = bifurc.Model(
    half.cell(1, 2, I1) | half.cell(2, 1, I2) | half.cell(7, 8, synapses(V1, V7)) | half.cell(8, 7, synapses(V2, V8)),
    parameters={g_e: 0.17, g_i: 0.1, "g_app7": 0.1925, "g_app8": 0.1875} | half.model.parameters,
    initial=half.model.initial | {"V7": -20, "h7": 0.4, "V8": -60, "h8": 0.4},
    ranges={g_e: (0.1, 0.18), g_i: (0.02, 0.2)},
    duration=600,
    name="skeleton",
)
