"""Compile SymEngine expressions to a native function that Python and kernels can call."""

import ctypes
import math
from collections.abc import Sequence
from typing import Any, NoReturn

import numba
import numpy as np
import symengine as se
import sympy as sp

from bifurc.arrays import Array
from bifurc.model.kernels import evaluate_rows


class Compiled:
    """An array of expressions as native code. Calling it evaluates them at one row of inputs, or at each of many.

    Attributes:
        handle: (function address, closure address), for `bifurc.native.call`. It dangles once this object is
            collected, so hold the object for as long as a kernel has the handle.
    """

    def __init__(self, inputs: Sequence[Any], outputs: Any, *, llvm: bool = se.have_llvm) -> None:
        table = np.array(outputs, dtype=object)
        self.shape, self._width = table.shape, len(inputs)
        flat = [se.sympify(entry) for entry in table.ravel()] or [se.Integer(0)]
        self._size = len(flat)
        if llvm:
            self._owner = se.Lambdify(list(inputs), flat, backend="llvm", cse=True)
            function, closure = self._owner.as_ctypes()
            self.handle = (ctypes.cast(function, ctypes.c_void_p).value, closure.value)
        else:
            self._owner = _numba_function(inputs, flat)
            self.handle = (self._owner.address, 0)

    def __call__(self, inputs: Array) -> Array:
        if inputs.shape[-1] != self._width:
            raise ValueError(f"expected {self._width} inputs, not {inputs.shape[-1]}")
        if (
            inputs.ndim == 1
            and self._size == math.prod(self.shape)
            and inputs.flags.c_contiguous
            and inputs.dtype == float
        ):
            outputs = np.empty(self.shape)
            evaluate_rows(self.handle, inputs[None], outputs.reshape(1, -1))
            return outputs
        rows = np.array(inputs, dtype=float, order="C").reshape(-1, self._width)
        outputs = np.empty((len(rows), self._size))
        evaluate_rows(self.handle, rows, outputs)
        return outputs[:, : math.prod(self.shape)].reshape(inputs.shape[:-1] + self.shape)

    def __reduce__(self) -> NoReturn:
        raise TypeError("Compiled code cannot leave its process. Send the Model, and compile it there.")


def _numba_function(inputs: Sequence[Any], outputs: list[Any]) -> Any:
    """The same C function by way of Numba, for SymEngine builds without LLVM. It takes about a second."""
    arguments = [sp.sympify(name) for name in inputs]
    values = tuple(sp.Function("as_float")(sp.sympify(entry)) for entry in outputs)
    source = sp.lambdify([arguments], values, [{"as_float": numba.float64}, "math"])
    scalar = numba.njit(error_model="numpy")(source)
    size, width = len(outputs), len(inputs)
    doubles = numba.types.CPointer(numba.float64)

    def function(results: Any, given: Any, _closure: Any) -> None:
        for index, value in enumerate(scalar(numba.carray(given, width))):
            numba.carray(results, size)[index] = value

    return numba.cfunc(numba.void(doubles, doubles, numba.types.voidptr))(function)
