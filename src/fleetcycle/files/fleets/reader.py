"""From a file or a table in Python to a validated fleet."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fleetcycle._text.notes import HOURS_A_DAY, of_kind, warnings_in
from fleetcycle._text.wording import listed, quoted
from fleetcycle.files.fleets import measures
from fleetcycle.files.fleets.layout import FLEET, REQUIRED, own_field
from fleetcycle.files.fleets.services import (
    fill_in_services,
    ignore_lone_services,
    join_spellings,
    texts_of,
)
from fleetcycle.files.fleets.side_columns import set_aside_unusable_columns
from fleetcycle.files.fleets.times import settle_times, unit_in_titles
from fleetcycle.files.fleets.totals import drop_totals
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.errors import InputError, InputWarning
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.ranking import rank_faults
from fleetcycle.problem.units import unit_name
from fleetcycle.problem.validation import (
    COLUMNS,
    Fault,
    as_hours_per_day,
    as_number,
    check_size,
    find_faults,
)
from fleetcycle.tables.fields import Layout
from fleetcycle.tables.headers import own_names
from fleetcycle.tables.reader import faults_at, read_table
from fleetcycle.tables.table import Table
from fleetcycle.tables.units import key

_Value = TypeVar("_Value", float, str)
_Result = TypeVar("_Result")
_NO_SETUP_COST = "the set-up cost is missing; give --setup-cost, or add a setup_cost column"


def read_fleet(
    source: Any,
    setup_cost: float | None = None,
    *,
    time_unit: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    resources: Iterable[str] = (),
    hours_per_day: float | None = None,
    notes: bool = True,
) -> Fleet:
    """Read a fleet from CSV or other delimited text, xlsx, xls, ods, or a table in Python.

    Args:
        source: a path, "-" for standard input, an open file, a pandas or polars DataFrame, a
            mapping of columns, a list of dicts or a structured array.
        setup_cost: overrides the file's `setup_cost` column. One of the two is needed.
        time_unit: overrides the file's `time_unit` column. Numbers that state another unit are
            converted to it.
        sheet: a workbook's sheet, by name or by number from 1, where several hold a fleet.
        encoding: of a text file that is neither UTF-8, UTF-16 nor cp1252.
        decimal: "point" or "comma", where the file's numbers leave that open.
        columns: the header of a field, such as {"vehicles": "Count"}. "@C" is the third column,
            and "" leaves an optional field out.
        resources: headers of further columns to keep, under these names, in `Fleet.resources`.
        hours_per_day: the length of a workshop day, for service times in hours or minutes. By
            default 24, with a warning.
        notes: whether notes on how the file was read are issued too, beside the warnings.

    Raises:
        InputError: with every fault, by row, group and column.

    Warns:
        InputWarning: for what was not used, and each assumption that the user should check.
    """
    table, names, values, unit, cost, faults = read_columns(
        source,
        FLEET,
        setup_cost,
        time_unit=time_unit,
        resources=resources,
        hours_per_day=hours_per_day,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        columns=columns,
    )
    column = table.numbers.get("setup_cost")
    if setup_cost is None and (column is None or column.empty.all()):
        faults.append(_NO_SETUP_COST)
    _fill_in_defaults(table, values)
    with faults_at(table.place):
        if not faults and not table.slipped.any() and not any(table.cell_faults()):
            fields: dict[str, Any] = {n: v for n, v in values.items() if n in COLUMNS}
            fields["distance_unit"] = measures.distance_unit(table)
            fields["services"] = texts_of(table, "service")
            fields["fit_warnings"] = texts_of(table, "fit_warnings")
            uses = {name: use for name, use in values.items() if name not in COLUMNS}
            try:
                fleet = Fleet(
                    setup_cost=cost or 0.0, time_unit=unit, names=names, resources=uses, **fields
                )
            except InputError as error:  # which counts the groups, and not the file's rows
                raise InputError(row_faults(table, names, values, unit) or error.faults) from None
            messages = table.messages()
            vars(fleet)["_hours_warning"] = next(iter(of_kind(messages, HOURS_A_DAY)), None)
            for message in messages if notes else warnings_in(messages):
                warnings.warn(message, InputWarning, stacklevel=2)
            return fleet
        raise InputError(faults + row_faults(table, names, values, unit))


class FleetColumns(NamedTuple):
    table: Table  # with the faults of its cells, and the messages
    names: list[str] | None
    values: dict[str, Floats]  # in the unit of time, and NaN where a cell is empty or at fault
    time_unit: str
    setup_cost: float | None
    faults: list[str]  # of the file as a whole, without its name


def read_columns(
    source: Any,
    layout: Layout,
    setup_cost: float | None = None,
    *,
    time_unit: str | None = None,
    resources: Iterable[str] = (),
    hours_per_day: float | None = None,
    **reading: Any,
) -> FleetColumns:
    """A fleet's columns, before any default or check of their values. See `read_table`."""
    if time_unit is not None and not (isinstance(time_unit, str) and time_unit.strip()):
        raise InputError(f"time_unit (--time-unit) must be a word, not {quoted(time_unit)}")
    hours_per_day = as_hours_per_day(hours_per_day)
    extras = _extras(resources)
    if "service" in extras:  # then it is a column of numbers
        layout = replace(layout, fields=tuple(f for f in layout.fields if f.name != "service"))
    table = read_table(source, layout, extras=extras, **reading)
    if setup_cost is not None:
        table.numbers.pop("setup_cost", None)
        table.disputes.pop("setup_cost", None)
    faults: list[str] = []

    def tried(step: Callable[..., _Result], *arguments: Any) -> _Result | None:
        try:
            return step(table, *arguments)
        except InputError as error:
            faults.extend(error.faults)
            return None

    measures.apply_percent(table)
    set_aside_unusable_columns(table)
    join_spellings(table)
    drop_totals(table)
    ignore_lone_services(table, keep=reading.get("keep_rest", False))
    with faults_at(table.place):
        check_size(len(table))
        if table.disputes:
            raise InputError([*table.disputes.values()])
        given = tried(_given_time_unit, time_unit)
        measures.check_kinds(table, given and unit_name(given))
        values = {name: c.values for name, c in table.numbers.items() if name != "setup_cost"}
        measures.settle_meters(table, values)
    tried(Table.check_currency, measures.COSTS)
    unit = tried(settle_times, values, given, hours_per_day) or "day"
    tried(measures.settle_labour, values, unit)
    measures.note_unused_units(table, unit)
    fill_in_services(table, values)
    setup_cost = tried(_setup_cost, setup_cost)
    names = _names(table, reading.get("columns") or {})
    return FleetColumns(table, names, values, unit, setup_cost, faults)


