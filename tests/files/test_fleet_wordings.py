"""Fleets in planners' own words and layouts: read right, or refused, and never in silence."""

import csv
import io
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest

from fleetcycle.files.fleets.reader import read_fleet
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet, fleet_arguments

NAMES = ["Minibuses", "Sweepers", "Gritters"]
FIGURES = {
    "vehicles": [7, 12, 4],
    "operating_cost": [60, 110, 70],
    "cost_growth": [2.0, 1.5, 4],
    "service_cost": [150, 310, 260],
    "service_time": [0.25, 0.5, 1.5],
    "utilization": [0.8, 0.7, 0.3],
}
TABLE = {"group": NAMES, **FIGURES}
HOURS = [6, 12, 36]
YEARLY = [3652.425] * 3  # 10 a day


def fleet(**changes):
    return Fleet(setup_cost=500, names=NAMES, **FIGURES | changes)


def lines(columns=TABLE):
    file = io.StringIO()
    csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
    return file.getvalue().splitlines()


def instead(field, header, values=None):
    return {header if n == field else n: (n == field and values) or v for n, v in TABLE.items()}


def read(source, **options):
    """The fleet, and all that the reader says."""
    if isinstance(source, list) and isinstance(source[0], str):
        source = io.StringIO("\n".join(source))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = read_fleet(source, 500, **options)
    return found, "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("header", "value", "field", "expected"),
    [
        ("Statutory interval", 30, "max_interval", 30),
        ("Max days between services", 30, "max_interval", 30),
        ("PMI interval (weeks)", 6, "max_interval", 42),
        ("Safety inspection every (wks)", 6, "max_interval", 42),
        ("Service at least every", "6 weeks", "max_interval", 42),
        ("Shortest gap, weeks", 1, "min_interval", 7),
        ("Off-road cost per hour", 2, "downtime_cost", 48),
    ],
)
def test_an_optional_column_in_other_words_is_taken_aloud(header, value, field, expected):
    found, said = read(lines({**TABLE, header: [value] * 3}))
    assert found == fleet(**{field: expected})
    assert f'took "{header}" as {field}' in said


@pytest.mark.parametrize(
    ("header", "advice"),
    [
        ("O-licence interval", "max_interval"),
        ("Inspection frequency", "max_interval"),
        ("Service every (miles)", "max_distance"),
        ("Interval (hrs run)", "max_engine_hours"),
        ("Man-hours per service", "labour"),
        ("Max range (km)", None),
        ("Speed limit (km/h)", None),
        ("Days since last service", None),
        ("Labour rate (£/h)", None),
    ],
)
def test_any_other_column_is_listed_with_no_harmful_advice(header, advice):
    found, said = read(lines({**TABLE, header: [9] * 3}))
    assert found == fleet()
    assert f'did not use column "{header}"' in said
    assert (said.partition("--column ")[2].partition("=")[0] or None) == advice


def test_a_second_longest_interval_is_never_advised_as_the_shortest():
    _, said = read(lines({**TABLE, "max_interval": [50] * 3, "Legal interval": [40] * 3}))
    assert said.endswith('did not use column "Legal interval"')


@pytest.mark.parametrize(
    ("above", "column", "options", "message"),
    [
        ([], {"max_interval_miles": 9000}, {}, "needs a column distance_per_day"),
        ([",,,,,,,km"], {"max_interval": 9000}, {}, "needs a column distance_per_day"),
        ([], {"Max engine hrs": 400}, {}, "needs a column engine_hours_per_day"),
        ([], {"max_interval": "9000 km"}, {}, "is a distance"),
        ([], {"max_interval": 9000, "Unit": "km"}, {}, "is a distance"),
        ([], {"Due km": 9000}, {"columns": {"max_interval": "Due km"}}, "is a distance"),
        ([], {"Motor h": 400}, {"columns": {"max_interval": "@H"}}, "is in engine hours"),
        ([], {"Legal interval (hours)": 400}, {}, "on the clock or on the engine"),
    ],
)
def test_a_meter_is_never_read_as_a_time(above, column, options, message):
    table = lines(TABLE | {header: [value] * 3 for header, value in column.items()})
    with pytest.raises(InputError, match=message):
        read([*above, *table], **options)


def test_a_limit_by_distance_is_read_with_its_rate():
    found, _ = read({**TABLE, "Max km between services": 5000, "Miles per week": 700})
    assert found.max_distance.tolist() == [5000] * 3
    assert Fleet(**fleet_arguments(found)).distance_unit == "km"
    assert found.distance_per_day == pytest.approx([160.9344] * 3)


