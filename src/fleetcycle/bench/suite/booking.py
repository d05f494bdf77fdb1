"""The speed of schedules: calendars of batches, and vehicles that are booked one by one."""

import csv
import warnings
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fleetcycle.bench.suite import booking_by_cost
from fleetcycle.bench.suite.targets import timed
from fleetcycle.bench.tasks import Task
from fleetcycle.files.fleets.reader import read_fleet
from fleetcycle.problem.errors import InputWarning
from fleetcycle.problem.instances import mixed_fleet
from fleetcycle.problem.limits import CycleStep, Labour, PeakBays
from fleetcycle.problem.plan import evaluate
from fleetcycle.results.result import Result
from fleetcycle.schedule.dated import Schedule
from fleetcycle.schedule.make import make_schedule
from fleetcycle.solvers.solve import solve

Call = Callable[[], object]

START, YEAR_END = date(2027, 1, 4), date(2027, 12, 31)
HOLIDAYS = [f"2027-{day}" for day in ("03-09", "03-26", "03-29", "05-03", "05-31", "08-30")]
HOLIDAYS += ["2027-12-27", "2027-12-28"]
EXAMPLES = Path("examples").resolve()  # of a checkout, where `make bench` runs
MOST_EXCESS = 0.003  # over the plan's cost
A_MONTH_ON = date(2027, 2, 4)
MOST_MOVED = {14: 0.15, 366: 0.10}  # of the other vehicles' visits, within so many days
GROUPS_FOR_16000 = 260  # these have just over 16,000 visits in a year


def _solve_depot() -> Result:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        fleet = read_fleet(EXAMPLES / "bus-depot.csv", setup_cost=2400, resources=["labour"])
    return solve(fleet, constraints=[CycleStep(7), PeakBays(2.5), Labour(33)])


def _solving(_folder: Path) -> Call:
    _solve_depot()  # so that imports are not timed
    return _solve_depot


def _booking_the_depot(_folder: Path) -> Call:
    result, vehicles = _solve_depot(), EXAMPLES / "bus-depot-vehicles.csv"

    def book() -> None:
        schedule = make_schedule(
            result, START, YEAR_END, vehicles=vehicles, daily_bays=4, holidays=HOLIDAYS
        )
        if schedule.cost > schedule.plan_cost * (1 + MOST_EXCESS):
            raise RuntimeError(f"it costs {schedule.cost}, and its plan {schedule.plan_cost}")

    return book


