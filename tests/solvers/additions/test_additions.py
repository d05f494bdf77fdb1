"""Whatever is added, by any route, is obeyed or is refused with a cure that works."""

import json
import math
from pathlib import Path

import brute_force
import numpy as np
import pyomo.environ as pyo
import pytest
from cases import PAPER, ROOT
from curved_cases import MIXED_WEAR
from edited import FORMULATIONS, edited
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements

import fleetcycle as fc
from fleetcycle.formulations import assignment
from fleetcycle.formulations.choices import choose_cycle, choose_multiples
from fleetcycle.problem.fleet import fleet_arguments
from fleetcycle.solvers.backends.catalogue import find_backend

WORK = dict(zip(PAPER.names, PAPER.vehicles * PAPER.service_time, strict=True))
ROUTES = ["function", *FORMULATIONS]


def solve(add, route="assignment", fleet=PAPER, constraints=(), **options):
    if route == "function":
        return fc.solve(fleet, constraints=[*constraints, add], **options)
    build = edited(lambda model, _grid: add(model), route)
    return fc.solve(fleet, formulation=build, constraints=constraints, **options)


def by_hand(add):
    add(model := fc.build_model(PAPER, cycles=[7, 14, 21]))
    return fc.solve_model(model)


def hire_bays(model):
    model.hired = pyo.Var(domain=pyo.NonNegativeIntegers)
    used = sum(WORK[g] * model.frequency[g] for g in model.GROUPS)
    model.room = pyo.Constraint(expr=used <= 1.5 + model.hired)
    model.cost.expr += 150 * model.hired


def pay_for_the_busier(model):
    model.y = pyo.Var()
    model.busier = pyo.Constraint(["3", "4"], rule=lambda m, g: m.y >= m.frequency[g])
    model.cost.expr += 600 * model.y


def reward_services(model):
    model.cost.expr -= 3000 * model.frequency["3"]


def reward_a_multiple(model):
    model.cost.expr -= 150 * model.picks["3", 3]


COSTS = {
    hire_bays: (17.6, (1, 1, 2, 1, 1), 8727.563133),
    pay_for_the_busier: (13.075905, (1, 1, 2, 1, 1), 8519.121496),
    reward_services: (13.454229, (1, 1, 1, 1, 1), 8287.706651),
    reward_a_multiple: (7.020078, (2, 2, 3, 2, 2), 8370.410238),
}


def assert_proven(result, cycle, multiples, objective):
    assert (result.status, result.plan.multiples) == ("optimal", multiples)
    assert (result.plan.cycle, result.objective) == pytest.approx((cycle, objective), abs=1e-5)
    assert result.lower_bound <= objective + 1e-6
    assert result.cost == fc.evaluate(PAPER, result.plan.cycle, multiples).cost


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("add", COSTS)
def test_a_cost_of_ones_own_keeps_the_proof(add, route):
    assert_proven(solve(add, route), *COSTS[add])


@pytest.mark.parametrize("add", [pay_for_the_busier, reward_a_multiple])
def test_on_every_solver(add, solver):
    assert_proven(solve(add, solver=solver), *COSTS[add])


def test_on_a_plain_grid():
    result = solve(hire_bays, "function", grid_points=30)
    assert (result.objective, result.variables) == (pytest.approx(8727.563133), {"hired": 1})
    assert result.lower_bound <= result.objective <= result.grid.objective


def test_a_reward_for_the_cycle_under_curved_wear():
    def longer(model):
        model.cost.expr -= 40 * model.cycle

    result = solve(longer, "function", MIXED_WEAR, [fc.CycleStep(1)])
    at = {t: fc.solve(MIXED_WEAR, "exact", constraints=[fc.CycleRange(t, t)]) for t in range(1, 60)}
    best = min(each.cost - 40 * cycle for cycle, each in at.items())
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


def test_an_objective_below_zero():
    def income(model):
        model.cost.expr -= 9000

    result = solve(income, "function")
    assert (result.status, result.objective) == ("optimal", pytest.approx(8472.718178 - 9000))
    assert (result.lower_bound <= result.objective, 0 <= result.gap <= 1e-6) == (True, True)


