"""Today's queue where there are no rounds, and every working day should have the same load."""

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats, Ints
from fleetcycle.schedule.booking.daily.queues import Line, Today, in_order_of, weights
from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.diary import LEEWAY
from fleetcycle.schedule.booking.resources import mean_use

CATCHING_UP = 20  # the working days over which a backlog is taken up


def level_queue(today: Today) -> list[Line]:
    """Vehicles join in the order in which they are due, until the day has its share of the work."""
    diary, depot, must = today.diary, today.diary.depot, today.must
    weight, due = weights(depot, today.work), today.ideal_on <= today.on
    shares = weight.clip(max=1)  # of its first day
    free, largest = today.may_choose & ~must & (today.ideal_on <= depot.leaves_on), shares.max()
    ahead = (np.where(diary.waits, diary.next_held, today.due) - diary.today).clip(0)
    pace, pressing = _pace(today, weight, ahead, free & (today.ideal_on < today.on))

    # Those that add no load come anyway, and so does the one that has waited longest, if too long.
    anyway = free & due & (shares == 0)
    waited = today.on - today.ideal_on.clip(min=depot.days[0]) > LEEWAY * depot.needs.interval[0]
    anyway[in_order_of(free & waited, today.ideal_on)[:1]] = True
    chosen, held = np.flatnonzero(anyway).tolist(), diary.next_held == diary.today
    load = shares[must | held | anyway].sum() + diary.under_way[diary.today]

    # Nothing is gained by coming early where most days are empty.
    early = today.may_come_early() & (pace >= largest / 2)
    wanted = free & ~anyway & (shares > 0) & (due | early)
    for v in in_order_of(wanted, ~pressing, np.where(pressing, ahead, today.ideal_on)).tolist():
        if load + shares[v] / 2 > pace + diary.credit and not (due[v] and load == 0):
            break
        chosen.append(v)
        load += shares[v]
    diary.credit = float(np.clip(diary.credit + pace - load, -largest, largest / 2))
    return today.queue(
        in_order_of(must, today.due, today.latest_on, -today.work),
        in_order_of(today.here & today.urgent & ~must, today.due),
        np.array(chosen, dtype=np.int64),
    )


def mean_load(depot: Depot, vehicles: Ints) -> float:
    """What the plan asks of a working day for these vehicles."""
    bays, starts, _ = mean_use(depot.request, depot.needs, vehicles)
    days_apart = (depot.days[-1] - depot.days[0]) / max(len(depot.days) - 1, 1)
    return float(days_apart * (bays if depot.needs.work.any() else starts))


def _pace(today: Today, weight: Floats, ahead: Ints, behind: Bools) -> tuple[float, Bools]:
    """The load that a day should have, and the vehicles that later days have no room for at that.

    It is the plan's mean load, or the least that keeps the deadlines so many days `ahead`.
    """
    depot, shares = today.diary.depot, weight.clip(max=1)
    mean = mean_load(depot, np.flatnonzero(depot.leaves_on >= today.on))
    order = in_order_of(ahead < len(depot.days), ahead, today.ideal_on)
    before = weight[order].cumsum() - weight[order]
    # A day of few services may have one more, or all would come early just to keep days alike.
    work = before + shares[order] - shares.max() ** 2 / max(mean, shares.max(), 1e-9)
    pace = (work / (ahead[order] + 1)).max(initial=mean + weight[behind].sum() / CATCHING_UP)
    pressing = np.zeros(len(ahead), dtype=bool)
    pressing[order] = before < (work - pace * ahead[order]).max(initial=0)
    return float(pace), pressing
