"""Screening of one node: price it, and divide it while that is cheaper than a model."""

import math
from dataclasses import replace

import numpy as np

from fleetcycle.formulations.grid import Cell
from fleetcycle.solvers.bounds.lagrangian import Node
from fleetcycle.solvers.bounds.reduced_costs import cell_of, overreach, undecided
from fleetcycle.solvers.mip.nodes import Nodes, splittable

FEW_STEPS = 16  # a node with no more steps than this is split into single cycles
MANY_MULTIPLES = 24  # of one group in a cell; solvers are slow to choose among more
MANY_NESTED = 4  # the rows that nest them have a weak relaxation
MOST_BRANCHES = 500
FEW_WHOLE = 4  # of the user's variables; with more, the solver does the branching


class Screen:
    def __init__(self, nodes: Nodes) -> None:
        self.nodes, self.relaxation, self.branches = nodes, nodes.relaxation, 0
        own, local = nodes.incumbent.own, nodes.relaxation.local.names
        variables = enumerate(own.variables.items())
        whole = [v for v, (name, each) in variables if each.integer and name not in local]
        self.whole = whole if own.cost and len(whole) <= FEW_WHOLE else []
        self.costs = [own.cost.get(("own", name), 0.0) for name in own.variables]

    def cell_or_divide(self, node: Node, ceiling: float) -> Cell | None:
        """The node's cell, or None if it went back on the heap, priced or in smaller parts."""
        nodes, incumbent = self.nodes, self.nodes.incumbent
        if not node.priced:
            nodes.add(node)
        elif incumbent.exact and not incumbent.best and splittable(node):
            nodes.split(node)  # with the built-in averages alone, that finds a plan or rules it out
        elif not (self._branch_on_a_variable(node, ceiling) or self.divides(node, ceiling)):
            cell = cell_of(self.relaxation, node, ceiling)
            return None if self._branch_on_a_group(node, cell) else cell
        return None

    def divides(self, node: Node, ceiling: float) -> bool:
        """Split the node if its triangle takes up much of the room below the ceiling."""
        nodes, problem = self.nodes, self.nodes.problem
        few_steps = problem.step is not None and node.high - node.low <= FEW_STEPS * problem.step
        size = max(problem.scale, node.relaxed - problem.base_cost)
        room = max(nodes.allowed / 4, min(ceiling - node.relaxed, size) / 16)
        coarse = splittable(node) and (
            node.wide
            or few_steps
            or self.relaxation.error(node) > room
            or overreach(self.relaxation, node) > 4 * room
        )
        if coarse:
            nodes.split(node)
        return coarse

    def _branch_on_a_variable(self, node: Node, ceiling: float) -> bool:
        """The prices count on a fraction of a whole variable, such as half a hired bay."""
        for v in [] if node.wide else self.whole:
            if 0 < abs(self.costs[v]) < (ceiling - node.relaxed) / 16:
                continue  # one unit of it makes little difference as yet
            low, high = node.variables[:, v].tolist()
            middle = low + max(abs(low), 1) if high == math.inf else (low + high) // 2
            if -math.inf < low < high and (high < math.inf or self.costs[v] > 0):
                for part in ((low, middle), (middle + 1, high)):
                    bounds = node.variables.copy()
                    bounds[:, v] = part
                    self.nodes.add(replace(node, variables=bounds))
                return True
        return False

    def _branch_on_a_group(self, node: Node, cell: Cell) -> bool:
        """Divide a big group's multiples between two nodes, if that may shrink this large cell.

        Its rounding leaves room above the bound, in which a small group has many multiples.
        """
        problem = node.problem
        many = MANY_NESTED if problem.nesting else MANY_MULTIPLES
        priced = not (problem.staggered or self.nodes.incumbent.verifier)  # no row is hidden
        large = cell.counts(problem.multiples).max() > many
        useful = large and priced and self.branches < MOST_BRANCHES
        if not (useful and (found := undecided(self.relaxation, node))):
            return False
        self.branches += 1
        chosen, multiple = np.arange(len(problem.fleet)) == found[0], found[1]
        for part in (
            replace(problem, max_multiple=np.where(chosen, multiple, problem.max_multiple)),
            replace(problem, min_multiple=np.where(chosen, multiple + 1, problem.min_multiple)),
        ):
            self.nodes.add(replace(node, problem=part))
        return True
