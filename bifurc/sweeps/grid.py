"""The values that a sweep visits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bifurc.arguments import interval, whole
from bifurc.arrays import Array
from bifurc.errors import InputError, suggest
from bifurc.model.model import Model

MOST_CELLS = 100_000_000
MOST_AXES = 32  # NumPy's limit


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells are numbered with the last axis running fastest."""

    axes: dict[str, Array]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def rows(self, cells: range) -> Array:
        """The values in each of these cells."""
        indices = np.unravel_index(np.arange(cells.start, cells.stop), self.shape)
        return np.column_stack([axis[index] for axis, index in zip(self.axes.values(), indices, strict=True)])


def grid_of(model: Model, vary: Any) -> Grid:
    if not isinstance(vary, Mapping) or not 0 < len(vary) <= MOST_AXES:
        raise InputError(f'Give 1 to {MOST_AXES} parameters to vary, as in {{"a": (0, 10, 101)}}.')
    known, given = [*model.parameters, *model.states], {}
    for key, values in vary.items():
        name = model.spelling(key)
        if name not in known:
            raise InputError(f"The model has no parameter or state {name!r}. {suggest(name, known)}")
        if name in given:
            raise InputError(f"{name} is varied twice. Give each parameter once.")
        given[name] = _spaced(name, values) if isinstance(values, tuple) else _listed(name, values)
    size = math.prod(values[2] if isinstance(values, tuple) else len(values) for values in given.values())
    if size > MOST_CELLS:
        raise InputError(f"The grid has {size:,} cells, and the limit is {MOST_CELLS:,}. Take fewer values.")
    return Grid({name: np.linspace(*values) if isinstance(values, tuple) else values for name, values in given.items()})


def _spaced(name: str, given: tuple[Any, ...]) -> tuple[float, float, int]:
    if len(given) != 3:
        raise InputError(f"Give {name} as (low, high, count), or its values as a list, not {given!r}.")
    return *interval(given[:2], name), whole(given[2], f"The count of values of {name}", 2)


def _listed(name: str, given: Any) -> Array:
    try:
        values = np.array([] if np.iscomplexobj(given) else given, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not len(values) or not np.isfinite(values).all():
        raise InputError(f"Give {name} as (low, high, count), or its values as a list of finite numbers.")
    if len(np.unique(values)) < len(values):
        raise InputError(f"A value of {name} is listed twice. Give each once.")
    return values
