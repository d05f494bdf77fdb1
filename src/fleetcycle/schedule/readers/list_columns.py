"""The columns of a vehicle list. Only those that the run needs are read."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.services import chains
from fleetcycle.schedule.readers.meter_columns import (
    DISTANCE,
    ENGINE,
    HOURS,
    METER_UNIT,
    SERVICE,
    UNKNOWN,
    Meter,
    meter_fields,
    needed_fields,
    unit_of_meter,
)
from fleetcycle.schedule.readers.side_tables import rereadable
from fleetcycle.schedule.vehicles import MAX_VEHICLES
from fleetcycle.tables.columns import folded
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.formats.source import source_name
from fleetcycle.tables.headers import Header, words_beside
from fleetcycle.tables.reader import read_table
from fleetcycle.tables.table import Table
from fleetcycle.tables.units import words

_NUMBER = "no|nr|number|id|name"
_LAST = "last|previous|latest"

VEHICLE = Field(
    "vehicle",
    "text",
    required=True,
    identifies=True,
    guesses=(
        f"vehicle {_NUMBER}",
        f"?vehicle registration|reg|rego|vrm ?{_NUMBER}|plate",
        f"?number|licence|license plate ?{_NUMBER}",
        f"fleet {_NUMBER}",
        f"unit|asset|equipment|bus|truck|van ?{_NUMBER}|tag",
        "id|name|vin",
    ),
)
_STATUS = Field("status", "status", guesses=("vehicle|asset|unit|equipment status", "state"))
_STAY = (
    Field(
        "available_from",
        "date",
        guesses=("available from", "in service|fleet from", "bought|acquired|delivery ?on|date"),
    ),
    Field(
        "available_until",
        "date",
        guesses=(
            "available to|till|until",
            "in service|fleet to|until",
            "sold|disposed|disposal|withdrawn|retired ?on|date",
        ),
    ),
)


def named_services(fleet: Fleet) -> list[str]:
    """Those of the groups that have several."""
    rows = [row for chain in chains(fleet) if len(chain) > 1 for row in chain]
    return list(dict.fromkeys((fleet.services or ())[row] for row in rows))


def last_field(service: str | None) -> str:
    return "last_service" if service is None else f"last:{service}"


def read_list(source: Any, fleet: Fleet, in_done: Collection[Meter], **reading: Any) -> Table:
    """`in_done` are the meters of which --done has readings. `reading` goes to `read_table`.

    A first reading leaves out every meter. Its headers tell which of them a second one needs.
    """
    place, services = source_name(source), named_services(fleet)
    meters = [each for each in (DISTANCE, ENGINE) if np.isfinite(getattr(fleet, each.limit)).any()]
    source = rereadable(source, place)
    needed = {METER_UNIT.name} if meters else set()
    table = read_table(source(), _layout(fleet, services, needed), place=place, **reading)

    present = {name for header in table.unused for name in header.claims}
    present |= {name for name, header in table.chosen.items() if header}
    counted = [*meters, DISTANCE] if ENGINE in meters and _has_hours(table) else meters
    needed = set().union(*(needed_fields(m, services, present, m in in_done) for m in counted))
    if needed:
        needed.add(METER_UNIT.name)
        table = read_table(source(), _layout(fleet, services, needed), place=place, **reading)
    if METER_UNIT.name in table and not (table.numbers and DISTANCE in counted):
        table.disuse(METER_UNIT.name)
    for meter in meters:
        _warn_of_meters(table, meter, services)
    _warn_of_services_and_statuses(table, fleet)
    return table


def _layout(fleet: Fleet, services: Sequence[str], needed: Collection[str]) -> Layout:
    """`needed` are fields of meters."""
    groups = set(map(folded, fleet.names))
    group = Field(
        "group",
        "text",
        guesses=("?vehicle group|class|type|category ?name",),
        holds=lambda texts: not groups.isdisjoint(map(folded, texts)),
    )
    last_service = Field(
        "last_service",
        "date",
        required=not services,
        may_be_empty=True,
        blanks=UNKNOWN,
        guesses=(f"?date ?of {_LAST} {SERVICE} ?on", "serviced ?on|date"),
    )
    meters = [replace(each, ignored=each.name not in needed) for each in meter_fields(services)]
    fields = (VEHICLE, group, last_service, _STATUS, *_STAY, *map(_last_of, services), *meters)
    return Layout("a vehicle list", fields, max_rows=MAX_VEHICLES, row_name="vehicles")


def _last_of(service: str) -> Field:
    others = ("last_{}", "last {} service", "last service {}", "last {} date")
    names = tuple(other.format(service) for other in others)
    return Field(last_field(service), "date", names=names, blanks=UNKNOWN)


def _has_hours(table: Table) -> bool:
    units = table.texts[METER_UNIT.name].labels if METER_UNIT.name in table else ()
    return HOURS in map(unit_of_meter, units)


def _warn_of_meters(table: Table, meter: Meter, services: Sequence[str]) -> None:
    """Of unused columns that speak of a meter on which the plan depends."""
    unused = [header for header in table.unused if _speaks_of(header, meter.words)]
    readings = {meter.reading, *map(meter.at, (None, *services))}
    lone = [header for header in unused if not readings.isdisjoint(header.claims)]
    if meter.reading not in table and meter.since(None) not in table:
        has_reading = any(meter.reading in header.claims for header in lone)
        lacking = meter.at(None) if has_reading else meter.reading
        _warn(table, lone, f"for the use since the last service, add a column {lacking}")
    named = [" ".join(words(service)) for service in services]
    unknown = [
        header
        for header in unused
        if not header.claims or any(_speaks_of(header, service) for service in named if service)
    ]
    _warn(
        table, unknown, f"if it gives a meter, name its field as in --column {meter.reading}=HEADER"
    )


def _warn_of_services_and_statuses(table: Table, fleet: Fleet) -> None:
    """Of unused columns that may give a service's date, or a status, where the list has none."""
    unknown = [header for header in table.unused if not header.claims]
    bigger = [(fleet.services or ())[row] for chain in chains(fleet) for row in chain[1:]]
    given = {*table.headers, *table.chosen}
    if lacking := [service for service in bigger if last_field(service) not in given]:
        sayings = [f"{_LAST} {SERVICE}", *(" ".join(words(service)) for service in lacking)]
        dates = [h for h in unknown if any(_speaks_of(h, said) for said in sayings if said)]
        cure = f"if it gives a service's date, say --column {last_field(lacking[0])}=HEADER"
        _warn(table, dates, cure)
    if not table.statuses and "status" not in table.chosen:
        statuses = [header for header in unknown if _speaks_of(header, "status")]
        _warn(table, statuses, "if it says which vehicles have gone, say --column status=HEADER")


def _speaks_of(header: Header, said: str) -> bool:
    return words_beside(said, (*header.name, *header.units), ()) is not None


def _warn(table: Table, headers: Sequence[Header], cure: str) -> None:
    for header in headers:
        if header in table.unused:
            table.warn_of_unused(header, cure)
