"""Discounts, tiers, fixed charges and piecewise costs are proven, and agree with their formulas."""

import itertools

import brute_force
import numpy as np
import pyomo.environ as pyo
import pytest
from cases import FOUR
from contracts import CONTRACTS, POINTS, STARTS, Contract, as_function, one_tier
from edited import edited

import fleetcycle as fc
from fleetcycle.problem.fleet import fleet_arguments
from fleetcycle.problem.instances import curved_fleet, layered_fleet
from fleetcycle.problem.request import make_request
from fleetcycle.solvers.evaluation import evaluated

BREAKS = np.array([*STARTS[1:], *POINTS[1:], 0.5, 0.7])  # kits a day at which a price changes


def solve(contract, fleet, *limits, script=None, **options):
    parts = as_function(contract, fleet)
    if script:
        options["formulation"] = edited(lambda model, _grid: parts(model), script)
    limits = limits if script else (*limits, parts)
    return fc.solve(fleet, "mip", constraints=limits, cross_check=False, **options)


def costs_by_group(contract, fleet, intervals):
    plain = brute_force.group_costs(fleet_arguments(fleet), intervals)
    return plain + contract.cost(fleet.vehicles / intervals)


def cycles_to_scan(fleet, found):
    """A dense scan, and the cycles at which some group is just at a break."""
    at_breaks = np.divide.outer(np.divide.outer(fleet.vehicles, BREAKS), np.arange(1, 9)).ravel()
    cycles = np.concatenate([np.geomspace(4, 150, 600), at_breaks, [found]])
    return cycles[(cycles >= 4) & (cycles <= 150)]


def least_without_limits(contract, fleet, cycles):
    intervals = np.multiply.outer(cycles, np.arange(1, 81))[..., None]
    groups = costs_by_group(contract, fleet, intervals).min(axis=1).sum(axis=1)
    return (fleet.setup_cost / cycles + groups).min()


def assert_proven_at(result, best):
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-6))
    assert result.lower_bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("script", [None, "assignment", "compact"])
def test_a_volume_discount(script):
    result = solve(CONTRACTS["volume discount"], FOUR, script=script)
    assert (result.status, result.plan.multiples) == ("optimal", (1, 1, 3, 5))
    assert (round(result.plan.cycle, 4), round(result.objective, 2)) == (16.2846, 7645.98)


@pytest.mark.parametrize("name", CONTRACTS)
def test_each_contract_matches_its_formula(name):
    seed = list(CONTRACTS).index(name)
    contract, fleet = CONTRACTS[name], (curved_fleet if seed % 3 == 2 else fc.mixed_fleet)(6, seed)
    result = solve(contract, fleet, script="assignment" if seed % 2 else None)
    cycles = cycles_to_scan(fleet, result.plan.cycle)
    assert_proven_at(result, least_without_limits(contract, fleet, cycles))


@pytest.mark.parametrize("name", ["all units", "tiered", "piecewise INC"])
def test_twenty_groups_in_whole_weeks(name):
    contract, fleet = CONTRACTS[name], fc.mixed_fleet(20)
    result = solve(contract, fleet, fc.CycleStep(7))
    assert_proven_at(result, least_without_limits(contract, fleet, 7.0 * np.arange(1, 20)))


@pytest.mark.parametrize("name", ["volume discount", "all units", "fixed charge", "rebate"])
def test_under_a_limit_on_bays(name):
    contract, fleet, bays = CONTRACTS[name], FOUR, 1.1
    result = solve(contract, fleet, fc.Bays(bays))
    cycles, best = cycles_to_scan(fleet, result.plan.cycle), np.inf
    for multiples in itertools.product(range(1, 4), range(1, 5), range(1, 7), range(1, 9)):
        least = (fleet.vehicles * fleet.service_time / multiples).sum() / bays
        fitting = np.append(cycles[cycles >= least], least)
        groups = costs_by_group(contract, fleet, np.outer(fitting, multiples)).sum(axis=1)
        best = min(best, (fleet.setup_cost / fitting + groups).min())
    assert_proven_at(result, best)


def test_the_solver_alone_agrees_with_the_screen_for_several_services():
    fleet, limits = layered_fleet(2), (fc.CycleRange(12, 30),)
    screened, alone = (
        solve(CONTRACTS["fixed charge"], fleet, *limits, screening=each) for each in (True, False)
    )
    assert screened.status == "optimal"
    assert_proven_at(alone, screened.objective)


def test_parts_that_cost_far_more_than_the_fleet():
    contract, fleet = one_tier(fees=[0, 0, 0], prices=[9e4, 7e4, 6e4]), fc.mixed_fleet(3)
    result = solve(contract, fleet)
    cycles = cycles_to_scan(fleet, result.plan.cycle)
    assert_proven_at(result, least_without_limits(contract, fleet, cycles))


def test_a_contract_and_the_bays_may_leave_no_plan():
    # Below 0.4 kits a day there is no tier, so no group may wait long enough for the bays.
    def add(model, kits):
        CONTRACTS["all units"].add(model, kits)
        model.not_first = pyo.Constraint(model.GROUPS, rule=lambda m, g: m.tier[g, 0] == 0)

    limits = fc.Bays(0.95), fc.CycleRange(8, 16), fc.AllowedMultiples(range(1, 9))
    assert solve(Contract(add, None), FOUR, *limits).status == "infeasible"


@pytest.mark.parametrize("cycle", [14, 35, 42, 49])
def test_a_given_plan_is_costed_whatever_noise_the_solver_leaves(cycle):
    contract, fleet = CONTRACTS["all units"], fc.mixed_fleet(20)
    request = make_request(fleet, [as_function(contract, fleet)])
    result = evaluated(fc.evaluate(fleet, cycle, [1] * 20), request)
    parts = contract.cost(fleet.vehicles / cycle).sum()
    assert (result.status, result.objective) == ("feasible", pytest.approx(result.cost + parts))


def test_a_plain_grid_holds_its_optimum():
    contract = CONTRACTS["all units"]
    result = solve(contract, FOUR, grid_points=8)
    best = least_without_limits(contract, FOUR, np.array(result.grid.cycles))
    assert result.grid.objective == pytest.approx(best)
