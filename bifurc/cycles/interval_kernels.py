"""Linearise and solve the collocation equations of a batch of mesh intervals at once. `kernels` has the equations.

One interval's system is so small that a processor mostly waits on its pivots. So the arrays here have a last axis of
LANES, with an interval in each lane, and each operation works on all of them. Entry (row, column) of such an array of
`width` columns is at the flat index (row * width + column) * LANES.

Throughout, c counts the collocation points, `node` the nodes, and a and b the states.
"""

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.lanes import (
    LANES,
    Lanes,
    aligned,
    any_exceeds_magnitude,
    broadcast,
    entry,
    gather,
    load,
    max_magnitude,
    store,
)
from bifurc.compiler.native import call, inner
from bifurc.cycles.gauss import DEGREE, GAUSS, MONOMIALS, SLOPES, TABLE_WIDTH, VALUES
from bifurc.problem.tolerances.condensation import PIVOT_THRESHOLD

PHASE = -1
"""The index of the forcing's phase in the model's arguments z, and of ∂f/∂phase among the columns of a jet."""

BLOCK = 4
"""`_subtract_products` updates this many entries at a time."""

PADDING = BLOCK - 1
"""The rows and columns beyond a matrix, into which a block may reach."""


@inner
def workspace(n: int, sides: int, inputs: int) -> tuple[Array, Array, Array, Array]:
    """The arrays for one batch, for n states, `sides` right-hand sides and a model with so many `inputs`.

    Returns:
        matrix: zeros. Its columns are for the later nodes, and then for the right-hand sides, of which the first n
            are for the first node.
        tables: each lane's method, which is Gauss collocation at first.
        states: room for the states at the nodes, and then at the collocation points.
        jets: room for [f | ∂f/∂z] at each collocation point of each lane.
    """
    height = DEGREE * n + PADDING
    width = DEGREE * n + sides + PADDING
    matrix = aligned(height * width)
    tables = aligned(DEGREE * TABLE_WIDTH)
    for place in range(height * width):
        store(matrix, place * LANES, broadcast(0.0))
    for place in range(DEGREE * TABLE_WIDTH):
        store(tables, place * LANES, broadcast(GAUSS[place // TABLE_WIDTH, place % TABLE_WIDTH]))
    return (
        matrix.reshape(height, width, LANES),
        tables.reshape(DEGREE, TABLE_WIDTH, LANES),
        aligned((2 * DEGREE + 1) * n).reshape(2 * DEGREE + 1, n, LANES),
        np.zeros((DEGREE, LANES, n, 1 + inputs)),
    )


@inner
def evaluate_model(
    handle: tuple[int, int],
    z: Array,
    x: Array,
    times: Array,
    forcing_periods: float,
    intervals: Array,
    points: Array,
    states: Array,
    jets: Array,
) -> None:
    """Evaluate [f | ∂f/∂z] on the orbit, at the share s = points[c, lane] of the interval intervals[lane].

    `states` receives x_0, the offsets x_k - x_0 of the later nodes, and x(s) = x_0 + Σ l_k(s) (x_k - x_0) at each
    point. Lanes without an interval repeat the states of the last one, and keep the jets that they had.
    """
    n = x.shape[1]
    for lane in range(LANES):
        first = intervals[min(lane, len(intervals) - 1)] * DEGREE * n
        for place in range((DEGREE + 1) * n):
            states.flat[place * LANES + lane] = entry(x, first + place)
    for place in range(n, (DEGREE + 1) * n):
        store(states, place * LANES, load(states, place * LANES) - load(states, place % n * LANES))

    for c in range(DEGREE):
        point = (DEGREE + 1 + c) * n
        s = load(points, c * LANES)
        for a in range(n):
            store(states, (point + a) * LANES, broadcast(0.0))
        for node in range(DEGREE, -1, -1):
            weight = broadcast(1.0)  # that of x_0
            if node > 0:  # l_k(s), by Horner's rule
                weight = broadcast(0.0)
                for power in range(DEGREE, -1, -1):
                    weight = weight * s + MONOMIALS[power, node]
            for a in range(n):
                total = load(states, (point + a) * LANES) + weight * load(states, (node * n + a) * LANES)
                store(states, (point + a) * LANES, total)

    for c in range(DEGREE):
        for lane in range(len(intervals)):
            i = intervals[lane]
            for a in range(n):
                z[a] = entry(states, ((DEGREE + 1 + c) * n + a) * LANES + lane)
            z[PHASE] = forcing_periods * (times[i] + (times[i + 1] - times[i]) * points[c, lane])
            call(handle, jets[c, lane], z)


@inner
def jet_entry(jets: Array, c: int, a: int, column: int) -> Lanes:
    """jets[c, :, a, column] as lanes. Column 0 is f_a, and column 1 + j is ∂f_a/∂z_j."""
    _, _, n, width = jets.shape
    return gather(jets, (c * LANES * n + a) * width + column, n * width)


@inner
def linearise(matrix: Array, jets: Array, tables: Array, duration: Lanes, scale: Array) -> None:
    """Fill in ∂G_c/∂x_k = l_k'(s_c) I - h T l_k(s_c) J(s_c), in scaled states. `duration` is h T, and J is ∂f/∂x.

    The block of the first node, k = 0, goes among the right-hand sides, and so with the opposite sign.
    """
    n = len(scale)
    width = matrix.shape[1]
    for c in range(DEGREE):
        values = (c * TABLE_WIDTH + VALUES) * LANES
        slopes = (c * TABLE_WIDTH + SLOPES) * LANES
        for a in range(n):
            row = (c * n + a) * width
            factor = duration * (1 / scale[a])
            for b in range(n):
                jacobian = jet_entry(jets, c, a, 1 + b) * factor * scale[b]
                store(matrix, (row + DEGREE * n + b) * LANES, load(tables, values) * jacobian)
                jacobian = jacobian * -1.0
                for node in range(DEGREE):
                    store(matrix, (row + node * n + b) * LANES, load(tables, values + (node + 1) * LANES) * jacobian)
            place = (row + DEGREE * n + a) * LANES
            store(matrix, place, load(matrix, place) - load(tables, slopes))
            for node in range(DEGREE):
                place = (row + node * n + a) * LANES
                store(matrix, place, load(matrix, place) + load(tables, slopes + (node + 1) * LANES))


@inner
def eliminate_batch(matrix: Array, first: int) -> None:
    """Turn [A | B] into [ . | A⁻¹B] in each lane, by Crout's LU decomposition with threshold pivoting.

    Back substitution stops at the row `first`, so the solution is valid only from that row on.
    """
    size = matrix.shape[0] - PADDING
    width = matrix.shape[1]
    one = broadcast(1.0)
    for k in range(size):
        # Column k of L: l_ik = a_ik - Σ_(j<k) l_ij u_jk.
        for row in range(k, size, BLOCK):
            _subtract_products(matrix, row * width + k, width, k, width, row * width, 1, k, one)
        largest = broadcast(0.0)
        for row in range(k + 1, size):
            largest = max_magnitude(largest, load(matrix, (row * width + k) * LANES))
        if any_exceeds_magnitude(largest * PIVOT_THRESHOLD, load(matrix, (k * width + k) * LANES)):
            _exchange_rows(matrix, k)
        # Row k of U and of L⁻¹B: u_ki = (a_ki - Σ_(j<k) l_kj u_ji)/l_kk.
        inverse = one / load(matrix, (k * width + k) * LANES)
        for column in range(k + 1, width - PADDING, BLOCK):
            _subtract_products(matrix, k * width + column, 1, k * width, 1, column, width, k, inverse)
    # Back substitution. The diagonal of U is 1.
    for row in range(size - 2, first - 1, -1):
        for column in range(size, width - PADDING, BLOCK):
            place = row * width + column
            _subtract_products(matrix, place, 1, row * width + row + 1, 1, place + width, width, size - row - 1, one)


@inner
def _subtract_products(
    matrix: Array,
    target: int,
    spacing: int,
    shared: int,
    shared_step: int,
    own: int,
    own_step: int,
    count: int,
    factor: Lanes,
) -> None:
    """Take a scalar product from each of BLOCK entries, and scale them. With M the flat matrix, for q < BLOCK:

        M[target + q spacing] -= Σ_(j<count) M[shared + j shared_step] M[own + q spacing + j own_step]
        M[target + q spacing] *= factor

    The sums stay in registers, which a processor reaches several times as fast as its cache.
    """
    target *= LANES
    spacing *= LANES
    shared *= LANES
    own *= LANES
    first = load(matrix, target)
    second = load(matrix, target + spacing)
    third = load(matrix, target + 2 * spacing)
    fourth = load(matrix, target + 3 * spacing)
    for _ in range(count):
        value = load(matrix, shared)
        first -= value * load(matrix, own)
        second -= value * load(matrix, own + spacing)
        third -= value * load(matrix, own + 2 * spacing)
        fourth -= value * load(matrix, own + 3 * spacing)
        shared += shared_step * LANES
        own += own_step * LANES
    store(matrix, target, first * factor)
    store(matrix, target + spacing, second * factor)
    store(matrix, target + 2 * spacing, third * factor)
    store(matrix, target + 3 * spacing, fourth * factor)


@inner
def _exchange_rows(matrix: Array, k: int) -> None:
    """In each lane whose pivot in column k is too small, exchange its row for that with the largest entry below."""
    for lane in range(LANES):
        best = k
        for row in range(k + 1, matrix.shape[0] - PADDING):
            if abs(matrix[row, k, lane]) > abs(matrix[best, k, lane]):
                best = row
        if abs(matrix[k, k, lane]) < PIVOT_THRESHOLD * abs(matrix[best, k, lane]):
            for j in range(matrix.shape[1]):
                matrix[k, j, lane], matrix[best, j, lane] = matrix[best, j, lane], matrix[k, j, lane]


@inner
def multiply_batch(left: Array, right: Array, product: Array) -> None:
    """product = left @ right in each lane. Both factors may have further rows, which are ignored."""
    depth = left.shape[1]
    width = right.shape[1]
    for row in range(len(product)):
        for column in range(0, width, 2):  # two sums at once keep the processor busier
            other = min(column + 1, width - 1)
            first = broadcast(0.0)
            second = broadcast(0.0)
            for j in range(depth):
                factor = load(left, (row * depth + j) * LANES)
                first += factor * load(right, (j * width + column) * LANES)
                second += factor * load(right, (j * width + other) * LANES)
            store(product, (row * width + column) * LANES, first)
            store(product, (row * width + other) * LANES, second)
