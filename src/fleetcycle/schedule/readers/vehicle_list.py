"""A depot's list of vehicles: who is in the fleet, and what is known of each one's services."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import date
from difflib import get_close_matches
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fleetcycle._text.wording import listed, quoted
from fleetcycle.fit.completed import rows_in_words
from fleetcycle.problem.arrays import Bools
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.ranking import first_rows
from fleetcycle.problem.services import chains
from fleetcycle.schedule.history import History, LastService
from fleetcycle.schedule.intervals import FIRST_YEAR
from fleetcycle.schedule.readers.list_columns import last_field, named_services, read_list
from fleetcycle.schedule.readers.meter_columns import Meter
from fleetcycle.schedule.readers.meters import Meters, limited_rows
from fleetcycle.schedule.vehicles import Vehicle
from fleetcycle.schedule.visits import name_key
from fleetcycle.tables.columns import folded
from fleetcycle.tables.names import vehicle_key
from fleetcycle.tables.non_data import TOTAL_ALONE
from fleetcycle.tables.status import present_vehicles
from fleetcycle.tables.table import Table

_UNKNOWN = LastService(None, {}, {})


class VehicleList(NamedTuple):
    vehicles: Sequence[Vehicle] = ()  # `with_last_services` gives them theirs
    histories: Sequence[History] = ()  # of each of them
    left_out: Sequence[str] = ()  # by a filter or a status
    odometer_units: Sequence[str] = ()  # of each vehicle, where the list says
    plan_unit: str | None = None  # of the plan's distances, if it or the list says

    @property
    def names(self) -> list[str]:
        return [vehicle.name for vehicle in self.vehicles]


def read_vehicles(
    source: Any,
    fleet: Fleet,
    start: date,
    warnings: list[str],
    *,
    in_done: Collection[Meter] = (),
    is_weekly: bool = False,
    **reading: Any,
) -> VehicleList:
    """The list, checked against the plan's fleet.

    Args:
        in_done: the meters of which --done has readings.
        is_weekly: the same list will be read again on later days, so its readings grow old.
        reading: the keywords of `read_table`.
    """
    table, every_chain = read_list(source, fleet, in_done, **reading), chains(fleet)
    left_out = _drop_others(table, start)
    names = table.texts["vehicle"].values.tolist()
    groups = _groups(table, [fleet.names[chain[0]] for chain in every_chain])
    own_chains = [every_chain[group] for group in groups]
    _refuse_twins(table, names)
    _warn_of_alike(table, names)
    first, final = _stay(table, start)
    meters = Meters(table, limited_rows(fleet, own_chains), fleet.distance_unit)
    histories = _histories(table, meters, fleet, own_chains, first, start)
    per_day = meters.per_day()
    if is_weekly:
        _warn_of_undated(table, histories)
    table.check()
    warnings += table.messages()

    numbers: Counter[int] = Counter()
    vehicles = []
    for row, (name, (group, *_)) in enumerate(zip(names, own_chains, strict=True)):
        numbers[group] += 1
        vehicles.append(
            Vehicle(name, group, numbers[group], None, first[row], final[row], per_day[row])
        )
    units = meters.odometer_units().tolist()
    return VehicleList(vehicles, histories, left_out, units, meters.plan_unit)


def _drop_others(table: Table, start: date) -> list[str]:
    """Drop any total, and the vehicles that a status or a filter leaves out. Give their names."""
    dated = [column.read for name, column in table.dates.items() if name.startswith("last")]
    if not dated:
        raise InputError(
            f"{table.place}: the column last_service is missing; add it, or name it with "
            "--column last_service=HEADER"
        )
    totals = [bool(TOTAL_ALONE.fullmatch(name)) for name in table.texts["vehicle"].values]
    table.drop(np.array(totals, dtype=bool) & ~np.any(dated, axis=0), lambda _: "a total")
    if not len(table):
        raise InputError(f"{table.place}: has no vehicles; give a row for each")
    present = present_vehicles(table, on=start)
    leaving = ~present & table.selected & (_days(table, "available_until") >= np.datetime64(start))
    if leaving.any():
        text = "kept all the same up to available_until, which lies ahead"
        table.note(f"{_names(table, leaving)}: {text}", "statuses")
    others = ~((present | leaving) & table.selected)
    left_out: list[str] = table.texts["vehicle"].values[others].tolist()
    table.drop(others)
    if not len(table):
        raise InputError(
            f"{table.place}: every vehicle is left out by its status; to book them all the same, "
            "give --column status="
        )
    return left_out


def _names(table: Table, where: np.ndarray) -> str:
    return listed(table.texts["vehicle"].values[where].tolist(), 10, quoted)


def _groups(table: Table, names: list[str]) -> list[int]:
    """Each row's place in `names`. Case and spaces count only where they tell groups apart."""
    known = listed(names, 12, quoted)
    if "group" not in table:
        if len(names) > 1:
            raise InputError(
                f"{table.place}: has no column group, to say which of {known} each vehicle is in; "
                "add one, or name its header with --column group=HEADER"
            )
        return [0] * len(table)
    if len(names) == 1 and folded(names[0]) not in map(folded, table.texts["group"].labels):
        _disuse_groups(table, names[0])
        return [0] * len(table)
    alike = Counter(map(folded, names))
    loosely = {folded(n): i for i, n in enumerate(names) if alike[folded(n)] == 1}
    exactly = {name: i for i, name in enumerate(names)} | ({"": 0} if len(names) == 1 else {})
    given = table.texts["group"].values.tolist()
    groups = [exactly.get(name, loosely.get(folded(name), -1)) for name in given]

    @cache
    def why(name: str) -> str:
        close = get_close_matches(name, names[:200], 1) if name else []
        cure = f"did you mean {quoted(close[0])}?" if close else f"its groups are {known}"
        return (
            f"{quoted(name)} is not a group of the plan; {cure}"
            if name
            else f"is empty; the plan's groups are {known}"
        )

    table.refuse(np.array(groups) < 0, "group", lambda row: why(given[row]))
    return groups


