"""Evaluate a compiled model at many points."""

from bifurc.arrays import Array
from bifurc.native import call, kernel


@kernel
def evaluate_rows(handle: tuple[int, int], inputs: Array, outputs: Array) -> None:
    for row in range(len(inputs)):
        call(handle, outputs[row], inputs[row])
