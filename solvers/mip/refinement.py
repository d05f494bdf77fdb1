"""Grid refinement: solve the MIP on the cells that could beat the best plan, until none can.

This is the heart of the method, and docs/formulation.md follows it step by step.
"""

import math

import numpy as np

from fleetcycle.problem.arrays import Floats
from fleetcycle.solvers.backends.base import Answer
from fleetcycle.solvers.mip.cells import TOO_LARGE, Batch, Cells
from fleetcycle.solvers.mip.grid_search import search_grids
from fleetcycle.solvers.mip.incumbent import Incumbent
from fleetcycle.solvers.mip.models import Choice, Mip
from fleetcycle.solvers.mip.nodes import Nodes, splittable
from fleetcycle.solvers.outcome import Outcome


class Refinement:
    """With `any_plan`, it stops at the first plan. `screen_first` screens even a small model."""

    def __init__(self, mip: Mip, gap: float, any_plan: bool, screen_first: bool = False) -> None:
        self.mip, self.incumbent = mip, Incumbent.of(mip)
        self.nodes = Nodes(self.incumbent, gap, any_plan)
        self.nodes.screening = screen_first
        self.cells = Cells(self.nodes, mip.options.screening)
        self.excluded: list[Floats] = []  # multiples whose true best cost is known

    def run(self) -> Outcome:
        # 1. A rough plan rules out most cycles, and most multiples in each cell that is left.
        self.nodes.begin()
        going = True
        while going and (batch := self.cells.next()):  # where they are many, prices screen them
            before = self.incumbent.objective
            # 2. Solve the MIP on these cells. Its bound holds for every real cycle in them.
            answer, choice = self._solve(batch)
            self._raise_bounds(batch, answer.bound)
            # 3. Give its multiples their best real cycle. That may be a better plan.
            cycle = self._best_cycle(choice) if choice else None
            # 4. If the gap is open, split the chosen cell at that cycle.
            going = answer.finished and self._refine(batch, answer, choice, cycle, before)
            self.nodes.push(*batch.nodes)
        return self.nodes.outcome()

    def _solve(self, batch: Batch) -> tuple[Answer, Choice | None]:
        if batch.too_large:
            self.mip.log.notes.append(TOO_LARGE)
            return Answer(), None
        best = self.incumbent.outcome()
        cost = min(best.objective, batch.ceiling)
        allowed = self.nodes.allowed if best.plan else self.nodes.gap * abs(cost)
        return self.mip.solve_cells(batch.cells, cost, allowed / 2.5, best, self.excluded)

    def _best_cycle(self, choice: Choice) -> float | None:
        return self.incumbent.take(choice.multiples, choice.cycles, choice.due)

    def _raise_bounds(self, batch: Batch, bound: float) -> None:
        for node, cell in zip(batch.nodes, batch.cells, strict=True):
            # A plan with a multiple that was left out costs at least the ceiling.
            whole = cell.listed is None and np.array_equal((cell.first, cell.last), node.ranges)
            self.nodes.raise_bound(node, bound if whole else min(bound, batch.ceiling))

    def _refine(
        self, batch: Batch, answer: Answer, choice: Choice | None, cycle: float | None, was: float
    ) -> bool:
        """See to it that the next model gets further. `was` is the best cost before this one."""
        nodes, cost = self.nodes, self.incumbent.objective
        lowest = math.inf if answer.objective is None else answer.objective
        if all(node.bound >= nodes.closing for node in batch.nodes):
            return True
        empty = lowest >= batch.ceiling - nodes.allowed and answer.bound > -math.inf
        if empty and batch.ceiling < was:
            return self._reach_higher()
        if choice and choice.place < len(batch.nodes) and lowest < cost - nodes.allowed / 2:
            self._split(batch, choice, cycle)
        elif cost >= was:  # the solver cannot prove more than it has
            while batch.nodes:
                nodes.give_up(batch.nodes.pop())
        return True

    def _split(self, batch: Batch, choice: Choice, cycle: float | None) -> None:
        """The model's choice is cheaper than any real plan. Make sure that it cannot recur."""
        node = batch.nodes.pop(choice.place)
        if self.incumbent.exact:
            self.excluded.append(choice.multiples)
        if splittable(node):
            # A cell that ends at the choice's best real cycle no longer undercuts its cost.
            margin = 1e-3 * (node.high - node.low)
            low, high, cycles = node.low + margin, node.high - margin, (cycle, *choice.cycles)
            self.nodes.split(node, next((t for t in cycles if t and low < t < high), None))
        elif self.incumbent.exact:
            self.nodes.push(node)
        else:
            self.nodes.give_up(node)

    def _reach_higher(self) -> bool:
        """No plan lay below the ceiling, which stands in for a best plan that is missing."""
        if reason := self.cells.reach_higher():
            self.mip.log.notes.append(reason)
            return False
        best = self.incumbent
        if best.verifier and not best.best and self.cells.reach > self.mip.problem.scale:
            # Prices cannot see the rows that are in the way, so they are no guide to a first plan.
            self.nodes.start_from(search_grids(self.mip))
            return best.best is not None
        return True
