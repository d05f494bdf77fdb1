"""The vehicles that are no longer the fleet's: gone for good, or moved to another depot."""

from collections.abc import Iterable

import numpy as np

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.arrays import Bools, Floats
from fleetcycle.tables.columns import Texts
from fleetcycle.tables.table import Choice, Table

_MOST_NAMED = 50


def gone_vehicles(table: Table, vehicle: Texts, columns: Iterable[tuple[Bools, Bools]]) -> Bools:
    """For each vehicle: its latest status in some column says that it has gone for good.

    Each of `columns` marks the rows that say so, and those that say otherwise.
    """
    gone = np.zeros(len(vehicle.labels), np.bool_)
    for says_gone, says_here in columns:
        if says_gone.any():
            last = _last_days(table, vehicle, says_gone)
            gone |= np.isfinite(last) & (last >= _last_days(table, vehicle, says_here))
    return gone


def moved_vehicles(table: Table, vehicle: Texts, services: Bools, among: Bools) -> Bools:
    """For each vehicle `among` those counted: its latest service does not pass some --only.

    An empty cell does not say where a service was done. The table is told who has moved.
    """
    moved = np.zeros(len(vehicle.labels), np.bool_)
    for choice in filter(lambda each: _chooses_places(table, each), table.choices):
        column = table.filtered[choice.column]
        passes = column.among(choice.passing)
        here = _last_days(table, vehicle, services & passes)
        moved |= among & (_last_days(table, vehicle, services & ~passes & ~column.empty) > here)
    if not moved.any():
        return moved
    names = listed([vehicle.labels[i] for i in np.flatnonzero(moved)], _MOST_NAMED, quoted)
    if (moved == among).all():
        table.warn(
            "no vehicle's latest service passes --only, so all are counted and listed; check that "
            f"these are still here: {names}",
            "moved vehicles",
        )
        return np.zeros_like(moved)
    table.warn(
        f"took {names} to have moved, since the latest service does not pass --only: the work here "
        "is fitted, but no such vehicle is counted or listed. To keep one, choose the rows with "
        "--without",
        "moved vehicles",
    )
    return moved


def _chooses_places(table: Table, choice: Choice) -> bool:
    """A filter on the work's own kind, date, cost or status says nothing of where a vehicle is."""
    of_the_work = [table.headers[name] for name in ("kind", "date", "cost")]
    of_the_work += [header for _, header in table.statuses]
    return choice.flag == "--only" and all(choice.position != h.index for h in of_the_work)


def _last_days(table: Table, vehicle: Texts, rows: Bools) -> Floats:
    """For each vehicle, the day of its latest among `rows`, or -inf."""
    last = np.full(len(vehicle.labels), -np.inf)
    days = table.dates["date"].values[rows].astype(np.int64)
    np.maximum.at(last, vehicle.codes[rows], days.astype(float))
    return last
