"""What a calendar program holds after it has imported one calendar after another."""

import random
import shutil
from collections import Counter
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import pytest
from icalendar import Calendar

import fleetcycle as fc

DATA = Path(__file__).parents[1] / "data"
MONDAY, DAY = date(2027, 1, 4), timedelta(1)
VANS = "Vans (3.5 t)"
# The files in DATA were written for this fleet, and that of release 1.1 for these vehicles.
VEHICLES = [
    ("007", VANS, "2026-12-07"),
    ("Zoë, (old)", VANS, "2026-12-21"),
    ("B1", "Buses", "2026-12-21"),
]


@cache
def plan(cycle=14, bus_days=1):
    fleet = fc.Fleet(
        names=[VANS, "Buses"],
        setup_cost=100,
        vehicles=[2, 1],
        operating_cost=50,
        cost_growth=0.5,
        service_cost=200,
        service_time=[0.5, bus_days],
        utilization=0.9,
        max_interval=2 * cycle,
    )
    return fc.evaluate(fleet, cycle, [2, 2])


def book(start=MONDAY, until="2027-02-14", rows=VEHICLES, cycle=14, **options):
    listed = [dict(zip(("vehicle", "group", "last_service"), row, strict=True)) for row in rows]
    return fc.make_schedule(plan(cycle), start, until, vehicles=listed or None, **options)


def events(path):
    return Calendar.from_ical(path.read_bytes()).walk("VEVENT")


def ids(path):
    return [str(event["uid"]) for event in events(path)]


class Program:
    """Takes an event whose id is new or whose SEQUENCE is higher, but revives no cancelled one."""

    def __init__(self, *paths):
        self.held = {}
        for path in paths:
            self.load(path)

    def load(self, path):
        found = events(path)
        assert len({event["uid"] for event in found}) == len(found)
        for event in found:
            old = self.held.get(event["uid"])
            if old is None or (
                event.get("sequence", 0) > old.get("sequence", 0) and "status" not in old
            ):
                self.held[event["uid"]] = event
        return self

    @property
    def by_id(self):
        live = {uid: event for uid, event in self.held.items() if "status" not in event}
        return {uid: (event.start, str(event["summary"])) for uid, event in live.items()}

    @property
    def shown(self):
        return Counter(self.by_id.values())


def visits(schedule):
    def summary(v):
        if v.vehicle is None:
            return f"Service {v.group}: {v.vehicles} vehicle{'s' * (v.vehicles > 1)}"
        return f"Service {v.vehicle}" + ("" if "#" in v.vehicle else f" ({v.group})")

    return Counter((visit.date, summary(visit)) for visit in schedule.visits)


def outside(shown, schedule):
    return Counter(e for e in shown.elements() if not schedule.start <= e[0] <= schedule.until)


@pytest.mark.parametrize("seed", range(16))
def test_any_chain_of_runs_leaves_each_visit_once(tmp_path, seed):
    """Two depots share a file, with the same vehicles. Not every file is imported."""
    rng, path = random.Random(seed), tmp_path / "0.ics"
    book(name="South", until=MONDAY, rows=[("S", VANS, "")]).save(other := tmp_path / "south.ics")
    shutil.copy(DATA / f"calendar-release-1.{seed % 2}.ics", path)
    expected = {None: Program(path).shown, "South": Program(other).shown}
    program, every = Program(path, other), Program(path, other)
    sunday = MONDAY - DAY  # with no visit, so this run only joins the two files
    book(sunday, sunday, replaces=other).save(path)
    for run in range(1, 7):
        name, start = rng.choice([None, None, "South"]), MONDAY + 7 * rng.randint(0, 8) * DAY
        rows = [(v, g, start - rng.choice([7, 14, 21]) * DAY) for v, g, _ in VEHICLES]
        rows = rng.sample(rows, rng.choice([0, 1, 2, 3, 3, 3]))
        # With only some of its vehicles, the file that is written over may be another depot's.
        how = rng.choice(["replaces", "previous"] + ["over"] * (len(rows) in (0, 3)) * 2)
        schedule = book(
            start,
            start + rng.randint(0, 90) * DAY,
            rows,
            rng.choice([14, 14, 21]),
            name=name,
            daily_bays=rng.choice([None, None, 2]),
            **({} if how == "over" else {how: path}),
        )
        schedule.save(path := path if how == "over" else tmp_path / f"{run}.ics")
        before = every.by_id
        stays = expected[name] & visits(schedule)
        expected[name] = outside(expected[name], schedule) + visits(schedule)
        whole = expected[None] + expected["South"]
        assert every.load(path).shown == whole == Program(path).shown
        assert stays <= Counter(e for uid, e in every.by_id.items() if before.get(uid) == e)
        if rng.random() < 0.5:
            assert program.load(path).shown == whole


