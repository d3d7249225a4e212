"""A stimulated population of phase oscillators whose coupling decays, and grows with each spike.

Jiao, Zhao and Cao 2015, Comput. Math. Methods Med. 816738: K' = −τK + D Σ δ(t − t_k). The paper gives neither the
spike times nor K(0). Here the spikes come once per turn of the central oscillator, t_k = 2πk/ω_0, and K starts at 0.
"""

import sympy as sp

from bifurc.populations import Lorentzian, Network, Population

x, y, K, t, gamma, omega_0, tau, D, I, c = sp.symbols("x y K t gamma omega_0 tau D I c", real=True)
Y = x + sp.I * y
F = I * sp.sin(c * t)

model = Network(
    [Population(Y, Lorentzian(omega_0, gamma), field=K * Y - F)],
    parameters={gamma: 0.1, omega_0: 1.5, tau: 0.005, D: 0.001, I: 5, c: 0.1},
    equations={K: -tau * K},
    kicks={K: D * sp.floor(omega_0 * t / (2 * sp.pi))},
    ranges={I: (0, 5), D: (0, 0.02)},
    duration=300,
    name="plastic_population",
)
