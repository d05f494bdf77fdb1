"""What a previous schedule gives to a new one: its rounds, and visits that are held."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.plan import Plan
from fleetcycle.schedule.booking.daily.days import Attempt
from fleetcycle.schedule.booking.depot import Depot, depot_rounds
from fleetcycle.schedule.booking.diary import LEEWAY, Diary, Hold, Source
from fleetcycle.schedule.draft import ScheduleRequest
from fleetcycle.schedule.intervals import FIRST_YEAR, calendar_unit
from fleetcycle.schedule.rows import PreviousVisit
from fleetcycle.schedule.visits import name_key

NEARLY_ALL = 2 / 3
LARGEST_SHIFT = 35  # days by which days off may have brought a previous schedule's rounds forward


class Earlier(NamedTuple):
    """A previous visit, in the depot's terms."""

    on: int
    level: int | None  # None if it names no service of the vehicle
    gap: int  # since the visit before it; 0 if that is not known
    done: bool
    latest_on: int  # its limit at the time; 0 if that is not known


def earlier_visits(depot: Depot) -> dict[int, list[Earlier]]:
    """By vehicle. One counts as done if the last service is nearer to it than to the one before."""
    request, needs = depot.request, depot.needs
    places = {name_key(vehicle.name): v for v, vehicle in enumerate(request.vehicles)}
    start, found = request.start.toordinal(), defaultdict[int, list[Earlier]](list)
    first_on = min((visit.date.toordinal() for visit in request.previous or ()), default=0)
    for visit in request.previous or ():
        if (v := places.get(name_key(visit.vehicle))) is None:
            continue
        on, last_on, own = visit.date.toordinal(), int(needs.last_on[0, v]), found[v]
        if own and own[-1].on == on:
            continue
        before = own[-1].on if own else last_on if 0 < last_on < first_on else on
        gap = on - before if own else visit.days_since_last or on - before
        done = on <= last_on or (on < start and on - last_on < (gap or needs.interval[0, v]) / 2)
        level = depot.level_named(v, visit.service) if needs.levels[v] > 1 else 0
        own.append(Earlier(on, level, gap, done, visit.latest.toordinal() if visit.latest else 0))
    return found


def hold_previous(diary: Diary, afresh: Callable[[], Attempt]) -> bool:
    """Hold each previous visit that still fits, the nearest first. True if nothing has changed."""
    depot, earlier = diary.depot, earlier_visits(diary.depot)
    needs, start, holds = depot.needs, depot.request.start.toordinal(), []
    days = {on: day for day, on in enumerate(depot.days.tolist())}
    replanned = _replanned(depot, earlier, afresh)
    diary.previous_end_on = max((own[-1].on for own in earlier.values()), default=0)
    diary.unsettled |= np.isin(needs.rows[0], list(replanned))
    first_on = min((own[0].on for own in earlier.values()), default=0)
    diary.unsettled |= needs.last_on[0] >= first_on
    same, count = True, 0
    for v, own in earlier.items():
        new_plan, coming = needs.rows[0, v] in replanned, [each for each in own if not each.done]
        last_on = coming[0].on - coming[0].gap if coming else own[-1].on
        missed = bool(coming) and coming[0].on < start
        changed = needs.last_on[0, v] not in (0, last_on)
        diary.unsettled[v], diary.last_previous_on[v] = new_plan or missed or changed, own[-1].on
        if coming and (latest_on := needs.latest_on[:, v].min()) < coming[0].on:
            same &= 0 < coming[0].latest_on <= latest_on  # it was known to be late
        diary.urgent[0, v] |= missed and not new_plan
        new_services = not replanned.isdisjoint(needs.rows[:, v]) or _out_of_step(
            diary, v, own, first_on
        )
        # A new appointment takes the place of the visit next to it.
        promised = {int(depot.days[hold.day]) for hold in diary.holds.get(v, ())}
        count += sum(each.on not in promised for each in coming)
        promised -= {each.on for each in own}
        for on, level, gap, *_ in coming:
            replaced = any(abs(on - other) <= needs.interval[0, v] / 2 for other in promised)
            if days.get(on, -1) >= depot.arrives[v] and on <= depot.leaves_on[v] and not replaced:
                least = 0 if new_services or level is None else None
                hold = Hold(days[on], level or 0, Source.PREVIOUS, least, 0 if new_plan else gap)
                holds.append((hold.day, diary.latest_on[0, v], v, hold))
    for *_, v, hold in sorted(holds):  # on one day, those whose limit is nearest
        diary.hold(v, hold)
    for v in diary.holds:
        diary.look_ahead(v)
    held = sum(hold.source is Source.PREVIOUS for own in diary.holds.values() for hold in own)
    return same and held == count and not diary.unsettled.any()


