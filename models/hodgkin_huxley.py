"""The Hodgkin–Huxley squid axon at 6.3 °C, with its rest at −65 mV.

V is in mV, time in ms and I in µA/cm².
"""

import sympy as sp

import bifurc

V, m, h, n, I, C = sp.symbols("V m h n I C")
g_Na, g_K, g_L, E_Na, E_K, E_L = sp.symbols("g_Na g_K g_L E_Na E_K E_L")

alpha_m, beta_m = (V + 40) / 10 / (1 - sp.exp(-(V + 40) / 10)), 4 * sp.exp(-(V + 65) / 18)
alpha_h, beta_h = 0.07 * sp.exp(-(V + 65) / 20), 1 / (1 + sp.exp(-(V + 35) / 10))
alpha_n, beta_n = (V + 55) / 100 / (1 - sp.exp(-(V + 55) / 10)), 0.125 * sp.exp(-(V + 65) / 80)

model = bifurc.Model(
    {
        V: (I - g_Na * m**3 * h * (V - E_Na) - g_K * n**4 * (V - E_K) - g_L * (V - E_L)) / C,
        m: alpha_m * (1 - m) - beta_m * m,
        h: alpha_h * (1 - h) - beta_h * h,
        n: alpha_n * (1 - n) - beta_n * n,
    },
    parameters={I: 10, C: 1, g_Na: 120, g_K: 36, g_L: 0.3, E_Na: 50, E_K: -77, E_L: -54.4},
    initial={V: -65, m: 0.053, h: 0.6, n: 0.32},
    ranges={I: (0, 200), g_K: (10, 50)},
    duration=100,
    name="hodgkin_huxley",
)
