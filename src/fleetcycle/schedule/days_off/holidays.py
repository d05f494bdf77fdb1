"""The days off beyond the week's own: from a file, from given dates, and by law."""

import os
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

from fleetcycle._text.notes import as_note, warning
from fleetcycle._text.wording import quoted
from fleetcycle.files.output import PathLike
from fleetcycle.problem.errors import InputError
from fleetcycle.schedule.days_off.events import calendar_spans
from fleetcycle.schedule.days_off.lists import listed_spans
from fleetcycle.schedule.days_off.phrases import Span
from fleetcycle.schedule.days_off.public import public_holidays
from fleetcycle.schedule.days_off.workdays import (
    LONGEST_CLOSURE,
    MONDAY_TO_FRIDAY,
    WorkingDays,
    closed_days,
    parse_workdays,
)
from fleetcycle.schedule.intervals import as_date
from fleetcycle.tables.dates import given_order
from fleetcycle.tables.formats.decoding import find_encoding, open_text
from fleetcycle.tables.formats.source import read_content, source_name
from fleetcycle.tables.formats.workbook import is_workbook
from fleetcycle.tables.reader import faults_at

MAX_HOLIDAY_BYTES = 2 * 2**20
MAX_HOLIDAYS = 100_000
_MOST_NOTES = 10


def find_working_days(
    workdays: str | None,
    holidays: PathLike | Iterable[date | str] | None,
    public: str | None,
    dates: tuple[date, date, date],
    date_order: str | None,
    notes: list[str],
) -> WorkingDays:
    """`dates` are the first round, the start and the last day. `notes` gets the warnings."""
    first_round, start, until = dates
    weekdays = MONDAY_TO_FRIDAY if workdays is None else parse_workdays(workdays)
    # A round may move back before the start, and bookings look ahead of the last day.
    margin = timedelta(LONGEST_CLOSURE)
    window = min(first_round, start) - margin, until + 2 * margin
    days: frozenset[date] = frozenset()
    place = ""
    if isinstance(holidays, str | os.PathLike) or hasattr(type(holidays), "read"):
        place = f"{source_name(holidays)} (--holidays)"
        days = read_holidays(holidays, window, notes, date_order)
    elif isinstance(holidays, Iterable):
        days = frozenset(as_date(day, "holidays") for day in holidays)
        place = "holidays" if days else ""
    elif holidays is not None:
        raise InputError(f"holidays must be a file or a list of dates, not {quoted(holidays)}")
    if place and not closed_days(days, weekdays, start, until):
        text = f"closes no working day, since {_why_none(days, start, until)}"
        notes.append(warning(text, "days off", place))
    if public is not None:
        days |= public_holidays(public, window, (start, until), workdays is None, notes)
    return WorkingDays(weekdays, days)


def _why_none(days: frozenset[date], start: date, until: date) -> str:
    if any(start <= day <= until for day in days):
        return "its dates within the schedule are days off already"
    held = f"; its dates run from {min(days)} to {max(days)}" if days else ""
    return f"no date lies in the schedule from {start} to {until}{held}"


def read_holidays(
    path: Any, window: Span, notes: list[str], date_order: str | None = None
) -> frozenset[date]:
    """Every day off in the file. An event that repeats is followed through the `window` only."""
    place, order = f"{source_name(path)} (--holidays)", given_order(date_order)
    own: list[str] = []
    days: set[int] = set()
    with faults_at(place):
        content = read_content(path)
        data = content.encode() if isinstance(content, str) else content
        if len(data) > MAX_HOLIDAY_BYTES:
            raise InputError(f"is larger than the limit of {MAX_HOLIDAY_BYTES // 2**20} MiB")
        text = None if is_workbook(data) else _decoded(data)
        if text is not None and text.lstrip()[:15].upper() == "BEGIN:VCALENDAR":
            spans = calendar_spans(text.strip(), window, own)
        else:
            spans = listed_spans(data if text is None else text, order, own)
        for first, last in set(spans):
            days.update(range(first.toordinal(), last.toordinal() + 1))
            if len(days) > MAX_HOLIDAYS:
                raise InputError(f"has more days than the limit of {MAX_HOLIDAYS:,}")
    if len(own := list(dict.fromkeys(own))) > _MOST_NOTES + 1:
        own[_MOST_NOTES:] = [f"{len(own) - _MOST_NOTES:,} more warnings are left out"]
    notes += [as_note(note).at(place) for note in own]
    return frozenset(map(date.fromordinal, days))


def _decoded(data: bytes) -> str:
    try:
        encoding = find_encoding(data, None, [])
    except InputError:  # the dates are the same in every code page, and only they matter
        encoding = "latin-1"
    return open_text(data, encoding).read()
