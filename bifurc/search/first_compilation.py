"""Compile the largest kernels on a second core, while the first run after installing compiles the many small ones.

The child only fills the kernels' cache, one kernel at a time. Whatever the parent does not find there, it compiles.
"""

import gc
import logging
import multiprocessing
import os
import threading
from functools import cache
from typing import Any

import numba
from numba.core import event, types

from bifurc.cycles.adaptation_kernels import raise_for_error
from bifurc.cycles.deflation_kernels import deflated_multipliers
from bifurc.cycles.floquet_kernels import transfer_matrices
from bifurc.cycles.front_kernels import fast_stretches
from bifurc.cycles.kernels import condense, solve
from bifurc.errors import InputError
from bifurc.integrate.stepper import compilation
from bifurc.integrate.stepper.loop_kernels import advance
from bifurc.workers.child import ChildProcess, connect
from bifurc.workers.processes import cores, worker_count

log = logging.getLogger(__name__)

PATIENCE = 120.0
"""The seconds after which the parent stops waiting. The compilation takes a tenth of that on an idle core."""

GLANCE = 0.1
"""The seconds between its looks at the child, after each of which Ctrl-C is felt on any system."""

OBJECTS_PER_COLLECTION = 100_000
"""Most of the compiler's objects stay alive, so the child seldom searches them for garbage."""

_HANDLE = types.UniTuple(types.int64, 2)
_NUMBER = types.float64
_INDICES = types.Array(types.int64, 1, "C")
_SPECTRUM = types.Array(types.complex128, 1, "C")
_VECTOR, _MATRIX, _STACK, _STACKS = (types.Array(_NUMBER, dimensions, "C") for dimensions in (1, 2, 3, 4))

SIGNATURES: dict[Any, tuple[Any, ...]] = {
    solve: (_STACKS, _MATRIX, _MATRIX, _VECTOR, _VECTOR, _MATRIX, _STACK),
    raise_for_error: (_VECTOR, _MATRIX, _VECTOR, _VECTOR, types.Array(types.boolean, 1, "C"), _NUMBER, _VECTOR),
    fast_stretches: (_VECTOR, _VECTOR, _MATRIX, _VECTOR, _VECTOR, types.Array(types.int64, 2, "C")),
    deflated_multipliers: (_HANDLE, _VECTOR, _MATRIX, _VECTOR, _INDICES, _STACK, _VECTOR, types.boolean, _SPECTRUM),
    advance: (types.int64,),
    transfer_matrices: (_HANDLE, _VECTOR, _MATRIX, _VECTOR, _INDICES, _NUMBER, _NUMBER, _VECTOR, types.boolean, _STACK),
    condense: (_HANDLE, _VECTOR, _INDICES, _MATRIX, _VECTOR, _MATRIX, _NUMBER, _NUMBER, _VECTOR, _MATRIX),
}
"""The kernels that the child compiles, in this order. Up to the stepper, each is ready by the time that a diagram needs
it, and together they are half of the work. The parent comes to the others first, unless it begins with the stepper."""


@cache
def share_compilation() -> None:
    """Say that this process will compile small kernels first, and is then likely to need the large ones."""
    event.register("numba:compile", _Starter())


class _Starter(event.Listener):
    """Starts the child when the first of our kernels proves to be missing from the cache."""

    def __init__(self) -> None:
        self._has_decided = False
        self._compiler: _Compiler | None = None

    def on_start(self, started: event.Event) -> None:
        kernel = started.data["dispatcher"]
        if self._compiler is not None:
            self._compiler.withdraw(kernel)
        if self._has_decided or not str(kernel.py_func.__module__).startswith("bifurc."):
            return
        self._has_decided = True
        missing = [each for each in SIGNATURES if each is not kernel and not each.signatures]
        if not missing or not kernel.stats.cache_path or not _has_spare_core():
            return
        try:
            self._compiler = _Compiler(missing)
        except OSError as error:
            log.debug("No process could be started to compile kernels: %s", error)
        else:
            compilation.waits.append(self._compiler.wait_for_stepper)

    def on_end(self, ended: event.Event) -> None:
        pass


def _has_spare_core() -> bool:
    """A worker has none."""
    if multiprocessing.parent_process():
        return False
    try:
        return worker_count(None) != 1 and cores() > 1
    except InputError:  # the analysis that needs the number of workers reports that
        return False


class _Compiler:
    """The parent's side of the child. The child ends with the parent, so it needs no care after Ctrl-C."""

    def __init__(self, kernels: list[Any]) -> None:
        environment = {"NUMBA_CACHE_DIR": numba.config.CACHE_DIR}  # type: ignore[attr-defined]
        with open(os.devnull, "wb") as nowhere:
            self._child = ChildProcess(["-m", __name__], environment=environment, errors=nowhere)
        self._kernels = kernels
        self._withdrawn: set[Any] = set()
        self._current: Any = None
        self._dealer = threading.Thread(target=self._deal, daemon=True)
        self._dealer.start()

    def _deal(self) -> None:
        """Each time that the child is ready, give it the next kernel that the parent has not begun itself."""
        left = (kernel for kernel in self._kernels if kernel not in self._withdrawn)
        for _ in self._child.messages():
            self._current = next(left, None)
            if self._current is None:
                break
            self._child.send(list(SIGNATURES).index(self._current))
        self._child.kill()

    def withdraw(self, kernel: Any) -> None:
        """Leave this kernel to the parent, unless the child has begun it."""
        self._withdrawn.add(kernel)

    def wait_for_stepper(self) -> None:
        """Return once the child is not compiling the stepper. In a forked process that is at once: it has no dealer."""
        self.withdraw(advance)
        for _ in range(round(PATIENCE / GLANCE)):
            if self._current is not advance or not self._dealer.is_alive():
                return
            self._dealer.join(GLANCE)
        self._child.kill()


def _compile_for_parent() -> None:
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    parent = connect()
    parent.send("ready")
    for place in parent.messages():
        kernel = list(SIGNATURES)[place]
        kernel.compile(SIGNATURES[kernel])
        parent.send("ready")


if __name__ == "__main__":
    _compile_for_parent()
