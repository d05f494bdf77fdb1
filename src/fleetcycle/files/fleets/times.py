"""The fleet's unit of time, and bringing every time and rate into it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fleetcycle._text.notes import HOURS_A_DAY
from fleetcycle._text.wording import listed, quoted
from fleetcycle.files.fleets.layout import REQUIRED, own_field
from fleetcycle.problem.arrays import Bools, Floats
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.units import TimeUnit, find_time_unit, unit_name
from fleetcycle.problem.validation import GROWTH_RANGE, LARGEST, SMALLEST
from fleetcycle.tables.headers import read_header
from fleetcycle.tables.table import Table
from fleetcycle.tables.units import words

DURATIONS = ("service_time", "min_interval", "max_interval")
TODAY = "current_interval"  # it changes no plan, so it has no say in the unit, and stops no reading
TIMES = (*DURATIONS, TODAY)
GROWTHS = ("cost_growth", *GROWTH_RANGE)
RATES = ("operating_cost", "downtime_cost", *GROWTHS)
ROUND_THE_CLOCK = (
    "service_time counts as if the workshop worked 24 hours a day; if its day is shorter, a bay "
    "takes fewer jobs, so read the fleet with --hours-per-day 8 or the like"
)
NO_HOURS = (
    "hours_per_day has no effect, since no service_time is in hours or minutes; if they are, say "
    'so in the header, as in "service_time (hours)"'
)
_STATEMENT = re.compile(
    r"(?:all )?(.+?)(?: are| is)?(?: given)?(?: in \S+)?(?: per vehicle)? (in|per) (\w+)"
)
_SUBJECTS = {
    "time": TIMES,
    "duration": TIMES,
    "interval": TIMES[1:],
    "cost": RATES,
    "rate": RATES,
}


class Stated(NamedTuple):
    """A unit of time that the file states for some rows of a column."""

    name: str
    units: tuple[TimeUnit, ...]  # two where a growth is "per day per week"
    where: Bools
    source: str  # for messages
    whole: bool = True  # it holds for the column, and not just for some cells
    firm: bool = False  # it follows the field's name in the header, as in "service_time (h)"


def settle_times(
    table: Table, values: Mapping[str, Floats], given: str | None, hours_per_day: float | None
) -> str:
    """The fleet's unit of time, into which `values` are converted."""
    names = [name for name in (*DURATIONS, *RATES) if name in table]
    stated = [entry for name in names for entry in _stated(table, name)]
    titled = list(_stated_in_titles(table))
    stated += [entry for entry in titled if entry.name != TODAY]
    name = unit_name(given) if given is not None else _chosen(table, stated)
    target = find_time_unit(name)
    if target is None and stated:
        raise InputError(
            f"{_sources(stated)} cannot be converted to the time unit {quoted(name)}; "
            "change the header, or --time-unit"
        )
    others = [entry for entry in stated if set(entry.units) != {target}]
    _count_working_hours(table, values, stated, target, hours_per_day)
    for entry in others:
        assert target is not None
        _convert(table, entry, target, values)
    silent = [n for n in names if _has_bare_numbers(table, n, stated)]
    if given is None and silent and name != "day":
        own = _sources([entry for entry in stated if set(entry.units) == {target}])
        table.warn(
            f"the unit of time is taken to be the {name}, from {own}, and so also in "
            f"{listed(silent)}; if those are in days, say --time-unit day, or name their own unit",
            "units",
        )
    elif given is None and silent and others:
        table.warn(
            f"the unit of time is taken to be the day in {listed(silent)}, where numbers state "
            "none; if those are in another unit, name it with --time-unit",
            "units",
        )
    if TODAY in table:
        _settle_today(table, values, [entry for entry in titled if entry.name == TODAY], target)
    return name


