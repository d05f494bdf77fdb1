"""One vehicle's limits by time and by meter, and the days for which it is past them."""

import math
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.services import chains
from fleetcycle.problem.validation import METERS
from fleetcycle.schedule.check.days import DAY
from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.intervals import calendar_unit
from fleetcycle.schedule.vehicles import Vehicle
from fleetcycle.schedule.visits import Visit, histories

_ROUNDING = 1e-5  # days


class Limits:
    """Those of the first of these services, which the others include."""

    def __init__(self, fleet: Fleet, vehicle: Vehicle, rows: Sequence[int]) -> None:
        i, unit = rows[0], calendar_unit(fleet)
        self.last, self.readings = vehicle.last_service, vehicle.since_service
        if i != vehicle.group:
            self.last = max(filter(None, map(vehicle.last_bigger.get, rows)), default=None)
            self.readings = vehicle.since_bigger.get(i, {})
        self._is_given = i == vehicle.group or i in vehicle.last_bigger
        time = float(fleet.max_interval[i])
        self.days, self.months = time * float(unit.days), unit.months and time * unit.months
        self.meters = {
            limit: (most, vehicle.per_day.get(limit, float(getattr(fleet, rate)[i])))
            for limit, rate in METERS.items()
            if (most := float(getattr(fleet, limit)[i])) < math.inf
        }

    def time_passed(self, before: date, after: date) -> bool:
        if (gap := (after - before).days) <= 1 or gap < 0.9 * self.days:
            return False
        most = _days_in_months(before, self.months) if self.months else self.days
        return gap > most + _ROUNDING

    def meter_passed(self, before: date, after: date) -> bool:
        gap = (after - before).days if self.meters else 0
        return gap > 1 and any(
            (gap - _ROUNDING) * rate > most for most, rate in self.meters.values()
        )

    def gap_passed(self, before: date, after: date) -> bool:
        return self.time_passed(before, after) or self.meter_passed(before, after)

    def is_known(self, start: date) -> bool:
        """The date of a bigger service only shows that a smaller one is not due yet."""
        return self._is_given or not self.passed(start, start)

    def passed(self, start: date, day: date) -> bool:
        """Whether what is known on `start` puts a limit before `day`."""
        last = self.last
        start = max(start, last or start)
        for limit, (most, rate) in self.meters.items():
            reading = self.readings.get(limit)
            if reading is None and last is not None:
                reading = (start - last).days * rate
            if reading is not None and reading + ((day - start).days - _ROUNDING) * rate > most:
                return day != last
        return last is not None and self.time_passed(last, day)


class Standstill(NamedTuple):
    """A vehicle is past the limit of one service from `first` until the day before `back`."""

    level: int
    first: date
    back: date  # the day of that service, or the day after the schedule's last


def by_level(fleet: Fleet, chain: Sequence[int], visits: list[Visit]) -> list[list[Visit]]:
    """For each service of the chain, the visits that are for it or for a bigger one."""
    found = [visits]
    for smaller in chain[:-1]:
        found.append([v for v in found[-1] if v.service != (fleet.services or ())[smaller]])
    return found


def standstills(request: ScheduleRequest, draft: Draft) -> dict[str, list[Standstill]]:
    """Those of the vehicles that are said to be late, by name."""
    fleet, start, said = request.plan.fleet, request.start, set(draft.overdue)
    chain_of = {chain[0]: chain for chain in chains(fleet)}
    late = [vehicle for vehicle in draft.vehicles if vehicle.name in said]
    booked = histories([visit for visit in draft.visits if visit.vehicle in said])
    found: dict[str, list[Standstill]] = {vehicle.name: [] for vehicle in late}
    for vehicle in late:
        chain = chain_of[vehicle.group]
        _, visits = booked.get((fleet.names[vehicle.group], vehicle.number), (0, []))
        for level, own in enumerate(by_level(fleet, chain, visits)):
            limits, back = (
                Limits(fleet, vehicle, chain[level:]),
                own[0].date if own else request.until + DAY,
            )
            last = min(back, request.until, vehicle.available_until or date.max)
            if limits.is_known(start) and start <= last and limits.passed(start, last):
                first = start
                while not limits.passed(start, first):
                    first += DAY
                found[vehicle.name].append(Standstill(level, first, back))
    return found


@lru_cache(4096)
def _days_in_months(day: date, months: float) -> float:
    """Months from the last day of one may also be counted from the first of the next."""
    from dateutil.relativedelta import relativedelta

    whole, lengths = math.floor(months), []
    for first in (day, day + DAY) if (day + DAY).day == 1 else (day,):
        low, high = (first + relativedelta(months=whole + more) for more in (0, 1))
        lengths.append((low - first).days + (months - whole) * (high - low).days)
    return max(lengths)
