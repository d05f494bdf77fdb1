"""Repairs and days off the road, and vehicles that stand still under --min-available."""

from dataclasses import replace

import pytest
from depots import (
    DAY,
    MONDAY,
    broken_rules,
    buses,
    random_depot,
    vans,
    with_every_limit,
    with_other_work,
    with_services,
)

import fleetcycle as fc
from fleetcycle.schedule import make


def job(vehicle, first, last=None, **takes):
    days = {"date": MONDAY + first * DAY, "until": MONDAY + (last or first) * DAY}
    return {"vehicle": vehicle, "bays": None, "labour": None} | days | takes


def days_of(schedule, vehicle="V0"):
    return [(v.date - MONDAY).days for v in schedule.visits if v.vehicle == vehicle]


def checked(depot):
    schedule = depot.book()
    assert broken_rules(depot, schedule) == []
    return schedule


@pytest.mark.parametrize("seed", [2, 3, 4, 6, 9, 12, 13, 15, 17, 18, 21, 24, 27, 30])
def test_a_random_depot_with_other_work_keeps_every_rule(seed):
    depot = random_depot(seed)
    depot = with_other_work(
        with_every_limit(with_services(depot, seed) if seed % 2 else depot, seed), seed
    )
    try:
        checked(depot)
    except fc.ScheduleError as refusal:
        checked(replace(depot, **refusal.enough))


def test_a_limit_that_falls_in_the_days_away_is_met_before_them():
    schedule = checked(vans([14], other_work=[job("V0", 10, 16), job("V0", 60, 72)]))
    assert (schedule.overdue, schedule.warnings) == ((), ())
    assert not set(days_of(schedule)) & {*range(10, 17), *range(60, 73)}
    assert days_of(schedule)[0] < 10


def test_a_long_service_is_over_before_the_vehicle_goes():
    assert days_of(checked(vans([24], service_time=3, other_work=[job("V0", 3, 9)])))[0] == 0


def test_a_vehicle_that_is_away_already_comes_on_its_first_day_back():
    schedule = checked(vans([24], other_work=[job("V0", -3, 45)]))
    assert (days_of(schedule)[0], schedule.overdue) == (46, ("V0",))
    assert "it is away for other work" in schedule.warnings[0]


def test_a_vehicle_that_is_away_for_longer_than_its_limit_is_no_reason_to_refuse():
    schedule = checked(vans([14], other_work=[job("V0", 30, 88)]))
    assert min(day for day in days_of(schedule) if day >= 30) == 91
    (warning,) = schedule.warnings
    assert warning.startswith('away for so long that a limit passes meanwhile: "V0"')


def test_a_long_absence_ahead_does_not_bring_a_new_service_every_week():
    depot = vans([27], other_work=[job("V0", 14, 88)])
    first = checked(depot)
    again = depot.later(first, MONDAY + (days_of(first)[0] + 1) * DAY)
    schedule = again.book(previous=first)
    assert (broken_rules(again, schedule), days_of(schedule)) == ([], days_of(first)[1:])
    assert (days_of(schedule)[0], schedule.warnings) == (91, first.warnings)


def test_a_limit_is_met_on_the_first_day_back_if_no_service_before_would_outlast_the_absence():
    depot = vans([4], 7, 2.25, other_work=[job("V0", 16, 46)])
    depot = replace(depot, plan=fc.evaluate(depot.plan.fleet, 7, [1]))
    assert 49 in days_of(checked(depot))


def test_a_vehicle_that_is_away_with_no_end_gets_no_visit():
    schedule = vans([14, 14], other_work=[job("V0", 0) | {"until": "open"}]).book()
    assert (days_of(schedule), days_of(schedule, "V1")[0], schedule.overdue) == ([], 14, ("V0",))


@pytest.mark.parametrize(
    ("limit", "takes"), [({"daily_bays": 2}, {"bays": 1}), ({"daily_labour": 16}, {"labour": 5})]
)
def test_other_work_takes_room_on_each_working_day(limit, takes):
    schedule = checked(vans([None] * 6, None, other_work=[job(None, 0, 1, **takes)], **limit))
    assert [(visit.date - MONDAY).days for visit in schedule.visits[:6]] == [0, 1, 2, 2, 3, 3]
    assert "further opening" not in schedule.summary


