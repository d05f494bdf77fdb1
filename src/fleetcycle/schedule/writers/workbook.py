"""A schedule as a workbook that is ready to print: the list, and sheets for people."""

import io
from collections.abc import Mapping, Sequence
from datetime import date
from operator import attrgetter
from typing import Any

from fleetcycle._text.wording import counted, printable
from fleetcycle.problem.units import unit_name
from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.due import DO_NOT_DISPATCH, Due, due_list
from fleetcycle.schedule.visits import LIST_COLUMNS, NUMBERED_COLUMNS, count_changes
from fleetcycle.schedule.writers.cells import (
    LATE,
    prepare_printing,
    text_width,
    work_in_words,
    write_text,
)
from fleetcycle.schedule.writers.foreman import add_foremans_sheet
from fleetcycle.schedule.writers.wall_planner import add_wall_planner

# Every heading that these sheets can have, by which a user's own columns are told apart.
HEADINGS = {
    "Schedule": {*LIST_COLUMNS, *NUMBERED_COLUMNS, "service", "was", "was_service"},
    "Due": {
        *("Vehicle", "Group", "Next service", "Booked for", "Last day", "Days left"),
        *("Dispatch", "Notes"),
    },
    "Changes": {"Change", "Vehicle", "Group", "Service", "Was service", "Was", "Now", "Moved by"},
}
_DATE = {"num_format": "ddd yyyy-mm-dd", "align": "left"}
_DATE_WIDTH = 17
_FILTER_BUTTON = 5  # characters that a header loses to it, and to its bold type


def schedule_xlsx(request: ScheduleRequest, draft: Draft) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        _add_list(book, request, draft)
        if draft.vehicles:
            add_wall_planner(book, request, draft)
        add_foremans_sheet(book, request, draft)
        if request.previous is not None:
            _add_changes(book, request, draft)
        if draft.next_services:
            _add_due(book, request, draft)
    return file.getvalue()


def _add_list(book: Any, request: ScheduleRequest, draft: Draft) -> None:
    """The rows of the CSV file."""
    columns = {name: list(map(attrgetter(name), draft.visits)) for name in request.columns}
    sheet = _add_table(book, "Schedule", columns)
    as_late = book.add_format(_DATE | LATE)
    for row, visit in enumerate(draft.visits, 1):
        if visit.latest and visit.latest < visit.date:
            sheet.write_datetime(row, request.columns.index("latest"), visit.latest, as_late)
    prepare_printing(sheet, request, "Services")
    unit = printable(unit_name(request.plan.fleet.time_unit))
    whose = "" if draft.vehicles else ", for all the visit's vehicles"
    sheet.write_comment(0, request.columns.index("workshop_time"), f"In {unit}s{whose}")


def _add_due(book: Any, request: ScheduleRequest, draft: Draft) -> None:
    rows = due_list(request, draft)
    away = {work.vehicle: work for work in request.other_work if work.covers(request.start)}
    late = set(draft.overdue)

    def remark(row: Due) -> str | None:
        if work := away.get(row.vehicle):
            return f"away: {work_in_words(work)}"
        if row.vehicle in late and not row.do_not_dispatch:
            return "cannot be reached in time"
        return None

    columns: dict[str, list[Any]] = {
        "Vehicle": [row.vehicle for row in rows],
        "Group": [row.group for row in rows],
        "Next service": [row.service for row in rows],
        "Booked for": [row.booked for row in rows],
        "Last day": [row.latest for row in rows],
        "Days left": [row.days_left for row in rows],
        "Dispatch": [DO_NOT_DISPATCH if row.do_not_dispatch else None for row in rows],
        "Notes": list(map(remark, rows)),
    }
    if not any(columns["Next service"]):
        del columns["Next service"]
    sheet, as_late = _add_table(book, "Due", columns), book.add_format(LATE)
    for place, row in enumerate(rows, 1):
        if row.do_not_dispatch:
            sheet.write_string(place, list(columns).index("Dispatch"), DO_NOT_DISPATCH, as_late)
    prepare_printing(sheet, request, "Due", f"The days left are counted from {request.start}.")


def _add_changes(book: Any, request: ScheduleRequest, draft: Draft) -> None:
    changes = [change for change in draft.changes if change.kind != "kept" or change.was_service]
    columns: dict[str, list[Any]] = {
        "Change": ["other service" if each.kind == "kept" else each.kind for each in changes],
        "Vehicle": [change.vehicle for change in changes],
        "Group": [change.group for change in changes],
        "Service": [change.service for change in changes],
        "Was service": [change.was_service for change in changes],
        "Was": [change.was for change in changes],
        "Now": [change.date for change in changes],
        "Moved by": [_shift(change.was, change.date) for change in changes],
    }
    for heading in ("Service", "Was service"):
        if not any(columns[heading]):
            del columns[heading]
    sheet = _add_table(book, "Changes", columns)
    if not changes:
        sheet.write_string(1, 0, "Nothing has changed.")
    prepare_printing(sheet, request, "Changes", count_changes(draft.changes))


def _shift(was: date | None, now: date | None) -> str | None:
    if was is None or now is None or was == now:
        return None
    return f"{counted(abs((now - was).days), 'day')} {'later' if now > was else 'earlier'}"


def _add_table(book: Any, name: str, columns: Mapping[str, Sequence[Any]]) -> Any:
    """With real dates, and a filter on each column."""
    sheet, as_date = book.add_worksheet(name), book.add_format(_DATE)
    as_text, as_number = book.add_format({"num_format": "@"}), book.add_format({"align": "left"})
    sheet.write_row(0, 0, list(columns), book.add_format({"bold": True, "bottom": 1}))
    for place, (heading, values) in enumerate(columns.items()):
        for row, value in enumerate(values, 1):
            if isinstance(value, str):
                write_text(sheet, row, place, value, as_text)
            elif isinstance(value, date):
                sheet.write_datetime(row, place, value, as_date)
            elif value is not None:
                sheet.write_number(row, place, float(f"{value:.12g}"), as_number)
        distinct = set(values)
        texts = text_width(value for value in distinct if isinstance(value, str))
        dates = _DATE_WIDTH * any(isinstance(value, date) for value in distinct)
        sheet.set_column(place, place, max(len(heading) + _FILTER_BUTTON, texts, dates))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, max(map(len, columns.values())), len(columns) - 1)
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)
    return sheet
