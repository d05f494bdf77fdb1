"""Which days belong to the rounds, and on which the workshop opens between them.

Every round pays the set-up cost, and so does every opening between the rounds.
"""

from collections.abc import Sequence

import numpy as np

from fleetcycle.problem.arrays import Bools, Ints
from fleetcycle.schedule.draft import ScheduleRequest


def days_in_rounds(
    request: ScheduleRequest, rounds: Sequence[int], length: int, days: Ints
) -> Bools:
    """Which of the working `days` from the start are among the first `length` of a round."""
    if request.spread:
        return np.ones(len(days), dtype=bool)
    start, within = request.start.toordinal(), np.zeros(len(days), dtype=bool)
    for first in days.searchsorted([on for on in rounds if on >= start]).tolist():
        within[first : first + length] = True
    if request.capacity and (begun := [on for on in rounds if on < start]):
        gone = len(request.working.between(begun[-1], start - 1))
        within[: max(length - gone, 1)] = True  # that round may still go on
    return within


def outside_rounds(request: ScheduleRequest, busy: Bools, in_round: Bools) -> Ints:
    """For each working day the number of its opening between the rounds, from 1, or else 0.

    Under a daily limit, a run of busy days is one opening, and part of any round that it touches.
    """
    starts = busy & ~np.append(False, busy[:-1]) if request.capacity else busy
    runs = starts.cumsum() * busy
    is_further = np.ones(runs.max(initial=0) + 1, dtype=bool)
    is_further[0] = is_further[runs[in_round]] = False
    return np.asarray((is_further.cumsum() * is_further)[runs])
