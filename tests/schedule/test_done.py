"""The services that were done bring a list up to date, and nothing else does."""

import io
import random
from datetime import date, timedelta

import pandas as pd
import pytest
from small_plans import TRUCKS, VANS, VANS_BY_DISTANCE, book, last_days, warned

import fleetcycle as fc

LIST = "vehicle,last_service\nAB12 CDE,2026-12-01\n007,2026-12-08"
AS_LISTED = {"AB12 CDE": "2027-01-12", "007": "2027-01-19"}
SERVICED = AS_LISTED | {"AB12 CDE": "2027-02-09"}  # on 29 December
EXPORT = "Unit No,Date completed,Job type,Total cost,Status\n007,15/11/2026,PM,200,Completed\n"


@pytest.mark.parametrize(
    "done",
    [
        "vehicle,date\nab12cde,2026-12-29\n7,2026-11-01",
        "Vehicle;Day done;Odometer\nAB12 CDE;29.12.2026;broken",
        "vehicle,date,service\nAB12 CDE,2026-12-29,\nAB12 CDE,2026-12-20,Service",
        f"{EXPORT}AB12 CDE,29/12/2026,PM,not known,Closed\n007,30/12/2026,Brakes,90,Completed",
        "vehicle,Completed\nAB12 CDE,2026-12-29\n007,",
        [{"vehicle": "AB12 CDE", "date": date(2026, 12, 29)}],
        pd.DataFrame({"vehicle": ["AB12 CDE"], "date": pd.to_datetime(["2026-12-29"])}),
        [[], {"vehicle": ["AB12 CDE"], "date": ["2026-12-29"]}, io.StringIO("vehicle,date\n")],
    ],
)
def test_each_service_takes_the_later_date(done):
    schedule = book(VANS, LIST, done=done)
    assert (last_days(schedule), schedule.warnings) == (SERVICED, ())


@pytest.mark.parametrize(
    "row",
    [
        *(
            f"29/12/2026,PM,200,{status}"
            for status in ("Open", "Scheduled", "Cancelled", "Not done")
        ),
        "29/12/2026,Brakes,200,Completed",
        "29/12/2026,,200,Completed",
        "05/01/2027,PM,200,Completed",
        ",PM,,Completed",
    ],
)
def test_work_that_was_not_done_never_counts(row):
    assert last_days(book(VANS, LIST, done=f"{EXPORT}AB12 CDE,{row}")) == AS_LISTED


@pytest.mark.parametrize("status", ["Open", "Scheduled", "Booked", "In progress", "Cancelled"])
def test_nor_in_a_file_with_no_completed_work(status):
    done = f"vehicle,date,status\nAB12 CDE,2026-12-29,{status}"
    assert last_days(book(VANS, LIST, done=done)) == AS_LISTED


@pytest.mark.parametrize(
    ("header", "done", "not_done"),
    [
        ("Date completed", "2026-12-29", ""),
        ("Day done", "2026-12-29", "-"),
        ("Completed", "2026-12-29", ""),
        ("Actual finish", "2026-12-29", ""),
        ("Done", "Yes", "no"),
        ("Cancelled", "No", "Yes"),
        ("Completed", "x", ""),
    ],
)
def test_a_log_of_bookings_counts_only_what_is_marked_as_done(header, done, not_done):
    booked = "2026-12-20" if done[0].isdigit() else "2026-12-29"
    log = f"vehicle,date,{header}\n007,2026-12-20,{not_done}\n"
    assert last_days(book(VANS, LIST, done=log)) == AS_LISTED
    assert last_days(book(VANS, LIST, done=f"{log}AB12 CDE,{booked},{done}")) == SERVICED


def test_a_status_that_is_not_known_never_counts_and_an_empty_one_gets_a_warning():
    log = "vehicle,date,status\n007,2026-11-20,Done\n007,2026-11-21,Done\nAB12 CDE,2026-12-29,"
    assert last_days(book(VANS, LIST, done=f"{log}Parts ordered")) == AS_LISTED
    assert warned(book(VANS, LIST, done=log), "row 4", '"status" is empty')


