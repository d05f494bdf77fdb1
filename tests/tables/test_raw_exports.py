"""What lets an export be read as it comes: filters, sums of columns and unset dates."""

import io
from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from fleetcycle._text.notes import notes_in, warnings_in
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.reader import read_table

JOBS = Layout(
    "a list of jobs",
    (
        Field("plate", "text", required=True, guesses=("unit",)),
        Field("date", "date"),
        Field("cost", units=("money",)),
    ),
)
DEPOTS = 'Unit,Depot,Year\nA,North,2026\nB,south ,2026\nC,"Leeds, East",2027\nD,,2027\n'


def read(text, **options):
    return read_table(io.StringIO(text), JOBS, **options)


@pytest.mark.parametrize(
    ("options", "plates"),
    [
        ({"only": "Depot=North,South"}, "AB"),
        ({"only": ["depot=north", "depot=south"]}, "AB"),
        ({"only": {"Depot": ["North", "Leeds, East"]}}, "AC"),
        ({"only": "Depot=Leeds, East,North"}, "AC"),
        ({"only": {"@C": 2027}, "without": "Depot="}, "C"),
        ({"without": {"plate": "a,d"}}, "BC"),
    ],
)
def test_filters_choose_rows_by_any_column(options, plates):
    table = read(DEPOTS, **options)
    assert "".join(table.texts["plate"].values[table.selected]) == plates
    assert warnings_in(table.notes) == ()


def test_a_filter_that_misses_says_what_there_is():
    table = read(DEPOTS, without="Depot=Nort")
    assert 'no row has "Nort"; that column has "North", "south"' in table.notes[0]
    assert notes_in(table.notes) == ('--without "Depot=Nort" leaves out 0 of 4 rows',)
    with pytest.raises(InputError, match=r'leaves no row; that column has "North"'):
        read(DEPOTS, only="Depot=West")
    with pytest.raises(InputError, match='--only: there is no column "Yard"'):
        read(DEPOTS, only="Yard=West")
    with pytest.raises(InputError, match="--only takes COLUMN=A,B"):
        read(DEPOTS, only="West")


def test_a_sum_of_columns():
    text = 'Jobs\nplate,Labour,Parts (£),Tax\nA,"1,200.50",30,1\nB,,£5,1\nC,,,1\nD,x,1,1\n'
    table = read(text, columns={"cost": "labour + Parts"})
    cost = table.numbers["cost"]
    np.testing.assert_array_equal(cost.values, [1230.5, 5, np.nan, np.nan])
    assert (cost.empty.tolist(), list(cost.faults)) == ([False, False, True, False], [3])
    assert [header.text for header in table.unused] == ["Tax"]
    whole = read("plate,Labour,Parts,Labour+Parts\nA,1,2,7\n", columns={"cost": "Labour+Parts"})
    assert whole.numbers["cost"].values.tolist() == [7]


@pytest.mark.parametrize(
    ("cost", "fault"), [("A+B", "different units"), ("A+Z", 'no column "Z"'), ("A+a", "twice")]
)
def test_what_cannot_be_added_up(cost, fault):
    with pytest.raises(InputError, match=fault):
        read("plate,A,B\nV,$1,€2\n", columns={"cost": cost})


@pytest.mark.parametrize(
    "text",
    [
        *("NULL", "N/A", "#N/A", "(null)", "NaT", "-", "0", "0000-00-00", "0000-00-00 00:00:00"),
        *("00.00.0000", "1900-01-01", "12/30/1899", "1/0/1900", "0001-01-01T00:00:00", "00000000"),
        *("1753-01-01", "1970-01-01 01:00", "31.12.9999", "2099-12-31", "00:00:00", "\\N"),
    ],
)
def test_a_placeholder_is_no_date(text):
    table = read(f"plate,date\nA,13/02/2027\nB,{text}\nC,01/02/2027\n")
    table.check()
    assert table.dates["date"].values.astype(str).tolist() == ["2027-02-13", "NaT", "2027-02-01"]
    assert table.dates["date"].empty.tolist() == [False, True, False]


