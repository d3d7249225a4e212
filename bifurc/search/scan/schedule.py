"""Decide which orbits the scan follows, and hand what they settle on to continuation.

Orbits start from the model's initial state, from the attractors at the neighbouring values, from beside unstable
equilibria and from seeded states. A rest or a cycle on no traced branch becomes a seed at once, so that later orbits
end as soon as they near its branch. Values are added where the outcome changes.
"""

import logging
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from bifurc.arrays import Array
from bifurc.checks.diagnostics import describe_place
from bifurc.continuation.curve_point import CurvePoint
from bifurc.continuation.unknowns import PARAMETER
from bifurc.equilibria.root_finding import has_regular_jacobian
from bifurc.problem.kinds import Kind
from bifurc.problem.tolerances import scan as tolerances
from bifurc.search.branch_switching import BranchSwitching, Stage
from bifurc.search.cycle_attractors import attracts, solved_loop
from bifurc.search.scan.outcome import Fate, Launch, Outcome
from bifurc.search.scan.probe import Probe
from bifurc.search.scan.simulator import Simulator
from bifurc.search.scan.traced import StableSolutions, outcome_of
from bifurc.search.scan.trials import seeded_trials, trial
from bifurc.search.scan.turns import Turns

LOG = logging.getLogger(__name__)


@dataclass(eq=False)
class Site:
    """A scanned value of the parameter.

    Attributes:
        reached: the attractors that orbits have settled on here, each once.
        solved: the stable cycles that were solved for here, which may be on no traced branch.
        failures: for each orbit that had to be followed to its end and reached no attractor, what became of it.
        has_unsolved_cycle: whether an orbit settled on a cycle that Newton's method should have found, and did not.
        has_wrong_stability: whether an orbit settled on an unstable solution, or left a stable one.
        has_degenerate_rest: whether an orbit came to rest where no branch can start, as on a line of equilibria.
        has_inexact_period: whether a cycle that only simulation knows has another period with more exact steps.
    """

    value: float
    reached: list[Outcome] = field(default_factory=list)
    solved: list[Outcome] = field(default_factory=list)
    failures: dict[Probe, Outcome] = field(default_factory=dict)
    has_unsolved_cycle: bool = False
    has_wrong_stability: bool = False
    has_degenerate_rest: bool = False
    has_inexact_period: bool = False

    @property
    def waiting(self) -> list[Probe]:
        """The orbits here that have not settled, and can go on."""
        return [probe for probe in self.failures if probe.outcome is None]


