"""The foreman's sheet: a week to a page, with each day's jobs and their totals."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.due import DO_NOT_DISPATCH, Standstill, standstills
from fleetcycle.schedule.loads import Load, visit_loads
from fleetcycle.schedule.rows import OtherWork
from fleetcycle.schedule.visits import Visit
from fleetcycle.schedule.writers.cells import (
    LATE,
    OTHER_WORK,
    RULED,
    day_in_brief,
    day_in_words,
    days_within,
    prepare_printing,
    text_width,
    week_start,
    work_in_words,
    write_text,
)

SHEET = "Foreman"
MOST_JOBS = 10_000  # lines, which make some 200 pages
_MOST_ROWS = 50_000  # with other work and headings
BOX = "☐"
TO_FILL_IN = ("Day done", "Odometer")
_MOST_STANDSTILLS = 30  # on a week's page
_WIDTHS = {"Done": 6, "Bay days": 11, "Labour hours": 14, "Due by": 13, "Notes": 16}
_WIDTHS |= dict.fromkeys(TO_FILL_IN, 12)
HEADINGS = frozenset({"Vehicle", "Group", "Service", *_WIDTHS})
_ROW_HEIGHT = 15.5  # points
# What an upright page holds at full size, in digits and in rows.
_PAGE_WIDTH, _PAGE_ROWS = 100, 46
_SMALLEST_PRINT = 0.7
_LOOKS: dict[str, dict[str, Any]] = {
    "heading": {"bold": True, "bottom": 1},
    "week": {"bold": True, "font_size": 13},
    "day": {"bold": True, "bg_color": "#E5E7EB"},
    "job": RULED,
    "late": RULED | LATE,
    "stop": LATE,
    "other work": RULED | OTHER_WORK,
    "total": {"bold": True},
}
_LAYOUT = {
    "Done": {"align": "center"},
    "Bay days": {"align": "center", "num_format": "General"},
    "Labour hours": {"align": "center", "num_format": "General"},
    "Due by": {"align": "center", "num_format": "d mmm yyyy"},
}


class _Job(NamedTuple):
    visit: Visit
    load: Load
    day: int  # of the service, from 1
    days: int


def add_foremans_sheet(book: Any, request: ScheduleRequest, draft: Draft) -> None:
    """A week has a page if it has work, or a vehicle that must not be sent out."""
    jobs, last = _jobs_by_day(request, draft)
    others = _other_work_by_day(request, last)
    standing = _standstills_by_week(request, draft, last)
    page = _Page(book, _headings(request, draft))
    closed, tops = set(request.closed_days()), []
    for first in sorted({*standing, *(week_start(request, day) for day in (*jobs, *others))}):
        if page.row > _MOST_ROWS:
            last = first - timedelta(1)
            break
        tops.append(page.row)
        page.sheet.set_row(page.row, 1.5 * _ROW_HEIGHT)
        page.banner(f"Week from {day_in_words(first)} {first.year}", "week")
        _add_standstills(page, request, standing.get(first, ()))
        for day in (first + timedelta(n) for n in range(7)):
            if day in jobs or day in others:
                _add_day(page, request, day, jobs.get(day, ()), others.get(day, ()))
            elif day in closed:
                page.banner(f"{day_in_words(day)}: closed", "day")
            elif request.start <= day <= last and request.working.is_open(day.toordinal()):
                page.banner(f"{day_in_words(day)}: no jobs", "day")
    if last < request.until:
        page.banner(f"The jobs after {last} are in the sheet Schedule.", "total")
    elif not tops:
        page.banner("There are no jobs.", "total")
    page.finish(tops)
    prepare_printing(page.sheet, request, "Jobs")


def _jobs_by_day(request: ScheduleRequest, draft: Draft) -> tuple[dict[date, list[_Job]], date]:
    """Also the last day that they cover, which ends a week if there are too many."""
    jobs: dict[date, list[_Job]] = defaultdict(list)
    first, last = min([request.start, *(v.date for v in draft.visits[:1])]), request.until
    lines = 0
    for visit in (*draft.in_hand, *draft.visits):
        if lines >= MOST_JOBS:
            last = min(last, week_start(request, visit.date) + timedelta(6))
        if visit.date > last:
            break
        loads = list(visit_loads(request, visit))
        lines += len(loads)
        for number, load in enumerate(loads, 1):
            jobs[load.date].append(_Job(visit, load, number, len(loads)))
    return {day: each for day, each in jobs.items() if first <= day <= last}, last


def _other_work_by_day(request: ScheduleRequest, last: date) -> dict[date, list[OtherWork]]:
    """On each of its working days. Work that has none is shown on its days off."""
    others = defaultdict(list)
    for work in request.other_work:
        days = [day for day in days_within(request, work) if day <= last]
        for day in [day for day in days if request.working.is_open(day.toordinal())] or days:
            others[day].append(work)
    return others


def _standstills_by_week(
    request: ScheduleRequest, draft: Draft, last: date
) -> dict[date, list[Standstill]]:
    weeks = defaultdict(list)
    for each in sorted(standstills(request, draft), key=lambda each: each.latest):
        first = max(each.latest + timedelta(1), request.start)
        final, week = min(each.last, last), week_start(request, first)
        while first <= final and week <= final:
            weeks[week].append(each)
            week += timedelta(7)
    return weeks


def _headings(request: ScheduleRequest, draft: Draft) -> list[str]:
    visits = (*draft.in_hand, *draft.visits)
    wanted = {
        "Done": True,
        "Vehicle": True,
        "Group": True,
        "Service": any(visit.service for visit in visits),
        "Bay days": True,
        "Labour hours": any(visit.labour for visit in visits)
        or any(work.labour for work in request.other_work),
        "Due by": any(visit.latest for visit in visits),
        **dict.fromkeys(TO_FILL_IN, True),
        "Notes": True,
    }
    return [heading for heading, shown in wanted.items() if shown]


def _add_standstills(page: "_Page", request: ScheduleRequest, week: Sequence[Standstill]) -> None:
    for each in week[:_MOST_STANDSTILLS]:
        when = f" after {day_in_brief(each.latest)}" if each.latest >= request.start else ""
        service = f"on {day_in_brief(each.serviced)}" if each.serviced else "is booked"
        page.banner(f"{each.vehicle}: {DO_NOT_DISPATCH}{when} until its service {service}", "stop")
    if further := len(week[_MOST_STANDSTILLS:]):
        page.banner(f"{further:,} more: {DO_NOT_DISPATCH}; see the sheet Due", "stop")


def _add_day(
    page: "_Page",
    request: ScheduleRequest,
    day: date,
    jobs: Sequence[_Job],
    others: Sequence[OtherWork],
) -> None:
    page.banner(day_in_words(day), "day")
    for job in jobs:
        _add_job(page, job)
    if not request.working.is_open(day.toordinal()):  # other work takes no room on a day off
        others = [work._replace(bays=0.0, labour=0.0) for work in others]
    for work in others:
        cells = {
            "Vehicle": work.vehicle,
            "Bay days": round(work.bays, 2) or None,
            "Labour hours": round(work.labour, 2) or None,
            "Notes": work_in_words(work),
        }
        page.line(cells, "other work")
    most = request.capacity.on(day)
    loads = [job.load for job in jobs] + [Load(day, w.bays, 0, w.labour) for w in others]
    starts = sum(job.load.vehicles for job in jobs)
    vehicles = "vehicle" if starts == 1 and most.vehicles == math.inf else "vehicles"
    totals = {
        "Done": "Total",
        "Vehicle": f"{_of(starts, most.vehicles)} {vehicles} in",
        "Bay days": _of(sum(load.bays for load in loads), most.bays),
        "Labour hours": _of(sum(load.labour for load in loads), most.labour),
    }
    page.line(totals, "total")


def _add_job(page: "_Page", job: _Job) -> None:
    visit, notes = job.visit, []
    late = visit.latest is not None and visit.latest < visit.date
    if job.days > 1:
        notes.append(f"day {job.day} of {job.days}")
    if job.day == 1 and late:
        notes.append("overdue")
    if job.day == 1 and visit.was:
        notes.append(f"was {day_in_brief(visit.was)}")
    if job.day == 1 and visit.was_service:
        notes.append(f"was service {visit.was_service}")
    cells = {
        "Done": BOX,
        "Vehicle": visit.vehicle or f"no. {visit.vehicle_numbers}",
        "Group": visit.group,
        "Service": visit.service,
        "Bay days": round(job.load.bays, 2),
        "Labour hours": round(job.load.labour, 2),
        "Due by": visit.latest,
        "Notes": ", ".join(notes),
    }
    page.line(cells, "job", "Due by" if late else "")


def _of(used: float, most: float) -> str:
    return " of ".join(f"{round(each, 2):.12g}" for each in (used, most) if each < math.inf)


class _Page:
    """The sheet, written from the top down."""

    def __init__(self, book: Any, headings: list[str]) -> None:
        self.sheet, self.headings, self.row = book.add_worksheet(SHEET), headings, 0
        self.texts: dict[str, set[str]] = defaultdict(set)
        self.style = cache(
            lambda look, heading: book.add_format(
                {"valign": "vcenter"} | _LOOKS[look] | _LAYOUT.get(heading, {})
            )
        )
        self.line({heading: heading for heading in headings}, "heading")

    def banner(self, text: str, look: str) -> None:
        """Across the page."""
        style = self.style(look, "")
        self.sheet.write_row(self.row, 0, [None] * len(self.headings), style)
        write_text(self.sheet, self.row, 0, text, style)
        self.row += 1

    def line(self, cells: dict[str, Any], look: str, late: str = "") -> None:
        for column, heading in enumerate(self.headings):
            value = cells.get(heading)
            style = self.style("late" if heading == late else look, heading)
            if value and isinstance(value, str):
                write_text(self.sheet, self.row, column, value, style)
                self.texts[heading].add(value)
            else:
                self.sheet.write(self.row, column, value, style)
        self.row += 1

    def finish(self, tops: list[int]) -> None:
        """`tops` are the rows at which the weeks start."""
        widths = [
            max(_WIDTHS.get(heading, 0), text_width(self.texts[heading]))
            for heading in self.headings
        ]
        longest = max((b - a for a, b in pairwise([*tops, self.row])), default=0) + 1
        # Page breaks hold only while a sheet is fitted by its width alone. So the notes are made
        # wider, until the print is small enough for the longest week.
        scale = min(max(_PAGE_ROWS / longest, _SMALLEST_PRINT), 1)
        widths[-1] += max(_PAGE_WIDTH / scale - sum(widths), 0)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        self.sheet.fit_to_pages(1, 0)
        self.sheet.set_default_row(_ROW_HEIGHT)
        self.sheet.set_h_pagebreaks(tops[1:])
        self.sheet.repeat_rows(0)
        self.sheet.freeze_panes(1, 0)
        self.sheet.hide_gridlines(2)
