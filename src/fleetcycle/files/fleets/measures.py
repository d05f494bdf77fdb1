"""The other units that a fleet file states: percentages, currencies, labour and meters."""

import re
from collections.abc import Mapping

from fleetcycle._text.wording import listed, quoted
from fleetcycle.files.fleets.layout import REQUIRED
from fleetcycle.files.fleets.times import DURATIONS, RATES
from fleetcycle.problem.arrays import Bools, Floats
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.units import find_time_unit
from fleetcycle.problem.validation import METERS
from fleetcycle.tables.table import Table
from fleetcycle.tables.units import Unit, read_unit, words

COSTS = (*RATES, "service_cost", "setup_cost")
_PER = re.compile(r"/|\b(?:per|pro|par|por|je)\b", re.IGNORECASE)
_LIMITS = {"distance": "max_distance", "meter": "max_engine_hours"}
_MEASURES = {"distance": "a distance", "meter": "in engine hours"}


def apply_percent(table: Table) -> None:
    """Under "Utilisation (%)" a bare 90 is 0.9. A cell formatted as a percentage is so already."""
    column = table.numbers.get("utilization")
    if column is None or not column.header_unit.percent:
        return
    bare = (column.unit_codes == 0) & (column.values > 0)
    small = bare & (column.values <= 1)
    if (small == bare).all():
        if small.any() and table.separator:  # a workbook holds 90% as 0.9
            table.note(
                f"{quoted(table.headers['utilization'].text)} holds no number above 1, so 0.9 is "
                'read as 90%; to mean less than 1%, write the sign in the cell, as in "0.9%"',
                "units",
            )
        return
    table.refuse(
        small,
        "utilization",
        lambda p: (
            f"{(value := column.values[p]):g} may be {value:g}% or {100 * value:g}%; "
            "write the % sign in the cell"
        ),
    )
    column.values[bare] /= 100


def check_kinds(table: Table, given: str | None) -> None:
    """Neither a distance nor an engine's hours is a time, and nor is a time a distance."""
    flag = table.layout.flag("column")
    for name, column in table.numbers.items():
        header, unit = table.headers[name], column.header_unit
        text = quoted(header.text)
        family = next((f for f in _LIMITS if f in unit.families), None)
        if family and name in DURATIONS:
            cure = "give it as a time"
            if name == "max_interval":
                limit = _LIMITS[family]
                cure = f"call it {limit} ({flag} {limit}={text}), beside a column {METERS[limit]}"
            raise InputError(f"{text} is {_MEASURES[family]}, but {name} is a time; {cure}")
        by_meter = "engine" in header.units or "distance" in read_unit(header.name).families
        if by_meter and name in RATES:
            raise InputError(
                f"{text} is a cost by the meter, but {name} is per unit of time on the road; "
                "multiply it by how far the meter runs in that time, and change the header"
            )
        if name in METERS and (
            "distance" in unit.families if name == "max_engine_hours" else unit.times or unit.meter
        ):
            raise InputError(f"{text} is not in the unit of {name}; name another column")
        hourly = [t.name for t in unit.times] == ["hour"] and (given or "day") != "hour"
        if name == "max_interval" and header.guessed and hourly:
            raise InputError(
                f"{text} may be hours on the clock or on the engine; say "
                f"{flag} max_interval={text} or {flag} max_engine_hours={text}"
            )


def settle_labour(table: Table, values: Mapping[str, Floats], time_unit: str) -> None:
    """Labour stays in its own unit: a day has 24 hours, but a mechanic's does not."""
    if "labour" not in table:
        return
    column = table.numbers["labour"]
    stated = [(u.times[0], where) for u, where in column.stated() if u.times and where.any()]
    units = {unit for unit, _ in stated} | set(column.header_unit.times)
    if not units:
        return
    own = max(units, key=lambda unit: unit.days)
    if len(units) > 1 and own.days >= 1:
        names = listed(sorted(f"{unit.name}s" for unit in units))
        raise InputError(f"labour is written in {names}; use one unit")
    if column.header_unit.times:
        own = column.header_unit.times[0]
    elif any(unit.clock for unit, _ in column.written()):
        own = find_time_unit("hour") or own
    for unit, where in stated:
        ratio = unit.days / own.days
        values["labour"][where] = values["labour"][where] * ratio.numerator / ratio.denominator
    if own.name != time_unit:
        table.note(
            f"labour stays in {own.name}s, so a limit on it (--labour) is in {own.name}s per "
            f"{time_unit}",
            "units",
        )


