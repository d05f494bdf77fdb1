"""The report's tables of the plan itself: who comes when, what it costs, and its limits."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from fleetcycle._text.display import Table
from fleetcycle._text.wording import brief, counted, listed, quoted, shortened
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.limits import AllowedMultiples
from fleetcycle.problem.plan import Due, Plan
from fleetcycle.problem.request import Request
from fleetcycle.problem.services import chains
from fleetcycle.report.wording import (
    TIMES,
    Currency,
    capitalised,
    duration,
    in_one_unit,
    limit_words,
    money,
    with_weeks,
)
from fleetcycle.results import words
from fleetcycle.results.groups import patterns
from fleetcycle.results.result import Result
from fleetcycle.results.usage import LimitUse, worth_showing

MOST_IN_THE_PLAN = 20  # groups
MOST_ROUNDS_LISTED = 24
MOST_LIMITS_SHOWN = 40
BINDS = {True: "yes", False: "no", None: "not settled"}


def intervals(plan: Plan, today: Floats, most_groups: int) -> Table:
    """A row for each group, with its services side by side. `today` is 0 where it is not known."""
    fleet, shown = plan.fleet, _largest(plan.fleet, most_groups)
    places = [i for chain in shown for i in chain]
    show = in_one_unit([*today[places], *plan.intervals[places]], fleet.time_unit)

    def cell(times: Floats, chain: Sequence[int]) -> str:
        texts = [show(times[i]) if times[i] else "not known" for i in chain]
        names = [shortened(fleet.services[i], 20) if fleet.services else "" for i in chain]
        return ", ".join(f"{name} {text}".strip() for name, text in zip(names, texts, strict=True))

    columns = {"today": today} if today.any() else {}
    columns["proposed"] = plan.intervals
    rows = [
        [shortened(fleet.names[chain[0]], 60), f"{fleet.vehicles[chain[0]]:.0f}"]
        + [cell(times, chain) for times in columns.values()]
        for chain in shown
    ]
    return Table(["group", "vehicles", *columns], rows, (0, 2, 3), _only_largest(fleet, shown))


def who_comes(plan: Plan, due: Due | None) -> Table:
    fleet, shown = plan.fleet, _largest(plan.fleet, MOST_IN_THE_PLAN)
    rows = []
    for chain in shown:
        for i, bigger in zip(chain, [*chain[1:], None], strict=True):
            share = 1 / plan.multiples[i] - (0 if bigger is None else 1 / plan.multiples[bigger])
            coming = _how_many(due[i]) if due else _on_average(fleet.vehicles[i] * share)
            interval = with_weeks(plan.intervals[i], fleet.time_unit)
            rows.append([*_named(fleet, i, first=i == chain[0]), interval, coming])
    note = _only_largest(fleet, shown)
    if fleet.services:
        note = f"A bigger service takes the place of the smaller ones that are due with it. {note}"
    headers = [*_name_headers(fleet), "each is serviced every", "how many come"]
    return Table(headers, rows, (0, *range(2, len(headers))), note.strip())


def _largest(fleet: Fleet, most: int) -> list[list[int]]:
    """The rows of the groups with the most vehicles, in the fleet's order."""
    groups = chains(fleet)
    sizes = fleet.vehicles[[chain[0] for chain in groups]]
    return [list(groups[i]) for i in sorted(np.argsort(-sizes, kind="stable")[:most].tolist())]


def _only_largest(fleet: Fleet, shown: Sequence[Sequence[int]]) -> str:
    if sum(map(len, shown)) == len(fleet):
        return ""
    return f"These are the {len(shown)} largest groups. The table at the end has more."


def sequences(plan: Plan) -> list[tuple[str, str]]:
    """Each group's services in words, for as many groups as `who_comes` lists."""
    said = list(patterns(plan).items())[:MOST_IN_THE_PLAN]
    return [(shortened(name, 60), text) for name, text in said]


def _name_headers(fleet: Fleet) -> list[str]:
    return ["group", "vehicles", *(["service"] if fleet.services else [])]


def _named(fleet: Fleet, row: int, first: bool) -> list[str]:
    """A group's vehicles stand in its first row alone, so that the column adds up."""
    group = [shortened(fleet.names[row], 60), f"{fleet.vehicles[row]:.0f}"] if first else ["", ""]
    return group + ([shortened(fleet.services[row], 40)] if fleet.services else [])


def _how_many(due: Sequence[int]) -> str:
    coming = [count for count in due if count]
    low, high = min(coming), max(coming)
    count = f"{low:,}" if low == high else f"{low:,} {'or' if high == low + 1 else 'to'} {high:,}"
    if len(coming) == 1 and low > 1:
        count = f"all {count}"
    if len(coming) == len(due):
        return f"{count} each round"
    return f"{count} at a time, in {len(coming):,} of every {len(due):,} rounds"


def _on_average(vehicles: float) -> str:
    return f"{brief(vehicles)} each round, on average" if vehicles else "only in a bigger service"