IN_HOURS = lines(instead("service_time", "service_time", HOURS))
TIMES = {
    "in the header's words": lines(instead("service_time", "Hours off the road", HOURS)),
    "above the header": [",,,,,(hrs),", *IN_HOURS],
    "two rows above": [",,,,,hours,", ",,,,,per service,", *IN_HOURS],
    "in a heading above": [",,Costs,,,Workshop (hours),", *IN_HOURS],
    "in a title": ["East depot (all times in hours)", *IN_HOURS],
    "in a title of one column": ["Times in days; service times are in hours", *IN_HOURS],
    "in one cell": lines(instead("service_time", "service_time", ["6 hrs", 0.5, 1.5])),
    "as clock times": lines(instead("service_time", "service_time", ["6:00", "12h00", "36:00:00"])),
    "as timedeltas": pd.DataFrame(TABLE).assign(service_time=pd.to_timedelta(HOURS, unit="h")),
    "as NumPy timedeltas": {**TABLE, "service_time": np.array(HOURS, "m8[h]").astype("m8[ns]")},
    "as polars durations": pl.DataFrame({**TABLE, "service_time": HOURS}).with_columns(
        service_time=pl.duration(hours="service_time")
    ),
}


@pytest.mark.parametrize("source", TIMES.values(), ids=TIMES)
def test_a_unit_is_honoured_wherever_it_stands(source):
    found, said = read(source)
    assert found == fleet()
    assert "converted to days" in said


@pytest.mark.parametrize("header", ["Interval unit", "UOM", ""])
def test_a_column_of_units_holds_for_the_cells_on_its_left(header):
    table = {**TABLE, "max_interval": [6, 30, ""], header: ["weeks", "days", "weeks"]}
    for source in (table, lines(table)):
        assert read(source)[0] == fleet(max_interval=[42, 30, None])


@pytest.mark.parametrize(
    "header", ["downtime_cost (£ p.a.)", "Annual downtime cost", "Hire a year"]
)
def test_one_optional_column_does_not_set_the_fleets_unit(header):
    found, _ = read(lines({**TABLE, header: YEARLY}), columns={"downtime_cost": header})
    assert found.time_unit == "day"
    assert found.downtime_cost == pytest.approx([10] * 3)


def test_a_unit_in_a_planners_own_header_is_converted():
    table = instead("operating_cost", "Upkeep per year", YEARLY)
    found, _ = read(table, columns={"operating_cost": "Upkeep per year"})
    assert found.time_unit == "day"
    assert found.operating_cost == pytest.approx([10] * 3)


@pytest.mark.parametrize("title", ["Time unit,weeks", ",,Time unit,weeks", ",,,,Time unit:,wk"])
def test_the_fleets_unit_in_a_title_is_not_that_of_the_column_under_it(title):
    assert read([title, *lines()])[0] == fleet(time_unit="week")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (["Legal interval: 6 weeks", *lines()], 'row 1 ("Legal interval: 6 weeks", a title)'),
        (lines(instead("operating_cost", "operating_cost (€/Jahr)")), '"jahr" in'),
    ],
)
def test_a_unit_that_is_not_honoured_is_named(source, message):
    found, said = read(source)
    assert found == fleet()
    assert message in said


@pytest.mark.parametrize(
    "row",
    [
        "Whole depot,23,80,2.5,240,0.75,0.6",
        "Everything,23,240,7.5,720,2.25,1.8",
        "East,23,87.83,2.09,252.61,0.6,0.66",
        "Kaikki,23,,,,,",
        "Avg,8,80,2.5,240,0.75,0.6",
        "Max,12,110,4,310,1.5,0.8",
        ",0,0,0,0,0,0",
        ",,£-,£-,£-,,#DIV/0!",
    ],
)
def test_a_row_under_the_groups_that_is_no_group(row):
    found, said = read([*lines(), row])
    assert found == fleet()
    assert "did not use row 5" in said


@pytest.mark.parametrize("name", ["Tippers", "All-terrain", "Max"])
def test_a_group_as_large_as_all_the_others_is_kept(name):
    found, said = read([*lines(), f"{name},23,95,1,400,1,0.9"])
    assert found.names[-1] == name
    assert "read as a group" in said


def test_sections_with_headings_rules_and_subtotals():
    header, first, *others = lines()
    own_total = first.replace(NAMES[0], "All passenger")
    rows = ["Passenger", first, own_total, "---," * 6 + "---", "Works", *others, "Both,16"]
    found, said = read([header, *rows])
    assert found == fleet()
    assert (said.count("a heading"), said.count("a total")) == (2, 2)


def test_a_header_that_comes_again_in_another_unit_is_not_passed_over():
    header, first, *others = lines()
    with pytest.raises(InputError, match="row 3"):
        read([header, first, header.replace("_time", "_time (hours)"), *others])


@pytest.mark.parametrize("zero", ["£-", " $ -   ", "- €"])
def test_an_accounting_zero(zero):
    table = instead("operating_cost", "operating_cost", [zero, 110, 70])
    assert read(lines(table)) == (fleet(operating_cost=[0, 110, 70]), "")


