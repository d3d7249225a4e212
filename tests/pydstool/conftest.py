import shutil

import pytest

from bifurc.pydstool import process


@pytest.fixture
def compiler():
    if not shutil.which("swig") or not any(map(shutil.which, ("gcc", "cc", "clang"))):
        pytest.skip("LC-C needs swig and a C compiler")


@pytest.fixture
def no_compiler(monkeypatch, tmp_path_factory):
    monkeypatch.setenv("PATH", str(tmp_path_factory.mktemp("empty")))
    monkeypatch.delenv("CC", raising=False)


@pytest.fixture
def prelude(monkeypatch):
    """Run some code in the worker before it starts."""

    def install(code):
        script = f"import os, signal, time\nfrom bifurc.pydstool import worker\n{code}\nworker.main()"
        monkeypatch.setattr(process, "COMMAND", ("-c", script))

    return install
