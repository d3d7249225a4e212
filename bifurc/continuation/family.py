"""Curves in one parameter, on which folds and branch points must be told apart.

Let `unit` vanish where the linearisation at fixed parameter is singular, and let `turn` be the parameter's share of
the tangent. Both change sign at a fold. Only one of them does at a branch point, so their quotient does there alone.
"""

import numpy as np

from bifurc.arrays import Array
from bifurc.continuation.system import Node, System, Test, crossed

CLEAR = 100  # `turn` must stand this far above its noise before the quotient is trusted
BRANCH, UNIT, TURN, OWN = range(4)
"""The places of the monitors. A family's own start at OWN."""


class Family(System):
    """Attributes:
    turn_noise: below this the sign of `turn` is an artefact of the discretisation.
    """

    turn_noise = 1e-11

    def first_monitors(self, node: Node, unit: float, unit_noise: float) -> tuple[list[float], list[float]]:
        """The monitors before OWN, and their noise."""
        turn = float(node.tangent[-1] * node.weights[-1])
        if abs(turn) <= CLEAR * self.turn_noise:
            return [0.0, unit, turn], [np.inf, unit_noise, self.turn_noise]
        return [unit / turn, unit, turn], [unit_noise / abs(turn), unit_noise, self.turn_noise]

    def tests(self, before: Node, after: Node) -> list[Test]:
        changed = crossed(before, after)
        if BRANCH in changed:
            return [Test(BRANCH, singular=True)] + [Test(TURN, singular=True)] * (TURN in changed)
        # On a canard the parameter stands still to rounding, and only the spectrum shows the fold.
        if UNIT in changed:
            return [Test(UNIT)]
        return [Test(TURN)] * (TURN in changed)


def signed_distance(values: list[complex]) -> float:
    """The least modulus, with a sign that changes where a real value passes zero. Far negative ones may be left out."""
    sign = -1 if sum(value.imag == 0 and value.real > 0 for value in values) % 2 else 1
    return sign * min(map(abs, values), default=1.0)


def pair_sums(growth: Array) -> Array:
    """Sums of neighbours among growth rates in falling order. One vanishes where a complex pair crosses."""
    return growth[:-1] + growth[1:]


def stays_a_saddle(before: Array, after: Array, index: int) -> bool:
    """Whether a pair has one growing and one decaying member at both ends, so that its sum's zero means nothing."""
    return all(growth[index] > 0 > growth[index + 1] for growth in (before, after))
