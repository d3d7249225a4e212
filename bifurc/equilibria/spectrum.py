"""What the eigenvalues of an equilibrium say. A spectrum is sorted by falling real part."""

import numpy as np

from bifurc.arrays import Array
from bifurc.equilibria.spectrum_kernels import rounding
from bifurc.problem.tolerances.equilibria import (
    HOPF_REAL_PART,
    MULTIPLE_EIGENVALUE_DISTANCE,
)


def noise(spectrum: Array) -> float:
    """A bound on the rounding error of each eigenvalue, in proportion to the largest."""
    return float(rounding(np.ascontiguousarray(spectrum, dtype=complex))[0])


def on_axis(value: complex) -> bool:
    """Whether an eigenvalue is purely imaginary, as one of a located Hopf pair is."""
    return abs(value.real) < HOPF_REAL_PART * abs(value.imag)


def hopf_frequency(spectrum: Array) -> float:
    """Im λ of the complex pair with the least |Re λ| / Im λ. NaN if all eigenvalues are real."""
    pairs = spectrum[spectrum.imag > 0]
    if len(pairs) == 0:
        return np.nan
    return float(pairs[np.argmin(np.abs(pairs.real) / pairs.imag)].imag)


def multiplicity(spectrum: Array, value: complex, size: float) -> int:
    """How many eigenvalues equal `value`, to within a small share of `size`."""
    return int(np.count_nonzero(np.abs(spectrum - value) < MULTIPLE_EIGENVALUE_DISTANCE * size))
