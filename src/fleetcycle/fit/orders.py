"""Reading work orders as fleet systems export them."""

from typing import Any, NamedTuple

import numpy as np

from fleetcycle._text.notes import Note, of_kind
from fleetcycle._text.wording import listed, quoted
from fleetcycle.fit.completed import (
    drop_faulty,
    drop_nameless,
    drop_undated,
    filtered_out_as_undone,
    rows_in_words,
    warn_of_unused_completion,
)
from fleetcycle.fit.costs import cost_warnings
from fleetcycle.fit.departures import gone_vehicles, moved_vehicles
from fleetcycle.fit.history import IGNORED, SERVICE, Orders
from fleetcycle.fit.kinds import Kind, Kinds, count_kinds, require_services
from fleetcycle.fit.layout import ORDERS
from fleetcycle.fit.names import alike_but_for_zeros, one_spelling, vehicle_groups
from fleetcycle.fit.period import Period, strays
from fleetcycle.problem.arrays import Bools, Ints
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.validation import LARGEST
from fleetcycle.tables.columns import Texts
from fleetcycle.tables.names import vehicle_key
from fleetcycle.tables.reader import faults_at, read_table
from fleetcycle.tables.status import STATUSES, order_states
from fleetcycle.tables.table import Table

WHOLE_FLEET = "fleet"  # the group of records that name none


class Records(NamedTuple):
    orders: Orders
    kinds: list[Kind]
    grouped: bool  # the rows name their groups
    place: str
    messages: list[Note]


class _Vehicles(NamedTuple):
    column: Texts
    group: Ints  # for each vehicle, its place in `group_names` or -1
    group_names: list[str]
    grouped: bool


def read_orders(source: Any, kinds: Kinds, period: Period, **reading: Any) -> Records:
    """`reading` holds the keywords of `read_table`."""
    table = read_table(source, ORDERS, **reading)
    if not len(table):
        raise InputError(f"{table.place}: there are no work orders under the header")
    every_row, chosen, states = table.rows, table.selected, order_states(table)
    done = states.done & ~filtered_out_as_undone(table)
    warn_of_unused_completion(table)
    _keep(table, states.counted)
    table.selected = table.selected & period.holds(table)
    counts = count_kinds(table.texts["kind"], kinds, table.selected)
    _check_cells(table, kinds)
    with faults_at(table.place):
        require_services(counts)
        vehicles = _vehicles(table)
    left = np.searchsorted(every_row, table.rows)
    chosen, done, role = chosen[left], done[left], _roles(table, kinds)

    vehicle = vehicles.column
    wanted = np.bincount(vehicle.codes[chosen], minlength=len(vehicle.labels)) > 0
    kept = _placed(table, vehicles, wanted)
    gone = gone_vehicles(table, vehicle, [(a[left], b[left]) for a, b in states.departures])
    gone |= moved_vehicles(table, vehicle, kept & done & (role == SERVICE), wanted & ~gone)
    role[~table.selected & (role != SERVICE)] = IGNORED
    table.notes += [*kinds.warnings(counts), *cost_warnings(table, vehicle, role)]
    orders = _orders(table, vehicles, kept, role, done, gone)
    return Records(orders, counts, vehicles.grouped, table.place, table.messages())


def _keep(table: Table, counted: Bools) -> None:
    """Drop the other rows, but never a whole vehicle in silence."""
    names = table.texts["vehicle"].values
    left_out = dict.fromkeys(names[~counted & table.selected].tolist())
    table.drop(~counted)
    if not table.selected.any():
        header = table.headers["status"]
        statuses = "; ".join(note.text for note in of_kind(table.notes, STATUSES))
        raise InputError(
            f"{table.place}: no order is completed: {statuses}. Name those that count with "
            f"--only {quoted(header.text + '=STATUS')}"
        )
    present = set(map(vehicle_key, ("", *table.texts["vehicle"].labels)))
    if lost := [name for name in left_out if vehicle_key(name) not in present]:
        table.warn(
            "left out the vehicles whose orders are all open or cancelled: "
            f"{listed(lost, 8, quoted)}. Add any that still runs to the vehicle list, or give "
            "--column status= if the statuses are not those of orders",
            STATUSES,
        )


