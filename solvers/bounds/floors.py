"""A bound for any range of cycles: each group at its own best interval, whatever the cycle."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Floats, curve, lowest_point
from fleetcycle.problem.curves import Curves
from fleetcycle.solvers.additions.linear import Bounds
from fleetcycle.solvers.bounds.node import Node
from fleetcycle.solvers.bounds.relaxation import Relaxation, lacks_a_best_interval

# Where a group's intervals are cut into pieces, as shares of its own best interval. They are 3%
# apart, but farther in the outer parts, to which only a very costly block moves an interval.
CUTS = np.concatenate(
    [np.geomspace(1 / 30, 0.2, 20), np.geomspace(0.21, 10, 130), np.geomspace(11, 500, 50)]
)


class FloorBound(NamedTuple):
    bound: float
    excess: Floats  # of each built-in row


class _Pieces(NamedTuple):
    """By piece and group."""

    intervals: Bounds
    block_costs: Floats  # the least in that piece


class Floor:
    """The floor of one node, at any duals for the built-in rows. The user's keep their least."""

    def __init__(self, relaxation: Relaxation, node: Node) -> None:
        self.relaxation, self.node = relaxation, node
        self.shortest, self.longest = node.problem.interval_range(node.low, node.high)

    def at(self, built_in_duals: Floats) -> FloorBound:
        problem, rows, node = self.relaxation.problem, self.relaxation.rows, self.node
        built_in = slice(rows.built_in)
        # A limit on the vehicles in one cycle is about multiples, of which a floor knows nothing.
        per_cycle = rows.openings[built_in] < 0
        duals = rows.least_duals.copy()
        duals[built_in] = np.where(per_cycle, 0.0, built_in_duals)
        weights = rows.weights(duals)
        curves = self.relaxation.envelope(node, duals).lower

        bound = problem.base_cost - weights @ rows.limit
        if rows.has_own:
            variables = rows.best_variables(weights, node.variables)
            if np.isinf(variables).any() or lacks_a_best_interval(curves, self.longest):
                return FloorBound(-math.inf, np.zeros(rows.built_in))
            bound += weights @ rows.variables @ variables

        intervals, group_costs = self._best_intervals(curves)
        falling, rising = problem.setup + weights @ rows.openings, weights @ rows.cycle
        if rising < 0 and node.high == math.inf:
            # A reward for the cycle must be outgrown by the wear, since no interval is shorter.
            group_costs = np.minimum(curves.falling, 0) / self.shortest
            rising += curves.least_slope(self.shortest).sum()
        if len(rows.pick_groups):
            group_costs = self._with_picks(curves, group_costs, weights @ rows.picks)
        cycle = float(lowest_point(falling, rising, node.low, node.high))
        bound += curve(falling, rising, cycle) + group_costs.sum()
        return FloorBound(float(bound), np.where(per_cycle, 0.0, self._excess(cycle, intervals)))

    def _best_intervals(self, curves: Curves) -> tuple[Floats, Floats]:
        """Each group's best interval, and its cost there."""
        if not self.relaxation.blocks:
            intervals = curves.lowest(self.shortest, self.longest)
            return intervals, curves.at(intervals)
        intervals = curves.lowest(*self._pieces.intervals)
        costs = curves.at(intervals) + self._pieces.block_costs
        best, groups = costs.argmin(axis=0), np.arange(len(self.shortest))
        return intervals[best, groups], costs[best, groups]

    @cached_property
    def _pieces(self) -> _Pieces:
        """A block's cost may have any shape, so it is bounded on many short ranges of intervals."""
        cuts = np.outer(CUTS, self.relaxation.problem.typical_intervals)
        cuts = np.clip(cuts, self.shortest, self.longest)
        low, high = np.vstack([self.shortest, cuts]), np.vstack([cuts, self.longest])
        groups = np.tile(np.arange(len(self.shortest)), len(low))
        in_a_row = Bounds(low.ravel(), high.ravel())
        costs = self.relaxation.blocks.in_ranges(groups, in_a_row, self.node.low, self.node.high)
        return _Pieces(Bounds(low, high), costs.reshape(low.shape))

    def _with_picks(self, curves: Curves, group_costs: Floats, pick_costs: Floats) -> Floats:
        """A reward for one multiple counts only at the intervals which that multiple gives."""
        rows, node = self.relaxation.rows, self.node
        groups, multiples = rows.pick_groups, rows.pick_multiples
        if node.high == math.inf:
            costs = group_costs[groups]
        else:
            shortest = np.maximum(multiples * node.low, node.problem.shortest[groups])
            longest = np.maximum(multiples * node.high, shortest)
            curves = curves.only(groups)
            costs = curves.at(curves.lowest(shortest, longest))
            if self.relaxation.blocks:
                intervals = Bounds(shortest, longest)
                costs += self.relaxation.blocks.in_ranges(groups, intervals, node.low, node.high)
        first, last = node.ranges
        allowed = (first[groups] <= multiples) & (multiples <= last[groups])
        least = group_costs.copy()
        np.minimum.at(least, groups[allowed], (costs + pick_costs)[allowed])
        return least

    def _excess(self, cycle: float, intervals: Floats) -> Floats:
        rows, built_in = self.relaxation.rows, slice(self.relaxation.rows.built_in)
        # An interval of 0 belongs to a group with nothing to pay, so the dual alone must grow.
        tiny = 1e-9 * min(self.node.high, self.relaxation.problem.typical_cycle)
        used = rows.frequency[built_in] @ (1 / np.maximum(intervals, tiny))
        used += rows.openings[built_in] / max(cycle, tiny)
        return np.asarray(used - rows.limit[built_in])
