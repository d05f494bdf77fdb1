"""What the other vehicles leave to one: room under the daily limits, and days that are open."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats, Ints
from fleetcycle.schedule.booking.daily.queues import round_quota, weights
from fleetcycle.schedule.booking.daily.spread import mean_load
from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.diary import Diary
from fleetcycle.schedule.loads import ROUNDING, daily_shares
from fleetcycle.schedule.openings import days_in_rounds, outside_rounds

LIGHTEST = 0.75  # of the mean load, that a day keeps under --spread


class Stop(NamedTuple):
    """One visit of a vehicle."""

    day: int
    level: int


class Room:
    """It starts as the diary leaves it, and covers the diary's days."""

    def __init__(self, diary: Diary) -> None:
        depot = self.depot = diary.depot
        self.workshop, self.days = diary.workshop.copy(), diary.today
        self._shares = _level_shares(depot)
        # For each day, the services that keep the workshop open, and the load that is levelled.
        self._busy = np.zeros(self.days + depot.lengths.max(), dtype=np.int64)
        self._load = np.zeros(len(self._busy))
        for day, visits in enumerate(diary.visits):
            rows = depot.needs.rows[list(visits.values()), list(visits)]
            for row, count in zip(*np.unique(rows, return_counts=True), strict=True):
                self._add_load(row, day, count)
        least, most = _level_load(depot)
        self._least = np.minimum(self._load, least) - ROUNDING
        self._most = np.maximum(self._load, most) + ROUNDING
        self._in_round = days_in_rounds(
            depot.request, depot.rounds.days, depot.longest_round, depot.days[: self.days]
        )

    def take(self, v: int, stops: Iterable[Stop]) -> None:
        for day, level in stops:
            self.workshop.take_anyway(self.depot.kinds[level, v], day)
            self._add_load(self.depot.needs.rows[level, v], day, 1)

    def give_back(self, v: int, stops: Iterable[Stop]) -> None:
        for day, level in stops:
            self.workshop.give_back(self.depot.kinds[level, v], day)
            self._add_load(self.depot.needs.rows[level, v], day, -1)

    def _add_load(self, row: int, day: int, count: int) -> None:
        shares = self._shares[row]
        self._load[day : day + len(shares)] += count * shares
        self._busy[day : day + (len(shares) if self.depot.request.capacity else 1)] += count

    def fits(self, v: int, level: int) -> Bools:
        """On which days this service can start. A level load is a limit like the others."""
        fits = self.workshop.days_that_fit(self.depot.kinds[level, v], self.days)
        left = self._most - self._load
        for later, share in enumerate(self._shares[self.depot.needs.rows[level, v]].tolist()):
            fits &= left[later : later + self.days] >= share
        return fits

    def is_level(self) -> bool:
        """Whether no day has lost too much of its load."""
        return bool((self._load >= self._least).all())

    def openings(self) -> Ints:
        """For each day, the number of its opening between the rounds, or else 0."""
        return outside_rounds(self.depot.request, self._busy[: self.days] > 0, self._in_round)

    def free_of_setup(self) -> Bools:
        """The days of the rounds, and those on which the workshop is open anyway."""
        return np.asarray(self._in_round | (self._busy[: self.days] > 0))

    def in_a_round(self) -> Bools:
        return np.asarray(self.free_of_setup() & (self.openings() == 0))


def _level_shares(depot: Depot) -> dict[int, Floats]:
    """By the fleet's row, what one visit adds on each of its days to the load that is levelled.

    That is its time under --spread. In rounds, every visit counts as its smallest service.
    """
    needs, shares = depot.needs, {}
    for row, place in zip(*np.unique(needs.rows, return_index=True), strict=True):
        level, v = divmod(place, needs.rows.shape[1])
        shares[row] = np.zeros(depot.lengths[level, v])
        if depot.request.spread and needs.work.any():
            shares[row][:] = daily_shares(needs.work[level, v])
        else:
            shares[row][0] = weights(depot, needs.work[0, [v]])[0]
    return shares


def _level_load(depot: Depot) -> tuple[float, float]:
    """The loads down to which a day may lose work, and up to which it may gain some."""
    needs, request = depot.needs, depot.request
    if request.spread:
        mean = mean_load(depot, np.arange(len(depot.arrives)))
        largest = float(weights(depot, needs.work[-1]).clip(max=1).max())
        return min(mean - largest, LIGHTEST * mean), max(mean + largest / 2, largest)
    if request.keep_together:
        return 0, np.inf
    weight = weights(depot, needs.work[0])
    mean = (weight / (needs.interval[0] / depot.spacing).clip(min=1)).sum()
    return 0, float(round_quota(np.array(mean), weight.max()))
