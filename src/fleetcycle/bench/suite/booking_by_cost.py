"""Buses with three services: how near their calendar is to the plan, also after a lost week.

A task fails if its calendar misses the aim.
"""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fleetcycle.bench.suite.targets import timed
from fleetcycle.bench.tasks import Task
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.plan import evaluate
from fleetcycle.schedule.dated import Schedule
from fleetcycle.schedule.make import make_schedule

START, DAYS = date(2027, 1, 4), 364
INTERVAL = 42  # days; every 2nd service is a B, and every 8th a C
COLUMNS = {"A": "last_service", "B": "last_B", "C": "last_C"}

MOST_VISITS = 1.08  # times the plan's
MOST_SHORT_GAPS = 0.03  # the share of those under half the plan's
MOST_EXCESS = 0.003  # over the plan's cost
MORE_DAYS_LATE, MORE_LATE_SHARE = 5, 0.1  # than afresh, whichever is more
LEAST_KEPT = 0.4


def depot(buses: int, bays: float, spread: bool) -> dict[str, Any]:
    """The keywords for a year. Each bus is anywhere in its sequence, and none is overdue."""
    fleet = Fleet(
        setup_cost=200,
        names=["Buses"] * 3,
        services=list(COLUMNS),
        vehicles=buses,
        operating_cost=200,
        utilization=0.9,
        service_cost=[300, 700, 2500],
        service_time=[0.25, 0.5, 1],
        cost_growth=[0.3, 0.05, 0],
        max_interval=[INTERVAL, 140, 364],
    )
    rng, rows = np.random.default_rng(buses), []
    for n in range(buses):
        weeks, weekday, since_c = rng.integers([1, 0, 0], [6, 5, 8]).tolist()
        last = START - timedelta(7 * weeks - weekday)
        dates = [last - timedelta(INTERVAL * visits) for visits in (0, since_c % 2, since_c)]
        rows.append({"vehicle": f"B{n}"} | dict(zip(COLUMNS.values(), dates, strict=True)))
    return {
        "result": evaluate(fleet, INTERVAL, [1, 2, 8]),
        "start": START,
        "until": START + timedelta(DAYS - 1),
        "first_round": START,
        "vehicles": rows,
        "daily_bays": bays,
        "spread": spread,
    }


def _near_the_plan(buses: int, bays: float, spread: bool, _folder: Path) -> Callable[[], str]:
    given = depot(buses, bays, spread)

    def book() -> str:
        schedule = make_schedule(**given)
        visits = len(schedule.visits) / (buses * DAYS / INTERVAL)
        short = np.mean([(visit.days_since_last or 0) < INTERVAL / 2 for visit in schedule.visits])
        excess = schedule.cost / schedule.plan_cost - 1
        found = f"{visits:.3f} × the plan's visits, {short:.1%} short gaps, {excess:+.2%} in cost"
        if visits > MOST_VISITS or short >= MOST_SHORT_GAPS or abs(excess) > MOST_EXCESS:
            raise RuntimeError(found)
        return found

    return book


def _after_a_lost_week(buses: int, bays: float, spread: bool, _folder: Path) -> Callable[[], str]:
    """Six weeks went as booked, and in the seventh nothing was done."""
    given, lost = depot(buses, bays, spread), START + timedelta(weeks=6)
    first, rows = make_schedule(**given), {row["vehicle"]: row for row in given["vehicles"]}
    for visit in (visit for visit in first.visits if visit.date < lost):
        included = list(COLUMNS)[: list(COLUMNS).index(visit.service or "") + 1]
        rows[visit.vehicle] |= {COLUMNS[service]: visit.date for service in included}
    given["start"] = lost + timedelta(weeks=1)
    least = _days_late(make_schedule(**given))
    later = {(v.vehicle, v.date) for v in first.visits if v.date >= given["start"]}

    def book() -> str:
        again = make_schedule(**given, previous=first)
        late = _days_late(again)
        kept = len(later & {(visit.vehicle, visit.date) for visit in again.visits}) / len(later)
        found = f"{late} days late, and {least} afresh; {kept:.0%} of the later visits kept"
        if late > least + max(MORE_DAYS_LATE, MORE_LATE_SHARE * least) or kept < LEAST_KEPT:
            raise RuntimeError(found)
        return found

    return book


def _days_late(schedule: Schedule) -> int:
    return sum(max((v.date - v.latest).days, 0) for v in schedule.visits if v.latest)


def _task(name: str, prepare: Callable[..., Any], buses: int, bays: float, spread: bool) -> Task:
    return Task(f"{name}-{buses}{'-spread' * spread}", partial(prepare, buses, bays, spread))


TARGETS = [
    *(
        timed(
            f"three services, {buses} buses{', spread' * spread}",
            _task("three-services", _near_the_plan, buses, bays, spread),
            "5 s, 1.08 × the plan's visits, 3% short gaps, 0.3% more cost",
            repeats=1,
        )
        for buses, bays in ((12, 1), (60, 3), (200, 8))
        for spread in (False, True)
    ),
    *(
        timed(
            f"after a lost week, {buses} buses{', spread' * spread}",
            _task("lost-week", _after_a_lost_week, buses, bays, spread),
            "days late within 5 or a tenth of afresh, 40% of visits kept",
            repeats=1,
        )
        for buses, bays in ((60, 1.5), (200, 5))
        for spread in (False, True)
    ),
]