class Scan:
    """The scan of one diagram or slice.

    Args:
        search: its branches, which the scan adds to.
        budget: the work for the orbits. Tracing their branches is charged to the search.
        effort: the factor on the size of the cycles that are traced; 0 if none are.

    Attributes:
        sites: by their values.
        stable: the stable solutions of the traced branches.
        spent: the work so far.
        was_cut_short: whether the budget left an orbit from the initial state or a neighbour unstarted.
        has_few_orbits: whether orbits were so costly that most values on a stable branch got none.
    """

    def __init__(self, search: BranchSwitching, budget: float, effort: float) -> None:
        self.sites: dict[float, Site] = {}
        self.spent = 0.0
        self.was_cut_short = False
        self.has_few_orbits = False
        self.search = search
        self.problem = search.problem
        self.budget = budget
        self._turns = Turns(search.branch_set.threads)
        self.simulator = Simulator(search.problem, effort)
        self.stable = StableSolutions(search.problem, search.branch_set)
        self._followed: set[tuple[Outcome, float]] = set()
        self._coming_rounds = 0
        self._early_trials: dict[float, list[Probe | None]] = {}
        self._unsolved: set[Probe] = set()
        self._minor_seeds: list[tuple[int, CurvePoint]] = []

    def ordered_sites(self) -> list[Site]:
        return [self.sites[value] for value in sorted(self.sites)]

    def known(self, value: float) -> list[Outcome]:
        """The attractors at a value: the traced ones first."""
        traced = self.stable.at(value)
        site = self.sites.get(value)
        if site is None:
            return traced
        return [*traced, *site.solved, *(each for each in site.reached if each.point is None)]

    def is_beside_hopf_point(self, value: float) -> bool:
        """Whether a Hopf point lies between a scanned value and one of its neighbours."""
        low = max((other for other in self.sites if other < value), default=-np.inf)
        high = min((other for other in self.sites if other > value), default=np.inf)
        return any(point.kind == Kind.HB and low < point.u[PARAMETER] < high for point in self.search.special_points)

    def is_far_out(self, outcome: Outcome) -> bool:
        """Whether an orbit has ended far beyond all the scales of the model."""
        problem = self.problem
        distances = np.abs(outcome.launch.x - problem.origin) * problem.field.relative
        return bool((distances > tolerances.FAR_OUT * problem.scale).any())

    def from_initial_state(self, values: Iterable[float]) -> None:
        """Add these values, and follow the orbits from the initial state and from the neighbours there."""
        values = sorted(set(values) - self.sites.keys())
        self.sites |= {value: Site(value) for value in values}
        pioneers = values[tolerances.PIONEER_STRIDE // 2 :: tolerances.PIONEER_STRIDE]
        self.follow([(value, self._initial_launch(value)) for value in pioneers], tolerances.PIONEER_SHARE)
        others = [value for value in values if value not in pioneers]
        if len(pioneers) > 1 and all(self._is_waiting(self.sites[value]) for value in pioneers):
            self._follow_costly_orbits([self.sites[value] for value in pioneers], values)
            # Where a cycle is known, an orbit with the usual share would be too short to show even that.
            others = [value for value in others if not self._has_traced_cycle(value)]
            self.has_few_orbits |= len(others) + len(pioneers) < len(values)
        self._from_neighbours()
        self.follow([(value, self._initial_launch(value)) for value in others], tolerances.ORBIT_SHARE)
        self._from_neighbours()

    def _has_traced_cycle(self, value: float) -> bool:
        return any(each.fate == Fate.CYCLE for each in self.stable.at(value))

    def _initial_launch(self, value: float) -> Launch:
        x = self.problem.field.guess_at(self.problem.parameters(np.array([value])))
        return self.simulator.disturbed(Launch(x), tolerances.START_NOISE)

    def from_hints(self, starts: Sequence[tuple[float, Array]]) -> None:
        """Follow the orbits from these states, each at its value."""
        launches = [(value, self.simulator.disturbed(Launch(x), tolerances.START_NOISE)) for value, x in starts]
        for value, _ in starts:
            self.sites.setdefault(value, Site(value))
        self.follow(launches, tolerances.ORBIT_SHARE)
        self._from_neighbours()

    def from_states(self, starts: Sequence[tuple[float, Array]]) -> None:
        """The same for trials: short orbits, which count only if they settle."""
        self._try(trial(self.simulator, value, Launch(x)) for value, x in starts)

    def from_seeded_states(self, rounds: int) -> None:
        """Follow so many trials at each value, from states that are spread over the state space."""
        trials = [
            self._early_trials.get(value) or seeded_trials(self.simulator, value, rounds, seed)
            for seed, value in enumerate(self.sites)
        ]
        self._coming_rounds = 0
        self._try_in_rounds(trials, self.budget)

    def where_attractors_abound(self) -> None:
        """Follow more such orbits where there is a torus or chaos, and then where several cycles attract."""
        sites = self.ordered_sites()
        irregular = [site.value for site in sites if any(each.is_irregular for each in site.reached)]
        self._from_more_seeded_states(irregular)
        self._from_more_seeded_states(
            [site.value for site in sites if site.value not in irregular and self._has_several_cycles(site)]
        )

    def _has_several_cycles(self, site: Site) -> bool:
        cycles = [each for each in self.known(site.value) if each.fate == Fate.CYCLE]
        return any(not each.is_like(cycles[0], tolerances.NEIGHBOUR_OUTLINE) for each in cycles[1:])

    def _from_more_seeded_states(self, values: list[float]) -> None:
        trials = [
            seeded_trials(self.simulator, value, tolerances.IRREGULAR_STARTS, seed)
            for seed, value in enumerate(values, len(self.sites))
        ]
        self._try_in_rounds(trials, self.spent + tolerances.IRREGULAR_SHARE * self.budget)

    def expect_seeded_states(self, rounds: int) -> None:
        """Say that `from_seeded_states` is to come. Where orbits are slow, free cores may then begin its trials."""
        self._coming_rounds = rounds

    def _offer_trials(self) -> None:
        """Offer the coming trials wherever there is an attractor to compare them with, and budget to spare."""
        if not self._coming_rounds or not self._turns.are_slow or self.spent > self.budget / 2:
            return
        for seed, value in enumerate(self.sites):
            if value not in self._early_trials and (known := self.known(value)):
                self._early_trials[value] = seeded_trials(self.simulator, value, self._coming_rounds, seed)
                for probe in filter(None, self._early_trials[value]):
                    self._turns.offer_trial(probe, known, tolerances.TRIAL_SHARE * self.budget)

    def _try_in_rounds(self, trials: list[list[Probe | None]], limit: float) -> None:
        for probes in zip(*trials, strict=True):
            if self.spent > limit:
                return
            self._try(probes)

    def _try(self, trials: Iterable[Probe | None]) -> None:
        probes = list(filter(None, trials))
        for probe in probes:
            self.sites.setdefault(probe.value, Site(probe.value))
        self.run(probes, tolerances.TRIAL_SHARE, essential=False)
        self._from_neighbours()

    def bisect(self) -> None:
        """Add values wherever neighbours differ in an attractor that no branch shows."""
        for _ in range(tolerances.BISECTIONS):
            sites = pairwise(self.ordered_sites())
            middles = [(a.value + b.value) / 2 for a, b in sites if self.signature(a) != self.signature(b)]
            if not middles or self.spent > self.budget / 2:
                return
            self.from_initial_state(middles)

    def settle_first_orbits(self) -> None:
        """Where nothing is known to attract, let an orbit go on for as long as a pioneer may, before any trial."""
        share = 2 * tolerances.ORBIT_SHARE
        while share <= tolerances.PIONEER_SHARE:
            probes = [site.waiting[-1] for site in self.ordered_sites() if self._is_waiting(site)]
            self.run(probes, share, essential=True)
            self._from_neighbours()
            share *= 2

    def finish_orbits(self) -> None:
        """Share what is left of the budget among the orbits that have not settled."""
        share = 2 * tolerances.ORBIT_SHARE
        while self.spent < self.budget:
            probes = []
            for site in self.ordered_sites():
                # Where something attracts, an orbit that is so slow is most likely on its way there.
                if not self.known(site.value):
                    probes += site.waiting[-1:]
                elif share <= tolerances.PIONEER_SHARE:
                    probes += site.waiting[:1]
            if not probes or share > 4 * tolerances.PIONEER_SHARE:
                return
            self.run(probes, share, essential=True)
            self._from_neighbours()
            share *= 2

    def trace_minor_cycles(self) -> None:
        """Trace the stable stretches of the bursts, windows and locked tori that were found, fewest peaks first."""
        for _, seed in sorted(self._minor_seeds, key=lambda entry: entry[0]):
            self.search.trace_minor(seed)
        self._minor_seeds.clear()
        self.stable.update()

    def _is_waiting(self, site: Site) -> bool:
        """Whether no attractor is known at a value, and an orbit there has yet to settle."""
        return not self.known(site.value) and bool(site.waiting)

    def _follow_costly_orbits(self, pioneers: list[Site], values: list[float]) -> None:
        """Where the budget cannot settle an orbit at every value, settle one, and spread out from its attractor.

        Its branch, if it has one, is then the cheaper way. Of the values that are left, those farthest from a known
        attractor go first, so that the range is covered evenly.
        """
        first = pioneers[len(pioneers) // 2]
        self.run(list(first.failures), tolerances.COSTLY_ORBIT_SHARE, essential=True)
        self.trace_minor_cycles()
        self.search.resume_stable()
        self.stable.update()
        waiting = [probe for site in pioneers if self.stable.at(site.value) for probe in site.waiting]
        self.run(waiting, tolerances.COSTLY_ORBIT_SHARE / 2, essential=True)
        untried = {value for value in values if value != first.value and not self.stable.at(value)}
        while untried and self.spent < self.budget:
            sources = [value for value in values if self.known(value)]
            if not sources:
                return
            probes: list[Probe] = []
            taken = list(set(values) - untried)
            while untried and len(probes) < tolerances.COSTLY_ORBITS_AT_ONCE:
                value = max(sorted(untried), key=lambda each: np.abs(np.array(taken) - each).min())
                untried.remove(value)
                taken.append(value)
                nearest = sources[int(np.argmin(np.abs(np.array(sources) - value)))]
                probes.append(Probe.from_neighbour(self.simulator, value, self.known(nearest)[0]))
            self.run(probes, tolerances.COSTLY_ORBIT_SHARE / 2, essential=True)

    def signature(self, site: Site) -> set[tuple[Fate, bool]]:
        """The sorts of outcome at a value that no traced branch shows."""
        traced = self.stable.at(site.value)
        sorts = {
            (each.fate, each.description.bursting)
            for each in site.reached
            if each.description is not None
            and not any(each.is_like(other, tolerances.NEAR_OUTLINE) for other in traced)
        }
        if not traced and not site.reached:
            sorts.add((Fate.ESCAPE, False))
        return sorts

    def _from_neighbours(self) -> None:
        """Follow each attractor to the values beside it at which it is not known to go on, until nothing new comes."""
        while True:
            self.stable.update()
            probes = []
            for site, neighbour in (pair for a, b in pairwise(self.ordered_sites()) for pair in ((a, b), (b, a))):
                for outcome in self.known(site.value)[: tolerances.MAX_OUTCOMES]:
                    if (outcome, neighbour.value) not in self._followed:
                        self._followed.add((outcome, neighbour.value))
                        if not self._goes_on(outcome, site, neighbour) and self._is_physical(outcome, site):
                            probes.append(Probe.from_neighbour(self.simulator, neighbour.value, outcome))
            if not probes:
                return
            self.run(probes, tolerances.ORBIT_SHARE, essential=True)

    def _is_physical(self, outcome: Outcome, site: Site) -> bool:
        """No orbit of the model reaches an unphysical attractor, and poles often lie in wait beside one."""
        return self.problem.is_physical(self.problem.lift(outcome.launch.x, np.array([site.value])))

    def _goes_on(self, outcome: Outcome, site: Site, neighbour: Site) -> bool:
        """Whether an attractor is known at the neighbouring value too."""
        others = self.known(neighbour.value)
        if outcome.branch is None:
            is_traced = any(outcome.is_like(each, tolerances.NEAR_OUTLINE) for each in self.stable.at(site.value))
            is_crowded = len(others) >= tolerances.MAX_OUTCOMES
            return (
                is_traced or is_crowded or any(outcome.is_like(each, tolerances.NEIGHBOUR_OUTLINE) for each in others)
            )
        low, high = sorted((site.value, neighbour.value))
        if any(low <= point.u[PARAMETER] <= high for point in outcome.branch.points if point.kind):
            return False
        return any(each.branch is outcome.branch for each in others)

    def follow(self, starts: list[tuple[float, Launch]], share: float, *, essential: bool = True) -> None:
        """`run` the orbits from these starts, each at its value."""
        self.run([Probe(self.simulator, value, launch) for value, launch in starts], share, essential=essential)

    def run(self, probes: list[Probe], share: float, *, essential: bool) -> None:
        """Run each orbit until it settles, or has used this share of the budget. If not `essential`, it is a trial."""
        limit = share * self.budget
        self.stable.update()
        waiting = deque(probes)
        turns = self._turns
        turns.clear()  # of what a fault has left
        while True:
            while waiting and len(turns) < tolerances.ORBITS_AT_ONCE and self.spent < self.budget:
                if (len(probes) - len(waiting)) % tolerances.ORBITS_AT_ONCE == 0:
                    self.search.announce(f"Simulating at {describe_place(self.problem, np.array([waiting[0].value]))}")
                probe = waiting.popleft()
                turns.add(probe, self.known(probe.value), limit)
            if not turns:
                break
            probe, work = turns.take()
            self.spent += work
            if self.spent >= self.budget:  # the orbits that are under way get the usual share and no more
                limit = min(limit, tolerances.ORBIT_SHARE * self.budget)
            if probe.can_go_on(limit) or self._goes_further(probe, essential):
                turns.add(probe, self.known(probe.value), limit)
        self.was_cut_short |= essential and any(not self.known(probe.value) for probe in waiting)

    def _goes_further(self, probe: Probe, essential: bool) -> bool:
        """Deal with an orbit that has stopped. Return whether it is to go on, after its guess has been solved for."""
        if probe.guess is not None:
            if not probe.has_reached(self.known(probe.value)):
                self._solve(probe)
            probe.guess = None
            return True
        outcome = probe.outcome or probe.pause(self.known(probe.value), described=essential)
        LOG.debug("At %.7g an orbit ends in %s, after the work %.3g.", probe.value, outcome.fate, probe.work)
        if not essential:
            probe.close()
        if probe.value not in self.sites and outcome.fate != Fate.CYCLE:  # no window
            return False
        site = self.sites.setdefault(probe.value, Site(probe.value))
        site.failures.pop(probe, None)
        site.has_wrong_stability |= probe.unstable_rest is not None
        if outcome.is_attractor:
            site.has_unsolved_cycle |= probe in self._unsolved and outcome.fate == Fate.CYCLE and outcome.point is None
            self.record(site, next(filter(outcome.is_twice_round, self.stable.at(site.value)), outcome))
        elif essential or (outcome.fate == Fate.ESCAPE and not site.failures and not self.known(site.value)):
            site.failures[probe] = outcome
        return False

    def record(self, site: Site, outcome: Outcome) -> None:
        """Note that an orbit has reached an attractor, and trace the branch of a new rest."""
        if any(outcome is each or outcome.is_like(each, 2 * tolerances.NEAR_OUTLINE) for each in site.reached):
            return
        site.reached.append(outcome)
        is_new_rest = outcome.fate == Fate.REST and outcome.point is None and outcome.description is None
        if is_new_rest and (seed := self.search.equilibria.start(outcome.launch.x, site.value)):
            problem = self.problem
            if has_regular_jacobian(problem.field, problem.z(seed.u[:PARAMETER], seed.u), problem.scale):
                self._trace(seed)
            else:
                site.has_degenerate_rest = True

    def _solve(self, probe: Probe) -> None:
        """Solve for the cycle near an orbit's loop, and trace its branch if it is stable."""
        assert probe.guess is not None
        counter = self.problem.work_counter
        spent = counter.spent
        point = solved_loop(self.problem, probe.value, probe.guess.loop, insist=probe.guess.settled)
        is_stable = point is not None and attracts(point)
        self.spent += counter.spent - spent
        counter.spent = spent
        if point is not None and is_stable:
            probe.heading_for = outcome_of(self.problem, point)
            self.sites.setdefault(probe.value, Site(probe.value)).solved.append(probe.heading_for)
            if probe.guess.spikes > tolerances.MAX_SIMPLE_SPIKES:
                self._minor_seeds.append((probe.guess.spikes, point))
            else:
                self._trace(point)
        elif probe.guess.settled and point is None:
            self._unsolved.add(probe)
        elif probe.guess.settled and point is not None and point.test_values.unstable:
            if probe.may_be_kicked:
                probe.kick()
            elif abs(point.test_values.spectrum[0]) > tolerances.CLEARLY_UNSTABLE and probe.value in self.sites:
                # A narrow chaotic band around an unstable cycle nearly closes too, but not to the steps' error.
                x = probe.guess.loop.x
                gaps = np.abs(self.problem.field.difference(x[-1], x[0])) / (self.problem.scale + np.abs(x[0]))
                self.sites[probe.value].has_wrong_stability |= bool(gaps.max() < tolerances.NOISE_FLOOR)

    def _trace(self, seed: CurvePoint) -> None:
        self._offer_trials()
        self.search.seeds.append(seed)
        self.search.trace_all(Stage.STABLE_SOLUTIONS)
        self.stable.update()
