"""A schedule as CSV."""

import codecs
import csv
import io
from functools import cache
from operator import attrgetter

from fleetcycle._text.wording import printable
from fleetcycle.files.output import csv_text
from fleetcycle.schedule.draft import Draft, ScheduleRequest

_NAMES = ("vehicle", "group", "service", "was_service")


def schedule_csv(request: ScheduleRequest, draft: Draft) -> bytes:
    """For a file. Excel reads accents only after a byte-order mark, so they bring one along."""
    text = csv_lines(request, draft)
    return (b"" if text.isascii() else codecs.BOM_UTF8) + text.encode()


def csv_lines(request: ScheduleRequest, draft: Draft) -> str:
    text, columns = io.StringIO(), request.columns
    plain = csv.writer(text, lineterminator="\n")
    # Where the list separator is a semicolon, a bare "a;=1+1" would split and run its formula.
    careful = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    as_text = cache(lambda name: csv_text(printable(name or "")))
    names = [place for place, column in enumerate(columns) if column in _NAMES]
    time = columns.index("workshop_time")
    plain.writerow(columns)
    for row in map(list, map(attrgetter(*columns), draft.visits)):
        row[time], writer = f"{row[time]:.12g}", plain
        for place in names:
            row[place] = as_text(row[place])
            writer = careful if ";" in row[place] else writer
        writer.writerow(row)
    return text.getvalue()
