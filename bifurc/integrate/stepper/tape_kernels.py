"""Evaluate the polynomials of the orbit, and keep steps away from the jumps that delays bring back."""

import math

from bifurc.compiler.native import inner, subroutine
from bifurc.compiler.structs import Vector, tail
from bifurc.integrate.stepper.workspace import AREA, SMOOTH, STEP_DEGREE, STRIDE, Tape, Workspace
from bifurc.problem.tolerances.integration import MAX_PIECES_PER_STEP, TIME_ROUNDING


@inner
def value(powers: Vector, degree: int, u: float) -> float:
    """Σ powers[k] u^k. That of an explicit step is summed in pairs, which need not wait for one another (Estrin)."""
    if degree == STEP_DEGREE:
        square = u * u
        low = (powers[0] + powers[1] * u) + (powers[2] + powers[3] * u) * square
        high = (powers[4] + powers[5] * u) + (powers[6] + powers[7] * u) * square
        return low + high * (square * square)  # type: ignore[no-any-return]
    total = powers[degree]
    while degree > 0:
        degree -= 1
        total = total * u + powers[degree]
    return total  # type: ignore[no-any-return]


@subroutine
def derivative(powers: Vector, degree: int, u: float) -> float:
    """Σ k powers[k] u^(k − 1)."""
    total = 0.0
    while degree > 0:
        total = total * u + degree * powers[degree]
        degree -= 1
    return total


@subroutine
def mean(powers: Vector, degree: int, low: float, high: float) -> float:
    """The mean of Σ powers[k] u^k from `low` to `high`: the divided difference of its integral, which cannot cancel."""
    at_low = 0.0
    total = 0.0
    while degree >= 0:
        at_low = at_low * low + powers[degree] / (degree + 1)
        total = total * high + at_low
        degree -= 1
    return total


@subroutine
def interpolate(tape: Tape, theta: float, count: int, x: Vector) -> None:
    """Fill x with the first `count` components at θ in the current step."""
    piece = tape.pieces[tape.newest]
    degree = tape.degrees[tape.newest]
    for i in range(count):
        x[i] = value(tail(piece, i * STRIDE), degree, theta)


@subroutine
def open_piece(s: Workspace, h: float) -> None:
    """Begin the polynomial of a step of length h, as the constant x."""
    tape = s.tape
    newest = tape.newest
    tape.starts[newest] = s.t
    tape.origins[newest] = s.t
    tape.units[newest] = h
    tape.degrees[newest] = 0
    piece = tape.pieces[newest]
    for i in range(s.size):
        piece[i * STRIDE] = s.x[i]


@subroutine
def close_piece(s: Workspace, theta: float) -> None:
    """Keep the current step up to θ, and move on to the next row."""
    tape = s.tape
    piece = tape.pieces[tape.newest]
    degree = tape.degrees[tape.newest]
    tape.newest += 1
    tape.marks[tape.newest] = SMOOTH
    if tape.has_windows:
        for i in range(s.size):
            powers = tail(piece, i * STRIDE)
            tape.pieces[tape.newest][i * STRIDE + AREA] = powers[AREA] + theta * s.h * mean(powers, degree, 0.0, theta)


@inner
def locate(tape: Tape, t: float, offset: float) -> None:
    """Find the piece and the place in it at which each lag looks from the time t + offset.

    The search never passes a mark, so a step that ends on the echo of a jump sees the side before it.
    """
    for lag in range(tape.lag_count):
        back = offset - tape.lags[lag]
        piece = tape.cursors[lag]
        while piece < tape.newest and tape.starts[piece + 1] - t <= back and tape.marks[piece + 1] == SMOOTH:
            piece += 1
        tape.found[lag] = piece
        tape.places[lag] = (t - tape.origins[piece] + back) / tape.units[piece]


@inner
def recall(tape: Tape, first: int, pasts: Vector) -> None:
    """Fill `pasts` at the located places, from the n components that start with `first`."""
    if tape.has_windows:
        _recall_means(tape, first, pasts)
        return
    for row in range(tape.past_count):
        lag = tape.nearest[row]
        piece = tape.found[lag]
        powers = tail(tape.pieces[piece], (first + tape.sources[row]) * STRIDE)
        pasts[row] = value(powers, tape.degrees[piece], tape.places[lag])


@subroutine
def _recall_means(tape: Tape, first: int, pasts: Vector) -> None:
    """The same where a past value may be the mean over a window of delays."""
    for row in range(tape.past_count):
        column = (first + tape.sources[row]) * STRIDE
        old = tape.found[tape.furthest[row]]
        new = tape.found[tape.nearest[row]]
        low = tape.places[tape.furthest[row]]
        high = tape.places[tape.nearest[row]]
        powers = tail(tape.pieces[old], column)
        if old != new:
            old_end = (tape.starts[old + 1] - tape.origins[old]) / tape.units[old]
            new_start = (tape.starts[new] - tape.origins[new]) / tape.units[new]
            old_length = (old_end - low) * tape.units[old]
            new_length = (high - new_start) * tape.units[new]
            area = tape.pieces[new][column + AREA] - tape.pieces[old + 1][column + AREA]
            area += old_length * mean(powers, tape.degrees[old], low, old_end)
            area += new_length * mean(tail(tape.pieces[new], column), tape.degrees[new], new_start, high)
            pasts[row] = area / (tape.starts[new] - tape.starts[old + 1] + old_length + new_length)
        elif low != high:
            pasts[row] = mean(powers, tape.degrees[old], low, high)
        else:
            pasts[row] = value(powers, tape.degrees[old], low)


@subroutine
def move_cursors(s: Workspace) -> None:
    """Bring the cursors up to the time t. Where one passes a mark, a jump has come back, and the stepper restarts."""
    tape = s.tape
    for lag in range(tape.lag_count):
        back = TIME_ROUNDING * (abs(s.t) + tape.lags[lag]) - tape.lags[lag]
        piece = tape.cursors[lag]
        while piece < tape.newest and tape.starts[piece + 1] - s.t <= back:
            piece += 1
            mark = tape.marks[piece]
            if mark != SMOOTH:
                s.is_restarting = True
                if mark < tape.last_mark and mark < tape.marks[tape.newest]:
                    tape.marks[tape.newest] = mark + 1
        tape.cursors[lag] = piece


@subroutine
def time_to_echo(tape: Tape, t: float) -> float:
    """How long a step from t may be: until a jump comes back, or a lag has passed over several pieces.

    Many short pieces hold something quick, such as a spike, which could otherwise fall between the stages.
    """
    room = math.inf
    for lag in range(tape.lag_count):
        piece = tape.cursors[lag]
        last = piece + MAX_PIECES_PER_STEP
        while piece < tape.newest:
            piece += 1
            if tape.marks[piece] != SMOOTH or piece == last:
                room = min(room, tape.starts[piece] - t + tape.lags[lag])
                break
    return room
