"""The arguments that say what a sweep visits and measures."""

import runpy
from collections.abc import Callable
from typing import Any

from bifurc.atomic import path_of
from bifurc.cli import inputs
from bifurc.errors import InputError, suggest


def read_grid(texts: list[str]) -> dict[str, Any]:
    if not texts:
        raise InputError("Say what to vary, as in --vary a=0:10:101.")
    grid: dict[str, Any] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.partition("="))
        if not name or not values or values.count(":") not in (0, 2):
            raise InputError(f"--vary {text} is not NAME=LO:HI:COUNT. Write it like a=0:10:101, or list a=1,2,5.")
        if name in grid:
            raise InputError(f"--vary names {name} twice. Give each parameter once.")
        numbers = [inputs.read_number(part, f"--vary {text}") for part in values.split(":" if ":" in values else ",")]
        grid[name] = tuple(numbers) if ":" in values else numbers
    return grid


def read_measures(texts: list[str]) -> list[Any] | None:
    measures: list[Any] = []
    for text in texts:
        file, _, name = text.rpartition(":")
        if file.lower().endswith(".py"):
            measures.append({name: _function(file, name)})
        elif text.lower().endswith(".py"):
            raise InputError(f"Name the function too, as in --measure {text}:my_function.")
        else:
            measures += text.split(",")
    return measures or None


def _function(file: str, name: str) -> Callable[..., Any]:
    if not path_of(file).is_file():
        raise InputError(f"There is no file {file}, which --measure names.")
    try:
        names = runpy.run_path(str(path_of(file).resolve()))
    except (Exception, SystemExit) as error:  # the user's own program can raise anything
        raise InputError(f"{file}: {type(error).__name__}: {error}") from error
    functions = {key: value for key, value in names.items() if callable(value)}
    if name not in functions:
        raise InputError(f"{file} has no function {name!r}. {suggest(name, functions)}")
    return functions[name]  # type: ignore[no-any-return]
