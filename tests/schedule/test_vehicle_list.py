"""A vehicle list as people keep it."""

import io
from datetime import date

import pandas as pd
import pytest

import fleetcycle as fc
from fleetcycle.schedule.readers.done import with_last_services
from fleetcycle.schedule.readers.vehicle_list import read_vehicles

HEADER = "vehicle,group,last_service"
START = date(2027, 1, 4)


def two_groups():
    return fc.read_fleet(
        io.StringIO(
            "group,vehicles,operating_cost,cost_growth,service_cost,service_time,utilization,"
            "max_interval,max_distance (km),distance_per_day (km),max_engine_hours,"
            "engine_hours_per_day\n"
            "Vans,2,50,0.5,200,0.5,0.9,42,5000,100,,\n"
            "Diggers,1,50,0.5,200,0.5,0.9,,,,250,5\n"
        ),
        setup_cost=100,
    )


def book(vehicles, **options):
    source = io.StringIO(vehicles) if isinstance(vehicles, str) else vehicles
    plan = fc.evaluate(two_groups(), 7, [6, 7])
    return fc.make_schedule(plan, "2027-01-04", "2027-06-30", vehicles=source, **options)


def first_limits(schedule):
    return {visit.vehicle: str(visit.latest) for visit in reversed(schedule.visits)}


def test_a_planners_own_headers_dates_and_plates():
    schedule = book(
        "Depot North\nReg No;Vehicle type;Last serviced;Colour\n"
        "007;vans;21/12/2026;red\n1E5;Vans;1 Dec 2026;\n12.50;Diggers;02/12/26;\nTotal;3;;\n"
    )
    assert first_limits(schedule) == {
        "007": "2027-02-01",
        "1E5": "2027-01-12",
        "12.50": "2027-01-21",
    }
    (note,) = schedule.notes
    assert '"Reg No" as vehicle' in note
    assert '"Colour"' in note
    assert '6 ("Total", a total)' in note


def test_a_frame_and_a_workbook_read_alike(tmp_path):
    last = pd.to_datetime(["2026-12-21", None])
    frame = pd.DataFrame({"vehicle": [101, 102], "group": "Vans", "last_service": last})
    frame.to_excel(tmp_path / "list.xlsx", index=False)
    assert book(frame).visits == book(tmp_path / "list.xlsx").visits
    assert first_limits(book(frame)) == {"101": "2027-02-01", "102": "None"}


@pytest.mark.parametrize(
    ("group", "columns", "cells", "limit"),
    [
        ("Vans", "distance_per_day", "", "2027-02-01"),
        ("Vans", "distance_per_day", "250", "2027-01-10"),
        ("Vans", "km per week", "1750", "2027-01-10"),
        ("Vans", "miles per day", "150", "2027-01-10"),
        ("Vans", "miles since service", "2800", "2027-01-08"),
        ("Vans", "distance_since_service", "4450", "2027-01-09"),
        ("Vans", "distance_since_service,distance_per_day", "4000,500", "2027-01-06"),
        ("Diggers", "engine_hours_per_day", "10", "2027-01-15"),
        ("Diggers", "Engine hrs/day", "10", "2027-01-15"),
        ("Vans", "odometer,odometer_at_service", "84450,80000", "2027-01-09"),
        ("Vans", "Odometer (mi),Last service odometer (mi)", "82800,80000", "2027-01-08"),
        ("Vans", "Meter unit,distance_since_service", "mi,2800", "2027-01-08"),
        ("Vans", "Meter unit,distance_since_service (km)", "mi,4450", "2027-01-09"),
        ("Diggers", "engine_hours,engine_hours_at_service", "1255,1000", "2027-01-03"),
        ("Diggers", "Engine hours (h),Hours at last service", "1255 hrs,1000", "2027-01-03"),
        ("Diggers", "Engine hours,Engine hours/day", "1255,10", "2027-01-15"),
        (
            "Diggers",
            "meter_unit,distance_since_service,engine_hours,engine_hours_at_service",
            "h,9,1255,1000",
            "2027-01-03",
        ),
        ("Diggers", "hours per week", "70", "2027-01-15"),
        ("Diggers", "engine_hours_since_service", "255", "2027-01-03"),
    ],
)
def test_whichever_limit_comes_first(group, columns, cells, limit):
    schedule = book(f"{HEADER},{columns}\nA,{group},2026-12-21,{cells}")
    assert first_limits(schedule) == {"A": limit}
    assert schedule.overdue == (("A",) if limit < "2027-01-04" else ())


