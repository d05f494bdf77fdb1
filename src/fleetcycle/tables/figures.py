"""Reading columns of cells as numbers, under one decimal mark for the whole file."""

import datetime
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.problem.arrays import Ints
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.cells import JOINT, NumberCells
from fleetcycle.tables.columns import Numbers
from fleetcycle.tables.durations import cell_seconds, read_seconds
from fleetcycle.tables.fields import Field
from fleetcycle.tables.formats.source import Shown, Unreadable
from fleetcycle.tables.numbers import COMMA, DASHES, POINT, currency, read_number
from fleetcycle.tables.units import Unit, read_unit, words

_MARK_NAMES = {POINT: "point", COMMA: "comma"}
_OTHER_MARK = {POINT: COMMA, COMMA: POINT}
# Cells that fit both marks. A column with three decimals is passed over a batch at a time.
_NO_PROOF = re.compile(
    rf"(?:[^\d{JOINT}.,]*+(?:[1-9]\d{{0,2}}[.,]\d{{3}}|\d*+)[^\d{JOINT}.,]*+{JOINT})*+"
)
_EVERY = re.compile(r"^every |(?<=\d)-(?=[a-z]{3})", re.IGNORECASE)  # "every 6 weeks", "6-weekly"
_ONE_MARK = "write every number with one decimal mark, and none between the thousands"
_VOTES = 50  # for each column: enough that a slip in one cell is outvoted
_CLOCK = replace(read_unit(["second"]), clock=True)

_TO_SHAPE = bytes.maketrans(b"0123456789", b"1111111111")
_ZERO_LED = {m: re.compile(rf"0(?<!\d0)(?<![.,'’ ]0)\d*[^\d{JOINT}{m}]\d") for m in _MARK_NAMES}
_NO_DIGITS = {m: bytes(set(range(1, 256)) - set(f"0123456789{m}".encode())) for m in _MARK_NAMES}


@dataclass(frozen=True)
class Style:
    flag: str  # that gives the decimal mark, if there is one
    decimal: str = POINT
    reason: str = ""  # why, for the fault of a cell in the other style
    doubtful: str = ""  # the marks that nothing in the file settles

    def cure(self, by_flag: str) -> str:
        return by_flag if self.flag else _ONE_MARK


def given_style(decimal: str | None, flag: str) -> Style | None:
    if decimal is None:
        return None
    for mark, name in _MARK_NAMES.items():
        if str(decimal).strip().lower() in (mark, name):
            return Style(flag, mark, f"{flag} is {name}")
    raise InputError(f"decimal ({flag}) must be point or comma, not {quoted(decimal)}")


def find_style(
    columns: Iterable[tuple[str, NumberCells]], rows: Ints, points: bool, flag: str
) -> Style:
    """The decimal mark that the file's own numbers prove: "0,9" does, and "1,250" does not.

    With `points`, a lone "1.250" needs no proof.
    """
    votes: dict[str, list[str]] = {POINT: [], COMMA: []}
    for name, column in columns:
        proofs = (
            (marks[0], f"row {rows[position]}, column {name} has {quoted(text)}")
            for position, text in _with_marks(column)
            if len(marks := [mark for mark in votes if read_number(text, mark)]) == 1
        )
        for mark, reason in islice(proofs, _VOTES):
            votes[mark].append(reason)
    mark = max(votes, key=lambda mark: len(votes[mark]))
    if votes[mark]:
        return Style(flag, mark, votes[mark][0])
    return Style(flag, doubtful=COMMA if points else COMMA + POINT)


def _with_marks(column: NumberCells) -> Iterator[tuple[int, str]]:
    for positions, joined in column.texts:
        if (POINT in joined or COMMA in joined) and not _NO_PROOF.fullmatch(joined + JOINT):
            for position, text in zip(positions.tolist(), joined.split(JOINT), strict=True):
                if POINT in text or COMMA in text:
                    yield position, text


class _Cell(NamedTuple):
    value: float = np.nan
    code: int = 0  # of its unit
    fault: str = ""  # with neither a value nor a fault, the cell is empty


