"""The days on which the workshop can do more or less than usual."""

from collections.abc import Collection
from contextlib import suppress
from datetime import date
from typing import Any

from fleetcycle.problem.errors import InputError
from fleetcycle.schedule.capacity import DailyLimits
from fleetcycle.schedule.days_off.workdays import read_weekdays
from fleetcycle.schedule.readers.side_tables import (
    FIRST_DAY,
    UNTIL,
    amounts,
    dates,
    last_days,
    places,
    read_side_table,
    texts,
)
from fleetcycle.schedule.rows import CapacityRow
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.table import Table


def _has_weekdays(cells: Collection[str]) -> bool:
    for text in cells:
        with suppress(ValueError):
            return bool(read_weekdays(text))
    return False


_MOST = "?daily|max|maximum ?available|open ?per ?day"
CAPACITY = Layout(
    "a table of capacity",
    max_rows=10_000,
    fields=(
        Field("date", "date", guesses=(FIRST_DAY,)),
        UNTIL,
        Field(
            "weekday", "text", names=("weekdays",), guesses=("day ?week !per",), holds=_has_weekdays
        ),
        Field("bays", guesses=(f"?number bays|ramps|pits|lifts {_MOST}",)),
        Field("vehicles", guesses=(f"?number vehicles|jobs|services {_MOST}",)),
        Field(
            "labour",
            names=("labor",),
            units=("time",),
            guesses=(f"labour|labor {_MOST}", f"?mechanic|man|staff hours|hrs {_MOST}"),
        ),
    ),
)


def read_capacity(
    source: Any, warnings: list[str], date_order: str | None = None, has_labour: bool = True
) -> list[CapacityRow]:
    table = read_side_table(source, CAPACITY, "--capacity", "Capacity", date_order, keep_rest=True)
    if table is None:
        return []
    for needed in (("date", "weekday"), DailyLimits._fields):
        if not any(name in table for name in needed):
            raise InputError(
                f"{table.place}: has no column {' or '.join(needed)}; head it like date,until,bays "
                "or weekday,labour"
            )
    first, last, weekdays = _days(table)
    limits = [amounts(table, name, has_labour or name != "labour") for name in DailyLimits._fields]
    table.check()
    warnings += table.messages()
    return list(map(CapacityRow, places(table), first, last, weekdays, *limits))


def _days(table: Table) -> tuple[list[date | None], list[date | None], list[frozenset[int]]]:
    first, last = dates(table, "date"), last_days(table)
    weekdays = []
    for row, text in enumerate(texts(table, "weekday")):
        try:
            weekdays.append(read_weekdays(text) if text else frozenset())
        except ValueError as error:
            weekdays.append(frozenset())
            table.texts["weekday"].faults[row] = str(error)
        if fault := _fault(first[row], last[row], weekdays[row]):
            name, why = fault
            if not any(row in column.faults for column in table.columns.values()):
                table.columns[name if name in table else "weekday"].faults[row] = why
        if first[row]:
            weekdays[row] = frozenset()
    return first, last, weekdays


def _fault(first: date | None, last: date | None, days: frozenset[int]) -> tuple[str, str] | None:
    if first is None:
        if last:
            return "until", "needs a date in its row, for the first day"
        return None if days else ("date", "is empty; give each row a date or a weekday")
    if days and (last not in (None, first) or days != {first.weekday()}):
        return "weekday", f"its row has the date {first:%A} {first} too; give one or the other"
    return None