@pytest.mark.parametrize("header", ["Outcome", "Progress", "Zustand", "PM status"])
def test_statuses_count_under_any_header(header):
    log = f"vehicle,date,{header}\nAB12 CDE,2026-12-29,Completed\n007,2026-12-29,Open"
    assert last_days(book(VANS, LIST, done=log)) == SERVICED


def test_a_quiet_week_may_have_only_repairs_or_an_open_order_with_an_estimate():
    header = "vehicle,Date,Completion date,type,cost,Vehicle status\n"
    repair = book(VANS, LIST, done=f"{header}007,2026-12-20,2026-12-21,Repair,9,Active")
    assert (last_days(repair), repair.warnings) == (AS_LISTED, ())
    log = f"{header}AB12 CDE,2026-12-20,2026-12-29,PM,9,\n007,2026-12-29,,PM,9,"
    assert last_days(book(VANS, LIST, done=log)) == SERVICED


@pytest.mark.parametrize("header", ["Art", "job", "Work done"])
def test_a_column_that_may_tell_repairs_from_services_gets_a_warning(header):
    schedule = book(VANS, LIST, done=f"vehicle,date,{header}\nAB12 CDE,2026-12-29,Gearbox")
    assert warned(schedule, f'"{header}"', "every row was taken for a service")


def test_a_kind_counts_once_it_is_named():
    done = f"{EXPORT}AB12 CDE,29/12/2026,Planned check,200,Completed"
    schedule = book(VANS, LIST, done=done)
    assert last_days(schedule) == AS_LISTED
    assert warned(schedule, '--service-kind "Planned check"')
    assert last_days(book(VANS, LIST, done=done, service_kind="planned check")) == SERVICED


def test_an_unknown_vehicle_and_a_later_date_get_a_warning_with_the_row():
    schedule = book(VANS, LIST, done="vehicle,date\nXY99,2026-12-29\n007,2027-01-05")
    assert last_days(schedule) == AS_LISTED
    assert warned(schedule, "--done", "row 2", '"XY99"')
    assert warned(schedule, "--done", "row 3", "after --start")


@pytest.mark.parametrize(
    ("done", "message"),
    [
        ("vehicle,date,cost\n007,2026-12-29,90", "has costs but no column kind or service"),
        ("vehicle,date,Betrag (€)\n007,2026-12-29,90", "has costs in"),
        ("vehicle,date,Parts\n007,2026-12-29,£90", "has costs in"),
        ("vehicle,date,Parts cost\n007,2026-12-29,90", "has costs .* no column kind or service"),
        ("vehicle,date\n007,2026-12-29\n007,last week", "row 3, column date: must be a date"),
        ("vehicle,date\n007,01/02/2026", "row 2, .*--date-order"),
        ("vehicle,Datum\n007,2026-12-29", "date is missing; the headers may be"),
        (book(VANS, LIST).to_csv(), "is a schedule"),
    ],
)
def test_bad_input_gets_the_file_the_row_and_the_cure(done, message):
    with pytest.raises(fc.InputError, match=f"^--done: .*{message}"):
        book(VANS, LIST, done=done)


def test_it_needs_a_list():
    with pytest.raises(fc.InputError, match="give one as --vehicles"):
        book(VANS, None, done="vehicle,date\nA,2026-12-29")


@pytest.mark.parametrize(
    ("service", "latest"), [("A", "2027-01-26"), ("b", "2027-03-29"), ('"A, B"', "2027-03-29")]
)
def test_a_bigger_service_includes_the_smaller_but_not_the_other_way(service, latest):
    listed = "vehicle,last_service,last_B\nT,2026-10-20,2026-04-01"  # 300 days make 45,000
    schedule = book(TRUCKS, listed, done=f"vehicle,date,service\nT,2026-12-29,{service}")
    assert last_days(schedule) == {"T": latest}


