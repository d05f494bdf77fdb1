"""Finds daily limits that would do, and words the refusal of those that do not."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fleetcycle._text.wording import counted, listed, quoted
from fleetcycle.schedule.booking.appointments import open_diary
from fleetcycle.schedule.booking.daily.days import FIRST_FILL, Miss, book_daily
from fleetcycle.schedule.booking.depot import Depot, make_depot
from fleetcycle.schedule.booking.diary import Diary
from fleetcycle.schedule.booking.lateness import late_services
from fleetcycle.schedule.booking.search import daily_pass
from fleetcycle.schedule.booking.standstills import around_standstills
from fleetcycle.schedule.capacity import Capacity, DailyLimits, covers
from fleetcycle.schedule.days_off.workdays import DAY_NAMES
from fleetcycle.schedule.intervals import NEVER
from fleetcycle.schedule.refusal import ScheduleError
from fleetcycle.schedule.rows import CapacityRow
from fleetcycle.schedule.visits import in_places

MOST_STEPS = 2**50


class Resource(NamedTuple):
    name: str
    loosen: Callable[[Capacity, float], Capacity]  # by so many steps
    size: int  # about how many steps it has


class Cure(NamedTuple):
    capacity: Capacity
    short_of: list[str]


def refuse_too_big(depot: Depot) -> None:
    """Raises `ScheduleError` for a service that no day has room for, even by itself."""
    if (place := _too_big(depot)) is not None:
        level, v = place
        names = depot.needs.service_names(v)
        service = f"service {quoted(names[level])}" if len(names) > 1 else "a service"
        cause = (
            f"{service} of vehicle {quoted(depot.request.vehicles[v].name)} takes "
            f"{counted(depot.needs.work[level, v], 'day')}, and no day from {depot.request.start} "
            "on has room for it"
        )
        raise _refusal(depot, True, cause, 0, depot.request.start)


def _too_big(depot: Depot) -> tuple[int, int] | None:
    workshop, days = depot.bare_workshop, range(len(depot.days))
    fits = [any(workshop.fits(kind, day) for day in days) for kind in range(len(workshop.uses))]
    too_big = ~np.array(fits)[depot.kinds]
    too_big &= (depot.arrives < depot.end) & (depot.leaves_on >= depot.days[0])
    too_big &= (depot.ideal_on <= depot.last_on()) | depot.needs.unknown
    if depot.request.capacity.min_available:  # an overdue vehicle needs no spare one
        too_big &= ~late_services(depot, depot.arrives).any(axis=0)
    if not too_big.any():
        return None
    return divmod(int(np.where(too_big, depot.kinds, -1).argmax()), len(depot.arrives))


def refusal(depot: Depot, miss: Miss, proven: bool) -> ScheduleError:
    day, name = date.fromordinal(depot.days[miss.day]), depot.request.vehicles[miss.vehicle].name
    cause = f"the workshop falls behind on {day}, the last day for vehicle {quoted(name)}"
    return _refusal(depot, proven, cause, miss.day, day, _in_the_way(depot, miss))


def _refusal(
    depot: Depot, proven: bool, cause: str, day: int, on: date, appointments: Sequence[str] = ()
) -> ScheduleError:
    capacity, cure = depot.request.capacity, _cure(depot, day, _can_be_booked)
    given = (
        " ".join(_flags(capacity) + ["--capacity"] * bool(capacity.rows)) or "these working days"
    )
    verdict = (
        f"no calendar keeps the limits with {given}"
        if proven
        else f"none found: a calendar that keeps the limits with {given} may yet exist"
    )
    cures = [f"{_in_words(capacity, cure.capacity)} would do"] if cure else []
    if appointments:
        cures.insert(0, f"give up what is promised ({in_places(appointments)})")
    short = f"; it is short of {listed(cure.short_of)}" if cure else ""
    return ScheduleError(
        f"{verdict}; {cause}{short}; {', or '.join(cures) or 'more --workdays are needed'}",
        day=on,
        proven=proven,
        enough=cure and _as_keywords(capacity, cure.capacity),
    )


def _in_the_way(depot: Depot, miss: Miss) -> list[str]:
    """The places of appointments without which there is a calendar."""
    request, on = depot.request, int(depot.days[miss.day])
    nearest = sorted(
        request.appointments,
        key=lambda each: (
            abs(each.date.toordinal() - on),
            request.place_of(each.vehicle) != miss.vehicle,
        ),
    )
    for count in sorted({min(count, len(nearest)) for count in (1, 2, 4, 12)} - {0}):
        if _can_be_booked(make_depot(replace(request, appointments=nearest[count:]), depot.needs)):
            return [each.place for each in nearest[:count]]
    return []


def cure_for_lateness(depot: Depot, last_day: int) -> str | None:
    """Daily limits under which no vehicle waits for room on the days up to this one."""

    def clears(depot: Depot) -> bool:
        diary = open_diary(depot, [])
        diary.deadline = np.where(diary.due() < NEVER, np.maximum(diary.due(), diary.free), NEVER)
        end = min(last_day + FIRST_FILL, depot.end)
        return book_daily(diary, [Diary(depot)], end).miss is None

    cure = _cure(depot, last_day, clears)
    return cure and _in_words(depot.request.capacity, cure.capacity)


def _can_be_booked(depot: Depot) -> bool:
    if _too_big(depot) is not None:
        return False
    return around_standstills(open_diary(depot, []), daily_pass).attempt.miss is None


def _cure(depot: Depot, day: int, test: Callable[[Depot], bool]) -> Cure | None:
    """Looser limits that are seen to pass the test. Any that can stay as they are do."""
    given = depot.request.capacity

    def loosened(steps: dict[Resource, float]) -> Capacity:
        capacity = given
        for resource, count in steps.items():
            capacity = resource.loosen(capacity, count) if count else capacity
        return capacity

    def works(steps: dict[Resource, float], resource: Resource, count: float) -> bool:
        capacity = loosened(steps | {resource: count})
        return test(make_depot(replace(depot.request, capacity=capacity), depot.needs))

    near = [
        r for r in given.rows if covers(r, depot.days[max(day - FIRST_FILL, 0) : day + 1]).any()
    ]
    for rows in [near, given.rows] if len(near) < len(given.rows) else [near]:
        steps = dict.fromkeys(_resources(given, rows), math.inf)
        if steps and works(steps, next(iter(steps)), math.inf):
            break
    else:
        return None
    for resource in steps:
        if sum(map(bool, steps.values())) > 1 and works(steps, resource, 0):
            steps[resource] = 0
    for resource in filter(steps.get, steps):
        steps[resource] = _least(resource.size, partial(works, steps, resource))
    if math.inf in steps.values():
        return None
    return Cure(loosened(steps), list(dict.fromkeys(r.name for r in steps if steps[r])))


def _least(size: int, works: Callable[[float], bool]) -> float:
    """A number of steps that works, while one just below it does not."""
    low, high = 0, max(size // 8, 1)
    while not works(high):
        low, high = high, high + 2 * (high - low)
        if high > MOST_STEPS:
            return math.inf
    while high - low > max((size + high) // 40, 1):  # each try books the whole schedule
        middle = (low + high) // 2
        low, high = (low, middle) if works(middle) else (middle, high)
    return high


def _resources(given: Capacity, rows: Sequence[CapacityRow]) -> Iterator[Resource]:
    """Those that should rather stay as they are come first."""
    kinds = ("vehicles", "labour", "bays")
    for kind in kinds:
        if cells := [most for row in rows if (most := getattr(row, kind)) is not None]:
            loosen = partial(_raise_cells, kind, frozenset(rows), min(cells))
            yield Resource(kind, loosen, int(min(cells) / _step(kind, min(cells))))
    for group, least in given.min_available.items():
        yield Resource(f"spare vehicles of {quoted(group)}", partial(_spare, group), min(least, 8))
    for kind in kinds:
        if (most := getattr(given.usual, kind)) < math.inf:
            yield Resource(kind, partial(_raise_flag, kind), int(most / _step(kind, most)))


def _step(kind: str, given: float) -> float:
    return 0.25 if (kind == "bays" and given < 25) or (kind == "labour" and 0 < given < 5) else 1


def _raised(kind: str, given: float, steps: float) -> float:
    return (math.floor(given / _step(kind, given)) + steps) * _step(kind, given)


def _raise_flag(kind: str, capacity: Capacity, steps: float) -> Capacity:
    most = _raised(kind, getattr(capacity.usual, kind), steps)
    return replace(capacity, usual=capacity.usual._replace(**{kind: most}))


def _raise_cells(
    kind: str, rows: frozenset[CapacityRow], lowest: float, capacity: Capacity, steps: float
) -> Capacity:
    change: dict[str, Any] = {kind: _raised(kind, lowest, steps)}
    places = {row.place for row in rows if getattr(row, kind) is not None}
    raised = [
        row._replace(**change) if row.place in places and getattr(row, kind) < change[kind] else row
        for row in capacity.rows
    ]
    return replace(capacity, rows=raised)


def _spare(group: str, capacity: Capacity, steps: float) -> Capacity:
    least = int(max(capacity.min_available[group] - steps, 0))
    return replace(capacity, min_available={**capacity.min_available, group: least})


def _flags(capacity: Capacity) -> list[str]:
    usual = capacity.usual._asdict().items()
    flags = [f"--daily-{kind} {most:.12g}" for kind, most in usual if most < math.inf]
    for group, least in capacity.min_available.items():
        text = f"{group}={least}"
        flags.append(f"--min-available {text if group.isalnum() else quoted(text)}")
    return flags


def _in_words(given: Capacity, enough: Capacity) -> str:
    parts = [" ".join(_flags(enough))] if _flags(enough) != _flags(given) else []
    for kind in DailyLimits._fields:
        pairs = zip(given.rows, enough.rows, strict=True)
        if rows := [new for old, new in pairs if getattr(old, kind) != getattr(new, kind)]:
            places = in_places([row.place for row in rows])
            parts.append(f"{kind} {getattr(rows[0], kind):.12g} in {places}")
    return " with ".join(parts)


def _as_keywords(given: Capacity, enough: Capacity) -> dict[str, Any]:
    usual = enough.usual._asdict().items()
    keywords: dict[str, Any] = {f"daily_{kind}": most for kind, most in usual if most < math.inf}
    if enough.min_available:
        keywords["min_available"] = dict(enough.min_available)
    if list(enough.rows) != list(given.rows):
        keywords["capacity"] = [
            {"date": row.first, "until": row.last}
            | {"weekday": ",".join(DAY_NAMES[day] for day in sorted(row.weekdays)) or None}
            | {kind: getattr(row, kind) for kind in DailyLimits._fields}
            for row in enough.rows
        ]
    return keywords
