"""Keeps a copy of a workbook into which the foreman has typed, before it is written over."""

from itertools import count
from pathlib import Path

from fleetcycle._text.notes import warning
from fleetcycle._text.wording import printable
from fleetcycle.files.output import write_whole
from fleetcycle.problem.errors import InputError
from fleetcycle.schedule.writers.foreman import SHEET, TO_FILL_IN
from fleetcycle.tables.formats.workbook import Workbook, is_workbook


def keep_if_filled_in(path: Path, warnings: list[str]) -> None:
    try:
        data = path.read_bytes() if path.is_file() else b""
        if not (is_workbook(data) and _is_filled_in(Workbook(data))):
            return
    except (InputError, OSError):  # then it is no workbook of ours
        return
    names = (path.with_stem(f"{path.stem}-filled-in-{number}") for number in count(1))
    copy = next(name for name in names if not name.exists())
    write_whole(copy, data)
    text = (
        f"had entries on the foreman's sheet, so it was kept as {printable(copy.name)}; they count "
        "only once they are in the vehicle list or in a file given as --done"
    )
    warnings.append(warning(text, "filled in", printable(str(path))))


def _is_filled_in(book: Workbook) -> bool:
    rows = book.sheet(SHEET, "--out").rows
    columns = [column for column, heading in enumerate(next(rows, ())) if heading in TO_FILL_IN]
    return any(row[column] != "" for row in rows for column in columns if column < len(row))
