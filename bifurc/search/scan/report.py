"""What a finished scan has found, and what it has to warn of."""

import numpy as np

from bifurc.checks.diagnostics import Diagnostics
from bifurc.problem.problem import ContinuationProblem
from bifurc.problem.tolerances.scan import NEAR_OUTLINE, SMALL_SPIRAL
from bifurc.results.warnings import WarningCode
from bifurc.search.scan.outcome import Fate, Outcome
from bifurc.search.scan.schedule import Scan, Site

UNSOLVED_CYCLE = "Simulation shows an orbit that seems periodic, but no cycle could be computed from it, at"
DEGENERATE_EQUILIBRIA = "Equilibria that are degenerate or not isolated, or on a jump of the equations, were left out."


def findings(scan: Scan) -> list[tuple[float, Outcome]]:
    """Each attractor that was reached, with its value; and at most one escape and one unsettled orbit at each."""
    found = []
    for site in scan.ordered_sites():
        failures = {outcome.fate: outcome for outcome in site.failures.values()}
        if site.reached and Fate.UNDECIDED in failures and not _is_unexplained(scan, site):
            del failures[Fate.UNDECIDED]
        found += [(site.value, outcome) for outcome in [*site.reached, *failures.values()]]
    return found


def report_scan(scan: Scan, problem: ContinuationProblem, diagnostics: Diagnostics) -> None:
    """Warn where the scan disagrees with the branches, or does not know where orbits go."""
    for site in scan.ordered_sites():
        place = np.array([site.value])
        traced = [outcome for outcome in scan.known(site.value) if outcome.branch is not None]
        untraced = [each for each in site.reached if not any(each.is_like(other, NEAR_OUTLINE) for other in traced)]
        if site.has_wrong_stability:
            opening = "Simulation does not agree with the stability that was computed, at"
            diagnostics.warn(WarningCode.INCONSISTENT, opening, problem, place)
        if site.has_degenerate_rest:
            diagnostics.warn(WarningCode.DEGENERATE, DEGENERATE_EQUILIBRIA)
        if site.has_unsolved_cycle and any(outcome.fate == Fate.CYCLE for outcome in untraced):
            diagnostics.warn(WarningCode.MISSED_BRANCH, UNSOLVED_CYCLE, problem, place)
        elif any(outcome.fate == Fate.CYCLE and outcome.point is None for outcome in untraced):
            diagnostics.note("Long cycles and bursts are shown as simulation found them, without their bifurcations.")
        if any(outcome.is_doubtful for outcome in site.reached):
            opening = "What is listed as chaos may be a long cycle that magnifies the errors of the simulation, at"
            diagnostics.warn(WarningCode.UNSETTLED, opening, problem, place)
        if site.has_inexact_period:
            opening = (
                "The periods of simulated cycles may be wrong. One changes with the accuracy of the simulation, at"
            )
            diagnostics.warn(WarningCode.UNSETTLED, opening, problem, place)
        if _is_unexplained(scan, site):
            opening = (
                "Simulated orbits did not settle, so an attractor may be missing. More effort (--effort) may help at"
            )
            diagnostics.warn(WarningCode.UNSETTLED, opening, problem, place)
    if scan.has_few_orbits:
        diagnostics.note(
            "Orbits of this model are costly, so few were followed where a stable branch is known. "
            "Raise the effort (--effort) for more."
        )
    if scan.was_cut_short:
        sentence = "The scan used up its budget, so attractors may be missing. Raise the effort (--effort)."
        diagnostics.warn(WarningCode.BUDGET, sentence)


def _is_unexplained(scan: Scan, site: Site) -> bool:
    """Whether an orbit is still unsettled, and looks like none of the attractors at its value.

    Beside a known attractor, an orbit that only creeps, as past a saddle, is no sign of another. Nor is one that
    spirals slowly about an equilibrium beside a Hopf point, since continuation follows the cycles that are born there.
    Nor is one that is far out, where another has escaped.
    """
    known = scan.known(site.value)
    escapes = any(outcome.fate == Fate.ESCAPE for outcome in site.failures.values())
    for outcome in site.failures.values():
        is_spiral = outcome.extent.liveliness < SMALL_SPIRAL and scan.is_beside_hopf_point(site.value)
        if escapes and scan.is_far_out(outcome):
            continue
        may_be_new = outcome.fate == Fate.UNDECIDED and ((outcome.oscillates and not is_spiral) or not known)
        if may_be_new and not any(each.extent.agrees(outcome.extent, 0.5) for each in known):
            return True
    return False