def _under_every_limit(times: int) -> dict[str, Any]:
    """The keywords for so many copies of the example depot in one workshop."""
    plan = _solve_depot().plan
    assert plan is not None
    fleet = plan.fleet.replace(vehicles=times * plan.fleet.vehicles)
    with (EXAMPLES / "bus-depot-vehicles.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    copies = [row | {"vehicle": f"{row['vehicle']}/{n}"} for n in range(times) for row in rows]
    return {
        "result": evaluate(fleet, plan.cycle, plan.multiples),
        "start": START,
        "until": YEAR_END,
        "vehicles": copies,
        "holidays": HOLIDAYS,
        "daily_bays": 4 * times,
        "daily_vehicles": 8 * times,
        "daily_labour": 52 * times,
        "min_available": {"Articulated": 8 * times, "Airport coach": 5 * times},
        "capacity": [
            {
                "date": "2027-06-07",
                "until": "2027-06-11",
                "weekday": "",
                "bays": 3 * times,
                "labour": "",
            },
            {"date": "", "until": "", "weekday": "fri", "bays": "", "labour": 40 * times},
        ],
        "appointments": [{"vehicle": f"DS-01/{n}", "date": "2027-03-03"} for n in range(times)],
    }


def _every_limit(times: int, _folder: Path) -> Call:
    return partial(make_schedule, **_under_every_limit(times))


def _planning_again(times: int, folder: Path) -> Call:
    """A month on, in each copy 8 services were two days late, 3 missed, and 2 vehicles sold."""
    given = _under_every_limit(times)
    (first := make_schedule(**given)).save(folder / "previous.csv")
    rows = {row["vehicle"]: dict(row) for row in given["vehicles"]}
    done = {visit.vehicle: visit.date for visit in first.visits if visit.date < A_MONTH_ON}
    earlier = [name for name, day in done.items() if (A_MONTH_ON - day).days > 2]
    chosen = np.random.default_rng(0).permutation(len(earlier))[: 13 * times]
    disturbed = [earlier[place] for place in chosen]
    for name in disturbed[: 8 * times]:
        done[name] += timedelta(2)
    for name in disturbed[8 * times : 11 * times]:
        del done[name]
    for name, day in done.items():
        rows[name]["last_service"] = day.isoformat()
    for name in disturbed[11 * times :]:
        rows[name]["available_until"] = (A_MONTH_ON - timedelta(1)).isoformat()
    given |= {"start": A_MONTH_ON, "vehicles": list(rows.values())}
    return lambda: _check_moves(
        first, make_schedule(**given, previous=folder / "previous.csv"), set(disturbed)
    )


def _check_moves(first: Schedule, again: Schedule, disturbed: set[str | None]) -> None:
    kept = {(visit.vehicle, visit.date) for visit in again.visits}
    for days, most in MOST_MOVED.items():
        others = {
            (visit.vehicle, visit.date)
            for visit in first.visits
            if 0 <= (visit.date - A_MONTH_ON).days < days and visit.vehicle not in disturbed
        }
        if len(others - kept) > most * len(others):
            raise RuntimeError(f"{len(others - kept)} of {len(others)} visits in {days} days moved")


def _booking(vehicles: int, _folder: Path) -> Call:
    """Ten groups at their longest intervals, last serviced on any day, and 85% of the bays used."""
    multiples, rng = np.array([3, 4, 6, 3, 4, 5, 3, 4, 6, 12]), np.random.default_rng(0)
    fleet = mixed_fleet(10).replace(vehicles=vehicles // 10, max_interval=14 * multiples)
    groups = np.arange(vehicles) % 10
    ago = rng.integers(1, 14 * multiples[groups]).tolist()
    rows = {
        "vehicle": [f"V{n}" for n in range(vehicles)],
        "group": [fleet.names[i] for i in groups],
        "last_service": [START - timedelta(days) for days in ago],
    }
    bays = float((fleet.vehicles * fleet.service_time / (10 * multiples)).sum()) / 0.85
    plan = evaluate(fleet, 14, multiples.tolist())
    return partial(
        make_schedule, plan, START, YEAR_END, vehicles=rows, daily_bays=bays, holidays=HOLIDAYS
    )


def _calendar(until: date, folder: Path) -> Call:
    result = solve(mixed_fleet(GROUPS_FOR_16000, 1), method="exact")
    return lambda: make_schedule(result, START, until).save(folder / "due.ics")


def _calendar_by_library(folder: Path) -> Call:
    """Only the writing of the same events, with the `icalendar` package."""
    from icalendar import Calendar, Event

    result = solve(mixed_fleet(GROUPS_FOR_16000, 1), method="exact")
    visits = make_schedule(result, START, YEAR_END).visits

    def write() -> None:
        calendar = Calendar()
        for number, visit in enumerate(visits):
            event = Event(uid=str(number), summary=visit.group, description=visit.vehicle_numbers)
            event.add("dtstart", visit.date)
            event.add("dtend", visit.date + timedelta(1))
            calendar.add_component(event)
        (folder / "due.ics").write_bytes(calendar.to_ical())

    return write


_YEAR = Task("calendar-year", partial(_calendar, YEAR_END))

TARGETS = [
    timed(
        "a calendar of 16,000 events",
        _YEAR,
        "0.33 × writing them with icalendar",
        Task("calendar-by-library", _calendar_by_library),
    ),
    timed(
        "a calendar for one week",
        Task("calendar-week", partial(_calendar, START + timedelta(6))),
        "well under 1 × a year's",
        _YEAR,
    ),
    timed(
        "booking 10,000 vehicles",
        Task("book-10000", partial(_booking, 10_000)),
        "3 s, and 15 × 1,000 vehicles",
        Task("book-1000", partial(_booking, 1000)),
    ),
    *booking_by_cost.TARGETS,
]
if (EXAMPLES / "bus-depot-vehicles.csv").exists():
    TARGETS += [
        timed(
            "booking the example depot",
            Task("book-depot", _booking_the_depot),
            "1 × solving it, and 0.3% more cost",
            Task("solve-depot", _solving),
        ),
        *(
            timed(
                f"{name}{whose}",
                Task(f"{key}-{times}", partial(prepare, times)),
                f"{times * aim} s",
            )
            for times, whose in ((1, ": the example depot"), (10, ": ten times its vehicles"))
            for name, key, prepare, aim in (
                ("booking under every daily limit", "every-limit", _every_limit, 10),
                ("planning again", "planning-again", _planning_again, 5),
            )
        ),
    ]
