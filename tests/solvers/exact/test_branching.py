"""The exact method under capacity limits: its lists, its branches, and lopsided depots."""

import itertools
import math

import brute_force
import numpy as np
import pytest
from cases import assert_optimal, random_case, random_limits, solve_case
from curved_cases import curved_case

import fleetcycle as fc
from fleetcycle._runtime.clock import Clock
from fleetcycle.bench.cases import Limits
from fleetcycle.problem.instances import curved_fleet, lopsided_fleet
from fleetcycle.problem.problem import pose
from fleetcycle.problem.request import Request
from fleetcycle.solvers.exact import capacity
from fleetcycle.solvers.exact.deviations import list_deviations
from fleetcycle.solvers.methods import WITHOUT_SOLVER, exact

WEEKS = Limits(bays_share=0.8, labour_share=0.8, cycle_step=7)


class Counted(Clock):
    """It expires once it has been asked so many times, whatever the machine's speed."""

    def __init__(self, most):
        super().__init__()
        self.left = most

    @property
    def expired(self):
        self.left -= 1
        return self.left < 0


@pytest.mark.parametrize("seed", range(8))
def test_the_combinations_are_all_those_within_the_allowance(seed):
    problem = pose(Request((curved_fleet if seed % 2 else fc.mixed_fleet)(4, seed)))
    ranges = np.ones(4), np.full(4, 12.0)
    every = np.array(list(itertools.product(range(1, 13), repeat=4)), float)
    regrets = problem.cost_at(9.0, every) - problem.cost_at(9.0, every).min()
    options = list_deviations(problem, problem.curves, 9.0, ranges, 300.0, 1000)
    found = options.combine(200.0, options.reduced_costs[:, None])
    rows = options.written_out(found, np.arange(len(found.parents)))
    assert sorted(rows.tolist()) == every[regrets <= 200].tolist()
    assert sorted(found.totals[:, 0]) == pytest.approx(sorted(regrets[regrets <= 200]), abs=1e-8)
    assert 1 <= (regrets <= options.allowance_for(50)).sum() <= 50 < (regrets <= 300).sum()


@pytest.mark.parametrize("seed", range(11, 29))
def test_branches_alone_match_brute_force(seed, monkeypatch):
    monkeypatch.setattr(capacity, "SHORT_LIST", 1)
    monkeypatch.setattr(capacity, "LONG_LIST", 1 if seed % 4 < 2 else 32)
    rng = np.random.default_rng(seed)
    case = (curved_case if seed % 2 else random_case)(rng)
    need = float(np.dot(case["vehicles"], case["labour"]))
    limits = random_limits(rng, case) | {"labour": need / rng.uniform(20, 60)}
    assert_optimal(case, limits, solve_case(case, limits, method="exact"), 1e-8, most=8)


@pytest.mark.parametrize("step", [7, None])
@pytest.mark.parametrize(("growth", "power"), [(1e-3, 1), (1e-5, 1), (1, 0.02), (0.1, 0.2)])
def test_one_big_group_and_one_that_hardly_wears(growth, power, step):
    case = {
        "setup_cost": 800,
        "vehicles": [100, 1],
        "operating_cost": [80, 1],
        "cost_growth": [3, growth],
        "wear_exponent": [1, power],
        "service_cost": [200, 20],
        "service_time": [0.8, 0.1],
        "utilization": 0.9,
    }
    limits = {"bays": 5, "step": step} if step else {"bays": 5}
    result = solve_case(case, limits, method="exact")
    rows = np.array(list(itertools.product(range(1, 6), range(1, 400))), float)
    best = brute_force.best_costs(case, limits, rows, *brute_force.window(case, limits, rows)).min()
    assert (result.status, result.lower_bound) == ("optimal", pytest.approx(best, rel=1e-10))
    assert result.cost == pytest.approx(best, rel=1e-10)


@pytest.mark.parametrize("groups", [2, 3, 5, 12, 30, 60])
@pytest.mark.parametrize("seed", range(3))
def test_lopsided_depots_are_proven_in_few_steps(groups, seed):
    problem = pose(WEEKS.request(lopsided_fleet(groups, seed)))
    assert exact(problem, Counted(3000)).status(problem, 0) == "optimal"


@pytest.mark.parametrize("steps", [0, 1, 5, 30, 100])
def test_a_search_that_is_cut_short_has_a_true_bound(steps):
    problem = pose(WEEKS.request(lopsided_fleet(20, 1)))
    best, early = (exact(problem, Counted(n)) for n in (math.inf, steps))
    assert early.bound <= best.objective <= early.objective


def test_multistart_sees_the_clock_while_it_has_no_plan(monkeypatch):
    tried = []
    problem = pose(Request(fc.example_fleet()))
    monkeypatch.setattr(type(problem), "best_multiples", lambda _, cycle: tried.append(cycle))
    assert WITHOUT_SOLVER["multistart"](problem, Counted(2)).plan is None
    assert 1 <= len(tried) <= 3
