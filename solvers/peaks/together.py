"""Groups kept together: branch and bound on each group's cycle, on many branches at once.

The groups with the highest prime power in their multiple go first. Those that are left then
repeat sooner, and of the cycles that they cannot tell apart only the fullest matters.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.problem.plan import Due
from fleetcycle.problem.problem import ROUNDING
from fleetcycle.solvers.peaks.task import Packing, Task, divisors, prime_powers

AT_ONCE = 100_000  # numbers in the loads of one step
EVENNESS = 0.3  # the weight of a branch's spread beside its bound, in the order of the search


class _Trail(NamedTuple):
    """How some branches came about: the last group's cycle, and the branch one level up."""

    offsets: Ints
    parents: Ints
    before: "_Trail | None"


class _Branches(NamedTuple):
    level: int  # the number of groups that are placed
    loads: Floats  # by cycle, kind (work, and vehicles if they are limited) and branch
    bounds: Floats  # on the peak of work
    used: Ints  # see `_symmetry`
    trail: _Trail | None

    def only(self, kept: Ints) -> "_Branches":
        last = self.trail
        trail = last and _Trail(last.offsets[kept], last.parents[kept], last.before)
        loads = self.loads.take(kept, axis=2)
        return _Branches(self.level, loads, self.bounds[kept], self.used[kept], trail)


def pack(task: Task, effort: int, clock: Clock) -> Packing:
    """Search depth first, the most level branches first, for `effort` steps a group."""
    tree = _Tree(task)
    stack, due = [tree.root], None
    peak, most = math.inf, task.most_work  # the best peak, and the highest that is still of use
    for _ in range(effort * (len(task.multiples) + 1)):
        if not stack or peak <= task.enough or clock.expired:
            break
        branches = stack.pop()
        if branches.level < len(task.multiples):
            stack += tree.children(branches, most)
        elif branches.bounds.min() < peak:
            best = int(branches.bounds.argmin())
            due, peak = tree.due(branches.trail, best), float(branches.bounds[best])
            most = peak * (1 - ROUNDING)
    least = min([peak, task.most_work, *(float(each.bounds.min()) for each in stack)])
    return Packing(task.next_peak(least), due, peak, final=not stack)


class _Tree:
    def __init__(self, task: Task) -> None:
        self.task, kinds = task, 1 if task.most_vehicles == math.inf else 2
        sizes = np.array([task.vehicles * task.work, task.vehicles])[:kinds]
        powers = [max(prime_powers(k), default=(1, 1))[0] for k in task.multiples]
        # Falling by prime power, then by multiple, and then by size.
        self.order = np.lexsort((*sizes[::-1], task.multiples, powers))[::-1]
        self.multiples, self.sizes = np.array(task.multiples)[self.order], sizes[:, self.order]
        # After how many cycles the groups from each level on repeat.
        from_the_last = accumulate(reversed(self.multiples.tolist()), math.lcm, initial=1)
        self.periods = list(from_the_last)[::-1]
        self.shares = self.sizes / self.multiples
        self.average = self.shares.sum(axis=1, keepdims=True)
        loads = np.zeros((self.periods[0], kinds, 1))
        self.root = _Branches(0, loads, self.average[0], np.zeros(1, dtype=np.int64), None)

    def children(self, branches: _Branches, most_work: float) -> list[_Branches]:
        """Place the next group in every way that may fit. The most promising part comes last."""
        level = branches.level + 1
        needs, uses = _symmetry(self.periods[0], int(self.multiples[branches.level]))
        offsets, parents = np.nonzero((branches.used & needs[:, None]) == needs[:, None])
        loads = _fold(self._placed(branches, offsets, parents), self.periods[level])
        bounds = _bounds(loads, self.multiples[level:], self.shares[:, level:])
        bounds[0] = np.maximum(bounds[0], branches.bounds[parents])
        work, vehicles = bounds[0], bounds[1:]
        vehicles_fit = (vehicles <= self.task.most_vehicles * (1 + ROUNDING)).all(axis=0)
        kept = np.flatnonzero(vehicles_fit & (work <= most_work))

        next_multiple = int(self.multiples[level]) if level < len(self.multiples) else 1
        width = AT_ONCE // (loads[..., 0].size * next_multiple) + 1  # branches in one part
        if len(kept) > width:
            promise = bounds[:, kept] + EVENNESS * loads.take(kept, axis=2).std(axis=0)
            kept = kept[(promise / np.where(self.average > 0, self.average, 1)).sum(0).argsort()]
        trail = _Trail(offsets, parents, branches.trail)
        every = _Branches(level, loads, work, branches.used[parents] | uses[offsets], trail)
        starts = reversed(range(0, len(kept), width))
        return [every.only(kept[start : start + width]) for start in starts]

    def _placed(self, branches: _Branches, offsets: Ints, parents: Ints) -> Floats:
        """The loads of these branches, with the next group due from these cycles on."""
        loads = branches.loads.take(parents, axis=2)
        slots = _by_remainder(loads, int(self.multiples[branches.level]))
        slots[:, offsets, :, np.arange(len(parents))] += self.sizes[:, branches.level]
        return loads

    def due(self, trail: _Trail | None, branch: int) -> Due:
        due = [[0] * k for k in self.task.multiples]
        for group in self.order[::-1]:
            assert trail is not None
            due[group][trail.offsets[branch]] = int(self.task.vehicles[group])
            branch, trail = trail.parents[branch], trail.before
        return tuple(map(tuple, due))


