"""Finds a diary that keeps the limits and is least late, in a fixed sequence of steps.

1. The daily pass books one day after another. It is enough for most workshops.
2. If it misses a deadline, or leaves a vehicle waiting for room, the model gets the days around
   that trouble, and more of them each time.
3. If trouble is left, the model gets all the days.

The last step of a booking, which lowers the cost, is in `paths/`.
"""

from typing import NamedTuple

from fleetcycle.schedule.booking.daily.days import STEP, Attempt, book_from_start
from fleetcycle.schedule.booking.diary import Diary
from fleetcycle.schedule.booking.lateness import Lateness, unavoidable_lateness
from fleetcycle.schedule.booking.model.solver import Solver
from fleetcycle.schedule.booking.model.window import Window

WIDER = 3  # times as many days around the trouble, after each try


class Found(NamedTuple):
    attempt: Attempt
    least_late: Lateness  # that the search still hopes for
    impossible: bool = False  # it is proven that no diary exists
    by_model: bool = False  # the deadlines could not be kept day by day

    @property
    def is_too_late(self) -> bool:
        return self.attempt.lateness > self.least_late

    @property
    def has_trouble(self) -> bool:
        return not self.impossible and (self.attempt.miss is not None or self.is_too_late)


def find_diary(opening: Diary, solver: Solver) -> Found:
    """`opening` holds the appointments, and any previous visits."""
    return with_model(daily_pass(opening), solver)


def daily_pass(opening: Diary) -> Found:
    return Found(book_from_start(opening), unavoidable_lateness(opening.depot))


def with_model(found: Found, solver: Solver) -> Found:
    found = _model_around_trouble(found, solver)
    return _model_on_all_days(found, solver)


def _model_around_trouble(found: Found, solver: Solver) -> Found:
    """It goes on from a repair even if that leads to a later miss, and returns the best."""
    best, reach = found, STEP
    while found.has_trouble:
        window = _window_around_trouble(found, reach)
        if window.is_whole or (repaired := _repair(found, window, solver)) is None:
            break
        found, miss = repaired, repaired.attempt.miss
        if window.has_miss:
            is_mended = found.attempt.rank() < best.attempt.rank()
        else:
            is_mended = not found.is_too_late
        if not (is_mended and miss and miss.day >= window.end):  # else it is on to other trouble
            reach *= WIDER
        best = _better(found, best)
    return best


def _window_around_trouble(found: Found, reach: int) -> Window:
    """From the first day to beyond the last late visit, or else within `reach` of the miss.

    Less lateness means booking all the later days again, so it comes first if it can.
    """
    attempt, miss = found.attempt, found.attempt.miss
    end = (attempt.last_late_day or 0) + reach + 1
    if miss is None or (found.is_too_late and end <= miss.day):
        return Window(attempt, 0, end)
    return Window(attempt, miss.day - reach, miss.day + reach + 1)


def _model_on_all_days(found: Found, solver: Solver) -> Found:
    if not found.has_trouble:
        return found
    repaired = _repair(found, Window(found.attempt, 0, found.attempt.diary.depot.end), solver)
    return found if repaired is None else _better(repaired, found)


def _repair(found: Found, window: Window, solver: Solver) -> Found | None:
    """None if the model is too large or too hard, and so is any wider one.

    The model has fewer rules than the whole calendar. So if it starts on the first day, no calendar
    is less late than its solution, and none exists if it has none.
    """
    outcome, from_first_day = window.solve(solver), window.start.today == 0
    if outcome.bookings is None:
        return found._replace(impossible=from_first_day) if outcome.proven else None
    if from_first_day:
        found = found._replace(least_late=window.lateness(outcome.bookings))
    if not (window.has_miss or found.is_too_late):
        return found
    attempt = window.book_on(outcome.bookings, found.least_late, solver)
    return found._replace(attempt=attempt, by_model=found.by_model or window.has_miss)


def _better(new: Found, old: Found) -> Found:
    """The better attempt, with what the newer search has learnt."""
    if new.attempt.rank() < old.attempt.rank():
        return new
    return new._replace(attempt=old.attempt, by_model=old.by_model)
