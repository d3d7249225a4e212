"""Excitatory and inhibitory theta neurons under a train of clicks, in health and in schizophrenia.

Vierling-Claassen, Siekmeier, Stufflebeam and Kopell 2008, J. Neurophysiol. 99, 2656, as Metzner replicated it for
ReScience. Time is in ms, and f and noise_rate are in Hz. Two things follow Metzner's code and not his text: b is
-0.01, and the set `published` couples a cell to its own population through its own gate alone.
"""

import sympy as sp

from bifurc.spiking import Poisson, ThetaNetwork, ThetaPopulation

tau_inh, tau_exc, tau_R, eta, b, f = sp.symbols("tau_inh tau_exc tau_R eta b f")
g_ee, g_ei, g_ie, g_ii, g_de, g_di = sp.symbols("g_ee g_ei g_ie g_ii g_de g_di")
n_E, n_I, noise, noise_rate, autapses = sp.symbols("n_E n_I noise noise_rate autapses")
background = Poisson(noise_rate, noise, decay=tau_exc, rise=tau_R)

model = ThetaNetwork(
    [
        ThetaPopulation("E", n_E, decay=tau_exc, rise=tau_R, sharpness=eta, current=b, noise=background),
        ThetaPopulation("I", n_I, decay=tau_inh, rise=tau_R, sharpness=eta, current=b, noise=background),
        ThetaPopulation("drive", decay=tau_exc, rise=tau_R, sharpness=eta, frequency=f),
    ],
    synapses={
        **{("E", "E"): g_ee, ("E", "I"): g_ei},
        **{("I", "E"): -g_ie, ("I", "I"): -g_ii},
        **{("drive", "E"): g_de, ("drive", "I"): g_di},
    },
    parameters={
        **{tau_inh: 8, f: 40, tau_exc: 2, tau_R: 0.1, eta: 5, b: -0.01},
        **{g_ee: 0.015, g_ei: 0.025, g_ie: 0.015, g_ii: 0.02, g_de: 0.3, g_di: 0.08},
        **{n_E: 20, n_I: 10, noise: 0.5, noise_rate: 33.3, autapses: 0},
    },
    meg=[("E", "E")],
    autapses=autapses,
    method="euler",
    dt=500 / 8192,
    ranges={tau_inh: (8, 28), f: (10, 60)},
    sets={"control": {tau_inh: 8}, "schizophrenia": {tau_inh: 28}, "published": {autapses: 1}},
    duration=500,
    name="theta_network",
)
