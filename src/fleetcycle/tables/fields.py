"""The declaration of a table: its fields, their other names and their units."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Literal

from fleetcycle._text.wording import quoted
from fleetcycle.tables.units import Family


@dataclass(frozen=True)
class Field:
    """One column of a table.

    Args:
        name: its header, and what `--column` calls it.
        kind: a duration is a number that may also be written "19:12" or "1 h 30 min". A status is
            text that any number of columns may give, and is kept in `Table.statuses`.
        required: the column must be there, and unless it `may_be_empty`, so must every cell.
        names: headers that are as good as `name`.
        guesses: headers that are taken failing those, the likeliest first. Their words may come in
            any order, with units around them. "a|b" is either word, "?a" may be left out, "!a"
            must be, and "<time>", "<distance>" and so on stand for any unit of that family.
        guessed_beside: a field without which this one is of no use, and is not guessed.
        symbol: a letter, such as "n". Case counts only where two fields share the letter.
        units: the families of unit that its header and its cells may state.
        blanks: words that mean an empty cell, in small letters.
        clue: words, written like a guess, for which an unused header is worth a hint.
        meaning: what the hint calls the field.
        identifies: it tells vehicles apart, so values choose between its likely columns.
        holds: for text, a test that the distinct texts of a guessed column must pass.
        ignored: this run does not need it, so its column is never read.
        thousands: a mark that may be a decimal one or not, as in "114,000", is not.
        open_ended: a date may be "open", or one like 9999-12-31. It is read as `date.max`.
    """

    name: str
    kind: Literal["number", "duration", "date", "text", "status"] = "number"
    required: bool = False
    may_be_empty: bool = False
    names: tuple[str, ...] = ()
    guesses: tuple[str, ...] = ()
    guessed_beside: str = ""
    symbol: str = ""
    units: tuple[Family, ...] = ()
    blanks: tuple[str, ...] = ()
    clue: str = ""
    meaning: str = ""
    identifies: bool = False
    holds: Callable[[Collection[str]], bool] | None = None
    ignored: bool = False
    thousands: bool = False
    open_ended: bool = False

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "duration")

    @property
    def needed(self) -> bool:
        """Whether every row must fill it."""
        return self.required and not self.may_be_empty

    @property
    def families(self) -> frozenset[Family]:
        return frozenset((*self.units, "time") if self.kind == "duration" else self.units)


@dataclass(frozen=True, eq=False)
class Layout:
    """A kind of table.

    Args:
        what: its name in messages, such as "a fleet".
        max_rows: more are refused, without reading on.
        row_name: what messages call its rows.
        headings: a row with one cell of text, above other rows, is a heading and not a fault.
        flag_prefix: of the flags that messages name, such as --column and --sheet. None where
            no flag tells how to read the table.
        sheet: with no flags, the name that tells the table's sheet from others.
        strict: a guessed column with none of its field's values is at fault, and not passed over.
        itemised: the field of amounts, if an entry may have further lines, and subtotals follow.
    """

    what: str
    fields: tuple[Field, ...]
    max_rows: int = 1_000_000
    row_name: str = "rows"
    headings: bool = False
    flag_prefix: str | None = "--"
    sheet: str = ""
    strict: bool = False
    itemised: str = ""

    def flag(self, name: str) -> str:
        """The flag that tells how to read this table, or "" if there is none."""
        return "" if self.flag_prefix is None else self.flag_prefix + name

    def column_cure(self, name: str, header: str) -> str:
        """How to say that `header`, as the user would type it, gives the field `name`."""
        flag = self.flag("column")
        return f"say {flag} {name}={header}" if flag else f"head it {name}"

    def sheet_cure(self) -> str:
        flag = self.flag("sheet")
        return f"choose one with {flag}" if flag else f"name the right one {quoted(self.sheet)}"

    @property
    def required(self) -> list[str]:
        return [field.name for field in self.fields if field.required]
