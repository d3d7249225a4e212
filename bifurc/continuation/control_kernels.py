"""The predictor and the step control of `pseudo_arclength`.

Its loop calls them, and so does the kernel of a system that takes its `plain_steps` in compiled code. A function marked
`inner` is ordinary Python in the first case, where it is given lists, and is compiled in the second.
"""

import math
from collections.abc import Sequence

from bifurc.arrays import Array
from bifurc.compiler.native import inner, kernel, vector_kernel
from bifurc.problem.tolerances.step_control import (
    MAX_STEP_GROWTH,
    MAX_TURN_ANGLE,
    MIN_DIVISOR,
    TARGET_ERROR_RATIO,
    ZERO_OVERSTEP_FACTOR,
)


@kernel
def extrapolate(u: Array, t0: Array, t1: Array, h1: float, t2: Array, h2: float, h: float, guess: Array) -> None:
    """Predict u(s + h) from u = u(s), by the Adams–Bashforth formula for u' = tangent.

    With the tangents t0, t1, t2 at s, s - h1 and s - h1 - h2, the prediction is

        u + h t0 + (h²/2) D1 + (h³/3 + h1 h²/2) D2,

    where D1 = (t0 - t1) / h1 and D2 = (D1 - (t1 - t2) / h2) / (h1 + h2) are divided differences.
    Its error is of order h⁴. A length of 0 says that a tangent is not known, and the terms that
    need it are left out.

    Earlier positions are not used. The corrector leaves a cycle's phase as it finds it, so an error
    in the phase would grow from step to step.
    """
    # Collected, the formula is u + h t0 + a (t0 - t1) - b (t1 - t2).
    a = 0.0
    b = 0.0
    if h2 > 0:
        third_order = (h1 + 2 * h / 3) / (h2 + h1)  # the factor of (h1 + h2) D2, over h²/2
        a = h * h / 2 * (1 + third_order) / h1
        b = h * h / 2 * third_order / h2
    elif h1 > 0:
        a = h * h / 2 / h1
    for j in range(len(u)):
        guess[j] = u[j] + ((h + a) * t0[j] - (a + b) * t1[j] + b * t2[j])


@vector_kernel
def deviation(weights: Array, u0: Array, t0: Array, h: float, u1: Array, t1: Array) -> tuple[float, float]:
    """How much a step of length h bends, from u0 with the tangent t0 to u1 with the tangent t1.

    Returns:
        The drift from the straight line, |u1 - u0 - h t0|, and the turn, |t1 / |t1| - t0|. For a
        small turn that is the angle between the tangents.
    """
    drift = 0.0
    square = 0.0
    for j in range(len(u0)):
        drift += (weights[j] * (u1[j] - u0[j] - h * t0[j])) ** 2
        square += (weights[j] * t1[j]) ** 2
    factor = 1 / math.sqrt(square)  # t1 has length 1 in the weights at u1, not in these
    turn = 0.0
    for j in range(len(u0)):
        turn += (weights[j] * (factor * t1[j] - t0[j])) ** 2
    return math.sqrt(drift), math.sqrt(turn)


@inner
def bending_ratio(drift: float, turn: float, h: float, tolerance: float) -> float:
    """The share of the limit on bending that a step of length h has used, given its `deviation`.

    On a circle, a step that turns by an angle θ leaves the straight line by h θ / 2. A drift within
    the corrector's tolerance does not count.
    """
    return max(turn, 2 * (drift - tolerance) / h) / MAX_TURN_ANGLE


@inner
def spectral_ratio(movement: float, h: float, resolution: float) -> float:
    """The same for the movement of the spectrum. That may jump, so it shortens no step below the resolution."""
    return min(movement, h / resolution)


@inner
def longest_length(longest: float, parameter_step: float, speed: float) -> float:
    """The longest step, up to `longest`, in which parameters of this speed change by at most `parameter_step`."""
    return min(longest, parameter_step / max(speed, MIN_DIVISOR))


@inner
def next_length(span: float, error_ratio: float, to_zero: float, resolution: float) -> float:
    """The length of the step that follows one of this span and error ratio.

    It ends just past the nearest zero of a test function, which is `to_zero` spans ahead.
    """
    growth = min(MAX_STEP_GROWTH, TARGET_ERROR_RATIO / max(error_ratio, MIN_DIVISOR))
    return min(span * growth, max(ZERO_OVERSTEP_FACTOR * span * to_zero, resolution))


@inner
def sign_beyond(value: float, noise: float) -> int:
    """+1 or -1, and 0 for a value that is lost in its noise."""
    if value > noise:
        return 1
    if value < -noise:
        return -1
    return 0


@inner
def spans_to_next_zero(
    old: Sequence[float], old_noise: Sequence[float], new: Sequence[float], noise: Sequence[float]
) -> float:
    """How far beyond a step the next zero of a test function lies, in lengths of that step.

    Each function that has come nearer to zero by more than its noise is extrapolated linearly, to
    where it has passed zero by its noise. The result is infinite if there is no such function.
    """
    nearest = math.inf
    for index in range(min(len(old), len(new))):
        left = abs(new[index])
        fall = abs(old[index]) - left
        has_signs = left > noise[index] and left + fall > old_noise[index]
        if fall > noise[index] and has_signs and (old[index] > 0) == (new[index] > 0):
            nearest = min(nearest, (left + noise[index]) / fall)
    return nearest
