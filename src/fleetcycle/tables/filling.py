"""From the rows under a header to a table of typed columns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.arrays import Ints
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.cells import Gathered, NumberCells, TextCells, as_text, gather
from fleetcycle.tables.columns import Numbers, Texts, added_up
from fleetcycle.tables.date_columns import DateReader
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.figures import NumberReader, Style, find_style
from fleetcycle.tables.formats.source import Unreadable
from fleetcycle.tables.headers import Header
from fleetcycle.tables.items import settle_items
from fleetcycle.tables.locating import Grid
from fleetcycle.tables.matching import Matched
from fleetcycle.tables.table import Table
from fleetcycle.tables.twins import Dispute, merged

_CODE = re.compile(r"0\d")  # "007" is no number


class Filled(NamedTuple):
    table: Table  # with every row that holds anything
    repeated_headers: Ints  # their rows
    disputes: list[Dispute]


@dataclass
class _Cells:
    """The columns that are read, before they have their types."""

    numbers: dict[Field, dict[Header, NumberCells]]
    texts: dict[Field, dict[Header, TextCells]]
    filtered: dict[str, TextCells]
    rest: dict[Header, tuple[NumberCells, TextCells]]
    first: TextCells


def fill_table(
    grid: Grid,
    layout: Layout,
    place: str,
    matched: Matched,
    style: Style | None,
    order: str | None,
    keep_rest: bool,
) -> Filled:
    cells, gathered = _gather(grid, layout, matched, keep_rest)
    table = _without_columns(grid, layout, place, matched, cells, gathered)
    style = style or _style(grid, table, cells)
    disputes: list[Dispute] = []
    _fill_numbers(table, matched, cells, style, disputes)
    _fill_texts(table, cells, disputes)
    _fill_dates(table, grid, cells, order, disputes)
    _fill_rest(table, cells, style)
    repeated = _repeated_headers(table, cells)
    if layout.itemised in table:
        settle_items(table, gathered.descriptions)
    return Filled(table, repeated, disputes)


def _gather(
    grid: Grid, layout: Layout, matched: Matched, keep_rest: bool
) -> tuple[_Cells, Gathered]:
    declared = {field.name: field for field in layout.fields}
    cells = _Cells({}, {}, {name: TextCells() for name in matched.filtered}, {}, TextCells())
    wanted: list[tuple[int, NumberCells | TextCells]] = []
    for name in matched.fields:
        field, headers = declared.get(name, Field(name, units=("money",))), matched.columns_of(name)
        if field.numeric:
            cells.numbers[field] = {header: NumberCells() for header in headers}
            wanted += [(header.index, each) for header, each in cells.numbers[field].items()]
        else:
            cells.texts[field] = {h: TextCells(dates=field.kind == "date") for h in headers}
            wanted += [(header.index, each) for header, each in cells.texts[field].items()]
    wanted += [(matched.filtered[name].index, each) for name, each in cells.filtered.items()]
    if keep_rest:
        used = matched.used
        cells.rest = {h: (NumberCells(), TextCells()) for h in grid.headers if h.index not in used}
        wanted += [(header.index, each) for header, both in cells.rest.items() for each in both]
    first = _first_column(grid, matched)
    if shared := [each for index, each in wanted if index == first and isinstance(each, TextCells)]:
        cells.first = shared[0]
    else:
        wanted.append((first, cells.first))
    keys = [matched.fields[f.name].index for f in layout.fields if f.needed and layout.itemised]
    return cells, gather(grid, layout, wanted, keys)


def _first_column(grid: Grid, matched: Matched) -> int:
    return min(matched.used | {header.index for header in grid.headers})


def _without_columns(
    grid: Grid, layout: Layout, place: str, matched: Matched, cells: _Cells, gathered: Gathered
) -> Table:
    """The table's rows and headers."""
    rows = gathered.rows
    slipped, selected = np.zeros(len(rows), dtype=bool), np.ones(len(rows), dtype=bool)
    slipped[gathered.overlong] = True
    table = Table(
        layout, place, dict(matched.fields), rows, cells.first.values(), slipped, selected
    )
    table.separator = grid.sheet.separator
    table.titles = [(number, [as_text(cell) for cell in row]) for number, row in grid.titles]
    used = matched.used
    spare = {header.index: header for header in grid.headers if header.index not in used}
    table.first_header = spare.get(_first_column(grid, matched))
    used |= {header.index for header in matched.filtered.values()}
    others = sorted(set(range(grid.width - grid.sheet.labelled)) - used - gathered.blank)
    table.unused = [spare.get(index) or Header(index, "") for index in others]
    return table


