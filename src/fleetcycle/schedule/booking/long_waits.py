"""A service with no limit is overdue once it has waited for twice the plan's interval."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.arrays import Ints
from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.diary import Diary
from fleetcycle.schedule.intervals import NEVER, OVERDUE, SLACK, UNLIMITED


class LongWait(NamedTuple):
    overdue_from: date
    name: str


def long_waits(diary: Diary) -> list[LongWait]:
    """Each vehicle's first, up to the schedule's last day too."""
    depot, needs, request = diary.depot, diary.depot.needs, diary.depot.request
    unlimited = np.array([[each == UNLIMITED for each in row] for row in needs.longest])
    longest = np.where(unlimited, OVERDUE * needs.interval + SLACK, NEVER)
    longest = longest.clip(max=NEVER).astype(np.int64)
    due_on, levels = _waiting_since(depot) + longest, np.arange(len(longest))[:, None]
    # A service that comes in time starts a new wait. One that comes too late keeps its date.
    for on, visits in zip(depot.dates, diary.visits, strict=False):
        own = list(visits)
        in_time = (levels <= list(visits.values())) & (on <= due_on[:, own])
        due_on[:, own] = np.where(in_time, on + longest[:, own], due_on[:, own])
    first_on, last_on = due_on.min(axis=0), depot.last_on()
    overdue = (first_on < last_on) & (last_on >= request.start.toordinal())
    return sorted(
        LongWait(date.fromordinal(first_on[v] + 1), request.vehicles[v].name)
        for v in np.flatnonzero(overdue).tolist()
    )


def _waiting_since(depot: Depot) -> Ints:
    """Where a last date is not given, the wait counts from the vehicle's first chance."""
    first_on = depot.request.start.toordinal()
    if depot.request.first_cycles is not None:
        first_on = max(first_on, depot.rounds.days[0])
    return np.where(depot.needs.given, depot.needs.last_on, depot.arrives_on.clip(min=first_on))


def long_wait_warnings(waits: Sequence[LongWait]) -> Iterator[str]:
    if whose := [f"{quoted(each.name)} from {each.overdue_from}" for each in waits]:
        yield (
            f"overdue, after twice the plan's interval with no service: {listed(whose, len(whose))}"
            "; check the last services and the daily limits, or give the fleet a max_interval"
        )
