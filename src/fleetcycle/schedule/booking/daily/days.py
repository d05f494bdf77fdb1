"""Books one working day after another.

A day's choice depends only on each vehicle's last services and on what is held. So planning again
from a later day gives the same dates, as long as the services took place as they were booked.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Ints
from fleetcycle.schedule.booking.daily.queues import InRounds, Line, Today, pressed_queue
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
    strict.deadline = np.where(due < opening.free, opening.deadline, due)
    attempt = book_daily(strict, [opening])
    if attempt.miss is None or np.array_equal(strict.deadline, opening.deadline):
        return attempt
    if (attempt.diary.first_day[:, attempt.miss.vehicle] < attempt.miss.day).all():
        return attempt
    return min(attempt, book_daily(opening.copy(), [opening]), key=Attempt.rank)


def book_daily(diary: Diary, copies: Sequence[Diary], end: int | None = None) -> Attempt:
    """Go on with a diary, whose `copies` reach up to its present day.

    After a miss the days before it are booked again and filled to the brim, over a period that
    doubles until the miss is gone. Days that a previous schedule holds are left to the model.
    """
    depot, begin, copies = diary.depot, diary.today, list(copies)
    usual_queue = level_queue if depot.request.spread else InRounds(depot)
    for v in diary.holds:
        diary.look_ahead(v)
    own = [diary.copy()]
    pressed = np.full(depot.end, -1)  # for each day that is filled up, the day of the miss
    miss = None
    while miss is None and (day := diary.today) < (depot.end if end is None else end):
        if day == begin + STEP * len(own):
            own.append(diary.copy())
        today = Today(diary, None if pressed[day] < 0 else int(pressed[day]))
        diary.book(_admit(today, usual_queue(today) if pressed[day] < 0 else pressed_queue(today)))
        if diary.deadline.min() > day:
            continue
        fill = FIRST_FILL
        while (first := max(day - fill, begin)) > begin and (pressed[first : day + 1] >= 0).all():
            fill *= 2
        tried = fill > LONGEST_FILL or (pressed[first : day + 1] >= 0).all()
        if tried or diary.previous_end_on >= depot.days[day]:
            miss = Miss(day, int(diary.deadline.min(axis=0).argmin()))
        else:
            pressed[first : day + 1] = day
            del own[(first - begin) // STEP + 1 :]
            diary = own[-1].copy()
    return Attempt(diary, miss, copies + own[1:])


def _admit(today: Today, queue: list[Line]) -> dict[int, int]:
    """Take today's room for as many of the queue as fit, in its order."""
    diary, depot, day = today.diary, today.diary.depot, today.diary.today
    visits: dict[int, int] = {}
    take, diary.going = diary.workshop.take, False
    for vehicles, levels, optional in queue:
        if not len(vehicles):
            continue
        levels = levels[vehicles]
        clear = day + depot.lengths[levels, vehicles] <= diary.next_firm[vehicles]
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
                diary.going |= not optional
    return visits