def settle_meters(table: Table, values: Mapping[str, Floats]) -> None:
    """Put each meter's rate per calendar day, and every distance in one unit."""
    for limit, rate in METERS.items():
        if limit in table and rate not in table and table.numbers[limit].read.any():
            _lacks_rate(table, limit, rate)
        hours = limit == "max_engine_hours"
        for name in filter(table.__contains__, (limit, rate)):
            for unit, where in table.numbers[name].stated():
                periods = [t for t in unit.times if not (hours and t.name == "hour")]
                if len(periods) > (name == rate) or any(t.days < 1 for t in periods):
                    wanted = "per calendar day, or longer" if name == rate else "in engine hours"
                    table.refuse(where & table.numbers[name].read, name, f"must be {wanted}")
                elif periods and periods[0].days != 1:
                    values[name][where] /= float(periods[0].days)
                    table.note(
                        f"{name} per {periods[0].name} was divided by {float(periods[0].days):.7g}",
                        "units",
                    )
    _settle_distances(table, values)


def _lacks_rate(table: Table, limit: str, rate: str) -> None:
    family, what = ("distance", "distance") if limit == "max_distance" else ("meter", "hours")
    raise InputError(
        f"the limit {quoted(table.headers[limit].text)} is {_MEASURES[family]}, so it needs a "
        f"column {rate}, with the {what} that a vehicle runs in a calendar day; add one, or name "
        f"it with {table.layout.flag('column')} {rate}=HEADER; {way_out(table, limit)}".rstrip("; ")
    )


def way_out(table: Table, name: str) -> str:
    """An optional column that was guessed may be something else altogether."""
    header = table.headers[name]
    if name in REQUIRED or not header.guessed:
        return ""
    return f"if {quoted(header.text)} is no {name}, say {table.layout.flag('column')} {name}="


def distance_unit(table: Table) -> str | None:
    """The first that the file states, into which its other distances are converted."""
    return next((unit.distance for _, unit, _ in _distances(table) if unit.distance), None)


def _distances(table: Table) -> list[tuple[str, Unit, Bools]]:
    return [
        (name, unit, where)
        for name in filter(table.__contains__, ("max_distance", "distance_per_day"))
        for unit, where in table.numbers[name].stated()
        if (where & table.numbers[name].read).any()
    ]


def _settle_distances(table: Table, values: Mapping[str, Floats]) -> None:
    stated = _distances(table)
    units = list(dict.fromkeys(unit.distance for _, unit, _ in stated if unit.distance))
    bare = list(dict.fromkeys(name for name, unit, _ in stated if not unit.distance))
    if bare and len(units) > 1:
        raise InputError(
            f"there are both miles and kilometres, and numbers in {listed(bare)} that state "
            "neither; put the unit in the header"
        )
    if bare and units:
        table.warn(f"{listed(bare)} is taken to be in {_plural(units[0])} too", "units")
    for name, unit, where in stated:
        if unit.distance and unit.distance != units[0]:
            values[name][where] *= unit.distance_in(units[0])
            table.note(
                f"{name} in {_plural(unit.distance)} was converted to {_plural(units[0])}", "units"
            )


def note_unused_units(table: Table, time_unit: str) -> None:
    own = {form for word in words(time_unit) for form in (word, f"{word}s", word.removesuffix("s"))}
    for name, column in table.numbers.items():
        header, unit = table.headers[name], column.header_unit
        odd = [*unit.caveats]
        if not unit.times and (name in DURATIONS or (name in RATES and _PER.search(header.text))):
            known = {*own, *name.split("_"), "time", "unit", "of", "optional", "hh", "mm", "ss"}
            odd += [word for word in unit.others if word.isalpha() and word not in known]
        if name in COSTS:
            odd += [word for word in header.units if _misfits(read_unit([word]), name)]
        if odd and name in (*COSTS, *DURATIONS, *METERS, *METERS.values()):
            table.warn(
                f"the unit {quoted(' '.join(odd))} in {quoted(header.text)} is not converted; "
                "the numbers are taken as they stand"
                + f", with the {time_unit} as the unit of time"
                * (name in (*RATES, *DURATIONS)),
                "units",
            )


def _misfits(unit: Unit, cost: str) -> bool:
    return bool(unit.families - ({"money", "time"} if cost in RATES else {"money"}))


def _plural(distance: str) -> str:
    return "miles" if distance == "mile" else distance
