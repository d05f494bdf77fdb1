"""A schedule's first and last day, which a weekly round gives as "today" and "+26 weeks"."""

import re
from datetime import date, timedelta

from fleetcycle._text.wording import quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.units import find_time_unit
from fleetcycle.schedule.intervals import LAST_YEAR, as_date, days_after

_LENGTH = re.compile(r"\+\s*([0-9]{1,9})\s*(\D+)")


def is_today(start: object) -> bool:
    return isinstance(start, str) and start.strip().casefold() == "today"


def first_day(start: date | str) -> date:
    """A date, or "today" by this computer's clock."""
    return date.today() if is_today(start) else as_date(start, "--start")


def last_day(until: date | str, start: date) -> date:
    """A date, or so many days, weeks or calendar months after `start`."""
    text = str(until).strip()
    length = _LENGTH.fullmatch(text)
    unit = find_time_unit(length[2]) if length else None
    if length and unit and unit.days >= 1:
        days = round(days_after(start, int(length[1]), unit))
        if days > (date(LAST_YEAR, 12, 31) - start).days:
            raise InputError(f"--until {quoted(text)} lies beyond the year {LAST_YEAR}")
        return start + timedelta(days)
    if not re.match("[0-9]{4}", text):
        raise InputError(
            f"--until: {quoted(until)} is not a date; write year, month and day, as in 2027-01-04, "
            'or whole days, weeks or months after --start, as in "+26 weeks"'
        )
    return as_date(until, "--until")
