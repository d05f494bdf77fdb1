"""Gives each vehicle of the list the services that were done to it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from fleetcycle._text.wording import counted, listed, quoted
from fleetcycle.fit.completed import rows_in_words
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.services import chains
from fleetcycle.schedule.history import Done, up_to_date
from fleetcycle.schedule.intervals import FIRST_YEAR
from fleetcycle.schedule.readers.logs import Log
from fleetcycle.schedule.readers.meter_columns import READINGS
from fleetcycle.schedule.readers.meters import Meters, limited_rows
from fleetcycle.schedule.readers.side_tables import drop_left_out, places
from fleetcycle.schedule.readers.vehicle_list import VehicleList
from fleetcycle.tables.columns import folded
from fleetcycle.tables.table import Table


def with_last_services(
    vehicles: VehicleList, logs: Sequence[Log], fleet: Fleet, start: date, warnings: list[str]
) -> VehicleList:
    """Each vehicle with its last services and meters, from its row and from the `logs`."""
    done = _by_vehicle(logs, vehicles, fleet, start, warnings)
    chain_of = {chain[0]: chain for chain in chains(fleet)}
    updated = [
        up_to_date(
            each, history, done.get(each.name, ()), fleet, chain_of[each.group], start, warnings
        )
        for each, history in zip(vehicles.vehicles, vehicles.histories, strict=True)
    ]
    return vehicles._replace(vehicles=updated)


def _by_vehicle(
    logs: Sequence[Log], vehicles: VehicleList, fleet: Fleet, start: date, warnings: list[str]
) -> dict[str, list[Done]]:
    numbers = {name: number for number, name in enumerate(vehicles.names)}
    chain_of = {chain[0]: chain for chain in chains(fleet)}
    done = defaultdict(list)
    for table, services in logs:
        drop_left_out(table, vehicles.names, vehicles.left_out)
        _drop_unknown(table, numbers)
        _check_dates(table, start)
        names = table.texts["vehicle"].values.tolist()
        listed_as = [numbers.get(name, 0) for name in names]
        own_chains = [chain_of[vehicles.vehicles[number].group] for number in listed_as]
        units = np.array([vehicles.odometer_units[number] for number in listed_as], dtype=object)
        meters = Meters(table, limited_rows(fleet, own_chains), vehicles.plan_unit, units)
        readings = _readings(table, meters)
        table.check()
        levels = _levels(table, fleet, own_chains, services)
        days = table.dates["date"].values.tolist()
        for name, visit in zip(
            names, map(Done, places(table), days, levels, readings), strict=True
        ):
            done[name].append(visit)
        count = f"{counted(len(table), 'service')} done"
        table.note(f"found {count}", "done", count)
        warnings += table.messages()
    return done


def _drop_unknown(table: Table, known: Mapping[str, int]) -> None:
    column = table.texts["vehicle"]
    unknown = [name for name in column.labels if name and name not in known]
    rows = column.among(set(unknown)) & ~table.slipped
    if rows.any():
        table.warn(
            f"did not use {rows_in_words(table.rows[rows])}, since the vehicle list has no "
            f"{listed(unknown, 8, quoted)}; correct the name, or add the vehicle to the list",
            "unknown vehicles",
        )
    table.drop(rows)


def _check_dates(table: Table, start: date) -> None:
    days = table.dates["date"].values
    too_old = days < np.datetime64(date(FIRST_YEAR, 1, 1))
    table.refuse(too_old, "date", lambda row: f"{days[row]} is too long ago; correct the year")
    if (ahead := days > np.datetime64(start)).any():
        table.warn(
            f"did not use {rows_in_words(table.rows[ahead])}, dated after --start {start}; correct "
            "the date if the work was done, or else give it in --appointments",
            "dates ahead",
        )
    table.drop(ahead)


def _readings(table: Table, meters: Meters) -> list[dict[str, float]]:
    """A service was done even if its reading is wrong. Exports write 0 where none was taken."""
    readings = meters.readings()
    for name in (each.name for each in READINGS if each.name in table):
        faulty = sorted(table.numbers[name].faults)
        if faulty:
            table.warn(
                f"did not use the {name} in {rows_in_words(table.rows[faulty])}, so the usual use "
                f"counts instead; it {table.numbers[name].faults[faulty[0]]}",
                "meters",
            )
        for position in faulty:
            readings[position] = {}
        table.numbers[name].faults.clear()
    return [{limit: value for limit, value in row.items() if value} for row in readings]


def _levels(
    table: Table,
    fleet: Fleet,
    own_chains: Sequence[Sequence[int]],
    services: Mapping[int, Sequence[str]],
) -> list[int]:
    """The biggest service that each row names, counted from 0 within its vehicle's group."""
    labels = [folded(label) for label in fleet.services or [""] * len(fleet)]
    levels, lacking = [], []
    for row, chain in zip(table.rows.tolist(), own_chains, strict=True):
        named = set(map(folded, services[row]))
        own = [level for level, service in enumerate(chain) if labels[service] in named]
        levels.append(max(own, default=0))
        if named and not own and len(chain) > 1:
            lacking.append(row)
    if lacking:
        table.warn(
            f"took {rows_in_words(np.array(lacking))} for the smallest service, since the "
            "vehicle's group does not have the one that is named; correct it if it was bigger",
            "services",
        )
    return levels
