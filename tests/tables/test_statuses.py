"""What statuses mean, in work orders, vehicle lists and bookings."""

import io
from datetime import date

import pytest

from fleetcycle._text.notes import notes_in, warnings_in
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.reader import read_table
from fleetcycle.tables.status import order_states, present_vehicles, uncancelled
from fleetcycle.tables.status_words import order_meaning, plain_meaning, vehicle_meaning

JOBS = Layout(
    "a list of jobs",
    (Field("vehicle", "text", required=True), Field("status", "status", guesses=("state",))),
)
MEANINGS = [
    (order_meaning, "completed", "Done|COMP|CLOSE|Closed|TECO CNF PRC|REL CNF|CLSD DLFL|Invoiced"),
    (order_meaning, "completed", "Complete - awaiting invoice|Awaiting invoice|Work Finished"),
    (order_meaning, "cancelled", "CAN|Canceled|Closed - Cancelled|Void|CLSD NCMP|CRTD DLFL"),
    (order_meaning, "cancelled", "Closed (duplicate)"),
    (order_meaning, "open", "New|WAPPR|INPRG|WMATL|REL PCNF|CRTD MANC|In Progress|OnHold"),
    (order_meaning, "open", "Not completed|Incomplete|Waiting for parts|Partially complete"),
    (order_meaning, "open", "Scheduled|Not started|Active"),
    (order_meaning, "open", "Never done|Will be completed Friday|Niet gereed|No cerrado"),
    (order_meaning, "open", "Pas encore terminé|Nicht abgeschlossen"),
    (order_meaning, "completed", "Closed - no fault found|Completed, not posted|Ended"),
    (order_meaning, "unknown", "Lease ended|Hire ended"),
    (order_meaning, "says nothing of the work", "Paid|Unpaid|Archived"),
    (plain_meaning, "cancelled", "Cancelled|VOID|Rejected 3/4/2026|Storniert am 3.4.2026"),
    (plain_meaning, "perhaps not done", "New|Scheduled|In progress|Booked for 3 March|Offen"),
    (plain_meaning, "perhaps not done", "Waiting for parts|Cancelled?|Cancelled by the driver"),
    (plain_meaning, "says nothing of the work", "Approved|Active|Paid|Archived|Pending payment"),
    (plain_meaning, "unknown", "New York|Open Country|Inactive|Cancún"),
    (vehicle_meaning, "in the fleet", "Active|Out of Service|In Shop|VOR|To be sold|For sale"),
    (vehicle_meaning, "in the fleet", "OPERATING|NOT READY|Not sold"),
    (vehicle_meaning, "gone for good", "Sold|SOLD 2025|DECOMMISSIONED|Written-off|Off hire"),
    (vehicle_meaning, "gone for good", "Inactive - scrapped|Sold on 3rd March 2025|Sold (03/25)"),
    (vehicle_meaning, "gone for good", "Verkauft am 3.3.2025|Vendu le 3 mars|2025-03-03 sold"),
    (vehicle_meaning, "unknown", "Stolen - recovered|Will be sold in June|Sold?|May be sold"),
    (vehicle_meaning, "unknown", "Inactive|Archived|Off hire until May|Nicht verkauft|Unsold"),
    (vehicle_meaning, "unknown", "Retired from the school run, now spare"),
]


@pytest.mark.parametrize(("meaning", "meant", "texts"), MEANINGS)
def test_statuses_in_words_and_codes(meaning, meant, texts):
    assert {text: meaning(text) for text in texts.split("|")} == dict.fromkeys(
        texts.split("|"), meant
    )


def read(statuses, header="Status", **options):
    """The vehicles A, B and so on, with these cells."""
    rows = [f"{name},{cells}" for name, cells in zip("ABCDEFG", statuses.split("|"), strict=False)]
    return read_table(io.StringIO("\n".join([f"vehicle,{header}", *rows])), JOBS, **options)