def row_faults(
    table: Table, names: list[str] | None, values: Mapping[str, Floats], time_unit: str
) -> list[str]:
    """Every fault of a cell or a group, under the row and header that the user sees."""
    known = [Fault(*fault) for fault in table.cell_faults() if fault[1] != "setup_cost"]
    lines, services = [], texts_of(table, "service")
    if names and services and "service_cost" in table.layout.required:
        known += rank_faults(names, services, values)
    for fault in find_faults(names or (), values, known, time_unit, services):
        position, header = fault.position, table.headers.get(fault.column)
        if header and header.guessed and fault.column != "group":
            fault = fault._replace(column=f"{fault.column} ({quoted(header.text)})")
        name = names[position] if names else ""
        lines.append((position, fault.describe(int(table.rows[position]), name)))
    wordy = [name for name, c in table.numbers.items() if c.faults and not c.read.any()]
    return table.in_row_order(lines) + [w for name in wordy if (w := measures.way_out(table, name))]


def _extras(resources: Iterable[str]) -> dict[str, str]:
    if not isinstance(resources, Iterable):
        raise InputError('resources must be a list of headers, such as ["oil"]')
    names = [resources] if isinstance(resources, str) else list(map(str, resources))
    for name in names:
        if name in ("group", "setup_cost", "time_unit"):
            raise InputError(f"--resource: {quoted(name)} is not a use per service")
    return {name: "--resource" for name in names if own_names(FLEET).get(key(name)) not in COLUMNS}


def _names(table: Table, chosen: Mapping[str, str]) -> list[str] | None:
    if "group" in table:
        if not table.texts["group"].empty.all():
            return list(table.texts["group"].values.tolist())
        table.note("the column group is empty, so the groups are numbered from 1", "groups")
        return None
    first = table.first_header
    if first is None or "group" in map(own_field, map(str, chosen)):
        return None
    labels: list[str] = table.first_cells.tolist()
    if not all(labels) or len(set(labels)) < len(labels):
        return None
    text = quoted(first.text)
    if any(table.headers[name].guessed for name in REQUIRED):  # all is in the planner's own words
        table.unused.remove(first)
        table.headers["group"] = first
        return labels
    table.warn_of_unused(
        first,
        "no column is called group, so the groups are numbered from 1; to name them from "
        f"{text}, say {table.layout.flag('column')} group={text}",
    )
    return None


def _given_time_unit(table: Table, argument: str | None) -> str | None:
    units: dict[str, int] = {}
    if column := table.texts.get("time_unit"):
        first = np.unique(column.codes, return_index=True)[1]
        for text, row in zip(column.labels, table.rows[first].tolist(), strict=True):
            if text:
                units.setdefault(unit_name(text), row)
    own = _only(units, "time_unit", "write every row in one unit") or unit_in_titles(table)
    if argument is not None and own not in (None, unit_name(argument)):
        table.warn(
            f"--time-unit {quoted(argument)} overrides the file's time_unit {quoted(own)}; "
            "that renames the unit, and converts no number",
            "units",
        )
    return argument or own


def _setup_cost(table: Table, argument: float | None) -> float | None:
    if argument is not None:
        return as_number(argument, "setup_cost (--setup-cost)")
    if (column := table.numbers.get("setup_cost")) is None:
        return None
    rows = table.rows
    if unread := sorted(column.faults.items()):
        raise InputError([f"row {rows[p]}, column setup_cost: {fault}" for p, fault in unread])
    filled = np.flatnonzero(~column.empty)
    values, first = np.unique(column.values[filled], return_index=True)
    costs = {float(v): int(rows[p]) for v, p in zip(values, filled[first], strict=True)}
    cost = _only(costs, "setup_cost", "keep one, or give --setup-cost")
    return None if cost is None else as_number(cost, f"row {costs[cost]}, column setup_cost:")


def _only(rows: Mapping[_Value, int], name: str, remedy: str) -> _Value | None:
    """The one value of a column that holds for the whole fleet, given where each value stands."""
    if len(rows) > 1:
        places = [
            f"{quoted(value)} in row {rows[value]}"
            for value in sorted(rows, key=rows.__getitem__)[:4]
        ]
        raise InputError(
            f"column {name} holds for the whole fleet, but has {listed(places)}; {remedy}"
        )
    return next(iter(rows), None)


def _fill_in_defaults(table: Table, values: Mapping[str, Floats]) -> None:
    for name, column in values.items():
        if name not in REQUIRED and (empty := table.numbers[name].empty).any():
            column[empty] = COLUMNS[name].default if name in COLUMNS else 0.0
            if name not in COLUMNS:
                table.note(f"the empty cells in column {quoted(name)} count as 0", "empty cells")