def test_a_vehicle_comes_only_while_it_is_available():
    schedule = book(
        f"{HEADER},available_from,available_until\n"
        "New,Vans,,2027-03-03,\nSold,Vans,2026-12-21,,2027-02-20\nGone,Vans,2026-01-05,,2026-06-01"
    )
    days = {
        name: [v.date for v in schedule.visits if v.vehicle == name]
        for name in ("New", "Sold", "Gone")
    }
    assert (days["New"][0], days["Sold"], days["Gone"]) == (
        date(2027, 4, 12),  # within 42 days of its delivery
        [date(2027, 2, 1)],
        [],
    )
    assert schedule.overdue == ()


def test_other_counts_than_the_plans_are_booked_and_said():
    (warning,) = book(f"{HEADER}\nA,Vans,2026-12-21").warnings
    assert '1 of "Vans" for the plan\'s 2 and none of the plan\'s "Diggers"' in warning


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("B,Van,2026-12-21", 'row 3, column group: "Van" is not a group .* "Vans"'),
        ("ab12cde,Vans,2026-12-21", "row 3, column vehicle: .* twice: it is in row 2"),
        ("B,,2026-12-21", "row 3, column group: is empty"),
        ("B,Vans,soon", "row 3, column last_service"),
        ("B,Vans,01/12/2026", "row 3, .*--date-order"),
        (",Vans,2026-12-21", "row 3, column vehicle: is empty"),
    ],
)
def test_a_fault_names_its_row(row, message):
    with pytest.raises(fc.InputError, match=message):
        book(f"{HEADER}\nAB12 CDE,Vans,2026-12-21\n{row}\nC,Vans,")


def read(text, fleet=None, **options):
    """The vehicles by name, and the warnings and notes as one text."""
    warnings = []
    fleet = fleet or two_groups()
    listed = read_vehicles(io.StringIO(text), fleet, START, warnings, **options)
    found = with_last_services(listed, [], fleet, START, warnings).vehicles
    return {vehicle.name: vehicle for vehicle in found}, "\n".join(warnings)


def test_a_sold_vehicle_takes_no_room():
    schedule = book(
        f"{HEADER},Status\nA,Vans,2026-11-23,Active\nB,Vans,2025-03-03,Sold", daily_vehicles=1
    )
    assert {visit.vehicle for visit in schedule.visits} == {"A"}
    assert (schedule.visits[0].date, schedule.overdue) == (START, ())


def test_only_vehicles_that_are_gone_for_good_are_left_out():
    found, said = read(
        f"{HEADER},Vehicle status,available_until\n"
        "1,Trams,soon,Scrapped,\n1,Vans,,In shop,\n2,Vans,,Out of service,\n3,Vans,,Zz,\n"
        "4,Vans,,,\n5,Vans,,Sold,2027-03-01\n6,Vans,,Sold,2026-03-01"
    )
    assert list(found) == list("12345")
    assert '"Scrapped" (1: gone for good, left out)' in said
    assert 'not known: "Zz"' in said
    assert '"5": kept all the same' in said


def test_a_list_of_sold_vehicles_is_refused_with_a_cure_that_works():
    text = f"{HEADER},status\nA,Vans,,Sold"
    with pytest.raises(fc.InputError, match=r"--column status=$"):
        read(text)
    assert list(read(text, columns={"status": ""})[0]) == ["A"]


def test_rows_are_chosen_by_any_column():
    text = f"{HEADER},Depot\nA,Vans,,North\nB,Trams,soon,South\nC,Diggers,,East"
    assert list(read(text, only={"Depot": ["north", "East"]})[0]) == ["A", "C"]
    assert list(read(text, without=["Depot=South", "group=Diggers"])[0]) == ["A"]


def test_columns_may_be_added_up():
    columns = {"distance_per_day": "Town+Country"}
    found, _ = read(f"{HEADER},Town,Country\nA,Vans,,100,150", columns=columns)
    assert found["A"].per_day == {"max_distance": 250}


def test_each_row_has_its_own_meter_unit():
    found, _ = read(
        f"{HEADER},Meter unit,Current meter,Meter at last service,distance_per_day\n"
        "A,Vans,,mi,11000,10000,100\nB,Vans,,km,11000,10000,100\nC,Diggers,,hrs,900,700,6"
    )
    assert [(v.since_service, v.per_day) for v in found.values()] == [
        ({"max_distance": pytest.approx(1609.344)}, {"max_distance": pytest.approx(160.9344)}),
        ({"max_distance": 1000}, {"max_distance": 100}),
        ({"max_engine_hours": 200}, {"max_engine_hours": 6}),
    ]


