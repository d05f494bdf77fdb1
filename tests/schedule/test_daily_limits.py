"""Labour, capacity by day, vehicles that must stay out, appointments and a level load."""

from collections import Counter
from dataclasses import replace
from datetime import date

import pytest
from click.testing import CliRunner
from depots import (
    DAY,
    MONDAY,
    broken_rules,
    bus_depot,
    fleet_of,
    lateness,
    least_lateness,
    tiny_depot,
    vans,
)

import fleetcycle as fc
from fleetcycle._text.notes import HOURS_A_DAY, warning
from fleetcycle.cli.schedule import schedule as command
from fleetcycle.schedule import make


def on(first, days=1, **limits):
    day = MONDAY + first * DAY
    return {"date": day, "until": day + (days - 1) * DAY, "weekday": None} | limits


def every(weekday, **limits):
    return {"date": None, "until": None, "weekday": weekday} | limits


def promise(vehicle, day):
    return {"vehicle": vehicle, "date": MONDAY + day * DAY}


def per_day(schedule, days):
    counts = Counter((visit.date - MONDAY).days for visit in schedule.visits)
    return [counts[day] for day in range(days)]


def test_a_long_service_spreads_its_labour_as_it_does_its_time():
    # 8 hours over 1.6 days are 5 and then 3, so a second can start as the first ends.
    schedule = vans([None] * 3, None, 1.6, daily_labour=8).book()
    assert per_day(schedule, 3) == [1, 1, 1]
    assert "8 of 8 in labour" in schedule.summary
    assert per_day(vans([None] * 3, None, 1.6, daily_labour=7.9).book(), 5) == [1, 0, 1, 0, 1]


def test_a_date_beats_a_weekday_and_an_empty_cell_changes_nothing():
    table = [
        on(8, vehicles=4, bays=None),
        every("tuesday", vehicles=1, bays=None),
        on(2, vehicles=None, bays=0),
        every("saturday", vehicles=9, bays=None),
    ]
    schedule = vans([None] * 30, None, daily_vehicles=2, capacity=table).book()
    assert per_day(schedule, 10) == [2, 1, 0, 2, 2, 0, 0, 2, 4, 2]
    assert any("row 4: has no effect, since --capacity opens no" in w for w in schedule.warnings)


def test_vehicles_that_are_not_in_the_depot_are_not_available():
    depot = vans([None] * 6, None, min_available={"G0": 4})
    assert per_day(depot.book(), 3) == [2, 2, 2]
    depot.rows[5] |= {"available_from": MONDAY + 2 * DAY, "last_service": MONDAY - 28 * DAY}
    assert per_day(depot.book(), 4) == [1, 1, 2, 2]


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"daily_labour": 15, "daily_bays": 5}, "short of labour; .* --daily-labour 16 would do"),
        ({"daily_labour": 7}, "no day from 2027-01-04 on has room.* --daily-labour 16 would do"),
        ({"min_available": {"G0": 21}}, 'spare vehicles of "G0"; --min-available G0=20 would do'),
        (
            {"capacity": [on(30, 30, bays=0), on(140, bays=0)]},
            "behind on 2027-0.-..,.* short of bays; bays 2 in .*row 1 would do",
        ),
    ],
)
def test_a_refusal_names_the_resource_the_day_and_what_would_do(limits, message):
    depot = vans([3] * 22, **limits)
    with pytest.raises(fc.ScheduleError, match=message) as refusal:
        depot.book()
    assert refusal.value.proven
    enough = replace(depot, **refusal.value.enough)
    assert broken_rules(enough, enough.book()) == []


def test_tiny_depots_under_every_limit_are_as_little_late_as_brute_force_finds():
    booked = 0
    for seed in range(100, 130):
        depot = tiny_depot(seed)
        fleet = depot.plan.fleet
        plan = fc.evaluate(
            fleet.replace(labour=1 + 4 * fleet.service_time), 1, depot.plan.multiples
        )
        table = [on(seed % 5, bays=1, labour=None), every("thursday", bays=None, labour=5)]
        depot = replace(
            depot, plan=plan, daily_bays=2, daily_vehicles=None, daily_labour=8, capacity=table
        )
        if depot.is_open(MONDAY + 7 * DAY):
            depot = replace(depot, appointments=[promise("V0", 7)], spread=seed % 3 == 0)
        if (least := least_lateness(depot)) is None:
            with pytest.raises(fc.ScheduleError):
                depot.book()
        else:
            schedule, booked = depot.book(), booked + 1
            assert (broken_rules(depot, schedule), lateness(depot, schedule)) == ([], least), seed
    assert booked >= 15


@pytest.mark.parametrize(
    ("day", "visits"), [(9, [9, 28, 56]), (24, [0, 24, 42]), (65, [14, 42, 65])]
)
def test_the_other_visits_follow_from_an_appointment(day, visits):
    depot = vans([14], appointments=[promise("v 0", day)])
    assert [(visit.date - MONDAY).days for visit in depot.book().visits[:3]] == visits


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([promise("V0", 1), promise("V9", 1)], 'row 2: "V9" is not a vehicle'),
        ([promise("V0", 5)], "row 1: Saturday 2027-01-09 is a day off"),
        ([promise("V0", 1), promise("V0", 2)], "row 2: .* in the workshop .* already .*row 1"),
        ([promise("V2", 60)], 'row 1: "V2" is available only until 2027-02-01'),
        (
            [promise("V0", 1), promise("V1", 2)],
            "row 1 and row 2: .* short of bays on 2027-01-06 .* --daily-bays 1.5 would do",
        ),
    ],
)
def test_an_appointment_that_cannot_be_kept_is_an_error_with_its_row(rows, message):
    depot = vans([14] * 3, service_time=1.5, daily_bays=1, appointments=rows)
    depot.rows[2]["available_until"] = date(2027, 2, 1)
    with pytest.raises(fc.InputError, match=message):
        depot.book()


