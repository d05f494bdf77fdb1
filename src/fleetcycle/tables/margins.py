"""Units that stand apart from their numbers: above the header, under it, or in the next column."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from fleetcycle.tables.fields import Layout
from fleetcycle.tables.formats.source import Row, Shown
from fleetcycle.tables.headers import Header, own_field, read_header
from fleetcycle.tables.locating import Grid, cell_text
from fleetcycle.tables.units import key, read_unit, words

_UNITS_ROW_NAMES = ("", "unit", "units", "name", "text", "id", "i")
_UNITS_HEADER = re.compile(r".*(?:units?|uom|measure)|unnamed\d+")
_ROWS_ABOVE = 3
_SAMPLE = 200  # rows


def with_units(grid: Grid, layout: Layout) -> Grid:
    if grid.sheet.headers is None:
        for row, _ in reversed(grid.titles[-_ROWS_ABOVE:]):
            grid = _with_units_above(grid, layout, row)
        grid = _with_units_below(grid, layout)
    return _with_units_beside(grid, layout)


def _with_units_above(grid: Grid, layout: Layout, row: int) -> Grid:
    """Fold a row of units, or of headings such as "Time (hours)", into the headers under it."""
    above = dict(grid.titles)[row]
    filled = [words(str(cell)[:200]) for cell in above if str(cell).strip()]
    if row != grid.titles[-1][0] and any(read_unit(said).others for said in filled):
        return grid
    measured = {f.name for f in layout.fields if f.families}
    headers, texts = [], _texts(grid, row, above)
    for header in grid.headers:
        said = words(texts[header.index])
        unit = read_unit(said)
        label = cell_text(above, header.index - 1) if header.index else ""
        if (
            unit.families
            and len(unit.others) <= (len(filled) > 1)  # a lone cell is a title
            and not (label.endswith(":") or own_field(layout, label))  # as in "Time unit", "weeks"
            and not any(map(str.isdigit, unit.others))
            and (not header.claims or not measured.isdisjoint(header.claims))
        ):
            header = _with_units(layout, header, [w for w in said if w not in unit.others])
            header = replace(header, headed=True)
        headers.append(header)
    titles = [title for title in grid.titles if title[0] != row or headers == grid.headers]
    return replace(grid, headers=headers, titles=titles)


def _with_units_below(grid: Grid, layout: Layout) -> Grid:
    """Fold a row of units, just under the header, into the headers."""
    blanks = 0
    for cells in grid.rows:
        if any(cells):
            break
        blanks += 1
    else:
        return grid
    # A header that is merged over both rows comes again in the second.
    row = grid.first_row + blanks
    texts = _texts(grid, row, cells)
    below = {h.index: texts[h.index] for h in grid.headers if texts[h.index] != h.text}
    fields = {f.name: f for f in layout.fields}
    said = [(fields[n], below.get(h.index, "")) for h in grid.headers for n in h.claims]
    units = [read_unit(words(text)) for f, text in said if f.numeric]
    # A row with a name or a number of its own is data, however badly it is filled in.
    data = any(
        key(text).isdigit() if f.numeric else f.kind != "date" and key(text) not in _UNITS_ROW_NAMES
        for f, text in said
    )
    if data or not any(unit.families and not unit.others for unit in units):
        return replace(grid, first_row=row, rows=chain([cells], grid.rows))
    headers = [_with_units(layout, h, words(below.get(h.index, ""))) for h in grid.headers]
    return replace(grid, headers=headers, first_row=row + 1)


def _texts(grid: Grid, row: int, cells: Row) -> dict[int, str]:
    """By each header's column. A merged cell holds for all of its own, unless it is a title."""
    texts = {header.index: cell_text(cells, header.index) for header in grid.headers}
    for (top, left), (_, right) in grid.sheet.merged:
        if top == row - 1 and left > min(texts, default=left):
            texts |= {index: cell_text(cells, left) for index in texts if left < index <= right}
    return texts


def _with_units(layout: Layout, header: Header, units: Sequence[str]) -> Header:
    """A unit may change the field: a limit in kilometres is not one in days."""
    if not units:
        return header
    again = read_header(layout, header.index, f"{header.text} ({' '.join(units)})")
    return replace(again, text=header.text)


def _with_units_beside(grid: Grid, layout: Layout) -> Grid:
    """Fold a column of units, such as "Interval unit", into the cells on its left."""
    measured = {f.name for f in layout.fields if f.families & {"time", "distance"}}
    grid, sample = grid.sampled(_SAMPLE)
    columns = [
        header.index + 1
        for header in grid.headers
        if not measured.isdisjoint(header.claims) and _has_units_beside(grid, header, sample)
    ]
    return replace(grid, rows=_joined(grid.rows, columns)) if columns else grid


def _has_units_beside(grid: Grid, header: Header, sample: Sequence[Row]) -> bool:
    """Whether the next column holds only units, under no header or one that speaks of them."""
    index = header.index + 1
    if own := next((each for each in grid.headers if each.index == index and each.key), None):
        if own.claims or not _UNITS_HEADER.fullmatch(own.key):
            return False
    elif index >= grid.width or cell_text(grid.header_cells, index):
        return False
    unit = read_unit(word for row in sample for word in words(cell_text(row, index)))
    return bool(unit.families & {"time", "distance"}) and not unit.others


def _joined(rows: Iterator[Row], columns: Sequence[int]) -> Iterator[Row]:
    for cells in map(list, rows):
        for index in columns:
            if unit := cell_text(cells, index):
                number, cells[index] = cells[index - 1], ""
                if isinstance(number, int | float) and not isinstance(number, bool):
                    cells[index - 1] = Shown(number, unit)
                elif isinstance(number, str) and number.strip()[-1:].isdigit():
                    cells[index - 1] = f"{number} {unit}"
        yield cells
