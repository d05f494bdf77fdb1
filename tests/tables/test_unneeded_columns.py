"""A column that a run does not need changes no result, whatever its header, place and content."""

import csv
import io
import random
from datetime import date, timedelta

import openpyxl
import pytest

import fleetcycle as fc
from fleetcycle.fit.saving import vehicles_csv

SEEDS = 60

FLEET = [
    ["group", "vehicles", "operating_cost", "cost_growth", "service_cost", "service_time", "Y"],
    ["Buses", 10, 80, 3, 1250.5, 0.8, 0.9],
    ["Vans", 10, 50, 2, 192, 0.6, 0.95],
    ["Trucks", 20, 90, 1, 193, 0.4, 0.85],
    ["Cars", 7, 30, 1.5, 80, 0.25, 0.5],
]
PLANNERS_FLEET = [
    [
        "Vehicle type",
        "Qty",
        "Running cost",
        "Wear rate",
        "Cost per service",
        "Days in workshop",
        "Y",
    ],
    *FLEET[1:],
]
WORK = [(0, "PM", 200), (20, "Fix", 80), (50, "Fix", 160), (60, "PM", 200), (81, "Fix", 90.5)]
WORK += [(109, "Fix", 170), (120, "PM", 200), (168, "Fix", 180), (180, "PM", 200)]
ROWS = [
    [f"V{n}", f"{date(2026, 3, 4) + timedelta(day + 9 * n):%d/%m/%Y}", kind, cost + n]
    for n in range(3)
    for day, kind, cost in WORK
]
ORDERS = [["vehicle", "date", "kind", "cost"], *ROWS]
EXPORT = [["Unit No", "Date completed", "Job type", "Total cost"], *ROWS]

# A column of units that is headed so, or not at all, is needed by the numbers on its left.
OF_UNITS = "|Unit|UoM|Unnamed: 0"
ANY_TABLE = "#|1|2026|Notes|Depot|Driver|Total|Condition|Odometer|Bemerkung|状態"
BESIDE_A_FLEET = (
    f"{ANY_TABLE}|Status|Service|Service type|Date|Annual mileage|distance_per_day|setup_cost"
    "|engine_hours_per_day|Fuel (€ per week)|Age (years)|Hours|Cost|Type|Qty ordered|Labour rate"
)
BESIDE_ORDERS = (
    f"{OF_UNITS}|{ANY_TABLE}|Currency|Currency code|Date opened|Invoice date|Amount"
    "|Category|Description|VIN"
    "|Asset|Service|Payment status|Hours|Order no"
)
# Under these headers, only what is plainly a status may change a fit.
STATUS_HEADERS = "Status|State|Stage|Order status|System status|Asset status"
NO_STATUSES = [
    ["New York", "Ohio", "New Mexico", "OK", "Open Country", "Soldier Field"],
    ["Active", "Inactive"],
    ["Paid", "Due", "Overdue", "Unpaid"],
    ["Invoiced", "Paid", "Overdue"],
    ["Archived", ""],
    ["Approved", "Submitted", "Released"],
    ["Stolen - recovered", "Will be sold in June", "Not sold", "Sold?", "In service"],
    ["Hotovo", "Zrušeno", "#N/A", "7"],
]
CONTENTS = [
    *NO_STATUSES,
    [""],
    ["Total", "Average", "Sum", "Good", "All"],
    ["0,5", "1.250,75", "3,25", "-1"],
    ["1,250", "$5", "€7", "90%", "1e400", "-"],
    ["03/29/2026", "12/31/2026", "01/02/2026", "soon"],
    ['a "b"', "x;y", "two\nlines", "=1+1", "#REF!", "\t", "|"],
    ["group", "vehicle", "cost", "date"],
]
UNITS = [["km", "mi"], ["weeks", "hours"]]


def with_columns(table, headers, contents, draw):
    """`table` with a few more columns, some of which have the same header."""
    table, taken = [list(row) for row in table], len(table[0])
    pool = draw.sample(headers.split("|"), 3)
    for added in range(draw.randint(1, 4)):
        place, cells = draw.randint(0, taken + added), draw.choice(contents)
        table[0].insert(place, draw.choice(pool))
        for row in table[1:]:
            row.insert(place, draw.choice(cells))
    return table


def saved(table, draw):
    form = draw.choice(",,;\t" + "wf")
    if form == "f" and len(set(table[0])) == len(table[0]):
        return {header: cells for header, *cells in zip(*table, strict=True)}
    if form == "w":
        book, file = openpyxl.Workbook(), io.BytesIO()
        for row in table:
            book.active.append(row)
        book.save(file)
        return io.BytesIO(file.getvalue())
    file = io.StringIO()
    csv.writer(file, delimiter=form.replace("f", ",")).writerows(table)
    return io.StringIO(file.getvalue())


def fitted(source):
    fit = fc.fit_fleet(source)
    return fit.groups, vehicles_csv(fit._groups)


@pytest.mark.filterwarnings("ignore::fleetcycle.InputWarning")
@pytest.mark.parametrize("table", [FLEET, PLANNERS_FLEET], ids=["own names", "a planner's"])
@pytest.mark.parametrize(
    ("headers", "contents"),
    [(BESIDE_A_FLEET, CONTENTS + UNITS), (OF_UNITS, CONTENTS)],
    ids=["any column", "no units"],
)
def test_a_fleet_is_read_the_same(table, headers, contents):
    def read(source):
        fleet = fc.read_fleet(source, 800)
        # A meter's rate is kept where it can be read, though it has no limit to serve.
        return fleet.replace(distance_per_day=0, engine_hours_per_day=0, distance_unit=None)

    clean = read(saved(table, random.Random(0)))
    assert clean.names == ("Buses", "Vans", "Trucks", "Cars")
    for seed in range(SEEDS):
        draw = random.Random(seed)
        wider = with_columns(table, headers, contents, draw)
        assert read(saved(wider, draw)) == clean, wider


@pytest.mark.parametrize(
    ("row", "skipped"),
    [
        (["Total", "North", 47, 70, 2, 200, 0.5, 0.9], True),
        (["Average", "North", 12, 62.5, 1.9, 429, 0.5, 0.8], True),
        (["Average", "North", 12, 20, 5, 100, 2, 0.6], False),
    ],
)
def test_a_first_column_makes_a_total_only_if_the_numbers_bear_it_out(row, skipped):
    rows = [["Depot", *FLEET[0]], *(["East", *each] for each in FLEET[1:]), row]
    fleet = fc.read_fleet(saved(rows, random.Random(0)), 800, notes=False)
    assert ("North" not in fleet.names) == skipped


@pytest.mark.parametrize("table", [ORDERS, EXPORT], ids=["own names", "an export's"])
@pytest.mark.parametrize(
    ("headers", "contents"),
    [(BESIDE_ORDERS, CONTENTS + UNITS), (STATUS_HEADERS, NO_STATUSES)],
    ids=["any column", "no status"],
)
def test_work_orders_give_the_same_fit(table, headers, contents):
    clean = fitted(saved(table, random.Random(0)))
    assert (clean[0][0].vehicles, clean[0][0].repairs) == (3, 15)
    for seed in range(SEEDS):
        draw = random.Random(seed)
        wider = with_columns(table, headers, contents, draw)
        assert fitted(saved(wider, draw)) == clean, wider
