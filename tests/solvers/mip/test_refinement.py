"""The solver proves small fleets, and with no screening any fleet."""

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import PAPER, assert_optimal, random_case, random_limits, solve_case
from curved_cases import curved_case
from edited import edited

import fleetcycle as fc
from fleetcycle.problem.instances import mixed_fleet
from fleetcycle.solvers.bounds.lagrangian import Lagrangian
from fleetcycle.solvers.mip import search


@pytest.mark.parametrize(
    ("limits", "trace"),
    [([], [(5, 8471.67), (6, 8472.72)]), ([fc.Bays(3)], [(9, 8489.88), (10, 8491.94)])],
)
def test_the_papers_fleet_goes_as_the_docs_say(limits, trace):
    built = []
    build = edited(lambda model, grid: built.append((model, grid)))
    fc.solve(PAPER, formulation=build, constraints=limits)
    _on_multiples, _on_cycles, *refined, _verified = built
    assert [(len(grid.points_in), round(pyo.value(m.cost), 2)) for m, grid in refined] == trace


@pytest.mark.parametrize("limits", [[], [fc.Bays(3)]])
def test_by_default_every_solver_proves_the_papers_fleet(solver, limits):
    result = fc.solve(PAPER, solver=solver, constraints=limits)
    assert (result.status, result.search.bound_by) == ("optimal", "solver")
    assert result.cross_check.agrees


@pytest.mark.parametrize("seed", range(12))
def test_with_no_screening_no_duals_are_sought(seed, monkeypatch):
    monkeypatch.delattr(Lagrangian, "find_duals")
    rng = np.random.default_rng(seed)
    case = (random_case if seed % 3 else curved_case)(rng)
    limits = random_limits(rng, case)
    result = solve_case(case, limits, screening=False, cross_check=False)
    assert_optimal(case, limits, result, 1e-6, most=8)


def test_the_solver_proves_a_fleet_that_prices_would():
    screened, alone = (fc.solve(fc.mixed_fleet(15), screening=each) for each in (True, False))
    assert (screened.search.bound_by, alone.search.bound_by) == ("prices", "solver")
    assert alone.cost == pytest.approx(screened.cost, rel=1e-6)


def test_a_peak_limit_refuses_to_go_without_prices():
    with pytest.raises(fc.InputError, match="leave out --no-screening"):
        fc.solve(PAPER, constraints=[fc.PeakBays(3)], screening=False)


def test_a_plan_that_prices_prove_is_verified_unless_the_fleet_is_very_large(monkeypatch):
    fleet, settings = mixed_fleet(400, 0), {"method": "mip", "gap": 1e-3}
    verified = fc.solve(fleet, **settings)
    monkeypatch.setattr(search, "MOST_VERIFIED", 399)
    unverified = fc.solve(fleet, **settings)
    assert (verified.search.models, unverified.search.models) == (1, 0)
    assert (unverified.status, unverified.plan) == ("optimal", verified.plan)


def test_an_unproven_plan_is_not_said_to_agree_with_the_optimum():
    result = fc.solve(PAPER, method="mip", grid_points=1)
    assert result.status == "feasible"
    assert "the exact method does not contradict this (8472.72)" in str(result)


@pytest.mark.parametrize("exponent", [2, 4, 5])
def test_a_limit_that_multiplies_the_cost_is_proven_in_few_models(exponent):
    fleet = fc.Fleet(
        setup_cost=40,
        vehicles=[22],
        operating_cost=[3],
        cost_growth=[1],
        service_cost=[150],
        service_time=[9],
        utilization=[0.9],
        labour=[2],
        wear_exponent=[exponent],
    )
    result = fc.solve(fleet, "mip", constraints=[fc.Labour(0.4)], cross_check=False)
    assert (result.status, result.plan.intervals[0]) == ("optimal", pytest.approx(22 * 2 / 0.4))
    assert result.search.models <= 2


def test_a_first_solve_with_next_to_no_time_still_gives_a_plan():
    result = fc.solve(PAPER, "mip", time_limit=1e-4, cross_check=False)
    assert result.lower_bound <= 8472.718179 <= result.cost + 1e-6
    assert "edit" not in " ".join(result.notes)
