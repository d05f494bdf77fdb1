"""Today against the plan, and the doubts that travel with a fleet."""

import json
import pickle
from itertools import product

import numpy as np
import pytest
from cases import PAPER
from depots_with_services import BUSES_AND_VANS, given

import fleetcycle as fc
from fleetcycle._text.notes import HOURS_A_DAY, warning
from fleetcycle.problem.fleet import fleet_arguments
from fleetcycle.results.doubts import about_hours, as_cell, doubts

TODAY = PAPER.replace(current_interval=[10, 10, 30, 20, 14])
PLAN = 14, [1, 1, 2, 1, 1]


def test_the_papers_fleet_today(tmp_path):
    result = given(TODAY, *PLAN)
    fc.save_plan(result, path := tmp_path / "plan.json")
    saved = json.loads(path.read_text())
    assert saved["today"] == pytest.approx({"cost": 8542.701493, "saving": 61.583714}, abs=2e-6)
    assert "saves an estimated 22,500 a year (0.72%)" in str(result)
    assert given(PAPER, *PLAN).today is None


def test_a_row_with_no_interval_counts_at_the_plans_but_opens_no_workshop():
    today = given(PAPER.replace(current_interval=[None, 28, 56, np.nan, 0]), *PLAN).today
    assert today.cost == pytest.approx(fc.evaluate(PAPER, 14, [1, 2, 4, 1, 1]).cost - 800 / 28)


def test_today_with_several_services():
    today = given(BUSES_AND_VANS.replace(current_interval=[14, 42, 168, 14, 56]), 9, [1] * 5).today
    assert today.cost == pytest.approx(3439.633897)


def test_the_range_is_that_over_every_corner_of_the_fitted_growths():
    low, high = [1, 0.5, 0.2, 1, 0], [4, 5, 1.5, 2, None]
    fleet = TODAY.replace(cost_growth_low=low, cost_growth_high=high, wear_exponent=[1.2, *[1] * 4])
    corners = product(*zip(low[:4], high[:4], strict=True), [2.5])
    savings = [given(fleet.replace(cost_growth=b), *PLAN).today.saving for b in corners]
    result = given(fleet, *PLAN)
    assert result.today.saving_range == pytest.approx((min(savings), max(savings)))
    assert "so it may be a loss" in str(result)
    assert "growth, today is cheaper by " in str(given(fleet, 90, [1] * 5))


@pytest.mark.parametrize("limit", [fc.Bays(2.5), fc.PeakBays(2.5)], ids=str)
def test_today_may_be_cheaper_by_breaking_a_limit(limit):
    text = str(given(TODAY, 28, [1] * 5, [limit]))
    assert "Today is cheaper than the plan" in text
    assert (
        f"breaks a limit that the plan has to keep: {limit.name} is 2.5, and today has 3.55" in text
    )


def test_remarks_are_kept_but_change_no_format_or_fingerprint(tmp_path):
    fleet = TODAY.replace(fit_warnings=["Few repairs.", None, "", "", ""])
    fc.save_plan(given(fleet, *PLAN), path := tmp_path / "plan.json")
    saved = json.loads(path.read_text())
    assert (saved["format"], saved["current_interval"]) == (1, [10, 10, 30, 20, 14])
    assert fleet_arguments(fleet) == fleet_arguments(PAPER)
    assert fleet.replace(setup_cost=800) == fleet != TODAY != PAPER
    assert fc.load_plan(path).fleet == pickle.loads(pickle.dumps(fleet)) == fleet
    assert fc.read_fleet(fleet.to_frame(), 800) == fleet


def test_each_warning_of_a_fit_is_given_once_with_its_groups():
    cells = ["All. | Two.", "All.\nTwo.", 'All. | Group "3" is odd.', "All.", "All."]
    assert doubts(PAPER.replace(fit_warnings=cells), None) == [
        "From the fit: All.",
        'From the fit of "1" and "2": Two.',
        'From the fit: Group "3" is odd.',
    ]


def test_the_warning_about_hours_is_known_by_its_kind_after_a_fit_and_saving(tmp_path):
    cell = as_cell(["See --hours-per-day.", warning("Long days.", HOURS_A_DAY, grave=True)])
    fc.save_plan(fc.solve(PAPER.replace(fit_warnings=[cell] * 5), "exact"), path := tmp_path / "p")
    assert about_hours(fc.load_plan(path).warnings) == ["From the fit: Long days."]

    older = json.loads(path.read_text())
    del older["messages"]
    path.write_text(json.dumps(older))
    assert "From the fit: Long days." in about_hours(fc.load_plan(path).warnings)


def test_a_leap_from_today_and_an_impossible_interval_are_named():
    fleet = PAPER.replace(current_interval=[14 / 1.5, 9, 7, 0.1, None])
    leap, impossible = doubts(fleet, fc.evaluate(fleet, *PLAN))
    assert 'for "3" (28 days, against 7 days) and "2" (14 days, against 9 days).' in leap
    assert 'of "4" is shorter than the service' in impossible
