"""What the commands `diagram` and `plane` share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from bifurc.cli import inputs, terminal


def configure(parser: ArgumentParser, purpose: str) -> None:
    inputs.add_model(parser)
    inputs.add_vary(parser, purpose)
    parser.add_argument("--engine", choices=("native", "pydstool"), default="native", help="default: native")
    parser.add_argument("--json", action="store_true", help="print the result as JSON, and nothing else")


def run(analysis: Callable[..., Any], options: Namespace) -> int:
    vary = inputs.read_vary(options)
    result = analysis(inputs.read_model(options), vary, engine=options.engine, progress=terminal.progress)
    terminal.show(result.to_json() if options.json else str(result))
    for sentence in result.incomplete:
        terminal.tell(f"incomplete: {sentence}")
    return 0
