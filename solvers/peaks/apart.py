"""Groups that may be split: a bound by rounding, and annealing for the staggering."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.problem.plan import Due
from fleetcycle.problem.problem import ROUNDING
from fleetcycle.solvers.peaks.levelling import Levelling
from fleetcycle.solvers.peaks.task import Packing, Task, divisors, prime_powers

SWEEPS = 30  # for each unit of effort
CHAINS = 4  # annealed side by side
HOT, COLD = 0.3, 0.003  # in squares of a mean service
TRADERS, TRADES = 8, 100  # the groups, and the trades among them, that are on offer at one time
FRESH_TRADES = 10  # every so many sweeps


def pack(task: Task, effort: int, clock: Clock) -> Packing:
    if least_peak(task, np.ones(len(task.work))) > task.most_vehicles * (1 + ROUNDING):
        return Packing(math.inf, final=True)
    least = task.next_peak(least_peak(task, task.work))
    if least > task.most_work:
        return Packing(least, final=True)
    enough = max(task.enough, least * (1 + ROUNDING))
    chains = _Chains(task, least, np.random.default_rng(effort), clock)
    for sweep, heat in enumerate(np.geomspace(HOT, COLD, SWEEPS * effort)):
        if chains.peak <= enough or clock.expired:
            break
        if sweep % FRESH_TRADES == 0:
            offers = [chains.offer(period) for period in chains.periods]
        for offer in offers:
            chains.trade(offer, heat)
    # With few slots, longer annealing finds nothing new.
    is_exhausted = 2 * effort > sum(k - 1 for k in task.multiples)
    is_least = chains.peak <= least * (1 + ROUNDING)
    return Packing(least, chains.due, chains.peak, final=is_least or is_exhausted)


def least_peak(task: Task, weights: Floats) -> float:
    """The average load, once the vehicles that no other group can make up for are rounded up.

    Let one group alone have pᵉ in its multiple k. The others load p of its slots alike, and only
    the fullest of those counts. So it acts as ⌈n/p⌉ vehicles with the multiple k/p.
    """
    groups: Counter[tuple[int, float]] = Counter()  # those that are alike count as one
    for k, weight, n in zip(task.multiples, weights.tolist(), task.vehicles.tolist(), strict=True):
        if weight:
            groups[k, weight] += n
    highest_first = prime_powers(math.lcm(*task.multiples))[::-1]
    for power, prime in 2 * highest_first:  # in the second pass, groups may have become alike
        holders = [(k, weight) for k, weight in groups if k % power == 0]
        if len(holders) == 1 and holders[0][0] % (power * prime):
            [(k, weight)] = holders
            groups[k // prime, weight] += math.ceil(groups.pop((k, weight)) / prime)
    return sum(n * weight / k for (k, weight), n in groups.items())


class _Offer(NamedTuple):
    """Trades between two remainders modulo `period`, which divides these groups' multiples."""

    period: int
    groups: Ints
    moved: Ints  # by group and trade: the vehicles that leave each cycle of the first remainder
    shifts: Floats  # by kind of load and trade


