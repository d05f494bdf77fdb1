"""The wall planner: vehicles down, weeks across, and each visit's day of the month in its cell."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from functools import cache
from typing import Any, NamedTuple

from fleetcycle._text.wording import printable, shortened
from fleetcycle.problem.services import smaller
from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.rows import OtherWork
from fleetcycle.schedule.visits import Visit, name_key
from fleetcycle.schedule.writers.cells import (
    LATE,
    MONTHS,
    OTHER_WORK,
    RULED,
    days_within,
    prepare_printing,
    text_width,
    week_start,
    work_in_words,
    write_text,
)

SHEET = "Wall planner"
_WEEKS_ON_A_PAGE, _PAGE_WIDTH = 27, 200  # at most, and in digits
_LONGEST_LABEL = 5  # characters of a service's name
_LONGEST_COMMENT = 500  # characters
_HEAD, _SIDE = 3, 2  # the rows and columns that every page repeats
_DAY = timedelta(1)
_CELL = RULED | {"align": "center"}
_LOOKS: dict[str, dict[str, Any]] = {
    "name": {"align": "left", "num_format": "@"},
    "free": {},
    "visit": {"bg_color": "#BFDDF0", "bold": True},
    "bigger": {"bg_color": "#7FB5DA", "bold": True},
    "late": LATE,
    "other work": OTHER_WORK,
    "away": {"bg_color": "#E5E7EB"},
}
_HOLIDAY = {"bg_color": "#FBE3B0"}
_LEGEND = (
    "A number is the day of the month. Red: after the vehicle's limit. "
    "In brackets: other work. Grey: not available. Amber: a week with a day off."
)


class _Row(NamedTuple):
    """A vehicle, or the workshop itself for other work that has none."""

    name: str
    group: str
    visits: Sequence[Visit] = ()
    other_work: Sequence[OtherWork] = ()
    arrives: date = date.min
    leaves: date = date.max


def add_wall_planner(book: Any, request: ScheduleRequest, draft: Draft) -> None:
    sheet = book.add_worksheet(SHEET)
    first = week_start(request, request.start)
    weeks = [first + timedelta(days) for days in range(0, (request.until - first).days + 1, 7)]

    @cache
    def style(look: str, new_group: bool) -> Any:
        line = {"top": 1, "top_color": "#374151"} if new_group else {}
        return book.add_format(_CELL | _LOOKS[look] | line)

    rows, fleet = _rows(request, draft), request.plan.fleet
    labels = _labels(fleet.services or ())
    services = zip(fleet.names, fleet.services or (), smaller(fleet), strict=False)
    bigger = {(name, service) for name, service, below in services if below >= 0}
    of_visits = {"31"}  # the texts that every column must show
    of_weeks: dict[int, set[str]] = defaultdict(set)  # and those of other work
    for place, row in enumerate(rows):
        at, new = _HEAD + place, place == 0 or rows[place - 1].group != row.group
        write_text(sheet, at, 0, row.name, style("name", new))
        write_text(sheet, at, 1, row.group, style("name", new))
        visits, days_away, jobs = _by_week(request, row, first)
        for week, day in enumerate(weeks):
            if week in visits or week in days_away:
                text, look = _cell(visits[week], days_away.get(week, ()), labels, bigger)
                (of_weeks[week] if week in days_away else of_visits).add(text)
                if text.isdecimal():
                    sheet.write_number(at, _SIDE + week, int(text), style(look, new))
                else:
                    write_text(sheet, at, _SIDE + week, text, style(look, new))
            elif day > row.leaves or (row.arrives - day).days >= 7:
                sheet.write_blank(at, _SIDE + week, None, style("away", new))
            elif new:
                sheet.write_blank(at, _SIDE + week, None, style("free", new))
        for week, texts in jobs.items():
            sheet.write_comment(at, _SIDE + week, shortened("; ".join(texts), _LONGEST_COMMENT))

    _add_head(book, sheet, request, draft, weeks)
    usual = text_width(of_visits) + 0.5
    widths = [max(usual, text_width(of_weeks[week])) for week in range(len(weeks))]
    sheet.set_column(0, 0, text_width(["vehicle", *(row.name for row in rows)]))
    sheet.set_column(1, 1, text_width(["week from", *fleet.names]))
    for column, width in enumerate(widths, _SIDE):
        sheet.set_column(column, column, width)
    sheet.freeze_panes(_HEAD, _SIDE)
    prepare_printing(sheet, request, "Wall planner", _LEGEND)
    sheet.set_landscape()
    sheet.hide_gridlines(0)  # so they are printed
    sheet.repeat_rows(0, _HEAD - 1)
    sheet.repeat_columns(0, _SIDE - 1)
    sheet.fit_to_pages(math.ceil(max(len(weeks) / _WEEKS_ON_A_PAGE, sum(widths) / _PAGE_WIDTH)), 0)


def _rows(request: ScheduleRequest, draft: Draft) -> list[_Row]:
    visits, others = defaultdict(list), defaultdict(list)
    for visit in draft.visits:
        visits[visit.vehicle].append(visit)
    for work in (work for work in request.other_work if days_within(request, work)):
        others[work.vehicle and name_key(work.vehicle)].append(work)
    rows = [
        _Row(
            each.name,
            request.plan.fleet.names[each.group],
            visits[each.name],
            others.get(name_key(each.name), ()),
            each.available_from or date.min,
            each.available_until or date.max,
        )
        for each in sorted(draft.vehicles, key=lambda vehicle: vehicle.group)
    ]
    return [*rows, _Row("Workshop", "", (), others[None])] if None in others else rows


def _by_week(
    request: ScheduleRequest, row: _Row, first: date
) -> tuple[dict[int, list[Visit]], dict[int, list[date]], dict[int, list[str]]]:
    """The visits, the days of other work, and the jobs that begin. Weeks count from `first`."""
    visits, days_away, jobs = defaultdict(list), defaultdict(list), defaultdict(list)
    for visit in row.visits:
        visits[(visit.date - first).days // 7].append(visit)
    for work in row.other_work:
        days = [day for day in days_within(request, work) if day <= row.leaves]
        for day in days:
            days_away[(day - first).days // 7].append(day)
        if days:
            jobs[(days[0] - first).days // 7].append(work_in_words(work))
    return visits, days_away, jobs


def _labels(services: Sequence[str]) -> dict[str | None, str]:
    """A long name is cut to its first letters, as far as they tell it from the others."""
    names = {name: printable(name) for name in services}
    length = _LONGEST_LABEL
    while len({shown[: length - 1] for shown in names.values()}) < len({*names.values()}):
        length += 1
    return {n: f" {s if len(s) <= length else s[: length - 1]}" for n, s in names.items()}


def _cell(
    visits: Sequence[Visit],
    days_away: Collection[date],
    labels: dict[str | None, str],
    bigger: set[tuple[str, str]],
) -> tuple[str, str]:
    """The text and the look of one vehicle's week."""
    parts = {visit.date: f"{visit.date.day}{labels.get(visit.service, '')}" for visit in visits}
    for first in (day for day in set(days_away) if day - _DAY not in days_away):
        last = first
        while last + _DAY in days_away:
            last += _DAY
        span = f"({first.day})" if first == last else f"({first.day}–{last.day})"
        parts[first] = f"{parts[first]} {span}" if first in parts else span
    text = ", ".join(parts[day] for day in sorted(parts))
    if not visits:
        return text, "other work"
    if any(visit.date > (visit.latest or visit.date) for visit in visits):
        return text, "late"
    return text, "bigger" if any((v.group, v.service) in bigger for v in visits) else "visit"