def _disuse_groups(table: Table, group: str) -> None:
    """A plan with one group does not need the column, but may be the wrong plan for this list."""
    if others := list(filter(None, table.texts["group"].labels)):
        table.warn(
            f"every vehicle was taken to be in the plan's only group, {quoted(group)}, though the "
            f"list has {listed(others, 4, quoted)}; check that this is the right plan",
            "groups",
        )
    table.disuse("group")


def _refuse_twins(table: Table, names: list[str]) -> None:
    first = first_rows(list(map(name_key, names)))
    table.refuse(
        (first != np.arange(len(names))) & ~table.texts["vehicle"].empty,
        "vehicle",
        lambda row: (
            f"{quoted(names[row])} is given twice: it is in row {table.rows[first[row]]} too"
        ),
    )


def _warn_of_alike(table: Table, names: list[str]) -> None:
    """The list's own rows decide what is one vehicle, though `fit` would take these for one."""
    firsts = first_rows(list(map(vehicle_key, names))).tolist()
    pairs = [
        f"{quoted(names[at])} and {quoted(names[row])}"
        for row, at in enumerate(firsts)
        if at != row
    ]
    if pairs:
        table.warn(
            f"took {listed(pairs, 4)} for two vehicles{' each' * (len(pairs) > 1)}; if they are "
            "one, delete a row",
            "names",
        )


def _days(table: Table, name: str) -> np.ndarray:
    return table.dates[name].values if name in table else np.full(len(table), "NaT", "M8[D]")


