"""Print no more digits than are known."""

import math

MOST_DIGITS = 12  # beyond this an error estimate is itself rounding noise; JSON has every digit
PLAIN_DIGITS = 6  # for a value that comes without an error estimate


def supported(value: float, error: float | None) -> str:
    """`value`, rounded so that one unit of its last digit is at least `error`."""
    if error is None or not math.isfinite(error) or not math.isfinite(value):
        return short(value)
    if abs(value) <= error:
        return "0"
    digits = math.floor(math.log10(abs(value))) - math.ceil(math.log10(error)) + 1 if error else MOST_DIGITS
    return f"{value:#.{min(max(digits, 1), MOST_DIGITS)}g}".replace(".e", "e").rstrip(".")


def short(value: float | None, noise: float = 0.0, digits: int = PLAIN_DIGITS) -> str:
    """`value` for orientation: 0 if it is no larger than `noise`, and blank if it is undefined."""
    if value is None or math.isnan(value):
        return ""
    return "0" if abs(value) <= noise else f"{value:.{digits}g}"
