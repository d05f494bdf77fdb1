"""Every list of multiples, in the order of its cost where peak limits hold on average only.

With duals on the rows and each group's cost replaced by a tangent, a list's Lagrangian on a range
of cycles is linear in 1/T, and a sum over the groups. So a list that costs under some target has
nearly the least Lagrangian at one of the range's ends, and all such lists can be tried.
"""

import heapq
import math
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.problem.problem import ROUNDING, Problem
from fleetcycle.problem.validation import LARGEST, SMALLEST
from fleetcycle.solvers.bounds.duals import best_duals

WIDE = 1.3  # a node whose ends differ by more is not worth a search for duals
NARROW = 1.005  # one whose ends differ by less is listed, and not split
FEW_LISTS = 1000  # a node that allows fewer is listed at once
FIRST_STRIDE = 1e-6  # as a share of the cost
MOST_NUMBERS = 1_000_000  # in the choices at one end of a node
MOST_KEPT = 10_000_000  # numbers in all the lists that were found

MultipleList = tuple[int, ...]


@dataclass(order=True)
class _Node:
    """Every list that costs under `bound` at a cycle in this range has been found."""

    bound: float
    low: float
    high: float
    duals: Floats = field(compare=False)
    stride: float = 0.0  # how far above the bound it is listed next


class _Ends(NamedTuple):
    """A node's least and greatest cycle, which are the first axis of each array."""

    cycles: Floats
    tangents: Floats  # by multiple and group; infinite for a multiple that is not allowed
    fixed: Floats  # the cost that no group has a part in


class Lists:
    """A *pick* is the place of a multiple among those that are allowed."""

    def __init__(self, problem: Problem) -> None:
        assert problem.multiples.listed is not None  # they divide the horizon
        self.problem, self.multiples = problem, problem.multiples.listed
        # The rows are scaled to limits of 1. No dual exceeds the price of extra capacity.
        sizes = np.array([row.limit or 1.0 for row in problem.rows])
        self.use = np.array([row.use for row in problem.rows]) / sizes[:, None]
        self.setup_use = np.array([row.openings for row in problem.rows]) / sizes
        self.limit = np.array([row.limit for row in problem.rows]) / sizes + ROUNDING
        self.prices = np.array([row.price for row in problem.rows]) * sizes
        self.nodes: list[_Node] = []
        self.found: list[tuple[float, MultipleList]] = []
        self.seen: set[MultipleList] = set()
        self._add(*problem.cycle_range, 0.0, np.zeros(len(sizes)))

    @property
    def bound(self) -> float:
        """No list that is still to come costs less."""
        unlisted = self.nodes[0].bound if self.nodes else math.inf
        return min(unlisted, self.found[0][0] if self.found else math.inf)

    def take(self, ceiling: float, clock: Clock) -> tuple[float, MultipleList] | None:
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
                    self._add(*part, node.bound, node.duals)
                continue
            stride = node.stride or FIRST_STRIDE * (node.bound or 1.0)
            target = min(node.bound + stride, ceiling)
            if (bound := self._list(node, target, clock)) is None:
                break
            heapq.heapreplace(self.nodes, replace(node, bound=bound, stride=1.5 * stride))
        return None

    def _add(self, low: float, high: float, bound: float, duals: Floats) -> None:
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
            oracle, scale = partial(self._cheapest, self._ends(low, high)), bound or 1.0
            relaxed, duals = best_duals(oracle, duals, scale, math.inf, 1e-5 * scale, self.prices)
            bound = max(bound, relaxed)
        heapq.heappush(self.nodes, _Node(bound, low, high, duals))

    def _ends(self, low: float, high: float) -> _Ends:
        problem, cycles, k = self.problem, np.array([low, high]), self.multiples[:, None]
        middle = np.clip(k * math.sqrt(low * high), problem.shortest, problem.longest)
        slope, level = problem.curves.tangent(middle)
        first, last = problem.multiple_range(low, high)
        costs = np.where((first <= k) & (k <= last), slope / (k * cycles[:, None, None]), np.inf)
        return _Ends(cycles, costs + level, problem.setup / cycles + problem.base_cost)

    def _lagrangians(self, ends: _Ends, duals: Floats) -> Floats:
        """The groups' own parts, by end, multiple and group."""
        intervals = np.outer(ends.cycles, self.multiples)[:, :, None]
        return np.asarray(ends.tangents + duals @ self.use / intervals)

    def _cheapest(self, ends: _Ends, duals: Floats) -> tuple[float, Floats]:
        """The cost and the rows' excess, for the end and the list with the least Lagrangian."""
        picks = self._lagrangians(ends, duals).argmin(axis=1)
        costs = ends.fixed + np.take_along_axis(ends.tangents, picks[:, None], 1).sum(axis=(1, 2))
        used = (self.setup_use + (1 / self.multiples[picks]) @ self.use.T) / ends.cycles[:, None]
        end = (costs + used @ duals).argmin()
        return float(costs[end]), used[end] - self.limit

    def _list(self, node: _Node, target: float, clock: Clock) -> float | None:
        """Find every list that costs under `target` in the node. Gives a bound on the others.

        None if there are too many, or time runs out.
        """
        ends = self._ends(node.low, node.high)
        fixed = ends.fixed + (self.setup_use / ends.cycles[:, None] - self.limit) @ node.duals
        bound, noise = math.inf, self.problem.noise(target)
        for values, rest in zip(self._lagrangians(ends, node.duals), fixed, strict=True):
            least = values.min(axis=0)
            found = _within((values - least).T, target + noise - rest - least.sum(), clock)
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


def _within(reduced_costs: Floats, room: float, clock: Clock) -> tuple[Ints, float] | None:
    """Each way to pick a column in every row that adds up to `room` at most. None: too many.

    Also gives by how much, at least, every other way passes `room`.
    """
    picks, left = reduced_costs.argmin(axis=1)[None], np.array([room])
    if room < 0:
        return picks[:0], -room
    free = (reduced_costs <= room).sum(axis=1) > 1
    forced, closest = reduced_costs[~free], math.inf
    for group in np.flatnonzero(free):
        over = reduced_costs[group] - left[:, None]
        rows, choices = np.nonzero(over <= 0)
        if len(rows) * len(reduced_costs) > MOST_NUMBERS or clock.expired:
            return None
        closest = over.min(where=over > 0, initial=closest)
        picks, left = picks[rows], -over[rows, choices]
        picks[:, group] = choices
    return picks, float((forced - room).min(where=forced > room, initial=closest))
