"""The reduction of forced_population in the amplitude r and phase phi of its mean field.

Jiao, Zhao and Cao 2015, Comput. Math. Methods Med. 816738, equation 13. It is singular at r = 0, and phi winds, so
forced_population is the one to continue.
"""

import sympy as sp

import bifurc

r, phi, t, gamma, omega_0, epsilon, Omega, k, I, c = sp.symbols("r phi t gamma omega_0 epsilon Omega k I c")
K = k + epsilon * sp.cos(Omega * t)
F = I * sp.sin(c * t)

model = bifurc.Model(
    {
        r: -gamma * r + (1 - r**2) * (K * r - F * sp.cos(phi)) / 2,
        phi: omega_0 + F * (r + 1 / r) * sp.sin(phi) / 2,
    },
    parameters={gamma: 0.5, omega_0: 1.5, epsilon: 0.8, Omega: 0.8, k: 0.05, I: 1, c: 0.2},
    initial={r: 0.1},
    ranges={k: (0, 3), I: (0, 5)},
    domain=[r > 0, r <= 1],
    duration=50 * sp.pi,
    name="forced_population_polar",
)
