"""Work orders as they really come, each of which must give what the clean ones do."""

import csv
import io
from datetime import date, timedelta

import openpyxl
import pytest
from cases import ROOT

import fleetcycle as fc
from fleetcycle.fit.saving import vehicles_csv

HEADERS = ["Vehicle", "Date", "Type", "Cost"]
WORK = [(0, "PM", 200), (20, "Fix", 80), (50, "Fix", 160), (60, "PM", 200), (81, "Fix", 90)]
WORK += [
    (109, "Fix", 170),
    (120, "PM", 200),
    (142, "Fix", 100),
    (168, "Fix", 180),
    (180, "PM", 200),
]
ROWS = [
    [vehicle, first + timedelta(day), kind, cost + (kind == "Fix") * (vehicle == "V2")]
    for vehicle, first in (("V1", date(2026, 3, 4)), ("V2", date(2026, 3, 19)))
    for day, kind, cost in WORK
]
LATER = date(2026, 10, 30)


def text(rows, headers=HEADERS):
    file = io.StringIO()
    csv.writer(file).writerows([headers, *rows])
    return io.StringIO(file.getvalue())


def workbook(rows, headers=HEADERS):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (headers, *rows):
        book.active.append(row)
    book.save(file)
    return io.BytesIO(file.getvalue())


def last_services(fit):
    rows = csv.DictReader(io.StringIO(vehicles_csv(fit._groups).decode()))
    return {row["vehicle"]: row["last_service"] for row in rows}


def with_column(header, usual, *more):
    return text([*([*row, usual] for row in ROWS), *more], [*HEADERS, header])


def by_vehicle(header, first, second):
    return text([[*row, first if row[0] == "V1" else second] for row in ROWS], [*HEADERS, header])


def itemised(rows):
    for vehicle, day, kind, cost in rows:
        yield [vehicle, day, kind, cost - 80 * (kind == "PM"), "Labour"]
        if kind == "PM":
            yield ["", "", "", 80, "Filter kit"]


def sections(heading, lines=list):
    """`heading` gives the rows of a vehicle's section, from its name, its sum and its orders."""
    parts = {"V1": ROWS[:10], "V2": ROWS[10:]}
    sums = {name: sum(row[3] for row in rows) for name, rows in parts.items()}
    return [row for name, rows in parts.items() for row in heading(name, sums[name], lines(rows))]


LINES = [*HEADERS, "Line"]
EXPORTS = {
    "plain": lambda: text(ROWS),
    "stages": lambda: with_column(
        "Stage", "Done", ["V1", LATER, "PM", 0, "Cancelled"], ["V2", LATER, "PM", "?", "New"]
    ),
    "maximo": lambda: with_column("STATUS", "CLOSE", ["V1", LATER, "PM", 200, "WSCH"]),
    "sap": lambda: with_column("System status", "TECO CNF", ["V1", LATER, "PM", 9, "REL PRC"]),
    "approvals": lambda: with_column("Status", "Approved", ["V1", LATER, "PM", 200, "Rejected"]),
    "a postal state": lambda: by_vehicle("State", "New York", "Ohio"),
    "active or not": lambda: by_vehicle("Status", "Active", "Inactive"),
    "a withdrawn bus": lambda: by_vehicle("Status", "Active", "Withdrawn"),
    "paid or due": lambda: text(
        [[*row, "Due" if n % 3 == 0 else "Paid"] for n, row in enumerate(ROWS)],
        [*HEADERS, "Status"],
    ),
    "archived": lambda: with_column("Status", "Archived"),
    "a deleted order": lambda: with_column("Status", "Active", ["V1", LATER, "PM", 9, "Deleted"]),
    "two statuses": lambda: text(
        [
            *([*row, "Completed", "TECO"] for row in ROWS),
            ["V1", LATER, "PM", 200, "Cancelled", "DLFL"],
        ],
        [*HEADERS, "Order status", "System status"],
    ),
    "a column twice": lambda: text([[*row, row[3]] for row in ROWS], [*HEADERS, "Cost"]),
    "tag and model": lambda: text(
        [[v, "Transit 350", *rest] for v, *rest in ROWS], ["Asset Tag", "Asset Name", *HEADERS[1:]]
    ),
    "model and plate": lambda: text(
        [["Transit", *row] for row in ROWS], ["Vehicle", "Registration", *HEADERS[1:]]
    ),
    "placeholders": lambda: text([*ROWS, *([v, "1900-01-01", "PM", ""] for v in ("V1", "V2"))]),
    "open orders": lambda: text([*ROWS, *(["V1", d, "PM", ""] for d in ("", "NULL", "N/A") * 3)]),
    "spellings": lambda: text(
        [v, d, {"PM": ("PM.", "\uff30\uff2d", " pm")[d.day % 3]}.get(k, k), c]
        for v, d, k, c in ROWS
    ),
    "nulls": lambda: text([*ROWS, ["V1", "NULL", "NULL", "NULL"]]),
    "half swapped": lambda: workbook(
        [v, f"{d:%d/%m/%Y}" if d.day > 12 else date(d.year, d.day, d.month), *rest]
        for v, d, *rest in ROWS
    ),
    "further lines": lambda: text(itemised(ROWS), LINES),
    "lines set apart": lambda: text([(rows := [*itemised(ROWS)])[0], [], *rows[1:]], LINES),
    "lines described as kinds": lambda: text(
        [v, d, k or line, c] for v, d, k, c, line in itemised(ROWS)
    ),
    "lines and a sum": lambda: text([*itemised(ROWS), ["", "", "", 3166, "Amount due"]], LINES),
    "subtotals above": lambda: workbook(
        sections(lambda v, total, rows: [[None, f"{v} (10)", None, total], *rows])
    ),
    "subtotals below": lambda: text(
        sections(lambda v, total, rows: [*rows, ["", "", "", total, v]]), LINES
    ),
    "lines and subtotals": lambda: text(
        sections(lambda v, total, rows: [[f"{v} (10)", "", "", total, ""], *rows], itemised), LINES
    ),
    "lines and named totals": lambda: text(
        sections(lambda v, total, rows: [*rows, ["", "", "", total, f"Total {v}"]], itemised), LINES
    ),
    "timestamps": lambda: text(
        [v, f"{d:%a %b %d %Y} 09:30:00 GMT-0300 (Local Time)", *rest] for v, d, *rest in ROWS
    ),
    "currency": lambda: text([*row[:3], f"{row[3]},00 RON"] for row in ROWS),
    "reversed at once": lambda: text([*ROWS, ["V1", LATER, "PM", 907], ["V1", LATER, "PM", -907]]),
    "reversed later": lambda: text(
        [*ROWS, ["V1", LATER, "PM", 907], ["V1", LATER + timedelta(9), "PM", -907]]
    ),
}


