"""Read a model file in the format that its name gives."""

from pathlib import Path

from bifurc.errors import InputError
from bifurc.model.files.description import ModelFile
from bifurc.model.files.limits import MOST_BYTES
from bifurc.model.files.ode_reader import read_ode
from bifurc.model.files.source import read_source
from bifurc.model.files.syntax import TOO_DEEP
from bifurc.model.files.toml_reader import read_toml

READERS = {".toml": read_toml, ".ode": read_ode}


def read_file(path: Path) -> ModelFile:
    try:
        return READERS[path.suffix.lower()](read_source(path, MOST_BYTES))
    except RecursionError:  # SymPy takes several frames for each level
        raise InputError(f"{path}: {TOO_DEEP}") from None
