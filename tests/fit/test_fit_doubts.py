"""What a fit cannot show never becomes advice, and its doubts reach the plan."""

import re
from dataclasses import replace

import numpy as np
import pytest

import fleetcycle as fc
from fleetcycle.bench.suite.fitting_records import World, invent_records

USUAL = World()


def warning(fit, words):
    return next((text for text in fit.warnings if words in text), None)


def test_growth_that_may_be_chance_does_not_lengthen_an_interval(tmp_path):
    fit = fc.fit_fleet(invent_records(replace(USUAL, slope=0), 12, seed=0), setup_cost=0)
    fleet, unsure = fit.fleet, fit.fleet.cost_growth_low == 0
    assert np.any(unsure & (fleet.cost_growth > 0))
    assert fleet.max_interval[unsure] == pytest.approx(90, abs=6)
    assert np.isinf(fleet.max_interval[~unsure]).all()
    assert ["kept as the limit" in cell for cell in fleet.fit_warnings] == unsure.tolist()
    fit.save(tmp_path / "fleet.csv")
    assert fc.read_fleet(tmp_path / "fleet.csv") == fleet
    assert fleet.current_interval.tolist() == [group.current_interval for group in fit.groups]
    fc.write_report(fc.solve(fleet.replace(setup_cost=100), method="exact"), tmp_path / "r.html")
    assert "kept as the limit" in (tmp_path / "r.html").read_text("utf-8")


def evenly_repaired(spells):
    """Three vehicles with a repair every ten days, whenever they are serviced."""
    services = np.cumsum([0, *spells])
    work = [(day, "PM", 300) for day in services]
    work += [(day, "Repair", 100) for day in range(5, services[-1], 10)]
    first = np.datetime64("2024-01-08")
    rows = [(v, first + np.timedelta64(day, "D"), *rest) for v in "ABC" for day, *rest in work]
    return dict(zip(("vehicle", "date", "kind", "cost"), zip(*rows, strict=True), strict=True))


def test_with_no_growth_the_plan_is_never_dearer_than_today():
    fleet = fc.fit_fleet(evenly_repaired([40, 40, 130] * 3), setup_cost=10).fleet
    assert (fleet.max_interval[0], fleet.current_interval[0]) == (70, 70)
    assert "Keep today's intervals" in str(fc.solve(fleet, method="exact"))
    known = {"group": ["fleet"], "current_interval": [75]}
    assert fc.fit_fleet(evenly_repaired([40, 40, 130] * 3), known).fleet.max_interval[0] == 75


def test_a_spell_of_over_four_times_the_median_is_no_part_of_todays_interval():
    fleet = fc.fit_fleet(evenly_repaired([40, 40, 160, 40, 170])).fleet
    assert (fleet.max_interval[0], fleet.current_interval[0]) == (70, 70)


def test_a_group_that_is_left_out_is_told_of_in_every_row():
    fit = fc.fit_fleet(invent_records(USUAL, 2, seed=0), {"group": ["G1", "G2", "Absent"]})
    assert all('"Absent"' in cell for cell in fit.fleet.fit_warnings)


def test_a_small_credit_just_after_a_service_hardly_moves_the_fit():
    records = invent_records(replace(USUAL, exponent=2, slope=1.3e-3), 1, seed=4)
    known, at = {"group": ["G1"], "wear_exponent": [2]}, np.argmax(records["kind"] == "service")
    credit = {name: column[at] for name, column in records.items()}
    credit |= {"date": credit["date"] + np.timedelta64(1, "D"), "kind": "repair", "cost": -400.0}
    credited = {name: np.append(column, credit[name]) for name, column in records.items()}
    plain, fit = (fc.fit_fleet(each, known).groups[0] for each in (records, credited))
    assert fit.cost_growth == pytest.approx(plain.cost_growth, rel=0.05)
    assert fit.cost_growth_high == pytest.approx(plain.cost_growth_high, rel=0.05)


def test_the_fit_is_held_against_what_was_spent():
    records = invent_records(USUAL, 1, seed=1)
    fit = fc.fit_fleet(records, {"group": ["G1"], "operating_cost": [500], "downtime_cost": [99]})
    (group,) = fit.groups
    days = np.ptp(records["date"]).astype(int) + 1
    assert group.recorded_spend == pytest.approx(records["cost"].sum() / days)
    assert group.fitted_spend == pytest.approx(group.recorded_spend, rel=0.05)
    assert f"{group.recorded_spend:.2f}" in str(fit)
    assert not warning(fit, "a fifth off")
    found = invent_records(replace(USUAL, found_at_service=1.5), 1, seed=1)
    assert warning(fc.fit_fleet(found), "a fifth off")


def test_the_exponent_that_steeper_wear_is_warned_with_finds_the_best_interval():
    """Repairs of Weibull shape 3, at which 90 days are best: (2/3)·slope·90³ is a service."""
    world = replace(USUAL, base=0, exponent=2, slope=1.5 * 250 / 90**3, repair_cost=40)
    records = invent_records(world, 1, seed=0)
    fit = fc.fit_fleet(records)
    assert fit.groups[0].best_interval_low > 100
    exponent = float(re.search(r"wear_exponent of ([\d.]+)", warning(fit, "steeper"))[1])
    again, less = (
        fc.fit_fleet(records, {"group": ["G1"], "wear_exponent": [p]})
        for p in (exponent, exponent - 0.1)
    )
    assert (warning(again, "steeper"), bool(warning(less, "steeper"))) == (None, True)
    assert again.groups[0].best_interval == pytest.approx(90, rel=0.05)
    assert not warning(fc.fit_fleet(invent_records(USUAL, 1, seed=0)), "steeper")


def test_hours_of_service_count_by_the_workshops_day():
    records, known = invent_records(USUAL, 1, seed=0), {"group": ["G1"], "service_time (h)": [4]}
    assert "--hours-per-day" in fc.fit_fleet(records, known).fleet.fit_warnings[0]
    fleet = fc.fit_fleet(records, known, hours_per_day=8).fleet
    assert (fleet.service_time[0], "--hours-per-day" in fleet.fit_warnings[0]) == (0.5, False)
    assert warning(fc.fit_fleet(records, hours_per_day=8), "--hours-per-day has no effect")