def _out_of_step(diary: Diary, v: int, own: Sequence[Earlier], first_on: int) -> bool:
    """Whether a bigger service was missed, or done off the plan, so the services are chosen anew.

    One whose date is not known is wanted where the previous schedule has it.
    """
    needs, out = diary.depot.needs, False
    half = needs.interval[0, v] / 2
    for level in range(1, needs.levels[v]):
        last_on, interval = needs.last_on[level, v], needs.interval[level, v]
        same = [each for each in own if (each.level or 0) >= level]
        coming = [each.on for each in same if not each.done]
        if not last_on and same:
            diary.ideal_on[level, v] = coming[0] if coming else same[-1].on + interval
        elif not last_on:
            diary.ideal_on[level, v] = max(diary.ideal_on[level, v], own[-1].on + half + 1)
        else:
            start = diary.depot.request.start.toordinal()
            missed = any(last_on + half < each.on < start for each in same)
            new = last_on >= first_on and all(abs(each.on - last_on) > half for each in same)
            off = not coming or abs(coming[0] - last_on - interval) > LEEWAY * interval
            out = out or missed or (new and off)
    return out


def _replanned(
    depot: Depot, earlier: dict[int, list[Earlier]], afresh: Callable[[], Attempt]
) -> set[int]:
    """The fleet's rows whose interval is not that of the previous schedule's plan.

    Nearly all their gaps are then too long, or too short. But so they may be in a workshop with
    too little room, so those of a calendar that is made afresh must not be.
    """
    needs = depot.needs
    old = _gaps(depot, {v: [e[:2] for e in own if not e.done] for v, own in earlier.items()})
    for v, own in earlier.items():  # those that are done show the old plan too
        old[needs.rows[0, v]] += [e.gap / needs.interval[0, v] for e in own if e.done and e.gap]
    off = [row for row, gaps in old.items() if _share_off(gaps) > NEARLY_ALL]
    if not off or afresh().miss is not None:
        return set()
    booked = defaultdict(list)
    for on, visits in zip(depot.days.tolist(), afresh().diary.visits, strict=False):
        for v, level in visits.items():
            booked[v].append((on, level))
    new = _gaps(depot, booked)
    return {row for row in off if (_share_off(new[row]) < 1 / 2 if new[row] else min(old[row]) < 1)}


def _gaps(
    depot: Depot, visits: Mapping[int, Sequence[tuple[int, int | None]]]
) -> dict[int, list[float]]:
    """By the fleet's row, in plan's intervals, from each vehicle's dates and levels."""
    needs, gaps = depot.needs, defaultdict[int, list[float]](list)
    for v, own in visits.items():
        for level in range(needs.levels[v]):
            dates = [needs.last_on[level, v], *(on for on, up in own if (up or 0) >= level)]
            spells = np.diff([on for on in dates if on]) / needs.interval[level, v]
            gaps[needs.rows[level, v]] += spells.tolist()
    return gaps


def _share_off(gaps: Sequence[float]) -> float:
    short, long = sum(gap < 1 - LEEWAY for gap in gaps), sum(gap > 1 + LEEWAY for gap in gaps)
    return max(short, long) / max(len(gaps), 1)


def rough_first_round(plan: Plan, previous: Sequence[PreviousVisit]) -> date | None:
    """By the previous schedule's first cycle, as if no day off had moved a round."""
    numbered = [visit for visit in previous if visit.cycle_number]
    if not numbered:
        return None
    on, cycle = numbered[0].date.toordinal(), numbered[0].cycle_number or 1
    on -= int((cycle - 1) * plan.cycle * calendar_unit(plan.fleet).days)
    return date.fromordinal(on) if on > date(FIRST_YEAR + 1, 1, 1).toordinal() else None


def previous_first_round(request: ScheduleRequest) -> date:
    """The day from which the rounds give most of the previous visits their cycle numbers.

    It is the start if no day does so for half of them, as after a change of the plan's cycle.
    """
    if (rough := rough_first_round(request.plan, request.previous or ())) is None:
        return request.start
    visits = Counter((each.date.toordinal(), each.cycle_number) for each in request.previous or ())
    dates, cycles = np.array([(on, cycle or 0) for on, cycle in visits]).T
    counts, before = np.array(list(visits.values())), int(request.plan.cycle * request.unit_days)

    def agreement(first: date) -> tuple[int, int]:
        """The visits that are in their cycle, and the rounds that start on a day with none."""
        rounds = np.array(depot_rounds(replace(request, first_round=first)).days)
        begun = rounds.searchsorted(dates, "right")
        found = np.where(begun > 0, rounds.searchsorted(rounds[begun - 1]) + 1, 0)
        within = rounds[(dates.min() <= rounds) & (rounds <= dates.max())]
        return int(counts[found == cycles].sum()), -len(np.setdiff1d(within, dates))

    steps = sorted(range(-min(before, LARGEST_SHIFT), LARGEST_SHIFT), key=abs)
    best, most = request.start, agreement(request.start)
    for first in (rough + timedelta(step) for step in steps):
        if most == (counts.sum(), 0):
            break
        if first <= request.until and (found := agreement(first)) > most:
            best, most = first, found
    return best if 2 * most[0] > counts.sum() else request.start


def last_visits(
    previous: Sequence[PreviousVisit], start: date
) -> dict[str, dict[str | None, date]]:
    """For numbered vehicles, the previous schedule is the record: the last date of each service."""
    found: dict[str, dict[str | None, date]] = defaultdict(dict)
    for visit in previous:
        own = found[name_key(visit.vehicle)]
        if visit.date < start:
            own[None] = own[visit.service and name_key(visit.service)] = visit.date
        elif not own and 0 <= (visit.date - start).days < (visit.days_since_last or 0) < 100_000:
            own[None] = visit.date - timedelta(visit.days_since_last or 0)
    return found