@pytest.mark.parametrize(
    ("release", "options"), [("1.0", {"rows": [], "until": "2027-01-31"}), ("1.1", {})]
)
def test_with_nothing_earlier_the_ids_are_those_of_every_release(tmp_path, release, options):
    book(**options).save(path := tmp_path / "due.ics")
    assert ids(path) == ids(DATA / f"calendar-release-{release}.ics")


def test_two_names_share_no_id(tmp_path):
    for name in (None, "North", "South; & é"):
        book(name=name).save(tmp_path / f"{name}.ics")
    assert sum(Program(*tmp_path.iterdir()).shown.values()) == 3 * len(book().visits)
    assert "X-WR-CALNAME:South\\; & é" in (tmp_path / f"{name}.ics").read_text("utf-8")


def test_a_moved_visit_moves_its_event_and_a_sold_vehicles_is_cancelled(tmp_path):
    shutil.copy(DATA / "calendar-release-1.1.ics", path := tmp_path / "due.ics")
    old = ids(path)
    book("2027-01-05", rows=[("007", VANS, "2026-12-21")], first_round=MONDAY).save(path)
    found = {str(event["uid"]): (str(event.start), event.get("status")) for event in events(path)}
    assert found == {
        old[0]: ("2027-01-04", None),
        old[1]: ("2027-01-18", "CANCELLED"),
        old[2]: ("2027-01-18", "CANCELLED"),
        old[3]: ("2027-01-18", None),
    }


def test_a_vehicle_that_comes_back_gets_no_cancelled_id(tmp_path):
    program, path = Program(), tmp_path / "due.ics"
    for count in (2, 3, 2, 3):
        (schedule := book(rows=VEHICLES[:count])).save(path)
        assert program.load(path).shown == visits(schedule)


def test_batches_of_one_group_and_day_keep_their_own_ids(tmp_path):
    fleet = fc.Fleet(
        names=["Buses"] * 2,
        services=["A", "B"],
        setup_cost=100,
        vehicles=5,
        operating_cost=50,
        cost_growth=0.5,
        service_cost=[100, 900],
        service_time=0.5,
        utilization=0.9,
    )
    schedule = fc.make_schedule(fc.evaluate(fleet, 14, [1, 2]), MONDAY, MONDAY)
    schedule.save(path := tmp_path / "due.ics")
    before, calendar = Program(path).by_id, Calendar.from_ical(path.read_bytes())
    calendar.subcomponents.reverse()
    path.write_bytes(calendar.to_ical())
    schedule.save(path)
    assert (Program(path).by_id, len(before)) == (before, 2)


def test_a_calendar_that_gets_a_name_keeps_its_events(tmp_path):
    shutil.copy(DATA / "calendar-release-1.1.ics", path := tmp_path / "due.ics")
    program = Program(path)
    first = book(until="2027-01-10", name="North")
    first.save(path)
    assert "took over 4 events" in first.warnings[-1]
    (later := book(rows=VEHICLES[:1], name="north")).save(path)
    assert program.load(path).shown == visits(later)


def test_another_depots_events_stay_and_a_forgotten_name_gets_a_warning(tmp_path):
    (first := book(name="North")).save(path := tmp_path / "due.ics")
    (second := book()).save(path)
    assert 'give --name "North"' in second.warnings[-1]
    assert Program(path).shown == visits(first) + visits(second)
    (third := book(rows=[("X", "Buses", "")], name="South")).save(path)
    assert Program(path).shown == visits(first) + visits(third)


NORTH = [(name, VANS, "2026-12-21") for name in ("1", "2", "N")]
SOUTH = [(name, VANS, "2026-12-21") for name in ("1", "2", "S", "T", "U")]


@pytest.mark.parametrize(("north", "south"), [(NORTH[2:], SOUTH[2:]), (NORTH, SOUTH)])
def test_writing_over_another_depots_calendar_cancels_nothing(tmp_path, north, south):
    book(rows=north).save(path := tmp_path / "due.ics")
    (second := book(rows=south)).save(path)
    book(rows=south).save(alone := tmp_path / "alone.ics")
    assert ids(path) == ids(alone)
    assert b"CANCELLED" not in path.read_bytes()
    assert sum("--name" in text for text in second.warnings) == 1


@pytest.mark.parametrize("how", ["replaces", "previous"])
def test_a_calendar_that_is_named_is_this_depots_whatever_its_vehicles(tmp_path, how):
    book(rows=NORTH).save(path := tmp_path / "due.ics")
    program = Program(path)
    (second := book(rows=SOUTH, **{how: path})).save(path)
    assert program.load(path).shown == visits(second)
    assert not any("--name" in text for text in second.warnings)


