"""The days on which vehicles are away for other work, and what that does to their limits."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Bools, Ints
from fleetcycle.schedule.booking.needs import Needs
from fleetcycle.schedule.draft import ScheduleRequest
from fleetcycle.schedule.intervals import NEVER
from fleetcycle.schedule.rows import OtherWork


class Spell(NamedTuple):
    first_on: int
    back_on: int  # the next working day on which the vehicle is there, or `NEVER`


class Absences:
    """Days are places in the depot's `days`, and `lengths` are its services' working days."""

    def __init__(self, request: ScheduleRequest, needs: Needs, days: Ints, lengths: Ints) -> None:
        self._days, work = days, defaultdict(list)
        for row in request.other_work:
            if (v := request.place_of(row.vehicle)) is not None and row.last >= request.start:
                work[v].append(row)
        self.spells = {v: _spells(rows, days) for v, rows in sorted(work.items())}
        self.away: dict[int, Bools] = {v: self._away(spells) for v, spells in self.spells.items()}
        for each in request.appointments:  # it is kept, so the vehicle is there for it
            if (v := request.place_of(each.vehicle)) is not None and v in self.away:
                day = days.searchsorted(each.date.toordinal())
                length = lengths[needs.level_named(v, each.service) or 0, v]
                self.away[v][day : day + length] = False

        # By level, row and day. Row 0 is for all the vehicles that are never away.
        self._rows = np.zeros(lengths.shape[1], dtype=np.int64)
        self._rows[list(self.away)] = np.arange(len(self.away)) + 1
        self._last_start = np.empty((len(lengths), len(self.away) + 1, len(days)), dtype=np.int16)
        self._last_start[:, 0] = places = np.arange(len(days))
        for v, away in self.away.items():
            next_away = np.minimum.accumulate(np.where(away, places, NEVER)[::-1])[::-1]
            starts = np.where(places + lengths[:, [v]] <= next_away, places, -1)
            self._last_start[:, self._rows[v]] = np.maximum.accumulate(starts, axis=1)

    def __bool__(self) -> bool:
        return bool(self.away)

    def _away(self, spells: Iterable[Spell]) -> Bools:
        away = np.zeros(len(self._days), dtype=bool)
        for first, back in self._days.searchsorted(list(spells)).tolist():
            away[first:back] = True
        return away

    def last_start(self, levels: Ints | int, vehicles: Ints | int, days: Ints | int) -> Ints:
        """The last day up to each of `days` on which the service can start, or else −1."""
        listed = np.clip(days, 0, len(self._days) - 1)
        return np.where(
            listed == days, self._last_start[levels, self._rows[vehicles], listed], days
        )

    def can_start(self, levels: Ints | int, vehicles: Ints | int, days: Ints | int) -> Bools:
        """Whether the service would be over before the vehicle is next away."""
        return np.asarray(self.last_start(levels, vehicles, days) == days)

    def first_start(self, level: int, v: int, day: int) -> int:
        """The first day from this one on which the service can start, or the number of days."""
        return int(self._last_start[level, self._rows[v]].searchsorted(min(day, len(self._days))))

    def limit(self, level: int, v: int, served_on: int, limit_on: int) -> int:
        """A limit that falls while the vehicle is away is met before it goes.

        But if it was serviced within half that limit of its last chance to do so, another service
        would be wasted, and it is due on its first day back.
        """
        for spell in self.spells.get(v, ()):
            if spell.first_on <= limit_on < spell.back_on:
                first, back = self._days.searchsorted(spell).tolist()
                chance = int(self.last_start(level, v, first - 1))
                if chance < 0 or 2 * self._days[chance] <= served_on + limit_on:
                    day = self.first_start(level, v, back)
                    return int(self._days[day]) if day < len(self._days) else NEVER
        return limit_on

    def first_limits(self, needs: Needs) -> Ints:
        """`limit` for the first services. One that cannot come before its limit is simply late."""
        latest_on = needs.latest_on.copy()
        for v in self.away:
            for level in np.flatnonzero(needs.last_on[:, v]).tolist():
                limit_on = int(latest_on[level, v])
                if self.first_start(level, v, 0) < self._days.searchsorted(limit_on, "right"):
                    latest_on[level, v] = self.limit(level, v, needs.last_on[level, v], limit_on)
        return latest_on


def _spells(rows: Iterable[OtherWork], days: Ints) -> list[Spell]:
    """Rows with no working day between them are one spell."""
    spells: list[Spell] = []
    for row in sorted(rows, key=lambda row: row.first):
        first_on, back = row.first.toordinal(), days.searchsorted(row.last.toordinal(), "right")
        back_on = int(days[back]) if back < len(days) else NEVER
        if spells and first_on <= spells[-1].back_on:
            spells[-1] = spells[-1]._replace(back_on=max(back_on, spells[-1].back_on))
        else:
            spells.append(Spell(first_on, back_on))
    return spells
