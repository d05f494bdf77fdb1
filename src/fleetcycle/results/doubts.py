"""What a reader of a plan should know about the figures that it rests on."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from fleetcycle._text.wording import counted, listed, printable, quoted
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.plan import TOLERANCE, Plan
from fleetcycle.problem.services import labels
from fleetcycle.results.today import known_today

SEPARATOR = " | "  # between the warnings in one cell of fit_warnings
LEAP = 1.5  # times today's interval
HOURS_FLAG = "--hours-per-day"


def doubts(fleet: Fleet, plan: Plan | None) -> list[str]:
    """The warnings that come with a fleet, and those on how far a plan departs from today."""
    found = []
    if fleet.current_interval.any():
        found += [*(_leaps(plan) if plan else ()), *_impossible_today(fleet)]
    if hours := vars(fleet).get("_hours_warning"):
        found.append(hours)
    return [*found, *_from_the_fit(fleet)]


def about_hours(warnings: Iterable[str]) -> list[str]:
    """Those of a plan's warnings which say that a workshop day was taken to have 24 hours."""
    return [text for text in warnings if HOURS_FLAG in text]


def _from_the_fit(fleet: Fleet) -> Iterator[str]:
    """Each warning once, with its groups unless it holds for all or names them itself."""
    groups: dict[str, dict[str, None]] = {}
    for name, cell in zip(fleet.names, fleet.fit_warnings or (), strict=False):
        for text in filter(None, map(str.strip, re.split(r" \| |\n", cell))):
            groups.setdefault(text, {})[name] = None
    everyone = len(set(fleet.names)) if groups else 0
    for text, names in groups.items():
        plain = len(names) == everyone or all(quoted(name) in text for name in names)
        whose = "" if plain else f" of {listed([*names], show=quoted)}"
        yield f"From the fit{whose}: {printable(text)}" + "." * (text[-1] not in ".!?")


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
