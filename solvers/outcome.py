"""What a method hands back, before it is checked and explained."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from fleetcycle.problem.additions import Addition
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.problem import Problem
from fleetcycle.results.proof import Effort, GridOptimum, Status

# A smaller gap is rounding, and counts as closed whatever was asked for.
LEAST_GAP = 1e-9
# A bound may lie this share above a plan's cost before it counts as a fault: solvers round.
CHECK_TOLERANCE = 1e-8

PRESOLVE_WARNING = "The solver's presolve gave a wrong answer, so the model was solved without it."


@dataclass(frozen=True)
class Outcome:
    plan: Plan | None = None
    bound: float = -math.inf  # on the objective; infinite: proven that no plan exists
    bound_by: str = "prices"  # for the MIP: "solver", or "exact" for a search of peaks, did more
    extra_cost: float = 0.0  # of the capacity that the plan buys
    own_cost: float = 0.0
    variables: Mapping[str, float] = field(default_factory=dict)
    effort: Effort = field(default_factory=Effort)
    grid: GridOptimum | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    difference: Addition | None = None  # an edit that a model showed otherwise than it was read

    @classmethod
    def of(cls, problem: Problem, plan: Plan | None, bound: float, by: str = "prices") -> "Outcome":
        return cls(plan, bound, by, problem.extra_cost_of(plan))

    @property
    def objective(self) -> float:
        return self.plan.cost + self.extra_cost + self.own_cost if self.plan else math.inf

    @property
    def has_bound(self) -> bool:
        return self.bound > -math.inf

    def warning(self, *warnings: str) -> "Outcome":
        return replace(self, warnings=tuple(dict.fromkeys((*self.warnings, *warnings))))

    def status(self, problem: Problem, gap: float) -> Status:
        if self.plan is None:
            return Status.INFEASIBLE if self.bound == math.inf else Status.UNKNOWN
        cost = self.objective
        allowed = max(max(gap, LEAST_GAP) * abs(cost), 4 * problem.noise(cost))
        return Status.OPTIMAL if cost - self.bound <= allowed else Status.FEASIBLE


def overshoots(problem: Problem, bound: float, cost: float) -> bool:
    """Whether a bound is above a real plan's cost by more than rounding, which is a fault."""
    size = abs(cost) + (problem.scale if problem.request.has_own_cost else 0.0)
    return bound > cost + CHECK_TOLERANCE * size + 4 * problem.noise(cost)
