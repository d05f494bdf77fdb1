"""The report's words, for a reader who knows the depot and not the model.

What the rest of the program calls a cycle is a *round* here, and no limit goes by its flag.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from fleetcycle._text.wording import amount, counted, listed, printable, quoted
from fleetcycle.problem.limits import Resource
from fleetcycle.problem.request import Request
from fleetcycle.problem.units import find_time_unit
from fleetcycle.results.usage import LimitUse

LIMITS = {
    "bays": "bays in use on average",
    "peak_bays": "bays in use in the busiest round",
    "peak_vehicles": "vehicles in the busiest round",
    "labour": "staff time per {unit}",
    "budget": "spending on services per {unit}",
    "cycle_step": "time between rounds",
    "min_cycle": "time between rounds",
    "max_cycle": "time between rounds",
    "allowed_multiples": "rounds between a vehicle's services",
    "min_interval": "time between services",
    "max_interval": "time between services",
    "max_distance": "distance between services",
    "max_engine_hours": "engine hours between services",
}
TIMES = ("min_cycle", "max_cycle", "min_interval", "max_interval")

_QUOTED_OR_LONG_NUMBER = re.compile(r'"[^"]*"|(?<![\w.,+])(\d{4,})(?!\w)')


def separated(text: str) -> str:
    """Our own text with thousands separators. A name between quotation marks stays as it is."""
    return _QUOTED_OR_LONG_NUMBER.sub(lambda hit: f"{int(hit[1]):,}" if hit[1] else hit[0], text)


def money(value: float) -> str:
    return separated(amount(value))


def duration(time: float, unit: str) -> str:
    return separated(counted(time, unit))


def with_weeks(time: float, unit: str) -> str:
    """ "42 days (6 weeks)", where the weeks are whole."""
    weeks = _whole_weeks(time, unit)
    return duration(time, unit) + (f" ({duration(weeks, 'week')})" if weeks else "")


def in_one_unit(times: Sequence[float], unit: str) -> Callable[[float], str]:
    """How to show times that are to be compared: in weeks, if all of them are whole."""
    if all(_whole_weeks(time, unit) for time in times if time):
        return lambda time: duration(_whole_weeks(time, unit), "week")
    return partial(duration, unit=unit)


def _whole_weeks(time: float, unit: str) -> int:
    known = find_time_unit(unit)
    weeks = time * float(known.days) / 7 if known and known.days < 7 else 0.0
    return round(weeks) if abs(weeks - round(weeks)) < 1e-9 else 0


def whole(value: float) -> str:
    """A sum for a budget, with no small change."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else money(value)


@dataclass(frozen=True)
class Currency:
    """Puts its sign before an amount, as in "£1,200", or its code after, as in "1,200 EUR"."""

    name: str = ""

    def __call__(self, figure: str) -> str:
        if self.name[-1:].isalpha() or self.name.endswith("."):
            return f"{figure} {self.name}"
        return f"-{self.name}{figure[1:]}" if figure.startswith("-") else self.name + figure


def breaches(broken: Sequence[LimitUse], request: Request) -> str:
    names = list(dict.fromkeys(limit_words(use, request) for use in broken))
    return f"breaks the limit{'s' * (len(names) > 1)} on {listed(names)}"


def limit_words(use: LimitUse, request: Request) -> str:
    unit = printable(request.fleet.time_unit)
    resources = {limit.name for limit in request.limits if isinstance(limit, Resource)}
    if use.part_of:
        return f"your own rule {quoted(use.name)}"
    if use.name in resources and use.group is None:
        return f"{printable(use.name).replace('_', ' ')} per {unit}"
    if use.name in LIMITS:
        return LIMITS[use.name].format(unit=unit)
    return f"your own rule {quoted(use.name)}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
