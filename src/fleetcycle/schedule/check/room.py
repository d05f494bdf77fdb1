"""No visit is on a day off or passes a daily limit, and appointments and other work are kept."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from fleetcycle._text.wording import quoted
from fleetcycle.schedule.check.days import Facts, is_open, service_days
from fleetcycle.schedule.check.limits import standstills
from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.vehicles import Vehicle
from fleetcycle.schedule.visits import Visit, name_key

_USED = {"bays": "bays are used", "vehicles": "services start", "labour": "of labour is used"}

_Resource = tuple[date, str]  # a day, and a key of `_USED`


def day_faults(request: ScheduleRequest, draft: Draft) -> Iterator[str]:
    facts = Facts(request)
    for day in {visit.date for visit in draft.visits}:
        if not is_open(request, day) or day > request.until:
            yield f"a visit is on {day}, a day off or after the last"
    for visit in draft.visits if request.other_work else ():
        is_away = facts.is_away_during(visit.vehicle or "", visit.workshop_time, visit.date)
        if is_away and not facts.is_promised(visit):
            yield f"{quoted(visit.vehicle)} is booked on {visit.date}, while it is away"
    if request.appointments:
        yield from _appointment_faults(request, draft)


def _appointment_faults(request: ScheduleRequest, draft: Draft) -> Iterator[str]:
    booked = {(name_key(visit.vehicle or ""), visit.date): visit.service for visit in draft.visits}
    done = {(name_key(vehicle.name), vehicle.last_service) for vehicle in draft.vehicles}
    for place, name, day, service in request.appointments:
        if request.start <= day <= request.until and (key := (name_key(name), day)) not in done:
            found = booked.get(key)
            if key not in booked or (service and found and name_key(found) != name_key(service)):
                yield f"{place} is not kept"


def capacity_faults(request: ScheduleRequest, draft: Draft) -> Iterator[str]:
    """What is a fact may pass a limit, but no other visit may then add to it.

    The facts are the work that began before the start, the other work, and the appointments.
    """
    if not request.capacity:
        return
    facts, begun = Facts(request), list(_in_hand(request, draft.vehicles))
    chosen = _used(request, (visit for visit in draft.visits if not facts.is_promised(visit)))
    promised = _used(request, filter(facts.is_promised, draft.visits))
    in_hand = _used(request, begun, from_second_day=True)
    for day, kind in chosen.keys() | promised.keys():
        amount = sum(each.get((day, kind), 0) for each in (chosen, promised, in_hand))
        if (day, kind) in chosen:
            amount += sum(getattr(row, kind, 0) for row in request.other_work if row.covers(day))
        if amount > _limit(request, day, kind) + 1e-8:
            yield f"{amount:g} {_USED[kind]} on {day}"
    for group, least in request.capacity.min_available.items():
        yield from _availability_faults(request, draft, begun, group, least) if least else ()


def _in_hand(request: ScheduleRequest, vehicles: Iterable[Vehicle]) -> Iterator[Visit]:
    """The last services that take more than a day."""
    fleet = request.plan.fleet
    for vehicle in vehicles:
        if (last := vehicle.last_service) and last != vehicle.available_from:
            same = [row for row, day in vehicle.last_bigger.items() if day == last]
            row = max([vehicle.group, *same], key=lambda row: fleet.service_cost[row])
            if (time := float(fleet.service_time[row])) * request.unit_days > 1:
                service = fleet.services[row] if fleet.services else None
                yield Visit(last, 0, fleet.names[row], 1, 1, time, vehicle.name, service=service)


def _used(
    request: ScheduleRequest, visits: Iterable[Visit], from_second_day: bool = False
) -> dict[_Resource, float]:
    fleet, used = request.plan.fleet, defaultdict[_Resource, float](float)
    labours: dict[tuple[str, str | None], float] = {}
    for row, name in enumerate(fleet.names):
        labour = 0.0 if fleet.labour is None else float(fleet.labour[row])
        labours[name, None] = labours[name, fleet.services[row] if fleet.services else None] = (
            labour
        )
    jobs = Counter((v.date, v.workshop_time, labours[v.group, v.service]) for v in visits)
    for (first, time, labour), count in jobs.items():
        whole = time * request.unit_days
        for day, left in list(service_days(request, time, first))[from_second_day:]:
            used[day, "vehicles"] += count * (day == first)
            used[day, "bays"] += count * min(left, 1)
            used[day, "labour"] += count * labour * (min(left, 1) / whole if whole > 1e-9 else 1)
    return {resource: amount for resource, amount in used.items() if amount}


def _availability_faults(
    request: ScheduleRequest, draft: Draft, begun: list[Visit], group: str, least: int
) -> Iterator[str]:
    """Only a visit that was free to be on another day can be at fault for a shortfall."""
    facts, late = Facts(request), standstills(request, draft)
    in_workshop, chosen = defaultdict[date, set[str | None]](set), set[date]()
    for visit in (visit for visit in begun if visit.group == group):
        for day, _ in list(service_days(request, visit.workshop_time, visit.date))[1:]:
            in_workshop[day].add(visit.vehicle)
    for visit in (visit for visit in draft.visits if visit.group == group):
        ends_standstill = any(each.back == visit.date for each in late.get(visit.vehicle or "", ()))
        for day, _ in service_days(request, visit.workshop_time, visit.date):
            in_workshop[day].add(visit.vehicle)
            if day <= request.until and not (ends_standstill or facts.is_promised(visit)):
                chosen.add(day)

    def is_available(vehicle: Vehicle, day: date) -> bool:
        name = vehicle.name
        return (
            (vehicle.available_from or day) <= day <= (vehicle.available_until or day)
            and name not in in_workshop[day]
            and not (facts.has_other_work(name) and facts.is_away(name, day))
            and not any(each.first <= day < each.back for each in late.get(name, ()))
        )

    own = [each for each in draft.vehicles if request.plan.fleet.names[each.group] == group]
    for day in sorted(chosen):
        if (count := sum(is_available(vehicle, day) for vehicle in own)) < least:
            yield f"only {count} of {quoted(group)} can run on {day}"


def _limit(request: ScheduleRequest, day: date, kind: str) -> float:
    """A row for a date beats one for a weekday, then fewer days win, and then the later row."""
    cells = []
    for number, row in enumerate(request.capacity.rows):
        if (most := getattr(row, kind)) is None:
            continue
        if row.first is None and day.weekday() in row.weekdays:
            cells.append((False, -len(row.weekdays), number, most))
        elif row.first and row.first <= day <= (last := row.last or row.first):
            cells.append((True, -(last - row.first).days, number, most))
    return float(max(cells)[-1] if cells else getattr(request.capacity.usual, kind))
