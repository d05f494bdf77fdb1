"""Books one working day after another.

A day's choice depends only on each vehicle's last services and on what is held. So planning again
from a later day gives the same dates, as long as the services took place as they were booked.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Bools, Ints
from fleetcycle.schedule.booking.daily.queues import InRounds, Line, Today, deadline_queue
from fleetcycle.schedule.booking.daily.spread import level_queue
from fleetcycle.schedule.booking.diary import Diary
from fleetcycle.schedule.booking.lateness import Lateness, last_late_day, lateness

STEP = 8  # working days from one copy of the diary to the next
FIRST_FILL, LONGEST_FILL = 16, 256  # working days that are filled up ahead of a miss


class Miss(NamedTuple):
    day: int
    vehicle: int


class Attempt(NamedTuple):
    diary: Diary  # up to the end, or to the miss
    miss: Miss | None  # the first deadline that was not kept
    copies: list[Diary]  # on days 0, STEP, 2·STEP, ..., to go back to

    @property
    def first_day(self) -> Ints:
        """Of each service. One that has had none might still come on the next day."""
        diary = self.diary
        return np.asarray(diary.first_day.clip(max=diary.depot.arrives.clip(min=diary.today)))

    @property
    def lateness(self) -> Lateness:
        return lateness(self.diary.depot, self.first_day)

    @property
    def last_late_day(self) -> int | None:
        return last_late_day(self.diary.depot, self.first_day)

    def rank(self) -> tuple[bool, int, Lateness]:
        """The lower the better."""
        return self.miss is not None, -self.diary.today, self.lateness


def book_from_start(opening: Diary) -> Attempt:
    """With every vehicle in time that is not overdue already, or failing that with any late."""
    due = opening.due()
    strict = opening.copy()
    late_anyway = due < np.where(opening.waits, opening.next_held, opening.free)
    strict.deadline = np.where(late_anyway, opening.deadline, due)
    attempt = book_daily(strict, [opening])
    if attempt.miss is None or np.array_equal(strict.deadline, opening.deadline):
        return attempt
    if (attempt.diary.first_day[:, attempt.miss.vehicle] < attempt.miss.day).all():
        return attempt
    return min(attempt, book_daily(opening.copy(), [opening]), key=Attempt.rank)


def book_daily(diary: Diary, copies: Sequence[Diary], end: int | None = None) -> Attempt:
    """Go on with a diary, whose `copies` reach up to its present day.

    After a miss the days before it are booked again and filled to the brim, over a period that
    doubles until the miss is gone.
    """
    depot, begin, copies = diary.depot, diary.today, list(copies)
    end = depot.end if end is None else end
    usual_queue = level_queue if depot.request.spread else InRounds(depot)
    for v in diary.holds:
        diary.look_ahead(v)
    own = [diary.copy()]
    filled_for = np.full(end, -1)  # for each day that is filled up, the day of the miss
    miss = None
    while miss is None and (day := diary.today) < end:
        if day == begin + STEP * len(own):
            own.append(diary.copy())
        if filled_for[day] < 0:
            queue = usual_queue(today := Today(diary))
        else:
            queue = deadline_queue(today := Today(diary, int(filled_for[day])))
        diary.book(_admit(today, queue))
        if diary.deadline.min() > day:
            continue
        if (first := _first_day_to_fill(filled_for >= 0, begin, day)) is None:
            miss = Miss(day, int(diary.deadline.min(axis=0).argmin()))
        else:
            filled_for[first : day + 1] = day
            del own[(first - begin) // STEP + 1 :]
            diary = own[-1].copy()
    return Attempt(diary, miss, copies + own[1:])


def _first_day_to_fill(filled: Bools, begin: int, missed: int) -> int | None:
    """None if all the days that could help are filled already."""
    fill = FIRST_FILL
    while fill <= LONGEST_FILL:
        first = max(missed - fill, begin)
        if not filled[first : missed + 1].all():
            return first
        fill *= 2
    return None


def _admit(today: Today, queue: list[Line]) -> dict[int, int]:
    """Take today's room for as many of the queue as fit, in its order."""
    diary, depot, day = today.diary, today.diary.depot, today.diary.today
    visits: dict[int, int] = {}
    take, diary.round_goes_on = diary.workshop.take, False
    for vehicles, levels, optional in queue:
        if not len(vehicles):
            continue
        levels = levels[vehicles]
        clear = day + depot.lengths[levels, vehicles] <= diary.next_fixed[vehicles]
        if depot.absences:
            clear &= depot.absences.can_start(levels, vehicles, day)
        vehicles, levels = vehicles[clear], levels[clear]
        kinds, full = depot.kinds[levels, vehicles].tolist(), set()
        for v, level, kind in zip(vehicles.tolist(), levels.tolist(), kinds, strict=True):
            if v in visits:
                if visits[v] < level and today.spare.take(kind, day):
                    diary.workshop.give_back(smaller := depot.kinds[visits[v], v], day)
                    if take(kind, day):
                        visits[v] = level
                    else:
                        take(smaller, day)
            elif (
                kind not in full
                and (not optional or today.spare.take(kind, day))
                and take(kind, day)
            ):
                visits[v] = level
            else:
                full.add(kind)
                diary.round_goes_on |= not optional
    return visits
