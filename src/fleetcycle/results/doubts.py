"""What a reader of a plan should know about the figures that it rests on."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from fleetcycle._text.notes import (
    HOURS_A_DAY,
    Gravity,
    Note,
    as_note,
    of_kind,
    warning,
    warnings_in,
)
from fleetcycle._text.wording import counted, listed, printable, quoted
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.plan import TOLERANCE, Plan
from fleetcycle.problem.services import labels
from fleetcycle.results.today import known_today

# A cell of fit_warnings holds warnings between separators. Marks keep what later steps must know.
SEPARATOR, GRAVE_MARK, HOURS_MARK = " | ", "(grave) ", f"({HOURS_A_DAY}) "
LEAP = 1.5  # times today's interval
KIND_NOT_SAVED = "not saved"  # of each message in a plan that was saved without their kinds


def doubts(fleet: Fleet, plan: Plan | None) -> list[str]:
    """The warnings that come with a fleet, and those on how far a plan departs from today."""
    found = []
    if fleet.current_interval.any():
        found += [*(_leaps(plan) if plan else ()), *_impossible_today(fleet)]
    if hours := vars(fleet).get("_hours_warning"):
        found.append(hours)
    return list(warnings_in([*found, *_from_the_fit(fleet)]))


def about_the_figures(fleet: Fleet, plan: Plan, warnings: Iterable[str]) -> tuple[Note, ...]:
    """The `doubts`, with those of a result's warnings that are on its file; the gravest first."""
    on_the_file = [each for each in map(as_note, warnings) if each.place]
    return warnings_in([*doubts(fleet, plan), *on_the_file])


def about_hours(warnings: Iterable[str]) -> list[str]:
    """Those of a plan's warnings which say that a workshop day was taken to have 24 hours.

    In a plan that was saved without their kinds, any of them may.
    """
    return [*of_kind(warnings, HOURS_A_DAY, KIND_NOT_SAVED)]


def as_cell(warnings: Iterable[str]) -> str:
    """A row's cell of fit_warnings."""
    return SEPARATOR.join(map(_marked, warnings_in(warnings)))


def _marked(note: Note) -> str:
    grave = GRAVE_MARK if note.gravity == Gravity.GRAVE else ""
    hours = HOURS_MARK if note.kind == HOURS_A_DAY else ""
    return f"{grave}{hours}{note}"


def _unmarked(entry: str) -> Note:
    rest = entry.removeprefix(GRAVE_MARK)
    kind = HOURS_A_DAY if rest.startswith(HOURS_MARK) else ""
    return warning(rest.removeprefix(HOURS_MARK), kind, grave=entry.startswith(GRAVE_MARK))


def _from_the_fit(fleet: Fleet) -> Iterator[Note]:
    """Each warning once, with its groups unless it holds for all or names them itself."""
    groups: dict[str, dict[str, None]] = {}
    for name, cell in zip(fleet.names, fleet.fit_warnings or (), strict=False):
        for entry in filter(None, map(str.strip, re.split(r" \| |\n", cell))):
            groups.setdefault(entry, {})[name] = None
    everyone = len(set(fleet.names)) if groups else 0
    for entry, names in groups.items():
        text = _unmarked(entry)
        plain = len(names) == everyone or all(quoted(name) in text for name in names)
        whose = "" if plain else f" of {listed([*names], show=quoted)}"
        stop = "" if text[-1] in ".!?" else "."
        yield Note(f"From the fit{whose}: {printable(text)}{stop}", text.kind, gravity=text.gravity)


def _impossible_today(fleet: Fleet) -> Iterator[str]:
    if len(rows := np.flatnonzero((fleet.current_interval > 0) & ~known_today(fleet))):
        names = labels(fleet)
        yield (
            f"The current_interval of {listed([names[i] for i in rows], show=quoted)} is shorter "
            "than the service itself, so it counts as not known. Check its unit."
        )


def _leaps(plan: Plan) -> Iterator[str]:
    fleet, today = plan.fleet, plan.fleet.current_interval
    far = known_today(fleet) & (plan.intervals > LEAP * today * (1 + TOLERANCE))
    if len(rows := np.flatnonzero(far)):
        names, unit = labels(fleet), fleet.time_unit

        def leap(row: str) -> str:
            i = int(row)
            return (
                f"{quoted(names[i])} ({counted(plan.intervals[i], unit)}, against "
                f"{counted(today[i], unit)})"
            )

        furthest = rows[np.argsort(today[rows] / plan.intervals[rows], kind="stable")]
        yield (
            f"The plan's interval is over {LEAP:g} times today's (current_interval) for "
            f"{listed([*map(str, furthest)], show=leap)}. Today's costs say little about running "
            "that long: lengthen it in steps, or give a max_interval."
        )
