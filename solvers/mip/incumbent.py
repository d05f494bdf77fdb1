"""The best plan so far. A choice of multiples gets in only at a cycle that meets every limit."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.plan import Due, make_plan
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.best_cycle import Solution, best_solution
from fleetcycle.solvers.additions.linear import Bounds, LinearAdditions
from fleetcycle.solvers.bounds.blocks.costs import BlockCosts, block_costs
from fleetcycle.solvers.mip.models import Mip
from fleetcycle.solvers.mip.verification import verify
from fleetcycle.solvers.outcome import Outcome
from fleetcycle.solvers.peaks.levelling import level, shortest_cycle

MOST_REJECTED = 3  # guesses; after that only the solver's own choices are put to the model
NUDGES = (1, 1 - 1e-8, 1 + 1e-8)  # for a cycle that a solver has rounded


class Best(NamedTuple):
    solution: Solution
    multiples: Floats
    due: Due | None  # under a peak limit: the vehicles in each cycle


class Incumbent:
    """With a `verifier`, the model has rows that were not read, and must accept each plan."""

    def __init__(
        self, problem: Problem, own: LinearAdditions, clock: Clock, verifier: Mip | None = None
    ) -> None:
        self.problem, self.own, self.clock, self.verifier = problem, own, clock, verifier
        self.objective = math.inf
        self.best: Best | None = None
        self._guessed: set[bytes] = set()
        self._rejected = 0

    @classmethod
    def of(cls, mip: Mip) -> "Incumbent":
        verifier = mip if mip.claim.verifies_every_plan else None
        return cls(mip.problem, mip.own, mip.clock, verifier)

    @property
    def finds_best_cycles(self) -> bool:
        """Whether `offer` finds the true best cost of any multiples, which then need no model."""
        return not (self.problem.staggered or self.own or self.verifier)

    def outcome(self, bound: float = -math.inf, bound_by: str = "prices") -> Outcome:
        if self.best is None:
            return Outcome(None, bound, bound_by)
        solution, multiples, due = self.best
        plan = make_plan(self.problem.fleet, solution.cycle, multiples, due)
        extra = float(self.problem.extra_cost(solution.cycle, multiples))
        return Outcome(plan, bound, bound_by, extra, solution.own_cost, solution.variables)

    def offer(self, multiples: Floats, near: float, bounds: Bounds | None = None) -> None:
        """A guess, with the user's variables within these bounds."""
        if self.finds_best_cycles:
            self.take(multiples, [near])
            return
        bounds = bounds or self.own.bounds
        if self._blocks.variable_names:
            bounds = self._in_best_modes(multiples, near, bounds)
        guess = b"".join(array.tobytes() for array in (multiples, *bounds))
        if guess in self._guessed or self._rejected >= MOST_REJECTED:
            return
        # Staggering and the user's rows can only make it cost more than this.
        cycle, cost = map(float, self.problem.best_cycle(multiples))
        if cost == math.inf or (cost >= self.objective and not self.own.cost):
            return
        self._guessed.add(guess)
        due = level(self.problem, multiples, cycle, self.clock) if self.problem.staggered else None
        found = self._solution(multiples, near, due, bounds=bounds, enough=self.objective)
        if self.verifier and found and self._improves(found):
            found = verify(self.verifier, multiples, found.cycle, due)
            if not self._improves(found):
                self._rejected += 1
        self.keep(found, multiples, due)

    def take(
        self, multiples: Floats, cycles: Sequence[float], due: Due | None = None
    ) -> float | None:
        """A solver's choice, at about these cycles. Gives its best cycle, if it has one."""
        if self.problem.staggered and due is None:
            self.offer(multiples, cycles[0])
            return None
        if self._blocks.variable_names and not self.problem.staggered:
            for cycle in cycles:  # this is quick, while the search below may run out of time
                self.offer(multiples, cycle)
        found = self._solution(multiples, cycles[0], due)
        if found is None:
            return None
        if self.verifier is None or not self._improves(found):
            self.keep(found, multiples, due)
            return found.cycle
        # The rows that were not read may forbid the best cycle, and allow only the solver's.
        nudged = [cycle * nudge for nudge in NUDGES for cycle in cycles]
        for cycle in dict.fromkeys([found.cycle, *nudged]):
            there = self._solution(multiples, cycle, due, window=(cycle, cycle))
            if there and self._improves(there):
                self.keep(verify(self.verifier, multiples, there.cycle, due), multiples, due)
        return self.best.solution.cycle if self.best and self.best.multiples is multiples else None

    def within_limits(self, multiples: Floats, cycle: float, due: Due | None) -> bool:
        """Whether a plan meets the built-in limits."""
        if self.problem.staggered and due is None:
            return False
        _, cost = self.problem.best_cycle(multiples, self._least_cycle(cycle, due), cycle)
        return bool(cost < math.inf)

    def keep(self, found: Solution | None, multiples: Floats, due: Due | None) -> None:
        """If it is better. It must be known to meet every limit."""
        if found and self._improves(found):
            self.objective, self.best = found.objective, Best(found, multiples, due)

    @property
    def _blocks(self) -> BlockCosts:
        return block_costs(self.own, len(self.problem.fleet))

    def _in_best_modes(self, multiples: Floats, near: float, bounds: Bounds) -> Bounds:
        """At the nearest cycle that the built-in limits allow."""
        least, most = map(float, self.problem.window(multiples))
        cycle = min(max(near, least), most) if least <= most else near
        return self._blocks.in_best_modes(multiples, cycle, bounds)

    def _improves(self, found: Solution | None) -> bool:
        return found is not None and found.objective < self.objective

    def _least_cycle(self, low: float, due: Due | None) -> float:
        """From `low` up, the first in which the busiest cycle's work fits."""
        return low if due is None else max(low, shortest_cycle(self.problem, due))

    def _solution(
        self,
        multiples: Floats,
        near: float,
        due: Due | None,
        *,
        window: tuple[float, float] = (0.0, math.inf),
        bounds: Bounds | None = None,
        enough: float = math.inf,
    ) -> Solution | None:
        low, high = window
        window = self._least_cycle(low, due), high
        if self.own:
            return best_solution(self.problem, self.own, multiples, near, window, bounds, enough)
        cycle, cost = map(float, self.problem.best_cycle(multiples, *window))
        return Solution(cost, cycle) if cost < math.inf else None