def names(table, rows):
    return "".join(table.texts["vehicle"].values[rows])


def test_each_status_is_listed_and_a_filter_overrules_it():
    def counted(**options):
        table = read("Done|Done|Void|X7||Approved", **options)
        return names(table, order_states(table).counted), table.notes

    vehicles, notes = counted()
    assert vehicles == "ABDE"
    assert notes_in(notes) == (
        'the statuses in "Status" are "Done" (2: completed, kept), "Void" (1: cancelled, left out),'
        ' "X7" (1: perhaps not done, kept), empty (1: kept) and "Approved" (1: open, left out)',
    )
    assert warnings_in(notes)[0].endswith('as in --without "Status=X7"')
    vehicles, notes = counted(without="Status=X7")
    assert (vehicles, warnings_in(notes)) == ("ABE", ())
    assert counted(only="status=Done,Approved")[0] == "ABEF"
    assert '--only "Status=Done,X7,"' in warnings_in(counted()[1])[0]
    assert counted(only="Status=Done,X7,")[0] == "ABDE"


@pytest.mark.parametrize(
    ("header", "statuses", "counted", "done", "warned"),
    [
        ("Status", "Closed|Paid|Paid|Scheduled|Closed - cancelled", "ABC", "ABC", False),
        ("Status", "Approved|Scheduled|Cancelled|Cancelled - rebooked", "ABD", "A", True),
        ("Status", "Done|New York|Ohio|Texas", "ABCD", "ABCD", True),
        ("Status", "Invoiced|Overdue|Paid|Void", "ABC", "ABC", False),
        ("Status", "Due|", "AB", "B", True),
        ("Status", "Erledigt|Erledigt|Geplant", "ABC", "AB", True),
        ("Status", "Owned|Leased", "AB", "AB", True),
        ("Status", "Lease ended|Active", "AB", "AB", False),
        ("State", "New York|OK|New Jersey", "ABC", "ABC", False),
        ("Status,State", "Done,New York|Open,Ohio|Done,Void|Done,New", "AD", "A", True),
        ("Status,Status", "Done,TECO|Done,REL|Void,TECO", "A", "A", False),
    ],
)
def test_each_column_of_orders_is_judged_by_itself(header, statuses, counted, done, warned):
    table = read(statuses, header)
    states = order_states(table)
    assert (names(table, states.counted), names(table, states.done)) == (counted, done)
    assert bool(warnings_in(table.notes)) == warned


def test_an_invoice_that_is_written_off_takes_no_vehicle_away():
    assert not order_states(read("Paid|Written off")).departures[0].gone.any()
    assert order_states(read("Active|Written off")).departures[0].gone.tolist() == [False, True]


@pytest.mark.parametrize("status", ["Assigned", "REL", "Open (parts)", "In workshop", "Geplant"])
def test_in_a_short_list_a_lone_status_must_vouch_for_the_work(status):
    table = read(status)
    assert not order_states(table, doubt_unknown=True).done.any()
    assert "may not be done" in warnings_in(table.notes)[0]


def test_a_vehicle_must_pass_every_column_and_is_kept_in_doubt():
    cells = "Active,New York|Sold,Ohio|Active,Scrapped|Stolen - recovered,|Sold 30 June 2027,"
    table = read(cells, "Status,State")
    assert names(table, present_vehicles(table, on=date(2027, 1, 4))) == "ADE"
    ahead, unknown = warnings_in(table.notes)[:2]
    assert '"Sold 30 June 2027"; give that day in a column available_until' in ahead
    assert 'not known: "Stolen - recovered";' in unknown


def test_only_a_booking_that_is_plainly_cancelled_is_left_out():
    table = read("Confirmed|Cancelled|Open|Not cancelled|")
    assert names(table, uncancelled(table)) == "ACDE"
    (warning,) = warnings_in(table.notes)
    assert 'not known: "Not cancelled";' in warning
