"""The rows of a planner's own tables, as they were read. `place` is like "promised.csv, row 4"."""

import datetime
from typing import NamedTuple


class PreviousVisit(NamedTuple):
    """One vehicle's visit in the last schedule. Without a list it has a name like "Vans #3"."""

    vehicle: str
    date: datetime.date
    service: str | None = None
    cycle_number: int | None = None
    group: str | None = None
    days_since_last: int | None = None
    latest: datetime.date | None = None


class Appointment(NamedTuple):
    place: str
    vehicle: str
    date: datetime.date
    service: str | None = None


class CapacityRow(NamedTuple):
    """Daily limits from `first` to `last`, or else on each of `weekdays`. None is no change."""

    place: str
    first: datetime.date | None = None
    last: datetime.date | None = None
    weekdays: frozenset[int] = frozenset()  # Monday is 0
    bays: float | None = None
    vehicles: float | None = None
    labour: float | None = None


class OtherWork(NamedTuple):
    """A repair, a test or days off the road. With no vehicle, it only takes room."""

    place: str
    vehicle: str | None
    first: datetime.date
    last: datetime.date  # `date.max` if it has no end
    job: str | None = None
    bays: float = 0.0  # on each working day, and so is the labour
    labour: float = 0.0

    def covers(self, day: datetime.date) -> bool:
        return self.first <= day <= self.last
