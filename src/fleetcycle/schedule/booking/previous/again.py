"""Plans again: the previous visits stay, but never at the price of lateness or of a refusal.

The search runs with the previous visits held. If it finds no diary, or one that is much later than
a diary made afresh, the visits around the trouble are freed, over more and more weeks.
"""

from functools import cache

import numpy as np

from fleetcycle.problem.arrays import Ints
from fleetcycle.schedule.booking.daily.days import Attempt
from fleetcycle.schedule.booking.diary import Diary
from fleetcycle.schedule.booking.lateness import waiting_for_room
from fleetcycle.schedule.booking.model.solver import Solver
from fleetcycle.schedule.booking.previous.fates import decide_fates, earlier_visits
from fleetcycle.schedule.booking.previous.holding import hold_previous
from fleetcycle.schedule.booking.previous.new_plan import replanned_rows
from fleetcycle.schedule.booking.search import Found, daily_pass, find_diary, with_model

# By how much a diary may be later than one made afresh: in days, or as a share, whichever is more.
MORE_DAYS_LATE, MORE_LATE_SHARE = 5, 0.1
FIRST_FREED = 7  # days on either side of the trouble


def find_diary_again(opening: Diary, solver: Solver) -> Found:
    """`opening` holds the appointments."""
    afresh = cache(lambda: find_diary(opening, solver))

    def is_good(found: Found, more_days: int = 0, more_share: float = 0) -> bool:
        if found.attempt.miss:
            return False
        days = found.attempt.lateness.days
        if days <= found.least_late.days + more_days or afresh().attempt.miss:
            return True
        least = afresh().attempt.lateness.days
        return days <= least + max(more_days, more_share * least)

    earlier = earlier_visits(opening.depot)
    replanned = replanned_rows(opening.depot, earlier, lambda: afresh().attempt)
    held = hold_previous(opening, earlier, decide_fates(opening, earlier, replanned))
    found = daily_pass(held)
    if is_good(found):
        return found
    found, reach = with_model(found, solver), FIRST_FREED
    while not (found.impossible or is_good(found, MORE_DAYS_LATE, MORE_LATE_SHARE)):
        if not any(held.previous_holds()):
            return afresh()._replace(attempt=afresh().attempt._replace(copies=[held]))
        before, held = found.attempt, _freed(held, _trouble_on(found.attempt), reach)
        found = find_diary(held, solver)
        if not _is_further_on(found.attempt, before, reach):
            reach *= 2
    return found


def _trouble_on(attempt: Attempt) -> Ints:
    """The date of the miss, and the limits of the vehicles that wait for room."""
    depot = attempt.diary.depot
    limits_on, _ = waiting_for_room(depot, attempt.first_day)
    missed_on = depot.days[[attempt.miss.day] if attempt.miss else []]
    return np.union1d(limits_on.clip(min=depot.days[0]), missed_on)


def _freed(held: Diary, trouble_on: Ints, reach: int) -> Diary:
    """A copy without the previous visits that lie within so many days of any trouble."""
    diary = held.copy()
    near = abs(diary.depot.days[:, None] - trouble_on).min(axis=1) <= reach
    for v, hold in held.previous_holds():
        if near[hold.day]:
            diary.give_way(v, hold)
    for v in diary.holds:
        diary.look_ahead(v)
    return diary


def _is_further_on(attempt: Attempt, before: Attempt, reach: int) -> bool:
    """Whether a miss was mended, and another lies beyond the days that were freed for it."""
    if not (attempt.miss and before.miss):
        return False
    days = attempt.diary.depot.days
    return bool(days[attempt.miss.day] > days[before.miss.day] + reach)
