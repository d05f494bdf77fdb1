"""The columns of a fleet and the values that each may hold."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fleetcycle._text.wording import printable, quoted
from fleetcycle.problem.arrays import Bools, Floats
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.units import find_time_unit

MAX_GROUPS = 1_000_000
MAX_VEHICLES = 1_000_000_000
# Products of five such numbers still fit in a float.
LARGEST, SMALLEST = 1e30, 1e-30
MAX_WEAR_EXPONENT = 10
LARGEST_POWER = 1e200  # of a time, which leaves room for the factors n and b
_NO_NUMBERS = str | bytes | bool | np.timedelta64 | np.datetime64  # though `float` takes them


@dataclass(frozen=True)
class Column:
    name: str
    required: bool = False
    default: float = 0.0  # of an empty cell in an optional column


COLUMNS = {
    column.name: column
    for column in (
        Column("vehicles", required=True),
        Column("operating_cost", required=True),
        Column("cost_growth", required=True),
        Column("service_cost", required=True),
        Column("service_time", required=True),
        Column("utilization", required=True),
        Column("downtime_cost"),
        Column("min_interval"),
        Column("max_interval", default=math.inf),
        Column("labour"),
        Column("wear_exponent", default=1.0),
        Column("max_distance", default=math.inf),
        Column("distance_per_day"),
        Column("max_engine_hours", default=math.inf),
        Column("engine_hours_per_day"),
        Column("cost_growth_low"),
        Column("cost_growth_high", default=math.inf),
        Column("current_interval"),
    )
}
# Each limit by meter, and the column that says how far its meter runs in a calendar day.
METERS = {"max_distance": "distance_per_day", "max_engine_hours": "engine_hours_per_day"}
LONGEST = ("max_interval", *METERS)  # whichever comes first ends an interval
GROWTH_RANGE = ("cost_growth_low", "cost_growth_high")


class Fault(NamedTuple):
    position: int  # of the row, from 0
    column: str
    message: str

    def describe(self, row: int, name: str) -> str:
        group = f" (group {quoted(name)})" if name else ""
        return f"row {row}{group}, column {printable(self.column)}: {self.message}"


def label(name: str, service: str) -> str:
    return f"{name}/{service}" if service else name


def as_number(value: Any, name: str, *, positive: bool = False) -> float:
    """`value` as a finite float that is not negative. `name` places the fault."""
    try:
        number = math.nan if isinstance(value, _NO_NUMBERS) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not (0 <= number <= LARGEST) or (positive and number == 0):
        wanted = "above 0" if positive else "of 0 or more"
        wanted += f" and at most {LARGEST:g}" if number > LARGEST else ""
        shown = quoted(value) if math.isnan(number) else f"{number:g}"
        raise InputError(f"{name} must be a number {wanted}, not {shown}")
    return number


def as_whole(value: Any, name: str, most: int, least: int = 1) -> int:
    """`value` as a whole number from `least` to `most`."""
    try:
        if not isinstance(value, bool) and int(value) == value and least <= value <= most:
            return int(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"{name} must be a whole number from {least} to {most:,}, not {printable(str(value))}"
    )


def as_hours_per_day(value: Any) -> float | None:
    place = "hours_per_day (--hours-per-day)"
    hours = None if value is None else as_number(value, place, positive=True)
    if hours is not None and hours > 24:
        raise InputError(f"{place} must be at most the 24 hours of a day, not {hours:g}")
    return hours


def check_size(groups: int) -> None:
    if groups == 0:
        raise InputError("the fleet has no rows: give at least one group of vehicles")
    if groups > MAX_GROUPS:
        raise InputError(f"the fleet has more groups than the limit of {MAX_GROUPS:,}")


def find_faults(
    names: Sequence[str],
    columns: Mapping[str, Floats],
    known: Sequence[Fault] = (),
    time_unit: str | None = None,
    services: Sequence[str] | None = None,
) -> list[Fault]:
    """Every fault in row order, one for each cell. Those `known` from parsing come first.

    Without `time_unit`, the limits by meter are not held against the times.
    """
    found = [*known, *(_service_faults(names, services) if services else _name_faults(names))]
    filled = {name: np.float64(column.default) for name, column in COLUMNS.items()} | dict(columns)
    for column, values in columns.items():
        with np.errstate(all="ignore"):  # the other columns may be at fault too
            rules = [*_rules(column, values, filled), *_joint_rules(column, filled, time_unit)]
        for bad, message in rules:
            found += [
                Fault(int(i), column, message.replace("{value}", f"{values[i]:.12g}"))
                for i in np.flatnonzero(bad)
            ]
    first = {(fault.position, fault.column): fault for fault in reversed(found)}
    order = {column: place for place, column in enumerate(columns)}
    return sorted(first.values(), key=lambda fault: (fault.position, order.get(fault.column, -1)))


def _name_faults(names: Sequence[str]) -> Iterator[Fault]:
    distinct = set(names)
    if len(distinct) == len(names) and "" not in distinct:
        return
    seen = set()
    for position, name in enumerate(names):
        if not name:
            yield Fault(position, "group", "the name is empty")
        elif name in seen:
            yield Fault(
                position,
                "group",
                "the name is repeated; each group needs its own, unless a column service says "
                "which of its services each row is",
            )
        seen.add(name)


def _service_faults(names: Sequence[str], services: Sequence[str]) -> Iterator[Fault]:
    rows, seen = Counter(names), dict[str, str]()
    for position, (name, service) in enumerate(zip(names, services, strict=True)):
        if not name:
            yield Fault(position, "group", "the name is empty; give it in each row of the group")
        elif not service and rows[name] > 1:
            why = "is empty, but the group's name is repeated; name the service in each of its rows"
            yield Fault(position, "service", why)
        elif (full_name := label(name, service)) not in seen:
            seen[full_name] = name
        elif seen[full_name] == name:
            why = f"{quoted(service)} is given twice for this group; keep one row, or rename one"
            yield Fault(position, "service", why)
        else:
            other = quoted(seen[full_name])
            why = f"{quoted(full_name)} also names a row of group {other}; rename one"
            yield Fault(position, "service", why)


def _rules(column: str, values: Floats, columns: Mapping[str, Any]) -> Iterator[tuple[Bools, str]]:
    yield np.isnan(values), "must be a number, not NaN"
    yield values < 0, "must not be negative, but is {value}"
    if column == "vehicles":
        broken = (values < 1) | (values != np.floor(values)) | (values > MAX_VEHICLES)
        yield broken, f"must be a whole number from 1 to {MAX_VEHICLES:,}, not {{value}}"
    if column == "utilization":
        yield (values == 0) | (values > 1), "must be above 0 and at most 1 (100%), not {value}"
    if column == "wear_exponent":
        broken = (values == 0) | (values > MAX_WEAR_EXPONENT)
        yield broken, f"must be above 0 and at most {MAX_WEAR_EXPONENT}, not {{value}}"
    if column == "engine_hours_per_day":
        yield values > 24, "must be at most the 24 hours of a day, not {value}"
    if column in LONGEST:
        yield values == 0, "must be above 0; leave it empty for no limit"
    elif column != "cost_growth_high":
        yield values == np.inf, "must be finite"
    least = SMALLEST
    if column in ("cost_growth", *GROWTH_RANGE):  # per time^(p+1), so steep wear makes it tiny
        least **= (np.clip(columns["wear_exponent"], 1, MAX_WEAR_EXPONENT) + 1) / 2
    extreme = (values > LARGEST) & (values < np.inf) | (values > 0) & (values < least)
    yield extreme, f"{{value}} is outside {SMALLEST:g} to {LARGEST:g}; use other units"


def _joint_rules(
    column: str, columns: Mapping[str, Any], time_unit: str | None
) -> Iterator[tuple[Bools, str]]:
    """What a column must hold beside the others."""
    values, unit = columns[column], find_time_unit(time_unit or "")
    if rate := METERS.get(column):
        given = values < np.inf
        yield given & (columns[rate] == 0), f"needs the group's {rate}, above 0, to become a time"
        if unit:
            time = _longest(column, columns, time_unit)
            extreme = given & (columns[rate] > 0) & ((time > LARGEST) | (time < SMALLEST))
            yield extreme, f"{{value}} is out of all proportion to the {rate}; use other units"
        elif time_unit:
            yield (
                given,
                f"needs a unit of time that can be turned into days, not {quoted(time_unit)}; "
                "give a time_unit (--time-unit) such as day or week, or a max_interval instead",
            )
    if column == "min_interval":
        for name in LONGEST:
            longest = _longest(name, columns, time_unit)
            if name in METERS:  # a quotient, so it may be rounded down
                longest, name = longest * (1 + 1e-14), f"{name} at its {METERS[name]}"
            yield (values > longest) & (longest > 0), f"{{value}} is above the group's {name}"
    if column == "cost_growth":
        endless = values == 0
        for name in LONGEST:
            endless &= columns[name] == np.inf
        yield (
            endless,
            "is 0, so nothing speaks for a service; give a cost_growth above 0, or a "
            "max_interval, max_distance or max_engine_hours",
        )
    if column == "cost_growth_low":
        yield values > columns["cost_growth_high"], "{value} is above the group's cost_growth_high"
    if column == "wear_exponent" and np.any(values > 1):
        times = {name: columns[name] for name in ("service_time", "min_interval")}
        for name, time in (times | {n: _longest(n, columns, time_unit) for n in LONGEST}).items():
            yield (
                (time <= LARGEST) & (time ** (values + 1) > LARGEST_POWER),
                f"{{value}} makes the cost overflow at the group's {name}; use a longer time unit",
            )


def _longest(limit: str, columns: Mapping[str, Any], time_unit: str | None) -> Any:
    if limit not in METERS:
        return columns[limit]
    unit = find_time_unit(time_unit or "")
    return columns[limit] / (columns[METERS[limit]] * float(unit.days)) if unit else np.inf
