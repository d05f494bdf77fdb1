"""The room that is left for each resource on each working day, and packing services into it.

Every daily limit is a resource: the bays, the services that start, the labour, and for each
group the vehicles that can be spared. Days count from 0.
"""

import math
from collections.abc import Sequence
from copy import copy

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats, Ints
from fleetcycle.schedule.loads import ROUNDING

# What one service takes, as pairs of a place in `Workshop.left`, from its first day, and an amount.
Use = tuple[tuple[int, float], ...]


class Workshop:
    """`left` holds the resources of day 0, then those of day 1, and so on."""

    def __init__(self, limits: Floats, needs: Sequence[Floats]) -> None:
        """`limits` and each service's `needs` have a row for a resource and a column for a day."""
        self.resources = np.flatnonzero(np.isfinite(limits).any(axis=1))  # the limited ones
        self.width = len(self.resources)
        self.left: list[float] = (limits[self.resources] + ROUNDING).T.ravel().tolist()
        uses = [
            tuple((at, x) for at, x in enumerate(need[self.resources].T.ravel().tolist()) if x)
            for need in needs
        ]
        self.uses: list[Use] = sorted(set(uses), key=lambda use: (sum(x for _, x in use), use))
        numbers = {use: kind for kind, use in enumerate(self.uses)}
        self.kinds = np.array([numbers[use] for use in uses])  # of each service, small ones first

    def copy(self) -> "Workshop":
        other = copy(self)
        other.left = self.left.copy()
        return other

    def fits(self, kind: int, day: int) -> bool:
        return all(self.left[day * self.width + at] >= x for at, x in self.uses[kind])

    def take(self, kind: int, day: int, wanted: int = 1) -> int:
        """Start as many of the `wanted` services on `day` as fit, and say how many."""
        left, use, today = self.left, self.uses[kind], day * self.width
        for at, amount in use:
            if (room := left[today + at]) < amount * wanted:
                if room < amount:
                    return 0
                wanted = int(room // amount)
        for at, amount in use:
            left[today + at] -= amount * wanted
        return wanted

    def take_anyway(self, kind: int, day: int) -> None:
        """Start a service that must take place, and leave no room that it lacks to others."""
        for at, amount in self.uses[kind]:
            place = day * self.width + at
            self.left[place] = max(self.left[place] - amount, ROUNDING / 2)

    def days_that_fit(self, kind: int, days: int) -> Bools:
        """`fits`, for each of the first so many days."""
        fits = np.ones(days, dtype=bool)
        for at, amount in self.uses[kind]:
            fits &= np.array(self.left[at : at + days * self.width : self.width]) >= amount
        return fits

    def reduce(self, resource: int, days: Bools) -> bool:
        """Take one of a limited resource on each of these days. False if any day had none."""
        places = np.flatnonzero(days) * self.width + self.resources.searchsorted(resource)
        enough = all(self.left[place] >= 1 for place in places)
        for place in places:
            self.left[place] = max(self.left[place] - 1, ROUNDING)
        return enough

    def lift(self, resource: int, days: int) -> None:
        """Let a limited resource have no limit on the first so many days."""
        for place in range(self.resources.searchsorted(resource), days * self.width, self.width):
            self.left[place] = math.inf

    def give_back(self, kind: int, day: int) -> None:
        for at, amount in self.uses[kind]:
            self.left[day * self.width + at] += amount

    def pack_late(self, kinds: Ints, last: Ints, today: int) -> Ints:
        """Give one service after another its `last` day, or the nearest before it with room.

        Those that find none after `today` get today, and take no room.
        """
        days, counts = [], []
        runs = np.flatnonzero((np.diff(kinds, prepend=-1) != 0) | (np.diff(last, prepend=-1) != 0))
        sizes = np.diff(runs, append=len(kinds)).tolist()
        full = [math.inf] * len(self.uses)  # `last` falls, so no day after these is tried again
        for kind, day, left in zip(kinds[runs].tolist(), last[runs].tolist(), sizes, strict=True):
            if day > full[kind]:
                day = full[kind]
            while True:
                if taken := self.take(kind, day, left) if day > today else left:
                    days.append(day)
                    counts.append(taken)
                    if not (left := left - taken):
                        break
                day -= 1
            full[kind] = day
        return np.repeat(np.array(days, dtype=np.int64), counts)
