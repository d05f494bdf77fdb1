"""Fleet files with several services, today's intervals, and service times in hours."""

import io
import pickle
import warnings

import pytest
from depots_with_services import BUSES_AND_VANS, TEXT

import fleetcycle as fc
from fleetcycle.files.fleets.layout import PARTIAL_FLEET
from fleetcycle.files.fleets.reader import read_columns
from fleetcycle.results.doubts import about_hours, doubts

VANS = {"vehicles": [5, 3], "operating_cost": 50, "cost_growth": 1, "service_cost": 200}
VANS |= {"utilization": 0.8, "service_time": 0.5}


def read(source, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fleet = fc.read_fleet(
            io.StringIO(source) if isinstance(source, str) else source, 800, **keywords
        )
    return fleet, " ".join(str(each.message) for each in caught)


def vans(header, cells, **keywords):
    others = {name: v for name, v in VANS.items() if not header.startswith(name)}
    return read(others | {header: cells}, **keywords)


@pytest.mark.parametrize(
    "total", ["", "All vehicles,,34,,,,,\n", "Total,,34,130,1.85,3510,5.4,5.95\n"]
)
@pytest.mark.parametrize("repeated", [False, True])
def test_what_belongs_to_the_vehicles_is_given_once_or_alike(total, repeated):
    text = TEXT
    if repeated:
        text = text.replace("big,,,,", "big,24,50,95%,").replace(",,,,", ",10,80,0.9,")
    fleet, told = read(text + total)
    assert (fleet, "a total" in told) == (BUSES_AND_VANS, bool(total))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Buses,C", "Buses,B", 'row 4 .* service: "B" is given twice'),
        ("Buses,B,", "Buses,B,12", "row 3 .* vehicles: is 12, but 10"),
        ("1900,2", "1900,0.9", "row 4 .* service_time: 0.9 .* less than 1"),
        ("Vans,small,24", "Vans,small,", "row 5 .* vehicles: is empty"),
        ("520,1", ",1", "row 3 .* service_cost: is empty"),
        ("Buses,B", ",B", "row 3, column group: the name is empty"),
        ("0.35", "", "row 6 .* nothing speaks for a service"),
        ("group,service,", "group,level,", "row 3 .* repeated; .* a column service"),
    ],
)
def test_a_bad_row_is_named(old, new, message):
    with pytest.raises(fc.InputError, match=message):
        read(TEXT.replace(old, new))


def test_a_bigger_service_with_a_limit_needs_no_growth():
    fleet, told = read(TEXT.replace("growth", "growth,max_interval").replace("0.35", ",365"))
    assert (fleet.cost_growth[4], fleet.max_interval[4]) == (0, 365)
    assert "counts as 0 (row 6)" in told


def test_the_column_service_is_like_any_other_where_no_group_repeats():
    fleet, told = vans("service", [4, 6])
    assert fleet.services is None
    assert 'did not use column "service"' in told
    assert vans("service", [4, 6], resources=["service"])[0].resources["service"].tolist() == [4, 6]


@pytest.mark.parametrize(
    ("header", "cells", "intervals", "note"),
    [
        ("Current interval (weeks)", [6, None], [42, 0], "converted to days"),
        ("current_interval", ["6 weeks", "varies"], [42, 0], "not known in row 2"),
        ("current_interval", ["-", "N/A"], [0, 0], ""),
        ("current_interval", [-3, "#N/A"], [0, 0], "not known in rows 1 and 2"),
        ("current_interval", ["9000 km", 30], [0, 30], "not known in row 1"),
        ("Current interval (km)", [9000, 5000], [0, 0], "is no time between services"),
    ],
)
def test_todays_interval_never_stops_a_reading(header, cells, intervals, note):
    fleet, told = vans(header, cells)
    assert fleet == fc.Fleet(setup_cost=800, **VANS, current_interval=intervals)
    assert note in told