def _stay(table: Table, start: date) -> tuple[list[date | None], list[date | None]]:
    """The first and last days in the depot. A last service that lies ahead is a delivery."""
    last, first, final = (
        _days(table, name) for name in ("last_service", "available_from", "available_until")
    )
    ahead = last > np.datetime64(start)
    if (assumed := ahead & np.isnat(first)).any():
        rows = np.flatnonzero(assumed).tolist()
        days = [f"{quoted(table.texts['vehicle'].values[row])} ({last[row]})" for row in rows]
        table.warn(
            f"last_service lies after --start for {listed(days, 10)}, so it was taken for the day "
            "of delivery, with no visit before it; if the vehicle is not new, correct the date",
            "deliveries",
        )
    if "last_service" in table:
        table.refuse(
            ahead & (first < last),
            "last_service",
            lambda row: (
                f"{last[row]} lies in the future, after --start {start}, and is no day of "
                f"delivery, since its available_from is {first[row]}"
            ),
        )
    first = np.where(assumed, last, first)
    if "available_until" in table:
        table.refuse(
            final < first,
            "available_until",
            lambda row: f"{final[row]} is before its first day, {first[row]}",
        )
    return first.tolist(), final.tolist()


def _last_dates(table: Table, service: str | None, start: date) -> list[date | None]:
    last = _days(table, name := last_field(service))
    if name in table:
        table.refuse(
            (last > np.datetime64(start)) & (last != _days(table, "last_service")),
            name,
            lambda row: f"{last[row]} lies in the future, after --start {start}",
        )
        table.refuse(
            last < np.datetime64(date(FIRST_YEAR, 1, 1)),
            name,
            lambda row: f"{last[row]} is too long ago; leave the cell empty if it is not known",
        )
    days: list[date | None] = last.tolist()
    return days


def _histories(
    table: Table,
    meters: Meters,
    fleet: Fleet,
    own_chains: Sequence[tuple[int, ...]],
    first_days: Sequence[date | None],
    start: date,
) -> list[History]:
    read_on, labels = _reading_dates(table, start), fleet.services or [""] * len(fleet)
    lasts: dict[str | None, list[LastService]] = {}
    for service in (None, *named_services(fleet)):
        meters.check_pairs(service, outdated=read_on < _days(table, last_field(service)))
        days = _last_dates(table, service, start)
        lasts[service] = list(map(LastService, days, meters.at(service), meters.since(service)))
        if service is not None and last_field(service) in table:
            has_it = [service in [labels[row] for row in chain] for chain in own_chains]
            _warn_of_unused_dates(table, last_field(service), ~np.array(has_it))

    histories = []
    for row, (chain, now) in enumerate(zip(own_chains, meters.readings(), strict=True)):
        last = lasts[None][row]
        services = [lasts[labels[r]][row] if labels[r] in lasts else _UNKNOWN for r in chain]
        if last.day and last.day == first_days[row]:  # it is new, so it has had every service
            services = [each._replace(day=each.day or last.day) for each in services]
        histories.append(History([last, *services], now, read_on[row].item()))
    return histories


def _warn_of_unused_dates(table: Table, name: str, lacking: Bools) -> None:
    if len(rows := table.rows[table.dates[name].read & lacking]):
        table.warn(
            f"{quoted(table.headers[name].text)} was not used in {rows_in_words(rows)}, whose "
            "group has no such service; check the group, or empty the cell",
            "services",
        )


def _reading_dates(table: Table, start: date) -> np.ndarray:
    """One that lies ahead may be a slip, which must not put a limit off."""
    days = _days(table, "reading_date")
    if (ahead := days > np.datetime64(start)).any():
        table.warn(
            f"reading_date lies after --start in {rows_in_words(table.rows[ahead])}, "
            f"so the readings were taken for those of {start}; correct any date that is wrong",
            "meters",
        )
    return np.where(ahead, np.datetime64(start), days)


def _warn_of_undated(table: Table, histories: Sequence[History]) -> None:
    undated = [
        history.read_on is None and any((history.meters, *(s.since for s in history.services)))
        for history in histories
    ]
    if any(undated):
        table.warn(
            f"the meter readings of {_names(table, np.array(undated))} have no date, so they are "
            "taken for those of --start, and their limits slide from week to week; give the day "
            "on which they were read in a column reading_date",
            "meters",
            grave=True,
        )
