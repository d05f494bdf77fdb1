"""A schedule's first and last day, as a weekly round gives them."""

from datetime import date, timedelta

import pytest

import fleetcycle as fc

COSTS = {"operating_cost": 50, "cost_growth": 0.5, "service_cost": 200, "utilization": 0.9}
FLEET = fc.Fleet(names=["Vans"], vehicles=2, service_time=0.5, setup_cost=100, **COSTS)
PLAN = fc.evaluate(FLEET, 14, [2])


@pytest.mark.parametrize(
    ("start", "until", "last"),
    [
        ("2027-01-04", "+26 weeks", "2027-07-05"),
        ("2027-01-04", " + 1 Week ", "2027-01-11"),
        ("2027-01-04", "+10d", "2027-01-14"),
        ("2027-01-04", "+0 days", "2027-01-04"),
        ("2027-01-04", "+6 months", "2027-07-04"),
        ("2027-08-31", "+6 months", "2028-02-29"),
        ("2028-02-29", "+1 year", "2029-02-28"),
    ],
)
def test_until_is_counted_from_the_start(start, until, last):
    assert str(fc.make_schedule(PLAN, start, until).until) == last


def test_today_is_the_computers():
    before = date.today()
    schedule = fc.make_schedule(PLAN, "Today", "+4 weeks")
    assert before <= schedule.start <= date.today()
    assert schedule.until == schedule.start + timedelta(28)


@pytest.mark.parametrize(
    "until", ["26 weeks", "+26", "-3 weeks", "+1.5 months", "+3 hours", "+2 moons", "", None]
)
def test_any_other_length_is_refused_with_an_example(until):
    with pytest.raises(fc.InputError, match=r'^--until: .* "\+26 weeks"'):
        fc.make_schedule(PLAN, "2027-01-04", until)


@pytest.mark.parametrize("until", ["+999999999 days", "+999999999 years", "+7000 years"])
def test_a_length_beyond_the_calendar_is_refused(until):
    with pytest.raises(fc.InputError, match="beyond the year 9000"):
        fc.make_schedule(PLAN, "2027-01-04", until)
