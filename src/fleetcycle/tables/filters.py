"""Choosing rows by the cells of any column: --only and --without."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.cells import as_text
from fleetcycle.tables.columns import Texts, folded
from fleetcycle.tables.headers import Header
from fleetcycle.tables.table import Choice, Table

# A column's header with its values, or the flag's own "COLUMN=A,B", once or several times.
Filters: TypeAlias = Mapping[str, object] | str | Iterable[str] | None


@dataclass(frozen=True)
class Filter:
    flag: str
    column: str
    values: tuple[str, ...]  # each may be several, between commas

    def __str__(self) -> str:
        return f"{self.flag} {quoted(self.column + '=' + ','.join(self.values))}"


def given_filters(only: Filters, without: Filters) -> list[Filter]:
    """Check them before any file is read. A column that a flag names twice has both lists."""
    found: dict[tuple[str, str], list[str]] = {}
    for flag, given in (("--only", only), ("--without", without)):
        pairs = given.items() if isinstance(given, Mapping) else _pairs(flag, given)
        for column, values in pairs:
            found.setdefault((flag, str(column).strip()), []).extend(map(as_text, _each(values)))
    return [Filter(flag, column, tuple(values)) for (flag, column), values in found.items()]


def select_rows(table: Table, filters: Sequence[Filter], headers: Mapping[str, Header]) -> None:
    """Narrow `table.selected`, by the cells in `table.filtered`, whose `headers` are given."""
    for each in filters:
        column = table.filtered[each.column]
        named = _named_labels(table, each, column)
        passing = named if each.flag == "--only" else set(column.labels) - named
        table.choices.append(Choice(each.flag, each.column, headers[each.column].index, passing))
        passes = column.among(passing)
        table.selected &= passes
        if len(table) and not table.selected.any():
            raise InputError(f"{each} leaves no row; that column has {_examples(column)}")
        count = f"{np.sum(~passes):,} of {len(table):,} rows"
        table.note(f"{each} leaves out {count}", "filter", gist=f"{each.flag} leaves out {count}")


def _named_labels(table: Table, each: Filter, column: Texts) -> set[str]:
    present, wanted = set(map(folded, column.labels)), set()
    for text in each.values:
        for value in [text] if folded(text) in present else _split(text, present):
            wanted.add(folded(value))
            if folded(value) not in present:
                table.warn(
                    f"{each}: no row has {quoted(value.strip())}; "
                    f"that column has {_examples(column)}",
                    "filter",
                )
    return {label for label in column.labels if folded(label) in wanted}


def _split(text: str, present: set[str]) -> Iterable[str]:
    """At commas, but not at those within a value that the column has: "Leeds, North"."""
    parts = text.split(",")
    while parts:
        ends = range(len(parts), 1, -1)
        end = next((n for n in ends if folded(",".join(parts[:n])) in present), 1)
        yield ",".join(parts[:end])
        del parts[:end]


def _pairs(flag: str, texts: object) -> Iterable[tuple[str, object]]:
    for text in () if texts is None else _each(texts):
        column, sign, values = str(text).partition("=")
        if not (column.strip() and sign):
            raise InputError(f"{flag} takes COLUMN=A,B, not {quoted(text)}")
        yield column, values


def _each(given: object) -> Iterable[object]:
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _examples(column: Texts) -> str:
    return listed(column.labels, 8, quoted)