def _count_working_hours(
    table: Table,
    values: Mapping[str, Floats],
    stated: Sequence[Stated],
    target: TimeUnit | None,
    hours_per_day: float | None,
) -> None:
    """A job of 4 hours holds its bay for half a day of 8."""
    times = values.get("service_time", np.zeros(len(table)))
    hourly = np.full(len(times), target is not None and target.days < 1)
    for entry in stated:
        if entry.name == "service_time":
            hourly[entry.where] = entry.units[0].days < 1
    if not np.any(times[hourly] > 0):
        if hours_per_day is not None:
            table.warn(NO_HOURS, "idle flag")
        return
    if hours_per_day is None:
        table.warn(ROUND_THE_CLOCK, HOURS_A_DAY)
    if hours_per_day is None or hours_per_day == 24:
        return
    for unit, where in table.numbers["service_time"].written():
        if unit.clock:  # "1 day 4 h" and "28:00" are read alike
            table.refuse(
                where & (times * float(unit.times[0].days) >= 1),
                "service_time",
                'may be hours of work or whole days; write it in one unit, as "28 h" or "1.5 days"',
            )
    times[hourly] = times[hourly] * 24 / hours_per_day
    table.note(
        f"a workshop day has {hours_per_day:g} hours, so a service_time in hours or minutes keeps "
        f"a vehicle off the road for {24 / hours_per_day:.4g} times as long",
        "units",
    )


def _settle_today(
    table: Table, values: Mapping[str, Floats], titled: Sequence[Stated], target: TimeUnit | None
) -> None:
    """A cell that cannot be used is left empty, with a warning."""
    column, intervals, header = table.numbers[TODAY], values[TODAY], table.headers[TODAY]
    if header.unit.families - {"time"} or len(header.unit.times) > 1:
        table.warn(
            f"{quoted(header.text)} is no time between services, so it was not used", "today"
        )
        column.empty[:] = True
    else:
        faults = dict(column.faults)
        for entry in (*_stated(table, TODAY), *titled):
            if target is None:
                why = "cannot be converted to the fleet's unit of time"
                faults |= dict.fromkeys(np.flatnonzero(entry.where & column.read).tolist(), why)
            elif set(entry.units) != {target}:
                _convert(table, entry, target, values)
        absurd = column.read & ~((intervals >= SMALLEST) & (intervals <= LARGEST))
        faults |= dict.fromkeys(np.flatnonzero(absurd).tolist(), "must be a time above 0")
        if faults:
            rows = [str(table.rows[position]) for position in sorted(faults)]
            table.warn(
                f"{TODAY} counts as not known in row{'s' * (len(rows) > 1)} {listed(rows)}; "
                f"row {rows[0]}: {faults[min(faults)]}",
                "today",
            )
        column.empty[list(faults)] = True
    column.faults.clear()
    intervals[column.empty] = np.nan


def unit_in_titles(table: Table) -> str | None:
    """As in "Time unit: weeks", in one cell or in two."""
    for row, cells in table.titles + table.footnotes:
        parts = [part.strip() for cell in cells for part in re.split("[:=]", cell) if part.strip()]
        for label, word in zip(parts, [*parts[1:], ""], strict=False):
            if own_field(label) != "time_unit":
                continue
            if unit := find_time_unit(word):
                _mark_as_read(table, row)
                table.note(f"row {row} gives the {unit.name} as the unit of time", "units")
                return unit.name
            table.warn(f"row {row} names no unit of time that is known; give --time-unit", "units")
    return None


def _mark_as_read(table: Table, row: int) -> None:
    table.skipped.pop(row, None)
    table.unread_titles.pop(row, None)


def _stated(table: Table, name: str) -> Iterator[Stated]:
    column, header = table.numbers[name], table.headers[name]
    rest = np.ones(len(table), dtype=bool)
    for unit, where in column.written():
        if unit.times:
            rest &= ~where
            written = "as a clock time" if unit.clock else f"in {unit.times[0].name}s"
            whole = not unit.clock and len(table) > 1 and bool(where.all())
            yield Stated(name, unit.times, where, f"{name} written {written}", whole)
    if (units := header.unit.times) and rest.any():
        source = quoted(header.text)
        if len(units) > 1 + (name in GROWTHS):
            raise InputError(f"the header {source} names more than one unit of time; keep one")
        if units[0] not in map(find_time_unit, words(header.text)):  # from a row of units
            source += f" in {units[0].name}s"
        worded = name not in header.claims and any(map(find_time_unit, header.name))
        firm = not (header.guessed or header.headed or worded)
        yield Stated(name, units, rest, source, firm=firm)


