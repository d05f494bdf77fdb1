"""Finds a diary within the daily limits: day by day, and by the model where that falls short."""

from functools import cache
from typing import NamedTuple

from fleetcycle._runtime.clock import Clock
from fleetcycle.schedule.booking.daily.days import STEP, Attempt, book_daily, book_from_start
from fleetcycle.schedule.booking.diary import Diary, Source
from fleetcycle.schedule.booking.lateness import lateness
from fleetcycle.schedule.booking.model.window import Window
from fleetcycle.schedule.booking.previous.fates import hold_previous

SOLVER_SECONDS = 10.0  # for all the days at once, as the last hope of a calendar
SHORT_SOLVER_SECONDS = 3.0  # for any other model
MANY_VEHICLES = 500  # beyond these, a repair has more time
WIDER = 3  # times as many days around the trouble, after each try


class Found(NamedTuple):
    attempt: Attempt
    proven: bool = False  # that no diary exists, if the attempt has a miss
    by_model: bool = False  # the deadlines could not be kept day by day


def find_diary(opening: Diary) -> Found:
    """`opening` holds the appointments. A previous schedule never causes a refusal."""
    afresh = cache(lambda: _improve(book_from_start(opening)))
    if not opening.depot.request.previous:
        return afresh()
    held = opening.copy()
    unchanged = hold_previous(held, lambda: afresh().attempt)
    attempt = book_from_start(held)
    if unchanged and (attempt.miss or attempt.last_late_day is not None):
        # Its lateness is looked at again only if there are signs of new room.
        as_before = book_daily(_with_late_visits(held), [held])
        kept = as_before.rank()
        if as_before.miss is None and (kept <= attempt.rank() or kept <= afresh().attempt.rank()):
            return Found(as_before)
    found = _improve(attempt)
    return found if found.proven or found.attempt.miss is None else afresh()


def _improve(attempt: Attempt) -> Found:
    """Give the days of any lateness or miss to the model, and more of them if need be.

    The model has fewer rules than the whole calendar. So if it starts on the first day, no calendar
    is less late than its solution, and none exists if it has none.
    """
    depot, repairing = attempt.diary.depot, bool(attempt.diary.previous_end_on)
    seconds = SOLVER_SECONDS * (max(len(depot.arrives) / MANY_VEHICLES, 1) if repairing else 1)
    clock, best = Clock(3 * seconds), Found(attempt)
    least, reach = lateness(depot, depot.arrives), STEP
    # Less lateness means booking all the later days again, so it comes first if it can.
    late_day = attempt.last_late_day
    at_miss = bool(attempt.miss and (late_day is None or attempt.miss.day <= late_day + reach))
    while (attempt.miss or attempt.lateness > least) and not clock.expired:
        window = Window(attempt, reach, at_miss)
        last_hope = window.whole and best.attempt.miss is not None
        outcome, following = window.solve(seconds if last_hope else SHORT_SOLVER_SECONDS), None
        if outcome and outcome.bookings is not None:
            least = least if window.start.today else window.lateness(outcome.bookings)
            better = at_miss or least < attempt.lateness
            following = window.go_on(outcome.bookings, least, seconds) if better else attempt
        elif outcome and outcome.proven:
            if window.start.today == 0:
                return Found(best.attempt, proven=True)
            following = attempt
        elif not repairing:
            if outcome is None and at_miss == bool(attempt.miss):
                break
            reach = depot.end if outcome else reach  # no easier, but with more time
            following = attempt
        attempt = following or window.without_previous()
        if attempt.rank() < best.attempt.rank():
            best = Found(attempt, by_model=best.by_model or at_miss)
        if window.whole or (best.attempt.miss is None and outcome and not outcome.proven):
            break
        further_on = attempt.miss is not None and attempt.miss.day >= window.end
        reach *= 1 if further_on and (repairing or not at_miss) else WIDER
        at_miss = attempt.miss is not None
    return best


def _with_late_visits(start: Diary) -> Diary:
    """A copy in which the vehicles wait for their previous visits even where those are late."""
    diary = start.copy()
    for v, own in start.holds.items():
        if own and own[0].source is Source.PREVIOUS and not start.waits[v]:
            diary.holds[v] = (own[0]._replace(source=Source.MODEL), *own[1:])
    return diary
