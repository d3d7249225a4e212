"""Newton's equations for collocation, and their solution in time linear in the number of intervals.

With time scaled by the period T, a cycle solves x' = T f(x, p) on [0, 1]. On a mesh interval of length h it is the
polynomial x(s) = Σ l_k(s) x_k of `gauss`, and at each Gauss point s_c it satisfies the collocation equation

    G_c = Σ l_k'(s_c) x_k - h T f(x(s_c), p) = 0.

An interval's last node x_m is the next one's first node x_0, and the last interval ends at the first node of all.
θ stands for the other unknowns: the shifts of the moving mesh points, log T, and the parameters. There are as many
further equations, the border: phase conditions, the arclength condition and the like. Their rows are dense.

The linear system is solved in three stages:

1. `condense` eliminates the later nodes of each interval, which leaves δx_k as an affine function of δx_0 and δθ.
2. `chain_kernels.solve_chain` solves what remains, for δθ and for δx_0 of every interval.
3. `solve`, which calls that, then substitutes back for the other nodes.

Within the kernels each state is divided by its `scale`. The intervals are taken in batches of LANES, see
`interval_kernels`: interval i is lane i % LANES of batch i // LANES.
"""

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.lanes import LANES, aligned, broadcast, entry, load, store
from bifurc.compiler.native import inner, kernel
from bifurc.cycles.chain_kernels import ROW_NORM, solve_chain
from bifurc.cycles.gauss import DEGREE, GAUSS, POINT, SLOPES, VALUES, WEIGHTS
from bifurc.cycles.interval_kernels import (
    PHASE,
    eliminate_batch,
    evaluate_model,
    jet_entry,
    linearise,
    multiply_batch,
    workspace,
)


@kernel
def condense(
    handle: tuple[int, int],
    z: Array,
    active: Array,
    x: Array,
    times: Array,
    hat_functions: Array,
    period: float,
    forcing_periods: float,
    scale: Array,
    border: Array,
) -> Array:
    """Solve the linearised collocation equations of each interval for its nodes.

    The equations are Σ_(k>0) ∂G/∂x_k δx_k = -∂G/∂x_0 δx_0 - ∂G/∂θ δθ - G.

    Args:
        handle: the model's compiled jet, which gives f and its derivatives.
        z: the jet's arguments, with the parameters filled in. The states and the phase are overwritten.
        active: the places of the free parameters among the model's.
        x: the states at the nodes, the last included.
        times: the mesh points.
        hat_functions: the derivative of each mesh point in the shift of each moving one.
        period: T.
        forcing_periods: the number of forcing periods in T; 0 if the model is autonomous.
        scale: the size of each state.
        border: the row of the integral phase condition, ∫ ⟨x', δx⟩ dt in scaled states, is added to its first row.

    Returns:
        `condensed`, such that (δx_0, ..., δx_m) = condensed[batch, :, :, lane] @ (δx_0, δθ, 1) in each interval.
    """
    count = len(times) - 1
    n = len(scale)
    moving = hat_functions.shape[1]
    size = DEGREE * n  # the equations of one interval
    sides = n + moving + len(active) + 2  # its right-hand sides: δx_0, the shifts, log T, the parameters, and -G
    period_column = size + n + moving
    batches = (count + LANES - 1) // LANES
    condensed = aligned(batches * (size + n) * sides).reshape(batches, size + n, sides, LANES)
    matrix, tables, states, jets = workspace(n, sides, len(z))
    width = matrix.shape[1]
    intervals = np.empty(LANES, np.int64)
    lengths = np.ones(LANES)
    points = aligned(DEGREE)
    phase_row = aligned(size + n)
    for c in range(DEGREE):
        store(points, c * LANES, broadcast(GAUSS[c, POINT]))

    for batch in range(batches):
        used = min(LANES, count - batch * LANES)
        for lane in range(used):
            i = batch * LANES + lane
            intervals[lane] = i
            lengths[lane] = times[i + 1] - times[i]
        evaluate_model(
            handle, z, x, times, forcing_periods, intervals[:used], points.reshape(DEGREE, LANES), states, jets
        )
        duration = load(lengths, 0) * period  # h T
        linearise(matrix, jets, tables, duration, scale)

        # The right-hand sides h T f (for log T), h T ∂f/∂p and -G; and the phase condition, by Gauss quadrature.
        for place in range(size + n):
            store(phase_row, place * LANES, broadcast(0.0))
        for c in range(DEGREE):
            for a in range(n):
                place = (c * n + a) * width + period_column
                inverse_scale = 1 / scale[a]
                slope = broadcast(0.0)
                for node in range(1, DEGREE + 1):
                    slope += load(states, (node * n + a) * LANES) * (GAUSS[c, SLOPES + node] * inverse_scale)
                rate = jet_entry(jets, c, a, 0) * duration * inverse_scale
                store(matrix, place * LANES, rate)
                for k in range(len(active)):
                    sensitivity = jet_entry(jets, c, a, 1 + n + active[k]) * duration * inverse_scale
                    store(matrix, (place + 1 + k) * LANES, sensitivity)
                store(matrix, (place + 1 + len(active)) * LANES, rate - slope)
                for node in range(DEGREE + 1):
                    term = slope * (WEIGHTS[c] * GAUSS[c, VALUES + node] * inverse_scale)
                    at = (node * n + a) * LANES
                    store(phase_row, at, load(phase_row, at) + term)
        for lane in range(used):
            first = intervals[lane] * size
            for place in range(size):
                border.flat[first + place] += entry(phase_row, place * LANES + lane)
            following = (first + size) % (count * size)  # the last node is the next interval's first
            for a in range(n):
                border.flat[following + a] += entry(phase_row, (size + a) * LANES + lane)
            if moving:
                _shift_columns(
                    matrix, jets, hat_functions, intervals[lane], lane, lengths[lane], period, forcing_periods, scale
                )

        eliminate_batch(matrix, 0)
        target = batch * (size + n) * sides
        for row in range(n):  # δx_0 itself
            for j in range(sides):
                store(condensed, (target + row * sides + j) * LANES, broadcast(0.0))
            store(condensed, (target + row * sides + row) * LANES, broadcast(1.0))
        for row in range(size):
            for j in range(sides):
                value = load(matrix, (row * width + size + j) * LANES)
                store(condensed, (target + (n + row) * sides + j) * LANES, value)
    return condensed


