"""A plan row by row: as records for the JSON and for frames, and as a table to read."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from fleetcycle._text.display import Part, Table
from fleetcycle._text.patterns import pattern
from fleetcycle._text.wording import amount, brief, printable, shortened
from fleetcycle.problem.fleet import Longest, ceilings, longest_intervals
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.services import chains
from fleetcycle.problem.units import find_time_unit
from fleetcycle.problem.validation import METERS
from fleetcycle.results.today import known_today
from fleetcycle.results.words import MOST_GROUPS_SHOWN


def patterns(plan: Plan) -> dict[str, str]:
    """For each group: "A every 2 weeks; every 3rd is a B". Empty for a fleet with no services."""
    fleet, unit = plan.fleet, find_time_unit(plan.fleet.time_unit)
    if (services := fleet.services) is None:
        return {}
    return {
        fleet.names[rows[0]]: pattern(
            [(services[row], plan.multiples[row]) for row in rows],
            float(plan.intervals[rows[0]]),
            unit.name if unit else fleet.time_unit,
        )
        for rows in chains(fleet)
    }


def group_records(plan: Plan) -> list[dict[str, Any]]:
    fleet, costs = plan.fleet, (plan.group_service_costs + plan.group_running_costs).tolist()
    rows = zip(fleet.names, plan.multiples, plan.intervals.tolist(), costs, strict=True)
    groups = [{"name": g, "multiple": k, "interval": t, "cost": cost} for g, k, t, cost in rows]
    if fleet.services:
        said = patterns(plan)
        groups = [
            {"name": name, "service": service or None, **group, "pattern": said[name]}
            for name, service, group in zip(fleet.names, fleet.services, groups, strict=True)
        ]
    for group, due in zip(groups, plan.due or (), strict=False):
        group["due"] = list(due)
    return groups


def group_parts(plan: Plan) -> list[Part]:
    said = list(patterns(plan).items())[:MOST_GROUPS_SHOWN]
    return [[f"{shortened(name, 60)}: {text}." for name, text in said], group_table(plan)]


def group_table(plan: Plan) -> Table:
    fleet, unit = plan.fleet, printable(plan.fleet.time_unit)
    costs = plan.group_service_costs + plan.group_running_costs
    labels = fleet._labels()
    numbers: dict[str, Callable[[int], str]] = {
        "vehicles": lambda i: f"{fleet.vehicles[i]:.0f}",
        "multiple": lambda i: str(plan.multiples[i]),
        f"interval ({unit})": lambda i: amount(plan.intervals[i]),
    }
    if (known := known_today(fleet)).any():
        numbers[f"today ({unit})"] = lambda i: amount(fleet.current_interval[i]) if known[i] else ""
    numbers["cost"] = lambda i: amount(costs[i])
    texts: dict[str, Callable[[int], str]] = {}
    if any(ceiling.name in METERS for ceiling in ceilings(fleet)):
        texts["longest interval"] = partial(_longest, longest_intervals(fleet))
    if due := plan.due:
        texts["due by cycle"] = lambda i: " ".join(map(str, due[i]))
    rows = [
        [shortened(names[i], 60) for names in labels.values()]
        + [cell(i) for cell in (numbers | texts).values()]
        for i in range(min(len(fleet), MOST_GROUPS_SHOWN))
    ]
    headers = [*labels, *numbers, *texts]
    more = len(fleet) - len(rows)
    notes = ["A bigger service's cost is what it adds to the smaller."] if fleet.services else []
    notes += ["The JSON has every group."] if more else []
    worded = [place for place, header in enumerate(headers) if header not in numbers]
    return Table(headers, rows, worded, " ".join(notes), more)


def _longest(longest: Longest, group: int) -> str:
    interval = float(longest.intervals[group])
    return f"{brief(interval)}, by {longest.set_by(group)}" if interval < math.inf else ""
