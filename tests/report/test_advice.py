"""The top of the report as a manager reads it, and the report of a fleet with several services."""

import html
import re

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import PAPER
from depots_with_services import BUSES_AND_VANS, given
from matplotlib.figure import Figure

import fleetcycle as fc
from fleetcycle.report.rounds import due_by_round

YEAR = 365.2425


@pytest.fixture
def read(tmp_path):
    def page(result, **keywords):
        fc.write_report(result, tmp_path / "report.html", **keywords)
        body = (tmp_path / "report.html").read_text("utf-8").partition("<body>")[2]
        assert "<script" not in body
        top, _, rest = body.partition("</header>")
        return [" ".join(html.unescape(re.sub("<[^>]*>", " ", t)).split()) for t in (top, rest)]

    return page


def test_the_saving_and_the_doubts_stand_beside_the_headline(read):
    fleet = PAPER.replace(
        current_interval=[10, 10, 30, 20, 14],
        fit_warnings=["Few <script> repairs.", "", "", "", ""],
        cost_growth_low=PAPER.cost_growth / 2,
        cost_growth_high=PAPER.cost_growth * 2,
    )
    result = fc.solve(fleet, "exact", constraints=[fc.CycleStep(7), fc.Bays(3.2)])
    top, rest = read(result, currency="£")
    assert "saves an estimated £22,500 a year (0.72%)" in top
    assert re.search(r"the saving is from -£[\d,]+ to £[\d,]+ a year, so it may be a loss", top)
    assert "Today breaks the limit on bays in use on average" in top
    assert "The figures behind this plan are in doubt" in top
    assert 'From the fit of "1": Few <script> repairs.' in top
    assert "Proven optimal" not in top
    assert "None" not in rest
    assert "3 30 30 days 28 days" in top
    assert "3 30 28 days (4 weeks) 15 each round" in rest
    services = (10 * 198 + 24 * 192 + 30 * 193 / 2 + 16 * 205 + 12 * 204) / 14 * YEAR
    assert f"Services {services / 12:,.0f} {services:,.0f}" in rest
    assert f"Together {(services + 800 / 14 * YEAR) / 12:,.0f}" in rest


def test_a_plan_given_for_today_takes_the_place_of_the_fleets_intervals(read):
    result = given(PAPER.replace(current_interval=20, time_unit="shift"), 28, [1] * 5)
    top, rest = read(result, today_cycle=14, currency="EUR")
    loss = result.cost - fc.evaluate(PAPER, 14, [1] * 5).cost
    assert f"Today is cheaper than the plan, by an estimated {loss:.0f} EUR per shift" in top
    assert "in place of the fleet's own current intervals" in rest
    with pytest.raises(fc.InputError, match="--currency"):
        read(result, currency=" ")


def test_extra_capacity_counts_in_every_cost_of_the_report(read):
    fleet = PAPER.replace(current_interval=14)
    result = fc.solve(fleet, "exact", constraints=[fc.Bays(2, extra_price=150)])
    top, rest = read(result)
    assert "costs 8,636.19 per day" in top
    assert "; and 120.47 for extra capacity" in top
    assert f"leaves out {round(150 * (50 / 14 - 2) * YEAR, -2):,.0f} a year for the extra" in top
    assert "Bays in use on average 2 2.8 0.803 120.47" in rest
    assert "in whole weeks 14 days 8,652.55 16.36" in rest
    late = fc.evaluate(PAPER, 1.1 * result.plan.cycle, result.plan.multiples)
    assert f"late {late.cycle:.2f} days {late.cost + 150 * (44 / late.cycle - 2):,.2f}" in rest
    faster = PAPER.replace(cost_growth=[3, 2, 1.3, 1.5, 2.5])
    kept = fc.evaluate(faster, result.plan.cycle, result.plan.multiples).cost + 120.4717
    best = fc.solve(faster, "exact", constraints=[fc.Bays(2, extra_price=150)]).objective
    assert re.search(rf" 3 \S+ {kept - best:.2f}", rest)


def test_a_users_own_costs_variables_and_rows_are_shown(read, tmp_path):
    def hire_bays(model):
        work = PAPER.vehicles * PAPER.service_time
        used = sum(w * model.frequency[g] for g, w in zip(PAPER.names, work, strict=True))
        model.hired = pyo.Var(domain=pyo.NonNegativeIntegers)
        model.room = pyo.Constraint(expr=used <= 1.5 + model.hired)
        model.soon = pyo.Constraint(expr=model.cycle <= 30)
        model.cost.expr += 150 * model.hired

    fc.save_plan(fc.solve(PAPER, constraints=[hire_bays]), tmp_path / "plan.json")
    top, rest = read(fc.load_plan(tmp_path / "plan.json"))
    assert "costs 8,727.56 per day" in top
    assert "and 150.00 for your own costs." in top
    assert "Proven optimal" in top
    assert 'Your own rule "soon" 30 17.6 12.4' in rest
    assert "hired 1" in rest
    assert "cannot work out your own costs" in rest


def test_a_vehicle_with_three_services_counts_once(read):
    top, rest = read(given(BUSES_AND_VANS, 14, [1, 3, 12, 1, 4]))
    assert "34 vehicles in 2 groups" in top
    assert "Buses: A every 2 weeks; every 3rd is a B; every 12th is a C." in rest
    assert "Buses 10 A 14 days (2 weeks) 6.67 each round, on average B 42 days" in rest
    services = (10 * (8 * 198 + 3 * 520 + 1900) / 168 + 24 * (3 * 192 + 700) / 56) * YEAR
    assert f"Services {services / 12:,.0f} {services:,.0f}" in rest
    assert "overstates the rise a little" in rest


@pytest.mark.parametrize("together", [False, True])
def test_the_load_of_a_round_is_that_of_visits_which_nest(together):
    result = given(BUSES_AND_VANS, 14, [1, 3, 12, 2, 4], together=together)
    a, b, c, small, big = (np.resize(due, 12) for due in due_by_round(result))
    visits = np.array([a - b, b - c, c, small - big, big])
    assert visits.min() >= 0
    assert visits.sum(axis=1).tolist() == [80, 30, 10, 72, 72]
    for kind, each in (("bays", BUSES_AND_VANS.service_time / 14), ("vehicles", np.ones(5))):
        bars = fc.plot_load(result, Figure().add_subplot(), kind=kind).patches
        assert [bar.get_height() for bar in bars] == pytest.approx(each @ visits)
    assert together or np.ptp(BUSES_AND_VANS.service_time @ visits) <= 2
