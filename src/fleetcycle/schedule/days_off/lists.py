"""Days off as a table with a header, or as lines of text. A workbook may have a sheet of each."""

import io
import re
import unicodedata
from collections.abc import Iterator
from datetime import date
from itertools import groupby, pairwise
from typing import NamedTuple

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.schedule.days_off.phrases import Span, find_mentions, read_spans, without_dates
from fleetcycle.schedule.days_off.remarks import closes_all, partial_closure, why_open
from fleetcycle.tables.cells import as_text
from fleetcycle.tables.dates import MONTH_NUMBERS, find_dates, find_order
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.reader import read_rows, read_table

LONGEST_LINE = 20_000  # characters
_DAY = "?date|day|dates|days"
_OFF = "?holiday|closed|closure|shutdown|break|off"
# A cell may hold a range or a list, or end at midnight, so the dates are declared as text.
HOLIDAYS = Layout(
    "a table of days off",
    fields=(
        Field(
            "date",
            "text",
            required=True,
            may_be_empty=True,
            guesses=(
                f"start|starts|begin|begins|from|first {_DAY} {_OFF}",
                f"date|dates {_OFF}",
                "when|dtstart|datum|von|van|fecha|début|debut|inicio",
            ),
        ),
        Field(
            "until",
            "text",
            guesses=(
                f"end|ends|to|until|till|through|finish {_DAY} {_OFF} ?inclusive",
                f"last {_DAY} {_OFF}",
                "dtend|bis|ende|tot|einde|fin",
            ),
        ),
        Field("reopens", "text", guesses=(f"reopens|reopen|reopening|back|return ?on {_DAY}",)),
        Field("end_time", "text"),
        Field("length", "text", guesses=("duration ?in ?days", "?number ?of days ?closed|off")),
        Field("closed", "text"),
        Field("open", "text", guesses=("workshop|depot open",)),
        Field("observed", "text", guesses=(f"observed|substitute|lieu ?in|on {_DAY}",)),
        Field("kind", "text", guesses=("type|category|categories ?holiday",)),
        Field("status", "text"),
    ),
)
_MIDNIGHT = re.compile(r"0?0:00(?::00)?|12(?::00){0,2} ?am")
_YEAR = re.compile(r"(?<![\d/-])(?:19|2\d)\d\d(?![\d/-])")
_OPEN = {"closed": ("no", "n", "false", "0"), "open": ("yes", "y", "true", "1")}
_LENGTH_UNIT = re.compile(r"(?:working |business )?(?:hour|day|week|month)")
_NUMBERING = re.compile(r"(\d{1,3})(?:[,;)]|\. )")
_PERIOD = re.compile(r"\b(?:all|whole) of \w+|\b(?:week|wk|kw) ?\d\d?\b|\d-?w\d\d\b")
_SEPARATOR = re.compile(r"[|(\[,;:]| [-–—] ")
_AMOUNT = re.compile(r"\b(?:bays?|hours|labou?r|mechanics|capacity|half[- _]?day)\b")
_SERIAL = re.compile(r"\b\d{5}\b")


class _Line(NamedTuple):
    place: str
    text: str
    year: int | None = None  # that a title gives to the dates without one
    in_table: bool = False
    remarks: tuple[str, ...] = ()  # the other cells of a table's row


def listed_spans(content: str | bytes, order: str | None, notes: list[str]) -> list[Span]:
    """`content` is text, or a workbook."""
    lines = [line for line in _lines(content, notes) if any(c.isalnum() for c in _plain(line.text))]
    bare = [
        day for line in lines if (day := _iso_date(line.text.strip()))
    ]  # the usual case, and quick
    if len(bare) == len(lines) and not any(line.remarks for line in lines):
        return [(day, day) for day in bare]
    plain = _unnumbered([_plain(line.text) for line in lines])
    if (longest := max(map(len, plain), default=0)) > LONGEST_LINE:
        raise InputError(f"has a line of {longest:,} characters; write one closure on each line")
    mentions = [find_mentions(text) for text in plain]
    order = order or find_order(m.written for each in mentions for m in each if m.written)
    spans: list[Span] = []
    titles: dict[str, _Line] = {}  # by their words without a year
    faults, year = [], None
    for line, text, found in zip(lines, plain, mentions, strict=True):
        dated = any(m.written or m.month for m in found) or _SERIAL.search(text)
        words = _YEAR.sub("", text)
        heading = not (spans and words) or words in titles or text.endswith(":") or find_dates(text)
        if not dated and heading and not _PERIOD.search(text) and not line.in_table:
            year, titles[words] = _only_year(text) or year, line
            notes += [f"{line.place}: {doubt}" for doubt in partial_closure([text])]
            continue
        rest = without_dates(text, found)
        if not line.in_table and (why := why_open(_SEPARATOR.split(rest))):
            notes.append(f"{line.place}: left out as {why}")
            continue
        comment = line.text.partition(" # ")[2]
        remarks = [rest, comment, *line.remarks]
        doubts = partial_closure(remarks, (m.written.time for m in found if m.written))
        try:
            spans += read_spans(text, found, order, line.year or year, doubts)
        except ValueError as error:
            faults.append(f"{line.place}: {quoted(line.text.strip())} {error}")
        notes += [f"{line.place}: {doubt}" for doubt in doubts]
    if faults or (not spans and len(lines) > 2):
        raise InputError(faults or "holds no dates; write one on each line, as in 2027-12-25")
    months = {day.month for span in spans for day in span}
    for words, line in titles.items():
        named = {MONTH_NUMBERS.get(word, 0) for word in re.findall(r"\w{4,}", words)} - {0}
        if named and named.isdisjoint(months) and not find_dates(line.text):
            notes.append(f"{line.place}: {quoted(line.text.strip())} names no day, so closes none")
    return spans


