"""Plans again: the previous visits stay, but never at the price of lateness or of a refusal.

1. The search runs with the previous visits held.
2. If it finds no diary, or one that is much later than a diary made afresh, every service gets the
   deadline of being no later than in that one. Lateness is then a miss, which the model can mend
   within a few days around it.
3. If a miss is left, the previous visits around it are freed, over more and more weeks.
"""

from functools import cache

import numpy as np

from fleetcycle.schedule.booking.daily.days import Attempt
from fleetcycle.schedule.booking.diary import Diary
from fleetcycle.schedule.booking.lateness import unavoidable_lateness
from fleetcycle.schedule.booking.model.solver import Solver
from fleetcycle.schedule.booking.previous.fates import decide_fates, earlier_visits
from fleetcycle.schedule.booking.previous.holding import hold_previous
from fleetcycle.schedule.booking.previous.new_plan import replanned_rows
from fleetcycle.schedule.booking.search import Found, daily_pass, find_diary, with_model

# By how much a diary may be later than one made afresh: in days, or as a share, whichever is more.
MORE_DAYS_LATE, MORE_LATE_SHARE = 5, 0.1
FIRST_FREED = 5  # working days on either side of a miss


def find_diary_again(opening: Diary, solver: Solver) -> Found:
    """`opening` holds the appointments."""
    unavoidable = unavoidable_lateness(opening.depot)
    afresh = cache(lambda: find_diary(opening, solver))

    def is_good(found: Found, more_days: int = 0, more_share: float = 0) -> bool:
        """Whether it is at most so much later than afresh, which is only booked if need be."""
        if found.attempt.miss:
            return False
        days = found.attempt.lateness.days
        if days <= unavoidable.days + more_days or afresh().attempt.miss:
            return True
        least = afresh().attempt.lateness.days
        return days <= least + max(more_days, more_share * least)

    earlier = earlier_visits(opening.depot)
    replanned = replanned_rows(opening.depot, earlier, lambda: afresh().attempt)
    held = hold_previous(opening, earlier, decide_fates(opening, earlier, replanned))
    found = daily_pass(held)
    if is_good(found):
        return found
    found = with_model(found, solver)
    if found.impossible or is_good(found, MORE_DAYS_LATE, MORE_LATE_SHARE):
        return found
    if afresh().attempt.miss is None:
        held = _no_later_than(held, afresh().attempt)
    return _freeing(held, afresh(), solver)


def _no_later_than(held: Diary, afresh: Attempt) -> Diary:
    diary = held.copy()
    diary.deadline = np.maximum(held.due(), afresh.diary.first_day).clip(max=held.deadline)
    return diary


def _freeing(held: Diary, afresh: Found, solver: Solver) -> Found:
    reach, freed_until = FIRST_FREED, -1
    while not afresh.impossible and any(held.previous_holds()):
        found = with_model(daily_pass(held)._replace(least_late=afresh.attempt.lateness), solver)
        if (miss := found.attempt.miss) is None:
            return found
        if miss.day <= freed_until:
            reach *= 2
        freed_until = max(freed_until, miss.day + reach)
        held = _freed(held, miss.day - reach, miss.day + reach)
    # Its opening tells the paths which visits are wanted back.
    return afresh._replace(attempt=afresh.attempt._replace(copies=[held]))


def _freed(held: Diary, first: int, last: int) -> Diary:
    """A copy without the previous visits of these days."""
    diary = held.copy()
    for v, hold in held.previous_holds():
        if first <= hold.day <= last:
            diary.give_way(v, hold)
    for v in diary.holds:
        diary.look_ahead(v)
    return diary
