"""Copy the lessons, which are notebooks, into a folder. Those that are there already are kept.

Example: bifurc lessons --out course && jupyter lab course
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from bifurc.atomic import path_of, replacing
from bifurc.cli import outputs, terminal


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", type=path_of, default=Path(), help="default: the current folder")


def run(options: Namespace) -> int:
    from importlib.resources import files

    outputs.check_folder(options.out)
    lessons = {each.name: each for each in files("bifurc.lessons").iterdir() if each.name.endswith(".ipynb")}
    for name, lesson in sorted(lessons.items()):
        path = options.out / name
        if path.exists():  # it may hold a student's answers
            terminal.show(f"{path} is there already, and was kept")
            continue
        with replacing(path) as file:
            file.write(lesson.read_bytes())
        terminal.show(str(path))
    return 0
