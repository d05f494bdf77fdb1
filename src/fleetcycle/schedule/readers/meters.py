"""A table's meters in the plan's unit: readings, and the use in a day or since a service."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.arrays import Bools, Floats
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.units import KILOMETRES
from fleetcycle.problem.validation import LARGEST, METERS
from fleetcycle.schedule.readers.meter_columns import DISTANCE, ENGINE, HOURS, Meter, unit_of_meter
from fleetcycle.tables.table import Table

Units = NDArray[Any]  # for each row: "km", "mile", "hour", or "" if nothing says
_HOURS_A_DAY = 24
# Which columns can measure which limit. A row whose meter counts hours has them under distance.
_SOURCES = ((DISTANCE, DISTANCE.limit), (ENGINE, ENGINE.limit), (DISTANCE, ENGINE.limit))


class Meters:
    """Its methods give each row's figures by the name of their limit.

    A cell is read, and can be at fault, only if the row's vehicle has the limit that it measures.
    """

    def __init__(
        self,
        table: Table,
        limited: Mapping[str, Bools],
        plan_unit: str | None,
        usual_units: Units | None = None,
    ) -> None:
        """`limited` has the rows with each limit. `usual_units` hold where the table has none."""
        self.table, self.limited = table, limited
        self.row_units = self._row_units(plan_unit)
        if usual_units is not None:
            self.row_units = np.where(self.row_units == "", usual_units, self.row_units)
        self._forget_unneeded_cells()
        self.plan_unit = plan_unit or self._own_unit()

    def per_day(self) -> list[dict[str, float]]:
        return self._by_row(self._rate)

    def readings(self) -> list[dict[str, float]]:
        return self._by_row(lambda meter, limit: self._column(meter.reading, limit))

    def at(self, service: str | None) -> list[dict[str, float]]:
        return self._by_row(lambda meter, limit: self._column(meter.at(service), limit))

    def since(self, service: str | None) -> list[dict[str, float]]:
        return self._by_row(lambda meter, limit: self._column(meter.since(service), limit))

    def odometer_units(self) -> Units:
        """What each row's odometer counts."""
        units = self.row_units
        for name in filter(_is_distance, reversed(self.table.numbers)):
            if name.startswith(DISTANCE.reading):
                units = np.where((own := self._units(name)) == "", units, own)
        return units

    def check_pairs(self, service: str | None, outdated: Bools) -> None:
        """Hold the readings against those at `service`, unless they are older than it."""
        for meter, limit in _SOURCES:
            names = meter.since(service), meter.reading, meter.at(service)
            if names[1] in self.table and names[2] in self.table:
                given, now, then = (self._column(name, limit) for name in names)
                self._refuse_falling(names, np.isnan(given) & (now < then) & ~outdated)
                if service is None:
                    alone = np.isnan(given) & (np.isnan(now) != np.isnan(then))
                    differs = (now >= then) & (abs(now - then - given) > 1)
                    self._warn_unused(names, alone, "only one is given; fill in the other")
                    self._warn_unused(names, differs, f"{names[0]} differs, and counts")

    def _refuse_falling(self, names: tuple[str, str, str], where: Bools) -> None:
        since, now, then = names
        written = self.table.numbers
        self.table.refuse(
            where,
            now,
            lambda row: (
                f"{written[now].values[row]:.12g} is below its {then}, "
                f"{written[then].values[row]:.12g}; if the meter was replaced, give {since} in "
                "this row"
            ),
        )

    def _warn_unused(self, names: tuple[str, str, str], where: Bools, why: str) -> None:
        if where.any():
            rows = listed([str(row) for row in self.table.rows[where]])
            text = f"{names[1]} and {names[2]} were not used in row {rows}, since {why}"
            self.table.warn(text, "meters")

    def _by_row(self, read: Callable[[Meter, str], Floats]) -> list[dict[str, float]]:
        rows: list[dict[str, float]] = [{} for _ in range(len(self.table))]
        for meter, limit in _SOURCES:
            values = read(meter, limit)
            for row in np.flatnonzero(~np.isnan(values)).tolist():
                rows[row].setdefault(limit, float(values[row]))
        return rows

    def _has_engine_hours(self) -> Bools:
        """The rows whose own columns for engine hours give the use since the last service."""
        since, now, then = (
            self.table.numbers[name].read if name in self.table else np.False_
            for name in (ENGINE.since(None), ENGINE.reading, ENGINE.at(None))
        )
        return np.asarray(since | (now & then))

    def _rate(self, meter: Meter, limit: str) -> Floats:
        name = meter.per_day
        values = self._column(name, limit)
        if name not in self.table:
            return values
        for unit, where in self.table.numbers[name].stated():
            periods = [t for t in unit.times if limit == DISTANCE.limit or t.name != HOURS]
            values[where] /= float(periods[-1].days) if periods else 1
        if limit == ENGINE.limit:
            self._refuse_above(name, values, _HOURS_A_DAY)
        return values

    def _column(self, name: str, limit: str) -> Floats:
        """NaN where the cell is empty, or does not measure `limit`."""
        values: Floats = np.full(len(self.table), math.nan)
        if name not in self.table:
            return values
        rows = self._measuring(name, limit)
        values[rows] = self.table.numbers[name].values[rows]
        if limit == DISTANCE.limit and self.plan_unit:
            units = self._units(name)
            for unit, length in KILOMETRES.items():
                values[units == unit] *= length / KILOMETRES[self.plan_unit]
        self.table.refuse(values < 0, name, lambda row: f"must be 0 or more, not {values[row]:g}")
        self._refuse_above(name, values, LARGEST)
        return values

    def _refuse_above(self, name: str, values: Floats, most: float) -> None:
        self.table.refuse(
            values > most, name, lambda row: f"must be at most {most:g}, not {values[row]:g}"
        )

    def _measuring(self, name: str, limit: str) -> Bools:
        """The rows in which that column measures a limit that the vehicle has."""
        if not _is_distance(name):
            return self.limited[limit] & (limit == ENGINE.limit)
        in_hours: Bools = self._units(name) == HOURS
        if limit == DISTANCE.limit:
            return self.limited[limit] & ~in_hours
        if name in (DISTANCE.since(None), DISTANCE.reading, DISTANCE.at(None)):
            in_hours &= ~self._has_engine_hours()
        return self.limited[limit] & in_hours

    def _forget_unneeded_cells(self) -> None:
        for name, column in self.table.numbers.items():
            needed = self._measuring(name, DISTANCE.limit) | self._measuring(name, ENGINE.limit)
            column.faults = {row: why for row, why in column.faults.items() if needed[row]}
            column.empty |= ~needed

    def _units(self, name: str) -> Units:
        """A distance's unit is its cell's, else its header's, else that of its row's meter."""
        units = self.row_units.copy()
        for unit, where in self.table.numbers[name].stated():
            if unit.distance:
                units[where] = unit.distance
        return units

    def _row_units(self, plan_unit: str | None) -> Units:
        table = self.table
        if "meter_unit" not in table:
            return np.full(len(table), "", dtype=object)
        column = table.texts["meter_unit"]
        meant = list(map(unit_of_meter, column.labels))
        units: Units = np.array(meant, dtype=object)[column.codes]
        bare = np.zeros(len(table), dtype=bool)  # the rows with a distance that states no unit
        for name in filter(_is_distance, table.numbers):
            for unit, where in table.numbers[name].stated():
                bare |= where & table.numbers[name].read & (not unit.distance)
        has_both = len({*meant, plan_unit} & {*KILOMETRES}) > 1
        unclear = bare & (units == "") & (~column.empty | has_both)
        table.refuse(
            unclear & (self.limited[DISTANCE.limit] | self.limited[ENGINE.limit]),
            "meter_unit",
            lambda row: (
                "must be km, mi or hours, not "
                + (quoted(column.values[row]) if column.values[row] else "empty")
            ),
        )
        return units

    def _own_unit(self) -> str | None:
        """That of the table's distances, for a plan that names none."""
        stated = {
            unit
            for name in filter(_is_distance, self.table.numbers)
            for unit in self._units(name)[self.table.numbers[name].read].tolist()
            if unit in KILOMETRES
        }
        if len(stated) > 1:
            raise InputError(
                f"{self.table.place}: has both miles and kilometres, and the plan does not say "
                'which its max_distance is in; head it "max_distance (km)" in the fleet, and solve '
                "again"
            )
        for unit in stated:
            self.table.warn(
                f"the plan's max_distance names no unit, so this table's is taken: the {unit}. To "
                'be sure, head it like "max_distance (km)" in the fleet, and solve again',
                "meters",
            )
        return next(iter(stated), None)


def limited_rows(fleet: Fleet, own_chains: Sequence[tuple[int, ...]]) -> dict[str, Bools]:
    """For each limit by meter, the vehicles that have it for any of their services."""
    limited = {}
    for limit in METERS:
        finite = np.isfinite(getattr(fleet, limit))
        has_it = {chain: finite[list(chain)].any() for chain in set(own_chains)}
        limited[limit] = np.array([has_it[chain] for chain in own_chains], dtype=bool)
    return limited


def _is_distance(name: str) -> bool:
    return name.startswith((DISTANCE.reading, DISTANCE.use))
