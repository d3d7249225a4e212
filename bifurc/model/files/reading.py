"""Read a model file in the format that its name gives."""

from pathlib import Path

from bifurc.model.files.limits import MOST_BYTES
from bifurc.model.files.source import read_source
from bifurc.model.files.toml_reader import read_toml
from bifurc.model.model import Model


def read_model(path: Path) -> Model:
    description, expansion = read_toml(read_source(path, MOST_BYTES))
    return description.model(expansion)