def assert_clean(fit):
    (group,) = fit.groups
    figures = group.vehicles, group.repairs, group.service_cost, group.current_interval
    assert figures == (2, 12, 200, 60)
    assert group.cost_growth == pytest.approx(fc.fit_fleet(text(ROWS)).groups[0].cost_growth)
    assert last_services(fit) == {"V1": "2026-08-31", "V2": "2026-09-15"}


@pytest.mark.parametrize("make", EXPORTS.values(), ids=EXPORTS)
def test_a_raw_export_gives_the_clean_fit(make):
    assert_clean(fc.fit_fleet(make()))


def test_the_cost_may_be_a_sum_of_columns():
    split = text([[*row[:3], row[3] - 30, 30] for row in ROWS], [*HEADERS[:3], "Labour", "Parts"])
    assert_clean(fc.fit_fleet(split, columns={"cost": "Labour+Parts"}))


def test_two_columns_that_disagree_on_the_vehicle_are_asked_about():
    def export():
        rows = [[*row, f"P{n % 5}"] for n, row in enumerate(ROWS)]
        return text(rows, ["Unit No", *HEADERS[1:], "Asset ID"])

    with pytest.raises(
        fc.InputError, match='--column vehicle="Unit No" or --column vehicle="Asset'
    ):
        fc.fit_fleet(export())
    assert_clean(fc.fit_fleet(export(), columns={"vehicle": "Unit No"}))


def test_an_unknown_status_is_no_last_service_until_its_cure_is_given():
    def export():
        cancelled = ["V2", LATER, "PM", 200, "Cancelled"]
        return with_column("Status", "Closed", ["V1", LATER, "PM", 200, "Z9"], cancelled)

    fit = fc.fit_fleet(export())
    assert last_services(fit)["V1"] == "2026-08-31"
    assert fit.groups == fc.fit_fleet(text([*ROWS, ["V1", LATER, "PM", 200]])).groups
    assert any('--only "Status=Closed,Z9"' in each for each in fit.warnings)
    cured = fc.fit_fleet(export(), only="Status=Closed,Z9")
    assert last_services(cured) == {"V1": str(LATER), "V2": "2026-09-15"}
    assert any('--without "Status=Z9"' in each for each in fit.warnings)
    assert_clean(fc.fit_fleet(export(), without="Status=Z9"))


