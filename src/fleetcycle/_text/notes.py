"""Notes and warnings as values, so that no code has to search or rewrite a message's text.

A note says how a file was read. A warning means that the answer may be wrong, and says what to do.
"""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any, Self

from fleetcycle._text.wording import counted

_LONGEST_LINE = 160  # characters, beyond which a file's notes are only counted

HOURS_A_DAY = "hours a day"  # the kind of the warning that a workshop day was taken for 24 hours


class Gravity(IntEnum):
    NOTE = 0
    WARNING = 1  # the answer may be wrong
    GRAVE = 2  # it probably is, or acting on it does harm


class Note(str):
    """A message that is also the string "place: text", for programs that expect strings.

    Attributes:
        text: the message without its place.
        kind: what it is about, such as "unused columns", for code that treats some kinds apart.
        place: the file that it concerns, if any.
        gravity: whether it is a note or a warning, and how grave.
        gist: a note in a few words, for the one line that the terminal gives to its file.
    """

    text: str
    kind: str
    place: str
    gravity: Gravity
    gist: str

    def __new__(
        cls,
        text: str,
        kind: str = "",
        place: str = "",
        gravity: Gravity = Gravity.NOTE,
        gist: str = "",
    ) -> Self:
        self = super().__new__(cls, f"{place}: {text}" if place else text)
        self.text, self.kind, self.place = str(text), kind, place
        self.gravity, self.gist = gravity, gist
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.text, self.kind, self.place, self.gravity, self.gist)

    def at(self, place: str) -> "Note":
        return Note(self.text, self.kind, place, self.gravity, self.gist)


def warning(text: str, kind: str = "", place: str = "", *, grave: bool = False) -> Note:
    return Note(text, kind, place, Gravity.GRAVE if grave else Gravity.WARNING)


def as_note(message: str, gravity: Gravity = Gravity.WARNING) -> Note:
    """A plain string, such as one from a saved plan, gets `gravity` and no kind or place."""
    return message if isinstance(message, Note) else Note(message, gravity=gravity)


def of_kind(messages: Iterable[str], *kinds: str) -> list[Note]:
    return [note for note in map(as_note, messages) if note.kind in kinds]


def warnings_in(messages: Iterable[str]) -> tuple[Note, ...]:
    """Each warning once, the worst first. A plain string counts as a warning."""
    found = dict.fromkeys(note for note in map(as_note, messages) if note.gravity > Gravity.NOTE)
    return tuple(sorted(found, key=lambda note: -note.gravity))


def notes_in(messages: Iterable[str]) -> tuple[Note, ...]:
    """Each message once that `warnings_in` leaves."""
    found = (note for note in map(as_note, messages) if note.gravity == Gravity.NOTE)
    return tuple(dict.fromkeys(found))


def folded_notes(notes: Iterable[str]) -> list[str]:
    """One line for each file's notes. A note with no place keeps a line of its own."""
    by_place: dict[str, list[Note]] = {}
    for message in dict.fromkeys(notes):
        note = as_note(message, Gravity.NOTE)
        by_place.setdefault(note.place, []).append(note)
    unplaced = by_place.pop("", [])
    return [*(_in_one_line(place, own) for place, own in by_place.items()), *unplaced]


def _in_one_line(place: str, notes: list[Note]) -> str:
    whole = f"{place}: " + "; ".join(note.text.removesuffix(".") for note in notes)
    if len(whole) <= _LONGEST_LINE:
        return whole
    gists: list[str] = []
    for gist in dict.fromkeys(note.gist for note in notes if note.gist):
        if len("; ".join([place, *gists, gist])) <= _LONGEST_LINE:
            gists.append(gist)
    count = counted(len(notes), "note")
    if not gists:
        return f"{place}: {count} on how it was read (see --notes)"
    return f"{place}: {'; '.join(gists)} (see --notes for {count})"
