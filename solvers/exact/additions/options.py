"""In a finite box: what each unit can choose, and what that adds to the cost and to each row.

An *option* gives values to all of a unit's entries in a choice.

With the fleet's cost replaced by a tangent, everything is linear in T and 1/T. For the box's cycles
that pair lies in a triangle, so whatever holds at its three corners holds for all those cycles.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats, Ints, spread
from fleetcycle.solvers.exact.additions.boxes import MARGIN, Box
from fleetcycle.solvers.exact.additions.system import NO_OWNER
from fleetcycle.solvers.exact.additions.units import Unit, Units

MOST_NUMBERS = 2_000_000  # in the choices and the shared forms of all options


@dataclass(frozen=True, eq=False)
class Options:
    """The options of all units, sorted by unit. Arrays of values are by corner and then option.

    Rows and costs that concern one unit are already settled. The others are the shared forms.
    """

    units: Ints
    choices: Floats  # by option; 0 in the entries of other units
    costs: Floats
    forms: Floats  # the last axis is the shared form

    @cached_property
    def starts(self) -> Ints:
        return np.flatnonzero(np.diff(self.units, prepend=-1))

    def only(self, kept: Bools) -> "Options":
        return Options(
            self.units[kept], self.choices[kept], self.costs[:, kept], self.forms[:, kept]
        )

    def cheapest(self, values: Floats) -> Ints:
        """For each unit, its option with the least of these values."""
        return np.lexsort((values, self.units))[self.starts]

    def least(self, values: Floats) -> Floats:
        """By corner and unit, the least of values that are by corner and option."""
        return np.asarray(np.minimum.reduceat(values, self.starts, axis=1))


def options_in(box: Box, units: Units) -> Options | None:
    """Those that may meet their unit's own rows. None if they are too many."""
    system, triangle, tables = box.system, _Triangle(box), list[Floats]()
    left = MOST_NUMBERS // (len(units.of_entry) + 3 * len(units.shared_forms))
    for unit in units.members:
        if (table := triangle.choices(unit, left)) is None:
            return None
        tables.append(table)
        left -= len(table)

    shared = units.shared_forms.copy()
    shared[units.shared_rows] = triangle.loosened(shared[units.shared_rows])
    costs, forms = [], []
    for unit, table in zip(units.members, tables, strict=True):
        values = triangle.values(unit, table)
        own_values = values * (system.columns.owners[unit.columns] != NO_OWNER)
        costs.append(triangle.costs(unit, table, values) + own_values @ system.cost[unit.columns])
        forms.append(own_values @ shared[:, unit.columns].T)

    # The terms in the cycle alone must count once, so they go to the first unit.
    of_cycle = triangle.corners * (system.columns.owners == NO_OWNER)
    setup = system.problem.setup * triangle.inverses
    costs[0] += (of_cycle @ system.cost + setup + system.problem.base_cost)[:, None]
    forms[0] += (of_cycle @ shared.T)[:, None]
    owners = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    return Options(owners, np.vstack(tables), np.hstack(costs), np.hstack(forms))


class _Triangle:
    """Two corners are the ends of the box's cycles, and the tangents of 1/T meet at the third."""

    def __init__(self, box: Box) -> None:
        self.box, self.system, (low, high) = box, box.system, box.cycles
        self.middle = math.sqrt(low * high)
        cycles = np.array([low, high, 2 * low * high / (low + high)])
        self.inverses = np.array([1 / low, 1 / high, 2 / (low + high)])
        by_power = np.column_stack([self.inverses, np.ones(3), cycles])
        self.corners = by_power[:, self.system.columns.power_of_cycle + 1]  # by corner and column
        self.largest = np.abs(box.column_ranges()).max(axis=0)

    def choices(self, unit: Unit, most: int) -> Floats | None:
        """The unit's options, in which its services nest. None if they are more than `most`."""
        box, allowed = self.box, self.system.problem.multiples.listed
        smaller_services = {big: small for small, big in pairwise(unit.services)}
        table = box.low[None, self.system.columns.choice]
        for entry, rows in unit.rows_by_entry.items():
            smaller = smaller_services.get(entry)
            stride = np.ones(len(table)) if smaller is None else table[:, smaller]
            first = np.ceil(box.low[entry] / stride)
            counts = (np.floor(box.high[entry] / stride) - first + 1).clip(min=0)
            if counts.sum() > most:
                return None
            parents, offsets = spread(counts.astype(np.int64))
            table = table[parents]
            table[:, entry] = (first[parents] + offsets) * stride[parents]
            if allowed is not None and entry in unit.services:
                table = table[np.isin(table[:, entry], allowed)]
            if len(rows):
                excess = self.values(unit, table) @ self.loosened(rows)[:, unit.columns].T
                table = table[np.all(excess.min(axis=0) <= 0, axis=1)]
        entries, options = list(unit.rows_by_entry), np.zeros(table.shape)
        options[:, entries] = table[:, entries]
        return options

    def values(self, unit: Unit, table: Floats) -> Floats:
        """By corner, option and column of the unit."""
        at_one = self.system.columns.values(table, unit.columns)
        return np.asarray(at_one * self.corners[:, None, unit.columns])

    def costs(self, unit: Unit, table: Floats, values: Floats) -> Floats:
        """By corner and option: a bound on the fleet's cost, and on the unit's piecewise costs."""
        multiples = table[:, unit.services]
        falling, level = unit.curves.tangent(multiples * self.middle)
        costs = np.outer(self.inverses, (falling / multiples).sum(axis=1)) + level.sum(axis=1)
        for pieces in unit.costs:
            costs = _with_pieces(costs, values @ pieces[:, unit.columns].T)
        return np.asarray(costs)

    def loosened(self, rows: Floats) -> Floats:
        """With a constant that is lower by as much as rounding could matter."""
        loosened = rows.copy()
        loosened[:, self.system.columns.constant] -= MARGIN * abs(rows) @ self.largest
        return loosened


def _with_pieces(costs: Floats, pieces: Floats) -> Floats:
    """Add a bound on the greatest of these pieces, which are by corner, option and piece.

    Any mix of pieces is such a bound. This one mixes the greatest at each end of the cycles, so
    that the sum is as level as it can be. At a kink that keeps it near its real least value.
    """
    options = np.arange(costs.shape[1])
    at_low, at_high = (costs + pieces[:, options, pieces[end].argmax(axis=1)] for end in (0, 1))
    fall, rise = (at_low[0] - at_low[1]).clip(min=0), (at_high[1] - at_high[0]).clip(min=0)
    share = np.divide(fall, fall + rise, out=np.zeros(len(options)), where=fall > 0)
    return np.asarray(at_low + share * (at_high - at_low))
