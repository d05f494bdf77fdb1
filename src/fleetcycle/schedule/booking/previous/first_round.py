"""The day from which a previous schedule counted its rounds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from fleetcycle.problem.plan import Plan
from fleetcycle.schedule.booking.depot import depot_rounds
from fleetcycle.schedule.draft import ScheduleRequest
from fleetcycle.schedule.intervals import FIRST_YEAR, calendar_unit
from fleetcycle.schedule.rows import PreviousVisit

LARGEST_SHIFT = 35  # days by which days off may have brought a previous schedule's rounds forward


def rough_first_round(plan: Plan, previous: Sequence[PreviousVisit]) -> date | None:
    """By the previous schedule's first cycle, as if no day off had moved a round."""
    numbered = [visit for visit in previous if visit.cycle_number]
    if not numbered:
        return None
    on, cycle = numbered[0].date.toordinal(), numbered[0].cycle_number or 1
    on -= int((cycle - 1) * plan.cycle * calendar_unit(plan.fleet).days)
    return date.fromordinal(on) if on > date(FIRST_YEAR + 1, 1, 1).toordinal() else None


def previous_first_round(request: ScheduleRequest) -> date:
    """The day from which the rounds give most of the previous visits their cycle numbers.

    It is the start if no day does so for half of them, as after a change of the plan's cycle.
    """
    if (rough := rough_first_round(request.plan, request.previous or ())) is None:
        return request.start
    visits = Counter((each.date.toordinal(), each.cycle_number) for each in request.previous or ())
    dates, cycles = np.array([(on, cycle or 0) for on, cycle in visits]).T
    counts, before = np.array(list(visits.values())), int(request.plan.cycle * request.unit_days)

    def agreement(first: date) -> tuple[int, int]:
        """The visits that are in their cycle, and the rounds that start on a day with none."""
        rounds = np.array(depot_rounds(replace(request, first_round=first)).days)
        begun = rounds.searchsorted(dates, "right")
        found = np.where(begun > 0, rounds.searchsorted(rounds[begun - 1]) + 1, 0)
        within = rounds[(dates.min() <= rounds) & (rounds <= dates.max())]
        return int(counts[found == cycles].sum()), -len(np.setdiff1d(within, dates))

    steps = sorted(range(-min(before, LARGEST_SHIFT), LARGEST_SHIFT), key=abs)
    best, most = request.start, agreement(request.start)
    for first in (rough + timedelta(step) for step in steps):
        if most == (counts.sum(), 0):
            break
        if first <= request.until and (found := agreement(first)) > most:
            best, most = first, found
    return best if 2 * most[0] > counts.sum() else request.start
