"""Two non-spiking neurons with a persistent sodium current that inhibit each other, and take turns.

It stands for the pattern generator of a stick insect's leg joint in Rosjat's dissertation (Cologne 2016, section 2.2),
which gives the drives but no equations. V is in mV, time in ms, conductances in nS, C in pF and currents in pA.
"""

from typing import Any

import sympy as sp

import bifurc

C, g_NaP, g_L, g_syn, epsilon = sp.symbols("C g_NaP g_L g_syn epsilon")
CELL = {C: 0.21, g_NaP: 10, g_L: 2.8, g_syn: 1, epsilon: 0.01}


def sigma(x: Any) -> Any:
    return 1 / (1 + sp.exp(-x))


def release(V: Any) -> Any:
    """The share of a cell's synapses that are open."""
    return sigma(10 * (V + 43))


def cell(number: int, partner: int, current: Any) -> dict[Any, Any]:
    """The equations of the cell `number`, which `partner` inhibits and which receives `current`."""
    V, h, g_app, other = sp.symbols(f"V{number} h{number} g_app{number} V{partner}")
    sodium, leak = g_NaP * sigma((V + 37) / 6) * h * (V - 50), g_L * (V + 65)
    return {
        V: (current - sodium - leak - g_syn * release(other) * (V + 80) - g_app * V) / C,
        h: epsilon * (sigma(-(V + 30) / 6) - h) * sp.cosh((V + 30) / 12),
    }


model = bifurc.Model(
    cell(1, 2, sp.Symbol("I1")) | cell(2, 1, sp.Symbol("I2")),
    parameters={"g_app1": 0.1925, "g_app2": 0.1875, "I1": 0, "I2": 0} | CELL,
    initial={"V1": -20, "h1": 0.4, "V2": -60, "h2": 0.4},
    ranges={"g_app1": (0.15, 0.3), "g_app2": (0.15, 0.3)},
    duration=600,
    name="half_centre",
)
