"""A branch of the search under capacity limits, and its Lagrangian bound."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.curves import Curves
from fleetcycle.problem.nesting import Chains
from fleetcycle.problem.problem import ROUNDING, Problem

WIDE = 1.3  # a branch whose cycles differ by more is only ever split

# Each group's least and greatest multiple, or interval.
Ranges = tuple[Floats, Floats]


@dataclass(order=True)
class Branch:
    """A range of cycles, and a range for each multiple. No plan there costs under `bound`."""

    bound: float
    low: float
    high: float
    problem: Problem = field(compare=False)  # holds the ranges of the multiples
    duals: Floats = field(compare=False)

    @property
    def is_wide(self) -> bool:
        return self.high > WIDE * self.low

    @property
    def ends(self) -> Floats:
        """The least and the greatest cycle, as a column."""
        return np.array([[self.low], [self.high]])

    @property
    def ranges(self) -> Ranges:
        return self.problem.multiple_range(self.low, self.high)

    def dip(self, first: Floats, last: Floats) -> float:
        """How far the cost of multiples in these ranges can lie below that at the cheaper end."""
        if self.low == self.high:
            return 0.0
        sag = float(self.problem.curves.sag(first, last, self.low, self.high).sum())
        return sag * (math.sqrt(self.high) - math.sqrt(self.low)) ** 2

    def within(self, first: Floats, last: Floats) -> "Branch":
        return replace(self, problem=replace(self.problem, min_multiple=first, max_multiple=last))


class AtEnds(NamedTuple):
    """The multiples with the least Lagrangian, at a branch's least and at its greatest cycle."""

    costs: Floats
    excess: Floats  # by end and row
    contenders: Ranges  # they hold the best multiples of every cycle in between


class Lagrangian:
    """The cost plus each row's excess times its dual. The rows are scaled to limits of 1."""

    def __init__(self, problem: Problem) -> None:
        self.problem, rows = problem, problem.rows
        sizes = np.array([row.limit or 1.0 for row in rows])
        self.use = np.zeros((len(rows), len(problem.fleet)))
        for place, row in enumerate(rows):
            self.use[place] = row.use / sizes[place]
        self.setup_use = np.array([row.setup for row in rows]) / sizes
        self.limits = np.array([row.limit for row in rows]) / sizes + ROUNDING
        # Of extra capacity, and infinite where none can be bought. No dual is higher.
        self.prices = np.array([row.price for row in rows]) * sizes

    def curves(self, duals: Floats) -> Curves:
        """Each group's own part of it."""
        return self.problem.curves.plus(duals @ self.use)

    def by_floor(self, branch: Branch, duals: Floats, ranges: Ranges) -> tuple[float, Floats]:
        """The cost and excess at the longest cycle, and the best intervals in these ranges."""
        problem, cycle = self.problem, branch.high
        interval = self.curves(duals).lowest(*ranges)
        cost = problem.setup / cycle + problem.curves.at(interval).sum()
        # An interval of 0 belongs to a group with nothing to pay, so the dual alone must grow.
        used = self.setup_use / cycle + self.use @ (1 / np.maximum(interval, 1e-9 * cycle))
        return float(cost) + problem.base_cost, used - self.limits

    def by_ends(self, branch: Branch, duals: Floats, ranges: Ranges) -> tuple[float, Floats]:
        """The cost and excess at the better end, less the most that the cost can dip."""
        costs, excess, contenders = self.at_ends(branch, duals, ranges)
        end = int((costs + excess @ duals).argmin())
        return float(costs[end]) - branch.dip(*contenders), excess[end]

    def at_ends(self, branch: Branch, duals: Floats, ranges: Ranges) -> AtEnds:
        problem, ends, curves = self.problem, branch.ends, self.curves(duals)
        chains = self.chains(branch, curves, ranges)
        if chains is None:
            multiples = curves.best_multiples(problem.multiples, ends, *ranges)
            contenders = multiples[1], multiples[0]  # the best multiple falls as the cycle rises
        elif len(chains.groups):
            multiples = np.array([chains.cheapest(chains.cost(curves, end)) for end in ends[:, 0]])
            contenders = chains.ranges()
        else:  # no multiples nest
            return AtEnds(np.full(2, np.inf), np.zeros((2, len(duals))), (ranges[0], ranges[0]))
        used = (self.setup_use + (1 / multiples) @ self.use.T) / ends
        return AtEnds(problem.cost_at(ends[:, 0], multiples), used - self.limits, contenders)

    def chains(
        self, branch: Branch, curves: Curves, ranges: Ranges, room: float = 0.0
    ) -> Chains | None:
        """The nested multiples within `room` of their group's best. None: no nesting, or many."""
        if (nesting := self.problem.nesting) is None:
            return None
        return nesting.contenders(curves, (branch.low, branch.high), ranges, room)
