"""A thalamic population of phase oscillators, coupled to a cortical θ (C1) and α (C2) population.

Rosjat, Popovych and Daun-Gruhn 2014, Theor. Biol. Med. Model. 11:45. The couplings are those of the patient group;
the set "control" has the control group's. Time is 2π × seconds, so the stimulus of 50 ms lasts 0.1π.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

import bifurc
from bifurc.populations import Lorentzian, Network, Population


def loop(
    bands: Sequence[tuple[float, float, float]], between: Mapping[tuple[int, int], float] | None = None, **settings: Any
) -> Network:
    """The loop with any number of cortical bands, each given as (omega_Cj, K_Tj, K_Cj) and numbered from 1.

    `between` maps (i, j) to K_Ci_Cj, the coupling from band i to band j. `settings` go to `Network`.
    """
    names = ["T", *(f"C{j}" for j in range(1, len(bands) + 1))]
    Y = [sp.Symbol(f"x_{name}") + sp.I * sp.Symbol(f"y_{name}") for name in names]
    omega = [sp.Symbol(f"omega_{name}") for name in names]
    I, t = sp.symbols("I t")
    couplings = [(f"K_T{j}", 0, j, band[1]) for j, band in enumerate(bands, 1)]  # name, source, target, value
    couplings += [(f"K_C{j}", j, 0, band[2]) for j, band in enumerate(bands, 1)]
    couplings += [(f"K_C{i}_C{j}", i, j, value) for (i, j), value in (between or {}).items()]
    if not {j for pair in between or {} for j in pair} <= set(range(1, len(names))):
        raise bifurc.InputError(f"The bands are numbered from 1 to {len(bands)}. Couple only those.")
    H = [sp.I * I, *[sp.S.Zero] * len(bands)]
    for name, source, target, _ in couplings:
        H[target] += sp.Symbol(name) * Y[source]
    defaults = {
        "stimulus": {I: 100 * (sp.Heaviside(t) - sp.Heaviside(t - sp.pi / 10))},
        "ranges": {name: (0, 20 if source == 0 else 10) for name, source, *_ in sorted(couplings)},
        "rotation": Y,
        "duration": 2 * sp.pi,
    }
    return Network(
        [Population(Y[j], Lorentzian(omega[j], sp.Rational(1, 2)), H[j]) for j in range(len(names))],
        parameters=dict(zip(omega, [7, *(band[0] for band in bands)], strict=True))
        | {name: value for name, *_, value in couplings}
        | {I: 0},
        **defaults | settings,
    )


model = loop(
    [(3, 5.5, 1.2), (14, 7, 3.2)],
    sets={"patient": {"K_C1": 1.2, "K_C2": 3.2}, "control": {"K_C1": 2.2, "K_C2": 3.9}},
    name="thalamocortical3",
)
