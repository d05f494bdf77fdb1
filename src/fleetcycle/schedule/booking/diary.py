"""The visits booked so far, those that are held for later, and what each vehicle needs next.

A first calendar and a repair differ only in what is held at the start.
"""

import math
from collections.abc import Iterator
from copy import copy
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Bools, Ints
from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.needs import whole_days
from fleetcycle.schedule.intervals import NEVER
from fleetcycle.schedule.loads import daily_shares

LEEWAY = 0.25  # of the plan's interval, by which the gap before a previous visit may be off

Vehicles = Ints | slice
_ALL = slice(None)


class Source(Enum):
    APPOINTMENT = auto()
    MODEL = auto()
    PREVIOUS = auto()  # the only ones that give way


class Hold(NamedTuple):
    """A visit that has its room before its day comes."""

    day: int
    level: int
    source: Source
    least: int | None = None  # if given, the plan chooses the service, from this level up
    # Only for a previous visit:
    gaps: tuple[float, float] = (0, math.inf)  # it stays after the last visit by so many days
    was_late: bool = False  # it came after the vehicle's limit in the previous schedule too


class Diary:
    """Its arrays are laid out like those of `Needs`."""

    def __init__(self, depot: Depot) -> None:
        needs, count = depot.needs, len(depot.arrives)
        self.depot, self.workshop = depot, depot.workshop.copy()
        self.visits: list[dict[int, int]] = []  # for each day, the level of each vehicle's service
        self.latest_of_visits: list[Ints] = []  # and the limit of each of those visits
        self.last_on, self.latest_on = needs.last_on[0].copy(), needs.latest_on.copy()
        self.first_day = np.full(needs.rows.shape, NEVER)
        self.free = depot.arrives.copy()  # the first day on which it can come
        self.urgent = needs.unknown.copy()  # to be done as soon as there is room

        # To miss a deadline is to fail. A first visit may be late, but must come within one
        # longest interval of the vehicle's first day.
        first_on = depot.present_on
        if depot.request.first_cycles is not None:
            first_on = np.maximum(first_on, depot.rounds.days[0])
        self.at_last_on = depot.limits_after(first_on.tolist(), list(range(count)))
        self.deadline = depot.deadline(self.at_last_on)
        self.ideal_on = depot.ideal_on.copy()
        self.ideal_on[1:] = np.minimum(self.ideal_on[1:], self.at_last_on[1:])

        self.holds: dict[int, tuple[Hold, ...]] = {}  # each vehicle's, by day
        self.next_held = np.full(count, NEVER)
        self.next_fixed = np.full(count, NEVER)  # the next that does not give way
        self.waits = np.zeros(count, dtype=bool)  # it needs no visit before its next held one
        self.wishes: dict[int, list[Hold]] = {}  # the previous visits that should stay, held or not
        # Up to this date the previous schedule has all its visits, unless a limit needs another.
        self.covered_until = np.zeros(count, dtype=np.int64)
        self.round_goes_on = False  # some of its vehicles found no room yesterday
        self.credit = 0.0  # under --spread, the work that the days so far are short of
        self.under_way = np.zeros(len(depot.days) + depot.lengths.max())  # bays, after a first day
        self._interval = whole_days(needs.interval)

    @property
    def today(self) -> int:
        return len(self.visits)

    def copy(self) -> "Diary":
        other = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray | list | dict) or value is self.workshop:
                setattr(other, name, value.copy())
        return other

    def due(self, vehicles: Vehicles = _ALL) -> Ints:
        """The last day on which each service is in time."""
        own = self.depot.deadline(self.latest_on[:, vehicles], vehicles)
        return np.minimum(own, self.deadline[:, vehicles])

    def levels(self, wanted_on: Ints, on: Ints, vehicles: Vehicles = _ALL) -> Ints:
        """The biggest service wanted nearer to a visit `on` these dates than to the next."""
        depot = self.depot
        back = depot.day_by(on) + depot.lengths[-1, vehicles]
        reach_on = np.maximum(
            on + self._interval[0, vehicles] // 2, depot.days.take(back, mode="clip") - 1
        )
        return highest(wanted_on <= reach_on)

    def book(self, visits: dict[int, int]) -> None:
        """End today with its held visits and these, which have taken their room."""
        depot, today = self.depot, self.today
        for v in np.flatnonzero(self.next_held == today).tolist() if self.holds else ():
            visits[v], self.holds[v] = self.holds[v][0].level, self.holds[v][1:]
        on, done = int(depot.days[today]), np.fromiter(visits, np.int64)
        levels = np.fromiter(visits.values(), np.int64)
        included = np.arange(len(self.deadline))[:, None] <= levels
        self.visits.append(visits)
        self.latest_of_visits.append(np.where(included, self.latest_on[:, done], NEVER).min(axis=0))
        if not visits:
            return
        latest_on = depot.limits_after([on] * len(visits), list(visits))
        for values, new in (
            (self.latest_on, latest_on),
            (self.deadline, depot.deadline(latest_on, done)),
            (self.ideal_on, np.minimum(on + self._interval[:, done], latest_on)),
            (self.first_day, np.minimum(self.first_day[:, done], today)),
            (self.urgent, False),
        ):
            values[:, done] = np.where(included, new, values[:, done])
        self.last_on[done], self.free[done] = on, today + depot.lengths[levels, done]
        for work in depot.needs.work[levels, done].tolist() if depot.request.spread else ():
            shares = daily_shares(work)
            self.under_way[today + 1 : today + len(shares)] += shares[1:]
        for v in visits.keys() & self.holds.keys():
            self.look_ahead(v)

    def hold(self, v: int, hold: Hold) -> bool:
        """False if there is no room. `look_ahead` must follow a vehicle's last change."""
        holds, lengths = self.holds.get(v, ()), self.depot.lengths[:, v].tolist()
        ends = hold.day + lengths[hold.level]
        if any(hold.day < other.day + lengths[other.level] and other.day < ends for other in holds):
            return False
        if v in self.depot.absences.away and not self.depot.absences.can_start(
            hold.level, v, hold.day
        ):
            return False
        if not self.workshop.take(self.depot.kinds[hold.level, v], hold.day):
            return False
        self._add(v, hold)
        return True

    def promise(self, v: int, hold: Hold) -> None:
        """Hold a visit that takes place even if other work leaves it no room."""
        kind = self.depot.kinds[hold.level, v]
        self._add(v, hold if self.workshop.fits(kind, hold.day) else hold._replace(least=None))
        self.workshop.take_anyway(kind, hold.day)

    def promised_days(self, v: int) -> list[int]:
        return [hold.day for hold in self.holds.get(v, ()) if hold.source is Source.APPOINTMENT]

    def _add(self, v: int, hold: Hold) -> None:
        self.holds[v] = tuple(sorted([*self.holds.get(v, ()), hold], key=lambda each: each.day))

    def release(self, v: int, hold: Hold) -> None:
        self.workshop.give_back(self.depot.kinds[hold.level, v], hold.day)
        self.holds[v] = tuple(other for other in self.holds[v] if other != hold)

    def give_way(self, v: int, hold: Hold) -> None:
        """Release a previous visit, so that the vehicle is booked anew."""
        self.release(v, hold)
        self.covered_until[v] = 0

    def previous_holds(self) -> Iterator[tuple[int, Hold]]:
        for v, holds in self.holds.items():
            yield from ((v, hold) for hold in holds if hold.source is Source.PREVIOUS)

    def has_previous_before(self, day: int) -> bool:
        return any(hold.day < day for _, hold in self.previous_holds())

    def look_ahead(self, v: int) -> None:
        """Decide which held visits give way, and whether the next is the vehicle's next visit."""
        while self.holds[v] and self._must_give_way(v, self.holds[v][0]):
            self.give_way(v, self.holds[v][0])
        holds = self.holds[v]
        self.next_held[v] = holds[0].day if holds else NEVER
        self.next_fixed[v] = next((h.day for h in holds if h.source is not Source.PREVIOUS), NEVER)
        self.waits[v] = bool(holds) and self._is_next_visit(v, holds[0])
        if self.waits[v]:
            self.ideal_on[0, v] = self.depot.days[holds[0].day]
            self._choose_service(v, holds[0])

    def _must_give_way(self, v: int, hold: Hold) -> bool:
        """A previous visit does if it comes too soon, or must itself be brought forward."""
        if hold.source is not Source.PREVIOUS:
            return False
        too_soon = hold.day < self.free[v] or self._gap(v, hold) < hold.gaps[0]
        return too_soon or (self._is_out_of_reach(v, hold) and self._is_near(v, hold))

    def _is_next_visit(self, v: int, hold: Hold) -> bool:
        if self._is_out_of_reach(v, hold):
            return False
        if hold.source is Source.MODEL or hold.was_late:
            return True
        in_time = hold.day <= self.due(np.array([v])).min()
        return in_time and (hold.source is Source.PREVIOUS or self._is_near(v, hold))

    def _gap(self, v: int, hold: Hold) -> float:
        """The days since the last visit. Any gap will do if that is not known."""
        return self.depot.days[hold.day] - self.last_on[v] if self.last_on[v] else hold.gaps[0]

    def _is_out_of_reach(self, v: int, hold: Hold) -> bool:
        return bool(hold.day > self.deadline[:, v].min() or self._gap(v, hold) > hold.gaps[1])

    def _is_near(self, v: int, hold: Hold) -> bool:
        """Whether it is within half an interval of the day on which the plan wants the vehicle."""
        days = self.depot.days
        wanted_on = max(self.ideal_on[0, v], days[min(self.today, hold.day)])
        return bool(days[hold.day] - wanted_on < self.depot.needs.interval[0, v] / 2)

    def _choose_service(self, v: int, hold: Hold) -> None:
        """Change a held visit's service where the plan may choose it, or a limit needs more."""
        depot, one = self.depot, np.array([v])
        if depot.needs.levels[v] == 1 or (
            hold.least is None and hold.source is not Source.PREVIOUS
        ):
            return
        on, due = depot.days[[hold.day]], self.due(one)
        later = [
            any(other.level >= level and other.day <= last for other in self.holds[v])
            for level, last in enumerate(due[:, 0].tolist())
        ]
        wanted_on = np.where(due < NEVER, depot.days.take(due, mode="clip"), NEVER)
        wanted_on[self.urgent[:, one]] = 0
        wanted_on[later] = NEVER
        if hold.least is not None:
            wanted_on = np.minimum(wanted_on, self.ideal_on[:, one])
        least = hold.level if hold.least is None else hold.least
        level = max(int(self.levels(wanted_on, on, one)[0]), least)
        if level != hold.level:
            self.release(v, hold)
            if not self.hold(v, hold._replace(level=level)):
                self.hold(v, hold)


def highest(wanted: Bools) -> Ints:
    """For each vehicle the highest level that is wanted, or else 0."""
    return np.asarray((wanted * np.arange(len(wanted))[:, None]).max(axis=0))
