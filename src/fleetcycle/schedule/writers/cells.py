"""What a workbook's sheets share: users' text in a cell, its width, weeks and printing."""

import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

from fleetcycle._text.wording import printable, shortened
from fleetcycle.schedule.days_off.workdays import DAY_NAMES
from fleetcycle.schedule.draft import ScheduleRequest
from fleetcycle.schedule.rows import OtherWork

LATE = {"font_color": "#FFFFFF", "bg_color": "#C0392B", "bold": True}
OTHER_WORK = {"bg_color": "#E4D7F5"}
RULED = {"border": 1, "border_color": "#D1D5DB"}
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_LONGEST_CELL = 32_000  # characters, just under Excel's limit
_WIDEST_COLUMN = 100  # digits
_A4 = 9


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    text = shortened(text, _LONGEST_CELL)
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such a string into the file as markup.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def text_width(texts: Iterable[str]) -> float:
    """The width of a column that shows each of the texts whole. A digit is 1 wide."""

    def width(c: str) -> float:
        return 2 if unicodedata.east_asian_width(c) in "WF" else 1.3 if c.isupper() else 1

    widths = (sum(map(width, printable(text[:_WIDEST_COLUMN]))) + 2 for text in texts)
    return min(max(widths, default=0), _WIDEST_COLUMN)


def day_in_words(day: date) -> str:
    """In English, whatever the locale."""
    return f"{DAY_NAMES[day.weekday()].title()} {day.day} {MONTHS[day.month - 1]}"


def day_in_brief(day: date) -> str:
    return f"{day.day} {MONTHS[day.month - 1][:3]}"


def days_within(request: ScheduleRequest, work: OtherWork) -> list[date]:
    """The days of other work that lie within the schedule."""
    first, last = max(work.first, request.start), min(work.last, request.until)
    return [first + timedelta(days) for days in range((last - first).days + 1)]


def work_in_words(work: OtherWork) -> str:
    """The job, and its end if it takes more than a day."""
    job = work.job or "other work"
    if work.last == date.max:
        return f"{job}, until further notice"
    return job if work.last == work.first else f"{job}, until {day_in_brief(work.last)}"


def week_start(request: ScheduleRequest, day: date) -> date:
    """A working week that runs over Sunday starts after its days off, and any other on Monday."""
    open_, first = request.working.weekdays, 0
    while len(open_) < 7 and {first, (first - 1) % 7} <= open_:
        first = (first - 1) % 7
    return day - timedelta((day.weekday() - first) % 7)


def prepare_printing(sheet: Any, request: ScheduleRequest, what: str, legend: str = "") -> None:
    name = shortened(request.name or "", 60).replace("&", "&&")  # a single one starts a code
    sheet.set_paper(_A4)
    sheet.set_margins(left=0.4, right=0.4, top=0.7, bottom=0.6)
    title = f"{what} from {request.start} to {request.until}"
    sheet.set_header(f"&L&B{title}" + (f"&R{name}" if name else ""))
    sheet.set_footer((f"&L{legend}" if legend else "") + "&RPage &P of &N")
