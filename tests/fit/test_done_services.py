"""The services that were done, as `schedule` takes them from a list or an export."""

import io

import pytest

from fleetcycle._text.notes import warnings_in
from fleetcycle.fit.done import DONE, keep_done_services
from fleetcycle.fit.kinds import Kinds
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.reader import read_table


def done(text, service_kind=()):
    """Each row's vehicle with the services that it names, and the warnings."""
    table = read_table(io.StringIO(text), DONE)
    named = keep_done_services(table, Kinds(service_kind, (), ["A", "B"]))
    table.check()
    vehicles = table.texts["vehicle"].values
    return dict(zip(vehicles, map("".join, named), strict=True)), warnings_in(table.notes)


def test_a_short_list_holds_only_services():
    assert done("vehicle,date\nV,2027-01-04\n") == ({"V": ""}, ())
    assert done("vehicle,date\n") == ({}, ())
    found, (warning,) = done(
        "vehicle,date,service\nV,2027-01-04,b\nW,2027-01-04,\nX,2027-01-04,Z\nY,,A\n"
    )
    assert found == {"V": "B", "W": ""}
    assert '"Z" for a service, in row 4' in warning


def test_an_export_gives_only_the_services_that_were_surely_done():
    rows = [
        'V1,2027-01-04,"A, B",?,Approved',
        "V2,2027-01-04,Wartung,200,Approved",
        "V3,soon,Brakes,80,Approved",
        "V4,2027-01-04,A,200,Cancelled",
        "V5,2027-01-04,A,200,Scheduled",
        "V6,2027-01-04,A,200,Approved",
        "v 6,2027-01-09,A,-200,Approved",
    ]
    text = "\n".join(["Unit No,Date completed,Job type,Total cost,Status", *rows])
    found, (warning,) = done(text, ["Wartung"])
    assert found == {"V1": "AB", "V2": ""}
    assert '"Scheduled" may not be done' in warning


@pytest.mark.parametrize(
    ("first", "second", "counted"),
    [("Completed", "Geplant", "V"), ("Hotovo", "Plán", ""), ("Active", "Inactive", "VW")],
)
def test_a_status_of_work_that_is_not_known_is_no_service(first, second, counted):
    found, (warning,) = done(f"vehicle,date,status\nV,2027-01-04,{first}\nW,2027-01-04,{second}\n")
    assert ("".join(found), f'"{second}"' in warning) == (counted, True)


def test_costs_with_no_kinds_are_refused():
    with pytest.raises(InputError, match="repairs would count as services"):
        done("vehicle,date,cost\nV,2027-01-04,80\n")
