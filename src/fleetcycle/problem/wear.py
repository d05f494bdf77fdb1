"""The cost curves where running costs grow as a power of the running time.

No answer has a closed form here. Each rests on M(t), the cost of one interval, being convex.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fleetcycle.problem.arrays import Floats, Ints, Numbers, Selection, curve, lowest_point
from fleetcycle.problem.curves import Curve, Curves
from fleetcycle.problem.multiples import Multiples

# Wear is cut off here, so that sums of it stay finite. A plan that comes near is refused.
MOST_WEAR = 1e200
SETTLED = 1e-12  # the share by which a root search may miss its equation
MOST_ROUNDS = 120  # of a root search; halving alone reaches the last digit in fewer
INTEGERS_UP_TO = 2.0**52  # beyond it, floats skip integers


@dataclass(frozen=True, eq=False)
class Wear:
    """W(t) = (pace·(t − start))^(power + 1) in one interval t, and nothing before `start`."""

    pace: Floats  # 0 for a group that has no such term
    start: Floats  # X
    power: Floats  # p

    def only(self, groups: Selection) -> "Wear":
        return Wear(self.pace[groups], self.start[groups], self.power[groups])

    def mean(self, intervals: Numbers) -> Floats:
        """W(t)/(t − start). The slope of W is power + 1 times that."""
        with np.errstate(over="ignore", invalid="ignore"):
            worn = np.fmax(self.pace * (intervals - self.start), 0.0) ** self.power
            return np.asarray(np.minimum(self.pace * worn, MOST_WEAR))

    def at(self, intervals: Numbers) -> Floats:
        """W(t)/t."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(self.mean(intervals) * np.fmax(1 - self.start / intervals, 0.0))

    def at_corners(self, low: Floats, high: Floats) -> Floats:
        """Costs for a triangle's three corners, whose mix never exceeds W(t)/t from low to high.

        Times t, the mix is a parabola that meets W at both ends. The lower of W's two tangents
        there, at the middle, makes it touch at one end as well, and then it stays below W because
        W‴ keeps its sign. Across `start` it may not, but both tangents' depths together suffice
        for any convex function.
        """
        ends = np.stack([low, high])
        mean, half = self.mean(ends), (high - low) / 2
        worn, slope = mean * (ends - self.start).clip(min=0), mean * (self.power + 1)
        rise = (worn[1] - worn[0]) / 2
        depths = rise - half * slope[0], half * slope[1] - rise
        depth = np.where(low < self.start, np.add(*depths), np.maximum(*depths))
        return np.stack([*(worn / ends), (worn[0] + rise - depth) / (low + half)])


