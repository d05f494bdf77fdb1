"""A schedule that is made again, with the previous one given."""

import random
from dataclasses import replace
from datetime import date

import pytest
from depots import (
    DAY,
    MONDAY,
    broken_rules,
    bus_depot,
    buses,
    buses_with_three_services,
    days_late,
    lateness,
    least_lateness,
    random_depot,
    tiny_depot,
    vans,
    with_every_limit,
    with_services,
)

import fleetcycle as fc
from fleetcycle.schedule import make
from fleetcycle.schedule.booking.model import mip


def dates(schedule, vehicle=None, first=date.min):
    return [
        (visit.date - MONDAY).days
        for visit in schedule.visits
        if vehicle in (None, visit.vehicle) and visit.date >= first
    ]


def bookings(schedule, first=date.min):
    return {(v.vehicle, v.date, v.service) for v in schedule.visits if v.date >= first}


@pytest.fixture(scope="module")
def example():
    depot = bus_depot()
    return depot, depot.book()


@pytest.mark.parametrize("seed", [2, 3, 4, 5, 9, 11, 12, 13, 15, 17, 19, 21, 33, 35])
def test_with_no_change_in_the_data_no_visit_moves(seed):
    depot = random_depot(seed)
    depot = with_every_limit(with_services(depot, seed) if seed % 2 else depot, seed)
    first = depot.book()
    for again in (depot, depot.later(first, depot.start + 10 * DAY)):
        assert bookings(again.book(previous=first)) == bookings(first, again.start)


@pytest.mark.parametrize(("seed", "day"), [(1, 4), (4, 1)])
def test_a_disturbed_month_moves_few_of_the_other_vehicles_visits(example, seed, day):
    (depot, first), start = example, date(2027, 2, day)
    again = depot.later(first, start)
    rows = {row["vehicle"]: row for row in again.rows}
    done = [v for v in first.visits if v.date + 2 * DAY < start and depot.is_open(v.date + 2 * DAY)]
    chosen = random.Random(seed).sample(done, 13)
    for visit in chosen[:8]:
        rows[visit.vehicle]["last_service"] += 2 * DAY
    for visit in chosen[8:11]:
        rows[visit.vehicle]["last_service"] -= visit.days_since_last * DAY
    for visit in chosen[11:]:
        rows[visit.vehicle]["available_until"] = start - DAY
    schedule, disturbed = again.book(previous=first), {visit.vehicle for visit in chosen}
    assert broken_rules(again, schedule) == []
    for days, most in ((14, 0.15), (365, 0.10)):
        old = {
            b for b in bookings(first, start) if b[0] not in disturbed and b[1] < start + days * DAY
        }
        assert len(old - bookings(schedule)) <= most * len(old)
    was = {(visit.vehicle, visit.was) for visit in schedule.visits}
    assert {(visit.vehicle, visit.date) for visit in chosen[8:11]} <= was
    assert f"{len(bookings(first) & bookings(schedule)):,} kept" in schedule.summary


def test_the_rounds_are_those_of_the_previous_schedule(example):
    depot, first = example
    short = depot.later(first, date(2027, 6, 9), until=date(2027, 7, 30)).book(previous=first)
    longer = depot.later(first, date(2027, 6, 16)).book(previous=short)
    assert [v[:2] for v in longer.visits[:100]] == [
        v[:2] for v in first.visits if v.date >= longer.start
    ][:100]
    assert longer.visits[-1].cycle_number == first.visits[-1].cycle_number


def test_a_closed_day_moves_only_its_own_visits():
    depot = vans([14, 14, 13, 28, 27], 42, daily_vehicles=2)
    first, closed = depot.book(), MONDAY + 42 * DAY
    schedule = depot.book(previous=first, holidays=[closed])
    moved = [(visit.was, visit.date) for visit in schedule.visits if visit.was]
    assert moved == [(closed, closed - 3 * DAY)] * 2  # with their round
    assert f"{len(first.visits) - 2} kept, 2 moved, 0 new, 0 dropped" in schedule.summary
    assert schedule.to_csv().splitlines()[0].endswith(",was")


@pytest.mark.parametrize(("late", "following"), [(7, 28), (8, 42)])
def test_a_visit_stays_until_a_new_last_service_puts_it_a_quarter_off(late, following):
    depot = vans([28], None)
    again = depot.later(first := depot.book(), MONDAY + 9 * DAY)
    again.rows[0]["last_service"] += late * DAY
    assert dates(again.book(previous=first))[0] == following


def test_a_missed_visit_is_booked_again_at_once():
    depot = vans([28, 14], None)
    schedule = depot.book(previous=depot.book(), start=MONDAY + 2 * DAY)
    assert (schedule.visits[0].was, dates(schedule, "V0")[:2]) == (MONDAY, [2, 28])


