"""What the planner knows already: a fleet that may lack any column but `group`, and any cell."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.files.fleets.layout import PARTIAL_FLEET, own_field
from fleetcycle.files.fleets.measures import distance_unit
from fleetcycle.files.fleets.reader import read_columns, row_faults
from fleetcycle.files.fleets.services import texts_of
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.units import find_time_unit
from fleetcycle.problem.validation import COLUMNS, as_hours_per_day, as_number
from fleetcycle.results.doubts import about_hours, doubts
from fleetcycle.tables.reader import faults_at

_FLAGS = {"columns": "--fleet-column", "hours_per_day": "--hours-per-day"}

Key: TypeAlias = tuple[str, str]  # a row's group and service, which is "" for a group's only one


@dataclass(frozen=True)
class Known:
    rows: dict[str, dict[str, dict[str, float]]]  # by group, service and column: no empty cells
    time_unit: str
    unit_days: float
    setup_cost: float | None
    other_columns: dict[str, dict[Key, Any]] = field(default_factory=dict)  # by header
    resources: tuple[str, ...] = ()  # those of the other columns that a `Fleet` had
    distance_unit: str | None = None
    messages: tuple[str, ...] = ()  # notes and warnings

    @property
    def services(self) -> list[str]:
        return [service for services in self.rows.values() for service in services if service]


def read_known(
    source: Any, setup_cost: float | None, time_unit: str | None, **reading: Any
) -> Known:
    """`reading` holds the keywords of `read_columns`."""
    if setup_cost is not None:
        setup_cost = as_number(setup_cost, "setup_cost (--setup-cost)")
    if source is None or isinstance(source, Fleet):
        as_hours_per_day(reading["hours_per_day"])
        idle = tuple(
            f"{_FLAGS.get(name, f'--fleet-{name}')} has no effect without a table as --fleet"
            for name, value in reading.items()
            if value not in (None, {})
        )
        if source is None:
            return Known(
                {}, *_unit("day" if time_unit is None else time_unit), setup_cost, messages=idle
            )
        return _from_fleet(source, setup_cost, time_unit, idle)

    table, names, values, unit, setup_cost, faults = read_columns(
        source,
        PARTIAL_FLEET,
        setup_cost,
        time_unit=time_unit,
        keep_rest=True,
        **reading,
    )
    with faults_at(table.place):
        if faults := faults + row_faults(table, names, _filled(values), unit):
            raise InputError(faults)
    assert names is not None
    keys = _keys(names, texts_of(table, "service"))
    others = {
        header: dict(zip(keys, column.values.tolist(), strict=True))
        for header, column in table.rest.items()
        if header and own_field(header) in (None, "service")  # or it would clash with the fit's
    }
    distance, told = distance_unit(table), tuple(table.messages())
    return Known(_rows(keys, values), *_unit(unit), setup_cost, others, (), distance, told)


def _from_fleet(
    fleet: Fleet, setup_cost: float | None, time_unit: str | None, warnings: tuple[str, ...]
) -> Known:
    unit = _unit(fleet.time_unit)
    if time_unit is not None and _unit(time_unit) != unit:
        raise InputError(f"time_unit must be the fleet's own, {quoted(fleet.time_unit)}")
    uses, keys = fleet.resources, _keys(fleet.names, fleet.services)
    return Known(
        _rows(keys, {n: v for n, v in fleet._columns().items() if uses.get(n) is not v}),
        fleet.time_unit,
        unit[1],
        fleet.setup_cost if setup_cost is None else setup_cost,
        {name: dict(zip(keys, use.tolist(), strict=True)) for name, use in uses.items()},
        tuple(uses),
        fleet.distance_unit,
        (*warnings, *about_hours(doubts(fleet.replace(fit_warnings=None), None))),
    )


def _keys(names: Sequence[str], services: Sequence[str] | None) -> list[Key]:
    return list(zip(names, services or [""] * len(names), strict=True))


def _unit(name: str) -> tuple[str, float]:
    unit = find_time_unit(name) if isinstance(name, str) else None
    if unit is None:
        raise InputError(
            "the records are dated, so the unit of time must be one that can be turned into days, "
            f"not {quoted(name)}; give a time_unit (--time-unit) such as day or week"
        )
    return unit.name, float(unit.days)


def _rows(
    keys: Sequence[Key], values: Mapping[str, Floats]
) -> dict[str, dict[str, dict[str, float]]]:
    rows: dict[str, dict[str, dict[str, float]]] = {}
    for i, (group, service) in enumerate(keys):
        cells = {column: x for column, v in values.items() if not math.isnan(x := float(v[i]))}
        if cells.get("current_interval") == 0:  # which is how a `Fleet` says that it is not known
            del cells["current_interval"]
        rows.setdefault(group, {})[service] = cells
    return rows


def _filled(values: Mapping[str, Floats]) -> dict[str, Floats]:
    """For the check of a fleet's values, with a valid one wherever the fit has the last word."""
    filled = {}
    for name, cells in values.items():
        open_ = np.isnan(cells) | ((cells == 0) & (name == "cost_growth"))
        filled[name] = np.where(
            open_, 1.0 if COLUMNS[name].required else COLUMNS[name].default, cells
        )
    return filled
