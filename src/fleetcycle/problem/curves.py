"""Each group's cost as a function of its interval: what the bounds, models and plots ask.

`Curves` is linear wear, where every answer has a closed form. `wear.NonlinearCurves` answers the
same questions for any exponent. The last axis of every array is the group.
"""

import math
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from fleetcycle.problem.arrays import Floats, Ints, Numbers, Selection, curve, lowest_point
from fleetcycle.problem.multiples import Multiples


class Curve(Protocol):
    """A cost that is convex in 1/x, so that it has one lowest point in any range."""

    def at(self, x: Numbers, /) -> Floats: ...

    def lowest(self, low: Numbers, high: Numbers) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Curves:
    """falling/t + rising·t for an interval t. The part that no plan can change is left out.

    M(t) = t·cost(t) is the cost of one whole interval. It is convex.
    """

    falling: Floats  # A
    rising: Floats  # B

    @property
    def nonlinear(self) -> Ints:
        """The groups whose cost has a term beside `falling` and `rising`."""
        return np.empty(0, dtype=np.int64)

    def only(self, groups: Selection) -> Self:
        return type(self)(self.falling[groups], self.rising[groups])

    def _with(self, falling: Floats, rising: Floats) -> Self:
        return type(self)(falling, rising)

    def plus(self, falling: Numbers, rising: Floats | None = None) -> Self:
        """With a further cost on the frequency, and one on the interval, which must leave B ≥ 0."""
        return self._with(
            self.falling + falling, self.rising if rising is None else self.rising + rising
        )

    def at(self, intervals: Numbers, /) -> Floats:
        return curve(self.falling, self.rising, intervals)

    def size(self, intervals: Numbers) -> Floats:
        """The cost if none of its terms cancelled."""
        return self._with(np.abs(self.falling), self.rising).at(intervals)

    def lowest(self, low: Numbers, high: Numbers) -> Floats:
        """The best interval in the range."""
        return lowest_point(self.falling, self.rising, low, high)

    def tangent(self, intervals: Numbers) -> tuple[Floats, Floats]:
        """α and β: the cost is at least α/t + β for every t, and equal to it at these intervals."""
        return self.falling - self.rising * np.square(intervals), 2 * self.rising * intervals

    def total(self, multiples: Floats, falling: Numbers, rising: Numbers = 0.0) -> Curve:
        """All groups at these multiples, and falling/T + rising·T, as a function of the cycle T."""
        return Curves(
            falling + (self.falling / multiples).sum(axis=-1),
            rising + (self.rising * multiples).sum(axis=-1),
        )

    def last_turn(self, setup: float) -> float:
        """A cycle beyond which the cost rises, whatever the multiples."""
        rising = float(self.rising.sum())
        return math.sqrt((setup + self.falling.clip(min=0).sum()) / rising) if rising else math.inf

    def least_slope(self, shortest: Floats) -> Floats:
        """From these intervals on, the cost less its term in 1/t is at least this many times t."""
        return self.rising

    def best_multiples(
        self, allowed: Multiples, cycle: Numbers, first: Floats, last: Floats
    ) -> Floats:
        """The cheapest multiple from `first` to `last`. It never rises with the cycle."""
        return allowed.best(self.falling / cycle, self.rising * cycle, first, last)

    def multiples_within(
        self, allowed: Multiples, cycle: Numbers, first: Floats, last: Floats, excess: Numbers
    ) -> tuple[Floats, Floats]:
        """The range of the multiples that cost at most `excess` more than the cheapest."""
        return allowed.within(self.falling / cycle, self.rising * cycle, first, last, excess)

    def at_corners(self, multiples: Floats, cycle: Floats, inverse: Floats) -> Floats:
        """For the MIP: the cost at each corner (first axis) of a cell's triangle."""
        return self.falling * inverse / multiples + self.rising * cycle * multiples

    def best_at_corners(
        self, allowed: Multiples, cycle: Floats, inverse: Floats, first: Floats, last: Floats
    ) -> tuple[Floats, Floats]:
        """For the MIP: a multiple and a cost at each corner (first axis) of a cell's triangle.

        At any cycle in the cell, no multiple costs less than that cycle's mix of these costs.
        """
        falling, rising = self.falling * inverse, self.rising * cycle
        multiples = allowed.best(falling, rising, first, last)
        return multiples, falling / multiples + rising * multiples

    def sag(self, first: Floats, last: Floats, low: Numbers, high: Numbers) -> Floats:
        """For the exact method: how far M(k·T)/k can lie below its chord from `low` to `high`.

        That is this many times (T − low)·(high − T), for any k from `first` to `last`.
        """
        return self.rising * last
