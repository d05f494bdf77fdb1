"""Small invented depots that were once booked wrongly, and schedules of earlier releases."""

import csv
from datetime import date
from pathlib import Path

import pytest

import fleetcycle as fc
from fleetcycle.schedule.booking.model import solver

DIARY, RELEASES = (Path(__file__).parent / "data" / name for name in ("diary", "releases"))


def plan_of(path, setup_cost, weekly=True):
    fleet = fc.read_fleet(path, setup_cost)
    return fc.solve(fleet, constraints=[fc.CycleStep(7)] * weekly, method="exact")


def book(fleet, setup_cost, vehicles, start="2027-01-04", until="2027-06-30", **flags):
    plan = plan_of(DIARY / f"{fleet}.csv", setup_cost, weekly=fleet != "swap")
    return fc.make_schedule(plan, start, until, vehicles=DIARY / f"{vehicles}.csv", **flags)


def dates_of(schedule, service):
    return [visit.date for visit in schedule.visits if visit.service == service]


def test_three_services_take_at_most_560_visits_where_the_plan_has_521():
    schedule = book("buses", 200, "buses-vehicles", until="2029-01-02", daily_bays=2)
    assert len(schedule.visits) <= 560
    assert sum(visit.days_since_last < 21 for visit in schedule.visits) < 0.03 * 521


def test_a_bus_with_an_appointment_for_its_overhaul_gets_no_other():
    schedule = book("buses", 200, "one-bus", appointments=DIARY / "overhaul-booked.csv")
    assert dates_of(schedule, "C") == [date(2027, 3, 22)]


def test_a_bus_gets_no_overhaul_if_its_last_outlasts_it():
    schedule = book("buses", 200, "leaving")
    assert (len(schedule.visits), dates_of(schedule, "C")) == (2, [])


def test_a_new_bus_counts_from_its_delivery_and_a_warning_says_so():
    schedule = book("buses", 200, "new-bus")
    assert (schedule.visits[0].service, dates_of(schedule, "C")) == ("A", [])
    assert schedule.visits[0].date >= date(2027, 2, 8)
    assert any('count from available_from: "X"' in warning for warning in schedule.warnings)


@pytest.mark.parametrize(("start", "is_new"), [("2027-02-22", True), ("2027-02-23", False)])
def test_a_delivery_counts_only_within_the_smallest_interval(start, is_new):
    schedule = book("buses", 200, "new-bus", start)
    assert (dates_of(schedule, "C") == []) == is_new
    assert ('No last "C"' in schedule.summary) != is_new


def test_previous_visits_keep_no_bus_off_the_road_after_a_lost_week():
    flags = {"first_round": "2027-01-04", "daily_bays": 1.5, "spread": True}
    previous = DIARY / "backlog-previous.csv"
    schedule = book(
        "backlog", 50, "backlog-vehicles", "2027-02-01", "2027-08-02", previous=previous, **flags
    )
    assert sum(max((visit.date - visit.latest).days, 0) for visit in schedule.visits) <= 5
    assert set(schedule.overdue) == {v.vehicle for v in schedule.visits if v.date > v.latest}
    later = {visit[:2] for visit in visits_in(previous) if visit[0] >= schedule.start}
    assert len(later & {(v.date, v.vehicle) for v in schedule.visits}) >= 0.4 * len(later)


def test_vehicles_with_no_limit_are_not_left_out_in_silence():
    schedule = book(
        "no-limit", 100, "no-limit-vehicles", until="2027-12-31", min_available={"Vans": 2}
    )
    (warning,) = schedule.warnings
    assert ['"V1"' in warning, '"V2"' in warning, '"V3"' in warning] == [True, True, False]
    assert 'Overdue with no limit: 2 vehicles: "V1" and "V2"' in schedule.summary
    assert schedule.cost > 2 * schedule.plan_cost


def test_no_service_changes_when_nothing_is_new():
    case = "swap", 2000, "swap-vehicles", "2027-01-19", "2027-02-28"
    first = book(*case, daily_labour=9)
    assert book(*case, daily_labour=9, previous=first).visits == first.visits


def tight_depot():
    flags = {"holidays": DIARY / "tight-off.txt", "capacity": DIARY / "tight-capacity.csv"}
    period = "2027-02-21", "2027-10-19"
    return book("tight", 100, "tight-vehicles", *period, daily_bays=3.25, daily_labour=14, **flags)


def test_a_tight_depot_has_one_calendar_however_much_time_there_is(monkeypatch):
    first = tight_depot()
    monkeypatch.setattr(solver, "SECONDS", 10 * solver.SECONDS)
    assert "follow their deadlines" in first.summary
    assert "ran out of time" not in first.summary
    assert tight_depot().visits == first.visits


def visits_in(path):
    """The date, the vehicle or batch, and the service of each row of a schedule."""
    with path.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    return {
        (
            date.fromisoformat(row["date"]),
            row.get("vehicle") or (row["group"], row["vehicle_numbers"]),
            row.get("service"),
        )
        for row in rows
    }


@pytest.mark.parametrize("path", sorted(RELEASES.glob("1.*")), ids=lambda path: path.name)
def test_a_schedule_of_an_earlier_release_keeps_its_visits(path):
    """The releases made them with these plans and flags. That of services has needless visits."""
    plan, until, flags = plan_of(RELEASES / "vans.csv", 100), "2027-03-31", {}
    if path.stem.endswith("listed"):
        flags = {"vehicles": RELEASES / "vans-vehicles.csv", "daily_bays": 1}
    elif path.stem.endswith("services"):
        plan, until = plan_of(DIARY / "buses.csv", 200), "2027-06-30"
        flags = {"vehicles": RELEASES / "buses-vehicles.csv", "daily_bays": 1}
    schedule = fc.make_schedule(plan, "2027-01-04", until, previous=path, **flags)
    visits = {
        (v.date, v.vehicle or (v.group, v.vehicle_numbers), v.service) for v in schedule.visits
    }
    assert visits == visits_in(path.with_suffix(".csv"))
    assert " kept, 0 moved, 0 new, 0 dropped." in schedule.summary
