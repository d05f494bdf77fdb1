"""Lists a group's choices of multiples, where each service's must divide the next one's.

A *chain* is a multiple for each of a group's rows. A group with one service has chains of one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats, Ints, Numbers, Selection, spread
from fleetcycle.problem.curves import Curves
from fleetcycle.problem.multiples import Multiples

MOST_CHAINS = 400_000
FIRST_ALLOWANCE = 0.01  # of a group's cost
ROUNDS = 12  # in each of which the allowance may grow eightfold


@dataclass(frozen=True, eq=False)
class Chains:
    """By group. A short chain repeats its last row, and `counts` is False there."""

    groups: Ints
    rows: Ints  # by chain and level
    counts: Bools
    multiples: Floats

    def only(self, kept: Selection) -> "Chains":
        return Chains(self.groups[kept], self.rows[kept], self.counts[kept], self.multiples[kept])

    @cached_property
    def starts(self) -> Ints:
        return np.flatnonzero(np.diff(self.groups, prepend=-1))

    def total(self, values: Floats) -> Floats:
        """For each chain, the sum of values that are given by chain and level."""
        return np.asarray(np.where(self.counts, values, 0.0).sum(axis=-1))

    def cost(self, curves: Curves, cycle: float) -> Floats:
        return self.total(curves.only(self.rows).at(self.multiples * cycle))

    def highest_cost(self, curves: Curves, low: float, high: float) -> Floats:
        """The most at any of these cycles. A cost that is convex in 1/T is greatest at an end."""
        return np.asarray(np.max([self.cost(curves, end) for end in {low, high}], axis=0))

    def least(self, costs: Floats) -> Floats:
        """For each group, the least of costs that are given by chain on the last axis."""
        return np.asarray(np.minimum.reduceat(costs, self.starts, axis=-1))

    def cheapest(self, costs: Floats) -> Floats:
        """The multiples of all rows, where each group takes its cheapest chain."""
        best = np.flatnonzero(costs <= self.least(costs)[self.groups])[::-1]
        chosen = np.empty(len(self.starts), dtype=np.int64)
        chosen[self.groups[best]] = best
        multiples = np.empty(self.rows.max() + 1)
        multiples[self.rows[chosen]] = self.multiples[chosen]
        return multiples

    def by_row(self) -> list[list[int]]:
        """Each row's multiples, in rising order."""
        order = np.lexsort((self.multiples.ravel(), self.rows.ravel()))
        rows, multiples = self.rows.ravel()[order], self.multiples.ravel()[order].astype(np.int64)
        is_new = (np.diff(rows, prepend=-1) != 0) | (np.diff(multiples, prepend=0) != 0)
        starts = np.flatnonzero(np.diff(rows[is_new])) + 1
        return [each.tolist() for each in np.split(multiples[is_new], starts)]

    def ranges(self) -> tuple[Floats, Floats]:
        """Each row's least and greatest multiple."""
        ends = np.empty((2, self.rows.max() + 1))
        for end, extreme in zip(ends, (np.minimum, np.maximum), strict=True):
            end[self.rows[self.starts]] = extreme.reduceat(self.multiples, self.starts)
        return ends[0], ends[1]


