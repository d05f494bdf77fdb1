"""What a planner should know of a diary: who is late, and how it strays from the plan."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from fleetcycle._text.notes import Note, warning
from fleetcycle._text.wording import counted, listed, quoted
from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.diary import Diary
from fleetcycle.schedule.booking.lateness import late_spells
from fleetcycle.schedule.booking.resources import mean_use
from fleetcycle.schedule.capacity import DailyLimits
from fleetcycle.schedule.intervals import NEVER
from fleetcycle.schedule.visits import NextService, Visit

_LATE_IN_FULL = 20  # further late vehicles are only named


class Late(NamedTuple):
    limit: date
    name: str
    visit: date | None
    service: str | None  # whose limit it is
    why: str  # why it cannot come at once, if that is not the room


def late_vehicles(diary: Diary) -> list[Late]:
    depot, late = diary.depot, []
    from_on, days = late_spells(depot, diary.first_day)
    for v in days.nonzero()[0].tolist():
        level = int(np.flatnonzero(depot.needs.latest_on[:, v] == from_on[v])[-1])
        day = diary.first_day[level, v]
        late.append(
            Late(
                limit=date.fromordinal(from_on[v]),
                name=depot.request.vehicles[v].name,
                visit=date.fromordinal(depot.days[day]) if day < NEVER else None,
                service=depot.needs.service_name(v, level),
                why=_hindrance(depot, v, int(from_on[v])),
            )
        )
    return sorted(late, key=lambda each: each[:2])


def _hindrance(depot: Depot, v: int, limit_on: int) -> str:
    first = depot.request.vehicles[v].available_from
    if first and first > depot.request.start:
        return f"it is available only from {first}, "
    late_on = max(limit_on, depot.dates[0])
    spells = depot.absences.spells.get(v, ())
    is_away = any(spell.first_on <= late_on < spell.back_on for spell in spells)
    return "it is away for other work, " if is_away else ""


def next_services(diary: Diary) -> Iterator[NextService]:
    depot, needs = diary.depot, diary.depot.needs
    from_on, days_late = late_spells(depot, diary.first_day)
    for v in np.flatnonzero(depot.leaves_on >= depot.request.start.toordinal()).tolist():
        vehicle, day = depot.request.vehicles[v], diary.first_day[0, v]
        level = diary.visits[day][v] if day < NEVER else int(depot.ideal_on[:, v].argmin())
        latest_on, back_on = needs.latest_on[:, v].min(), from_on[v] + days_late[v]
        yield NextService(
            vehicle.name,
            depot.request.plan.fleet.names[vehicle.group],
            needs.service_name(v, level),
            date.fromordinal(depot.days[day]) if day < NEVER else None,
            date.fromordinal(latest_on) if latest_on <= date.max.toordinal() else None,
            bool(days_late[v]),
            date.fromordinal(back_on) if back_on <= depot.last_on(v) else None,
        )


def lateness_warnings(late: Sequence[Late], start: date, cure: str | None) -> list[Note]:
    texts = []
    for limit, name, visit, service, why in late[:_LATE_IN_FULL]:
        state = "is overdue" if limit < start else "cannot be reached in time"
        whose = f" for service {quoted(service)}" if service else ""
        booked = visit and f"it is booked on {visit}, {counted((visit - limit).days, 'day')} late"
        texts.append(
            f"vehicle {quoted(name)} {state}: its last day{whose} is {limit}, {why}and "
            f"{booked or 'it has no visit within these dates'}; it is taken to stand still until "
            f"{'then' if visit else 'it has one'}"
        )
    if others := [quoted(each.name) for each in late[_LATE_IN_FULL:]]:
        texts.append(f"also overdue, or not reached in time: {listed(others, len(others))}")
    if cure:
        texts[-1] += f"; with {cure}, no vehicle would wait for room"
    return [warning(text, grave=True) for text in texts]


def unknown_dates(diary: Diary, warnings: list[str], remarks: list[str]) -> None:
    depot, unknown = diary.depot, diary.depot.needs.unknown
    names = np.array([vehicle.name for vehicle in depot.request.vehicles], dtype=object)
    present = (depot.arrives < depot.end) & (depot.leaves_on >= depot.days[0])
    rows, services = depot.needs.rows, depot.request.plan.fleet.services or ()
    cases = {"service": (unknown[0], diary.first_day[0] == NEVER)}
    for service in dict.fromkeys(services[row] for row in np.unique(rows[1:][unknown[1:]])):
        its = unknown[1:] & (np.array(services, dtype=object)[rows[1:]] == service)
        cases[quoted(service)] = its.any(axis=0), (its & (diary.first_day[1:] == NEVER)).any(axis=0)
    for what, (lacking, waiting) in cases.items():
        if whose := listed(names[lacking].tolist(), 10, quoted):
            remarks.append(f"No last {what}, so due as soon as there is room: {whose}.")
        if whose := listed(names[lacking & waiting & present].tolist(), 20, quoted):
            warnings.append(f"no last {what} is known, and no room was found, for {whose}")


def strayed(depot: Depot, visits: Sequence[Visit]) -> Iterator[str]:
    """What the limits cost in other ways: too little room for the plan, and gaps too short."""
    request, fleet = depot.request, depot.request.plan.fleet
    use = mean_use(request, depot.needs, np.flatnonzero(depot.leaves_on > depot.days[0]))
    use *= 7 / len(request.working.weekdays)
    room = request.capacity.table(depot.days[: max(depot.end, 1)]).mean(axis=1)
    for kind, need, most in zip(DailyLimits._fields, use.tolist(), room.tolist(), strict=True):
        if need > most * 1.001:
            yield (
                f"the plan's intervals need --daily-{kind} {need:.2f} on average, so with "
                f"{most:.4g} some vehicles wait longer than planned"
            )
    if not fleet.min_interval.any():
        return
    days = (fleet.min_interval * request.unit_days).clip(max=NEVER)
    shortest = {fleet.names[row]: math.floor(days[row]) for row in np.unique(depot.needs.rows[0])}
    if soon := [v for v in visits if (v.days_since_last or NEVER) < shortest[v.group]]:
        yield (
            f"to keep to the rounds and the longest intervals, {counted(len(soon), 'gap')} fell "
            f"below min_interval, the first for vehicle {quoted(soon[0].vehicle)} on {soon[0].date}"
        )
