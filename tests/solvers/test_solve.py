"""The cross-check, the limits on time, and what a result says about its limits."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import PAPER, ROOT, bays_used

import fleetcycle as fc
from fleetcycle.solvers import methods
from fleetcycle.solvers.backends.base import Answer
from fleetcycle.solvers.backends.highs import Highs
from fleetcycle.solvers.exact import method as exact_method
from fleetcycle.solvers.mip import cells
from fleetcycle.solvers.outcome import Outcome

LOCAL = fc.solve(PAPER, "goyal-gunasekaran").plan


def stop_short(*_):
    return Outcome(LOCAL, LOCAL.cost)


def call_infeasible(*_):
    return Outcome(bound=math.inf)


@pytest.mark.parametrize("fault", [stop_short, call_infeasible])
@pytest.mark.parametrize("method", ["search_cycles", "mip"])
def test_a_planted_fault_is_caught(monkeypatch, method, fault):
    monkeypatch.setattr(methods if method == "mip" else exact_method, method, fault)
    with pytest.raises(fc.CrossCheckError, match=r"8472\.718") as error:
        fc.solve(PAPER)
    assert not error.value.result.cross_check.agrees
    assert error.value.result.status != "optimal"


def test_a_disagreement_exits_4_with_both_plans(cli, monkeypatch):
    monkeypatch.setattr(exact_method, "search_cycles", stop_short)
    run = cli("solve fleet.csv --setup-cost 800 --json")
    assert (run.status, run.json["cross_check"]["agrees"]) == (4, False)
    assert "multiples 1,1,2,1,1" in run.err
    assert "multiples 1,1,1,1,1" in run.err


def test_a_dearer_plan_within_its_own_gap_agrees(monkeypatch):
    monkeypatch.setattr(methods, "mip", lambda *_: Outcome(LOCAL, 8400))
    result = fc.solve(PAPER, gap=0.02)
    assert (result.status, result.cross_check.agrees) == ("optimal", True)


def test_the_exact_answer_stands_in_only_where_no_method_was_named(monkeypatch):
    monkeypatch.setattr(methods, "mip", lambda *_: Outcome(LOCAL, 8400))
    unnamed, named = fc.solve(PAPER), fc.solve(PAPER, "mip")
    assert (unnamed.method, unnamed.status, unnamed.cost) == (
        "exact",
        "optimal",
        named.cross_check.cost,
    )
    assert (named.method, named.status, named.cost) == ("mip", "feasible", LOCAL.cost)


def test_the_mip_takes_nothing_from_the_exact_method(monkeypatch):
    monkeypatch.setattr(exact_method, "search_cycles", None)
    result = fc.solve(PAPER, cross_check=False)
    assert (result.cost, result.search.bound_by) == (pytest.approx(8472.718178), "solver")


def test_a_fault_in_presolve_is_worked_around(monkeypatch):
    real = Highs.solve
    wrong = Answer(bound=math.inf, finished=True)
    monkeypatch.setattr(Highs, "solve", lambda s, job: wrong if job.presolve else real(s, job))
    result = fc.solve(PAPER)
    assert (result.status, result.cost) == ("optimal", pytest.approx(8472.718178))
    assert "presolve" in result.warnings[0]
    monkeypatch.setattr(Highs, "solve", lambda *_: wrong)
    with pytest.raises(fc.SolverError, match="Try another --solver"):
        fc.solve(PAPER)


def test_a_failed_cross_check_is_retried_without_presolve(monkeypatch):
    real = methods.mip
    monkeypatch.setattr(
        methods, "mip", lambda p, c, o: stop_short() if o.presolve else real(p, c, o)
    )
    result = fc.solve(PAPER)
    assert (result.cost, result.cross_check.agrees) == (pytest.approx(8472.718178), True)
    assert "presolve" in result.warnings[0]


def test_a_plan_that_breaks_a_limit_is_never_returned(monkeypatch):
    monkeypatch.setattr(methods, "mip", stop_short)
    with pytest.raises(fc.SolverError, match="bays is 2"):
        fc.solve(PAPER, constraints=[fc.Bays(2)])


@pytest.mark.parametrize("method", ["mip", "exact"])
@pytest.mark.parametrize("setup_cost", [1e-3, 1e-12, 1e-30])
def test_a_nearly_zero_set_up_cost_ends_with_a_true_gap(method, setup_cost):
    fleet = fc.mixed_fleet(20).replace(setup_cost=setup_cost)
    result = fc.solve(fleet, method, time_limit=0.5)
    assert result.status == "optimal" or result.stopped == "time_limit"
    assert result.lower_bound <= fc.solve(fleet, "multistart", time_limit=0.2).cost


def test_the_time_limit_leaves_a_plan_and_a_true_bound():
    fleet = fc.mixed_fleet(3000)
    limits = [fc.Bays(0.8 * bays_used(fc.solve(fleet, "exact").plan))]
    result = fc.solve(fleet, "mip", constraints=limits, time_limit=1e-3)
    assert (result.status, result.stopped) == ("feasible", "time_limit")
    assert result.lower_bound < fc.solve(fleet, "exact", constraints=limits, time_limit=1).cost


def test_a_search_that_needs_too_large_a_model_says_so(monkeypatch):
    monkeypatch.setattr(cells, "MAX_VARIABLES", 5)

    def either_waits(model):  # prices cannot close the gap of a choice of one's own
        model.first = pyo.Var(domain=pyo.Binary)
        model.one = pyo.Constraint(expr=model.interval["1"] >= 20 * model.first)
        model.other = pyo.Constraint(expr=model.interval["2"] >= 20 * (1 - model.first))

    result = fc.solve(PAPER, "mip", constraints=[either_waits])
    assert result.status != "optimal"
    assert cells.TOO_LARGE in result.notes


def test_a_large_fleet_goes_to_the_exact_method_alone():
    result = fc.solve(fc.mixed_fleet(20_000))
    assert (result.method, result.status, result.cross_check) == ("exact", "optimal", None)
    assert "exact method ran alone" in result.notes[0]


def test_a_limit_can_bind_with_slack():
    result = fc.solve(PAPER, constraints=[fc.CycleStep(7), fc.Bays(3), fc.Budget(5000)])
    _, bays, budget = result.limits
    assert (bays.used, bays.slack) == pytest.approx((bays_used(result.plan), 3 - bays.used))
    assert (bays.slack > 0.1, bays.binding, budget.binding) == (True, True, False)
    assert result.free_cost == pytest.approx(8472.718178)


def test_average_limits_are_one_mechanism():
    fleet = PAPER.replace(labor=PAPER.service_time)
    limits = [fc.Bays(3), fc.Labor(3), fc.Resource("lift", PAPER.service_time, 3)]
    assert [fc.solve(fleet, constraints=[each]).cost for each in limits] == pytest.approx(
        [8491.940880] * 3
    )


def test_the_horizon_costs_no_more_than_stated():
    limits = [fc.PeakBays(3), fc.CycleRange(high=5)]
    short, long = (fc.solve(PAPER, constraints=limits, horizon=h) for h in (6, 60))
    assert 1 < short.cost - long.cost <= short.horizon_cost + 1e-6


@pytest.mark.parametrize(
    ("fleet", "limits", "expected"),
    [
        (
            PAPER.replace(max_interval=14),
            [fc.Bays(4), fc.Budget(900)],
            "max_interval needs a budget of at least 1350.43; you have 900",
        ),
        (
            PAPER.replace(max_interval=5),
            [fc.CycleStep(7)],
            "cycle_step needs a max_interval of at least 7; you have 5",
        ),
        (
            PAPER.replace(max_interval=20),
            [fc.CycleRange(low=30)],
            "max_interval needs a min_cycle of at most 20; you have 30",
        ),
        (
            PAPER.replace(max_interval=0.7),
            [],
            'group "1": its service_time needs a max_interval of at least 0.8; you have 0.7',
        ),
        (PAPER, [fc.Budget(0)], "the fleet needs more than 0 budget; you have 0"),
        (PAPER, [fc.PeakVehicles(3)], "a horizon of 24 needs at least 4 peak vehicles; you have 3"),
    ],
)
def test_a_conflict_names_the_least_value_that_would_do(fleet, limits, expected):
    result = fc.solve(fleet, constraints=limits)
    assert result.status == "infeasible"
    assert expected in result.conflicts
    assert "bays" not in result.conflicts[0]


def test_the_limits_bind_in_the_example_depot():
    fleet = fc.read_fleet(ROOT / "examples/bus-depot.csv", 2400, resources=["pit_hours"])
    result = fc.solve(fleet, constraints=[fc.Bays(2.75), fc.Labour(34), fc.CycleStep(1)])
    assert result.cross_check.agrees
    assert sum(bool(use.binding) for use in result.limits) >= 2
    assert np.all(result.plan.intervals <= fleet.max_interval)
    assert result.cost > result.free_cost


@pytest.mark.parametrize(("gap", "status"), [(2e-6, "feasible"), (5e-7, "optimal")])
def test_optimal_is_said_only_within_the_gap(monkeypatch, gap, status):
    monkeypatch.setattr(methods, "mip", lambda *_: Outcome(LOCAL, LOCAL.cost * (1 - gap)))
    assert fc.solve(PAPER, cross_check=False).status == status


def test_a_limit_with_room_does_not_bind_because_another_costs_a_little():
    result = fc.solve(PAPER, "exact", constraints=[fc.Bays(50), fc.CycleStep(0.1)])
    assert (result.free_cost < result.lower_bound, result.limits[0].binding) == (True, False)


def test_a_conflict_is_explained_where_dropping_a_limit_leaves_no_best_cycle():
    fleet = PAPER.replace(
        setup_cost=0, min_interval=[13, 7, 22, 0, 0], max_interval=[13, None, 33, 17, 19]
    )
    result = fc.solve(fleet, constraints=[fc.Bays(1.5), fc.AllowedMultiples([1, 3, 6])])
    assert result.conflicts[0] == "bays and max_interval cannot be met together"
