"""A schedule with a visit for each service of each vehicle."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import date
from functools import cache, partial

from fleetcycle.schedule.booking.appointments import open_diary
from fleetcycle.schedule.booking.clashes import clashes
from fleetcycle.schedule.booking.cures import cure_for_lateness, refusal, refuse_too_big
from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.diary import Diary
from fleetcycle.schedule.booking.lateness import last_late_day
from fleetcycle.schedule.booking.long_waits import long_wait_warnings, long_waits
from fleetcycle.schedule.booking.model.solver import Solver
from fleetcycle.schedule.booking.paths.rebooking import at_least_cost
from fleetcycle.schedule.booking.preparing import prepare_depot
from fleetcycle.schedule.booking.previous.again import find_diary_again
from fleetcycle.schedule.booking.previous.changes import with_changes
from fleetcycle.schedule.booking.remarks import (
    late_vehicles,
    lateness_warnings,
    next_services,
    strayed,
    unknown_dates,
)
from fleetcycle.schedule.booking.search import find_diary
from fleetcycle.schedule.booking.standstills import around_standstills
from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.loads import visit_loads
from fleetcycle.schedule.visits import (
    Change,
    Visit,
    in_batches,
    service_details,
)


def schedule_bookings(request: ScheduleRequest, find_first_round: bool) -> Draft:
    warnings: list[str] = []
    remarks: list[str] = []
    depot = prepare_depot(request, find_first_round, warnings, remarks)
    diary = _book(depot, warnings, remarks)

    booked = list(_visits(diary))
    visits, changes = [visit for visit in booked if visit.date >= request.start], list[Change]()
    earlier = [*_in_hand(depot), *booked[: len(booked) - len(visits)]]
    if request.previous is not None:
        visits, changes = with_changes(depot, visits)

    late, waits = late_vehicles(diary), long_waits(diary)
    last_day = last_late_day(depot, diary.first_day)
    cure = None if last_day is None else cure_for_lateness(depot, last_day)
    warnings += lateness_warnings(late, depot.request.start, cure)
    warnings += [*long_wait_warnings(waits), *strayed(depot, visits), *clashes(diary)]
    unknown_dates(diary, warnings, remarks)
    return Draft(
        tuple(visits if request.by_vehicle else in_batches(visits)),
        depot.rounds,
        depot.request.vehicles if request.by_vehicle else (),
        overdue=tuple(each.name for each in late),
        long_waits=tuple(each.name for each in waits),
        round_length=depot.longest_round,
        in_hand=tuple(v for v in earlier if max(visit_loads(request, v)).date >= request.start),
        changes=tuple(changes),
        next_services=tuple(next_services(diary)) if request.by_vehicle else (),
        warnings=warnings,
        remarks=remarks,
    )


def _book(depot: Depot, warnings: list[str], remarks: list[str]) -> Diary:
    """First the limits and the lateness, then the previous visits, and then the cost."""
    request, solver = depot.request, Solver()
    refuse_too_big(depot)
    search = partial(find_diary_again if request.previous else find_diary, solver=solver)
    found = around_standstills(open_diary(depot, warnings), search)
    if found.attempt.miss is not None:
        # The model has a vehicle come before it goes away, though its first day back might do.
        raise refusal(depot, found.attempt.miss, found.impossible and not depot.absences)
    if found.by_model and not request.previous:
        remarks.append(
            "The daily limits are so tight that visits follow their deadlines, not the rounds."
        )
    if solver.ran_out_of_time:
        remarks.append("The search ran out of time, so another run may give another calendar.")
    return found.attempt.diary if request.batches else at_least_cost(found.attempt)


def _visits(diary: Diary) -> Iterator[Visit]:
    """On each day, those that are on their last day or past it come first."""
    depot, needs, never = diary.depot, diary.depot.needs, date.max.toordinal()
    vehicles, rounds, details = (
        depot.request.vehicles,
        depot.rounds.days,
        service_details(depot.request.plan.fleet),
    )
    last, rows = needs.last_on[0].tolist(), needs.rows.tolist()
    as_date = cache(lambda on: date.fromordinal(on) if on <= never else None)
    for on, booked, latest in zip(
        depot.days.tolist(), diary.visits, diary.latest_of_visits, strict=False
    ):
        day, begun = date.fromordinal(on), bisect_right(rounds, on)
        cycle = begun and bisect_left(rounds, rounds[begun - 1]) + 1
        for _, v, limit in sorted(
            zip((latest > on).tolist(), booked, latest.tolist(), strict=True)
        ):
            name, _, number = vehicles[v][:3]
            group, time, service, labour = details[rows[booked[v]][v]]
            gap, last[v] = on - last[v] if last[v] else None, on
            yield Visit(
                day, cycle, group, number, 1, time, name, as_date(limit), gap, service, None, labour
            )


def _in_hand(depot: Depot) -> Iterator[Visit]:
    details = service_details(depot.request.plan.fleet)
    for v, level in depot.in_hand.items():
        vehicle, day = depot.request.vehicles[v], date.fromordinal(depot.needs.last_on[0, v])
        group, time, service, labour = details[depot.needs.rows[level, v]]
        yield Visit(
            day, 0, group, vehicle.number, 1, time, vehicle.name, service=service, labour=labour
        )