@pytest.mark.parametrize(("first", "second"), [("Closed", "Active"), ("Approved", "Cancelled")])
def test_a_vehicle_that_its_statuses_leave_out_is_named(first, second):
    fit = fc.fit_fleet(by_vehicle("Status", first, second))
    assert list(last_services(fit)) == ["V1"]
    assert any('all open or cancelled: "V2".' in each for each in fit.warnings)
    assert_clean(fc.fit_fleet(by_vehicle("Status", first, second), columns={"status": ""}))
    respelt = fc.fit_fleet(with_column("Status", "Closed", ["v 1", LATER, "PM", 200, "Open"]))
    assert not any("all open" in each for each in respelt.warnings)


@pytest.mark.parametrize("header", ["Status", "Asset status"])
def test_a_sold_vehicle_is_not_listed_but_its_history_counts(header):
    rows = [[*row, "Sold" if row[0] == "V2" else "Active"] for row in ROWS]
    fit = fc.fit_fleet(text(rows, [*HEADERS, header]))
    assert (fit.groups[0].vehicles, fit.groups[0].repairs) == (1, 12)
    assert list(last_services(fit)) == ["V1"]
    with pytest.raises(fc.InputError, match="have all gone"):
        fc.fit_fleet(with_column(header, "Sold"))


def test_filters_choose_what_is_fitted_and_not_the_last_service():
    elsewhere = [["V1", LATER, "PM", "n/k", "South"], ["V3", LATER, "PM", 5, "South"]]
    fit = fc.fit_fleet(with_column("Depot", "North", *elsewhere), without={"Depot": "south"})
    assert (fit.groups[0].vehicles, fit.groups[0].service_cost) == (2, 200)
    assert last_services(fit) == {"V1": str(LATER), "V2": "2026-09-15"}


def test_work_that_is_not_yet_done_is_fitted_but_is_no_last_service():
    def export():
        return with_column("Status", "Approved", ["V1", LATER, "PM", 200, "Scheduled"])

    fit = fc.fit_fleet(export())
    assert last_services(fit)["V1"] == "2026-08-31"
    assert fit.groups == fc.fit_fleet(text([*ROWS, ["V1", LATER, "PM", 200]])).groups
    assert any('--without "Status=Scheduled"' in each for each in fit.warnings)
    assert_clean(fc.fit_fleet(export(), without="Status=Scheduled"))
    all_scheduled = fc.fit_fleet(with_column("Status", "Scheduled"))
    assert last_services(all_scheduled) == {"V1": "", "V2": ""}
    assert not any("have no service" in each for each in all_scheduled.warnings)
    assert last_services(fc.fit_fleet(export(), columns={"status": ""}))["V1"] == str(LATER)


@pytest.mark.parametrize("chosen", [{"only": "Outcome=Fixed"}, {"without": "Outcome=Open"}])
def test_open_work_that_a_filter_leaves_out_is_no_last_service_and_no_move(chosen):
    assert_clean(
        fc.fit_fleet(with_column("Outcome", "Fixed", ["V1", LATER, "PM", 9, "Open"]), **chosen)
    )


def test_a_day_of_completion_that_is_not_used_gets_a_warning_whose_cure_works():
    def export(header):
        rows = [*([*row, row[1]] for row in ROWS), ["V1", LATER, "PM", "", ""]]
        return text(rows, [*HEADERS, header])

    warnings = fc.fit_fleet(export("Date closed")).warnings
    assert any('--column date="Date closed"' in each for each in warnings)
    assert_clean(fc.fit_fleet(export("Date closed"), columns={"date": "Date closed"}))
    for header, warned in (("Done", True), ("Job date", False), ("Closed by", False)):
        assert any("open orders" in w for w in fc.fit_fleet(export(header)).warnings) == warned


def test_a_vehicle_that_moved_is_fitted_where_it_was_and_listed_where_it_is():
    def at(depot, last="South"):
        depots = ["North"] * 15 + ["South"] * 4 + [last]
        rows = [[*row, place] for row, place in zip(ROWS, depots, strict=True)]
        return fc.fit_fleet(text(rows, [*HEADERS, "Depot"]), only=f"Depot={depot}")

    north, south = at("North"), at("South")
    assert (north.groups[0].vehicles, north.groups[0].repairs) == (1, 8)
    assert (list(last_services(north)), list(last_services(south))) == (["V1"], ["V2"])
    assert any('"V2" to have moved' in each for each in north.warnings)
    assert not any("moved" in each for each in south.warnings)
    assert list(last_services(at("North", last="North"))) == ["V1", "V2"]


@pytest.mark.parametrize(
    ("depot", "status", "only"), [("", "Closed", "Depot=N"), ("N", "Invoiced", "Status=Closed")]
)
def test_an_empty_cell_or_a_status_moves_no_vehicle(depot, status, only):
    rows = [*([*row, "N", "Closed"] for row in ROWS), ["V1", LATER, "PM", 200, depot, status]]
    fit = fc.fit_fleet(text(rows, [*HEADERS, "Depot", "Status"]), only=only)
    assert last_services(fit) == {"V1": str(LATER), "V2": "2026-09-15"}


