"""A schedule in a few lines."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from fleetcycle._text.wording import amount, listed, printable, quoted
from fleetcycle.problem.units import unit_name
from fleetcycle.schedule.costing import Costs, extra_openings
from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.loads import Load
from fleetcycle.schedule.visits import count_changes


def summarise(
    request: ScheduleRequest, draft: Draft, loads: Sequence[Load], costs: Costs
) -> Iterator[str]:
    rounds = {visit.cycle_number for visit in draft.visits} - {0}
    whose = f" of {_count(len(draft.vehicles), 'vehicle')}" if draft.vehicles else ""
    days = f"on {_count(len({visit.date for visit in draft.visits}), 'day')}"
    yield (
        f"{_count(len(draft.visits), 'visit')}{whose} from {request.start} to {request.until}, "
        f"{days if request.spread else 'in ' + _count(len(rounds), 'round')}."
    )
    if services := request.plan.fleet.services:
        counts = Counter[str | None]()
        for visit in draft.visits:
            counts[visit.service] += visit.vehicles
        named = [f"{counts[s]:,} of {quoted(s)}" for s in dict.fromkeys(services) if counts[s]]
        yield f"Services: {listed(named, 12) or 'none'}."
    if request.previous is not None:
        yield f"Against the previous schedule: {count_changes(draft.changes)}."
    if request.has_holidays:
        closed = request.closed_days()
        yield f"Days off: {_count(len(closed), 'working day')} closed{_dates(closed)}."
    if (moved := draft.rounds.first_moved) and moved <= request.until.toordinal():
        yield f"Rounds come earlier from {date.fromordinal(moved)} on, to keep a longest interval."
    if extra := extra_openings(request, draft):
        yield f"Between the rounds: {_count(len(extra), 'further opening')}{_dates(extra)}."
    yield from draft.remarks
    if draft.overdue or (request.vehicles and not draft.long_waits):
        yield f"Overdue or reached late: {_named(draft.overdue)}."
    if draft.long_waits:
        yield f"Overdue with no limit: {_named(draft.long_waits)}."
    if loads:
        yield _fullest_day(request, loads)
    yield _cost(request, costs)


def _fullest_day(request: ScheduleRequest, loads: Sequence[Load]) -> str:
    limits = request.capacity.table(np.array([load.date.toordinal() for load in loads]))
    amounts = np.array([(load.bays, load.vehicles, load.labour) for load in loads]).T
    shares = (amounts / np.where(limits > 0, limits, np.inf)).max(axis=0)
    pairs = zip(shares.tolist(), loads, strict=True)
    _, day = max(pairs, key=lambda pair: (pair[0], pair[1].bays, pair[1].vehicles))
    most = request.capacity.on(day.date)

    def used(count: float, limit: float, noun: str) -> str:
        of = f" of {limit:g}" if limit < math.inf else ""
        return f"{count:,.10g}{of} {noun}{'' if count == 1 and not of else 's'}"

    parts = [
        used(day.vehicles, most.vehicles, "vehicle"),
        used(round(day.bays, 4), most.bays, "bay"),
    ]
    if most.labour < math.inf:
        parts.append(f"{day.labour:g} of {most.labour:g} in labour")
    return f"Fullest day: {day.date}, with {listed(parts)}."


def _cost(request: ScheduleRequest, costs: Costs) -> str:
    share = costs.calendar / costs.plan - 1 if costs.plan else 0.0
    change = f"{abs(share):.2%} {'more' if share > 0 else 'less'} than"
    same = math.isclose(costs.plan, request.plan.cost)
    return (
        f"Cost: {amount(costs.calendar)} per {printable(unit_name(request.plan.fleet.time_unit))}, "
        f"{'the same as' if abs(share) < 5e-5 else change} the plan's {amount(costs.plan)}"
        f"{'' if same else f' for these vehicles ({amount(request.plan.cost)} for its own)'}."
    )


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _named(vehicles: Sequence[str]) -> str:
    names = f": {listed(vehicles, 10, quoted)}" if vehicles else ""
    return _count(len(vehicles), "vehicle") + names


def _dates(days: Sequence[date]) -> str:
    return f" ({listed([str(day) for day in days], 4)})" if days else ""
