"""The wall planner: vehicles down, weeks across, and each visit's day of the month in its cell."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from functools import cache
from typing import Any

from fleetcycle._text.wording import printable
from fleetcycle.problem.services import smaller
from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.visits import Visit
from fleetcycle.schedule.writers.cells import (
    LATE,
    MONTHS,
    OTHER_WORK,
    RULED,
    days_within,
    prepare_printing,
    text_width,
    week_start,
    write_text,
)

_WEEKS_ON_A_PAGE, _PAGE_WIDTH = 27, 200  # at most, and in digits
_LONGEST_LABEL = 5  # characters of a service's name
_HEAD, _SIDE = 3, 2  # the rows and columns that every page repeats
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


def add_wall_planner(book: Any, request: ScheduleRequest, draft: Draft) -> None:
    sheet = book.add_worksheet("Wall planner")
    first = week_start(request, request.start)
    weeks = [first + timedelta(days) for days in range(0, (request.until - first).days + 1, 7)]
    visits: dict[str | None, dict[int, list[Visit]]] = defaultdict(lambda: defaultdict(list))
    for visit in draft.visits:
        visits[visit.vehicle][(visit.date - first).days // 7].append(visit)
    away = _days_away(request, first)

    @cache
    def style(look: str, new_group: bool) -> Any:
        line = {"top": 1, "top_color": "#374151"} if new_group else {}
        return book.add_format(_CELL | _LOOKS[look] | line)

    vehicles = sorted(draft.vehicles, key=lambda vehicle: vehicle.group)
    fleet = request.plan.fleet
    names, labels = fleet.names, _labels(fleet.services or ())
    rows = zip(names, fleet.services or (), smaller(fleet), strict=False)
    bigger = {(name, service) for name, service, below in rows if below >= 0}
    texts = {"31"}
    for place, vehicle in enumerate(vehicles):
        row, new = _HEAD + place, place == 0 or vehicles[place - 1].group != vehicle.group
        write_text(sheet, row, 0, vehicle.name, style("name", new))
        write_text(sheet, row, 1, names[vehicle.group], style("name", new))
        arrives, leaves = vehicle.available_from or date.min, vehicle.available_until or date.max
        own = visits[vehicle.name]
        for week, day in enumerate(weeks):
            days_away = away.get(vehicle.name, {}).get(week, ())
            if week in own or (days_away and day <= leaves):
                text, look = _cell(own[week], days_away, labels, bigger)
                texts.add(text)
                if text.isdecimal():
                    sheet.write_number(row, _SIDE + week, int(text), style(look, new))
                else:
                    write_text(sheet, row, _SIDE + week, text, style(look, new))
            elif day > leaves or (arrives - day).days >= 7:
                sheet.write_blank(row, _SIDE + week, None, style("away", new))
            elif new:
                sheet.write_blank(row, _SIDE + week, None, style("free", new))

    _add_head(book, sheet, request, draft, weeks)
    width = text_width(texts) + 0.5
    sheet.set_column(0, 0, text_width(["vehicle", *(vehicle.name for vehicle in vehicles)]))
    sheet.set_column(1, 1, text_width(["week from", *names]))
    sheet.set_column(_SIDE, _SIDE + len(weeks) - 1, width)
    sheet.freeze_panes(_HEAD, _SIDE)
    prepare_printing(sheet, request, "Wall planner", _LEGEND)
    sheet.set_landscape()
    sheet.hide_gridlines(0)  # so they are printed
    sheet.repeat_rows(0, _HEAD - 1)
    sheet.repeat_columns(0, _SIDE - 1)
    sheet.fit_to_pages(math.ceil(len(weeks) / min(_WEEKS_ON_A_PAGE, _PAGE_WIDTH / width)), 0)


def _days_away(request: ScheduleRequest, first: date) -> dict[str, dict[int, set[date]]]:
    """The days of each vehicle's other work, by the week counted from `first`."""
    away: dict[str, dict[int, set[date]]] = defaultdict(lambda: defaultdict(set))
    for work in request.other_work:
        for day in days_within(request, work) if work.vehicle else ():
            away[work.vehicle or ""][(day - first).days // 7].add(day)
    return away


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
    if days_away:
        first, last = min(days_away), max(days_away)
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
