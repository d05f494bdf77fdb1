"""What to say of a column that is missing, and of an unused one that may be meant for it."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

from fleetcycle._text.wording import listed, quoted
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.headers import Header, own_names, words_beside
from fleetcycle.tables.units import Family

_ALIKE = 0.8  # one slip in a word of five letters


def why_missing(
    layout: Layout, field: Field, spare: Sequence[Header], found: Mapping[str, Header]
) -> str:
    start = f"the column {field.name} is missing"
    for name, header in found.items():
        if field.symbol and header.symbol == field.symbol.swapcase():
            return (
                f"{start}; its symbol is {field.symbol}, and {header.placed} is that of {name}; "
                f"if it is {field.name}, {layout.column_cure(field.name, header.text)}"
            )
    for header in spare:
        if _misspelt(layout, header) == field.name:
            text = quoted(header.text)
            return f"{start}; if {text} is meant, {layout.column_cure(field.name, text)}"
    others = f" (not used: {listed([quoted(h.text) for h in spare], 4)})" if spare else ""
    if flag := layout.flag("column"):
        return f"{start}; add it, or name it with {flag} {field.name}=HEADER{others}"
    names = ", ".join(each.name for each in layout.fields if not each.ignored)
    return f"{start}; the headers may be {names}{others}"


def _misspelt(layout: Layout, header: Header) -> str | None:
    # "max" and "min" differ by two letters, so the start must be right.
    names = [name for name in own_names(layout) if name[:3] == header.key[:3]]
    close = get_close_matches(header.key, names, 1, _ALIKE)
    return own_names(layout)[close[0]] if close else None


def hints(layout: Layout, header: Header, absent: Sequence[Field]) -> Iterator[str]:
    """How to bring in an unused column that may be meant for an `absent` field."""
    said, unit = (*header.name, *header.units), header.taken_for("").unit
    meant = [_likeliest(layout, said, unit.families, _misspelt(layout, header))]
    if [time.name for time in unit.times] == ["hour"]:  # on the clock, or on an engine
        meant.append(_likeliest(layout, (*said, "engine"), unit.families | {"meter"}))
    for field in dict.fromkeys(meant):
        if field and field in absent:
            text = quoted(header.text)
            cure = layout.column_cure(field.name, text)
            yield f"if {text} is {field.meaning or field.name}, {cure}"


def _likeliest(
    layout: Layout, said: Sequence[str], families: frozenset[Family], misspelt: str | None = None
) -> Field | None:
    """Words count before spelling, by which "Interval" is as close to a minimum as to a maximum."""
    fitting = [field for field in layout.fields if families <= field.families]
    fitting.sort(key=lambda field: len(field.families - families))
    likely = [f for f in fitting if f.clue and words_beside(f.clue, said, ()) is not None]
    return next(iter(likely or [f for f in fitting if f.name == misspelt]), None)
