"""A table's cells, gathered column by column in little memory."""

import datetime
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import compress, islice
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.dates import without_times
from fleetcycle.tables.fields import Layout
from fleetcycle.tables.formats.source import Row, Shown, Unreadable
from fleetcycle.tables.locating import Grid

# Cells are kept joined by this, since a string for each would take eight times the file's size.
JOINT = "\x00"
_BATCH = 512  # rows: few enough to stay in the processor's cache
_SPARE_ROWS = 1_000  # for totals and notes under the largest table
_MOST_SHARED = 50_000  # texts of one column; with more, few are repeated
_LETTER = re.compile(r"[^\W\d_]")
# How exports stop Excel from dropping leading zeros, and from running a name as a formula.
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'\s*([-=+@].*)""", re.DOTALL)


@dataclass
class NumberCells:
    """A column before its text is read as numbers. Positions count the gathered rows from 0."""

    texts: list[tuple[Ints, str]] = field(default_factory=list)  # positions, and joined cells
    numbers: list[tuple[Ints, Floats]] = field(default_factory=list)
    others: dict[int, Any] = field(default_factory=dict)

    def add(self, start: int, cells: Sequence[Any]) -> None:
        positions = np.arange(start, start + len(cells))
        try:
            self._add_texts(positions, cells)
            return
        except TypeError:
            pass
        if set(map(type, cells)) == {float}:
            self.numbers.append((positions, np.array(cells)))
            return
        texts, numbers = {}, {}
        for position, cell in enumerate(cells, start):
            if isinstance(cell, str):
                texts[position] = cell
            elif isinstance(cell, float | Real | Decimal) and not isinstance(cell, bool):
                try:
                    numbers[position] = float(cell)
                except (OverflowError, ValueError):
                    numbers[position] = np.inf
            else:
                self.others[position] = cell
        self.numbers.append((np.array([*numbers], dtype=np.int64), np.array([*numbers.values()])))
        if texts:
            self._add_texts(np.array([*texts]), [*texts.values()])

    def _add_texts(self, positions: Ints, cells: Sequence[str]) -> None:
        joined = JOINT.join(cells)
        if joined.count(JOINT) >= len(cells):
            joined = JOINT.join(cell.replace(JOINT, "\ufffd") for cell in cells)
        self.texts.append((positions, joined))

    def positions_of(self, header: str) -> list[int]:
        """The cells that read like `header`, which has single spaces."""
        start = header.partition(" ")[0]
        return [
            position
            for positions, joined in self.texts
            if start in joined
            for position, text in zip(positions.tolist(), joined.split(JOINT), strict=True)
            if " ".join(text.split()) == header
        ]


@dataclass
class TextCells:
    """Batches are arrays, since the garbage collector walks a long list again and again."""

    dates: bool = False
    batches: list[NDArray[np.object_]] = field(default_factory=list)
    shared: dict[str, str] = field(default_factory=dict)
    unreadable: dict[int, Unreadable] = field(default_factory=dict)

    def add(self, start: int, cells: Sequence[Any]) -> None:
        try:
            joined = "".join(cells)
            plain = joined.isascii() and not any(mark in joined for mark in ('="', "'", JOINT))
        except TypeError:
            plain = False
            self.unreadable.update(
                (place, cell) for place, cell in enumerate(cells, start) if type(cell) is Unreadable
            )
        texts = list(map(str.strip if plain else as_text, cells))
        if self.dates:
            texts = without_times(texts)
        if len(self.shared) < _MOST_SHARED:
            texts = list(map(self.shared.setdefault, texts, texts))
        self.batches.append(np.array(texts, dtype=object))

    def values(self) -> NDArray[np.object_]:
        return np.concatenate(self.batches) if self.batches else np.empty(0, dtype=object)

    def positions_of(self, header: str) -> list[int]:
        """The cells that read like `header`, which has single spaces."""
        values = self.values()
        spellings = [text for text in self.shared if " ".join(text.split()) == header]
        same = np.any([values == text for text in {header, *spellings}], axis=0)
        return list(np.flatnonzero(same).tolist())


def as_text(cell: object) -> str:
    if isinstance(cell, Shown):
        cell = cell.value
    if isinstance(cell, float) and cell.is_integer():  # a workbook holds group 7 as 7.0
        return str(int(cell))
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    text = unicodedata.normalize("NFC", str(cell)).strip(JOINT).strip()  # fixed widths pad with NUL
    return kept[kept.lastindex or 0] if (kept := _KEPT_AS_TEXT.fullmatch(text)) else text


class Gathered(NamedTuple):
    rows: Ints  # their numbers
    overlong: list[int]  # the positions of those with more cells than the header
    blank: set[int]  # the further columns that hold nothing
    descriptions: dict[int, tuple[int, str]]  # a row's first column with words, and all its words


def gather(
    grid: Grid,
    layout: Layout,
    columns: Sequence[tuple[int, NumberCells | TextCells]],
    keys: Sequence[int],
) -> Gathered:
    """Fill `columns`, each from the column of its index, with every row that holds anything.

    A row is described if it has an empty cell in any of the columns `keys`.
    """
    descriptions: dict[int, tuple[int, str]] = {}
    worded = sorted({*range(grid.width)} - {i for i, c in columns if isinstance(c, NumberCells)})
    numbers, overlong, count = [np.empty(0, dtype=np.int64)], [], 0
    blank = set(range(grid.width)) - {index for index, _ in columns}
    for rows, batch in _batches(grid):
        if set(map(len, batch)) != {grid.width}:
            overlong += [count + place for place in _overlong(grid, batch)]
            batch = [[*row[: grid.width], *[""] * (grid.width - len(row))] for row in batch]
        cells = list(zip(*batch, strict=True))
        for index, column in columns:
            column.add(count, cells[index])
        for key in (key for key in keys if "" in cells[key]):
            for place in (place for place, cell in enumerate(cells[key]) if cell == ""):
                row = batch[place]
                if said := [i for i in worded if type(row[i]) is str and _LETTER.search(row[i])]:
                    descriptions[count + place] = said[0], " ".join(row[i] for i in said)
        blank = {i for i in blank if not (any(cells[i]) and any(map(as_text, cells[i])))}
        numbers.append(rows)
        count += len(rows)
        check_count(layout, count - _SPARE_ROWS)
    return Gathered(np.concatenate(numbers), overlong, blank, descriptions)


def check_count(layout: Layout, count: int) -> None:
    if count > layout.max_rows:
        raise InputError(f"has more {layout.row_name} than the limit of {layout.max_rows:,}")


def _batches(grid: Grid) -> Iterator[tuple[Ints, list[Row]]]:
    first = grid.first_row
    while batch := list(islice(grid.rows, _BATCH)):
        rows = np.arange(first, first + len(batch))
        first += len(batch)
        filled = list(map(any, batch))
        if not all(filled):
            filled = [row.count("") < len(row) for row in batch]  # a row of zeros is not empty
            rows, batch = rows[filled], list(compress(batch, filled))
        if batch:
            yield rows, batch


def _overlong(grid: Grid, batch: Sequence[Row]) -> list[int]:
    if not grid.sheet.separator:
        return []
    return [place for place, row in enumerate(batch) if "".join(row[grid.width :]).strip()]
