"""Users' rows that concern one group alone. They need no price, since they are part of its choice.

Such a row may have one variable that no other group shares, such as the group's days of lateness.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fleetcycle.problem.additions import OwnRow
from fleetcycle.problem.arrays import Floats, Ints, spread
from fleetcycle.solvers.additions.linear import LinearAdditions

KINDS = ("interval", "frequency", "multiple", "cycle", "openings")
FACTORS = slice(2, 2 + len(KINDS))  # in a side, after its group and its variable
SLACK = 1e-9  # of a row's terms


class LocalRows:
    """Side s is  factors·(k·T, 1/(k·T), k, T, 1/T) + slope·y ≤ limit, and y costs 0 or more.

    `rest` has all other rows, and the least that these variables can cost.
    """

    def __init__(self, own: LinearAdditions, groups: int) -> None:
        local = _local(own)
        self.names = {key for r in local for kind, key in own.rows[r].terms if kind == "own"}
        ours = {("own", name) for name in self.names}
        cost = {term: factor for term, factor in own.cost.items() if term not in ours}
        if least := sum(_least_cost(own, name) for name in self.names):
            cost["constant", 0] = cost.get(("constant", 0), 0.0) + least
        others = tuple(row for r, row in enumerate(own.rows) if r not in local)
        self.rest = replace(own, rows=others, cost=cost)

        places = {name: v for v, name in enumerate(own.variables)}
        sides = [side for r, group in local.items() for side in _sides(own, r, group, places)]
        self._sides = np.array(sorted(sides), float).reshape(-1, 13).T
        self._counts = np.bincount(self._sides[0].astype(np.int64), minlength=groups)

    def __bool__(self) -> bool:
        return bool(self._sides.size)

    def at_corners(self, groups: Ints, multiples: Floats, cycle: Floats, inverse: Floats) -> Floats:
        """By corner and choice: costs whose mix never exceeds what the rows add, or infinity."""
        choices, sides = self._pairs(groups)
        k = multiples[choices]
        values = np.array(np.broadcast_arrays(cycle * k, inverse / k, k, cycle, inverse))
        return _costs(len(groups), choices, sides, values * sides[FACTORS, None])

    def in_ranges(self, groups: Ints, intervals: Floats, cycles: tuple[float, float]) -> Floats:
        """The least that they add, for an interval and a cycle from the first to the second."""
        choices, sides = self._pairs(groups)
        t, cycle = intervals[:, choices], np.array(cycles)[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            ranges = np.broadcast_arrays(t, 1 / t[::-1], t / cycle[::-1], cycle, 1 / cycle[::-1])
            least = np.where(sides[FACTORS] > 0, *np.swapaxes(ranges, 0, 1)) * sides[FACTORS]
        terms = np.where(sides[FACTORS] == 0, 0.0, least)
        return np.asarray(_costs(len(groups), choices, sides, terms[:, None])[0])

    def _pairs(self, groups: Ints) -> tuple[Ints, Floats]:
        """Each choice, once for each side of its group."""
        choices, offsets = spread(self._counts[groups])
        first = self._counts.cumsum() - self._counts
        return choices, self._sides[:, first[groups][choices] + offsets]


def _costs(count: int, choices: Ints, sides: Floats, terms: Floats) -> Floats:
    """By corner and choice, from the terms by kind, corner and pair of a choice and a side."""
    if not len(choices):
        return np.zeros((terms.shape[1], count))
    variables, (slope, limit, low, high, whole, price) = sides[1], sides[FACTORS.stop :]
    margin = SLACK * (np.abs(terms).sum(axis=0) + np.abs(limit))
    ends = (limit - terms.sum(axis=0) + margin) / slope  # of y, by corner
    above = np.where(slope < 0, np.maximum(ends.min(axis=0), low), low)
    below = np.where(slope > 0, np.minimum(ends.max(axis=0), high), high)
    # There is one run of sides for each variable of each choice.
    fresh = np.diff([choices, variables], prepend=-2).any(axis=0)
    starts = np.flatnonzero(fresh)
    least, most = np.maximum.reduceat(above, starts), np.minimum.reduceat(below, starts)
    least = np.where(whole[starts], np.ceil(least), least)
    # Where one side holds y up, it is a closer bound than a constant, and still linear.
    means = np.where((slope < 0) & (whole == 0), ends.mean(axis=0), -np.inf)
    tightest = np.lexsort((-means, fresh.cumsum()))[starts]
    values = np.where(means[tightest] > least, ends[:, tightest], least)
    with np.errstate(invalid="ignore"):  # a variable that costs nothing needs no bound
        costs = np.where(price[starts] > 0, price[starts] * (values - low[starts]), 0.0)
    costs = np.where(least > most, np.inf, costs)
    return np.array([np.bincount(choices[starts], each, count) for each in costs], float)


def _sides(
    own: LinearAdditions, r: int, group: int, places: dict[str, int]
) -> Iterator[tuple[float, ...]]:
    """A row with no variable gets one that is held at 0. A rewarded variable changes its sign."""
    row = own.rows[r]
    name = next((key for kind, key in row.terms if kind == "own"), "")
    low, high, whole = own.variables.get(name, (0.0, 0.0, False))
    price, slope = own.cost.get(("own", name), 0.0), row.terms.get(("own", name), -1.0)
    if price < 0:
        price, slope, low, high = -price, -slope, -high, -low
    factors = [row.terms.get((kind, group if kind in KINDS[:3] else 0), 0.0) for kind in KINDS]
    for sign, limit in ((1, row.high), (-1, -row.low)):
        if limit < math.inf:
            form = (sign * each for each in (*factors, slope))
            yield group, places.get(name, -1), *form, limit, low, high, whole, price


def _local(own: LinearAdditions) -> dict[int, int]:
    """The group of each local row, by the row's position."""
    parts = [_groups_and_names(row) for row in own.rows]
    users: defaultdict[str, set[int]] = defaultdict(set)
    for groups, names in parts:
        for name in names:
            users[name] |= groups
    found = {}
    for r, (groups, names) in enumerate(parts):
        groups = groups.union(*(users[name] for name in names))
        bounded = all(_least_cost(own, name) > -math.inf for name in names)
        if bounded and len(groups) == 1 and min(groups) >= 0:
            found[r] = min(groups)
    return found


def _groups_and_names(row: OwnRow) -> tuple[set[int], set[str]]:
    """Its groups and its variables. A row with picks or several variables has the group −1 too."""
    groups = {key for kind, key in row.terms if kind in KINDS[:3]}
    names = {key for kind, key in row.terms if kind == "own"}
    plain = len(names) <= 1 and all(kind != "picks" for kind, _ in row.terms)
    return groups if plain else groups | {-1}, names


def _least_cost(own: LinearAdditions, name: str) -> float:
    price, (low, high, _) = own.cost.get(("own", name), 0.0), own.variables[name]
    return price * (low if price > 0 else high) if price else 0.0
