"""The report's first page: whether to change the intervals, why, and how far to trust that."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fleetcycle._text.notes import warnings_in
from fleetcycle._text.wording import brief, counted, listed, printable, quoted
from fleetcycle.problem.limit import LimitUse
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.request import Request
from fleetcycle.problem.units import in_a_year
from fleetcycle.report.budget import planned_spend
from fleetcycle.report.wording import TIMES, Currency, limit_words, money, separated
from fleetcycle.results import words
from fleetcycle.results.advice import Advice, Decision, advise
from fleetcycle.results.doubts import about_the_figures
from fleetcycle.results.proof import Status
from fleetcycle.results.result import Result
from fleetcycle.results.today import Today, against, by_limit
from fleetcycle.results.today_words import Estimates, own_rules, rounded

MOST_DOUBTS, MOST_GROUPS_NAMED = 3, 4


class FirstPage(NamedTuple):
    advice: Advice
    saving: list[str]  # with its range; empty where today is not known
    broken: list[str]  # a line for each limit that today breaks
    broken_in_full: list[str]  # the same with every group, for the section on limits
    money: list[str]  # sentences on what the plan costs and spends
    trust: str  # a sentence on the proof, where that bears on the decision
    doubts: list[str]  # the gravest
    further_warnings: list[str]  # for the end of the report
    tone: str  # the style of the box: "proven", "caution" or "plain"

    @property
    def advises_change(self) -> bool:
        return self.advice.decision == Decision.CHANGE

    @property
    def room_for_groups(self) -> int:
        """So many rows leave the doubts on the first sheet of paper."""
        return 12 if self.doubts or self.broken else 24


def first_page(result: Result, before: Plan | None, currency: Currency) -> FirstPage:
    """`before` is today's plan, if that is known."""
    plan, objective, request = result.plan, result.objective, result._request
    assert plan is not None
    assert objective is not None
    today = against(before, plan, objective, request) if before else None
    advice, broken = advise(today, result.status), today.broken if today else ()

    saving, sentences = [], list(_cost(result, objective, currency))
    if before and today:
        said = Estimates(today, plan.fleet.time_unit, in_a_year(plan.fleet.time_unit), currency)
        saving = [said.saving(), said.saving_range(), said.left_out()]
        sentences += [_spending(plan, before, said), own_rules(request)]

    doubts = about_the_figures(result.fleet, plan, result.warnings)
    gravest = doubts[:MOST_DOUBTS]
    every = warnings_in([*doubts, *result.warnings, *result.conflicts])
    return FirstPage(
        advice=advice,
        saving=[line for line in saving if line],
        broken=_breaches(broken, request, MOST_GROUPS_NAMED),
        broken_in_full=_breaches(broken, request, words.MOST_GROUPS_SHOWN),
        money=[sentence for sentence in sentences if sentence],
        trust=_trust(result, advice, doubted=bool(doubts)),
        doubts=[printable(doubt) for doubt in gravest],
        further_warnings=[printable(warning) for warning in every if warning not in gravest],
        tone=_tone(result, advice, today, doubted=bool(doubts)),
    )


def _cost(result: Result, objective: float, currency: Currency) -> Iterator[str]:
    unit = result.fleet.time_unit
    cost = f"{currency(money(objective))} per {printable(unit)}"
    if (year := in_a_year(unit)) and year != 1:
        cost += f", or about {currency(rounded(objective * year))} a year"
    yield f"With this plan the fleet costs {cost}."
    if result._beyond_the_cost:
        parts = {"services, set-ups and running": result.cost or 0.0, **result._beyond_the_cost}
        said = [f"{currency(money(cost))} for {what}" for what, cost in parts.items()]
        yield f"That is {'; '.join(said[:-1])}; and {said[-1]}."


def _spending(plan: Plan, before: Plan, said: Estimates) -> str:
    """The workshop's budget can rise while the total falls."""
    today = said.today
    spend = words.difference(sum(planned_spend(plan)) - sum(planned_spend(before)), today.cost)
    rest = words.difference(-today.saving - spend, today.cost)
    if not (spend and rest):
        return ""
    return (
        f"Against today, the plan spends {said.amount(abs(spend))} {said.period} "
        f"{'more' if spend > 0 else 'less'} on services and rounds, and "
        f"{said.amount(abs(rest))} {'more' if rest > 0 else 'less'} on running and all else."
    )


def _breaches(broken: Sequence[LimitUse], request: Request, most_groups: int) -> list[str]:
    """A line for each limit, with the groups that break it."""

    def figures(use: LimitUse) -> str:
        used, limit = use.used or 0, use.limit or 0
        shown = counted(used, request.fleet.time_unit) if use.name in TIMES else brief(used)
        whose = f"{quoted(use.group)} has " if use.group else ""
        return f"{whose}{shown} ({'at most' if used > limit else 'at least'} {brief(limit)})"

    return [
        separated(
            f"Today breaks the limit on {limit_words(uses[0], request)}: "
            f"{listed([figures(use) for use in uses], most_groups)}."
        )
        for uses in by_limit(broken)
    ]


def _disputed(result: Result) -> bool:
    return result.cross_check is not None and not result.cross_check.agrees


def _is_proven(result: Result) -> bool:
    return result.status == Status.OPTIMAL and not _disputed(result)


def _trust(result: Result, advice: Advice, doubted: bool) -> str:
    if not _is_proven(result):
        return verdict(result)
    if advice.decision == Decision.KEEP:  # then it matters little that the plan is the best
        return "The figures behind this advice are in doubt." if doubted else ""
    if doubted:
        return (
            "The figures behind this plan are in doubt. If they are right, any other plan within "
            f"the limits would save {_at_most(result.gap or 0.0)}."
        )
    return verdict(result)


def _tone(result: Result, advice: Advice, today: Today | None, doubted: bool) -> str:
    """Green is for a proven saving on figures that are not in doubt."""
    if doubted or not _is_proven(result):
        return "caution"
    saves = today is not None and not today.broken and advice.decision == Decision.CHANGE
    return "proven" if saves else "plain"


def verdict(result: Result) -> str:
    """What is proven about the plan, in one sentence."""
    if _disputed(result):
        return "A second method disagrees, so do not trust this plan to be the cheapest."
    if result.status == Status.INFEASIBLE:
        return "This plan breaks a limit."
    if result.gap is None:
        return "This plan meets the limits. A cheaper one may exist."
    if result.status != Status.OPTIMAL:
        return f"Not proven optimal: another plan could save {_at_most(result.gap)}."
    return f"Proven optimal: any other plan within the limits would save {_at_most(result.gap)}."


def _at_most(gap: float) -> str:
    if gap < words.NEGLIGIBLE:
        return "nothing"
    return "at most a millionth of the cost" if gap < 1e-6 else f"at most {100 * gap:.2g}%"
