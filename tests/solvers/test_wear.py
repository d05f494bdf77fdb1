"""Wear that is not linear, in every method."""

import math

import brute_force
import numpy as np
import pyomo.environ as pyo
import pytest
from cases import PAPER, assert_optimal, random_limits, random_peaks, solve_case
from curved_cases import MIXED_WEAR, curved_case

import fleetcycle as fc
from fleetcycle.formulations import assignment, compact
from fleetcycle.formulations.grid import Cell, Grid
from fleetcycle.problem.instances import curved_fleet
from fleetcycle.problem.problem import pose
from fleetcycle.problem.request import Request
from fleetcycle.problem.wear import NonlinearCurves

FORMULATIONS = ["assignment", "compact"]
STEEP = PAPER.replace(cost_growth=PAPER.cost_growth / 10, wear_exponent=2)
BY_BRUTE_FORCE = [
    (PAPER.replace(wear_exponent=0.5), [], 39.66456, (1, 1, 2, 1, 1), 7474.940672),
    (STEEP, [], 12.51295, (1, 1, 1, 1, 1), 8324.624898),
    (MIXED_WEAR, [], 11.577027, (1, 4, 2, 2, 1), 7905.301675),
    (MIXED_WEAR, [fc.Bays(2)], 14.2, (1, 4, 2, 2, 1), 7948.893768),
    (MIXED_WEAR, [fc.Bays(2), fc.CycleStep(7)], 14, (1, 5, 2, 2, 1), 7955.382822),
]


def first_groups(fleet, count):
    names = ["vehicles", "operating_cost", "cost_growth", "wear_exponent", "service_cost"]
    columns = {name: getattr(fleet, name)[:count] for name in [*names, "service_time"]}
    return columns | {"utilization": fleet.utilization[:count], "setup_cost": fleet.setup_cost}


@pytest.mark.parametrize("how", [{"method": "exact"}, *({"formulation": f} for f in FORMULATIONS)])
@pytest.mark.parametrize(("fleet", "limits", "cycle", "multiples", "cost"), BY_BRUTE_FORCE)
def test_reference_values(fleet, limits, cycle, multiples, cost, how):
    result = fc.solve(fleet, constraints=limits, **how)
    assert (result.status, result.plan.multiples) == ("optimal", multiples)
    assert (result.plan.cycle, result.cost) == pytest.approx((cycle, cost), abs=2e-6)
    assert result.method == "exact" or result.cross_check.agrees


def test_minimal_repair_under_a_weibull_law():
    scale, shape = 1000, 2.5
    fleet = fc.Fleet(
        setup_cost=2,
        vehicles=1,
        operating_cost=0,
        cost_growth=shape / scale**shape,
        wear_exponent=shape - 1,
        service_cost=3,
        service_time=0,
        utilization=1,
    )
    assert fc.solve(fleet).plan.cycle == pytest.approx(1618.64, abs=0.005)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_every_solver_has_the_real_cost_on_a_plain_grid(solver, formulation):
    case = first_groups(MIXED_WEAR, 5)
    cycles = [9, 14.5, 19]
    model = fc.build_model(
        MIXED_WEAR, cycles=cycles, max_multiple=5, formulation=formulation, constraints=[fc.Bays(2)]
    )
    best = min(
        brute_force.optimum(case, {"bays": 2, "min_cycle": cycle, "max_cycle": cycle}, most=5)
        for cycle in cycles
    )
    assert fc.solve_model(model, solver=solver).grid.objective == pytest.approx(best, rel=1e-7)


def test_a_power_of_ten_leaves_no_coefficient_that_a_solver_takes_for_infinity(solver):
    fleet = PAPER.replace(cost_growth=1e-9, wear_exponent=10)
    model = fc.build_model(fleet, cycles=[10, 12], max_multiple=150)
    best = min(fc.evaluate(fleet, cycle, [1] * 5).cost for cycle in (10, 12))
    assert fc.solve_model(model, solver=solver).grid.objective == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("seed", range(100, 140))
def test_curved_fleets_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    case = curved_case(rng)
    limits = random_limits(rng, case) if seed % 3 else {}
    exact = solve_case(case, limits, method="exact", explain=True)
    assert_optimal(case, limits, exact, 1e-8, most=8)
    if seed < 116:
        mip = solve_case(case, limits, formulation=FORMULATIONS[seed % 2], cross_check=False)
        assert_optimal(case, limits, mip, 1e-6, most=8)


@pytest.mark.parametrize("seed", range(14, 18))
def test_peak_limits_on_curved_fleets_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    case = curved_case(rng, most_vehicles=3)
    limits = random_peaks(rng, case)
    result = solve_case(case, limits, formulation=FORMULATIONS[seed % 2], gap=1e-6)
    assert_optimal(case, limits, result, 1e-6)


def test_the_seeds_cover_the_awkward_wear():
    cheap = filled = 0
    for seed in range(100, 130):
        result = fc.solve(fc.Fleet(**curved_case(np.random.default_rng(seed))), "exact")
        cheap += bool(result.warnings)
        filled += (result.fleet.service_time > 0.8 * result.plan.intervals).any()
    assert min(cheap, filled) >= 5


