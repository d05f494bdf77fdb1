"""Bounds on many lists of multiples at once, from sums that each deviation changes by itself."""

from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.solvers.exact.branches import Branch, Lagrangian
from fleetcycle.solvers.exact.chords import lowest_under_chord
from fleetcycle.solvers.exact.deviations import Combinations, Deviations

# The columns of what a group adds to a list: its cost at both ends, its sag, and its uses times T.
COSTS, SAG, NEEDS = slice(0, 2), 2, slice(3, None)


class Bounded(NamedTuple):
    combinations: Combinations
    fitting: Ints  # those that meet the rows at some cycle of the branch
    bounds: Floats  # of each of those


def bound_combinations(
    lagrangian: Lagrangian, branch: Branch, deviations: Deviations, allowance: float
) -> Bounded:
    """All combinations of deviations within the allowance."""
    problem, chains, best = lagrangian.problem, deviations.chains, deviations.best
    at_best = _terms(lagrangian, branch, np.arange(len(best)), best)
    changes = np.zeros((len(chains.groups), at_best.shape[1]))
    for rows, multiples, counts in zip(
        chains.rows.T, chains.multiples.T, chains.counts.T, strict=True
    ):
        changes += (_terms(lagrangian, branch, rows, multiples) - at_best[rows]) * counts[:, None]
    combinations = deviations.combine(allowance, changes)

    undeviated = at_best.sum(axis=0)
    undeviated[COSTS] += problem.setup / branch.ends[:, 0] + problem.base_cost
    undeviated[NEEDS] += lagrangian.setup_use
    least_cycles = np.full(len(combinations.totals), branch.low)
    for row in np.flatnonzero(lagrangian.prices == np.inf):
        needs = combinations.totals[:, NEEDS][:, row] + undeviated[NEEDS][row]
        least_cycles = np.maximum(least_cycles, needs / lagrangian.limits[row])
    fitting = np.flatnonzero(least_cycles <= branch.high)
    totals = (combinations.totals[fitting] + undeviated).T
    bounds = _bounds(lagrangian, branch, totals, least_cycles[fitting])
    return Bounded(combinations, fitting, bounds)


def _terms(lagrangian: Lagrangian, branch: Branch, groups: Ints, multiples: Floats) -> Floats:
    """A row for each of these groups."""
    curves = lagrangian.problem.curves.only(groups)
    sag = curves.sag(multiples, multiples, branch.low, branch.high)
    needs = lagrangian.use[:, groups] / multiples
    return np.vstack([curves.at(multiples * branch.ends), sag, needs]).T


def _bounds(lagrangian: Lagrangian, branch: Branch, totals: Floats, least_cycles: Floats) -> Floats:
    """What is bought beyond a limit costs at least its excess times any dual up to its price."""
    prices, limits = lagrangian.prices, lagrangian.limits
    tried = np.where(prices == np.inf, 0.0, [np.zeros(len(limits)), branch.duals, prices])
    bounds = np.full(len(least_cycles), -np.inf)
    for duals in np.unique(tried, axis=0):
        costs = totals[COSTS] + (duals @ totals[NEEDS] / branch.ends - duals @ limits)
        lowest = lowest_under_chord(branch.low, branch.high, costs, totals[SAG], least_cycles)
        bounds = np.maximum(bounds, lowest)
    return bounds
