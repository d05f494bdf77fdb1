"""How late the first visits are. `first_day` has their days, by level and vehicle."""

from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Bools, Ints
from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.intervals import NEVER


class Lateness(NamedTuple):
    days: int
    vehicles: int


def late_services(depot: Depot, first_day: Ints) -> Bools:
    latest_on, last_on = depot.needs.latest_on, depot.last_on()
    late = latest_on < np.minimum(depot.days.take(first_day, mode="clip"), last_on)
    return np.asarray(late & (last_on >= depot.request.start.toordinal()))


def late_spells(depot: Depot, first_day: Ints) -> tuple[Ints, Ints]:
    """For each vehicle: the first limit that it passes, and the days until it may run again."""
    late = late_services(depot, first_day)
    served_on = np.minimum(depot.days.take(first_day, mode="clip"), depot.last_on() + 1)
    from_on = np.where(late, depot.needs.latest_on, NEVER).min(axis=0)
    return from_on, (np.where(late, served_on, 0).max(axis=0) - from_on).clip(min=0)


def lateness(depot: Depot, first_day: Ints) -> Lateness:
    _, days = late_spells(depot, first_day)
    return Lateness(int(days.sum()), int(np.count_nonzero(days)))


def unavoidable_lateness(depot: Depot) -> Lateness:
    """That of a workshop with room for every vehicle on its first day."""
    return lateness(depot, depot.arrives)


def waiting_for_room(depot: Depot, first_day: Ints) -> tuple[Ints, Ints]:
    """`late_spells`, of only the vehicles that are later than they would be with more room."""
    from_on, days = late_spells(depot, first_day)
    avoidable = days > late_spells(depot, depot.arrives)[1]
    return from_on[avoidable], days[avoidable]


def last_late_day(depot: Depot, first_day: Ints) -> int | None:
    """The last day on which a vehicle is late for want of room."""
    from_on, days = waiting_for_room(depot, first_day)
    if not len(days):
        return None
    return min(int(depot.days.searchsorted((from_on + days).max())), depot.end - 1)
