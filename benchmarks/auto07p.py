"""Write a model for AUTO-07p, compile it, and run it."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sympy as sp
from problems import DEGREE, INTERVALS, Missing
from timing import command

import bifurc

HOME = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p"))
PERIOD = 11  # the entry of PAR that holds it
KINDS = {1: "BP", 2: "LP", 3: "HB", 5: "LPC", 6: "BPC", 7: "PD", 8: "NS"}

# The corrector's tolerance is bifurc's. IID and NPR keep AUTO from spending its time on output.
COMMON = {
    **{"NTST": INTERVALS, "NCOL": DEGREE, "IAD": 3, "ISP": 2, "ILP": 1, "ISW": 1, "IPLT": 0, "NBC": 0, "NINT": 0},
    **{"EPSL": 1e-7, "EPSU": 1e-7, "EPSS": 1e-5, "ITMX": 10, "ITNW": 7, "NWTN": 3, "IADS": 1, "DSMIN": 1e-7},
    **{"NMX": 5000, "NPR": 5000, "MXBF": 0, "IID": 0, "JAC": 1, "NPAR": 14},
}

SOURCE = """\
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit double precision (w)
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  if (ijac == 0) then
{rates}
  else
{slopes}
    if (ijac == 1) return
{sensitivities}
  end if
end subroutine

subroutine stpnt(ndim, u, par, t)
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t
{start}
end subroutine
""" + "".join(f"\nsubroutine {name}\nend subroutine\n" for name in ("bcnd", "icnd", "fopt", "pvls"))


def fortran(model: bifurc.Model, free: list[str], start: dict[str, float]) -> str:
    """The equations and their exact derivatives, with common subexpressions shared and fixed parameters as numbers."""
    u = [sp.Symbol(f"u({i})") for i, _ in enumerate(model.states, 1)]
    par = [sp.Symbol(f"par({i})") for i, _ in enumerate(free, 1)]
    meaning = {name: sp.Rational(str(value)) for name, value in model.parameters.items()}
    meaning |= dict(zip([*model.states, *free], u + par, strict=True))
    f = {
        i: rate.subs({s: meaning[s.name] for s in rate.free_symbols})
        for i, rate in enumerate(model.equations.values(), 1)
    }
    rates = {f"f({i})": rate for i, rate in f.items()}
    dfdu, dfdp = (
        {f"{name}({i}, {j})": rate.diff(by) for i, rate in f.items() for j, by in enumerate(symbols, 1)}
        for name, symbols in (("dfdu", u), ("dfdp", par))
    )
    first = {str(meaning[name]): sp.Float(start[name], 17) for name in [*model.states, *free]}
    return SOURCE.format(
        rates=_block(rates), slopes=_block(rates | dfdu), sensitivities=_block(dfdp), start=_block(first)
    )


def _block(values: dict[str, sp.Expr]) -> str:
    shared, reduced = sp.cse(list(values.values()), sp.numbered_symbols("w"))
    return "\n".join(
        f"    {name} = {sp.fcode(value, source_format='free', standard=2008).strip()}"
        for name, value in [*shared, *zip(values, reduced, strict=True)]
    )


@dataclass(frozen=True)
class Row:
    """A step, as a line of AUTO's bifurcation diagram. `values` starts with the first free parameter."""

    kind: str | None
    label: int
    values: tuple[float, ...]


def read_rows(path: Path) -> list[Row]:
    lines = [words for line in path.read_text().splitlines() if (words := line.split()) and words[0] != "0"]
    return [
        Row(KINDS.get(int(code) % 10) if int(code) > 0 else None, int(label), tuple(map(float, values)))
        for _, _, code, label, *values in lines
    ]


class Auto:
    """One model in one folder. Each run keeps its output under a name, from which another can start."""

    def __init__(self, folder: Path, model: bifurc.Model, free: list[str], start: dict[str, float]) -> None:
        if not (shutil.which("gfortran") and shutil.which("auto-07p") and (HOME / "lib" / "main.o").is_file()):
            raise Missing("apt install auto-07p gfortran")
        self.folder, self._common = folder, COMMON | {"NDIM": len(model.states)}
        (folder / "model.f90").write_text(fortran(model, free, start))

    def compile(self, *flags: str) -> float:
        objects = sorted(map(str, (HOME / "lib").glob("*.o")))
        return command(["gfortran", *flags, "-fopenmp", "model.f90", *objects, "-o", "fast.exe"], self.folder)[0]

    def run(self, name: str, constants: dict[str, Any]) -> tuple[float, list[Row]]:
        """Run the compiled program itself, without AUTO's Python."""
        text = "".join(f"{key} = {value!r}\n" for key, value in (self._common | constants).items())
        seconds, _ = command([str(self.folder / "fast.exe")], self.folder, input=text)
        for unit, prefix in (("7", "b"), ("8", "s")):
            (self.folder / f"fort.{unit}").replace(self.folder / f"{prefix}.{name}")
        return seconds, read_rows(self.folder / f"b.{name}")

    def script(self, runs: dict[str, dict[str, Any]]) -> tuple[float, dict[str, list[Row]]]:
        """Compile and run through the command `auto-07p`, as a user does."""
        for stale in ("model.o", "model.exe", *(f"b.{name}" for name in runs)):
            (self.folder / stale).unlink(missing_ok=True)
        lines = []
        for name, constants in runs.items():
            given = self._common | constants
            source = f"{given.pop('s')}({given.pop('IRS')!r})" if "s" in given else "e='model'"
            lines += [f"{name} = run({source}, **{given!r})", f"save({name}, {name!r})"]
        (self.folder / "job.auto").write_text("\n".join(lines) + "\n")
        seconds, _ = command(["auto-07p", "job.auto"], self.folder, input="")
        return seconds, {name: read_rows(self.folder / f"b.{name}") for name in runs}
