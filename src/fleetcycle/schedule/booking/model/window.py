"""Gives some days of an attempt to the model, and books on from its solution."""

import numpy as np

from fleetcycle.problem.arrays import Ints
from fleetcycle.schedule.booking.daily.days import STEP, Attempt, book_daily
from fleetcycle.schedule.booking.diary import Diary, Hold, Source
from fleetcycle.schedule.booking.lateness import Lateness, last_late_day, late_spells, lateness
from fleetcycle.schedule.booking.model.mip import Outcome, book_by_model, keep_previous
from fleetcycle.schedule.booking.model.pools import Booking


class Window:
    """The days within `reach` of a miss, or else from the first to beyond the last late visit."""

    def __init__(self, attempt: Attempt, reach: int, at_miss: bool) -> None:
        self.attempt, self.reach, self.at_miss = attempt, reach, at_miss
        self.depot = attempt.diary.depot
        self.trouble = attempt.diary.today - 1 if at_miss else attempt.last_late_day or 0
        self.copies = attempt.copies[: max(self.trouble - reach, 0) // STEP + 1 if at_miss else 1]
        self.start, self.end = self.copies[-1], min(self.trouble + reach + 1, self.depot.end)
        self.whole = self.start.today == 0 and self.end == self.depot.end

    def solve(self, seconds: float) -> Outcome | None:
        first = self.start.today
        days = enumerate(self.attempt.diary.visits[first : self.end], first)
        guess = [Booking(day, *visit) for day, visits in days for visit in visits.items()]
        return book_by_model(self.start, self.end, guess, not self.at_miss, seconds)

    def lateness(self, bookings: list[Booking]) -> Lateness:
        return lateness(self.depot, self._first_days(bookings))

    def go_on(self, bookings: list[Booking], least: Lateness, seconds: float) -> Attempt | None:
        """Hold the model's visits as far as the trouble lasts, or failing that all of them firmly.

        None if there are previous visits, and no solution that keeps them could be found.
        """
        late_day = last_late_day(self.depot, self._first_days(bookings)) or 0
        needed, end = max(self.trouble, late_day) + 1, self.end
        if self.start.previous_end_on:
            if not (self.at_miss or self.whole):
                end = min(end, late_day + 2 * self.reach + 1)
            if (kept := self._with_fewest_moves(bookings, end, seconds)) is None:
                return None
            bookings, needed = kept, end
        first = book_daily(self._holding(bookings, needed, end, firmly=False), self.copies)
        if first.lateness <= least and (first.miss is None or first.miss.day >= end + STEP):
            return first
        second = book_daily(self._holding(bookings, end, end, firmly=True), self.copies)
        return min(first, second, key=Attempt.rank)

    def without_previous(self) -> Attempt:
        """Book its days as if they had no previous visits. This needs no model."""
        diary = self.start.copy()
        diary.previous_end_on = 0
        for v, holds in self.start.holds.items():
            for hold in holds:
                if hold.source is Source.PREVIOUS and hold.day < self.end:
                    diary.release(v, hold)
        return book_daily(diary, self.copies)

    def _first_days(self, bookings: list[Booking]) -> Ints:
        """A vehicle that the model does not book may come on the day after its last."""
        first_day: Ints = self.start.first_day.clip(max=self.depot.arrives.clip(min=self.end))
        for day, v, level in bookings:
            first_day[: level + 1, v] = np.minimum(first_day[: level + 1, v], day)
        return first_day

    def _with_fewest_moves(
        self, bookings: list[Booking], end: int, seconds: float
    ) -> list[Booking] | None:
        """This model has each vehicle by itself. It stays small since few of them may be late."""
        first_day, diary = self._first_days(bookings), self.start.copy()
        late = late_spells(self.depot, first_day)[1] > 0
        last = first_day[:, late].max(initial=0)
        late |= late_spells(self.depot, self.attempt.first_day)[1] > 0
        diary.deadline = np.maximum(diary.due(), late * last).clip(max=diary.deadline)
        return keep_previous(diary, end, [each for each in bookings if each.day < end], seconds)

    def _holding(self, bookings: list[Booking], needed: int, end: int, firmly: bool) -> Diary:
        """A diary that holds the model's visits before the day `needed`, in place of any others."""
        diary = self.start.copy()
        old = {(h.day, v): h for v, own in diary.holds.items() for h in own if h.day < end}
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
                chosen.append((v, hold if hold.level == level and not firmly else own))
        for v, hold in promised + chosen:
            diary.hold(v, hold)
        return diary