def test_the_result_has_the_whole_cost_the_variables_and_the_slack(tmp_path):
    result = solve(hire_bays, "function", constraints=[fc.CycleStep(7)])
    fc.save_plan(result, tmp_path / "plan.json")
    saved, loaded = (
        json.loads((tmp_path / "plan.json").read_text()),
        fc.load_plan(tmp_path / "plan.json"),
    )
    used = sum(WORK[g] / t for g, t in zip(PAPER.names, result.plan.intervals, strict=True))
    [room] = [use for use in saved["limits"] if use["name"] == "room"]
    hired = saved["variables"]["hired"]
    assert (saved["format"], room["part_of"], hired > 0) == (3, "hire_bays", True)
    assert room["slack"] == pytest.approx(1.5 + hired - used)
    assert saved["objective"] == pytest.approx(saved["cost"] + 150 * hired)
    assert (loaded.objective, loaded.variables) == (
        pytest.approx(result.objective),
        result.variables,
    )
    assert f"{result.cost:.2f} for the fleet and {150 * hired:.2f} for your own costs" in str(
        loaded
    )


def test_a_changed_objective_that_release_1_1_saved():
    result = fc.load_plan(ROOT / "tests/data/plan-format-1-objective.json")
    assert (result.objective, result.lower_bound) == (pytest.approx(8287.706651), None)


def test_evaluate_gives_the_variables_their_best_values(cli):
    Path("rows.py").write_text(
        "import pyomo.environ as pyo\n"
        "def late(m):\n"
        "    m.days = pyo.Var(domain=pyo.NonNegativeIntegers)\n"
        "    m.cost.expr += 5 * m.days\n"
        "    return m.interval['3'] <= 20 + m.days\n"
        "constraints = [late]\n"
    )
    plan = "--cycle 12.7 --multiples 1,1,2,1,1 --constraints rows.py --json"
    saved = cli(f"evaluate fleet.csv --setup-cost 800 {plan}").json
    assert (saved["variables"], saved["objective"]) == (
        {"days": 6},
        pytest.approx(saved["cost"] + 30),
    )


@pytest.mark.parametrize(
    ("term", "says"),
    [
        (lambda m: -m.y, "a variable of your own"),
        (lambda m: -100 * m.interval["3"], 'the interval of "3" grows'),
        (lambda m: -1000 * m.cycle, "the cycle grows"),
        (lambda m: -900 * m.openings, "the cycle shrinks"),
        (lambda m: -5 * m.multiple["1"], "the cycle shrinks"),
    ],
)
@pytest.mark.parametrize("route", ROUTES[:2])
def test_an_objective_with_no_least_value(term, says, route):
    def add(model):
        model.y = pyo.Var(domain=pyo.NonNegativeReals)
        model.cost.expr += term(model)

    with pytest.raises(fc.InputError, match=f"no least value.*{says}"):
        solve(add, route)