@pytest.mark.parametrize(
    ("columns", "cells", "since", "note"),
    [
        ("odometer", "unknown", {}, "add a column odometer_at_service"),
        ("odometer,distance_since_service", "broken,70", {"max_distance": 70}, 'use column "odo'),
        ("odometer,odometer_at_service", "900,n/a", {}, "row 2, since only one is given"),
        (
            "odometer,odometer_at_service,distance_since_service",
            "900,500,70",
            {"max_distance": 70},
            "distance_since_service differs",
        ),
    ],
)
def test_a_reading_that_cannot_be_used_is_named(columns, cells, since, note):
    found, said = read(f"{HEADER},{columns}\nA,Vans,,{cells}")
    assert (found["A"].since_service, note in said) == (since, True)


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        (
            "odometer,odometer_at_service",
            ",500,900",
            "odometer: 500 is below .* meter was replaced",
        ),
        ("odometer,odometer_at_service", ",500,-1", "odometer_at_service: must be 0 or more"),
        ("Meter unit,distance_since_service", ",leagues,9", "meter_unit: must be km, mi or hours"),
        ("Meter unit,distance_since_service", ",,9\nB,Vans,,mi,9", "meter_unit: .* not empty"),
        ("available_from", "2027-03-01,2026-01-01", "last_service: 2027-03-01 lies in the future"),
    ],
)
def test_meters_and_dates_that_cannot_be_right(columns, cells, message):
    with pytest.raises(fc.InputError, match=f"row 2, column {message}"):
        read(f"{HEADER},{columns}\nA,Vans,{cells}")


def test_a_new_vehicle_counts_from_its_delivery():
    schedule = book(f"{HEADER},distance_since_service\nNew,Vans,2027-03-01,0")
    first = schedule.visits[0]
    assert (first.date, first.latest) == (date(2027, 4, 12), date(2027, 4, 12))
    assert '"New" (2027-03-01), so it was taken for the day of delivery' in schedule.warnings[0]


def layered(services=("A", "B", "C")):
    """Its rows are the biggest service, the vans, the smallest and the middle one."""
    small, middle, big = services
    return fc.Fleet(
        names=["Buses", "Vans", "Buses", "Buses"],
        services=[big, "", small, middle],
        setup_cost=100,
        vehicles=2,
        operating_cost=50,
        cost_growth=0.5,
        service_cost=[900, 100, 100, 300],
        service_time=0.5,
        utilization=0.9,
        max_distance=[90_000, 9_000, 9_000, 30_000],
        distance_per_day=100,
    )


@pytest.mark.parametrize(
    ("services", "columns"),
    [
        ("ABC", "last_service,last_B,last_C"),
        ("ABC", "last_service,last:B,last:C"),
        ("ABC", "Last A,Last B service,LAST C"),
        (("Check", "Service", "Overhaul"), "last_service,last:Service,last_Overhaul"),
        (("A", "B", "B+"), "last_service,last_B,last_B+"),
    ],
)
def test_the_last_date_of_each_service(services, columns):
    found, _ = read(
        f"vehicle,group,{columns}\n1,Buses,2026-12-01,2026-10-01,2026-03-01\n"
        "2,Buses,2026-11-01,2026-12-10,\n3,Vans,,,",
        layered(services),
    )
    assert [(v.group, v.last_service, v.last_bigger) for v in found.values()] == [
        (2, date(2026, 12, 1), {3: date(2026, 10, 1), 0: date(2026, 3, 1)}),
        (2, date(2026, 12, 10), {3: date(2026, 12, 10)}),
        (1, None, {}),
    ]


def test_the_meters_of_bigger_services():
    found, _ = read(
        f"{HEADER},last_B,last_C,odometer,odometer_at_service,odometer_at_B,odometer_at_C\n"
        "All,Buses,2026-12-01,2026-10-01,2026-03-01,99000,95000,80000,20000\n"
        "C last,Buses,2026-12-01,2026-03-01,2026-10-01,99000,95000,20000,80000\n"
        "Dates,Buses,2026-12-01,2026-11-21,,99000,95000,,",
        layered(),
    )
    used = {
        name: [each.get("max_distance") for each in (v.since_service, *v.since_bigger.values())]
        for name, v in found.items()
    }
    assert used == {
        "All": [4000, 19000, 79000],
        "C last": [4000, 19000, 19000],
        "Dates": [4000, 5000, None],  # and ten days at 100 before the last service
    }


def test_a_new_vehicle_has_had_every_service_and_a_van_has_no_b():
    found, said = read(f"{HEADER},last_B\nNew,Buses,2027-03-01,\nV,Vans,,2026-10-01", layered())
    assert found["New"].last_bigger == dict.fromkeys((3, 0), date(2027, 3, 1))
    assert '"last_B" was not used in row 3' in said
    with pytest.raises(fc.InputError, match=r"row 2, column last:B: .* in the future"):
        read(f"{HEADER},last_B\n1,Buses,2026-12-01,2027-03-01", layered())
