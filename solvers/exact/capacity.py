"""The exact method under capacity limits or nesting: branch and bound on T and on the multiples.

With the rows priced into the cost, a plan's cost on a range of cycles dips only a little below
the lower of its two ends. So a plan that beats the best known one is nearly the best priced choice
at one of the ends, and all such choices can be listed. Where they are too many, the node is
split, or else the multiples of a group that the prices leave undecided.
"""

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.curves import Curves
from fleetcycle.problem.nesting import Chains
from fleetcycle.problem.plan import make_plan
from fleetcycle.problem.problem import EPSILON, ROUNDING, Problem
from fleetcycle.solvers.bounds.duals import best_duals
from fleetcycle.solvers.exact.chords import lowest_under_chord
from fleetcycle.solvers.exact.deviations import Deviations, list_deviations
from fleetcycle.solvers.exact.ranges import multiples_within
from fleetcycle.solvers.outcome import Outcome

MARKUPS = np.array([1.0, 1.001, 1.02, 1.3])
WIDE = 1.3  # a node whose ends differ by more is only ever split
SHORT_LIST = 30_000  # choices; listing more takes longer than a split
LONG_LIST = 1_000_000  # and listing more than these, longer than to price two branches


@dataclass(order=True)
class _Branch:
    """A range of cycles, and a range for each multiple. No plan there costs under `bound`."""

    bound: float
    low: float
    high: float
    problem: Problem = field(compare=False)  # holds the ranges
    prices: Floats = field(compare=False)

    @property
    def wide(self) -> bool:
        return self.high > WIDE * self.low

    @property
    def ends(self) -> Floats:
        return np.array([[self.low], [self.high]])

    @property
    def ranges(self) -> tuple[Floats, Floats]:
        return self.problem.multiple_range(self.low, self.high)

    def dip(self, first: Floats, last: Floats) -> float:
        """How far the cost of multiples in these ranges can lie below that at the cheaper end."""
        if self.low == self.high:
            return 0.0
        sag = float(self.problem.curves.sag(first, last, self.low, self.high).sum())
        return sag * (math.sqrt(self.high) - math.sqrt(self.low)) ** 2

    def within(self, first: Floats, last: Floats) -> "_Branch":
        return replace(self, problem=replace(self.problem, min_multiple=first, max_multiple=last))


def search_multiples(problem: Problem, clock: Clock, any_plan: bool = False) -> Outcome:
    """The optimum under limits other than peak ones. With `any_plan`, stop at the first plan."""
    if not problem.may_fit(*problem.cycle_range):
        return Outcome(bound=math.inf)
    search = _Search(problem, clock)
    while True:
        while search.deferred and search.best:
            search.add(search.deferred.pop())
        bound = min(search.open[0].bound if search.open else math.inf, search.closing)
        clock.report(search.cost, bound)
        if bound >= search.closing or clock.expired or (any_plan and search.best):
            plan = make_plan(problem.fleet, *search.best) if search.best else None
            return Outcome.of(
                problem, plan, min([bound, *(each.bound for each in search.deferred)])
            )
        search.work_on(heapq.heappop(search.open))


