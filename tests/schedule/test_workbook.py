"""The sheets that people read: the wall planner, the foreman's sheet and the changes."""

from datetime import date, datetime, timedelta

import openpyxl
import pytest

import fleetcycle as fc
from fleetcycle.schedule.writers import foreman

MONDAY = date(2027, 1, 4)
COSTS = {"setup_cost": 100, "operating_cost": 50, "cost_growth": 0.5, "utilization": 0.9}
PLAN = fc.evaluate(
    fc.Fleet(
        names=["Vans", "Buses"],
        vehicles=[2, 1],
        service_cost=200,
        service_time=[0.5, 1.5],
        labour=[3, 12],
        max_interval=28,
        **COSTS,
    ),
    14,
    [2, 2],
)
TO_FILL_IN = "Day done", "Odometer"
LONG = "A van with a very long name indeed"
ROWS = {"007": ("Vans", "2026-12-01"), LONG: ("Vans", "2026-12-21"), "=B": ("Buses", "2026-12-07")}


def book(start=MONDAY, rows=ROWS, **options):
    listed = [{"vehicle": v, "group": g, "last_service": last} for v, (g, last) in rows.items()]
    return fc.make_schedule(PLAN, start, "2027-02-28", vehicles=listed or None, **options)


@pytest.fixture
def sheets(tmp_path):
    def saved(schedule):
        schedule.save(tmp_path / "due.xlsx")
        return openpyxl.load_workbook(tmp_path / "due.xlsx")

    return saved


def lines(sheet):
    """Each row's filled cells."""
    return [
        [v.date() if isinstance(v, datetime) else v for v in row if v is not None]
        for row in sheet.values
    ]


def test_the_wall_planner_is_set_up_for_printing(sheets):
    found = sheets(book(name="R&D"))
    assert found.sheetnames == ["Schedule", "Wall planner", "Foreman", "Due"]
    visits, planner, *_ = found
    assert visits.column_dimensions["B"].width > len(LONG)
    assert lines(planner)[1][1:] == [MONDAY + timedelta(7 * n) for n in range(8)]
    assert [cell.value for cell in planner[4]] == ["007", "Vans", 4, *[None] * 3, 1, *[None] * 3]
    assert planner["C4"].fill.fgColor.rgb != planner["G4"].fill.fgColor.rgb  # the first is late
    assert (planner.page_setup.orientation, planner.print_title_rows) == ("landscape", "$1:$3")
    assert planner.oddHeader.right.text == "R&&D"


def test_the_foreman_sees_each_days_jobs_against_its_capacity(sheets):
    capacity = [{"date": "2027-01-06", "bays": 1, "vehicles": 1}]
    schedule = book(daily_bays=2, daily_labour=20, capacity=capacity, holidays=["2027-01-05"])
    sheet = sheets(schedule)["Foreman"]
    found = lines(sheet)
    assert found.pop(2) == ["007: do not dispatch until its service on 4 Jan"]
    assert found[:3] == [
        ["Done", "Vehicle", "Group", "Bay days", "Labour hours", "Due by", *TO_FILL_IN, "Notes"],
        ["Week from Monday 4 January 2027"],
        ["Monday 4 January"],
    ]
    assert sorted(found[3:5]) == [
        ["☐", "007", "Vans", 0.5, 3, date(2026, 12, 29), "overdue"],
        ["☐", "=B", "Buses", 1, 8, MONDAY, "day 1 of 2"],
    ]
    assert found[5:11] == [
        ["Total", "2 vehicles in", "1.5 of 2", "11 of 20"],
        ["Tuesday 5 January: closed"],
        ["Wednesday 6 January"],
        ["☐", "=B", "Buses", 0.5, 4, MONDAY, "day 2 of 2"],
        ["Total", "0 of 1 vehicles in", "0.5 of 1", "4 of 20"],
        ["Thursday 7 January: no jobs"],
    ]
    weeks = [row for row, cells in enumerate(lines(sheet)) if cells[0].startswith("Week")]
    assert [each.id for each in sheet.row_breaks.brk] == weeks[1:]
    assert len(weeks) == len({visit.date.isocalendar().week for visit in schedule.visits})
    assert "f" not in {cell.data_type for row in sheet for cell in row}


