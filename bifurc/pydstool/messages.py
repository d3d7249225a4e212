"""What passes between the user's program and the worker."""

from dataclasses import dataclass
from typing import Any

from bifurc.model.model import Model


@dataclass(frozen=True)
class Request:
    """One range asks for a diagram, and two for a plane."""

    model: Model
    ranges: dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Finding:
    """One more entry for a field of the result, such as "points". It is sent at once, so a crash does not lose it."""

    field: str
    value: Any


@dataclass(frozen=True)
class Progress:
    """A sign of life, with a sentence for the user if there is news."""

    sentence: str = ""