def test_a_limit_brings_the_proof_back_to_a_reward_that_cancels_the_wear():
    def add(model):
        model.cost.expr -= 100 * model.interval["3"]

    fleet = PAPER.replace(max_interval=[None, None, 60, None, None])
    result = solve(add, "function", fleet)
    held = fc.solve(fleet.replace(min_interval=[0, 0, 60, 0, 0]), "exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(held.cost - 6000))


def test_a_bonus_on_the_grids_points_is_seen_though_most_grids_lack_them():
    def edit(model, grid):
        near = (j for j, p in enumerate(grid.points) if 27 <= p.cycle <= 31)
        model.cost.expr -= sum(1000 * model.weight[j] for j in near)

    result = fc.solve(PAPER, formulation=edited(edit), constraints=[fc.CycleStep(7)])
    assert (result.status, result.plan.cycle, result.lower_bound) == ("feasible", 28, None)
    assert (result.objective, result.cross_check) == (pytest.approx(7914.212854), None)


def test_a_sum_that_is_empty_on_every_grid_that_is_read_is_still_an_edit():
    def edit(model, grid):
        far = (j for j, p in enumerate(grid.points) if p.cycle == 1e6)
        model.cost.expr -= sum(1000 * model.weight[j] for j in far)

    result = fc.solve(PAPER, formulation=edited(edit), constraints=[fc.CycleStep(7)])
    assert (result.status, result.objective) == ("feasible", pytest.approx(8481.117779))


@pytest.mark.parametrize("always_there", [True, False])
def test_a_row_that_shows_only_near_the_optimum_withdraws_the_proof(always_there):
    def edit(model, grid):
        near = [j for j, p in enumerate(grid.points) if p.cycle == 14]
        if near or always_there:
            model.not_14 = pyo.Constraint(expr=sum(model.weight[j] for j in near) == 0)

    result = fc.solve(PAPER, formulation=edited(edit), constraints=[fc.CycleStep(7)])
    assert (result.status, result.plan.cycle, result.cross_check) == ("feasible", 7, None)


def test_variables_that_are_indexed_by_the_grid_lose_the_proof_and_a_range_keeps_it():
    def no_long_waits(model, index):
        model.chosen = pyo.Var(index, bounds=(0, 1))
        model.follows = pyo.Constraint(index, rule=lambda m, k: m.chosen[k] >= m.picks["3", k])
        model.cost.expr += sum(100 * model.chosen[k] for k in index if k > 1)

    limits = [fc.CycleRange(10, 16)]
    on_grid, fixed = (
        fc.solve(PAPER, formulation=edited(edit), constraints=limits)
        for edit in (
            lambda m, grid: no_long_waits(m, grid.candidates["3"]),
            lambda m, _: no_long_waits(m, range(1, 13)),
        )
    )
    assert (on_grid.status, fixed.status) == ("feasible", "optimal")
    assert [on_grid.objective, fixed.objective] == pytest.approx([8498.654586] * 2)
    assert "a fixed range" in str(on_grid)


def either(model):
    model.either = Disjunction(expr=[[model.cycle <= 8], [model.cycle >= 20]])


def whole_weeks(model):
    model.days = pyo.Var(domain=pyo.RangeSet(7, 28, 7))
    model.row = pyo.Constraint(expr=model.cycle == model.days)


def listed_days(model):
    model.days = pyo.Var(domain=pyo.Set(initialize=[5, 14, 30]))
    model.row = pyo.Constraint(expr=model.cycle == model.days)


def complementary(model):
    model.y = pyo.Var()
    model.pair = Complementarity(expr=complements(model.y >= 0, model.cycle >= 20))


def logical(model):
    model.b = pyo.BooleanVar([1, 2])
    model.one = pyo.LogicalConstraint(expr=pyo.exactly(1, model.b))


@pytest.mark.parametrize(
    ("add", "says"),
    [
        (either, "is a Disjunction.*gdp.bigm"),
        (whole_weeks, r"days has a domain with gaps.*7 \* model.weeks"),
        (listed_days, "days has a domain with gaps"),
        (complementary, "is a Complementarity.*binary variable"),
        (logical, "is a LogicalConstraint.*binary variable"),
    ],
)
def test_what_would_not_reach_the_solver_is_refused_on_every_route(add, says, tmp_path):
    build = edited(lambda model, _grid: add(model))
    for call in (
        lambda: solve(add),
        lambda: solve(add, "function"),
        lambda: by_hand(add),
        lambda: fc.export_model(PAPER, tmp_path / "model.lp", formulation=build),
    ):
        with pytest.raises(fc.InputError, match=says):
            call()


@pytest.mark.parametrize("route", ROUTES[:2])
def test_the_cures_work(route):
    def by_big_m(model):
        either(model)
        pyo.TransformationFactory("gdp.bigm").apply_to(model, bigM=1000)

    def by_a_whole_variable(model):
        model.weeks = pyo.Var(domain=pyo.RangeSet(1, 4))
        model.row = pyo.Constraint(expr=model.cycle == 7 * model.weeks)

    assert_proven(solve(by_big_m, route), 7.020078, (2, 2, 3, 2, 2), 8520.410238)
    assert_proven(solve(by_a_whole_variable, route), 14, (1, 1, 2, 1, 1), 8481.117779)


def test_a_special_ordered_set_is_obeyed_or_refused(solver):
    def short_or_long(model):
        model.short, model.long = pyo.Var(bounds=(0, 100)), pyo.Var(bounds=(0, 100))
        model.part = pyo.Var([1, 2], bounds=(0, 100))
        model.below = pyo.Constraint(expr=model.cycle <= 8 + model.part[1])
        model.above = pyo.Constraint(expr=model.cycle >= 20 - model.part[2])
        model.one = pyo.SOSConstraint(var=model.part, sos=1)

    if find_backend(solver).takes_sos:
        result = solve(short_or_long, solver=solver)
        assert_proven(result, 7.020078, (2, 2, 3, 2, 2), 8520.410238)
    else:
        with pytest.raises(fc.InputError, match="use --solver scip"):
            solve(short_or_long, solver=solver)
    with pytest.raises(fc.InputError, match=r"SOSConstraint.*binary variable"):
        solve(short_or_long, "function", solver=solver)


def test_a_function_may_name_its_own_variables_as_it_could_before():
    def add(model):
        model.cost, model.weight = pyo.Var(bounds=(20, 30)), pyo.Var(bounds=(0, 1))
        return model.cycle >= model.cost + model.weight

    expected = fc.solve(PAPER, "exact", constraints=[fc.CycleRange(20)]).cost
    assert solve(add, "function").objective == pytest.approx(expected)


def test_equation_1_written_by_hand_is_no_edit():
    def build(problem, grid):
        model = assignment.build(problem, grid)
        a, b = (dict(zip(model.GROUPS, x, strict=True)) for x in (problem.falling, problem.rising))
        costs = (
            (a[g] * grid.points[j].inverse / k + b[g] * k * grid.points[j].cycle) * x
            for (g, j, k), x in model.assigned.items()
        )
        model.cost.deactivate()
        model.mine = pyo.Objective(expr=800 * model.openings + sum(costs) + problem.constant)
        return model

    result = fc.solve(PAPER, formulation=build, constraints=[fc.Bays(3)])
    assert (result.status, result.cross_check.agrees, len(result.limits)) == ("optimal", True, 1)


def test_a_formulation_whose_own_rows_reject_valid_plans_proves_nothing():
    def build(problem, grid):
        model = pyo.ConcreteModel()
        choose_cycle(model, grid)
        choose_multiples(model, grid)
        model.interval = pyo.Var(model.GROUPS, bounds=(0, 20))  # a limit that no row shows
        model.frequency = pyo.Var(model.GROUPS, bounds=(0, 2))
        model.links = pyo.ConstraintList()
        for g, k in model.CANDIDATES:
            pairs = (model.interval[g], k * model.cycle), (model.frequency[g], model.openings / k)
            for variable, value in pairs:
                slack = (20 + k * grid.high + 1 / grid.low) * (1 - model.picks[g, k])
                model.links.add(variable - value <= slack)
                model.links.add(value - variable <= slack)
        assignment.minimise_cost(model, problem)
        return model

    result = fc.solve(PAPER, formulation=build, constraints=[fc.CycleStep(7)])
    assert (result.status, result.cost) == ("feasible", fc.evaluate(PAPER, 14, [1] * 5).cost)
    assert "rejects plans that meet every limit" in str(result)


def test_pyomo_is_left_as_it_was():
    solve(lambda model: None)
    model = pyo.ConcreteModel()
    model.GROUPS, model.picks = pyo.Set(initialize=["1"]), pyo.Var([("1", 1)])
    with pytest.raises(ValueError, match="Boolean"):
        model.row = pyo.Constraint(rule=lambda _: True)
    with pytest.raises(KeyError):
        model.picks["1", 2]


def test_a_charge_for_each_groups_lateness_is_proven_for_many_groups():
    def lateness(model):
        model.late = pyo.Var(model.GROUPS, domain=pyo.NonNegativeReals)
        model.due = pyo.Constraint(model.GROUPS, rule=lambda m, g: m.interval[g] <= 40 + m.late[g])
        model.cost.expr += 2 * sum(model.late.values())

    fleet = fc.mixed_fleet(60)
    result = solve(lateness, "function", fleet)
    best = math.inf
    for cycle in [*np.geomspace(1, 30, 100), result.plan.cycle]:
        t = cycle * np.arange(1, 400)[:, None]
        costs = brute_force.group_costs(fleet_arguments(fleet), t) + 2 * np.maximum(t - 40, 0)
        best = min(best, 800 / cycle + costs.min(axis=0).sum())
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-6))
