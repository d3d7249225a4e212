"""How much work a search in one parameter may do."""

import math
from dataclasses import dataclass, replace

from bifurc.problem.tolerances import scan as scan_tolerances
from bifurc.problem.tolerances import search as tolerances
from bifurc.problem.tolerances.sparse_cycles import MAX_BUDGET_FACTOR, STATES_PER_BUDGET


@dataclass(frozen=True)
class SearchSettings:
    """The budgets of a diagram or of one slice.

    Attributes:
        effort: the user's factor, which the others include already.
        budget: the work for continuation.
        max_cycle_switches: how deep a cascade is followed.
        scan_budget: the work for the scan's orbits; 0 if there is no scan.
        scan_values: the number of evenly spaced values that are scanned.
        is_thorough: whether the scan also adds values, and checks the stability of cycles.
        workers: the most threads; None for one on each core.
    """

    effort: float
    budget: float
    max_cycle_switches: int
    scan_budget: float
    scan_values: int
    is_thorough: bool
    workers: int | None = 1

    @classmethod
    def for_diagram(cls, effort: float = 1.0, scan: bool = True, workers: int | None = 1) -> "SearchSettings":
        return cls(
            effort,
            effort * tolerances.DIAGRAM_BUDGET,
            _deepened(tolerances.MAX_CYCLE_SWITCHES, effort),
            effort * scan_tolerances.DIAGRAM_SCAN_BUDGET * scan,
            _scaled_count(scan_tolerances.DIAGRAM_SCAN_VALUES, effort),
            is_thorough=True,
            workers=workers,
        )

    @classmethod
    def for_slice(cls, effort: float = 1.0, scan: bool = True) -> "SearchSettings":
        return cls(
            effort,
            effort * tolerances.SLICE_BUDGET,
            _deepened(tolerances.MAX_SLICE_CYCLE_SWITCHES, effort),
            effort * scan_tolerances.SLICE_SCAN_BUDGET * scan,
            _scaled_count(scan_tolerances.SLICE_SCAN_VALUES, effort),
            is_thorough=False,
        )

    def for_states(self, n: int) -> "SearchSettings":
        """These settings with the budget for a model of n states, each of whose steps costs more."""
        return replace(self, budget=self.budget * min(max(n / STATES_PER_BUDGET, 1), MAX_BUDGET_FACTOR))


def _deepened(switches: int, effort: float) -> int:
    """Each doubling of the period doubles the work."""
    return max(1, switches + round(math.log2(effort)))


def _scaled_count(count: int, effort: float) -> int:
    """More effort goes in equal parts to more values and to longer orbits."""
    return max(3, round(count * math.sqrt(effort)))
