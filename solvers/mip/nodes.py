"""The ranges of the cycle that may still hold a better plan, the most promising first."""

import heapq
import math
from dataclasses import replace

import numpy as np

from fleetcycle.solvers.bounds.lagrangian import Lagrangian, Node
from fleetcycle.solvers.bounds.reduced_costs import roundings
from fleetcycle.solvers.mip.incumbent import Incumbent
from fleetcycle.solvers.outcome import LEAST_GAP, Outcome

NARROWEST = 1e-11


class Nodes:
    """Together they cover every allowed plan, so the least of their bounds is a bound.

    Until `screening` is set, a node's bound is only its floor, or one that a solver has proven.
    """

    def __init__(self, incumbent: Incumbent, gap: float, any_plan: bool = False) -> None:
        self.incumbent, self.problem, self.clock = incumbent, incumbent.problem, incumbent.clock
        self.gap, self.any_plan = max(gap, LEAST_GAP), any_plan
        self.relaxation = Lagrangian(self.problem, incumbent.own)
        self.screening = False
        self.open: list[Node] = []
        self._stalled = math.inf  # the least bound among the nodes that cannot be improved
        self._deferred: list[Node] = []  # until there is a plan, which they can hardly give
        self._known = Outcome()  # from elsewhere
        self._raised = math.inf  # the least bound that a solver has raised

    def begin(self) -> None:
        low, high = self.problem.cycle_range
        root, self.open, self._deferred = self.relaxation.node(low, high), [], []
        if high < math.inf:
            self.add(root)
        else:
            self.split(root, 4 * self.problem.typical_cycle)

    def start_from(self, relaxed: Outcome) -> None:
        """Take the bound of a relaxation, and try its plan."""
        self._known = max(self._known, relaxed, key=lambda outcome: outcome.bound)
        if plan := relaxed.plan:
            self.incumbent.take(np.array(plan.multiples, float), [plan.cycle], plan.due)

    def outcome(self) -> Outcome:
        needed = min(self.bound, self.closing)
        by = "solver" if self._raised < needed else "prices"
        by = self._known.bound_by if self._known.bound >= needed else by
        return self.incumbent.outcome(self.bound, by)

    @property
    def lowest(self) -> float:
        return self.open[0].bound if self.open else math.inf

    @property
    def bound(self) -> float:
        waiting = (node.bound for node in self._deferred)
        least = max(min(self.lowest, self._stalled, *waiting), self._known.bound)
        return min(least, self.incumbent.objective)

    @property
    def allowed(self) -> float:
        """The gap as a cost, with a margin for rounding."""
        cost = self.incumbent.objective if self.incumbent.best else self.problem.scale
        return max(0.99 * self.gap * abs(cost), 2 * self.problem.noise(cost))

    @property
    def closing(self) -> float:
        """A node with this bound needs no more work."""
        return self.incumbent.objective - self.allowed

    @property
    def finished(self) -> bool:
        while self._deferred and self.incumbent.best:
            self.add(self._deferred.pop())
        self.clock.report(self.incumbent.objective, self.bound)
        closed = max(self.lowest, self._known.bound) >= self.closing
        return closed or self.clock.expired or (self.any_plan and self.incumbent.best is not None)

    def pop(self) -> Node:
        return heapq.heappop(self.open)

    def take(self, *nodes: Node) -> None:
        taken = set(map(id, nodes))
        self.open = sorted(node for node in self.open if id(node) not in taken)

    def push(self, *nodes: Node) -> None:
        for node in nodes:
            if node.bound < self.incumbent.objective:
                heapq.heappush(self.open, node)

    def give_up(self, node: Node) -> None:
        self._stalled = min(self._stalled, node.bound)

    def raise_bound(self, node: Node, bound: float) -> None:
        """To one that a solver has proven."""
        if bound > node.bound:
            self._raised, node.bound = min(self._raised, node.bound), bound

    def add(self, node: Node) -> None:
        """Bound a node that has its parent's bound and prices, and try a few plans in it."""
        problem, incumbent, relaxation = node.problem, self.incumbent, self.relaxation
        low, high = node.low, node.high
        if not problem.may_fit(low, high) or not (incumbent.best or problem.may_nest(low, high)):
            return
        if not incumbent.best and problem.is_beyond_nesting(high):
            self._deferred.append(node)
            return
        if self.screening:
            relaxation.price(node, self.closing, self.allowed / 16)
        else:
            node.bound = max(node.bound, relaxation.floor(node))
        if node.bound < incumbent.objective:
            for cycle, multiples in roundings(relaxation, node, incumbent.objective):
                incumbent.offer(multiples, cycle, node.variables)
            if incumbent.best is None and high < math.inf:
                incumbent.offer(problem.least_capacity_multiples(low, high), high, node.variables)
        self.push(node)

    def split_best(self, times: int) -> None:
        """Raise the bound with no solver."""
        for _ in range(times):
            if self.finished or not splittable(self.open[0]):
                break
            self.split(self.pop())

    def split(self, node: Node, at: float | None = None) -> None:
        for low, high in self.problem.split(node.low, node.high, at):
            self.add(replace(node, low=low, high=high, relaxed=-math.inf, priced=False))


def splittable(node: Node) -> bool:
    return node.high > node.low * (1 + NARROWEST)