class _Search:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        self.cost = math.inf
        self.best: tuple[float, Floats] | None = None
        self.open: list[_Branch] = []
        low, high = problem.cycle_range
        sizes = np.array([row.limit or 1.0 for row in problem.rows])
        self.use = (
            np.reshape([row.use for row in problem.rows], (-1, len(problem.fleet))) / sizes[:, None]
        )
        self.dearest = np.array([row.price for row in problem.rows]) * sizes
        self.deferred: list[_Branch] = []  # until there is a plan, which they can hardly give
        self.setup_use = np.array([row.setup for row in problem.rows]) / sizes
        self.limit = np.array([row.limit for row in problem.rows]) / sizes + ROUNDING
        ideal = problem.curves.lowest(problem.shortest, problem.longest)
        self.scale = float(problem.curves.size(ideal).sum() + problem.setup / high) or 1.0
        self.add(_Branch(0.0, low, high, problem, np.zeros(len(sizes))))

    @property
    def closing(self) -> float:
        return self.cost - self.problem.noise(self.cost)

    def offer(self, multiples: Floats) -> None:
        """Keep the best of these rows of multiples, each at its own best cycle."""
        cycles, costs = self.problem.best_cycle(multiples)
        best = int(costs.argmin())
        if costs[best] < self.cost:
            self.cost, self.best = float(costs[best]), (float(cycles[best]), multiples[best].copy())

    def add(self, branch: _Branch) -> None:
        """Price a branch that has its parent's bound and prices, and keep it if it is hopeful."""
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
            if self.best is None and problem.nesting:  # prices may run away, but a split will do
                branch.bound = max(branch.bound, problem.floor(low, high))
                heapq.heappush(self.open, branch)
                return
        oracle = self._floor if branch.wide else self._ends
        ranges = problem.interval_range(low, high) if branch.wide else branch.ranges
        size = max(self.scale, branch.bound - problem.base_cost)
        error = 1e-7 if branch.wide else (1 - low / high) ** 2 / 32 + ROUNDING
        bound, branch.prices = best_duals(
            lambda prices: oracle(branch, prices, *ranges),
            branch.prices,
            size,
            self.closing,
            error * size,
            self.dearest,
            stop=lambda: self.clock.expired,
        )
        branch.bound = max(branch.bound, bound)
        if branch.bound < self.closing:
            ends = np.array([[max(low, high / WIDE)], [high]])
            first, last = problem.multiple_range(ends[0], ends[1])
            if np.all(first <= last):  # dearer rows give roomier plans
                markups = MARKUPS if branch.prices.any() else MARKUPS[:1]
                dearer = np.minimum(markups[:, None, None] * branch.prices, self.dearest)
                self.offer(self._roundings(dearer, ends, first, last))
            heapq.heappush(self.open, branch)

    def _roundings(self, prices: Floats, ends: Floats, first: Floats, last: Floats) -> Floats:
        """For each list of prices, the best multiples at both ends."""
        problem, (low, high) = self.problem, ends[:, 0]
        chains = problem.nesting and problem.nesting.contenders(
            self._priced(prices[0, 0]), (low, high), (first, last)
        )
        if chains and len(chains.groups):
            costs = (
                chains.cost(self._priced(each[0]), end) for each in prices for end in (low, high)
            )
            return np.array([chains.cheapest(each) for each in costs])
        best = self._priced(prices).best_multiples(problem.multiples, ends, first, last)
        return best.reshape(-1, best.shape[-1])

    def work_on(self, branch: _Branch) -> None:
        if branch.wide or self.best is None:
            self._split_cycles(branch)
            return
        branch = self._narrowed(branch)
        coarse = self._coarse(branch)
        branch.bound = max(branch.bound, self._list(branch, whole=coarse))
        if branch.bound >= self.closing:
            return
        if coarse:
            self._split_cycles(branch)
        else:
            self._split_multiples(branch)

    def _coarse(self, branch: _Branch) -> bool:
        """Whether a split would end much of the dip, part steps, or rule out some multiples."""
        problem, low, high = branch.problem, branch.low, branch.high
        if high <= low * (1 + EPSILON):
            return False
        first, last = branch.ranges
        last = np.where(last < math.inf, last, first)  # no split ends the dip of an endless range
        if branch.dip(first, last) > (self.closing - branch.bound) / 32:
            return True
        if problem.step is not None and high - low < 64 * problem.step:
            return True
        at_low, at_high = (problem.multiple_range(cycle, cycle) for cycle in (low, high))
        return high > low * (1 + 1e-6) and not np.array_equal(at_low, at_high)

    def _split_cycles(self, branch: _Branch) -> None:
        if branch.high > branch.low * (1 + EPSILON):
            for low, high in self.problem.split(branch.low, branch.high):
                self.add(replace(branch, low=low, high=high))

    def _split_multiples(self, branch: _Branch) -> None:
        """Part two choices that cost about the same, priced, and differ most in what they use.

        The priced bound mixes them. For a big group no real plan comes near that mix.
        """
        problem, (first, last), cycle = self.problem, branch.ranges, branch.high
        curves, room = self._priced(branch.prices), self.closing - branch.bound
        found = list_deviations(problem, curves, cycle, (first, last), room, SHORT_LIST)
        if found and len(found.regrets):
            chains, best = found.chains, found.best[found.chains.rows]
            jumps = (branch.prices @ self.use / cycle + ROUNDING)[chains.rows]
            jumps *= np.abs(1 / chains.multiples - 1 / best)
            steps = np.abs(chains.multiples - best).clip(min=1)
            merits = jumps / steps / (found.regrets[:, None] + room / 100)
            chosen = np.unravel_index(merits.argmax(), merits.shape)
            i, middle = int(chains.rows[chosen]), (chains.multiples[chosen] + best[chosen] - 1) // 2
        elif np.any(first < last):
            i = int(np.argmax(first < last))
            middle = min((first[i] + last[i]) // 2, 2 * first[i])
        else:  # one list of multiples is left
            self.offer(first[None])
            return
        lower, upper = last.copy(), first.copy()
        lower[i], upper[i] = middle, middle + 1
        self.add(branch.within(first, lower))
        self.add(branch.within(upper, last))

    def _priced(self, prices: Floats) -> Curves:
        return self.problem.curves.priced(prices @ self.use)

    def _floor(
        self, branch: _Branch, prices: Floats, shortest: Floats, longest: Floats
    ) -> tuple[float, Floats]:
        """Each group at its own best priced interval, and the set-up at the longest cycle."""
        problem, cycle = self.problem, branch.high
        interval = self._priced(prices).lowest(shortest, longest)
        cost = problem.setup / cycle + problem.curves.at(interval).sum()
        # An interval of 0 belongs to a group with nothing to pay, so the price alone must grow.
        used = self.setup_use / cycle + self.use @ (1 / np.maximum(interval, 1e-9 * cycle))
        return float(cost) + problem.base_cost, used - self.limit

    def _ends(
        self, branch: _Branch, prices: Floats, first: Floats, last: Floats
    ) -> tuple[float, Floats]:
        """The best priced choice at either end, lowered by the most that the cost can dip."""
        costs, excess, contenders = self._at_ends(branch, prices, first, last)
        end = int((costs + excess @ prices).argmin())
        return float(costs[end]) - branch.dip(*contenders), excess[end]

    def _at_ends(
        self, branch: _Branch, prices: Floats, first: Floats, last: Floats
    ) -> tuple[Floats, Floats, tuple[Floats, Floats]]:
        """At each end: the cost of the best priced multiples, and each row's excess.

        Also gives ranges that hold the best multiples of every cycle in between.
        """
        problem, ends, curves = self.problem, branch.ends, self._priced(prices)
        if (chains := self._chains(branch, curves, (first, last))) is None:
            multiples = curves.best_multiples(problem.multiples, ends, first, last)
            contenders = multiples[1], multiples[0]
        elif len(chains.groups):
            multiples = np.array([chains.cheapest(chains.cost(curves, end)) for end in ends[:, 0]])
            contenders = chains.ranges()
        else:
            return np.full(2, np.inf), np.zeros((2, len(prices))), (first, first)
        used = (self.setup_use + (1 / multiples) @ self.use.T) / ends
        return problem.cost_at(ends[:, 0], multiples), used - self.limit, contenders

    def _chains(
        self, branch: _Branch, curves: Curves, ranges: tuple[Floats, Floats], room: float = 0.0
    ) -> Chains | None:
        if (nesting := self.problem.nesting) is None:
            return None
        return nesting.contenders(curves, (branch.low, branch.high), ranges, room)

    def _narrowed(self, branch: _Branch) -> _Branch:
        """Without the multiples that alone lift the priced bound above the best plan.

        What a greater multiple costs over a smaller one, times T, rises with T.
        """
        cost, excess = self._ends(branch, branch.prices, *branch.ranges)
        room, curves = (
            max(self.cost - cost - float(excess @ branch.prices), 0.0),
            self._priced(branch.prices),
        )
        if self.problem.nesting:
            chains = self._chains(branch, curves, branch.ranges, room)
            return branch.within(*chains.ranges()) if chains and len(chains.groups) else branch
        rooms = room * branch.high / branch.ends
        first, last = multiples_within(
            curves, self.problem.multiples, branch.ends, branch.ranges, rooms
        )
        return branch.within(first[1], last[0])

    def _list(self, branch: _Branch, whole: bool) -> float:
        """Try the plans with the least priced costs, and give a bound for all the others.

        With `whole`, try them only if a short list holds all that could beat the best plan.
        """
        ranges, most = branch.ranges, SHORT_LIST if whole else LONG_LIST
        if ranges[1].max() == math.inf:  # under very mild wear, any multiple may be cheap enough
            return -math.inf
        costs, excess, _ = self._at_ends(branch, branch.prices, *ranges)
        bounds = costs + excess @ branch.prices - branch.dip(*ranges)
        curves, lists, reached = self._priced(branch.prices), [], self.cost
        for cycle, bound in dict(zip((branch.low, branch.high), bounds, strict=True)).items():
            if bound < reached:
                options = list_deviations(
                    self.problem, curves, cycle, ranges, reached - bound, most // 16
                )
                if options is None:
                    return -math.inf
                reached = min(reached, bound + options.reach(most))
                lists.append((options, bound))
        if reached <= branch.bound or (whole and reached < self.closing):
            return -math.inf
        for options, bound in lists:
            if bound <= reached and not self._try(branch, options, min(reached, self.cost) - bound):
                return -math.inf
        return reached

    def _try(self, branch: _Branch, options: Deviations, allowance: float) -> bool:
        """Bound the combinations by their sums, and cost the hopeful ones. False if cut short."""
        chains, at_best = (
            options.chains,
            self._terms(branch, np.arange(len(options.best)), options.best),
        )
        changes = (
            self._terms(branch, chains.rows.ravel(), chains.multiples.ravel())
            - at_best[chains.rows.ravel()]
        )
        changes = changes.reshape(*chains.rows.shape, at_best.shape[1]) * chains.counts[..., None]
        combinations = options.combine(allowance, changes.sum(axis=1))
        shared = self.problem.setup / branch.ends[:, 0] + self.problem.base_cost
        origin = at_best.sum(axis=0) + np.concatenate([shared, [0.0], self.setup_use])
        start, hard = np.full(len(combinations.totals), branch.low), self.dearest == np.inf
        for r in np.flatnonzero(hard):
            start = np.maximum(
                start, (combinations.totals[:, 3 + r] + origin[3 + r]) / self.limit[r]
            )
        fitting = np.flatnonzero(start <= branch.high)
        totals, start = (combinations.totals[fitting] + origin).T, start[fitting]
        hope = np.full(len(fitting), -np.inf)
        # What is bought beyond a limit costs at least its excess at any price up to the real one.
        for prices in np.unique(
            np.where(hard, 0.0, [0 * self.limit, branch.prices, self.dearest]), axis=0
        ):
            bought = prices @ totals[3:] / branch.ends - prices @ self.limit
            ends = totals[:2] + bought
            hope = np.maximum(
                hope, lowest_under_chord(branch.low, branch.high, ends, totals[2], start)
            )
        hopeful = np.flatnonzero(hope < self.closing)
        hopeful, at_once = hopeful[np.argsort(hope[hopeful])], 8
        while len(hopeful) and not self.clock.expired:
            self.offer(options.written_out(combinations, fitting[hopeful[:at_once]]))
            hopeful = hopeful[at_once:][hope[hopeful[at_once:]] < self.closing]
            at_once = min(4 * at_once, 100_000 // len(options.best) + 1)
        return not len(hopeful)

    def _terms(self, branch: _Branch, groups: np.ndarray, multiples: Floats) -> Floats:
        """A row for each of these groups: its cost at both ends, its sag, and its use times T."""
        curves = self.problem.curves.only(groups)
        sag = curves.sag(multiples, multiples, branch.low, branch.high)
        return np.vstack(
            [curves.at(multiples * branch.ends), sag, self.use[:, groups] / multiples]
        ).T
