"""Typed columns from a declaration, tried on a table that is no fleet."""

import datetime
import io
import random

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

from fleetcycle.problem.errors import InputError
from fleetcycle.tables.dates import find_dates
from fleetcycle.tables.durations import read_seconds
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.numbers import read_number, typed_number
from fleetcycle.tables.reader import read_rows, read_table

JOBS = Layout(
    "a list of jobs",
    (
        Field("plate", "text", required=True, guesses=("unit no|number", "asset")),
        Field("date", "date", required=True, guesses=("date completed", "date opened")),
        Field("cost", required=True, may_be_empty=True, units=("money",), guesses=("total cost",)),
        Field("driven", units=("distance",)),
    ),
    max_rows=5_000,
)
CLEAN = "plate,date,cost\n007,2027-01-04,1250.5\n1E5,2027-03-29,-20\n007,2027-03-29,\n"
COLUMNS = {
    "plate": ["007", "1E5", "007"],
    "date": [datetime.date(2027, 1, 4), datetime.date(2027, 3, 29), datetime.date(2027, 3, 29)],
    "cost": [1250.5, -20.0, None],
}


def read(source, **options):
    table = read_table(io.StringIO(source) if isinstance(source, str) else source, JOBS, **options)
    table.check()
    return table


def read_date(text):
    return read({"plate": ["A"], "date": [text], "cost": [1]}).dates["date"].values.item()


def columns(table):
    cost = table.numbers["cost"]
    return {
        "plate": table.texts["plate"].values.tolist(),
        "date": table.dates["date"].values.tolist(),
        "cost": np.where(cost.empty, None, cost.values).tolist(),
    }


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return io.BytesIO(file.getvalue())


def dated(*texts):
    return "plate;date;cost\n" + "".join(f"A;{text};1\n" for text in texts)


SOURCES = {
    "text": lambda: CLEAN,
    "american": lambda: (
        'plate,date,cost\n007,1/4/27 3:05 PM,"$1,250.50"\n1E5,3/29/27,($20.00)\n'
        "007,03/29/2027 00:00:00,\n"
    ),
    "german": lambda: (
        "plate;date;cost\n007;04.01.27;1.250,50 €\n1E5;29.3.2027 14:00;-20 €\n007;29. März 2027;\n"
    ),
    "workbook": lambda: workbook([list(COLUMNS), *zip(*COLUMNS.values(), strict=True)]),
    "mapping": lambda: COLUMNS,
    "pandas": lambda: pd.DataFrame(COLUMNS).astype({"date": "datetime64[ns]"}),
    "polars": lambda: pl.DataFrame(COLUMNS),
    "dicts": lambda: pl.DataFrame(COLUMNS).to_dicts(),
    "structured": lambda: pl.DataFrame(COLUMNS).to_numpy(structured=True),
}


@pytest.mark.parametrize("make", SOURCES.values(), ids=SOURCES)
def test_every_source_gives_the_same_columns(make):
    table = read(make())
    assert columns(table) == COLUMNS
    assert table.messages() == []
    assert table.texts["plate"].labels == ["007", "1E5"]
    assert table.texts["plate"].codes.tolist() == [0, 1, 0]


def test_one_note_tells_what_was_renamed_and_what_was_not_used():
    table = read(
        "Jobs\n\nDate opened,UNITNO,Completed date,Depot,Total cost (£)\n"
        "2027-01-01,A,2027-01-04,North,5\nA total,,,,5\n\nDate opened,UNITNO,Completed date,,\n"
        "2027-01-01,B,2027-01-05,North,£-\n\nPrinted by the depot\n"
    )
    assert table.rows.tolist() == [4, 8]
    assert table.numbers["cost"].values.tolist() == [5, 0]
    assert table.messages() == [
        'the table: took "UNITNO" as plate, "Completed date" as date and "Total cost (£)" as cost; '
        'did not use columns "Date opened" and "Depot", or rows 5 ("A total", a total) and '
        '10 ("Printed by the depot", a note)'
    ]


def test_faults_name_their_rows_and_can_be_added_or_dropped():
    text = "plate,date,cost\nA,soon,1\n\nB,2027-01-04,x\n,2027-01-04,1\nC,2027-01-04,9\n"
    table = read_table(io.StringIO(text), JOBS)
    table.refuse(table.numbers["cost"].values > 5, "cost", "is too dear")
    table.drop(table.texts["plate"].values == "B", lambda _: "")
    with pytest.raises(InputError) as caught:
        table.check()
    assert caught.value.faults == (
        'the table: row 2, column date: must be a date, such as 2027-03-29, not "soon"',
        "the table: row 5, column plate: is empty",
        "the table: row 6, column cost: is too dear",
    )


