"""The best plan so far. A choice of multiples gets in only at a cycle that meets every limit."""

import math
from collections.abc import Sequence

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.plan import Due, make_plan
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.best_cycle import Solution, best_solution
from fleetcycle.solvers.additions.linear import LinearAdditions
from fleetcycle.solvers.mip.models import Mip
from fleetcycle.solvers.mip.verification import verify
from fleetcycle.solvers.outcome import Outcome
from fleetcycle.solvers.peaks.levelling import level, shortest_cycle

MOST_REJECTED = 3  # guesses; after that only the solver's own choices are put to the model
NUDGES = (1, 1 - 1e-8, 1 + 1e-8)  # for a cycle that a solver has rounded


class Incumbent:
    """With a `verifier`, the model has rows that were not read, and must accept each plan."""

    def __init__(
        self, problem: Problem, own: LinearAdditions, clock: Clock, verifier: Mip | None = None
    ) -> None:
        self.problem, self.own, self.clock, self.verifier = problem, own, clock, verifier
        self.objective = math.inf
        self.best: tuple[Solution, Floats, Due | None] | None = None
        self._guessed: set[bytes] = set()
        self._rejected = 0

    @classmethod
    def of(cls, mip: Mip) -> "Incumbent":
        return cls(mip.problem, mip.own, mip.clock, mip if mip.has_unread_rows else None)

    @property
    def exact(self) -> bool:
        """Whether `offer` finds the true best cost of any multiples, which then need no model."""
        return not (self.problem.staggered or self.own or self.verifier)

    def outcome(self, bound: float = -math.inf, bound_by: str = "prices") -> Outcome:
        if self.best is None:
            return Outcome(None, bound, bound_by)
        found, multiples, due = self.best
        plan = make_plan(self.problem.fleet, found.cycle, multiples, due)
        extra = float(self.problem.extra_cost(found.cycle, multiples))
        return Outcome(plan, bound, bound_by, extra, found.own_cost, found.variables)

    def offer(self, multiples: Floats, near: float, bounds: Floats | None = None) -> None:
        """A guess, with the user's variables within these bounds."""
        if self.exact:
            self.take(multiples, [near])
            return
        key = multiples.tobytes() + (b"" if bounds is None else bounds.tobytes())
        if key in self._guessed or self._rejected >= MOST_REJECTED:
            return
        due, (cycle, cost) = None, map(float, self.problem.best_cycle(multiples))
        if cost == math.inf or (cost >= self.objective and not self.own.cost):
            return
        self._guessed.add(key)
        if self.problem.staggered:
            due = level(self.problem, multiples, cycle, self.clock)
        found = self._solution(multiples, near, due, bounds, enough=self.objective)
        if found and self.verifier and found.objective < self.objective:
            found = verify(self.verifier, multiples, found.cycle, due)
            self._rejected += found is None or found.objective >= self.objective
        self.keep(found, multiples, due)

    def take(
        self, multiples: Floats, cycles: Sequence[float], due: Due | None = None
    ) -> float | None:
        """A solver's choice, at about these cycles. Gives its best cycle, if it has one."""
        if self.problem.staggered and due is None:
            self.offer(multiples, cycles[0])
            return None
        hoped = self._solution(multiples, cycles[0], due)
        if hoped is None or self.verifier is None or hoped.objective >= self.objective:
            self.keep(hoped, multiples, due)
            return hoped and hoped.cycle
        near = [t * nudge for nudge in NUDGES for t in cycles]
        for cycle in dict.fromkeys([hoped.cycle, *near]):
            allowed = self._solution(multiples, cycle, due, window=(cycle, cycle))
            if allowed and allowed.objective < self.objective:
                self.keep(verify(self.verifier, multiples, allowed.cycle, due), multiples, due)
        return self.best[0].cycle if self.best and self.best[1] is multiples else None

    def within_limits(self, multiples: Floats, cycle: float, due: Due | None) -> bool:
        """Whether a plan meets the built-in limits."""
        if self.problem.staggered and due is None:
            return False
        low = cycle if due is None else max(cycle, shortest_cycle(self.problem, due))
        return bool(self.problem.best_cycle(multiples, low, cycle)[1] < math.inf)

    def keep(self, found: Solution | None, multiples: Floats, due: Due | None) -> None:
        if found and found.objective < self.objective:
            self.objective, self.best = found.objective, (found, multiples, due)

    def _solution(
        self,
        multiples: Floats,
        near: float,
        due: Due | None,
        bounds: Floats | None = None,
        window: tuple[float, float] = (0.0, np.inf),
        enough: float = math.inf,
    ) -> Solution | None:
        low = window[0] if due is None else max(window[0], shortest_cycle(self.problem, due))
        if self.own:
            window = low, window[1]
            return best_solution(self.problem, self.own, multiples, near, window, bounds, enough)
        cycle, cost = map(float, self.problem.best_cycle(multiples, low, window[1]))
        return Solution(cost, cycle) if cost < math.inf else None
