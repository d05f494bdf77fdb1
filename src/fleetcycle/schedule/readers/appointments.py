"""The visits that have been promised for a day."""

from typing import Any

from fleetcycle.schedule.readers.list_columns import VEHICLE
from fleetcycle.schedule.readers.side_tables import drop_left_out, places, read_side_table, texts
from fleetcycle.schedule.readers.vehicle_list import VehicleList
from fleetcycle.schedule.rows import Appointment
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.status import uncancelled

APPOINTMENTS = Layout(
    "a table of appointments",
    row_name="appointments",
    fields=(
        VEHICLE,
        Field(
            "date",
            "date",
            required=True,
            guesses=(
                "appointment|booked|booking|promised|agreed ?on|for ?date|day",
                "service|visit|test|workshop date|day",
                "day|when",
            ),
        ),
        Field("service", "text", guesses=("service type|kind|level|name",)),
        Field("status", "status", guesses=("appointment|booking status", "state")),
    ),
)


def read_appointments(
    source: Any,
    listed: VehicleList,
    warnings: list[str],
    date_order: str | None = None,
    has_services: bool = True,
) -> list[Appointment]:
    table = read_side_table(source, APPOINTMENTS, "--appointments", "Appointments", date_order)
    if table is None:
        return []
    drop_left_out(table, listed.names, listed.left_out)
    table.drop(~uncancelled(table))
    if not has_services:
        table.disputes.pop("service", None)
    table.check()
    warnings += table.messages()
    names, days = table.texts["vehicle"].values.tolist(), table.dates["date"].values.tolist()
    return list(map(Appointment, places(table), names, days, texts(table, "service")))
