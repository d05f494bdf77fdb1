"""No guess drops a vehicle or moves a limit, and a column that is not needed changes nothing."""

import csv
import io
import random
from datetime import date

import pytest
from small_plans import TRUCKS, VANS, VANS_BY_DISTANCE, book, last_days, warned

import fleetcycle as fc

TWO = "vehicle,last_service\nA,2026-12-20\nB,2026-12-20"
DEPOTS = (
    "vehicle,last_service,Depot,Status\nA,2026-12-20,North,\nS1,2026-12-20,South,\nOld,,North,Sold"
)


def days_of(schedule, vehicle):
    return [str(visit.date) for visit in schedule.visits if visit.vehicle == vehicle]


@pytest.mark.parametrize(
    ("status", "booked"),
    [
        *((text, True) for text in ("Stolen - recovered", "Will be sold in June", "Not sold")),
        *((text, True) for text in ("Active", "Inactive", "Archived", "wird verkauft", "")),
        *((text, False) for text in ("Sold", "SCRAPPED", "Sold 03/03/2025", "verkauft")),
    ],
)
def test_a_vehicle_has_gone_only_if_its_whole_status_says_so(status, booked):
    schedule = book(
        VANS, f"vehicle,last_service,Status\nA,2026-12-01,{status}\nC,2026-12-08,Active"
    )
    assert set(last_days(schedule)) == ({"A", "C"} if booked else {"C"})


def test_meters_are_not_read_for_a_plan_with_no_such_limit():
    schedule = book(
        VANS,
        "vehicle,last_service,Odometer (km),Odometer (mi),Odometer at service\n"
        "A,2026-12-01,broken,,98000\nB,2026-12-08,1000,621,50000",
        columns={"engine_hours": "Odometer (km)"},
    )
    assert (last_days(schedule), schedule.warnings) == ({"A": "2027-01-12", "B": "2027-01-19"}, ())
    assert '"Odometer at service"' in schedule.notes[0]


def test_nor_for_a_group_with_none():
    fleet = VANS_BY_DISTANCE.fleet
    both = fc.Fleet(
        names=["Vans", "Trailers"],
        setup_cost=100,
        **{n: getattr(fleet, n)[0] for n in ("operating_cost", "cost_growth", "service_cost")},
        vehicles=1,
        service_time=0.5,
        utilization=0.9,
        max_interval=180,
        max_distance=[15_000, None],
        distance_per_day=[100, None],
    )
    text = "vehicle,group,last_service,odometer,odometer_at_service\n"
    text += "V,Vans,2026-12-01,114000,100000\nT,Trailers,2026-12-01,none fitted,-1"
    schedule = book(fc.evaluate(both, 147, [1, 1]), text)
    assert last_days(schedule) == {"V": "2027-01-14", "T": "2027-05-30"}


@pytest.mark.parametrize(
    ("columns", "cells", "latest"),
    [
        ("odometer,odometer_at_service", '"114,000","100,000"', "2027-01-14"),
        ("distance_since_service", '"14,000"', "2027-01-14"),
        ("distance_since_service,UoM", "8000,mi", "2027-01-25"),
        ("distance_since_service,Unit", "8000,Miles", "2027-01-25"),
        ("distance_since_service,Unit of measure", "8000,mi", "2027-01-25"),
        ("distance_since_service,Unit", "8000,Night shift", "2027-03-15"),
        ("distance_since_service,reading_date", "8000,2026-12-25", "2027-03-05"),
        ("distance_since_service,Odometer date", "8000,25/12/2026", "2027-03-05"),
        ("distance_since_service,reading_date", "8000,2027-12-25", "2027-03-15"),
        # A reading from before the last service says nothing of the use since.
        ("distance_since_service,reading_date", "14000,2026-11-01", "2027-04-30"),
        ("odometer,odometer_at_service,reading_date", "97000,100000,2026-11-01", "2027-04-30"),
    ],
)
def test_thousands_units_and_the_day_of_a_reading(columns, cells, latest):
    schedule = book(VANS_BY_DISTANCE, f"vehicle,last_service,{columns}\nA,2026-12-01,{cells}")
    assert last_days(schedule) == {"A": latest}