def _roles(table: Table, kinds: Kinds) -> Ints:
    column = table.texts["kind"]
    return np.asarray(kinds.roles(column.labels)[column.codes])


def _check_cells(table: Table, kinds: Kinds) -> None:
    """A row that is not fitted stops nothing, but may still give a vehicle's last service."""
    if "currency" in table:  # it only gives a warning
        table.texts["currency"].faults.clear()
        table.disputes.pop("currency", None)
    cost, fitted = table.numbers["cost"], table.selected
    cost.faults = {position: why for position, why in cost.faults.items() if fitted[position]}
    cost.unit_codes[~fitted] = 0
    drop_faulty(table, _roles(table, kinds) == IGNORED, "of an ignored kind")
    drop_faulty(table, ~table.selected, "filtered out")
    drop_undated(table)
    drop_nameless(table)
    costs = np.where(table.selected, table.numbers["cost"].values, 0.0)
    table.refuse(abs(costs) > LARGEST, "cost", f"must lie within ±{LARGEST:g}")
    table.check()
    with faults_at(table.place):
        table.check_currency(["cost"])
        if np.sum(costs < 0) > 4 * np.sum(costs > 0):
            raise InputError("most costs are negative, which marks a credit; reverse every sign")


def _vehicles(table: Table) -> _Vehicles:
    vehicle = one_spelling(table, "vehicle", vehicle_key)
    table.notes += alike_but_for_zeros(vehicle.labels)
    if "group" not in table or table.texts["group"].empty.all():
        return _Vehicles(vehicle, np.zeros(len(vehicle.labels), np.int64), [WHOLE_FLEET], False)
    group = one_spelling(table, "group", vehicle_key)
    group_of = vehicle_groups(vehicle, group, table.rows, table.selected)
    return _Vehicles(vehicle, group_of, group.labels, True)


def _days(table: Table) -> Ints:
    return table.dates["date"].values.astype(np.int64)


def _placed(table: Table, vehicles: _Vehicles, wanted: Bools) -> Bools:
    """The rows with a likely date, of the `wanted` vehicles that have a group."""
    if not len(table):
        raise InputError(table.messages())
    if (stray := strays(_days(table))).any():
        table.warn(
            f"left out {rows_in_words(table.rows[stray])}, dated years away from all the others, "
            f"such as {table.dates['date'].values[stray][0]}",
            "dates",
        )
    if names := [vehicles.column.labels[i] for i in np.flatnonzero(wanted & (vehicles.group < 0))]:
        table.warn(
            f"left out the vehicles with no group in any row: {listed(names, 8, quoted)}", "groups"
        )
    kept: Bools = ~stray & (wanted & (vehicles.group >= 0))[vehicles.column.codes]
    if not (kept & table.selected).any():
        raise InputError(table.messages())
    return kept


def _orders(
    table: Table, vehicles: _Vehicles, kept: Bools, role: Ints, done: Bools, gone: Bools
) -> Orders:
    """The `kept` rows, with their vehicles numbered group by group."""
    vehicle, kind = vehicles.column, table.texts["kind"]
    present = np.flatnonzero(np.bincount(vehicle.codes[kept]))
    present = present[np.argsort(vehicles.group[present], kind="stable")]
    number = np.zeros(len(vehicle.labels), np.int64)
    number[present] = np.arange(len(present))
    groups, vehicle_group = np.unique(vehicles.group[present], return_inverse=True)
    return Orders(
        vehicle=number[vehicle.codes[kept]],
        day=_days(table)[kept],
        role=role[kept],
        kind=kind.codes[kept],
        cost=table.numbers["cost"].values[kept],
        fitted=table.selected[kept],
        done=done[kept],
        kind_names=kind.labels,
        vehicle_names=[vehicle.labels[i] for i in present.tolist()],
        vehicle_group=vehicle_group,
        vehicle_gone=gone[present],
        group_names=[vehicles.group_names[i] for i in groups],
    )
