"""The events of a calendar that any release of fleetcycle wrote."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

from fleetcycle._text.notes import warning
from fleetcycle._text.wording import counted, printable, quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.schedule.vehicles import Vehicle
from fleetcycle.schedule.visits import name_key
from fleetcycle.tables.columns import folded

PRODUCT = "PRODID:-//fleetcycle//schedule//EN"
NAME, SERVICE = "X-FLEETCYCLE-NAME", "X-FLEETCYCLE-SERVICE"
_PROPERTY = re.compile(
    rf"\n(UID|SEQUENCE|DTSTART|DTEND|STATUS|SUMMARY|DESCRIPTION|{NAME}|{SERVICE})(?:;[^:\r]*)?:([^\r]*)"
)
_ESCAPE = re.compile(r"\\(.)")
_DESCRIPTION = re.compile(
    r"(?:Cycle (\d{1,9}))?(?:\\nVehicle numbers: ([\d to]+))?"
    r"(?:.*Latest day: ([-\d]{10}))?(?:.*last service: (\d{1,9}) day)?"
)


class Event(NamedTuple):
    """Names are as the file shows them. A batch has no `vehicle`."""

    uid: str
    day: date
    last_day: date
    sequence: int
    name: str | None  # of its calendar
    cancelled: bool
    text: str  # the lines between its BEGIN and its END
    vehicle: str | None = None
    group: str | None = None
    service: str | None = None
    cycle_number: int | None = None
    vehicle_numbers: str | None = None
    days_since_last: int | None = None
    latest: date | None = None

    @property
    def is_of_a_list(self) -> bool:
        """Whether its vehicle has a name of its own, and not just a number in its group."""
        return self.vehicle is not None and not self.vehicle.startswith(f"{self.group} #")


class Owner(NamedTuple):
    """What tells one schedule's events from those of others in a shared file."""

    name: str | None
    groups: Sequence[str]
    vehicles: Sequence[Vehicle]  # none without a list

    def owns(self, event: Event) -> bool:
        return event.name == self.name or calendar_key(event.name) == calendar_key(self.name)


def calendar_key(name: str | None) -> str:
    return folded(printable(name or ""))


def is_calendar(data: bytes) -> bool:
    return b"BEGIN:VCALENDAR" in data[:100].upper()


def read_events(data: bytes, place: str, owner: Owner, warnings: list[str]) -> list[Event]:
    """Those of a calendar that the user says is this schedule's."""
    return taken_over(parse_events(data, place, owner.groups), place, owner, warnings)


def parse_events(data: bytes, place: str, groups: Sequence[str]) -> list[Event]:
    if not is_calendar(data) or PRODUCT.encode() not in data[:200]:
        raise InputError(f"{place}: is not a calendar that fleetcycle wrote")
    text = data.decode(errors="replace")
    if text.count("\n") > text.count("\r\n"):
        text = text.replace("\r\n", "\n").replace("\n", "\r\n")
    if not text.rstrip().endswith("END:VCALENDAR"):
        raise InputError(f"{place}: is cut short, since its last line is not END:VCALENDAR")
    endings = sorted((f" ({printable(group)})" for group in groups), key=len, reverse=True)

    @cache
    def subject(summary: str, service: str | None, batch: bool) -> tuple[str | None, str]:
        """The vehicle and the group. Every release has them in the summary."""
        words = (_unescaped(summary) or "").removeprefix(
            f"Service {service}: " if service else "Service "
        )
        if batch:
            return None, words.rpartition(": ")[0]
        if not words.endswith(")"):
            return words, words.rpartition(" #")[0]
        ending = next(filter(words.endswith, endings), words[words.rfind(" (") :])
        return words.removesuffix(ending), ending[2:-1]

    events = []
    for number, block in enumerate(text.split("\r\nBEGIN:VEVENT")[1:], 1):
        lines = block.partition("\r\nEND:VEVENT")[0]
        # The first of a name counts, since an alarm has a description too.
        found = dict(_PROPERTY.findall(lines.replace("\r\n ", ""))[::-1])
        said = _DESCRIPTION.match(found.get("DESCRIPTION", ""))
        cycle, numbers, limit, gap = said.groups() if said else (None,) * 4
        try:
            uid, day = found["UID"], date.fromisoformat(found["DTSTART"][:8])
            end = date.fromisoformat(found["DTEND"][:8]) if "DTEND" in found else day
            sequence = int(found.get("SEQUENCE", 0))
            latest = date.fromisoformat(limit) if limit else None
        except (KeyError, ValueError):
            raise InputError(f"{place}: event {number} has no valid id, date or sequence") from None
        name, service = _unescaped(found.get(NAME)), _unescaped(found.get(SERVICE))
        cancelled = found.get("STATUS") == "CANCELLED"
        vehicle, group = subject(found.get("SUMMARY", ""), service, bool(numbers))
        events.append(
            Event(
                uid=uid,
                day=day,
                last_day=end - timedelta(1) if end > day else day,
                sequence=sequence,
                name=name,
                cancelled=cancelled,
                text=lines[2:],
                vehicle=vehicle,
                group=group,
                service=service,
                cycle_number=int(cycle) if cycle else None,
                vehicle_numbers=numbers,
                days_since_last=int(gap) if gap else None,
                latest=latest,
            )
        )
    return events


def latest_versions(events: Iterable[Event]) -> list[Event]:
    """What a calendar program holds after it has imported them all."""
    latest: dict[str, Event] = {}
    for event in events:
        if event.sequence >= latest.get(event.uid, event).sequence:
            latest[event.uid] = event
    return list(latest.values())


def _unescaped(value: str | None) -> str | None:
    if value is None or "\\" not in value:
        return value
    return _ESCAPE.sub(lambda found: "\n" if found[1] in "nN" else found[1], value)


def is_another_depots(events: Sequence[Event], owner: Owner) -> bool:
    """Whether under half of this schedule's vehicles are in a file that has others too.

    Where the schedule or the file has no list of vehicles, the groups count.
    """
    events = [e for e in events if not e.cancelled and (e.name is None or owner.owns(e))]
    if owner.vehicles and any(event.is_of_a_list for event in events):
        own = {name_key(printable(vehicle.name)) for vehicle in owner.vehicles}
        theirs = {name_key(event.vehicle or "") for event in events if event.is_of_a_list}
    else:
        own = set(map(printable, owner.groups))
        theirs = {event.group or "" for event in events}
    return 2 * len(own & theirs) < len(own) and not theirs <= own


def taken_over(events: list[Event], place: str, owner: Owner, warnings: list[str]) -> list[Event]:
    """A calendar that gets its first name keeps its events. They are known by their vehicles."""
    if any(map(owner.owns, events)):
        return events
    own = {printable(name) for name in [v.name for v in owner.vehicles] or owner.groups}
    subjects = defaultdict(set)
    for event in events:
        if not event.cancelled:
            subjects[event.name].add(event.vehicle if owner.vehicles else event.group)
    alike = [name for name, theirs in subjects.items() if 2 * len(theirs & own) >= len(theirs)]
    if None in alike:
        count = counted(sum(event.name is None for event in events), "event")
        text = f"took over {count} with no name as {quoted(owner.name)}, since the vehicles agree"
        warnings.append(warning(text, "calendar name", place))
        return [e._replace(name=owner.name) if e.name is None else e for e in events]
    for name in alike:
        text = (
            f"the events of {quoted(name)} stay as they are, though their vehicles are named like "
            f"these; to replace them, give --name {quoted(name)}"
        )
        warnings.append(warning(text, "calendar name", place))
    return events
