"""`fleetcycle fit`, on exports as fleet systems write them, and on to a plan and its report."""

import csv
from pathlib import Path

import numpy as np
import pytest
from cases import ROOT

import fleetcycle as fc
from fleetcycle.bench.suite.fitting_records import World, invent_records

ORDERS, KNOWN = ROOT / "examples/work-orders.csv", ROOT / "examples/known-fleet.csv"
RECORDS = invent_records(World(vehicles=5, split=0.2), groups=2, seed=3)
PLAIN = ["vehicle", "group", "date", "kind", "cost"]


def export(headers=PLAIN, day="{:%Y-%m-%d}".format, money=str, service="service", separator=","):
    with Path("orders.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, delimiter=separator)
        writer.writerow(headers)
        for v, g, d, kind, cost in zip(*(c.tolist() for c in RECORDS.values()), strict=True):
            writer.writerow([v, g, day(d), service if kind == "service" else kind, money(cost)])


def dollars(cost):
    return f"${cost:,.2f}" if cost >= 0 else f"(${-cost:,.2f})"


def euros(cost):
    return f"{cost:,.2f} €".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize(
    ("style", "flags"),
    [
        ({}, ""),
        (
            {
                "headers": ["Unit No", "Vehicle class", "Date completed", "Job type", "Total cost"],
                "day": "{:%m/%d/%Y} 2:35 PM".format,
                "money": dollars,
                "service": "PM",
            },
            "",
        ),
        (
            {
                "headers": ["eq_equip_no", "group", "completed_at", "kind", "amount"],
                "day": "{:%Y-%m-%d}T16:20:00".format,
                "service": "Preventive",
            },
            "",
        ),
        (
            {
                "headers": ["Asset", "Klasse", "Datum", "Art", "Betrag"],
                "day": "{:%d.%m.%Y} 08:00".format,
                "money": euros,
                "service": "Wartung",
                "separator": ";",
            },
            "--column group=Klasse --column date=Datum --column kind=Art --column cost=Betrag "
            "--service-kind wartung",
        ),
    ],
)
def test_every_style_of_export_gives_the_same_fit(cli, style, flags):
    export(**style)
    run = cli(f"fit orders.csv --json {flags}")
    assert run.status == 0, run.err
    expected = fc.fit_fleet(RECORDS).groups
    assert run.json["groups"] == [pytest.approx(vars(group)) for group in expected]
    assert all(text in run.err for text in run.json["warnings"])


def test_an_open_order_of_dates_names_the_flag_that_settles_it(cli):
    rows = ["A,01/02/2026,PM,9", "A,03/04/2026,fix,5", "A,05/08/2026,PM,9"]
    Path("orders.csv").write_text("\n".join(["vehicle,date,kind,cost", *rows]))
    run = cli("fit orders.csv")
    assert (run.status, "--date-order" in run.err) == (2, True)
    for order, interval in (("dmy", 185), ("mdy", 126)):
        (group,) = cli(f"fit orders.csv --json --date-order {order}").json["groups"]
        assert group["current_interval"] == interval


def test_a_fault_in_the_known_fleet_names_its_own_flag(cli):
    export()
    Path("known.csv").write_text("group;downtime_cost\nG1;1,250\n")
    assert "--fleet-decimal" in cli("fit orders.csv --fleet known.csv").err
    assert cli("fit orders.csv --fleet known.csv --fleet-decimal comma --out out.csv").status == 0
    assert fc.read_fleet("out.csv", 1).downtime_cost[0] == 1.25


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--out orders.csv", "will not write over"),
        ("--fleet fleet.csv --vehicles-out fleet.csv", "will not write over"),
        ("--out a.csv --vehicles-out a.csv", "a file of their own"),
        ("--out a.xlsx", "saved as CSV"),
        ("--out a.csv --plot a.jpg", ".png"),
    ],
)
def test_a_bad_output_is_refused_before_anything_is_written(cli, flags, words):
    export()
    before = {path: path.read_bytes() for path in Path().iterdir()}
    run = cli(f"fit orders.csv {flags}")
    assert (run.status, run.out) == (2, "")
    assert words in run.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_both_files_are_replaced_or_neither(cli, monkeypatch):
    export()
    for name in ("a.csv", "b.csv"):
        Path(name).write_text("old")
    replace = Path.replace

    def locked(draft, target):
        if Path(target).name == "b.csv":
            raise PermissionError(13, "Permission denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", locked)
    run = cli("fit orders.csv --out a.csv --vehicles-out b.csv")
    assert (run.status, "cannot write b.csv" in run.err) == (2, True)
    assert Path("a.csv").read_text() == Path("b.csv").read_text() == "old"


