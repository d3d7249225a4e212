"""Replace gamma kernels by further states: the linear chain."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import sympy as sp

from bifurc.arrays import Array
from bifurc.delay.memories import Gamma
from bifurc.delay.terms import Kernel, kernels_of, rewritten
from bifurc.errors import InputError
from bifurc.model.model import MOST_STATES, Model
from bifurc.model.symbols import TIME, past, symbol


@dataclass(frozen=True)
class Stage:
    """A further state, which is the past of `source` under the kernel `memory`."""

    source: str
    memory: Gamma


@dataclass
class Chains:
    """The further states that a model needs."""

    model: Model
    stages: dict[str, Stage] = field(default_factory=dict)
    _equations: dict[str, sp.Expr] = field(default_factory=dict)

    def add(self, source: str, kernel: Kernel, memory: Gamma, tolerance: float = 0.0) -> sp.Expr:
        """Return what stands for the past of `source`. A shape that is not whole is matched to `tolerance`."""
        rate, part = sp.Rational(memory.shape) / kernel.mean, memory.shape % 1
        last: sp.Expr = symbol(source)
        if part:
            direct, times, shares = exponential_mixture(part, tolerance)
            stages = [self._stage(source, last, rate / time, Gamma(time / memory.rate, 1)) for time in times.tolist()]
            last = direct * last + sp.Add(
                *(share * stage for share, stage in zip(shares.tolist(), stages, strict=True))
            )
        for shape in part + np.arange(1, int(memory.shape) + 1):
            last = self._stage(source, last, rate, Gamma(shape / memory.rate, shape))
        return last

    def extended(self, terms: Mapping[sp.Expr, sp.Expr]) -> Model:
        """The model with these terms replaced and the stages added, each at the initial value of its source."""
        model = rewritten(self.model, terms).with_values({})
        model.equations |= self._equations
        model.initial |= {name: model.initial.get(stage.source, 0.0) for name, stage in self.stages.items()}
        model.ranges |= {name: box for name, stage in self.stages.items() if (box := model.ranges.get(stage.source))}
        model.rotation = () if self.stages else model.rotation
        if len(model.equations) > MOST_STATES:
            raise InputError(
                f"With its gamma kernels the model has {len(model.equations):,} states, and the limit is "
                f"{MOST_STATES:,}. Use smaller shapes, or whole ones."
            )
        return model

    def _stage(self, source: str, feed: sp.Expr, rate: sp.Expr, memory: Gamma) -> sp.Expr:
        name = f"{source}_lag{1 + sum(stage.source == source for stage in self.stages.values())}"
        while name in (*self.model.equations, *self.model.parameters, *self.model.outputs):
            name += "_"
        self.stages[name], self._equations[name] = Stage(source, memory), rate * (feed - symbol(name))
        return symbol(name)


def exponential_mixture(alpha: float, tolerance: float) -> tuple[float, Array, Array]:
    """(c, b, w) with (1 + u)^-α ≈ c + Σ w/(1 + bu) for 0 < α < 1 and Re u >= 0, to `tolerance` times 1 + |u|.

    It is the mean of 1/(1 + bu) over the beta distribution (α, 1 - α), by the trapezoid rule in log(1/b - 1). The two
    tails go to b = 0 and b = 1, in the shares that keep the mass and the mean exact.
    """
    depth = math.log(1 / tolerance)
    step = math.pi**2 / (depth + 2)
    v = step * np.arange(-math.ceil(depth / (2 - alpha) / step), math.ceil(depth / (1 + alpha) / step) + 1)
    times = 1 / (1 + np.exp(v))
    shares = step * math.sin(math.pi * alpha) / math.pi * np.exp((1 - alpha) * v) * times
    slowest = alpha - shares @ times
    return float(1 - shares.sum() - slowest), np.r_[times, 1.0], np.r_[shares, slowest]


def without_distributions(model: Model, ranges: Mapping[str, tuple[float, float]]) -> tuple[Model, list[str]]:
    """The same system with plain delays at most, for continuation, and a note on what was added."""
    chains, terms = Chains(model), {}
    for term, kernel in kernels_of(model).items():
        if not kernel.gamma and kernel.spread == 0:
            continue
        corners = [{**model.parameters, **{name: ends[side] for name, ends in ranges.items()}} for side in (0, 1)]
        memory, other = (kernel.at(corner, term) for corner in corners)
        varies = any(symbol(name) in kernel.spread.free_symbols for name in ranges)
        if isinstance(memory, Gamma) and isinstance(other, Gamma) and not varies and not memory.shape % 1:
            terms[term] = chains.add(term.name, kernel, memory)
        elif kernel.gamma and (memory.mean == 0) != (other.mean == 0):
            raise InputError(f"The mean delay in {term} reaches 0, where its chain is singular. Keep it above 0.")
        elif not isinstance(memory, Gamma) and not memory.width and (not varies or kernel.gamma):
            terms[term] = past(term.name, TIME if kernel.gamma else TIME - kernel.mean)
        else:
            raise InputError(
                f"Continuation takes a distributed delay only as a gamma kernel of fixed, whole shape, not {term}. "
                "Use `delay` (critical_delays) for its stability, and `simulate` for its cycles."
            )
    if not terms:
        return model, []
    names = list(chains.stages)
    listed = ", ".join(names) if len(names) < 4 else f"{names[0]}, ..., {names[-1]}"
    return chains.extended(terms), [f"The gamma kernels are written exactly as further states: {listed}."] * bool(names)
