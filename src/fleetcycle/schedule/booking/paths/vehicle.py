"""One vehicle's visits: what they cost, which of them may move, and the cheapest in the room."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats, Ints
from fleetcycle.schedule.booking.diary import Diary, Hold, Source
from fleetcycle.schedule.booking.paths.gap_costs import GapCosts
from fleetcycle.schedule.booking.paths.nested import cheapest_visits
from fleetcycle.schedule.booking.paths.room import Room, Stop
from fleetcycle.schedule.intervals import OVERDUE

# Prices that keep to the previous schedule, as multiples of the vehicle's costliest visit.
OTHER_SERVICE = 1e3  # on a visit that is kept
ADDED_VISIT = 3e3  # on the days for which that schedule has all its visits
# A previous visit that has lost its day is worth this share of the smallest service. So a visit is
# added only if that brings several others back.
MOVED_VISIT = 0.2
# What another path must save, as a share of the smallest service. With only one service, the daily
# pass is near the best already, and its dates do not depend on the schedule's first day.
LEAST_SAVING, LEAST_SAVING_WITH_ONE_SERVICE = 0.01, 0.1


class _Service(NamedTuple):
    """As it stands before the first visit that may move."""

    is_smallest: bool
    last_on: int
    latest_on: int
    interval: float
    costs: Floats  # of a gap, by its days

    def gap_cost(self, days: Ints) -> Floats:
        return self.costs.take(days, mode="clip")

    def open_gap(self, days: Ints) -> Ints:
        """The gap at the end costs nothing until it is longer than the plan's."""
        return np.maximum(days, min(round(self.interval), len(self.costs)))


