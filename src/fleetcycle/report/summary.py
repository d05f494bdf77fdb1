"""The top of the report: what the plan saves and spends, and how far to trust it."""

from typing import NamedTuple

from fleetcycle._text.display import Table
from fleetcycle._text.wording import brief, printable, quoted
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.units import in_a_year
from fleetcycle.report.what_if import OWN_COSTS
from fleetcycle.report.wording import Currency, breaches, money, separated, whole
from fleetcycle.results import words
from fleetcycle.results.doubts import doubts
from fleetcycle.results.proof import Status
from fleetcycle.results.result import Result
from fleetcycle.results.today import against
from fleetcycle.results.today_words import Estimates

MOST_DOUBTS_AT_THE_TOP = 10


class Saving(NamedTuple):
    headline: str
    paragraphs: list[str]


def saving(result: Result, before: Plan, currency: Currency) -> Saving:
    """Against today's plan, `before`."""
    plan, objective, unit = result.plan, result.objective, result.fleet.time_unit
    assert plan is not None
    assert objective is not None
    today = against(before, plan, objective, result._request)
    said = Estimates(today, unit, in_a_year(unit), currency)
    details = []
    spend = words.difference(sum(_spend(plan)) - sum(_spend(before)), today.cost)
    if spend and (rest := words.difference(-today.saving - spend, today.cost)):
        details.append(
            f"Against today, the plan spends {said.amount(abs(spend))} {said.period} "
            f"{'more' if spend > 0 else 'less'} on services and rounds, and "
            f"{said.amount(abs(rest))} {'more' if rest > 0 else 'less'} on running and all else."
        )
    for use in today.broken:
        whose = f" for {quoted(use.group)}" if use.group else ""
        figures = f"{brief(use.used or 0)} against {brief(use.limit or 0)}"
        details.append(separated(f"Today {breaches([use], result._request)}{whose}: {figures}."))
    details.append(said.left_out())
    if OWN_COSTS in result._beyond_the_cost:
        details.append(f"The plan's cost includes {OWN_COSTS}, and today's does not.")
    return Saving(said.saving(), [*filter(None, (said.saving_range(), " ".join(details).strip()))])


def cost_parts(result: Result, currency: Currency) -> str:
    """Empty where the fleet's own cost is all that there is."""
    parts = {"services, set-ups and running": result.cost or 0.0, **result._beyond_the_cost}
    said = [f"{currency(money(cost))} for {what}" for what, cost in parts.items()]
    return f"That is {'; '.join(said[:-1])}; and {said[-1]}." if len(said) > 1 else ""


def planned_spend(plan: Plan, today: Plan | None) -> Table:
    year, unit = in_a_year(plan.fleet.time_unit), printable(plan.fleet.time_unit)
    columns = {f"per {unit}": (plan, 1.0)}
    if year:
        columns = {"a month": (plan, year / 12), "a year": (plan, year)}
    if today:
        columns[f"today, {[*columns][-1]}"] = (today, year or 1.0)
    cells = []
    for each, scale in columns.values():
        cells.append([whole(scale * part) for part in (*_spend(each), sum(_spend(each)))])
    kinds = ["Services", "Setting up the rounds", "Together"]
    return Table(["planned spend", *columns], list(zip(kinds, *cells, strict=True)))


def _spend(plan: Plan) -> tuple[float, float]:
    """On services and on set-ups, as under a limit on the budget: downtime is left out."""
    fleet = plan.fleet
    services = fleet.vehicles * fleet.increments(fleet.service_cost) / plan.intervals
    return float(services.sum()), plan.setup_cost


def warnings(result: Result) -> tuple[list[str], list[str]]:
    """The doubts that stand beside the headline, and all other warnings."""
    found = doubts(result.fleet, result.plan)
    top = found[:MOST_DOUBTS_AT_THE_TOP]
    others = dict.fromkeys((*found, *result.warnings, *result.conflicts))
    return [*map(printable, top)], [printable(text) for text in others if text not in top]


def verdict(result: Result, doubted: bool) -> str:
    if result.cross_check and not result.cross_check.agrees:
        return "A second method disagrees, so do not trust this plan to be the cheapest."
    if result.status == Status.INFEASIBLE:
        return "This plan breaks a limit."
    if result.gap is None:
        return "This plan meets the limits. A cheaper one may exist."
    most = "nothing" if result.gap == 0 else f"at most {100 * result.gap:.2g}%"
    if 0 < result.gap < 1e-6:
        most = "at most a millionth of the cost"
    if result.status != Status.OPTIMAL:
        return f"Not proven optimal: another plan could save {most}."
    if doubted:
        return (
            "The figures behind this plan are in doubt. If they are right, any other plan within "
            f"the limits would save {most}."
        )
    return f"Proven optimal: any other plan within the limits would save {most}."
