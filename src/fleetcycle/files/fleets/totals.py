"""Rows that sum up other rows. A group may be called "Total", so the numbers must bear it out."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.files.fleets.layout import REQUIRED
from fleetcycle.files.fleets.services import service_rows
from fleetcycle.problem.arrays import Bools, Floats
from fleetcycle.problem.ranking import first_rows
from fleetcycle.tables.non_data import TOTAL_ALONE, TOTAL_WORD
from fleetcycle.tables.table import Table

_WHOLE = re.compile(
    r"\b(?:all(?!.(?:terrain|wheel|electric))|whole|entire|overall|combined|together"
    r"|alle|tous|toutes|todos|tutti|ensemble)\b|^(?:the )?fleet$|[Σ∑]",
    re.IGNORECASE,
)
_AVERAGE = re.compile(r"average|avg|mean|median", re.IGNORECASE)
_Summaries = Sequence[Callable[[Floats], Any]]
_STATISTICS: _Summaries = (np.min, np.max)
_STEMS = ("tota", "sum", "gesamt", "somme", "average", "mean")
_EVERY_ROW = 2_000  # in a longer table, only the ends and the rows called a total are tried


def drop_totals(table: Table) -> None:
    if len(table) and "vehicles" not in table.layout.required:
        _drop_plain_totals(table)
    if "vehicles" not in table or not len(table):
        return
    totals = _Totals(table)
    for position in _suspects(table):
        if not totals.services[position]:
            totals.check(position)
    table.drop(~totals.kept, lambda _: "a total")


def _drop_plain_totals(table: Table) -> None:
    """Where any count of vehicles may be lacking, a total is called one and sums up each column."""
    found = np.zeros(len(table), dtype=bool)
    named = [p for p in _suspects(table) if TOTAL_WORD.search(table.label(p))]
    others = ~np.isin(np.arange(len(table)), named)
    for position in named:
        found[position] = others.any() and all(
            _is_summary(column.values[position], cells, np.ones(len(cells)), ())
            for column in table.numbers.values()
            if column.read[position] and len(cells := column.values[others & column.read])
        )
    table.drop(found, lambda _: "a total")


def _suspects(table: Table) -> list[int]:
    """The first row comes last, since it may add up all the groups below it."""
    if len(table) <= _EVERY_ROW:
        return [*range(1, len(table)), 0]
    found = {len(table) - 1}
    columns = [table.first_cells, *(c.values for n, c in table.texts.items() if n == "group")]
    for everything, labels in {" ".join(c.tolist()).casefold(): c for c in columns}.items():
        if any(stem in everything for stem in _STEMS):
            found.update(p for p, label in enumerate(labels) if TOTAL_WORD.search(label))
    return [*sorted(found - {0}), 0]


class _Totals:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.kept: Bools = np.ones(len(table), dtype=bool)
        columns = {name: table.numbers[name].values for name in REQUIRED if name in table}
        self.counts = columns.pop("vehicles")
        self.figures = list(columns.values())
        self.vehicles = np.nan_to_num(self.counts).clip(0, 2**53)
        self.services = service_rows(table)
        if self.services.any():  # a group's vehicles count once, in its first row
            first = first_rows(table.texts["group"].values.tolist())[self.services]
            counts, self.vehicles[self.services] = self.vehicles[self.services], 0
            np.maximum.at(self.vehicles, first, counts)
        self.running = np.concatenate([[0], np.cumsum(self.vehicles)])
        self.dropped = 0.0  # the vehicles in the totals so far
        self.last_total = -1
        # A heading, a plain subtotal or an empty row has left a gap in the rows' numbers.
        self.gaps = np.flatnonzero(np.diff(table.rows) > 1) + 1
        self.unfit = ~(self.counts >= 1) | (self.counts != np.floor(self.counts))
        for field in table.layout.fields:
            if field.needed and field.numeric:
                self.unfit |= np.isnan(table.numbers[field.name].values)
        if "utilization" in table:
            self.unfit |= columns["utilization"] > 1

    def check(self, position: int) -> None:
        table = self.table
        label, first = table.label(position), self._first_cell(position)
        plain = TOTAL_ALONE.fullmatch(label) or TOTAL_ALONE.fullmatch(first)
        worded = TOTAL_WORD.search(f"{label} {first}")
        block = next(self._added_up(position), None)
        if block is None:
            total = bool(plain and (self.unfit[position] or _AVERAGE.match(plain[0])))
            if self.counts[position] % 1:  # as in an average
                total = total or bool(worded) or self._sums_up(position, slice(0, len(table)))
            elif plain:
                total = total or self._sums_up(position, slice(0, position), _STATISTICS)
        else:
            pair = len(table) == 2 and position == 0  # "Total Energies", and a group as large
            total = bool(plain if pair else worded) or self._bears_out(position, block)
        place = f"row {table.rows[position]}"
        if total:
            self.kept[position], self.last_total = False, position
            self.dropped += self.vehicles[position]
        elif plain:
            table.warn(
                f"{place} is called {quoted(plain[0])}, but does not add up the vehicles above it, "
                "so it was read as a group; if it is a total, delete it",
                "totals",
            )
        elif block and position == len(table) - 1 and block.start == 0 and position > 2:
            table.warn(
                f"{place} ({quoted(label)}) has as many vehicles as all the rows above it, but was "
                "read as a group; if it is a total, delete it",
                "totals",
            )

    def _first_cell(self, position: int) -> str:
        """Beside a group's name it may be anything, such as the grade "Average".

        So it counts only where the row's numbers bear it out.
        """
        table, above = self.table, slice(0, position)
        first = str(table.first_cells[position])
        if self.unfit[position] or not any(map(str.isalnum, table.label(position))):
            return first
        if not (TOTAL_WORD.search(first) or TOTAL_ALONE.fullmatch(first)):
            return ""
        closes_the_table = position == len(table) - 1 and above in self._added_up(position)
        return first if closes_the_table or self._sums_up(position, above, _STATISTICS) else ""

    def _added_up(self, position: int) -> Iterator[slice]:
        """The runs of rows whose vehicles add up to this row's: above it, or else below."""
        count, running = self.vehicles[position], self.running
        if not count:
            return
        if position and running[position] - self.dropped == count:
            yield slice(0, position)
        gap = int(np.searchsorted(self.gaps, position))
        for start in (self.last_total + 1, *self.gaps[max(gap - 1, 0) : gap].tolist()):
            if self.last_total < start and running[position] - running[start] == count:
                yield slice(start, position)
        if position == 0 and running[-1] - self.dropped == 2 * count:
            yield slice(1, len(self.table))
        elif self.unfit[position]:  # a section's heading, with the number of its vehicles
            stop = int(np.searchsorted(running, running[position + 1] + count))
            if stop < len(running) and running[stop] == running[position + 1] + count:
                yield slice(position + 1, stop)

    def _bears_out(self, position: int, block: slice) -> bool:
        """Whether anything but its number of vehicles makes the row a total."""
        table = self.table
        blank = all(np.isnan(column[position]) for column in self.figures)
        others = map(table.label, range(block.start, min(block.stop, block.start + 20)))
        whole = _WHOLE.search(table.label(position)) and not all(map(_WHOLE.search, others))
        if self.kept[block].sum() < 2:
            same = (whole or 0 <= self.last_total == block.start - 1) and all(
                c[position] == c[block.start] for c in self.figures
            )
            return bool(same or (blank and self.unfit[position])) and block.stop == position
        named = table.texts.get("group")
        if named and named.empty[position] and not named.empty[block].any():
            return True
        return bool(whole or self._sums_up(position, block) or (blank and self.unfit[position]))

    def _sums_up(self, position: int, block: slice, also: _Summaries = ()) -> bool:
        """Whether each of its figures is a sum or a mean, and not just because all are alike."""
        among = block.start + np.flatnonzero(self.kept[block] & ~self.unfit[block])
        if len(among := among[among != position]) < 2:
            return False
        telling = 0
        for column in self.figures:
            if not np.isnan(value := column[position]):
                if not _is_summary(value, column[among], self.vehicles[among], also):
                    return False
                telling += bool(np.any(column[among] != value))
        return telling >= (1 if self.unfit[position] else 2)


def _is_summary(value: float, values: Floats, weights: Floats, also: _Summaries) -> bool:
    with np.errstate(all="ignore"):
        weighted = values @ weights
        summaries = [values.sum(), values.mean(), *(summary(values) for summary in also)]
        exact = np.array([*summaries, weighted, weighted / weights.sum()])
        rounded = np.any([exact.round(digits) == value for digits in range(7)], axis=0)
        return bool(np.any(abs(exact - value) <= np.where(rounded, 0.06, 0.002) * exact))