def test_a_service_that_began_before_the_start_is_still_a_job(sheets):
    found = lines(sheets(book(rows={"B": ("Buses", "2027-01-01")}, daily_bays=1))["Foreman"])
    assert (found[3][:5], found[3][-1]) == (["☐", "B", "Buses", 0.5, 4], "day 2 of 2")


@pytest.mark.parametrize(
    ("workdays", "first"), [("sun-thu", "Sunday 3"), ("sat-thu", "Saturday 2")]
)
def test_a_page_holds_a_working_week(sheets, workdays, first):
    found = lines(sheets(book(rows={}, workdays=workdays))["Foreman"])
    assert found[1] == [f"Week from {first} January 2027"]


def test_a_long_foremans_sheet_ends_with_a_whole_week_and_says_so(sheets, monkeypatch):
    monkeypatch.setattr(foreman, "MOST_JOBS", 1)
    found = lines(sheets(book())["Foreman"])
    assert [cells[0] for cells in found].count("☐") == 3
    assert found[-1] == ["The jobs after 2027-01-10 are in the sheet Schedule."]


def test_the_changes_are_listed(sheets, tmp_path):
    sheets(book())
    old = (tmp_path / "due.xlsx").rename(tmp_path / "old.xlsx")
    assert lines(sheets(book(previous=old))["Changes"])[1:] == [["Nothing has changed."]]
    rows = {"007": ROWS["007"], LONG: ROWS[LONG], "New": ("Vans", "2027-01-04")}
    found = sheets(book(rows=rows, previous=old, holidays=["2027-02-15"]))
    assert sorted(lines(found["Changes"])) == [
        ["Change", "Vehicle", "Group", "Was", "Now", "Moved by"],
        ["dropped", "=B", "Buses", MONDAY],
        ["dropped", "=B", "Buses", date(2027, 2, 1)],
        ["moved", LONG, "Vans", date(2027, 2, 15), date(2027, 2, 12), "3 days earlier"],
        ["new", "New", "Vans", date(2027, 2, 1)],
    ]
    assert "was 15 Feb" in [cells[-1] for cells in lines(found["Foreman"])]
    assert lines(found["Schedule"])[0][-1] == "was"


def test_every_sheet_and_the_calendar_show_the_service(sheets, tmp_path):
    fleet = fc.Fleet(
        names=["Buses"] * 2,
        services=["A", "Overhaul"],
        vehicles=1,
        service_cost=[100, 900],
        service_time=[0.5, 1],
        **COSTS,
    )
    bus = [{"vehicle": "B1", "last_service": "2026-12-21", "last_Overhaul": "2026-12-21"}]
    plan = fc.evaluate(fleet, 14, [1, 2])
    schedule = fc.make_schedule(plan, MONDAY, "2027-01-24", vehicles=bus)
    found = sheets(schedule)
    assert lines(found["Wall planner"])[3] == ["B1", "Buses", "4 A", "18 Over"]
    assert [cells[3] for cells in lines(found["Foreman"]) if cells[0] == "☐"] == ["A", "Overhaul"]
    schedule.save(path := tmp_path / "due.ics")
    assert "SUMMARY:Service Overhaul: B1 (Buses)" in path.read_text()


def test_what_is_due_comes_most_urgent_first(sheets):
    schedule = book(rows=ROWS | {"Later": ("Vans", "2027-01-04")})
    assert [(row.vehicle, row.days_left, row.do_not_dispatch) for row in schedule.due] == [
        ("007", -6, True),
        ("=B", 0, False),
        (LONG, 14, False),
        ("Later", 28, False),
    ]
    assert lines(sheets(schedule)["Due"])[:3] == [
        ["Vehicle", "Group", "Booked for", "Last day", "Days left", "Dispatch", "Notes"],
        ["007", "Vans", MONDAY, date(2026, 12, 29), -6, "do not dispatch"],
        ["=B", "Buses", MONDAY, MONDAY, 0],
    ]
    assert book(rows={}).due == ()


def test_a_vehicle_with_no_visit_in_these_days_is_still_listed():
    van = [{"vehicle": "V", "group": "Vans", "last_service": "2027-01-01"}]
    (row,) = fc.make_schedule(PLAN, MONDAY, MONDAY, vehicles=van).due
    assert (row.booked, row.latest, row.days_left) == (None, date(2027, 1, 29), 25)


