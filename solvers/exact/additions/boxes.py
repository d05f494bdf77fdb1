"""A range for each unknown, and what the rows leave of those ranges."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fleetcycle.problem.arrays import Floats
from fleetcycle.solvers.exact.additions.system import System

MARGIN = 1e-10  # no plan is ruled out by a row that it breaks by less than this share of its terms
PASSES = 3  # over the rows


@dataclass(frozen=True, eq=False)
class Box:
    """The ranges, in the order of the columns. Their ends may be infinite."""

    system: System
    low: Floats
    high: Floats

    @classmethod
    def of_all_plans(cls, system: System) -> "Box":
        problem, columns = system.problem, system.columns
        ranges = [(1.0, math.inf)] * len(problem.fleet)
        ranges += [system.integer_bounds[term] for term in columns.terms[columns.integers]]
        ranges += zip(problem.shortest.tolist(), problem.longest.tolist(), strict=True)
        ranges += [(problem.min_cycle, problem.max_cycle)]
        low, high = np.array(ranges).T
        return cls(system, low, high)

    @property
    def cycles(self) -> tuple[float, float]:
        cycle = self.system.columns.cycle
        return float(self.low[cycle]), float(self.high[cycle])

    @property
    def is_empty(self) -> bool:
        columns = self.system.columns
        return bool(
            np.any(self.low[columns.choice] > self.high[columns.choice])
            or np.any(self.low[columns.times] > self.high[columns.times] * (1 + MARGIN))
            or np.any(self.high[columns.times] <= 0)
            or np.any(self.low == math.inf)
        )

    def within(self, unknowns: int | slice, low: Floats | float, high: Floats | float) -> "Box":
        lows, highs = self.low.copy(), self.high.copy()
        lows[unknowns] = np.maximum(lows[unknowns], low)
        highs[unknowns] = np.minimum(highs[unknowns], high)
        return Box(self.system, lows, highs)

    def split(self, unknown: int, at: float) -> list["Box"]:
        """The part up to `at`, and the rest."""
        is_integer = unknown < self.system.columns.choice.stop
        end, start = (math.floor(at), math.floor(at) + 1) if is_integer else (at, at)
        return [self.within(unknown, -math.inf, end), self.within(unknown, start, math.inf)]

    def column_ranges(self) -> tuple[Floats, Floats]:
        columns = self.system.columns
        low, high = np.ones((2, len(columns.terms)))
        low[: len(self.low)], high[: len(self.low)] = self.low, self.high
        with np.errstate(divide="ignore"):
            low[columns.inverse_times] = 1 / self.high[columns.times]
            high[columns.inverse_times] = 1 / self.low[columns.times]
        first, last = self.low[columns.picked_groups], self.high[columns.picked_groups]
        possible = (first <= columns.picked_multiples) & (columns.picked_multiples <= last)
        low[columns.picks], high[columns.picks] = possible & (first == last), possible
        return low, high

    def least_terms(self, matrix: Floats) -> Floats:
        """The least value in the box of each coefficient times its column."""
        low, high = self.column_ranges()
        return matrix * np.where(matrix > 0, low, np.where(matrix < 0, high, 0.0))


def narrowed_by_rows(box: Box) -> Box | None:
    """A box that holds every plan of this one that meets the rows. None if there is no plan."""
    narrowed = tied(box)
    for _ in range(PASSES):
        if narrowed is None:
            break
        before, by_rows = narrowed, _by_rows(narrowed)
        narrowed = by_rows and tied(by_rows)
        if narrowed and _is_much_the_same(before, narrowed):
            break
    return narrowed


def tied(box: Box) -> Box | None:
    """Narrowed by interval = multiple·cycle, by the cycle's steps and by the allowed multiples."""
    if box.is_empty:
        return None
    problem, columns = box.system.problem, box.system.columns
    shortest, longest = box.low[columns.intervals], box.high[columns.intervals]
    first, last = replace(
        problem,
        shortest=shortest,
        longest=longest,
        min_multiple=box.low[columns.multiples],
        max_multiple=box.high[columns.multiples],
    ).multiple_range(*box.cycles)
    box = box.within(columns.multiples, first, last)
    if box.is_empty:
        return None
    box = box.within(columns.cycle, (shortest / last).max(), (longest / first).min())
    low, high = map(float, problem.on_steps(*box.cycles))
    if low > high * (1 + MARGIN):
        return None
    box.low[columns.cycle], box.high[columns.cycle] = min(low, high), max(low, high)
    box = box.within(columns.intervals, first * low, last * high)
    return None if box.is_empty else box


def _by_rows(box: Box) -> Box | None:
    """Each term must fit into what the others in its row leave when they are least."""
    rows, columns = box.system.rows, box.system.columns
    least = box.least_terms(rows)
    unbounded = np.isinf(least)
    finite = np.where(unbounded, 0.0, least)
    others, sizes = finite.sum(axis=1, keepdims=True) - finite, abs(finite).sum(axis=1)
    slack = MARGIN * sizes[:, None]
    if np.any((finite.sum(axis=1) > MARGIN * sizes) & ~unbounded.any(axis=1)):
        return None
    others_unbounded = unbounded.sum(axis=1, keepdims=True) > unbounded
    room = np.where(others_unbounded, np.inf, slack - others)
    with np.errstate(divide="ignore", invalid="ignore"):
        ends = room / rows
        low = ends.max(axis=0, where=rows < 0, initial=-np.inf)
        high = ends.min(axis=0, where=rows > 0, initial=np.inf)
        # An end of 0 or less for an inverse is an infinite one for its time.
        least_times = 1 / abs(high[columns.inverse_times].clip(min=0.0))
        most_times = 1 / abs(low[columns.inverse_times].clip(min=0.0))

    box = box.within(columns.choice, np.ceil(low[columns.choice]), np.floor(high[columns.choice]))
    box = box.within(columns.times, low[columns.times], high[columns.times])
    box = box.within(columns.times, least_times, most_times)
    forced = low[columns.picks] > 0
    groups, multiples = columns.picked_groups[forced], columns.picked_multiples[forced]
    for group, k in zip(groups, multiples, strict=True):
        box = box.within(group, k, k)
    return box


def _is_much_the_same(before: Box, after: Box) -> bool:
    ends = np.array([before.low, before.high]), np.array([after.low, after.high])
    return bool(np.isclose(*ends, rtol=0.01, atol=0).all())