def test_points_between_thousands():
    text = "vehicle;last_service;odometer;odometer_at_service\nA;01.12.2026;114.000;100.000"
    assert last_days(book(VANS_BY_DISTANCE, text, date_order="dmy")) == {"A": "2027-01-14"}


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *((h, 100000) for h in ("Last B odometer", "odometer_at_B", "B odometer", "Odometer B")),
        *((h, 100000) for h in ("Mileage at last B service", "B service km", "Odometer (B)")),
        *((h, 44000) for h in ("km since B", "Distance since last B service")),
    ],
)
def test_a_header_with_a_service_and_a_meter_is_that_services_reading(header, cell):
    schedule = book(
        TRUCKS,
        f"vehicle,last_service,last_B,odometer,odometer_at_service,{header}\n"
        f"T,2026-12-20,2026-10-01,144000,142000,{cell}",
    )
    assert last_days(schedule) == {"T": "2027-01-10"}
    assert next(v.date for v in schedule.visits if v.service == "B") <= date(2027, 1, 10)


@pytest.mark.parametrize("start", ["2026-12-01", "2027-01-04", "2027-01-25", "2027-03-01"])
def test_a_limit_does_not_slide_as_its_reading_grows_old(start):
    text = "vehicle,last_service,last_B,odometer,odometer_at_service,reading date\n"
    text += "T,2026-11-20,2026-11-20,106000,100000,2026-12-01"
    assert last_days(book(TRUCKS, text, start)) == {"T": "2027-01-30"}


@pytest.mark.parametrize(
    ("plan", "header", "warning"),
    [
        (VANS, "Colour", False),
        (VANS, "Tacho km", False),
        (VANS_BY_DISTANCE, "Tacho km", True),
        (VANS_BY_DISTANCE, "Odometer", True),
        (VANS, "Fleet status", True),
        (VANS, "Last major service", False),
        (TRUCKS, "Last major service", True),
        (TRUCKS, "B done", True),
        (TRUCKS, "km (B)", True),
    ],
)
def test_an_unused_column_is_a_warning_only_if_the_run_may_depend_on_it(plan, header, warning):
    schedule = book(plan, f"vehicle,last_service,{header}\nA,2026-12-01,5\nB,2026-12-01,6")
    assert warned(schedule, f'"{header}"') == warning
    assert any(f'"{header}"' in note for note in schedule.notes) != warning


def test_side_tables_follow_the_lists_filters_and_statuses():
    schedule = book(
        VANS,
        DEPOTS,
        only="Depot=North",
        appointments="vehicle,date,status\nA,2027-01-05,Cancelled\nA,2027-01-26,Confirmed\n"
        "S1,2027-01-06,Confirmed\nold,some day,",
        other_work="vehicle,date,bays\ns 1,2027-01-26,9",
        done="vehicle,date\nOld,2027-01-01",
        daily_bays=1,
    )
    assert days_of(schedule, "A")[0] == "2027-01-26"
    assert sum("that the list leaves out" in note for note in schedule.notes) == 3
    assert not any(warned(schedule, name) for name in ("S1", "Old"))


def test_a_cancelled_appointment_is_not_booked():
    promised = "vehicle,date,State\nA,2027-01-05,canceled\nB,2027-01-06,Booked"
    schedule = book(VANS, TWO, appointments=promised)
    assert "2027-01-05" not in days_of(schedule, "A")
    assert (days_of(schedule, "B")[0], schedule.warnings) == ("2027-01-06", ())


@pytest.mark.parametrize(
    "capacity",
    [
        "date,until,weekday,bays,Vehicles per day\n2027-01-04,-,-,3,1",
        "date,until,bays,Vehicles per day\n2027-01-04,–,3,1",
        "date,Jobs per day\n2027-01-04,1",
    ],
)
def test_a_dash_is_empty_and_a_count_is_no_weekday(capacity):
    overdue = "vehicle,last_service\nA,2026-01-01\nB,2026-01-01"
    schedule = book(VANS, overdue, capacity=capacity)
    assert [str(visit.date) for visit in schedule.visits[:2]] == ["2027-01-04", "2027-01-05"]


@pytest.mark.parametrize(
    ("header", "until", "reopens", "warning"),
    [("date", "", True, False), ("From", "", True, True), ("From", "open", False, False)],
)
def test_an_empty_until_is_one_day_and_an_open_one_has_no_end(header, until, reopens, warning):
    capacity = f"{header},until,vehicles\n2027-01-05,{until},0"
    due = "vehicle,last_service\nA,2026-11-25\nB,2026-11-25"
    schedule = book(
        fc.evaluate(VANS.fleet.replace(max_interval=None), 42, [1]), due, capacity=capacity
    )
    assert any(visit.date > date(2027, 1, 5) for visit in schedule.visits) == reopens
    assert warned(schedule, "row 2", "write open") == warning


