"""Columns of a fleet that change no plan by themselves, and so never stop it from being read."""

from fleetcycle.problem.validation import GROWTH_RANGE, METERS
from fleetcycle.tables.table import UNUSED_COLUMN, Table

_SIDE_COLUMNS = ("labour", *GROWTH_RANGE, "current_interval", "fit_warnings")


def set_aside_unusable_columns(table: Table) -> None:
    """One that holds none of its field's values, or differs from its twin, is not used."""
    for name in filter(table.__contains__, _SIDE_COLUMNS):
        column = table.columns[name]
        if name in table.disputes:
            table.warn(f"did not use {name}, since {table.disputes[name]}", UNUSED_COLUMN)
            table.disuse(name)
        elif name == "fit_warnings":
            column.faults.clear()
        elif name == "labour" and column.faults and not column.read.any():
            table.disuse(name)
    for limit, rate in METERS.items():
        if rate in table and limit not in table and _is_faulty(table, rate):
            table.disuse(rate)


def _is_faulty(table: Table, name: str) -> bool:
    column = table.numbers[name]
    return bool(column.faults or (column.values < 0).any() or name in table.disputes)
