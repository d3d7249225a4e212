"""One request, as the worker sees it: the system, PyCont's curves for it, and what has been reported."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from bifurc.arrays import Array
from bifurc.pydstool.auto import Auto, Unavailable
from bifurc.pydstool.forced import with_clock
from bifurc.pydstool.lcc import CycleCurve
from bifurc.pydstool.messages import Finding, Progress, Request
from bifurc.pydstool.pycont import Curve
from bifurc.pydstool.rotation import Frame, declared_rotation
from bifurc.pydstool.system import System

NAMED_PLACES = {1: 3, 2: 1}  # for one kind of gap, in a diagram and in a plane


class Study:
    """What all searches for one result share.

    Attributes:
        forced: whether the system's last states are a clock that stands for time.
        rotation: the model's symmetry, if it holds.
        gaps: the sentences reported as incomplete.
    """

    def __init__(self, request: Request, send: Callable[[Any], None]) -> None:
        self.model, self.free, self._send = request.model, list(request.ranges), send
        self.gaps: list[str] = []
        self._said: set[str] = set()
        self._places: Counter[str] = Counter()
        self._frames: dict[int, Frame] = {}
        self._curves: dict[tuple[Any, ...], Curve] = {}
        self.system = System(request.model, request.ranges, self.progress)
        for note in self.system.field.notes:
            self.note(note)
        self.forced = self.system.field.forced
        if self.forced:
            self.system = System(with_clock(request.model, self.free), request.ranges, self.progress)
        self.rotation = declared_rotation(self.system)
        if request.model.rotation and not self.rotation:
            self.note("The declared rotation is not a symmetry that can be used at these values, so cycles need LC-C.")

    def progress(self, sentence: str = "") -> None:
        self._send(Progress(sentence))

    def report(self, field: str, value: Any) -> None:
        self._send(Finding(field, value))

    def note(self, sentence: str) -> None:
        if sentence not in self._said:
            self._said.add(sentence)
            self.report("notes", sentence)

    def incomplete(self, sentence: str, p: Array | None = None) -> None:
        """Report a gap. "{}" in the sentence stands for the parameters p, and only the first few places are named."""
        whole = sentence if p is None else sentence.replace("{}", self.place(p))
        if whole not in self.gaps:
            self._places[sentence] += 1
            if self._places[sentence] > NAMED_PLACES[len(self.free)]:
                whole = sentence.replace("{}", "further parameter values")
        if whole not in self.gaps:
            self.gaps.append(whole)
            self.report("incomplete", whole)

    def place(self, p: Array) -> str:
        return ", ".join(f"{name} = {value:.6g}" for name, value in zip(self.free, p, strict=True))

    def curve(self, system: System, kind: str, *moving: int) -> Curve:
        if (key := (system, kind, moving)) not in self._curves:
            self._curves[key] = Curve(system, kind, moving)
        return self._curves[key]

    def frame(self, reference: int) -> Frame:
        assert self.rotation
        if reference not in self._frames:
            self._frames[reference] = Frame(self.rotation, reference)
        return self._frames[reference]

    def frame_for(self, x: Array) -> Frame:
        """The frame that turns with the largest of the complex states in x."""
        assert self.rotation
        return self.frame(int(np.argmax(np.abs(self.rotation.fields(x)))))

    @cached_property
    def cycles(self) -> CycleCurve | None:
        """LC-C, built at first need; None on a machine that cannot build it."""
        try:
            return CycleCurve(self.system, Auto(self.progress))
        except Unavailable as cause:
            which = "Cycles other than rotating waves" if self.rotation else "Cycles"
            self.incomplete(f"{which} and their bifurcations are missing. {cause}")
            return None
