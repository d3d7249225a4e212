"""The multipliers of an autonomous cycle without the trivial one, from the transfer matrices of `floquet_kernels`."""

import math

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.lanes import entry
from bifurc.compiler.native import call, inner, kernel, subroutine
from bifurc.cycles.product_kernels import product_blocks
from bifurc.linalg.eigenvalue_kernels import stack_eigenvalues
from bifurc.problem.tolerances.floquet import MAX_SECTION_DISAGREEMENT, MAX_UNCHECKED_EXPOSURE
from bifurc.problem.tolerances.monodromy import MAX_DAMPED_SHARE

DISTURBANCES = (1.0, 1 / 2, 1 / 3)
"""These take turns among the states, so that they have no fixed direction, which a decaying mode might have."""


@kernel
def deflated_multipliers(
    handle: tuple[int, int],
    z: Array,
    starts: Array,
    scale: Array,
    block: Array,
    factors: Array,
    units: Array,
    checked: bool,
    values: Array,
) -> float:
    """Fill `values` with the nontrivial multipliers, and return a measure of their error.

    That is the defect of `_deflate`, but a repelling stretch can magnify a small defect without bound. So they are
    computed again with the states in other units, which tilts the sections normal to the flow, and the disagreement
    adds to the defect. Where the exposure is far too small to bring any multiplier to the unit circle, it stands for
    that disagreement.

    Args:
        handle: the model's compiled jet.
        z: its arguments, with the parameters filled in.
        starts: the states at the start of each interval, or at all nodes but the last.
        scale: the size of each of the model's states.
        block: the states that `factors` act on.
        factors: the transfer matrices. They are overwritten.
        units: the other units of the block's states.
        checked: whether the error must allow for the magnification.
        values: receives the multipliers. They are NaN if the QR algorithm fails.
    """
    count, n, _ = factors.shape
    flows = np.empty((count, n))
    jet = np.empty((len(scale), 1 + len(z)))
    stride = len(starts) // count
    for i in range(count):
        for a in range(len(scale)):
            z[a] = starts[i * stride, a]
        call(handle, jet, z)
        for a in range(n):
            flows[i, a] = jet[block[a], 0] / scale[block[a]]

    deflated = np.empty((count, n - 1, n - 1))
    defect, misalignment = _deflate(flows, factors, deflated)
    if n < 2:
        return float(defect)
    _product_eigenvalues(deflated, values)
    if not checked or n < 3 or defect == math.inf:
        return float(defect)

    clearance = 1.0
    for a in range(n - 1):
        clearance = min(clearance, abs(abs(values[a]) - 1))
    exposure = misalignment * _largest_growth(deflated)
    if exposure < MAX_UNCHECKED_EXPOSURE * clearance:
        return float(defect + exposure)

    for a in range(n):
        for b in range(n):
            ratio = units[b] / units[a]
            for i in range(count):
                factors[i, a, b] *= ratio
        for i in range(count):
            flows[i, a] /= units[a]
    others = np.empty(n - 1, np.complex128)
    _deflate(flows, factors, deflated)
    _product_eigenvalues(deflated, others)
    disagreement = 0.0
    for a in range(n - 1):
        gap = math.inf
        for b in range(n - 1):
            gap = min(gap, abs(values[a] - others[b]) / max(abs(values[a]), 1.0))
        disagreement = max(disagreement, gap)
    if disagreement < MAX_SECTION_DISAGREEMENT:
        return float(defect + disagreement)
    return math.inf


@subroutine
def _product_eigenvalues(factors: Array, values: Array) -> None:
    """Beside the products, the compiled QR algorithm takes little time at any size."""
    n = len(values)
    if not stack_eigenvalues(product_blocks(factors).reshape(1, n, n), values.reshape(1, n)):
        for a in range(n):
            values[a] = math.nan


