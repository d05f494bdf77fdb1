"""An earlier schedule: its visits, to keep them, and its events, to replace them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.schedule.readers.calendar import Event, Owner, is_calendar, read_events
from fleetcycle.schedule.readers.side_tables import (
    Loaded,
    dates,
    loaded,
    name_restorer,
    read_side_table,
    texts,
)
from fleetcycle.schedule.rows import PreviousVisit
from fleetcycle.schedule.vehicles import MAX_VEHICLES, Vehicle
from fleetcycle.schedule.visits import MAX_VISITS
from fleetcycle.tables.fields import Field, Layout

SCHEDULE = Layout(
    "a schedule",
    max_rows=MAX_VISITS,
    row_name="visits",
    fields=(
        Field("date", "date", required=True),
        Field("vehicle", "text"),
        Field("group", "text"),
        Field("service", "text"),
        Field("cycle_number", "text"),
        Field("vehicle_numbers", "text"),
        Field("days_since_last", "text"),
        Field("latest", "date"),
        Field("was", "date"),  # it only helps to tell the day from the month
    ),
)
_WHOLE = re.compile(r"(\d{1,9})(?:[.,]0+)?")
_NUMBERS = re.compile(r"(\d{1,9})(?: to (\d{1,9}))?")


# A visit, and the numbers of its batch if it is of no one vehicle.
_Row = tuple[PreviousVisit, str | None]


def read_earlier(
    previous: Any,
    replaces: Any,
    name: str | None,
    groups: Sequence[str],
    vehicles: Sequence[Vehicle],
    warnings: list[str],
    date_order: str | None = None,
) -> tuple[list[PreviousVisit] | None, list[Event] | None]:
    """The visits of `previous`, and the events of whichever of the two files are calendars."""
    owner = Owner(name, groups, vehicles)
    events = visits = None
    if replaces is not None:
        if not isinstance(file := loaded(replaces, "--replaces"), Loaded):
            raise InputError(f"replaces must be a calendar file, not {type(replaces).__name__}")
        events = read_events(file.getvalue(), file.name, owner, warnings)
    if previous is not None:
        file = loaded(previous, "--previous")
        if isinstance(file, Loaded) and is_calendar(file.getvalue()):
            found = read_events(file.getvalue(), file.name, owner, warnings)
            events = [*(events or ()), *found]
            rows = [_event_row(e) for e in found if not e.cancelled and owner.owns(e)]
        else:
            rows = _table_rows(file, warnings, date_order)
        visits = sorted(_visits(rows, owner), key=lambda visit: visit.date)
    return visits, events


def _event_row(e: Event) -> _Row:
    own = e.vehicle or "", e.day, e.service, e.cycle_number, e.group, e.days_since_last, e.latest
    return PreviousVisit(*own), e.vehicle_numbers


def _table_rows(source: Any, warnings: list[str], date_order: str | None) -> list[_Row]:
    table = read_side_table(source, SCHEDULE, "--previous", "Schedule", date_order)
    if table is None:
        return []
    if "vehicle" not in table and not ("group" in table and "vehicle_numbers" in table):
        raise InputError(
            f"{table.place}: has no column vehicle, nor group and vehicle_numbers; give a file "
            "that `fleetcycle schedule` wrote"
        )
    numbers = texts(table, "vehicle_numbers")
    if "vehicle" in table:
        table.refuse(table.texts["vehicle"].empty, "vehicle", "is empty")
    else:
        table.refuse(table.texts["group"].empty, "group", "is empty")
        table.refuse(
            np.array([not _batch(text) for text in numbers], dtype=bool),
            "vehicle_numbers",
            lambda row: f'must be like "3" or "16 to 30", not {quoted(numbers[row] or "")}',
        )
    limits = dates(table, "latest")
    table.dates = {"date": table.dates["date"]}  # the others may hold a planner's remarks
    table.check()
    table.unused = []  # the other columns are worked out again
    warnings += table.messages()
    cycles, gaps = (
        [_whole(text) for text in texts(table, name)]
        for name in ("cycle_number", "days_since_last")
    )
    vehicles = [name or "" for name in texts(table, "vehicle")]
    days, services = table.dates["date"].values.tolist(), texts(table, "service")
    visits = map(
        PreviousVisit, vehicles, days, services, cycles, texts(table, "group"), gaps, limits
    )
    return list(zip(visits, numbers, strict=True))


def _whole(text: str | None) -> int | None:
    found = _WHOLE.fullmatch(text or "")
    return int(found[1]) if found else None


def _batch(numbers: str | None) -> range:
    """Empty if they cannot be read."""
    found = _NUMBERS.fullmatch(numbers or "")
    return range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)


def _visits(rows: Sequence[_Row], owner: Owner) -> Iterable[PreviousVisit]:
    batches = [() if row.vehicle else _batch(numbers) for row, numbers in rows]
    if sum(map(len, batches)) > MAX_VISITS or max(map(len, batches), default=0) > MAX_VEHICLES:
        raise InputError("--previous has too many vehicles to keep their visits; leave it out")
    vehicle_name = name_restorer([vehicle.name for vehicle in owner.vehicles])
    group_name = name_restorer(owner.groups)
    for (row, _), batch in zip(rows, batches, strict=True):
        group = row.group and group_name(row.group)
        if row.vehicle and owner.vehicles:
            names = [vehicle_name(row.vehicle)]
        elif row.vehicle:
            front, mark, number = row.vehicle.rpartition(" #")
            names = [group_name(front) + mark + number]
        else:
            names = [f"{group} #{number}" for number in batch]
        yield from (row._replace(vehicle=name, group=group) for name in names)