@pytest.mark.parametrize(("multiple", "gap"), [(1, 14), (3, 42), (4, 56)])
def test_a_new_plan_has_its_way(multiple, gap):
    depot = vans([28, 14, 14], None)
    again = replace(depot, plan=fc.evaluate(depot.plan.fleet, 14, [multiple]))
    visits = again.book(previous=depot.book()).visits
    assert {visit.days_since_last for visit in visits[3:]} == {gap}


def test_a_new_appointment_takes_the_place_of_the_visit_next_to_it():
    depot, day = vans([28, 14], None), MONDAY + 31 * DAY
    schedule = depot.book(previous=depot.book(), appointments=[{"vehicle": "V0", "date": day}])
    assert dates(schedule, "V0")[:3] == [0, 31, 56]
    assert [visit.was for visit in schedule.visits if visit.was] == [MONDAY + 28 * DAY]


def test_more_room_clears_the_lateness_of_the_previous_schedule():
    depot = vans([28, 28, 27, 26], daily_vehicles=1)
    first = depot.book()
    assert (len(first.overdue), depot.book(previous=first, daily_vehicles=2).overdue) == (1, ())


def test_a_repair_is_as_little_late_as_brute_force_finds():
    repairs = 0
    for seed in range(200, 225):
        depot = tiny_depot(seed)
        again = replace(depot, start=MONDAY + DAY, holidays=depot.holidays | {MONDAY + 3 * DAY})
        if (least := least_lateness(again)) is None or least_lateness(depot) is None:
            continue
        schedule, repairs = again.book(previous=depot.book()), repairs + 1
        assert (broken_rules(again, schedule), lateness(again, schedule)) == ([], least), seed
    assert repairs >= 10


@pytest.mark.parametrize("spread", [False, True])
def test_after_a_lost_week_lateness_comes_before_the_previous_visits(spread):
    depot = buses_with_three_services(36, 1, 2, days=180, spread=spread, first_round=MONDAY)
    first, lost = depot.book(), MONDAY + 42 * DAY
    again = replace(depot.later(first, lost), start=lost + 7 * DAY)
    schedule, least = again.book(previous=first), days_late(again, again.book())
    assert (broken_rules(again, schedule), least > 0) == ([], True)
    assert days_late(again, schedule) <= least + max(5, least / 10)
    later = {visit[:2] for visit in bookings(first, again.start)}
    assert len(later & {visit[:2] for visit in bookings(schedule)}) >= 0.4 * len(later)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda d: replace(d, visits=[v._replace(was_service=None) for v in d.visits]),
            "changed in silence",
        ),
        (lambda d: replace(d, changes=d.changes[1:]), "is not reported as kept"),
        (lambda d: replace(d, visits=d.visits[1:]), "left out in silence"),
        (lambda d: replace(d, visits=d.visits[:3], changes=d.changes[:3]), "overdue in silence"),
    ],
)
def test_the_checker_lets_nothing_change_in_silence(monkeypatch, spoil, message):
    depot = buses([(14, 42, 42)])
    again = depot.later(first := depot.book(), MONDAY + 7 * DAY)
    again.rows[0]["last_B"] = depot.rows[0]["last_B"]
    book = make.schedule_bookings
    monkeypatch.setattr(make, "schedule_bookings", lambda *a, **k: spoil(book(*a, **k)))
    with pytest.raises(fc.SolverError, match=message):
        again.book(previous=first)


def test_a_previous_schedule_causes_no_refusal_where_the_model_is_too_large(example, monkeypatch):
    monkeypatch.setattr(mip, "MOST_VARIABLES", 0)
    depot, first = example
    again = replace(depot, holidays=depot.holidays | {date(2027, 9, day) for day in (13, 14, 15)})
    schedule = again.book(previous=first)
    assert broken_rules(again, schedule) == []
    assert {b for b in bookings(first) if b[1] < date(2027, 6, 1)} <= bookings(schedule)


@pytest.mark.parametrize("limits", [{}, {"daily_vehicles": 2}])
def test_without_a_list_the_visits_stay_too(limits):
    plan = fc.evaluate(fc.example_fleet().replace(vehicles=3), 12.78, [1, 1, 2, 3, 1])
    until, start = date(2027, 6, 30), date(2027, 2, 17)
    first = fc.make_schedule(plan, MONDAY, until, **limits)
    again = fc.make_schedule(plan, start, until, previous=first, **limits)
    assert list(again.visits) == [visit for visit in first.visits if visit.date >= start]
    closed = again.visits[-1].date
    third = fc.make_schedule(plan, start, until, previous=again, holidays=[closed], **limits)
    assert {visit.was for visit in third.visits} == {None, closed}
    assert "0 new, 0 dropped" in third.summary


def test_a_previous_schedule_of_other_vehicles_gets_a_warning():
    other = replace(vans([14]), rows=[{"vehicle": "X", "group": "G0", "last_service": None}]).book()
    schedule = vans([14]).book(previous=other)
    assert schedule.warnings[0].startswith("--previous keeps nothing")
    assert dates(schedule) == dates(vans([14]).book())
