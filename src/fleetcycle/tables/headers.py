"""What a header means: the fields that it may give, and the units beside its name."""

import re
import unicodedata
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

from fleetcycle._text.wording import quoted
from fleetcycle.problem.units import find_time_unit
from fleetcycle.tables.columns import folded
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.formats.source import column_letter
from fleetcycle.tables.units import Unit, key, read_unit, words

_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]|\{([^{}]{2,})\}")
_SYMBOL = re.compile(r"\$?([a-z])[ _]?\{?i?\}?\$?", re.IGNORECASE)
_COPY_NUMBER = re.compile(r"\.\d+$")  # pandas renames a second "labour" to "labour.1"
_LONGEST = 200  # characters
_SMALL_WORDS = frozenset({"a", "an", "the", "of", "for", "to", "average", "avg", "mean", "typical"})
# In a header these are more often a minimum, or the end of a plural, than a unit.
_NO_UNITS = frozenset({"min", "s", "second", "d", "w", "y", "r"})
_LAST = 1_000  # the rank of a field's own name with a unit that does not fit it


class Claim(NamedTuple):
    rank: int  # 0 for a field's own names, and from 1 for its guesses
    units: tuple[str, ...]  # the words beside the name


@dataclass(frozen=True)
class Header:
    index: int  # of the column, from 0
    text: str
    name: tuple[str, ...] = ()  # the words outside brackets
    units: tuple[str, ...] = ()  # those inside, and those of a row of units
    claims: Mapping[str, Claim] = field(default_factory=dict, compare=False)
    symbol: str = ""  # a field's letter, in the case that the file has it
    guessed: bool = False  # it was neither named by the user, nor is one of the field's names
    headed: bool = False  # it has a unit from the row above it

    @property
    def key(self) -> str:
        return "".join(self.name)

    @property
    def unit(self) -> Unit:
        return read_unit(self.units)

    @property
    def rank(self) -> int:
        return min((claim.rank for claim in self.claims.values()), default=_LAST + 1)

    @property
    def placed(self) -> str:
        return f"{quoted(self.text)} (column {column_letter(self.index)})"

    def claiming(self, names: Container[str]) -> "Header":
        """The header with only its claims to these fields."""
        return replace(self, claims={n: claim for n, claim in self.claims.items() if n in names})

    def answers_to(self, name: str) -> bool:
        return bool(key(name)) and key(name) in (key(self.text), self.key)

    def taken_for(self, name: str, chosen: bool = False) -> "Header":
        """The header with every unit that it states of the field `name`."""
        if claim := self.claims.get(name):
            guessed = not chosen and claim.rank % _LAST > 0
            return replace(self, units=(*claim.units, *self.units), guessed=guessed)
        # A column that the user names may carry its unit too: "Hours stopped".
        said = [w for w in self.name if w not in _NO_UNITS or (w == "min" and w != self.name[0])]
        unit = read_unit(said)
        said = [w for w in said if w not in unit.others and (unit.times or w not in unit.caveats)]
        return replace(self, units=(*said, *self.units))


def read_header(layout: Layout, index: int, cell: object) -> Header:
    return replace(_read_header(layout, " ".join(str(cell)[:_LONGEST].split())), index=index)


def is_renamed(name: str, header: Header) -> bool:
    """Whether a reader of the file would need to be told that `header` gave the field `name`."""
    claim = header.claims.get(name)
    plain = "".join(word for word in header.name if not claim or word not in claim.units)
    if header.symbol or plain in ("name", "names", "i") or header.key.startswith(key(name)):
        return False
    return SequenceMatcher(None, plain, key(name)).ratio() < 0.9


def own_field(layout: Layout, name: str) -> str | None:
    """The field that has `name` among its own names."""
    return _exact_names(layout).get(folded(name)) or own_names(layout).get(key(name))


@lru_cache(maxsize=32)
def own_names(layout: Layout) -> dict[str, str]:
    return {key(name): f.name for f in layout.fields[::-1] for name in (f.name, *f.names)}


@lru_cache(maxsize=32)
def _exact_names(layout: Layout) -> dict[str, str]:
    """These tell apart names that differ only in punctuation. Of two alike, the first holds."""
    return {folded(name): f.name for f in layout.fields[::-1] for name in (f.name, *f.names)}


