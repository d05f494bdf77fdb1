"""A schedule with a visit for each service of each vehicle."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cache

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.services import chains, smaller
from fleetcycle.schedule.booking.appointments import open_diary, within_the_period
from fleetcycle.schedule.booking.cures import cure_for_lateness, refusal, refuse_too_big
from fleetcycle.schedule.booking.depot import Depot, make_depot
from fleetcycle.schedule.booking.diary import Diary
from fleetcycle.schedule.booking.needs import find_needs
from fleetcycle.schedule.booking.previous.changes import with_changes
from fleetcycle.schedule.booking.previous.fates import last_visits, previous_first_round
from fleetcycle.schedule.booking.remarks import (
    late_vehicles,
    lateness_warnings,
    next_services,
    strayed,
    unknown_dates,
)
from fleetcycle.schedule.booking.search import find_diary
from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.loads import visit_loads
from fleetcycle.schedule.refusal import refuse_long_closures
from fleetcycle.schedule.sequence import numbered_batches
from fleetcycle.schedule.vehicles import MAX_VEHICLES, Vehicle
from fleetcycle.schedule.visits import (
    Change,
    Visit,
    check_visit_count,
    in_batches,
    name_key,
    service_details,
)

MAX_DAYS = 3_660
MAX_VEHICLE_DAYS = 20_000_000


def schedule_bookings(request: ScheduleRequest, find_first_round: bool) -> Draft:
    warnings: list[str] = []
    notes: list[str] = []
    depot = _depot(request, find_first_round, warnings, notes)
    refuse_too_big(depot)
    attempt, proven, by_model = find_diary(open_diary(depot, warnings))
    if attempt.miss is not None:
        raise refusal(depot, attempt.miss, proven)
    if by_model and not request.previous:
        notes.append(
            "The daily limits are so tight that visits follow their deadlines, not the rounds."
        )

    booked = list(_visits(attempt.diary))
    visits, changes = [visit for visit in booked if visit.date >= request.start], list[Change]()
    if request.previous is not None:
        visits, changes = with_changes(depot, visits)
    late, last_day = late_vehicles(attempt.diary), attempt.last_late_day
    cure = None if last_day is None else cure_for_lateness(depot, last_day)
    warnings += [*lateness_warnings(late, depot.request.start, cure), *strayed(depot, visits)]
    unknown_dates(attempt.diary, warnings, notes)
    earlier = [*_in_hand(depot), *booked[: len(booked) - len(visits)]]
    return Draft(
        tuple(visits if request.by_vehicle else in_batches(visits)),
        depot.rounds,
        depot.request.vehicles if request.by_vehicle else (),
        overdue=tuple(each.name for each in late),
        in_hand=tuple(v for v in earlier if max(visit_loads(request, v)).date >= request.start),
        changes=tuple(changes),
        next_services=tuple(next_services(attempt.diary)) if request.by_vehicle else (),
        warnings=warnings,
        notes=notes,
    )


def _depot(
    request: ScheduleRequest, find_first_round: bool, warnings: list[str], notes: list[str]
) -> Depot:
    appointments = within_the_period(request, warnings)
    if request.vehicles:
        _check_size(len(request.vehicles), request.start, request.until)
        warnings += _other_counts(request)
    else:
        request = _numbered(request, warnings)
    request = replace(request, appointments=appointments)
    known = {name_key(vehicle.name) for vehicle in request.vehicles} if request.previous else set()
    if request.previous and known.isdisjoint(name_key(each.vehicle) for each in request.previous):
        warnings.append(
            f"--previous keeps nothing, since none of its vehicles, such as "
            f"{quoted(request.previous[0].vehicle)}, is in this schedule"
        )
    elif find_first_round and (first_round := previous_first_round(request)) != request.start:
        request = replace(request, first_round=first_round)
        notes.append(f"Rounds are counted from {first_round}, as in the previous schedule.")
    needs = find_needs(request)
    check_visit_count(((request.until - request.start).days / needs.interval[0]).sum())
    depot = make_depot(request, needs)
    _refuse_long_closures(depot)
    return depot


def _numbered(request: ScheduleRequest, warnings: list[str]) -> ScheduleRequest:
    """With no previous schedule for their last services, they start at the first round."""
    fleet, start = request.plan.fleet, request.start
    if not request.previous:
        promised = [each.date for each in request.appointments if each.date >= start]
        start = min([request.first_round, *promised])
    _check_size(fleet.vehicles[smaller(fleet) < 0].sum(), start, request.until)
    batches = list(numbered_batches(request.plan, request.keep_together, warnings))
    records, vehicles, first_cycles = last_visits(request.previous or (), start), [], []
    for (group, *bigger), first, count, cycle in batches:
        for number in range(first, first + count):
            name = f"{fleet.names[group]} #{number}"
            last = records.get(name_key(name), {})
            services = {row: name_key((fleet.services or ())[row]) for row in bigger}
            lasts = {row: last[service] for row, service in services.items() if service in last}
            vehicles.append(Vehicle(name, group, number, last.get(None), last_bigger=lasts))
            first_cycles.append(cycle)
    return replace(
        request,
        start=start,
        vehicles=vehicles,
        first_cycles=first_cycles,
        batches=() if request.by_vehicle else batches,
    )


def _other_counts(request: ScheduleRequest) -> Iterator[str]:
    fleet, counts = request.plan.fleet, Counter(vehicle.group for vehicle in request.vehicles)
    groups = [chain[0] for chain in chains(fleet)]
    other = [
        f"{counts[i]:,} of {quoted(fleet.names[i])} for the plan's {fleet.vehicles[i]:,.0f}"
        for i in groups
        if 0 < counts[i] != fleet.vehicles[i]
    ]
    if absent := [fleet.names[i] for i in groups if not counts[i]]:
        other.append(f"none of the plan's {listed(absent, 20, quoted)}")
    if other:
        yield (
            f"the vehicle list has {listed(other, 21)}; the list is booked, but solve again "
            "if the fleet has changed"
        )


def _check_size(vehicles: float, start: date, until: date) -> None:
    days = (until - start).days + 1
    if vehicles > MAX_VEHICLES:
        raise InputError(
            f"{vehicles:,.0f} vehicles are more than the limit of {MAX_VEHICLES:,} that can be "
            "booked one by one; schedule each workshop by itself, or leave out the daily limits"
        )
    if days > (most := min(MAX_DAYS, int(MAX_VEHICLE_DAYS // vehicles))):
        raise InputError(
            f"the {days:,} days from {start} are more than the limit of {most:,} for booking "
            f"{vehicles:,.0f} vehicles; choose an earlier --until"
        )


def _refuse_long_closures(depot: Depot) -> None:
    first, last = depot.days.take(depot.arrives, mode="clip").tolist(), depot.last_on().tolist()
    stays = {
        stay: vehicle
        for longest in depot.needs.longest
        for stay, vehicle in zip(
            zip(longest, first, last, strict=True), depot.request.vehicles, strict=True
        )
    }
    refuse_long_closures(
        depot.days[: depot.end + 1].tolist(),
        ((*stay, f"vehicle {quoted(vehicle.name)}") for stay, vehicle in stays.items()),
    )


def _visits(diary: Diary) -> Iterator[Visit]:
    """On each day, those that are on their last day or past it come first."""
    depot, needs, never = diary.depot, diary.depot.needs, date.max.toordinal()
    vehicles, rounds, details = (
        depot.request.vehicles,
        depot.rounds.days,
        service_details(depot.request.plan.fleet),
    )
    last, rows = needs.last_on[0].tolist(), needs.rows.tolist()
    as_date = cache(lambda on: date.fromordinal(on) if on <= never else None)
    for on, booked, latest in zip(
        depot.days.tolist(), diary.visits, diary.latest_of_visits, strict=False
    ):
        day, begun = date.fromordinal(on), bisect_right(rounds, on)
        cycle = begun and bisect_left(rounds, rounds[begun - 1]) + 1
        for _, v, limit in sorted(
            zip((latest > on).tolist(), booked, latest.tolist(), strict=True)
        ):
            name, _, number = vehicles[v][:3]
            group, time, service, labour = details[rows[booked[v]][v]]
            gap, last[v] = on - last[v] if last[v] else None, on
            yield Visit(
                day, cycle, group, number, 1, time, name, as_date(limit), gap, service, None, labour
            )


def _in_hand(depot: Depot) -> Iterator[Visit]:
    details = service_details(depot.request.plan.fleet)
    for v, level in depot.in_hand.items():
        vehicle, day = depot.request.vehicles[v], date.fromordinal(depot.needs.last_on[0, v])
        group, time, service, labour = details[depot.needs.rows[level, v]]
        yield Visit(
            day, 0, group, vehicle.number, 1, time, vehicle.name, service=service, labour=labour
        )
