"""Warnings of what no booking can mend: other work and late vehicles are facts."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

import numpy as np

from fleetcycle._text.wording import counted, listed, quoted
from fleetcycle.problem.arrays import Bools, Floats
from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.diary import Diary
from fleetcycle.schedule.booking.lateness import late_spells
from fleetcycle.schedule.booking.resources import BAYS, LABOUR, service_uses
from fleetcycle.schedule.loads import other_loads
from fleetcycle.schedule.visits import in_places


def clashes(diary: Diary) -> Iterator[str]:
    request = diary.depot.request
    if request.other_work:
        yield from _unknown_vehicles(diary.depot)
        yield from _appointments_while_away(diary)
        yield from _beyond_capacity(diary)
        yield from _limits_passed_while_away(diary)
    for group, least in request.capacity.min_available.items():
        if (short := _available(diary, group) < least).any():
            yield (
                f"fewer than {counted(least, 'vehicle')} of {quoted(group)} are available on "
                f"{_days(diary.depot, short)}, since others are away, past a limit or not in the "
                "fleet; no visit that could wait is booked then"
            )


def _unknown_vehicles(depot: Depot) -> Iterator[str]:
    request = depot.request
    rows = [
        row for row in request.other_work if row.vehicle and request.place_of(row.vehicle) is None
    ]
    if rows:
        yield (
            f"{in_places([row.place for row in rows])}: only takes room, since "
            f"{quoted(rows[0].vehicle)} is not a vehicle of this schedule; they have names like "
            f"{quoted(request.vehicles[0].name)}"
        )


def _appointments_while_away(diary: Diary) -> Iterator[str]:
    request = diary.depot.request
    for each in request.appointments:
        v = request.place_of(each.vehicle)
        if v not in diary.depot.absences.away or each.date == request.vehicles[v].last_service:
            continue
        day = diary.depot.day_of[each.date.toordinal()]
        length = diary.depot.lengths[diary.visits[day][v], v]
        days = [date.fromordinal(on) for on in diary.depot.dates[day : day + length]]
        for row in request.other_work:
            if request.place_of(row.vehicle) == v and any(map(row.covers, days)):
                yield (
                    f"{each.place}: is kept, but {quoted(each.vehicle)} is away for other work "
                    f"then ({row.place}); move one of the two, unless they are done together"
                )


def _beyond_capacity(diary: Diary) -> Iterator[str]:
    """Only appointments, and work that began before the start, can add to such a day."""
    depot, request = diary.depot, diary.depot.request
    other = np.zeros((LABOUR + 1, depot.end))
    for load in other_loads(request):
        other[[BAYS, LABOUR], depot.day_of[load.date.toordinal()]] = load.bays, load.labour
    used, most = _used(diary), request.capacity.table(depot.days[: depot.end])
    for resource, name in ((BAYS, "bays"), (LABOUR, "labour")):
        over = (other[resource] > 0) & (other[resource] + used[resource] > most[resource] + 1e-8)
        if over.any():
            dates = [date.fromordinal(on) for on in depot.days[: depot.end][over].tolist()]
            rows = [
                r.place
                for r in request.other_work
                if getattr(r, name) and any(map(r.covers, dates))
            ]
            promised = ", with the appointments," if used[resource, over].any() else ""
            yield (
                f"{in_places(rows)}: other work{promised} takes more {name} than the workshop has "
                f"on {_days(depot, over)}; move some of it, or raise the limit with --capacity"
            )


def _limits_passed_while_away(diary: Diary) -> Iterator[str]:
    depot = diary.depot
    names = [
        depot.request.vehicles[v].name
        for v in depot.absences.away
        if depot.met_on_return[v] or _passes_a_later_limit(diary, v)
    ]
    if names:
        yield (
            f"away for so long that a limit passes meanwhile: {listed(names, len(names), quoted)}; "
            "such a vehicle is due on its first day back, and must not run before that service"
        )


def _passes_a_later_limit(diary: Diary, v: int) -> bool:
    depot = diary.depot
    for level in range(depot.needs.levels[v]):
        visits = zip(depot.dates, diary.visits, strict=False)
        dates = [on for on, booked in visits if booked.get(v, -1) >= level]
        gaps = pairwise([*dates, int(depot.last_on(v))])
        if any(depot.needs.longest[level][v].after(before) < after for before, after in gaps):
            return True
    return False


def _used(diary: Diary) -> Floats:
    """What the visits take of each resource on each day."""
    depot, uses = diary.depot, service_uses(diary.depot.request)
    used = np.zeros((len(uses[0]), depot.end + depot.lengths.max()))
    for day, visits in enumerate(diary.visits):
        for row in depot.needs.rows[list(visits.values()), list(visits)].tolist():
            used[:, day : day + uses[row].shape[1]] += uses[row]
    return used[:, : depot.end]


def _available(diary: Diary, group: str) -> Floats:
    """On each day, the group's vehicles that are in the fleet, and could be sent out."""
    depot, names = diary.depot, diary.depot.request.plan.fleet.names
    own = np.flatnonzero([names[row] == group for row in depot.needs.rows[0].tolist()])
    dates = depot.days[: depot.end]
    here = (depot.arrives_on[own, None] <= dates) & (dates <= depot.leaves_on[own, None])
    from_on, days_late = late_spells(depot, diary.first_day)
    here &= (dates <= from_on[own, None]) | (dates >= (from_on + days_late)[own, None])
    places = {v: place for place, v in enumerate(own.tolist())}
    for v in depot.absences.away.keys() & places.keys():
        here[places[v]] &= ~depot.absences.away[v][: depot.end]
    for day, visits in enumerate(diary.visits):
        for v in visits.keys() & places.keys():
            here[places[v], day : day + depot.lengths[visits[v], v]] = False
    return np.asarray(here.sum(axis=0))


def _days(depot: Depot, chosen: Bools) -> str:
    dates = [date.fromordinal(on) for on in depot.days[: depot.end][chosen].tolist()]
    if len(dates) <= 3:
        return listed(list(map(str, dates)))
    return f"{len(dates):,} working days from {dates[0]} to {dates[-1]}"
