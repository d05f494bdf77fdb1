"""Rows that are no part of the table: titles, headings, totals, notes and leftovers."""

import re
from collections.abc import Iterator

import numpy as np

from fleetcycle._text.wording import shortened
from fleetcycle.problem.arrays import Bools
from fleetcycle.tables.columns import Numbers
from fleetcycle.tables.table import Table
from fleetcycle.tables.units import read_unit

_TOTAL = (
    r"(?:sub-? ?)?tota(?:l[est]?|al|ux)|sum|(?:zwischen)?summe|(?:ins)?gesamt|summa|suma|somme"
    r"|razem|celkem|yhteensä|i alt|итого|всего|合計|合计|average|mean"
)
TOTAL_WORD = re.compile(rf"\b(?:{_TOTAL})\b", re.IGNORECASE)
TOTAL_ALONE = re.compile(
    rf"(?:(?:grand |fleet )?(?:{_TOTAL})(?: ?/ ?average| fleet)?|avg|median|(?:min|max)(?:imum)?)"
    r"[ :.]*",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_–—` ]{3,}")
_UNIT = re.compile(r"(?:^|\b(?:in|per|\d+) |[:(/] ?)([a-z]{2,})(?=$|[,;.)]| and )")
_NOTE = re.compile(r"[#*]|(?:notes?|source)\b|(?:\S+ ){3}|.*: ", re.IGNORECASE)
_NO_TEXT = re.compile(r"0?|#[A-Z/0]+[!?]?")  # what a formula gives for an empty row


def non_data_rows(table: Table, repeated: Bools) -> Iterator[tuple[int, str]]:
    """The position of each such row, and what it is. That is "" where it is not worth a word.

    `repeated` marks the rows that repeat the header.
    """
    columns = table.columns
    needed = [f.name for f in table.layout.fields if f.needed and f.name in columns]
    held = {name: column.read for name, column in columns.items()}
    lacking = np.sum([~held[name] for name in needed], axis=0) + np.zeros(len(table), dtype=int)
    filled = np.sum([~columns[name].empty for name in _telling_fields(table)], axis=0)
    figures = np.zeros(len(table), dtype=int)
    for name, column in columns.items():
        if name not in table.texts:
            figures += held[name] & (column.values != 0 if isinstance(column, Numbers) else True)
    real = {n: held[n] & (columns[n].values != 0) for n in needed if n in table.numbers}
    substance = np.sum([real.get(name, held[name]) for name in needed], axis=0)

    yield from ((position, "") for position in np.flatnonzero(repeated).tolist())
    last = max(np.flatnonzero((lacking == 0) & (2 * substance >= len(needed)))[-1:], default=-1)
    suspects = (lacking > 0) | (np.arange(len(table)) > last)
    apart = False
    for position in np.flatnonzero(suspects & ~repeated).tolist():
        label, below = table.label(position), position > last >= 0
        apart = apart or (below and table.rows[position] > table.rows[position - 1] + 1)
        few = 2 * substance[position] < len(needed)
        if _RULE.fullmatch(label) and not figures[position]:
            yield position, ""
        elif not filled[position]:
            yield position, "a note" if label else ""
        elif lacking[position] and (
            TOTAL_ALONE.fullmatch(label)
            or (2 * substance[position] <= len(needed) and TOTAL_WORD.search(label))
        ):
            yield position, "a total"
        elif _NO_TEXT.fullmatch(label) and few and (below or not figures[position]):
            yield position, "no name"
        elif filled[position] == 1 and lacking[position] and not figures[position]:
            if apart or _NOTE.match(label):
                yield position, "a note"
            elif table.layout.headings and position < (last if last >= 0 else len(table) - 1):
                yield position, "a heading"


def _telling_fields(table: Table) -> list[str]:
    """Those that show a row to be data. A heading may also fill a text column that was guessed."""
    others = table.layout.fields[1:] if table.layout.headings else ()
    optional = {each.name for each in others if not each.needed and each.name in table.texts}
    return [n for n in table.columns if not (n in optional and table.headers[n].guessed)]


def titles_with_units(table: Table) -> Iterator[tuple[int, str]]:
    """A title is worth a word if it names a unit, since that may be meant for a column."""
    families = {name for field in table.layout.fields for name in field.families}
    for row, cells in table.titles:
        for cell in cells[:100]:
            if any(header.text.startswith(cell) for header in table.headers.values()):
                continue  # the upper half of a header
            if read_unit(_UNIT.findall(cell[:500].casefold())).families & families - {"money"}:
                yield row, shortened(cell, 50)
