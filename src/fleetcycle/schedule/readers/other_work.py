"""Repairs, tests and days off the road, which take a vehicle or room in the workshop."""

from collections.abc import Container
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
        Field("bays", guesses=("number bays|ramps|pits|lifts",)),
        Field("labour", names=("labor",), units=("time",)),
        Field("status", "status", guesses=("job|work|booking status", "state")),
    ),
)


def read_other_work(
    source: Any,
    vehicles: VehicleList,
    warnings: list[str],
    date_order: str | None = None,
    limited: Container[str] = ("bays", "labour"),
) -> list[OtherWork]:
    """`limited` holds those of bays and labour that the workshop has a limit on."""
    table = read_side_table(
        source, OTHER_WORK, "--other-work", "Other work", date_order, keep_rest=True
    )
    if table is None:
        return []
    drop_left_out(table, vehicles.names, vehicles.left_out)
    table.drop(~uncancelled(table))
    ends = last_days(table)
    bays, labour = (amounts(table, name, name in limited) for name in ("bays", "labour"))
    table.disputes.pop("job", None)  # it is only a label, so the first will do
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
