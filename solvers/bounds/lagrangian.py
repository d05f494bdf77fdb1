"""Lower bounds for ranges of the cycle, with the rows taken into the cost at their duals.

The groups then no longer depend on each other, so a bound takes one pass over them. A wide range
gets its floor, and a narrow one the closer bound of its triangle.
"""

import math

from fleetcycle.problem.arrays import Floats
from fleetcycle.solvers.bounds.duals import best_duals
from fleetcycle.solvers.bounds.floors import Floor
from fleetcycle.solvers.bounds.node import Node
from fleetcycle.solvers.bounds.relaxation import Relaxation
from fleetcycle.solvers.bounds.triangles import Triangle

FAR = 1e6  # times the typical cycle


class Lagrangian(Relaxation):
    """The bounds that the relaxation gives a node."""

    def node(self, low: float, high: float) -> Node:
        """One that has no bound as yet, and no branches."""
        bound = -math.inf if self.own.cost else 0.0
        return Node(bound, low, high, self.problem, self.own.bounds, self.rows.least_duals)

    @property
    def has_bound(self) -> bool:
        """Whether the objective rises towards both ends of the cycle, and with every multiple."""
        if not self.own.cost:
            return True
        problem, rows = self.problem, self.rows
        low, high = problem.cycle_range
        setup = problem.setup + rows.weights(rows.least_duals) @ rows.openings
        if not rows.bounded or (low == 0 and setup <= 0):
            return False
        short = self.node(low, min(problem.typical_cycle, high))
        long = self.node(min(FAR * problem.typical_cycle, high), high)
        return self.floor(short) > -math.inf and self.floor(long) > -math.inf

    def floor(self, node: Node) -> float:
        """A bound with no search for duals."""
        return Floor(self, node).at(self.rows.least_duals[: self.rows.built_in]).bound

    def find_duals(self, node: Node, enough: float, tolerance: float) -> None:
        """Raise the bound of a node that `may_fit`. The search ends at a bound of `enough`."""
        # A plan may cost so much that its gap would end the search at the first small step.
        size = max(self.problem.scale, node.bound - self.problem.base_cost)
        search = self._best_floor if node.wide else self._best_triangle
        node.dual_bound, node.duals = search(node, enough, min(tolerance, 0.01 * size))
        node.has_own_duals = True
        node.bound = max(node.bound, node.dual_bound)
        node.best_dual_bound = max(node.best_dual_bound, node.dual_bound)

    def triangle_error(self, node: Node) -> float:
        """About how far the triangle can undercut a real plan."""
        problem = self.problem
        share = ((node.high - node.low) / (node.high + node.low)) ** 2
        usual = problem.scale + problem.setup / node.low + float(node.duals.sum())
        return share * max(usual, node.dual_bound - problem.base_cost)

    def _best_floor(self, node: Node, enough: float, tolerance: float) -> tuple[float, Floats]:
        """Only the duals of the built-in rows are searched for."""
        floor, built_in, scale = Floor(self, node), slice(self.rows.built_in), self.problem.scale

        def oracle(duals: Floats) -> tuple[float, Floats]:
            bound, excess = floor.at(duals)
            return float(bound - excess @ duals), excess

        tolerance = max(tolerance, 1e-4 * scale)
        start, most = node.duals[built_in], self.most_duals(node)[built_in]
        duals = self.rows.least_duals.copy()
        bound, duals[built_in] = best_duals(oracle, start, scale, enough, tolerance, most)
        return bound, duals

    def _best_triangle(self, node: Node, enough: float, tolerance: float) -> tuple[float, Floats]:
        triangle = Triangle(self, node)

        def oracle(duals: Floats) -> tuple[float, Floats]:
            corners = triangle.at(duals)
            lowest = corners.costs.argmin()
            excess = corners.excess[lowest, : len(duals)]
            return float(corners.costs[lowest] - excess @ duals), excess

        return best_duals(
            oracle,
            node.duals,
            self.problem.scale,
            enough,
            tolerance=max(tolerance, self.triangle_error(node) / 4),
            most=self.most_duals(node),
            constraints=self.rows.dual_constraints(node.variables),
        )
