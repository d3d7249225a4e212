"""A thalamic and a cortical population of phase oscillators, in the Ott–Antonsen reduction.

Rosjat, Popovych and Daun-Gruhn 2014, Theor. Biol. Med. Model. 11:45. Y is a population's mean field, and H the field
that acts on it. The couplings are named after their source. Time is 2π × seconds.
"""

import sympy as sp

import bifurc

x_T, y_T, x_C, y_C = sp.symbols("x_T y_T x_C y_C", real=True)
omega_T, omega_C, K_C, K_T, I = sp.symbols("omega_T omega_C K_C K_T I", real=True)
Y_T, Y_C = x_T + sp.I * y_T, x_C + sp.I * y_C
gamma = sp.Rational(1, 2)


def ott_antonsen(Y: sp.Expr, omega: sp.Expr, H: sp.Expr) -> sp.Expr:
    return (sp.I * omega - gamma) * Y + (H - sp.conjugate(H) * Y**2) / 2


model = bifurc.Model(
    {
        Y_T: ott_antonsen(Y_T, omega_T, K_C * Y_C + sp.I * I),
        Y_C: ott_antonsen(Y_C, omega_C, K_T * Y_T),
    },
    parameters={omega_T: 7, omega_C: 3, K_C: 1.2, K_T: 5.5, I: 0},
    ranges={K_C: (0, 10), K_T: (0, 20)},
    domain=[x_T**2 + y_T**2 <= 1, x_C**2 + y_C**2 <= 1],
    rotation=[Y_T, Y_C],
    duration=2 * sp.pi,
    name="thalamocortical2",
)