@pytest.mark.parametrize(
    ("columns", "cells", "odometer", "latest"),
    [
        # The readings from before the service are not used, so it is 150 days from 25 December.
        ("distance_since_service", "14000", "", "2027-05-24"),
        ("odometer,odometer_at_service", "114000,100000", "", "2027-05-24"),
        ("odometer,odometer_at_service", "114000,100000", "115000", "2027-05-24"),
        (
            "odometer,odometer_at_service,reading_date",
            "114000,100000,2026-12-20",
            "115000",
            "2027-05-24",
        ),
        # A later reading shows 5,000 km by 30 December.
        ("odometer,reading_date", "120000,2026-12-30", "115000", "2027-04-09"),
        ("odometer (mi),reading_date", "120000,2026-12-30", "115000", "2027-03-09"),
        ("odometer,reading_date", "120000,2026-12-30", "0", "2027-05-24"),
    ],
)
def test_a_reading_counts_only_from_the_service_on(columns, cells, odometer, latest):
    listed = f"vehicle,last_service,{columns}\nA,2026-08-01,{cells}"
    done = f"vehicle,date,odometer\nA,2026-12-25,{odometer}"
    assert last_days(book(VANS_BY_DISTANCE, listed, done=done)) == {"A": latest}


def test_a_reading_that_falls_is_named_and_puts_no_limit_off():
    listed = "vehicle,last_service,last_B,odometer,odometer_at_B,reading_date\n"
    listed += "T,2026-10-20,2026-06-01,135000,100000,2026-12-01"
    schedule = book(TRUCKS, listed, done="vehicle,date,service,odometer\nT,2026-12-29,A,103900")
    assert last_days(schedule) == {"T": "2027-02-05"}  # 10,000 km from 1 December
    assert warned(schedule, "--done: row 2", "below an earlier one")


@pytest.mark.parametrize("seed", range(20))
def test_the_limits_are_those_of_a_list_that_was_typed_again(seed):
    rng, day, odometer = random.Random(seed), date(2026, 6, 1), 100_000
    header = "vehicle,last_service,last_B,odometer,odometer_at_service,odometer_at_B,reading_date\n"
    last, rows, log = {}, [], []
    for service in "B" + "".join(rng.choices("AAB", k=4)):
        day, odometer = day + timedelta(rng.randint(5, 40)), odometer + rng.randint(500, 14_000)
        last |= dict.fromkeys({"A", service}, (day, odometer))
        log.append(f"T,{day},{service},{odometer}\n")
        rows.append(f"T,{day},{last['B'][0]},{odometer},{odometer},{last['B'][1]},{day}")
    done = "vehicle,date,service,odometer\n" + "".join(rng.sample(log, len(log)))
    typed = book(TRUCKS, header + rows[-1])
    logged = book(TRUCKS, header + rng.choice(rows), done=done)
    assert (logged.visits, logged.warnings) == (typed.visits, typed.warnings)


def test_readings_with_no_date_get_a_warning_in_a_weekly_round():
    listed = "vehicle,last_service,distance_since_service,reading_date\nA,2020-12-01,900,"
    assert not warned(book(VANS_BY_DISTANCE, listed), "reading_date")
    assert warned(book(VANS_BY_DISTANCE, listed, "today"), "reading_date", '"A"')
    assert warned(book(VANS_BY_DISTANCE, listed, done="vehicle,date\n"), "reading_date")
    assert not warned(book(VANS_BY_DISTANCE, f"{listed}2020-12-20", "today"), "reading_date")
    assert not warned(book(VANS, listed, "today"), "reading_date")


@pytest.mark.parametrize("keyword", ["done", "other_work"])
def test_no_input_is_written_over(tmp_path, keyword):
    (path := tmp_path / "work.csv").write_text(text := "vehicle,date\n007,2026-12-29\n")
    with pytest.raises(fc.InputError, match="will not write over the input"):
        book(VANS, LIST, **{keyword: path}).save(path)
    assert path.read_text() == text
