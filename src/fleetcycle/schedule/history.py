"""A vehicle's last services and meters on the first day, from its row and the work done since.

A service's use is the meter now less the meter then. "Now" is the latest reading, with the usual
use added for the days since, so that a limit stays on its day however old the reading grows.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from fleetcycle._text.notes import warning
from fleetcycle._text.wording import quoted
from fleetcycle.problem.fleet import Fleet
from fleetcycle.schedule.vehicles import Vehicle, daily_use

Meters = Mapping[str, float]  # by the name of their limit, in the plan's unit


class LastService(NamedTuple):
    day: date | None
    meters: Meters  # on that day
    since: Meters  # the use from then to the day of the readings; it counts wherever it is given


class History(NamedTuple):
    """What a vehicle's row in the list says."""

    services: Sequence[LastService]  # the last visit of any kind, then each from the smallest up
    meters: Meters
    read_on: date | None  # with none, the readings are those of the first day


class Done(NamedTuple):
    """A service that was carried out."""

    place: str
    day: date
    level: int  # from 0, for its group's smallest service
    meters: Meters


class _Reading(NamedTuple):
    day: date
    value: float
    place: str = ""  # of a service that was done; empty for the list


def up_to_date(
    vehicle: Vehicle,
    history: History,
    done: Sequence[Done],
    fleet: Fleet,
    chain: Sequence[int],
    start: date,
    warnings: list[str],
) -> Vehicle:
    """The vehicle with its last services and its use since each. `chain` has its fleet's rows."""
    rates = daily_use(vehicle, fleet, chain)
    services = [_later(history, done, place) for place in range(len(history.services))]
    uses: list[dict[str, float]] = [{} for _ in services]
    for limit, rate in rates.items():
        meter = _Meter(limit, rate, history, services, done, start)
        for use, service in zip(uses, services, strict=True):
            if (used := meter.use_since(service)) is not None:
                use[limit] = used
        warnings += [
            warning(
                f"the reading of {quoted(vehicle.name)} is below an earlier one, so its usual use "
                "counts instead; correct whichever is wrong",
                "meters",
                reading.place,
            )
            for reading in meter.fallen
            if reading.place
        ]
    return _with_services(vehicle, chain, [service.day for service in services], uses, rates)


def _later(history: History, done: Sequence[Done], place: int) -> LastService:
    """The list's last service at that `place`, or a later one that was done and includes it."""
    listed, level = history.services[place], max(place - 1, 0)
    visits = [visit for visit in done if visit.level >= level]
    if not visits:
        return listed
    visit = max(visits, key=lambda visit: (visit.day, len(visit.meters)))
    including = history.services[place if level else 0 :]
    last = max((each.day for each in including if each.day), default=None)
    if last is not None and visit.day < last:
        return listed
    if visit.day == last:
        return LastService(visit.day, {**visit.meters, **listed.meters}, listed.since)
    # With no date of its own, a use that was read after the visit counts from that visit.
    read_since = last is None and history.read_on is not None and history.read_on > visit.day
    return LastService(visit.day, visit.meters, listed.since if read_since else {})


class _Meter:
    """One vehicle's odometer, or its engine hours."""

    def __init__(
        self,
        limit: str,
        rate: float,
        history: History,
        services: Sequence[LastService],
        done: Sequence[Done],
        start: date,
    ) -> None:
        self.limit, self.rate, self.history, self.start = limit, rate, history, start
        self.fallen: list[_Reading] = []  # below an earlier reading: a slip, or a new meter
        rising: list[_Reading] = []
        for reading in self._dated_readings(services, done):
            has_fallen = rising and reading.value < rising[-1].value
            (self.fallen if has_fallen else rising).append(reading)
        self.now = self._on_start(rising[-1] if rising else None)

    def use_since(self, service: LastService) -> float | None:
        """Up to the first day. None if no reading tells."""
        limit, history = self.limit, self.history
        then = service.meters.get(limit)
        is_outdated = history.read_on and service.day and history.read_on < service.day
        if limit in service.since and not is_outdated:
            if limit not in history.meters or self.now is None:
                return service.since[limit] + self._usual_use_from(history.read_on or self.start)
            return service.since[limit] + (self.now - history.meters[limit])
        if then is None or self.now is None or self.now < then:
            return None
        if any((each.day, each.value) == (service.day, then) for each in self.fallen):
            return None
        return self.now - then

    def _dated_readings(
        self, services: Sequence[LastService], done: Sequence[Done]
    ) -> list[_Reading]:
        """In order. Those from before every last service no longer matter."""
        limit, history = self.limit, self.history
        readings = [_Reading(v.day, v.meters[limit], v.place) for v in done if limit in v.meters]
        if history.read_on and limit in history.meters:
            readings.append(_Reading(history.read_on, history.meters[limit]))
        if readings:
            readings += [
                _Reading(each.day, each.meters[limit])
                for each in history.services
                if each.day and limit in each.meters and limit not in each.since
            ]
        oldest = min((each.day for each in services if each.day), default=date.min)
        return sorted(each for each in readings if each.day >= oldest)

    def _on_start(self, latest: _Reading | None) -> float | None:
        history = self.history
        undated = None if history.read_on else history.meters.get(self.limit)
        if latest is None:
            return undated
        expected = latest.value + self._usual_use_from(latest.day)
        if undated is None:
            return expected
        # A list that lacks a service may be as old as that service, and so may its reading.
        is_stale = all(latest.day > each.day for each in history.services if each.day)
        return max(undated, expected) if is_stale else undated

    def _usual_use_from(self, day: date) -> float:
        return self.rate * max((self.start - day).days, 0)


def _with_services(
    vehicle: Vehicle,
    chain: Sequence[int],
    days: Sequence[date | None],
    uses: Sequence[Meters],
    rates: Meters,
) -> Vehicle:
    """`days` and `uses` are in the order of a `History`. A bigger service includes the smaller."""
    last, since = _latest(days, uses)
    last_bigger, since_bigger = {}, {}
    for place, row in enumerate(chain[1:], 2):
        if given := days[place]:
            last_bigger[row] = given
        day, since_bigger[row] = _latest(days[place:], uses[place:])
        if day is None or last is None:
            continue
        for limit, use in since.items():
            since_bigger[row].setdefault(limit, use + rates[limit] * (last - day).days)
    return vehicle._replace(
        last_service=last, since_service=since, last_bigger=last_bigger, since_bigger=since_bigger
    )


def _latest(
    days: Sequence[date | None], uses: Sequence[Meters]
) -> tuple[date | None, dict[str, float]]:
    """The last day of the first of these services, which the others include, and the use since."""
    last = max(filter(None, days), default=None)
    known = set(uses[0]).union(*(use for day, use in zip(days, uses, strict=True) if day == last))
    return last, {limit: min(use[limit] for use in uses if limit in use) for limit in known}
