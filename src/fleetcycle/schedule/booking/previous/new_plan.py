"""Tells from its gaps whether a previous schedule had another plan, which no schedule records."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from fleetcycle.schedule.booking.daily.days import Attempt
from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.diary import LEEWAY
from fleetcycle.schedule.booking.previous.fates import Earlier

NEARLY_ALL = 2 / 3


def replanned_rows(
    depot: Depot, earlier: dict[int, list[Earlier]], afresh: Callable[[], Attempt]
) -> set[int]:
    """The fleet's rows whose interval is not that of the previous schedule's plan.

    Nearly all their gaps are then too long, or too short. But so they may be in a workshop with
    too little room, so those of a calendar that is made afresh must not be.
    """
    needs = depot.needs
    old = _gaps(depot, {v: [e[:2] for e in own if not e.done] for v, own in earlier.items()})
    for v, own in earlier.items():  # those that are done show the old plan too
        old[needs.rows[0, v]] += [e.gap / needs.interval[0, v] for e in own if e.done and e.gap]
    off = [row for row, gaps in old.items() if _share_off(gaps) > NEARLY_ALL]
    if not off or afresh().miss is not None:
        return set()
    booked = defaultdict(list)
    for on, visits in zip(depot.days.tolist(), afresh().diary.visits, strict=False):
        for v, level in visits.items():
            booked[v].append((on, level))
    new = _gaps(depot, booked)
    return {row for row in off if (_share_off(new[row]) < 1 / 2 if new[row] else min(old[row]) < 1)}


def _gaps(
    depot: Depot, visits: Mapping[int, Sequence[tuple[int, int | None]]]
) -> dict[int, list[float]]:
    """By the fleet's row, in plan's intervals, from each vehicle's dates and levels."""
    needs, gaps = depot.needs, defaultdict[int, list[float]](list)
    for v, own in visits.items():
        for level in range(needs.levels[v]):
            dates = [needs.last_on[level, v], *(on for on, up in own if (up or 0) >= level)]
            spells = np.diff([on for on in dates if on]) / needs.interval[level, v]
            gaps[needs.rows[level, v]] += spells.tolist()
    return gaps


def _share_off(gaps: Sequence[float]) -> float:
    short, long = sum(gap < 1 - LEEWAY for gap in gaps), sum(gap > 1 + LEEWAY for gap in gaps)
    return max(short, long) / max(len(gaps), 1)
