"""From a file, a stream or a frame to the typed columns that a layout declares."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.arrays import Ints
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.cells import check_count
from fleetcycle.tables.contents import screened
from fleetcycle.tables.dates import given_order
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.figures import given_style
from fleetcycle.tables.filling import fill_table
from fleetcycle.tables.filters import Filters, given_filters, select_rows
from fleetcycle.tables.formats.delimited import text_sheets
from fleetcycle.tables.formats.frames import frame_sheet
from fleetcycle.tables.formats.source import Row, read_content, source_name
from fleetcycle.tables.formats.workbook import Workbook, is_workbook
from fleetcycle.tables.headers import Header, read_header
from fleetcycle.tables.hints import hints
from fleetcycle.tables.identity import with_one_identifier
from fleetcycle.tables.locating import MAX_TITLE_ROWS, Grid, by_separator, by_sheet, find_grid
from fleetcycle.tables.margins import with_units
from fleetcycle.tables.matching import chosen_columns, match_columns
from fleetcycle.tables.non_data import non_data_rows, titles_with_units
from fleetcycle.tables.table import Table
from fleetcycle.tables.twins import note_disputes


def read_table(
    source: Any,
    layout: Layout,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    extras: Mapping[str, str] | None = None,
    keep_rest: bool = False,
    only: Filters = None,
    without: Filters = None,
    place: str | None = None,
) -> Table:
    """Read a table. Faults in single cells wait for `Table.check`; all others raise `InputError`.

    Args:
        source: a path, "-" for standard input, an open file, or a table in Python.
        columns: the header of a field. "@C" is the third column, "" leaves a field out, and
            "Labour+Parts" is a sum.
        sheet: a workbook's sheet, by name or by number from 1.
        encoding: of a text file that is neither UTF-8, UTF-16 nor cp1252.
        decimal: "point" or "comma", where the file's numbers leave that open.
        date_order: "dmy", "mdy" or "ymd", where the file's dates leave that open.
        extras: the headers of further columns of numbers, each with the flag that asks for it.
        keep_rest: put every other column in `Table.rest`.
        only, without: the values of any column by which `Table.selected` holds a row, or does not.
        place: what messages call the table, in place of the name of `source`.
    """
    chosen, style = chosen_columns(layout, columns), given_style(decimal, layout.flag("decimal"))
    order, filters = given_order(date_order), given_filters(only, without)
    place = place or source_name(source)
    notes: list[str] = []
    with faults_at(place):
        grid = _open(source, layout, chosen, sheet, encoding, notes)
    if grid.sheet.name is not None:
        place += f", sheet {quoted(grid.sheet.name)}"
    with faults_at(place):
        grid, misfits = screened(with_units(grid, layout), layout, chosen)
        grid = with_one_identifier(grid, layout, chosen, notes)
        flags = {each.column: each.flag for each in filters}
        matched = match_columns(grid, layout, chosen, extras or {}, flags)
        table, repeated, disputes = fill_table(
            grid, layout, place, matched, style, order, keep_rest
        )
        _drop_non_data(table, repeated)
        check_count(layout, len(table))
        select_rows(table, filters, matched.filtered)
    table.chosen, table.notes = chosen, notes + table.notes
    note_disputes(table, disputes)
    _tell_of_unused_columns(table, misfits)
    if len(hidden := table.rows[np.isin(table.rows, grid.sheet.hidden_rows)]):
        table.warn(
            f"rows that are hidden or filtered out ({listed([*map(str, hidden)])}) were read like "
            "the others; delete any that should not count",
            "hidden rows",
        )
    return table


def read_rows(
    source: Any, notes: list[str], encoding: str | None = None
) -> Iterator[tuple[str | None, int, Row]]:
    """The sheet, number and cells of each row with any, in a file that may have no header.

    Text is split at the separator that gives the most cells. A fault does not name the file.
    """
    content = read_content(source)
    if isinstance(content, bytes) and is_workbook(content):
        sheets = [sheet for sheet in Workbook(content).sheets() if sheet.visible]
    else:
        sheets = [next(text_sheets(content, encoding, notes, likeliest_first=True))]
    for sheet in sheets:
        yield from ((sheet.name, n, row) for n, row in enumerate(sheet.rows, 1) if any(row))


@contextmanager
def faults_at(place: str) -> Iterator[None]:
    """Put `place` before each fault that is raised."""
    try:
        yield
    except InputError as error:
        raise InputError([f"{place}: {fault}" for fault in error.faults]) from None


def _open(
    source: Any,
    layout: Layout,
    chosen: Mapping[str, str],
    sheet: str | int | None,
    encoding: str | None,
    notes: list[str],
) -> Grid:
    if isinstance(source, str | os.PathLike) or hasattr(type(source), "read"):
        content = read_content(source)
        if isinstance(content, bytes) and is_workbook(content):
            book = Workbook(content)
            if encoding is not None:
                notes.append(f"is a workbook, so {layout.flag('encoding')} has no effect")
            if sheet is None:
                return by_sheet(book.sheets(), layout, chosen, notes)
            return find_grid(book.sheet(str(sheet), layout.flag("sheet")), layout, chosen)
        sheets = text_sheets(content, encoding, notes, layout.flag("encoding"))
        grid = by_separator(sheets, layout, chosen)
    else:
        grid = find_grid(frame_sheet(source, notes), layout, chosen)
        grid = _with_index(grid, layout, chosen)
        if encoding is not None:
            notes.append(f"is no file, so {layout.flag('encoding')} has no effect")
    if sheet is not None:
        notes.append(f"is not a workbook, so {layout.flag('sheet')} has no effect")
    return grid


def _with_index(grid: Grid, layout: Layout, chosen: Mapping[str, str]) -> Grid:
    """A frame's index of texts gives the first field, if no column does."""
    name = layout.fields[0].name
    if not grid.sheet.labelled:
        return grid
    *headers, index = grid.headers
    if name not in chosen and not any(name in header.claims for header in headers):
        headers.append(read_header(layout, index.index, name))
    return replace(grid, headers=headers)


def _drop_non_data(table: Table, repeated_headers: Ints) -> None:
    found = dict(non_data_rows(table, np.isin(table.rows, repeated_headers)))
    where = np.zeros(len(table), dtype=bool)
    where[list(found)] = True
    table.unread_titles = dict(titles_with_units(table))
    notes = [position for position, what in found.items() if what == "a note"][:MAX_TITLE_ROWS]
    table.footnotes = [(int(table.rows[position]), [table.label(position)]) for position in notes]
    table.drop(where, found.__getitem__)


def _tell_of_unused_columns(table: Table, misfits: list[tuple[Field, Header]]) -> None:
    """Warn of those that may be meant for a field that the table lacks."""
    layout, chosen = table.layout, table.chosen
    # The user knows of a column that they have left out.
    table.unused = [h for h in table.unused if not any(chosen.get(n) == "" for n in h.claims)]
    absent = [f for f in layout.fields if not (f.ignored or f.name in chosen or f.name in table)]
    for header in table.unused[:100]:
        if cures := _misfit_cures(header, misfits, absent) or list(hints(layout, header, absent)):
            table.warn_of_unused(header, "; ".join(cures))


def _misfit_cures(
    header: Header, misfits: list[tuple[Field, Header]], absent: list[Field]
) -> list[str]:
    return [
        f"it holds no {'date' if field.kind == 'date' else 'number'}, so mend its cells if it is "
        f"meant for {field.name}"
        for field, misfit in misfits
        if misfit.index == header.index and field in absent and field.kind != "text"
    ][:1]
