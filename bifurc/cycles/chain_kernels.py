"""Solve the condensed collocation equations: a closed chain of mesh points, each of which follows from the last.

Let y_i be the update of the n states at mesh point i, and θ that of the k other unknowns. The system is

    y_(i+1) = A_i y_i + B_i θ + r_i    for each of the N intervals, with y_N = y_0,
    Σ_i (C_i y_i + D_i θ + e_i) + E θ = targets    for the border.

The link of interval i is the matrix [[A_i, B_i, r_i], [C_i, D_i, e_i]], and A_i is its transfer matrix. Consecutive
links are multiplied into a segment, which has the same form, for as long as their product stays small. The points
between the segments are eliminated by Householder reflections, which stay stable however strongly the orbit expands.
The border takes part in those, since on a canard it alone fixes the solution.

There may be several right-hand sides. Only the first has r_i and e_i, so a link acts on the vector (y_i, θ, 1) for
that one and on (y_i, θ, 0) for the others.
"""

import numpy as np

from bifurc.arrays import Array
from bifurc.compiler.lanes import LANES, aligned, broadcast, entry, load, store
from bifurc.compiler.native import inner
from bifurc.linalg.elimination_kernels import eliminate, padded, triangularise
from bifurc.problem.tolerances.condensation import MAX_SEGMENT_NORM

ROW_NORM = -1
"""The column of `corner` that has the norm of each whole row of the border."""


