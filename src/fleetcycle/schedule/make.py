"""From a plan to a schedule, in one call."""

import io
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from fleetcycle.files.output import PathLike
from fleetcycle.fit.kinds import as_texts
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.validation import as_whole
from fleetcycle.results.doubts import about_hours
from fleetcycle.results.proof import Status
from fleetcycle.results.result import Result
from fleetcycle.schedule.batches import schedule_batches
from fleetcycle.schedule.booking.bookings import schedule_bookings
from fleetcycle.schedule.booking.previous.first_round import rough_first_round
from fleetcycle.schedule.capacity import Capacity, idle_rows, make_capacity
from fleetcycle.schedule.check import check_draft
from fleetcycle.schedule.dated import Schedule
from fleetcycle.schedule.days_off.holidays import find_working_days
from fleetcycle.schedule.draft import ScheduleRequest
from fleetcycle.schedule.intervals import as_date, calendar_unit
from fleetcycle.schedule.period import first_day, is_today, last_day
from fleetcycle.schedule.readers.appointments import read_appointments
from fleetcycle.schedule.readers.capacity_table import read_capacity
from fleetcycle.schedule.readers.done import with_last_services
from fleetcycle.schedule.readers.logs import Log, each_table, meters_in, read_logs
from fleetcycle.schedule.readers.other_work import read_other_work
from fleetcycle.schedule.readers.previous import read_earlier
from fleetcycle.schedule.readers.vehicle_list import VehicleList, read_vehicles
from fleetcycle.schedule.refusal import ScheduleError
from fleetcycle.tables.filters import Filters

LONGEST_NOTICE = 366  # days


def make_schedule(
    result: Result | Plan,
    start: date | str,
    until: date | str,
    *,
    vehicles: Any = None,
    daily_bays: float | None = None,
    daily_vehicles: int | None = None,
    daily_labour: float | None = None,
    capacity: Any = None,
    min_available: Mapping[str, int] | None = None,
    appointments: Any = None,
    other_work: Any = None,
    done: Any = None,
    service_kind: str | Iterable[str] = (),
    previous: Any = None,
    spread: bool = False,
    first_round: date | str | None = None,
    workdays: str | None = None,
    holidays: PathLike | Iterable[date | str] | None = None,
    public_holidays: str | None = None,
    keep_together: bool = False,
    remind: int | None = None,
    replaces: PathLike | None = None,
    name: str | None = None,
    only: Filters | None = None,
    without: Filters | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    notes: bool = False,
) -> Schedule:
    """The visits from `start` to `until`, both included. Dates may be ISO text.

    Args:
        result: from `solve` or `load_plan`, or a plan from `evaluate`.
        start: a date, or "today".
        until: a date, or days, weeks or months after `start`, such as "+26 weeks".
        vehicles: a vehicle list, in any form that `read_fleet` takes.
        daily_bays: the most workshop time on one day, in days.
        daily_vehicles: the most services that start on one day.
        daily_labour: the most labour on one day.
        capacity: a table of the dates or weekdays on which those three limits differ.
        min_available: for a group, how many of its vehicles must be out of the workshop each day.
        appointments: a table of vehicle, date and perhaps service: visits that are promised.
        other_work: a table of vehicle, date and perhaps until, job, bays and labour: repairs, tests
            and days off the road.
        done: a table of the services that were done, or a list of such tables. It has vehicle,
            date and perhaps service, odometer and engine_hours, or is an export of work orders.
        service_kind: further kinds of work in `done` that are services, as in `fit_fleet`.
        previous: the last schedule, or a file of it. Its visits stay where they can.
        spread: open on every working day, with no rounds and a level load.
        first_round: the day from which the rounds are counted; by default that of `previous`,
            or else `start`.
        workdays: such as "mon-sat", "mon,wed,fri" or "all"; by default "mon-fri".
        holidays: further days off: a file, or dates.
        public_holidays: a country or region whose holidays are days off, such as "GB-ENG".
        keep_together: bring in all of a group's vehicles in the same round.
        remind: the days before each visit on which a calendar gives a reminder.
        replaces: an earlier calendar file. A new one cancels those of its events that it lacks.
        name: the calendar's name, so that two depots can share a diary.
        only: the rows of the vehicle list to keep, as {"depot": "North"}; `without` drops rows.
        columns: for the vehicle list, as in `read_fleet`; so are `sheet`, `encoding`, `decimal`.
        date_order: "dmy", "mdy" or "ymd", where a file's dates leave that open.
        notes: show every note where the schedule is displayed, and not one line for each file.

    Raises:
        InputError: an argument or a file is not valid, or the schedule would be too large.
        ScheduleError: there is no plan, or no schedule was found that keeps the limits.
    """
    warnings: list[str] = []
    starts_today, start = is_today(start), first_day(start)
    until = last_day(until, start)
    given_round = None if first_round is None else as_date(first_round, "--first-round")
    for flag, day in (("--start", start), ("--first-round", given_round)):
        if day and until < day:
            raise InputError(f"--until {until} is before {flag} {day}")
    if remind is not None:
        remind = as_whole(remind, "remind (--remind)", LONGEST_NOTICE, 0)
    if not isinstance(name, str | None):
        raise InputError(f"name (--name) must be text, not {type(name).__name__}")
    name = (name or "").strip() or None
    plan = _plan_of(result, warnings)
    calendar_unit(plan.fleet)

    fleet, done = plan.fleet, each_table(done)
    service_kinds = as_texts(service_kind, "service_kind")
    listed = _listed(
        vehicles,
        read_logs(done, fleet, start, service_kinds, date_order),
        fleet,
        start,
        warnings,
        is_weekly=starts_today or bool(done),
        date_order=date_order,
        columns=columns,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        only=only,
        without=without,
    )
    rows = read_capacity(capacity, warnings, date_order, fleet.labour is not None)
    limits = make_capacity(
        fleet, daily_bays, daily_vehicles, daily_labour, rows, min_available, warnings
    )
    promised = read_appointments(appointments, listed, warnings, date_order, bool(fleet.services))
    others = read_other_work(other_work, listed, warnings, date_order, _limited(limits))
    if isinstance(previous, Schedule):
        previous = io.StringIO(previous.to_csv())
    visits, events = read_earlier(
        previous, replaces, name, fleet.names, listed.vehicles, warnings, date_order
    )
    first_round = given_round or rough_first_round(plan, visits or ()) or start
    dates = first_round, start, until
    files = vehicles, holidays, capacity, appointments, other_work, *done
    request = ScheduleRequest(
        plan=plan,
        first_round=given_round or start,
        start=start,
        until=until,
        working=find_working_days(workdays, holidays, public_holidays, dates, date_order, warnings),
        capacity=limits,
        keep_together=bool(keep_together) and not spread,
        vehicles=listed.vehicles,
        spread=bool(spread),
        appointments=promised,
        other_work=others,
        previous=visits,
        name=name,
        has_holidays=holidays is not None or public_holidays is not None,
        remind=remind,
        earlier_events=events,
        inputs=tuple(file for file in files if isinstance(file, str | os.PathLike)),
    )

    warnings += idle_rows(limits, request.working, start, until)
    if keep_together and spread:
        warnings.append("--keep-together has no effect, since --spread has no rounds")
    if given_round and spread and listed.vehicles:
        warnings.append("--first-round only numbers the cycles, since --spread has no rounds")
    if service_kinds and not done:
        warnings.append("--service-kind has no effect, since there is no --done")
    if date_order and all(file is None for file in (*files, previous)):
        warnings.append("--date-order has no effect, since no file with dates is read")
    if isinstance(result, Result) and "bays" in _limited(limits):
        warnings += about_hours(result.warnings)

    if request.by_vehicle or visits is not None:
        draft = schedule_bookings(request, find_first_round=given_round is None)
    else:
        draft = schedule_batches(request)
    check_draft(request, draft)
    return Schedule(request, replace(draft, warnings=warnings + draft.warnings), bool(notes))