def every_group(plan: Plan, due: Due | None, today: Floats) -> Table:
    fleet, unit = plan.fleet, plan.fleet.time_unit
    service, running = plan.group_service_costs, plan.group_running_costs
    order = ((i, i == chain[0]) for chain in chains(fleet) for i in chain)
    rows = [
        [
            *_named(fleet, i, first),
            *([duration(today[i], unit) if today[i] else ""] * bool(today.any())),
            duration(plan.intervals[i], unit),
            *map(money, (service[i], running[i], service[i] + running[i])),
            *([_round_by_round(due[i])] if due else []),
        ]
        for i, first in islice(order, words.MOST_GROUPS_SHOWN)
    ]
    when = ["today", "proposed"] if today.any() else ["serviced every"]
    headers = [*_name_headers(fleet), *when, "services", "running", "total"]
    headers += ["round by round"] if due else []
    more = len(fleet) - len(rows)
    notes = ["A bigger service's costs are what it adds to the smaller."] if fleet.services else []
    notes += ["The saved plan has every group."] if more else []
    texts = [i for i, text in enumerate(headers) if text in ("group", "service", "round by round")]
    return Table(headers, rows, texts, " ".join(notes), more)


def _round_by_round(due: Sequence[int]) -> str:
    return ", ".join(map(str, due)) if len(due) <= MOST_ROUNDS_LISTED else _how_many(due)


def spending(result: Result, plan: Plan) -> Table:
    table = words.cost_table(plan, result._beyond_the_cost)
    kinds = [
        "Setting up the rounds",
        "Services" + (", with the time off the road" if plan.fleet.downtime_cost.any() else ""),
        "Running the vehicles",
        *map(capitalised, result._beyond_the_cost),
        "Total",
    ]
    rows = [[kind, *row[1:]] for kind, row in zip(kinds, table.rows, strict=True)]
    return table._replace(headers=["what for", *table.headers[1:]], rows=rows)


def limits(result: Result, plan: Plan) -> Table:
    request, uses, rows = result._request, worth_showing(result.limits), []
    spare = ["to spare"] * any(use.part_of for use in uses)
    bought = ["bought extra", f"its cost {words.per_unit(plan)}"]
    bought *= any(use.extra is not None for use in uses)
    for use in uses[:MOST_LIMITS_SHOWN]:
        name = capitalised(limit_words(use, request))
        name += f", for {quoted(use.group)}" if use.group else ""
        row = [name, *_allowed_and_used(use, request, plan)]
        row += ["" if use.slack is None else brief(use.slack)] * len(spare)
        if bought:
            row += ["" if use.extra is None else brief(use.extra), words.optional(use.extra_cost)]
        rows.append([*row, "broken" if (use.slack or 0) < 0 else BINDS[use.binding]])
    note = "Where each group has a limit of its own, the group that comes nearest to it is shown."
    by_group = any(use.group for use in uses)
    headers = ["limit", "allowed", "this plan", *spare, *bought, "holds the plan back"]
    texts = (0, len(headers) - 1)
    return Table(headers, rows, texts, note if by_group else "", len(uses) - len(rows))


def _allowed_and_used(use: LimitUse, request: Request, plan: Plan) -> tuple[str, str]:
    unit = plan.fleet.time_unit
    if use.limit is None:
        lists = [each.multiples for each in request.limits if isinstance(each, AllowedMultiples)]
        if use.name != AllowedMultiples.name or not lists:
            return "", ""
        allowed, used = set(lists[0]).intersection(*lists), set(plan.multiples)
        return _numbers(allowed), _numbers(used)
    if use.part_of:
        return brief(use.limit), "" if use.used is None else brief(use.used)
    if use.used is None:
        return f"steps of {counted(use.limit, unit)}", counted(plan.cycle, unit)
    if use.name in TIMES:
        side = "least" if use.name.startswith("min") else "most"
        return f"at {side} {counted(use.limit, unit)}", counted(use.used, unit)
    return brief(use.limit), brief(use.used)


def _numbers(numbers: set[int]) -> str:
    return listed([str(number) for number in sorted(numbers)], 4)


def cost_of_limits(result: Result, plan: Plan, currency: Currency) -> list[str]:
    lines, per_unit = [], words.per_unit(plan)
    if (free := result.free_cost) is not None and result.limits:
        extra = words.difference((result.objective or 0.0) - free, plan.cost)
        share = f" ({words.percent(extra / free)})" if free > 0 else ""
        lines.append(
            f"Together the limits cost {currency(money(extra))} {per_unit}{share}. With none at "
            f"all, the fleet would cost {currency(money(free))}."
            if extra
            else "The limits cost nothing: with none at all, no plan would be cheaper."
        )
    if result.horizon_cost is not None:
        saving = words.difference(result.horizon_cost, plan.cost)
        lines.append(
            f"The pattern has to repeat after {counted(result._request.horizon or 0, 'round')}. "
            "A pattern of another length could save "
            + (f"at most {currency(money(saving))} {per_unit}." if saving else "nothing.")
        )
    return lines
