"""The days on which the workshop is open, a service goes on, and a vehicle is away."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

from fleetcycle.schedule.draft import ScheduleRequest
from fleetcycle.schedule.visits import Visit, name_key

DAY = timedelta(1)


def is_open(request: ScheduleRequest, day: date) -> bool:
    return day.weekday() in request.working.weekdays and day not in request.working.holidays


def service_days(request: ScheduleRequest, time: float, day: date) -> Iterator[tuple[date, float]]:
    """Each working day of a service that starts on `day`, with the days of work that are left."""
    left = time * request.unit_days
    while True:
        yield day, left
        if (left := left - 1) <= 1e-9:
            return
        day += DAY
        while not is_open(request, day):
            day += DAY


class Facts:
    """What the user has stated of each vehicle's days."""

    def __init__(self, request: ScheduleRequest) -> None:
        self._request, self._work = request, defaultdict(list)
        for row in request.other_work:
            if row.vehicle:
                self._work[name_key(row.vehicle)].append(row)
        self._promised = {(name_key(a.vehicle), a.date) for a in request.appointments}

    def has_other_work(self, vehicle: str) -> bool:
        return bool(self._work) and name_key(vehicle) in self._work

    def is_away(self, vehicle: str, day: date) -> bool:
        return any(row.covers(day) for row in self._work.get(name_key(vehicle), ()))

    def is_away_during(self, vehicle: str, time: float, day: date) -> bool:
        """On any day of a service that starts on this one."""
        return any(self.is_away(vehicle, on) for on, _ in service_days(self._request, time, day))

    def is_promised(self, visit: Visit) -> bool:
        if not (self._promised and visit.vehicle):
            return False
        return (name_key(visit.vehicle), visit.date) in self._promised
