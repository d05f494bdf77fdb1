"""Today against the plan, in words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fleetcycle._text.wording import amount, brief, printable
from fleetcycle.problem.limit import LimitUse
from fleetcycle.problem.request import Request
from fleetcycle.problem.units import in_a_year
from fleetcycle.results.advice import advise
from fleetcycle.results.proof import Status
from fleetcycle.results.today import Today, by_limit
from fleetcycle.results.words import MOST_GROUPS_SHOWN, difference, limit_name, percent


@dataclass(frozen=True)
class Estimates:
    """Sentences on today's figures, for a year where the fleet's unit can be turned into one."""

    today: Today
    unit: str
    in_a_year: float | None  # of the fleet's units
    currency: Callable[[str], str] = str

    @property
    def period(self) -> str:
        return "a year" if self.in_a_year else f"per {printable(self.unit)}"

    def amount(self, change: float) -> str:
        return self.currency(rounded(difference(change, self.today.cost) * (self.in_a_year or 1)))

    def saving(self) -> str:
        cost, saving = self.today.cost, difference(self.today.saving, self.today.cost)
        share = f" ({percent(abs(saving) / cost)})" if cost > 0 else ""
        size = f"{self.amount(abs(saving))} {self.period}{share}"
        if saving < 0:
            today = "Without its extra capacity, today" if self.today.extra_cost else "Today"
            return f"{today} is cheaper than the plan, by an estimated {size}."
        return f"The plan saves an estimated {size}." if saving else "The plan costs as today does."

    def saving_range(self) -> str:
        low, high = self.today.saving_range or (0, 0)
        if self.amount(low) == self.amount(high):
            return ""
        start = "Over the fitted range of cost growth,"
        if high <= 0:
            ends = f"{self.amount(-high)} to {self.amount(-low)}"
            return f"{start} today is cheaper by {ends} {self.period}."
        loss = ", so it may be a loss" if low < 0 else ""
        ends = f"{self.amount(low)} to {self.amount(high)}"
        return f"{start} the saving is from {ends} {self.period}{loss}."

    def left_out(self) -> str:
        if not self.today.extra_cost:
            return ""
        saving = self.today.saving + self.today.extra_cost
        size = f"{self.amount(abs(saving))} {self.period}"
        outcome = f"saves {size}" if saving >= 0 else f"costs {size} more"
        return (
            f"Today's cost leaves out {self.amount(self.today.extra_cost)} {self.period} for the "
            f"extra capacity that it uses. With that, the plan {outcome}."
        )


def against_today(today: Today, status: Status, request: Request) -> list[str]:
    """The advice, and the figures behind it."""
    unit = request.fleet.time_unit
    said = Estimates(today, unit, in_a_year(unit))
    cost = f"Today's intervals cost an estimated {amount(today.cost)} per {printable(unit)}."
    lines = [
        str(advise(today, status)),
        f"{cost} {said.saving()}",
        said.saving_range(),
        *map(_breach, by_limit(today.broken)),
        said.left_out(),
        own_rules(request),
    ]
    return [line for line in lines if line]


def _breach(uses: Sequence[LimitUse]) -> str:
    figures = [
        f"{limit_name(use)} is {brief(use.limit or 0)}, and today has {brief(use.used or 0)}"
        for use in uses[:MOST_GROUPS_SHOWN]
    ]
    if len(figures) < len(uses):
        figures.append(f"and {len(uses) - len(figures):,} more")
    return f"Today breaks a limit that the plan has to keep: {'; '.join(figures)}."


def own_rules(request: Request) -> str:
    if not request.own:
        return ""
    return "Today's intervals were not checked against your own rules, or charged your own costs."


def rounded(money: float) -> str:
    """Three significant digits, which is as much as an estimate can claim."""
    return f"{float(f'{money:.3g}'):,.0f}" if 100 <= abs(money) < 1e15 else brief(money)
