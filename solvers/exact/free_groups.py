"""P and Q at any cycle, for the groups with linear wear whose best multiple no limit can touch."""

import math

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats
from fleetcycle.problem.curves import Curves
from fleetcycle.problem.multiples import Multiples
from fleetcycle.problem.problem import Problem


def find_free(problem: Problem) -> Bools:
    """The best interval is T itself or from τ/√2 to τ·√2, so wider limits never bind."""
    falling, rising = problem.curves.falling, problem.curves.rising  # B is 0 for other wear
    if problem.multiples.listed is not None:
        return np.zeros(len(falling), dtype=np.bool_)
    with np.errstate(invalid="ignore"):
        short_enough = 2 * rising * problem.shortest**2 < falling
        long_enough = 2 * falling < rising * problem.longest**2
    any_multiple = (problem.min_multiple <= 1) & (problem.max_multiple == math.inf)
    return np.asarray(short_enough & long_enough & any_multiple & (rising > 0))


def free_multiples(squares: Floats, cycle: Floats | float) -> Floats:
    """The least k with k(k+1) ≥ (τ/T)², from τ²."""
    return Multiples().for_square(squares / np.square(cycle))


class FreeGroups:
    """Sorted by τ, the groups with one multiple are a run, so P and Q come from running sums."""

    def __init__(self, curves: Curves) -> None:
        falling, rising = curves.falling, curves.rising
        self._unsorted = squares = falling / rising
        order = np.argsort(squares)
        self.falling, self.rising = falling.take(order), rising.take(order)
        self.squares = self.falling / self.rising
        self.floor = 2 * float(np.sqrt(falling * rising).sum())  # each at its own τ
        self._falling_before = _running_sum(self.falling)
        self._rising_after = _running_sum(self.rising[::-1])[::-1].copy()

    def multiples(self, cycle: float) -> Floats:
        return free_multiples(self._unsorted, cycle)

    def work(self, cycle: float) -> float:
        """About how many numbers one evaluation touches."""
        return min(len(self.squares), self._search_work(cycle))

    def totals(self, cycles: Floats) -> tuple[Floats, Floats]:
        """Σ A/k and Σ B·k for the best multiples at each cycle."""
        if not len(self.squares):
            return np.zeros(cycles.shape), np.zeros(cycles.shape)
        distinct, place = np.unique(cycles.ravel(), return_inverse=True)
        sums, start = np.empty((2, len(distinct))), 0
        while start < len(distinct):  # an octave at a time, since short cycles take more work
            end = int(distinct.searchsorted(2 * distinct[start], "right"))
            quicker = self._search_work(distinct[start]) < len(self.squares)
            sums[:, start:end] = (self._by_run if quicker else self._by_group)(distinct[start:end])
            start = end
        falling, rising = sums[:, place.reshape(cycles.shape)]
        return falling, rising

    def _search_work(self, cycle: float) -> float:
        return 4 * math.sqrt(self.squares[-1]) / cycle + 4 if len(self.squares) else 0.0

    def _by_group(self, cycles: Floats) -> tuple[Floats, Floats]:
        multiples = free_multiples(self.squares, cycles[:, None])
        return (self.falling / multiples).sum(axis=1), (self.rising * multiples).sum(axis=1)

    def _by_run(self, cycles: Floats) -> tuple[Floats, Floats]:
        k = np.arange(1.0, free_multiples(self.squares[-1:], cycles.min())[0] + 1)
        products = k * (k + 1)
        # With the cycles side by side, one search takes nearly the path of the one before.
        ends = self.squares.searchsorted(products[:, None] * np.square(cycles), "right").T.copy()
        # 1/k is the sum of 1/(j(j+1)) from j = k on, and k is 1 + the count of j below it. Summed
        # this way every term is positive, and nothing cancels.
        before, after = self._falling_before, self._rising_after
        falling = (before[ends] / products).sum(axis=1) + before[-1] / (k[-1] + 1)
        return falling, after[0] + after[ends].sum(axis=1)


def _running_sum(values: Floats) -> Floats:
    """From 0 to the total. Summing in blocks keeps the rounding of a million terms near 1e-14."""
    width = math.isqrt(len(values)) + 1
    padded = np.zeros(width * width)
    padded[1 : len(values) + 1] = values
    blocks = padded.reshape(width, width).cumsum(axis=1)
    blocks[1:] += blocks[:-1, -1].cumsum()[:, None]
    return blocks.ravel()[: len(values) + 1]
