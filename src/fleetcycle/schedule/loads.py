"""What a calendar asks of the workshop on each day."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.visits import Visit

LONGEST_SERVICE = 366  # days
ROUNDING = 1e-10  # three services of a third of a day fill one bay


class Load(NamedTuple):
    date: date
    bays: float  # days of workshop time
    vehicles: int  # services that start
    labour: float


@lru_cache(4096)
def daily_shares(service_days: float) -> tuple[float, ...]:
    """The workshop time that one service takes on its first working day and on those after."""
    whole = max(math.ceil(service_days - ROUNDING) - 1, 0)
    return (*[1.0] * whole, min(service_days - whole, 1.0))


def visit_loads(request: ScheduleRequest, visit: Visit) -> Iterator[Load]:
    """One visit's load on each of its working days, which may go on after `until`."""
    days = min(visit.workshop_time / visit.vehicles * request.unit_days, LONGEST_SERVICE)
    day = visit.date
    for place, share in enumerate(daily_shares(days)):
        if place:
            day = date.fromordinal(request.working.on_or_after(day.toordinal() + 1))
        labour = (visit.labour or 0.0) * (share / days if days else 1)
        yield Load(day, share * visit.vehicles, 0 if place else visit.vehicles, labour)


def service_loads(request: ScheduleRequest, draft: Draft) -> list[Load]:
    """The load of each day that has any, with the rest of the services that began earlier."""
    alike = Counter((v.date, v.vehicles, v.workshop_time, v.labour) for v in draft.visits)
    first = min([request.start, *(visit.date for visit in draft.visits[:1])])
    loads = [load for visit in draft.in_hand for load in list(visit_loads(request, visit))[1:]]
    for (day, vehicles, time, labour), n in alike.items():
        together = Visit(day, 0, "", 1, n * vehicles, n * time, labour=labour and n * labour)
        loads += visit_loads(request, together)
    return _by_day(load for load in loads if first <= load.date <= request.until)


def daily_loads(request: ScheduleRequest, draft: Draft) -> list[Load]:
    """Those of the services and of the other work together."""
    return _by_day([*service_loads(request, draft), *other_loads(request)])


def other_loads(request: ScheduleRequest) -> list[Load]:
    """The bays and labour that other work takes, on each working day that has any."""
    return _by_day(
        Load(date.fromordinal(on), row.bays, 0, row.labour)
        for row in request.other_work
        if row.bays or row.labour
        for on in request.working.between(
            max(row.first, request.start).toordinal(), min(row.last, request.until).toordinal()
        )
    )


def _by_day(loads: Iterable[Load]) -> list[Load]:
    parts = defaultdict(list)
    for load in loads:
        parts[load.date].append(load[1:])
    return [
        Load(day, *(round(sum(each), 9) for each in zip(*parts[day], strict=True)))
        for day in sorted(parts)
    ]
