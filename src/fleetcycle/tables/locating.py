"""Finding the table: its sheet or separator, and its header among titles and rows of units."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.fields import Layout
from fleetcycle.tables.formats.source import MAX_COLUMNS, Row, Sheet
from fleetcycle.tables.headers import Header, read_header

MAX_TITLE_ROWS = 100


@dataclass(frozen=True)
class Grid:
    """A sheet's header, and the rows under it."""

    sheet: Sheet
    headers: list[Header] = field(default_factory=list)  # of the columns that have one
    header_row: int = 0
    width: int = 0
    score: tuple[int, int] = (0, 0)  # the required fields among the headers, and all fields
    complete: bool = False
    titles: list[tuple[int, Row]] = field(default_factory=list)
    header_cells: Row = ()
    first_row: int = 1
    rows: Iterator[Row] = field(default_factory=lambda: iter(()))

    def sampled(self, count: int) -> tuple["Grid", list[Row]]:
        """The first rows, and a grid that has them still to come."""
        sample = list(islice(self.rows, count))
        return replace(self, rows=chain(sample, self.rows)), sample


def by_separator(sheets: Iterable[Sheet], layout: Layout, chosen: Mapping[str, str]) -> Grid:
    """The table under the separator that makes the most sense of its header."""
    grids, errors = [], []
    for sheet in sheets:
        try:
            grid = find_grid(sheet, layout, chosen)
        except InputError as error:  # quotes may pair up under another separator
            errors.append(error)
            continue
        if grid.complete and grid.score[1] > 1:
            return grid
        grids.append(grid)
    if errors and not any(grid.score[0] for grid in grids):
        raise errors[0]
    return max(grids, key=lambda grid: (grid.score, len(grid.headers)))


def by_sheet(
    sheets: Iterable[Sheet], layout: Layout, chosen: Mapping[str, str], notes: list[str]
) -> Grid:
    """The table on the one sheet that has its columns. A hidden sheet gives way."""
    best: Grid | None = None
    fitting: list[str] = []
    errors: list[InputError] = []
    for sheet in sorted(sheets, key=lambda sheet: not sheet.visible):
        if fitting and not sheet.visible:
            break
        try:
            grid = find_grid(sheet, layout, chosen)
        except InputError as error:
            errors.append(error)
            continue
        if grid.complete:
            fitting.append(quoted(sheet.name))
        if best is None or (grid.score, bool(grid.headers)) > (best.score, bool(best.headers)):
            best = grid
    if len(fitting) > 1:
        raise InputError(
            f"the sheets {listed(fitting)} each hold {layout.what}; {layout.sheet_cure()}"
        )
    if errors and not fitting:
        raise errors[0]
    if best is None:
        raise InputError("has no worksheet")
    notes.extend(f"one sheet was passed over: {error}" for error in errors)
    if not best.sheet.visible:
        notes.append(f"this sheet is hidden, but no other holds {layout.what}")
    return best


def find_grid(sheet: Sheet, layout: Layout, chosen: Mapping[str, str]) -> Grid:
    """The table under the row that holds the most of the headers that are needed."""
    if sheet.headers is not None:
        named = [read_header(layout, index, text) for index, text in enumerate(sheet.headers)]
        return Grid(sheet, named, width=len(named), header_cells=sheet.headers, rows=sheet.rows)
    seen: list[Row] = []
    filled: list[tuple[int, Row]] = []
    best = Grid(sheet)
    for number, cells in enumerate(sheet.rows, 1):
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"row {number} has more columns than the limit of {MAX_COLUMNS:,}")
        seen.append(cells if any(cells) else ())
        if not seen[-1]:
            continue
        readings = [_headers(layout, cells)]
        if number > 1 and seen[-2] and not any(map(_is_number, cells)):
            readings.append(_two_row_headers(layout, seen[-2], readings[0]))
        for headers in readings:
            score = _score(layout, headers, chosen)
            if score > best.score or (not best.score[1] and len(headers) > len(best.headers)):
                complete = score[0] == len(layout.required)
                best = Grid(sheet, headers, number, len(cells), score, complete, filled[:], cells)
        filled.append((number, cells))
        if (best.complete and best.score[1] > 1) or len(filled) > MAX_TITLE_ROWS:
            break
    rows = chain(seen[best.header_row :], sheet.rows)
    return replace(best, first_row=best.header_row + 1, rows=rows)


def _score(layout: Layout, headers: list[Header], chosen: Mapping[str, str]) -> tuple[int, int]:
    found = {name for header in headers for name in header.claims}
    for meant, text in chosen.items():
        if any(h.answers_to(name) for h in headers for name in {text, *text.split("+")}):
            found.add(meant)
    return len(found.intersection(layout.required)), min(len(found), len(headers))


def _headers(layout: Layout, cells: Row) -> list[Header]:
    return [
        read_header(layout, index, cell)
        for index, cell in enumerate(cells)
        # A row of data must not outnumber a header in a foreign language.
        if isinstance(cell, str) and any(c.isalpha() for c in cell[:50])
    ]


def _is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or cell.strip()[:1].isdigit()


def cell_text(cells: Row, index: int) -> str:
    return str(cells[index])[:200].strip() if index < len(cells) else ""


def _two_row_headers(layout: Layout, above: Row, below: Sequence[Header]) -> list[Header]:
    """Headers that run over two rows, such as "service" above "cost" and "time"."""
    lower = {header.index: header for header in below}
    headers, heading = [], ""
    for column in range(max(len(above), max(lower, default=0) + 1)):
        top = cell_text(above, column)
        heading = top or heading
        if own := lower.get(column):
            joined = read_header(layout, column, f"{heading} {own.text}")
            headers.append(min(own, joined, key=lambda header: header.rank))
        elif top and (header := read_header(layout, column, top)).claims:
            headers.append(header)
    return headers
