"""Schedules for vehicles with a small service and bigger ones that include it."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date
from itertools import pairwise

import pytest
from depots import DAY, EXAMPLES, MONDAY, broken_rules, buses, example_depot

import fleetcycle as fc
from fleetcycle.schedule import make


def sequence(schedule, vehicle="V0"):
    return "".join(visit.service for visit in schedule.visits if visit.vehicle == vehicle)


def test_the_services_follow_the_plans_sequence_from_their_last_dates():
    schedule = buses([(14, 28, 112)]).book()
    assert sequence(schedule) == "ABAACAABAABAABAACAABAABA"
    assert {(v.service, v.workshop_time, v.labour) for v in schedule.visits} == {
        ("A", 0.5, 2),
        ("B", 1, 6),
        ("C", 2, 20),
    }
    assert schedule.cost == pytest.approx(schedule.plan.cost)
    assert schedule.to_csv().splitlines()[0].endswith(",service")


def test_a_bigger_services_limit_brings_a_visit_forward():
    depot = buses([(3, 3, 165)], (None, None, 168))
    first = depot.book().visits[0]
    assert (first.service, first.latest) == ("C", MONDAY + 3 * DAY)
    assert first.date <= first.latest


def test_an_overdue_bigger_service_is_named():
    schedule = buses([(3, 3, 175)], (None, None, 168)).book()
    assert 'last day for service "C" is 2026-12-28' in schedule.warnings[0]
    assert (schedule.visits[0].date, schedule.visits[0].service) == (MONDAY, "C")


def test_an_unknown_date_with_a_limit_means_as_soon_as_there_is_room():
    depot = buses([(7, 7, None)] * 8, (14, None, 168), daily_bays=1.5)
    schedule = depot.book()
    assert broken_rules(depot, schedule) == []
    first = {v.vehicle: v.date for v in reversed(schedule.visits) if v.service == "C"}
    assert (len(first), min(first.values())) == (8, MONDAY)
    assert max(first.values()) < MONDAY + 42 * DAY
    assert 'No last "C", so due as soon as there is room' in schedule.summary


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([(14, None, None)] * 24, {}),
        (None, {}),
        (None, {"daily_bays": 30}),
        (None, {"keep_together": True}),
    ],
)
def test_vehicles_with_no_dates_are_spread_over_the_sequence(rows, options):
    rounds = defaultdict(Counter)
    for visit in buses(rows, count=24).book(**options).visits:
        rounds[visit.cycle_number][visit.service] += visit.vehicles
    assert list(rounds.values()) == [{"A": 16, "B": 6, "C": 2}] * 24


def test_batches_keep_each_services_limit_and_each_vehicle_its_sequence():
    off = frozenset({MONDAY + 42 * DAY, MONDAY + 181 * DAY})
    schedule = buses(None, (None, 42, 168), count=17, holidays=off).book()
    own = defaultdict(list)
    for visit in schedule.visits:
        for number in range(visit.first_vehicle, visit.first_vehicle + visit.vehicles):
            own[number].append(visit)
    assert len(own) == 17
    for visits in own.values():
        assert "".join(visit.service for visit in visits) in "CAABAABAABAA" * 4
        for services, most in (("BC", 42), ("C", 168)):
            days = [MONDAY, *(v.date for v in visits if v.service in services), schedule.until]
            assert max((b - a).days for a, b in pairwise(days)) <= most
    assert schedule.cost == pytest.approx(schedule.plan_cost, rel=0.005)


def test_an_appointment_may_name_its_service():
    promised = [{"vehicle": "V0", "date": MONDAY + 14 * DAY, "service": "c"}]
    assert sequence(buses([(14, 14, 14)], appointments=promised).book())[:14] == "ACAABAABAABAAC"
    promised[0]["service"] = None
    assert sequence(buses([(14, 28, 28)], appointments=promised).book())[:5] == "ABAAB"
    promised[0]["service"] = "D"
    with pytest.raises(fc.InputError, match='row 1: "V0" has no service "D"; it has "A", "B" and'):
        buses([(14, 14, 14)], appointments=promised).book()


def test_planning_again_keeps_the_services_even_where_the_list_has_no_dates_for_them():
    depot = buses([(14, None, None)] * 5)
    first, start = depot.book(), MONDAY + 30 * DAY
    rows = [row | {"last_service": MONDAY + 28 * DAY} for row in depot.rows[1:]]
    again = replace(depot, rows=rows, start=start, until=date(2028, 6, 1)).book(previous=first)
    for name in ("V1", "V2", "V3", "V4"):
        assert sequence(again, name).startswith(sequence(first, name)[3:])
        assert sequence(first, name)[:3] + sequence(again, name) in "CAABAABAABAA" * 5


def test_a_bigger_service_that_was_left_out_is_made_up_for():
    depot = buses([(14, 42, 42)])
    again = depot.later(first := depot.book(), MONDAY + 7 * DAY)
    again.rows[0]["last_B"] = depot.rows[0]["last_B"]
    schedule = again.book(previous=first)
    assert (sequence(first)[:4], sequence(schedule)[:4]) == ("BAAB", "BAAB")
    assert "0 moved" in schedule.summary


def test_a_kept_visit_whose_service_changes_is_counted_and_shown():
    depot = buses([(14, 42, 42)])
    again = depot.later(first := depot.book(), MONDAY + 7 * DAY)
    again.rows[0]["last_B"] = depot.rows[0]["last_B"]
    schedule = again.book(previous=first)
    old = {visit.date: visit.service for visit in first.visits}
    changed = {v.date: old[v.date] for v in schedule.visits if old[v.date] != v.service}
    assert {v.date: v.was_service for v in schedule.visits if v.was_service} == changed
    assert f"0 dropped; {len(changed)} with another service." in schedule.summary
    assert schedule.to_csv().splitlines()[1].endswith(",B,,A")


def test_a_bus_that_stands_still_for_its_overhaul_gets_no_smaller_service():
    closed = [{"date": MONDAY, "until": MONDAY + 39 * DAY, "weekday": None, "bays": 0.5}]
    depot = buses([(3, 3, 165)], (14, None, 168), capacity=closed)
    schedule = depot.book()
    assert broken_rules(depot, schedule) == []
    later = [visit for visit in schedule.visits if visit.date > MONDAY + 3 * DAY]
    assert (later[0].date, later[0].service) == (MONDAY + 42 * DAY, "C")


def test_the_checker_holds_each_service_to_its_own_limit(monkeypatch):
    def without_b(request, book=make.schedule_bookings, **options):
        draft = book(request, **options)
        visits = [v._replace(service="A") if v.service == "B" else v for v in draft.visits]
        return replace(draft, visits=visits)

    monkeypatch.setattr(make, "schedule_bookings", without_b)
    with pytest.raises(fc.SolverError, match="waits too long"):
        buses([(14, 28, 112)], (None, 42, None)).book()


def test_the_example_depot_with_three_services_costs_what_its_plan_does():
    fleet = fc.read_fleet(EXAMPLES / "abc-depot.csv", 600, resources=["labour"])
    plan = fc.solve(fleet, constraints=[fc.CycleStep(7)], method="exact").plan
    depot = example_depot("abc-depot", plan, daily_bays=3, daily_labour=40)
    schedule = depot.book()
    assert (broken_rules(depot, schedule), schedule.overdue) == ([], ())
    assert schedule.cost <= 1.005 * schedule.plan_cost