@lru_cache(maxsize=4096)
def _read_header(layout: Layout, text: str) -> Header:
    plain = _COPY_NUMBER.sub("", unicodedata.normalize("NFKC", text))
    plain = re.sub(r"(?i)(day|week|hour|month|year)\(s\)", r"\1", plain)
    inside = tuple(word for groups in _BRACKETS.findall(plain) for word in words("".join(groups)))
    outside = _BRACKETS.sub(" ", plain).strip(" :*#")
    name = tuple(words(outside))
    if (letter := _SYMBOL.fullmatch(outside)) and (meant := _lettered(layout, letter[1])):
        return Header(0, text, name, inside, {meant.name: Claim(0, ())}, letter[1])
    if exact := _exact_names(layout).get(folded(text)):
        return Header(0, text, (*name, *inside), (), {exact: Claim(0, ())})
    # "Interval (max)" has half of its name in the brackets.
    if inside and (whole := own_field(layout, plain)):
        return Header(0, text, (*name, *inside), (), {whole: Claim(0, ())})
    claims = {}
    if own := _own_name(layout, name):
        meant, rest = own
        # "Utilisation (Y)" gives the paper's letter, and not a unit of years.
        inside = tuple(word for word in inside if word not in ("i", meant.symbol.lower()))
        if not read_unit((*rest, *inside)).misfits(meant.families) or not meant.numeric:
            return Header(0, text, name, inside, {meant.name: Claim(0, rest)})
        claims[meant.name] = Claim(_LAST, rest)
    if len(name) <= 12:
        for each in layout.fields:
            if each.name not in claims and (claim := _guess(each, name, inside)):
                claims[each.name] = claim
    if own and len(claims) > 1:
        del claims[own[0].name]
    return Header(0, text, name, inside, claims)


def _lettered(layout: Layout, letter: str) -> Field | None:
    alike = [f for f in layout.fields if f.symbol.lower() == letter.lower()]
    return min(alike, key=lambda f: f.symbol != letter, default=None)


def _own_name(layout: Layout, name: Sequence[str]) -> tuple[Field, tuple[str, ...]] | None:
    """The field whose name starts the header, and the units that follow it."""
    for length in range(len(name), 0, -1):
        if found := own_names(layout).get("".join(name[:length])):
            meant = next(f for f in layout.fields if f.name == found)
            rest = tuple(w for w in name[length:] if w not in ("i", meant.symbol.lower()))
            if not rest or (meant.numeric and not read_unit(rest).others):
                return meant, rest
    return None


def _guess(meant: Field, name: Sequence[str], inside: Sequence[str]) -> Claim | None:
    for rank, guess in enumerate(meant.guesses, 1):
        rest = [] if "".join(name) in _run_together(guess) else words_beside(guess, name, inside)
        if rest is None:
            continue
        units = tuple(word for word in rest if word not in _SMALL_WORDS)
        unit = read_unit(units)
        # "Cost per vehicle" is a cost, but "Number of vehicles" is not any number.
        loose = [w for w in units if w in ("vehicle", "vehicles", "service") and "per" not in units]
        if unit.others or loose or not _NO_UNITS.isdisjoint(units):
            continue
        if meant.kind == "duration" and any(
            word == "per" and find_time_unit(after) for word, after in pairwise((*name, *inside))
        ):
            continue
        if not read_unit((*units, *inside) if meant.numeric else units).misfits(meant.families):
            return Claim(rank, units)
    return None


def words_beside(guess: str, name: Sequence[str], inside: Sequence[str]) -> list[str] | None:
    """What is left of a header's `name` without the words of `guess`. None if one is lacking."""
    rest = list(name)
    slots = _slots(guess)
    for mark, choices in slots:
        if found := next((word for word in rest if _stem(word) in choices), None):
            if mark == "!":
                return None
            rest.remove(found)
        elif not mark:
            families = {choice[1:-1] for choice in choices if choice.startswith("<")}
            if not families or families.isdisjoint(read_unit((*rest, *inside)).families):
                return None
    return rest


def _stem(word: str) -> str:
    return word.removesuffix("s") if len(word) > 3 else word


@lru_cache(maxsize=1024)
def _slots(guess: str) -> list[tuple[str, frozenset[str]]]:
    return [
        (slot[0] * (slot[0] in "?!"), frozenset(map(_stem, slot.lstrip("?!").split("|"))))
        for slot in guess.casefold().replace("_", " ").split()
    ]


@lru_cache(maxsize=1024)
def _run_together(guess: str) -> frozenset[str]:
    """The guess as an export without spaces has it: "UNITNO"."""
    slots = [slot.split("|") for slot in guess.casefold().split() if slot[0] not in "?!"]
    return frozenset(key("".join(c)) for c in product(*slots) if "<" not in "".join(c))
