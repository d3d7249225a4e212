"""A thalamic and a cortical population of phase oscillators.

Rosjat, Popovych and Daun-Gruhn 2014, Theor. Biol. Med. Model. 11:45. Y is a population's mean field. The couplings
are named after their source. Time is 2π × seconds, so the stimulus of 50 ms lasts 0.1π.
"""

import sympy as sp

from bifurc.populations import Lorentzian, Network, Population

x_T, y_T, x_C, y_C, t = sp.symbols("x_T y_T x_C y_C t", real=True)
omega_T, omega_C, K_C, K_T, I = sp.symbols("omega_T omega_C K_C K_T I", real=True)
Y_T, Y_C = x_T + sp.I * y_T, x_C + sp.I * y_C
gamma = sp.Rational(1, 2)

model = Network(
    [
        Population(Y_T, Lorentzian(omega_T, gamma), field=K_C * Y_C + sp.I * I),
        Population(Y_C, Lorentzian(omega_C, gamma), field=K_T * Y_T),
    ],
    parameters={omega_T: 7, omega_C: 3, K_C: 1.2, K_T: 5.5, I: 0},
    stimulus={I: 100 * (sp.Heaviside(t) - sp.Heaviside(t - sp.pi / 10))},
    ranges={K_C: (0, 10), K_T: (0, 20)},
    rotation=[Y_T, Y_C],
    duration=2 * sp.pi,
    name="thalamocortical2",
)
