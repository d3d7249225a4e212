"""Check the arrays and numbers that users give."""

from collections.abc import Collection
from typing import Any

import numpy as np

from bifurc.arguments import number
from bifurc.arrays import Array
from bifurc.errors import InputError


def real_array(given: Any, what: str, shape: str, dimensions: Collection[int], *, gaps: bool = False) -> Array:
    """`given` as floats. `shape` says in words what `dimensions` allows, and `gaps` allows NaN."""
    try:
        array = np.asanyarray(given)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be {shape}, with rows of equal length.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must hold real numbers, not {array.dtype.name}.")
    if array.ndim not in dimensions or not array.size:
        raise InputError(f"{what} must be {shape}, not of shape {array.shape}.")
    array = np.asarray(np.ma.filled(array.astype(float, copy=False), np.nan))
    if (bad := np.isinf(array) if gaps else ~np.isfinite(array)).any():
        place = [int(index) for index in np.unravel_index(np.argmax(bad), bad.shape)]
        raise InputError(
            f"{what} must be finite, but the entry {place} is {array[tuple(place)]}. Fill it, or cut it out."
        )
    return array


def share(given: Any, what: str) -> float:
    if not 0 <= (value := number(given, what)) <= 1:
        raise InputError(f"{what} must lie between 0 and 1, not at {value:g}.")
    return value


def channel_names(given: Any, count: int) -> tuple[str, ...]:
    """The names given, or else the channels' indices."""
    if given is not None and (isinstance(given, str) or not np.iterable(given)):
        raise InputError(f"Give the channels as a list of names, not {given!r}.")
    names = tuple(map(str, range(count) if given is None else given))
    if len(names) != count or len(set(names)) != count:
        raise InputError(f"The data have {count} channels, so give {count} different names, not {len(set(names))}.")
    return names
