"""Screening of one node: find its duals, and divide it while that is cheaper than a model."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetcycle.formulations.grid import Cell, corners
from fleetcycle.solvers.additions.linear import Bounds
from fleetcycle.solvers.bounds.node import Node
from fleetcycle.solvers.bounds.reduced_costs import cell_of
from fleetcycle.solvers.bounds.roundings import marked_up_multiples
from fleetcycle.solvers.bounds.triangles import Triangle
from fleetcycle.solvers.mip.nodes import Nodes

FEW_STEPS = 16  # a node with no more steps than this is split into single cycles
MANY_MULTIPLES = 24  # of one group in a cell; solvers are slow to choose among more
MANY_NESTED = 4  # the rows that nest them have a weak relaxation
MOST_BRANCHES = 500
FEW_INTEGERS = 4  # of the user's variables; with more, the solver does the branching
SMALL_SHARE = 1 / 16  # of the room below the ceiling; a smaller error is left to the solver


class _Branch(NamedTuple):
    """The group takes at most this multiple in one node, and a greater one in the other."""

    group: int
    multiple: float


class Screen:
    def __init__(self, nodes: Nodes) -> None:
        self.nodes, self.relaxation = nodes, nodes.relaxation
        self.branches = 0
        own, in_blocks = self.relaxation.own, self.relaxation.blocks.variable_names
        # The integer variables to branch on, by their position, with their costs.
        self.integers = {
            position: own.cost.get(("own", name), 0.0)
            for position, (name, variable) in enumerate(own.variables.items())
            if variable.integer and name not in in_blocks
        }
        if not own.cost or len(self.integers) > FEW_INTEGERS:
            self.integers = {}

    def cell_or_divide(self, node: Node, ceiling: float) -> Cell | None:
        """The node's cell, or None if it went back on the heap, with its duals or in parts."""
        nodes, incumbent = self.nodes, self.nodes.incumbent
        if not node.has_own_duals:
            nodes.add(node)
            return None
        if incumbent.finds_best_cycles and not incumbent.best and node.splittable:
            nodes.split(node)  # with the built-in averages alone, that finds a plan or rules it out
            return None
        if self._branch_on_a_variable(node, ceiling) or self.split_if_coarse(node, ceiling):
            return None
        cell = cell_of(self.relaxation, node, ceiling)
        return None if self._branch_on_a_group(node, cell) else cell

    def split_if_coarse(self, node: Node, ceiling: float) -> bool:
        coarse = node.splittable and self._is_coarse(node, ceiling)
        if coarse:
            self.nodes.split(node)
        return coarse

    def _is_coarse(self, node: Node, ceiling: float) -> bool:
        """Whether its width takes up much of the room between its bound and the ceiling."""
        problem = self.nodes.problem
        few_steps = problem.step is not None and node.high - node.low <= FEW_STEPS * problem.step
        if node.wide or few_steps:
            return True
        size = max(problem.scale, node.dual_bound - problem.base_cost)
        room = min(ceiling - node.dual_bound, size)
        small = max(self.nodes.tolerance / 4, SMALL_SHARE * room)
        return self.relaxation.triangle_error(node) > small or self._dip(node) > 4 * small

    def _dip(self, node: Node) -> float:
        """How far the node's bound lies below those of its two ends, each taken alone.

        It owes that to choices that suit only part of the node, or to a sharp bend in the cost.
        """
        if node.dual_bound == -math.inf:
            return 0.0
        at_ends = math.inf
        for cycle in (node.low, node.high):
            end = Triangle(self.relaxation, node.part(cycle, cycle))
            if not end.ranges.are_empty:
                at_ends = min(at_ends, end.at(node.duals).costs[0])
        return max(at_ends, node.best_dual_bound) - node.dual_bound

    def _branch_on_a_variable(self, node: Node, ceiling: float) -> bool:
        """The bound may count on a fraction of an integer variable, such as half a hired bay."""
        if node.wide:
            return False
        for position, cost in self.integers.items():
            if 0 < abs(cost) < SMALL_SHARE * (ceiling - node.dual_bound):
                continue  # one unit of it makes little difference as yet
            low, high = float(node.variables.low[position]), float(node.variables.high[position])
            branching_ends = high < math.inf or cost > 0
            if -math.inf < low < high and branching_ends:
                middle = low + max(abs(low), 1) if high == math.inf else (low + high) // 2
                self.nodes.add(_with_variable_from(node, position, low, middle))
                self.nodes.add(_with_variable_from(node, position, middle + 1, high))
                return True
        return False

    def _branch_on_a_group(self, node: Node, cell: Cell) -> bool:
        """Divide a big group's multiples between two nodes, if that may shrink this large cell.

        Its rounding leaves room above the bound, in which a small group has many multiples.
        """
        problem = node.problem
        many = MANY_NESTED if problem.nesting else MANY_MULTIPLES
        large = cell.counts(problem.multiples).max() > many
        has_hidden_rows = problem.staggered or self.nodes.incumbent.verifier
        if not large or has_hidden_rows or self.branches >= MOST_BRANCHES:
            return False
        if (branch := self._least_decided(node)) is None:
            return False
        self.branches += 1
        chosen = np.arange(len(problem.fleet)) == branch.group
        at_most = np.where(chosen, branch.multiple, problem.max_multiple)
        at_least = np.where(chosen, branch.multiple + 1, problem.min_multiple)
        self.nodes.add(replace(node, problem=replace(problem, max_multiple=at_most)))
        self.nodes.add(replace(node, problem=replace(problem, min_multiple=at_least)))
        return True

    def _least_decided(self, node: Node) -> _Branch | None:
        """The group whose use of the rows leaps most when the duals change a little.

        The bound owes most to that group: it counts on a mix of its two multiples.
        """
        rows = self.relaxation.rows
        lowest = Triangle(self.relaxation, node).at(node.duals).costs.argmin()
        cycle = corners(node.low, node.high)[lowest].cycle
        point = Triangle(self.relaxation, node.part(cycle, cycle), node.ranges)
        smaller, greater = marked_up_multiples(point, 0.98), marked_up_multiples(point, 1.02)
        cost_of_use = node.duals @ rows.frequency[: rows.count]
        leaps = np.abs(cost_of_use * (1 / smaller - 1 / greater))
        leaps /= np.maximum(np.abs(greater - smaller), 1)  # for each multiple on the way
        group = int(leaps.argmax())
        if leaps[group] > 0:
            return _Branch(group, (smaller[group] + greater[group] - 1) // 2)
        return None


def _with_variable_from(node: Node, position: int, low: float, high: float) -> Node:
    bounds = Bounds(node.variables.low.copy(), node.variables.high.copy())
    bounds.low[position], bounds.high[position] = low, high
    return replace(node, variables=bounds)
