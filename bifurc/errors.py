"""The errors that bifurc raises. Each message names the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

LISTED_NAMES = 12  # more than this in one message is noise


class BifurcError(Exception):
    """Base of all errors that bifurc raises on purpose."""


class InputError(BifurcError, ValueError):
    """A model, file or argument is wrong. The command line exits with status 2."""


class ComputationError(BifurcError, RuntimeError):
    """The input is sound, but nothing could be computed. The command line exits with status 1."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped an analysis. `result` holds what was finished, marked as incomplete."""

    def __init__(self, result: Any) -> None:
        super().__init__("Interrupted. The finished branches are in this exception's `result`.")
        self.result = result


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the known name nearest to `name`, or lists them."""
    names = list(known)
    nearest = [other for other in names if other.lower() == name.lower()] or get_close_matches(name, names, n=1)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    if not names:
        return "There are none."
    return f"Choose from {', '.join(names[:LISTED_NAMES])}{', ...' if len(names) > LISTED_NAMES else '.'}"
