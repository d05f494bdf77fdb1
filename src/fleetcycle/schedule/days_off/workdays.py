"""The days on which the workshop is open."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from fleetcycle._text.wording import quoted
from fleetcycle.problem.errors import InputError

DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONDAY_TO_FRIDAY = frozenset(range(5))
LONGEST_CLOSURE = 366  # days

_SHORTHANDS = {"all": "mon-sun", "daily": "mon-sun", "weekdays": "mon-fri"}
_RANGE_SIGN = re.compile(r"\s*(?:[-–—]|\.\.|\bto\b)\s*")


@dataclass(frozen=True)
class WorkingDays:
    """Its methods take and give days as ordinals, as from `date.toordinal`."""

    weekdays: frozenset[int] = MONDAY_TO_FRIDAY  # Monday is 0
    holidays: frozenset[date] = frozenset()

    def is_open(self, day: int) -> bool:
        return (day - 1) % 7 in self.weekdays and date.fromordinal(day) not in self.holidays

    def between(self, first: int, last: int) -> list[int]:
        return list(filter(self.is_open, range(first, last + 1)))

    def on_or_before(self, day: int) -> int:
        return self._nearest(day, -1)

    def on_or_after(self, day: int) -> int:
        return self._nearest(day, 1)

    def last_moved_to(self, day: int) -> int:
        """The last day whose visit would take place on or before `day`."""
        ahead = range(day + 1, day + 1 + LONGEST_CLOSURE)
        return next(filter(self.is_open, ahead), day + 1) - 1

    def _nearest(self, day: int, step: int) -> int:
        for near in range(day, day + step * (LONGEST_CLOSURE + 1), step):
            if self.is_open(near):
                return near
        raise InputError(
            f"there is no working day in the year {'from' if step > 0 else 'up to'} "
            f"{date.fromordinal(day)}; check --workdays and --holidays"
        )


def closed_days(
    holidays: Iterable[date], weekdays: frozenset[int], first: date, last: date
) -> list[date]:
    return sorted(day for day in holidays if first <= day <= last and day.weekday() in weekdays)


def parse_workdays(text: str) -> frozenset[int]:
    """The weekdays in "mon-fri", "Sunday to Thursday", "mon,wed,fri", "1-6" or "all"."""
    if not isinstance(text, str):
        raise InputError(f'workdays must be text such as "mon-fri", not {quoted(text)}')
    try:
        return read_weekdays(text)
    except ValueError as error:
        raise InputError(f"--workdays {quoted(text)}: {error}") from None


def read_weekdays(text: str) -> frozenset[int]:
    """Raises `ValueError` with the cause."""
    plain = unicodedata.normalize("NFKC", text).strip().casefold()
    days: set[int] = set()
    for part in re.split(r"[\s,;/+&]+", _RANGE_SIGN.sub("-", _SHORTHANDS.get(plain, plain))):
        if part in ("", "and"):
            continue
        start, dash, end = part.partition("-")
        first, last = _weekday(start), _weekday(end if dash else start)
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    if not days:
        raise ValueError("names no day; give days such as mon-fri or mon,wed,fri")
    return frozenset(days)


def _weekday(word: str) -> int:
    stem = word.removesuffix(".").removesuffix("s")  # as in "Mondays" and "Weds"
    for index, name in enumerate(DAY_NAMES):
        if stem == str(index + 1) or (len(stem) >= 2 and name.startswith(stem)):
            return index
    raise ValueError(
        f"{quoted(word)} is not a day of the week; write days such as mon-fri or mon,wed,fri, or "
        "their numbers from 1 (Monday) to 7"
    )
