"""The arguments that choose a theta network's trials. --seed and --dt are shared with the ensembles."""

from argparse import ArgumentParser, Namespace
from typing import Any

import bifurc
from bifurc.cli import inputs
from bifurc.errors import InputError

_OWN, _OF_ENSEMBLES = ("trials", "method"), ("ensemble", "sampling", "turn")


def add_trials(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("network of theta neurons")
    group.add_argument("--trials", metavar="N", help="how many noisy runs of every cell to average; default: 1")
    group.add_argument("--method", choices=("rk4", "euler"), help="default: the network's")
    group.add_argument("--reduced", action="store_true", help="take one cell for each population, without noise")


def read_trials(options: Namespace, model: "bifurc.Model") -> "tuple[bifurc.Model, bifurc.spiking.Trials | None]":
    """The model to run, and its trials if it is a theta network."""

    def refuse(flags: tuple[str, ...], reason: str) -> None:
        for flag in flags:
            if (given := getattr(options, flag)) is not None and given is not False:
                raise InputError(f"--{flag} {reason}")

    if not isinstance(model, bifurc.spiking.ThetaNetwork):
        refuse((*_OWN, "reduced"), f"applies to a network of theta neurons, and {model.name} is not one.")
        return model, None
    refuse(_OF_ENSEMBLES, f"applies to phase oscillators. For several noisy runs of {model.name} give --trials N.")
    if options.reduced:
        refuse((*_OWN, "seed", "dt"), "applies to the full network. Leave out --reduced.")
        return model.reduction(), None
    count: Any = inputs.read_number("1" if options.trials is None else options.trials, "--trials")
    dt = None if options.dt is None else inputs.read_number(options.dt, "--dt")
    return model, bifurc.spiking.Trials(
        int(count) if count.is_integer() else count, seed=options.seed or 0, method=options.method, dt=dt
    )
