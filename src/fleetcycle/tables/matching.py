"""Giving each field its column: first the user's choices, then the likeliest headers."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.formats.source import column_index, column_letter
from fleetcycle.tables.headers import Header, own_field
from fleetcycle.tables.hints import why_missing
from fleetcycle.tables.locating import Grid

_LETTER = re.compile(r"@([A-Za-z]{1,3})")


def chosen_columns(layout: Layout, columns: Mapping[str, str] | None) -> dict[str, str]:
    """Check the user's choice of columns, before any file is read."""
    if not isinstance(columns, Mapping | None):
        example = f'{{"{layout.fields[0].name}": "Header"}}'
        raise InputError(f"columns must map fields to headers, such as {example}")
    chosen = {}
    for name, header in (columns or {}).items():
        if (field := own_field(layout, str(name))) is None:
            fields = listed([f.name for f in layout.fields], 30)
            raise InputError(
                f"{layout.flag('column')}: {quoted(name)} is not a field; the fields are {fields}"
            )
        chosen[field] = str(header).strip()
    return chosen


@dataclass
class Matched:
    fields: dict[str, Header] = field(default_factory=dict)  # and the extra columns
    summands: dict[str, list[Header]] = field(default_factory=dict)  # of a sum of columns
    twins: dict[str, list[Header]] = field(default_factory=dict)  # further columns of a field
    filtered: dict[str, Header] = field(default_factory=dict)  # by the name in a filter

    def columns_of(self, name: str) -> list[Header]:
        return self.summands.get(name) or [self.fields[name], *self.twins.get(name, ())]

    @property
    def used(self) -> set[int]:
        """The columns that give a field."""
        return {header.index for header in chain(*map(self.columns_of, self.fields))}


def match_columns(
    grid: Grid,
    layout: Layout,
    chosen: Mapping[str, str],
    extras: Mapping[str, str],
    filters: Mapping[str, str],
) -> Matched:
    """`extras` and `filters` hold the names of further columns, with the flags that give them."""
    if not grid.headers:
        columns = listed(layout.required)
        raise InputError(f"has no header row; {layout.what} needs the columns {columns}")
    faults: list[str] = []
    matched = _take_chosen(grid, layout, chosen, faults)
    further = {name: h for name, flag in extras.items() if (h := _named(grid, name, flag, faults))}
    _take_likeliest(matched, grid, layout, chosen, {header.index for header in further.values()})
    matched.fields |= {name: header.taken_for(name) for name, header in further.items()}
    faults += _missing(matched, grid, layout, chosen)
    _take_filtered(matched, grid, layout, filters, faults)
    if faults:
        raise InputError(faults)
    for each in layout.fields:
        if each.ignored:
            matched.fields.pop(each.name, None)
    return matched


def _take_chosen(
    grid: Grid, layout: Layout, chosen: Mapping[str, str], faults: list[str]
) -> Matched:
    matched = Matched()
    for each in (f for f in layout.fields if chosen.get(f.name)):
        name, text, flag = each.name, chosen[each.name], f"{layout.flag('column')} {each.name}"
        if each.numeric and (parts := _summands(grid, text, flag, faults)):
            matched.summands[name] = [part.taken_for(name, chosen=True) for part in parts]
            matched.fields[name] = replace(matched.summands[name][0], text=text)
        elif header := _named(grid, text, flag, faults):
            matched.fields[name] = header.taken_for(name, chosen=True)
    return matched


def _take_likeliest(
    matched: Matched, grid: Grid, layout: Layout, chosen: Mapping[str, str], extras: set[int]
) -> None:
    """Rank by rank. Headers of one rank are twins, and so are all that give a status."""
    present = {*matched.fields, *(n for h in grid.headers for n in h.claims if n not in chosen)}
    open_fields = [each for each in layout.fields if each.name not in chosen]
    for rank in sorted({claim.rank for h in grid.headers for claim in h.claims.values()}):
        for each in open_fields:
            settled = each.name in matched.fields and each.kind != "status"
            if settled or (rank and each.guessed_beside not in ("", *present)):
                continue
            used = matched.used
            free = [header for header in grid.headers if header.index not in used]
            for header in _rivals(each, rank, free, extras):
                if each.name in matched.fields:
                    matched.twins.setdefault(each.name, []).append(header.taken_for(each.name))
                else:
                    matched.fields[each.name] = header.taken_for(each.name)


def _missing(
    matched: Matched, grid: Grid, layout: Layout, chosen: Mapping[str, str]
) -> Iterator[str]:
    used = matched.used
    spare = [header for header in grid.headers if header.index not in used]
    place = f"row {grid.header_row}: " if grid.header_row else ""
    for each in layout.fields:
        if each.required and each.name not in matched.fields and not chosen.get(each.name):
            yield place + why_missing(layout, each, spare, matched.fields)


def _take_filtered(
    matched: Matched, grid: Grid, layout: Layout, filters: Mapping[str, str], faults: list[str]
) -> None:
    """A filter names a header, or failing that a field."""
    for name, flag in filters.items():
        known = None if any(h.answers_to(name) for h in grid.headers) else own_field(layout, name)
        if header := matched.fields.get(known or "") or _named(grid, name, flag, faults):
            matched.filtered[name] = header


def _summands(grid: Grid, text: str, flag: str, faults: list[str]) -> list[Header]:
    """The columns of "Labour+Parts", unless a header reads so."""
    names = [name.strip() for name in text.split("+")]
    whole = any("+" in header.text and header.answers_to(text) for header in grid.headers)
    if whole or len(names) < 2 or not all(names):
        return []
    parts = [
        _named(grid, name, flag, faults) or Header(-n, name) for n, name in enumerate(names, 1)
    ]
    if len({part.index for part in parts}) < len(parts):
        faults.append(f"{flag}: {quoted(text)} names a column twice")
    return parts


def _named(grid: Grid, name: str, flag: str, faults: list[str]) -> Header | None:
    hits = [header for header in grid.headers if header.text == name]
    if not hits and (letter := _LETTER.fullmatch(name)):
        index = column_index(letter[1])
        if index < grid.width:
            return next((h for h in grid.headers if h.index == index), Header(index, name))
    else:
        hits = hits or [header for header in grid.headers if header.answers_to(name)]
    if len(hits) == 1:
        return hits[0]
    if hits:
        faults.append(
            f"{flag}: {quoted(name)} fits {listed([h.placed for h in hits])}; "
            f"name one by its letter, as in @{column_letter(hits[0].index)}"
        )
    else:
        known = listed([quoted(header.text) for header in grid.headers], 20)
        faults.append(f"{flag}: there is no column {quoted(name)}; the headers are {known}")
    return None


def _rivals(field: Field, rank: int, free: list[Header], extras: set[int]) -> list[Header]:
    hits = [h for h in free if field.name in h.claims and h.claims[field.name].rank == rank]
    if any(header.symbol == field.symbol != "" for header in hits):
        # Beside a and b, A and B are other things.
        hits = [header for header in hits if header.symbol in ("", field.symbol)]
    return [header for header in hits if header.index not in extras] or ([] if rank else hits)
