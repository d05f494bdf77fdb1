"""A header is not taken for a field whose values its column does not hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto
from itertools import islice
from typing import Any, NamedTuple

from fleetcycle.tables.cells import NumberCells, as_text
from fleetcycle.tables.dates import placeholders, whole_date
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.figures import NumberReader, Style
from fleetcycle.tables.formats.source import DAY_ZERO, Row
from fleetcycle.tables.headers import Header
from fleetcycle.tables.locating import Grid
from fleetcycle.tables.numbers import COMMA, DASHES, POINT

_ROWS, _CELLS = 5_000, 200  # that are looked at, in a table and in a column


class _Holds(Enum):
    NOTHING = auto()
    VALUES = auto()  # of the field
    OTHERS = auto()


class Screened(NamedTuple):
    grid: Grid
    misfits: list[tuple[Field, Header]]  # passed over for a field, since they hold other things


def screened(grid: Grid, layout: Layout, chosen: Mapping[str, str]) -> Screened:
    """The grid without the claims that its cells rule out."""
    grid, sample = grid.sampled(min(_ROWS, layout.max_rows))
    claims = {header.index: set(header.claims) for header in grid.headers}
    misfits = []
    for field in (each for each in layout.fields if each.name not in chosen):
        held = {h: _holds(field, h, sample) for h in grid.headers if field.name in h.claims}
        for header, holds in held.items():
            if _gives_way(layout, field, header, held):
                claims[header.index].discard(field.name)
                misfits += [(field, header)] if holds == _Holds.OTHERS else []
            elif field.holds and holds == _Holds.VALUES:  # "Unit", with only km, is no vehicle
                claims[header.index] = {field.name}
    headers = [header.claiming(claims[header.index]) for header in grid.headers]
    return Screened(replace(grid, headers=headers), misfits)


def _gives_way(layout: Layout, field: Field, header: Header, held: Mapping[Header, _Holds]) -> bool:
    """Where no other column does better, one that is surely meant stays, to be found at fault."""
    if held[header] == _Holds.VALUES:
        return False
    rank = header.claims[field.name].rank
    better = [h.claims[field.name].rank for h, holds in held.items() if holds == _Holds.VALUES]
    if rank in better:
        return True
    if held[header] == _Holds.NOTHING:
        # An empty column of limits, or of last services, says that there are none.
        return bool(better) and field.required and (field.needed or field.numeric)
    if field.required:
        return bool(better)
    return rank > 0 and not layout.strict


def _holds(field: Field, header: Header, sample: Sequence[Row]) -> _Holds:
    column = (row[header.index] for row in sample if header.index < len(row))
    blanks = {"", header.text.casefold(), *field.blanks, *DASHES}
    cells = list(islice((c for c in column if as_text(c).casefold() not in blanks), _CELLS))
    if not cells:
        return _Holds.NOTHING
    if field.numeric:
        return _holds_numbers(field, header, cells)
    texts = set(map(as_text, cells))
    if field.kind == "date":
        return _holds_dates(field, texts)
    return _Holds.VALUES if field.holds is None or field.holds(texts) else _Holds.OTHERS


def _holds_numbers(field: Field, header: Header, cells: list[Any]) -> _Holds:
    gathered = NumberCells()
    gathered.add(0, cells)
    for mark in (POINT, COMMA):
        column = NumberReader(field, header.unit, Style("", mark), len(cells)).read(gathered)
        if column.read.any():
            return _Holds.VALUES
    return _Holds.OTHERS if column.faults else _Holds.NOTHING


def _holds_dates(field: Field, texts: set[str]) -> _Holds:
    written = {text: whole_date(text, DAY_ZERO) for text in texts}
    if any(written.values()) or (field.open_ended and "open" in map(str.casefold, texts)):
        return _Holds.VALUES
    return _Holds.OTHERS if texts - placeholders(written) else _Holds.NOTHING
