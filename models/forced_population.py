"""A population of phase oscillators with a periodic coupling and a periodic stimulus.

Jiao, Zhao and Cao 2015, Comput. Math. Methods Med. 816738: θ' = ω + K r sin(φ − θ) + F sin θ, with the mean field
Y = r e^(iφ). The forcing has the period 10π.
"""

import sympy as sp

from bifurc.populations import Lorentzian, Network, Population

x, y, t, gamma, omega_0, epsilon, Omega, k, I, c = sp.symbols("x y t gamma omega_0 epsilon Omega k I c", real=True)
Y = x + sp.I * y
K = k + epsilon * sp.cos(Omega * t)
F = I * sp.sin(c * t)

model = Network(
    [Population(Y, Lorentzian(omega_0, gamma), field=K * Y - F)],
    parameters={gamma: 0.5, omega_0: 1.5, epsilon: 0.8, Omega: 0.8, k: 0.05, I: 1, c: 0.2},
    ranges={k: (0, 3), I: (0, 5)},
    duration=50 * sp.pi,
    name="forced_population",
)
