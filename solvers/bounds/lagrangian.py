"""Lower bounds for ranges of the cycle, with the rows priced into the cost.

Once priced, the groups no longer depend on each other, so a bound takes one pass over them.
"""

import copy
import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fleetcycle.formulations.grid import corners
from fleetcycle.problem.arrays import Floats, Numbers, curve, lowest_point
from fleetcycle.problem.curves import Curves
from fleetcycle.problem.nesting import Chains, Nesting
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.linear import LinearAdditions
from fleetcycle.solvers.bounds.duals import best_duals
from fleetcycle.solvers.bounds.local_rows import LocalRows
from fleetcycle.solvers.bounds.rows import PricedRows

WIDE = 1.5  # a range whose ends differ by more has too coarse a triangle to be worth a model
BLOCK = 8192  # groups that are priced together, so that their arrays stay in the cache
FAR = 1e6  # times the typical cycle
PIECES = np.geomspace(1 / 30, 10, 200)  # of a group's own best interval
DEAREST_LOCAL = 20  # times the size of the cost
EVERY = slice(None)


@dataclass(order=True)
class Node:
    """A range of cycles in which no plan of `problem` costs less than `bound`."""

    bound: float
    low: float
    high: float
    problem: Problem = field(compare=False)  # with the multiples that branching has left
    variables: Floats = field(compare=False)  # and the bounds that it has left the user's own
    prices: Floats = field(compare=False)
    relaxed: float = field(default=-math.inf, compare=False)  # the bound at `prices` alone
    best_relaxed: float = field(default=-math.inf, compare=False)  # here or in a node around it
    priced: bool = field(default=False, compare=False)  # the prices have been searched for

    @property
    def wide(self) -> bool:
        return self.high > WIDE * self.low

    @property
    def ranges(self) -> tuple[Floats, Floats]:
        return self.problem.multiple_range(self.low, self.high)


class Corners(NamedTuple):
    """At each corner of a cell: the least priced cost, and each row's excess there."""

    costs: Floats
    excess: Floats
    multiples: list[Floats]  # in blocks of groups
    chains: Chains | None = None  # where the groups' choices were listed
    chain_costs: Floats | None = None


class Lagrangian:
    def __init__(self, problem: Problem, own: LinearAdditions) -> None:
        self.problem, self.own, self.local = problem, own, LocalRows(own, len(problem.fleet))
        self.rows = PricedRows(problem, self.local.rest)
        # Local rows and prices on picks, like nesting, leave no formula for a group's best choice.
        self.nesting = problem.nesting
        if self.nesting is None and (self.local or len(self.rows.pick_groups)):
            self.nesting = Nesting(np.arange(len(problem.fleet))[:, None], problem.multiples)
        starts = range(0, len(problem.fleet), BLOCK)
        self._blocks = {i: problem.curves.only(slice(i, i + BLOCK)) for i in starts}

    def node(self, low: float, high: float) -> Node:
        least = -math.inf if self.own.cost else 0.0
        return Node(least, low, high, self.problem, self.own.bounds, self.rows.least)

    @property
    def has_bound(self) -> bool:
        """Whether the objective rises towards both ends of the cycle, and with every multiple."""
        if not self.own.cost:
            return True
        rows, (low, high) = self.rows, self.problem.cycle_range
        weights, typical = rows.weights(rows.least), self.problem.typical_cycle
        if low == 0 and self.problem.setup + weights @ rows.openings <= 0:
            return False
        nodes = self.node(low, min(typical, high)), self.node(min(FAR * typical, high), high)
        return rows.bounded and all(self.floor(node) > -math.inf for node in nodes)

    def price(self, node: Node, enough: float, tolerance: float) -> None:
        """Raise the bound of a node that `may_fit`. The search ends at a bound of `enough`."""
        rows, scale, most = self.rows, self.problem.scale, self._dearest(node)
        # A plan may cost so much that its gap would end the search at the first small step.
        tolerance = min(tolerance, 0.01 * max(scale, node.bound - self.problem.base_cost))
        if node.wide:  # the floor takes only the built-in rows' prices
            fixed, intervals = (
                rows.least[rows.built_in :],
                node.problem.interval_range(node.low, node.high),
            )
            node.relaxed, prices = best_duals(
                lambda prices: self._floor(node, np.append(prices, fixed), *intervals),
                node.prices[: rows.built_in],
                scale,
                enough,
                max(tolerance, 1e-4 * scale),
                most[: rows.built_in],
            )
            node.prices = np.append(prices, fixed)
        else:
            ranges = node.ranges
            node.relaxed, node.prices = best_duals(
                lambda prices: self._best_corner(node, prices, ranges),
                node.prices,
                scale,
                enough,
                max(tolerance, self.error(node) / 4),
                most,
                constraints=rows.dual_constraints(node.variables),
            )
        node.bound, node.priced = max(node.bound, node.relaxed), True
        node.best_relaxed = max(node.best_relaxed, node.relaxed)

    def floor(self, node: Node) -> float:
        """A bound with no prices: each group at its own best interval, whatever the cycle."""
        rows, intervals = self.rows, node.problem.interval_range(node.low, node.high)
        return self._floor(node, rows.least, *intervals, searched=False)[0]

    def error(self, node: Node) -> float:
        """About how far the triangle can undercut a real plan."""
        shrink = ((node.high - node.low) / (node.high + node.low)) ** 2
        usual = self.problem.scale + self.problem.setup / node.low + float(node.prices.sum())
        return shrink * max(usual, node.relaxed - self.problem.base_cost)

    def curves(self, prices: Floats, cycle: Numbers, groups: slice = EVERY) -> Curves:
        """Each group's cost at this cycle, with what it uses of the rows."""
        rows, weights, rising = self.rows, self.rows.weights(prices), None
        if rows.has_own:
            with np.errstate(divide="ignore", invalid="ignore"):
                per_multiple = weights @ rows.multiple[:, groups]
                rising = np.where(per_multiple == 0, 0.0, per_multiple / cycle)
            rising += weights @ rows.interval[:, groups]
        curves = self.problem.curves if groups is EVERY else self._blocks[groups.start]
        return curves.priced(weights @ rows.frequency[:, groups], rising)

    def corners(
        self, node: Node, prices: Floats, ranges: tuple[Floats, Floats], room: float = 0.0
    ) -> Corners:
        """Any list of choices holds all those within `room` of the best."""
        problem, rows, weights = self.problem, self.rows, self.rows.weights(prices)
        cycle, inverse = np.array(corners(node.low, node.high)).T[:, :, None]
        excess = rows.openings * inverse + rows.cycle * cycle - rows.limit
        chains, chain_costs, chosen, (first, last) = None, None, [], ranges
        if rows.has_own:
            variables = rows.best_variables(weights, node.variables)
            if np.isinf(variables).any() or self._falls(self.extremes(node, prices)[0], last):
                return Corners(np.full(len(cycle), -np.inf), 0 * excess, [first + 0 * cycle])
            excess += rows.variables @ variables
        costs = problem.setup * inverse[:, 0] + excess @ weights + problem.base_cost
        if (chains := self._chains(node, prices, ranges, room)) is None:
            for start in self._blocks:
                groups = slice(start, start + BLOCK)
                multiples, least = self.curves(prices, cycle, groups).best_at_corners(
                    problem.multiples, cycle, inverse, first[groups], last[groups]
                )
                costs += least.sum(axis=1)
                chosen.append(multiples)
            picked = self._helpful_picks(weights, first, last)
            costs += weights @ rows.picks @ picked
        elif not len(chains.groups):
            return Corners(costs + np.inf, 0 * excess, [first + 0 * cycle])
        else:
            chain_costs = self.chain_costs(chains, prices, cycle, inverse)
            costs += chains.least(chain_costs).sum(axis=1)
            chosen = [np.array([chains.cheapest(each) for each in chain_costs])]
            picked = 1.0 * (chosen[0][:, rows.pick_groups] == rows.pick_multiples)
        for start, multiples in zip(self._blocks, chosen, strict=False):
            groups = slice(start, start + multiples.shape[1])
            excess += (1 / multiples) @ rows.frequency[:, groups].T * inverse
            if rows.has_own:
                excess += multiples @ rows.interval[:, groups].T * cycle
                excess += multiples @ rows.multiple[:, groups].T
        return Corners(costs, excess + picked @ rows.picks.T, chosen, chains, chain_costs)

    def best_multiples(self, point: Node, markup: float, ranges: tuple[Floats, Floats]) -> Floats:
        """At one cycle, with the prices marked up."""
        prices = np.minimum(markup * point.prices, self._dearest(point))
        if (chains := self._chains(point, prices, ranges, 0.0)) and len(chains.groups):
            cycle = np.array([[point.low]])
            return chains.cheapest(self.chain_costs(chains, prices, cycle, 1 / cycle)[0])
        curves = self.curves(prices, point.low)
        if self.rows.has_own and self._falls(curves, ranges[1]):
            return ranges[0]
        return curves.best_multiples(self.problem.multiples, point.low, *ranges)

    def without_lists(self) -> "Lagrangian":
        """The weaker relaxation in which each of the fleet's rows chooses alone."""
        other = copy.copy(self)
        other.nesting = None
        return other

    def chain_costs(self, chains: Chains, prices: Floats, cycle: Floats, inverse: Floats) -> Floats:
        """By corner and chain."""
        rows, weights, k = self.rows, self.rows.weights(prices), chains.multiples
        curves = self.problem.curves.priced(weights @ rows.frequency, weights @ rows.interval)
        costs = curves.only(chains.rows).at_corners(k, cycle[..., None], inverse[..., None])
        if rows.has_own:
            costs += (weights @ rows.multiple)[chains.rows] * k
        if len(keys := rows.pick_keys):
            places = keys.searchsorted(wanted := chains.rows + 1j * k).clip(max=len(keys) - 1)
            costs += np.where(keys[places] == wanted, (weights @ rows.picks)[places], 0.0)
        return chains.total(costs) + (
            self._local_costs(chains, cycle, inverse) if self.local else 0
        )

    def _local_costs(self, chains: Chains, cycle: Floats, inverse: Floats) -> Floats:
        """Where a group has endless multiples, a cap keeps the search for a fitting one finite."""
        rows, problem = chains.rows.ravel(), self.problem
        costs = self.local.at_corners(rows, chains.multiples.ravel(), cycle, inverse)
        endless = problem.multiple_range(cycle.min(), cycle.max())[1][rows] == np.inf
        costs = np.where(endless, np.minimum(costs, DEAREST_LOCAL * problem.scale), costs)
        return chains.total(costs.reshape(len(cycle), *chains.rows.shape))

    def _chains(
        self, node: Node, prices: Floats, ranges: tuple[Floats, Floats], room: float
    ) -> Chains | None:
        """None where formulas must do, which then ignore the nesting. That is still a bound."""
        if self.nesting is None:
            return None
        rows, (cheapest, dearest) = self.rows, self.extremes(node, prices)
        if np.any(cheapest.rising < 0):
            return None
        stakes = rows.at_stake(prices)[self.nesting.rows]
        rooms = room + (stakes * self.nesting.counts).sum(axis=1)
        cycle, inverse = np.array(corners(node.low, node.high)).T[:, :, None]

        def at_most(chains: Chains) -> Floats:
            local = self._local_costs(chains, cycle, inverse).max(axis=0) if self.local else 0
            return chains.highest_cost(dearest, node.low, node.high) + local

        return self.nesting.contenders(cheapest, (node.low, node.high), ranges, rooms, at_most)

    def extremes(self, node: Node, prices: Floats) -> tuple[Curves, Curves]:
        """A cost on the multiple is one on the interval that changes with the cycle."""
        if not self.rows.has_own:
            return (curves := self.curves(prices, node.high)), curves
        ends = [self.curves(prices, end) for end in (node.low, node.high)]
        slopes = [each.rising for each in ends]
        return replace(ends[0], rising=np.minimum(*slopes)), replace(
            ends[0], rising=np.maximum(*slopes)
        )

    def _falls(self, curves: Curves, last: Floats) -> bool:
        """Whether a reward has left some group without a best interval, or with several."""
        flat = (curves.rising <= 0) & (last == np.inf)
        flat[curves.nonlinear] = curves.rising[curves.nonlinear] < 0
        return bool(flat.any() or np.isinf(curves.rising.min()))

    def _helpful_picks(self, weights: Floats, first: Floats, last: Floats) -> Floats:
        rows = self.rows
        low, high, k = first[rows.pick_groups], last[rows.pick_groups], rows.pick_multiples
        helps = (weights @ rows.picks < 0) | (low == high)
        return np.asarray((low <= k) & (k <= high) & helps, float)

    def _dearest(self, node: Node) -> Floats:
        """Caps on the prices, under which every group's B stays at 0 or more."""
        rows, most = self.rows, np.array(self.rows.most, float)
        own = slice(rows.built_in, rows.count)
        if rows.count > rows.built_in and not node.wide:
            gain = (-rows.interval[own]).clip(min=0) + (-rows.multiple[own]).clip(min=0) / node.low
            share = 0.9 * self.extremes(node, rows.least)[0].rising.clip(min=0) / len(gain)
            spare = np.divide(share, gain, np.full_like(gain, np.inf), where=gain > 0)
            most[own] = rows.least[own] + spare.min(axis=1)
        return most

    def _best_corner(
        self, node: Node, prices: Floats, ranges: tuple[Floats, Floats]
    ) -> tuple[float, Floats]:
        found = self.corners(node, prices, ranges)
        excess = found.excess[found.costs.argmin(), : len(prices)]
        return float(found.costs.min() - excess @ prices), excess

    def _floor(
        self, node: Node, prices: Floats, shortest: Floats, longest: Floats, searched: bool = True
    ) -> tuple[float, Floats]:
        """Each group at its own best priced interval, and the set-up at its best cycle."""
        problem, rows, built_in = self.problem, self.rows, slice(self.rows.built_in)
        counting = rows.openings[built_in] < 0  # a count of vehicles has no price here
        prices = np.concatenate(
            [np.where(counting, 0.0, prices[built_in]), prices[built_in.stop :]]
        )
        weights, curves = rows.weights(prices), self.extremes(node, prices)[0]
        falling, rising = problem.setup + weights @ rows.openings, weights @ rows.cycle
        cost = problem.base_cost - weights @ rows.limit
        if rows.has_own:
            variables = rows.best_variables(weights, node.variables)
            if np.isinf(variables).any() or self._falls(curves, longest):
                return -math.inf, np.zeros(rows.built_in)
            cost += weights @ rows.variables @ variables
        intervals = curves.lowest(shortest, longest)
        costs = curves.at(intervals)
        if self.local and searched:
            intervals, costs = self._with_local_rows(node, curves, shortest, longest)
        if rising < 0 and node.high == math.inf:
            # A reward for the cycle must be outgrown by the wear, since no interval is shorter.
            slopes = curves.least_slope(shortest)
            costs, rising = np.minimum(curves.falling, 0) / shortest, rising + slopes.sum()
        if len(rows.pick_groups):
            costs = self._with_picks(node, curves, costs, weights @ rows.picks)
        cycle = float(lowest_point(falling, rising, node.low, node.high))
        cost += curve(falling, rising, cycle) + costs.sum()
        # An interval of 0 belongs to a group with nothing to pay, so the price alone must grow.
        tiny = 1e-9 * min(node.high, problem.typical_cycle)
        used = rows.frequency[built_in] @ (1 / np.maximum(intervals, tiny))
        excess = used + rows.openings[built_in] / max(cycle, tiny) - rows.limit[built_in]
        excess = np.where(counting, 0.0, excess)
        return float(cost - excess @ prices[built_in]), excess

    def _with_local_rows(
        self, node: Node, curves: Curves, shortest: Floats, longest: Floats
    ) -> tuple[Floats, Floats]:
        """Each group's best interval and its cost, by bounds on many pieces of its range."""
        edges = np.clip(np.outer(PIECES, self.problem.typical_intervals), shortest, longest)
        low, high = np.vstack([shortest, edges]), np.vstack([edges, longest])
        intervals, groups = curves.lowest(low, high), np.indices(low.shape)[1]
        pieces = np.reshape([low, high], (2, -1))
        added = self.local.in_ranges(groups.ravel(), pieces, (node.low, node.high))
        costs = curves.at(intervals) + added.reshape(low.shape)
        return np.take_along_axis(intervals, costs.argmin(axis=0)[None], 0)[0], costs.min(axis=0)

    def _with_picks(self, node: Node, curves: Curves, costs: Floats, prices: Floats) -> Floats:
        """A reward for one multiple counts only at the intervals which that multiple gives."""
        groups, k, (first, last) = self.rows.pick_groups, self.rows.pick_multiples, node.ranges
        curves, costs = curves.only(groups), costs.copy()
        low = np.maximum(k * node.low, node.problem.shortest[groups])
        there = curves.at(curves.lowest(low, np.maximum(k * node.high, low)))
        there = costs[groups] if node.high == math.inf else there
        offered = (first[groups] <= k) & (k <= last[groups])
        np.minimum.at(costs, groups[offered], (there + prices)[offered])
        return costs
