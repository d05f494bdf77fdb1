"""A vehicle, and the days by which its limits want it serviced."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from types import MappingProxyType
from typing import Any, NamedTuple

from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.units import TimeUnit
from fleetcycle.problem.validation import METERS
from fleetcycle.schedule.intervals import FIRST_YEAR, NEVER, SLACK, Longest, longest_gap

MAX_VEHICLES = 50_000  # that are booked one by one
_LONG_AGO = date(FIRST_YEAR, 1, 1).toordinal()
_NONE: Mapping[Any, Any] = MappingProxyType({})


class Vehicle(NamedTuple):
    """Its own meters are under the names of their limits, and services under their fleet's rows."""

    name: str
    group: int  # the fleet's row of its smallest service
    number: int = 1  # within the group, from 1
    last_service: date | None = None  # of any kind, or a delivery, which may lie ahead
    available_from: date | None = None
    available_until: date | None = None
    per_day: Mapping[str, float] = _NONE
    since_service: Mapping[str, float] = _NONE
    last_bigger: Mapping[int, date] = _NONE  # as given, for each bigger service
    since_bigger: Mapping[int, Mapping[str, float]] = _NONE  # since that service or a bigger one


def longest_for(vehicle: Vehicle, fleet: Fleet, unit: TimeUnit) -> Longest:
    meters = (most / rate for _, most, rate in _meters(vehicle, fleet) if rate)
    time = float(fleet.max_interval[vehicle.group])
    return longest_gap(time, unit, min(meters, default=math.inf))


def first_deadline(vehicle: Vehicle, fleet: Fleet, unit: TimeUnit, start: date) -> int:
    """The last day for its next service: `NEVER` if it has no limit, or nothing is known."""
    last = vehicle.last_service.toordinal() if vehicle.last_service else None
    days, unread, read_on = [NEVER], math.inf, max(start.toordinal(), last or 0)
    for limit, most, rate in _meters(vehicle, fleet):
        if (reading := vehicle.since_service.get(limit)) is None:
            unread = min(unread, most / rate if rate else math.inf)
        elif rate or reading > most:
            left = min(max((most - reading) / rate, -NEVER), NEVER) if rate else -1
            days.append(max(read_on + math.floor(left + SLACK), last or _LONG_AGO))
    if last is not None:
        days.append(longest_gap(float(fleet.max_interval[vehicle.group]), unit, unread).after(last))
    return min(days)


def daily_use(vehicle: Vehicle, fleet: Fleet, chain: Sequence[int]) -> dict[str, float]:
    """Its usual use in a day, for each meter that limits any of these rows of the fleet."""
    return {
        limit: vehicle.per_day.get(limit, float(getattr(fleet, rate)[row]))
        for limit, rate in METERS.items()
        for row in chain
        if getattr(fleet, limit)[row] < math.inf
    }


def _meters(vehicle: Vehicle, fleet: Fleet) -> list[tuple[str, float, float]]:
    """Each limit by meter that the vehicle has: its name, its size and the use in a day."""
    return [
        (limit, most, vehicle.per_day.get(limit, float(getattr(fleet, rate)[vehicle.group])))
        for limit, rate in METERS.items()
        if (most := float(getattr(fleet, limit)[vehicle.group])) < math.inf
    ]
