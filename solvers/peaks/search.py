"""The search under peak limits, which staggers one list of multiples after another.

1. The lists come in the order of their cost under the average limit, up to that of the best plan.
2. Each list is staggered, by branch and bound for groups kept together, and else by annealing. Its
   cost depends on its staggering only through the peak of work, which needs a cycle of at least
   peak/bays. So a bound on its peak is a bound on its cost.
3. Each round gives more effort to the lists that are still open, and takes more lists.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.problem import ROUNDING, Problem
from fleetcycle.solvers.outcome import LEAST_GAP, Outcome
from fleetcycle.solvers.peaks import apart, together
from fleetcycle.solvers.peaks.lists import Lists, MultipleList
from fleetcycle.solvers.peaks.task import Task

MOST_SLOTS = 1_000_000  # groups × horizon
# For each round, how many more lists may be left open.
ROUNDS_TOGETHER, ROUNDS_APART = [4**n for n in range(1, 10)], [1, 2, 4, 8]
LONGER = 1 + np.append(0, np.geomspace(1e-6, 10, 200))  # cycles, as shares of a list's best one


def search_peaks(problem: Problem, clock: Clock, gap: float, known: Outcome) -> Outcome:
    """Improve on a plan and a bound under peak limits. The gap may be left open.

    It does not see users' own rows or edits. They only remove plans, so its bound holds under
    them, but its plan may break them.
    """
    assert problem.request.horizon is not None
    gap = 0.95 * max(gap, LEAST_GAP)
    large = len(problem.fleet) * problem.request.horizon > MOST_SLOTS
    if large or known.bound >= known.objective * (1 - gap):
        return known
    search = _Search(problem, clock, gap, known)
    for more in ROUNDS_TOGETHER if problem.request.keep_together else ROUNDS_APART:
        search.try_harder()
        search.take_lists(more)
    return search.outcome()


@dataclass(order=True)
class _Candidate:
    bound: float
    multiples: MultipleList
    effort: int = 1


class _Search:
    def __init__(self, problem: Problem, clock: Clock, gap: float, known: Outcome) -> None:
        fleet, bays = problem.fleet, problem.peak_bays
        self.problem, self.clock, self.gap = problem, clock, gap
        self.best, self.known = known, known
        # Work is measured by the cycle that it needs.
        self.work = fleet.service_time / bays if bays else np.zeros(len(fleet))
        self.grain = _grain(fleet.service_time) / bays if bays else 0.0
        self.pack = together.pack if problem.request.keep_together else apart.pack
        batch = self.work * (fleet.vehicles if problem.request.keep_together else 1)
        shortest = max(problem.min_cycle, float(batch.max()))
        self.lists = Lists(replace(problem, min_cycle=shortest))
        self.open: list[_Candidate] = []
        self.stalled = math.inf  # the least bound among the lists that get no more effort

    @property
    def cost(self) -> float:
        return self.best.objective

    @property
    def cutoff(self) -> float:
        """A list with this bound needs no more work."""
        return self.cost * (1 - self.gap)

    @property
    def bound(self) -> float:
        least = min([self.stalled, self.lists.bound, *(each.bound for each in self.open)])
        return min(max(least, self.known.bound), self.cost)

    def outcome(self) -> Outcome:
        bound = self.bound
        by = "exact" if bound > self.known.bound else self.known.bound_by
        return replace(self.best, bound=bound, bound_by=by)

    def try_harder(self) -> None:
        for candidate in sorted(self.open):
            if not self._goes_on():
                break
            if candidate.bound < self.cutoff:
                self._stagger(candidate)

    def take_lists(self, more: int) -> None:
        """Stagger new lists, until so many of them are left open."""
        while more > 0 and self._goes_on() and (found := self.lists.take(self.cutoff, self.clock)):
            self.open.append(candidate := _Candidate(*found))
            self._stagger(candidate)
            if candidate.bound < self.cutoff:
                more -= 1

    def _goes_on(self) -> bool:
        self.clock.report(self.cost, bound := self.bound)
        return bound < self.cutoff and not self.clock.expired

    def _stagger(self, candidate: _Candidate) -> None:
        problem, multiples = self.problem, np.array(candidate.multiples, dtype=np.float64)
        packing = self.pack(self._task(candidate, multiples), candidate.effort, self.clock)
        # The staggering's own peak gives a plan, and the least possible peak gives a bound.
        peaks = np.array([packing.peak, packing.least * (1 - ROUNDING)])
        cycles, costs = problem.best_cycle(multiples, low=peaks)
        cost, bound = costs.tolist()
        if cost < self.cost:
            plan = Plan(problem.fleet, float(cycles[0]), candidate.multiples, packing.due)
            self.best = Outcome.of(problem, plan, -math.inf)
        candidate.bound, candidate.effort = max(candidate.bound, bound), 4 * candidate.effort
        if packing.final or candidate.bound >= self.cutoff:
            self.stalled = min(self.stalled, candidate.bound)
            self.open = [other for other in self.open if other is not candidate]

    def _task(self, candidate: _Candidate, multiples: Floats) -> Task:
        """Its peaks are the cycles at which the list would close the gap, and be of no use."""
        problem, most = self.problem, self.problem.peak_vehicles
        cycles = problem.best_cycle(multiples)[0] * LONGER
        costs = problem.best_cycle(multiples, low=cycles)[1]
        enough, useless = np.searchsorted(costs, [self.bound * (1 + self.gap), self.cutoff])
        return Task(
            candidate.multiples,
            problem.fleet.vehicles.astype(np.int64),
            self.work,
            most_vehicles=math.inf if most is None else most,
            most_work=float(np.append(cycles, math.inf)[useless]),
            enough=float(cycles[max(enough - 1, 0)]),
            grain=self.grain,
        )


def _grain(times: Floats) -> float:
    """The longest time of which all these are multiples, or 0 if there is no simple one."""
    distinct = np.unique(times).tolist()
    simple = [Fraction(time).limit_denominator(100_000) for time in distinct]
    if not np.allclose(np.array(simple, dtype=np.float64), distinct, rtol=1e-15, atol=0):
        return 0.0
    return math.gcd(*(f.numerator for f in simple)) / math.lcm(*(f.denominator for f in simple))