def _style(grid: Grid, table: Table, cells: _Cells) -> Style:
    # Programs write decimal points, and so does everyone who separates cells with commas.
    points = table.separator == "," or grid.sheet.headers is not None
    named = [(f.name, each) for f, columns in cells.numbers.items() for each in columns.values()]
    return find_style(named, table.rows, points, table.layout.flag("decimal"))


def _fill_numbers(
    table: Table, matched: Matched, cells: _Cells, style: Style, disputes: list[Dispute]
) -> None:
    for field, columns in cells.numbers.items():
        read = {h: _numbers(table, field, h, each, style) for h, each in columns.items()}
        if field.name not in matched.summands:
            table.numbers[field.name] = merged(table, field, read, disputes)
        elif total := added_up(list(read.values())):
            table.numbers[field.name] = total
        else:
            raise InputError(
                f"the columns of {quoted(table.headers[field.name].text)} are in different units "
                "or currencies, so they cannot be added up; convert them to one"
            )


def _fill_texts(table: Table, cells: _Cells, disputes: list[Dispute]) -> None:
    for field, columns in cells.texts.items():
        if field.kind == "text":
            read = {header: _texts(field, each) for header, each in columns.items()}
            table.texts[field.name] = merged(table, field, read, disputes)
        elif field.kind == "status":
            for header, each in columns.items():
                table.statuses[field.name, header] = _texts(field, each)
    table.filtered = {n: _texts(Field(n, "text"), each) for n, each in cells.filtered.items()}


def _fill_dates(
    table: Table, grid: Grid, cells: _Cells, order: str | None, disputes: list[Dispute]
) -> None:
    texts = {
        field: {header: _texts(field, each) for header, each in columns.items()}
        for field, columns in cells.texts.items()
        if field.kind == "date"
    }
    every = [column for columns in texts.values() for column in columns.values()]
    reader = DateReader(table, every, order, grid.sheet.day_zero)
    for field, columns in texts.items():
        read = {header: reader.read(field, column) for header, column in columns.items()}
        table.dates[field.name] = merged(table, field, read, disputes)


def _fill_rest(table: Table, cells: _Cells, style: Style) -> None:
    for header, (figures, words) in cells.rest.items():
        field = Field(header.text, units=("money",))
        numbers = NumberReader(field, header.unit, style, len(table)).read(figures)
        texts = _texts(field, words)
        coded = numbers.faults or any(map(_CODE.match, texts.labels))
        table.rest[header.text] = texts if coded else numbers


def _repeated_headers(table: Table, cells: _Cells) -> Ints:
    """The rows that have its header in each column that every row must fill."""
    fields: list[tuple[Field, Mapping[Header, NumberCells | TextCells]]]
    fields = [*cells.numbers.items(), *cells.texts.items()]
    positions: set[int] | None = None
    for _, columns in [each for each in fields if each[0].needed] or fields:
        header, column = next(iter(columns.items()))
        same = set(column.positions_of(header.text))
        positions = same if positions is None else positions & same
        if not positions:
            break
    return table.rows[sorted(positions or ())]


def _numbers(
    table: Table, field: Field, header: Header, cells: NumberCells, style: Style
) -> Numbers:
    reader = NumberReader(field, header.unit, style, len(table))
    column = reader.read(cells)
    if reader.dashes:
        table.note(f"a dash in column {field.name} was read as 0", "numbers")
    doubtful = [p for p, c in cells.others.items() if isinstance(c, Unreadable) and c.may_be_empty]
    if doubtful and not field.needed:
        table.warn(
            f"column {field.name} was read as empty in row "
            f"{listed([str(table.rows[p]) for p in doubtful])}, which "
            f"{cells.others[doubtful[0]].reason}",
            "numbers",
        )
    return column


def _texts(field: Field, cells: TextCells) -> Texts:
    values = cells.values()
    faults = {p: cell.reason for p, cell in cells.unreadable.items() if not cell.may_be_empty}
    column = Texts(values, values == "", faults)
    if field.blanks and any(blank := [text.casefold() in field.blanks for text in column.labels]):
        values[np.array(blank)[column.codes]] = ""
        column = Texts(values, values == "", faults)
    column.empty[list(faults)] = False
    return column
