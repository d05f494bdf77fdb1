"""Reading columns of texts as dates, under one order of day and month for the whole file."""

import datetime
import re
from collections.abc import Mapping

import numpy as np

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.columns import Dates, Texts, folded
from fleetcycle.tables.dates import (
    ORDERS,
    WrittenDate,
    find_order,
    placeholders,
    whole_date,
    why_unread,
)
from fleetcycle.tables.fields import Field
from fleetcycle.tables.table import Table

_DATE_CELL = re.compile(r"\d{4}-\d\d-\d\d")
_DATE_PATTERN = re.compile(r"\b(dd?|mm?|yy(?:yy)?)\W(dd?|mm?)\W(dd?|yy(?:yy)?)\b", re.IGNORECASE)
_END_OF_TIME = 2099  # a placeholder of this year or later stands for no end


class DateReader:
    """Reads each distinct text of a table's columns of dates once."""

    def __init__(
        self, table: Table, columns: list[Texts], order: str | None, day_zero: datetime.date
    ) -> None:
        self.table = table
        written = {text: whole_date(text, day_zero) for each in columns for text in each.labels}
        self.unset = placeholders(written)
        self.endless = {text for text in written if self._is_endless(text, written[text])}
        self.written = written | dict.fromkeys(self.unset)
        dates = filter(None, self.written.values())
        self.order = order or find_order(dates) or _order_in_headers(table)

    def read(self, field: Field, column: Texts) -> Dates:
        written = {text: self.written[text] for text in column.labels}
        days = {text: date.on(self.order) if date else None for text, date in written.items()}
        days |= _swapped_back(self.table, field.name, written)
        if field.open_ended:
            days |= {text: datetime.date.max for text in days if text in self.endless}
        unset = [text for text in days if text in self.unset and not days[text]]
        if dated := [text for text in unset if any(map(str.isdigit, text))]:
            took = f"in column {field.name}, took {listed(dated, 4, quoted)} for no date"
            self.table.note(took, "dates")
        values = np.array([*days.values()], "datetime64[D]")[column.codes]
        dates = Dates(values, column.empty | column.among(set(unset)), column.faults)
        for position in np.flatnonzero(np.isnat(values) & dates.read).tolist():
            dates.faults[position] = self._fault(field, position, column.values[position])
        return dates

    def _is_endless(self, text: str, date: WrittenDate | None) -> bool:
        if date and text in self.unset:
            return any(day.year >= _END_OF_TIME for day in date.readings.values())
        return folded(text) == "open"

    def _fault(self, field: Field, position: int, text: str) -> str:
        date = self.written[text]
        if date is None or not date.readings:
            return f"must be a date, such as 2027-03-29, not {quoted(text)}"
        why = why_unread(text, date, self.order)
        if self.order is None:  # one fault for the file, and not for each row
            raise InputError(f"row {self.table.rows[position]}, column {field.name}: {why}")
        return why


def _swapped_back(
    table: Table, name: str, written: Mapping[str, WrittenDate | None]
) -> dict[str, datetime.date]:
    """A spreadsheet that expects the other order swaps day and month wherever it can.

    So its date cells all have a day up to 12, and every later day is left as text.
    """
    readings = {text: each.readings for text, each in written.items() if each and each.readings}
    cells = {text: days["ymd"] for text, days in readings.items() if _DATE_CELL.match(text)}
    texts = [days for text, days in readings.items() if text not in cells]
    if not texts or any(("dmy" in days) == ("mdy" in days) for days in texts):
        return {}
    if any(day.day > 12 for day in cells.values()) or all(d.day == d.month for d in cells.values()):
        return {}
    swapped = {text: day.replace(month=day.day, day=day.month) for text, day in cells.items()}
    text = next(text for text in cells if cells[text] != swapped[text])
    sure = min(len(cells), len(texts)) >= 4  # by chance, once in 300 columns of eight dates
    table.warn(
        f"in column {name}, every date cell has a day up to 12 and every later day is text, as "
        f"when a spreadsheet swaps day and month; {cells[text]} "
        + (f"was read as {swapped[text]}, and so on" if sure else f"may be {swapped[text]}")
        + ". Check that against the original export",
        "dates",
    )
    return swapped if sure else {}


def _order_in_headers(table: Table) -> str | None:
    """As in "Date (dd/mm/yyyy)"."""
    patterns = (_DATE_PATTERN.search(header.text) for header in table.headers.values())
    orders = ("".join(part[0] for part in found.groups()).lower() for found in patterns if found)
    return next((order for order in orders if order in ORDERS), None)
