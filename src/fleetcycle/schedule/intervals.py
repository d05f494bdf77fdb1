"""The plan's times on a calendar. Days are ordinals, as from `date.toordinal`."""

import math
from calendar import monthrange
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from fleetcycle._text.wording import quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.units import TIME_UNITS, TimeUnit, find_time_unit

FIRST_YEAR, LAST_YEAR = 1901, 9000  # with a year to spare, the dates that spreadsheets can show
NEVER = 10**7  # a day after every date
# A cycle of 13.9999999999 days is two weeks. This is under a tenth of a second.
SLACK = 1e-6  # days
OVERDUE = 2  # times the plan's interval, after which a service with no limit is overdue
_MONTH = next(unit for unit in TIME_UNITS if unit.months == 1)


class Longest(NamedTuple):
    """The longest gap between two services: in days, and in calendar months."""

    days: float = math.inf
    months: float = math.inf

    def after(self, day: int) -> int:
        """The last day for the service that follows one on `day`, or `NEVER`."""
        days = self.days if self.months == math.inf else min(self.days, _lasting(day, self.months))
        # Dates cannot show a limit of less than a day, so it asks for a visit on every day.
        return day + max(int(days + SLACK), 1) if day + days < NEVER else NEVER

    @property
    def mean_days(self) -> float:
        return min(self.days, self.months * _MONTH_DAYS)


UNLIMITED = Longest()
_MONTH_DAYS = float(_MONTH.days)


def longest_gap(time: float, unit: TimeUnit, meter_days: float = math.inf) -> Longest:
    """The limit of a `time` in `unit` and of a meter, whichever comes first."""
    if unit.months:
        return Longest(meter_days, time * unit.months)
    return Longest(min(meter_days, time * unit.days.numerator / unit.days.denominator))


def calendar_unit(fleet: Fleet) -> TimeUnit:
    if unit := find_time_unit(fleet.time_unit):
        return unit
    raise InputError(
        f"the plan's time_unit {quoted(fleet.time_unit)} has no length on a calendar; "
        f"solve again with one of these as --time-unit: {', '.join(u.name for u in TIME_UNITS)}"
    )


def as_date(value: object, flag: str) -> date:
    """A date, the day of a time, or ISO text."""
    try:
        moment = datetime.fromisoformat(str(value).strip())
    except ValueError:
        raise InputError(
            f"{flag}: {quoted(value)} is not a date; write year, month and day, as in 2027-01-04"
        ) from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise InputError(f"{flag} {moment.date()} is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    return moment.date()


def days_after(day: date, time: float, unit: TimeUnit) -> float:
    """How many days `time` lasts from `day`. Months are the calendar's, of whatever length."""
    months = time * unit.months
    if not months or day.year + months / 12 > LAST_YEAR + 2:
        return time * unit.days.numerator / unit.days.denominator
    whole = math.floor(months)
    before, after = _months_later(day, whole), _months_later(day, whole + 1)
    return (before - day).days + (months - whole) * (after - before).days


def _months_later(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


@lru_cache(4096)
def _lasting(ordinal: int, months: float) -> float:
    day = date.fromordinal(ordinal)
    days = days_after(day, months, _MONTH)
    if (day + timedelta(1)).day == 1:
        # From the last of February, a month runs to the last of March.
        return max(days, days_after(day + timedelta(1), months, _MONTH))
    return days