class Itinerary:
    """The visits of vehicle `v` that follow the `settled` ones, up to the day `end`."""

    def __init__(
        self,
        opening: Diary,
        v: int,
        settled: Sequence[Stop],
        stops: list[Stop],
        end: int,
        gap_costs: GapCosts,
    ) -> None:
        depot = self.depot = opening.depot
        self.v, self.stops = v, stops
        self.first = int(depot.arrives[v])
        if settled:
            self.first = settled[-1].day + int(depot.lengths[settled[-1].level, v])
        self.end_on = int(min(depot.days[end - 1], depot.leaves_on[v]))
        self.services = [
            self._service(opening, level, settled, gap_costs)
            for level in range(depot.needs.levels[v])
        ]
        prices = gap_costs.one_service[depot.needs.rows[: len(self.services), v]]
        self.smallest_service = float(prices[0])
        self.costliest_visit = max(float(prices.sum()) + depot.request.plan.fleet.setup_cost, 1.0)
        share = LEAST_SAVING if len(prices) > 1 else LEAST_SAVING_WITH_ONE_SERVICE
        self.least_saving = max(share * self.smallest_service, 1e-9)

        self.wishes = self._wishes(opening, end)
        keeps_all = self.wishes.keys() <= {stop.day for stop in stops}
        self.covered_until = int(opening.covered_until[v]) if keeps_all else 0

    def _wishes(self, opening: Diary, end: int) -> dict[int, Hold]:
        """By day, the appointments and the previous visits that it has, or should get back."""
        promised = [h for h in opening.holds.get(self.v, ()) if h.source is Source.APPOINTMENT]
        holds = [*opening.wishes.get(self.v, ()), *promised]
        wishes = {hold.day: hold for hold in holds if self.first <= hold.day < end}
        last_on = self.services[0].last_on
        if any(self.depot.dates[day] - last_on < hold.gaps[0] for day, hold in wishes.items()):
            # Its last service has put it out of step, so no visit that it has lost is wanted back.
            return {day: wishes[day] for day, _ in self.stops if day in wishes}
        return wishes

    def _service(
        self, opening: Diary, level: int, settled: Sequence[Stop], gap_costs: GapCosts
    ) -> _Service:
        depot, needs, v = self.depot, self.depot.needs, self.v
        interval = float(needs.interval[level, v])
        costs = gap_costs.table(int(needs.rows[level, v]), interval)
        if done := self._dates(settled, level):
            return _Service(
                level == 0, done[-1], depot.limit_after(level, v, done[-1]), interval, costs
            )
        # Where its date is not given, the last service was one interval before the first is wanted.
        last_on, wanted_on = int(needs.last_on[level, v]), int(opening.ideal_on[level, v])
        if not last_on:
            last_on = min([wanted_on, *self._dates(self.stops, level)]) - round(interval)
        elif not needs.given[level, v]:
            last_on = max(last_on, wanted_on - round(interval))
        latest_on = min(needs.latest_on[level, v], opening.at_last_on[level, v])
        return _Service(level == 0, last_on, int(latest_on), interval, costs)

    def _dates(self, stops: Sequence[Stop], level: int) -> list[int]:
        return [self.depot.dates[stop.day] for stop in stops if stop.level >= level]

    def cost(self, stops: Sequence[Stop]) -> float:
        """Beyond the plan's, but for the openings between rounds. It is never negative."""
        cost = sum(self._price(*stop) for stop in stops) if self.covered_until or self.wishes else 0
        cost += MOVED_VISIT * self.smallest_service * len(self.wishes)
        for level, service in enumerate(self.services):
            dates = [service.last_on, *self._dates(stops, level), self.end_on]
            gaps = np.array([after - before for before, after in pairwise(dates)])
            gaps[-1] = service.open_gap(gaps[-1])
            cost += service.gap_cost(gaps).sum()
        return float(cost)

    def _price(self, day: int, level: int) -> float:
        """What a visit costs, or earns, for the sake of appointments and the previous schedule."""
        if (wish := self.wishes.get(day)) is None:
            is_added = self.depot.dates[day] <= self.covered_until
            return ADDED_VISIT * self.costliest_visit * is_added
        earned = MOVED_VISIT * self.smallest_service
        if wish.least is not None or level == wish.level:
            return -earned
        is_promised = wish.source is Source.APPOINTMENT
        return np.inf if is_promised else OTHER_SERVICE * self.costliest_visit

    def cheapest(self, room: Room, allowed: Bools, day_prices: Floats) -> list[Stop] | None:
        """On the `allowed` days, with its own visits given back. Those that are wished for stay."""
        depot, v, levels = self.depot, self.v, np.arange(len(self.services))
        days = np.arange(room.days)
        fits = np.array([room.fits(v, level) for level in levels.tolist()]) & allowed
        fits &= depot.absences.can_start(levels[:, None], v, days)
        fits &= (days >= self.first) & (depot.days[days] <= self.end_on)
        for day, level in self.stops:
            fits[level, day] = True
        days = np.flatnonzero(fits.any(axis=0))
        prices = np.where(fits[:, days], day_prices[days], np.inf)
        prices += ADDED_VISIT * self.costliest_visit * self._is_added(days)
        for place in np.flatnonzero(np.isin(days, list(self.wishes))).tolist():
            prices[:, place] += np.array([self._price(days[place], n) for n in range(len(levels))])

        # A vehicle is taken to be in the workshop for as long as any service of that day would be.
        lengths = (depot.lengths[levels, v][:, None] * (prices < np.inf)).max(axis=0, initial=1)
        pinned = np.isin(days, [stop.day for stop in self.stops if stop.day in self.wishes])
        network = _Network(depot.days[days], self.end_on, days.searchsorted(days + lengths), pinned)
        gaps = [
            network.gaps(service, self._limits(level, days))
            for level, service in enumerate(self.services)
        ]
        found = cheapest_visits(gaps, np.pad(prices, [(0, 0), (1, 1)]))
        return None if found is None else [Stop(int(days[n - 1]), level) for n, level in found]

    def _is_added(self, days: Ints) -> Bools:
        return (self.depot.days[days] <= self.covered_until) & ~np.isin(days, list(self.wishes))

    def _limits(self, level: int, days: Ints) -> Ints:
        """The last date for the next service, after the last one and after each of these days.

        With no limit near, a gap may not become overdue, or more so than any is now.
        """
        service = self.services[level]
        dates = [service.last_on, *self._dates(self.stops, level), self.end_on]
        longest = max(int(OVERDUE * service.interval), *np.diff(dates).tolist())
        limits = np.append(service.latest_on, self.depot.limits_by_day(level, self.v)[days])
        overdue_on = np.append(service.last_on, self.depot.days[days]) + longest
        return np.asarray(np.minimum(limits, overdue_on))


class _Network:
    """Node 0 is the past, then comes a node for each of some dates, and the last is the end."""

    def __init__(self, dates: Ints, end_on: int, following: Ints, pinned: Bools) -> None:
        """For each date: the place of the first that can follow it, and whether it must be used."""
        self.on = np.concatenate([[0], dates, [end_on]])
        nodes = np.arange(len(self.on))
        # For each node but the last, the first and the last at which the next visit can be.
        self.nearest = np.append(1, following + 1)
        pins = np.append(np.flatnonzero(pinned) + 1, nodes[-1])
        self.furthest = pins[pins.searchsorted(nodes[:-1], "right")]

    def gaps(self, service: _Service, limits: Ints) -> Floats:
        """The band of what this service's gaps cost. `limits` are those of `Itinerary._limits`."""
        nodes, from_on = np.arange(len(self.on)), np.append(service.last_on, self.on[1:-1])
        furthest = self.on.searchsorted(limits, "right") - 1
        if service.is_smallest:  # every visit is a stop of the smallest service
            furthest = np.minimum(furthest, self.furthest)
        origins = nodes - np.arange(max((furthest - nodes[:-1]).max(), 1) + 1)[:, None]
        possible = (origins >= 0) & (nodes <= furthest.take(origins, mode="clip"))
        if service.is_smallest:
            possible &= nodes >= self.nearest.take(origins, mode="clip")
        days = self.on - from_on.take(origins, mode="clip")
        days[:, -1] = service.open_gap(days[:, -1])
        return np.where(possible, service.gap_cost(days), np.inf)
