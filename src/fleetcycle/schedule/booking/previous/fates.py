"""What is to become of each visit of the previous schedule."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from enum import Enum, auto
from typing import NamedTuple

from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.diary import LEEWAY, Diary


class Earlier(NamedTuple):
    """A previous visit, in the depot's terms."""

    on: int
    level: int | None  # None if it names no service of the vehicle
    gap: int  # since the visit before it; 0 if that is not known
    done: bool
    latest_on: int  # its limit at the time; 0 if that is not known
    service: str | None  # as it is written


class Fate(Enum):
    KEEP = auto()  # as far as the room and the vehicle's limits allow
    FREE = auto()  # its day will no longer do
    MISSED = auto()  # it lies before the start, so it is booked again as soon as there is room
    DROP = auto()  # its vehicle has gone, or an appointment takes its place


class Outlook(NamedTuple):
    """One vehicle's previous visits that are not done, and whether it has kept to the others."""

    visits: list[tuple[Earlier, Fate]]
    new_plan: bool
    off_schedule: bool  # its last service, or an appointment, is not in the previous schedule
    out_of_step: bool  # its services are to be chosen anew


def earlier_visits(depot: Depot) -> dict[int, list[Earlier]]:
    """By vehicle. One counts as done if the last service is nearer to it than to the one before."""
    request, needs = depot.request, depot.needs
    start, found = request.start.toordinal(), defaultdict[int, list[Earlier]](list)
    first_on = min((visit.date.toordinal() for visit in request.previous or ()), default=0)
    for visit in request.previous or ():
        if (v := request.place_of(visit.vehicle)) is None:
            continue
        on, last_on, own = visit.date.toordinal(), int(needs.last_on[0, v]), found[v]
        if own and own[-1].on == on:
            continue
        if own:
            gap = on - own[-1].on
        else:
            gap = visit.days_since_last or (on - last_on if 0 < last_on < first_on else 0)
        done = on <= last_on or (on < start and on - last_on < (gap or needs.interval[0, v]) / 2)
        level = depot.needs.level_named(v, visit.service) if needs.levels[v] > 1 else 0
        latest_on = visit.latest.toordinal() if visit.latest else 0
        own.append(Earlier(on, level, gap, done, latest_on, visit.service))
    return dict(found)


def decide_fates(
    opening: Diary, earlier: dict[int, list[Earlier]], replanned: Collection[int]
) -> dict[int, Outlook]:
    """`opening` holds the appointments. `replanned` has the fleet's rows with a new interval."""
    depot, needs, outlooks = opening.depot, opening.depot.needs, {}
    first_on = min((own[0].on for own in earlier.values()), default=0)
    for v, own in earlier.items():
        coming = [visit for visit in own if not visit.done]
        promised = {depot.dates[day] for day in opening.promised_days(v)}
        promised -= {visit.on for visit in own}
        visits = [(visit, _fate(depot, v, visit, promised)) for visit in coming]

        expected_on = coming[0].on - coming[0].gap if coming else own[-1].on
        missed = any(fate is Fate.MISSED for _, fate in visits)
        new_plans = [row in replanned for row in needs.rows[:, v].tolist()]
        outlooks[v] = Outlook(
            visits,
            new_plan=new_plans[0],
            off_schedule=missed or bool(promised) or needs.last_on[0, v] not in (0, expected_on),
            out_of_step=any(new_plans) or _is_out_of_step(depot, v, own, first_on),
        )
    return outlooks


def _fate(depot: Depot, v: int, visit: Earlier, new_appointments: Collection[int]) -> Fate:
    half = depot.needs.interval[0, v] / 2
    if visit.on < depot.request.start.toordinal():
        return Fate.MISSED
    if visit.on > depot.leaves_on[v] or any(abs(visit.on - on) <= half for on in new_appointments):
        return Fate.DROP
    if (day := depot.day_of.get(visit.on)) is None or day < depot.arrives[v]:
        return Fate.FREE
    is_away = v in depot.absences.away and not depot.absences.can_start(visit.level or 0, v, day)
    return Fate.FREE if is_away else Fate.KEEP


def _is_out_of_step(depot: Depot, v: int, own: Sequence[Earlier], first_on: int) -> bool:
    """Whether a bigger service was missed, or done when the previous schedule had none."""
    needs, start = depot.needs, depot.request.start.toordinal()
    half = needs.interval[0, v] / 2
    for level in range(1, needs.levels[v]):
        last_on, interval = needs.last_on[level, v], needs.interval[level, v]
        if not last_on:
            continue
        same = [visit for visit in own if (visit.level or 0) >= level]
        if any(last_on + half < visit.on < start for visit in same):
            return True
        unplanned = last_on >= first_on and all(abs(visit.on - last_on) > half for visit in same)
        next_on = next((visit.on for visit in same if not visit.done), 0)
        if unplanned and abs(next_on - last_on - interval) > LEEWAY * interval:
            return True
    return False
