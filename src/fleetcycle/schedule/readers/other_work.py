"""Repairs, tests and days off the road, which take a vehicle or room in the workshop."""

from dataclasses import replace
from typing import Any

from fleetcycle._text.wording import listed
from fleetcycle.schedule.readers.list_columns import VEHICLE
from fleetcycle.schedule.readers.side_tables import (
    FIRST_DAY,
    UNTIL,
    amounts,
    drop_left_out,
    last_days,
    places,
    read_side_table,
    texts,
)
from fleetcycle.schedule.readers.vehicle_list import VehicleList
from fleetcycle.schedule.rows import OtherWork
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.status import uncancelled

OTHER_WORK = Layout(
    "a table of other work",
    max_rows=100_000,
    row_name="jobs",
    fields=(
        replace(VEHICLE, may_be_empty=True),
        Field("date", "date", required=True, guesses=(FIRST_DAY, "day|when")),
        UNTIL,
        Field("job", "text", guesses=("work|description|reason",)),
        Field("bays", guesses=("?number bays|ramps|pits|lifts ?per ?day",)),
        Field("labour", names=("labor",), units=("time",)),
        Field("status", "status", guesses=("job|work|booking status", "state")),
    ),
)


def read_other_work(
    source: Any, vehicles: VehicleList, warnings: list[str], date_order: str | None = None
) -> list[OtherWork]:
    table = read_side_table(source, OTHER_WORK, "--other-work", "Other work", date_order)
    if table is None:
        return []
    drop_left_out(table, vehicles.names, vehicles.left_out)
    table.drop(~uncancelled(table))
    ends, bays, labour = last_days(table), amounts(table, "bays"), amounts(table, "labour")
    table.check()
    names, jobs = texts(table, "vehicle"), texts(table, "job")
    rows = [
        OtherWork(place, names[i], day, ends[i] or day, jobs[i], bays[i] or 0.0, labour[i] or 0.0)
        for i, (place, day) in enumerate(
            zip(places(table), table.dates["date"].values.tolist(), strict=True)
        )
    ]
    idle = [
        str(row)
        for row, work in zip(table.rows, rows, strict=True)
        if not (work.vehicle or work.bays or work.labour)
    ]
    if idle:
        text = f"row {listed(idle)} has no effect; give it a vehicle, bays or labour"
        table.warn(text, "no effect")
    warnings += table.messages()
    return rows
