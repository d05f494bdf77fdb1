"""What the tables beside the vehicle list share. No flag tells how to read them."""

import io
import math
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any

import numpy as np

from fleetcycle._text.wording import counted, listed, printable, quoted
from fleetcycle.problem.validation import LARGEST
from fleetcycle.schedule.visits import name_key
from fleetcycle.tables.columns import Column, Texts
from fleetcycle.tables.dates import whole_date
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.formats.source import DAY_ZERO, read_content, source_name
from fleetcycle.tables.formats.workbook import Workbook, is_workbook
from fleetcycle.tables.names import vehicle_key
from fleetcycle.tables.numbers import DASHES
from fleetcycle.tables.reader import faults_at, read_table
from fleetcycle.tables.table import Table

FIRST_DAY = "from|start|first ?date|day"
UNTIL = Field(
    "until",
    "date",
    guesses=("until|till|end|last|through ?date|day", "to ?date"),
    open_ended=True,
)
_SAMPLE = 200  # cells of a column
_FROM = frozenset({"from", "start", "first"})


class Loaded(io.BytesIO):
    """A file's bytes under its name, since a pipe can be read only once."""

    def __init__(self, source: Any, flag: str) -> None:
        name = source_name(source)
        self.name = flag if name == "the table" else f"{name} ({flag})"
        with faults_at(self.name):
            content = read_content(source)
        super().__init__(content.encode(errors="replace") if isinstance(content, str) else content)


def is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) or hasattr(type(source), "read")


def loaded(source: Any, flag: str) -> Any:
    """A file is read into memory, and a table in Python stays as it is."""
    return Loaded(source, flag) if is_file(source) and not isinstance(source, Loaded) else source


def rereadable(source: Any, place: str) -> Callable[[], Any]:
    """Gives `source` afresh each time, even if it is a pipe or an iterator."""
    if is_file(source):
        with faults_at(place):
            content = read_content(source)
        return lambda: io.StringIO(content, "") if isinstance(content, str) else io.BytesIO(content)
    if isinstance(source, Iterator):
        source = list(source)
    elif isinstance(source, Mapping):
        source = {n: list(v) if isinstance(v, Iterator) else v for n, v in source.items()}
    return lambda: source


def read_side_table(
    source: Any, layout: Layout, flag: str, sheet: str, date_order: str | None, **reading: Any
) -> Table | None:
    """None for no source, or an empty list. Of a workbook with such a `sheet`, that is read.

    `reading` holds further keywords of `read_table`.
    """
    source, names = loaded(source, flag), []
    if source is None or (isinstance(source, list | tuple) and not source):
        return None
    if isinstance(source, Loaded) and is_workbook(source.getvalue()):
        with faults_at(source.name):
            names = [name.strip().casefold() for name in Workbook(source.getvalue()).names]
    if isinstance(source, Loaded):
        source.seek(0)
    fields = tuple(replace(each, blanks=(*each.blanks, *DASHES)) for each in layout.fields)
    return read_table(
        source,
        replace(layout, fields=fields, flag_prefix=None, sheet=sheet),
        sheet=sheet if sheet.casefold() in names else None,
        date_order=date_order,
        place=source.name if isinstance(source, Loaded) else flag,
        **reading,
    )


def drop_left_out(table: Table, names: Sequence[str], left_out: Sequence[str]) -> None:
    """Skip the rows of vehicles that were `left_out` of the list, and spell the others its way."""
    column, restored = table.texts["vehicle"], name_restorer([*names, *left_out])
    spelt = np.array([restored(name) for name in column.labels], dtype=object)[column.codes]
    table.texts["vehicle"] = column = replace(column, values=spelt)
    kept = {"", *map(name_key, names)}
    skipped = column.among({name for name in left_out if name_key(name) not in kept})
    if skipped.any():
        whose = listed(list(dict.fromkeys(spelt[skipped])), 8, quoted)
        count = counted(int(skipped.sum()), "row")
        text = f"skipped {count} of vehicles that the list leaves out: {whose}"
        table.note(text, "left out", f"{count} of other vehicles skipped")
    table.drop(skipped)


