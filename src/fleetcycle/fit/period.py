"""The days whose work is fitted: --since and --until, and dates that cannot be right."""

from dataclasses import dataclass

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.problem.arrays import Bools, Ints
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.dates import given_order, whole_date, why_unread
from fleetcycle.tables.formats.source import DAY_ZERO
from fleetcycle.tables.table import Table

STRAY_GAP_DAYS, STRAY_SHARE = 730, 0.02


@dataclass(frozen=True)
class Period:
    """Both days count."""

    since: np.datetime64 | None
    until: np.datetime64 | None

    def holds(self, table: Table) -> Bools:
        """For each row. The table is told what each end leaves out."""
        dates, inside = table.dates["date"].values, np.ones(len(table), np.bool_)
        for flag, end, beyond in (
            ("--since", self.since, np.less),
            ("--until", self.until, np.greater),
        ):
            if end is None:
                continue
            outside = beyond(dates, end)
            inside &= ~outside
            if not (dated := dates[table.selected & ~np.isnat(dates)]).size:
                continue
            if not (inside & table.selected & ~np.isnat(dates)).any():
                raise InputError(
                    f"{table.place}: {flag} {end} leaves no row; the dates run from {dated.min()} "
                    f"to {dated.max()}"
                )
            count = np.count_nonzero(outside & table.selected)
            text = f"{flag} {end} leaves out {count:,} of {len(dated):,} rows"
            table.note(text, "filter", gist=text)
        return inside


def given_period(since: object, until: object, date_order: str | None) -> Period:
    order = given_order(date_order)
    first, last = _day(since, "since", order), _day(until, "until", order)
    if first is not None and last is not None and last < first:
        raise InputError(f"until (--until) {last} is before since (--since) {first}")
    return Period(first, last)


def _day(given: object, name: str, order: str | None) -> np.datetime64 | None:
    if given is None:
        return None
    written = whole_date(str(given), DAY_ZERO)
    if written is None or not written.readings:
        raise InputError(
            f"{name} (--{name}) must be a date, such as 2027-03-29, not {quoted(given)}"
        )
    if (day := written.on(order)) is None:
        raise InputError(f"{name} (--{name}): {why_unread(str(given), written, order)}")
    return np.datetime64(day, "D")


def strays(day: Ints) -> Bools:
    """A few dates beyond a gap of years are typing slips, such as 2062 for 2026.

    One of them would make a spell that outweighs all others, or make every vehicle look sold.
    """
    first = day.min()
    counts = np.bincount(day - first)
    days = np.flatnonzero(counts)
    below = np.cumsum(counts[days])
    lower, upper = days[np.searchsorted(below, [len(day) / 4, 3 * len(day) / 4])]
    gaps = np.flatnonzero(np.diff(days) > max(STRAY_GAP_DAYS, 2 * (upper - lower)))
    few = max(STRAY_SHARE * len(day), min(1, len(day) / 10))
    early, late = gaps[below[gaps] <= few], gaps[len(day) - below[gaps] <= few]
    start, stop = days[early[-1] + 1 if len(early) else 0], days[late[0] if len(late) else -1]
    return np.asarray((day < first + start) | (day > first + stop))
