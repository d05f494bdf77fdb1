"""Under --min-available, a vehicle that stands still for being late is not available either.

So it takes a spare vehicle's place from its limit on, and its service takes no further one. Who is
late is only known from a diary. So each late vehicle gets the first day with room for it, as if by
appointment, and the others are booked again around that.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Bools
from fleetcycle.schedule.booking.daily.days import Attempt
from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.diary import Diary, Hold, Source
from fleetcycle.schedule.booking.lateness import late_services
from fleetcycle.schedule.booking.resources import FIRST_SPARE, spare_resource
from fleetcycle.schedule.booking.search import Found
from fleetcycle.schedule.booking.workshop import Workshop
from fleetcycle.schedule.intervals import NEVER


class Standstill(NamedTuple):
    vehicle: int
    spare: int  # the resource
    first: int  # the first working day after its limit
    day: int  # of the visit that ends it, or the schedule's end if it has none
    level: int


def around_standstills(opening: Diary, search: Callable[[Diary], Found]) -> Found:
    """The search's diary, with no visit on a day whose spare vehicles stand still."""
    found, settled = search(opening), set[int]()
    if not opening.depot.request.capacity.min_available:
        return found
    if found.impossible:
        found = found._replace(impossible=search(_with_spares_while_late(opening)).impossible)
    while not found.impossible and (new := _standstills(found.attempt, settled)):
        if not found.attempt.miss and _is_kept(found.attempt, new):
            break
        opening = _fixing(opening, new)
        settled |= {each.vehicle for each in new}
        found = search(opening)._replace(impossible=False)  # other days for them might do
    return found


def _standstills(attempt: Attempt, settled: set[int]) -> list[Standstill]:
    """The late vehicles get the first days with room, in the order of their limits."""
    diary, depot = attempt.diary, attempt.diary.depot
    late = late_services(depot, attempt.first_day)
    limits_on = np.where(late, depot.needs.latest_on, NEVER).min(axis=0)
    workshop, found = _without_spares(diary.workshop, len(depot.days)), []
    for v in limits_on.argsort(kind="stable")[: late.any(axis=0).sum()].tolist():
        if v in settled or (spare := spare_resource(depot.request, depot.needs.rows[0, v])) is None:
            continue
        first = int(depot.days.searchsorted(limits_on[v], "right"))
        level = int(np.flatnonzero(late[:, v])[-1])
        if (booked := diary.first_day[level, v]) < NEVER:
            level = diary.visits[booked][v]
            workshop.give_back(depot.kinds[level, v], booked)
        day = _first_room(depot, workshop, v, level, first)
        found.append(Standstill(v, spare, first, day, level))
    return found


def _first_room(depot: Depot, workshop: Workshop, v: int, level: int, first: int) -> int:
    last = min(depot.end - 1, int(depot.day_by(depot.leaves_on[v])))
    for day in range(max(first, depot.arrives[v]), last + 1):
        if depot.absences.can_start(level, v, day) and workshop.take(depot.kinds[level, v], day):
            return day
    return depot.end


def _is_kept(attempt: Attempt, standstills: list[Standstill]) -> bool:
    """Whether the diary has those days already, and spare vehicles for every standstill.

    If so, they are taken from its room.
    """
    diary = attempt.diary
    workshop = diary.workshop.copy()
    for each in standstills:
        if each.day != diary.first_day[0, each.vehicle]:
            return False
        if not workshop.reduce(each.spare, _standing(diary.depot, each)):
            return False
    diary.workshop = workshop
    return True


def _fixing(opening: Diary, standstills: list[Standstill]) -> Diary:
    diary, arrives = opening.copy(), opening.depot.arrives.copy()
    for each in standstills:
        v, promised = each.vehicle, opening.promised_days(each.vehicle)
        diary.workshop.reduce(each.spare, _standing(opening.depot, each))
        arrives[v] = diary.free[v] = min([each.day, *promised])
        if each.day < opening.depot.end and each.day not in promised:
            diary.promise(v, Hold(each.day, each.level, Source.APPOINTMENT))
    diary.depot = replace(opening.depot, arrives=arrives)
    return diary


def _standing(depot: Depot, standstill: Standstill) -> Bools:
    """The days on which the vehicle would otherwise count as available."""
    v, days = standstill.vehicle, np.arange(len(depot.days))
    in_fleet = (depot.arrives_on[v] <= depot.days) & (depot.days <= depot.leaves_on[v])
    standing = in_fleet & (standstill.first <= days) & (days < standstill.day)
    return np.asarray(standing & ~depot.absences.away.get(v, np.False_))


def _without_spares(workshop: Workshop, days: int) -> Workshop:
    """A copy in which any number of vehicles can be spared on the first so many days."""
    other = workshop.copy()
    for resource in workshop.resources[workshop.resources >= FIRST_SPARE].tolist():
        other.lift(resource, days)
    return other


def _with_spares_while_late(opening: Diary) -> Diary:
    """If no diary exists even so, then none exists with the late vehicles' services exempt."""
    diary, may_be_late = opening.copy(), opening.due() < opening.deadline
    last = min(opening.deadline[may_be_late].max(initial=0), opening.depot.end)
    diary.workshop = _without_spares(opening.workshop, last + opening.depot.lengths.max())
    return diary