def _by_remainder(cycles: Floats, period: int) -> Floats:
    """A view in which the first axis is two: the period's number, and the cycle within it."""
    return cycles.reshape(-1, period, *cycles.shape[1:])


def _fold(loads: Floats, period: int) -> Floats:
    """The fullest of the cycles that have the same remainder modulo the period."""
    return loads if period == len(loads) else np.asarray(_by_remainder(loads, period).max(axis=0))


def _bounds(loads: Floats, multiples: Ints, shares: Floats) -> Floats:
    """For each kind and branch, the least peak once further groups with these averages are placed.

    A peak is at least any weighted mean of the cycles. Weights that are the same for each of a
    group's slots take that group at its average, wherever it goes. The other groups count as 0.
    """
    bounds = np.zeros(loads.shape[1:])
    for period, even, pairs in _weightings(frozenset(multiples.tolist())):
        folded = _fold(loads, period)
        total = folded.sum(axis=0)
        if pairs is not None:
            ahead = np.subtract(*folded[pairs])
            total += (ahead.max(axis=0) - ahead.min(axis=0)).sum(axis=0)
        np.maximum(bounds, total / period + shares @ even[multiples, None], out=bounds)
    return bounds


class _Weighting(NamedTuple):
    """Equal weights on the fullest cycle of each remainder modulo `period`.

    With `pairs` of remainders half a period apart, weight moves ahead in one pair and back in
    another, where that gains most. The two agree modulo the period's power of two.
    """

    period: int
    even: Floats  # by multiple: 1 if each of its slots gets the same weight
    pairs: Ints | None  # by end of the pair, choice of pair, and remainder modulo the power of two


@lru_cache(4096)
def _weightings(multiples: frozenset[int]) -> list[_Weighting]:
    """Those that no other one always beats, for groups with these multiples."""
    found, most = [], max(multiples, default=0)
    for period in divisors(math.lcm(*multiples))[-2:]:  # shorter ones seldom repay their time
        for even, pairs in _kinds_of_weighting(multiples, period):
            if math.lcm(*even) == period:
                mask = np.isin(range(most + 1), even).astype(np.float64)
                found.append(_Weighting(period, mask, pairs))
    return found


def _kinds_of_weighting(
    multiples: frozenset[int], period: int
) -> Iterator[tuple[list[int], Ints | None]]:
    """With pairs and without, each with the multiples whose slots it weights evenly."""
    power_of_two, half = math.gcd(period, 2 ** period.bit_length()), period // 2
    even = [k for k in multiples if period % k == 0]
    if 1 < power_of_two < period:
        first = np.add.outer(np.arange(0, period, power_of_two), np.arange(power_of_two // 2))
        still_even = [k for k in even if half % k == 0 or power_of_two % k == 0]
        yield still_even, np.array([first, (first + half) % period])
        if still_even == even:  # then equal weights are never better
            return
    yield even, None


@cache
def _symmetry(period: int, multiple: int) -> tuple[Ints, Ints]:
    """For each of a group's cycles: the bits that a branch needs in `used`, and those it sets.

    A bit stands for a remainder modulo a prime power pᵉ. The p remainders that agree modulo pᵉ⁻¹
    can trade places without changing any peak, so they are taken into use in rising order.
    """
    needs, uses = np.zeros((2, multiple), dtype=np.int64)
    first_bit = 0
    for power, prime in prime_powers(period):
        if multiple % power == 0 and first_bit + power < 63:
            remainders = np.arange(multiple) % power
            before = remainders - power // prime
            uses |= 1 << (first_bit + remainders)
            needs |= np.where(before >= 0, 1 << (first_bit + before.clip(min=0)), 0)
        first_bit += power
    return needs, uses
