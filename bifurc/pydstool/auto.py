"""Build and call the AUTO core that PyCont's LC-C runs on.

PyDSTool's own build fails on NumPy 2, and makes one library for each model. This one is built once on a machine, and
calls the model through a pointer.
"""

import ctypes
import gc
import hashlib
import importlib.util
import os
import pickle
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from platformdirs import user_cache_dir

from bifurc.pydstool.compatibility import import_pydstool

CPU_SECONDS = 20  # for one call, which takes milliseconds on a small model; AUTO can loop for ever on a NaN
_FLAGS = (
    *("-shared", "-fPIC", "-O2", "-w", "-std=gnu99", "-fcommon", "-D__PYTHON__", "-DNDARRAY_VERSION=0x02000000"),
    *("-DNPY_DEFAULT=NPY_ARRAY_DEFAULT", "-DNPY_FORTRAN=NPY_ARRAY_F_CONTIGUOUS", "-DNPY_FARRAY=NPY_ARRAY_FARRAY"),
    *("-DPyInt_AsLong=PyLong_AsLong", "-Wno-error=implicit-function-declaration", "-Wno-error=int-conversion"),
    *("-Wno-error=incompatible-pointer-types", "-Wno-error=implicit-int"),
    *(("-undefined", "dynamic_lookup") if sys.platform == "darwin" else ()),
)
_SOURCES = ("auto", "autlib1", "autlib2", "autlib3", "autlib4", "autlib5", "eispack", "conpar", "setubv", "reduce")

# In place of PyDSTool's interface.c. AUTO sees u = x/unit and one parameter, par[0], in the same way; par[10] is the
# period in units of `clock`. Its matrices are stored by columns.
_INTERFACE = """
#include "auto_f2c.h"
#include "auto_c.h"

AutoData *gIData = NULL;
static void (*jet)(double *, const double *, void *);
static void *closure;
static int width, moving;
static double *origin, *unit, clock_unit;

void use_model(void *function, void *data, int count, int index, double *zero, double *scale, double period) {
    jet = function; closure = data; width = count; moving = index; origin = zero; unit = scale; clock_unit = period;
}

void use_exact_newton(void) { gIData->iap.jac = 1; gIData->iap.nwtn = gIData->iap.itnw; }

int func(integer n, const double *u, const integer *icp, const double *par, integer ijac,
         double *f, double *dfdu, double *dfdp) {
    double z[width], out[n * (width + 1)];
    for (int i = 0; i < width; i++) z[i] = origin[i] + unit[i] * (i < n ? u[i] : i == moving ? par[0] : 0);
    jet(out, z, closure);
    for (int i = 0; i < n; i++) {
        double *row = out + i * (width + 1), factor = clock_unit / unit[i];
        f[i] = factor * row[0];
        if (f[i] - f[i] != 0) exit(1);
        if (ijac > 0) for (int j = 0; j < n; j++) dfdu[i + j * n] = factor * row[1 + j] * unit[j];
        if (ijac > 1) { dfdp[i] = factor * row[1 + moving] * unit[moving]; dfdp[i + 10 * n] = 0; }
    }
    return 0;
}

int stpnt(integer n, double t, double *u, double *par) { return 0; }
int bcnd(integer n, const double *par, const integer *icp, integer nbc, const double *u0, const double *u1,
         integer ijac, double *fb, double *dbc) { return 0; }
int icnd(integer n, const double *par, const integer *icp, integer nint, const double *u, const double *uold,
         const double *udot, const double *upold, integer ijac, double *fi, double *dint) { return 0; }
int fopt(integer n, const double *u, const integer *icp, const double *par, integer ijac,
         double *fs, double *dfdu, double *dfdp) { return 0; }
int pvls(integer n, const void *u, double *par) { return 0; }
"""

Value = TypeVar("Value")


class Unavailable(Exception):
    """LC-C cannot run on this machine. The message is a sentence with the cause and the remedy."""


