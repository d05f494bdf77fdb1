"""The ranges of the cycle that may still hold a better plan, the most promising first."""

import heapq
import math

import numpy as np

from fleetcycle.solvers.bounds.lagrangian import Lagrangian
from fleetcycle.solvers.bounds.node import Node
from fleetcycle.solvers.bounds.roundings import roundings
from fleetcycle.solvers.mip.incumbent import Incumbent
from fleetcycle.solvers.outcome import LEAST_GAP, Outcome


class Nodes:
    """Together they cover every allowed plan, so the least of their bounds is a bound.

    Until `screening` is set, a node's bound is only its floor, or one that a solver has proven.
    """

    def __init__(self, incumbent: Incumbent, gap: float, any_plan: bool = False) -> None:
        self.incumbent, self.problem, self.clock = incumbent, incumbent.problem, incumbent.clock
        self.gap, self.any_plan = max(gap, LEAST_GAP), any_plan
        self.relaxation = Lagrangian(self.problem, incumbent.own)
        self.screening = False
        self.open: list[Node] = []  # a heap
        self._deferred: list[Node] = []  # until there is a plan, which they can hardly give
        self._given_up = math.inf  # the least bound among the nodes that cannot be improved
        self._from_elsewhere = Outcome()  # the best bound that another search has proven
        self._raised_by_solver = math.inf  # the least bound that a solver has improved on

    def begin(self) -> None:
        """Start, or start again, from all cycles."""
        self.open, self._deferred = [], []
        root = self.relaxation.node(*self.problem.cycle_range)
        if root.high < math.inf:
            self.add(root)
        else:
            self.split(root, 4 * self.problem.typical_cycle)

    def start_from(self, relaxed: Outcome) -> None:
        """Take the bound of a relaxation, and try its plan."""
        if relaxed.bound > self._from_elsewhere.bound:
            self._from_elsewhere = relaxed
        if plan := relaxed.plan:
            self.incumbent.take(np.array(plan.multiples, float), [plan.cycle], plan.due)

    def outcome(self) -> Outcome:
        needed = min(self.bound, self.cutoff)  # for the proof
        if self._from_elsewhere.bound >= needed:
            bound_by = self._from_elsewhere.bound_by
        else:
            bound_by = "solver" if self._raised_by_solver < needed else "prices"
        return self.incumbent.outcome(self.bound, bound_by)

    @property
    def lowest(self) -> float:
        """The least bound of an open node."""
        return self.open[0].bound if self.open else math.inf

    @property
    def bound(self) -> float:
        """No plan costs less."""
        of_nodes = min(self.lowest, self._given_up, *(node.bound for node in self._deferred))
        return min(max(of_nodes, self._from_elsewhere.bound), self.incumbent.objective)

    @property
    def tolerance(self) -> float:
        """The gap as a cost, with a margin for rounding."""
        cost = self.incumbent.objective if self.incumbent.best else self.problem.scale
        return max(0.99 * self.gap * abs(cost), 2 * self.problem.noise(cost))

    @property
    def cutoff(self) -> float:
        """A node with this bound needs no more work."""
        return self.incumbent.objective - self.tolerance

    def is_finished(self) -> bool:
        """It also reports progress, and opens the deferred nodes once there is a plan."""
        while self._deferred and self.incumbent.best:
            self.add(self._deferred.pop())
        self.clock.report(self.incumbent.objective, self.bound)
        if self.any_plan and self.incumbent.best:
            return True
        closed = max(self.lowest, self._from_elsewhere.bound) >= self.cutoff
        return closed or self.clock.expired

    def pop(self) -> Node:
        return heapq.heappop(self.open)

    def remove(self, *nodes: Node) -> None:
        removed = set(map(id, nodes))
        self.open = sorted(node for node in self.open if id(node) not in removed)

    def push(self, *nodes: Node) -> None:
        """Open those that may hold a better plan, with the bounds that they have."""
        for node in nodes:
            if node.bound < self.incumbent.objective:
                heapq.heappush(self.open, node)

    def give_up(self, node: Node) -> None:
        """It gets no more work, but its bound still counts."""
        self._given_up = min(self._given_up, node.bound)

    def raise_bound(self, node: Node, bound: float) -> None:
        """To one that a solver has proven."""
        if bound > node.bound:
            self._raised_by_solver = min(self._raised_by_solver, node.bound)
            node.bound = bound

    def add(self, node: Node) -> None:
        """Bound a node that has its parent's bound and duals, and try a few plans in it."""
        problem, has_plan = node.problem, self.incumbent.best is not None
        if not problem.may_fit(node.low, node.high):
            return
        if not has_plan and not problem.may_nest(node.low, node.high):
            return
        if not has_plan and problem.is_beyond_nesting(node.high):
            self._deferred.append(node)
            return
        if self.screening:
            self.relaxation.find_duals(node, self.cutoff, self.tolerance / 16)
        else:
            node.bound = max(node.bound, self.relaxation.floor(node))
        if node.bound < self.incumbent.objective:
            self._try_plans(node)
        self.push(node)

    def _try_plans(self, node: Node) -> None:
        incumbent = self.incumbent
        for cycle, multiples in roundings(self.relaxation, node, incumbent.objective):
            incumbent.offer(multiples, cycle, node.variables)
        if incumbent.best is None and node.high < math.inf:
            multiples = node.problem.least_capacity_multiples(node.low, node.high)
            incumbent.offer(multiples, node.high, node.variables)

    def split_best(self, times: int) -> None:
        """Raise the bound with no solver."""
        for _ in range(times):
            if self.is_finished() or not self.open[0].splittable:
                break
            self.split(self.pop())

    def split(self, node: Node, at: float | None = None) -> None:
        for low, high in self.problem.split(node.low, node.high, at):
            self.add(node.part(low, high))