def test_the_flags_choose_rows_as_the_keywords_do(cli):
    export()
    run = cli("fit orders.csv --json --only group=G2 --without vehicle=V7 --since 2024-06-01")
    fit = fc.fit_fleet(RECORDS, only={"group": "G2"}, without="vehicle=V7", since="2024-06-01")
    assert run.json["groups"] == [pytest.approx(vars(group)) for group in fit.groups]
    assert [(group.name, group.vehicles) for group in fit.groups] == [("G2", 4)]


def test_the_known_fleet_takes_the_workshops_hours(cli):
    export()
    Path("known.csv").write_text("group,service_time (hours)\nG1,4\n")
    assert cli("fit orders.csv --fleet known.csv --hours-per-day 8 --out out.csv").status == 0
    assert fc.read_fleet("out.csv", 1).service_time[0] == 0.5


def test_the_example_gives_back_the_depot_that_it_was_invented_from(cli):
    run = cli("fit --out out.csv --vehicles-out vehicles.csv --fleet", KNOWN, ORDERS)
    answer, notes = str(fc.fit_fleet(ORDERS, KNOWN)).rsplit("\n\n", 1)
    assert run.out == answer + "\n"
    assert f"Note: {notes}\n" in run.err
    assert len(run.err.splitlines()) <= 5
    fleet, depot = (
        fc.read_fleet("out.csv", 2400),
        fc.read_fleet(ROOT / "examples/bus-depot.csv", 0, resources=["pit_hours"]),
    )
    places = [depot.names.index(name) for name in fleet.names]
    for name in ("vehicles", "operating_cost", "labour", "service_time"):
        assert np.array_equal(getattr(fleet, name), getattr(depot, name)[places])
    # The vans show no growth for sure.
    assert fleet.max_interval.tolist() == [42, 70, fleet.current_interval[2]]
    truth = fleet.replace(cost_growth=(growth := depot.cost_growth[places]))
    assert ((fleet.cost_growth_low <= growth) & (growth <= fleet.cost_growth_high)).all()
    plan, best = (fc.solve(each, method="exact").plan for each in (fleet, truth))
    assert fc.evaluate(truth, plan.cycle, plan.multiples).cost < 1.002 * best.cost
    assert len(Path("vehicles.csv").read_text().splitlines()) == 1 + 27


def test_names_that_look_like_formulas_last_from_the_records_to_the_bookings(cli):
    export()
    text = Path("orders.csv").read_text().replace("G1", "=G1").replace("V1,", "-01,")
    Path("orders.csv").write_text(text)
    assert cli("fit orders.csv --out out.csv --vehicles-out vehicles.csv").status == 0
    assert "'-01,'=G1," in Path("vehicles.csv").read_text()
    assert cli("solve out.csv --setup-cost 500 --method exact --out plan.json").status == 0
    plan = fc.load_plan("plan.json")
    booked = fc.make_schedule(plan, "2026-07-06", "2027-07-05", vehicles="vehicles.csv").to_frame()
    assert booked["vehicle"].nunique() == 10
    assert set(booked[booked["vehicle"] == "-01"]["group"]) == {"=G1"}


def test_the_plot_has_a_panel_for_each_group_with_its_name_as_text(cli):
    export()
    Path("known.csv").write_text("group\nG1\nG2\n$x_{$\n")
    assert cli("fit orders.csv --fleet known.csv --plot fit.svg").status == 0
    drawn = Path("fit.svg").read_text()
    assert all(f">{text}<" in drawn for text in ("G1", "G2", "$x_{$", "too few records"))
