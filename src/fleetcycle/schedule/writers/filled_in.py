"""Keeps a copy of a workbook into which someone has typed, before it is written over."""

from itertools import count
from pathlib import Path

from fleetcycle._text.notes import warning
from fleetcycle._text.wording import printable, quoted
from fleetcycle.files.output import write_whole
from fleetcycle.problem.errors import InputError
from fleetcycle.schedule.writers import foreman, wall_planner, workbook
from fleetcycle.tables.formats.workbook import Workbook, is_workbook

_HEADINGS = {**workbook.HEADINGS, foreman.SHEET: foreman.HEADINGS}


def keep_if_filled_in(path: Path, warnings: list[str]) -> None:
    try:
        data = path.read_bytes() if path.is_file() else b""
        added = _what_was_added(Workbook(data)) if is_workbook(data) else None
    except (InputError, OSError):  # then it is no workbook of ours
        return
    if added is None:
        return
    names = (path.with_stem(f"{path.stem}-filled-in-{number}") for number in count(1))
    copy = next(name for name in names if not name.exists())
    write_whole(copy, data)
    text = (
        f"had {added}, so it was kept as {printable(copy.name)}; work counts as done only once it "
        "is in the vehicle list or in a file given as --done"
    )
    warnings.append(warning(text, "filled in", printable(str(path))))


def _what_was_added(book: Workbook) -> str | None:
    """In words: a sheet or a column that we did not write, or entries that we left room for."""
    for name in book.names:
        if name == wall_planner.SHEET:
            continue
        if name not in _HEADINGS:
            return f"a sheet {quoted(name)} of your own"
        rows = book.sheet(name, "--out").rows
        headings = next(rows, ())
        if own := [each for each in headings if each != "" and each not in _HEADINGS[name]]:
            return f"a column {quoted(own[0])} of your own"
        columns = [column for column, each in enumerate(headings) if each in foreman.TO_FILL_IN]
        if columns and any(row[c] != "" for row in rows for c in columns if c < len(row)):
            return "entries on the foreman's sheet"
    return None