class Auto:
    """The module that PyCont calls, with exact derivatives in place of AUTO's differences."""

    def __init__(self, announce: Callable[[str], None]) -> None:
        path = _library(announce)
        try:
            self._native = ctypes.CDLL(str(path))
            specification: Any = importlib.util.spec_from_file_location("_auto", path)
            self._module = importlib.util.module_from_spec(specification)
            specification.loader.exec_module(self._module)
        except (OSError, ImportError) as error:
            raise Unavailable(f"PyDSTool's LC-C library does not load ({error}). Delete it, and try again.") from None
        pointer, whole = ctypes.c_void_p, ctypes.c_int
        self._native.use_model.argtypes = [pointer, pointer, whole, whole, pointer, pointer, ctypes.c_double]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._module, name)

    def use_model(self, jet: Any, moving: int, origin: Any, unit: Any, clock: float) -> None:
        """Point AUTO at a compiled jet, whose inputs are origin + unit * (AUTO's variables)."""
        self._held = jet, origin, unit
        self._native.use_model(*jet.handle, len(origin), moving, origin.ctypes.data, unit.ctypes.data, clock)

    def Compute(self) -> Any:
        self._native.use_exact_newton()
        return self._module.Compute()


def isolated(task: Callable[[], Value]) -> Value | None:
    """Run a task in a fork, and return None if it does not finish.

    AUTO leaks memory at each step, and on an error it ends the process, often with exit status 0.
    """
    reader, writer = os.pipe()
    child = os.fork()
    if not child:
        try:
            gc.disable()  # a collection would copy every page of the worker
            signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
            with os.fdopen(writer, "wb") as pipe:
                pipe.write(pickle.dumps(task()))
        finally:
            os._exit(0)
    os.close(writer)
    with os.fdopen(reader, "rb") as pipe:
        answer = pipe.read()
    status = os.waitpid(child, 0)[1]
    return pickle.loads(answer) if answer and not status else None


def _library(announce: Callable[[str], None]) -> Path:
    if not hasattr(os, "fork"):
        raise Unavailable("PyDSTool's LC-C runs only on Linux and macOS. Use the native engine.")
    names = [shlex.split(os.environ.get("CC", "")), ["gcc"], ["cc"], ["clang"]]
    compiler = next((name for name in names if name and shutil.which(name[0])), None)
    if compiler is None or not shutil.which("swig"):
        missing = " and ".join(["swig"] * (not shutil.which("swig")) + ["a C compiler"] * (compiler is None))
        raise Unavailable(f"PyDSTool's LC-C needs {missing}. On Debian, run apt install swig gcc python3-dev.")
    key = hashlib.sha256(repr((sys.version, np.__version__, compiler, _FLAGS, _INTERFACE)).encode()).hexdigest()[:16]
    kept = Path(user_cache_dir(), "bifurc", f"pydstool-{key}", "_auto.so")
    if os.path.isfile(kept):
        return kept
    announce("Building PyDSTool's LC-C library. This happens once.")
    built = _build(compiler, lambda: announce(""))
    with suppress(OSError):  # without a cache, each run builds it
        kept.parent.mkdir(parents=True, exist_ok=True)
        os.replace(shutil.copy(built, kept.with_suffix(f".{os.getpid()}")), kept)
    return built


def _build(compiler: list[str], beat: Callable[[], None]) -> Path:
    root, folder = Path(import_pydstool().__file__).parent / "PyCont" / "auto", Path("build").resolve()
    folder.mkdir(exist_ok=True)
    (folder / "interface.c").write_text(_INTERFACE)
    headers = [root / "module" / "include", root / "src" / "include", np.get_include(), sysconfig.get_path("include")]
    includes = [f"-I{path}" for path in headers]
    sources = [root / "src" / f"{name}.c" for name in (*_SOURCES, "dmatrix", "fcon")]
    sources += [*sorted((root / "src" / "libf2c").glob("*.c")), root / "module" / "automod.c"]
    commands = (
        ["swig", "-python", *includes, "-outdir", ".", "-o", "wrap.c", str(root / "module" / "automod.i")],
        [*compiler, *_FLAGS, *includes, *map(str, sources), "interface.c", "wrap.c", "-lm", "-o", "_auto.so"],
    )
    for command in commands:
        beat()
        try:
            subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            lines = str(getattr(error, "stderr", "") or error).strip().splitlines()
            cause = next((line for line in lines if "error" in line.lower()), lines[-1]).strip()[-200:]
            raise Unavailable(
                f"PyDSTool's LC-C library could not be built ({cause}). It needs swig, gcc and Python's headers."
            ) from None
    return folder / "_auto.so"
