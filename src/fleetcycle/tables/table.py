"""A table that has been read: its typed columns, its faults, and what the user should be told."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetcycle._text.notes import Note, as_note, warning
from fleetcycle._text.wording import counted, listed, printable, quoted, shortened
from fleetcycle.problem.arrays import Bools, Ints
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.columns import Column, Dates, Numbers, Texts
from fleetcycle.tables.fields import Layout
from fleetcycle.tables.formats.source import column_letter
from fleetcycle.tables.headers import Header, is_renamed

UNUSED_COLUMN = "unused column"  # a kind of warning


class Choice(NamedTuple):
    """What one --only or --without chose."""

    flag: str
    column: str  # its key in `Table.filtered`
    position: int  # of the column in the file
    passing: set[str]


@dataclass
class Table:
    layout: Layout
    place: str  # the file and its sheet, as messages name them
    headers: dict[str, Header]  # by field
    rows: Ints  # as the user sees them
    first_cells: NDArray[np.object_]
    slipped: Bools  # the rows with more cells than the header
    selected: Bools  # the rows that pass --only and --without
    separator: str | None = None
    titles: list[tuple[int, list[str]]] = field(default_factory=list)  # the rows above the header
    footnotes: list[tuple[int, list[str]]] = field(default_factory=list)
    first_header: Header | None = None  # of `first_cells`, if no field uses them
    chosen: Mapping[str, str] = field(default_factory=dict)  # the user's own choice of columns
    texts: dict[str, Texts] = field(default_factory=dict)
    numbers: dict[str, Numbers] = field(default_factory=dict)
    dates: dict[str, Dates] = field(default_factory=dict)
    rest: dict[str, Texts | Numbers] = field(default_factory=dict)  # by header, if asked for
    filtered: dict[str, Texts] = field(default_factory=dict)  # by the name in a filter
    statuses: dict[tuple[str, Header], Texts] = field(default_factory=dict)  # by field and header
    choices: list[Choice] = field(default_factory=list)
    disputes: dict[str, str] = field(default_factory=dict)  # by field: its two columns differ
    notes: list[str] = field(default_factory=list)  # with no place; a plain string is a warning
    unused: list[Header] = field(default_factory=list)
    skipped: dict[int, str] = field(default_factory=dict)  # by row
    unread_titles: dict[int, str] = field(default_factory=dict)  # by row: those that name a unit

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.headers

    @property
    def columns(self) -> dict[str, Column]:
        return {**self.texts, **self.dates, **self.numbers}

    def label(self, position: int) -> str:
        """What a row calls itself."""
        named = (self.texts[f.name] for f in self.layout.fields[:1] if f.name in self.texts)
        return str(next((c.values[position] for c in named), "") or self.first_cells[position])

    def drop(self, where: Bools, why: Callable[[int], str] | None = None) -> None:
        """Leave rows out, with their faults. The note lists those for which `why` has words."""
        if not where.any():
            return
        for position in np.flatnonzero(where).tolist() if why else ():
            if why and (reason := why(position)):
                label = shortened(self.label(position), 30)
                named = label and reason != "no name"
                self.skipped[int(self.rows[position])] = f'"{label}", {reason}' if named else reason
        keep = ~where
        self.rows, self.first_cells = self.rows[keep], self.first_cells[keep]
        self.slipped, self.selected = self.slipped[keep], self.selected[keep]
        kinds: list[dict[Any, Any]] = [self.texts, self.numbers, self.dates, self.statuses]
        for columns in (*kinds, self.rest, self.filtered):
            columns.update({name: column.take(keep) for name, column in columns.items()})

    def disuse(self, name: str) -> None:
        """Make the column of a field one that is not used, and so is never at fault."""
        self.unused.append(self.headers.pop(name))
        for by_field in (self.texts, self.numbers, self.dates, self.disputes):
            by_field.pop(name, None)

    def note(self, text: str, kind: str, gist: str = "") -> None:
        """Say how the file was read."""
        self.notes.append(Note(text, kind, gist=gist))

    def warn(self, text: str, kind: str, *, grave: bool = False) -> None:
        """Say that the answer may be wrong, and what to do."""
        self.notes.append(warning(text, kind, grave=grave))

    def warn_of_unused(self, header: Header, cure: str) -> None:
        """A column that may matter gets a warning, in place of its part in the note."""
        self.unused.remove(header)
        self.warn(f"did not use column {quoted(header.text)}; {cure}", UNUSED_COLUMN)

    def refuse(self, where: Bools, name: str, why: str | Callable[[int], str]) -> None:
        """Find fault with cells of the field `name`. `why` may depend on the position."""
        faults = self.columns[name].faults
        for position in np.flatnonzero(where).tolist():
            faults.setdefault(position, why if isinstance(why, str) else why(position))

    def cell_faults(self) -> Iterator[tuple[int, str, str]]:
        """The position, field and fault of each cell that is unreadable, lacking or refused."""
        for name, column in self.columns.items():
            yield from ((position, name, why) for position, why in column.faults.items())
        for each in self.layout.fields:
            if each.needed and each.name in self.columns:
                kind = {"text": "", "date": ", and needs a date"}.get(
                    each.kind, ", and needs a number"
                )
                empty = np.flatnonzero(self.columns[each.name].empty).tolist()
                yield from ((position, each.name, f"is empty{kind}") for position in empty)

    def in_row_order(self, faults: list[tuple[int, str]]) -> list[str]:
        """Faults by position. A row whose cells have slipped gets one, since more would mislead."""
        remedy = f"put quotes around a name or number that holds {quoted(self.separator)}"
        lines = [(position, line) for position, line in faults if not self.slipped[position]]
        lines += [
            (position, f"row {self.rows[position]} has more cells than the header; {remedy}")
            for position in np.flatnonzero(self.slipped).tolist()
        ]
        return [line for _, line in sorted(lines, key=lambda line: line[0])]

    def check(self) -> None:
        """Raise `InputError` if two columns of a field differ, or any cell is at fault."""
        faults = [*self.disputes.values()] or self.in_row_order(
            [
                (position, f"row {self.rows[position]}, column {printable(name)}: {why}")
                for position, name, why in self.cell_faults()
            ]
        )
        if faults:
            raise InputError([f"{self.place}: {fault}" for fault in faults])

    def check_currency(self, names: Iterable[str]) -> None:
        """Raise `InputError`, without the file's name, if these fields have several currencies."""
        seen = {
            sign: name
            for name in filter(self.numbers.__contains__, names)
            for unit, where in self.numbers[name].stated()
            for sign in unit.currencies * bool(where.any())
        }
        if len(seen) > 1:
            places = listed([f"{sign.upper()} in {name}" for sign, name in seen.items()])
            raise InputError(
                f"the costs are in more than one currency ({places}); convert them to one"
            )

    def messages(self) -> list[Note]:
        """Every note and warning, with the table's place."""
        titles = [
            warning(
                f'did not use row {row} ("{text}", a title); if its unit is that of a column, put '
                "it in the header",
                "unused title",
            )
            for row, text in self.unread_titles.items()
        ]
        found = (*self._summary(), *titles, *map(as_note, self.notes))
        return [note.at(self.place) for note in found]

    def _summary(self) -> Iterator[Note]:
        """One note on what was taken under another name, or not used."""
        renamed = [
            f"{quoted(self.headers[name].text)} as {name}"
            for name in (each.name for each in self.layout.fields)
            if name in self and name not in self.chosen and is_renamed(name, self.headers[name])
        ]
        columns = [quoted(h.text) if h.text else column_letter(h.index) for h in self.unused]
        rows = [f"{row} ({why})" for row, why in sorted(self.skipped.items())]
        parts, gists, unused = [], [], []
        if renamed:
            parts.append(f"took {listed(renamed, 20)}")
            gists.append(f"{counted(len(renamed), 'column')} under another name")
        for noun, items, most in (("column", columns, 12), ("row", rows, 6)):
            if items:
                unused.append(f"{noun}{'s' * (len(items) > 1)} {listed(items, most)}")
                gists.append(f"{counted(len(items), noun)} not used")
        if unused:
            parts.append(f"did not use {', or '.join(unused)}")
        if parts:
            yield Note("; ".join(parts), "columns and rows", gist=", ".join(gists))