class _Chains:
    """Lowers the squared excess over the least peak of work, and over the limit on vehicles.

    In a trade several groups move vehicles at once, both ways. That shifts much less than one
    service between two remainders, and leaves each of them as level within itself as it was.
    """

    def __init__(self, task: Task, least: float, rng: np.random.Generator, clock: Clock) -> None:
        self.task, self.rng, self.multiples = task, rng, np.array(task.multiples)
        cycles, kinds = math.lcm(*task.multiples), 1 if task.most_vehicles == math.inf else 2
        self.periods = [d for d in divisors(cycles)[1:] if np.any(self.multiples % d == 0)]
        self.unit = float(task.work.mean()) or 1.0
        self.weights = np.array([task.work / self.unit, np.ones(len(task.work))])[:kinds]
        start = Levelling(task.multiples, task.vehicles.astype(float), self.weights, False, clock)
        counts = np.array([np.resize(each, cycles) for each in start.counts])
        self.counts = counts[:, None].repeat(CHAINS, axis=1)  # by group, chain and cycle
        self.caps = np.array([least / self.unit, task.most_vehicles])[:kinds, None, None]
        self.excess = np.tensordot(self.weights, self.counts, 1) - self.caps
        self.due: Due | None = None
        self.peak = math.inf
        self._keep_best()

    def offer(self, period: int) -> _Offer:
        """No move, single moves, and of many random trades those that shift least."""
        groups = self.rng.permutation(np.flatnonzero(self.multiples % period == 0))[:TRADERS]
        size, draws = len(groups), 10 * TRADES
        drawn = self.rng.normal(size=(size, draws)) * self.rng.uniform(0.2, 1.5, draws)
        none_and_singles = np.eye(size, size + 1)
        moved = np.hstack([none_and_singles, drawn.round()]).astype(np.int64)
        moved = _distinct_columns(np.hstack([moved, -moved]), self.rng)
        shifts: Floats = self.weights[:, groups] @ moved
        vehicles = np.abs(moved).sum(axis=0)
        coarseness = np.where(vehicles > 1, np.abs(shifts).max(axis=0) + vehicles / 10, 0)
        kept = coarseness.argsort()[:TRADES]
        return _Offer(period, groups, moved[:, kept], shifts[:, kept])

    def trade(self, offer: _Offer, heat: float) -> None:
        """Pair the remainders at random. Each pair in each chain draws one of the trades."""
        period, groups = offer.period, offer.groups
        givers, takers = np.split(self.rng.permutation(period)[: period // 2 * 2], 2)
        energy = self._energies(offer, givers, takers)
        # With Gumbel noise, the least energy is a draw from the Boltzmann distribution.
        energy -= heat * self.rng.gumbel(size=energy.shape)
        drawn = offer.moved[:, energy.argmin(axis=-1)]
        change = np.zeros((len(groups), CHAINS, period), dtype=np.int64)
        change[:, :, givers], change[:, :, takers] = -drawn, drawn
        change = np.tile(change, self.counts.shape[2] // period)
        self.counts[groups] += change
        self.excess += np.tensordot(self.weights[:, groups], change, 1)
        self._keep_best()

    def _energies(self, offer: _Offer, givers: Ints, takers: Ints) -> Floats:
        """By chain, pair and trade: the squared excess after it. Infinite if vehicles lack."""
        spare = _by_remainder(self.counts[offer.groups], offer.period).min(axis=2)[..., None]
        wanted = offer.moved[:, None, None]
        possible = ((wanted <= spare[:, :, givers]) & (-wanted <= spare[:, :, takers])).all(axis=0)
        excess = _by_remainder(self.excess, offer.period)[..., None]
        shift = offer.shifts[:, None, None, None]
        at_givers = np.maximum(excess[:, :, :, givers] - shift, 0)
        at_takers = np.maximum(excess[:, :, :, takers] + shift, 0)
        return np.where(possible, (at_givers**2 + at_takers**2).sum(axis=(0, 2)), np.inf)

    def _keep_best(self) -> None:
        fits = (self.excess[1:] < 0.5).all(axis=(0, 2))
        peaks = np.where(fits, (self.excess[0] + self.caps[0]).max(axis=1) * self.unit, np.inf)
        if peaks.min() < self.peak * (1 - 1e-9):
            counts = self.counts[:, peaks.argmin()]
            self.peak = float((self.task.work @ counts).max())
            rows = zip(counts.tolist(), self.task.multiples, strict=True)
            self.due = tuple(tuple(row[:k]) for row, k in rows)


def _by_remainder(cycles: NDArray[Any], period: int) -> NDArray[Any]:
    """A view in which the last axis is two: the period's number, and the cycle within it."""
    return cycles.reshape(*cycles.shape[:-1], -1, period)


def _distinct_columns(matrix: Ints, rng: np.random.Generator) -> Ints:
    """A random sum of the rows tells columns apart, and is far quicker than comparing them."""
    _, places = np.unique(rng.random(len(matrix)) @ matrix, return_index=True)
    return matrix[:, places]
