"""Gives some days of an attempt to the model, and books on from its solution."""

import numpy as np

from fleetcycle.problem.arrays import Ints
from fleetcycle.schedule.booking.daily.days import STEP, Attempt, book_daily
from fleetcycle.schedule.booking.diary import Diary, Hold, Source
from fleetcycle.schedule.booking.lateness import Lateness, last_late_day, late_spells, lateness
from fleetcycle.schedule.booking.model.mip import Outcome, fewest_moves, least_late
from fleetcycle.schedule.booking.model.pools import Booking
from fleetcycle.schedule.booking.model.solver import Solver


class Window:
    """The days from one of the attempt's copies of the diary, until `end`."""

    def __init__(self, attempt: Attempt, first: int, end: int) -> None:
        self.attempt, self.depot = attempt, attempt.diary.depot
        self.copies = attempt.copies[: max(first, 0) // STEP + 1]
        self.start, self.end = self.copies[-1], min(end, self.depot.end)
        self.is_whole = self.start.today == 0 and self.end == self.depot.end
        self.has_miss = attempt.miss is not None and attempt.miss.day < self.end

    def solve(self, solver: Solver) -> Outcome:
        """The least lateness, as if there were no previous visits."""
        first = self.start.today
        days = enumerate(self.attempt.diary.visits[first : self.end], first)
        guess = [Booking(day, *visit) for day, visits in days for visit in visits.items()]
        return least_late(self.start, self.end, guess, not self.has_miss, solver)

    def lateness(self, bookings: list[Booking]) -> Lateness:
        return lateness(self.depot, self._first_days(bookings))

    def book_on(self, bookings: list[Booking], least: Lateness, solver: Solver) -> Attempt:
        """Hold the model's visits as far as the trouble lasts, or failing that all of them."""
        needed = self._last_trouble(bookings) + 1
        if (kept := self._with_fewest_moves(bookings, solver)) is not None:
            bookings, needed = kept, self.end
        first = book_daily(self._holding(bookings, needed, may_give_way=True), self.copies)
        gets_through = first.miss is None or first.miss.day >= self.end + STEP
        if gets_through and first.lateness <= least:
            return first
        second = book_daily(self._holding(bookings, self.end, may_give_way=False), self.copies)
        return min(first, second, key=Attempt.rank)

    def _last_trouble(self, bookings: list[Booking]) -> int:
        miss = self.attempt.miss
        old = miss.day if miss and self.has_miss else self.attempt.last_late_day
        return max(old or 0, last_late_day(self.depot, self._first_days(bookings)) or 0)

    def _first_days(self, bookings: list[Booking]) -> Ints:
        """A vehicle that the model does not book may come on the day after its last."""
        first_day: Ints = self.start.first_day.clip(max=self.depot.arrives.clip(min=self.end))
        for day, v, level in bookings:
            first_day[: level + 1, v] = np.minimum(first_day[: level + 1, v], day)
        return first_day

    def _with_fewest_moves(self, bookings: list[Booking], solver: Solver) -> list[Booking] | None:
        """This model has each vehicle by itself. It stays small since few of them may be late."""
        if not self.start.has_previous_before(self.end):
            return None
        first_day, diary = self._first_days(bookings), self.start.copy()
        late = late_spells(self.depot, first_day)[1] > 0
        last = first_day[:, late].max(initial=0)
        # Whoever is late in the solution or in the attempt may be so, up to the solution's last.
        may_be_late = late | (late_spells(self.depot, self.attempt.first_day)[1] > 0)
        deadline = np.maximum(diary.due(), np.where(may_be_late, last, 0))
        diary.deadline = np.minimum(deadline, diary.deadline)
        waits_until = last_late_day(self.depot, first_day) or 0
        in_backlog = self.start.today == 0 and waits_until >= STEP
        return fewest_moves(diary, self.end, bookings, in_backlog, solver)

    def _holding(self, bookings: list[Booking], needed: int, may_give_way: bool) -> Diary:
        """A diary that holds the model's visits before the day `needed`, in place of any others.

        With `may_give_way`, a previous visit that the model kept is still held as a previous one.
        """
        diary = self.start.copy()
        old = {(h.day, v): h for v, own in diary.holds.items() for h in own if h.day < self.end}
        for (_, v), hold in old.items():
            diary.release(v, hold)
        promised, chosen = [], []
        for day, v, level in bookings:
            own = Hold(day, level, Source.MODEL, level)
            hold = old.get((day, v), own)
            if hold.source is Source.APPOINTMENT:
                least = None if hold.least is None else level
                promised.append((v, hold._replace(level=level, least=least)))
            elif day < needed:
                chosen.append((v, hold if may_give_way and hold.level == level else own))
        for v, hold in promised + chosen:
            diary.hold(v, hold)
        for (day, v), hold in sorted(old.items()):  # the later previous visits stay if they fit
            if day >= needed and hold.source is Source.PREVIOUS and not diary.hold(v, hold):
                diary.covered_until[v] = 0
        return diary
