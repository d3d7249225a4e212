"""The supplementary motor area (SMA), the premotor (PM) and the primary motor cortex (M1), coupled all to all.

Rosjat's dissertation (Cologne 2016, section 4) proposes this network and gives no values, so these are chosen here:
θ rhythms, coupled too weakly to synchronise by themselves. Time is in seconds. The cue comes at t_cue and lasts 50 ms.
The set "external" sends it to PM and SMA, and the set "internal" to M1.
"""

import sympy as sp

from bifurc.populations import Lorentzian, Network, Population

AREAS = ("SMA", "PM", "M1")
K, K_own, gamma, I_ext, I_int, A_ext, A_int, t_cue, t = sp.symbols("K K_own gamma I_ext I_int A_ext A_int t_cue t")
Y = {area: sp.Symbol(f"x_{area}") + sp.I * sp.Symbol(f"y_{area}") for area in AREAS}
omega = {area: sp.Symbol(f"omega_{area}") for area in AREAS}
cue = {"SMA": I_ext, "PM": I_ext, "M1": I_int}
pulse = sp.Heaviside(t - t_cue) - sp.Heaviside(t - t_cue - sp.Rational(1, 20))

model = Network(
    [
        Population(
            Y[area],
            Lorentzian(omega[area], gamma),
            K_own * Y[area] + K * (sum(Y.values()) - Y[area]) + sp.I * cue[area],
        )
        for area in AREAS
    ],
    parameters={K: 3, K_own: 0, gamma: 5, I_ext: 0, I_int: 0, A_ext: 40, A_int: 0, t_cue: 0.5}
    | {omega["SMA"]: 30, omega["PM"]: 32, omega["M1"]: 28},
    stimulus={I_ext: A_ext * pulse, I_int: A_int * pulse},
    sets={"external": {A_ext: 40, A_int: 0}, "internal": {A_ext: 0, A_int: 40}},
    ranges={K: (0, 10)},
    rotation=Y.values(),
    duration=2,
    name="motor_network",
)