@pytest.mark.parametrize(
    "text",
    [
        *("2027-03-29", "2027/3/29", "20270329", "2027-03-29T23:30:00.123+01:00", "2027年3月29日"),
        *("29/03/2027", "3/29/27 11:59 pm", "29-MAR-27", "29Mar2027", "Monday 29th of March, 2027"),
        *("Mar 29, 2027", "March 29th 2027 at 9am", "2027-Mar-29", "29 mars 2027", "46475"),
    ],
)
def test_dates_as_people_write_them(text):
    assert read_date(text) == datetime.date(2027, 3, 29)


@pytest.mark.parametrize(
    "text", ["", "31/02/2027", "29 March", "March 2027", "12", "1/2/27-3/2/27"]
)
def test_what_is_no_date(text):
    with pytest.raises(InputError, match="a date"):
        read_date(text)


def test_dates_are_found_within_a_line_with_their_times():
    first, last = find_dates("shut 2027-03-09 08:30 to 10 Mar 27 12:00 am, for works")
    assert (first.on(None), first.time) == (datetime.date(2027, 3, 9), datetime.time(8, 30))
    assert (last.on(None), last.time) == (datetime.date(2027, 3, 10), datetime.time(0))


def test_the_whole_file_settles_the_order_of_day_and_month():
    def first(text, **options):
        return str(read(text, **options).dates["date"].values[0])

    open_ = ["01/02/2027"] * 1500
    assert first(dated(*open_, "13/02/2027")) == "2027-02-01"
    assert first(dated(*open_, "02/13/2027")) == "2027-01-02"
    assert first(dated(*open_), date_order="mdy") == "2027-01-02"
    assert first(dated(*open_).replace("date", "date (DD/MM/YYYY)")) == "2027-02-01"
    with pytest.raises(InputError, match="1 February 2027 or 2 January 2027; say --date-order"):
        first(dated(*open_))
    with pytest.raises(InputError, match=r"row 4, column date: .02/13/2027. is not a date in"):
        first(dated("13/02/2027", "14/02/2027", "02/13/2027"))


def test_a_year_that_comes_first_is_not_taken_for_a_day():
    text = dated(*(f"26-01-{day:02}" for day in range(1, 29)))
    with pytest.raises(InputError, match="--date-order ymd"):
        read(text)
    assert str(read(text, date_order="ymd").dates["date"].values[-1]) == "2026-01-28"


@pytest.mark.parametrize("decimal", ".,")
def test_a_batch_of_numbers_reads_as_each_does_alone(decimal):
    draw = random.Random(1)
    forms = ["${:,.2f}", "({:,.2f})", "-{:.1f} USD", "{:.3e}", "{:,.0f}", " $ {:.3f} ", "$-"]
    texts = [draw.choice(forms).format(10 ** draw.uniform(-2, 7)) for _ in range(2000)]
    texts = [t.translate(str.maketrans(".,", ",.")) if decimal == "," else t for t in texts]
    table = read("plate;date;cost\n" + "".join(f"A;2027-01-04;{text}\n" for text in texts))
    assert table.numbers["cost"].values.tolist() == [read_number(t, decimal).value for t in texts]


def test_a_cell_may_state_another_unit_than_its_header():
    table = read("plate,date,cost,driven (miles)\nA,2027-01-04,1,100\nB,2027-01-04,1,100 km\n")
    stated = {unit.distance: where.tolist() for unit, where in table.numbers["driven"].stated()}
    assert stated == {"mile": [True, False], "km": [False, True]}


@pytest.mark.parametrize(
    "text", ["19:12", "19:12:00", "0 days 19:12:00", "19h12", "19 h 12 min", "19h 12m", "pt19h12m"]
)
def test_durations_as_people_write_them(text):
    assert read_seconds(text, ".") == 0.8 * 86_400


def test_a_number_on_its_own():
    texts = ["800,50", "1.000", "1,000.5", "1.250,5", "€80", "0,250"]
    assert [typed_number(text) for text in texts] == [800.5, 1, 1000.5, 1250.5, 80, 0.25]
    with pytest.raises(InputError, match="may be 1 or 1000"):
        typed_number("1,000")
    with pytest.raises(InputError, match="not a number"):
        typed_number("3 weeks")


def test_rows_without_a_header():
    rows = read_rows(io.StringIO("Jan 1, 2027;New Year\n\n3 May 2027;May Day\n"), [])
    assert list(rows) == [
        (None, 1, ["Jan 1, 2027", "New Year"]),
        (None, 3, ["3 May 2027", "May Day"]),
    ]


def test_too_many_rows_are_refused_without_reading_on():
    with pytest.raises(InputError, match="more rows than the limit of 5,000"):
        read(dated(*["2027-01-04"] * 9_000) + '"never reached')


def test_the_other_columns_keep_their_leading_zeros():
    layout = Layout("a list", (Field("item", "text", required=True),))
    rest = read_table(io.StringIO("item,bin,kg\nBolt,007,0.5\n"), layout, keep_rest=True).rest
    assert {name: column.values[0] for name, column in rest.items()} == {"bin": "007", "kg": 0.5}
