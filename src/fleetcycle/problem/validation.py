"""The columns of a fleet and the values that each may hold."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.text import printable, quoted

MAX_GROUPS = 1_000_000
MAX_VEHICLES = 1_000_000_000
# Products of five such numbers still fit in a float.
LARGEST, SMALLEST = 1e30, 1e-30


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
    )
}


class Fault(NamedTuple):
    position: int  # of the group, from 0
    column: str
    message: str

    def describe(self, row: int, name: str) -> str:
        group = f" (group {quoted(name)})" if name else ""
        return f"row {row}{group}, column {printable(self.column)}: {self.message}"


def as_number(value: Any, name: str, *, positive: bool = False) -> float:
    """`value` as a finite float that is not negative. `name` places the fault."""
    try:
        number = math.nan if isinstance(value, str | bytes | bool) else float(value)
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


def check_size(groups: int) -> None:
    if groups == 0:
        raise InputError("the fleet has no rows: give at least one group of vehicles")
    if groups > MAX_GROUPS:
        raise InputError(f"the fleet has more groups than the limit of {MAX_GROUPS:,}")


def find_faults(
    names: Sequence[str], columns: Mapping[str, Floats], known: Sequence[Fault] = ()
) -> list[Fault]:
    """Every fault in row order, one for each cell. Those `known` from parsing come first."""
    found = [*known, *_name_faults(names)]
    for column, values in columns.items():
        for bad, message in _rules(column, values, columns):
            found += [
                Fault(int(i), column, message.format(value=f"{values[i]:.12g}"))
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
            yield Fault(position, "group", "the name is repeated; each group needs its own")
        seen.add(name)


def _rules(
    column: str, values: Floats, columns: Mapping[str, Floats]
) -> Iterator[tuple[Bools, str]]:
    yield np.isnan(values), "must be a number, not NaN"
    yield values < 0, "must not be negative, but is {value}"
    if column == "vehicles":
        broken = (values < 1) | (values != np.floor(values)) | (values > MAX_VEHICLES)
        yield broken, f"must be a whole number from 1 to {MAX_VEHICLES:,}, not {{value}}"
    if column == "utilization":
        yield (values == 0) | (values > 1), "must be above 0 and at most 1 (100%), not {value}"
    if column == "max_interval":
        yield values == 0, "must be above 0; leave it empty for no limit"
    else:
        yield values == np.inf, "must be finite"
    extreme = (values > LARGEST) & (values < np.inf) | (values > 0) & (values < SMALLEST)
    yield extreme, f"{{value}} is outside {SMALLEST:g} to {LARGEST:g}; use other units"
    longest = columns.get("max_interval", np.inf)
    if column == "min_interval":
        yield (values > longest) & (longest > 0), "{value} is above the group's max_interval"
    if column == "cost_growth":
        yield (
            (values == 0) & (longest == np.inf),
            "is 0, so nothing speaks for a service; give a cost_growth above 0 or a max_interval",
        )
