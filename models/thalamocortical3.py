"""A thalamic population coupled to a cortical θ (C1) and α (C2) population, in the Ott–Antonsen reduction.

Rosjat, Popovych and Daun-Gruhn 2014, Theor. Biol. Med. Model. 11:45. The couplings are those of the patient group;
the control group has K_C1 = 2.2 and K_C2 = 3.9. Time is 2π × seconds.
"""

import sympy as sp

import bifurc

x_T, y_T, x_C1, y_C1, x_C2, y_C2 = sp.symbols("x_T y_T x_C1 y_C1 x_C2 y_C2", real=True)
omega_T, omega_C1, omega_C2, I = sp.symbols("omega_T omega_C1 omega_C2 I", real=True)
K_T1, K_T2, K_C1, K_C2 = sp.symbols("K_T1 K_T2 K_C1 K_C2", real=True)
Y_T, Y_C1, Y_C2 = x_T + sp.I * y_T, x_C1 + sp.I * y_C1, x_C2 + sp.I * y_C2
gamma = sp.Rational(1, 2)

populations = [  # mean field Y, centre frequency ω, and the field H that acts on it
    (Y_T, omega_T, K_C1 * Y_C1 + K_C2 * Y_C2 + sp.I * I),
    (Y_C1, omega_C1, K_T1 * Y_T),
    (Y_C2, omega_C2, K_T2 * Y_T),
]

model = bifurc.Model(
    {Y: (sp.I * omega - gamma) * Y + (H - sp.conjugate(H) * Y**2) / 2 for Y, omega, H in populations},
    parameters={omega_T: 7, omega_C1: 3, omega_C2: 14, K_T1: 5.5, K_T2: 7, K_C1: 1.2, K_C2: 3.2, I: 0},
    ranges={K_C1: (0, 10), K_C2: (0, 10), K_T1: (0, 20), K_T2: (0, 20)},
    domain=[x_T**2 + y_T**2 <= 1, x_C1**2 + y_C1**2 <= 1, x_C2**2 + y_C2**2 <= 1],
    rotation=[Y_T, Y_C1, Y_C2],
    duration=2 * sp.pi,
    name="thalamocortical3",
)
