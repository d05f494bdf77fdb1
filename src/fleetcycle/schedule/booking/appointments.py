"""Holds the promised visits, or says which of them cannot be kept."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from difflib import get_close_matches

from fleetcycle._text.notes import Note, warning
from fleetcycle._text.wording import counted, listed, quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.diary import Diary, Hold, Source
from fleetcycle.schedule.capacity import DailyLimits, covers
from fleetcycle.schedule.draft import ScheduleRequest
from fleetcycle.schedule.rows import Appointment
from fleetcycle.schedule.visits import in_places


def within_the_period(request: ScheduleRequest, warnings: list[str]) -> list[Appointment]:
    start, until = request.start, request.until
    outside = [each.place for each in request.appointments if not start <= each.date <= until]
    if outside:
        text = (
            f"{counted(len(outside), 'appointment')} outside the days from {start} to {until} "
            f"{'is' if len(outside) == 1 else 'are'} skipped: {in_places(outside)}"
        )
        lies_ahead = any(each.date > until for each in request.appointments)
        warnings.append(warning(text) if lies_ahead else Note(text))
    return [each for each in request.appointments if start <= each.date <= until]


def open_diary(depot: Depot, warnings: list[str]) -> Diary:
    """An empty diary that holds the appointments. Raises `InputError` for any that it cannot."""
    diary, faults = Diary(depot), []
    if not depot.request.appointments:
        return diary
    promised: dict[int, list[tuple[Appointment, Hold]]] = defaultdict(list)
    for each in sorted(depot.request.appointments, key=lambda each: each.date):
        try:
            v = _vehicle(depot.request, each)
            if each.date == depot.request.vehicles[v].last_service:
                text = f"{each.place}: is skipped, since it is that vehicle's last service"
                warnings.append(Note(text))
                continue
            hold = _hold(depot, v, each, promised[v], warnings)
            promised[v].append((each, hold))
        except InputError as error:
            faults.append(f"{each.place}: {error}")
    if faults := faults or list(_overbooked(depot, promised)):
        raise InputError(faults)
    for v, own in promised.items():
        for _, hold in own:
            diary.promise(v, hold)
    return diary


def _vehicle(request: ScheduleRequest, each: Appointment) -> int:
    if (v := request.place_of(each.vehicle)) is not None:
        return v
    names = [vehicle.name for vehicle in request.vehicles]
    if request.first_cycles is not None:
        cure = f"without --vehicles, they have names like {quoted(names[0])}"
    elif close := get_close_matches(each.vehicle, names[:2000], 1):
        cure = f"did you mean {quoted(close[0])}?"
    else:
        cure = "add it to the vehicle list, or remove the row"
    raise InputError(f"{quoted(each.vehicle)} is not a vehicle of this schedule; {cure}")


def _hold(
    depot: Depot,
    v: int,
    each: Appointment,
    earlier: Sequence[tuple[Appointment, Hold]],
    warnings: list[str],
) -> Hold:
    request, on = depot.request, each.date.toordinal()
    vehicle, day = request.vehicles[v], int(depot.days.searchsorted(on))
    name, cure = quoted(vehicle.name), "choose another day"
    if depot.days[day] != on:
        raise InputError(f"{each.date:%A} {each.date} is a day off; {cure}, or open the workshop")
    if on > depot.leaves_on[v]:
        raise InputError(f"{name} is available only until {vehicle.available_until}; {cure}")
    if day < depot.arrives[v]:
        first = date.fromordinal(depot.days.take(depot.arrives[v], mode="clip"))
        first = max(first, vehicle.available_from or first)
        raise InputError(f"{name} cannot come before {first}; {cure}")
    if earlier and day < (last := earlier[-1][1]).day + depot.lengths[last.level, v]:
        raise InputError(
            f"{name} is in the workshop on {each.date} already ({earlier[-1][0].place}); "
            "remove one of the two"
        )
    services = depot.needs.service_names(v)
    if each.service and len(services) > 1:
        if (level := depot.needs.level_named(v, each.service)) is None:
            known = listed(services, 12, quoted)
            raise InputError(f"{name} has no service {quoted(each.service)}; it has {known}")
        return Hold(day, level, Source.APPOINTMENT)
    if each.service and depot.needs.level_named(v, each.service) is None:
        warnings.append("the appointments' service has no effect for a group with only one")
    return Hold(day, 0, Source.APPOINTMENT, least=0)


def _overbooked(depot: Depot, promised: dict[int, list[tuple[Appointment, Hold]]]) -> Iterator[str]:
    """Other work is left out: it is a fact, so a clash with it is only a warning."""
    workshop, capacity = depot.bare_workshop, depot.request.capacity
    left, users, reported = workshop.left.copy(), defaultdict(list), set()
    for v, own in promised.items():
        for each, hold in own:
            for at, amount in workshop.uses[depot.kinds[hold.level, v]]:
                left[place := hold.day * workshop.width + at] -= amount
                users[place].append(each.place)
    for place, rows in sorted(users.items()):
        day, resource = place // workshop.width, int(workshop.resources[place % workshop.width])
        if left[place] >= 0 or (resource, *rows) in reported:
            continue
        reported.add((resource, *rows))
        on, short = date.fromordinal(depot.days.take(day, mode="clip")), -left[place]
        if resource < len(kinds := DailyLimits._fields):
            kind, enough = kinds[resource], round(capacity.on(on)[resource] + short + 1e-9, 8)
            by_table = any(
                getattr(row, kind) is not None and covers(row, depot.days[[day]]).any()
                for row in capacity.rows
            )
            cure = f"{kind} {enough:.6g} on that day in --capacity"
            cure = cure if by_table else f"--daily-{kind} {enough:.6g}"
        else:
            group, least = list(capacity.min_available.items())[resource - len(kinds)]
            kind = f"spare vehicles of {quoted(group)}"
            cure = f"--min-available {quoted(f'{group}={max(least - round(short), 0)}')}"
        yield (
            f"{in_places(rows)}: the workshop is short of {kind} on {on} for "
            f"{'this appointment' if len(rows) == 1 else 'these appointments'}; "
            f"choose another day, or {cure} would do"
        )
