"""The CSV files that a fit writes."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fleetcycle.files.output import PathLike, check_ending, check_output, csv_text
from fleetcycle.fit.groups import Group
from fleetcycle.fit.known import Known
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.validation import COLUMNS, GROWTH_RANGE
from fleetcycle.tables.columns import folded


def check_csv(path: PathLike, inputs: Iterable[PathLike]) -> None:
    check_output(path, inputs)
    check_ending(path, "a fit is saved as CSV", ".csv", ".txt")


def fleet_csv(groups: Sequence[Group], fleet: Fleet, known: Known) -> bytes:
    """With every column that the known fleet had. The warnings are long, so they come last."""
    rows = {(group.name, name): row for group in groups for name, row in group.rows.items()}
    used = {name for row in rows.values() for name in row} | {*GROWTH_RANGE, "current_interval"}
    names = [name for name in COLUMNS if name in used and name not in GROWTH_RANGE]
    place = names.index("cost_growth") + 1
    names[place:place] = GROWTH_RANGE
    columns: dict[str, Iterable[Any]] = {"group": fleet.names}
    if fleet.services:
        columns["service"] = fleet.services
    for name in names:
        unit = f" ({fleet.distance_unit})" if fleet.distance_unit and "distance" in name else ""
        columns[name + unit] = [row.get(name) for row in rows.values()]
    columns |= {header: map(cells.get, rows) for header, cells in known.other_columns.items()}
    columns["time_unit"] = [fleet.time_unit] * len(rows)
    if known.setup_cost is not None:
        columns["setup_cost"] = [fleet.setup_cost] * len(rows)
    columns["fit_warnings"] = fleet.fit_warnings or [""] * len(rows)
    return _csv(list(columns), zip(*columns.values(), strict=True))


def vehicles_csv(groups: Sequence[Group]) -> bytes:
    """The latest visit of any kind, and that which included each bigger service."""
    groups = [group for group in groups if group.rows]
    bigger: dict[str, str] = {}
    for name in (service.name for group in groups for service in group.services[1:]):
        bigger.setdefault(folded(name), f"last{':' if folded(name) == 'service' else '_'}{name}")
    rows: list[list[str | None]] = []
    for group in groups:
        own = {folded(service.name): service.last for service in group.services[1:]}
        lasts, names = [group.services[0].last, *map(own.get, bigger)], group.history.vehicles
        rows += (
            [names[i], group.name, *(None if last is None else _date(last[i]) for last in lasts)]
            for i in sorted(group.running.tolist(), key=names.__getitem__)
        )
    return _csv(["vehicle", "group", "last_service", *bigger.values()], rows)


def _date(day: float) -> str | None:
    return str(np.datetime64(int(day), "D")) if math.isfinite(day) else None


def _csv(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    # Where the list separator is a semicolon, a bare "a;=1+1" would split and run its formula.
    plain, careful = csv.writer(text), csv.writer(text, quoting=csv.QUOTE_ALL)
    for cells in ([*map(_cell, row)] for row in (headers, *rows)):
        (careful if ";" in "".join(cells) else plain).writerow(cells)
    # Without the mark, Excel reads accents in another encoding.
    encoding = "utf-8" if text.getvalue().isascii() else "utf-8-sig"
    return text.getvalue().encode(encoding, "backslashreplace")


def _cell(value: Any) -> str:
    """A number keeps all its digits, so that the file holds the very same fleet."""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0") if math.isfinite(value) else ""
    return "" if value is None else csv_text(str(value))
