"""Whether to change today's intervals. The report and `solve` give the same advice."""

from enum import StrEnum
from typing import NamedTuple

from fleetcycle.results.proof import Status
from fleetcycle.results.today import Today
from fleetcycle.results.words import difference


class Decision(StrEnum):
    CHANGE = "Change the intervals"
    KEEP = "Keep today's intervals"
    PLAN_AGAIN = "Do not use this plan"
    NOTHING_TO_COMPARE = "There is nothing to compare"


class Advice(NamedTuple):
    decision: Decision
    reason: str  # a clause, which follows "since"

    def __str__(self) -> str:
        return f"{self.decision}, since {self.reason}."


def advise(today: Today | None, status: Status) -> Advice:
    """Advise a change only if today breaks a limit, or the plan saves at every fitted growth."""
    if status == Status.INFEASIBLE:  # a user's own plan
        if today and today.broken:
            return Advice(Decision.PLAN_AGAIN, "it breaks a limit, as today's intervals do")
        return Advice(Decision.KEEP if today else Decision.PLAN_AGAIN, "the plan breaks a limit")
    if today is None:
        return Advice(Decision.NOTHING_TO_COMPARE, "today's intervals are not known")
    if today.broken:
        limits = "a limit" if len(today.broken) == 1 else f"{len(today.broken):,} limits"
        return Advice(Decision.CHANGE, f"today's intervals break {limits}")

    # The plan's objective pays for its extra capacity, so today has to pay for its own.
    saving = difference(today.saving + today.extra_cost, today.cost)
    paid = ", once today's extra capacity is paid for" if today.extra_cost else ""
    if saving <= 0:
        outcome = "costs more" if saving else "would save nothing"
        return Advice(Decision.KEEP, f"the plan {outcome}{paid}")
    if today.saving_range is None:
        return Advice(Decision.CHANGE, f"the plan costs less{paid}")
    if difference(today.saving_range[0] + today.extra_cost, today.cost) <= 0:
        return Advice(Decision.KEEP, "the records do not show for sure that the plan costs less")
    return Advice(Decision.CHANGE, f"the plan costs less over the whole fitted range{paid}")