def test_records_may_be_dated_from_the_start_of_a_clock():
    assert not read("plate,date\nA,1970-01-01\nA,1971-06-01\n").dates["date"].empty.any()


@pytest.mark.parametrize(
    "text",
    [
        "Sun Mar 29 2026 23:30:00 GMT-0300 (Local Standard Time)",
        "Sun Mar 29 23:30:00 CEST 2026",
        "Sun Mar 29 23:30:00 2026",
        "Sun Mar 29 23:30:00 +0000 2026",
        "Sun, 29 Mar 2026 23:30:00 -0500",
        "29-MAR-26 09.10.11.000000000 PM EUROPE/LONDON",
        "2026-03-29-09.10.11.000000",
        "29MAR2026:23:30:00",
        "Mar 29 2026  9:30:00:000AM",
        "2026-03-29 23:30:00.1234567 +01:00",
        "2026-03-29 23:30:00 +0100 CET",
        "2026-03-29T23:30:00+01:00[Europe/Paris]",
        "2026-03-29 23:30:00 America/New_York",
        "29.03.2026 um 23:30 Uhr",
        "29.3.2026 9.30",
        "29/03/2026 à 9h30",
        "29/03/2026 - 09:30",
        "3/29/2026, 9:30:00 p. m.",
        "23:30 29/03/2026",
    ],
)
def test_any_systems_time_of_day_is_dropped(text):
    assert str(read(f'plate,date\nA,"{text}"\n').dates["date"].values[0]) == "2026-03-29"


@pytest.mark.parametrize(
    "text", ["01.02.26 - 03.02.26", "01.02.26-03.02.26", "2026-03-29 09:30 to 2026-03-30 10:00"]
)
def test_two_dates_are_not_a_date_and_a_time(text):
    assert list(read(f"plate,date\nA,{text}\n").dates["date"].faults) == [0]


@pytest.mark.parametrize(
    "form", ["{} RON", "{} lei", "RM{}", "Rp {}", "MX${}", "{} лв.", "S/ {}", "KWD {}", "{} ALL"]
)
def test_any_currency_may_stand_beside_a_cost(form):
    table = read(f"plate,cost\nA,{form.format(200.5)}\n")
    table.check()
    assert table.numbers["cost"].values.tolist() == [200.5]


def saved(rows, epoch=CALENDAR_WINDOWS_1900):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch
    for row in rows:
        book.active.append(row)
    book.save(file)
    return io.BytesIO(file.getvalue())


def test_a_plain_number_counts_from_the_workbooks_own_first_day():
    day = date(2026, 3, 29)
    rows = [["plate", "date"], ["A", day], ["B", (day - date(1904, 1, 1)).days]]
    assert (
        read_table(saved(rows, CALENDAR_MAC_1904), JOBS).dates["date"].values.tolist() == [day] * 2
    )


def test_days_and_months_that_a_spreadsheet_swapped_are_put_back():
    days = [date(2026, 1, 2) + timedelta(17 * n) for n in range(14)]
    cells = [f"{d:%d/%m/%Y}" if d.day > 12 else date(d.year, d.day, d.month) for d in days]

    def dates(cells):
        table = read_table(saved([["plate", "date"], *(["A", cell] for cell in cells)]), JOBS)
        return table.dates["date"].values.tolist(), "".join(table.notes)

    found, note = dates(cells)
    assert (found, "2026-02-01 was read as 2026-01-02" in note) == (days, True)
    found, note = dates(cells[:2])  # too few to be sure
    assert (found[0], "2026-02-01 may be 2026-01-02" in note) == (cells[0], True)
    assert dates([f"{d:%d/%m/%Y}" if n % 2 else d for n, d in enumerate(days)]) == (days, "")
