"""What a solve returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fleetcycle._text.display import Part, as_frame, as_html, as_text
from fleetcycle._text.notes import of_kind, warnings_in
from fleetcycle._text.wording import amount, multiples_text
from fleetcycle.problem.errors import InputError, SolverError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.request import Request
from fleetcycle.results import proof_words, words
from fleetcycle.results.groups import group_parts, group_records
from fleetcycle.results.proof import CrossCheck, Effort, GridOptimum, Search, Status
from fleetcycle.results.today import Today, against, todays_plan
from fleetcycle.results.today_words import against_today
from fleetcycle.results.usage import LimitUse, worth_showing

# The method of a result that holds a user's own plan. It is "infeasible" if it breaks a limit.
EVALUATED = "evaluate"


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A plan, where one was found, and what is proven about it. Results come from `solve`.

    `print(result)` shows what the `solve` command does, and a notebook shows the same as tables.

    Attributes:
        lower_bound: no plan within the limits has a lower objective. None where nothing is proven.
        stopped: "time_limit" or "interrupt" where the search was cut short.
        search: how many models were solved, in what time, and what proved the bound.
        limits: the use and slack of each limit, and of each of your own rows.
        variables: the values of your own variables.
        free_cost: the optimum with no limits, where there are limits.
        horizon_cost: the most that any other horizon could save.
        conflicts: where there is no plan, the limits that conflict and what would do.
        warnings: what the user should check.
        notes: what was done, or left out, and why.
    """

    status: Status
    method: str
    plan: Plan | None = None
    lower_bound: float | None = None
    solver: str | None = None
    formulation: str | None = None
    seconds: float = 0.0
    stopped: str | None = None
    cross_check: CrossCheck | None = None
    grid: GridOptimum | None = None
    search: Search | None = None
    limits: tuple[LimitUse, ...] = ()
    free_cost: float | None = None
    horizon_cost: float | None = None
    conflicts: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    variables: Mapping[str, float] = field(default_factory=dict, hash=False)
    _request: Request = field(repr=False)
    _own_cost: float = field(default=0.0, repr=False)
    _effort: Effort = field(default=Effort(), repr=False, compare=False)

    @property
    def fleet(self) -> Fleet:
        return self._request.fleet

    @property
    def cost(self) -> float | None:
        return self.plan.cost if self.plan else None

    @property
    def objective(self) -> float | None:
        """What was minimised: the cost, with costs of your own and extra capacity."""
        return self.plan.cost + sum(self._beyond_the_cost.values()) if self.plan else None

    @property
    def _beyond_the_cost(self) -> dict[str, float]:
        """The objective's other parts, in words."""
        bought = [use.extra_cost for use in self.limits if use.extra_cost is not None]
        parts = {"extra capacity": math.fsum(bought)} if bought else {}
        own = self._own_cost or self._request.has_own_cost
        return parts | ({"your own costs": self._own_cost} if own else {})

    @property
    def gap(self) -> float | None:
        """(objective − lower_bound)/|objective|."""
        if (objective := self.objective) is None or self.lower_bound is None:
            return None
        return (objective - self.lower_bound) / abs(objective) if objective else 0.0

    @property
    def today(self) -> Today | None:
        """The estimated `cost` at the fleet's `current_interval`, and the plan's `saving` on it."""
        plan, objective = self.plan, self.objective
        if plan is None or objective is None or (today := todays_plan(plan)) is None:
            return None
        return against(today, plan, objective, self._request)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each group, as under `groups` in the JSON."""
        if self.plan is None:
            return as_frame([], ["name", "multiple", "interval", "cost"])
        return as_frame(group_records(self.plan))

    def __repr__(self) -> str:
        facts = [f"status={str(self.status)!r}", f"method={self.method!r}"]
        if plan := self.plan:
            facts += [f"cost={amount(plan.cost)}", f"cycle={amount(plan.cycle)}"]
            facts += [f"objective={words.optional(self.objective)}"] * bool(self._beyond_the_cost)
            facts += [f"multiples=({multiples_text(plan.multiples, 8)})"]
        return f"Result({', '.join(facts)})"

    def __str__(self) -> str:
        return as_text(*self._parts())

    def _repr_html_(self) -> str:
        return as_html(*self._parts(), [f"Warning: {text}" for text in warnings_in(self.warnings)])

    def _parts(self) -> list[Part]:
        """All that `solve` prints."""
        plan, today = self.plan, self.today
        return [
            self._headline(),
            against_today(today, self.status, self._request) if today else "",
            self.conflicts,
            *((*group_parts(plan), words.cost_table(plan, self._beyond_the_cost)) if plan else ()),
            words.limit_table(shown) if (shown := worth_showing(self.limits)) else "",
            words.variable_table(self.variables) if self.variables else "",
            self._cost_of_limits(),
            [*self._proof(), *self._other_notes()],
        ]

    def _headline(self) -> str:
        if self.plan is None or self.objective is None:
            return words.no_plan(self.status)
        kind = "Your" if self.method == EVALUATED else self.status.capitalize()
        return words.headline(kind, self.plan, self.objective, self._beyond_the_cost)

    def _cost_of_limits(self) -> list[str]:
        plan, objective, lines = self.plan, self.objective, []
        if plan and objective is not None and self.free_cost is not None:
            lines.append(words.cost_of_limits(plan, objective, self.free_cost))
        if plan and self.horizon_cost is not None:
            lines.append(words.cost_of_horizon(plan, self._request.horizon, self.horizon_cost))
        return lines

    def _proof(self) -> list[str]:
        """Who found the plan, what is proven, and who checked it."""
        if self.method == EVALUATED:
            return []
        lines = [proof_words.method(self.method, self.solver, self.formulation, self.seconds)]
        if self.solver and self.search:
            lines.append(proof_words.work(self.solver, self.search))
        if self.stopped in proof_words.STOPS:
            lines.append(proof_words.STOPS[self.stopped])
        if self.lower_bound is not None:
            bound = proof_words.bound(self.lower_bound, self.objective, self.gap)
            lines.append(" ".join([bound, *self._conditions()]))
        elif self.plan:
            lines.append(proof_words.NOTHING_PROVEN)
        grid = self.grid
        only_holds_the_objective = grid and len(grid.cycles) == 1 and self._beyond_the_cost
        if grid and grid.objective is not None and not only_holds_the_objective:
            lines.append(proof_words.grid(grid.cycles, grid.objective))
        if self.cross_check:
            lines.append(proof_words.cross_check(self.cross_check, self.status))
        return lines

    def _conditions(self) -> Sequence[str]:
        """The notes on what the bound rests on, which stand in its line."""
        return () if self.lower_bound is None else of_kind(self.notes, proof_words.READ_ON)

    def _other_notes(self) -> list[str]:
        return [note for note in self.notes if note not in self._conditions()]


def require_plan(result: Result, caller: str) -> Plan:
    if not isinstance(result, Result):
        raise InputError(f"{caller} needs a Result from solve, not {type(result).__name__}")
    if result.plan is None:
        raise InputError(f"{caller} needs a result with a plan, but its status is {result.status}")
    return result.plan


class CrossCheckError(SolverError):
    """Two methods contradict each other. `result` and its `cross_check` hold both plans."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message, result)
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])