def _iso_date(text: str) -> date | None:
    try:
        return date.fromisoformat(text) if re.fullmatch(r"[-\d]{10}", text) else None
    except ValueError:
        return None


def _plain(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    return "" if text.startswith("#") else text.partition(" # ")[0]


def _unnumbered(lines: list[str]) -> list[str]:
    """Without the numbers of a numbered list, which would pass for days."""
    found = [_NUMBERING.match(line) for line in lines]
    numbers = [int(each[1]) for each in found if each]
    if len(numbers) < 2 or numbers[0] > 1 or any(b != a + 1 for a, b in pairwise(numbers)):
        return lines
    return [line[n.end() :].strip() if n else line for line, n in zip(lines, found, strict=True)]


def _only_year(text: str) -> int | None:
    years = set(_YEAR.findall(text))
    return int(years.pop()) if len(years) == 1 else None


def _lines(content: str | bytes, notes: list[str]) -> Iterator[_Line]:
    if isinstance(content, str):
        lines = (_Line(f"line {n}", line) for n, line in enumerate(content.split("\n"), 1))
        yield from _table_lines(content.encode(), None, notes) or lines
        return
    for sheet, rows in groupby(read_rows(io.BytesIO(content), notes), lambda row: row[0]):
        yield from _table_lines(content, sheet, notes) or (
            _Line(f"sheet {quoted(sheet)}, row {n}", " | ".join(filter(None, map(_text, cells))))
            for _, n, cells in rows
        )


def _text(cell: object) -> str:
    return getattr(cell, "reason", None) or as_text(cell)


def _table_lines(data: bytes, sheet: str | None, notes: list[str]) -> list[_Line]:
    """Each row's dates as one phrase. Empty if there is no table of two columns or more."""
    try:
        table = read_table(io.BytesIO(data), HOLIDAYS, sheet=sheet, keep_rest=True)
    except InputError:
        return []
    if len(table.headers) + len(table.rest) < 2 or table.slipped.any():
        return []
    where = "" if sheet is None else f"sheet {quoted(sheet)}, "
    cells = {name: column.values.tolist() for name, column in table.texts.items()}
    year = _only_year(" ".join([sheet or "", *(c for _, row in table.titles for c in row)]))
    headers = {name: header.text.lower() for name, header in table.headers.items()}
    unit = _LENGTH_UNIT.search(headers.get("length", ""))
    # "Date 1", "Date 2" and so on each hold a day off.
    alike = [h for h in table.rest if _letters(h) == _letters(headers["date"])]
    lines, left_out = [], []
    for position, number in enumerate(table.rows.tolist()):
        row = {name: values[position] for name, values in cells.items()}
        labels = (row.get("kind", ""), row.get("status", ""))
        is_open = any(row.get(name, "").lower() in words for name, words in _OPEN.items())
        others = [c.values[position] for c in table.rest.values()]
        others += [row.get(name, "") for name in ("kind", "status", "closed", "open", "end_time")]
        remarks = tuple(t for t in others if isinstance(t, str) and t and not find_dates(t))
        if is_open or why_open(labels, " ".join(remarks)):
            left_out.append(str(number))
        elif not table.first_cells[position].startswith("#"):
            further = [_text(table.rest[header].values[position]) for header in alike]
            phrases = [*_phrases(row, unit[0] if unit else "day"), *further]
            lines += [_Line(f"{where}row {number}", text, year, True, remarks) for text in phrases]
    if left_out:
        notes.append(
            f"{where}left out as observances, cancelled or not closed: row {listed(left_out)}"
        )
    for header, column in table.rest.items():
        if _AMOUNT.search(header.lower()):
            notes.append(f"{where}each row {closes_all(header)}")
        if header not in alike and any(find_dates(_text(cell)) for cell in column.values[:1000]):
            cure = "" if "until" in table else '; if they end closures, head it "until"'
            notes.append(f"{where}the dates in the column {quoted(header)} were not used{cure}")
    return lines


def _letters(header: str) -> str:
    return "".join(filter(str.isalpha, header.lower()))


def _phrases(row: dict[str, str], unit: str) -> Iterator[str]:
    first, last, reopens = (
        row.get(name, "").strip("-–— ") for name in ("date", "until", "reopens")
    )
    if last and _MIDNIGHT.fullmatch(row.get("end_time", "").lower()):
        last += " 00:00"
    if first and last.casefold() == "open":
        yield f"{first} until further notice"
    elif first and (last or reopens):
        yield f"{first} to {last}" if last else f"{first}, reopens {reopens}"
    elif first and (length := row.get("length", ""))[:1].isdigit():
        yield f"{first} for {length}{'' if _letters(length) else f' {unit}s'}"
    else:
        yield first or last or "(empty)"
    if find_dates(observed := row.get("observed", "")):
        yield observed