def test_tables_in_python():
    frame = pd.DataFrame(TABLE)
    backwards = frame.set_index("group").vehicles[::-1]
    sources = [
        frame.to_dict("records"),
        frame.to_records(index=False),
        pl.DataFrame(TABLE),
        {**TABLE, "vehicles": backwards},
        {**dict(frame.items()), "vehicles": frame.vehicles[::-1]},
    ]
    assert [read(source) for source in sources] == [(fleet(), "")] * len(sources)
    numbered = {**TABLE, "group": [3, 1, 2], "vehicles": pd.Series([12, 4, 7], [1, 2, 3])}
    assert read(numbered)[0].vehicles.tolist() == FIGURES["vehicles"]
    with pytest.raises(InputError, match='differ in "Gritters" and "Ploughs"'):
        read({**TABLE, "vehicles": backwards.rename({"Gritters": "Ploughs"})})


@pytest.mark.parametrize(
    "source", [None, b"a,b", [[1, 2]], np.ones((3, 6)), pd.Series([1]), pl.DataFrame(TABLE).lazy()]
)
def test_anything_else_is_refused(source):
    with pytest.raises(InputError, match="must be a path"):
        read(source)


@pytest.mark.parametrize("header", ["Interval", "Intervals", "Interval in days"])
def test_a_bare_interval_is_never_hinted_to_be_the_shortest(header):
    said = read(lines({**TABLE, header: [30] * 3}))[1]
    assert "--column max_interval=" in said
    assert "min_interval" not in said


def test_a_hint_at_a_limit_in_hours_offers_the_engine_too():
    said = read(lines({**TABLE, "Service interval (hrs)": [250] * 3}))[1]
    assert "--column max_interval=" in said
    assert "--column max_engine_hours=" in said


def test_a_service_time_alone_gives_way_to_any_other_sign_of_the_unit():
    hours = instead("service_time", "service_time (h)", HOURS)
    assert read(lines(hours))[0].time_unit == "hour"
    assert read(lines({**hours, "max_interval (weeks)": [6] * 3}))[0] == fleet(max_interval=42)
    minutes = instead("service_time", "service_time (minutes)", [60 * h for h in HOURS])
    assert read(lines(minutes))[0] == fleet()


def test_a_footnote_may_give_a_unit():
    rows = lines(instead("service_time", "service_time", HOURS))
    assert read([*rows, "", "Note: service times are in hours"])[0] == fleet()


def test_a_limit_may_be_written_as_it_is_said():
    limits = {"max_interval": ["6-weekly", "Every 8 weeks", "13 weekly"]}
    assert read(lines(TABLE | limits))[0] == fleet(max_interval=[42, 56, 91])


def test_a_section_of_one_group_may_have_its_subtotal():
    *first, last = lines()
    rows = [*first, "All year,19,170,3.5,460,0.75,1.5", last, last.replace("Gritters", "Winter")]
    assert read(rows)[0] == fleet()


def test_a_shuffled_series_beside_lists_is_not_paired_in_silence():
    counts = pd.Series(FIGURES["vehicles"])
    assert read({**TABLE, "vehicles": counts}) == (fleet(), "")
    assert "sort_index()" in read({**TABLE, "vehicles": counts.sort_values()})[1]


@pytest.mark.parametrize(
    ("header", "cell", "field"),
    [("Legal interval", "see licence", "max_interval"), ("Max km", 300, "max_distance")],
)
def test_a_guess_that_stops_the_reading_says_how_to_undo_it(header, cell, field):
    rows = lines({**TABLE, header: [cell] * 3})
    with pytest.raises(InputError, match=f"say --column {field}=$"):
        read(rows)
    assert read(rows, columns={field: ""})[0] == fleet()


def test_a_group_with_a_totals_word_may_be_as_large_as_the_only_other():
    table = {**TABLE, "group": ["Total Energies", *NAMES[1:]], "vehicles": [7] * 3}
    assert len(read(lines(table)[:3])[0].names) == 2


def test_a_heading_is_not_blamed_for_a_column_that_cannot_be_read():
    header, *rows = lines(instead("service_time", "service_time", ["soon"] * 3))
    with pytest.raises(InputError) as error:
        read([header, "Light", *rows])
    assert len(error.value.faults) == 3


def test_a_heading_may_also_fill_a_column_that_is_guessed_to_be_the_service():
    text = (
        "group,Service type,vehicles,operating_cost,cost_growth,service_cost,service_time,"
        "utilization\nNorth,Workshop,,,,,,\nVans,Oil,2,50,0.2,300,0.5,0.9\n"
        "South,Contractor,,,,,,\nBuses,Full,3,90,0.4,500,1,0.9\n"
    )
    found, said = read(text.splitlines())
    assert (list(found.names), said.count("a heading")) == (["Vans", "Buses"], 2)
