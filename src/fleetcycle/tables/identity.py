"""Which of several columns tells the vehicles apart, where each header could mean that."""

import re
from dataclasses import replace
from typing import NamedTuple

from fleetcycle._text.wording import quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.fields import Layout
from fleetcycle.tables.headers import Header
from fleetcycle.tables.locating import Grid, cell_text

_SAMPLE = 5_000  # rows
_SLACK = 1.2  # for slips of typing, and a plate that was changed
_NUMBERED = re.compile(r"(?:no|nr|num|number|id|tag|code|registration|reg|plate|vin)$")


def with_one_identifier(
    grid: Grid, layout: Layout, chosen: dict[str, str], notes: list[str]
) -> Grid:
    """Leave the first field to one column: its likeliest, unless another's values divide it."""
    name = layout.fields[0].name
    free = (h for h in grid.headers if not any(map(h.answers_to, chosen.values())))
    rivals = sorted((h for h in free if name in h.claims), key=lambda h: h.claims[name].rank)
    if not layout.fields[0].identifies or name in chosen or len(rivals) < 2:
        return grid
    grid, sample = grid.sampled(_SAMPLE)
    cells = {h: [cell_text(row, h.index).casefold() for row in sample] for h in rivals}
    best, *others = [h for h in rivals if any(cells[h])] or rivals
    for other in others:
        overlap = _overlap(cells[best], cells[other])
        if overlap.adds_nothing or (_is_sure(best, name) and overlap.is_coarser):
            continue
        if layout.itemised and overlap.numbers_the_rows:  # a vehicle has several work orders
            continue
        if overlap.divides and _is_numbered(other) and not _is_numbered(best):
            notes.append(
                f"took {quoted(other.text)} for the {name}, since several of its values share one "
                f"of {quoted(best.text)}; if that is wrong, "
                + layout.column_cure(name, quoted(best.text))
            )
            best = other
        elif overlap.divides or best.claims[name].rank == other.claims[name].rank:
            raise InputError(_disagreement(layout, best, other))
    headers = [h if h is best else h.claiming(h.claims.keys() - {name}) for h in grid.headers]
    return replace(grid, headers=headers)


class _Overlap(NamedTuple):
    """How a second column's values lie against the likeliest column's."""

    adds_nothing: bool  # it tells no further vehicles apart
    divides: bool  # it is as well filled, and each of its values lies within one of the first's
    is_coarser: bool
    numbers_the_rows: bool


def _overlap(first: list[str], second: list[str]) -> _Overlap:
    filled = [pair for pair in zip(first, second, strict=True) if all(pair)]
    pairs = set(filled)
    own, other = ({pair[side] for pair in pairs} for side in (0, 1))
    well_filled = _SLACK * sum(map(bool, second)) >= sum(map(bool, first))
    return _Overlap(
        adds_nothing=len(pairs) <= _SLACK * len(own),
        divides=well_filled and len(pairs) <= _SLACK * len(other),
        is_coarser=len(other) <= len(own),
        numbers_the_rows=len(filled) < 2 * len(other),
    )


def _disagreement(layout: Layout, first: Header, second: Header) -> str:
    name, flag = layout.fields[0].name, layout.flag("column")
    cure = f"say {flag} {name}={quoted(first.text)} or {flag} {name}={quoted(second.text)}"
    return f"{first.placed} and {second.placed} could each be the {name}, and do not agree; " + (
        cure if flag else "delete one"
    )


def _is_sure(header: Header, name: str) -> bool:
    return _is_numbered(header) or header.claims[name].rank == 0


def _is_numbered(header: Header) -> bool:
    """A number or a plate belongs to one vehicle, where a name may be that of its model."""
    return "#" in header.text or bool(_NUMBERED.search(header.key))
