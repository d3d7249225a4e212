"""Diagrams and planes from PyDSTool, as the user's program sees them."""

from collections.abc import Callable
from contextlib import closing
from typing import Any, TypeVar

from bifurc.errors import BifurcError, ComputationError, InputError, Interrupted
from bifurc.model.model import Model
from bifurc.pydstool.messages import Finding, Progress, Request
from bifurc.pydstool.process import WorkerLost, messages
from bifurc.results.values import Diagram, Plane

Ranges = dict[str, tuple[float, float]]
Result = TypeVar("Result", bound=Diagram)


def diagram(model: Model, ranges: Ranges, progress: Callable[[str], None] | None = None) -> Diagram:
    """Equilibria (EP-C), cycles (LC-C) and their special points, as one parameter varies."""
    return _compute(Diagram, model, ranges, progress)


def plane(model: Model, ranges: Ranges, progress: Callable[[str], None] | None = None) -> Plane:
    """Curves of folds (LP-C), Hopf points (H-C2) and bifurcations of cycles, as two parameters vary."""
    return _compute(Plane, model, ranges, progress)


def _compute(kind: type[Result], model: Model, ranges: Ranges, progress: Callable[[str], None] | None) -> Result:
    if model.delayed:
        raise InputError(
            f"PyDSTool cannot continue delay equations, and the model uses {model.delayed[0]}. "
            'Use the native engine: leave out --engine, or pass engine="native".'
        )
    found: dict[str, list[Any]] = {"points": [], "branches": [], "incomplete": [], "notes": []}

    def result() -> Result:
        found["points"].sort(key=lambda point: tuple(point.parameters.values()))
        fields: dict[str, Any] = {name: tuple(values) for name, values in found.items()}
        return kind(model, dict(ranges), engine="pydstool", **fields)

    try:
        with closing(messages(Request(model, dict(ranges)))) as stream:
            for message in stream:
                if isinstance(message, BifurcError):
                    raise message
                if isinstance(message, Finding):
                    found.setdefault(message.field, []).append(message.value)
                elif isinstance(message, Progress) and message.sentence and progress:
                    progress(message.sentence)
    except WorkerLost as fate:
        if not found["branches"]:
            raise ComputationError(f"PyDSTool's process {fate}. Try again, or use the native engine.") from None
        found["incomplete"].append(f"PyDSTool's process {fate}, so the search is unfinished.")
    except KeyboardInterrupt:
        found["incomplete"].append("The search was interrupted.")
        raise Interrupted(result()) from None
    return result()
