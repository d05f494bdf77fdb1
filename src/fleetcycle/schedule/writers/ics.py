"""A schedule as an iCalendar file (RFC 5545), with an all-day event for each visit.

An import adds events and updates those with the same id, but never deletes. So a calendar holds
every event of the one before it: updated, cancelled, or carried on as it was. Only those
that ended long ago leave the file, and they stay in the diary that imported them.

The lines are written here, since the `icalendar` package takes many times as long over them and
turns the backslash and N of a name into a line break.
"""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import cache
from pathlib import Path

from fleetcycle._text.notes import warning
from fleetcycle._text.wording import counted, printable
from fleetcycle.files.output import PathLike
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.units import unit_name
from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.loads import visit_loads
from fleetcycle.schedule.readers.calendar import (
    NAME,
    PRODUCT,
    SERVICE,
    Event,
    Owner,
    is_another_depots,
    latest_versions,
    parse_events,
    taken_over,
)
from fleetcycle.schedule.readers.side_tables import Loaded
from fleetcycle.schedule.visits import Visit
from fleetcycle.schedule.writers.event_ids import first_ids, inherited_ids

MAX_EVENTS = 100_000  # calendar programs refuse far fewer
_LARGEST_IMPORT = 1_000_000  # bytes
_KEPT_FOR = timedelta(weeks=8)  # after an event has ended
# A program takes an event as an update only if its SEQUENCE is higher. Counted in seconds from
# here, it rises even with no earlier file to go by, and fits the standard's integer for 68 years.
_FIRST_SEQUENCE = datetime(2025, 1, 1, tzinfo=UTC)
_CANCELLED = ("SUMMARY:Cancelled service", "STATUS:CANCELLED", "TRANSP:TRANSPARENT")
# The standard wants at least one component in a calendar, and this one shows nothing.
_NO_EVENTS = (
    *("BEGIN:VTIMEZONE", "TZID:UTC", "BEGIN:STANDARD", "DTSTART:19700101T000000"),
    *("TZOFFSETFROM:+0000", "TZOFFSETTO:+0000", "END:STANDARD", "END:VTIMEZONE"),
)
_LINE_BYTES = 75


def schedule_ics(
    request: ScheduleRequest, draft: Draft, path: PathLike, warnings: list[str]
) -> bytes:
    """A calendar that is at `path` counts as an earlier one."""
    if len(draft.visits) > MAX_EVENTS:
        raise InputError(
            f"the calendar would have {len(draft.visits):,} events, more than the limit of "
            f"{MAX_EVENTS:,}; choose an earlier --until, or write CSV"
        )
    owner = Owner(request.name, request.plan.fleet.names, request.vehicles)
    earlier = _earlier_events(request, owner, path, warnings)
    if earlier is None and request.previous is None:
        ids = first_ids(request, draft.visits)
    else:
        ids = inherited_ids(request, draft.visits, earlier or [], owner)
    shared = _shared_lines(request.name, earlier or [])
    events = [
        f"UID:{uid}\r\n{shared}\r\n{lines}"
        for uid, lines in zip(ids, _visit_lines(request, draft.visits), strict=True)
    ]
    updated = set(ids)
    for event in earlier or ():
        if event.uid in updated or event.last_day < request.start - _KEPT_FOR:
            continue
        if (
            not event.cancelled
            and request.start <= event.day <= request.until
            and owner.owns(event)
        ):
            lines = f"UID:{event.uid}", shared, _days(event.day, event.day), *_CANCELLED
            events.append("\r\n".join(lines))
        elif event.name and f"\n{NAME}:" not in f"\n{event.text}":
            events.append(f"{_text(NAME, printable(event.name))}\r\n{event.text}")
        else:
            events.append(event.text)
    head = ["BEGIN:VCALENDAR", "VERSION:2.0", PRODUCT]
    head += [_text("X-WR-CALNAME", printable(request.name))] if request.name else []
    body = [f"BEGIN:VEVENT\r\n{event}\r\nEND:VEVENT" for event in events] or _NO_EVENTS
    data = "\r\n".join([*head, *body, "END:VCALENDAR", ""]).encode()
    if len(data) > _LARGEST_IMPORT:
        text = (
            f"has {len(data) / 1e6:.1f} MB, and Google Calendar imports at most 1 MB; for that "
            "program, choose an earlier --until, or write a calendar for each group with --only"
        )
        warnings.append(warning(text, "large calendar", printable(str(path))))
    return data


def _earlier_events(
    request: ScheduleRequest, owner: Owner, path: PathLike, warnings: list[str]
) -> list[Event] | None:
    """Those of the calendars that were given and of the one written over. None if there is none."""
    files = [] if request.earlier_events is None else [request.earlier_events]
    if Path(path).is_file() and Path(path).stat().st_size:
        files += _written_over(Path(path), request.earlier_events, owner, warnings)
    if files:
        return latest_versions(event for events in files for event in events)
    if request.previous is not None:
        warnings.append(
            "the calendar's events all have new ids, so importing it doubles those of an earlier "
            "import; write over the earlier calendar, or give it as --replaces"
        )
    return None


