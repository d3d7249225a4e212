"""Find the commands, and parse the command line."""

import argparse
import pkgutil
import re
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from bifurc.cli import commands
from bifurc.errors import InputError, suggest

_NEGATIVE = re.compile(r"-\.?\d")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[:1].upper()}{message[1:]}. See `{self.prog} --help`.")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version  # as slow to import as all the rest of --help

        print(f"bifurc {version('bifurc')}")
        parser.exit()


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """Return the options, among them the command's function `run`."""
    parser = _Parser(
        prog="bifurc",
        description="Equations in, the whole bifurcation diagram out.",
        epilog="`bifurc COMMAND --help` describes a command. Start with `bifurc models`.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(commands.__path__):
        module = import_module(f"{commands.__name__}.{found.name}")
        manual = module.__doc__ or ""
        subparser = subparsers.add_parser(found.name, help=manual.partition("\n")[0], description=manual)
        subparser.set_defaults(run=module.run, parser=subparser)
        module.configure(subparser)
    if arguments and not arguments[0].startswith("-") and arguments[0] not in subparsers.choices:
        raise InputError(f"There is no command {arguments[0]!r}. {suggest(arguments[0], subparsers.choices)}")
    options, unknown = parser.parse_known_args(_attach_negative_values(arguments) or ["--help"])
    if unknown:
        options.parser.error(f"unrecognised arguments: {' '.join(unknown)}")
    return options


def _attach_negative_values(arguments: Sequence[str]) -> list[str]:
    """argparse takes the -5:10 of `--time -5:10` for a flag, but understands `--time=-5:10`."""
    joined: list[str] = []
    for argument in arguments:
        if joined and _NEGATIVE.match(argument) and re.fullmatch(r"--[\w-]+", joined[-1]):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined
