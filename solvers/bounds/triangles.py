"""A bound for a narrow range of cycles: each group's best multiple at each corner of its triangle.

For given multiples the Lagrangian is linear in (T, 1/T). Its least value over all multiples is
then concave, and so it is lowest at a corner.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetcycle.formulations.grid import corners
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.nesting import Chains
from fleetcycle.solvers.additions.linear import Bounds
from fleetcycle.solvers.bounds.node import MultipleRanges, Node
from fleetcycle.solvers.bounds.relaxation import Relaxation, lacks_a_best_interval

COSTLIEST_BLOCK = 20  # times the size of the cost, above what a group's blocks usually cost


class Listed(NamedTuple):
    """The choices of all groups, and their costs by corner and chain."""

    chains: Chains
    costs: Floats


class Corners(NamedTuple):
    """By corner: the Lagrangian's least value, and what the choice that gives it does."""

    costs: Floats
    excess: Floats  # of each row
    multiples: list[Floats]  # for each of some parts of the groups, which follow each other
    listed: Listed | None = None  # None where formulas gave the multiples


class _Choice(NamedTuple):
    """By corner: what the groups choose, and what they pay for that together."""

    costs: Floats
    multiples: list[Floats]
    picks: Floats  # 1 for each named pick that is taken


class Triangle:
    """One node's triangle, or its one cycle. The multiples are the node's, unless given."""

    def __init__(
        self, relaxation: Relaxation, node: Node, ranges: MultipleRanges | None = None
    ) -> None:
        self.relaxation, self.node, self.ranges = relaxation, node, ranges or node.ranges
        self.problem, self.rows = relaxation.problem, relaxation.rows
        points = corners(node.low, node.high)
        # Each is a column, with a row for each corner.
        self.cycle = np.array([[point.cycle] for point in points])
        self.inverse = np.array([[point.inverse] for point in points])

    def at(self, duals: Floats, room: float = 0.0) -> Corners:
        """If the choices are listed, the list has all that are within `room` of the best."""
        rows, weights = self.rows, self.rows.weights(duals)
        excess = rows.openings * self.inverse + rows.cycle * self.cycle - rows.limit
        if rows.has_own:
            variables = rows.best_variables(weights, self.node.variables)
            curves = self.relaxation.envelope(self.node, duals).lower
            if np.isinf(variables).any() or lacks_a_best_interval(curves, self.ranges.last):
                return self._infinite(-np.inf)
            excess += rows.variables @ variables
        costs = self.problem.setup * self.inverse[:, 0] + excess @ weights + self.problem.base_cost

        listed = self._list(duals, room)
        if listed is None:
            choice = self._choose_by_formula(duals)
        elif len(listed.chains.groups):
            choice = self._choose_from(listed)
        else:  # some group has no choice at all
            return self._infinite(np.inf)
        return Corners(
            costs + choice.costs, self._add_use(excess, choice), choice.multiples, listed
        )

    def best_multiples(self, duals: Floats) -> Floats:
        """For a node of one cycle. It takes less time than `at`."""
        listed = self._list(duals, 0.0)
        if listed and len(listed.chains.groups):
            return listed.chains.cheapest(listed.costs[0])
        curves = self.relaxation.curves(duals, self.node.low)
        if self.rows.has_own and lacks_a_best_interval(curves, self.ranges.last):
            return self.ranges.first
        return curves.best_multiples(self.problem.multiples, self.node.low, *self.ranges)

    def _infinite(self, cost: float) -> Corners:
        count = len(self.cycle)
        excess = np.zeros((count, len(self.rows.limit)))
        return Corners(np.full(count, cost), excess, [np.tile(self.ranges.first, (count, 1))])

    def _choose_by_formula(self, duals: Floats) -> _Choice:
        """This ignores any nesting and blocks, and grants every reward. It is still a bound."""
        rows, (first, last) = self.rows, self.ranges
        costs, chosen = np.zeros(len(self.cycle)), []
        for part in self.relaxation.parts:
            curves = self.relaxation.curves(duals, self.cycle, part)
            ranges = first[part.groups], last[part.groups]
            multiples, least = curves.best_at_corners(
                self.problem.multiples, self.cycle, self.inverse, *ranges
            )
            costs += least.sum(axis=1)
            chosen.append(multiples)

        pick_costs = rows.weights(duals) @ rows.picks
        low, high = first[rows.pick_groups], last[rows.pick_groups]
        allowed = (low <= rows.pick_multiples) & (rows.pick_multiples <= high)
        rewarded_or_forced = (pick_costs < 0) | (low == high)
        picks = (allowed & rewarded_or_forced).astype(float)
        return _Choice(costs + pick_costs @ picks, chosen, picks)

    def _choose_from(self, listed: Listed) -> _Choice:
        chains, costs = listed
        multiples = np.array([chains.cheapest(at_corner) for at_corner in costs])
        picks = multiples[:, self.rows.pick_groups] == self.rows.pick_multiples
        return _Choice(chains.least(costs).sum(axis=1), [multiples], picks.astype(float))

    def _add_use(self, excess: Floats, choice: _Choice) -> Floats:
        """With what the groups use of each row."""
        rows, start = self.rows, 0
        for multiples in choice.multiples:
            groups = slice(start, start + multiples.shape[1])
            start = groups.stop
            excess += (1 / multiples) @ rows.frequency[:, groups].T * self.inverse
            if rows.has_own:
                excess += multiples @ rows.interval[:, groups].T * self.cycle
                excess += multiples @ rows.multiple[:, groups].T
        return np.asarray(excess + choice.picks @ rows.picks.T)

    def _list(self, duals: Floats, room: float) -> Listed | None:
        """None if formulas will do, or the choices are too many to list."""
        listing, cycles = self.relaxation.listing, (self.node.low, self.node.high)
        if listing is None:
            return None
        lower, upper = self.relaxation.envelope(self.node, duals)
        if np.any(lower.rising < 0):
            return None
        stakes = self.rows.pick_stakes(duals)[listing.rows]
        rooms = room + (stakes * listing.counts).sum(axis=1)

        def at_most(chains: Chains) -> Floats:
            """What every chain of a group pays for its blocks sets none of them apart."""
            costs = chains.highest_cost(upper, *cycles)
            if self.relaxation.blocks:
                paid_by_all = chains.total(self._least_block_costs[chains.rows])
                costs += self._block_costs(chains).max(axis=0) - paid_by_all
            return costs

        chains = listing.contenders(lower, cycles, self.ranges, rooms, at_most)
        return None if chains is None else Listed(chains, self._chain_costs(chains, duals))

    def _chain_costs(self, chains: Chains, duals: Floats) -> Floats:
        rows, weights = self.rows, self.rows.weights(duals)
        curves = self.problem.curves.plus(weights @ rows.frequency, weights @ rows.interval)
        by_level = curves.only(chains.rows).at_corners(
            chains.multiples, self.cycle[..., None], self.inverse[..., None]
        )
        if rows.has_own:
            by_level += (weights @ rows.multiple)[chains.rows] * chains.multiples
        if len(rows.pick_groups):
            by_level += rows.pick_costs(weights, chains.rows, chains.multiples)
        costs = chains.total(by_level)
        return costs + self._block_costs(chains) if self.relaxation.blocks else costs

    def _block_costs(self, chains: Chains) -> Floats:
        """By corner and chain."""
        groups, multiples = chains.rows.ravel(), chains.multiples.ravel()
        costs = self.relaxation.blocks.at_corners(groups, multiples, self.cycle, self.inverse)
        costs = np.minimum(costs, self._block_caps[groups])
        return chains.total(costs.reshape(len(self.cycle), *chains.rows.shape))

    @cached_property
    def _least_block_costs(self) -> Floats:
        """For each group, a bound for all its multiples here. It is 0 if none of them fits."""
        (first, last), low, high = self.ranges, self.node.low, self.node.high
        intervals = Bounds(first * low, last * high)
        least = self.relaxation.blocks.in_ranges(np.arange(len(first)), intervals, low, high)
        return np.where(least < np.inf, least, 0.0)

    @cached_property
    def _block_caps(self) -> Floats:
        """Where a group's multiples have no end, a cap ends the search for one that fits."""
        _, last = self.problem.multiple_range(self.node.low, self.node.high)
        usual = np.maximum(self._least_block_costs, self.relaxation.typical_block_costs)
        cap = usual + COSTLIEST_BLOCK * self.problem.scale
        return np.where(last == np.inf, cap, np.inf)