def _stated_in_titles(table: Table) -> Iterator[Stated]:
    """As in "Costs per week; all times in hours". What is said of one column comes first."""
    said: dict[str, tuple[int, TimeUnit]] = {}
    for row, cells in table.titles + table.footnotes:
        for phrase in re.split(r"[,;:.()]| and | - ", ";".join(cell[:500] for cell in cells[:100])):
            found = _STATEMENT.fullmatch(" ".join(words(phrase.replace("/", " per "))))
            if found and (unit := find_time_unit(found[3])):
                kind = RATES if found[2] == "per" else TIMES
                own = read_header(table.layout, 0, found[1]).claims
                names = _SUBJECTS.get(found[1].removesuffix("s"), ())
                said = {n: (row, unit) for n in names if n in kind} | said
                said |= {n: (row, unit) for n in own if n in kind}
    for name, (row, unit) in said.items():
        _mark_as_read(table, row)
        if name in table and not table.headers[name].unit.times:
            bare = [where for own, where in table.numbers[name].stated() if not own.times]
            source = f"{name} in {unit.name}s (as row {row} says)"
            yield Stated(name, (unit,), np.any(bare, axis=0), source)


def _chosen(table: Table, stated: Sequence[Stated]) -> str:
    """The day, unless the columns that every fleet has agree on another unit."""
    voters = [entry for entry in stated if entry.name in REQUIRED and entry.whole]
    units = {unit.name for entry in voters for unit in entry.units}
    if [entry.name for entry in voters] == ["service_time"]:
        # A service is timed in a small unit anyway, so any other sign outweighs this one.
        mixed = any(entry.whole and entry.units != voters[0].units for entry in stated)
        if mixed or units & {"second", "minute"} or "cost_growth" not in table:
            return "day"
    if len(units) == 1 and (len(voters) > 1 or voters[0].firm):
        return units.pop()
    if any(e.firm and e.name in RATES and e.units[0].name != "day" for e in voters):
        raise InputError(
            f"the units of time disagree: {_sources(voters)}; write them all in one unit, or give "
            "--time-unit to convert them to it, at 24 hours a day and 7 days a week"
        )
    return "day"


def _convert(table: Table, entry: Stated, target: TimeUnit, values: Mapping[str, Floats]) -> None:
    how = _scale(entry, target, values)
    text = f"{entry.source} was converted to {target.name}s{how}"
    table.note(text, "units", gist=f"times converted to {target.name}s")


def _scale(entry: Stated, target: TimeUnit, values: Mapping[str, Floats]) -> str:
    """Convert in place, and say how."""
    first, last = (unit.days / target.days for unit in (entry.units[0], entry.units[-1]))
    column, where = values[entry.name], entry.where
    factor = first if entry.name in TIMES else 1 / first
    with np.errstate(all="ignore"):
        if entry.name in GROWTHS:
            exponents = np.nan_to_num(values.get("wear_exponent", np.ones(len(column))), nan=1)
            if np.any(exponents[where] != 1):
                column[where] *= float(factor) / float(last) ** exponents[where]
                return ", as a cost per time to the power of wear_exponent + 1"
            factor /= last
        column[where] = column[where] * factor.numerator / factor.denominator
    return "" if entry.source.endswith("clock time") else f", by {_operation(factor)}"


def _operation(factor: Fraction) -> str:
    if factor < 1:
        return f"dividing by {float(1 / factor):.7g}"
    return f"multiplying by {float(factor):.7g}"


def _has_bare_numbers(table: Table, name: str, stated: Sequence[Stated]) -> bool:
    bare = table.numbers[name].read
    for entry in stated:
        if entry.name == name:
            bare &= ~entry.where
    return bool(bare.any())


def _sources(stated: Sequence[Stated]) -> str:
    return listed([entry.source for entry in stated])
