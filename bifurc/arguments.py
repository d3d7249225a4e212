"""The arguments that many public functions share, and checks of their numbers."""

import math
from collections.abc import Callable
from numbers import Integral
from typing import Any, TypeAlias

from bifurc.errors import InputError

Progress: TypeAlias = Callable[[str], None]
"""Is called now and then with a short sentence."""


def number(value: Any, what: str) -> float:
    """Return `value` as a finite float, or say that `what` is not one."""
    try:
        result = float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if isinstance(value, bool) or not math.isfinite(result):
        raise InputError(f"{what} must be a finite number, not {value!r}.")
    return result


def interval(bounds: Any, name: str) -> tuple[float, float]:
    """Return the range of `name` as (low, high) with low < high."""
    try:
        low, high = bounds
    except (TypeError, ValueError):
        raise InputError(f"The range of {name} must be a pair (low, high), not {bounds!r}.") from None
    low, high = (number(end, f"Each end of the range of {name}") for end in (low, high))
    if not low < high:
        raise InputError(f"The range of {name} is empty: {low:g} is not below {high:g}. Give the lower end first.")
    return low, high


def positive(given: Any, what: str) -> float:
    if (value := number(given, what)) <= 0:
        raise InputError(f"{what} must be positive, not {value:g}.")
    return value


def whole(value: Any, what: str, least: int) -> int:
    """1e6 is a whole number too."""
    integral = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not integral or value < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r}.")
    return int(value)