class NumberReader:
    """Reads one column. Whole batches are tried first, since cell by cell is ten times slower."""

    def __init__(self, field: Field, unit: Unit, style: Style, count: int) -> None:
        self.field, self.style = field, style
        nothing = np.full(count, np.nan), np.zeros(count, dtype=bool)
        self.column = Numbers(*nothing, {}, unit, np.zeros(count, dtype=np.int32))
        self.dashes = False  # whether a bare dash was read as 0
        self._text = lru_cache(maxsize=4096)(self._read_text)
        self._shape = lru_cache(maxsize=4096)(self._read_shape)

    def read(self, cells: NumberCells) -> Numbers:
        column = self.column
        for positions, numbers in cells.numbers:
            column.values[positions] = numbers
        for positions, joined in cells.texts:
            if any(mark in joined for mark in self.style.doubtful):
                self._read_each(positions, joined.split(JOINT))
            elif not self._read_bare(positions, joined):
                self._read_alike(positions, joined)
        for position, cell in cells.others.items():
            self._put(position, self._read_object(cell))
        for position in np.flatnonzero(~np.isfinite(column.values) & column.read).tolist():
            value = str(column.values[position])
            fault = "must be a number, not NaN" if value == "nan" else "must be finite"
            self._put(position, _Cell(fault="" if value in self.field.blanks else fault))
        return column

    def _read_bare(self, positions: Ints, joined: str) -> bool:
        """Read a batch that holds only bare numbers and empty cells, as most do."""
        # `float` would take "1_0" for 10.
        if _OTHER_MARK[self.style.decimal] in joined or "_" in joined:
            return False
        texts = joined.replace(self.style.decimal, POINT).split(JOINT)
        if "" in texts:
            filled = np.fromiter(map(bool, texts), bool, len(texts))
            self.column.empty[positions[~filled]] = True
            positions, texts = positions[filled], list(filter(None, texts))
        try:
            self.column.values[positions] = np.fromiter(map(float, texts), np.float64, len(texts))
        except ValueError:
            return False
        return True

    def _read_alike(self, positions: Ints, joined: str) -> None:
        """Read cells by their shape: "($1,111.11)" gives the sign and the unit of all like it."""
        decimal, data = self.style.decimal, joined.encode(errors="replace")
        if _ZERO_LED[decimal].search(joined):  # "0,250" has the shape of "1,250", but is not 250
            self._read_each(positions, joined.split(JOINT))
            return
        shapes = data.translate(_TO_SHAPE).split(b"\0")
        kinds = {shape: place for place, shape in enumerate(dict.fromkeys(shapes))}
        which = np.fromiter(map(kinds.__getitem__, shapes), np.int64, len(shapes))
        signs, codes = np.array([self._shape(shape) for shape in kinds]).T[:, which]
        digits = data.translate(None, _NO_DIGITS[decimal]).replace(b",", b".").split(b"\0")
        if odd := np.flatnonzero(signs == 0).tolist():
            for place in odd:
                digits[place] = b"0"
        self.column.values[positions] = signs * np.fromiter(map(float, digits), np.float64) + 0.0
        self.column.unit_codes[positions] = codes
        if odd:
            texts = joined.split(JOINT)
            self._read_each(positions[odd], [texts[place] for place in odd])

    def _read_shape(self, shape: bytes) -> tuple[int, int]:
        """The sign and the unit of a cell whose digits are its value. Otherwise the sign is 0."""
        cell = self._read_text(shape.decode())
        try:
            digits = float(
                shape.translate(None, _NO_DIGITS[self.style.decimal]).replace(b",", b".")
            )
        except ValueError:
            return 0, 0
        plain = abs(cell.value) == digits and not self.column.cell_units[cell.code].clock
        return (int(np.sign(cell.value)), cell.code) if plain else (0, 0)

    def _read_each(self, positions: Ints, texts: list[str]) -> None:
        values, codes, faults = zip(*map(self._text, texts), strict=True)
        self.column.values[positions], self.column.unit_codes[positions] = values, codes
        self.column.empty[positions] = np.isnan(values) & np.logical_not(list(map(bool, faults)))
        if any(faults):
            pairs = zip(positions.tolist(), faults, strict=True)
            self.column.faults.update((position, why) for position, why in pairs if why)

    def _put(self, position: int, cell: _Cell) -> None:
        self.column.values[position], self.column.unit_codes[position] = cell.value, cell.code
        self.column.empty[position] = cell.value != cell.value and not cell.fault
        if cell.fault:
            self.column.faults[position] = cell.fault

    def _read_object(self, cell: object) -> _Cell:
        if isinstance(cell, Unreadable):
            return _Cell(fault="" if cell.may_be_empty else cell.reason)
        if isinstance(cell, Shown):
            unit = read_unit(words(cell.unit))
            # A format is often spread over columns that it does not suit.
            if self.field.families.isdisjoint(("time", "distance")):
                return _Cell(cell.value)
            return self._with_unit(cell.value, unit, str(cell))
        if self.field.kind == "duration" and (seconds := cell_seconds(cell)) is not None:
            return _Cell(seconds, self._code(_CLOCK))
        if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
            return _Cell(
                fault=f"must be a number, not the date or time {cell}; format the cell as a number"
            )
        return _Cell(fault=f"must be a number, not {quoted(cell)}")

    def _read_text(self, text: str) -> _Cell:
        style, word = self.style, text.strip().casefold()
        if not word or word in self.field.blanks or (word in DASHES and not self.field.required):
            return _Cell()
        if word in DASHES:
            self.dashes = True
            return _Cell(0.0)
        if self.field.kind == "duration":
            if word.count(":") == 1 and any(t.days < 1 / 25 for t in self.column.header_unit.times):
                return _Cell(fault=f"{quoted(text)} may be hours or minutes; write it as h:mm:ss")
            if (seconds := read_seconds(word, style.decimal)) is not None:
                return _Cell(seconds, self._code(_CLOCK))
            text = _EVERY.sub(" ", text).strip()
        if (number := read_number(text, style.decimal)) is None:
            if read_number(text, other := _OTHER_MARK[style.decimal]):
                cure = style.cure(f"write every number in one style (see {style.flag})")
                return _Cell(
                    fault=f"{quoted(text)} needs a decimal {_MARK_NAMES[other]}, but "
                    f"{style.reason}; {cure}"
                )
            return _Cell(fault=f"must be a number, not {quoted(text)}")
        rival = read_number(text, COMMA) if any(m in text for m in style.doubtful) else None
        if rival and self.field.thousands:
            number = max(number, rival, key=lambda reading: abs(reading.value))
        elif rival and rival.value != number.value:
            cure = style.cure(f"say {style.flag} point or {style.flag} comma")
            return _Cell(
                fault=f"{quoted(text)} may be {number.value:.12g} or {rival.value:.12g}, and no "
                f"other number in the file tells which; {cure}"
            )
        said = [number.unit] if currency(number.unit) else words(number.unit)
        if number.unit and not said:
            return _Cell(fault=f"must be a number, not {quoted(text)}")
        return self._with_unit(number.value, read_unit(said), text)

    def _with_unit(self, value: float, unit: Unit, text: str) -> _Cell:
        misfits = unit.misfits(self.field.families)
        if self.field.kind == "duration" and (odd := misfits & {"distance", "meter"}):
            kind = "a distance" if "distance" in odd else "in engine hours"
            return _Cell(
                fault=f"must be a time, but {quoted(text)} is {kind}, which needs its own column"
            )
        if misfits or unit.others or unit.caveats:
            return _Cell(fault=f"must be a number, not {quoted(text)}")
        return _Cell(value, self._code(unit))

    def _code(self, unit: Unit) -> int:
        if unit not in self.column.cell_units:
            self.column.cell_units.append(unit)
        return self.column.cell_units.index(unit)