@pytest.mark.parametrize(
    ("header", "cells", "unit", "around_the_clock", "in_eight_hours"),
    [
        ("service_time (hours)", [4, 12], "day", [1 / 6, 0.5], [0.5, 1.5]),
        ("service_time", ["240 min", 2], "day", [1 / 6, 2], [0.5, 2]),
        ("service_time", ["4:00", "1 day"], "week", [1 / 42, 1 / 7], [1 / 14, 1 / 7]),
        ("service_time", [4, "1 day"], "hour", [4, 24], [12, 24]),
    ],
)
def test_hours_count_in_workshop_days(header, cells, unit, around_the_clock, in_eight_hours):
    fleet, told = vans(header, cells, time_unit=unit)
    assert fleet.service_time == pytest.approx(around_the_clock)
    [warning] = about_hours(doubts(pickle.loads(pickle.dumps(fleet.replace(setup_cost=1))), None))
    assert warning in told
    for hours, times in ((8, in_eight_hours), (24, around_the_clock)):
        fleet, told = vans(header, cells, time_unit=unit, hours_per_day=hours)
        assert fleet.service_time == pytest.approx(times)
        assert about_hours([told, *doubts(fleet, None)]) == []


def test_hours_per_day_is_checked_and_never_dropped_in_silence():
    assert "no effect" in read(VANS, hours_per_day=8)[1]
    with pytest.raises(fc.InputError, match=r"row 2.* hours of work or whole days"):
        vans("service_time", ["23:00", "1 day 4 h"], hours_per_day=8)
    for hours in (0, 25, "eight"):
        with pytest.raises(fc.InputError, match="--hours-per-day"):
            read(VANS, hours_per_day=hours)


@pytest.mark.parametrize(("last", "groups"), [("Total,30,2", 2), ("Total Energies,7,1", 3)])
def test_a_total_is_skipped_in_a_fleet_that_counts_no_vehicles(last, groups):
    text = f"group,operating_cost,labour\nVans,10,\nBuses,20,2\n{last}\n"
    assert len(read_columns(io.StringIO(text), PARTIAL_FLEET).names) == groups


SERVICES = (
    "group,{},vehicles,operating_cost,utilization,service_cost,service_time,cost_growth\n"
    "City buses,A,10,80,0.9,198,0.8,3\n{},B,{},520,1,0.5\n"
)


@pytest.mark.parametrize(
    ("header", "group", "shared"),
    [
        ("Service type", "City buses", ",,"),
        ("service", "CITY BUSES", ",,"),
        ("Service level", "City\xa0buses", "10,80,0.9"),
    ],
)
def test_a_groups_services_under_other_spellings(header, group, shared):
    fleet = fc.read_fleet(io.StringIO(SERVICES.format(header, group, shared)), 800, notes=False)
    assert fleet == fc.read_fleet(io.StringIO(SERVICES.format("service", "City buses", ",,")), 800)


def test_groups_of_other_sizes_stay_apart_however_alike_their_names():
    with pytest.warns(fc.InputWarning, match='did not use column "service"'):
        fleet = fc.read_fleet(io.StringIO(SERVICES.format("service", "CITY BUSES", "7,80,0.9")), 1)
    assert fleet.names == ("City buses", "CITY BUSES")


def test_a_service_type_may_name_the_groups():
    text = "Service type,Qty,a,b,s,X,Y\nSchool,10,80,3,198,0.8,0.9\nCharter,24,50,2,192,0.6,1\n"
    assert fc.read_fleet(io.StringIO(text), 800, notes=False).names == ("School", "Charter")


def test_notes_can_be_left_out_in_python():
    text = SERVICES.format("service", "city buses", ",,")
    with pytest.warns(fc.InputWarning, match='took "city buses" for the group "City buses"'):
        fc.read_fleet(io.StringIO(text), 800)
    assert fc.read_fleet(io.StringIO(text), 800, notes=False).services == ("A", "B")
