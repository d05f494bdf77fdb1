"""Branches on a big group's multiples, and the bounds of large fleets in parts."""

import itertools

import brute_force
import numpy as np
import pytest
from cases import assert_optimal, random_case, random_limits, solve_case
from curved_cases import curved_case

import fleetcycle as fc
from fleetcycle.bench.cases import Limits
from fleetcycle.problem.instances import lopsided_fleet
from fleetcycle.solvers.bounds import relaxation
from fleetcycle.solvers.mip import cells, screen

WEEKS = Limits(bays_share=0.8, labour_share=0.8, cycle_step=7)


@pytest.mark.parametrize("growth", [1e-3, 1e-5])
def test_one_big_group_and_one_that_hardly_wears(growth):
    case = {
        "setup_cost": 800,
        "vehicles": [100, 1],
        "operating_cost": [80, 1],
        "cost_growth": [3, growth],
        "service_cost": [200, 20],
        "service_time": [0.8, 0.1],
        "utilization": 0.9,
    }
    limits = {"bays": 5, "step": 7}
    result = solve_case(case, limits, method="mip")
    rows = np.array(list(itertools.product(range(1, 6), range(1, 400))), float)
    best = brute_force.best_costs(case, limits, rows, *brute_force.window(case, limits, rows)).min()
    assert (result.status, result.cross_check.agrees) == ("optimal", True)
    assert result.lower_bound <= best * (1 + 1e-12) <= result.cost * (1 + 1e-9)


@pytest.mark.parametrize(("groups", "seed"), [(5, 0), (5, 1), (8, 4), (30, 3), (60, 5)])
def test_a_lopsided_depot_needs_few_models(groups, seed):
    request = WEEKS.request(lopsided_fleet(groups, seed))
    result = fc.solve(request.fleet, "mip", constraints=request.limits)
    assert (result.status, result.cross_check.agrees) == ("optimal", True)
    assert result.search.models <= 2


@pytest.mark.parametrize("seed", range(16))
def test_branches_and_parts_match_brute_force(seed, monkeypatch):
    monkeypatch.setattr(cells, "SMALL_MODEL", 0)
    monkeypatch.setattr(screen, "MANY_MULTIPLES", 1)
    monkeypatch.setattr(relaxation, "AT_ONCE", 2)
    rng = np.random.default_rng(seed)
    case = (curved_case if seed % 2 else random_case)(rng)
    need = float(np.dot(case["vehicles"], case["labour"]))
    limits = random_limits(rng, case) | {"labour": need / rng.uniform(20, 60)}
    assert_optimal(case, limits, solve_case(case, limits, method="mip"), 1e-6, most=8)