@subroutine
def _deflate(flows: Array, factors: Array, deflated: Array) -> tuple[float, float]:
    """Remove the trivial multiplier 1 of an autonomous cycle from its transfer matrices.

    The flow f solves the variational equation, so A_i carries f_i, the flow at mesh point i, to f_(i+1). Let H_i be the
    Householder reflection that turns f_i onto the first axis. Then

        H_(i+1) A_i H_i = [[α_i, b_i], [c_i, D_i]],

    where c_i = 0 and Π α_i = 1 but for the error of the mesh. What is kept is the Schur complement D_i - c_i b_i/α_i,
    the linearised map between the sections normal to the flow. With D_i alone, the error in c_i could outweigh a
    strong contraction.

    Args:
        flows: the f_i.
        factors: the A_i.
        deflated: receives the Schur complements.

    Returns:
        The defect |log Π α_i| + max |c_i/α_i|², which measures the accuracy of the other multipliers. It is infinite
        if the trivial multiplier Π α_i comes out negative. And Σ |c_i/α_i|. That times the `_largest_growth` is the
        exposure: how far a tilt of the sections might move a multiplier.
    """
    count, n, _ = factors.shape
    normals = np.empty((count, n))
    matrix = np.empty((n, n))

    # H_i = I - w wᵀ, with w = normals[i] of length √2.
    for i in range(count):
        _flow_direction(factors, flows, i, normals)
        square = 0.0
        for a in range(n):
            square += normals[i, a] ** 2
        norm = math.copysign(math.sqrt(square), normals[i, 0])
        normals[i, 0] += norm
        normalisation = 1 / math.sqrt(norm * normals[i, 0])
        for a in range(n):
            normals[i, a] *= normalisation

    log_trivial = 0.0
    negative = False
    misalignment = 0.0
    total_misalignment = 0.0
    for i in range(count):
        following = (i + 1) % count
        for a in range(n):  # A_i H_i
            total = 0.0
            for b in range(n):
                total += factors[i, a, b] * normals[i, b]
            for b in range(n):
                matrix[a, b] = factors[i, a, b] - total * normals[i, b]
        for b in range(n):  # H_(i+1) A_i H_i
            total = 0.0
            for a in range(n):
                total += normals[following, a] * matrix[a, b]
            for a in range(n):
                matrix[a, b] -= total * normals[following, a]
        alpha = matrix[0, 0]
        log_trivial += math.log(abs(alpha))
        negative ^= alpha < 0
        for a in range(1, n):
            slant = matrix[a, 0] / alpha
            misalignment = max(misalignment, abs(slant))
            total_misalignment += abs(slant)
            for b in range(1, n):
                deflated[i, a - 1, b - 1] = matrix[a, b] - slant * matrix[0, b]
    if negative:
        return math.inf, math.inf
    return abs(log_trivial) + misalignment**2, total_misalignment


@inner
def _largest_growth(factors: Array) -> float:
    """The largest entry of a vector that goes twice round the cycle, and is disturbed anew by about 1 at each factor.

    That estimates the most by which a perturbation grows over any stretch.
    """
    count, n, _ = factors.shape
    largest = 1.0
    work = np.zeros((2, n))
    turn = 0
    for _ in range(2):
        for i in range(count):
            for a in range(n):
                total = DISTURBANCES[(a + turn) % len(DISTURBANCES)]
                for b in range(n):
                    total += entry(factors, (i * n + a) * n + b) * entry(work, b)
                work[1, a] = total
            for a in range(n):
                work[0, a] = work[1, a]
                largest = max(largest, abs(work[1, a]))
            turn += 1
    return largest


@inner
def _flow_direction(factors: Array, flows: Array, i: int, directions: Array) -> None:
    """Put the better of two estimates of the flow at mesh point i into directions[i]: f_i, or A_(i-1) f_(i-1).

    A stiff equation magnifies the error of the mesh in f_i. So the second is taken where their difference d lies in
    modes that die out at once, which is where |A_i d| < MAX_DAMPED_SHARE |d|.
    """
    n = flows.shape[1]
    square_before = 0.0
    for a in range(n):
        difference = -flows[i, a]
        for b in range(n):
            difference += factors[i - 1, a, b] * flows[i - 1, b]
        directions[i, a] = difference
        square_before += difference**2
    square_after = 0.0
    for a in range(n):
        total = 0.0
        for b in range(n):
            total += factors[i, a, b] * directions[i, b]
        square_after += total**2
    for a in range(n):
        correction = 0.0
        if square_after < MAX_DAMPED_SHARE**2 * square_before:
            correction = directions[i, a]
        directions[i, a] = flows[i, a] + correction