def test_each_weeks_page_names_the_vehicles_that_are_past_their_limit(sheets):
    rows = {"=Old": ("Vans", "2026-12-01"), "Soon": ("Vans", "2026-12-15")}
    shut = [{"date": MONDAY, "until": "2027-01-17", "bays": 0}]
    sheet = sheets(book(rows=rows, capacity=shut))["Foreman"]
    old = "=Old: do not dispatch until its service on 18 Jan"
    soon = "Soon: do not dispatch after 12 Jan until its service on 18 Jan"
    said = [cells[0] for cells in lines(sheet) if "Week" in cells[0] or "dispatch" in cells[0]]
    assert said[:8] == [
        *("Week from Monday 4 January 2027", old),
        *("Week from Monday 11 January 2027", old, soon),
        *("Week from Monday 18 January 2027", old, soon),
    ]
    assert not any("dispatch" in text for text in said[8:])
    assert "f" not in {cell.data_type for row in sheet for cell in row}


def test_what_the_foreman_has_typed_is_not_lost(sheets, tmp_path):
    path = tmp_path / "due.xlsx"
    sheets(book())
    for number in (1, 2):
        found = sheets(book(previous=path))
        assert len(list(tmp_path.iterdir())) == number
        found["Foreman"].cell(5, 1 + lines(found["Foreman"])[0].index("Odometer"), 84_450)
        found.save(path)
        typed = path.read_bytes()
        (again := book(previous=path)).save(path)
        assert (tmp_path / f"due-filled-in-{number}.xlsx").read_bytes() == typed
        assert any(f"due-filled-in-{number}.xlsx" in text for text in again.warnings)


@pytest.mark.parametrize("sheet", [None, "Schedule", "Foreman", "Due", "Changes"])
def test_a_sheet_or_a_column_of_ones_own_is_not_lost(sheets, tmp_path, sheet):
    path = tmp_path / "due.xlsx"
    sheets(book())
    sheets(book(previous=path))
    found = sheets(book(previous=path))
    assert list(tmp_path.iterdir()) == [path]
    if sheet:
        found[sheet].cell(1, found[sheet].max_column + 1, "Mine")
    else:
        found.create_sheet("Mine")
    found.save(path)
    typed = path.read_bytes()
    (again := book(previous=path)).save(path)
    assert (tmp_path / "due-filled-in-1.xlsx").read_bytes() == typed
    assert any('"Mine" of your own' in text for text in again.warnings)


def test_other_work_is_on_the_sheets_but_is_no_visit(sheets):
    other = [
        {
            "vehicle": "007",
            "date": "2027-01-07",
            "until": "2027-01-11",
            "job": "=Gearbox",
            "bays": 1,
        },
        {"vehicle": "007", "date": "2027-01-16", "job": "Annual test"},
        {"vehicle": "=b", "date": "2027-02-25", "until": "open"},
        {"date": "2027-01-13", "job": "Lift", "bays": 0.5, "labour": 2},
        {"vehicle": LONG, "date": "2026-03-01", "job": "Long ago"},
    ]
    schedule = book(daily_bays=2, other_work=other)
    found = sheets(schedule)
    assert [str(v.date) for v in schedule.visits if v.vehicle == "007"] == [
        "2027-01-04",
        "2027-02-01",
    ]
    planner = {row[0].value: row for row in found["Wall planner"]}
    assert [cell.value for cell in planner["007"][2:5]] == ["4, (7–10)", "(11), (16)", None]
    assert planner["007"][2].comment.text == "=Gearbox, until 11 Jan"
    assert (planner["=B"][-1].value, planner["Workshop"][3].value) == ("(25–28)", "(13)")
    jobs = lines(found["Foreman"])
    assert jobs.count(["007", 1, "=Gearbox, until 11 Jan"]) == 3  # its working days
    assert jobs[jobs.index(["Saturday 16 January"]) + 1] == ["007", "Annual test"]
    assert jobs[jobs.index([0.5, 2, "Lift"]) + 1] == ["Total", "0 vehicles in", "0.5 of 2", "2"]
    assert ["=B", "other work, until further notice"] in jobs
    assert "f" not in {cell.data_type for sheet in found for row in sheet for cell in row}