@pytest.mark.parametrize("both", ["A, B", "A+B", "b & a", "A and B", "A / B", "PM; B"])
def test_several_services_in_a_cell_are_a_visit_of_the_biggest(both):
    services = iter([("A", 200), (both, 600)] * 4)
    rows = [[v, d, *(next(services) if k == "PM" else ("A/C", c))] for v, d, k, c in ROWS]
    known = {"group": ["fleet"] * 2, "service": ["A", "B"], "max_interval": [None, 365]}
    fit = fc.fit_fleet(text(rows), known)
    figures = [(g.service, g.service_cost, g.current_interval, g.repairs) for g in fit.groups]
    assert figures == [("A", 200, 60, 12), ("B", 600, 120, 0)]


def test_a_service_beside_other_work_in_a_cell_is_a_repair_with_a_warning():
    fit = fc.fit_fleet(text([*ROWS, ["V1", LATER, "A + brakes", 900]]), service_kind="A")
    assert_clean(fit)
    assert any('--service-kind "A + brakes"' in each for each in fit.warnings)


def test_a_service_that_is_filtered_out_does_not_join_two_spells():
    rows = [[*row, "Dealer" if n == 3 else "Own"] for n, row in enumerate(ROWS)]
    (group,) = fc.fit_fleet(text(rows, [*HEADERS, "Shop"]), without="Shop=Dealer").groups
    assert (group.current_interval, group.repairs) == (60, 8)


def test_a_period_is_fitted_like_an_export_of_it():
    first, last = date(2026, 3, 10), date(2026, 8, 31)
    fit = fc.fit_fleet(text(ROWS), since=first, until="31 Aug 2026")
    assert fit.groups == fc.fit_fleet(text(r for r in ROWS if first <= r[1] <= last)).groups
    assert last_services(fit) == {"V1": "2026-08-31", "V2": "2026-09-15"}
    assert "the table: --until 2026-08-31 leaves out 2 of 20 rows" in fit.notes


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"since": "2030-01-01"}, "leaves no row; the dates run from 2026-03-04 to 2026-09-15"),
        ({"since": "2026-05-01", "until": "2026-04-01"}, "is before"),
        ({"until": "May"}, r"\(--until\) must be a date"),
        ({"since": "01/05/2026"}, "--date-order dmy"),
        ({"hours_per_day": 30}, "at most the 24 hours"),
    ],
)
def test_a_bad_keyword_names_its_cause(keywords, words):
    with pytest.raises(fc.InputError, match=words):
        fc.fit_fleet(text(ROWS), **keywords)


def changed_example(change):
    with (ROOT / "examples/work-orders.csv").open() as file:
        headers, *rows = csv.reader(file)
    change(rows, [row for row in rows if row[2] == "PM" and row[3].isdigit()])
    return fc.fit_fleet(text(rows, headers), ROOT / "examples/known-fleet.csv")


def set_cells(rows, column, value):
    for row in rows:
        row[column] = value


CHANGES = {
    "one service costs far more": lambda _, services: set_cells(services[5:6], 3, 90_000),
    "some services cost 0": lambda _, services: set_cells(services[::2], 3, 0),
    "rows with no kind": lambda _, services: set_cells(services[::10], 2, ""),
    'no service in the records, in group "Support van" ("999")': lambda rows, _: rows.append(
        ["999", "20/12/2026", "Brakes", 100, "Support van"]
    ),
    '("505" on 2026-12-30)': lambda rows, _: rows.extend(
        ["505", "30/12/2026", "PM", cost, "Articulated"] for cost in (907, -907)
    ),
}


@pytest.mark.parametrize("words", CHANGES)
def test_a_flaw_in_the_example_gets_a_warning(words):
    clean, fit = changed_example(lambda *_: None), changed_example(CHANGES[words])
    assert words not in "".join(clean.warnings)
    assert words in "".join(fit.warnings)
    assert words in "".join(fit.fleet.fit_warnings)
    assert last_services(fit)["505"] <= last_services(clean)["505"]
    if "far more" not in words:
        assert fit.fleet.service_cost[0] == pytest.approx(clean.fleet.service_cost[0], rel=0.05)


def test_a_row_of_totals_in_the_known_fleet_is_skipped():
    known = (ROOT / "examples/known-fleet.csv").read_text() + "Total,482,1.5,2.19,740,112,19.5\n"
    fit = fc.fit_fleet(ROOT / "examples/work-orders.csv", io.StringIO(known))
    assert fit.groups == changed_example(lambda *_: None).groups