@dataclass(frozen=True, eq=False)
class Nesting:
    rows: Ints  # by group and level, from the smallest service up; the last may repeat
    allowed: Multiples

    @classmethod
    def of(cls, chains: list[tuple[int, ...]], allowed: Multiples) -> "Nesting":
        depth = max(map(len, chains))
        return cls(np.array([(rows + rows[-1:] * depth)[:depth] for rows in chains]), allowed)

    @cached_property
    def counts(self) -> Bools:
        return np.asarray(np.diff(self.rows, prepend=-1) != 0)

    @cached_property
    def pairs(self) -> Ints:
        """The row of each bigger service, beside that of the next smaller one."""
        bigger = self.counts[:, 1:]
        return np.column_stack([self.rows[:, :-1][bigger], self.rows[:, 1:][bigger]])

    def holds(self, multiples: Floats) -> Bools:
        """Whether each list of multiples (last axis) nests."""
        smaller, bigger = self.pairs.T
        return np.asarray((multiples[..., bigger] % multiples[..., smaller] == 0).all(axis=-1))

    def intervals(self, shortest: Floats, longest: Floats) -> tuple[Floats, Floats]:
        """The ranges of the intervals, narrowed so that neighbours can have an integer ratio."""
        low, high = shortest.copy(), longest.copy()
        for level in [*range(1, self.rows.shape[1])] * self.rows.shape[1]:
            a, b = self.rows[self.counts[:, level], level - 1 : level + 1].T
            with np.errstate(divide="ignore", invalid="ignore"):
                fewest = np.fmax(np.ceil(low[b] / high[a] * (1 - 1e-12)), 1)
                most = np.fmax(np.floor(high[b] / low[a] * (1 + 1e-12)), 1)
                low[a], high[a] = np.fmax(low[a], low[b] / most), np.fmin(high[a], high[b] / fewest)
                low[b], high[b] = np.fmax(low[b], low[a] * fewest), np.fmin(high[b], high[a] * most)
        return low, high

    def least_use(self, use: Floats, ranges: tuple[Floats, Floats]) -> Floats | None:
        """The nested multiples with the least Σ use/k, or None if no multiples nest.

        A row that may wait for ever does. Where the choices are too many, the nesting is ignored.
        """
        multiples, limited = ranges[1].copy(), np.isfinite(ranges[1][self.rows])
        rows = np.where(limited, self.rows, -1)[limited[:, 0]]
        if not len(rows):
            return multiples
        for level in range(1, rows.shape[1]):
            rows[:, level] = np.where(rows[:, level] < 0, rows[:, level - 1], rows[:, level])
        kept, rows = np.unique(rows, return_inverse=True)
        curves, part = Curves(use[kept], 0 * use[kept]), (ranges[0][kept], ranges[1][kept])
        nesting = Nesting(rows.reshape(-1, self.rows.shape[1]), self.allowed)
        if found := nesting.contenders(curves, (1.0, 1.0), part):
            if not len(found.groups):
                return None
            multiples[kept] = found.cheapest(found.cost(curves, 1.0))
        return multiples

    def contenders(
        self,
        curves: Curves,
        cycles: tuple[float, float],
        ranges: tuple[Floats, Floats],
        room: Numbers = 0.0,
        at_most: Callable[[Chains], Floats] | None = None,
    ) -> Chains | None:
        """Every chain that costs at most `room` more than its group's best, at one of these cycles.

        Chains may cost more than `curves` says, up to `at_most`. None: they are too many to list.
        No chains at all: some group has none within the ranges.
        """
        (low, high), (first, last) = cycles, ranges
        ideal = curves.lowest(first * low, last * high)
        floors, sizes = curves.at(ideal), curves.size(ideal)
        floor, size = (np.where(self.counts, x[self.rows], 0).sum(axis=1) for x in (floors, sizes))
        allowance = FIRST_ALLOWANCE * np.where(size > 0, size, size.max() or 1.0)
        for _ in range(ROUNDS):
            found = self._within(curves, cycles, ranges, ideal, floors, allowance + room)
            if found is None:
                return None
            chains, excess, cut = found
            worst = at_most(chains) if at_most else chains.highest_cost(curves, low, high)
            needed = np.full(len(floor), np.inf)
            np.minimum.at(needed, chains.groups, worst)
            needed += 1e-11 * size - floor
            if np.any((needed == np.inf) & ~cut):
                return chains.only(slice(0))
            if np.all((needed <= allowance) | ~cut):
                return chains.only(excess <= (needed + room)[chains.groups])
            allowance = np.minimum(needed, 8 * allowance)
        return None

    def _within(
        self,
        curves: Curves,
        cycles: tuple[float, float],
        ranges: tuple[Floats, Floats],
        ideal: Floats,
        floors: Floats,
        allowance: Floats,
    ) -> tuple[Chains, Floats, Bools] | None:
        """The chains whose rows together can come within the allowance of their floors.

        Also gives how near each can come, and the groups of which some chains were left out.
        """
        by_row = np.empty(len(floors))
        by_row[self.rows] = allowance[:, None]
        ends = np.array(cycles)[:, None]
        least, greatest = curves.multiples_within(self.allowed, ends, *ranges, by_row)
        first, last = least[1], greatest[0]
        narrowed = (first > ranges[0]) | (last < ranges[1])

        groups = np.arange(len(self.rows))
        cut, excess = np.zeros(len(groups), dtype=np.bool_), np.zeros(len(groups))
        multiples = np.ones((len(groups), 1))
        for level in range(self.rows.shape[1]):
            rows, counts = self.rows[groups, level], self.counts[groups, level]
            cut[groups[narrowed[rows]]] = True
            step = multiples[:, -1]
            fewest = np.where(counts, np.ceil(first[rows] / step), 1)
            ratios = np.where(counts, np.floor(last[rows] / step) - fewest + 1, 1).clip(min=0)
            if self.allowed.listed is not None:
                ratios = np.full(len(groups), len(self.allowed.listed))
            if not ratios.sum() <= MOST_CHAINS:
                return None
            parent, offset = spread(ratios.astype(np.int64))
            groups, rows, counts, step = groups[parent], rows[parent], counts[parent], step[parent]
            k, fits = (fewest[parent] + offset) * step, np.True_
            if self.allowed.listed is not None:
                k = self.allowed.listed[offset]
                inside = (k % step == 0) & (first[rows] <= k) & (k <= last[rows])
                fits = np.where(counts, inside, k == step)
            nearest = np.minimum(np.maximum(ideal[rows], k * cycles[0]), k * cycles[1])
            own = np.where(counts, curves.only(rows).at(nearest) - floors[rows], 0.0)
            excess = excess[parent] + own
            cheap = excess <= allowance[groups]
            cut[groups[fits & ~cheap]] = True
            kept = fits & cheap
            groups, excess = groups[kept], excess[kept]
            multiples = np.column_stack([multiples[parent[kept]], k[kept]])
        return Chains(groups, self.rows[groups], self.counts[groups], multiples[:, 1:]), excess, cut
