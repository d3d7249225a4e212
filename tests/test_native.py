"""The key of the kernels' cache."""

import os
import subprocess
import sys

import pytest

from bifurc.native import source_hash


@pytest.fixture
def package(tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "caller.py").write_text("from bifurc.inner.callee import g\n")
    (tmp_path / "inner/callee.py").write_text("from bifurc.constants import C\nfrom bifurc.caller import f\n")
    (tmp_path / "constants.py").write_text("C = 1\n")
    (tmp_path / "unrelated.py").write_text("D = 1\n")
    return tmp_path


@pytest.mark.parametrize(
    ("edited", "changes"), [("caller", True), ("inner/callee", True), ("constants", True), ("unrelated", False)]
)
def test_the_key_changes_with_every_file_that_a_kernel_imports_and_no_other(package, edited, changes):
    before = source_hash(package / "caller.py", package)
    with (package / f"{edited}.py").open("a") as file:
        file.write("E = 2\n")
    assert (source_hash(package / "caller.py", package) != before) == changes


def test_a_kernel_is_compiled_once_per_machine_and_says_so(tmp_path):
    script = "import numpy, symengine as se; from bifurc.model.compiled import Compiled; x = se.Symbol('x')\n"
    script += "print(Compiled([x], [x**2])(numpy.array([3.0]))[0])"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "9.0\n"
    assert "Compiling" in first.stderr
    assert second.stderr == ""


def test_a_kernel_is_loaded_without_scipy():
    script = "import sys, numpy; from bifurc.model.eigenvalues import eigenvalues\n"
    script += "print(eigenvalues(numpy.diag([1.0, 2.0])).real, 'scipy.linalg' in sys.modules)"
    outputs = [subprocess.check_output([sys.executable, "-c", script], text=True) for _ in range(2)]
    assert outputs[-1] == "[2. 1.] False\n"
