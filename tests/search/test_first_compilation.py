"""When a second process compiles kernels, which ones, and what becomes of a run if it fails."""

import queue
import sys
import threading
from types import SimpleNamespace

import pytest

import bifurc
from bifurc.compiler.kernels import bounds_of
from bifurc.integrate.stepper import compilation
from bifurc.search import first_compilation


class Kernel:
    py_func = bounds_of.py_func

    def __init__(self):
        self.signatures = []
        self.stats = SimpleNamespace(cache_path="somewhere")


class Child:
    """Is ready whenever the test says so."""

    def __init__(self):
        self.replies = queue.Queue()
        self.orders = queue.Queue()
        self.send = self.orders.put

    def messages(self):
        return iter(self.replies.get, None)

    def kill(self):
        self.orders.put("killed")

    def next_order(self):
        self.replies.put("ready")
        return self.orders.get(timeout=30)


@pytest.fixture
def cold(monkeypatch):
    """A process on two cores that has loaded none of four kernels. The third is the stepper."""
    kernels = [Kernel() for _ in range(4)]
    monkeypatch.setattr(first_compilation, "SIGNATURES", dict.fromkeys(kernels, ()))
    monkeypatch.setattr(first_compilation, "advance", kernels[2])
    monkeypatch.setattr(first_compilation, "cores", lambda: 2)
    monkeypatch.setattr(compilation, "waits", [])
    monkeypatch.delenv("BIFURC_WORKERS")
    return kernels


@pytest.fixture
def child(monkeypatch):
    child = Child()
    monkeypatch.setattr(first_compilation, "ChildProcess", lambda *_, **__: child)
    return child


def compile_in_parent(*kernels):
    starter = first_compilation._Starter()
    for kernel in kernels:
        starter.on_start(SimpleNamespace(data={"dispatcher": kernel}))


def test_the_child_compiles_the_signatures_that_a_diagram_uses():
    """At a fold of cycles Python calls the kernels that otherwise run only within the corrector's."""
    bifurc.diagram(bifurc.load("hodgkin_huxley"), {"I": (0, 12)})
    for kernel, signature in first_compilation.SIGNATURES.items():
        assert signature in kernel.signatures, kernel


def test_the_child_skips_what_the_parent_has_begun(cold, child):
    compile_in_parent(Kernel(), cold[1])
    assert child.next_order() == 0
    compilation.wait_for_stepper()
    assert child.next_order() == 3
    assert child.next_order() == "killed"


def test_the_parent_waits_for_a_stepper_that_the_child_has_begun(cold, child):
    compile_in_parent(cold[0], cold[1])
    assert child.next_order() == 2
    waiting = threading.Thread(target=compilation.wait_for_stepper, daemon=True)
    waiting.start()
    waiting.join(0.3)
    assert waiting.is_alive()
    assert child.next_order() == 3
    waiting.join(30)
    assert not waiting.is_alive()
    child.replies.put(None)


def test_one_child_is_started_and_a_failed_one_is_not_waited_for(cold, monkeypatch):
    real = first_compilation.ChildProcess
    monkeypatch.setattr(first_compilation, "ChildProcess", lambda _, **rest: real(["-c", "exit(3)"], **rest))
    compile_in_parent(Kernel(), Kernel())
    (wait,) = compilation.waits
    compiler = wait.__self__
    compiler._current = cold[2]
    compilation.wait_for_stepper()
    assert compiler._child.status == 3


@pytest.mark.parametrize("obstacle", ["one core", "a worker", "no cache", "loaded", "no interpreter"])
def test_no_child_is_started_where_it_cannot_help(cold, monkeypatch, tmp_path, obstacle):
    first = Kernel()
    if obstacle == "one core":
        monkeypatch.setattr(first_compilation, "cores", lambda: 1)
    elif obstacle == "a worker":
        monkeypatch.setenv("BIFURC_WORKERS", "1")
    elif obstacle == "no cache":
        first.stats.cache_path = None
    elif obstacle == "loaded":
        for kernel in cold:
            kernel.signatures.append(())
    else:
        monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    compile_in_parent(first, Kernel())
    assert not compilation.waits
