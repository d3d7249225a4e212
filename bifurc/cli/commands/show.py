"""Print, plot or convert a result that --save wrote.

Example: bifurc show saved.bifurc --plot period.pdf --plot-y period
"""

from argparse import ArgumentParser, Namespace
from typing import Any

import bifurc
from bifurc.atomic import path_of
from bifurc.cli import outputs
from bifurc.errors import InputError


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a saved result")
    outputs.add_outputs(parser, "what the vertical axis shows", "for a trajectory, what the horizontal axis shows")


def run(options: Namespace) -> int:
    from bifurc.results.panelled import Panelled

    outputs.check_files(options, options.file)
    result = bifurc.load_result(path_of(options.file))
    axes: dict[str, Any]
    if isinstance(result, bifurc.Orbit):
        axes = {"x": options.plot_x or "t", "y": options.plot_y}
    elif options.plot_x:
        raise InputError("Only a trajectory has a choice of horizontal axis. Leave out --plot-x.")
    elif isinstance(result, Panelled):
        axes = {"y": options.plot_y}
    elif type(result) is bifurc.results.CharacteristicRoots:
        axes = {}
    else:
        axes = {"y": outputs.one_vertical(options)}
    outputs.deliver(result, options, axes)
    return 0