def _written_over(
    path: Path, given: Sequence[Event] | None, owner: Owner, warnings: list[str]
) -> list[list[Event]]:
    """The file's events, if it is a calendar that this one continues."""
    try:
        file = Loaded(path, "--out")
        events = parse_events(file.getvalue(), file.name, owner.groups)
    except InputError as error:
        warnings.append(f"{error}, so it was written over with none of its events")
        return []
    unnamed = {event.uid for event in events if event.name is None}
    was_given = unnamed <= {event.uid for event in given or ()}
    if was_given or not is_another_depots(events, owner):
        return [taken_over(events, file.name, owner, warnings if given is None else [])]
    text = (
        f"was written over, but its {counted(len(unnamed), 'event')} with no name were neither "
        "cancelled nor carried on, since they seem to be another depot's; give each depot its own "
        "--name, or give that calendar as --replaces if it is this depot's"
    )
    warnings.append(warning(text, "another depot", file.name))
    named = [event for event in events if event.name is not None]
    return [named] if named else []


def _shared_lines(name: str | None, earlier: Sequence[Event]) -> str:
    now = datetime.now(UTC)
    seconds = (now - _FIRST_SEQUENCE) // timedelta(seconds=1)
    sequence = max(seconds, max((event.sequence + 1 for event in earlier), default=0))
    lines = [f"{each}:{now:%Y%m%dT%H%M%SZ}" for each in ("DTSTAMP", "LAST-MODIFIED")]
    lines += [f"SEQUENCE:{sequence}", *([_text(NAME, printable(name))] if name else [])]
    return "\r\n".join(lines)


def _visit_lines(request: ScheduleRequest, visits: Sequence[Visit]) -> Iterator[str]:
    """Calendars show a description as HTML, so names stay in the summary."""
    unit = unit_name(request.plan.fleet.time_unit)
    # The planner is not busy all day.
    ending = "\r\n".join(("TRANSP:TRANSPARENT", *_alarm(request.remind)))

    @cache
    def days(first: date, time: float) -> str:
        *_, last = visit_loads(request, Visit(first, 0, "", 1, 1, time))
        return _days(first, last.date)

    @cache
    def summary(vehicle: str | None, group: str, service: str | None, vehicles: int) -> str:
        if vehicle is None:
            who = f"{group}: {counted(vehicles, 'vehicle')}"
        else:
            who = f"{vehicle} ({group})" if request.vehicles else vehicle
        if service is None:
            return _text("SUMMARY", printable(f"Service {who}"))
        line = _text("SUMMARY", printable(f"Service {service}: {who}"))
        return f"{line}\r\n{_text(SERVICE, printable(service))}"

    lasting = cache(lambda time: counted(time, unit))
    unit_days = request.unit_days
    for visit in visits:
        # Most services end on the day that they start.
        time = visit.workshop_time / visit.vehicles
        yield "\r\n".join(
            (
                days(visit.date, time if time * unit_days > 1 else 0),
                summary(visit.vehicle, visit.group, visit.service, visit.vehicles),
                _text("DESCRIPTION", _description(visit, lasting(visit.workshop_time))),
                ending,
            )
        )


def _description(visit: Visit, time: str) -> str:
    lines = [f"Cycle {visit.cycle_number}"]
    if visit.vehicle is None:
        lines.append(f"Vehicle numbers: {visit.vehicle_numbers}")
    lines.append(f"Workshop time: {time}")
    if visit.latest:
        lines.append(
            f"Latest day: {visit.latest}{', overdue' if visit.latest < visit.date else ''}"
        )
    if visit.days_since_last:
        lines.append(f"Since the last service: {counted(visit.days_since_last, 'day')}")
    if visit.was:
        lines.append(f"Moved from {visit.was}")
    if visit.was_service:
        lines.append("The service has changed")
    return "\n".join(lines)


def _days(first: date, last: date) -> str:
    start, end = (str(each).replace("-", "") for each in (first, last + timedelta(1)))
    return f"DTSTART;VALUE=DATE:{start}\r\nDTEND;VALUE=DATE:{end}"


def _alarm(days: int | None) -> tuple[str, ...]:
    if days is None:
        return ()
    trigger = f"TRIGGER:-P{days}D" if days else "TRIGGER:PT0S"
    return "BEGIN:VALARM", "ACTION:DISPLAY", "DESCRIPTION:A service is due", trigger, "END:VALARM"


def _text(name: str, value: str) -> str:
    """A property, folded into short lines between its characters."""
    value = value.replace("\\", "\\\\").replace(";", "\\;").replace(",", "\\,").replace("\n", "\\n")
    data, lines, start = f"{name}:{value}".encode(), [], 0
    while len(data) - start >= _LINE_BYTES:
        end = start + _LINE_BYTES - 1
        while data[end] & 0xC0 == 0x80:  # within a character
            end -= 1
        lines.append(data[start:end])
        start = end
    return b"\r\n ".join([*lines, data[start:]]).decode()
