"""Columns that are told apart by their values: twins, misfits and those that are not needed."""

import io
from dataclasses import replace
from datetime import date

import pytest

from fleetcycle._text.notes import warnings_in
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.names import vehicle_key
from fleetcycle.tables.reader import read_table

VEHICLES = Layout(
    "a list of vehicles",
    (
        Field("plate", "text", required=True, identifies=True, guesses=("unit",)),
        Field("odometer", units=("distance",), guesses=("mileage",), thousands=True),
        Field("until", "date", guesses=("sold",), open_ended=True),
        Field("meter_unit", "text", guesses=("unit",), holds={"km", "mi"}.issuperset),
        Field("hours", ignored=True),
    ),
)


def read(text, layout=VEHICLES, **options):
    table = read_table(io.StringIO(text), layout, **options)
    table.check()
    return table


def test_twins_that_agree_fill_each_others_gaps():
    table = read("plate,Odometer (km),Odometer (mi)\nA,1000,621\nB,,50\nC,7,?\n")
    column = table.numbers["odometer"]
    units = {unit.distance: column.values[where].tolist() for unit, where in column.stated()}
    assert units == {"km": [1000, 7], "mile": [50]}


def test_twins_that_differ_in_a_row_that_counts_are_a_fault():
    text = "plate,odometer,Odometer\nA,1,1\nB,2,3\n"
    with pytest.raises(InputError, match=r"each give odometer, and differ in row 3.*odometer=@B"):
        read(text)
    assert read(text, only="plate=A").numbers["odometer"].values[0] == 1
    assert read(text, columns={"odometer": "@C"}).numbers["odometer"].values.tolist() == [1, 3]


def test_a_field_that_is_not_needed_is_never_at_fault():
    table = read('plate,hours,Hours,odometer\nA,x,"0,5",1.250\nB,1,"2,5",2\n')
    assert table.numbers["odometer"].values.tolist() == [1.25, 2]
    assert [header.text for header in table.unused] == ["hours", "Hours"]


def test_a_guessed_header_gives_way_where_its_cells_are_not_the_fields():
    table = read("plate,Sold,Mileage\nA,no,\nB,yes,12\n")
    assert set(table.headers) == {"plate", "odometer"}
    assert '"Sold"; it holds no date' in warnings_in(table.messages())[0]
    with pytest.raises(InputError, match="must be a date"):
        read("plate,until\nA,no\n")


def test_a_column_of_units_is_no_vehicle():
    assert read("plate,Unit\nA,km\nB,mi\n").texts["meter_unit"].labels == ["km", "mi"]
    assert read("Unit,odometer\nA,1\nkm,2\n").texts["plate"].labels == ["A", "km"]


def test_a_doubtful_mark_may_be_declared_one_of_thousands():
    assert read("plate;odometer\nA;114,000\nB;84.450\n").numbers["odometer"].values.tolist() == [
        114_000,
        84_450,
    ]


def test_a_date_may_be_open():
    table = read("plate,until\nA,Open\nB,9999-12-31\nC,1900-01-01\nD,2027-01-04\n")
    assert table.dates["until"].values.tolist() == [date.max, date.max, None, date(2027, 1, 4)]


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("Wagen,odometer\nA,1\n", "the headers may be plate, odometer"),
        ("plates,odometer\nA,1\n", "head it plate"),
        ("plate,odometer,odometer\nA,1,2\n", "delete one"),
        ('plate,odometer\nA,0.5\nB,"0,5"\n', "with one decimal mark"),
    ],
)
def test_a_table_with_no_flags_gets_cures_without_them(text, cure):
    with pytest.raises(InputError, match=f"^--capacity: .*{cure}") as caught:
        read(text, replace(VEHICLES, flag_prefix=None), place="--capacity")
    assert str(caught.value).count("--") == 1


def test_when_two_names_are_one_vehicle():
    assert len(set(map(vehicle_key, ["AB-12 CDE", "ab12cde", "AB\xa012 - cde"]))) == 1
    assert vehicle_key("Ж 123 ЯЮ") == vehicle_key("ж123яю")
    apart = ["B-MW 1", "BM-W 1", "1-23", "12-3", "123", "007", "7"]
    assert len(set(map(vehicle_key, apart))) == len(apart)