def test_a_short_calendar_with_few_of_the_vehicles_and_no_others_is_continued(tmp_path):
    book(until=MONDAY).save(path := tmp_path / "due.ics")
    program = Program(path)
    (later := book(MONDAY + 7 * DAY, rows=[("007", VANS, MONDAY), *VEHICLES[1:]])).save(path)
    assert program.load(path).shown == visits(later) + visits(book(until=MONDAY))


def test_old_events_leave_the_file_and_their_ids_never_come_back(tmp_path):
    program, path, gone, held = Program(), tmp_path / "due.ics", set(), set()
    for week in [*range(0, 40, 2), 0, 2]:
        start = MONDAY + 7 * week * DAY
        rows = [(vehicle, group, start - 28 * DAY) for vehicle, group, _ in VEHICLES]
        book(start, "+4 weeks", rows).save(path)
        assert gone.isdisjoint(ids(path))
        gone, held = gone | (held - set(ids(path))), set(ids(path))
        assert min(event.start for event in events(path)) == max(MONDAY, start - 56 * DAY)
        program.load(path)
    assert len(gone) == 3 * 15
    assert gone <= set(program.by_id)


def test_a_calendar_too_large_for_google_gets_a_warning(tmp_path):
    rows = [(f"V{n}", VANS, "2026-12-21") for n in range(300)]
    for until, large in (("+13 weeks", False), ("+1 year", True)):
        (schedule := book(until=until, rows=rows)).save(path := tmp_path / f"{large}.ics")
        assert (path.stat().st_size > 1e6) == large
        assert any("1 MB" in text for text in schedule.warnings) == large


def test_a_table_as_previous_gives_new_ids_and_names_the_cure(tmp_path):
    for kind in ("csv", "ics"):
        book().save(tmp_path / f"old.{kind}")
    old = ids(tmp_path / "old.ics")
    (again := book(previous=tmp_path / "old.csv")).save(path := tmp_path / "new.ics")
    assert set(ids(path)).isdisjoint(old)
    assert "--replaces" in again.warnings[-1]
    cured = book(previous=tmp_path / "old.csv", replaces=tmp_path / "old.ics")
    cured.save(path := tmp_path / "cured.ics")
    assert (ids(path), cured.warnings) == (old, ())


def test_a_first_round_before_the_start_is_not_doubled(tmp_path):
    program = Program()
    for _ in range(2):
        (schedule := book(rows=[], holidays=[MONDAY])).save(path := tmp_path / "due.ics")
        assert schedule.visits[0].date < MONDAY
        assert program.load(path).shown == visits(schedule)


def test_an_event_lasts_until_the_last_working_day_of_its_service(tmp_path):
    thursday, path = date(2027, 1, 7), tmp_path / "due.ics"
    bus = [{"vehicle": "B1", "group": "Buses", "last_service": None}]
    options = {"vehicles": bus, "holidays": ["2027-01-11"], "remind": 7}
    fc.make_schedule(plan(bus_days=2.5), thursday, "2027-01-20", **options).save(path)
    (event,) = events(path)
    assert (event.start, event.end) == (thursday, date(2027, 1, 13))
    assert event.walk("VALARM")[0]["trigger"].dt == -7 * DAY


def test_a_calendar_with_no_visits_still_has_a_component(tmp_path):
    book(until=MONDAY, rows=VEHICLES[2:]).save(path := tmp_path / "due.ics")
    (zone,) = Calendar.from_ical(path.read_bytes()).subcomponents
    assert zone.to_tz().utcoffset(None) == timedelta()
    assert book(previous=path).visits == book().visits


def test_a_damaged_calendar_is_refused_and_one_with_other_line_ends_is_read(tmp_path):
    data, path = (DATA / "calendar-release-1.1.ics").read_bytes(), tmp_path / "old.ics"
    for damaged, why in ((data[:900], "cut short"), (data.replace(b":202702", b":x"), "event 4")):
        path.write_bytes(damaged)
        with pytest.raises(fc.InputError, match=rf"old.ics \(--replaces\): .*{why}"):
            book(replaces=path)
    (schedule := book()).save(path)
    assert "written over with none of its events" in schedule.warnings[-1]
    path.write_bytes(data.replace(b"\r\n", b"\n"))
    (later := book("2027-01-05", rows=[("B1", "Buses", "")])).save(path)
    assert Program(path).shown == visits(later) + Counter([(MONDAY, f"Service 007 ({VANS})")])
