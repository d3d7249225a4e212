"""Equilibria, cycles, stability and special points as one parameter varies.

Example: bifurc diagram hodgkin_huxley --vary I=0:200 --plot diagram.pdf
"""

from argparse import ArgumentParser, Namespace

import bifurc
from bifurc.cli import continuation


def configure(parser: ArgumentParser) -> None:
    continuation.configure(parser, "the parameter to vary")


def run(options: Namespace) -> int:
    return continuation.run(bifurc.diagram, options)
