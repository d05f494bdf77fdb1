"""Every way to leave the groups' best multiples that costs at most a given allowance.

A *deviation* gives one group other multiples than its best, and has a reduced cost. A
*combination* is a set of deviations of different groups.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Floats, Ints, spread
from fleetcycle.problem.curves import Curves
from fleetcycle.problem.nesting import Chains
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.exact.ranges import multiples_within

STEEPNESS = 2.0 ** np.arange(-1, 12)  # tried in the bound on the count of combinations


class Combinations(NamedTuple):
    """Each is an earlier one, its parent, and one deviation more. The first is empty."""

    parents: Ints
    added: Ints
    totals: Floats


@dataclass(frozen=True)
class Deviations:
    """They are sorted by group, and then by reduced cost."""

    best: Floats  # the multiples of all groups
    chains: Chains  # the other multiples, of one group each
    reduced_costs: Floats
    allowance: float  # every deviation that costs no more is here

    def allowance_for(self, most: int) -> float:
        """An allowance within which there are at most `most` combinations. It may be below 0.

        For any s > 0 a combination within the allowance has exp(s·(allowance − its cost)) ≥ 1, and
        the sum of that over all combinations is a product over the groups.
        """
        if not len(self.reduced_costs):
            return self.allowance
        steepness = STEEPNESS[:, None] / self.allowance
        weights = np.add.reduceat(
            np.exp(-steepness * self.reduced_costs), self.chains.starts, axis=1
        )
        spare = math.log(most) - np.log1p(weights).sum(axis=1)
        return min(float((spare / steepness[:, 0]).max()), self.allowance)

    def combine(self, allowance: float, changes: Floats) -> Combinations:
        """All combinations within the allowance, with the totals of their rows of `changes`."""
        costs, starts = self.reduced_costs, self.chains.starts
        ends = np.append(starts, len(costs))[1:]
        affordable = np.flatnonzero(costs[starts] <= allowance)
        # The groups that cost most to leave go first, which keeps the list short for longest.
        groups = affordable[np.argsort(-costs[starts[affordable]])]

        parents, added = [np.zeros(1, dtype=np.int64)], [np.zeros(1, dtype=np.int64)]
        left = np.array([allowance])  # of each combination so far
        for start, end in zip(starts[groups], ends[groups], strict=True):
            extended = np.flatnonzero(left >= costs[start])
            owners, offsets = spread(costs[start:end].searchsorted(left[extended], "right"))
            parents.append(extended[owners])
            added.append(start + offsets)
            left = np.concatenate([left, left[parents[-1]] - costs[added[-1]]])

        totals, done = np.zeros((len(left), changes.shape[1])), 1
        for earlier, more in zip(parents[1:], added[1:], strict=True):
            totals[done : done + len(more)] = totals.take(earlier, 0) + changes.take(more, 0)
            done += len(more)
        return Combinations(np.concatenate(parents), np.concatenate(added), totals)

    def written_out(self, combinations: Combinations, chosen: Ints) -> Floats:
        """The multiples of all groups, in a row for each chosen combination."""
        multiples = np.tile(self.best, (len(chosen), 1))
        while len(rows := np.flatnonzero(chosen)):
            added = combinations.added[chosen[rows]]
            multiples[rows[:, None], self.chains.rows[added]] = self.chains.multiples[added]
            chosen = combinations.parents[chosen]
        return multiples


def list_deviations(
    problem: Problem,
    curves: Curves,
    cycle: float,
    ranges: tuple[Floats, Floats],
    allowance: float,
    most: int,
) -> Deviations | None:
    """The deviations at one cycle, under a lower allowance if there would be more than `most`."""
    for _ in range(60):
        if chains := _chains(problem, curves, cycle, ranges, allowance, most):
            break
        allowance /= 4
    else:  # so many cost the same that no allowance is low enough
        return None
    costs = chains.cost(curves, cycle)
    best = chains.cheapest(costs)
    reduced_costs = costs - chains.least(costs)[chains.groups]
    deviates = (chains.multiples != best[chains.rows]).any(axis=1)
    order = np.lexsort((reduced_costs, chains.groups))
    order = order[deviates[order]]
    return Deviations(best, chains.only(order), reduced_costs[order], allowance)


def _chains(
    problem: Problem,
    curves: Curves,
    cycle: float,
    ranges: tuple[Floats, Floats],
    allowance: float,
    most: int,
) -> Chains | None:
    """Each group's multiples within the allowance, its best ones too. None if they are too many."""
    if problem.nesting:
        found = problem.nesting.contenders(curves, (cycle, cycle), ranges, allowance)
        return found if found and 0 < len(found.groups) <= most + len(found.starts) else None
    first, last = multiples_within(curves, problem.multiples, cycle, ranges, allowance)
    counts = problem.multiples.count(first, last)
    if not (counts - 1).sum() <= most:
        return None
    groups, offsets = spread(counts.astype(np.int64))
    multiples = problem.multiples.after(first[groups], offsets)[:, None]
    return Chains(groups, groups[:, None], np.ones(multiples.shape, dtype=np.bool_), multiples)
