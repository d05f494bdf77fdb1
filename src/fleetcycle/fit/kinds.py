"""Which kinds of work are services, and which are repairs."""

import re
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from fleetcycle._text.notes import Note
from fleetcycle._text.wording import counted, listed, quoted
from fleetcycle.fit.history import END, IGNORED, REPAIR, ROLES, SERVICE
from fleetcycle.problem.arrays import Bools, Ints
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.columns import Texts, folded

SERVICE_KINDS = ("service", "PM", "preventive", "planned", "scheduled")

_BETWEEN_KINDS = re.compile(r" ?[,;+&|] ?| / | and ")  # "A/C" is air conditioning
_MOST_IN_A_CELL = 12
_MOST_KINDS_NAMED = 40


class Kind(NamedTuple):
    """A kind of work as the records spell it, and how it was taken."""

    kind: str
    rows: int
    taken_as: str


@dataclass(frozen=True)
class Kinds:
    """What the user says of the kinds."""

    services: Sequence[str]
    ignored: Sequence[str]
    named: Sequence[str]  # the services of --fleet

    def roles(self, labels: Sequence[str]) -> Ints:
        if both := [kind for kind in self.services if folded(kind) in map(folded, self.ignored)]:
            raise InputError(f"{quoted(both[0])} is given to both --service-kind and --ignore-kind")
        return np.array([self._role(label) for label in labels], np.int64)

    @cached_property
    def _roles(self) -> dict[str, int]:
        return {
            "end": END,
            **dict.fromkeys(map(folded, (*SERVICE_KINDS, *self.services, *self.named)), SERVICE),
            **dict.fromkeys(map(folded, self.ignored), IGNORED),
        }

    def _role(self, label: str) -> int:
        """A cell with several kinds is a repair, unless they all have one other role."""
        roles = {self._roles.get(kind, REPAIR) for kind in kinds_in(label, self._roles)}
        return roles.pop() if len(roles) == 1 else REPAIR

    def may_be_a_service(self, label: str) -> bool:
        parts = (self._roles.get(kind) for kind in kinds_in(label, self._roles))
        return _sounds_planned(label) or SERVICE in parts

    def warnings(self, kinds: Sequence[Kind]) -> Iterator[str]:
        present = {part for kind in kinds for part in kinds_in(kind.kind, self._roles)}
        for flag, texts in (("--service-kind", self.services), ("--ignore-kind", self.ignored)):
            for text in (text for text in texts if folded(text) not in present):
                yield f"no row is of the kind {quoted(text)}, so {flag} has no effect"
        repairs = {kind.kind: kind.rows for kind in kinds if kind.taken_as == ROLES[REPAIR]}
        if alike := list(filter(self.may_be_a_service, repairs)):
            yield (
                f"took {listed(alike, 8, quoted)} for repairs; name any that is a planned service "
                f"as in --service-kind {quoted(alike[0])}"
            )
        if "" in repairs:
            yield (
                f"took {counted(repairs[''], 'row')} with no kind for repairs; a service among "
                "them is missed, so fill in their kinds, or leave them out with "
                '--ignore-kind ""'
            )


def as_texts(given: str | Iterable[str], name: str) -> list[str]:
    texts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{name} must be a text or a list of texts, not {quoted(given)}")
    return texts


def kinds_in(label: str, known: Container[str]) -> list[str]:
    """The kinds in a cell such as "A, B" or "A+B", folded. One that is `known` is never split."""
    text = folded(label)
    gaps = list(islice(_BETWEEN_KINDS.finditer(text), _MOST_IN_A_CELL))
    starts, ends = [0, *(gap.end() for gap in gaps)], [*(gap.start() for gap in gaps), len(text)]
    kinds, part = [], 0
    while part < len(starts):
        longest_first = range(len(ends) - 1, part, -1)
        last = next((n for n in longest_first if text[starts[part] : ends[n]] in known), part)
        kinds.append(text[starts[part] : ends[last]])
        part = last + 1
    return kinds


def _sounds_planned(kind: str) -> bool:
    words = set(re.findall("[a-z]+", folded(kind)))
    planned = words & {*map(folded, SERVICE_KINDS), "preventative", "servicing"}
    return bool(planned) and not words & {"non", "not", "unplanned", "unscheduled", "repair"}


def count_kinds(column: Texts, kinds: Kinds, fitted: Bools) -> list[Kind]:
    """The commonest first."""
    roles = kinds.roles(column.labels)
    counts = np.bincount(column.codes[fitted], minlength=len(roles))
    order = np.argsort(-counts, kind="stable")
    return [Kind(column.labels[i], int(counts[i]), ROLES[roles[i]]) for i in order if counts[i]]


def kinds_note(kinds: Sequence[Kind]) -> Note:
    def taken_as(role: str) -> str:
        own = [f"{quoted(k.kind)} ({k.rows:,})" for k in kinds if k.taken_as == role]
        return listed(own, _MOST_KINDS_NAMED)

    roles = "; ".join(f"{role}: {names}" for role in ROLES if (names := taken_as(role)))
    services = [kind.kind for kind in kinds if kind.taken_as == ROLES[SERVICE]]
    gist = f"took {listed(services, 4, quoted)} for services"
    return Note(f"the kinds were taken as {roles}", "kinds", gist=gist)


def require_services(kinds: Sequence[Kind]) -> None:
    if not any(kind.taken_as == ROLES[SERVICE] for kind in kinds):
        found = listed([f"{quoted(kind.kind)} ({kind.rows:,})" for kind in kinds], 12)
        raise InputError(
            f"no row is a service. The kinds are {found or 'none'}; name each one that is a "
            "planned service with --service-kind TEXT, or another column with --column kind=HEADER"
        )