HEADERS = [
    *("Colour", "Type", "Class", "Category", "group", "Name", "ID", "Unit", "UoM", "VIN", "Make"),
    *("Odometer", "Odometer (mi)", "odometer_at_service", "Mileage", "km", "Engine hours"),
    *("distance_per_day", "Hours since service", "meter_unit", "reading_date", "Last B", "Notes"),
    *("Next service", "Cost", "Total", "Date of MOT", "Fahrer", "État", "", "2027", "State"),
]
CELLS = [
    *("", "-", "broken", "n/a", "1,5", "1.250", "114,000", "-3", "km", "mi", "New York", "x;y"),
    *("01/02/2026", "13/01/2026", "01/13/2026", "2031-01-01", "Total", "=1+1", "#N/A", "A", "é"),
]


def with_columns(text, rng, headers):
    rows = list(csv.reader(io.StringIO(text)))
    for header in rng.choices(headers, k=rng.randint(1, 3)):
        place, cells = rng.randint(0, len(rows[0])), rng.sample(CELLS, rng.randint(1, 3))
        for number, row in enumerate(rows):
            row.insert(place, rng.choice(cells) if number else header)
    csv.writer(file := io.StringIO()).writerows(rows)
    return file.getvalue()


@pytest.mark.parametrize("seed", range(60))
def test_a_column_that_the_run_does_not_need_changes_no_schedule(seed):
    tables = {
        "vehicles": "vehicle,last_service\nA,20/12/2026\nB,01/12/2026\nC,\nD,03/11/2026",
        "appointments": "vehicle,date\nA,2027-01-12\nB,2027-01-05",
        "capacity": "date,bays\n2027-01-04,0.5\n2027-01-06,0",
        "other_work": "vehicle,date,until\nB,2027-02-01,2027-02-26\nA,2027-03-01,",
    }
    rng = random.Random(seed)
    wider = {name: with_columns(text, rng, HEADERS) for name, text in tables.items()}
    assert book(VANS, **wider).visits == book(VANS, **tables).visits


@pytest.mark.parametrize("seed", range(30))
def test_nor_does_one_beside_the_meters_that_it_needs(seed):
    text = (
        "vehicle,last_service,distance_since_service (km)\nA,2026-12-20,14000.5\nB,2026-12-01,900"
    )
    needed = ("odometer_at_service", "distance_per_day", "reading_date", "meter_unit")
    wider = with_columns(text, random.Random(seed), [h for h in HEADERS if h not in needed])
    assert book(VANS_BY_DISTANCE, wider).visits == book(VANS_BY_DISTANCE, text).visits


def test_nor_do_labour_and_services_for_a_plan_with_neither():
    appointments = "vehicle,date,Service type,Service name\nA,2027-01-05,x,y"
    schedule = book(
        VANS, TWO, appointments=appointments, capacity="date,bays,labour\n2027-01-05,1,lots"
    )
    assert days_of(schedule, "A")[0] == "2027-01-05"


def test_the_lists_own_rows_decide_what_is_one_vehicle(tmp_path):
    listed = "vehicle,last_service\nAB-12,2026-12-01\nAB12,2026-12-01\nCD 34,2026-12-01"
    options = {
        "done": "vehicle,date\nab 12,2026-12-29\nCD-34,2026-12-22",
        "appointments": "vehicle,date\nab-12,2027-01-06",
        "other_work": "vehicle,date\nAB12,2027-01-06",
    }
    schedule = book(VANS, listed, **options)
    assert last_days(schedule) == {
        "AB-12": "2027-01-12",
        "AB12": "2027-02-09",
        "CD 34": "2027-02-02",
    }
    assert ["2027-01-06" in days_of(schedule, name) for name in ("AB-12", "AB12")] == [True, False]
    assert warned(schedule, '"AB-12" and "AB12" for two vehicles')
    schedule.save(path := tmp_path / "due.ics")
    assert book(VANS, listed, previous=path, **options).visits == schedule.visits


def test_other_work_needs_no_room_that_has_no_limit_and_names_a_column_that_may_be_its_end():
    other = (
        "vehicle,date,Back on,bays,labour,Work,Description\nA,2027-01-01,2027-02-10,Bay 2,lots,a,b"
    )
    assert warned(book(VANS, TWO, other_work=other), '"Back on"', "head it until")
    with pytest.raises(fc.InputError, match="row 2, column bays"):
        book(VANS, TWO, other_work=other, daily_bays=2)
    numbered = book(VANS, TWO, other_work="vehicle,date,Bay\nA,2027-01-11,3", daily_bays=2)
    assert warned(numbered, 'did not use column "Bay"')