@dataclass(frozen=True, eq=False)
class NonlinearCurves(Curves):
    """falling/t + rising·t + W(t)/t."""

    wear: Wear

    @property
    def nonlinear(self) -> Ints:
        return np.flatnonzero(self.wear.pace)

    def only(self, groups: Selection) -> Self:
        return type(self)(self.falling[groups], self.rising[groups], self.wear.only(groups))

    def _with(self, falling: Floats, rising: Floats) -> Self:
        return type(self)(falling, rising, self.wear)

    def at(self, intervals: Numbers, /) -> Floats:
        return super().at(intervals) + self.wear.at(intervals)

    def lowest(self, low: Numbers, high: Numbers) -> Floats:
        return np.minimum(np.maximum(self._ideal, low), high)

    @cached_property
    def _ideal(self) -> Floats:
        """τ, at which t·W′ − W + rising·t² = falling.

        In z = t − start the left side is a sum of powers, so its logarithm is convex in log z.
        Newton's method then descends on the root from the least root of a single term.
        """
        pace, start, p = self.wear.pace, self.wear.start, self.wear.power
        target = self.falling - self.rising * start**2
        sought = (pace > 0) & (target > 0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            weight = (p + 1) * np.log(pace)
            terms: list[
                tuple[Floats, Numbers]
            ]  # the logarithm of a coefficient, and its power of z
            terms = [(weight + np.log(p), p + 1), (weight + np.log((p + 1) * start), p)]
            if self.rising.any():
                terms += [(np.log(self.rising), 2), (np.log(2 * self.rising * start), 1)]
            logs = np.stack([log - np.log(target) for log, _ in terms])
            powers = np.stack([np.broadcast_to(power, target.shape) for _, power in terms])
            z = np.where(sought, (-logs / powers).min(axis=0), np.nan)
            for _ in range(MOST_ROUNDS):
                parts = np.exp(logs + powers * z)
                total = parts.sum(axis=0)
                z -= np.log(total) * total / (powers * parts).sum(axis=0)
                if not np.any(total > 1 + SETTLED**0.5):  # a step squares the error
                    break
            plain = lowest_point(self.falling, self.rising, 0.0, np.inf)
            return np.where(sought, start + np.exp(z), plain)

    def tangent(self, intervals: Numbers) -> tuple[Floats, Floats]:
        falling, level = super().tangent(intervals)
        mean, p = self.wear.mean(intervals), self.wear.power
        return falling - mean * (p * intervals + self.wear.start), level + (p + 1) * mean

    def total(self, multiples: Floats, falling: Numbers, rising: Numbers = 0.0) -> Curve:
        plain = super().total(multiples, falling, rising)
        assert isinstance(plain, Curves)
        return _Total(plain, self.wear, multiples)

    def last_turn(self, setup: float) -> float:
        # T² times the cost's slope is at least p·W(T) − falling, by any one group.
        wear, falling = self.wear.only(self.nonlinear), setup + self.falling.clip(min=0).sum()
        turns = wear.start + (falling / wear.power) ** (1 / (wear.power + 1)) / wear.pace
        return float(turns.min(initial=super().last_turn(setup)))

    def least_slope(self, shortest: Floats) -> Floats:
        steep = self.wear.power >= 1  # then W(t)/t² never falls
        return self.rising + np.where(steep, self.wear.at(shortest) / shortest, 0.0)

    def best_multiples(
        self, allowed: Multiples, cycle: Numbers, first: Floats, last: Floats
    ) -> Floats:
        ideal = np.minimum(np.maximum(self._ideal / cycle, first), last)
        below, above = allowed.at_most(ideal), allowed.at_least(ideal)
        return np.where(self.at(above * cycle) < self.at(below * cycle), above, below)

    def multiples_within(
        self, allowed: Multiples, cycle: Numbers, first: Floats, last: Floats, excess: Numbers
    ) -> tuple[Floats, Floats]:
        best = self.best_multiples(allowed, cycle, first, last)
        level = self.at(best * cycle) + excess
        # Both ways from the best: strides double until one goes too far, and then they halve.
        inside = np.stack(np.broadcast_arrays(best, best, level)[:2])
        ends = np.stack(np.broadcast_arrays(first, last, level)[:2])
        stride, growing = np.sign(ends - inside), np.ones(inside.shape, dtype=np.bool_)
        while stride.any():
            trial = np.minimum(np.maximum(inside + stride, first), last)
            fits = self.at(trial * cycle) <= level
            inside = np.where(fits, np.where(trial > INTEGERS_UP_TO, ends, trial), inside)
            growing &= fits
            stride = np.where(growing, 2 * stride, np.trunc(stride / 2)) * (inside != ends)
        return allowed.at_least(inside[0]), allowed.at_most(inside[1])

    def at_corners(self, multiples: Floats, cycle: Floats, inverse: Floats) -> Floats:
        low, high = cycle[:2] if len(cycle) > 1 else (cycle[0], cycle[0])
        wear = self.wear.at_corners(multiples * low, multiples * high)[: len(cycle)]
        return super().at_corners(multiples, cycle, inverse) + wear

    def best_at_corners(
        self, allowed: Multiples, cycle: Floats, inverse: Floats, first: Floats, last: Floats
    ) -> tuple[Floats, Floats]:
        best = self.best_multiples(allowed, cycle, first, last)
        if len(cycle) == 1:
            return best, self.at(best * cycle)
        # Only the multiples from the best at one end to the best at the other can be the best.
        least, most = best.min(axis=0), best.max(axis=0)
        costs = [self.at_corners(k, cycle, inverse) for k in (least, most)]
        multiples, cost = np.where(costs[1] < costs[0], most, least), np.minimum(*costs)
        # With more than two of them, the group comes so near its best interval that it gets it.
        if (many := allowed.count(least, most) > 2).any():
            ideal = self.lowest(least * cycle[0], most * cycle[1])
            floor = np.atleast_2d(self.at(ideal)).min(axis=0)
            return np.where(many, ideal * inverse, multiples), np.where(many, floor, cost)
        return multiples, cost

    def sag(self, first: Floats, last: Floats, low: Numbers, high: Numbers) -> Floats:
        # Half of k·W″(k·T) is a bound. That rises with k and T where p ≥ 1. Otherwise it is at most
        # t·W″(t)/low, which is greatest at an end. Where W″ has no bound, next to `start`, the
        # rise of the slope over the width is one too.
        wear, ends = self.wear, (first * low, last * high)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            slopes = [(wear.power + 1) * wear.mean(end) for end in ends]
            near, far = (
                slope / (end - wear.start) for slope, end in zip(slopes, ends, strict=True)
            )
            second = np.where(
                wear.power < 1, np.fmax(ends[0] * near, ends[1] * far) / low, last * far
            )
            bounded = np.where(wear.power < 1, *ends) > wear.start
            by_second = np.where(bounded, wear.power / 2 * second, np.inf)
            by_slope = np.fmax((slopes[1] - slopes[0]) / (high - low), 0.0)
            bend = np.where(high > low, np.minimum(by_second, by_slope), 0.0)
            return np.where(last < np.inf, super().sag(first, last, low, high) + bend, np.inf)


@dataclass(frozen=True, eq=False)
class _Total:
    """P/T + Q·T + Σ W(k·T)/(k·T), for each list of multiples."""

    plain: Curves
    wear: Wear
    multiples: Floats

    def at(self, cycles: Numbers, /) -> Floats:
        worn = self.wear.at(self.multiples * np.asarray(cycles)[..., None]).sum(axis=-1)
        return np.asarray(curve(self.plain.falling, self.plain.rising, cycles) + worn)

    def lowest(self, low: Numbers, high: Numbers) -> Floats:
        """Where the pull of wear meets P: Newton's method on logarithms, kept within a bracket."""
        wear, falling = self.wear, self.plain.falling
        with np.errstate(all="ignore"):
            # The pull is at least p·W(k·T)/k, by any one group.
            owed = falling.clip(min=0)[..., None] * self.multiples / wear.power
            turns = (wear.start + owed ** (1 / (wear.power + 1)) / wear.pace) / self.multiples
            above = np.fmin(self.plain.lowest(0.0, np.inf), np.fmin.reduce(turns, axis=-1))
            above = np.minimum(np.maximum(above, low), high)
            below = np.minimum(low, above)
            cycle = np.where(self._pull(below)[0] >= falling, below, above)
            before = np.full(cycle.shape, np.inf)
            for _ in range(MOST_ROUNDS):
                pull, steepness = self._pull(cycle)
                miss = np.log(pull / falling)
                short = pull < falling
                below, above = np.where(short, cycle, below), np.where(short, above, cycle)
                moving = (np.abs(miss) > SETTLED) & (above > below * (1 + 1e-15))
                if not moving.any():
                    break
                step = cycle * np.exp(-miss * pull / steepness)
                sound = (below < step) & (step < above) & (np.abs(miss) < before / 2)
                middle = np.where(below > 0, np.sqrt(below) * np.sqrt(above), above / 16)
                cycle = np.where(moving, np.where(sound, step, middle), cycle)
                before = np.where(sound, np.abs(miss), np.inf)
        return cycle

    def _pull(self, cycles: Floats) -> tuple[Floats, Floats]:
        """Q·T² + Σ (t·W′ − W)/k, which rises with T, and T times its slope."""
        wear, intervals = self.wear, self.multiples * cycles[..., None]
        share, p = wear.mean(intervals) / self.multiples, wear.power
        second = np.fmax(share * p * (p + 1) / (intervals - wear.start), 0.0)
        plain = self.plain.rising * cycles**2
        return (
            plain + (share * (p * intervals + wear.start)).sum(axis=-1),
            2 * plain + (second * intervals**2).sum(axis=-1),
        )