@inner
def solve_chain(links: Array, corner: Array, factors: Array) -> Array:
    """Solve the chain for every right-hand side.

    Args:
        links: links[batch, :, :, lane] is the link of an interval.
        corner: [E | targets | the rows' norms].
        factors: receives the transfer matrices A_i.

    Returns:
        `starts`, in which starts[batch, :, r, lane] is (y_i, θ, 1 or 0) for right-hand side r.
    """
    count, n, _ = factors.shape
    width = links.shape[2]
    sides = corner.shape[1] - len(corner) - 1
    segments, first_intervals = _multiply_into_segments(links, corner, factors)
    segment_starts = _solve_segments(segments, corner, n)

    # Follow the links through each segment. `current` and `following` have a right-hand side in each lane.
    starts = aligned(len(links) * width * sides).reshape(len(links), width, sides, LANES)
    current = aligned(width).reshape(width, LANES)
    following = aligned(n).reshape(n, LANES)
    segment = 0
    for i in range(len(links) * LANES):
        if i == first_intervals[segment]:
            for j in range(width):
                store(current, j * LANES, broadcast(0.0))
                for r in range(sides):
                    current[j, r] = segment_starts[segment, r, j]
            segment += 1
        for j in range(width):
            for r in range(sides):
                place = ((i // LANES * width + j) * sides + r) * LANES + i % LANES
                starts.flat[place] = entry(current, j * LANES + r)
        if i < count:
            _apply_link(links, i, current, following)
            for a in range(n):
                store(current, a * LANES, load(following, a * LANES))
    return starts


@inner
def _apply_link(links: Array, i: int, matrix: Array, product: Array) -> None:
    """product = link_i @ matrix, for as many rows as `product` has. The rows' length is a multiple of LANES."""
    _, height, width, _ = links.shape
    first = i // LANES * height * width * LANES + i % LANES
    length = matrix.shape[1]
    for row in range(0, len(product), 2):  # two sums at once keep the processor busier
        other = min(row + 1, len(product) - 1)
        for column in range(0, length, LANES):
            upper = broadcast(0.0)
            lower = broadcast(0.0)
            for j in range(width):
                factor = load(matrix, j * length + column)
                upper += factor * entry(links, first + (row * width + j) * LANES)
                lower += factor * entry(links, first + (other * width + j) * LANES)
            store(product, row * length + column, upper)
            store(product, other * length + column, lower)


@inner
def _multiply_into_segments(links: Array, corner: Array, factors: Array) -> tuple[Array, Array]:
    """Compose consecutive links until the product of their A_i reaches MAX_SEGMENT_NORM. Copy each A_i to `factors`.

    Returns:
        The segments' links, with each row of the border divided by its norm; and the interval at which each segment
        starts, followed by -1.
    """
    count, n, _ = factors.shape
    _, height, width, _ = links.shape
    chunks = (width + LANES - 1) // LANES
    length = chunks * LANES
    segments = np.empty((count, height, length))
    first_intervals = np.empty(count + 1, np.int64)
    # `current` takes (y, θ, 1) from the start of the segment to the start of the interval.
    current = aligned(width * chunks).reshape(width, length)
    following = aligned(height * chunks).reshape(height, length)
    found = 0
    norm = np.inf
    for i in range(count):
        if not norm < MAX_SEGMENT_NORM:  # start a new segment, at the identity
            first_intervals[found] = i
            for j in range(length):
                for row in range(width):
                    current[row, j] = row == j
                for row in range(height):
                    segments[found, row, j] = 0.0
            found += 1
        _apply_link(links, i, current, following)

        # The rows of the states are replaced, and those of the border are summed.
        segment = (found - 1) * height * length
        for place in range(0, n * length, LANES):
            store(current, place, load(following, place))
            store(segments, segment + place, load(following, place))
        for b in range(height - n):
            inverse_norm = 1 / corner[b, ROW_NORM]
            for place in range((n + b) * length, (n + b + 1) * length, LANES):
                total = load(segments, segment + place) + load(following, place) * inverse_norm
                store(segments, segment + place, total)

        norm = 0.0
        for a in range(n):
            link_row = (i // LANES * height + a) * width * LANES + i % LANES
            row_sum = 0.0
            for j in range(n):
                factors.flat[(i * n + a) * n + j] = entry(links, link_row + j * LANES)
                row_sum += abs(entry(following, a * length + j))
            norm = max(norm, row_sum)
    first_intervals[found] = -1
    return segments[:found], first_intervals


@inner
def _solve_segments(segments: Array, corner: Array, n: int) -> Array:
    """Solve the chain of segments. Entry [i, r] of the result is (y_i, θ, 1 or 0) for right-hand side r.

    The points y_1, y_2, ... are eliminated in turn. At point i there are n + k equations left from the earlier
    segments and the border, and the n of segment i. They stand in `work`, whose columns are for

        y_i | y_(i+1) | y_0 | θ | the tail | the right-hand sides.

    The tail is Σ_(j>i) C_j y_j, the border's terms in the points that are still to come. Reflections spread the border
    over all rows, but each row holds only a combination of those k sums, so the rows stay short. In the end n + k
    equations are left, for y_0 and θ.
    """
    count = len(segments)
    k = len(corner)
    sides = corner.shape[1] - k - 1
    first_point = 2 * n
    theta = 3 * n
    tail = theta + k
    right = tail + k
    work = padded(2 * n + k + 1, right + sides)
    triangles = np.empty((count, n, right + sides))

    # The border's rows. Their entries for θ and the right-hand sides lie on either side of the tail.
    for b in range(k):
        for j in range(n):
            work[n + b, first_point + j] = segments[0, n + b, j]
        for j in range(k + sides):
            column = theta + j
            if j >= k:
                column += k
            work[n + b, column] = corner[b, j] / corner[b, ROW_NORM]
        for i in range(count):
            for j in range(k):
                work[n + b, theta + j] += segments[i, n + b, n + j]
            work[n + b, right] -= segments[i, n + b, n + k]
        work[n + b, tail + b] = 1.0

    # Each segment's rows, y_(i+1) - A y_i - B θ = r, with y_i in the columns from `start` and y_(i+1) from `end`.
    for i in range(count):
        if i == 0:
            top = 0
            start = first_point
            end = 0
        else:
            top = n + k
            start = 0
            end = n
        for a in range(n):
            for j in range(right + sides):
                work[top + a, j] = 0.0
            for j in range(n + k):
                column = start + j
                if j >= n:
                    column = theta + j - n
                work[top + a, column] = -segments[i, a, j]
            work[top + a, end + a] = 1.0
            work[top + a, right] = segments[i, a, n + k]
        if i > 0:
            _eliminate_point(work, segments[i], triangles[i])

    # The point that remains is y_N = y_0, so its columns add to those of y_0.
    closure = padded(n + k, n + k + sides)
    for row in range(n + k):
        for j in range(n + k):
            closure[row, j] = work[row, first_point + j]
            if j < n:
                closure[row, j] += work[row, j]
        for r in range(sides):
            closure[row, n + k + r] = work[row, right + r]
    eliminate(closure)
    return _substitute_back(segments, triangles, closure, sides)


@inner
def _eliminate_point(work: Array, segment: Array, triangle: Array) -> None:
    """Eliminate y_i from `work`, whose columns are as in `_solve_segments`, and move on to y_(i+1).

    `triangle` receives the n rows that determine y_i. They are upper triangular in it.
    """
    n = len(triangle)
    k = len(segment) - n
    tail = 3 * n + k
    for row in range(n + k):  # C_i y_i leaves the tail
        for b in range(k):
            for j in range(n):
                work[row, j] += work[row, tail + b] * segment[n + b, j]
    triangularise(work, n)
    for row in range(n):
        for j in range(triangle.shape[1]):
            triangle[row, j] = work[row, j]
    for row in range(n + k):  # the other rows move up, and y_(i+1) takes the columns of y_i
        for j in range(n):
            work[row, j] = work[n + row, n + j]
            work[row, n + j] = 0.0
        for j in range(2 * n, work.shape[1]):
            work[row, j] = work[n + row, j]


@inner
def _substitute_back(segments: Array, triangles: Array, closure: Array, sides: int) -> Array:
    """Find y_i from the last segment to the first, given the solutions (y_0, θ) in the right part of `closure`.

    `known` has the values of the columns of `_solve_segments`: y_i, y_(i+1), y_0, θ and the tail.
    """
    count, n, _ = triangles.shape
    k = len(closure) - n
    first_point = 2 * n
    theta = 3 * n
    tail = theta + k
    right = tail + k
    starts = np.empty((count, sides, n + k + 1))
    known = np.empty(right)
    for r in range(sides):
        for j in range(n + k):
            known[first_point + j] = closure[j, n + k + r]
        for b in range(k):
            known[tail + b] = 0.0
        for a in range(n):
            known[a] = known[first_point + a]  # y_N = y_0
        for i in range(count - 1, -1, -1):
            for a in range(n):
                known[n + a] = known[a]
            for a in range(n - 1, -1, -1):
                if i == 0:
                    known[a] = known[first_point + a]
                else:
                    total = triangles[i, a, right + r]
                    for j in range(a + 1, right):
                        total -= triangles[i, a, j] * known[j]
                    known[a] = total / triangles[i, a, a]
                starts[i, r, a] = known[a]
            for b in range(k):
                starts[i, r, n + b] = known[theta + b]
                for a in range(n):
                    known[tail + b] += segments[i, n + b, a] * known[a]
            starts[i, r, n + k] = r == 0
    return starts