def _add_head(
    book: Any, sheet: Any, request: ScheduleRequest, draft: Draft, weeks: Sequence[date]
) -> None:
    """The month, the day on which each week starts, and the week's services."""
    bold, quiet = book.add_format({"bold": True}), {"font_color": "#4B5563"}
    week_style = _CELL | {"bold": True, "num_format": "d"}
    plain, with_day_off = book.add_format(week_style), book.add_format(week_style | _HOLIDAY)
    total = book.add_format(_CELL | quiet)
    right = book.add_format(quiet | {"align": "right"})
    closed = {(day - weeks[0]).days // 7 for day in request.closed_days()}
    services = Counter((visit.date - weeks[0]).days // 7 for visit in draft.visits)
    sheet.write_row(0, 0, ("vehicle", "group"), bold)
    sheet.write_column(1, 1, ("week from", "services"), right)
    sheet.write_comment(0, 0, _LEGEND)
    for week, day in enumerate(weeks):
        if day.day <= 7 or (week == 0 and day.day <= 21):
            sheet.write_string(0, _SIDE + week, f"{MONTHS[day.month - 1][:3]} {day.year}", bold)
        sheet.write_datetime(1, _SIDE + week, day, with_day_off if week in closed else plain)
        sheet.write_number(2, _SIDE + week, services[week], total)
