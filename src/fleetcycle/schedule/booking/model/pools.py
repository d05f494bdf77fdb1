"""Alike vehicles as one pool, so that a model need only count their services.

Each of a pool's services goes to the vehicle whose limit is next. A pool of n vehicles then keeps
its limit exactly if its first deadlines are met, and n services fall within the limit after every
day. A vehicle with held visits, days away or a bigger service due is a pool of its own.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fleetcycle.schedule.booking.diary import Diary, Hold, Source, highest
from fleetcycle.schedule.intervals import NEVER


class Booking(NamedTuple):
    day: int
    vehicle: int
    level: int


class Pool:
    """Its vehicles are in the order of their deadlines. It reaches up to the day `end`."""

    def __init__(
        self, diary: Diary, end: int, vehicles: list[int], levels: int, holds: Sequence[Hold]
    ) -> None:
        depot, v = diary.depot, vehicles[0]
        self.diary, self.vehicles, self.holds = diary, vehicles, holds
        self.levels = levels
        self.kinds: list[int] = depot.kinds[: self.levels, v].tolist()
        self.lengths: list[int] = depot.lengths[: self.levels, v].tolist()
        self.held = [hold for hold in holds if hold.day < end]
        fixed = (h.day for h in holds if h.day >= end and h.source is not Source.PREVIOUS)
        self.out_by = next(fixed, NEVER)

        first = max(diary.today, int(diary.free[v]))
        self.again: list[dict[int, int]] = []  # by level, the deadline after a visit on each day
        for level in range(self.levels):
            deadlines = depot.deadline(depot.limits_by_day(level, v)[first:end], v)
            self.again.append(dict(enumerate(deadlines.tolist(), first)))
        self.repeats = any(again.get(first, NEVER) < end for again in self.again)
        last = min(end - 1, int(depot.day_by(depot.leaves_on[v])))
        promised = any(hold.source is Source.APPOINTMENT for hold in self.held)
        if not (self.repeats or promised or self.levels > 1 or len(self.held) > 1):
            last = min(last, int(diary.deadline[0, vehicles].max()))  # one visit each is enough
        self.days = range(first, last + 1)

    def share_out(self, services: Sequence[tuple[int, int]]) -> Iterator[Booking]:
        """Give each (day, level) to a vehicle. One on its last day goes before those past it."""
        diary, first = self.diary, np.array(self.vehicles[:1])
        may_be_late = bool(diary.due(first)[0] < diary.deadline[0, first])
        waiting = dict(zip(self.vehicles, diary.latest_on[0, self.vehicles].tolist(), strict=True))
        order = []
        for number, (day, level) in enumerate(sorted(services)):
            if waiting:
                on, v = diary.depot.days[day], next(iter(waiting))
                if may_be_late and waiting[v] < on:
                    v = next((other for other, limit in waiting.items() if limit == on), v)
                order.append(v)
                del waiting[v]
            yield Booking(day, order[number % len(self.vehicles)], level)


def find_pools(diary: Diary, end: int, keeping: bool) -> list[Pool]:
    """Of the vehicles that need a visit before `end`, or have one held.

    Of what is held before then, appointments count, and with `keeping` previous visits do.
    """
    depot, due, deadline = diary.depot, diary.due().min(axis=0), diary.deadline[0].clip(max=end)
    levels = highest(diary.due() < end) + 1  # no bigger service is needed by then
    alike: dict[object, list[int]] = defaultdict(list)
    holds = {}
    for v in np.lexsort((diary.latest_on[0], deadline)).tolist():
        own = holds[v] = [
            hold
            for hold in diary.holds.get(v, ())
            if (keeping if hold.source is Source.PREVIOUS else hold.day >= end)
            or hold.source is Source.APPOINTMENT
        ]
        levels[v] = max([levels[v], *(hold.level + 1 for hold in own if hold.day < end)])
        if due[v] >= end and not (own and own[0].day < end):
            continue
        first, longest = max(diary.today, int(diary.free[v])), depot.needs.longest[0][v]
        repeats = longest.after(int(depot.days.take(first, mode="clip"))) < depot.days[end]
        may_be_late = due[v] < diary.deadline[0, v]
        key = (
            *(
                depot.kinds[0, v],
                depot.lengths[0, v],
                diary.urgent[0, v] and not may_be_late,
                first,
            ),
            min(depot.leaves_on[v], depot.days[end]),
            repeats and (longest.after(0) if longest.months == math.inf else longest),
            deadline[v] if may_be_late else None,
        )
        goes_away = (
            v in depot.absences.away and depot.absences.away[v][: end + depot.lengths[0, v]].any()
        )
        alike[v if own or goes_away or levels[v] > 1 else key].append(v)
    return [Pool(diary, end, each, int(levels[each[0]]), holds[each[0]]) for each in alike.values()]
