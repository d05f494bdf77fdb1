"""An itemised list: the further lines of an entry, and the subtotals between entries."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fleetcycle._text.wording import listed
from fleetcycle.problem.arrays import Bools, Floats, Ints
from fleetcycle.tables.columns import Texts
from fleetcycle.tables.non_data import TOTAL_WORD
from fleetcycle.tables.table import Table


def settle_items(table: Table, descriptions: Mapping[int, tuple[int, str]]) -> None:
    """Drop the subtotals, and give each further line the cells of the entry above it.

    `descriptions` has the column and the words of each row that has an empty key.
    """
    fields, columns = table.layout.fields, table.columns
    keys = [columns[f.name] for f in fields if f.needed]
    amount = columns[table.layout.itemised]
    entry = np.all([key.read for key in keys], axis=0)
    bare = np.all([key.empty for key in keys], axis=0)
    usual = [f.name for f in fields if (f.required or f.may_be_empty) and f.name in columns]
    gaps = np.sum([~columns[name].read for name in usual], axis=0)
    loose = np.flatnonzero(amount.read & (gaps > 1) & ~table.slipped)
    if not len(loose):
        return
    places, texts = zip(*(descriptions.get(p, (-1, "")) for p in loose.tolist()), strict=True)
    total, described = np.zeros((2, len(table)), dtype=bool)
    total[loose] = [bool(TOTAL_WORD.search(text)) for text in texts]
    described[loose] = list(map(bool, texts))
    amounts = np.where(total, 0.0, np.nan_to_num(amount.values))
    # The rows of one level of subtotals have their words in one column.
    for place in dict.fromkeys(places):
        level = loose[(np.array(places) == place) & ~total[loose]]
        for items in (entry, ~np.isin(np.arange(len(table)), level)):
            total[_subtotals(level, amounts, items & ~total)] = True

    line = bare & described & ~total
    above = np.maximum.accumulate(np.where(line, 0, np.arange(len(table))))
    adjoining = table.rows - table.rows[above] == np.arange(len(table)) - above
    line &= entry[above] & (adjoining | (above < np.flatnonzero(entry).max(initial=0)))  # no footer
    if line.any():
        _fill_down(table, np.flatnonzero(line), above[line], entry)
        table.note(
            f"took each line with no {' or '.join(f.name for f in fields if f.needed)} for part of "
            f"the entry above it: row {listed(table.rows[line].tolist(), 4)}",
            "further lines",
        )
    table.drop(total, lambda _: "a total")


def _subtotals(rows: Ints, amounts: Floats, items: Bools) -> Ints:
    """Those of `rows` that add up the items as far as another of them, or as the table's end.

    One line may do so by chance, so most of them must, and over several items.
    """
    running, counts = np.cumsum(np.where(items, amounts, 0.0)), np.cumsum(items)
    marks = np.concatenate([[0.0], running[rows], running[-1:]])
    sizes = np.diff(np.concatenate([[0], counts[rows], counts[-1:]]))
    own, sums = amounts[rows], np.diff(marks)

    def near(values: Floats | float, count: Ints) -> Bools:
        return np.asarray((abs(own - values) <= 0.005 * (count + 1)) & (count > 0))

    whole = near(running[-1], counts[-1]) | near(amounts.sum() - own, counts[-1])
    whole &= counts[-1] > 2
    for side in (slice(None, -1), slice(1, None)):  # the items above each row, and those below
        adds_up = near(sums[side], sizes[side])
        if 2 * np.sum(adds_up) > np.sum(sizes[side] > 0) and np.any(adds_up & (sizes[side] > 1)):
            whole |= adds_up | (sizes[side] == 0)
            break
    return np.asarray(rows[whole])


def _fill_down(table: Table, lines: Ints, entries: Ints, entry: Bools) -> None:
    """A line keeps a text of its own only if some entry has it too: the rest are descriptions."""
    kinds: list[dict[Any, Any]] = [table.texts, table.dates, table.filtered, table.statuses]
    for columns in kinds:
        for name, column in columns.items():
            taken = column.empty[lines]
            if isinstance(column, Texts) and columns is not table.filtered:
                taken |= ~np.isin(column.codes[lines], column.codes[entry])
            values, empty = column.values.copy(), column.empty.copy()
            values[lines[taken]], empty[lines[taken]] = (
                values[entries[taken]],
                empty[entries[taken]],
            )
            columns[name] = replace(column, values=values, empty=empty)
