"""The exact method under capacity limits or nesting: branch and bound on T and on the multiples.

With duals on the rows, a plan's Lagrangian on a range of cycles dips only a little below the lower
of its two ends. So a plan that beats the best known one has nearly the least Lagrangian at one of
the ends, and all such plans can be listed. Where they are too many, the range is split, or else
the multiples of a group that the duals leave undecided.
"""

import heapq
import math
from dataclasses import replace

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.plan import make_plan
from fleetcycle.problem.problem import EPSILON, ROUNDING, Problem
from fleetcycle.solvers.bounds.duals import best_duals
from fleetcycle.solvers.exact.branches import WIDE, Branch, Lagrangian
from fleetcycle.solvers.exact.deviations import Deviations, list_deviations
from fleetcycle.solvers.exact.ranges import multiples_within
from fleetcycle.solvers.exact.sums import bound_combinations
from fleetcycle.solvers.outcome import Outcome

MARKUPS = np.array([1.0, 1.001, 1.02, 1.3])  # on the duals; a higher one gives a plan more slack
SHORT_LIST = 30_000  # plans; listing more takes longer than a split of the cycles
LONG_LIST = 1_000_000  # and listing more than these, longer than a split of the multiples
FEW_STEPS = 64  # of the cycle; a branch with fewer is split into them before its multiples are


def search_multiples(problem: Problem, clock: Clock, any_plan: bool = False) -> Outcome:
    """The optimum under limits other than peak ones. With `any_plan`, stop at the first plan."""
    if not problem.may_fit(*problem.cycle_range):
        return Outcome(bound=math.inf)
    search = _Search(problem, clock)
    while True:
        while search.deferred and search.best:
            search.add(search.deferred.pop())
        bound = min(search.open[0].bound if search.open else math.inf, search.cutoff)
        clock.report(search.cost, bound)
        if bound >= search.cutoff or clock.expired or (any_plan and search.best):
            plan = make_plan(problem.fleet, *search.best) if search.best else None
            bound = min([bound, *(each.bound for each in search.deferred)])
            return Outcome.of(problem, plan, bound)
        search.work_on(heapq.heappop(search.open))


