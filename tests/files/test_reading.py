"""Fleets from text files and from tables in Python."""

import dataclasses
import io
import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from fleetcycle.files.fleets import reader
from fleetcycle.files.fleets.reader import read_fleet
from fleetcycle.problem.errors import InputError, InputWarning
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.instances import mixed_fleet
from fleetcycle.tables.formats import source
from fleetcycle.tables.numbers import read_number

HEADER = "group,vehicles,operating_cost,cost_growth,service_cost,service_time,utilization"
ROWS = ["Bús,10,80,3,1250.5,0.8,0.9", "007,24,50,2,192,0.6,0.95"]
BODY = "\n".join(ROWS) + "\n"
CLEAN = f"{HEADER}\n{BODY}"
COLUMNS = {
    "vehicles": [10, 24],
    "operating_cost": [80, 50],
    "cost_growth": [3, 2],
    "service_cost": [1250.5, 192],
    "service_time": [0.8, 0.6],
    "utilization": [0.9, 0.95],
}
FLEET = Fleet(setup_cost=800, names=["Bús", "007"], **COLUMNS)
SEMICOLONS = HEADER.replace(",", ";")


def read(content, setup_cost=800, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_fleet(io.BytesIO(data), setup_cost, **options)


def faults(content, setup_cost=800, **options):
    with pytest.raises(InputError) as caught:
        read(content, setup_cost, **options)
    return [fault.removeprefix("the table: ") for fault in caught.value.faults]


def with_column(header, first, second, text=CLEAN):
    lines = zip(text.splitlines(), (header, first, second), strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in lines)


SAME = {
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "spaces": CLEAN.replace(",", " , "),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "decomposed accent": CLEAN.replace("ú", "u\u0301"),
    "guarded zeros": CLEAN.replace("007", '="007"'),
    "titles": f"Depot North; 2027, draft\n\nvehicles,34\n,,,\n{CLEAN}",
    "empty rows": f"{HEADER}\n\n{ROWS[0]}\n,,,,,,\n   \n{ROWS[1]}\n\n",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "repeated header": f"{HEADER}\n{ROWS[0]}\n{HEADER}\n{ROWS[1]}\n",
    "header styles": "Group, VEHICLES ,Operating Cost (€/day),cost-growth [€/day²],"
    f"serviceCost,Service time in days,Utilisation (Y)\n{BODY}",
    "symbols": f"i,n_i,a_i,b_i,s_i,X_i,Y_i\n{BODY}",
    "row of units": f"{HEADER}\n,count,€/day,€/day²,€,days,share\n{BODY}",
    "header in two rows": f"group,vehicles,operating,cost,service,,utilization\n"
    f",,cost,growth,cost,time,\n{BODY}",
    "signs": f'{HEADER}\nBús,10,$80,3,"$1,250.50",0.8 days,90%\n007,24,50,2,192 USD,.6,95 %\n',
    "european": f"{SEMICOLONS}\nBús;10;80 €;3;1.250,50 €;0,8;90%\n007;24;50;2;192,-;0,6;95%\n",
    "percent header": f"{HEADER} (%)\nBús,10,80,3,1250.5,0.8,90\n007,24,50,2,192,0.6,95%\n",
    "no limits": with_column("max_interval", "", "none"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_a_file_as_people_save_it_gives_the_same_fleet(content):
    assert read(content) == FLEET


def test_every_kind_of_source_gives_the_same_fleet(tmp_path, monkeypatch):
    path = tmp_path / "fleet.xlsx"  # the content decides, and not the name
    path.write_text(CLEAN, encoding="utf-8")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    frame = pd.DataFrame({"Group": FLEET.names, **COLUMNS, "max_interval": [np.nan, None]})
    sources = [
        path,
        str(path),
        "-",
        io.StringIO("\ufeff" + CLEAN),
        frame,
        frame.convert_dtypes(),
        frame.set_index("Group"),
        pd.DataFrame(COLUMNS, index=FLEET.names),
        {"names": FLEET.names, **COLUMNS, "downtime_cost": 0},
    ]
    assert [read_fleet(each, 800) for each in sources] == [FLEET] * len(sources)


def test_a_large_file_comes_back_to_the_last_digit():
    fleet = mixed_fleet(3000)
    frame = pd.DataFrame({name: getattr(fleet, name) for name in [*COLUMNS, "labour"]})
    assert read(frame.to_csv(index=False)) == fleet
    assert read(frame.to_csv(index=False, sep=";", decimal=",")) == fleet


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("1,250,000.5", ".", 1_250_000.5),
        ("1\u202f250,5", ",", 1250.5),
        ("CHF 1'250.50", ".", 1250.5),
        ("₹1,25,000", ".", 125_000),
        ("1,5E+3", ",", 1500),
        ("85.5%", ".", 0.855),
        ("(12)", ".", -12),
        ("1.149,50-", ",", -1149.5),
        ("£149 CR", ".", -149),
        ("−€3", ".", -3),
        ("１２", ".", 12),
        ("0,250", ".", None),
        ("1,25", ".", None),
        ("10²", ".", None),
        ("1_000", ".", None),
        ("2-3", ".", None),
        ("1.2.3", ",", None),
    ],
)
def test_numbers_as_people_write_them(text, decimal, value):
    number = read_number(text, decimal)
    assert (number and number.value) == value


@pytest.mark.parametrize(("cell", "point", "comma"), [("1,250", 1250, 1.25), ("1.250", 1.25, 1250)])
def test_a_lone_thousands_mark_needs_the_flag(cell, point, comma):
    text = f"{SEMICOLONS}\nBus;10;80;3;{cell};1;90%\n"
    (fault,) = faults(text)
    assert fault.startswith('row 2 (group "Bus"), column service_cost:')
    assert "--decimal" in fault
    assert read(text, decimal="point").service_cost[0] == point
    assert read(text, decimal=",").service_cost[0] == comma


def test_the_last_row_can_settle_the_decimal_mark():
    rows = "".join(f"g{i};10;80;3;1,250;1;1\n" for i in range(2000))
    assert read(f"{SEMICOLONS}\n{rows}z;1;1;1;1;0,5;1\n").service_cost[0] == 1.25
    assert read(f"{SEMICOLONS}\n{rows}z;1;1;1;1;0.5;1\n").service_cost[0] == 1250


def test_one_cell_in_the_other_style_is_the_fault():
    (fault,) = faults(CLEAN.replace("0.8", '"0,8"'))
    assert fault.startswith('row 2 (group "Bús"), column service_time: "0,8" needs a decimal comma')


def test_a_code_page_is_assumed_aloud_and_can_be_overruled():
    with pytest.warns(InputWarning, match='cp1252.*"Bús" on line 2.*--encoding'):
        assert read(CLEAN.encode("cp1252")) == FLEET
    polish = CLEAN.replace("Bús", "Łódź").encode("cp1250")
    assert read(polish, encoding="cp1250").names[0] == "Łódź"
    assert "line 2 is not utf-8" in faults(polish, encoding="utf-8")[0]
    assert "line 3 is not UTF-8" in faults(CLEAN.encode().replace(b"007", b"\xe9"))[0]


def test_every_fault_is_listed_with_the_row_that_the_user_sees(tmp_path):
    path = tmp_path / "bad.csv"
    path.write_text(
        f"Title\n\n{HEADER}\nA,2.5,abc,3,198,0.8,0.9\n\nA,10,80,NaN,-1,,1.5\nB,1,1,1,1,250,1,1\n"
    )
    with pytest.raises(InputError) as caught:
        read_fleet(path)
    found = [fault.removeprefix(f"{path}: ") for fault in caught.value.faults]
    assert all(fault.startswith(f"{path}: ") for fault in caught.value.faults)
    assert "--setup-cost" in found[0]
    assert [fault.partition(":")[0] for fault in found[1:-1]] == [
        'row 4 (group "A"), column vehicles',
        'row 4 (group "A"), column operating_cost',
        *(
            f'row 6 (group "A"), column {name}'
            for name in ("group", "cost_growth", "service_cost", "service_time", "utilization")
        ),
    ]
    assert found[-1].startswith("row 7 has more cells than the header")


REFUSED = {
    "empty": ("", {}, "is empty"),
    "no rows": (HEADER, {}, "no rows"),
    "no header": ("1,2,3\n4,5,6\n", {}, "no header row"),
    "binary": (bytes(range(256)) * 40, {}, "neither text nor a workbook"),
    "pdf": (b"%PDF-1.7 ...", {}, "is a PDF file"),
    "open quote": (with_column("note", '"old', "new"), {}, "row 2: a quotation mark"),
    "misspelt": (CLEAN.replace("vehicles", "vehicels"), {}, '--column vehicles="vehicels"'),
    "capital S": (f"G,N,A,B,S,X,Y\n{BODY}", {}, "--column service_cost=S"),
    "two columns": (with_column("Utilisation", 1, 1), {}, "--column utilization=@G"),
    "currencies": (CLEAN.replace("80", "€80").replace("192", "$192"), {}, "one currency"),
    "percent of a cost": (CLEAN.replace(",3,", ",3%,"), {}, 'must be a number, not "3%"'),
    "unknown limit": (with_column("max_interval", "n/a", 9), {}, "column max_interval"),
    "group with no numbers": (CLEAN + "Vans\n", {}, 'row 4 (group "Vans")'),
    "words for numbers": (f"{HEADER}\nVan,a,b,c,day,e,f\n{BODY}", {}, 'row 2 (group "Van")'),
    "distance": (with_column("max_interval (km)", 9, 9), {}, "is a distance"),
    "field": (CLEAN, {"columns": {"wheels": "x"}}, '--column: "wheels" is not a field'),
    "header": (CLEAN, {"columns": {"labour": "x"}}, '--column labour: there is no column "x"'),
    "resource": (CLEAN, {"resources": ["oil"]}, '--resource: there is no column "oil"'),
    "encoding": (CLEAN, {"encoding": "zip"}, "--encoding"),
    "decimal": (CLEAN, {"decimal": "dash"}, "--decimal"),
}


@pytest.mark.parametrize(("content", "options", "message"), REFUSED.values(), ids=REFUSED)
def test_a_refusal_names_the_cause(content, options, message):
    assert message in faults(content, **options)[0]


def test_a_source_that_cannot_be_read(tmp_path):
    for each, message in [
        (tmp_path / "none.csv", "none.csv: no such file"),
        (tmp_path, "is a folder"),
        (7, "not int"),
        ({**COLUMNS, "vehicles": [1]}, "one value for each row"),
        ({**COLUMNS, "vehicles": [1, True]}, "row 2, column vehicles: must be a number"),
    ]:
        with pytest.raises(InputError, match=message):
            read_fleet(each, 800)


WARNED = {
    "near miss": (with_column("max_intervall", 9, 9), '--column max_interval="max_intervall"'),
    "unused column": (with_column("Depot", '"North, 1.250,5"', "n/a"), 'not use column "Depot"$'),
    "totals": (CLEAN + "Total,34,,,1442.5,,\n", 'not use row 4 ."Total", a total'),
    "totals of everything": (CLEAN + "TOTAL:,34,130,5,1442.5,1.4,1.85\n", "row 4 .*a total"),
    "subtotals": (
        f"{HEADER}\n{ROWS[0]}\nSubtotal,10\n{ROWS[1]}\nSubtotal,24\nGrand total,34\n",
        "rows 3 .*, 5 .* and 6 ",
    ),
    "footnote": (CLEAN + "\nFigures from the depot\n", "not use row 5 .*a note"),
    "nameless total": (CLEAN + ",34,,,,,\n", "not use row 4"),
    "worded total": (CLEAN + "Depot total,34,,,,,\n", "not use row 4"),
    "shares under %": (f"{HEADER} %\n{BODY}", "no number above 1"),
    "per km": (CLEAN.replace("operating_cost", "operating_cost (€/km)"), '"km".*not converted'),
}


@pytest.mark.parametrize(("content", "message"), WARNED.values(), ids=WARNED)
def test_an_assumption_is_reported(content, message):
    with pytest.warns(InputWarning, match=message):
        assert read(content) == FLEET


def test_groups_without_a_known_name_column_are_numbered():
    with pytest.warns(InputWarning, match='--column group="Gruppe"'):
        assert read(CLEAN.replace("group", "Gruppe")).names == ("1", "2")


def test_a_group_may_be_called_total():
    assert read(CLEAN + "Total Energies,5,1,1,1,1,1\n").names[-1] == "Total Energies"
    with pytest.warns(InputWarning, match="read as a group"):
        assert read(CLEAN + "Total,5,1,1,1,1,1\n").names[-1] == "Total"


def test_columns_can_be_named_or_left_out():
    assert read(CLEAN.replace("vehicles", "Antal"), columns={"vehicles": "antal"}) == FLEET
    assert read(CLEAN.replace("service_cost", "S"), columns={"service_cost": "S"}) == FLEET
    twice = with_column("vehicles", 1, 2)
    with pytest.warns(InputWarning, match='not use column "vehicles"'):
        assert read(twice, columns={"vehicles": "@H"}).vehicles.tolist() == [1, 2]
    assert read(with_column("max_interval", 9, 9), columns={"max_interval": ""}) == FLEET


def test_optional_columns_and_resources():
    text = with_column(
        "Oil (litres)", 5, 7, with_column("Labor", 2, "", with_column("Max interval", "", 30))
    )
    fleet = read(text, resources=["oil", "service_time", "labor"])
    assert fleet.max_interval.tolist() == [math.inf, 30]
    assert fleet.labour.tolist() == [2, 0]
    assert {name: use.tolist() for name, use in fleet.resources.items()} == {"oil": [5, 7]}


def test_the_set_up_cost_may_stand_in_the_file():
    assert read(with_column("Set-up cost", 800, ""), None) == FLEET
    assert read(with_column("S", 800, 800, f"i,n,a,b,s,X,Y\n{BODY}"), None) == FLEET
    differing = with_column("setup_cost", 1, 2)
    assert read(differing) == FLEET
    assert "row 3; keep one, or give --setup-cost" in faults(differing, None)[0]


def test_the_time_unit_may_stand_in_the_file():
    text = with_column("time_unit", "Weeks", "wk")
    assert read(text).time_unit == "week"
    with pytest.warns(InputWarning, match="converts no number"):
        assert read(text, time_unit="days") == FLEET
    with pytest.warns(InputWarning, match="taken to be the hour|24 hours a day") as caught:
        assert read(CLEAN.replace("service_time", "service_time (h)")).time_unit == "hour"
    assert len(caught) == 2


def test_units_that_disagree_are_converted_only_on_request():
    text = (
        "n,a (per week),b (€/week²),s,service_time (hours),Y,max_interval (days)\n"
        "10,560,147,198,12,0.9,30\n"
    )
    assert "--time-unit" in faults(text)[0]
    with pytest.warns(InputWarning, match="converted to days|24 hours a day") as caught:
        fleet = read(text, time_unit="day")
    assert len(caught) == 4
    read_back = [fleet.operating_cost, fleet.cost_growth, fleet.service_time, fleet.max_interval]
    assert np.concatenate(read_back).tolist() == [80, 3, 0.5, 30]


def test_labour_keeps_its_own_unit():
    with pytest.warns(InputWarning, match="hours per day"):
        assert read(with_column("labour (hours)", 4, 6)).labour.tolist() == [4, 6]


def test_limits_on_size(monkeypatch):
    many = HEADER + "\n" + "".join(f"g{i},1,1,1,1,1,1\n" for i in range(3000)) + '"never reached'
    assert "longer than the limit" in faults(b"," * 2**21)[0]
    monkeypatch.setattr(reader, "FLEET", dataclasses.replace(reader.FLEET, max_rows=100))
    assert "more groups than the limit of 100" in faults(many)[0]
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 1000)
    assert "larger than the limit" in faults(many)[0]


def test_reading_text_loads_no_heavy_library():
    script = (
        "import sys; from fleetcycle.files.fleets.reader import read_fleet; read_fleet('-', 1);"
        "print({'pandas', 'python_calamine', 'pyomo', 'matplotlib'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", script], input=CLEAN.encode(), capture_output=True)
    assert run.stdout.strip() == b"set()"
