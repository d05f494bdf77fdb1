"""A fleet file in which a group has a row for each of its services."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.arrays import Bools, Floats
from fleetcycle.problem.ranking import SHARED, first_rows, rank, share
from fleetcycle.tables.columns import folded
from fleetcycle.tables.table import Table


def texts_of(table: Table, field: str) -> list[str] | None:
    return list(table.texts[field].values.tolist()) if field in table.texts else None


def service_rows(table: Table) -> Bools:
    """The rows that name one of a group's several services."""
    if "service" not in table.texts or "group" not in table:
        return np.zeros(len(table), dtype=bool)
    groups = table.texts["group"]
    named = ~table.texts["service"].empty & ~groups.empty
    return named & (np.bincount(groups.codes, named)[groups.codes] > 1)


def join_spellings(table: Table) -> None:
    """Rows are of one group if its names differ only in case or spacing, and all else agrees."""
    if "service" not in table.texts or "group" not in table:
        return
    groups = table.texts["group"]
    keys = [folded(label) for label in groups.labels]
    spellings = Counter(keys)
    rows: dict[str, list[int]] = {}
    for position, code in enumerate(groups.codes.tolist()):
        if spellings[keys[code]] > 1:
            rows.setdefault(keys[code], []).append(position)
    names = groups.values.copy()
    for own in (each for each in rows.values() if _are_services_of_one_group(table, each)):
        first, *others = dict.fromkeys(names[own])
        names[own] = first
        table.note(f"took {listed(others, 4, quoted)} for the group {quoted(first)}", "groups")
    table.texts["group"] = replace(groups, values=names)


def _are_services_of_one_group(table: Table, rows: list[int]) -> bool:
    services = [folded(name) for name in table.texts["service"].values[rows]]
    shared = [table.numbers[name].values[rows] for name in SHARED if name in table]
    agree = all(len(set(values[~np.isnan(values)])) <= 1 for values in shared)
    return agree and all(services) and len(set(services)) == len(services)


def ignore_lone_services(table: Table, keep: bool) -> None:
    """Where no group repeats, the column is like any other that a fleet does not have."""
    if "service" not in table.texts:
        return
    groups = table.texts.get("group")
    if groups and not groups.empty.all() and len(groups.labels) < len(table):
        return
    if keep:
        table.rest[table.headers["service"].text] = table.texts["service"]
    table.disuse("service")


def fill_in_services(table: Table, values: Mapping[str, Floats]) -> None:
    """Give every row what belongs to its vehicles. A bigger service may have no wear of its own."""
    if (services := texts_of(table, "service")) is None:
        return
    first = first_rows(table.texts["group"].values.tolist())
    for name in filter(values.__contains__, SHARED):
        values[name][:], differing = share(first, services, name, values[name])
        column = table.numbers[name]
        column.empty &= np.isnan(values[name])
        column.faults.update({fault.position: fault.message for fault in differing})
    if "cost_growth" in table.layout.required:
        unworn = table.numbers["cost_growth"].empty & (rank(first, values) >= 0)
        if unworn.any():
            values["cost_growth"][unworn], table.numbers["cost_growth"].empty[unworn] = 0.0, False
            rows = listed([str(row) for row in table.rows[unworn]])
            table.note(
                f"the empty cost_growth of a bigger service counts as 0 (row {rows})", "empty cells"
            )
