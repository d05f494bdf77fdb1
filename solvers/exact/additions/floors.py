"""A bound on a box that needs no duals and no finite ranges, and the intervals that it rules out.

Each group is taken at its best interval in the box, and the set-up at its best cycle. A reward on
something that has no upper end is first charged to a term that outgrows it.
"""

import math
from dataclasses import dataclass

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats
from fleetcycle.problem.curves import Curves
from fleetcycle.solvers.exact.additions.boxes import MARGIN, Box
from fleetcycle.solvers.exact.additions.elimination import CANCELLED

# The ratios to a best interval at which its cost is tried.
RATIOS = 1 + np.geomspace(0.01, 1e9, 100)[:, None]


@dataclass(frozen=True, eq=False)
class _Part:
    """Costs that depend on one time each, and those times' ranges."""

    curves: Curves
    low: Floats
    high: Floats
    counted: Bools  # False for a curve that another part stands in for

    @property
    def floors(self) -> Floats:
        floors = self.curves.at(self.curves.lowest(self.low, self.high))
        return np.where(self.counted, floors, 0.0)

    def within(self, room: float) -> tuple[Floats, Floats]:
        """Ranges outside which a time costs more than `room` over its floor."""
        best = self.curves.lowest(self.low, self.high)
        floors = self.curves.at(best)
        level = floors + room + MARGIN * abs(floors)
        # Such a cost is convex in the inverse of its time, so it rises both ways from the best.
        convex = self.counted & (self.curves.rising >= 0)
        shorter, longer = best / RATIOS, best * RATIOS
        return (
            shorter.max(axis=0, where=convex & (self.curves.at(shorter) > level), initial=0.0),
            longer.min(axis=0, where=convex & (self.curves.at(longer) > level), initial=np.inf),
        )


def floors(box: Box, guide: Floats | None) -> list["Floor"]:
    """The floors under some linear costs that are nowhere above the users' own. `guide` is one.

    A piecewise cost is at least the mean of any of its pieces. Those with the highest floors mostly
    do best. But in the mean of all that have a floor, or else of all, one cost's rewards may cancel
    against another's charges, as for a longest less a shortest interval.
    """
    system = box.system
    highest, every = [system.cost], [system.cost]
    for pieces in system.piecewise:
        least = box.least_terms(pieces).sum(axis=1)
        highest.append(pieces[least == least.max()].mean(axis=0))
        has_floor = least > -math.inf
        every.append((pieces[has_floor] if has_floor.any() else pieces).mean(axis=0))
    costs = [highest, every] if system.piecewise else [highest]
    if guide is not None:
        costs.append([guide])
    return [Floor(box, np.array(each)) for each in costs]


class Floor:
    """The bound where users' costs are at least the sum of these linear ones."""

    def __init__(self, box: Box, costs: Floats) -> None:
        problem, columns = box.system.problem, box.system.columns
        cost = costs.sum(axis=0)
        cost[abs(cost) <= CANCELLED * abs(costs).sum(axis=0)] = 0.0
        shortest, longest = box.low[columns.intervals], box.high[columns.intervals]
        slopes = problem.curves.least_slope(shortest.clip(min=1e-300))
        _charge_unbounded_rewards(box, cost, slopes)

        falling, rising = cost[columns.frequencies], cost[columns.intervals]
        curves = problem.curves.plus(falling, rising)
        # Less a reward on its interval, curved wear may have several dips. A line below it has one.
        rewarded = curves.rising < 0
        lines = Curves(curves.falling, slopes + rising)
        convex = problem.curves.plus(falling, np.where(rewarded, 0.0, rising))
        self.groups = [
            _Part(convex, shortest, longest, ~rewarded),
            _Part(lines, shortest, longest, rewarded),
        ]
        setup = Curves(cost[[columns.openings]] + problem.setup, cost[[columns.cycle]])
        low, high = box.low[[columns.cycle]], box.high[[columns.cycle]]
        self.setup = _Part(setup, low, high, np.array([True]))

        least = box.least_terms(cost)
        picks = np.zeros(len(shortest))  # a group has only one of its picks
        np.minimum.at(picks, columns.picked_groups, least[columns.picks])
        self.by_choice, self.per_unit = least[columns.choice], cost[columns.choice]
        self.by_group = sum(part.floors for part in self.groups)
        parts = [self.by_group, self.setup.floors, self.by_choice, picks]
        self.value = float(np.concatenate(parts).sum() + cost[columns.constant]) + problem.base_cost

    def narrowed(self, box: Box, ceiling: float) -> Box:
        """A part of its box, without the ranges in which every plan costs more than the ceiling."""
        columns, room = box.system.columns, ceiling - self.value
        if room == math.inf:
            return box
        for part in self.groups:
            box = box.within(columns.intervals, *part.within(room))
        box = box.within(slice(columns.cycle, None), *self.setup.within(room))
        with np.errstate(divide="ignore", invalid="ignore"):
            ends = (self.by_choice + room) / self.per_unit
        low = np.where(self.per_unit < 0, np.floor(ends), -np.inf)
        high = np.where(self.per_unit > 0, np.ceil(ends), np.inf)
        return box.within(columns.choice, low, high)


def _charge_unbounded_rewards(box: Box, cost: Floats, slopes: Floats) -> None:
    """Change `cost` into one that is nowhere higher in the box, and has a floor more often."""
    problem, columns = box.system.problem, box.system.columns
    low, high = box.cycles
    first, last = box.low[columns.multiples], box.high[columns.multiples]
    shortest, longest = box.low[columns.intervals], box.high[columns.intervals]

    for i in np.flatnonzero((cost[columns.multiples] < 0) & (last == math.inf)):
        if low > 0:  # k ≤ interval/low
            cost[columns.intervals][i] += cost[i] / low
            cost[i] = 0.0
        elif longest[i] < math.inf:  # k ≤ longest/T
            cost[columns.openings] += cost[i] * longest[i]
            cost[i] = 0.0

    falling = problem.curves.falling + cost[columns.frequencies]
    for i in np.flatnonzero((falling < 0) & (shortest == 0)):  # frequency ≤ 1/(first·T)
        cost[columns.openings] += falling[i] / first[i]
        cost[columns.frequencies][i] = -problem.curves.falling[i]

    spare = (slopes + cost[columns.intervals]).clip(min=0)
    if cost[columns.cycle] < 0 and high == math.inf and spare.any():  # T ≤ interval/first
        cost[columns.intervals] += cost[columns.cycle] * spare / (spare @ first)
        cost[columns.cycle] = 0.0
