"""A previous schedule, appointments and capacity, as planners keep them."""

import io
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

import fleetcycle as fc
from fleetcycle.schedule.readers.appointments import read_appointments
from fleetcycle.schedule.readers.capacity_table import read_capacity
from fleetcycle.schedule.readers.other_work import read_other_work
from fleetcycle.schedule.readers.previous import read_earlier
from fleetcycle.schedule.readers.vehicle_list import VehicleList
from fleetcycle.schedule.vehicles import Vehicle

DATA = Path(__file__).parents[1] / "data"
VANS = "Vans (3.5 t)"
JAN_4, JAN_18, FEB_1 = date(2027, 1, 4), date(2027, 1, 18), date(2027, 2, 1)


def previous(source, names=(), groups=(VANS, "Buses"), name=None):
    source = io.StringIO(source) if isinstance(source, str) else source
    vehicles = [Vehicle(each, 0) for each in names]
    return read_earlier(source, None, name, groups, vehicles, [])[0]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "ics"])
@pytest.mark.parametrize("rows", ["listed", "numbered", "batches"])
def test_each_file_gives_back_its_visits(tmp_path, kind, rows):
    groups = ["=Vans; (a)", "B\\us\n: 2"]
    names = ["007", "7", "-1", "a (b)", "x: 3 vehicles", "é\t" * 30 + "é"] * (rows == "listed")
    fleet = fc.Fleet(
        names=[groups[0], *groups],
        services=["+A", "B: b", ""],
        setup_cost=100,
        vehicles=3,
        operating_cost=50,
        cost_growth=0.5,
        service_cost=[100, 200, 100],
        service_time=0.5,
        utilization=0.9,
        max_interval=[14, None, None],
    )
    listed = [
        {"vehicle": name, "group": groups[n % 2], "last_service": "2026-12-21"}
        for n, name in enumerate(names)
    ]
    schedule = fc.make_schedule(
        fc.evaluate(fleet, 14, [1, 2, 2]),
        JAN_4,
        "2027-03-31",
        vehicles=listed or None,
        daily_bays=9 if rows == "numbered" else None,
    )
    schedule.save(path := tmp_path / f"due.{kind}")
    expected = [
        (
            v.vehicle or f"{v.group} #{n}",
            v.date,
            v.service,
            v.cycle_number,
            v.group,
            v.days_since_last,
            v.latest,
        )
        for v in schedule.visits
        for n in range(v.first_vehicle, v.first_vehicle + v.vehicles)
    ]
    assert previous(path, names, groups) == expected
    assert {visit[2] for visit in expected} == {"+A", "B: b", None}


def test_the_files_of_earlier_releases():
    batches = [
        ("Buses #1", JAN_4, None, 1, "Buses", None, None),
        (f"{VANS} #1", JAN_18, None, 2, VANS, None, None),
        (f"{VANS} #2", JAN_18, None, 2, VANS, None, None),
    ]
    assert previous(DATA / "calendar-release-1.0.ics") == batches
    text = (
        "date,cycle_number,group,vehicles,vehicle_numbers,workshop_time\n"
        f"2027-01-04,1,Buses,1,1,1\n2027-01-18,2,{VANS},2,1 to 2,1\n"
    )
    assert previous(text) == previous(text.replace(",2,V", ",2.0,V")) == batches
    assert previous(DATA / "calendar-release-1.1.ics", ["007"]) == [
        ("007", JAN_4, None, 1, VANS, 28, JAN_4),
        ("Zoë, (old)", JAN_18, None, 2, VANS, 28, JAN_18),
        ("B1", JAN_18, None, 2, "Buses", 28, JAN_18),
        ("007", FEB_1, None, 3, VANS, 28, FEB_1),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "date;vehicle;workshop_time\r\n04.01.2027;7;0,5\r\n01.02.2027;1,00E+05;0,5\r\n",
        "Depot North,,\n\ndate,vehicle,Done\n2/1/2027,100000,\n1/4/2027,7,x\n1/18/2027,Z,\n",
        "date,vehicle\nMon 2027-01-04,007\nMon 2027-02-01,1E5\n",
        "date,vehicle,latest\n04/01/2027,7,18/01/2027\n01/02/2027,1E5,\n",
    ],
)
def test_a_schedule_that_a_spreadsheet_saved_again(text):
    found = [visit[:2] for visit in previous(text, ["007", "1E5"]) if visit.vehicle != "Z"]
    assert found == [("007", JAN_4), ("1E5", FEB_1)]


def test_a_workbook_may_hold_every_table(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "depot.xlsx") as book:
        for sheet, table in {
            "Schedule": {"date": [JAN_4], "vehicle": [7]},
            "appointments": {
                "Reg No": [7, "B"],
                "Booked for": [JAN_18, FEB_1],
                "service": ["C", ""],
            },
            "Capacity": {"From": [JAN_4], "To": [JAN_18], "Bays available": [0]},
        }.items():
            pd.DataFrame(table).to_excel(book, sheet_name=sheet, index=False)
    assert [visit[:2] for visit in previous(path, ["007"])] == [("007", JAN_4)]
    found = read_appointments(path, VehicleList([Vehicle("007", 0)]), [])
    assert [each[1:] for each in found] == [("007", JAN_18, "C"), ("B", FEB_1, None)]
    assert found[1].place.endswith('depot.xlsx (--appointments), sheet "appointments": row 3')
    assert [row[1:] for row in read_capacity(path, [])] == [(JAN_4, JAN_18, set(), 0, None, None)]


