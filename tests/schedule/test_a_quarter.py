"""The example depot lives by its settings file for thirteen weeks.

Each Monday the planner runs the same command. The buses run and are serviced in a small simulation,
which keeps its own record of every limit.
"""

import csv
import shutil
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl
from cases import ROOT

MONDAY, DAY = date(2027, 1, 4), timedelta(1)
SERVICES = {"Buses": "ABC", "Minibuses": "AC"}
LONGEST = {("Buses", "A"): 42, ("Minibuses", "A"): 70, ("Buses", "C"): 365, ("Minibuses", "C"): 365}
KM_BETWEEN_B, KM_A_DAY = 20_000, 200
BROKEN, SOLD = "109", "112"
BREAKDOWN, REPAIRED, SALE = date(2027, 1, 25), date(2027, 2, 12), date(2027, 2, 15)


@dataclass
class Bus:
    group: str
    last: dict  # the day of each service, or of a bigger one
    read_on: date | None
    odometer: int | None
    odometer_at_b: int | None

    def service(self, kind, day, odometer):
        sequence = SERVICES[self.group]
        self.last |= dict.fromkeys(sequence[: sequence.index(kind) + 1], day)
        if odometer:
            self.read_on, self.odometer = day, odometer
            self.odometer_at_b = self.odometer_at_b if kind == "A" else odometer

    def km_on(self, day):
        """Each runs a little more than the plan expects."""
        return self.odometer and self.odometer + (KM_A_DAY + 5) * (day - self.read_on).days

    @property
    def last_day(self):
        days = [self.last[kind] + LONGEST[self.group, kind] * DAY for kind in "AC"]
        if self.odometer:
            km_left = KM_BETWEEN_B - (self.odometer - self.odometer_at_b)
            days.append(self.read_on + km_left // KM_A_DAY * DAY)
        return min(days)


def rows_of(name):
    with Path("depot", name).open(newline="") as file:
        return list(csv.DictReader(file))


def append(name, *cells):
    with Path("depot", name).open("a") as file:
        file.write(",".join(map(str, cells)) + "\n")


def buses_at_first():
    buses = {}
    for row in (row for row in rows_of("vehicles.csv") if row["status"] == "Active"):
        *days, read_on = (
            date.fromisoformat(row[name]) if row[name] else None
            for name in ("last_service", "last_B", "last_C", "reading_date")
        )
        meters = (int(row[name] or 0) or None for name in ("odometer", "odometer_at_B"))
        buses[row["vehicle"]] = Bus(
            row["group"], dict(zip("ABC", days, strict=True)), read_on, *meters
        )
    for row in rows_of("work-orders.csv"):
        if row["Status"] == "Completed" and row["Job type"] in SERVICES["Buses"]:
            day = datetime.strptime(row["Date"], "%d/%m/%Y").date()
            buses[row["Unit No"]].service(row["Job type"], day, int(row["Odometer"] or 0))
    return buses


def sheet(name):
    header, *rows = openpyxl.load_workbook("depot/due.xlsx")[name].values
    cells = ([c.date() if isinstance(c, datetime) else c for c in row] for row in rows)
    return [dict(zip(header, row, strict=True)) for row in cells]


def inputs():
    return {p.name: p.read_bytes() for p in Path("depot").iterdir() if p.name != "due.xlsx"}


def check_the_week(monday, buses, visits):
    due = sheet("Due")
    assert {row["Vehicle"]: row["Last day"] for row in due} == {
        name: bus.last_day for name, bus in buses.items()
    }
    assert [row["Days left"] for row in due] == sorted(
        (b.last_day - monday).days for b in buses.values()
    )
    past = {name for name, bus in buses.items() if bus.last_day < monday}
    assert {row["Vehicle"] for row in due if row["Dispatch"] == "do not dispatch"} == past
    first_cells = [row["Done"] or "" for row in sheet("Foreman")]
    assert all(any(c.startswith(f"{name}: do not dispatch") for c in first_cells) for name in past)
    assert {visit["vehicle"] for visit in visits} == set(buses)

    for day in {visit["date"] for visit in visits}:
        bays = sum(visit["workshop_time"] for visit in visits if visit["date"] == day)
        for job in rows_of("other-work.csv"):
            if job["date"] <= str(day) <= (job["until"] or job["date"]):
                bays += float(job["bays"] or 0)
                assert all((v["vehicle"], v["date"]) != (job["vehicle"], day) for v in visits)
        assert bays <= 2
    return past


def test_a_quarter_with_late_and_missed_work_a_breakdown_and_a_sale(cli):
    shutil.copytree(ROOT / "examples/depot", "depot", ignore=shutil.ignore_patterns("due.*"))
    assert cli("solve --settings depot/depot.toml").status == 0
    buses, stood_still, jobs, missed, kept = buses_at_first(), set(), 0, [], []
    earlier = []
    for monday in (MONDAY + 7 * week * DAY for week in range(13)):
        if monday == BREAKDOWN:
            append("other-work.csv", BROKEN, BREAKDOWN, REPAIRED, "Engine", 1)
        if monday == SALE:
            listed = Path("depot/vehicles.csv")
            listed.write_text(
                listed.read_text().replace(f"{SOLD},Buses,Active", f"{SOLD},Buses,Sold")
            )
            del buses[SOLD]

        before = inputs()
        run = cli("schedule --settings depot/depot.toml --start", monday)
        assert (run.status, inputs()) == (0, before), run.err
        visits = sheet("Schedule")
        stood_still |= check_the_week(monday, buses, visits)
        assert {name for name, _ in missed} <= {
            visit["vehicle"] for visit in visits if visit["date"] < monday + 28 * DAY
        } | {BROKEN, SOLD}
        booked = {(visit["vehicle"], visit["date"]) for visit in visits}
        kept += [each in booked for each in earlier if monday <= each[1] < monday + 28 * DAY]
        earlier, missed = booked, []

        for visit in (visit for visit in visits if visit["date"] < monday + 7 * DAY):
            name, kind, jobs = visit["vehicle"], visit["service"], jobs + 1
            day = visit["date"] + (2 if jobs % 4 == 0 else 0) * DAY  # every fourth is done late
            if jobs % 7 == 0:  # and every seventh is not done
                append("work-orders.csv", name, f"{day:%d/%m/%Y}", kind, "Open", "", "")
                missed.append((name, day))
                continue
            odometer = buses[name].km_on(day)
            append(
                "work-orders.csv", name, f"{day:%d/%m/%Y}", kind, "Completed", odometer or "", 300
            )
            buses[name].service(kind, day, odometer)

    assert jobs >= 40
    assert "107" in stood_still  # its order was left open in December
    assert sum(kept) >= 0.8 * len(kept) > 0
