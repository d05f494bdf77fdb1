"""Holds the previous visits that are to stay, before anything else is booked."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.diary import LEEWAY, Diary, Hold, Source
from fleetcycle.schedule.booking.previous.fates import Earlier, Fate, Outlook

A_WEEK = 7  # days


def hold_previous(
    opening: Diary, earlier: Mapping[int, Sequence[Earlier]], outlooks: Mapping[int, Outlook]
) -> Diary:
    """A copy of the diary with each visit that is to stay and still fits, the nearest first."""
    diary, depot, holds = opening.copy(), opening.depot, []
    end_on = _last_day_covered(depot, earlier)
    # A vehicle that the previous schedule left out still needs no visit, unless it is well overdue.
    diary.covered_until[depot.ideal_on[0] + depot.needs.interval[0] / 2 > end_on] = end_on
    for v, outlook in outlooks.items():
        fates = {fate for _, fate in outlook.visits}
        as_planned = fates <= {Fate.KEEP} and not (outlook.off_schedule or outlook.new_plan)
        diary.covered_until[v] = end_on if as_planned else 0
        _date_unknown_services(diary, v, earlier[v])
        diary.urgent[0, v] |= Fate.MISSED in fates and not outlook.new_plan
        holds += [(hold.day, diary.latest_on[0, v], v, hold) for hold in _holds(depot, v, outlook)]
    for *_, v, hold in sorted(holds):  # on one day, those whose limit is nearest
        if hold.day not in opening.promised_days(v):
            diary.wishes.setdefault(v, []).append(hold)
            if not diary.hold(v, hold):
                diary.covered_until[v] = 0
    for v in diary.holds:
        diary.look_ahead(v)
    return diary


def _last_day_covered(depot: Depot, earlier: Mapping[int, Sequence[Earlier]]) -> int:
    """A schedule does not record its last day. It is this one's, if a visit lies just before it."""
    last_on = max((own[-1].on for own in earlier.values()), default=0)
    until_on = depot.request.until.toordinal()
    return until_on if 0 < until_on - last_on < A_WEEK else last_on


def _holds(depot: Depot, v: int, outlook: Outlook) -> Iterator[Hold]:
    latest_on = depot.needs.latest_on[:, v].min()
    for visit, fate in outlook.visits:
        if fate is Fate.KEEP:
            yield Hold(
                depot.day_of[visit.on],
                visit.level or 0,
                Source.PREVIOUS,
                least=0 if outlook.out_of_step or visit.level is None else None,
                gaps=_gaps_allowed(depot.needs.interval[0, v], visit, outlook),
                was_late=0 < visit.latest_on <= latest_on < visit.on,
            )


def _gaps_allowed(interval: float, visit: Earlier, outlook: Outlook) -> tuple[float, float]:
    """The shortest and the longest gap after which a visit stays.

    It may be near the plan's, or as it was. It may stray further where only the room can have moved
    the visit before, since the vehicle's other visits should then stay.
    """
    shortest, longest = (1 - LEEWAY) * interval, (1 + LEEWAY) * interval
    if outlook.new_plan:
        return shortest, longest
    if not (visit.gap or outlook.off_schedule):
        return interval / 2, math.inf
    stray = 0 if outlook.off_schedule else interval / 2
    gap = visit.gap or interval
    return min(shortest, gap - stray), max(longest, gap + stray)


def _date_unknown_services(diary: Diary, v: int, own: Sequence[Earlier]) -> None:
    """A service whose last date is not known is wanted where the previous schedule has it."""
    needs = diary.depot.needs
    for level in np.flatnonzero(needs.last_on[: needs.levels[v], v] == 0).tolist():
        same = [visit for visit in own if (visit.level or 0) >= level]
        coming = [visit.on for visit in same if not visit.done]
        if coming:
            diary.ideal_on[level, v] = coming[0]
            diary.urgent[level, v] &= coming[0] < diary.depot.days[0]
        elif same:
            diary.ideal_on[level, v] = same[-1].on + needs.interval[level, v]
        else:
            after_on = own[-1].on + needs.interval[0, v] / 2 + 1
            diary.ideal_on[level, v] = max(diary.ideal_on[level, v], after_on)
