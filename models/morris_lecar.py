"""The Morris–Lecar neuron, which starts to fire at a saddle-node on an invariant circle.

V is in mV, time in ms and I in µA/cm². With g_Ca = 4.4, V3 = 2, V4 = 30 and phi = 0.04 it starts to fire at a Hopf
point instead, and with phi = 0.23 alone at a homoclinic orbit.
"""

import sympy as sp

import bifurc

V, n, I, C, phi = sp.symbols("V n I C phi")
g_Ca, g_K, g_L, E_Ca, E_K, E_L = sp.symbols("g_Ca g_K g_L E_Ca E_K E_L")
V1, V2, V3, V4 = sp.symbols("V1 V2 V3 V4")

m_inf = (1 + sp.tanh((V - V1) / V2)) / 2
n_inf = (1 + sp.tanh((V - V3) / V4)) / 2

model = bifurc.Model(
    {
        V: (I - g_Ca * m_inf * (V - E_Ca) - g_K * n * (V - E_K) - g_L * (V - E_L)) / C,
        n: phi * (n_inf - n) * sp.cosh((V - V3) / (2 * V4)),
    },
    parameters={I: 60, C: 20, phi: 0.067}
    | {g_Ca: 4, g_K: 8, g_L: 2, E_Ca: 120, E_K: -84, E_L: -60}
    | {V1: -1.2, V2: 18, V3: 12, V4: 17.4},
    initial={V: -60, n: 0.0003},
    ranges={I: (-50, 150), V3: (-5, 20), phi: (0.01, 0.5)},
    duration=500,
    name="morris_lecar",
)
