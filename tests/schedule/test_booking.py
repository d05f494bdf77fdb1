"""Vehicles booked one by one, against the rules written out again and against brute force."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date

import pytest
from depots import (
    DAY,
    MONDAY,
    broken_rules,
    bus_depot,
    fleet_of,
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
from fleetcycle.schedule.booking.model import solver

YEAR_END = date(2027, 12, 31)


@pytest.mark.parametrize("seed", range(1, 41))
def test_a_random_depot_keeps_every_rule_or_is_told_what_would_do(seed, monkeypatch):
    monkeypatch.setattr(solver, "SECONDS", 0.3)
    depot = random_depot(seed)
    depot = with_services(depot, seed) if seed % 4 == 1 else depot
    depot = with_every_limit(depot, seed) if seed % 2 else depot
    try:
        schedule = depot.book()
    except fc.ScheduleError as refusal:
        depot = replace(depot, **refusal.enough)
        schedule = depot.book()
    assert broken_rules(depot, schedule) == []


def test_a_tiny_depot_is_as_little_late_as_brute_force_finds_or_refused_with_a_proof():
    outcomes = Counter()
    for seed in range(60):
        depot = tiny_depot(seed)
        least = least_lateness(depot)
        outcomes[least and min(least[1], 2)] += 1
        if least is None:
            with pytest.raises(fc.ScheduleError, match=r"^no calendar keeps"):
                depot.book()
        else:
            schedule = depot.book()
            assert (broken_rules(depot, schedule), lateness(depot, schedule)) == ([], least), seed
    assert min(outcomes[late] for late in (None, 0, 1, 2)) >= 5


def test_one_clash_parks_one_bus_and_not_all_in_turn():
    days = [42, *(ago for ago in range(42, 23, -1) if (MONDAY - ago * DAY).weekday() < 5)]
    depot = vans(days, 42, daily_bays=1)
    schedule = (depot := replace(depot, plan=fc.evaluate(depot.plan.fleet, 42, [1]))).book()
    assert (broken_rules(depot, schedule), lateness(depot, schedule)) == ([], (21, 1))
    assert schedule.warnings[0].endswith("with --daily-bays 2, no vehicle would wait for room")
    assert depot.book(daily_bays=2).overdue == ()


def test_an_overdue_vehicle_gets_the_only_room_of_a_short_schedule():
    depot = replace(vans([14, 14, 60], daily_vehicles=1), until=MONDAY)
    assert [visit.vehicle for visit in depot.book().visits] == ["V2"]


def test_without_a_proof_a_refusal_says_none_found(monkeypatch):
    depot = vans([3] * 22, daily_bays=1)
    with pytest.raises(fc.ScheduleError, match=r"^no calendar keeps .* --daily-bays 2 would do"):
        depot.book()
    monkeypatch.setattr("fleetcycle.schedule.booking.model.mip.MOST_VARIABLES", 0)
    with pytest.raises(fc.ScheduleError, match=r"^none found") as refusal:
        depot.book()
    assert (refusal.value.proven, refusal.value.enough) == (False, {"daily_bays": 2})


def test_the_summary_says_if_the_clock_ended_the_search(monkeypatch):
    depot = vans([28, 28, 27, 26], daily_vehicles=1)
    assert "ran out of time" not in depot.book().summary
    monkeypatch.setattr(solver, "SECONDS", 0)
    assert "ran out of time, so another run may give another calendar" in depot.book().summary


def test_the_late_are_few_and_are_named():
    schedule = vans([None, 14, 28, 35, 40], daily_vehicles=1).book()
    assert [visit.vehicle for visit in schedule.visits[:4]] == ["V2", "V4", "V3", "V0"]
    assert schedule.overdue == ("V4", "V3")
    for warning in schedule.warnings:
        assert "is overdue" in warning
        assert "stand still" in warning
    assert "--daily-vehicles 3" in schedule.warnings[-1]
    assert 'Overdue or reached late: 2 vehicles: "V4" and "V3"' in schedule.summary


def test_a_vehicle_with_no_last_service_is_not_left_out_in_silence():
    schedule = replace(vans([None] * 3, daily_vehicles=1), until=MONDAY + DAY).book()
    assert [visit.vehicle for visit in schedule.visits] == ["V0", "V1"]
    assert schedule.warnings == ('no last service is known, and no room was found, for "V2"',)


def test_a_crowded_start_of_long_services_does_not_keep_the_overdue_waiting():
    depot = replace(random_depot(647), daily_bays=8.25)
    schedule = depot.book()
    first = {visit.vehicle: visit.date for visit in reversed(schedule.visits)}
    assert broken_rules(depot, schedule) == []
    assert [first[name] for name in schedule.overdue] == [depot.start] * 4


def test_a_long_service_takes_up_the_following_working_days():
    visits = (
        vans([None] * 3, None, 2.5, daily_bays=1, holidays=frozenset({MONDAY + DAY})).book().visits
    )
    assert [visit.date.day for visit in visits[:3]] == [4, 8, 13]


@pytest.mark.parametrize(("most", "days"), [(None, {0}), (2, {0, 1, 2})])
def test_a_round_starts_on_its_day_and_fills_the_next(most, days):
    schedule = vans([14] * 6 + [28] * 6, None, daily_vehicles=most).book()
    assert {(visit.date - MONDAY).days % 14 for visit in schedule.visits} == days
    assert all(v.cycle_number == (v.date - MONDAY).days // 14 + 1 for v in schedule.visits)


def test_vehicles_that_were_serviced_together_are_spread_over_the_rounds():
    def last_rounds(**options):
        visits = vans([14] * 12, None).book(**options).visits
        return list(Counter(visit.cycle_number for visit in visits).values())[-4:]

    assert last_rounds() == [6] * 4
    assert last_rounds(keep_together=True) == [12] * 4


def test_the_cost_is_equation_1_on_the_real_gaps():
    assert (on_plan := vans([14, 28]).book()).cost == pytest.approx(on_plan.plan.cost)
    schedule = vans([17, 28], None).book()
    gaps = defaultdict(list)
    for visit in schedule.visits:
        gaps[visit.vehicle].append(visit.days_since_last)

    def spell(days):
        running = 0.9 * (days - 1)
        return 200 + 50 * running + 0.5 * running**2 / 2

    assert gaps["V0"][0] != 28
    expected = 100 / 14 + sum(sum(map(spell, own)) / sum(own) for own in gaps.values())
    assert schedule.cost == pytest.approx(expected)


def test_daily_limits_hold_for_numbered_vehicles():
    depot = vans([None] * 12, daily_bays=2, holidays=frozenset({MONDAY + 28 * DAY}))
    schedule = replace(depot, rows=None).book()
    rows = [row | {"vehicle": f"G0 #{n}"} for n, row in enumerate(depot.rows, 1)]
    assert broken_rules(replace(depot, rows=rows), schedule) == []
    assert {visit.vehicle_numbers for visit in schedule.visits} == {str(n) for n in range(1, 13)}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda v: [v[0]._replace(date=MONDAY + 5 * DAY), *v[1:]], "a day off"),
        (lambda v: [v[0], v[1]._replace(date=MONDAY), *v[2:]], "2 services start"),
        (lambda v: [v[0]._replace(workshop_time=1.5), *v[1:]], "1.5 bays"),
        (lambda v: v[1:], "passes its limit"),
        (lambda v: [*v[:2], *v[3:]], "waits too long"),
        (lambda v: v[:-1], "waits too long"),
    ],
)
def test_a_calendar_that_breaks_a_rule_is_never_given_out(monkeypatch, spoil, message):
    def spoiled(request, book=make.schedule_bookings, **options):
        draft = book(request, **options)
        return replace(draft, visits=spoil(draft.visits))

    monkeypatch.setattr(make, "schedule_bookings", spoiled)
    with pytest.raises(fc.SolverError, match=message):
        vans([28, 27], daily_bays=1, daily_vehicles=1).book()


@pytest.mark.parametrize(
    ("vehicles", "until", "message"),
    [(50_001, YEAR_END, "limit of 50,000"), (10, "2040-01-01", "limit of 3,660")],
)
def test_the_limits_on_size(vehicles, until, message):
    plan = fc.evaluate(fleet_of([1], [28], vehicles), 14, [2])
    with pytest.raises(fc.InputError, match=message):
        fc.make_schedule(plan, MONDAY, until, daily_bays=5000)


@pytest.fixture(scope="module")
def example():
    return bus_depot(first_round=MONDAY)


def test_the_example_depot_breaks_no_limit_and_costs_what_its_plan_does(example):
    schedule = example.book()
    assert (broken_rules(example, schedule), schedule.overdue) == ([], ("DS-04",))
    assert schedule.cost <= 1.003 * schedule.plan_cost


@pytest.mark.parametrize(("missed", "share_kept"), [(0, 1), (1, 0.8)])
def test_planning_again_keeps_the_dates_of_the_other_vehicles(example, missed, share_kept):
    start, visits = date(2027, 2, 10), example.book().visits
    done = [visit for visit in visits if visit.date < start]
    last = {visit.vehicle: visit.date for visit in done[: len(done) - missed]}
    rows = [r | {"last_service": last.get(r["vehicle"], r["last_service"])} for r in example.rows]
    again = replace(example, rows=rows, start=start)
    schedule = again.book()
    assert broken_rules(again, schedule) == []
    old, new = (
        {v.vehicle: v.date for v in each[::-1]} for each in (visits[len(done) :], schedule.visits)
    )
    assert sum(new.get(name) == day for name, day in old.items()) >= share_kept * len(old)
