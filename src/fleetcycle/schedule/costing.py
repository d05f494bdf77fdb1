"""What a calendar costs and asks of the workshop."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.problem.cost import running_costs, service_costs
from fleetcycle.problem.services import chains
from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.loads import service_loads
from fleetcycle.schedule.openings import days_in_rounds, outside_rounds
from fleetcycle.schedule.vehicles import Vehicle
from fleetcycle.schedule.visits import histories

_Key = tuple[int, int]  # a row of the fleet, and a vehicle's number


class Costs(NamedTuple):
    """Per unit of the plan's time, and for the same vehicles."""

    calendar: float
    plan: float


def compare_costs(request: ScheduleRequest, draft: Draft) -> Costs:
    """Equation (1), with each vehicle's real gaps in place of its group's interval.

    The gap that is open at the end counts once it is longer than the plan's. A vehicle with no
    gap counts at the plan's cost, and one that is bought or sold counts for its share of the days.
    """
    plan, fleet, unit_days = request.plan, request.plan.fleet, request.unit_days
    planned = (plan.group_service_costs + plan.group_running_costs) / fleet.vehicles
    sizes, gaps = _gaps(request, draft)
    spell = _costs_of(request, ((i, gap) for (i, _), days in gaps.items() for gap in days))
    beyond_plan = sum(
        sizes[i, n] * (sum(spell[i, gap] for gap in days) / (sum(days) / unit_days) - planned[i])
        for (i, n), days in gaps.items()
    )
    if draft.vehicles:
        as_planned = sum(size * planned[i] for (i, _), size in sizes.items())
    else:
        as_planned = planned @ fleet.vehicles
    setup = fleet.setup_cost * _openings_a_day(request, draft) * unit_days
    return Costs(float(setup + as_planned + beyond_plan), float(plan.setup_cost + as_planned))


def extra_openings(request: ScheduleRequest, draft: Draft) -> list[date]:
    """The days on which work starts apart from any round. Each pays the set-up cost."""
    if not draft.vehicles and request.previous is None:  # batches come only in the rounds
        return []
    days = np.array(request.working.between(request.start.toordinal(), request.until.toordinal()))
    loads = service_loads(request, draft)
    busy = [load.date.toordinal() for load in loads if load.vehicles or request.capacity]
    in_round = days_in_rounds(request, draft.rounds.days, draft.round_length, days)
    numbers, firsts = np.unique(
        outside_rounds(request, np.isin(days, busy), in_round), return_index=True
    )
    return [date.fromordinal(on) for on in days[firsts[numbers > 0]].tolist()]


def _gaps(
    request: ScheduleRequest, draft: Draft
) -> tuple[dict[_Key, float], dict[_Key, list[int]]]:
    """For each service of a vehicle or batch: the vehicles that it counts for, and its gaps."""
    fleet, period = request.plan.fleet, (request.until - request.start).days + 1
    chain_of = {fleet.names[chain[0]]: chain for chain in chains(fleet)}
    sizes: dict[_Key, float] = {}
    dates: dict[_Key, list[int]] = defaultdict(list)  # of that service or a bigger one
    ends: dict[_Key, int] = {}
    for vehicle in draft.vehicles:
        chain = chain_of[fleet.names[vehicle.group]]
        first = max(vehicle.available_from or date.min, request.start)
        end = min(vehicle.available_until or date.max, request.until)
        for level, row in enumerate(chain):
            sizes[row, vehicle.number] = max((end - first).days + 1, 0) / period
            ends[row, vehicle.number] = end.toordinal()
            if last := _last_given(vehicle, chain[level:]):
                dates[row, vehicle.number].append(last.toordinal())
    for (group, number), (size, visits) in histories(draft.visits).items():
        chain = chain_of[group]
        if since := visits[0].days_since_last:  # a numbered vehicle may have come before the start
            dates[chain[0], number] = [visits[0].date.toordinal() - since]
        for row in chain:
            sizes.setdefault((row, number), size)
            dates[row, number] += [visit.date.toordinal() for visit in visits]
            if row != chain[-1]:
                visits = [v for v in visits if v.service != (fleet.services or ())[row]]

    planned, gaps = (request.plan.intervals * request.unit_days).tolist(), {}
    for key, own in dates.items():
        spells = [after - before for before, after in pairwise(own) if after > before]
        if own and (open_gap := ends.get(key, 0) - own[-1]) > planned[key[0]]:
            spells.append(open_gap)
        if spells:
            gaps[key] = spells
    return sizes, gaps


def _last_given(vehicle: Vehicle, rows: Sequence[int]) -> date | None:
    """The date of the first of these services, which the others include, if the list has it."""
    if rows[0] == vehicle.group:
        return vehicle.last_service
    if rows[0] not in vehicle.last_bigger:
        return None
    return max(filter(None, map(vehicle.last_bigger.get, rows)))


def spell_costs(request: ScheduleRequest, days: Floats | Ints) -> Floats:
    """What one vehicle costs from one service to the next, with a column for each fleet's row."""
    fleet, times = request.plan.fleet, days / request.unit_days
    costs = (service_costs(fleet, times) + running_costs(fleet, times)) * times / fleet.vehicles
    return np.asarray(costs)


def _costs_of(
    request: ScheduleRequest, spells: Iterable[tuple[int, int]]
) -> dict[tuple[int, int], float]:
    """`spell_costs` for each (row, days)."""
    distinct = sorted(set(spells))
    groups, days = np.array(distinct, dtype=np.int64).reshape(-1, 2).T
    # The cost takes one interval for each group, so a group's gaps go into rows of their own.
    rows = np.arange(len(groups)) - np.searchsorted(groups, groups)
    table = np.ones((rows.max(initial=0) + 1, len(request.plan.fleet)))
    table[rows, groups] = days
    return dict(zip(distinct, spell_costs(request, table)[rows, groups].tolist(), strict=True))


def _openings_a_day(request: ScheduleRequest, draft: Draft) -> float:
    """Every round is paid for, as in the plan."""
    days, period = draft.rounds.days, (request.until - request.start).days + 1
    first = max(bisect_right(days, request.start.toordinal()) - 1, 0)
    last = min(bisect_right(days, request.until.toordinal()), len(days) - 1)
    if last > first and days[last] > days[first]:
        rounds = (last - first) / (days[last] - days[first])
    else:
        rounds = 1 / (request.plan.cycle * request.unit_days)
    return rounds + len(extra_openings(request, draft)) / period
