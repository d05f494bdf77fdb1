"""Rows under the header that are not groups: totals, notes and repeated headers."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from fleetcycle.files.reading.cells import Cells
from fleetcycle.files.reading.columns import Numbers
from fleetcycle.files.reading.headers import REQUIRED, Header
from fleetcycle.problem.arrays import Bools
from fleetcycle.problem.text import listed, quoted

_TOTAL = r"(?:sub-? ?)?total[es]?|sum|summe|gesamt|totaal|totalt|suma|somme|average|mean"
_TOTAL_WORD = re.compile(rf"\b(?:{_TOTAL})\b")
_TOTAL_ALONE = re.compile(rf"(?:grand |fleet )?(?:{_TOTAL})(?: ?/ ?average| fleet)?[ :.]*")
_STEMS = ("tota", "sum", "gesamt", "somme", "average", "mean")
_NOTE = re.compile(r"[#*]|(?:notes?|source)\b", re.IGNORECASE)


def find_groups(
    cells: Cells, columns: Mapping[str, Numbers], found: Mapping[str, Header], notes: list[str]
) -> Bools:
    """Which of the gathered rows are groups."""
    count = len(cells.rows)
    names = cells.texts.get("group", [""] * count)
    unread = np.array([np.isnan(columns[name].values) for name in REQUIRED])
    keep = np.ones(count, dtype=bool)
    last = max(np.flatnonzero(~unread.all(axis=0))[-1:].tolist(), default=-1)
    remarks, apart = [], False
    for position in np.flatnonzero(unread.all(axis=0)).tolist():
        label = names[position] or cells.labels[position]
        filled = [name for name, column in columns.items() if not column.empty[position]]
        if position > max(last, 0):
            apart = apart or cells.rows[position] > cells.rows[position - 1] + 1
        if (not label and not filled) or _repeats_header(position, columns, found):
            keep[position] = False
        elif len(filled) <= ("group" not in found) and (
            apart or _NOTE.match(label) or (not filled and not names[position])
        ):
            keep[position] = False
            remarks.append(f"{cells.rows[position]} ({quoted(label)})")
    if remarks:
        notes.append(f"skipped as notes, since they hold no numbers: row {listed(remarks, 3)}")
    _drop_totals(cells, names, columns, unread.sum(axis=0) > 0, keep, notes)
    return keep


def _repeats_header(
    position: int, columns: Mapping[str, Numbers], found: Mapping[str, Header]
) -> bool:
    return all(
        columns[name].faults.get(position, "").endswith(quoted(found[name].text))
        for name in REQUIRED
    )


def _drop_totals(
    cells: Cells,
    names: list[str],
    columns: Mapping[str, Numbers],
    partial: Bools,
    keep: Bools,
    notes: list[str],
) -> None:
    """A group may be called "Total", so the label counts only with the numbers behind it."""
    labelled = dict(_labelled(cells.labels))
    if names is not cells.labels:
        labelled.update(_labelled(names))
    suspects = sorted({*labelled, *np.flatnonzero(keep)[-1:].tolist()})
    vehicles = np.where(keep, np.nan_to_num(columns["vehicles"].values, posinf=0, neginf=0), 0)
    vehicles = vehicles.clip(0, 2**53)
    running = np.cumsum(vehicles) - vehicles
    dropped = before_section = 0.0
    for position in suspects:
        above = running[position] - dropped
        adds_up = vehicles[position] > 0 and vehicles[position] in (above, above - before_section)
        unfit = partial[position] or columns["utilization"].values[position] > 1
        label = labelled.get(position, "")
        plain = _TOTAL_ALONE.fullmatch(label.casefold())
        nameless = not names[position] and (unfit or "group" in cells.texts)
        place = f"row {cells.rows[position]}"
        if (plain and unfit) or (adds_up and (label or (nameless and position > 1))):
            keep[position] = False
            dropped, before_section = dropped + vehicles[position], above
            if not plain:
                notes.append(f"{place} adds up the vehicles above it, and was skipped as a total")
        elif plain and keep[position] and label.casefold().startswith(("average", "mean")):
            keep[position] = False
            notes.append(f"{place} is called {quoted(label)}, and was skipped as a summary")
        elif plain and keep[position]:
            notes.append(
                f"{place} is called {quoted(label)}, but does not add up the vehicles above it, "
                "so it was read as a group; if it is a total, delete it"
            )


def _labelled(labels: list[str]) -> Iterator[tuple[int, str]]:
    everything = " ".join(labels).casefold()
    if any(stem in everything for stem in _STEMS):
        for position, label in enumerate(labels):
            if _TOTAL_WORD.search(label.casefold()):
                yield position, label