def test_an_appointment_that_takes_anothers_only_day_is_named():
    closed = [on(43, 27, bays=0), on(71, 20, bays=0)]
    depot = vans([14, 14], daily_bays=1, capacity=closed, appointments=[promise("V1", 70)])
    depot.rows[1]["available_from"] = MONDAY + 69 * DAY
    with pytest.raises(fc.ScheduleError, match=r"give up what is promised .*row 1\), or"):
        depot.book()
    assert depot.book(appointments=None).visits


def test_an_appointment_outside_the_period_is_skipped_with_a_note():
    schedule = vans([14], appointments=[promise("V0", -3), promise("Sold", 400)]).book()
    assert schedule.visits == vans([14]).book().visits
    assert "2 appointments outside" in schedule.warnings[0]


def test_every_limit_holds_without_a_list():
    options = {"daily_labour": 24, "min_available": {"G0": 10}, "capacity": [on(14, vehicles=1)]}
    for spread in (False, True):
        depot = vans([None] * 12, appointments=[promise("G0 #3", 16)], spread=spread, **options)
        rows = [row | {"vehicle": f"G0 #{n}"} for n, row in enumerate(depot.rows, 1)]
        assert broken_rules(replace(depot, rows=rows), replace(depot, rows=None).book()) == []


def test_a_spread_load_is_level_and_costs_what_its_plan_does():
    depot = replace(bus_depot(spread=True), daily_bays=None)
    schedule, loads = depot.book(), Counter()
    for visit in schedule.visits:
        loads[visit.date] += visit.workshop_time
    mean = sum(loads.values()) / len(loads)
    assert broken_rules(depot, schedule) == []
    assert len(loads) == sum(depot.is_open(MONDAY + day * DAY) for day in range(362))
    assert 0.7 * mean < min(loads.values()) < max(loads.values()) < 1.3 * mean
    assert schedule.cost == pytest.approx(schedule.plan_cost, rel=0.003)


@pytest.mark.parametrize("rows", [None, vans([7] * 40).rows])
def test_spread_takes_apart_vehicles_that_came_together(rows):
    schedule = replace(vans([7] * 40, spread=True), rows=rows).book()
    assert set(per_day(schedule, 140)[112:]) == {0, 2}


def test_a_few_spread_vehicles_keep_their_interval():
    schedule = vans([3, 4, 18], None, spread=True).book()
    assert {visit.days_since_last for visit in schedule.visits} == {28}


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"daily_labour": 8}, "16 of labour"),
        ({"capacity": [every("monday", bays=1)]}, "2 bays"),
        ({"min_available": {"G0": 1}}, 'only 0 of "G0" can run'),
        ({"appointments": [promise("V1", 1)]}, "row 1 is not kept"),
    ],
)
def test_the_checker_covers_every_limit(monkeypatch, limits, message):
    def unlimited(request, book=make.schedule_bookings, **options):
        return book(replace(request, capacity=type(request.capacity)(), appointments=()), **options)

    monkeypatch.setattr(make, "schedule_bookings", unlimited)
    with pytest.raises(fc.SolverError, match=message):
        vans([28, 28], **limits).book()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"daily_labour": 8}, "has no column labour"),
        ({"min_available": {"Vans": 1}}, 'is not a group of the plan; its groups are "G0"'),
        ({"min_available": {"G0": 1.5}}, "must be a whole number"),
        ({"only": {"depot": "North"}}, "give one as --vehicles"),
    ],
)
def test_a_limit_that_has_no_meaning_is_refused(options, message):
    with pytest.raises(fc.InputError, match=message):
        fc.make_schedule(fc.evaluate(fleet_of([1], [28]), 14, [2]), MONDAY, MONDAY, **options)


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        ({"spread": True, "keep_together": True}, "--keep-together"),
        ({"date_order": "dmy"}, "--date-order"),
        ({"capacity": [on(0, labour=1)]}, "the labour in --capacity"),
        ({"capacity": [on(9, bays=1)]}, "--capacity"),
    ],
)
def test_no_flag_is_dropped_in_silence(options, flag):
    plan = fc.evaluate(fleet_of([1], [28]), 14, [2])
    (warning,) = fc.make_schedule(plan, MONDAY, MONDAY, **options).warnings
    assert warning.startswith(f"{flag} has no effect")


def test_the_command_takes_every_limit_and_repeats_the_warning_about_hours(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = fc.solve(vans([14] * 6).plan.fleet, constraints=[fc.CycleStep(14)], method="exact")
    doubt = warning("a day has 24 hours; see --hours-per-day", HOURS_A_DAY)
    fc.save_plan(replace(result, warnings=(doubt,)), "plan.json")
    (tmp_path / "promised.csv").write_text("vehicle,date\nG0 #2,2027-01-13\n")
    (tmp_path / "capacity.csv").write_text("weekday,bays\nmon,0\n")
    flags = "plan.json --start 2027-01-04 --until 2027-03-01 --daily-bays 2 --daily-labour 8,5 "
    flags += "--min-available g0=5 --appointments promised.csv --capacity capacity.csv --spread "
    first = CliRunner().invoke(command, f"{flags} --out due.csv")
    assert (first.exit_code, doubt in first.stderr) == (0, True)
    assert "2027-01-13,1,G0,1,2," in (tmp_path / "due.csv").read_text()
    again = CliRunner().invoke(command, f"{flags} --previous due.csv --out due.csv")
    assert " kept, 0 moved, 0 new, 0 dropped." in again.stderr
