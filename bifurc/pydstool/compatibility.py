"""Import PyDSTool 0.91 on a current Python, NumPy and SciPy. This alters all three, so only the worker may do it."""

import builtins
import sys
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, NoReturn

import numpy as np
import scipy
import scipy.special

_NUMPY = {
    "Inf": np.inf,
    "NaN": np.nan,
    "alltrue": np.all,
    "sometrue": np.any,
    "float": float,
    "int": int,
    "complex": complex,
    "float_": np.float64,
    "complex_": np.complex128,
    "int0": np.intp,
    "mat": np.asmatrix,
    "product": np.prod,
}
_SPECIAL = ("btdtr", "btdtri", "lpn", "lpmn", "sph_harm")
_MODULES = {
    "parser": ("STType", "expr"),
    "symbol": (),
    "distutils": (),
    "distutils.util": ("get_platform",),
    "distutils.sysconfig": ("get_python_inc",),
    "distutils.core": ("setup", "Extension"),
    "numpy.distutils": (),
    "numpy.distutils.core": ("setup", "Extension"),
    "numpy.distutils.misc_util": (),
}


@cache
def import_pydstool() -> Any:
    """Supply the names that PyDSTool imports and that no longer exist, and return the package."""
    _supply(np, _NUMPY)
    _supply(scipy, {"polyfit": np.polyfit, "sign": np.sign, "mod": np.mod, "who": _removed})
    _supply(scipy.special, dict.fromkeys(_SPECIAL, _removed))
    for name, members in _MODULES.items():
        sys.modules[name] = ModuleType(name)
        _supply(sys.modules[name], dict.fromkeys(members, _removed))
    _supply(sys.modules["symbol"], {"sym_name": {}})
    sys.modules["matplotlib"] = None  # type: ignore[assignment]  # PyDSTool does without, and starts much sooner
    package = import_module("PyDSTool")
    for name in ("base", "python", "c"):
        vars(import_module(f"PyDSTool.core.codegenerators.{name}"))["convertPowers"] = lambda text, *_, **__: text
    for name, module in sys.modules.items():
        if name.startswith("PyDSTool."):
            vars(module)["exec"] = _exec_in_caller
    return package


def _supply(module: ModuleType, members: dict[str, Any]) -> None:
    for name, value in members.items():
        vars(module).setdefault(name, value)


def _removed(*_: Any, **__: Any) -> NoReturn:
    raise NotImplementedError("PyDSTool called a function that Python, NumPy or SciPy has removed")


def _exec_in_caller(source: str, *scopes: Any) -> None:
    """`exec` as it was before Python 3.13, when what it defined showed in the caller's `locals()`."""
    caller = sys._getframe(1)
    builtins.exec(source, *(scopes or (caller.f_globals, caller.f_locals)))