class _Search:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock, self.lagrangian = problem, clock, Lagrangian(problem)
        self.cost = math.inf
        self.best: tuple[float, Floats] | None = None  # the cycle and the multiples
        self.open: list[Branch] = []
        self.deferred: list[Branch] = []  # until there is a plan, which they can hardly give
        low, high = problem.cycle_range
        ideal = problem.curves.lowest(problem.shortest, problem.longest)
        self.scale = float(problem.curves.size(ideal).sum() + problem.setup / high) or 1.0
        self.add(Branch(0.0, low, high, problem, np.zeros(len(problem.rows))))

    @property
    def cutoff(self) -> float:
        """A branch with this bound needs no more work."""
        return self.cost - self.problem.noise(self.cost)

    def offer(self, multiples: Floats) -> None:
        """Keep the best of these lists of multiples, each at its own best cycle."""
        cycles, costs = self.problem.best_cycle(multiples)
        best = int(costs.argmin())
        if costs[best] < self.cost:
            self.cost, self.best = float(costs[best]), (float(cycles[best]), multiples[best].copy())

    def add(self, branch: Branch) -> None:
        """Bound a branch that has its parent's bound and duals, and keep it if it is hopeful."""
        problem, low, high = branch.problem, branch.low, branch.high
        if not problem.may_fit(low, high):
            return
        if self.best is None:
            if not problem.may_nest(low, high):
                return
            if problem.is_beyond_nesting(high):
                self.deferred.append(branch)
                return
            self.offer(problem.least_capacity_multiples(low, high)[None])
        if self.best is None and problem.nesting:  # the duals may run away, but a split will do
            branch.bound = max(branch.bound, problem.floor(low, high))
            heapq.heappush(self.open, branch)
            return
        self._find_duals(branch)
        if branch.bound < self.cutoff:
            self._round(branch)
            heapq.heappush(self.open, branch)

    def _find_duals(self, branch: Branch) -> None:
        """Give the branch better duals, and their bound."""
        low, high = branch.low, branch.high
        if branch.is_wide:
            relaxed, ranges = self.lagrangian.by_floor, branch.problem.interval_range(low, high)
            precision = 1e-7
        else:
            relaxed, ranges = self.lagrangian.by_ends, branch.ranges
            precision = (1 - low / high) ** 2 / 32 + ROUNDING  # the dip costs more than that
        size = max(self.scale, branch.bound - self.problem.base_cost)
        bound, branch.duals = best_duals(
            lambda duals: relaxed(branch, duals, ranges),
            branch.duals,
            size,
            self.cutoff,
            precision * size,
            self.lagrangian.prices,
            stop=lambda: self.clock.expired,
        )
        branch.bound = max(branch.bound, bound)

    def _round(self, branch: Branch) -> None:
        """Offer the best multiples at both ends, under the branch's duals and some higher ones."""
        problem, lagrangian = self.problem, self.lagrangian
        low, high = max(branch.low, branch.high / WIDE), branch.high
        first, last = branch.problem.multiple_range(low, high)
        if np.any(first > last):
            return
        markups = MARKUPS if branch.duals.any() else MARKUPS[:1]
        tried = np.minimum(np.outer(markups, branch.duals), lagrangian.prices)
        chains = problem.nesting and problem.nesting.contenders(
            lagrangian.curves(tried[0]), (low, high), (first, last)
        )
        if chains and len(chains.groups):
            curves = map(lagrangian.curves, tried)
            costs = (chains.cost(each, end) for each in curves for end in (low, high))
            self.offer(np.array([chains.cheapest(each) for each in costs]))
        else:
            ends, all_curves = np.array([[low], [high]]), lagrangian.curves(tried[:, None])
            by_duals_and_end = all_curves.best_multiples(problem.multiples, ends, first, last)
            self.offer(np.concatenate(by_duals_and_end))

    def work_on(self, branch: Branch) -> None:
        if branch.is_wide or self.best is None:
            self._split_cycles(branch)
            return
        branch = self._narrowed(branch)
        is_coarse = self._is_coarse(branch)
        branch.bound = max(branch.bound, self._list(branch, all_or_none=is_coarse))
        if branch.bound >= self.cutoff:
            return
        if is_coarse:
            self._split_cycles(branch)
        else:
            self._split_multiples(branch)

    def _narrowed(self, branch: Branch) -> Branch:
        """Without the multiples whose reduced cost alone lifts the bound above the best plan."""
        problem, lagrangian, ranges = self.problem, self.lagrangian, branch.ranges
        cost, excess = lagrangian.by_ends(branch, branch.duals, ranges)
        room = max(self.cost - cost - float(excess @ branch.duals), 0.0)
        curves = lagrangian.curves(branch.duals)
        if problem.nesting:
            chains = lagrangian.chains(branch, curves, ranges, room)
            return branch.within(*chains.ranges()) if chains and len(chains.groups) else branch
        # What a greater multiple costs over a smaller one, times T, rises with T. So the longest
        # cycle settles the least multiple, and the shortest cycle the greatest.
        rooms = room * branch.high / branch.ends
        first, last = multiples_within(curves, problem.multiples, branch.ends, ranges, rooms)
        return branch.within(first[1], last[0])

    def _is_coarse(self, branch: Branch) -> bool:
        """Whether a split would end much of the dip, part steps, or rule out some multiples."""
        problem, low, high = branch.problem, branch.low, branch.high
        if high <= low * (1 + EPSILON):
            return False
        first, last = branch.ranges
        last = np.where(last < math.inf, last, first)  # no split ends the dip of an endless range
        if branch.dip(first, last) > (self.cutoff - branch.bound) / 32:
            return True
        if problem.step is not None and high - low < FEW_STEPS * problem.step:
            return True
        at_low, at_high = (problem.multiple_range(cycle, cycle) for cycle in (low, high))
        return high > low * (1 + 1e-6) and not np.array_equal(at_low, at_high)

    def _split_cycles(self, branch: Branch) -> None:
        if branch.high > branch.low * (1 + EPSILON):
            for low, high in self.problem.split(branch.low, branch.high):
                self.add(replace(branch, low=low, high=high))

    def _split_multiples(self, branch: Branch) -> None:
        first, last = branch.ranges
        if undecided := self._most_undecided(branch):
            group, middle = undecided
        elif np.any(first < last):
            group = int(np.argmax(first < last))
            middle = min((first[group] + last[group]) // 2, 2 * first[group])
        else:  # one list of multiples is left
            self.offer(first[None])
            return
        lower_last, upper_first = last.copy(), first.copy()
        lower_last[group], upper_first[group] = middle, middle + 1
        self.add(branch.within(first, lower_last))
        self.add(branch.within(upper_first, last))

    def _most_undecided(self, branch: Branch) -> tuple[int, float] | None:
        """A group, and a multiple between two that have like Lagrangians and most unlike uses.

        The bound counts on a mix of those two. For a big group no real plan comes near that mix.
        """
        cycle, room = branch.high, self.cutoff - branch.bound
        curves = self.lagrangian.curves(branch.duals)
        found = list_deviations(self.problem, curves, cycle, branch.ranges, room, SHORT_LIST)
        if not (found and len(found.reduced_costs)):
            return None
        groups, others = found.chains.rows, found.chains.multiples
        best = found.best[groups]
        worth_of_use = (branch.duals @ self.lagrangian.use / cycle + ROUNDING)[groups]
        jumps = worth_of_use * np.abs(1 / others - 1 / best)
        distances = np.abs(others - best).clip(min=1)
        merits = jumps / distances / (found.reduced_costs[:, None] + room / 100)
        chosen = np.unravel_index(merits.argmax(), merits.shape)
        return int(groups[chosen]), float(others[chosen] + best[chosen] - 1) // 2

    def _list(self, branch: Branch, all_or_none: bool) -> float:
        """Try the plans with the least Lagrangians, and give a bound for all the others.

        With `all_or_none`, try them only if a short list holds all that could beat the best plan.
        """
        ranges, most = branch.ranges, SHORT_LIST if all_or_none else LONG_LIST
        if ranges[1].max() == math.inf:  # under very mild wear, any multiple may be cheap enough
            return -math.inf
        costs, excess, _ = self.lagrangian.at_ends(branch, branch.duals, ranges)
        bounds = costs + excess @ branch.duals - branch.dip(*ranges)
        bound_at = dict(zip((branch.low, branch.high), bounds, strict=True))  # the ends may be one
        curves = self.lagrangian.curves(branch.duals)

        lists: list[tuple[Deviations, float]] = []
        listed_up_to = self.cost
        for cycle, bound in bound_at.items():
            if bound >= listed_up_to:
                continue
            room = listed_up_to - bound
            deviations = list_deviations(self.problem, curves, cycle, ranges, room, most // 16)
            if deviations is None:
                return -math.inf
            listed_up_to = min(listed_up_to, bound + deviations.allowance_for(most))
            lists.append((deviations, bound))
        if listed_up_to <= branch.bound or (all_or_none and listed_up_to < self.cutoff):
            return -math.inf

        for deviations, bound in lists:
            allowance = min(listed_up_to, self.cost) - bound
            if bound <= listed_up_to and not self._try(branch, deviations, allowance):
                return -math.inf
        return listed_up_to

    def _try(self, branch: Branch, deviations: Deviations, allowance: float) -> bool:
        """Cost the hopeful combinations, in ever larger batches. False if the time ran out."""
        combinations, fitting, bounds = bound_combinations(
            self.lagrangian, branch, deviations, allowance
        )
        hopeful = np.flatnonzero(bounds < self.cutoff)
        hopeful = hopeful[np.argsort(bounds[hopeful])]
        size, largest = 8, 100_000 // len(deviations.best) + 1
        while len(hopeful) and not self.clock.expired:
            batch, rest = hopeful[:size], hopeful[size:]
            self.offer(deviations.written_out(combinations, fitting[batch]))
            hopeful = rest[bounds[rest] < self.cutoff]
            size = min(4 * size, largest)
        return not len(hopeful)