def test_more_than_a_days_capacity_is_only_a_warning():
    schedule = checked(vans([14], daily_bays=1, other_work=[job(None, 14, 15, bays=3)]))
    (warning,) = schedule.warnings
    assert "row 1: other work takes more bays than the workshop has on 2027-01-18 and" in warning
    assert "Fullest day: 2027-01-18, with 0 vehicles and 3 of 1 bays" in schedule.summary


def test_an_appointment_is_kept_whatever_it_clashes_with():
    promised = [{"vehicle": "V0", "date": MONDAY + 9 * DAY}]
    depot = vans(
        [14, 10], daily_bays=1, appointments=promised, other_work=[job("V0", 0, 10, bays=1)]
    )
    schedule = checked(depot)
    away, full = schedule.warnings
    assert (days_of(schedule)[0], 'is kept, but "V0" is away' in away) == (9, True)
    assert "with the appointments, takes more bays than the workshop has on 2027-01-13" in full


def test_a_numbered_vehicle_can_be_away_and_an_unknown_one_is_named():
    depot = replace(vans([None] * 2, None), rows=None)
    schedule = depot.book(other_work=[job("g0#1", 0, 20), job("Bus 7", 3)])
    assert min(days_of(schedule, "G0 #1")) > 20
    assert 'row 2: only takes room, since "Bus 7" is not a vehicle' in schedule.warnings[0]


def test_new_other_work_moves_only_that_vehicles_visit():
    depot = vans([14, 14, 14], None)
    schedule = depot.book(previous=depot.book(), other_work=[job("V1", 42)])
    assert [(v.vehicle, v.was) for v in schedule.visits if v.was] == [("V1", MONDAY + 42 * DAY)]


def test_a_vehicle_that_is_away_does_not_count_as_available():
    depot = vans([None, None, 3], None, min_available={"G0": 2}, other_work=[job("V2", 0, 2)])
    schedule = checked(depot)
    assert ([days_of(schedule, v)[0] for v in ("V0", "V1")], schedule.warnings) == ([3, 4], ())


def test_a_vehicle_that_stands_still_does_not_count_as_available():
    """There is a bay for V1's short service from Monday, but none for V0 until Thursday."""
    depot = buses([(3, 3, 175), (14, 14, 14), (3, 3, 3)], (None, None, 168), daily_bays=1)
    depot = replace(depot, other_work=[job(None, 0, 2, bays=0.5)])
    assert days_of(checked(depot), "V1")[0] < 3
    schedule = checked(replace(depot, min_available={"Bus": 2}))
    assert days_of(schedule)[0] == 3
    assert min(days_of(schedule, "V1") + days_of(schedule, "V2")) >= 7


@pytest.mark.parametrize("least", [2, 3])
def test_a_shortfall_never_keeps_a_late_vehicle_from_its_service(least):
    depot = replace(vans([35, 35, 3], min_available={"G0": least}), until=MONDAY + 9 * DAY)
    schedule = checked(depot)
    assert (days_of(schedule), days_of(schedule, "V1")) == ([0], [0])
    assert (
        f'fewer than {least} vehicles of "G0" are available on 2027-01-04,' in schedule.warnings[-1]
    )


def test_a_vehicle_that_waits_for_a_spare_one_is_told_so():
    depot = vans([3, 14], min_available={"G0": 1}, other_work=[job("V0", 0, 20)])
    schedule = checked(depot)
    assert (days_of(schedule, "V1")[0], schedule.overdue) == (15, ("V1",))
    assert "with --min-available G0=0, no vehicle would wait" in schedule.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"other_work": [job("V0", 14)]}, "while it is away"),
        ({"other_work": [job(None, 14, bays=0.5)], "daily_bays": 1}, "1.5 bays"),
        ({"other_work": [job(None, 14, labour=1)], "daily_labour": 8}, "9 of labour"),
        ({"other_work": [job("V1", 14)], "min_available": {"G0": 1}}, 'only 0 of "G0"'),
    ],
)
def test_the_checker_covers_other_work(monkeypatch, options, message):
    def ignoring(request, book=make.schedule_bookings, **flags):
        return book(replace(request, other_work=()), **flags)

    monkeypatch.setattr(make, "schedule_bookings", ignoring)
    with pytest.raises(fc.SolverError, match=message):
        vans([14, 28], **options).book()