def _listed(
    source: Any,
    logs: Sequence[Log],
    fleet: Fleet,
    start: date,
    warnings: list[str],
    *,
    is_weekly: bool,
    date_order: str | None,
    **reading: Any,
) -> VehicleList:
    """The vehicles with their last services. `reading` holds the flags of the list alone."""
    if source is None:
        if given := [name for name, value in reading.items() if value]:
            flag = given[0].removesuffix("s")
            raise InputError(f"--{flag} tells how to read a vehicle list; give one as --vehicles")
        if logs:
            raise InputError("--done brings a vehicle list up to date; give one as --vehicles")
        return VehicleList()
    reading["date_order"] = date_order
    listed = read_vehicles(
        source, fleet, start, warnings, in_done=meters_in(logs), is_weekly=is_weekly, **reading
    )
    return with_last_services(listed, logs, fleet, start, warnings)


def _limited(capacity: Capacity) -> set[str]:
    """Those of bays, vehicles and labour that have a limit on any day."""
    return {
        kind
        for kind, usual in capacity.usual._asdict().items()
        if usual < math.inf or any(getattr(row, kind) is not None for row in capacity.rows)
    }


def _plan_of(result: Result | Plan, warnings: list[str]) -> Plan:
    if isinstance(result, Plan):
        return result
    if not isinstance(result, Result):
        raise InputError(
            f"result must come from solve, load_plan or evaluate, not be a {type(result).__name__}"
        )
    if result.plan is None:
        raise ScheduleError(
            f"the result holds no plan to schedule: its status is {result.status}",
            proven=result.status == Status.INFEASIBLE,
        )
    if result.cross_check and not result.cross_check.agrees:
        warnings.append("this plan failed its cross-check, so it may not be the best one")
    return result.plan
