"""Every list of multiples, in the order of its cost where peak limits hold on average only.

With the rows priced in and each group's cost replaced by a tangent, a list's cost on a range of
cycles is linear in 1/T, and a sum over the groups. So a list that costs under some target is
nearly the best priced choice at one of the node's ends, and all such choices can be tried.
"""

import heapq
import math
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.problem.problem import ROUNDING, Problem
from fleetcycle.problem.validation import LARGEST, SMALLEST
from fleetcycle.solvers.bounds.duals import best_duals

WIDE = 1.3  # a node whose ends differ by more is not worth pricing
NARROW = 1.005  # one whose ends differ by less is listed, and not split
FEW_LISTS = 1000  # a node that allows fewer is listed whole
FIRST_REACH = 1e-6  # as a share of the cost
MOST_NUMBERS = 1_000_000  # in the choices at one end of a node
MOST_KEPT = 10_000_000  # numbers in all the lists that were found

List = tuple[int, ...]


@dataclass(order=True)
class _Node:
    """Every list that costs under `bound` at a cycle in this range has been found."""

    bound: float
    low: float
    high: float
    prices: Floats = field(compare=False)
    reach: float = 0.0  # how far above the bound it is listed next


class Lists:
    def __init__(self, problem: Problem) -> None:
        assert problem.multiples.listed is not None  # they divide the horizon
        self.problem, self.multiples = problem, problem.multiples.listed
        sizes = np.array([row.limit or 1.0 for row in problem.rows])
        self.use = np.array([row.use for row in problem.rows]) / sizes[:, None]
        self.setup_use = np.array([row.openings for row in problem.rows]) / sizes
        self.limit = np.array([row.limit for row in problem.rows]) / sizes + ROUNDING
        self.dearest = np.array([row.price for row in problem.rows]) * sizes
        self.nodes: list[_Node] = []
        self.found: list[tuple[float, List]] = []
        self.seen: set[List] = set()
        self._add(*problem.cycle_range, 0.0, np.zeros(len(sizes)))

    @property
    def bound(self) -> float:
        """No list that is still to come costs less."""
        unlisted = self.nodes[0].bound if self.nodes else math.inf
        return min(unlisted, self.found[0][0] if self.found else math.inf)

    def take(self, ceiling: float, clock: Clock) -> tuple[float, List] | None:
        """The next list with its cost. None at the ceiling, or where time or memory runs out."""
        while self.bound < ceiling and not clock.expired:
            if self.found and self.found[0][0] == self.bound:
                return heapq.heappop(self.found)
            node = self.nodes[0]
            if node.high < SMALLEST or node.low > LARGEST:
                break
            if node.high > NARROW * node.low:
                heapq.heappop(self.nodes)
                for part in self.problem.split(node.low, node.high):
                    self._add(*part, node.bound, node.prices)
                continue
            reach = node.reach or FIRST_REACH * (node.bound or 1.0)
            target = min(node.bound + reach, ceiling)
            if (bound := self._list(node, target, clock)) is None:
                break
            heapq.heapreplace(self.nodes, replace(node, bound=bound, reach=1.5 * reach))
        return None

    def _add(self, low: float, high: float, bound: float, prices: Floats) -> None:
        if not self.problem.may_fit(low, high):
            return
        first, last = self.problem.multiple_range(low, high)
        start = np.searchsorted(self.multiples, first)
        choices = np.searchsorted(self.multiples, last, "right") - start
        if np.log(choices).sum() < math.log(FEW_LISTS):
            picks = np.array(list(product(*map(range, start, start + choices))))
            self._keep(picks)
            return
        bound = max(bound, self.problem.floor(low, high))
        if high <= WIDE * low:
            cycles, costs, fixed = self._ends(low, high)

            def cheapest(prices: Floats) -> tuple[float, Floats]:
                picks = self._priced(cycles, costs, prices).argmin(axis=1)
                cost = fixed + np.take_along_axis(costs, picks[:, None], 1).sum(axis=(1, 2))
                used = (self.setup_use + (1 / self.multiples[picks]) @ self.use.T) / cycles[:, None]
                end = (cost + used @ prices).argmin()
                return float(cost[end]), used[end] - self.limit

            scale = bound or 1.0
            priced, prices = best_duals(
                cheapest, prices, scale, math.inf, 1e-5 * scale, self.dearest
            )
            bound = max(bound, priced)
        heapq.heappush(self.nodes, _Node(bound, low, high, prices))

    def _ends(self, low: float, high: float) -> tuple[Floats, Floats, Floats]:
        """For each end: its cycle, the tangents by multiple and group, and the rest of the cost."""
        problem, cycles, k = self.problem, np.array([low, high]), self.multiples[:, None]
        middle = np.clip(k * math.sqrt(low * high), problem.shortest, problem.longest)
        slope, level = problem.curves.tangent(middle)
        first, last = problem.multiple_range(low, high)
        costs = np.where((first <= k) & (k <= last), slope / (k * cycles[:, None, None]), np.inf)
        return cycles, costs + level, problem.setup / cycles + problem.base_cost

    def _priced(self, cycles: Floats, costs: Floats, prices: Floats) -> Floats:
        priced: Floats = costs + prices @ self.use / np.outer(cycles, self.multiples)[:, :, None]
        return priced

    def _list(self, node: _Node, target: float, clock: Clock) -> float | None:
        """Find every list that costs under `target` in the node. Gives a bound on the others.

        None if there are too many, or time runs out.
        """
        cycles, costs, fixed = self._ends(node.low, node.high)
        fixed = fixed + (self.setup_use / cycles[:, None] - self.limit) @ node.prices
        bound, noise = math.inf, self.problem.noise(target)
        for priced, rest in zip(self._priced(cycles, costs, node.prices), fixed, strict=True):
            least = priced.min(axis=0)
            found = _within((priced - least).T, target + noise - rest - least.sum(), clock)
            if found is None or len(self.seen) * len(least) > MOST_KEPT:
                return None
            picks, beyond = found
            self._keep(picks)
            bound = min(bound, target + beyond)
        return bound

    def _keep(self, picks: Ints) -> None:
        lists = self.multiples[picks].astype(np.int64).tolist()
        if fresh := [each for each in map(tuple, lists) if each not in self.seen]:
            self.seen.update(fresh)
            _, costs = self.problem.best_cycle(np.array(fresh, dtype=np.float64))
            for found in zip(costs.tolist(), fresh, strict=True):
                heapq.heappush(self.found, found)


def _within(regrets: Floats, room: float, clock: Clock) -> tuple[Ints, float] | None:
    """Each way to pick a column in every row that adds up to `room` at most. None: too many.

    Also gives by how much, at least, every other way passes `room`.
    """
    picks, left = regrets.argmin(axis=1)[None], np.array([room])
    if room < 0:
        return picks[:0], -room
    free = (regrets <= room).sum(axis=1) > 1
    forced, closest = regrets[~free], math.inf
    for group in np.flatnonzero(free):
        over = regrets[group] - left[:, None]
        rows, choices = np.nonzero(over <= 0)
        if len(rows) * len(regrets) > MOST_NUMBERS or clock.expired:
            return None
        closest = over.min(where=over > 0, initial=closest)
        picks, left = picks[rows], -over[rows, choices]
        picks[:, group] = choices
    return picks, float((forced - room).min(where=forced > room, initial=closest))