@pytest.mark.parametrize(
    ("row", "meets"),
    [
        (lambda m: m.multiple["2"] == m.multiple["3"], lambda t, k: k[..., 1] == k[..., 2]),
        (
            lambda m: m.interval["1"] + m.interval["3"] >= 63,
            lambda t, k: t * (k[..., 0] + k[..., 2]) >= 63,
        ),
        (
            lambda m: m.interval["2"] + 3 * m.multiple["3"] <= 30,
            lambda t, k: t * k[..., 1] + 3 * k[..., 2] <= 30,
        ),
    ],
)
def test_own_rows_hold_on_a_curved_fleet(row, meets):
    case = first_groups(MIXED_WEAR, 3)
    cycles, multiples = np.arange(3.0, 31)[:, None], 1 + np.indices((12,) * 3).reshape(3, -1).T
    best = np.where(meets(cycles, multiples), brute_force.cost(case, cycles, multiples), math.inf)
    result = fc.solve(fc.Fleet(**case), constraints=[row, fc.CycleStep(1), fc.CycleRange(low=3)])
    assert (result.status, result.cost) == ("optimal", pytest.approx(best.min(), rel=1e-6))


def test_the_methods_agree_on_a_large_curved_fleet():
    fleet = curved_fleet(100, 1)
    result = fc.solve(fleet)
    assert (result.status, result.cross_check.agrees) == ("optimal", True)
    assert 1 <= fc.solve(fleet, "multistart").cost / result.cross_check.cost + 1e-12 < 1.001


def test_the_cross_check_catches_a_false_bound_on_wear(monkeypatch):
    true = NonlinearCurves.best_at_corners

    def too_high(*arguments):
        multiples, costs = true(*arguments)
        return multiples, costs + 100

    monkeypatch.setattr(NonlinearCurves, "best_at_corners", too_high)
    with pytest.raises(fc.CrossCheckError, match="disagree"):
        fc.solve(curved_fleet(20, 1), "mip")


def one_cell(fleet, low, high, multiples):
    problem, multiples = pose(Request(fleet)), np.array(multiples, float)
    return problem, Grid([Cell(low, high, multiples, multiples)], fleet.names, problem.multiples)


@pytest.mark.parametrize("formulation", [assignment, compact])
@pytest.mark.parametrize(("low", "high", "error"), [(11, 11, 1e-12), (11, 12, 1e-3)])
def test_a_model_never_exceeds_the_cost_in_its_cell(formulation, low, high, error):
    multiples = [1, 4, 2, 2, 1]
    model = formulation.build(*one_cell(MIXED_WEAR, low, high, multiples))
    pyo.SolverFactory("appsi_highs").solve(model)
    best = min(fc.evaluate(MIXED_WEAR, t, multiples).cost for t in np.linspace(low, high, 50))
    assert best * (1 - error) <= pyo.value(model.cost) <= best * (1 + 1e-12)


@pytest.mark.parametrize("name", ["falling", "rising", "constant"])
def test_a_formulation_that_reads_the_linear_terms_is_refused(name):
    assert np.all(getattr(pose(Request(PAPER.replace(wear_exponent=1))), name) > 0)
    with pytest.raises(fc.InputError, match=r'group "1" has a wear_exponent of 2.*minimise_cost'):
        getattr(pose(Request(MIXED_WEAR)), name)


@pytest.mark.parametrize("method", ["goyal-gunasekaran", "best-rounding"])
def test_the_published_iterations_refuse(method):
    with pytest.raises(fc.InputError, match=f"{method} is not applicable.*linear wear"):
        fc.solve(MIXED_WEAR, method)


@pytest.mark.parametrize(
    "call",
    [
        lambda fleet: fc.evaluate(fleet, 1e30, [10**9] * 5),
        lambda fleet: fc.solve(fleet, constraints=[fc.Bays(1e-25)]),
        lambda fleet: fc.solve(fleet, "exact", constraints=[fc.CycleStep(1e30)]),
        lambda fleet: fc.build_model(fleet, constraints=[fc.CycleRange(low=1e20)]),
    ],
)
def test_a_cost_that_overflows_is_refused(call):
    with pytest.raises(fc.InputError, match=r'group "1".*wear_exponent of 10.*overflows'):
        call(PAPER.replace(wear_exponent=10))


@pytest.mark.parametrize("method", ["mip", "exact", "multistart"])
@pytest.mark.parametrize(("time", "money"), [(86400, 100), (1 / 365, 1e-6)])
def test_units_change_nothing_under_curved_wear(method, time, money):
    fleet = MIXED_WEAR.replace(
        setup_cost=800 * money,
        operating_cost=MIXED_WEAR.operating_cost * money / time,
        cost_growth=MIXED_WEAR.cost_growth * money / time ** (MIXED_WEAR.wear_exponent + 1),
        service_cost=MIXED_WEAR.service_cost * money,
        service_time=MIXED_WEAR.service_time * time,
    )
    assert fc.solve(fleet, method).cost * time / money == pytest.approx(7905.301675, rel=1e-9)