@inner
def _shift_columns(
    matrix: Array,
    jets: Array,
    hat_functions: Array,
    i: int,
    lane: int,
    h: float,
    period: float,
    forcing_periods: float,
    scale: Array,
) -> None:
    """Fill in -∂G/∂σ = T (f ∂h/∂σ + h ∂f/∂φ ∂φ/∂σ) of the interval i, for the shift σ of each moving mesh point.

    A shift stretches the interval, and moves its Gauss points to another phase φ of the forcing.
    """
    n = len(scale)
    for shift in range(hat_functions.shape[1]):
        stretch = hat_functions[i + 1, shift] - hat_functions[i, shift]
        for c in range(DEGREE):
            phase_change = h * forcing_periods * (hat_functions[i, shift] + GAUSS[c, POINT] * stretch)
            for a in range(n):
                change = stretch * jets[c, lane, a, 0] + phase_change * jets[c, lane, a, PHASE]
                matrix[c * n + a, (DEGREE + 1) * n + shift, lane] = period * change / scale[a]


@kernel
def solve(
    condensed: Array, rows: Array, targets: Array, scale: Array, weights: Array, solutions: Array, factors: Array
) -> None:
    """Solve the condensed collocation equations together with the border, rows @ δu = targets[:, r], for each r.

    Only solution 0 has the residual -G on its right, so it is a Newton update. The others solve the homogeneous
    collocation equations, as a tangent does.

    Args:
        condensed: the result of `condense`.
        rows: the border, with a row for each entry of θ.
        targets: its right-hand sides, in at most LANES columns.
        scale: the size of each state, as given to `condense`.
        weights: the metric in u. It sets the norm by which each row of the border is divided.
        solutions: receives δu = (δx at the nodes, δθ), a row for each right-hand side.
        factors: receives each interval's transfer matrix ∂x_m/∂x_0, in scaled states.
    """
    count = len(factors)
    n = len(scale)
    k, length = rows.shape
    sides = targets.shape[1]
    batches = len(condensed)
    width = condensed.shape[2]
    size = DEGREE * n
    theta = count * size  # where θ starts in u

    # An interval's link is its last node and its terms in the border, both as functions of (δx_0, δθ, 1).
    links = aligned(batches * (n + k) * width).reshape(batches, n + k, width, LANES)
    border = aligned(k * size).reshape(k, size, LANES)
    norms = np.zeros(k)
    for batch in range(batches):
        _border_in_lanes(rows, scale, count, batch, border, norms)
        multiply_batch(border, condensed[batch], links[batch, n:])
        for place in range(n * width):
            value = load(condensed, ((batch * (size + n) + size) * width + place) * LANES)
            store(links, (batch * (n + k) * width + place) * LANES, value)
    corner = np.empty((k, k + sides + 1))
    for b in range(k):
        for j in range(k):
            corner[b, j] = rows[b, theta + j]
            norms[b] += abs(corner[b, j]) / weights[theta + j]
        for r in range(sides):
            corner[b, k + r] = targets[b, r]
        corner[b, ROW_NORM] = norms[b]

    starts = solve_chain(links, corner, factors)

    nodes = aligned(size * sides).reshape(size, sides, LANES)
    for batch in range(batches):
        multiply_batch(condensed[batch], starts[batch], nodes)
        for r in range(sides):
            for row in range(size):
                first = r * length + batch * LANES * size + row
                unit = scale[row % n]
                for lane in range(min(LANES, count - batch * LANES)):
                    solutions.flat[first + lane * size] = entry(nodes, (row * sides + r) * LANES + lane) * unit
    for r in range(sides):
        for j in range(k):
            solutions[r, theta + j] = starts[0, n + j, r, 0]


@inner
def _border_in_lanes(rows: Array, scale: Array, count: int, batch: int, border: Array, norms: Array) -> None:
    """Copy a batch's part of each row into `border`, for scaled states, and add that part's 1-norm to `norms`."""
    n = len(scale)
    size = border.shape[1]
    for b in range(len(rows)):
        for row in range(size):
            first = b * rows.shape[1] + batch * LANES * size + row
            unit = scale[row % n]
            total = 0.0
            for lane in range(min(LANES, count - batch * LANES)):
                value = entry(rows, first + lane * size) * unit
                border.flat[(b * size + row) * LANES + lane] = value
                total += abs(value)
            norms[b] += total
