"""PyDSTool's attempt at the Hodgkin–Huxley branches. It imports only after patches, so it gets a process of its own."""

import json
import sys
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import sympy as sp
from engine import import_pydstool, pydstool_core
from problems import CURRENTS, DEGREE, INTERVALS, Attempt, Missing, Run, rest_state
from timing import command, timed

import bifurc

CYCLE_STEPS = 260  # LC-C cannot stop at a value of the parameter, and these take it to the end of the stretch
KINDS = {"H": "HB", "LPC": "LPC", "PD": "PD"}
COMMON = {"freepars": ["p"], "StepSize": 0.1, "MinStepSize": 1e-7, "SaveEigen": True, "verbosity": 0}
COMMON |= {"FuncTol": 1e-7, "VarTol": 1e-7, "TestTol": 1e-7, "LocBifPoints": "all"}


def branch(folder: Path, kind: str) -> Attempt:
    if not find_spec("PyDSTool"):
        raise Missing("pip install PyDSTool")

    def attempt() -> Run:
        command([sys.executable, __file__, kind], folder)
        outcome = json.loads((folder / "run.json").read_text())
        if isinstance(outcome, str):
            raise Missing(outcome)
        (folder / "run.json").unlink()
        return Run(**outcome)

    return attempt


def _continuer(dst: Any, model: bifurc.Model) -> Any:
    """The model with exact derivatives, under names that PyDSTool does not reserve."""
    x, p = sp.symbols(f"x:{len(model.states)}"), sp.Symbol("p")
    meaning = model.parameters | {"I": p} | dict(zip(model.states, x, strict=True))
    f = sp.Matrix([rate.subs({s: meaning[s.name] for s in rate.free_symbols}) for rate in model.equations.values()])

    def text(matrix: sp.Matrix) -> str:
        return "[" + ", ".join("[" + ", ".join(map(sp.ccode, row)) + "]" for row in matrix.tolist()) + "]"

    names = list(map(str, x))
    shape = dst.args(name="axon", pars={"p": 0.0}, pdomain={"p": [-1, CURRENTS["I"][1]]})
    shape.varspecs = dict(zip(names, map(sp.ccode, f), strict=True))
    shape.ics = dict(zip(names, rest_state(model).values(), strict=True))
    shape.fnspecs = {"Jacobian": (["t", *names], text(f.jacobian(x)))}  # its parser refuses a df/dp of one column
    return dst.ContClass(dst.Generator.Vode_ODEsystem(shape))


def _forward(curve: Any) -> Run:
    seconds, _ = timed(curve.forward)
    found = [(KINDS[kind], index) for kind in KINDS for index in curve.sol.labels.by_label.get(kind, ())]
    points = [(kind, float(curve.sol[index]["p"])) for kind, index in found]
    return Run(seconds, len(curve.sol), points, reach=float(max(curve.sol["p"])))


def _work(kind: str) -> Run:
    model = bifurc.load("hodgkin_huxley").with_values({"I": 0})
    core = pydstool_core(model, "I") if kind == "cycle" else None
    dst = import_pydstool()
    dst.numpy.random.seed(0)  # the Hopf test has random borders
    continuer = _continuer(dst, model)
    # With longer steps EP-C puts the first Hopf point 1e-6 to 1e-5 off, whatever its tolerances.
    steps = {"MaxStepSize": 1, "MaxNumPoints": 500, "StopAtPoints": "B"}
    continuer.newCurve(dst.args(name="rest", type="EP-C", **COMMON | steps))
    rest = _forward(continuer["rest"])
    if core is None:
        return rest
    continuer._autoMod = core
    mesh = {"NumIntervals": INTERVALS, "NumCollocation": DEGREE, "AdaptMesh": 3, "NumSPOut": 5000}
    steps = {"MaxStepSize": 1, "MaxNumPoints": CYCLE_STEPS}
    continuer.newCurve(dst.args(name="cycles", type="LC-C", initpoint="rest:H1", **mesh, **steps, **COMMON))
    return _forward(continuer["cycles"])


if __name__ == "__main__":
    try:
        Path("run.json").write_text(json.dumps(asdict(_work(sys.argv[1]))))
    except Missing as remedy:
        Path("run.json").write_text(json.dumps(str(remedy)))
