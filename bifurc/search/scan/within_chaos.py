"""The stages of the scan that look for windows within chaos, and for chaos that is only a transient."""

from itertools import pairwise

from bifurc.problem.tolerances import scan as tolerances
from bifurc.search.scan.outcome import Fate
from bifurc.search.scan.probe import Probe
from bifurc.search.scan.schedule import Scan


def seek_windows(scan: Scan) -> None:
    """Look briefly for cycles between the values at which there is chaos, at ever finer spacing."""
    sources = {site.value: each for site in scan.ordered_sites() for each in site.reached if each.fate == Fate.CHAOS}
    intervals = [(a, b) for a, b in pairwise(sorted(scan.sites)) if a in sources or b in sources]
    spacing = max((high - low for low, high in intervals), default=0.0)
    limit = min(scan.budget, scan.spent + tolerances.WINDOW_SHARE * scan.budget)
    for _ in range(tolerances.MAX_WINDOW_HALVINGS):
        spacing /= 2
        middles = [(low + high) / 2 for low, high in intervals if high - low > 1.5 * spacing]
        intervals = [
            part
            for low, high in intervals
            for part in (pairwise((low, (low + high) / 2, high)) if high - low > 1.5 * spacing else [(low, high)])
        ]
        for first in range(0, len(middles), tolerances.ORBITS_AT_ONCE):
            if scan.spent > limit:
                return
            probes = []
            for value in middles[first : first + tolerances.ORBITS_AT_ONCE]:
                chaos = sources[min(sources, key=lambda other: abs(other - value))]
                probes.append(Probe.for_window(scan.simulator, value, chaos))
            scan.run(probes, tolerances.TRIAL_SHARE, essential=False)


def drop_transient_chaos(scan: Scan) -> None:
    """Where chaos ends beside another attractor, follow it for far longer. It is no attractor if it ends on that.

    Beyond a boundary crisis, orbits stay chaotic for a time that is the longer the nearer the crisis is. So the
    values are tried from each end of a chaotic stretch inwards, until one lasts.
    """
    sites = scan.ordered_sites()
    limit = min(scan.budget, scan.spent + tolerances.IRREGULAR_SHARE * scan.budget)
    for direction in (sites, sites[::-1]):
        for outer, site in pairwise(direction):
            if any(each.fate == Fate.CHAOS for each in outer.reached):
                continue
            others = [each for each in scan.known(site.value) if not each.is_irregular]
            for chaos in [each for each in site.reached if each.fate == Fate.CHAOS and others]:
                probe = Probe(scan.simulator, site.value, chaos.launch, int(chaos.pace * chaos.span))
                if scan.spent < limit and probe.ends_on(others, tolerances.ORBIT_SHARE * scan.budget):
                    site.reached.remove(chaos)
                    assert probe.outcome is not None
                    scan.record(site, probe.outcome)
                scan.spent += probe.work
