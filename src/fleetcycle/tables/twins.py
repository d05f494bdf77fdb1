"""Two columns with one meaning. Each fills the other's gaps, and they must not differ."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats, Ints
from fleetcycle.tables.columns import Column, Numbers, Texts, folded
from fleetcycle.tables.fields import Field
from fleetcycle.tables.formats.source import column_letter
from fleetcycle.tables.headers import Header
from fleetcycle.tables.table import Table

_Column = TypeVar("_Column", bound=Column)
_ROUNDING = 0.005  # of a figure that was converted to another unit


class Dispute(NamedTuple):
    name: str  # of the field
    headers: tuple[Header, Header]
    rows: Ints  # in which they differ


def merged(
    table: Table, field: Field, columns: Mapping[Header, _Column], disputes: list[Dispute]
) -> _Column:
    """The first column, with the others' values where it has none."""
    (header, column), *twins = columns.items()
    for other, twin in twins:
        differing = column.read & twin.read & ~_alike(field, column, twin)
        disputes.append(Dispute(field.name, (header, other), table.rows[differing]))
        column = _filled(column, twin)
    return column


def note_disputes(table: Table, disputes: list[Dispute]) -> None:
    """Only rows of data that pass the filters count. `Table.check` raises what is noted."""
    for name, (first, second), rows in disputes:
        if len(rows := rows[np.isin(rows, table.rows[table.selected])]):
            flag, letter = table.layout.flag("column"), column_letter(first.index)
            cure = f"choose one, as in {flag} {name}=@{letter}" if flag else "delete one"
            table.disputes[name] = (
                f"{first.placed} and {second.placed} each give {name}, and differ in row "
                f"{rows[0]}; {cure}"
            )


def _alike(field: Field, column: Column, twin: Column) -> Bools:
    if isinstance(column, Numbers) and isinstance(twin, Numbers):
        own, other = _unit_sizes(field, column), _unit_sizes(field, twin)
        tolerance = np.where(own == other, 1e-9, _ROUNDING)
        with np.errstate(all="ignore"):
            first, second = column.values * own, twin.values * other
            return np.asarray(abs(first - second) <= tolerance * abs(first))
    if isinstance(column, Texts) and isinstance(twin, Texts):
        return np.asarray(_spellings(column) == _spellings(twin))
    return np.asarray(column.values == twin.values)


def _spellings(column: Texts) -> np.ndarray:
    return np.array([folded(label) for label in column.labels], dtype=object)[column.codes]


def _unit_sizes(field: Field, column: Numbers) -> Floats:
    """Each cell's unit, in kilometres and days. Any field but a duration is per unit of time."""
    sizes = np.ones(len(column.values))
    for unit, where in column.stated():
        days = float(unit.times[-1].days) if unit.times else 1.0
        sizes[where] = unit.distance_in("km") * (days if field.kind == "duration" else 1 / days)
    return sizes


def _filled(column: _Column, twin: _Column) -> _Column:
    taken = ~twin.empty & (column.empty | (~column.read & twin.read))
    faults = {position: why for position, why in column.faults.items() if not taken[position]}
    faults |= {position: why for position, why in twin.faults.items() if taken[position]}
    values = np.where(taken, twin.values, column.values)
    filled = replace(column, values=values, empty=column.empty & twin.empty, faults=faults)
    if isinstance(filled, Numbers) and isinstance(twin, Numbers):
        for unit, where in twin.stated():
            filled.unit_codes[where & taken] = len(filled.cell_units)
            filled.cell_units.append(unit)
    return filled
