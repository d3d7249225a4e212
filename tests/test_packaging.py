from configparser import ConfigParser
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_folder_of_source_goes_into_the_wheel():
    """An editable install hides a package that setup.cfg leaves out."""
    settings = ConfigParser()
    settings.read(ROOT / "setup.cfg")
    folders = {file.parent.relative_to(ROOT).parts for file in (ROOT / "bifurc").rglob("*.py")}
    beside = {"bifurc.models", "bifurc.figures", "bifurc.lessons"}
    assert set(settings["options"]["packages"].split()) == {*map(".".join, folders), *beside}
    assert settings["options.package_data"]["bifurc.lessons"] == "*.ipynb"