def last_days(table: Table) -> list[date | None]:
    """The column until, in which `date.max` is no end. An empty cell is None, for one day."""
    first, last = dates(table, "date"), dates(table, "until")
    days = list(zip(first, last, strict=True))
    if "until" in table:
        table.refuse(
            np.array([bool(day and end and end < day) for day, end in days], dtype=bool),
            "until",
            lambda row: f"{last[row]} is before its date, {first[row]}",
        )
    endless = [
        str(row) for row, (day, end) in zip(table.rows, days, strict=True) if day and not end
    ]
    if endless and not _FROM.isdisjoint((header := table.headers["date"]).name):
        table.warn(
            f"{quoted(header.text)} has no until in row {listed(endless)}, so it holds for "
            "that one day; give the last day, or write open if there is no end",
            "one day",
        )
    if "until" not in table:
        for header in [each for each in table.unused if holds_dates(table.rest.get(each.text))]:
            table.warn_of_unused(
                header, "each row is one day, so if it is the last day, head it until"
            )
    return last


def holds_dates(column: Column | None) -> bool:
    texts = column.labels[:_SAMPLE] if isinstance(column, Texts) else []
    return any(whole_date(text, DAY_ZERO) for text in texts)


def amounts(table: Table, name: str, is_needed: bool = True) -> list[float | None]:
    """A column of one day's bays, vehicles or labour, which may be missing.

    Unless the run needs it, a cell that is at fault counts as empty.
    """
    if name not in table:
        return [None] * len(table)
    column = table.numbers[name]
    values = column.values
    table.refuse(values < 0, name, lambda row: f"must be 0 or more, not {values[row]:g}")
    table.refuse(values > LARGEST, name, f"must be at most {LARGEST:g}")
    if name == "vehicles":
        broken = np.floor(values) < values
        table.refuse(broken, name, lambda row: f"must be a whole number, not {values[row]:g}")
    for unit, where in column.stated():
        if other := [each.name for each in unit.times if each.name not in ("hour", "day")]:
            why = f"speaks of {other[0]}s; give one day's labour, in the unit of the fleet's"
            table.refuse(where & ~column.empty, name, why)
    if not is_needed:
        values[list(column.faults)] = math.nan
        column.faults.clear()
        table.disputes.pop(name, None)
    return [None if math.isnan(value) else value for value in values.tolist()]


def texts(table: Table, name: str) -> list[str | None]:
    """A column that may be missing, with None for an empty cell."""
    if name not in table:
        return [None] * len(table)
    return [text or None for text in table.texts[name].values.tolist()]


def dates(table: Table, name: str) -> list[date | None]:
    days: list[date | None] = table.dates[name].values.tolist() if name in table else []
    return days or [None] * len(table)


def places(table: Table) -> list[str]:
    return [f"{table.place}: row {row}" for row in table.rows.tolist()]


def name_restorer(names: Sequence[str]) -> Callable[[str], str]:
    """Gives the name that a file's text stands for, or else that text.

    Our files spell out control characters. Case and spaces never count, and of names that differ
    only in those the first holds. Failing that, a text means the only name that is like it.
    """
    shown = {printable(name): name for name in names} | {name: name for name in names}
    by_key = {name_key(name): name for name in reversed(names)}
    alike = defaultdict(list)
    for name in by_key.values():
        alike[_loosely(name)].append(name)

    @cache
    def restored(text: str) -> str:
        others = alike[_loosely(text)]
        only = others[0] if len(others) == 1 else text
        return shown.get(text) or by_key.get(name_key(text)) or only

    return restored


def _loosely(text: str) -> float | str:
    """A spreadsheet saves "007" again as 7, and "AB-12" is often typed "AB12"."""
    is_number = re.fullmatch(r"\d+(?:[.,]\d+)?(?:[eE]\+?\d+)?", text)
    return float(text.replace(",", ".")) if is_number else vehicle_key(text)
