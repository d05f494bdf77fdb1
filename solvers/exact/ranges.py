"""Whatever rules a plan out, worked out a second time for the exact method.

`Problem` answers the same questions for the MIP. The two must share no code here: a fault in one
would then be a fault in both, and the cross-check would pass.
"""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise

import numpy as np

from fleetcycle.problem.arrays import Floats, Numbers
from fleetcycle.problem.curves import Curve, Curves
from fleetcycle.problem.multiples import Multiples
from fleetcycle.problem.problem import EPSILON, Problem

LOOSE = 1 + EPSILON


def independent(problem: Problem) -> Problem:
    """The same problem, with this module's answers in place of its own."""
    return _Ranges(**{field.name: getattr(problem, field.name) for field in fields(problem)})


@dataclass(frozen=True, eq=False)
class _Ranges(Problem):
    def multiple_range(self, low: Numbers, high: Numbers) -> tuple[Floats, Floats]:
        with np.errstate(divide="ignore", over="ignore"):
            first = np.maximum(np.ceil(self.shortest / (high * LOOSE)), np.ceil(self.min_multiple))
            last = np.minimum(np.floor(self.longest / (low / LOOSE)), np.floor(self.max_multiple))
        if (listed := self.multiples.listed) is None:
            return np.maximum(first, 1.0), last
        # If no listed multiple is great enough, it is infinite. If none is small enough, it is 0.
        from_first = np.append(listed, np.inf)[listed.searchsorted(first)]
        return from_first, np.append(0.0, listed)[listed.searchsorted(last, "right")]

    def interval_range(self, low: float, high: float) -> tuple[Floats, Floats]:
        first, last = self.multiple_range(low, high)
        return (first * low).clip(min=self.shortest), (last * high).clip(max=self.longest)

    def on_steps(self, low: Numbers, high: Numbers) -> tuple[Floats, Floats]:
        low, high, step = np.asarray(low, float), np.asarray(high, float), self.step
        if step is None:
            return low, high
        fewest, most = np.ceil(low / (step * LOOSE)).clip(min=1), np.floor(high * LOOSE / step)
        return fewest * step, most * step

    def may_fit(self, low: float, high: float) -> bool:
        if not (low <= high and high > 0):
            return False
        first, last = self.multiple_range(low, high)
        if not np.all((first <= last) & (first < np.inf) & (self.shortest <= self.longest * LOOSE)):
            return False
        longest = np.minimum(last * high, self.longest)
        for row in self.hard_rows:
            spare = row.limit - row.setup / high - float(row.use @ (1 / longest))
            if spare < -2 * EPSILON * row.limit:
                return False
            # Groups that may wait for ever use ever less, but never nothing.
            if spare <= EPSILON * row.limit and row.use[longest == np.inf].any():
                return False
        return True

    def split(self, low: float, high: float, at: float | None = None) -> list[tuple[float, float]]:
        middle = max(low**0.5 * high**0.5, high / 4)
        if self.step is None:
            return [(low, middle), (middle, high)]
        above = (middle // self.step + 1) * self.step
        return [(low, max(above - self.step, low)), (min(above, high), high)]

    @cached_property
    def cycle_range(self) -> tuple[float, float]:
        """Its upper end does not hold under users' additions, whose search finds its own."""
        last = np.maximum(self.multiple_range(0.0, np.inf)[1], 1)
        low = float(np.max(self.shortest / last, initial=self.min_cycle))
        # Beyond all of these cycles, any multiples meet every limit, and cost ever more.
        enough, setup = [low, self.shortest.max(initial=0.0)], self.setup
        for row in self.rows:
            greatest_need = float(row.need(np.ones(len(row.use))))
            if not row.hard:
                setup += row.price * greatest_need
            elif row.limit:
                enough.append(greatest_need / row.limit)
        last_useful = max(*enough, self.curves.last_turn(setup)) + (self.step or 0.0)
        high = float(np.min(self.longest, initial=min(last_useful, self.max_cycle)))
        if high < low <= high * LOOSE**2:  # they differ by rounding alone
            low = high
        first, final = self.on_steps(low, high)
        return float(first), float(final)

    def window(self, multiples: Floats) -> tuple[Floats, Floats]:
        low = np.max(self.shortest / multiples, axis=-1, initial=self.min_cycle)
        high = np.min(self.longest / multiples, axis=-1, initial=self.max_cycle)
        with np.errstate(divide="ignore", invalid="ignore"):
            for row in self.hard_rows:
                low = np.fmax(low, (row.setup + (1 / multiples) @ row.use) / np.float64(row.limit))
        for small, big in self.nesting.pairs if self.nesting else ():
            low = np.where(np.mod(multiples[..., big], multiples[..., small]), np.inf, low)
        return low, high

    def best_on(self, total: Curve, low: Numbers, high: Numbers) -> tuple[Floats, Floats]:
        low, high = self.on_steps(low, high)
        possible = (low <= high * LOOSE**4) & (low < np.inf) & (high > 0)
        low = np.where(possible, low, 1.0)
        high = np.where(possible, high, 1.0)
        cycle = total.lowest(low, high)
        cycle = np.where(cycle > 0, cycle, high)  # all cycles cost the same
        if self.step is not None:
            longer, shorter = self.on_steps(cycle, cycle)
            cycle = np.where(possible & (total.at(longer) < total.at(shorter)), longer, shorter)
        return cycle, np.where(possible, total.at(cycle) + self.base_cost, np.inf)

    def best_cycle(
        self,
        multiples: Floats,
        low: Numbers = 0.0,
        high: Numbers = math.inf,
        own: tuple[float, float] = (0.0, 0.0),
    ) -> tuple[Floats, Floats]:
        """Piece by piece. From one to the next, one row less needs extra capacity."""
        least, most = self.window(multiples)
        low, high = np.maximum(least, low), np.minimum(most, high)
        if not self.soft_rows:
            return self.best_on(self.curves.total(multiples, self.setup), low, high)
        limits, prices = np.array([(row.limit, row.price) for row in self.soft_rows]).T
        needs = np.stack([row.setup + (1 / multiples) @ row.use for row in self.soft_rows], axis=-1)
        with np.errstate(divide="ignore", invalid="ignore"):
            passed_below = np.fmax(needs / limits, 0.0)
        kinks = np.moveaxis(np.sort(passed_below, axis=-1), -1, 0)
        edges = [np.zeros(low.shape), *kinks, np.full(low.shape, np.inf)]
        best, cost = np.ones(low.shape), np.full(low.shape, np.inf)
        for start, end in pairwise(edges):
            paid = prices * (passed_below >= np.asarray(end)[..., None])
            total = self.curves.total(multiples, self.setup + (paid * needs).sum(axis=-1))
            cycle, here = self.best_on(total, np.maximum(low, start), np.minimum(high, end))
            here = here - paid @ limits
            best, cost = np.where(here < cost, cycle, best), np.minimum(here, cost)
        return best, cost

    def floor(self, low: float, high: float) -> float:
        costs = self.curves.at(self.curves.lowest(*self.interval_range(low, high)))
        return float(self.base_cost + costs.sum() + self.setup / high)


def multiples_within(
    curves: Curves,
    allowed: Multiples,
    cycle: Numbers,
    ranges: tuple[Floats, Floats],
    excess: Numbers,
) -> tuple[Floats, Floats]:
    """The curves' own answer, widened until the next multiple on each side does cost too much."""
    first, last = curves.multiples_within(allowed, cycle, *ranges, excess)
    level = curves.at(curves.best_multiples(allowed, cycle, *ranges) * cycle) + excess
    level -= 1e-9 * np.abs(level)
    for stride in 2.0 ** np.arange(60):
        below, above = allowed.at_most(first - 1), allowed.at_least(last + 1)
        lower = (below >= ranges[0]) & (curves.at(below * cycle) < level)
        higher = (above <= ranges[1]) & (above < np.inf) & (curves.at(above * cycle) < level)
        if not (lower | higher).any():
            break
        first = np.where(lower, np.maximum(allowed.at_most(first - stride), ranges[0]), first)
        last = np.where(higher, np.minimum(allowed.at_least(last + stride), ranges[1]), last)
    return first, last