def test_capacity_by_date_and_by_weekday():
    text = (
        "date;until;weekday;bays;vehicles;Labour (hours)\n"
        "04.01.2027;18.01.2027;;1,5;;\n01.02.2027;;Monday;;2;\n;;Fri-Sat;;;20 h\n"
    )
    expected = [
        (JAN_4, JAN_18, set(), 1.5, None, None),
        (FEB_1, None, set(), None, 2, None),
        (None, None, {4, 5}, None, None, 20),
    ]
    assert [row[1:] for row in read_capacity(io.StringIO(text), [])] == expected
    rows = [
        {"date": JAN_4, "until": JAN_18, "bays": 1.5},
        {"date": FEB_1, "vehicles": 2, "labour": None},
        {"weekday": "fri,sat", "labour": 20},
    ]
    assert [row[1:] for row in read_capacity(rows, [])] == expected


READERS = {
    "previous": previous,
    "appointments": lambda source: read_appointments(source, VehicleList(), []),
    "other-work": lambda source: read_other_work(source, VehicleList(), []),
    "capacity": lambda source: read_capacity(source, []),
}


@pytest.mark.parametrize(
    ("flag", "text"),
    [
        ("previous", "date,vehicle"),
        ("appointments", "vehicle,date"),
        ("capacity", "date,bays"),
        ("other-work", "vehicle,date,until"),
    ],
)
def test_a_table_may_have_no_rows(flag, text):
    assert READERS[flag](io.StringIO(text)) == READERS[flag]([]) == []


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        ("previous", "date,vehicle\n2027-01-04,A\nsoon,B", "row 3, column date: must be a date"),
        ("previous", "date,vehicle\n2027-01-04,A\n2027-01-05,", "row 3, column vehicle: is empty"),
        ("previous", "date,group,vehicle_numbers\n2027-01-04,A,4-9", "row 2, .*16 to 30"),
        ("previous", "date,group\n2027-01-04,A", "has no column vehicle"),
        ("previous", "BEGIN:VCALENDAR\r\nEND:VCALENDAR", "not a calendar that fleetcycle wrote"),
        ("appointments", "vehicle,date\nA,2027-01-04\nB,\nC,2027-01-04", "row 3, column date"),
        ("appointments", "vehicle,date\nA,2027-01-04\nB,", "row 3, column date"),
        ("appointments", "vehicle,date\nA,03/05/2027", "row 2, .*--date-order dmy"),
        ("appointments", "vehicle,dag\nA,2027-01-04", "date is missing; the headers may be"),
        ("capacity", "date,bays\n2027-01-04,-1", "row 2, column bays: must be 0 or more"),
        ("capacity", "date,vehicles\n2027-01-04,1.5", "row 2, column vehicles: must be a whole"),
        ("capacity", "date,until,bays\n2027-01-04,2027-01-03,1", "row 2, column until: .* before"),
        ("capacity", "until,weekday,bays\n2027-01-04,mon,1", "row 2, column until: needs a date"),
        ("capacity", "date,weekday,bays\n2027-01-04,fri,1", "row 2, .* one or the other"),
        ("capacity", "date,bays\n2027-01-04,1\n,2", "row 3, column date: is empty"),
        ("capacity", "weekday,bays\nsomeday,1", 'row 2, column weekday: "someday" is not a day'),
        ("capacity", "weekday,labour per week\nmon,200", "row 2, .* one day's labour"),
        ("capacity", "weekday;labour\nmon;1,250", "row 2, .* none between the thousands"),
        ("capacity", "date,staff\n2027-01-04,1", "has no column bays or vehicles or labour"),
        ("other-work", "vehicle,date\nA,2027-01-04\nB,soon", "row 3, column date: must be a date"),
        (
            "other-work",
            "vehicle,date,job\nA,2027-01-04,\nB,,Gearbox",
            "row 3, column date: is empty",
        ),
        (
            "other-work",
            "vehicle,date,until\nA,2027-01-04,2027-01-03",
            "row 2, column until: .* before",
        ),
        (
            "other-work",
            "vehicle,date,until\nA,2027-01-04,spring",
            "row 2, column until: must be a date",
        ),
        (
            "other-work",
            "vehicle,date,bays\nA,2027-01-04,-1",
            "row 2, column bays: must be 0 or more",
        ),
        ("other-work", "Wagen,date\nA,2027-01-04", "vehicle is missing; the headers may be"),
        ("capacity", "week,bays\n3,1", "has no column date or weekday"),
    ],
)
def test_a_fault_names_its_row_and_no_flag_of_the_vehicle_list(flag, text, message):
    with pytest.raises(fc.InputError, match=rf"^--{flag}: .*{message}") as raised:
        READERS[flag](io.StringIO(text))
    assert not any(word in str(raised.value) for word in ("--column", "--decimal", "\0"))
