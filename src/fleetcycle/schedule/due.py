"""What is due, and which vehicles must not be sent out."""

import datetime
from collections.abc import Iterator
from typing import NamedTuple

from fleetcycle.schedule.draft import Draft, ScheduleRequest

DO_NOT_DISPATCH = "do not dispatch"


class Due(NamedTuple):
    """One vehicle, as it stands on the schedule's first day."""

    vehicle: str
    group: str
    service: str | None  # its next one, where its group has several
    booked: datetime.date | None  # None if it has no visit within the schedule
    latest: datetime.date | None  # the last day that its limits allow, where that is known
    days_left: int | None  # up to that day, and negative once it has passed
    do_not_dispatch: bool  # it is past its limit


class Standstill(NamedTuple):
    """The days on which a vehicle is past its limit."""

    vehicle: str
    latest: datetime.date
    serviced: datetime.date | None  # None if it has no such visit within the schedule
    last: datetime.date  # the day of that visit, or else its last one in the schedule


def due_list(request: ScheduleRequest, draft: Draft) -> tuple[Due, ...]:
    """The most urgent first. A vehicle with no known limit goes by its booked day."""
    rows = []
    for each in draft.next_services:
        days_left = (each.latest - request.start).days if each.latest else None
        is_past = days_left is not None and days_left < 0
        rows.append(
            Due(
                each.vehicle, each.group, each.service, each.booked, each.latest, days_left, is_past
            )
        )
    return tuple(sorted(rows, key=lambda row: row.latest or row.booked or datetime.date.max))


def standstills(request: ScheduleRequest, draft: Draft) -> Iterator[Standstill]:
    """Before each vehicle's next service, and before any later visit that comes too late."""
    leaves = {vehicle.name: vehicle.available_until for vehicle in draft.vehicles}
    back = {}
    for each in draft.next_services:
        if each.latest and (each.late or each.latest < request.start):
            back[each.vehicle] = each.back or leaves.get(each.vehicle) or request.until
            yield Standstill(each.vehicle, each.latest, each.back, back[each.vehicle])
    for visit in draft.visits:
        if not visit.vehicle or visit.date <= back.get(visit.vehicle, datetime.date.min):
            continue
        if visit.latest and visit.latest < visit.date:
            yield Standstill(visit.vehicle, visit.latest, visit.date, visit.date)
