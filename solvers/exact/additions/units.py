"""Parts a choice into units, and the rows and costs into those of one unit and the shared ones.

A *unit* is a group with all its services and the integer variables that concern it alone, or any
other integer variable.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.problem.curves import Curves
from fleetcycle.problem.services import chains
from fleetcycle.solvers.exact.additions.system import NO_OWNER, System

SHARED = -1  # in place of a unit, for a row or a cost that concerns several or none


@dataclass(frozen=True, eq=False)
class Unit:
    services: list[int]  # its entries in a choice that are multiples, from the smallest service up
    curves: Curves  # their costs
    columns: Ints  # those that depend on its entries, or on the cycle alone
    rows_by_entry: dict[int, Floats]  # its entries in order, each with the rows that it completes
    costs: list[Floats]  # the pieces of each of its piecewise costs


class Units:
    def __init__(self, system: System) -> None:
        self.system, owners = system, system.columns.owners
        self.of_entry = _unit_of_each_entry(system)
        self._of_column = np.where(owners == NO_OWNER, SHARED, self.of_entry[owners])
        row_units = np.array([self._unit_of(row[None]) for row in system.rows], dtype=np.int64)
        costs = defaultdict(list)
        for pieces in system.piecewise:
            costs[self._unit_of(pieces)].append(pieces)
        services = {self.of_entry[rows[0]]: list(rows) for rows in chains(system.problem.fleet)}
        self.members = [
            self._unit(unit, services.get(unit, []), system.rows[row_units == unit], costs[unit])
            for unit in range(self.of_entry.max() + 1)
        ]

        # The shared forms are the shared rows, and then the pieces of each shared cost.
        shared_rows = system.rows[row_units == SHARED]
        self.shared_forms = np.vstack([shared_rows, *costs[SHARED]])
        self.shared_rows = slice(0, len(shared_rows))
        ends = np.cumsum([len(shared_rows), *map(len, costs[SHARED])]).tolist()
        self.shared_costs = [slice(start, end) for start, end in pairwise(ends)]

    def _unit_of(self, forms: Floats) -> int:
        units = set(self._of_column[forms.any(axis=0)].tolist()) - {SHARED}
        return units.pop() if len(units) == 1 else SHARED

    def _unit(self, unit: int, services: list[int], rows: Floats, costs: list[Floats]) -> Unit:
        system = self.system
        entries = np.flatnonzero(self.of_entry == unit).tolist()
        variables = [each for each in entries if each not in services]
        rows_by_entry: dict[int, Floats] = {}
        for entry in reversed([*services, *variables]):
            has_entry = rows[:, system.columns.owners == entry].any(axis=1)
            rows_by_entry[entry], rows = rows[has_entry], rows[~has_entry]
        return Unit(
            services,
            curves=system.problem.curves.only(np.array(services, dtype=np.int64)),
            columns=np.flatnonzero(np.isin(self._of_column, [unit, SHARED])),
            rows_by_entry=dict(reversed(rows_by_entry.items())),
            costs=costs,
        )


def _unit_of_each_entry(system: System) -> Ints:
    """Units are numbered from 0, the groups first."""
    columns, nesting = system.columns, system.problem.nesting
    units = np.arange(columns.choice.stop)
    if nesting:
        units[nesting.rows] = nesting.rows[:, :1]

    # Integer variables that share a row or a cost belong together, with all the groups there.
    has_owner, groups = columns.owners != NO_OWNER, columns.multiples.stop
    linked = {entry: {entry} for entry in range(groups, len(units))}
    for used in [*(system.rows != 0), *(pieces.any(axis=0) for pieces in system.piecewise)]:
        here = set(units[columns.owners[used & has_owner]].tolist())
        merged = here.union(*(linked[entry] for entry in here if entry >= groups))
        linked.update({entry: merged for entry in merged if entry >= groups})
    for entry, others in linked.items():
        if len(concerned := [other for other in others if other < groups]) == 1:
            units[entry] = concerned[0]
    return np.unique(units, return_inverse=True)[1].astype(np.int64)
