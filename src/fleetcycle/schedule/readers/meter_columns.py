"""The columns that give a vehicle's meters, and which of them a run needs."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from fleetcycle.tables.fields import Field
from fleetcycle.tables.units import read_unit, words

SERVICE = "service|serviced|pm|inspection|inspected|maintenance"
UNKNOWN = ("unknown", "not known", "never", "none", "n/a", "na", "?", "tbc")
HOURS = "hour"
_ODOMETER = "odometer|odo|mileage|meter"
_NOW = "?current|latest|last|total|today ?reading"


class Meter(NamedTuple):
    """A kind of meter, and the names of its columns. A `service` of None is the last of any."""

    limit: str
    reading: str
    use: str
    words: str  # by which a header speaks of it, written like a guess

    @property
    def per_day(self) -> str:
        return f"{self.use}_per_day"

    def since(self, service: str | None) -> str:
        return f"{self.use}_since{_suffix(service)}"

    def at(self, service: str | None) -> str:
        return f"{self.reading}_at{_suffix(service)}"


DISTANCE = Meter("max_distance", "odometer", "distance", f"{_ODOMETER}|distance|<distance>")
ENGINE = Meter("max_engine_hours", "engine_hours", "engine_hours", "hours|hrs")


def unit_of_meter(text: str) -> str:
    """What a cell says that a meter counts: "km", "mile", "hour", or else ""."""
    unit = read_unit(words(text))
    return unit.distance or (HOURS if any(time.name == HOURS for time in unit.times) else "")


def _only_units(texts: Collection[str]) -> bool:
    return all(unit_of_meter(text) and not read_unit(words(text)).others for text in texts)


_Figure = partial(Field, blanks=UNKNOWN, thousands=True)
_RATES = (
    Field(
        "distance_per_day",
        units=("distance", "time"),
        guesses=("?average distance|mileage|<distance> <time>",),
        blanks=UNKNOWN,
    ),
    Field(
        "engine_hours_per_day",
        units=("meter", "time"),
        guesses=("?average ?engine|running|operating hours|hrs <time>",),
        blanks=UNKNOWN,
    ),
)
READINGS = (
    _Figure("odometer", units=("distance",), guesses=(f"{_ODOMETER}|<distance> {_NOW}",)),
    _Figure(
        "engine_hours",
        units=("meter",),
        guesses=(f"engine|meter hours|hrs {_NOW}", "current|total hours|hrs"),
    ),
)
METER_UNIT = Field(
    "meter_unit",
    "text",
    guesses=("?primary meter|odometer|odo|distance unit|uom", "unit|uom ?measure"),
    holds=_only_units,
    blanks=UNKNOWN,
    clue="unit|uom",
    meaning="the unit of the row's meter",
)
READING_DATE = Field(
    "reading_date",
    "date",
    guesses=(f"?last reading|read ?{_ODOMETER} date|on", f"?last {_ODOMETER} date"),
    blanks=UNKNOWN,
)


def meter_fields(services: Sequence[str]) -> list[Field]:
    """A named service comes first, since "Last A odometer" also reads as the last odometer."""
    of_services = [field for service in (*services, None) for field in _service_fields(service)]
    return [*_RATES, *of_services, *READINGS, METER_UNIT, READING_DATE]


def _service_fields(service: str | None) -> Iterator[Field]:
    """The use since a service, and the reading at it."""
    at: tuple[str, ...]
    if service is None:
        since, at = f"since ?last {SERVICE}", (f"at ?last {SERVICE}", f"last {SERVICE}")
    else:
        named = f"{' '.join(words(service))} ?last ?{SERVICE}"
        since, at = f"since {named}", (f"?at {named}",)
    distance, hours = f"{_ODOMETER}|<distance> ?reading", "?engine hours|hrs ?meter ?reading"
    fields = (
        _Figure(
            DISTANCE.since(service),
            units=("distance",),
            guesses=(f"distance|mileage|meter|<distance> {since}",),
        ),
        _Figure(
            ENGINE.since(service), units=("meter", "time"), guesses=(f"?engine hours|hrs {since}",)
        ),
        _Figure(
            DISTANCE.at(service),
            units=("distance",),
            guesses=tuple(f"{distance} {each}" for each in at),
        ),
        _Figure(
            ENGINE.at(service),
            units=("meter", "time"),
            guesses=(f"{hours} {at[0]}", *(f"engine hours|hrs {each}" for each in at[1:])),
        ),
    )
    for field in fields:
        if service is None:
            yield field
        else:
            names: tuple[str, ...] = (
                field.name.replace(":", "_", 1),
                field.name.replace(":", " last ", 1),
            )
            if field.name in (DISTANCE.at(service), ENGINE.at(service)):
                names += (field.name.replace("_at:", " ", 1),)  # as in "Odometer (B)"
            yield replace(field, names=names, guesses=field.guesses if words(service) else ())


def needed_fields(
    meter: Meter, services: Sequence[str], present: Collection[str], is_in_done: bool
) -> set[str]:
    """Of the fields that are `present`. A reading says nothing without an earlier or later one."""
    since = {meter.since(service) for service in (None, *services)}.intersection(present)
    at = {meter.at(service) for service in (None, *services)}.intersection(present)
    readings = at | {meter.reading}.intersection(present)
    if not (is_in_done or (at and meter.reading in present)):
        readings = set()
    needed = since | readings
    if needed:
        needed.add(READING_DATE.name)
    return needed | {meter.per_day}.intersection(present)


def _suffix(service: str | None) -> str:
    return "_service" if service is None else f":{service}"
