"""Amygdala, prefrontal cortex and hippocampus, modulated by dopamine after a delay.

Kaslik, Neamţu and Rădulescu, "A time-delay nonlinear model of dopamine-modulated prefrontal-limbic interactions in
schizophrenia". The values are not the printed ones, which do not give the paper's results: see docs/delays.md.
"""

import sympy as sp

import bifurc

a, p, h, delta, t, tau = sp.symbols("a p h delta t tau")
mu1, mu2, k1, k2, k3, kappa, gamma1, gamma2 = sp.symbols("mu1 mu2 k1 k2 k3 kappa gamma1 gamma2")
a1, a2, alpha, I, xi1, xi2, xi3 = sp.symbols("a1 a2 alpha I xi1 xi2 xi3")
cortisol = alpha * sp.exp(a) / (sp.exp(a) + 1)
dopamine = sp.Function("delta")(t - tau)

model = bifurc.Model(
    {
        a: -mu1 * a - k1 * p - gamma1 * h + I,
        p: k2 * a - mu2 * p * (1 + dopamine) + gamma2 * h / (a1 * cortisol + 1),
        h: k3 * p * (1 + kappa * dopamine**2) - a2 * cortisol,
        delta: (1 + delta) * (-xi1 * a + xi2 * p + xi3 * h),
    },
    parameters={tau: 0, mu1: 3, mu2: 3, k1: 1, k2: 2, k3: 3, kappa: 9, gamma1: 1, gamma2: 1}
    | {a1: 2, a2: 1, alpha: 0.8, I: 0.83, xi1: 1, xi2: 1, xi3: 1},
    initial={a: 0.2, p: 0.15, h: 0.06, delta: 0.02},
    ranges={tau: (0, 1), a2: (0.8, 1.2), mu1: (2.5, 4)},
    domain=[delta >= -1],
    duration=300,
    name="prefrontal_limbic",
)
