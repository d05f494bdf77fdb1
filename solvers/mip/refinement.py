"""Grid refinement: solve the MIP on the cells that could beat the best plan, until none can.

This is the heart of the method, and docs/formulation.md follows it step by step.
"""

import math
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Floats
from fleetcycle.solvers.backends.base import Answer
from fleetcycle.solvers.mip.cells import TOO_LARGE, Batch, Cells
from fleetcycle.solvers.mip.choice import Choice
from fleetcycle.solvers.mip.grid_search import search_grids
from fleetcycle.solvers.mip.incumbent import Incumbent
from fleetcycle.solvers.mip.models import Mip
from fleetcycle.solvers.mip.nodes import Nodes
from fleetcycle.solvers.outcome import Outcome

SOLVER_SHARE = 1 / 2.5  # of the gap; the triangles may take up the rest


class Solved(NamedTuple):
    """One model's cells, and what the solver made of them."""

    batch: Batch
    answer: Answer
    choice: Choice | None
    cost_before: float  # of the best plan that was known then


class Refinement:
    """With `any_plan`, it stops at the first plan. `screen_first` screens even a small model."""

    def __init__(self, mip: Mip, gap: float, any_plan: bool, screen_first: bool = False) -> None:
        self.mip, self.incumbent = mip, Incumbent.of(mip)
        self.nodes = Nodes(self.incumbent, gap, any_plan)
        self.nodes.screening = screen_first
        self.cells = Cells(self.nodes, mip.options.screening)
        self.excluded: list[Floats] = []  # multiples whose true best cost is known
        self.stopped = False  # with the gap still open

    def run(self) -> Outcome:
        self.nodes.begin()
        # 1. The best plan so far rules out most cycles, and most multiples in the other cells.
        while not self.stopped and (batch := self.cells.next()):
            # 2. Solve the MIP on these cells. Its bound holds for every real cycle in them.
            solved = self._solve(batch)
            # 3. Give its multiples their best real cycle. That may be a better plan.
            cycle = self._best_cycle(solved.choice)
            # 4. If the gap is open, split the chosen cell at that cycle.
            self._refine(solved, cycle)
        return self.nodes.outcome()

    def _solve(self, batch: Batch) -> Solved:
        best = self.incumbent.outcome()
        if batch.too_large:
            self.mip.log.notes.append(TOO_LARGE)
            return Solved(batch, Answer(), None, self.incumbent.objective)
        cost = min(best.objective, batch.ceiling)
        tolerance = self.nodes.tolerance if best.plan else self.nodes.gap * abs(cost)
        answer, choice = self.mip.solve_cells(
            batch.cells, cost, SOLVER_SHARE * tolerance, best, self.excluded
        )
        self._raise_bounds(batch, answer.bound)
        return Solved(batch, answer, choice, self.incumbent.objective)

    def _raise_bounds(self, batch: Batch, bound: float) -> None:
        for node, cell in zip(batch.nodes, batch.cells, strict=True):
            ranges = cell.first, cell.last
            has_every_multiple = cell.listed is None and np.array_equal(ranges, node.ranges)
            # A plan with a multiple that was left out costs at least the ceiling.
            self.nodes.raise_bound(node, bound if has_every_multiple else min(bound, batch.ceiling))

    def _best_cycle(self, choice: Choice | None) -> float | None:
        if choice is None:
            return None
        return self.incumbent.take(choice.multiples, choice.cycles, choice.due)

    def _refine(self, solved: Solved, cycle: float | None) -> None:
        """See to it that the next model gets further, and open the batch's nodes again."""
        batch, nodes = solved.batch, self.nodes
        if not solved.answer.finished:
            self.stopped = True
        elif all(node.bound >= nodes.cutoff for node in batch.nodes):
            pass  # the gap is closed in these cells
        elif self._ceiling_was_too_low(solved):
            self._raise_ceiling()
        elif solved.choice and self._undercuts_every_plan(solved, solved.choice):
            self._split(batch, solved.choice, cycle)
        elif self.incumbent.objective >= solved.cost_before:  # the solver can prove no more
            while batch.nodes:
                nodes.give_up(batch.nodes.pop())
        nodes.push(*batch.nodes)

    def _ceiling_was_too_low(self, solved: Solved) -> bool:
        """Whether it stood in for the best plan's cost, and the solver found nothing below it."""
        ceiling, answer = solved.batch.ceiling, solved.answer
        none_below = answer.objective is None or answer.objective >= ceiling - self.nodes.tolerance
        return ceiling < solved.cost_before and none_below and answer.bound > -math.inf

    def _undercuts_every_plan(self, solved: Solved, choice: Choice) -> bool:
        """Whether the model's optimum lies in one of the cells, and no known plan is that cheap."""
        objective = solved.answer.objective
        in_a_cell = choice.place < len(solved.batch.nodes)  # the best plan may follow them
        cheaper = self.incumbent.objective - self.nodes.tolerance / 2
        return in_a_cell and objective is not None and objective < cheaper

    def _split(self, batch: Batch, choice: Choice, cycle: float | None) -> None:
        """Make sure that the model's choice cannot recur."""
        node = batch.nodes.pop(choice.place)
        if self.incumbent.finds_best_cycles:
            self.excluded.append(choice.multiples)
        if node.splittable:
            # A cell that ends at the choice's best real cycle no longer undercuts its cost.
            margin = 1e-3 * (node.high - node.low)
            cycles = [each for each in (cycle, *choice.cycles) if each]
            inside = [each for each in cycles if node.low + margin < each < node.high - margin]
            self.nodes.split(node, inside[0] if inside else None)
        elif self.incumbent.finds_best_cycles:
            self.nodes.push(node)
        else:
            self.nodes.give_up(node)

    def _raise_ceiling(self) -> None:
        incumbent = self.incumbent
        if reason := self.cells.raise_ceiling():
            self.mip.log.notes.append(reason)
            self.stopped = True
            return
        far_above_the_bound = self.cells.headroom > self.mip.problem.scale
        if incumbent.verifier and not incumbent.best and far_above_the_bound:
            # The bounds cannot see the rows that are in the way, so they are no guide to a plan.
            self.nodes.start_from(search_grids(self.mip))
            self.stopped = incumbent.best is None
